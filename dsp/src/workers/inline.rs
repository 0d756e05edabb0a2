//! A path on the caller's own thread, for work on files.

use std::time::Instant;

use super::worker::{Input, Wanted, Worker};
use crate::codec::{Fault, Maker};
use crate::path::{Detail, Path, Recipe, Sound};

pub(crate) struct Inline {
    make_codec: Box<dyn Maker>,
    path: Option<Path>,
    sound: Sound,
}

impl Inline {
    pub fn new(make_codec: impl Maker) -> Self {
        Self { make_codec: Box::new(make_codec), path: None, sound: Sound::default() }
    }
}

impl Worker for Inline {
    fn start(&mut self, recipe: Recipe, detail: Detail) -> Result<(), Fault> {
        self.stop();
        self.path = Some(Path::new(recipe, detail, &mut *self.make_codec));
        Ok(())
    }

    fn stop(&mut self) {
        self.path = None;
    }

    fn has_room(&mut self) -> bool {
        self.path.as_ref().is_some_and(Path::has_room)
    }

    fn push(&mut self, input: &Input) {
        if let Some(path) = &mut self.path {
            path.push(input.samples(), &input.settings);
        }
    }

    fn pull(&mut self, take: &mut dyn FnMut(&Sound)) -> Result<bool, Fault> {
        let is_ready = self.path.as_mut().is_some_and(|path| path.pull(&mut self.sound));
        if is_ready {
            take(&self.sound);
        }
        Ok(is_ready)
    }

    /// What is not there at once will never come.
    fn wait(&mut self, _: Wanted, _: Option<Instant>) -> Result<bool, Fault> {
        Err(Fault::CodecLate)
    }
}

//! A path on the caller's own thread, for work on files.

use super::worker::{Input, Worker};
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

    fn push(&mut self, input: &Input) -> Result<(), Fault> {
        if let Some(path) = &mut self.path {
            path.push(input.samples(), &input.settings);
        }
        Ok(())
    }

    fn pull(&mut self, take: &mut dyn FnMut(&Sound)) -> Result<(), Fault> {
        if !self.path.as_mut().is_some_and(|path| path.pull(&mut self.sound)) {
            return Err(Fault::CodecLate);
        }
        take(&self.sound);
        Ok(())
    }
}

//! A core on the caller's own thread, for work on files.

use std::collections::VecDeque;
use std::sync::mpsc::Sender;

use plusv_dsp::core::{Chunk, Failure, Link, Message, Setup, Status};

use crate::runner::Runner;

pub struct InlineLink {
    runner: Option<Runner>,
    is_under_plusv: bool,
    ready: VecDeque<Result<(Chunk, Status), Failure>>,
    packets: Sender<Vec<u8>>,
}

impl InlineLink {
    pub fn new(packets: Sender<Vec<u8>>) -> Self {
        Self { runner: None, is_under_plusv: false, ready: VecDeque::new(), packets }
    }
}

impl Link for InlineLink {
    fn start(&mut self, setup: Option<Setup>) {
        self.runner = setup.map(|setup| Runner::new(setup, crate::build));
        self.is_under_plusv = setup.is_some_and(|setup| setup.under_plusv);
        self.ready.clear();
    }

    fn send(&mut self, message: Message) {
        let Some(runner) = &mut self.runner else { return };
        runner.handle(&message);
        for packet in runner.output.packets.drain(..).filter(|_| self.is_under_plusv) {
            // A caller that has no use for them drops the receiver.
            let _ = self.packets.send(packet);
        }
        while let Some(next) = runner.next().filter(|_| !matches!(self.ready.back(), Some(Err(_))))
        {
            self.ready.push_back(next);
        }
    }

    fn receive(&mut self) -> Result<(Chunk, Status), Failure> {
        self.ready.pop_front().unwrap_or(Err("the core has no sound ready"))
    }
}

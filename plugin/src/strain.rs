//! Notices when the workers cannot keep up with the music.

use std::time::Duration;

/// Waiting for more than this share of the music's own time leaves a host too little of it. A
/// bounce waits all the time too, but gets through far more music.
const TOLERATED_SHARE: f64 = 0.5;

/// Judges each second of audio.
pub struct Strain {
    rate: u32,
    samples: usize,
    waited_before: Duration,
    pub is_overloaded: bool,
}

impl Strain {
    pub fn new(rate: u32) -> Self {
        Self { rate, samples: 0, waited_before: Duration::ZERO, is_overloaded: false }
    }

    /// `waited` is the engine's whole time of waiting, after `samples` more.
    pub fn add(&mut self, samples: usize, waited: Duration) {
        self.samples += samples;
        if self.samples >= self.rate as usize {
            let seconds = std::mem::take(&mut self.samples) as f64 / f64::from(self.rate);
            let lately = waited.saturating_sub(std::mem::replace(&mut self.waited_before, waited));
            self.is_overloaded = lately.as_secs_f64() > TOLERATED_SHARE * seconds;
        }
    }
}

#[test]
fn only_waiting_for_much_of_the_music_s_own_time_is_an_overload() {
    let (mut strain, mut waited) = (Strain::new(48_000), Duration::ZERO);
    let verdicts = [0, 50, 900, 1200, 100].map(|milliseconds| {
        for _ in 0..100 {
            waited += Duration::from_millis(milliseconds) / 100;
            strain.add(480, waited);
        }
        strain.is_overloaded
    });
    assert_eq!(verdicts, [false, false, true, true, false]);
}

//! Trim Overs: tries Trims on the take, since a codec's peaks follow them only roughly.
//!
//! Each try is measured as a snapshot is, so the figure that it ends on is the one then shown.

use plusv_dsp::{Setting, Settings};

use crate::controls::Controls;
use crate::take::{Findings, State};
use crate::widgets::{figure, with_unit};

/// EBU R 128's highest true peak.
pub const SAFE_PEAK_DB: f32 = -1.0;
/// How far under that a try aims, and how far under it is still near enough.
const AIM_DB: f32 = 0.2;
const NEAR_DB: f32 = 0.7;
/// After so many, any Trim that is safe will do.
const PATIENT_TRIES: usize = 4;

pub struct TrimSearch {
    start: Settings,
    pub trying: Settings,
    /// Each Trim, and its peak.
    tried: Vec<(f32, f32)>,
}

impl TrimSearch {
    pub fn new(settings: &Settings) -> Self {
        let mut trying = settings.exported();
        // It is the decoded sound that must not clip, however a player then turns it down.
        trying.set(Setting::Lossless, settings.get(Setting::Lossless));
        Self { start: settings.exported(), trying, tried: Vec::new() }
    }

    /// Returns itself until it is done. Any other change to the snapshot ends it.
    pub fn go_on(mut self, controls: &mut Controls, take: &Findings) -> Option<Self> {
        if controls.settings().exported() != self.start || take.store.is_none() {
            return None;
        }
        let standing = take.of(&self.trying);
        let peak_db = match standing.state {
            State::Whole => standing.levels()?.true_peak_dbtp?,
            State::Failed(_) => return None,
            State::Measuring(_) | State::Following => return Some(self),
        };
        let trim_db = self.trying.get(Setting::Trim);
        self.tried.push((trim_db, peak_db));

        let safe = self.tried.iter().filter(|(_, peak_db)| *peak_db <= SAFE_PEAK_DB);
        let best = safe.copied().max_by(|a, b| a.0.total_cmp(&b.0));
        let mut next_db = Setting::Trim.snap(trim_db + SAFE_PEAK_DB - AIM_DB - peak_db);
        let is_tried = |trim_db: f32| self.tried.iter().any(|tried| tried.0 == trim_db);
        while is_tried(next_db) && next_db > Setting::Trim.range().0 {
            next_db = Setting::Trim.snap(next_db - Setting::Trim.step());
        }
        let is_over = is_tried(next_db) || self.tried.len() > PATIENT_TRIES;
        match best {
            Some((trim_db, peak_db))
                if is_over
                    || trim_db == self.start.get(Setting::Trim)
                    || peak_db > SAFE_PEAK_DB - NEAR_DB =>
            {
                controls.set(Setting::Trim, trim_db);
                let (trim, peak) = (with_unit(Setting::Trim, trim_db), figure(Some(peak_db)));
                controls.tell(format!(
                    "With Trim at {trim} the take peaks at {peak} dBTP. For a file, encode with a true-peak ceiling."
                ));
                None
            }
            None if is_tried(next_db) => {
                controls.complain(
                    "Trim goes no lower. Turn the track down ahead of the plugin.".into(),
                );
                None
            }
            _ => {
                self.trying.set(Setting::Trim, next_db);
                Some(self)
            }
        }
    }
}

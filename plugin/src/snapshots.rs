//! The editor's snapshots, on their way to the engine.
//!
//! They run only while the editor is open, since nothing else can switch between them.

use std::sync::Mutex;

use crossbeam::queue::ArrayQueue;
use plusv_dsp::{Settings, Snapshots};

use crate::lock;

/// How long a host may take to apply a switch's edits.
const ECHO_SECONDS: f32 = 0.5;

/// In these, the active snapshot stores the settings that the editor shows.
pub struct SnapshotPost {
    /// For an audio thread that starts later. It is never locked on one.
    latest: Mutex<Snapshots>,
    news: ArrayQueue<Snapshots>,
}

impl Default for SnapshotPost {
    fn default() -> Self {
        Self { latest: Mutex::default(), news: ArrayQueue::new(2) }
    }
}

impl SnapshotPost {
    /// Call this before the edits that belong to it go to the host.
    pub fn send(&self, snapshots: Snapshots) {
        let mut latest = lock(&self.latest);
        if std::mem::replace(&mut *latest, snapshots) != snapshots {
            self.news.force_push(snapshots);
        }
    }
}

/// The audio thread's end.
pub struct SnapshotSwitch {
    snapshots: Snapshots,
    echo_samples: usize,
    /// How much longer the editor's settings stand in for the host's.
    held_samples: usize,
}

impl SnapshotSwitch {
    pub fn new(rate: u32, post: &SnapshotPost) -> Self {
        let echo_samples = (ECHO_SECONDS * rate as f32) as usize;
        Self { snapshots: *lock(&post.latest), echo_samples, held_samples: 0 }
    }

    /// Call this for every buffer, after reading `settings` from the host's parameters.
    ///
    /// A host applies a switch one parameter at a time. Until it has applied them all, the new
    /// snapshot's own settings are played, so that the switch is one step.
    pub fn steer(&mut self, post: &SnapshotPost, settings: &mut Settings, samples: usize) {
        while let Some(news) = post.news.pop() {
            if news.active != self.snapshots.active {
                self.held_samples = self.echo_samples;
            }
            self.snapshots = news;
        }
        let shown = self.snapshots.stored[self.snapshots.active].filter(|_| self.held_samples > 0);
        match shown.map(|shown| settings.with_snapshot_from(&shown)) {
            Some(shown) if shown != *settings => {
                *settings = shown;
                self.held_samples = self.held_samples.saturating_sub(samples);
            }
            _ => self.held_samples = 0,
        }
    }

    /// What is to run.
    pub fn running(&self, has_editor: bool) -> Snapshots {
        match has_editor {
            true => self.snapshots,
            false => Snapshots { active: self.snapshots.active, ..Snapshots::default() },
        }
    }
}

//! Standard error: progress bars on a terminal, and one-line messages that do not tear them.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::sync::LazyLock;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);

/// A bar for the work on one file, which goes when it is dropped.
pub fn bar(path: &Path, length: Option<u64>) -> ProgressBar {
    let template = match length {
        Some(_) => "{msg} {wide_bar} {percent:>3} %  {eta} left",
        None => "{msg} {spinner} {elapsed}",
    };
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new);
    BARS.add(bar.with_finish(ProgressFinish::AndClear))
        .with_style(ProgressStyle::with_template(template).expect("both templates are valid"))
        .with_message(one_line(path.file_name().unwrap_or_default().display()))
}

/// A bar for work that learns only as it goes whether its length is known.
pub struct FractionBar<'a> {
    path: &'a Path,
    bar: Option<ProgressBar>,
}

impl<'a> FractionBar<'a> {
    const STEPS: u64 = 1000;

    pub fn new(path: &'a Path) -> Self {
        Self { path, bar: None }
    }

    pub fn show(&mut self, fraction: Option<f32>) {
        let shown = self.bar.get_or_insert_with(|| bar(self.path, fraction.map(|_| Self::STEPS)));
        shown.set_position((fraction.unwrap_or(0.0) * Self::STEPS as f32) as u64);
    }
}

/// A bar for work that goes through its input several times, on any thread.
pub struct PassBar<'a> {
    path: &'a Path,
    bar: ProgressBar,
}

impl<'a> PassBar<'a> {
    pub fn new(path: &'a Path) -> Self {
        Self { path, bar: bar(path, Some(FractionBar::STEPS)) }
    }

    /// Passes count from 1. Returns true, for work that asks whether to go on.
    pub fn show(&self, pass: u32, fraction: f32) -> bool {
        if pass > 1 {
            let name = one_line(self.path.file_name().unwrap_or_default().display());
            self.bar.set_message(format!("{name}, pass {pass}"));
        }
        self.bar.set_position((fraction * FractionBar::STEPS as f32) as u64);
        true
    }
}

pub fn error(error: &anyhow::Error) {
    say(format_args!("error: {error:#}"));
}

pub fn warn(path: &Path, message: impl Display) {
    say(format_args!("warning: {}: {message}", path.display()));
}

pub fn say(message: impl Display) {
    // There is nowhere left to report that standard error is closed.
    let _ = BARS.suspend(|| writeln!(std::io::stderr(), "{}", one_line(message)));
}

/// A file name may hold a line break or a terminal's escape code.
pub fn one_line(text: impl Display) -> String {
    let shown = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.to_string() };
    text.to_string().chars().map(shown).collect()
}

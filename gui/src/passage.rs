//! The passage of the take that the user has chosen, and its loop.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use egui::{Rect, StrokeKind, Ui, vec2};
use plusv_dsp::{Converter, Setting};
use plusv_score::clock;

use crate::controls::Controls;
use crate::scope::Scope;
use crate::take::{Findings, SharedStore};
use crate::task::Task;
use crate::theme::{PLUSV, TEXT};
use crate::widgets::{Segment, cut_left};

pub const MAX_SECONDS: f64 = 30.0;
/// Each end fades, so that the joint does not click.
const FADE_SECONDS: f32 = 0.005;

/// What the plugin plays over and over in place of its input.
#[derive(Debug)]
pub struct Loop {
    /// Never 0.
    pub id: u32,
    pub rate: u32,
    /// Its place in the song.
    pub from_s: f64,
    pub channels: Vec<Vec<f32>>,
}

impl PartialEq for Loop {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

#[derive(Default)]
pub struct ChosenPassage {
    pub seconds: Option<Range<f64>>,
    looping: Looping,
}

#[derive(Default)]
enum Looping {
    #[default]
    Off,
    /// By a click in this frame.
    Asked,
    Reading(Task<Loop>),
    On(Arc<Loop>),
}

impl ChosenPassage {
    /// Also loops it.
    pub fn choose(&mut self, seconds: Range<f64>) {
        (self.seconds, self.looping) = (Some(seconds), Looping::Asked);
    }

    pub fn playing(&self) -> Option<Arc<Loop>> {
        match &self.looping {
            Looping::On(audio) => Some(audio.clone()),
            _ => None,
        }
    }

    /// Call this at the end of every frame.
    pub fn follow(&mut self, ui: &Ui, controls: &mut Controls, scope: &Scope, take: &Findings) {
        let is_kept =
            |seconds: &Range<f64>| take.parts.iter().any(|part| part.contains(&seconds.start));
        self.seconds.take_if(|seconds| !is_kept(seconds));
        let wanted = self.seconds.clone().zip(take.store.clone()).zip(scope.track.as_ref());
        let was_asked = matches!(self.looping, Looping::Asked);
        let Some(((seconds, store), track)) = wanted else {
            if was_asked && scope.track.is_none() {
                controls.complain(SILENT_HOST.to_owned());
            }
            return self.looping = Looping::Off;
        };
        self.looping = match (std::mem::take(&mut self.looping), obstacle(controls, scope)) {
            (Looping::Asked, Some(why)) | (Looping::On(_), Some(why @ SILENT_HOST)) => {
                controls.complain(why.to_owned());
                Looping::Off
            }
            (_, Some(_)) | (Looping::Off, _) => Looping::Off,
            (Looping::Asked, None) => {
                let (rate, channels) = (track.rate, scope.channels());
                let read =
                    move || read(&store, &seconds, rate, channels).map_err(|it| it.to_string());
                Looping::Reading(Task::on_disk(read))
            }
            (Looping::Reading(mut task), None) => match task.outcome(ui.ctx()) {
                Some(Ok(audio)) => Looping::On(Arc::new(audio)),
                Some(Err(why)) => {
                    controls.complain(format!("The passage cannot be read: {why}"));
                    Looping::Off
                }
                None => Looping::Reading(task),
            },
            (Looping::On(audio), None) if audio.id == scope.ended_loop => Looping::Off,
            (on, None) => on,
        };
        if was_asked {
            ui.ctx().request_repaint();
        }
    }

    /// Takes its room from `line`. While it loops, all of `window` gets a frame.
    pub fn show(&mut self, ui: &Ui, line: &mut Rect, window: Rect) {
        let Some(seconds) = self.seconds.clone() else { return };
        let is_on = !matches!(self.looping, Looping::Off);
        let (verb, help) = match is_on {
            true => ("Stop Loop", "You hear this passage of the take in place of the track."),
            false => ("Loop", "Plays this passage over and over, while your host is stopped."),
        };
        let label = format!("{verb} {}", span(&seconds));
        let mut next = |width: f32| cut_left(line, width).shrink2(vec2(2.0, 3.0));
        let switch = Segment { colour: Some(PLUSV), ..Segment::new("", &label, is_on) };
        if switch.show(ui, next(168.0)).on_hover_text(help).clicked() {
            self.looping = if is_on { Looping::Off } else { Looping::Asked };
        }
        let forget = Segment { colour: Some(TEXT), ..Segment::new("Passage", "×", false) };
        let help = "Forgets this passage. Auto-tune and Share then use the whole take.";
        if forget.show(ui, next(26.0)).on_hover_text(help).clicked() {
            *self = Self::default();
        }
        cut_left(line, 10.0);
        if is_on {
            ui.painter().rect_stroke(window, 0, (2.0, PLUSV), StrokeKind::Inside);
        }
    }
}

pub fn span(seconds: &Range<f64>) -> String {
    format!("{}–{}", clock(seconds.start, 0), clock(seconds.end, 0))
}

fn obstacle(controls: &Controls, scope: &Scope) -> Option<&'static str> {
    Some(if controls.settings().is_on(Setting::Bypass) {
        "A passage cannot loop while Bypass is on."
    } else if scope.is_host_silent() {
        SILENT_HOST
    } else if scope.is_host_playing() {
        "Stop your host to loop this passage."
    } else {
        return None;
    })
}

const SILENT_HOST: &str = "Your host sends no audio while it is stopped, so nothing can loop here. \
    Loop this passage in the host.";

/// At the track's rate, and in its channels.
fn read(store: &SharedStore, seconds: &Range<f64>, rate: u32, channels: usize) -> io::Result<Loop> {
    static IDS: AtomicU32 = AtomicU32::new(1);
    let (own_rate, own_channels) = store.format();
    let mut converter = (own_rate != rate).then(|| Converter::exact(own_channels, own_rate, rate));
    let mut audio = vec![Vec::new(); own_channels];
    store.play(seconds, |_, piece| {
        match &mut converter {
            Some(it) => {
                it.convert(&piece.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut audio)
            }
            None => audio.iter_mut().zip(piece).for_each(|(all, piece)| all.extend(piece)),
        }
        Ok(())
    })?;
    let (len, fade_samples) = (audio[0].len(), FADE_SECONDS * rate as f32);
    let sample = |channel: usize, index: usize| match (own_channels, channels) {
        (2, 1) => (audio[0][index] + audio[1][index]) / 2.0,
        (1, 2) => audio[0][index],
        _ => audio.get(channel).map_or(0.0, |samples| samples[index]),
    };
    let fade = |index: usize| (index.min(len - 1 - index) as f32 / fade_samples).min(1.0);
    let channel = |channel| (0..len).map(|index| sample(channel, index) * fade(index)).collect();
    let channels = (0..channels).map(channel).collect();
    Ok(Loop { id: IDS.fetch_add(1, Relaxed), rate, from_s: seconds.start, channels })
}

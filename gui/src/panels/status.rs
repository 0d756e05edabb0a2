//! The status line: messages and warnings, the format, and the output level.

use egui::{Color32, Label, Rect, RichText, Ui, remap_clamp, vec2};
use plusv_dsp::{Alone, Setting, Settings};
use plusv_files::CANCELLING_DB;

use super::bit_rate::ceiling_kbps;
use crate::controls::Controls;
use crate::project::SNAPSHOT_NAMES;
use crate::scope::Scope;
use crate::take::Findings;
use crate::theme::{CONTROL, FAINT, MUTED, SMALL, TEXT, WARNING};
use crate::widgets::{cut_right, explain, figure, row, row_from_right};

pub fn show(ui: &mut Ui, rect: Rect, controls: &Controls, scope: &Scope, take: &Findings) {
    let mut rest = rect;
    // The window's resize corner.
    cut_right(&mut rest, 6.0);
    output_meter(ui, cut_right(&mut rest, 80.0), scope);
    cut_right(&mut rest, 10.0);
    if let Some(track) = &scope.track {
        let latency_ms = 1000.0 * scope.latency_samples as f32 / track.rate as f32;
        let channels = match scope.channels() {
            1 => "mono",
            2 => "stereo",
            6 => "5.1",
            8 => "7.1",
            _ => "surround",
        };
        let words =
            format!("{} kHz {channels}, latency {latency_ms:.0} ms", track.rate as f32 / 1e3);
        let help = format!(
            "The track's format, and the delay that the host is told to make up for: {} samples.",
            scope.latency_samples
        );
        let label = row_from_right(ui, rest).label(small(&words, FAINT)).on_hover_text(help);
        rest.set_right(label.rect.left() - 16.0);
    }

    if let Some(gains) = scope.condition.match_gains {
        let [original, coded] = [gains.original_db, gains.coded_db].map(|db| figure(Some(db)));
        let words = format!("Matched: Original {original} dB, {} {coded} dB", scope.signal_name());
        let help = "What Match Loudness does to what you hear. The meters read ahead of it.";
        let label = row_from_right(ui, rest).label(small(&words, TEXT)).on_hover_text(help);
        rest.set_right(label.rect.left() - 16.0);
    }

    let messages = messages(controls, scope, take);
    if let Some((first, colour)) = messages.first() {
        let more = match messages.len() - 1 {
            0 => String::new(),
            others => format!("  (+{others} more)"),
        };
        let label = Label::new(small(&format!("{first}{more}"), *colour));
        row(ui, rest).add(label.truncate().show_tooltip_when_elided(false)).on_hover_ui(|ui| {
            for (message, colour) in &messages {
                ui.colored_label(*colour, message);
            }
        });
    }
}

fn small(words: &str, colour: Color32) -> RichText {
    RichText::new(words).font(SMALL).color(colour)
}

/// The most pressing comes first.
fn messages(controls: &Controls, scope: &Scope, take: &Findings) -> Vec<(String, Color32)> {
    let notice = controls.notice().map(|notice| match notice.is_problem {
        true => (format!("⚠ {}", notice.text), WARNING),
        false => (notice.text.clone(), TEXT),
    });
    let bypass = controls
        .settings()
        .is_on(Setting::Bypass)
        .then(|| ("Bypassed: you hear the input, whatever is chosen here.".to_owned(), TEXT));
    let warnings = worker_trouble(scope)
        .into_iter()
        .chain(take.problem.clone())
        .chain(chain_warnings(controls.settings(), scope, take))
        .chain(rival_warnings(controls, scope, take))
        .chain(warnings(controls, scope))
        .map(|warning| (format!("⚠ {warning}"), WARNING));
    let surround = (scope.channels() > 2).then(|| {
        ("All channels are coded. The plots, and what is kept of your playing, show the front pair.".into(), MUTED)
    });
    notice.into_iter().chain(bypass).chain(warnings).chain(surround).collect()
}

fn worker_trouble(scope: &Scope) -> Option<String> {
    let stopped = scope.condition.fault.map(|fault| {
        let why = fault.message();
        format!("You hear the input, uncoded: {why}. Choose another codec, or restart the plugin.")
    });
    let overloaded = scope.condition.is_overloaded.then(|| {
        "The coding falls behind the music, so playback may stutter. Use fewer snapshots.".into()
    });
    let late = SNAPSHOT_NAMES.into_iter().zip(scope.late_snapshots).filter(|(_, is_late)| *is_late);
    let late = late.map(|(name, _)| name).collect::<Vec<_>>().join(" or ");
    let late = (!late.is_empty()).then(|| {
        format!("A switch to snapshot {late} will not be instant: its coding is behind the music.")
    });
    stopped.or(overloaded).or(late)
}

/// About what comes ahead of the codec, and after it.
fn chain_warnings(settings: &Settings, scope: &Scope, take: &Findings) -> Vec<String> {
    let mut earphones = Settings::default();
    earphones.set(Setting::Bluetooth, settings.get(Setting::Bluetooth));
    let bluetooth = plusv_cores::obstacle(&earphones, scope.channels())
        .map(|fault| format!("You hear no Bluetooth: {}.", fault.message()));
    let score = take.of(settings).figures().and_then(|figures| figures.tally.score());
    // A downmix that is silent has no loudness.
    let change_db = score.map(|score| score.loudness_change_db.unwrap_or(f32::MIN));
    let has_sound = take.original().levels().is_some_and(|levels| levels.loudness_lufs.is_some());
    let is_plain = settings.is_on(Setting::Downmix) && !settings.is_on(Setting::PlaybackLimiter);
    let cancels = change_db.is_some_and(|db| db - settings.level_db() < -CANCELLING_DB);
    let downmix = (is_plain && has_sound && cancels)
        .then(|| "The channels cancel in the Downmix. Check their polarity.".to_owned());
    bluetooth.into_iter().chain(downmix).collect()
}

fn rival_warnings(controls: &Controls, scope: &Scope, take: &Findings) -> Vec<String> {
    let Some(rival) = controls.settings().rival() else { return Vec::new() };
    let name = rival.label();
    // The engine says the same, but only once audio has come.
    if let Some(fault) = plusv_cores::missing(rival).filter(|_| scope.condition.fault.is_none()) {
        return vec![format!("{name} cannot play: {}.", fault.message())];
    }
    let Some(Alone { rate, status }) = scope.condition.alone else { return Vec::new() };
    let moved = status.misses(controls.get(Setting::CodecKbps)).then(|| {
        format!("{name} plays at {:.0} kbit/s: the nearest that it has.", status.total_kbps)
    });
    let named = controls.settings().delivery_rate();
    let resampled = named.filter(|&named| named != rate).map(|named| {
        format!("{name} is coded at {rate} Hz: it cannot be played at {named} Hz here.")
    });
    let peak_db =
        take.original().levels().and_then(|levels| levels.true_peak_dbtp).unwrap_or(f32::MIN);
    let clipped = (rival.clips_its_input() && peak_db + controls.get(Setting::Trim) > 0.0)
        .then(|| format!("{name}'s encoder clips any sample that is over full scale. Lower Trim."));
    [moved, resampled, clipped].into_iter().flatten().collect()
}

fn warnings(controls: &Controls, scope: &Scope) -> Vec<String> {
    let (Some(track), Some(report)) = (&scope.track, scope.last_block()) else { return Vec::new() };
    let core = report.core.and_then(|core| core.failure);
    let core =
        core.map(|why| format!("The core is not playing, so you hear its part uncoded: {why}"));
    let wanted = controls.get(Setting::TotalKbps);
    let moved = report.core.filter(|core| core.misses(wanted)).map(|core| {
        format!("The total is {:.0} kbit/s: the nearest that this core can do.", core.total_kbps)
    });
    let ceiling = ceiling_kbps(controls, track);
    let lowered = (ceiling < controls.get(Setting::UpperKbps)).then(|| {
        format!("Upper Bitrate is held to {ceiling} kbit/s, to leave the core enough bits.")
    });
    let stream = [
        (
            report.warnings.ceiling_too_low,
            "Upper Bitrate cannot be met, even in silence. Raise it, or use fewer bands, a higher \
             RMult or a longer Fat Interval.",
        ),
        (
            report.warnings.no_room_for_changes && !report.warnings.ceiling_too_low,
            "Upper Bitrate leaves the bands too few bits to follow the music. Raise it, or use \
             fewer bands.",
        ),
        (
            track.was_saturated(),
            "A band or a tone is too loud for the format, and is sent quieter. Lower Trim or its gain.",
        ),
        (
            track.had_too_many_tones(),
            "There are more tones than sine generators, or than the bits allow. The others are \
             merged or sent as noise.",
        ),
    ];
    let raised = stream.into_iter().filter(|&(is_raised, _)| is_raised);
    let raised = raised.map(|(_, warning)| warning.to_owned());
    [core, moved, lowered].into_iter().flatten().chain(raised).collect()
}

fn output_meter(ui: &Ui, rect: Rect, scope: &Scope) {
    let levels_db = scope.output_peaks.map(|peak| 20.0 * peak.log10());
    for (level_db, offset) in levels_db.into_iter().zip([-2.5, 2.5]) {
        let track =
            Rect::from_center_size(rect.center() + vec2(0.0, offset), vec2(rect.width(), 3.0));
        let bar = track.with_max_x(remap_clamp(level_db, -60.0..=0.0, track.x_range()));
        ui.painter().rect_filled(track, 1, CONTROL);
        ui.painter().rect_filled(bar, 1, if level_db > 0.0 { WARNING } else { MUTED });
    }
    let loudest = figure(Some(levels_db[0].max(levels_db[1])).filter(|db| db.is_finite()));
    explain(ui, rect, "Output", &loudest, "The peak level of what you hear, from -60 to 0 dBFS.");
}

//! The audio callback and the saved state, with no host.

use std::collections::BTreeMap;
use std::sync::Arc;

use nice_plug::prelude::Params;
use plusv_dsp::{Setting, Settings, Snapshots};
use plusv_gui::{Blind, Loop, Playhead, Scope, Source};

use crate::lock;
use crate::looping::{LoopPost, Looper};
use crate::meters::Meters;
use crate::params::HostParams;
use crate::processor::Processor;
use crate::snapshots::{SnapshotPost, SnapshotSwitch};

struct Instance {
    params: Arc<HostParams>,
    meters: Arc<Meters>,
    processor: Processor,
    random: fastrand::Rng,
}

impl Instance {
    fn new(rate: u32, channels: usize) -> Self {
        let (params, meters) = (Arc::new(HostParams::new()), Arc::<Meters>::default());
        let processor = Processor::new(rate, channels, params.clone(), meters.clone()).unwrap();
        Self { params, meters, processor, random: fastrand::Rng::with_seed(5) }
    }

    fn automate(&self, setting: Setting, normalised: f32) {
        let (_, param, _) = self.params.param_map()[setting as usize];
        #[expect(unsafe_code, reason = "a host reaches parameters through raw pointers")]
        // SAFETY: the pointer is into `self.params`, which is alive.
        unsafe {
            param._internal_set_normalized_value(normalised)
        };
    }

    fn noise(&mut self, frames: usize) -> Vec<f32> {
        (0..frames).map(|_| 0.2 * (self.random.f32() - 0.5)).collect()
    }

    /// Plays mono noise in buffers of 100 samples.
    fn play(&mut self, frames: usize) -> Vec<f32> {
        let noise = self.noise(frames);
        self.process(noise, Playhead::Somewhere)
    }

    fn process(&mut self, mut samples: Vec<f32>, playhead: Playhead) -> Vec<f32> {
        samples.chunks_mut(100).for_each(|buffer| self.processor.process(&mut [buffer], playhead));
        samples
    }

    /// A stopped host whose input is silent, after half a second of a loop of noise.
    fn looping() -> (Self, Vec<f32>, Vec<f32>) {
        let mut instance = Self::new(48_000, 1);
        let passage = instance.noise(7001);
        instance.meters.set_watched(true);
        instance.meters.looping.send(a_loop(1, 48_000, vec![passage.clone()]));
        let heard = instance.process(vec![0.0; 24_000], Playhead::Stopped);
        (instance, passage, heard)
    }
}

fn a_loop(id: u32, rate: u32, channels: Vec<Vec<f32>>) -> Option<Arc<Loop>> {
    Some(Arc::new(Loop { id, rate, from_s: 0.0, channels }))
}

fn is_silent(samples: &[f32]) -> bool {
    samples.iter().all(|&sample| sample == 0.0)
}

#[test]
fn a_loop_is_coded_as_the_same_input_from_the_host_would_be() {
    let (_, passage, heard) = Instance::looping();
    let input = passage.into_iter().cycle().take(heard.len()).collect();
    assert!(
        heard == Instance::new(48_000, 1).process(input, Playhead::Somewhere) && !is_silent(&heard)
    );
}

#[test]
fn nothing_of_a_loop_is_left_once_the_host_plays_resets_or_hides_the_window() {
    let ends: [fn(&mut Instance) -> Playhead; 5] = [
        |_| Playhead::At(0.0),
        |_| Playhead::Somewhere,
        |instance| (instance.processor.reset(), Playhead::Stopped).1,
        |instance| (instance.meters.set_watched(false), Playhead::Stopped).1,
        |instance| {
            // The user has stopped it, but the engine still holds its end.
            instance.meters.looping.send(None);
            instance.process(vec![0.0; 1000], Playhead::Stopped);
            Playhead::At(0.0)
        },
    ];
    for (case, end) in ends.into_iter().enumerate() {
        let (mut instance, ..) = Instance::looping();
        let playhead = end(&mut instance);
        assert!(is_silent(&instance.process(vec![0.0; 15_000], playhead)), "case {case}");
        instance.meters.set_watched(true);
        assert!(
            is_silent(&instance.process(vec![0.0; 15_000], Playhead::Stopped)),
            "case {case} is back"
        );
    }
}

#[test]
fn bypass_ends_a_loop_and_returns_the_input_that_the_loop_had_replaced() {
    let (mut instance, ..) = Instance::looping();
    let (input, latency) = (instance.noise(50_000), instance.processor.latency_samples() as usize);
    instance.process(input[..15_000].to_vec(), Playhead::Stopped);
    instance.automate(Setting::Bypass, 1.0);
    let mut heard = input[15_000..].to_vec();
    instance.processor.process(&mut [&mut heard], Playhead::Stopped);
    assert!(
        heard == input[15_000 - latency..50_000 - latency] && instance.meters.looping.ended() == 1
    );
}

#[test]
fn a_loop_ends_in_a_stopped_host_that_runs_ahead_of_the_clock() {
    let (post, now) = (LoopPost::default(), std::time::Instant::now());
    let mut looper = Looper::new(1000, 1, 100);
    post.send(a_loop(7, 1000, vec![vec![0.5; 30]]));
    let ends = |_: &usize| {
        let has_ended = looper.follow(&post, true, now);
        looper.feed(&mut [&mut [0.0; 100]]);
        has_ended
    };
    assert_eq!(((0..30).find(ends), post.ended()), (Some(11), 7));
}

fn blind_test(source: Source, switches: u8) -> Option<Blind> {
    Some(Blind { source, switches, needs_core_only: true })
}

/// The defaults, and a snapshot that differs in core, rate and level.
fn two_snapshots() -> [Option<Settings>; Snapshots::COUNT] {
    let mut other = Settings::default();
    for (key, value) in [("core", "mp3"), ("sample_rate", "32000"), ("trim_db", "-12")] {
        other.assign(key, value).unwrap();
    }
    [Some(Settings::default()), Some(other), None, None]
}

/// What makes the host's parameters the second of those.
const EDITS_OF_A_SWITCH: [(Setting, f32); 3] =
    [(Setting::Trim, 0.0), (Setting::Core, 0.25), (Setting::SampleRate, 1.0 / 3.0)];

#[test]
fn a_click_on_a_snapshot_is_heard_in_one_step_however_slowly_the_host_applies_it() {
    let [mut switched, mut first, mut second] = [(); 3].map(|()| Instance::new(44_100, 1));
    EDITS_OF_A_SWITCH.into_iter().for_each(|(setting, value)| second.automate(setting, value));
    for (instance, active) in [(&switched, 0), (&first, 0), (&second, 1)] {
        instance.automate(Setting::MatchLoudness, 1.0);
        instance.meters.set_watched(true);
        instance.meters.snapshots.send(Snapshots { active, stored: two_snapshots() });
    }
    assert!(switched.play(30_000) == first.play(30_000));

    switched.meters.snapshots.send(Snapshots { active: 1, stored: two_snapshots() });
    let mut heard = switched.play(1000);
    for (setting, value) in EDITS_OF_A_SWITCH {
        switched.automate(setting, value);
        heard.extend(switched.play(1000));
    }
    heard.extend(switched.play(40_000));
    let expected = second.play(74_000).split_off(30_000);
    assert!(heard[441..] == expected[441..]);
    assert!(expected.iter().any(|&sample| sample != 0.0), "both are silent");
}

#[test]
fn with_no_editor_only_the_active_snapshot_runs() {
    let post = SnapshotPost::default();
    let snapshots = Snapshots { active: 1, stored: two_snapshots() };
    post.send(snapshots);
    let switch = SnapshotSwitch::new(44_100, &post);
    assert_eq!(switch.running(true), snapshots);
    assert_eq!(switch.running(false), Snapshots { active: 1, stored: [None; _] });
}

#[test]
fn a_blind_switch_is_over_within_30_ms_even_in_a_long_buffer() {
    let [mut blind, mut original] = [(); 2].map(|()| Instance::new(48_000, 1));
    original.meters.set_watched(true);
    original.meters.set_blind(blind_test(Source::Original, 0));
    blind.meters.set_watched(true);
    blind.meters.set_blind(blind_test(Source::Snapshot(0), 0));
    assert!(blind.play(30_000) != original.play(30_000));

    blind.meters.set_blind(blind_test(Source::Original, 1));
    let mut buffer = blind.noise(4000);
    blind.processor.process(&mut [&mut buffer], Playhead::Somewhere);
    assert!(buffer[30 * 48..] == original.play(4000)[30 * 48..]);
}

#[test]
fn the_audio_callback_neither_allocates_nor_frees_while_every_parameter_moves() {
    for (rate, channels, is_watched) in [
        (44_100, 2, false),
        (44_100, 2, true),
        (48_000, 1, true),
        (96_000, 2, true),
        (48_000, 6, true),
    ] {
        let mut instance = Instance::new(rate, channels);
        instance.meters.set_watched(is_watched);
        let mut random = fastrand::Rng::with_seed(rate.into());
        // Nothing reads the meters, so their queue fills up as well.
        for step in 0..40 * Setting::ALL.len() {
            instance.automate(Setting::ALL[step % Setting::ALL.len()], random.f32());
            let sources = [Source::Original, Source::Snapshot(step / 300), Source::CoreOnly];
            let blind = blind_test(sources[step / 25 % 3], (step / 25) as u8);
            instance.meters.set_blind(blind.filter(|_| step % 300 > 200));
            if step % 70 == 0 {
                let mut snapshots = Snapshots { active: random.usize(..4), ..Snapshots::default() };
                snapshots.stored.fill_with(|| random.bool().then(|| instance.params.settings()));
                instance.meters.snapshots.send(snapshots);
            }
            if step % 9 == 0 {
                let audio = vec![instance.noise(900); channels];
                instance
                    .meters
                    .looping
                    .send(a_loop(step as u32 + 1, rate, audio).filter(|_| step % 4 > 0));
            }
            let playhead =
                if step % 50 < 25 { Playhead::Stopped } else { Playhead::At(random.f64()) };
            let frames = random.usize(0..1500);
            let mut audio: Vec<_> = (0..channels).map(|_| instance.noise(frames)).collect();
            let mut buffers: Vec<_> = audio.iter_mut().map(Vec::as_mut_slice).collect();
            let heap = allocation_counter::measure(|| {
                if step % 500 == 499 {
                    instance.processor.reset();
                }
                instance.processor.process(&mut buffers, playhead);
            });
            // A free alone would leave the current count below zero.
            assert_eq!((heap.count_total, heap.count_current), (0, 0), "{rate} Hz, step {step}");
        }
        assert_eq!(instance.meters.deliver(&mut Scope::default()), is_watched);
    }
}

#[test]
fn an_open_editor_changes_no_sample_and_a_closed_one_is_sent_nothing() {
    let [mut open, mut closed] = [(); 2].map(|()| Instance::new(44_100, 1));
    open.meters.set_watched(true);
    open.meters.snapshots.send(Snapshots { active: 0, stored: two_snapshots() });
    closed.meters.set_watched(true);
    closed.meters.set_watched(false);
    let heard = open.play(30_000);
    assert_eq!(heard, closed.play(30_000));

    let peak = heard.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    assert!(peak > 0.0, "both are silent");
    assert_eq!(open.meters.take_peaks(), [peak; 2]);
    assert_eq!(closed.meters.take_peaks(), [0.0; 2]);
    assert!(!closed.meters.deliver(&mut Scope::default()));
}

#[test]
fn a_blind_test_plays_any_source_as_a_click_would_and_moves_no_parameter() {
    let core_only = (Source::CoreOnly, 1, 1.0);
    for (source, active, listen) in
        [(Source::Original, 1, 1.0 / 3.0), (Source::Snapshot(0), 0, 0.0), core_only]
    {
        let [mut blind, mut clicked] = [(); 2].map(|()| Instance::new(44_100, 1));
        for (instance, active) in [(&blind, 1), (&clicked, active)] {
            let edits = EDITS_OF_A_SWITCH.into_iter().filter(|_| active == 1);
            edits.for_each(|(setting, value)| instance.automate(setting, value));
            instance.meters.set_watched(true);
            instance.meters.snapshots.send(Snapshots { active, stored: two_snapshots() });
        }
        clicked.automate(Setting::MatchLoudness, 1.0);
        clicked.automate(Setting::Listen, listen);
        let before = blind.params.settings();
        let needs_core_only = source == Source::CoreOnly;
        blind.meters.set_blind(Some(Blind {
            source: Source::Snapshot(1),
            switches: 0,
            needs_core_only,
        }));
        assert!(blind.play(30_000) != clicked.play(30_000));

        blind.meters.set_blind(Some(Blind { source, switches: 1, needs_core_only }));
        assert!(blind.play(5000)[1400..] == clicked.play(5000)[1400..], "{source:?}");
        assert_eq!(blind.params.settings(), before);
    }
}

#[test]
fn bypass_wins_over_a_blind_test_and_a_hidden_window_ends_it() {
    let [mut blind, mut plain] = [(); 2].map(|()| Instance::new(44_100, 1));
    blind.meters.set_watched(true);
    blind.meters.set_blind(blind_test(Source::Original, 0));
    assert!(blind.play(20_000)[15_000..] != plain.play(20_000)[15_000..]);
    blind.meters.set_watched(false);
    assert!(blind.play(2000)[1000..] == plain.play(2000)[1000..]);

    blind.meters.set_watched(true);
    [&blind, &plain].iter().for_each(|instance| instance.automate(Setting::Bypass, 1.0));
    for switches in 1..4 {
        blind.meters.set_blind(blind_test(Source::Snapshot(0), switches));
        assert!(blind.play(3000) == plain.play(3000));
    }
}

#[test]
fn every_blind_switch_has_the_same_gap_and_the_crossfade_is_over_within_it() {
    for rate in [44_100, 96_000] {
        let after_switch = |from: Source| {
            let mut instance = Instance::new(rate, 1);
            instance.automate(Setting::Solo, 0.2);
            instance.automate(Setting::SampleRate, 1.0 / 3.0);
            instance.meters.set_watched(true);
            instance.meters.set_blind(blind_test(from, 0));
            instance.play(rate as usize);
            instance.meters.set_blind(blind_test(Source::Original, 1));
            instance.play(rate as usize / 4)
        };
        let [changed, unchanged] = [Source::Snapshot(0), Source::Original].map(after_switch);
        let gap = |samples: &[f32]| {
            let start = samples.iter().position(|&sample| sample == 0.0).unwrap();
            start..start + samples[start..].iter().position(|&sample| sample != 0.0).unwrap()
        };
        assert_eq!(gap(&changed), gap(&unchanged));
        let rest = changed.iter().zip(&unchanged).skip(gap(&changed).start);
        let difference = rest.map(|(a, b)| (a - b).abs()).max_by(f32::total_cmp).unwrap();
        assert!(difference < 1e-6, "{rate} Hz: {difference}");
    }
}

#[test]
fn the_state_keeps_the_window_s_size_and_snapshots_and_drops_what_is_damaged() {
    let fields = |pairs: &[(&str, &str)]| -> BTreeMap<_, _> {
        pairs.iter().map(|&(key, value)| (key.to_owned(), value.to_owned())).collect()
    };
    let (first, second) = (HostParams::new(), HostParams::new());
    let junk = "x".repeat(1 << 20);
    first.deserialize_fields(&fields(&[
        ("snapshot_b", "rmult = 4"),
        ("snapshot_c", &junk),
        ("new", &junk),
    ]));
    lock(&first.project).set_window_size([1400, 900]);

    let saved = first.serialize_fields();
    assert!(saved["snapshot_b"].contains("\nrmult = 4\n") && saved["format"] == "1");
    assert!(saved.values().map(String::len).sum::<usize>() < 1000);
    second.deserialize_fields(&saved);
    assert_eq!(*lock(&second.project), *lock(&first.project));
    assert_eq!(lock(&second.project).window_size(), [1400, 900]);

    second.deserialize_fields(&BTreeMap::new());
    assert_eq!(*lock(&second.project), plusv_gui::Project::default());
}

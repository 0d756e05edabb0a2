//! The plot and the meters, against signals whose readings are known.

use egui::vec2;

use super::*;

#[track_caller]
fn assert_near(actual: f32, expected: f32, tolerance: f32) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected}");
}

#[test]
fn a_tone_is_drawn_as_a_sine_in_its_band_in_both_ranges() {
    let mut user = User::new();
    assert!(user.sees("Play your song with this window open"));
    user.play(2.0, tone(15_750.0, 0.01));
    assert!(!user.sees("Play your song with this window open"));
    assert_eq!(user.reading("Crossover"), 12_000.0);
    for range in ["Range Full", "Range Upper"] {
        user.click(range);
        let sine = user.texts().find(|text| text.contains(": 15750 Hz, ")).unwrap();
        let level_db = sine.split(' ').nth_back(1).unwrap().parse().unwrap();
        assert_near(level_db, -40.0, 1.0);
        assert_near(user.place(&sine).x, user.place("Band 3").x, 1.0);
    }
}

#[test]
fn dragging_a_band_moves_its_level_with_the_pointer_and_its_error_shows_it() {
    let (mut user, mut hiss) = (User::new(), hiss(0.1));
    let level_db =
        |user: &mut User| 10.0 * user.host().scope.track.as_ref().unwrap().spectra.bands[1].log10();
    // Tall enough that each step of the drag counts as one.
    user.harness.set_size(vec2(1216.0, 776.0));
    user.play(2.0, &mut hiss);
    // A sixteenth of the noise's mean square.
    assert_near(level_db(&mut user), -36.8, 1.0);
    assert!(user.reading("Band 2 error") < 0.0);

    let height = user.harness.get_by_label("Band 2").rect().height();
    user.drag("Band 2", vec2(0.0, -height * 12.0 / 90.0), Modifiers::NONE);
    assert_eq!(user.word(Setting::Band2Gain), "12.0");
    user.play(3.0, &mut hiss);
    assert_near(level_db(&mut user), -24.8, 1.0);
    assert!(user.reading("Band 2 error") > 6.0 && user.reading("Band 4 error") < 0.0);
}

#[test]
fn the_spectrogram_marks_the_stream_s_own_fat_and_transition_blocks() {
    let mut user = User::new();
    user.click("View Spectrogram");
    user.play(3.0, hats());
    user.play(0.5, |_| 0.0);
    let count =
        |is: fn(&BlockReport) -> bool| user.blocks.iter().filter(|report| is(report)).count();
    let fat = count(|report| report.block.fat);
    let transitions = count(|report| report.block.shape != plusv_dsp::format::Shape::Ramp);
    assert!(fat >= 4 && transitions >= 10);
    assert_eq!(
        user.find("Blocks: ").unwrap(),
        format!("Blocks: {fat} fat, {transitions} transitions, 0 lost")
    );
}

#[test]
fn an_attack_is_in_the_same_column_of_both_spectrograms_as_its_mark() {
    let (mut user, mut hiss) = (User::new(), hiss(0.3));
    user.play(1.5, |time| if (1.0..1.01).contains(&time) { hiss(time) } else { 0.0 });
    let history = &user.host().scope.track.as_ref().unwrap().spectra.history;
    let mark = history.iter().position(|column| column.marks.transition > 0).unwrap();
    for signal in 0..2 {
        let depth = |&at: &usize| {
            history[at].depths[signal][130..200].iter().map(|&depth| u32::from(depth)).sum::<u32>()
        };
        let loudest = (0..history.len()).min_by_key(depth).unwrap();
        assert!(loudest.abs_diff(mark) <= 1, "{loudest} and {mark}");
    }
}

#[test]
fn the_bit_meter_agrees_with_the_bytes() {
    let mut user = User::with_live_meters();
    user.play(4.0, hats());
    let bits: Vec<f32> =
        user.blocks.iter().map(|report| 8.0 * report.bytes().len() as f32).collect();
    // 84 blocks of 576 samples start within a second.
    let mean_kbps = |bits: &[f32]| bits.iter().sum::<f32>() / (bits.len() as f32 * 12.0);
    let peak = bits.windows(84).map(|second| second.iter().sum::<f32>()).fold(0.0, f32::max);
    assert_near(user.reading("Bit rate now"), mean_kbps(&bits[bits.len() - 84..]), 0.051);
    assert_near(user.reading("Peak bit rate"), peak / 1000.0, 0.051);
    assert_eq!(user.reading("Ceiling bit rate"), 8.0);
    let is_part =
        |text: &String| ["Noise ", "Sines ", "Overhead "].iter().any(|part| text.starts_with(part));
    let parts: std::collections::BTreeSet<_> = user.texts().filter(is_part).collect();
    let kbps = parts.iter().filter_map(|part| part.split_once(' ')?.1.parse::<f32>().ok());
    assert_near(kbps.sum(), user.reading("Bit rate now"), 0.21);
}

#[test]
fn the_other_tables_cost_what_the_meter_said_they_would() {
    let (mut user, mut hats) = (User::with_live_meters(), hats());
    user.automate(Setting::UpperKbps, "24");
    user.play(3.0, &mut hats);
    let [coarse, fine] = ["4", "1"].map(|table| user.reading(&format!("RMult {table} would cost")));
    assert!(fine > coarse + 1.0);
    for (table, expected) in [("RMult 4", coarse), ("RMult 1", fine)] {
        user.click(table);
        user.play(3.0, &mut hats);
        assert_near(user.reading("Bit rate now"), expected, 0.3);
    }
}

#[test]
fn loudness_and_true_peak_read_as_the_ebu_s_test_signals_should() {
    let mut user = User::new();
    user.automate(Setting::Trim, "-3");
    // Tech 3341, case 1: a stereo 1 kHz sine at -23 dBFS is -23 LUFS.
    user.play(4.0, tone(1000.0, 10f64.powf(-23.0 / 20.0)));
    user.stop_and_measure();
    assert_near(user.reading("Original LUFS:"), -23.0, 0.11);
    assert_near(user.reading("A LUFS"), -26.0, 0.11);
    ["Clear", "Meter Live"].into_iter().for_each(|name| user.click(name));
    assert_near(user.reading("Original LUFS-S"), -23.0, 0.11);
    user.click("Meter Scores");
    // Case 16: at a quarter of the rate and 45 degrees, the peak lies 3 dB above every sample.
    let swell = |time: f64| {
        tone(12_000.0, 0.5)(time + 1.0 / 96_000.0) * (time as f32 - 4.1).clamp(0.0, 1.0)
    };
    user.host().scope.playhead(Playhead::Somewhere);
    user.play(2.0, swell);
    user.stop_and_measure();
    assert_near(user.reading("Original dBTP"), -6.1, 0.3);
}

#[test]
fn bands_that_take_all_the_bits_are_pointed_out() {
    let mut user = User::new();
    user.automate(Setting::UpperKbps, "4.6");
    for (bands, is_starved) in [("5", true), ("3", false), ("auto", false)] {
        user.automate(Setting::Bands, bands);
        user.play(1.0, hats());
        assert_eq!(user.sees("too few bits"), is_starved, "{bands}");
    }
}

#[test]
fn the_correlations_are_the_upper_band_s_and_show_what_noise_image_does() {
    let mut user = User::new();
    let correlations =
        |user: &User| ["Original correlation", "PlusV correlation"].map(|name| user.reading(name));
    // Each side draws its own hiss, over a far louder bass that they share.
    let (mut wide, bass) = (hiss(0.02), tone(100.0, 0.5));
    user.play(1.5, |time| wide(time) + bass(time));
    correlations(&user).into_iter().for_each(|correlation| assert_near(correlation, 0.0, 0.15));

    let centred = |time: f64| 0.1 * (fastrand::Rng::with_seed(time.to_bits()).f32() - 0.5);
    user.play(1.5, centred);
    correlations(&user).into_iter().for_each(|correlation| assert_near(correlation, 1.0, 0.05));

    user.click("Noise Image Wide");
    user.play(1.5, centred);
    let [original, plusv] = correlations(&user);
    assert_near(original, 1.0, 0.01);
    assert_near(plusv, 0.0, 0.1);

    user.play(4.0, |_| 0.0);
    assert!(user.sees("Original correlation: –") && user.sees("PlusV correlation: –"));
}

#[test]
fn warnings_come_with_their_causes_and_go_with_them() {
    let mut user = User::new();
    user.play(1.0, tone(15_000.0, 0.9));
    assert!(user.sees("too loud for the format"));
    user.play(4.0, |_| 0.0);
    assert!(!user.sees("⚠"));

    let chord =
        |time| (0..7).map(|index| tone(12_600.0 + 900.0 * f64::from(index), 0.02)(time)).sum();
    user.play(1.0, chord);
    assert!(user.sees("more tones than sine generators"));

    user.automate(Setting::Bands, "7");
    user.automate(Setting::UpperKbps, "2");
    user.play(1.0, |_| 0.0);
    assert!(user.sees("Upper Bitrate cannot be met"));
}

#[test]
fn a_core_s_real_bit_rate_its_failure_and_lost_blocks_are_shown() {
    let mut user = User::with_live_meters();
    user.click("View Spectrogram");
    user.play(2.0, hats());
    let (mut report, mut core) = (*user.blocks.last().unwrap(), plusv_dsp::CoreStatus::default());
    (core.total_kbps, core.core_kbps, core.failure) = (56.0, 48.5, Some("it was too slow"));
    (report.core, report.lost) = (Some(core), true);
    user.host().scope.block(&report);
    let silence = [&[0.0; 2048][..]; 2];
    user.host().scope.audio(RATE, &silence, &silence);
    user.wait();
    assert_near(user.reading("Total bit rate"), 48.5 + user.reading("Bit rate now"), 0.11);
    assert!(user.sees("of 56 kbit/s") && user.sees("Core 48.5") && user.sees(", 1 lost"));
    assert!(user.sees("you hear its part uncoded: it was too slow"));

    report.core = Some(plusv_dsp::CoreStatus { failure: None, ..core });
    user.host().scope.block(&report);
    user.wait();
    assert!(user.sees("The total is 56 kbit/s"));
    user.automate(Setting::TotalKbps, "56");
    assert!(!user.sees("The total is"));
}

#[test]
fn a_worker_s_trouble_and_a_surround_track_s_limits_are_said() {
    let mut user = User::with_live_meters();
    user.play(1.0, hats());
    let fine = crate::Condition { channels: 2, ..Default::default() };
    let silent = Some(plusv_dsp::codec::Fault::WorkerSilent);
    for (condition, words) in [
        (crate::Condition { fault: silent, ..fine }, "You hear the input, uncoded: the thread"),
        (crate::Condition { is_overloaded: true, ..fine }, "falls behind the music"),
        (crate::Condition { channels: 6, ..fine }, "show the front pair"),
    ] {
        assert!(!user.sees(words));
        user.host().scope.condition(condition);
        user.wait();
        assert!(user.sees(words), "{words}");
    }
    assert!(user.sees("48 kHz 5.1") && user.reading("Ceiling bit rate") == 24.0);
}

#[test]
fn any_track_can_be_drawn_in_every_view() {
    let mut user = User::with_live_meters();
    for (rate, channels) in [(8000, 1), (22_050, 2), (44_100, 1), (96_000, 2), (192_000, 2)] {
        let samples: Vec<_> =
            (0..rate).map(|at| tone(1000.0, 0.5)(f64::from(at) / f64::from(rate))).collect();
        let audio = vec![&samples[..]; channels];
        user.host().scope.audio(rate, &audio, &audio);
        for view in
            ["View Timeline", "View Spectrogram", "Range Full", "View Spectrum", "Range Upper"]
        {
            user.click(view);
        }
        assert_near(user.reading("PlusV LUFS-S"), -9.0 + 3.0 * (channels - 1) as f32, 0.4);
        assert_eq!(user.sees("PlusV correlation: –"), channels == 2);
    }
}

#[test]
fn a_ceiling_that_would_starve_the_core_is_shown_as_lowered() {
    let mut user = User::new();
    user.play(1.0, hats());
    user.automate(Setting::UpperKbps, "24");
    user.automate(Setting::TotalKbps, "36");
    assert!(!user.sees("is held to"));
    user.automate(Setting::Core, "mp3");
    assert!(user.sees("Upper Bitrate is held to 16 kbit/s"));
    user.automate(Setting::TotalKbps, "40");
    assert!(!user.sees("is held to"));
}

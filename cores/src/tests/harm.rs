//! No core may do harm: no setting stops one, and none hides overs.

use super::*;

/// Each setting at its lowest, its highest or its default, and now and then between.
fn corner(random: &mut fastrand::Rng) -> Settings {
    let mut corner = Settings::default();
    for &setting in Setting::ALL.iter().filter(|&&setting| setting != Setting::Bypass) {
        let (min, max) = setting.range();
        let between = min + (max - min) * random.f32();
        corner.set(setting, [min, max, corner.get(setting), between][random.usize(..4)]);
    }
    // The bits are shortest where a greedy upper band meets a total that MP3 rounds down.
    if random.bool() {
        corner.set(Setting::TotalKbps, random.u8(32..45).into());
        corner.set(Setting::UpperKbps, 24.0);
    }
    corner
}

/// Loud and restless, so that PlusV takes all the bits that it may.
fn restless(random: &mut fastrand::Rng, len: usize) -> Vec<f32> {
    let mut samples = music(random.u64(1..50), len);
    for (index, stretch) in samples.chunks_mut(300).enumerate() {
        let burst = hiss(index as u64, stretch.len(), 2.0 * random.f32().powi(4));
        stretch.iter_mut().zip(burst).for_each(|(sample, burst)| *sample += burst);
    }
    samples
}

#[test]
fn every_core_plays_every_corner_of_the_settings() {
    let mut random = fastrand::Rng::with_seed(1);
    for (core, listen) in
        CORES.iter().flat_map(|core| ["plusv", "core-only"].map(|listen| (core, listen)))
    {
        for _ in (0..40).filter(|_| is_built(core, listen)) {
            let (mut corner, choice) =
                (corner(&mut random), settings(&format!("core={core} listen={listen}")));
            for setting in [Setting::Core, Setting::Listen, Setting::Codec] {
                corner.set(setting, choice.get(setting));
            }
            let rate = random
                .choice([8_000, 22_050, 32_000, 38_000, 44_100, 48_000, 50_000, 96_000])
                .unwrap();
            let input: Sound = (0..random.usize(1..=2))
                .map(|_| restless(&mut random, rate as usize / 3))
                .collect();
            let (mut engine, _) = crate::offline_engine(rate, input.len()).unwrap();
            let output = play(&mut engine, &input, |_| corner, &mut Watch::default()).concat();
            let gain = 10f32.powf(corner.get(Setting::PlaybackGain).max(0.0) / 20.0);
            let is_sound = output.iter().all(|sample| sample.abs() < 16.0 * gain);
            assert!(is_sound, "{} at {rate} Hz: {corner:?}", input.len());
        }
    }
}

#[test]
fn a_greedy_upper_band_leaves_every_core_its_floor() {
    let mut random = fastrand::Rng::with_seed(2);
    let input = [restless(&mut random, 96_000), restless(&mut random, 96_000)];
    let greedy = "total_kbps=36 upper_kbps=24 block_length=384 rmult=1 bands=7 fat_interval=2";
    for core in CORES {
        let (_, watch) = offline(48_000, &input, &format!("core={core} {greedy}"));
        assert!(watch.plusv_bits <= 2 * 16_000, "{core}: {}", watch.plusv_bits);
        assert!(watch.status.core_kbps > 15.0, "{core}: {:?}", watch.status);
    }
}

#[test]
fn a_sine_far_over_full_scale_passes_every_core_at_any_pitch() {
    for (core, listen) in
        CORES.iter().flat_map(|core| ["plusv", "core-only"].map(|listen| (core, listen)))
    {
        let pitches = [30.0, 100.0, 344.5, 997.0, 2756.0, 5000.0, 6900.0, 9100.0, 10_400.0];
        for hz in pitches.into_iter().filter(|_| is_built(core, listen)) {
            let phase = |index: u32| std::f64::consts::TAU * hz * f64::from(index) / 44_100.0;
            let assignments = format!("core={core} listen={listen} total_kbps=128");
            let sine_and_output = |amplitude: f32| {
                let sine: Vec<_> = (0..26_000).map(|n| amplitude * phase(n).sin() as f32).collect();
                let output = offline(44_100, &[sine.clone(), sine.clone()], &assignments).0;
                [&sine, &output[0]].map(|samples| samples[8000..22_000].to_vec())
            };
            let ([sine, output], [quiet_sine, quiet]) =
                (sine_and_output(1.4), sine_and_output(0.35));
            // LC3 is rough on some tones at any level.
            let level_db = level_change_db(&output, &sine) - level_change_db(&quiet, &quiet_sine);
            let allowed_db = (error_db(&quiet, &quiet_sine) + 1.0).max(-20.0);
            let error_db = error_db(&output, &sine);
            assert!(
                level_db.abs() < 0.3 && error_db < allowed_db && peak(&output) > 1.33,
                "{assignments}, {hz} Hz: {level_db:.2} dB, error {error_db:.1} dB"
            );
        }
    }
}

#[test]
fn a_clipped_master_keeps_its_level_and_shows_its_overs() {
    let clipped = |seed| music(seed, 60_000).iter().map(|x| (9.0 * x).clamp(-1.0, 1.0)).collect();
    let input: Sound = vec![clipped(1), clipped(2)];
    let original = offline(44_100, &input, "solo=lower").0.concat();
    for core in CORES {
        let output =
            offline(44_100, &input, &format!("core={core} total_kbps=128 solo=lower")).0.concat();
        let level_db = level_change_db(&output, &original);
        assert!(level_db.abs() < 0.15 && peak(&output) > 1.2, "{core}: {level_db:.2} dB");
    }
}

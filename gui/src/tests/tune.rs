//! Auto-tune and the presets.

use super::*;
use crate::presets::PRESETS;

#[test]
fn auto_tune_offers_better_settings_as_a_snapshot() {
    let mut user = User::new();
    user.automate(Setting::NoiseGain, "-9");
    user.click("Auto-tune");
    user.play(1.0, |_| 0.0);
    assert!(user.is_disabled("Tune"));
    user.play(2.5, hats());
    user.stop_and_measure();
    assert!(user.sees("For the take: 2 s of music"));
    user.click("Tune");
    user.wait_while("Searching");

    let result = user.find("Error ").unwrap();
    let errors: Vec<f32> = result.split(' ').filter_map(|word| word.parse().ok()).collect();
    assert!(errors[1] < errors[0] - 1.0, "{result}");
    assert_eq!(user.word(Setting::NoiseGain), "-9.0");
    user.automate(Setting::Trim, "-3");
    user.click("Keep in B");
    assert_eq!(user.word(Setting::Trim), "-3.0");
    let settings = user.host().settings;
    assert!((settings.get(Setting::NoiseGain) + settings.get(Setting::Band2Gain)).abs() < 2.0);
    user.click("Snapshot A");
    assert_eq!(user.word(Setting::NoiseGain), "-9.0");
}

#[test]
fn auto_tune_s_switch_tunes_the_whole_codec_within_its_total() {
    let mut user = User::new();
    let starved = [(Setting::Core, "mp3"), (Setting::TotalKbps, "40"), (Setting::UpperKbps, "24")];
    starved.into_iter().for_each(|(setting, word)| user.automate(setting, word));
    user.automate(Setting::RMult, "1");
    ["Auto-tune", "Whole codec"].into_iter().for_each(|name| user.click(name));
    let (mut hats, mut hiss) = (hats(), hiss(0.02));
    user.play(2.3, |time| hats(time) + hiss(time) + tone(440.0, 0.2)(time));
    user.stop_and_measure();
    user.click("Tune");
    user.wait_while("Searching");

    let result = user.find("Distance ").unwrap();
    let distances: Vec<f32> = result.split(' ').filter_map(|word| word.parse().ok()).collect();
    assert!(distances[1] < distances[0], "{result}");
    user.click("Keep in B");
    assert!(user.word(Setting::TotalKbps) == "40" && user.word(Setting::UpperKbps) != "24.0");
}

#[test]
fn a_search_of_the_chosen_passage_can_be_cancelled() {
    let mut user = User::new();
    user.play(4.5, hats());
    user.stop_and_measure();
    let worst = user.find("A worst ").unwrap();
    [&worst, "Auto-tune"].into_iter().for_each(|name| user.click(name));
    assert!(user.sees(&worst.replace("A worst", "For the passage")));
    Disk::of_this_test().hold(true);
    user.click("Tune");
    assert!(user.sees("Searching"));
    user.click("Cancel");
    Disk::of_this_test().hold(false);
    assert!(!user.sees("Searching") && !user.sees("Keep in") && user.host().edits.is_empty());
}

#[test]
fn a_ceiling_that_cannot_be_met_is_explained() {
    let mut user = User::new();
    user.automate(Setting::Bands, "7");
    user.automate(Setting::UpperKbps, "2");
    user.click("Auto-tune");
    user.play(2.5, hats());
    user.stop_and_measure();
    user.click("Tune");
    user.wait_while("Searching");
    assert!(user.sees("Cannot tune: upper_kbps cannot be met"));
}

#[test]
fn every_preset_loads_and_meets_its_own_ceiling() {
    let (mut user, mut hats) = (User::with_live_meters(), hats());
    for preset in PRESETS.iter().flat_map(|(_, group)| *group) {
        let before = user.host().settings;
        user.click("Presets");
        user.click(preset.name);
        assert_ne!(user.host().settings, before);
        if preset.settings().rival().is_some() {
            assert_eq!(plusv_score::setup_name(&user.host().settings), preset.name);
            continue;
        }
        user.play(3.0, &mut hats);
        assert!(!user.sees("cannot be met"), "{}", preset.name);
        assert!(
            user.reading("Peak bit rate") <= user.reading("Ceiling bit rate"),
            "{}",
            preset.name
        );
    }
    ["Presets", "PlusV alone"].into_iter().for_each(|name| user.click(name));
    assert_eq!(user.host().settings, Settings::default());
}

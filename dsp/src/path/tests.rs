use super::*;
use crate::codec::no_codecs;
use crate::test_signals::{RATE, noise, settings};

#[test]
fn a_stage_that_follows_the_codec_changes_its_sound_and_keeps_it_in_time() {
    let (input, settings) = (noise(1, 20_000, 0.2), settings("trim_db=-6"));
    let play = |later: Vec<Box<dyn Stage>>| {
        let mut path =
            Path::new(Recipe::new(RATE, 1, &settings), Detail::WholeOnly, &mut no_codecs);
        path.stages.extend(later);
        let (mut sound, mut output, mut blocks) = (Sound::default(), Vec::<f32>::new(), 0);
        for piece in input.chunks(100) {
            path.push(piece, &settings);
            while path.pull(&mut sound) {
                output.extend(&sound.whole[0]);
                blocks += sound.blocks.len();
            }
        }
        (output, blocks)
    };
    let (plain, blocks) = play(Vec::new());
    assert!(blocks > 20 && plain.iter().any(|&sample| sample > 0.05));
    let turned_down = plain.iter().map(|sample| sample * settings.trim_gain()).collect();
    assert!(play(vec![Box::new(Trim::default())]) == (turned_down, blocks));
}

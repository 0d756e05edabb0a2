//! Makes up what came before a recording that starts in mid-sound.
//!
//! A step out of silence takes short blocks, and most of the bits go to keeping that silence clean.
//! But players trim it off. So the sound is carried on backwards, by linear prediction, and faded.

const ORDER: usize = 64;
/// Further back the prediction is too poor to be worth its bits.
const FADE_SAMPLES: usize = 400;
/// The predictor is driven by its own error in the first so many samples, over and over. That keeps
/// up the noise, and leaves silence ahead of a recording that starts with silence.
const DRIVING_SAMPLES: usize = 96;

/// Fills the end of `lead_in` with what may have led up to `start`.
pub fn extrapolate(start: &[f32], lead_in: &mut [f32]) {
    let mut reversed: Vec<f64> = start.iter().rev().map(|&sample| sample.into()).collect();
    let (filter, errors) = burg(&reversed);
    let drive = errors.iter().rev().take(DRIVING_SAMPLES).cycle();
    for ((distance, out), drive) in
        lead_in.iter_mut().rev().take(FADE_SAMPLES).enumerate().zip(drive)
    {
        let terms = filter[1..].iter().zip(reversed.iter().rev());
        let sample = drive - terms.map(|(gain, sample)| gain * sample).sum::<f64>();
        reversed.push(sample);
        let share = 1.0 - distance as f64 / FADE_SAMPLES as f64;
        *out = (sample * share * share * (3.0 - 2.0 * share)) as f32;
    }
}

/// The prediction-error filter by Burg's method, whose inverse is always stable, and its output.
fn burg(samples: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut forward, mut backward) = (samples.to_vec(), samples.to_vec());
    let mut filter = vec![1.0];
    for order in 1..=ORDER {
        let pairs = || forward[order..].iter().zip(&backward);
        let product: f64 = pairs().map(|(ahead, back)| ahead * back).sum();
        let energy: f64 = pairs().map(|(ahead, back)| ahead * ahead + back * back).sum();
        let reflection = -2.0 * product / (energy + f64::MIN_POSITIVE);
        for (ahead, back) in forward[order..].iter_mut().zip(&mut backward) {
            (*ahead, *back) = (*ahead + reflection * *back, *back + reflection * *ahead);
        }
        filter.push(0.0);
        filter = (0..=order).map(|tap| filter[tap] + reflection * filter[order - tap]).collect();
    }
    (filter, forward)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lead_in_of(sound: impl Fn(f32) -> f32) -> [f32; 576] {
        let start: Vec<_> = (0..800).map(|time| sound(time as f32)).collect();
        let mut lead_in = [0.0; _];
        extrapolate(&start, &mut lead_in);
        lead_in
    }

    #[test]
    fn two_tones_are_carried_on_backwards() {
        let tones = |time: f32| 0.5 * (0.3 * time + 1.0).sin() + 0.2 * (1.1 * time).cos();
        for (&sample, distance) in lead_in_of(tones).iter().rev().zip(1..20) {
            assert!((sample - tones(-distance as f32)).abs() < 0.01, "{distance} ahead");
        }
    }

    #[test]
    fn a_recording_that_starts_with_silence_gets_silence() {
        let hit = |time: f32| if time < 150.0 { 0.0 } else { (time * time).sin() };
        assert_eq!(lead_in_of(hit), [0.0; _]);
    }
}

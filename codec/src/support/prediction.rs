//! Makes up what lies beyond either end of a recording that is cut in mid-sound.
//!
//! A step to silence takes short blocks, and most of the bits go to keeping that silence clean.
//! But players trim it off. So the sound is carried on, by linear prediction, and faded.

const ORDER: usize = 64;
/// The predictor is driven by its own error in the last so many samples, over and over. That keeps
/// up the noise, and leaves silence after a recording that ends with silence.
const DRIVING_SAMPLES: usize = 96;

/// What may have led up to `start`.
pub fn lead_in(start: &[f32], len: usize) -> Vec<f32> {
    let reversed: Vec<_> = start.iter().rev().copied().collect();
    lead_out(&reversed, len).into_iter().rev().collect()
}

/// What may follow `end`.
pub fn lead_out(end: &[f32], len: usize) -> Vec<f32> {
    if end.len() <= 2 * ORDER {
        return vec![0.0; len];
    }
    let mut sound: Vec<f64> = end.iter().map(|&sample| sample.into()).collect();
    let (filter, errors) = burg(&sound);
    let next = |(distance, drive): (usize, &f64)| {
        let terms = filter[1..].iter().zip(sound.iter().rev());
        let sample = drive - terms.map(|(gain, sample)| gain * sample).sum::<f64>();
        sound.push(sample);
        let share = 1.0 - distance as f64 / len as f64;
        (sample * share * share * (3.0 - 2.0 * share)) as f32
    };
    (0..len).zip(errors.iter().rev().take(DRIVING_SAMPLES).cycle()).map(next).collect()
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

    fn lead_in_of(sound: impl Fn(f32) -> f32) -> Vec<f32> {
        lead_in(&(0..800).map(|time| sound(time as f32)).collect::<Vec<_>>(), 400)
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
        let hit = |time: f32| if time < 160.0 { 0.0 } else { (time * time).sin() };
        assert_eq!(lead_in_of(hit), [0.0; 400]);
    }
}

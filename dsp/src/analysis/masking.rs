//! Psychoacoustic model 1 of MPEG-1 audio: how loud a sound must be to be heard beside the rest.
//!
//! Levels are in dB SPL, with a full-scale sine at 96.

use super::spectrum::{BINS, Power};

/// The model works on the lines of a 1,024-point FFT: two of our bins each.
const LINES: usize = BINS / 2;
const CRITICAL_BANDS: usize = 25;
/// A tone stands 7 dB above its neighbours.
const TONAL_RATIO: f32 = 5.012;
/// Tones are half a Bark apart at least, and each critical band has one noise masker.
const MAX_MASKERS: usize = 3 * CRITICAL_BANDS + 2;
/// The formula for the threshold in quiet passes 65 dB at 16 kHz, which writes off what young
/// ears hear and what a louder monitor reveals. Ours stops rising at its value for 12 kHz.
const QUIET_LIMIT_HZ: f32 = 12_000.0;
/// The model's own allowance for loud playback.
const QUIET_OFFSET_DB: f32 = -12.0;

#[derive(Clone, Copy)]
struct Masker {
    bark: f32,
    level_db: f32,
    /// The masking threshold at the masker's own frequency.
    peak_db: f32,
}

pub(crate) struct MaskingModel {
    barks: [f32; LINES],
    quiet: [f32; LINES],
    /// The first line of each critical band, the one after its last, and its geometric middle.
    critical_bands: [[usize; 3]; CRITICAL_BANDS],
    maskers: Vec<Masker>,
}

impl MaskingModel {
    pub fn new(rate: u32) -> Self {
        let mut model = Self {
            barks: [0.0; _],
            quiet: [0.0; _],
            critical_bands: [[0; _]; _],
            maskers: Vec::with_capacity(MAX_MASKERS),
        };
        model.set_rate(rate);
        model
    }

    fn set_rate(&mut self, rate: u32) {
        for line in 0..LINES {
            let hz = (line as f32 + 0.25) * rate as f32 / (2 * LINES) as f32;
            self.barks[line] = bark(hz);
            self.quiet[line] = mean_square(quiet_db(hz.min(QUIET_LIMIT_HZ)) + QUIET_OFFSET_DB);
        }
        let mut first = 1;
        for (band, top_bark) in self.critical_bands.iter_mut().zip(1u8..) {
            let end = self.barks.partition_point(|&bark| bark < top_bark.into()).max(first);
            let centre = ((first * (end - 1)) as f32).sqrt().round() as usize;
            *band = [first, end, centre.min(LINES - 1)];
            first = end;
        }
    }

    /// Finds the maskers of a spectrum.
    pub fn listen_to(&mut self, power: &Power) {
        let lines: [f32; LINES] = std::array::from_fn(|line| power[2 * line] + power[2 * line + 1]);
        let mut noise = lines;
        self.maskers.clear();
        self.find_tones(&lines, &mut noise);
        self.find_noise(&noise);
    }

    /// The mean square that is just masked at `frequency`, in cycles per sample.
    pub fn threshold(&self, frequency: f32) -> f32 {
        let line = ((frequency * (2 * LINES) as f32) as usize).min(LINES - 1);
        let masked = self.maskers.iter().filter_map(|masker| {
            let spread = spreading_db(self.barks[line] - masker.bark, masker.level_db)?;
            Some(mean_square(masker.peak_db + spread))
        });
        self.quiet[line] + masked.sum::<f32>()
    }

    fn find_tones(&mut self, lines: &[f32; LINES], noise: &mut [f32; LINES]) {
        // Peaks are too common to branch on, so the first test is made for all lines at once.
        let mut is_sharp_peak = [false; LINES];
        for (is_sharp, near) in is_sharp_peak[2..].iter_mut().zip(lines.array_windows()) {
            let [far_below, below, line, above, far_above] = *near;
            let limit = line / TONAL_RATIO;
            *is_sharp =
                (line > below) & (line >= above) & (far_below <= limit) & (far_above <= limit);
        }
        for line in (3..LINES - 12).filter(|&line| is_sharp_peak[line]) {
            let reach = match line {
                ..63 => 2,
                63..127 => 3,
                127..255 => 6,
                _ => 12,
            };
            let limit = lines[line] / TONAL_RATIO;
            let clear_at = |offset: usize| lines[line - offset].max(lines[line + offset]) <= limit;
            if !(3..=reach).all(clear_at) {
                continue;
            }
            noise[line - reach..=line + reach].fill(0.0);
            let power: f32 = lines[line - 1..=line + 1].iter().sum();
            let Some(tone) = self.masker(line, power, |bark| -6.025 - 0.275 * bark) else {
                continue;
            };
            match self.maskers.last_mut() {
                Some(last) if tone.bark - last.bark < 0.5 && tone.level_db > last.level_db => {
                    *last = tone
                }
                Some(last) if tone.bark - last.bark < 0.5 => {}
                _ => self.maskers.push(tone),
            }
        }
    }

    fn find_noise(&mut self, noise: &[f32; LINES]) {
        for [first, end, centre] in self.critical_bands {
            let power = noise[first..end].iter().sum();
            self.maskers.extend(self.masker(centre, power, |bark| -2.025 - 0.175 * bark));
        }
    }

    /// What cannot be heard masks nothing.
    fn masker(&self, line: usize, power: f32, index_db: fn(f32) -> f32) -> Option<Masker> {
        (power >= self.quiet[line]).then(|| {
            let (bark, level_db) = (self.barks[line], 96.0 + 10.0 * (2.0 * power).log10());
            Masker { bark, level_db, peak_db: level_db + index_db(bark) }
        })
    }
}

fn mean_square(level_db: f32) -> f32 {
    0.5 * ((level_db - 96.0) * std::f32::consts::LOG2_10 / 10.0).exp2()
}

fn bark(hz: f32) -> f32 {
    13.0 * (0.00076 * hz).atan() + 3.5 * (hz / 7500.0).powi(2).atan()
}

fn quiet_db(hz: f32) -> f32 {
    let khz = hz.max(20.0) / 1000.0;
    3.64 * khz.powf(-0.8) - 6.5 * (-0.6 * (khz - 3.3).powi(2)).exp() + 1e-3 * khz.powi(4)
}

/// How masking falls off `distance` Bark above a masker. Louder ones reach further upwards.
fn spreading_db(distance: f32, level_db: f32) -> Option<f32> {
    // Far above full scale the formula's upper slope would start to rise.
    let level_db = level_db.min(96.0);
    Some(match distance {
        -3.0..-1.0 => 17.0 * (distance + 1.0) - (0.4 * level_db + 6.0),
        -1.0..0.0 => (0.4 * level_db + 6.0) * distance,
        0.0..1.0 => -17.0 * distance,
        1.0..8.0 => -(distance - 1.0) * (17.0 - 0.15 * level_db) - 17.0,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At 32,768 Hz a line is 32 Hz wide.
    fn threshold_db(power: &Power, hz: f32) -> f32 {
        let mut model = MaskingModel::new(32_768);
        model.listen_to(power);
        96.0 + 10.0 * (2.0 * model.threshold(hz / 32_768.0)).log10()
    }

    fn assert_near(actual: f32, expected: f32) {
        assert!((actual - expected).abs() < 0.3, "{actual} is not {expected}");
    }

    #[test]
    fn silence_leaves_the_threshold_in_quiet_which_stops_rising_at_12_khz() {
        assert_near(threshold_db(&[0.0; _], 1000.0), 3.37 - 12.0);
        assert_near(threshold_db(&[0.0; _], 10_000.0), 10.58 - 12.0);
        assert_near(threshold_db(&[0.0; _], 16_000.0), 21.23 - 12.0);
    }

    #[test]
    fn a_tone_masks_as_the_model_s_formulas_say() {
        // 76 dB at 4,008 Hz, which is 17.27 Bark: the masking index is -10.77 dB.
        let mut power = [0.0; _];
        power[250] = 0.005;
        assert_near(threshold_db(&power, 4008.0), 65.23);
        // 0.44 Bark up, 2.98 Bark up and 0.47 Bark down.
        assert_near(threshold_db(&power, 4328.0), 65.23 - 17.0 * 0.438);
        assert_near(threshold_db(&power, 6696.0), 65.23 - 17.0 - 1.983 * (17.0 - 0.15 * 76.0));
        assert_near(threshold_db(&power, 3688.0), 65.23 - 0.475 * (0.4 * 76.0 + 6.0));
    }

    #[test]
    fn noise_masks_more_than_a_tone_of_its_level() {
        // 76 dB over 17.1 to 17.9 Bark. The band's centre is 4,168 Hz, and the index -5.09 dB.
        let mut power = [0.0; _];
        power[244..276].fill(0.005 / 32.0);
        let peak = (4100..4250).map(|hz| threshold_db(&power, hz as f32)).fold(0.0, f32::max);
        assert_near(peak, 70.91);
    }
}

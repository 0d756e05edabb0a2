//! Files that were joined end to end need not agree. Each is brought to the rate and the channels
//! of the first.

use anyhow::{Result, bail, ensure};

use super::converted::Resampling;
use super::source::{Audio, Findings};

const RATES: std::ops::RangeInclusive<u32> = 1_000..=768_000;

pub struct Joints {
    pub rate: u32,
    pub channels: usize,
    /// For the present file, if its rate is another.
    resampling: Option<Resampling>,
}

impl Joints {
    pub fn new(first: &Audio) -> Self {
        Self { rate: first.rate, channels: first.channels.len(), resampling: None }
    }

    /// Whether audio at `rate` would pass through with no resampler in its way.
    pub fn is_plain(&self, rate: u32) -> bool {
        rate == self.rate && self.resampling.is_none()
    }

    /// Appends `buffers`, which are at `rate`, to `out`.
    pub fn add(
        &mut self,
        rate: u32,
        buffers: &mut Vec<Vec<f32>>,
        out: &mut Vec<Vec<f32>>,
        findings: &mut Findings,
    ) -> Result<()> {
        self.match_channels(buffers, findings)?;
        if rate != self.resampling.as_ref().map_or(self.rate, Resampling::input_rate) {
            self.finish(out);
            if rate != self.rate {
                let first = self.rate;
                let change = format!("the sample rate changes from {first} to {rate} Hz");
                ensure!(RATES.contains(&rate) && RATES.contains(&first), change);
                findings.note(format!("{change}, and that part was resampled to {first} Hz"));
                self.resampling = Some(Resampling::new(self.channels, rate, first));
            }
        }
        match &mut self.resampling {
            Some(resampling) => resampling.add(buffers, out),
            None if out[0].is_empty() => std::mem::swap(out, buffers),
            None => out.iter_mut().zip(buffers).for_each(|(out, buffer)| out.append(buffer)),
        }
        Ok(())
    }

    /// Appends to `out` what the resampler still holds.
    pub fn finish(&mut self, out: &mut [Vec<f32>]) {
        if let Some(resampling) = self.resampling.take() {
            resampling.finish(out);
        }
    }

    fn match_channels(&self, buffers: &mut Vec<Vec<f32>>, findings: &mut Findings) -> Result<()> {
        match (&mut buffers[..], self.channels) {
            (found, wanted) if found.len() == wanted => {}
            ([mono], 2) => {
                findings.note("a part of it is mono, and was put on both channels");
                let copy = mono.clone();
                buffers.push(copy);
            }
            ([left, right], 1) => {
                findings.note("it starts in mono, so its stereo part was mixed down");
                left.iter_mut().zip(right).for_each(|(left, right)| *left = (*left + *right) / 2.0);
                buffers.pop();
            }
            (found, wanted) => {
                bail!("the channel count changes from {wanted} to {} within the file", found.len())
            }
        }
        Ok(())
    }
}

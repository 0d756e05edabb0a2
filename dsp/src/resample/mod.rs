//! Conversion to the rate that is coded, and back.

mod filter;

use filter::Filter;
use plusv_codec::support::tape::Tape;

/// The shortest filter, in samples at the lower rate. It is flat to 94 % of that rate's range.
const MIN_CHUNK: usize = 256;
/// The shortest even chunk that takes 44.1 kHz, or a half or a quarter of it, to 32 kHz.
const LONGEST_EXACT_CHUNK: usize = 882;

/// Two lengths that last equally long. Both are even, so each conversion delays by whole samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Chunks {
    pub host: usize,
    pub coded: usize,
}

impl Chunks {
    /// For arithmetic where the host's rate is coded.
    pub const UNCONVERTED: Self = Self { host: 1, coded: 1 };

    /// `None` if the host's rate is coded.
    pub fn where_needed(host_rate: u32, coded_rate: f64) -> Option<Self> {
        (coded_rate != f64::from(host_rate)).then(|| Self::between(host_rate, coded_rate))
    }

    /// The shortest exact pair, or for an unusual rate the nearest one that is not too long.
    pub fn between(host_rate: u32, coded_rate: f64) -> Self {
        let ratio = coded_rate / f64::from(host_rate);
        // From 32 kHz up, more than 20 ms would break the limit on the latency.
        let longest =
            if host_rate < 32_000 { LONGEST_EXACT_CHUNK } else { host_rate as usize / 50 };
        let pair = Self::nearest(ratio, MIN_CHUNK, longest);
        let is_exact = pair.coded as f64 * f64::from(host_rate) == pair.host as f64 * coded_rate;
        // So would rounding the latency up to some chunks that are just short of that.
        if is_exact { pair } else { Self::nearest(ratio, MIN_CHUNK, longest * 19 / 20) }
    }

    /// The shortest exact pair, however long.
    fn exact(from_rate: u32, to_rate: u32) -> Self {
        let (from, to) = (u64::from(from_rate), u64::from(to_rate));
        let mut host = (MIN_CHUNK as u64 * from).div_ceil(to.min(from)).next_multiple_of(2);
        while !(host * to).is_multiple_of(2 * from) {
            host += 2;
        }
        Self { host: host as usize, coded: (host * to / from) as usize }
    }

    /// The coded samples that make so many of the host's, by [`Resampler::restart_ahead_of`].
    pub fn coded_needed_for(self, host_samples: usize) -> usize {
        host_samples.div_ceil(self.host) * self.coded + self.coded / 2
    }

    fn nearest(ratio: f64, min_chunk: usize, longest: usize) -> Self {
        let shortest = (min_chunk as f64 / ratio.min(1.0) / 2.0).ceil() as usize * 2;
        let with_host =
            |host: usize| Self { host, coded: (host as f64 * ratio / 2.0).round() as usize * 2 };
        let error = |chunks: &Self| (chunks.coded as f64 / chunks.host as f64 - ratio).abs();
        let pairs = (shortest..=longest).step_by(2).map(with_host);
        pairs.min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or(with_host(shortest))
    }
}

/// Converts from one tape to another a chunk at a time. Position 0 is the same instant on both.
pub(crate) struct Resampler {
    filter: Filter,
    from_chunk: usize,
    to_chunk: usize,
    /// What each channel's last chunk has left for the next.
    tails: Vec<Vec<f32>>,
    converted: Vec<Vec<f32>>,
    position: i64,
}

impl Resampler {
    pub fn new(channels: usize, from_chunk: usize, to_chunk: usize) -> Self {
        Self {
            filter: Filter::new(from_chunk, to_chunk),
            from_chunk,
            to_chunk,
            tails: vec![vec![0.0; to_chunk]; channels],
            converted: vec![vec![0.0; to_chunk]; channels],
            position: 0,
        }
    }

    fn forget(&mut self) {
        self.tails.iter_mut().for_each(|tail| tail.fill(0.0));
    }

    /// Starts with the input at position 0. The output is half a chunk behind.
    pub fn restart(&mut self, output: &mut Tape) {
        self.forget();
        self.position = 0;
        output.restart_at(-(self.to_chunk as i64) / 2);
    }

    /// Starts so early that the output is whole from `position` on, in chunks that count from
    /// position 0. Returns where the input starts.
    pub fn restart_ahead_of(&mut self, position: i64, output: &mut Tape) -> i64 {
        let (from, to) = (self.from_chunk as i64, self.to_chunk as i64);
        let chunk = position / to;
        self.forget();
        self.position = chunk * from - from / 2;
        output.restart_at((chunk - 1) * to);
        self.position
    }

    /// How far the input must reach for the next chunk.
    pub fn input_needed(&self) -> i64 {
        self.position + self.from_chunk as i64
    }

    pub fn convert_chunk(&mut self, input: &Tape, output: &mut Tape) {
        for (channel, (tail, out)) in self.tails.iter_mut().zip(&mut self.converted).enumerate() {
            self.filter.convert(input.window(channel, self.position, self.from_chunk), tail, out);
        }
        self.position += self.from_chunk as i64;
        output.append(self.to_chunk, |channel, out| out.copy_from_slice(&self.converted[channel]));
    }
}

/// Takes a signal down to a lower rate and back up, for a codec that would do so by itself.
pub struct RoundTrip {
    down: Converter,
    up: Converter,
}

/// Converts a stream as it comes, in step with it from the first sample.
pub struct Converter {
    resampler: Resampler,
    input: Tape,
    output: Tape,
}

impl RoundTrip {
    /// `ratio` is the lower rate over the higher. The filters are short and the ratio is only
    /// near: the round trip is exact all the same.
    pub fn new(channels: usize, ratio: f64) -> Self {
        const MIN_CHUNK: usize = 112;
        let Chunks { host, coded } =
            Chunks::nearest(ratio, MIN_CHUNK, (1.3 * MIN_CHUNK as f64 / ratio) as usize);
        Self {
            down: Converter::new(channels, host, coded),
            up: Converter::new(channels, coded, host),
        }
    }

    /// With a lower rate that is true, as a file needs.
    pub fn exact(channels: usize, rate: u32, lower_rate: u32) -> Self {
        Self {
            down: Converter::exact(channels, rate, lower_rate),
            up: Converter::exact(channels, lower_rate, rate),
        }
    }

    /// The most that both ways take together, at the higher rate. Each fills a chunk, and filters
    /// for half of one.
    pub fn delay_samples(&self) -> usize {
        3 * self.down.resampler.from_chunk
    }

    /// Appends to `out` what `input` completes at the lower rate.
    pub fn down(&mut self, input: &[&[f32]], out: &mut [Vec<f32>]) {
        self.down.convert(input, out);
    }

    /// Appends to `out` what `input` completes at the higher rate.
    pub fn up(&mut self, input: &[&[f32]], out: &mut [Vec<f32>]) {
        self.up.convert(input, out);
    }
}

impl Converter {
    /// For an unusual rate the engine takes a near ratio, which its way back undoes. A file has no
    /// way back, and would play at the wrong speed. `None` if the engine's ratio is exact.
    pub fn where_needed(channels: usize, from_rate: u32, to_rate: u32) -> Option<Self> {
        let Chunks { host, coded } = Chunks::between(from_rate, to_rate.into());
        let is_exact = host as u64 * u64::from(to_rate) == coded as u64 * u64::from(from_rate);
        (!is_exact).then(|| Self::exact(channels, from_rate, to_rate))
    }

    /// Gives the very samples that the preview codes. `None` if it converts nothing.
    #[doc(hidden)]
    pub fn as_previewed(channels: usize, host_rate: u32, coded_rate: f64) -> Option<Self> {
        let Chunks { host, coded } = Chunks::where_needed(host_rate, coded_rate)?;
        Some(Self::new(channels, host, coded))
    }

    /// So much silence brings out all that the filter holds.
    #[doc(hidden)]
    pub fn ringing_samples(&self) -> usize {
        2 * self.resampler.from_chunk
    }

    /// Neither rate may be zero.
    pub fn exact(channels: usize, from_rate: u32, to_rate: u32) -> Self {
        let Chunks { host, coded } = Chunks::exact(from_rate, to_rate);
        Self::new(channels, host, coded)
    }

    fn new(channels: usize, from: usize, to: usize) -> Self {
        let (mut resampler, mut output) =
            (Resampler::new(channels, from, to), Tape::new(channels, to));
        resampler.restart(&mut output);
        Self { resampler, input: Tape::new(channels, from), output }
    }

    /// Appends to `out` what `input` completes.
    pub fn convert(&mut self, input: &[&[f32]], out: &mut [Vec<f32>]) {
        let mut done = 0;
        while done < input[0].len() {
            let len = (input[0].len() - done)
                .min((self.resampler.input_needed() - self.input.end()) as usize);
            self.input.append(len, |channel, tape| {
                tape.copy_from_slice(&input[channel][done..done + len])
            });
            done += len;
            if self.resampler.input_needed() == self.input.end() {
                let start = self.output.end().max(0);
                self.resampler.convert_chunk(&self.input, &mut self.output);
                for (channel, out) in out.iter_mut().enumerate().take(self.resampler.tails.len()) {
                    out.extend(self.output.window(
                        channel,
                        start,
                        (self.output.end() - start) as usize,
                    ));
                }
            }
        }
    }
}

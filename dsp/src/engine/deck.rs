//! One complete path from the host's input to PlusV at the host's rate.
//!
//! What a deck delivers is fixed while it runs. To change that, the engine starts its other deck
//! and crossfades.

use super::codec::{self, Codec};
use super::loudness::LoudnessMatch;
use super::monitor::{Monitor, Stem};
use super::{MAX_PIECE, Observer, playable};
use crate::core::{Link, Setup};
use crate::resample::{Chunks, Resampler};
use crate::settings::Settings;
use crate::split::STEP;
use crate::tape::Tape;

/// Above this the rate is halved until it fits.
const MAX_CODED_RATE: f64 = 50_000.0;

/// The encoder gets one turn for this many of the host's samples.
const TURN_SAMPLES: usize = 64;

/// The settings that a running deck cannot change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Delivery {
    rate: f64,
    core: Option<Setup>,
}

impl Delivery {
    pub fn new(host_rate: u32, channels: usize, settings: &Settings) -> Self {
        let rate = settings.delivery_rate().map_or(automatic_rate(host_rate), f64::from);
        Self { rate, core: Setup::new(settings, rate, channels) }
    }
}

fn automatic_rate(host_rate: u32) -> f64 {
    let mut rate = f64::from(host_rate);
    while rate > MAX_CODED_RATE {
        rate /= 2.0;
    }
    rate
}

/// Every rate that can be coded, with its conversion unless it is the host's.
fn coded_rates(host_rate: u32) -> impl Iterator<Item = (f64, Option<Chunks>)> {
    let named = Settings::DELIVERY_RATES.map(f64::from);
    let automatic = Some(automatic_rate(host_rate)).filter(|rate| !named.contains(rate));
    let chunks =
        move |rate| (rate != f64::from(host_rate)).then(|| Chunks::between(host_rate, rate));
    named.into_iter().chain(automatic).map(move |rate| (rate, chunks(rate)))
}

/// The delay of the slowest delivery, in host samples.
pub(super) fn latency_samples(host_rate: u32) -> usize {
    // One chunk has to fill, and the two filters take half a chunk each.
    let converted = |chunks: Chunks| (2 + codec::DELAY.div_ceil(chunks.coded)) * chunks.host;
    coded_rates(host_rate)
        .map(|(_, chunks)| chunks.map_or(codec::DELAY, converted))
        .fold(0, usize::max)
}

struct Conversion {
    rate: f64,
    chunks: Chunks,
    down: Resampler,
    up: Resampler,
}

pub(super) struct Deck {
    channels: usize,
    pub delivery: Delivery,
    /// The host position that is position 0 of this deck's tapes.
    origin: i64,
    conversions: Vec<Conversion>,
    /// `None` when the host's rate is coded.
    conversion: Option<usize>,
    host_input: Tape,
    codec: Codec,
    /// For PlusV and for Core Only.
    loudness: [LoudnessMatch; 2],
    /// PlusV in the first channels, and the monitor's mix of parts in as many more.
    coded_output: Tape,
    host_output: Tape,
}

impl Deck {
    pub fn new(
        host_rate: u32,
        channels: usize,
        links: &mut impl FnMut(usize) -> Box<dyn Link>,
    ) -> Self {
        let conversion = |(rate, chunks): (f64, Option<Chunks>)| {
            let chunks = chunks?;
            let down = Resampler::new(channels, chunks.host, chunks.coded);
            Some(Conversion {
                rate,
                chunks,
                down,
                up: Resampler::new(2 * channels, chunks.coded, chunks.host),
            })
        };
        let conversions: Vec<_> = coded_rates(host_rate).filter_map(conversion).collect();
        let longest = |chunk: fn(&Chunks) -> usize| {
            conversions.iter().map(|c| chunk(&c.chunks)).fold(STEP, usize::max)
        };
        let (host_chunk, coded_chunk) =
            (longest(|chunks| chunks.host), longest(|chunks| chunks.coded));
        let ahead_seconds = (latency_samples(host_rate) + MAX_PIECE) as f64 / f64::from(host_rate);
        Self {
            channels,
            delivery: Delivery { rate: 0.0, core: None },
            origin: 0,
            conversion: None,
            host_input: Tape::new(channels, host_chunk + MAX_PIECE),
            codec: Codec::new(
                channels,
                (ahead_seconds * MAX_CODED_RATE) as usize + coded_chunk,
                coded_chunk.max(MAX_PIECE),
                links,
            ),
            loudness: std::array::from_fn(|_| LoudnessMatch::new(host_rate.into())),
            coded_output: Tape::new(2 * channels, coded_chunk + STEP + MAX_PIECE),
            host_output: Tape::new(2 * channels, host_chunk + MAX_PIECE),
            conversions,
        }
    }

    /// Starts a new stream with the input at host position `origin`.
    pub fn start(&mut self, delivery: Delivery, origin: i64) {
        (self.delivery, self.origin) = (delivery, origin);
        self.codec.restart(delivery.rate.round() as u32, delivery.core);
        self.loudness = std::array::from_fn(|_| LoudnessMatch::new(delivery.rate));
        self.host_input.clear();
        self.coded_output.clear();
        self.conversion =
            self.conversions.iter().position(|conversion| conversion.rate == delivery.rate);
        if let Some(index) = self.conversion {
            self.conversions[index].down.restart(0, &mut self.codec.original);
            self.conversions[index].up.restart(1, &mut self.host_output);
        }
    }

    pub fn stop(&mut self) {
        self.codec.stop();
    }

    /// Starts Core Only unless it is running. Returns the host position at which it joined, if
    /// that was after the deck's own start.
    pub fn start_core_only(&mut self) -> Option<i64> {
        let start = Some(self.codec.start_core_only()).filter(|&start| start > 0)?;
        Some(self.origin + (start as f64 * self.spacing()) as i64)
    }

    /// Takes in the last `len` samples of `input`, and makes the output up to the host position `end`.
    pub fn advance(
        &mut self,
        input: &Tape,
        len: usize,
        end: i64,
        settings: &Settings,
        monitor: &Monitor,
    ) {
        let converted = |deck: &Self| (deck.codec.original.end(), deck.host_output.end());
        let before = converted(self);
        self.feed(input, len, settings);
        self.render_until(end, monitor);
        // Converting a chunk is as much work as a turn.
        let has_converted = self.conversion.is_some() && converted(self) != before;
        for _ in usize::from(has_converted)..len.div_ceil(TURN_SAMPLES) {
            self.codec.take_turn(settings);
        }
    }

    fn feed(&mut self, input: &Tape, len: usize, settings: &Settings) {
        let tape =
            if self.conversion.is_some() { &mut self.host_input } else { &mut self.codec.original };
        tape.append(len, |channel, out| {
            let samples = input.window(channel, input.end() - len as i64, len);
            out.iter_mut().zip(samples).for_each(|(out, &sample)| *out = playable(sample));
        });
        if let Some(index) = self.conversion {
            let down = &mut self.conversions[index].down;
            while down.input_needed() <= self.host_input.end() {
                down.convert_chunk(&self.host_input, &mut self.codec.original);
            }
        }
        self.codec.catch_up(settings);
    }

    fn render_until(&mut self, end: i64, monitor: &Monitor) {
        let end = end - self.origin;
        let Some(index) = self.conversion else { return self.render_coded_until(end, monitor) };
        while self.host_output.end() < end && end > 0 {
            self.render_coded_until(self.conversions[index].up.input_needed(), monitor);
            self.conversions[index].up.convert_chunk(&self.coded_output, &mut self.host_output);
        }
    }

    fn render_coded_until(&mut self, end: i64, monitor: &Monitor) {
        while self.coded_output.end() < end {
            let (start, host_start, spacing) =
                (self.coded_output.end(), self.rendered(), self.spacing());
            let solos_core_only = Stem::CORE_ONLY[1..].iter().any(|&stem| monitor.uses(stem));
            self.codec.prepare_step(start, solos_core_only, monitor.noise_image);
            self.match_loudness(start, monitor);
            let [plusv_gain, core_only_gain] =
                self.loudness.each_ref().map(|gain| Some(gain).filter(|gain| !gain.is_unity()));
            let groups: [(&[Stem], _); 3] = [
                (&Stem::ORIGINAL[1..], None),
                (&Stem::PLUSV, plusv_gain),
                (&Stem::CORE_ONLY, core_only_gain),
            ];

            self.coded_output.append(STEP, |bus_channel, out| {
                let Some(channel) = bus_channel.checked_sub(self.channels) else {
                    return out.copy_from_slice(&self.codec.stem(Stem::PlusV, bus_channel, start));
                };
                out.fill(0.0);
                for (stems, gain) in groups {
                    // PlusV itself is on the other bus, so only what its gain adds belongs here.
                    for &stem in stems.iter().filter(|&&stem| {
                        monitor.uses(stem) && (stem != Stem::PlusV || gain.is_some())
                    }) {
                        let mut samples = self.codec.stem(stem, channel, start);
                        if let Some(gain) = gain {
                            gain.scale(&mut samples, if stem == Stem::PlusV { -1.0 } else { 0.0 });
                        }
                        monitor.add(stem, &samples, host_start, spacing, out);
                    }
                }
            });
        }
    }

    fn match_loudness(&mut self, start: i64, monitor: &Monitor) {
        for (loudness, stem) in self.loudness.iter_mut().zip([Stem::PlusV, Stem::CoreOnly]) {
            let is_measured = monitor.matches_loudness
                && (stem == Stem::PlusV || self.codec.has_core_only_at(start));
            for channel in (0..self.channels).filter(|_| is_measured) {
                loudness.measure(
                    channel,
                    [Stem::Original, stem].map(|stem| self.codec.stem(stem, channel, start)),
                );
            }
            loudness.advance(is_measured);
        }
    }

    pub fn is_rendering(&self) -> bool {
        self.coded_output.end() > 0
    }

    /// The host position up to which the monitor's mix is already fixed.
    pub fn rendered(&self) -> f64 {
        self.origin as f64 + self.coded_output.end() as f64 * self.spacing()
    }

    /// PlusV, and the monitor's mix of parts.
    pub fn output(&self, channel: usize, start: i64, len: usize) -> [&[f32]; 2] {
        let tape = if self.conversion.is_some() { &self.host_output } else { &self.coded_output };
        [channel, self.channels + channel]
            .map(|channel| tape.window(channel, start - self.origin, len))
    }

    /// Hands over the blocks that start before the host position `end`.
    pub fn report_until(&mut self, end: i64, observer: &mut impl Observer) {
        let chunks = self.chunks();
        let coded_end = (end - self.origin) * chunks.coded as i64;
        while let Some(mut report) = self
            .codec
            .reports
            .pop_front_if(|report| report.start * (chunks.host as i64) < coded_end)
        {
            report.core = self.codec.core_status();
            observer.block(&report);
        }
    }

    /// Host samples for each coded one.
    fn spacing(&self) -> f64 {
        self.chunks().host as f64 / self.chunks().coded as f64
    }

    fn chunks(&self) -> Chunks {
        self.conversion.map_or(Chunks { host: 1, coded: 1 }, |index| self.conversions[index].chunks)
    }
}

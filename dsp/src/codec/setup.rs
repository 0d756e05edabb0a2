//! What a codec is asked to do.

use plusv_codec::band_split::REACH;

use super::CodecKind;
use super::rates::{delay_alone, rival_rate, wanted_rate};
use crate::format::FRAME_SAMPLES;
use crate::settings::{RateMode, Setting, Settings};

/// Everything that is fixed while a codec runs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Setup {
    pub kind: CodecKind,
    /// The label that the settings have for it.
    pub name: &'static str,
    /// The rate that is delivered.
    pub full_rate: f64,
    pub channels: usize,
    /// Whether it carries the lower band at half the rate, or everything by itself.
    pub under_plusv: bool,
    pub total_kbps: f32,
    /// The most that PlusV takes of the total. It is less than the setting where that would
    /// starve the core.
    pub upper_kbps: f32,
    /// 0 for any other codec, which must not start again when that setting changes.
    pub lc3_frame_ms: f32,
    /// Whether it plays in PlusV's place, and is to be set up as its own tools would.
    pub is_rival: bool,
    /// Whether the user named the rate of plain MP3. Otherwise LAME may choose a lower one.
    pub is_rate_named: bool,
    /// Whether it follows another codec, on the way from a phone to its earphones.
    #[doc(hidden)]
    pub is_bluetooth: bool,
    #[doc(hidden)]
    pub rate_mode: RateMode,
}

impl Setup {
    /// In full-rate samples: what MP3 and Vorbis need at half the rate.
    pub(crate) const MAX_DELAY: usize = 3840;
    /// A core that works alone has no band split to wait for.
    pub(super) const USUAL_DELAY: usize = Self::MAX_DELAY + 2 * REACH + 192;
    /// No codec may take more.
    pub(crate) const LONGEST_DELAY: usize = 7680;
    /// AAC's frame and its look-ahead.
    pub(crate) const BLUETOOTH_DELAY: usize = 3072;

    /// `None` if the settings choose no core.
    pub fn new(settings: &Settings, full_rate: f64, channels: usize) -> Option<Self> {
        let (kind, channels) = (settings.core()?, settings.coded_channels(channels));
        Some(Self {
            under_plusv: true,
            upper_kbps: settings.encoder_options().allowed_upper_kbps(),
            lc3_frame_ms: if kind == CodecKind::Lc3 { settings.lc3_frame_ms() } else { 0.0 },
            ..Self::full_band(kind, full_rate, channels, settings.get(Setting::TotalKbps))
        })
    }

    /// The rival that the settings choose, for a track at `host_rate`.
    pub fn rival(settings: &Settings, host_rate: u32, channels: usize) -> Option<Self> {
        let (kind, channels) = (settings.rival()?, settings.coded_channels(channels));
        let full_rate = rival_rate(kind, wanted_rate(settings, host_rate), host_rate);
        Some(Self {
            is_rival: true,
            is_rate_named: kind.descriptor().chooses_its_rate && settings.delivery_rate().is_some(),
            rate_mode: settings.choice(),
            ..Self::full_band(kind, full_rate, channels, settings.get(Setting::CodecKbps))
        })
    }

    /// `None` if Bluetooth is off. SBC goes by its bitpool, and not by a bit rate.
    #[doc(hidden)]
    pub fn bluetooth(settings: &Settings, rate: f64, channels: usize) -> Option<Self> {
        let kind = settings.bluetooth()?;
        let (kbps_each, lc3_frame_ms) =
            if kind == CodecKind::Lc3 { (96.0, 10.0) } else { (128.0, 0.0) };
        let setup = Self::full_band(kind, rate, channels, kbps_each * channels as f32);
        Some(Self { is_bluetooth: true, lc3_frame_ms, ..setup })
    }

    fn full_band(kind: CodecKind, full_rate: f64, channels: usize, total_kbps: f32) -> Self {
        Self {
            kind,
            name: kind.label(),
            full_rate,
            channels,
            under_plusv: false,
            total_kbps,
            upper_kbps: 0.0,
            lc3_frame_ms: 0.0,
            is_rival: false,
            is_rate_named: false,
            is_bluetooth: false,
            rate_mode: RateMode::Usual,
        }
    }

    /// The same codec at the same total bit rate, without PlusV.
    pub fn alone(self) -> Self {
        Self { under_plusv: false, upper_kbps: 0.0, ..self }
    }

    /// The rate of the samples that the core gets.
    pub fn rate(&self) -> f64 {
        if self.under_plusv { self.full_rate / 2.0 } else { self.full_rate }
    }

    pub fn max_delay_samples(&self) -> usize {
        match self {
            Self { under_plusv: true, .. } => Self::MAX_DELAY / 2,
            Self { is_bluetooth: true, .. } => Self::BLUETOOTH_DELAY,
            _ => delay_alone(self.kind, self.full_rate),
        }
    }

    /// The frame of the line that carries the sample at `position` of a core that runs at `rate`.
    pub fn frame_at(&self, position: i64, rate: f64) -> i64 {
        (position as f64 * (self.full_rate / rate) / FRAME_SAMPLES as f64).floor() as i64
    }
}

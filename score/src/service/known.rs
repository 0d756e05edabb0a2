//! The services that are known by name. Few publish what they do, so each row says where it is from.

use std::sync::LazyLock;

use plusv_dsp::{Setting, Settings};

use super::Level::{self, Asked, Normalised, Untouched};
use super::Service;
use super::TurnsUp::{IntoLimiter, Never, ToHeadroom};

const SPOTIFY: &str = "Spotify's own pages, noted in December 2026";
const REPORTED: &str = "reports by others, noted in December 2026";
const DISPUTED: &str = "reports by others, which disagree, noted in December 2026";
const GUIDELINES: &str = "the usual guidelines, noted in December 2026";
const LOSSLESS: Option<(&str, u16)> = None;

/// Its name, its label, its codec with the kbit/s, its level, whether that goes by album, and the source.
type Row = (&'static str, &'static str, Option<(&'static str, u16)>, Level, bool, &'static str);

#[rustfmt::skip]
const ROWS: [Row; 13] = [
    ("spotify", "Spotify", Some(("vorbis", 160)), Normalised(-14.0, ToHeadroom), true, SPOTIFY),
    ("spotify-high", "Spotify High", Some(("vorbis", 320)), Normalised(-14.0, ToHeadroom), true, SPOTIFY),
    ("spotify-low", "Spotify Low", Some(("vorbis", 96)), Normalised(-14.0, ToHeadroom), true, SPOTIFY),
    ("spotify-loud", "Spotify Loud", Some(("vorbis", 160)), Normalised(-11.0, IntoLimiter), true, SPOTIFY),
    ("spotify-quiet", "Spotify Quiet", Some(("vorbis", 160)), Normalised(-19.0, ToHeadroom), true, SPOTIFY),
    ("apple-music", "Apple Music", Some(("aac", 256)), Normalised(-16.0, ToHeadroom), false, REPORTED),
    ("youtube", "YouTube", Some(("opus", 128)), Normalised(-14.0, Never), false, REPORTED),
    ("tidal", "Tidal", LOSSLESS, Normalised(-14.0, Never), true, REPORTED),
    ("amazon-music", "Amazon Music", LOSSLESS, Normalised(-14.0, Never), false, REPORTED),
    ("deezer", "Deezer", Some(("mp3", 128)), Normalised(-15.0, Never), false, REPORTED),
    ("soundcloud", "SoundCloud", Some(("aac", 160)), Untouched, false, DISPUTED),
    ("bandcamp", "Bandcamp", Some(("mp3", 128)), Untouched, false, REPORTED),
    ("podcast", "Podcast", Some(("mp3", 128)), Asked(-16.0), false, GUIDELINES),
];

pub fn known() -> &'static [Service] {
    static SERVICES: LazyLock<[Service; ROWS.len()]> = LazyLock::new(|| ROWS.map(service));
    &*SERVICES
}

fn service((name, label, codec, level, by_album, source): Row) -> Service {
    let mut settings = Settings::default();
    settings.switch(Setting::Lossless, codec.is_none());
    if let Some((word, kbps)) = codec {
        settings.assign("codec", word).expect("each is a choice");
        settings.set(Setting::CodecKbps, kbps.into());
    }
    let [name, label, source] = [name, label, source].map(str::to_owned);
    Service { name, label, settings, level, by_album, source }
}

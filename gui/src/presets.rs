//! Starting points: the best that we know for each bit rate of MP3+V, and the usual deliveries of
//! its rivals. Each is named for its codec, and PlusV's for how high they reach too.

use plusv_dsp::Settings;

pub struct Preset {
    pub name: &'static str,
    pub help: &'static str,
    /// A settings file.
    text: &'static str,
}

impl Preset {
    pub fn settings(&self) -> Settings {
        let settings = Settings::from_toml(self.text.as_bytes());
        debug_assert!(settings.is_ok(), "{}: {settings:?}", self.name);
        settings.unwrap_or_default()
    }
}

pub const PRESETS: &[(&str, &[Preset])] =
    &[("MP3+V files", FILES), ("PlusV with no file", UNFILED), ("Rivals", RIVALS)];

const FILES: &[Preset] = &[
    Preset {
        name: "MP3+V 48, to 15 kHz",
        help: "At 32 kHz, which wins clearly with so few bits. Ordinary players get up to 8 kHz.",
        text: "core = 'mp3'
               total_kbps = 48
               sample_rate = 32000
               rmult = 4
               upper_kbps = 7",
    },
    Preset {
        name: "MP3+V 64, to 19 kHz",
        help: "Stereo music: the specification's main use. Ordinary players get up to 11 kHz.",
        text: "core = 'mp3'
               total_kbps = 64
               sample_rate = 44100",
    },
    Preset {
        name: "MP3+V 96, to 19 kHz",
        help: "Stereo music with bits to spare. Ordinary players get up to 11 kHz.",
        text: "core = 'mp3'
               total_kbps = 96
               sample_rate = 44100",
    },
    Preset {
        name: "MP3+V 160, to 19 kHz",
        help: "The finest that the format can do: the finest steps, the shortest blocks and all the \
               bits that PlusV can use. Ordinary players get up to 11 kHz.",
        text: "core = 'mp3'
               total_kbps = 160
               sample_rate = 44100
               rmult = 1
               block_length = 384
               upper_kbps = 24",
    },
    Preset {
        name: "Mono speech: MP3+V 32, to 15 kHz",
        help: "Mixes down to mono, at 32 kHz. Sibilants are noise, so no sines are sent. Ordinary \
               players get up to 8 kHz.",
        text: "core = 'mp3'
               total_kbps = 32
               sample_rate = 32000
               downmix = 'mono'
               rmult = 4
               max_sines = 0
               upper_kbps = 4.5",
    },
];

const UNFILED: &[Preset] = &[
    Preset {
        name: "PlusV alone",
        help: "The defaults. With no core the lower band stays perfect, so any change is PlusV's.",
        text: "",
    },
    Preset {
        name: "Lossy line: LC3+V 80, to 19 kHz",
        help: "A fat block every 80 ms, so that the upper band is soon back after a loss. Try it \
               with Packet Loss.",
        text: "core = 'lc3'
               total_kbps = 80
               sample_rate = 44100
               fat_interval = 6
               upper_kbps = 10",
    },
];

const RIVALS: &[Preset] = &[
    Preset {
        name: "MP3 128",
        help: "LAME at a constant bit rate: podcasts and old players.",
        text: "codec = 'mp3'\ncodec_kbps = 128",
    },
    Preset {
        name: "MP3 V2",
        help: "LAME at a variable bit rate of about 190 kbit/s, as `lame -V2`.",
        text: "codec = 'mp3'\ncodec_kbps = 190\ncodec_mode = 'variable'",
    },
    Preset {
        name: "MP3 320",
        help: "LAME at its highest bit rate: download stores.",
        text: "codec = 'mp3'\ncodec_kbps = 320",
    },
    Preset {
        name: "AAC 256",
        help: "AAC-LC at the bit rate of stores and streaming services.",
        text: "codec = 'aac'\ncodec_kbps = 256",
    },
    Preset {
        name: "Vorbis 160",
        help: "By quality, as streaming services use it.",
        text: "codec = 'vorbis'\ncodec_kbps = 160",
    },
    Preset {
        name: "Opus 96",
        help: "Opus's own default for stereo.",
        text: "codec = 'opus'\ncodec_kbps = 96",
    },
    Preset {
        name: "Opus 128",
        help: "About what video sites stream.",
        text: "codec = 'opus'\ncodec_kbps = 128",
    },
    Preset {
        name: "HE-AAC 64",
        help: "Radio and mobile streams. It rebuilds the upper band, as PlusV does.",
        text: "codec = 'he-aac'\ncodec_kbps = 64",
    },
];

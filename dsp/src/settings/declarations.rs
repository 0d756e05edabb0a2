//! Every setting, declared once. The settings file, `--set`, the host parameters, the tooltips
//! and the reference table all come from here.

use super::TypedChoice;

/// What a setting can be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Values {
    /// One of these labels. Its number is its index.
    Choice(&'static [&'static str]),
    /// A number with this many decimal places.
    Number { min: f32, max: f32, decimals: u8 },
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Declaration {
    /// The name in a settings file and for `--set`, and the host parameter's ID.
    pub key: &'static str,
    /// The name that a host and the editor show.
    pub name: &'static str,
    pub values: Values,
    pub default: f32,
    pub unit: &'static str,
    pub help: &'static str,
}

const fn whole(min: f32, max: f32) -> Values {
    Values::Number { min, max, decimals: 0 }
}

const fn tenths(min: f32, max: f32) -> Values {
    Values::Number { min, max, decimals: 1 }
}

const GAIN: Values = tenths(-24.0, 12.0);
const SWITCH: Values = Values::Choice(&["Off", "On"]);

#[derive(Clone, Copy)]
enum Role {
    /// It shapes the stream, and goes into a settings file.
    Exported,
    /// It is what a listener's player does to the stream. Each snapshot has its own.
    Playback,
    /// It only chooses what is heard.
    Monitoring,
}

/// Hosts know parameters by their order too, so what is added goes last, whatever its role.
///
/// Choices in braces after a setting become an enum of its name.
macro_rules! declare {
    ($(
        $role:ident $setting:ident
        ($key:expr, $name:expr, $values:expr, $default:expr, $unit:expr, $help:expr)
        $({ $($choice:ident = $label:literal),* })?
    )*) => {
        /// Names one setting.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Setting { $($setting,)* }

        impl Setting {
            pub const ALL: &[Self] = &[$(Self::$setting,)*];
            const ROLES: &[Role] = &[$(Role::$role,)*];
            const DECLARATIONS: &[Declaration] = &[$(Declaration {
                key: $key, name: $name, values: $values, default: $default, unit: $unit, help: $help
            },)*];
        }

        $($(
            #[derive(Clone, Copy, Debug, PartialEq, Eq)]
            pub enum $setting { $($choice,)* }

            impl $setting {
                const VALUES: Values = Values::Choice(&[$($label,)*]);
            }

            impl TypedChoice for $setting {
                const SETTING: Setting = Setting::$setting;
                const ALL: &[Self] = &[$(Self::$choice,)*];
            }
        )?)*
    };
}

impl Setting {
    /// The settings that shape the stream. The others only choose what is heard.
    pub const EXPORTED: &[Self] = Self::with_role(&const { Self::gather(Role::Exported) });
    /// What a listener's player does to the stream.
    #[doc(hidden)]
    pub const PLAYBACK: &[Self] = Self::with_role(&const { Self::gather(Role::Playback) });

    /// Whether each snapshot has its own value of it.
    #[doc(hidden)]
    pub fn is_in_snapshot(self) -> bool {
        !matches!(Self::ROLES[self as usize], Role::Monitoring)
    }

    /// The settings of one role at the start of an array, and their number.
    const fn gather(role: Role) -> ([Self; Self::ALL.len()], usize) {
        let (mut gathered, mut count, mut index) = ([Self::ALL[0]; _], 0, 0);
        while index < Self::ALL.len() {
            if Self::ROLES[index] as u8 == role as u8 {
                gathered[count] = Self::ALL[index];
                count += 1;
            }
            index += 1;
        }
        (gathered, count)
    }

    const fn with_role((gathered, count): &([Self; Self::ALL.len()], usize)) -> &[Self] {
        gathered.split_at(*count).0
    }

    pub const fn declaration(self) -> &'static Declaration {
        &Self::DECLARATIONS[self as usize]
    }
}

macro_rules! band_help {
    ($band:literal, $range:literal) => {
        concat!(
            "Makes the noise of band ",
            $band,
            " louder or quieter. At 44.1 kHz it covers ",
            $range,
            " kHz."
        )
    };
}

declare! {
    Exported RMult("rmult", "RMult", Values::Choice(&["4", "2", "1"]), 1.0, "",
        "How finely levels are sent: 4, 2 and 1 are steps of about 2, 1 and 0.5 dB. \
         Finer steps cost more bits.")
    Exported Bands("bands", "Bands",
        Values::Choice(&["Auto", "0", "1", "2", "3", "4", "5", "6", "7"]), 0.0, "",
        "How many noise bands are sent. Each reaches 1/32 of the sample rate higher and costs \
         bits. Auto follows the specification, and sends fewer where Upper Bitrate would leave \
         them too few bits to follow the music.")
    Exported BlockLength("block_length", "Block Length",
        Values::Choice(&["Auto", "576", "384"]), 0.0, "",
        "Samples in a block. 384 follows fast sounds more closely and needs half as many bits \
         again. Auto is 576, or 384 at 32 kHz if Upper Bitrate has room for that.")
    Exported MaxSines("max_sines", "Max Sines", whole(0.0, 4.0), 4.0, "",
        "How many tones may be sent as sines at once. Any others are sent as noise.")
    Exported SineSensitivity("sine_sensitivity", "Sine Sensitivity", whole(0.0, 100.0), 50.0, "%",
        "How readily a peak counts as a tone. Raise it if bells turn to hiss; lower it if \
         cymbals whistle.")
    Exported TransientSensitivity("transient_sensitivity", "Transient Sensitivity",
        whole(0.0, 100.0), 50.0, "%",
        "How readily a block changes within one quarter of its length. Higher keeps attacks \
         sharp, lower is smoother, and 0 sends no transition blocks.")
    Exported FatInterval("fat_interval", "Fat Interval", whole(2.0, 66.0), 66.0, "blocks",
        "Blocks from one restart point to the next, rounded down to whole MP3 frames. Shorter \
         recovers sooner after a seek or lost data, and costs bits.")
    Exported UpperKbps("upper_kbps", "Upper Bitrate", tenths(2.0, 24.0), 8.0, "kbit/s",
        "The most that the upper band may spend in any second, for mono or each channel pair. \
         As it falls, the least audible detail goes first.")
    Exported NoiseGain("noise_gain_db", "Noise Gain", GAIN, 0.0, "dB",
        "Makes all noise bands louder or quieter.")
    Exported SineGain("sine_gain_db", "Sine Gain", GAIN, 0.0, "dB",
        "Makes all sines louder or quieter.")
    Exported Band1Gain("band1_gain_db", "Band 1 Gain", GAIN, 0.0, "dB",
        band_help!(1, "11.0 to 12.4"))
    Exported Band2Gain("band2_gain_db", "Band 2 Gain", GAIN, 0.0, "dB",
        band_help!(2, "12.4 to 13.8"))
    Exported Band3Gain("band3_gain_db", "Band 3 Gain", GAIN, 0.0, "dB",
        band_help!(3, "13.8 to 15.2"))
    Exported Band4Gain("band4_gain_db", "Band 4 Gain", GAIN, 0.0, "dB",
        band_help!(4, "15.2 to 16.5"))
    Exported Band5Gain("band5_gain_db", "Band 5 Gain", GAIN, 0.0, "dB",
        band_help!(5, "16.5 to 17.9"))
    Exported Band6Gain("band6_gain_db", "Band 6 Gain", GAIN, 0.0, "dB",
        band_help!(6, "17.9 to 19.3"))
    Exported Band7Gain("band7_gain_db", "Band 7 Gain", GAIN, 0.0, "dB",
        band_help!(7, "19.3 to 20.7"))
    Exported Gate("gate_db", "Gate", tenths(-120.0, -40.0), -110.0, "dBFS",
        "A band or a sine whose RMS level is below this is sent as silence.")
    Exported Trim("trim_db", "Trim", tenths(-12.0, 0.0), 0.0, "dB",
        "Turns the whole signal down ahead of the encoder, so that the decoded file does not \
         clip. The original is not trimmed.")
    Exported Core("core", "Core",
        Values::Choice(&["None", "MP3", "Vorbis", "Musepack", "LC3"]), 0.0, "",
        "The codec that carries the lower half of the spectrum. None leaves it perfect, so \
         that you hear PlusV alone.")
    Exported TotalKbps("total_kbps", "Total Bitrate", whole(32.0, 160.0), 64.0, "kbit/s",
        "The bit rate of the core and PlusV together. A rate that the core cannot do becomes \
         the nearest that it can.")
    Exported Lc3FrameMs("lc3_frame_ms", "LC3 Frame",
        Values::Choice(&["2.5", "5", "7.5", "10"]), 3.0, "ms",
        "The length of an LC3 frame. Short frames need more bits: stereo takes at least \
         118 kbit/s at 2.5 ms and 59 at 5 ms.")
    Exported SampleRate("sample_rate", "Sample Rate",
        Values::Choice(&["Auto", "32000", "44100", "48000"]), 0.0, "",
        "The sample rate that is delivered, in Hz. PlusV takes over at a quarter of it, and \
         an ordinary player gets no more of an MP3+V file: up to 8 kHz at 32000, 11 at 44100 \
         and 12 at 48000. Auto keeps the track's rate, halved until it is at most 50 kHz.")
    Monitoring Listen("listen", "Listen", Listen::VALUES, 0.0, "",
        "What you hear. PlusV stands for whichever Codec is chosen. Difference is that minus \
         the original, at the same Trim. Substituted noise never \
         cancels, so a loud difference in the upper band does not mean an audible one. \
         Core Only is the same codec at the same total bit rate without PlusV.")
        { PlusV = "PlusV", Original = "Original", Difference = "Difference", CoreOnly = "Core Only" }
    Monitoring Solo("solo", "Solo", Solo::VALUES, 0.0, "",
        "Plays one part alone. Shifted moves the upper band down by a quarter of the sample \
         rate, for ears and speakers that stop short of it. For the original, Sines and Noise \
         play its whole upper band.")
        { Off = "Off", Upper = "Upper", Lower = "Lower", Sines = "Sines", Noise = "Noise",
          Shifted = "Shifted" }
    Monitoring Channels("channels", "Channels", Channels::VALUES, 0.0, "",
        "What both speakers get. Mono shows what a mono player keeps of the top end, and Side \
         what it loses. With Noise Image on Wide, centred noise loses 3 dB in Mono.")
        { Stereo = "Stereo", Mono = "Mono", Side = "Side" }
    Monitoring MatchLoudness("match_loudness", "Match Loudness", SWITCH, 0.0, "",
        "Turns the louder side down to the quieter, so that it does not win a comparison by \
         loudness. Nothing is turned up, and files are not changed.")
    Monitoring LossPercent("loss_percent", "Packet Loss", tenths(0.0, 20.0), 0.0, "%",
        "Drops this share of the frames, as a bad line would. The core hides them as its \
         decoder does, and the upper band is silent until the next fat block.")
    Monitoring Bypass("bypass", "Bypass", SWITCH, 0.0, "",
        "Passes the input through untouched, with the same latency.")
    Monitoring NoiseImage("noise_image", "Noise Image", Values::Choice(&["Follow", "Wide"]), 0.0, "",
        "Where the decoder puts the noise. Follow makes it as narrow or as wide as the top of \
         the lower band. Wide gives each channel its own, as another decoder may. Files are \
         not changed.")
    Exported Codec("codec", "Codec",
        Values::Choice(&["PlusV", "MP3", "Vorbis", "Opus", "AAC", "HE-AAC"]), 0.0, "",
        "Plays a rival over the full band in PlusV's place. PlusV's own settings then have no \
         effect.")
    Exported CodecKbps("codec_kbps", "Codec Bitrate", whole(16.0, 320.0), 128.0, "kbit/s",
        "The rival's bit rate. One that it lacks becomes the nearest that it has. At a \
         variable rate, what it spends follows the music.")
    Monitoring GapFill("gap_fill", "Gap Fill", Values::Choice(&["On", "Off"]), 0.0, "",
        "Has the decoder put noise into the gap that a core leaves just under the crossover. \
         Off is what another decoder plays. Files are not changed.")
    Exported Downmix("downmix", "Downmix", Values::Choice(&["Off", "Mono"]), 0.0, "",
        "Mono codes the mean of the channels, so that one channel gets all the bits. The file is \
         mono, and the preview plays it on every channel.")
    Exported RateMode("codec_mode", "Rate Mode", RateMode::VALUES, 0.0, "",
        "Whether a rival spends a constant bit rate, or what a quality needs. Usual is constant \
         for MP3 and AAC, and variable for Vorbis and Opus. Variable takes the quality step that \
         comes nearest to Codec Bitrate in stereo, such as V2 for MP3 at 190.")
        { Usual = "Usual", Constant = "Constant", Variable = "Variable" }
    Playback PlaybackGain("playback_db", "Playback Gain", tenths(-30.0, 20.0), 0.0, "dB",
        "Turns the decoded sound up or down, as a service does to bring it to its loudness. \
         Choosing a Service sets it.")
    Playback PlaybackLimiter("playback_limiter", "Playback Limiter", SWITCH, 0.0, "",
        "Holds the samples under -1 dBFS after Playback Gain, with an attack of 5 ms and a \
         release of 100 ms, as Spotify's Loud setting does.")
    Playback Bluetooth("bluetooth", "Bluetooth", Bluetooth::VALUES, 0.0, "",
        "Clips the sound at full scale and codes it again, as a phone does for wireless \
         earphones: SBC at 328 kbit/s, AAC at 256, or LC3 at 192.")
        { Off = "Off", Sbc = "SBC", Aac = "AAC", Lc3 = "LC3" }
    Playback Lossless("lossless", "Lossless", SWITCH, 0.0, "",
        "Plays the track with no codec, as a lossless service does. Trim, Downmix and the other \
         playback settings still apply.")
}

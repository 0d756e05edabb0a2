//! Which kind of file a name and some settings call for.

use std::path::Path;

use plusv_cores::rival_extension;
use plusv_dsp::Settings;
use plusv_dsp::codec::{CodecKind, Container};

use crate::{OutputKind, WrongCall};

const MP3_ONLY: &str = "PlusV defines a file format for MP3 only";

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Pv,
    Mp3v,
    Rival(Container),
}

/// The extension, without its dot, of the file that these settings call for.
pub fn extension_for(settings: &Settings) -> &'static str {
    let plusv = if settings.is_mp3v() { "mp3" } else { "pv" };
    settings.rival().and_then(rival_extension).unwrap_or(plusv)
}

impl Format {
    pub fn choose(output: &Path, settings: &Settings) -> Result<Self, WrongCall> {
        let named = match output.extension() {
            Some(named) => named.to_string_lossy().to_ascii_lowercase(),
            None => extension_for(settings).to_owned(),
        };
        let chosen = match settings.rival() {
            Some(rival) => Self::of_rival(&named, rival),
            None => Self::of_plusv(&named, settings.core()),
        };
        chosen.map_err(|reason| WrongCall(format!("{}: {reason}", output.display())))
    }

    pub fn kind(self) -> OutputKind {
        match self {
            Self::Pv => OutputKind::Pv,
            Self::Mp3v | Self::Rival(Container::Mp3) => OutputKind::Mp3,
            Self::Rival(Container::Ogg) => OutputKind::Ogg,
            Self::Rival(Container::Mp4) => OutputKind::Mp4,
        }
    }

    fn of_rival(named: &str, rival: CodecKind) -> Result<Self, String> {
        let usual = rival_extension(rival).unwrap_or_default();
        let container = container_named(named, rival);
        container
            .map(Self::Rival)
            .ok_or_else(|| format!("codec is {}, so name the output .{usual}", word(rival)))
    }

    fn of_plusv(named: &str, core: Option<CodecKind>) -> Result<Self, String> {
        let rival = CodecKind::RIVALS.into_iter().find(|&it| container_named(named, it).is_some());
        Err(match (named, core, rival) {
            ("pv", ..) => return Ok(Self::Pv),
            ("mp3", None | Some(CodecKind::Mp3), _) => return Ok(Self::Mp3v),
            ("mp3", Some(core), _) => {
                format!("{MP3_ONLY}, but core is {}; add --set core=mp3", word(core))
            }
            (.., Some(rival)) => format!(
                "add --set codec={} for such a file, or name the output .mp3, since {MP3_ONLY}",
                word(rival)
            ),
            ("mpc" | "lc3", ..) => {
                format!("{MP3_ONLY}; name the output .mp3, or hear other cores with plusv render")
            }
            _ => "name the output .pv or .mp3".to_owned(),
        })
    }
}

/// `None` if this codec's file cannot have that extension.
fn container_named(extension: &str, kind: CodecKind) -> Option<Container> {
    let file = kind.descriptor().file?;
    file.extensions.contains(&extension).then_some(file.container)
}

fn word(kind: CodecKind) -> String {
    kind.label().to_lowercase()
}

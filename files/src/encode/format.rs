//! Which kind of file a name and some settings call for.

use std::path::Path;

use plusv_cores::rival_extension;
use plusv_dsp::Settings;
use plusv_dsp::codec::CodecKind;

use crate::{OutputKind, WrongCall, extension};

const MP3_ONLY: &str = "PlusV defines a file format for MP3 only";

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Pv,
    Mp3v,
    Rival,
}

/// The extension, without its dot, of the file that these settings call for.
pub fn extension_for(settings: &Settings) -> &'static str {
    let plusv = if settings.core() == Some(CodecKind::Mp3) { "mp3" } else { "pv" };
    settings.rival().and_then(rival_extension).unwrap_or(plusv)
}

impl Format {
    pub fn choose(output: &Path, settings: &Settings) -> Result<Self, WrongCall> {
        let named = match output.extension() {
            Some(_) => {
                extension(output, &["pv", "mp3", "ogg", "oga", "opus", "m4a", "mp4", "mpc", "lc3"])
            }
            None => Some(extension_for(settings)),
        };
        let chosen = match settings.rival() {
            Some(rival) => Self::of_rival(named, rival),
            None => Self::of_plusv(named, settings.core()),
        };
        chosen.map_err(|reason| WrongCall(format!("{}: {reason}", output.display())))
    }

    pub fn kind(self, settings: &Settings) -> OutputKind {
        match (self, extension_for(settings)) {
            (Self::Pv, _) => OutputKind::Pv,
            (Self::Rival, "ogg" | "opus") => OutputKind::Ogg,
            (Self::Rival, "m4a") => OutputKind::Mp4,
            _ => OutputKind::Mp3,
        }
    }

    fn of_rival(named: Option<&str>, rival: CodecKind) -> Result<Self, String> {
        let usual = rival_extension(rival).unwrap_or_default();
        match (usual, named) {
            ("ogg" | "opus", Some("ogg" | "oga")) | ("m4a", Some("mp4")) => Ok(Self::Rival),
            _ if named == Some(usual) => Ok(Self::Rival),
            _ => Err(format!("codec is {}, so name the output .{usual}", word(rival))),
        }
    }

    fn of_plusv(named: Option<&str>, core: Option<CodecKind>) -> Result<Self, String> {
        let or_rival = |codec| {
            format!("{MP3_ONLY}; name the output .mp3, or add --set codec={codec} for that alone")
        };
        Err(match (named, core) {
            (Some("pv"), _) => return Ok(Self::Pv),
            (Some("mp3"), None | Some(CodecKind::Mp3)) => return Ok(Self::Mp3v),
            (Some("mp3"), Some(core)) => {
                format!("{MP3_ONLY}, but core is {}; add --set core=mp3", word(core))
            }
            (Some("ogg" | "oga"), _) => or_rival("vorbis"),
            (Some("opus"), _) => or_rival("opus"),
            (Some("m4a" | "mp4"), _) => or_rival("aac"),
            (Some(_), _) => {
                format!("{MP3_ONLY}; name the output .mp3, or hear other cores with plusv render")
            }
            (None, _) => "name the output .pv or .mp3".to_owned(),
        })
    }
}

fn word(kind: CodecKind) -> String {
    kind.label().to_lowercase()
}

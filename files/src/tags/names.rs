//! What each format calls a field. We call it as a Vorbis comment does.

use lofty::tag::{ItemKey, TagType};

/// Where Picard's table has a field in ID3, and lofty's does not: a frame, or the description of a
/// free text. MP4 uses the same descriptions.
const AS_IN_PICARD: &[(&str, &str)] = &[
    ("ASIN", "ASIN"),
    ("COMPOSERSORT", "TSOC"),
    ("KEY", "TKEY"),
    ("LICENSE", "WCOP"),
    ("MUSICBRAINZ_DISCID", "MusicBrainz Disc Id"),
    ("MUSICBRAINZ_ORIGINALALBUMID", "MusicBrainz Original Album Id"),
    ("MUSICBRAINZ_ORIGINALARTISTID", "MusicBrainz Original Artist Id"),
    ("MUSICBRAINZ_TRMID", "MusicBrainz TRM Id"),
    ("MUSICIP_PUID", "MusicIP PUID"),
    ("ORIGINALALBUM", "TOAL"),
    ("ORIGINALARTIST", "TOPE"),
    ("ORIGINALFILENAME", "TOFN"),
    ("ORIGINALYEAR", "originalyear"),
    ("RELEASESTATUS", "MusicBrainz Album Status"),
    ("SHOWMOVEMENT", "SHOWMOVEMENT"),
    ("WEBSITE", "WOAR"),
    ("WRITER", "Writer"),
];

/// The fields that ID3 keeps in one list of people, each with its role there.
pub const ROLES: &[(&str, &str)] = &[
    ("ARRANGER", "arranger"),
    ("DJMIXER", "DJ-mix"),
    ("ENGINEER", "engineer"),
    ("MIXER", "mix"),
    ("PRODUCER", "producer"),
];

/// The items that MP4 has as numbers, and lofty as text or not at all.
pub const MP4_NUMBERS: &[(&str, &[u8; 4])] =
    &[("MOVEMENT", b"\xa9mvi"), ("MOVEMENTTOTAL", b"\xa9mvc"), ("SHOWMOVEMENT", b"shwm")];

/// The entries of a WAV file's `INFO` list. Of two for one name, the first is written.
pub const INFO_NAMES: &[(&[u8; 4], &str)] = &[
    (b"INAM", "TITLE"),
    (b"IART", "ARTIST"),
    (b"IPRD", "ALBUM"),
    (b"ITRK", "TRACKNUMBER"),
    (b"IPRT", "TRACKNUMBER"),
    (b"IFRM", "TRACKTOTAL"),
    (b"ICRD", "DATE"),
    (b"IGNR", "GENRE"),
    (b"IMUS", "COMPOSER"),
    (b"IWRI", "WRITER"),
    (b"IPRO", "PRODUCER"),
    (b"IENG", "ENGINEER"),
    (b"ITCH", "ENCODEDBY"),
    (b"ICMT", "COMMENT"),
    (b"ICOP", "COPYRIGHT"),
    (b"ILNG", "LANGUAGE"),
    (b"ISBJ", "SUBJECT"),
    (b"IKEY", "KEYWORDS"),
    // Meant for the source, but mastering programs put the recording's code there.
    (b"ISRC", "ISRC"),
];

/// Other names that Matroska, CAF and ffmpeg have for a field.
const ALIASES: &[(&str, &str)] = &[
    ("ALBUM_ARTIST", "ALBUMARTIST"),
    ("AUTHOR", "ARTIST"),
    ("COMMENTS", "COMMENT"),
    ("DATE_RECORDED", "DATE"),
    ("DATE_RELEASED", "DATE"),
    ("DISC", "DISCNUMBER"),
    ("ENCODING", "ENCODER"),
    ("INITIALKEY", "KEY"),
    ("PART_NUMBER", "TRACKNUMBER"),
    ("RECORDED DATE", "DATE"),
    ("TOTAL_PARTS", "TRACKTOTAL"),
    ("TRACK", "TRACKNUMBER"),
    ("TRACK NUMBER", "TRACKNUMBER"),
    ("TSRC", "ISRC"),
    ("UNSYNCEDLYRICS", "LYRICS"),
];

/// Fields whose names start so describe the old file's coding or level, and would be untrue of ours.
pub const STALE_NAMES: &[&str] = &[
    "BPS",
    "COMPATIBLE_BRANDS",
    "DURATION",
    "ENCODER",
    "HANDLER_NAME",
    "ITUNNORM",
    "ITUNSMPB",
    "MAJOR_BRAND",
    "MINOR_VERSION",
    "MP3GAIN_",
    "NUMBER_OF_",
    "R128_",
    "REPLAYGAIN_",
    "TLEN",
    "VENDOR_ID",
    "WAVEFORMATEXTENSIBLE_",
    "_STATISTICS_",
];

/// A name that nobody has agreed on is kept as it is.
pub fn usual_name(name: &str) -> String {
    let upper = name.to_ascii_uppercase();
    let alias = ALIASES.iter().find(|(alias, _)| *alias == upper).map(|(_, usual)| *usual);
    let is_named =
        |(ours, theirs): &&(&str, &str)| *ours == upper || theirs.eq_ignore_ascii_case(name);
    let in_picard = || AS_IN_PICARD.iter().find(is_named).map(|(ours, _)| *ours);
    let known = || key_of(&upper)?.map_key(TagType::VorbisComments);
    alias.or_else(in_picard).or_else(known).unwrap_or(name).to_owned()
}

/// Our name for what lofty has found in a tag. What Vorbis comments have no name for goes by ID3's.
pub fn name_of(key: ItemKey, found_in: TagType) -> Option<&'static str> {
    match (key, found_in) {
        (ItemKey::IntegerBpm, _) => Some("BPM"),
        (ItemKey::Popularimeter, _) => None,
        (ItemKey::Publisher, TagType::Id3v2) => Some("LABEL"),
        (ItemKey::Writer, TagType::Id3v2) => Some("LYRICIST"),
        (ItemKey::Writer, _) => Some("WRITER"),
        _ => key.map_key(TagType::VorbisComments).or(key.map_key(TagType::Id3v2)),
    }
}

/// lofty's key for a field.
pub fn key_of(name: &str) -> Option<ItemKey> {
    match picard_name(name) {
        Some(theirs) => ItemKey::from_key(TagType::Id3v2, theirs),
        None => ItemKey::from_key(TagType::VorbisComments, name),
    }
}

/// What a field is called where it is free text.
pub fn description_of(name: &str) -> &str {
    picard_name(name).filter(|theirs| theirs.len() > 4).unwrap_or(name)
}

fn picard_name(name: &str) -> Option<&'static str> {
    AS_IN_PICARD.iter().find(|(ours, _)| *ours == name).map(|(_, theirs)| *theirs)
}

//! The lengths of the tags that may stand between frames.

/// Enough bytes for [`tag_bytes`] to tell.
pub const TAG_HEADER_BYTES: usize = 32;

/// The length of the ID3v2 tag that starts here.
pub fn id3v2_bytes(bytes: &[u8]) -> Option<u64> {
    const HAS_FOOTER: u8 = 0x10;
    let &[2..=4, _, flags, ref size @ ..] = bytes.strip_prefix(b"ID3")?.first_chunk::<7>()? else {
        return None;
    };
    let append = |size: u64, &byte: &u8| (byte < 0x80).then_some(size << 7 | u64::from(byte));
    Some(size.iter().try_fold(0, append)? + if flags & HAS_FOOTER == 0 { 10 } else { 20 })
}

/// The length of the ID3 or APE tag that starts here. Taggers put them on files of any kind.
pub fn tag_bytes(bytes: &[u8]) -> Option<u64> {
    const IS_HEADER: u32 = 1 << 29;
    let field = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?));
    if bytes.starts_with(b"APETAGEX") {
        let has_body = field(20)? & IS_HEADER != 0;
        Some(32 + if has_body { field(12)?.into() } else { 0 })
    } else if bytes.starts_with(b"TAG") {
        Some(128)
    } else {
        id3v2_bytes(bytes)
    }
}

//! A byte after each frame's blocks that shows damage, in frames whose private bit is set.
//!
//! One wrong bit in a gain or a scale factor is a burst of noise, and MP3's own checksum covers
//! only the side information. Other decoders never look here [7.3.2].

use crc::{CRC_8_OPENSAFETY, Crc, Table};

pub const BYTES: usize = 1;

static CRC: Crc<u8, Table<16>> = Crc::<u8, Table<16>>::new(&CRC_8_OPENSAFETY);

/// `head` is the header and side information, and `data` the main data and blocks.
pub fn of(head: &[u8], data: &[u8]) -> u8 {
    let mut digest = CRC.digest();
    digest.update(head);
    digest.update(data);
    digest.finalize()
}

/// Whether the byte after `main_bytes` of main data and so many blocks is their checksum.
pub fn holds(head: &[u8], data: &[u8], main_bytes: usize, blocks: usize) -> bool {
    let end =
        (0..blocks).try_fold(main_bytes, |start, _| Some(start + block_bytes(data.get(start..)?)?));
    end.is_some_and(|end| data.get(end).is_some_and(|&stored| stored == of(head, &data[..end])))
}

/// By the length field alone, since lean blocks cannot be read until a fat one has come. The field
/// follows a fat block's header and version, or a lean block's counter, which is never 3.
fn block_bytes(block: &[u8]) -> Option<usize> {
    let is_fat = block.first()? >> 6 == 3;
    Some(usize::from(block.get(if is_fat { 4 } else { 0 })? & 0x3f))
}

//! Vorbis, decoded by lewton.
//!
//! Symphonia's decoder gives wrong samples, and no error, unless the file is mono or coupled stereo.
//! The preview's libvorbis has Lancer's SSE patches, and crashes on a header with one wrong bit.

use anyhow::{Context, Result};
use bitstream_io::{BitRead, BitReader, LittleEndian};
use lewton::audio::{PreviousWindowRight, get_decoded_sample_count, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};

use super::Decoder;
use crate::read::Speakers;
use crate::read::source::Audio;
use crate::read::speakers::vorbis_place;

/// The standard names the speakers of no more.
const MAX_CHANNELS: u8 = 8;
// A few bytes can describe gigabytes of codebooks, which lewton would allocate.
const MAX_CODEBOOK_DIMENSIONS: u32 = 32;
const MAX_CODEBOOK_ENTRIES: u32 = 1 << 17;
const MAX_BYTES_OF_ALL_CODEBOOKS: u64 = 32 << 20;

type Bits<'a> = BitReader<&'a [u8], LittleEndian>;

pub struct Vorbis {
    ident: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    previous_block: Option<usize>,
    /// Containers count a packet's samples up to the middle of its block. lewton goes on for as
    /// long as the window is flat, and that part waits here.
    ahead: Vec<Vec<f32>>,
}

impl Vorbis {
    pub fn new(ident: &[u8], setup: &[u8]) -> Result<Self> {
        let (ident, setup) = read_headers(ident, setup).context("its Vorbis header is damaged")?;
        let ahead = vec![Vec::new(); ident.audio_channels.into()];
        Ok(Self { ident, setup, overlap: PreviousWindowRight::new(), previous_block: None, ahead })
    }

    fn block_size(&self, packet: &[u8]) -> Option<usize> {
        let (short, long) = (1 << self.ident.blocksize_0, 1 << self.ident.blocksize_1);
        let frames = get_decoded_sample_count(&self.ident, &self.setup, packet).ok()?;
        Some(if frames == short / 2 { short } else { long })
    }
}

fn read_headers(ident: &[u8], setup: &[u8]) -> Option<(IdentHeader, SetupHeader)> {
    let ident = read_header_ident(ident).ok()?;
    if ident.audio_channels > MAX_CHANNELS || codebook_bytes(setup)? > MAX_BYTES_OF_ALL_CODEBOOKS {
        return None;
    }
    let block_sizes = (ident.blocksize_0, ident.blocksize_1);
    let setup = read_header_setup(setup, ident.audio_channels, block_sizes).ok()?;
    Some((ident, setup))
}

/// About what a setup header's codebooks take in memory. `None` if one is damaged or too large.
fn codebook_bytes(setup: &[u8]) -> Option<u64> {
    const TREE_BYTES_PER_ENTRY: u32 = 16;
    let (&last_codebook, codebooks) = setup.strip_prefix(b"\x05vorbis")?.split_first()?;
    let (mut bits, mut bytes) = (Bits::new(codebooks), 0);
    // Vorbis I, 3.2.1.
    for _ in 0..=last_codebook {
        let _sync_pattern = read(&mut bits, 24)?;
        let (dimensions, entries) = (read(&mut bits, 16)?, read(&mut bits, 24)?);
        if !(1..=MAX_CODEBOOK_DIMENSIONS).contains(&dimensions) || entries > MAX_CODEBOOK_ENTRIES {
            return None;
        }
        skip_codeword_lengths(&mut bits, entries)?;
        skip_lookup_table(&mut bits, entries, dimensions)?;
        bytes += u64::from(entries * (TREE_BYTES_PER_ENTRY + dimensions * size_of::<f32>() as u32));
    }
    Some(bytes)
}

fn skip_codeword_lengths(bits: &mut Bits, entries: u32) -> Option<()> {
    const MAX_CODEWORD_BITS: u32 = 32;
    let is_ordered = read(bits, 1)? == 1;
    if is_ordered {
        let (shortest, mut left) = (read(bits, 5)? + 1, entries);
        for _length in shortest..=MAX_CODEWORD_BITS {
            left = left.checked_sub(read(bits, u32::BITS - left.leading_zeros())?)?;
        }
        return (left == 0).then_some(());
    }
    let is_sparse = read(bits, 1)? == 1;
    for _ in 0..entries {
        if !is_sparse || read(bits, 1)? == 1 {
            bits.skip(5).ok()?;
        }
    }
    Some(())
}

fn skip_lookup_table(bits: &mut Bits, entries: u32, dimensions: u32) -> Option<()> {
    let fits = |values: &u32| values.checked_pow(dimensions).is_some_and(|all| all <= entries);
    let values = match read(bits, 4)? {
        0 => return Some(()),
        1 => (1..).take_while(fits).count() as u32,
        2 => entries * dimensions,
        _ => return None,
    };
    let (_minimum, _delta) = (read(bits, 32)?, read(bits, 32)?);
    let (value_bits, _is_sequence) = (read(bits, 4)? + 1, read(bits, 1)?);
    bits.skip(values * value_bits).ok()
}

fn read(bits: &mut Bits, count: u32) -> Option<u32> {
    bits.read_var(count).ok()
}

impl Decoder for Vorbis {
    fn decode(&mut self, packet: &[u8], audio: &mut Audio) -> Option<()> {
        self.describe(audio);
        // The standard allows an empty packet, and gives it no sound.
        if packet.is_empty() {
            return Some(());
        }
        let block = self.block_size(packet)?;
        let decoded: Vec<Vec<f32>> =
            read_audio_packet_generic(&self.ident, &self.setup, packet, &mut self.overlap).ok()?;
        let frames =
            self.previous_block.replace(block).map_or(0, |previous| (previous + block) / 4);
        for (channel, (out, ahead)) in audio.channels.iter_mut().zip(&mut self.ahead).enumerate() {
            ahead.extend(&decoded[vorbis_place(channel, decoded.len())]);
            // lewton gives nothing of a stream's first block, not even its flat part.
            out.resize(frames.saturating_sub(ahead.len()), 0.0);
            out.extend(ahead.drain(..frames.min(ahead.len())));
        }
        Some(())
    }

    fn frames_in(&self, packets: &[Vec<u8>]) -> Option<u64> {
        let sizes = packets.iter().filter_map(|packet| self.block_size(packet));
        let sizes: Vec<_> = self.previous_block.into_iter().chain(sizes).collect();
        Some(sizes.windows(2).map(|pair| (pair[0] + pair[1]) as u64 / 4).sum())
    }

    fn describe(&self, audio: &mut Audio) {
        let channels = self.ahead.len();
        audio.reshape(self.ident.audio_sample_rate, channels, Speakers::of_vorbis(channels));
    }

    fn name(&self) -> &'static str {
        "Vorbis"
    }
}

#[cfg(test)]
mod tests {
    use bitstream_io::{BitWrite, BitWriter, LittleEndian};

    use super::{MAX_BYTES_OF_ALL_CODEBOOKS, codebook_bytes};

    /// Ordered codebooks with no lookup table, whose codewords all have one length.
    fn setup_header(codebooks: u32, codeword_bits: u32, dimensions: u32) -> Vec<u8> {
        let entries = 1 << codeword_bits;
        let shape = [(24, 0x56_4342), (16, dimensions), (24, entries)];
        let lengths = [(1, 1), (5, codeword_bits - 1), (codeword_bits + 1, entries)];
        let codebook = [&shape[..], &lengths, &[(4, 0)]].concat();
        let mut bits = BitWriter::endian(b"\x05vorbis".to_vec(), LittleEndian);
        bits.write_var(8, codebooks - 1).unwrap();
        for (count, value) in codebook.repeat(codebooks as usize) {
            bits.write_var(count, value).unwrap();
        }
        bits.byte_align().unwrap();
        bits.into_writer()
    }

    #[test]
    fn codebooks_are_limited_each_and_together() {
        let bytes = |codebooks, codeword_bits, dimensions| {
            codebook_bytes(&setup_header(codebooks, codeword_bits, dimensions))
        };
        assert!(bytes(1, 17, 32).unwrap() < MAX_BYTES_OF_ALL_CODEBOOKS);
        assert!(bytes(256, 17, 1).unwrap() > MAX_BYTES_OF_ALL_CODEBOOKS);
        assert_eq!([bytes(1, 18, 1), bytes(1, 4, 33), bytes(1, 4, 0)], [None; 3]);
    }
}

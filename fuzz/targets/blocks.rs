//! A `.pv` stream: reading moves on, every block plays, and what was read can be written again.

#![no_main]

use plusv_codec::bitstream::{BlockReader, BlockWriter, StreamItem, StreamReader};
use plusv_codec::synthesis::Synthesizer;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (mut stream, mut rest, mut synthesizer) = (StreamReader::default(), bytes, None);
    let (mut writer, mut reader) = (BlockWriter::default(), BlockReader::default());
    while !rest.is_empty()
        && let Ok(item) = stream.read(rest)
    {
        assert!(item.bytes() > 0, "the reader is stuck");
        rest = &rest[item.bytes()..];
        match item {
            StreamItem::Block(block, _) => {
                assert_eq!(reader.read(writer.write(&block)).map(|read| read.0), Ok(block));
                let channels = block.layout.channels;
                let synthesizer = synthesizer.get_or_insert_with(|| Synthesizer::new(channels));
                synthesizer.play(&block);
                assert!(synthesizer.upper_band(channels - 1).all(f32::is_finite));
            }
            StreamItem::Gap { bytes, blocks, .. } => {
                assert!(blocks <= bytes + 1, "{bytes} bytes stand for {blocks} blocks");
            }
        }
    }
});

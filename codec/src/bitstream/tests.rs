use super::quantisation::Row;
use super::*;

const STEREO: Layout =
    Layout { channels: 2, bands: 6, rmult: RMult::Two, length: BlockLength::Long };

fn bytes_of(hex: &str) -> Vec<u8> {
    (0..hex.len())
        .step_by(2)
        .map(|index| u8::from_str_radix(&hex[index..index + 2], 16).unwrap())
        .collect()
}

fn stereo_block(
    fat: bool,
    shape: Shape,
    frequency: Option<u8>,
    sines: [u8; 2],
    noise: [[u8; 6]; 2],
) -> Block {
    let mut block =
        Block { fat, shape, frequencies: [frequency, None, None, None], ..Block::silent(STEREO) };
    for channel in 0..2 {
        block.codes[channel].sines[0] = sines[channel];
        block.codes[channel].noise[..6].copy_from_slice(&noise[channel]);
    }
    block
}

fn random_stream(random: &mut fastrand::Rng, blocks: usize, fat_interval: usize) -> Vec<Block> {
    let mut layout = Layout { channels: random.usize(1..=MAX_CHANNELS), ..STEREO };
    let block = |index| {
        let fat = index % fat_interval == 0;
        if fat {
            layout.bands = random.usize(..=MAX_BANDS);
            layout.rmult = RMult::ALL[random.usize(..3)];
            layout.length = if random.bool() { BlockLength::Long } else { BlockLength::Short };
        }
        let shape = if random.bool() { Shape::Ramp } else { Shape::Transition(random.u8(..4)) };
        let frequencies = std::array::from_fn(|_| random.bool().then(|| random.u8(..128)));
        let mut block = Block { fat, shape, frequencies, ..Block::silent(layout) };
        for channel in 0..layout.channels {
            for (generator, _) in block.sines() {
                block.codes[channel].sines[generator] = random.u8(..=layout.rmult.top_code());
            }
            block.codes[channel].noise[..layout.bands]
                .fill_with(|| random.u8(..=layout.rmult.top_code()));
        }
        block
    };
    (0..blocks).map(block).collect()
}

fn write_all(blocks: &[Block]) -> Vec<Vec<u8>> {
    let mut writer = BlockWriter::default();
    blocks.iter().map(|block| writer.write(block).to_vec()).collect()
}

/// Each block, or `None` for a silent one in its place, and the first damage.
fn read_all(mut bytes: &[u8]) -> (Vec<Option<Block>>, Option<Damage>) {
    let (mut reader, mut read, mut damage) = (StreamReader::default(), Vec::new(), None);
    while let Some(Ok(item)) = (!bytes.is_empty()).then(|| reader.read(bytes)) {
        match item {
            StreamItem::Block(block, _) => read.push(Some(block)),
            StreamItem::Gap { blocks, cause, .. } => {
                read.extend(vec![None; blocks]);
                damage.get_or_insert(cause);
            }
        }
        bytes = &bytes[item.bytes()..];
    }
    (read, damage)
}

/// Forty blocks of one layout, fat every ten.
fn steady_stream() -> (Vec<Block>, Vec<Vec<u8>>) {
    let block = |index: u8| {
        stereo_block(
            index.is_multiple_of(10),
            Shape::Ramp,
            Some(9),
            [50, 51],
            [[60 + index % 7; 6]; 2],
        )
    };
    let blocks: Vec<_> = (0..40).map(block).collect();
    let bytes = write_all(&blocks);
    (blocks, bytes)
}

#[test]
fn the_worked_blocks_read_and_write_exactly() {
    let blocks = [
        stereo_block(
            true,
            Shape::Ramp,
            Some(6),
            [80, 78],
            [[70, 68, 66, 60, 50, 0], [70, 69, 64, 60, 48, 0]],
        ),
        stereo_block(
            false,
            Shape::Transition(2),
            Some(7),
            [75, 78],
            [[90, 88, 86, 80, 70, 40], [90, 89, 84, 80, 68, 0]],
        ),
        stereo_block(
            false,
            Shape::Ramp,
            None,
            [0, 0],
            [[89, 87, 85, 79, 69, 39], [89, 88, 83, 79, 67, 0]],
        ),
    ];
    let bytes = [
        "d653d6fd15c8810d4234484f19009d1a2c078c0000",
        "52c32600802008020080c401004010040120",
        "8707fffffffe00",
    ]
    .map(bytes_of);
    assert_eq!(write_all(&blocks), bytes);
    assert_eq!(read_all(&bytes.concat()), (blocks.map(Some).to_vec(), None));
}

#[test]
fn the_tables_match_section_4_2() {
    let printed = [
        (
            RMult::Four,
            "0:10 -1:11 1:010 -2:011 3:00101 -4:00110 -3:00111 4:0001000 -8:0001100 -5:0001111 8:000000000 23:000001111 -24:000010000 -9:000011111",
        ),
        (
            RMult::Two,
            "1:101 -2:110 2:0100 -3:0111 7:001011 -5:001100 -6:001101 -7:001110 -8:001111 8:00010000 -16:00011000 -9:00011111 47:0000011111 -48:0000100000 -17:0000111111",
        ),
        (
            RMult::One,
            "3:1011 -4:1100 4:01000 -8:01100 15:0010111 -16:0011000 -9:0011111 16:000100000 -32:000110000 32:00000000000 95:00000111111 -96:00001000000 -33:00001111111",
        ),
    ];
    for (table, entries) in printed {
        for (value, bits) in entries.split(' ').map(|entry| entry.split_once(':').unwrap()) {
            let value = value.parse().unwrap();
            let row = Row::holding(table, value);
            assert_eq!(
                format!("{:01$b}", row.encode(value), row.bits() as usize),
                bits,
                "{table:?} {value}"
            );
            assert_eq!(row.decode(row.encode(value) % (1 << row.code_bits())), value);
        }
    }
}

#[test]
fn levels_match_section_4_1_1() {
    assert!((RMult::Two.mean_square(80) - 0.00123).abs() < 5e-6);
    assert_eq!(
        [RMult::Four.mean_square(47), RMult::Two.mean_square(94), RMult::One.mean_square(188)],
        [1.0 / 32.0; 3]
    );
    assert_eq!(RMult::ALL.map(RMult::top_code), [47, 95, 191]);
    assert_eq!(RMult::One.mean_square(0), 0.0);
}

#[test]
fn random_streams_round_trip_with_and_without_padding() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let blocks = random_stream(&mut random, 30, 7);
        let (mut writer, mut bytes) = (BlockWriter::default(), Vec::new());
        for block in &blocks {
            let min_bytes = if random.bool() { 0 } else { random.usize(..=63) };
            let written = writer.write_padded(block, min_bytes);
            assert!(written.len() >= min_bytes.max(3));
            bytes.extend(written);
        }
        assert_eq!(read_all(&bytes), (blocks.into_iter().map(Some).collect(), None));
    }
}

#[test]
fn more_than_two_channels_scale_the_length_field() {
    let blocks =
        [true, false].map(|fat| Block { fat, ..Block::silent(Layout { channels: 5, ..STEREO }) });
    let [fat, lean] = &write_all(&blocks)[..] else { unreachable!() };
    // 262 and 103 bits need 33 and 13 bytes: fields of 14 and 6, times 5/2.
    assert_eq!((fat[4] & 63, fat.len(), lean[0] & 63, lean.len()), (14, 35, 6, 15));
}

#[test]
fn a_fat_block_forgets_frequencies_and_a_lean_one_keeps_them() {
    let with = |fat, frequency| stereo_block(fat, Shape::Ramp, frequency, [0; 2], [[0; 6]; 2]);
    let sine_bits = |fat_between| {
        let mut reader = BlockReader::default();
        let bytes =
            write_all(&[with(true, Some(60)), with(fat_between, None), with(false, Some(60))]);
        bytes.iter().map(|bytes| reader.read(bytes).unwrap().1.sines).last().unwrap()
    };
    assert_eq!([sine_bits(false), sine_bits(true)], [4 + 6, 11 + 6]);
}

#[test]
fn damage_is_silent_until_the_next_fat_block_and_keeps_time() {
    type Harm = fn(&mut Vec<u8>);
    let cases: [(usize, Harm, Damage); 7] = [
        (23, |block| block[0] ^= 0x40, Damage::Counter),
        (23, |block| block[0] = block[0] & 0xc0 | 2, Damage::Length),
        (29, |block| block[0] |= 0x20, Damage::Length),
        (20, |block| block[2] = 0, Damage::Counter),
        (20, |block| block[4] |= 0x40, Damage::Version),
        (20, |block| block[5] |= 0x18, Damage::Table),
        (20, |block| block[8] = 0xff, Damage::Energy),
    ];
    for (index, harm, cause) in cases {
        let (blocks, mut bytes) = steady_stream();
        harm(&mut bytes[index]);
        let expected = blocks
            .iter()
            .enumerate()
            .map(|(at, &block)| (!(index..30).contains(&at)).then_some(block));
        assert_eq!(read_all(&bytes.concat()), (expected.collect(), Some(cause)));
    }
}

#[test]
fn a_missing_block_a_late_start_and_an_early_end_lose_only_their_own_stretch() {
    let (blocks, bytes) = steady_stream();
    let pattern = |bytes: &[u8]| {
        read_all(bytes)
            .0
            .iter()
            .map(|block| if block.is_some() { '#' } else { '.' })
            .collect::<String>()
    };
    assert_eq!(pattern(&[&bytes[..3], &bytes[4..12]].concat().concat()), "###......##");
    assert_eq!(pattern(&bytes[7..12].concat()), "...##");
    assert_eq!(pattern(&bytes[..3].concat()[..bytes[0].len() + bytes[1].len() + 2]), "##.");
    assert_eq!(read_all(&bytes[7..].concat()).0[3], Some(blocks[10]));
}

#[test]
fn a_stream_that_starts_at_any_byte_keeps_time() {
    let mut random = fastrand::Rng::with_seed(3);
    let surplus_blocks = |_| {
        let bytes = write_all(&random_stream(&mut random, 21, 20));
        let first = random.usize(..20);
        let cut = random.usize(..bytes[first].len());
        let read = read_all(&bytes[first..].concat()[cut..]).0.len();
        read.checked_sub(21 - first).expect("no block is overlooked")
    };
    let surplus: Vec<_> = (0..500).map(surplus_blocks).collect();
    // The rest of the block that was cut can look like a whole one.
    assert!(surplus.iter().filter(|&&blocks| blocks == 0).count() > 400, "{surplus:?}");
    assert!(surplus.iter().all(|&blocks| blocks <= 2), "{surplus:?}");
}

#[test]
fn any_damage_is_recovered_from_at_the_next_fat_block() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..500 {
        let blocks = random_stream(&mut random, 24, 6);
        let mut bytes = write_all(&blocks);
        for _ in 0..random.usize(1..5) {
            let victim = &mut bytes[random.usize(7..17)];
            let at = random.usize(..victim.len());
            victim[at] = random.u8(..);
        }
        let (read, _) = read_all(&bytes.concat());
        let last: Vec<_> = blocks[18..].iter().copied().map(Some).collect();
        assert!(read.ends_with(&last));
    }
}

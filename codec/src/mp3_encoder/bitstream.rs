//! Side information and main data, as ISO/IEC 13818-3 lays them out in 2.4.1.7.

use bitstream_io::{BigEndian, BitWrite, BitWriter};

use super::BlockType;
use super::allocation::Coded;
use super::huffman::{ESCAPE, quadruple_code};
use super::quantiser::Target;
use crate::mp3v::frame::{Frame, Header};

pub fn write_frame(header: Header, targets: &[Target], channels: &[Coded]) -> Frame {
    let (mut side_info, mut main_data) = (Fields::new(), Fields::new());
    // `main_data_begin` is the reservoir's to fill in. Then comes a private bit for each channel.
    side_info.put(8 + channels.len(), 0);
    for (target, coded) in targets.iter().zip(channels) {
        write_side_info(&mut side_info, target, coded);
        write_scalefactors(&mut main_data, target, coded);
        write_pairs(&mut main_data, target, coded);
        write_quadruples(&mut main_data, target, coded);
    }
    Frame { header, side_info: side_info.into_bytes(), main_data: main_data.into_bytes() }
}

fn write_side_info(out: &mut Fields, target: &Target, coded: &Coded) {
    let Coded { gains, regions, .. } = coded;
    let [slen1, slen2, slen3, slen4] = gains.slen;
    let scalefac_compress = (slen1 * 5 + slen2) << 4 | slen3 << 2 | slen4;
    let big_values = regions.count1.start / 2;
    let table_select = regions.tables.map(|table| table.map_or(0, |table| table.table_select));
    let window_switching_flag = target.block_type != BlockType::Normal;

    out.put(12, coded.bits);
    out.put(9, big_values);
    out.put(8, gains.global_gain);
    out.put(9, scalefac_compress);
    out.put(1, window_switching_flag.into());
    if window_switching_flag {
        let mixed_block_flag = 0;
        out.put(2, target.block_type as usize);
        out.put(1, mixed_block_flag);
        table_select[..2].iter().for_each(|&table| out.put(5, table));
        gains.subblock_gain.iter().for_each(|&gain| out.put(3, gain));
    } else {
        let [second, third] = regions.first_bands;
        let [region0_count, region1_count] = [0..second, second..third]
            .map(|region| target.bands[region].iter().map(|band| band.sfbs).sum::<usize>() - 1);
        table_select.iter().for_each(|&table| out.put(5, table));
        out.put(4, region0_count);
        out.put(3, region1_count);
    }
    out.put(1, gains.scalefac_scale.into());
    out.put(1, regions.count1_table);
}

fn write_scalefactors(out: &mut Fields, target: &Target, coded: &Coded) {
    for (band, &scalefac) in target.bands.iter().zip(&coded.scalefacs) {
        (0..band.sfbs).for_each(|_| out.put(coded.gains.width(band), scalefac));
    }
}

fn write_pairs(out: &mut Fields, target: &Target, coded: &Coded) {
    for first in (0..coded.regions.count1.start).step_by(2) {
        let Some(table) = coded.regions.table_at(first) else { continue };
        out.put_code(table.code(coded.values[first], coded.values[first + 1]));
        for line in first..first + 2 {
            if let Some(excess) = coded.values[line].checked_sub(ESCAPE) {
                out.put(table.linbits.into(), excess.into());
            }
            write_sign(out, target, coded, line);
        }
    }
}

fn write_quadruples(out: &mut Fields, target: &Target, coded: &Coded) {
    for first in coded.regions.count1.clone().step_by(4) {
        let values = std::array::from_fn(|offset| coded.values[first + offset]);
        out.put_code(quadruple_code(coded.regions.count1_table, values));
        (first..first + 4).for_each(|line| write_sign(out, target, coded, line));
    }
}

fn write_sign(out: &mut Fields, target: &Target, coded: &Coded, line: usize) {
    if coded.values[line] > 0 {
        out.put(1, (target.lines[line] < 0.0).into());
    }
}

/// Bits in memory, the highest first.
struct Fields(BitWriter<Vec<u8>, BigEndian>);

impl Fields {
    fn new() -> Self {
        Self(BitWriter::new(Vec::new()))
    }

    fn put(&mut self, width: usize, value: usize) {
        self.0.write_var(width as u32, value as u32).expect("every value fits its field");
    }

    fn put_code(&mut self, (hlen, hcod): (u8, u16)) {
        self.put(hlen.into(), hcod.into());
    }

    fn into_bytes(mut self) -> Vec<u8> {
        self.0.byte_align().expect("memory can be written");
        self.0.into_writer()
    }
}

//! Moves single values by one wherever that pays, at their real cost in the chosen tables.

use super::Values;
use super::huffman::{IMPOSSIBLE, LARGEST_VALUE, Regions, quadruple_bits};
use super::quantiser::{Cell, Played, Quantiser, Target};

const PASSES: usize = 2;
/// A zero whose line is below this many steps never gains by becoming 1.
const HOPELESS_STEPS: f32 = 0.25;

/// `steps` has each band's.
pub fn refine(
    target: &Target,
    steps: &[usize],
    regions: &Regions,
    price: f32,
    values: &mut Values,
) {
    for (band, &step) in steps.iter().enumerate() {
        for cell in target.cells(band) {
            refine_cell(target, cell, Quantiser::new(step), regions, price, values);
        }
    }
}

fn refine_cell(
    target: &Target,
    cell: &Cell,
    quantiser: Quantiser,
    regions: &Regions,
    price: f32,
    values: &mut Values,
) {
    let mut played = cell.lines.clone().fold(Played::default(), |played, line| {
        played.moved(target.lines[line].abs(), 0.0, quantiser.played(values[line]))
    });
    let mut error = cell.error(played);
    for _ in 0..PASSES {
        for line in cell.lines.start..cell.lines.end.min(regions.count1.end) {
            let (magnitude, old) = (target.lines[line].abs(), values[line]);
            let amplitude = quantiser.played(old);
            if old == 0 && magnitude < HOPELESS_STEPS * quantiser.size {
                continue;
            }
            let old_bits = f32::from(bits_around(line, values, regions));
            values[line] = if amplitude > magnitude { old - 1 } else { LARGEST_VALUE.min(old + 1) };
            let new_bits = bits_around(line, values, regions);
            let moved = played.moved(magnitude, amplitude, quantiser.played(values[line]));
            let new_error = cell.error(moved);
            let added_cost = price * (f32::from(new_bits) - old_bits);
            if new_bits != IMPOSSIBLE && new_error + added_cost < error {
                (played, error) = (moved, new_error);
            } else {
                values[line] = old;
            }
        }
    }
}

/// The bits of the pair or the quadruple that holds a line.
#[inline]
fn bits_around(line: usize, values: &Values, regions: &Regions) -> u16 {
    if let Some(offset) = line.checked_sub(regions.count1.start) {
        let first = line - offset % 4;
        return match values[line] {
            0 | 1 => {
                quadruple_bits(regions.count1_table, std::array::from_fn(|i| values[first + i]))
            }
            _ => IMPOSSIBLE,
        };
    }
    match (regions.table_at(line), values[line & !1], values[line | 1]) {
        (Some(table), x, y) => table.pair_bits(x, y),
        (None, 0, 0) => 0,
        (None, ..) => IMPOSSIBLE,
    }
}

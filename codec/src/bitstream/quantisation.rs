//! What an energy code means [4.1.1], and the bit-code tables for its changes [4.2].

use std::sync::LazyLock;

/// The step between energy codes, in the specification's decibels: about half as many true ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RMult {
    Four,
    Two,
    One,
}

/// A row of a bit-code table: `zeros` zero bits, a one unless it is the last row, then the code.
#[derive(Clone, Copy)]
pub(super) struct Row {
    zeros: u32,
    rmult: RMult,
}

impl RMult {
    /// In the order of `fQuant`.
    pub const ALL: [Self; 3] = [Self::Four, Self::Two, Self::One];

    pub const fn step(self) -> u8 {
        4 >> self.quant()
    }

    /// The loudest code. Anything louder saturates here.
    pub const fn top_code(self) -> u8 {
        self.modulus() - 1
    }

    /// The mean square of a sine or a noise band, with full scale at 1.
    pub fn mean_square(self, code: u8) -> f32 {
        // Only paths call this, so the audio thread never waits for the table.
        static BY_CODE: LazyLock<[[f32; 256]; 3]> = LazyLock::new(|| {
            RMult::ALL.map(|rmult| {
                std::array::from_fn(|code| match code {
                    0 => 0.0,
                    _ => libm::exp2f((code as f32 * f32::from(rmult.step()) - 188.0) / 6.0) / 32.0,
                })
            })
        });
        BY_CODE[self as usize][usize::from(code)]
    }

    /// The inverse of [`Self::mean_square`], neither rounded nor limited.
    #[cfg(feature = "encoder")]
    pub(crate) fn exact_code(self, mean_square: f32) -> f32 {
        (6.0 * libm::log2f(32.0 * mean_square) + 188.0) / f32::from(self.step())
    }

    pub(crate) const fn quant(self) -> u32 {
        self as u32
    }

    pub(super) const fn modulus(self) -> u8 {
        48 << self.quant()
    }

    /// The bits that a lean block spends to go from one energy code to another.
    pub(crate) fn change_bits(self, from: u8, to: u8) -> u32 {
        CHANGE_BITS[self as usize][255 + usize::from(to) - usize::from(from)].into()
    }

    /// The cheapest changes are `-n..n`, and each dearer row doubles that reach.
    pub(crate) const fn cheapest_reach(self) -> i32 {
        1 << self.quant()
    }
}

/// By RMult, for each difference between two codes from -255 up.
static CHANGE_BITS: [[u8; 511]; RMult::ALL.len()] = {
    let mut tables = [[0; _]; _];
    let mut entry = 0;
    while entry < RMult::ALL.len() * 511 {
        let (table, index) = (entry / 511, entry % 511);
        let rmult = RMult::ALL[table];
        let change = shortest(index as i32 - 255, rmult.modulus());
        tables[table][index] = Row::holding(rmult, change).bits() as u8;
        entry += 1;
    }
    tables
};

/// The change in `-modulus / 2..modulus / 2` that leads from one code to another.
pub(super) fn shortest_change(from: u8, to: u8, modulus: u8) -> i32 {
    shortest(i32::from(to) - i32::from(from), modulus)
}

const fn shortest(change: i32, modulus: u8) -> i32 {
    let modulus = modulus as i32;
    if change >= modulus / 2 {
        change - modulus
    } else if change < -modulus / 2 {
        change + modulus
    } else {
        change
    }
}

pub(super) fn apply_change(from: u8, change: i32, modulus: u8) -> u8 {
    (i32::from(from) + change).rem_euclid(modulus.into()) as u8
}

impl Row {
    pub const LAST: u32 = 4;

    pub const fn new(rmult: RMult, zeros: u32) -> Self {
        Self { zeros, rmult }
    }

    pub const fn holding(rmult: RMult, change: i32) -> Self {
        let magnitude = if change < 0 { !change } else { change };
        let doublings = i32::BITS - (magnitude >> rmult.quant()).leading_zeros();
        Self::new(rmult, if doublings < Self::LAST { doublings } else { Self::LAST })
    }

    /// Prefix and code together.
    pub const fn bits(self) -> u32 {
        self.zeros + (self.zeros < Self::LAST) as u32 + self.code_bits()
    }

    pub const fn code_bits(self) -> u32 {
        self.rmult.quant() + [1, 1, 2, 3, 5][self.zeros as usize]
    }

    /// Prefix and code together, [`Self::bits`] long.
    pub fn encode(self, change: i32) -> u32 {
        let (smallest, half) = self.positives();
        let code = match change {
            0.. => change - smallest,
            _ if self.is_reversed() => half - change - smallest - 1,
            _ => 2 * half + change + smallest,
        };
        u32::from(self.zeros < Self::LAST) << self.code_bits() | code as u32
    }

    pub fn decode(self, code: u32) -> i32 {
        let (smallest, half) = self.positives();
        match code as i32 {
            code if code < half => smallest + code,
            code if self.is_reversed() => half - code - smallest - 1,
            code => code - 2 * half - smallest,
        }
    }

    /// The row's smallest non-negative value, and how many there are. As many negatives follow.
    fn positives(self) -> (i32, i32) {
        let smallest = [0, 1, 2, 4, 8][self.zeros as usize] * self.rmult.cheapest_reach();
        (smallest, 1 << (self.code_bits() - 1))
    }

    /// Table 2 prints the negatives of prefix `001` in the opposite order to every other row.
    fn is_reversed(self) -> bool {
        self.rmult == RMult::Two && self.zeros == 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_of_bits_agrees_with_the_rows() {
        for rmult in RMult::ALL {
            for (from, to) in (0..=255).flat_map(|from| (0..=255).map(move |to| (from, to))) {
                let row = Row::holding(rmult, shortest_change(from, to, rmult.modulus()));
                assert_eq!(rmult.change_bits(from, to), row.bits());
            }
        }
    }
}

//! The hybrid filterbank: 32 polyphase subbands, an MDCT in each, and alias reduction
//! (ISO/IEC 11172-3, C.1.5.3.3).

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use super::bands::{SHORT_LINES, SHORT_WINDOWS};
use super::input::{FIRST_SLOT, VIEW_SAMPLES, View};
use super::polyphase::{self, SUBBANDS};
use super::{BlockType, Granule, LINES, Spectrum};

/// Subband slots in a granule. A window covers two granules.
const SLOTS: usize = LINES / SUBBANDS;
pub const WINDOW_SLOTS: usize = 2 * SLOTS;
const SHORT_SLOTS: usize = SLOTS / SHORT_WINDOWS;

type Slot = [f32; SUBBANDS];
/// The weight of each slot in one line of a subband.
type Basis = [f32; WINDOW_SLOTS];

/// For each block type, the 18 lines of a subband. A short block has six for each window.
static BASES: LazyLock<[[Basis; SLOTS]; 4]> =
    LazyLock::new(|| BlockType::ALL.map(|block_type| from_fn(|line| basis(block_type, line))));

/// The window at `slot`. `short_window` only counts in a short block.
pub fn window(block_type: BlockType, short_window: usize, slot: usize) -> f64 {
    let sine = |slot: usize, len: usize| libm::sin(PI * (slot as f64 + 0.5) / len as f64);
    match (block_type, slot) {
        (BlockType::Normal, _) | (BlockType::Start, ..18) => sine(slot, 36),
        (BlockType::Start, 18..24) => 1.0,
        (BlockType::Start, 24..30) => sine(slot - 18, 12),
        (BlockType::Start, _) => 0.0,
        (BlockType::Stop, _) => window(BlockType::Start, 0, WINDOW_SLOTS - 1 - slot),
        (BlockType::Short, _) => match slot.checked_sub(SHORT_SLOTS * (1 + short_window)) {
            Some(within @ ..12) => sine(within, 12),
            _ => 0.0,
        },
    }
}

/// `X[k] = 4 / N * sum over n of w[n] x[n] cos(pi / 2N * (2n + 1 + N / 2) * (2k + 1))`
fn basis(block_type: BlockType, line: usize) -> Basis {
    let short_window = line / SHORT_SLOTS;
    let (len, first_slot, k) = match block_type {
        BlockType::Short => (12.0, SHORT_SLOTS * (1 + short_window), line % SHORT_SLOTS),
        _ => (36.0, 0, line),
    };
    from_fn(|slot| {
        let n = slot as f64 - first_slot as f64;
        let angle = PI / (2.0 * len) * (2.0 * n + 1.0 + len / 2.0) * (2 * k + 1) as f64;
        (4.0 / len * window(block_type, short_window, slot) * libm::cos(angle)) as f32
    })
}

/// One channel's subband samples, under the windows of the current granule and the next.
pub struct Filterbank {
    slots: [Slot; 3 * SLOTS],
}

impl Filterbank {
    pub fn new() -> Self {
        Self { slots: [[0.0; _]; _] }
    }

    /// The last slots are only estimates, so the next call works them out again.
    pub fn advance(&mut self, view: &View) {
        self.slots.copy_within(SLOTS..2 * SLOTS, 0);
        let newest_first: [f64; VIEW_SAMPLES] = from_fn(|age| view[VIEW_SAMPLES - 1 - age].into());
        for (index, slot) in self.slots[SLOTS..].iter_mut().enumerate() {
            let age = VIEW_SAMPLES - 1 - (FIRST_SLOT + SUBBANDS * index);
            *slot = polyphase::analyse(&newest_first[age..]).map(|sample| sample as f32);
            // Odd subbands come out mirrored, which this undoes.
            if index % 2 == 1 {
                slot.iter_mut().skip(1).step_by(2).for_each(|sample| *sample = -*sample);
            }
        }
    }

    /// The lines by frequency. A short block has one window's after the other's.
    pub fn spectrum(&self, granule: Granule, block_type: BlockType) -> Spectrum {
        let slots = &self.slots[granule as usize * SLOTS..][..WINDOW_SLOTS];
        let mut lines = [0.0; LINES];
        for (line, basis) in BASES[block_type as usize].iter().enumerate() {
            let (first, stride) = match block_type {
                BlockType::Short => {
                    (line / SHORT_SLOTS * SHORT_LINES + line % SHORT_SLOTS, SHORT_SLOTS)
                }
                _ => (line, SLOTS),
            };
            for (subband, value) in in_every_subband(basis, slots).into_iter().enumerate() {
                lines[first + subband * stride] = value;
            }
        }
        if block_type != BlockType::Short {
            reduce_aliasing(&mut lines);
        }
        lines
    }
}

fn in_every_subband(basis: &Basis, slots: &[Slot]) -> Slot {
    let mut sums = [0.0; SUBBANDS];
    for (weight, slot) in basis.iter().zip(slots).filter(|&(&weight, _)| weight != 0.0) {
        sums.iter_mut().zip(slot).for_each(|(sum, sample)| *sum += weight * sample);
    }
    sums
}

/// Eight butterflies across each edge between subbands, with `cs = 1 / sqrt(1 + c^2)` and
/// `ca = c cs` from table B.9.
fn reduce_aliasing(lines: &mut Spectrum) {
    const C: [f32; 8] = [-0.6, -0.535, -0.33, -0.185, -0.095, -0.041, -0.0142, -0.0037];
    for (distance, c) in C.into_iter().enumerate() {
        let cs = (1.0 + c * c).sqrt().recip();
        let ca = c * cs;
        for edge in (SLOTS..LINES).step_by(SLOTS) {
            let (below, above) = (lines[edge - 1 - distance], lines[edge + distance]);
            lines[edge - 1 - distance] = below * cs + above * ca;
            lines[edge + distance] = above * cs - below * ca;
        }
    }
}

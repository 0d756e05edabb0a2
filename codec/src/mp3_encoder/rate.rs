//! Rate control: the price of a bit.
//!
//! The error is least when the price never changes. So it follows the music slowly, and the
//! reservoir takes up the difference. The dearer bits are, the further it is drawn down:
//!
//! ```text
//! bits of this granule and the next = their own + saved - reserve
//! reserve = reservoir * (0.6 - 0.5 * log2(price / usual price))
//! ```

use super::allocation::{Coded, allocate};
use super::maths::exp2;
use super::quantiser::Target;
use super::switching::{Choice, Transformed};

/// `part2_3_length` has twelve bits.
const MAX_CHANNEL_BITS: usize = 4095;
/// Prices are held as base-2 logarithms. The lowest leaves errors far below the threshold in quiet.
const LOWEST_PRICE: f32 = -30.0;
const HIGHEST_PRICE: f32 = 18.0;
/// The share of the way that the usual price follows each granule's.
const PRICE_FOLLOWING: f32 = 0.07;
/// After silence, the usual price is at once no more than so many octaves too low.
const MAX_PRICE_LAG: f32 = 4.0;

/// Shares of the reservoir.
const USUAL_RESERVE: f32 = 0.6;
const RESERVE_PER_OCTAVE: f32 = 0.5;
const LEAST_RESERVE: f32 = 0.1;
/// The reservoir starts empty, and the music's first moments must not pay for it. So the reserve
/// grows by no more than this share of the reservoir in each granule.
const RESERVE_GROWTH: f32 = 0.02;
/// Shares of a frame's own bits: the least that it aims for, the most that it is likely to get,
/// and what may go to stuffing without another try.
const LEAST_SHARE: f32 = 0.3;
const LIKELY_SHARE: f32 = 2.0;
const TOLERATED_WASTE: f32 = 0.05;
/// An aim this near the limit seldom overshoots it.
const SAFE_SHARE_OF_LIMIT: f32 = 0.97;
/// A first try that misses its aim by less than this share is kept.
const TOLERATED_MISS: f32 = 0.2;
/// The share of the way that the estimate follows each granule's real bits.
const ESTIMATE_FOLLOWING: f32 = 0.3;
/// Keeps the ratio of real to estimated bits steady in a granule that is nearly empty.
const BALLAST_BITS: f32 = 50.0;

/// The bytes that a frame's main data can have.
#[derive(Clone, Copy)]
pub struct Room {
    /// What its own slot has left.
    pub own_bytes: usize,
    /// What earlier slots have left.
    pub saved_bytes: usize,
    /// The most that can be saved.
    pub reservoir_bytes: usize,
    /// The most that it may take in any case.
    pub max_bytes: usize,
}

fn bits_in(bytes: usize) -> f32 {
    8.0 * bytes as f32
}

/// What one granule should spend, in bits.
struct Budget {
    aim: f32,
    /// Below this, too much would overflow the reservoir.
    least: f32,
    limit: f32,
}

impl Budget {
    fn is_met_by(&self, bits: f32) -> bool {
        (bits - self.aim).abs() < TOLERATED_MISS * self.aim && bits >= self.least
    }
}

pub struct RateControl {
    usual_log_price: f32,
    /// Real bits for each estimated one, lately.
    bits_ratio: f32,
    most_reserve: f32,
}

impl RateControl {
    pub fn new() -> Self {
        Self { usual_log_price: LOWEST_PRICE, bits_ratio: 1.0, most_reserve: 0.0 }
    }

    /// The price to compare block types at: the usual one, unless the coming music cannot have it.
    pub fn likely_price(&self, next: &Transformed, room: Room) -> f32 {
        let most = LIKELY_SHARE * bits_in(room.own_bytes);
        let affordable = lowest_price(|log_price| self.demand(next, log_price) <= most);
        exp2(affordable.max(self.usual_log_price))
    }

    /// Codes the current granule, whose channels are `targets`, so that it fits `room`.
    pub fn code(&mut self, choice: &Choice, targets: &[Target], room: Room) -> Vec<Coded> {
        let budget = self.budget(choice, room);
        let estimate = |log_price: f32| choice.current.estimated_bits(exp2(log_price));
        let price_for_aim =
            |ratio: f32| lowest_price(|log_price| ratio * estimate(log_price) <= budget.aim);

        let (mut log_price, mut tries) = (price_for_aim(self.bits_ratio), 0);
        loop {
            let price = exp2(log_price);
            let coded: Vec<_> = targets.iter().map(|target| allocate(target, price)).collect();
            tries += 1;
            let bits = coded.iter().map(|channel| channel.bits).sum::<usize>() as f32;
            let ratio = (bits + BALLAST_BITS) / (estimate(log_price) + BALLAST_BITS);

            if bits > budget.limit || coded.iter().any(|channel| channel.bits > MAX_CHANNEL_BITS) {
                // Ever larger steps, up to a price at which nothing is worth a bit.
                log_price = price_for_aim(ratio).max(log_price + 0.05 * (tries * tries) as f32);
            } else if tries > 1 || budget.is_met_by(bits) || is_lowest(log_price) {
                self.learn(log_price, ratio);
                return coded;
            } else {
                log_price = price_for_aim(ratio);
            }
        }
    }

    fn budget(&self, choice: &Choice, room: Room) -> Budget {
        let [own, saved, reservoir] =
            [room.own_bytes, room.saved_bytes, room.reservoir_bytes].map(bits_in);
        let most_reserve = self.most_reserve.max(saved / reservoir.max(1.0));
        let balanced_price = lowest_price(|log_price| {
            let reserve = USUAL_RESERVE - RESERVE_PER_OCTAVE * (log_price - self.usual_log_price);
            self.demand(&choice.current, log_price) + self.demand(&choice.next, log_price)
                <= 2.0 * own + saved - reservoir * reserve.max(LEAST_RESERVE).min(most_reserve)
        });

        let most_in_channels = (choice.current.channels.len() * MAX_CHANNEL_BITS) as f32;
        let limit = (own + saved).min(bits_in(room.max_bytes)).min(most_in_channels);
        let highest_aim = SAFE_SHARE_OF_LIMIT * limit;
        let overflow = (own + saved - reservoir).min(highest_aim);
        let demand = self.demand(&choice.current, balanced_price);
        Budget {
            aim: demand.max(overflow).max(LEAST_SHARE * own).min(highest_aim),
            least: overflow - TOLERATED_WASTE * own,
            limit,
        }
    }

    fn demand(&self, granule: &Transformed, log_price: f32) -> f32 {
        self.bits_ratio * granule.estimated_bits(exp2(log_price))
    }

    fn learn(&mut self, log_price: f32, bits_ratio: f32) {
        self.most_reserve = (self.most_reserve + RESERVE_GROWTH).min(1.0);
        // Silence says nothing about the estimate.
        if !is_lowest(log_price) {
            self.bits_ratio += ESTIMATE_FOLLOWING * (bits_ratio - self.bits_ratio);
        }
        self.usual_log_price += PRICE_FOLLOWING * (log_price - self.usual_log_price);
        self.usual_log_price = self.usual_log_price.max(log_price - MAX_PRICE_LAG);
    }
}

fn is_lowest(log_price: f32) -> bool {
    log_price <= LOWEST_PRICE + 0.1
}

/// By bisection, to a fortieth of an octave.
fn lowest_price(is_affordable: impl Fn(f32) -> bool) -> f32 {
    let (mut low, mut high) = (LOWEST_PRICE, HIGHEST_PRICE);
    for _ in 0..11 {
        let middle = (low + high) / 2.0;
        if is_affordable(middle) { high = middle } else { low = middle }
    }
    (low + high) / 2.0
}

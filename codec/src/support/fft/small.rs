//! An FFT in a few kilobytes, for lengths that are 16 times a product of twos and threes.
//!
//! Every fourth value goes into one lane, and Stockham's algorithm transforms the four lanes side by
//! side. One more butterfly, across the lanes, joins them.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::ops::{Add, Mul, Sub};

use fearless_simd::{Level, dispatch, f32x4, prelude::*};
use realfft::num_complex::Complex32;

const LANES: usize = 4;

/// Four complex values at rest: their real parts, and their imaginary ones.
type Stored = [[f32; LANES]; 2];

#[derive(Clone)]
pub struct Fft {
    is_inverse: bool,
    /// For each place, the twiddle factor there, in every lane.
    turns: Vec<Stored>,
    /// For each place, what each lane is turned by before the lanes are joined.
    joints: Vec<Stored>,
    buffers: [Vec<Stored>; 2],
}

impl Fft {
    #[inline(never)]
    pub fn forward(len: usize) -> Self {
        let turned_by = |steps: [usize; LANES]| {
            let turns = steps.map(|step| libm::sincos(-TAU * step as f64 / len as f64));
            [turns.map(|(_, cos)| cos as f32), turns.map(|(sin, _)| sin as f32)]
        };
        let places = 0..len / LANES;
        Self {
            is_inverse: false,
            turns: places.clone().map(|place| turned_by([LANES * place; _])).collect(),
            joints: places.map(|place| turned_by(from_fn(|lane| lane * place))).collect(),
            buffers: from_fn(|_| vec![Stored::default(); len / LANES]),
        }
    }

    pub fn inverse(len: usize) -> Self {
        Self { is_inverse: true, ..Self::forward(len) }
    }

    #[inline(never)]
    pub fn process(&mut self, values: &mut [Complex32]) {
        dispatch!(Level::new(), simd => self.process_with(simd, values));
    }

    #[inline(always)]
    fn process_with<S: Simd>(&mut self, simd: S, values: &mut [Complex32]) {
        let (values, [from, to]) = (values.as_chunks_mut::<LANES>().0, &mut self.buffers);
        let (mut from, mut to, places) = (&mut from[..], &mut to[..], values.len());
        for (stored, values) in from.iter_mut().zip(&*values) {
            *stored = Four::of(simd, values).swapped_if(self.is_inverse).store();
        }
        let mut stride = 1;
        while stride < places {
            stride *= match places / stride {
                rest if rest.is_multiple_of(4) => pass(simd, from, to, &self.turns, stride, of_4),
                rest if rest.is_multiple_of(3) => pass(simd, from, to, &self.turns, stride, of_3),
                _ => pass(simd, from, to, &self.turns, stride, |[a, b]| [a + b, a - b]),
            };
            (from, to) = (to, from);
        }
        let groups = from.as_chunks::<LANES>().0.iter().zip(self.joints.as_chunks::<LANES>().0);
        for (group, (stored, joints)) in groups.enumerate() {
            let turned =
                from_fn(|at| Four::load(simd, &stored[at]) * Four::load(simd, &joints[at]));
            for (quarter, bins) in of_4(across(turned)).into_iter().enumerate() {
                values[quarter * places / LANES + group] =
                    bins.swapped_if(self.is_inverse).values();
            }
        }
    }
}

pub fn real_inverse(len: usize) -> impl FnMut(&mut [Complex32], &mut [f32]) {
    let mut fft = Fft::inverse(len);
    move |bins, samples| {
        let mut values = bins.to_vec();
        values.resize(len, Complex32::ZERO);
        fft.process(&mut values);
        // The negative frequencies would have added each value's conjugate.
        samples.iter_mut().zip(values).for_each(|(sample, value)| *sample = 2.0 * value.re);
    }
}

/// Splits each of `stride` interleaved transforms into `RADIX` shorter ones. Returns `RADIX`.
#[inline(always)]
fn pass<S: Simd, const RADIX: usize>(
    simd: S,
    from: &[Stored],
    to: &mut [Stored],
    turns: &[Stored],
    stride: usize,
    butterfly: impl Fn([Four<S>; RADIX]) -> [Four<S>; RADIX],
) -> usize {
    let part = from.len() / RADIX;
    for first in (0..part).step_by(stride) {
        for place in first..first + stride {
            let legs = butterfly(from_fn(|leg| Four::load(simd, &from[place + leg * part])));
            for (leg, sum) in legs.into_iter().enumerate() {
                let step = leg * first;
                let turned = if step == 0 { sum } else { sum * Four::load(simd, &turns[step]) };
                to[(RADIX - 1) * first + place + leg * stride] = turned.store();
            }
        }
    }
    RADIX
}

#[inline(always)]
fn of_3<S: Simd>([a, b, c]: [Four<S>; 3]) -> [Four<S>; 3] {
    let middle = a - (b + c).scaled(0.5);
    let side = (b - c).scaled(0.75f32.sqrt()).times_i();
    [a + (b + c), middle - side, middle + side]
}

#[inline(always)]
fn of_4<S: Simd>([a, b, c, d]: [Four<S>; 4]) -> [Four<S>; 4] {
    let side = (b - d).times_i();
    [(a + c) + (b + d), (a - c) - side, (a + c) - (b + d), (a - c) + side]
}

/// Makes rows of the lanes.
#[inline(always)]
fn across<S: Simd>([a, b, c, d]: [Four<S>; LANES]) -> [Four<S>; LANES] {
    let ([first, second], [third, fourth]) = (a.interleave(c), b.interleave(d));
    let ([a, b], [c, d]) = (first.interleave(third), second.interleave(fourth));
    [a, b, c, d]
}

/// Four complex values.
#[derive(Clone, Copy)]
struct Four<S: Simd> {
    re: f32x4<S>,
    im: f32x4<S>,
}

impl<S: Simd> Four<S> {
    #[inline(always)]
    fn of(simd: S, [a, b, c, d]: &[Complex32; LANES]) -> Self {
        let early = f32x4::load_array(simd, [a.re, a.im, b.re, b.im]);
        let (re, im) = early.deinterleave(f32x4::load_array(simd, [c.re, c.im, d.re, d.im]));
        Self { re, im }
    }

    #[inline(always)]
    fn values(self) -> [Complex32; LANES] {
        let (early, late) = self.re.interleave(self.im);
        let parts = [early.to_array(), late.to_array()];
        from_fn(|at| Complex32::new(parts[at / 2][at % 2 * 2], parts[at / 2][at % 2 * 2 + 1]))
    }

    #[inline(always)]
    fn load(simd: S, &[re, im]: &Stored) -> Self {
        Self { re: f32x4::load_array(simd, re), im: f32x4::load_array(simd, im) }
    }

    #[inline(always)]
    fn store(self) -> Stored {
        [self.re.to_array(), self.im.to_array()]
    }

    /// Swapping the parts before and after a transform makes it the inverse.
    #[inline(always)]
    fn swapped_if(self, is_swapped: bool) -> Self {
        if is_swapped { Self { re: self.im, im: self.re } } else { self }
    }

    #[inline(always)]
    fn interleave(self, other: Self) -> [Self; 2] {
        let (re, im) = (self.re.interleave(other.re), self.im.interleave(other.im));
        [Self { re: re.0, im: im.0 }, Self { re: re.1, im: im.1 }]
    }

    #[inline(always)]
    fn scaled(self, gain: f32) -> Self {
        Self { re: self.re * gain, im: self.im * gain }
    }

    #[inline(always)]
    fn times_i(self) -> Self {
        Self { re: -self.im, im: self.re }
    }
}

impl<S: Simd> Add for Four<S> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl<S: Simd> Sub for Four<S> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl<S: Simd> Mul for Four<S> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, Self { re, im }: Self) -> Self {
        Self { re: self.re * re - self.im * im, im: self.re * im + self.im * re }
    }
}

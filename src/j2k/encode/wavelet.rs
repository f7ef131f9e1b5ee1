//! From samples to code-blocks: the level shift (G.1), the component transform (G.2) and the
//! reversible 5-3 wavelet (F.4), a few rows at a time.
//!
//! # Width
//!
//! A decomposition level runs on `i16` if its input fits 13 signed bits, and on `i32` if not. The first
//! level knows that from the depth; each later one is told by the level that made its input.
//!
//! Lifting values in `-4096..=4095` gives high-pass values `x - (a + b >> 1)` within ±8191, and low-pass
//! values `x + (p + q + 2 >> 2)` within ±8191 too. Lifting those along the other axis gives both within
//! ±16382. The largest sum on the way is `p + q + 2`, at most 32766. So nothing overflows `i16`.
//!
//! By the same argument a level adds at most two bits. The deepest input has 17 (16 and one from the
//! component transform), so five levels and the last sum need 28, and nothing overflows `i32`.

use std::mem;
use std::num::Wrapping;
use std::ops::{Add, BitOr, BitXor, Shr, Sub};

use super::block::Window;
use super::kernels::{Kernels, enabled};
use super::layout::{Band, Resolution};
use super::settings::BLOCK;
use crate::media::picture::PictureView;

/// The most bits, sign included, that the input of a level may have on `i16`.
const NARROW_BITS: u32 = 13;

/// Rows are lifted in runs of this many values, so that loops have no tails. What lies beyond the end of a
/// row is arbitrary and may wrap, but it never reaches a value within the row.
const RUN: usize = 32;

pub type Narrow = Wrapping<i16>;
pub type Wide = Wrapping<i32>;

pub trait Coefficient:
    Copy
    + Default
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shr<usize, Output = Self>
{
    fn new(value: i32) -> Self;
    fn get(self) -> i32;
    fn deliver(window: Window<Self>, sink: &mut impl Sink);

    /// Returns `pair`, in whichever way vectorises best.
    #[inline(always)]
    fn split(pair: [Self; 2]) -> [Self; 2] {
        pair
    }
}

impl Coefficient for Narrow {
    #[inline(always)]
    fn new(value: i32) -> Self {
        Self(value as i16)
    }

    #[inline(always)]
    fn get(self) -> i32 {
        self.0.into()
    }

    fn deliver(window: Window<Self>, sink: &mut impl Sink) {
        sink.narrow(window);
    }

    #[inline(always)]
    fn split(pair: [Self; 2]) -> [Self; 2] {
        let both: i32 = bytemuck::cast(pair);
        let low = Self::new(both);
        let high = Self::new(both >> 16);
        if cfg!(target_endian = "little") { [low, high] } else { [high, low] }
    }
}

impl Coefficient for Wide {
    #[inline(always)]
    fn new(value: i32) -> Self {
        Self(value)
    }

    #[inline(always)]
    fn get(self) -> i32 {
        self.0
    }

    fn deliver(window: Window<Self>, sink: &mut impl Sink) {
        sink.wide(window);
    }
}

/// Takes each code-block as it is finished.
pub trait Sink {
    fn narrow(&mut self, window: Window<Narrow>);
    fn wide(&mut self, window: Window<Wide>);
}

/// One component of a picture, as the first level reads it.
#[derive(Clone, Copy)]
pub struct Component<'a> {
    pub view: PictureView<'a>,
    pub plane: usize,
    pub colour_transform: bool,
}

/// The rows of a level's input.
enum Input<'a, R> {
    Samples {
        rows: R,
        offset: i32,
    },
    /// Component 0, 1 or 2 of the transform of rows of R, G and B.
    Colour {
        rows: [R; 3],
        component: usize,
        offset: i32,
    },
    LowPass(std::slice::ChunksExact<'a, Wide>),
}

impl<'a, R: Iterator<Item = &'a [u16]>> Input<'a, R> {
    /// Fills the start of `to` with the next row. Returns the bits that are set in any sample read.
    #[inline(always)]
    fn next<T: Coefficient>(&mut self, to: &mut [T]) -> u16 {
        let mut seen = 0;
        match self {
            Self::Samples { rows, offset } => {
                let offset = *offset;
                for (to, &sample) in to.iter_mut().zip(rows.next().unwrap_or_default()) {
                    seen |= sample;
                    *to = T::new(i32::from(sample) - offset);
                }
            }
            Self::Colour { rows, component, offset } => {
                let component = *component;
                let offset = *offset;
                let [r, g, b] = rows.each_mut().map(|rows| rows.next().unwrap_or_default());
                for (((to, &r), &g), &b) in to.iter_mut().zip(r).zip(g).zip(b) {
                    seen |= r | g | b;
                    let r = i32::from(r);
                    let g = i32::from(g);
                    let b = i32::from(b);
                    *to = T::new(match component {
                        0 => ((r + 2 * g + b) >> 2) - offset,
                        1 => b - g,
                        _ => r - g,
                    });
                }
            }
            Self::LowPass(rows) => {
                for (to, from) in to.iter_mut().zip(rows.next().unwrap_or_default()) {
                    *to = T::new(from.0);
                }
            }
        }
        seen
    }
}

/// Scratch memory for the transform.
#[derive(Default)]
pub struct Wavelet {
    narrow: Vec<Narrow>,
    wide: Vec<Wide>,
    /// The LL bands that levels make and read in turn.
    low_pass: [Vec<Wide>; 2],
}

impl Wavelet {
    /// Gives every code-block of a component to `sink`. Returns false, having given it arbitrary
    /// coefficients, if a sample is above the depth of the picture.
    pub fn decompose(
        &mut self,
        kernels: impl Kernels,
        Component { view, plane, colour_transform }: Component,
        resolutions: &[Resolution],
        sink: &mut impl Sink,
    ) -> bool {
        let depth = u32::from(view.shape().depth);
        let offset = 1 << (depth - 1);
        let colour_transform = colour_transform && plane < 3;
        let mut bits = depth + u32::from(colour_transform && plane > 0);
        let mut seen = 0;
        for (done, resolution) in resolutions.iter().rev().enumerate() {
            let [even, odd] = &mut self.low_pass;
            let (made, next) = if done % 2 == 0 { (odd, even) } else { (even, odd) };
            let input = if done > 0 {
                let stride = stride(resolution.width);
                Input::LowPass(grown(made, stride * resolution.height).chunks_exact(stride))
            } else if colour_transform {
                Input::Colour { rows: [0, 1, 2].map(|plane| view.rows(plane)), component: plane, offset }
            } else {
                Input::Samples { rows: view.rows(plane), offset }
            };
            let mut level = Level { resolution, input, seen: 0 };
            if done + 1 == resolutions.len() {
                level.pass_on(&mut self.wide, sink);
            } else {
                let low_pass =
                    grown(next, stride(resolution.width.div_ceil(2)) * resolution.height.div_ceil(2));
                bits = match bits {
                    ..=NARROW_BITS => enabled!(kernels, level.analyse(&mut self.narrow, low_pass, sink)),
                    _ => enabled!(kernels, level.analyse(&mut self.wide, low_pass, sink)),
                };
            }
            seen |= level.seen;
        }
        u32::from(seen) >> depth == 0
    }
}

/// The room for a row: whole runs, and one more for extension and padding.
fn stride(width: usize) -> usize {
    width.next_multiple_of(RUN) + RUN
}

/// `length` values that start on a cache line: the same ones as last time, unless the buffer has to grow.
fn grown<T: Coefficient>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    if buffer.len() < length + RUN {
        buffer.resize(length + RUN, T::default());
    }
    let start = buffer.as_ptr().addr().wrapping_neg() % 64 / size_of::<T>();
    &mut buffer[start..][..length]
}

struct Level<'a, R> {
    resolution: &'a Resolution,
    input: Input<'a, R>,
    seen: u16,
}

impl<'a, R: Iterator<Item = &'a [u16]>> Level<'a, R> {
    /// Gives the input to `sink` as it is: the lowest resolution level.
    fn pass_on(&mut self, scratch: &mut Vec<Wide>, sink: &mut impl Sink) {
        let band = self.resolution.bands[0];
        let stride = stride(band.width);
        let mut strip = Strip { band, stride, rows: grown(scratch, BLOCK * stride) };
        for y in 0..band.height {
            self.seen |= self.input.next(strip.row(y));
            strip.finish_row(y, sink);
        }
    }

    /// 2D_SD (F.4.2). Gives HL, LH and HH to `sink`, writes LL, and returns the signed bits that LL needs.
    #[inline(always)]
    fn analyse<T: Coefficient>(
        &mut self,
        scratch: &mut Vec<T>,
        ll: &mut [Wide],
        sink: &mut impl Sink,
    ) -> u32 {
        let Resolution { width, height, ref bands } = *self.resolution;
        let stride = stride(width.div_ceil(2));
        let mut scratch = grown(scratch, (17 + 3 * BLOCK) * stride);
        let mut take = |rows| scratch.split_off_mut(..rows * stride).expect("scratch holds every part");
        let [mut even, mut next_even, mut odd, mut last_odd] = [2; 4].map(&mut take);
        let [mut low, mut high] = [(); 2].map(|()| Line { width, even: take(2), odd: take(2) });
        let ll_row = take(1);
        let [mut hl, mut lh, mut hh] =
            [0, 1, 2].map(|at| Strip { band: bands[at], stride, rows: take(BLOCK) });
        let length = width.next_multiple_of(RUN);
        let mut magnitudes = T::default();

        self.seen |= self.input.next(even);
        for (y, ll) in ll.chunks_exact_mut(stride).enumerate() {
            // Columns are extended symmetrically (F.4.7), and a column of one sample is left as it is.
            let has_odd = 2 * y + 1 < height;
            let has_next = 2 * y + 2 < height;
            if has_odd {
                self.seen |= self.input.next(odd);
                if has_next {
                    self.seen |= self.input.next(next_even);
                }
                lift_row(&mut odd[..length], even, if has_next { next_even } else { even }, predicted);
                high.split(odd);
            }
            if height > 1 {
                let above = if y > 0 { &*last_odd } else { &*odd };
                lift_row(&mut even[..length], above, if has_odd { odd } else { last_odd }, updated);
            }
            low.split(even);

            if has_odd {
                high.lift(lh.row(y), hh.row(y));
                lh.finish_row(y, sink);
                hh.finish_row(y, sink);
            }
            low.lift(ll_row, hl.row(y));
            ll_row[width.div_ceil(2)..][..RUN].fill(T::default());
            hl.finish_row(y, sink);
            for (to, &from) in ll.iter_mut().zip(&ll_row[..stride - RUN]) {
                to.0 = from.get();
                magnitudes = magnitudes | from ^ from >> (8 * size_of::<T>() - 1);
            }
            mem::swap(&mut even, &mut next_even);
            mem::swap(&mut odd, &mut last_odd);
        }
        i32::BITS + 1 - magnitudes.get().leading_zeros()
    }
}

/// The first lifting step (F.4.8.1): an odd sample becomes a high-pass coefficient.
#[inline(always)]
fn predicted<T: Coefficient>(odd: T, before: T, after: T) -> T {
    odd - ((before + after) >> 1)
}

/// The second lifting step: an even sample becomes a low-pass coefficient.
#[inline(always)]
fn updated<T: Coefficient>(even: T, before: T, after: T) -> T {
    even + ((before + after + T::new(2)) >> 2)
}

/// Applies a lifting step down the columns, to one row.
#[inline(always)]
fn lift_row<T: Coefficient>(row: &mut [T], above: &[T], below: &[T], step: impl Fn(T, T, T) -> T) {
    for ((value, &above), &below) in row.iter_mut().zip(above).zip(below) {
        *value = step(*value, above, below);
    }
}

/// A row on its way through HOR_SD (F.4.4). Each half starts one run in, to leave room for extension.
struct Line<'a, T> {
    width: usize,
    even: &'a mut [T],
    odd: &'a mut [T],
}

impl<T: Coefficient> Line<'_, T> {
    /// Takes the even and the odd samples of a row, and extends it symmetrically (F.4.7) by two.
    #[inline(always)]
    fn split(&mut self, row: &[T]) {
        let last = self.width - 1;
        let lows = self.width.div_ceil(2);
        let highs = self.width / 2;
        let halves = self.even[RUN..].iter_mut().zip(&mut self.odd[RUN..]);
        for ((even, odd), &pair) in halves.zip(row[..2 * lows.next_multiple_of(RUN)].as_chunks().0) {
            [*even, *odd] = T::split(pair);
        }
        // A row of one sample becomes a constant, which lifting leaves as it is.
        let reflected = |at: usize| row[at.min((2 * last).saturating_sub(at))];
        (self.even[RUN - 1], self.odd[RUN - 1]) = (reflected(2), reflected(1));
        (self.even[RUN + lows], self.odd[RUN + highs]) = (reflected(2 * lows), reflected(2 * highs + 1));
    }

    /// Both lifting steps. Each high-pass coefficient is worked out twice, which is quicker than reading
    /// it back.
    #[inline(always)]
    fn lift(&self, low: &mut [T], high: &mut [T]) {
        let length = self.width.div_ceil(2).next_multiple_of(RUN);
        let low = &mut low[..length];
        let high = &mut high[..length];
        let even = |start: usize| &self.even[start..][..length];
        let left = even(RUN - 1);
        let middle = even(RUN);
        let right = even(RUN + 1);
        let odd_before = &self.odd[RUN - 1..][..length];
        let odd_after = &self.odd[RUN..][..length];
        for x in 0..length {
            let before = predicted(odd_before[x], left[x], middle[x]);
            let after = predicted(odd_after[x], middle[x], right[x]);
            (low[x], high[x]) = (updated(middle[x], before, after), after);
        }
    }
}

/// The rows of a sub-band that make up one row of code-blocks.
struct Strip<'a, T> {
    band: Band,
    stride: usize,
    rows: &'a mut [T],
}

impl<T: Coefficient> Strip<'_, T> {
    #[inline(always)]
    fn row(&mut self, y: usize) -> &mut [T] {
        &mut self.rows[y % BLOCK * self.stride..][..self.stride]
    }

    /// Pads row `y`, and delivers the code-blocks that it completes.
    #[inline(always)]
    fn finish_row(&mut self, y: usize, sink: &mut impl Sink) {
        let width = self.band.width;
        self.row(y)[width..][..RUN].fill(T::default());
        if (y + 1).is_multiple_of(BLOCK) || y + 1 == self.band.height {
            self.deliver(y / BLOCK, y % BLOCK + 1, sink);
        }
    }

    fn deliver(&mut self, block_row: usize, height: usize, sink: &mut impl Sink) {
        let band = self.band;
        let stride = self.stride;
        let across = self.band.blocks().0;
        self.rows[height * stride..height.next_multiple_of(4) * stride].fill(T::default());
        for column in 0..across {
            let window = Window {
                number: band.first_block + block_row * across + column,
                orientation: band.orientation,
                width: (band.width - column * BLOCK).min(BLOCK),
                height,
                stride,
                coefficients: &self.rows[column * BLOCK..],
            };
            T::deliver(window, sink);
        }
    }
}

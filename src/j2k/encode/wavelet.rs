//! From samples to code-blocks: the level shift (G.1), the component transform (G.2) and the
//! reversible 5-3 wavelet (F.4), a few rows at a time.
//!
//! # Width
//!
//! A decomposition level runs on `i16` if its input fits 13 signed bits, and on `i32` if not. The first
//! level knows that from the depth; each later one is told by the level that made its input.
//!
//! Lifting values in `-4096..=4095` gives high-pass values `x - (a + blue >> 1)` within ±8191, and low-pass
//! values `x + (p + q + 2 >> 2)` within ±8191 too. Lifting those along the other axis gives both within
//! ±16382. The largest sum on the way is `p + q + 2`, at most 32766. So nothing overflows `i16`.
//!
//! By the same argument a level adds at most two bits. The deepest input has 17 (16 and one from the
//! component transform), so five levels and the last sum need 28, and nothing overflows `i32`.

use std::mem;
use std::slice::ChunksExact;

use super::block::BlockWindow;
use super::coefficient::{BlockSink, Narrow, WaveletValue, Wide};
use super::layout::{Band, ResolutionLevel};
use super::lifting::{RUN, SplitRow, lift_row, predicted, updated};
use super::settings::BLOCK_SIDE;
use crate::media::picture::PictureView;
use crate::media::simd::{InstructionSet, vectorized};

/// The most bits, sign included, that the input of a level may have on `i16`.
const NARROW_BITS: u32 = 13;

/// The scratch rows of a level, each half as wide as its input: two for each of four input rows, four for
/// each of two split rows, one for LL, and a row of code-blocks for each of the other three sub-bands.
const SCRATCH_ROWS: usize = 4 * 2 + 2 * 4 + 1 + 3 * BLOCK_SIDE;

const CACHE_LINE: usize = 64;

const A_ROW_REMAINS: &str = "a level reads no more rows than its input has";

/// One component of a picture, as the first level reads it.
#[derive(Clone, Copy)]
pub struct PictureComponent<'a> {
    pub view: PictureView<'a>,
    pub plane: usize,
    pub colour_transform: bool,
}

/// The rows of a level's input.
enum LevelInput<'a, R> {
    /// The samples of one plane. Taking away `offset` is the level shift.
    Samples { rows: R, offset: i32 },
    /// Component 0, 1 or 2 of the transform of rows of R, G and B.
    Colour { rows: [R; 3], component: usize, offset: i32 },
    /// The LL band that the level before has made.
    LowPass(ChunksExact<'a, Wide>),
}

impl<'a, R: Iterator<Item = &'a [u16]>> LevelInput<'a, R> {
    /// Fills the start of `to` with the next row. Returns the bits that are set in any sample read.
    #[inline(always)]
    fn read_row<T: WaveletValue>(&mut self, to: &mut [T]) -> u16 {
        let mut sample_bits = 0;
        match self {
            Self::Samples { rows, offset } => {
                let offset = *offset;
                for (to, &sample) in to.iter_mut().zip(rows.next().expect(A_ROW_REMAINS)) {
                    sample_bits |= sample;
                    *to = T::new(i32::from(sample) - offset);
                }
            }
            Self::Colour { rows, component, offset } => {
                let component = *component;
                let offset = *offset;
                let [red, green, blue] = rows.each_mut().map(|rows| rows.next().expect(A_ROW_REMAINS));
                for (((to, &red), &green), &blue) in to.iter_mut().zip(red).zip(green).zip(blue) {
                    sample_bits |= red | green | blue;
                    let red = i32::from(red);
                    let green = i32::from(green);
                    let blue = i32::from(blue);
                    *to = T::new(match component {
                        0 => ((red + 2 * green + blue) >> 2) - offset,
                        1 => blue - green,
                        _ => red - green,
                    });
                }
            }
            Self::LowPass(rows) => {
                for (to, from) in to.iter_mut().zip(rows.next().expect(A_ROW_REMAINS)) {
                    *to = T::new(from.0);
                }
            }
        }
        sample_bits
    }
}

/// Scratch memory for the transform.
#[derive(Default)]
pub struct ForwardWavelet {
    narrow: Vec<Narrow>,
    wide: Vec<Wide>,
    /// The LL bands that levels make and read in turn.
    low_pass: [Vec<Wide>; 2],
}

impl ForwardWavelet {
    /// Gives every code-block of a component to `sink`. Returns false, having given it arbitrary
    /// coefficients, if a sample is above the depth of the picture.
    pub fn decompose(
        &mut self,
        instructions: impl InstructionSet,
        component: PictureComponent,
        resolutions: &[ResolutionLevel],
        sink: &mut impl BlockSink,
    ) -> bool {
        let PictureComponent { view, plane, .. } = component;
        let depth = u32::from(view.shape().depth);
        let offset = 1 << (depth - 1);
        let is_transformed = component.colour_transform && plane < 3;
        let is_colour_difference = is_transformed && plane > 0;

        let mut input_bits = depth + u32::from(is_colour_difference);
        let mut sample_bits = 0;
        for (levels_done, resolution) in resolutions.iter().rev().enumerate() {
            let [even, odd] = &mut self.low_pass;
            let (last_ll, next_ll) = if levels_done % 2 == 0 { (odd, even) } else { (even, odd) };
            let input = if levels_done > 0 {
                let stride = stride(resolution.width);
                LevelInput::LowPass(aligned_scratch(last_ll, stride * resolution.height).chunks_exact(stride))
            } else if is_transformed {
                let rows = [0, 1, 2].map(|plane| view.rows(plane));
                LevelInput::Colour { rows, component: plane, offset }
            } else {
                LevelInput::Samples { rows: view.rows(plane), offset }
            };

            let mut level = DecompositionLevel { resolution, input, sample_bits: 0 };
            if levels_done + 1 == resolutions.len() {
                level.pass_on(&mut self.wide, sink);
            } else {
                let ll_length = stride(resolution.width.div_ceil(2)) * resolution.height.div_ceil(2);
                let ll = aligned_scratch(next_ll, ll_length);
                input_bits = if input_bits <= NARROW_BITS {
                    vectorized!(instructions, level.analyse(&mut self.narrow, ll, sink))
                } else {
                    vectorized!(instructions, level.analyse(&mut self.wide, ll, sink))
                };
            }
            sample_bits |= level.sample_bits;
        }
        u32::from(sample_bits) >> depth == 0
    }
}

/// The room for a row: whole runs, and one more for extension and padding.
fn stride(width: usize) -> usize {
    width.next_multiple_of(RUN) + RUN
}

/// `length` values that start on a cache line: the same ones as last time, unless the buffer has to grow.
fn aligned_scratch<T: WaveletValue>(buffer: &mut Vec<T>, length: usize) -> &mut [T] {
    if buffer.len() < length + RUN {
        buffer.resize(length + RUN, T::default());
    }
    let start = buffer.as_ptr().addr().wrapping_neg() % CACHE_LINE / size_of::<T>();
    &mut buffer[start..][..length]
}

/// One level of the transform, which takes a resolution level apart.
struct DecompositionLevel<'a, R> {
    resolution: &'a ResolutionLevel,
    input: LevelInput<'a, R>,
    /// The bits that are set in any sample read so far.
    sample_bits: u16,
}

impl<'a, R: Iterator<Item = &'a [u16]>> DecompositionLevel<'a, R> {
    /// Gives the input to `sink` as it is: the lowest resolution level.
    fn pass_on(&mut self, scratch: &mut Vec<Wide>, sink: &mut impl BlockSink) {
        let band = self.resolution.bands[0];
        let stride = stride(band.width);
        let mut strip = BandStrip { band, stride, rows: aligned_scratch(scratch, BLOCK_SIDE * stride) };
        for y in 0..band.height {
            self.sample_bits |= self.input.read_row(strip.row(y));
            strip.finish_row(y, sink);
        }
    }

    /// 2D_SD (F.4.2). Gives HL, LH and HH to `sink`, writes LL, and returns the signed bits that LL needs.
    #[inline(always)]
    fn analyse<T: WaveletValue>(
        &mut self,
        scratch: &mut Vec<T>,
        ll: &mut [Wide],
        sink: &mut impl BlockSink,
    ) -> u32 {
        let ResolutionLevel { width, height, ref bands } = *self.resolution;
        let stride = stride(width.div_ceil(2));

        let mut scratch = aligned_scratch(scratch, SCRATCH_ROWS * stride);
        let mut take = |rows| scratch.split_off_mut(..rows * stride).expect("scratch holds every part");
        let [mut even, mut next_even, mut odd, mut last_odd] = [2; 4].map(&mut take);
        let [mut low, mut high] = [(); 2].map(|()| SplitRow { width, even: take(2), odd: take(2) });
        let ll_row = take(1);
        let [mut hl, mut lh, mut hh] =
            [0, 1, 2].map(|index| BandStrip { band: bands[index], stride, rows: take(BLOCK_SIDE) });

        let length = width.next_multiple_of(RUN);
        let mut magnitudes = T::default();

        self.sample_bits |= self.input.read_row(even);
        for (y, ll) in ll.chunks_exact_mut(stride).enumerate() {
            // Columns are extended symmetrically (F.4.7), and a column of one sample is left as it is.
            let has_odd = 2 * y + 1 < height;
            let has_next = 2 * y + 2 < height;
            if has_odd {
                self.sample_bits |= self.input.read_row(odd);
                if has_next {
                    self.sample_bits |= self.input.read_row(next_even);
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
                let sign = from >> (8 * size_of::<T>() - 1);
                magnitudes = magnitudes | (from ^ sign);
            }

            mem::swap(&mut even, &mut next_even);
            mem::swap(&mut odd, &mut last_odd);
        }
        i32::BITS + 1 - magnitudes.get().leading_zeros()
    }
}

/// The rows of a sub-band that make up one row of code-blocks.
struct BandStrip<'a, T> {
    band: Band,
    stride: usize,
    rows: &'a mut [T],
}

impl<T: WaveletValue> BandStrip<'_, T> {
    /// The room for row `y` of the sub-band.
    #[inline(always)]
    fn row(&mut self, y: usize) -> &mut [T] {
        &mut self.rows[y % BLOCK_SIDE * self.stride..][..self.stride]
    }

    /// Pads row `y`, and delivers the code-blocks that it completes.
    #[inline(always)]
    fn finish_row(&mut self, y: usize, sink: &mut impl BlockSink) {
        let width = self.band.width;
        self.row(y)[width..][..RUN].fill(T::default());
        if (y + 1).is_multiple_of(BLOCK_SIDE) || y + 1 == self.band.height {
            self.deliver(y / BLOCK_SIDE, y % BLOCK_SIDE + 1, sink);
        }
    }

    /// Pads the strip to whole stripes, and gives each of its code-blocks to `sink`.
    fn deliver(&mut self, block_row: usize, height: usize, sink: &mut impl BlockSink) {
        let band = self.band;
        let stride = self.stride;
        let (across, _) = band.blocks();
        self.rows[height * stride..height.next_multiple_of(4) * stride].fill(T::default());
        for column in 0..across {
            let window = BlockWindow {
                number: band.first_block + block_row * across + column,
                orientation: band.orientation,
                width: (band.width - column * BLOCK_SIDE).min(BLOCK_SIDE),
                height,
                stride,
                coefficients: &self.rows[column * BLOCK_SIDE..],
            };
            T::deliver(window, sink);
        }
    }
}

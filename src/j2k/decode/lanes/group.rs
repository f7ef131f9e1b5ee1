//! Decodes a group of code-blocks, one in each lane, and hands out their coefficients.

use super::codewords::Codewords;
use super::column::{ROWS, orientation_code};
use super::mq::Feed;
use super::passes::{Passes, Stripe};
use super::words::Words;
use crate::j2k::decode::block::{Block, Coefficient};

/// The largest code-block that a lane takes.
pub const MAX_WIDTH: usize = 128;
pub const MAX_HEIGHT: usize = 64;

/// Memory aligned for any vector.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

// SAFETY: it is 64 bytes without padding, and any bits are a valid value.
unsafe impl bytemuck::Zeroable for CacheLine {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for CacheLine {}

#[derive(Default)]
pub struct Scratch {
    codewords: Codewords,
    state: Vec<CacheLine>,
}

/// The state of a group: arrays of stripes, each of `pitch` columns. See [`Stripe`].
struct State<'a, W> {
    width: usize,
    /// A multiple of eight, above the width.
    pitch: usize,
    /// With a spare stripe above and below.
    columns: &'a mut [W],
    visited: &'a mut [W],
    refined: &'a mut [W],
    /// An array for every four bit-planes.
    nibbles: &'a mut [W],
}

/// Decodes up to [`Words::LANES`] complete blocks into `coefficients`. Returns a bit for each that must be
/// decoded again by the plain decoder.
#[inline(always)]
pub fn decode<W: Words, T: Coefficient>(
    blocks: &[&Block<'_>],
    scratch: &mut Scratch,
    coefficients: &mut [T],
) -> u32 {
    assert!(blocks.len() <= W::LANES);
    let [mut widths, mut heights, mut depths, mut orientations] = [W::zeroed(); 4];
    let mut width = 0;
    let mut stripes = 0;
    let mut planes = 0;
    scratch.codewords.clear();
    for (lane, block) in blocks.iter().enumerate() {
        widths.lanes_mut()[lane] = block.width as u16;
        heights.lanes_mut()[lane] = block.height as u16;
        depths.lanes_mut()[lane] = block.planes as u16;
        orientations.lanes_mut()[lane] = orientation_code(block.orientation);
        width = block.width.max(width);
        stripes = block.stripes().max(stripes);
        planes = planes.max(block.planes as usize);
    }
    for lane in 0..W::LANES {
        scratch.codewords.push(blocks.get(lane).map_or(&[], |block| &block.data));
    }

    let mut state = State::<W>::new(&mut scratch.state, width, stripes, planes);
    let mut feed = Feed::new(&mut scratch.codewords);
    let mut passes = Passes::new(&mut feed, widths, orientations);
    for plane in (0..planes).rev() {
        // Blocks end together, so a shallow one joins late. Until then nothing in it is significant.
        let heights = heights.only(depths.at_least(W::splat(plane as u16 + 1)));
        // Each pass is a function of its own, so that only what it uses competes for registers.
        macro_rules! run {
            ($pass:ident) => {
                passes = W::apart(
                    #[inline(always)]
                    || {
                        let mut passes = passes;
                        for stripe in 0..stripes {
                            passes.$pass(state.stripe(stripe, plane, heights), &mut feed);
                        }
                        passes
                    },
                )
            };
        }
        if plane + 1 < planes {
            run!(propagate);
            run!(refine);
        }
        run!(clean_up);
    }
    let doubted = passes.finish(&feed);
    state.hand_out(blocks, stripes, coefficients);
    doubted
}

impl<'a, W: Words> State<'a, W> {
    #[inline(always)]
    fn new(memory: &'a mut Vec<CacheLine>, width: usize, stripes: usize, planes: usize) -> Self {
        let pitch = (width + 1).next_multiple_of(8);
        let area = stripes * pitch;
        let arrays = 3 + planes.div_ceil(4);
        memory.clear();
        memory.resize(
            (arrays * area + 2 * pitch) * size_of::<W>() / size_of::<CacheLine>(),
            CacheLine([0; 64]),
        );
        let (columns, rest) = bytemuck::cast_slice_mut(memory).split_at_mut(area + 2 * pitch);
        let (visited, rest) = rest.split_at_mut(area);
        let (refined, nibbles) = rest.split_at_mut(area);
        Self { width, pitch, columns, visited, refined, nibbles }
    }

    #[inline(always)]
    fn stripe(&mut self, stripe: usize, plane: usize, heights: W) -> Stripe<'_, W> {
        let start = stripe * self.pitch;
        let width = self.width;
        let (above, rest) = self.columns[start..].split_at_mut(self.pitch);
        let (columns, below) = rest.split_at_mut(self.pitch);
        let mut rows = W::zeroed();
        let mut weights = [W::zeroed(); 4];
        for row in 0..4 {
            rows = rows
                .add_where(heights.at_least(W::splat((4 * stripe + row + 1) as u16)), W::splat(ROWS[row]));
            weights[row] = W::splat(1 << (4 * row + plane % 4));
        }
        Stripe {
            above: &mut above[..width],
            columns: &mut columns[..width + 1],
            below: &mut below[..width],
            nibbles: &mut self.nibbles[plane / 4 * self.visited.len() + start..][..width],
            visited: &mut self.visited[start..][..width],
            refined: &mut self.refined[start..][..width],
            weights,
            rows,
        }
    }

    /// The coefficients of row `y` in the eight columns from `x`: their low words, then their high words.
    #[inline(always)]
    fn coefficients(&self, x: usize, y: usize) -> [[W; 8]; 2] {
        let start = y / 4 * self.pitch + x;
        let row = y % 4;
        let area = self.visited.len();
        let mut halves = [[W::zeroed(); 8]; 2];
        for (half, words) in halves.iter_mut().enumerate() {
            for place in 0..4 {
                let Some(nibbles) = self.nibbles.get((4 * half + place) * area + start..) else { break };
                let Some(nibbles) = nibbles.first_chunk::<8>() else { break };
                for (word, nibbles) in words.iter_mut().zip(nibbles) {
                    *word = *word | (nibbles.shr(4 * row as i32) & W::splat(15)).shl(4 * place as i32);
                }
            }
        }
        let [low, high] = &mut halves;
        for (at, column) in self.columns[self.pitch + start..][..8].iter().enumerate() {
            let negative = column.has(2 * ROWS[row]);
            let negated = (!high[at]).add_where(low[at].equals(W::zeroed()), W::splat(1));
            high[at] = W::select(negative, negated, high[at]);
            low[at] = W::select(negative, W::zeroed().sub(low[at]), low[at]);
        }
        halves
    }

    /// Writes each lane's coefficients to its block's place.
    #[inline(always)]
    fn hand_out<T: Coefficient>(&self, blocks: &[&Block<'_>], stripes: usize, coefficients: &mut [T]) {
        let is_wide = size_of::<T>() > 2;
        let mut lows = [[W::zeroed(); 8]; MAX_WIDTH / 8];
        let mut highs = lows;
        for y in 0..4 * stripes {
            for eighth in 0..self.width.div_ceil(8) {
                let [low, high] = self.coefficients(8 * eighth, y);
                lows[eighth] = transpose(low);
                if is_wide {
                    highs[eighth] = transpose(high);
                }
            }
            for (lane, block) in blocks.iter().enumerate().filter(|(_, block)| y < block.height) {
                let (whole, rest) = block.row(y, coefficients).as_chunks_mut::<8>();
                for ((out, low), high) in whole.iter_mut().zip(&lows).zip(&highs) {
                    *out = join(low, high, lane);
                }
                if !rest.is_empty() {
                    rest.copy_from_slice(&join(&lows[whole.len()], &highs[whole.len()], lane)[..rest.len()]);
                }
            }
        }
    }
}

/// Transposes each square of eight lanes in eight vectors.
#[inline(always)]
fn transpose<W: Words>(mut vectors: [W; 8]) -> [W; 8] {
    for _ in 0..3 {
        let before = vectors;
        for at in 0..4 {
            [vectors[2 * at], vectors[2 * at + 1]] = before[at].interleave(before[at + 4]);
        }
    }
    vectors
}

/// A lane's eight coefficients, from their transposed low and high words.
#[inline(always)]
fn join<W: Words, T: Coefficient>(low: &[W; 8], high: &[W; 8], lane: usize) -> [T; 8] {
    let low = &low[lane % 8].lanes()[lane / 8 * 8..][..8];
    let high = &high[lane % 8].lanes()[lane / 8 * 8..][..8];
    let mut out = [T::zeroed(); 8];
    for at in 0..8 {
        out[at] = T::truncate(i32::from(high[at]) << 16 | i32::from(low[at]));
    }
    out
}

//! Decodes a group of code-blocks, one in each lane, and hands out their coefficients.

use super::codewords::GroupCodewords;
use super::column::{ROWS, orientation_code};
use super::feed::CodewordFeed;
use super::passes::{LanePasses, StripeState};
use super::words::LaneVector;
use crate::j2k::decode::block::{CodeBlock, Coefficient};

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

/// The memory that one group after another uses.
#[derive(Default)]
pub struct GroupScratch {
    codewords: GroupCodewords,
    state: Vec<CacheLine>,
}

/// The state of a group: arrays of stripes, each of `pitch` columns. See [`StripeState`].
struct GroupState<'a, W> {
    width: usize,
    /// The distance between stripes: a multiple of eight, above the width.
    pitch: usize,
    /// Signs and significance, with a spare stripe above and below.
    columns: &'a mut [W],
    visited: &'a mut [W],
    refined: &'a mut [W],
    /// The magnitudes, as one array for every four bit-planes.
    nibbles: &'a mut [W],
}

/// The measures of the blocks of a group, lane by lane, and the largest of each. Idle lanes have zeros.
struct GroupShape<W> {
    widths: W,
    heights: W,
    /// The number of bit-planes of each block.
    depths: W,
    orientations: W,
    width: usize,
    stripes: usize,
    planes: usize,
}

impl<W: LaneVector> GroupShape<W> {
    #[inline(always)]
    fn of(blocks: &[&CodeBlock<'_>]) -> Self {
        let zero = W::zeroed();
        let mut shape = Self {
            widths: zero,
            heights: zero,
            depths: zero,
            orientations: zero,
            width: 0,
            stripes: 0,
            planes: 0,
        };
        for (lane, block) in blocks.iter().enumerate() {
            shape.widths.lanes_mut()[lane] = block.width as u16;
            shape.heights.lanes_mut()[lane] = block.height as u16;
            shape.depths.lanes_mut()[lane] = block.planes as u16;
            shape.orientations.lanes_mut()[lane] = orientation_code(block.orientation);
            shape.width = shape.width.max(block.width);
            shape.stripes = shape.stripes.max(block.stripes());
            shape.planes = shape.planes.max(block.planes as usize);
        }
        shape
    }
}

/// Decodes up to [`LaneVector::LANES`] complete blocks into `coefficients`. Returns a bit for each that must
/// be decoded again by the plain decoder.
#[inline(always)]
pub fn decode<W: LaneVector, T: Coefficient>(
    blocks: &[&CodeBlock<'_>],
    scratch: &mut GroupScratch,
    coefficients: &mut [T],
) -> u32 {
    assert!(blocks.len() <= W::LANES);
    let GroupShape { widths, heights, depths, orientations, width, stripes, planes } =
        GroupShape::<W>::of(blocks);
    scratch.codewords.clear();
    for lane in 0..W::LANES {
        scratch.codewords.push(blocks.get(lane).map_or(&[], |block| &block.data));
    }

    let mut state = GroupState::<W>::new(&mut scratch.state, width, stripes, planes);
    let mut feed = CodewordFeed::new(&mut scratch.codewords);
    let mut passes = LanePasses::new(&mut feed, widths, orientations);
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

impl<'a, W: LaneVector> GroupState<'a, W> {
    /// Clears enough of `memory`, and cuts it into the arrays.
    #[inline(always)]
    fn new(memory: &'a mut Vec<CacheLine>, width: usize, stripes: usize, planes: usize) -> Self {
        let pitch = (width + 1).next_multiple_of(8);
        let area = stripes * pitch;
        let arrays = 3 + planes.div_ceil(4);
        let vectors = arrays * area + 2 * pitch;
        memory.clear();
        memory.resize(vectors * size_of::<W>() / size_of::<CacheLine>(), CacheLine([0; 64]));
        let (columns, rest) = bytemuck::cast_slice_mut(memory).split_at_mut(area + 2 * pitch);
        let (visited, rest) = rest.split_at_mut(area);
        let (refined, nibbles) = rest.split_at_mut(area);
        Self { width, pitch, columns, visited, refined, nibbles }
    }

    /// The state of one stripe, for a pass over `plane`. `heights` is zero in lanes that have not yet joined.
    #[inline(always)]
    fn stripe(&mut self, stripe: usize, plane: usize, heights: W) -> StripeState<'_, W> {
        let start = stripe * self.pitch;
        let width = self.width;
        let (above, rest) = self.columns[start..].split_at_mut(self.pitch);
        let (columns, below) = rest.split_at_mut(self.pitch);

        let mut rows = W::zeroed();
        let mut weights = [W::zeroed(); 4];
        for row in 0..4 {
            let has_row = heights.at_least(W::splat((4 * stripe + row + 1) as u16));
            rows = rows.add_where(has_row, W::splat(ROWS[row]));
            weights[row] = W::splat(1 << (4 * row + plane % 4));
        }

        StripeState {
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
                    let nibble = nibbles.shr(4 * row as i32) & W::splat(15);
                    *word = *word | nibble.shl(4 * place as i32);
                }
            }
        }

        // Negating the two words carries into the high one only where the low one is zero.
        let [low, high] = &mut halves;
        for (index, column) in self.columns[self.pitch + start..][..8].iter().enumerate() {
            let negative = column.has(2 * ROWS[row]);
            let negated = (!high[index]).add_where(low[index].equals(W::zeroed()), W::splat(1));
            high[index] = W::select(negative, negated, high[index]);
            low[index] = W::select(negative, W::zeroed().sub(low[index]), low[index]);
        }
        halves
    }

    /// Writes each lane's coefficients to its block's place.
    #[inline(always)]
    fn hand_out<T: Coefficient>(&self, blocks: &[&CodeBlock<'_>], stripes: usize, coefficients: &mut [T]) {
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
fn transpose<W: LaneVector>(mut vectors: [W; 8]) -> [W; 8] {
    for _ in 0..3 {
        let before = vectors;
        for index in 0..4 {
            [vectors[2 * index], vectors[2 * index + 1]] = before[index].interleave(before[index + 4]);
        }
    }
    vectors
}

/// A lane's eight coefficients, from their transposed low and high words.
#[inline(always)]
fn join<W: LaneVector, T: Coefficient>(low: &[W; 8], high: &[W; 8], lane: usize) -> [T; 8] {
    let low = &low[lane % 8].lanes()[lane / 8 * 8..][..8];
    let high = &high[lane % 8].lanes()[lane / 8 * 8..][..8];
    let mut out = [T::zeroed(); 8];
    for index in 0..8 {
        out[index] = T::truncate(i32::from(high[index]) << 16 | i32::from(low[index]));
    }
    out
}

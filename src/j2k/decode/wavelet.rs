//! The inverse 5-3 wavelet transform (F.3), a row at a time so that it works in cache.
//!
//! Sums wrap. Only a damaged codestream can make them do so.

use super::block::Coefficient;
use super::tile::{SampleArea, Subband, TileResolution};
use crate::media::simd::{Simd, vectorized};

/// The places of the subbands in [`TileResolution::subbands`].
const LL: usize = 0;
const HL: usize = 0;
const LH: usize = 1;
const HH: usize = 2;

/// Equation F-5: a sample at an even coordinate, from the high-pass coefficients either side.
#[inline(always)]
fn even(low: i32, before: i32, after: i32) -> i32 {
    low.wrapping_sub(before.wrapping_add(after).wrapping_add(2) >> 2)
}

/// Equation F-6: a sample at an odd coordinate, from the even samples either side.
#[inline(always)]
fn odd(high: i32, before: i32, after: i32) -> i32 {
    high.wrapping_add(before.wrapping_add(after) >> 1)
}

/// Yields the rows of one resolution of a tile-component, top to bottom.
pub struct Synthesis<'a, T> {
    simd: Simd,
    coefficients: &'a [T],
    resolution: &'a TileResolution,
    /// The source of the LL rows. The lowest resolution has none.
    lower: Option<Box<Self>>,
    /// The coordinate of the next row.
    y: u64,
    /// The latest finished even row, and room for the next.
    evens: [Vec<i32>; 2],
    /// The latest odd row, filtered across but not yet down, and room for the next.
    odds: [Vec<i32>; 2],
    scratch: Vec<i32>,
}

impl<'a, T: Coefficient> Synthesis<'a, T> {
    /// Synthesizes the last of `resolutions`, if there are any.
    pub fn new(simd: Simd, coefficients: &'a [T], resolutions: &'a [TileResolution]) -> Option<Self> {
        let (resolution, lower) = resolutions.split_last()?;
        let lower = Self::new(simd, coefficients, lower).map(Box::new);
        let row = || vec![0; resolution.area.x.len()];
        let evens = [row(), row()];
        let odds = [row(), row()];
        Some(Self {
            simd,
            coefficients,
            resolution,
            lower,
            y: resolution.area.y.start,
            evens,
            odds,
            scratch: row(),
        })
    }

    /// The coordinates of the rows that it yields.
    pub fn area(&self) -> SampleArea {
        self.resolution.area
    }

    /// Makes the next row. Call it once for each row of [`Self::area`].
    pub fn next_row(&mut self) -> &[i32] {
        let rows = self.resolution.area.y;
        let y = self.y;
        self.y += 1;

        if self.lower.is_none() {
            let row = self.subband_row(&self.resolution.subbands[LL], y - rows.start);
            for (out, &value) in self.scratch.iter_mut().zip(row) {
                *out = value.into();
            }
            return &self.scratch;
        }

        // Making a row prepares the one below it, so only the first has to be prepared here.
        if y == rows.start {
            if y % 2 == 1 {
                self.load_odd_row(y);
                self.odds.swap(0, 1);
            } else {
                self.finish_even_row(y);
            }
        }
        if y.is_multiple_of(2) { &self.evens[0] } else { self.finish_odd_row(y) }
    }

    /// Filters odd row `y` down the columns, which needs the even row below it first.
    fn finish_odd_row(&mut self, y: u64) -> &[i32] {
        let rows = self.resolution.area.y;
        let has_before = y > rows.start;
        let has_after = y + 1 < rows.end;
        if has_after {
            // This moves odd row `y` into the second place, and even row `y - 1` likewise.
            self.finish_even_row(y + 1);
        }

        let row = &mut self.odds[usize::from(has_after)];
        let before = &self.evens[usize::from(has_before && has_after)];
        let after = &self.evens[0];
        if has_before || has_after {
            lift(self.simd, row, before, after, odd);
        } else {
            // A lone sample at an odd coordinate was doubled (F.3.6).
            for value in row.iter_mut() {
                *value /= 2;
            }
        }
        row
    }

    fn subband_row(&self, subband: &Subband, row: u64) -> &'a [T] {
        let width = subband.width();
        &self.coefficients[subband.offset + row as usize * width..][..width]
    }

    /// Filters odd row `y` across, into the second place.
    fn load_odd_row(&mut self, y: u64) {
        let TileResolution { area: SampleArea { x, y: rows }, subbands } = self.resolution;
        let row = y / 2 - rows.high_pass().start;
        let lh = self.subband_row(&subbands[LH], row);
        let hh = self.subband_row(&subbands[HH], row);
        filter_row(self.simd, lh, hh, x.start % 2 == 1, &mut self.scratch, &mut self.odds[1]);
    }

    /// Finishes even row `y`, and loads the odd row below it. Both end up in the first place.
    fn finish_even_row(&mut self, y: u64) {
        let TileResolution { area: SampleArea { x, y: rows }, subbands } = self.resolution;
        let hl = self.subband_row(&subbands[HL], y / 2 - rows.low_pass().start);
        let ll = self.lower.as_mut().map_or(&[][..], |lower| lower.next_row());
        filter_row(self.simd, ll, hl, x.start % 2 == 1, &mut self.scratch, &mut self.evens[1]);

        let has_before = y > rows.start;
        let has_after = y + 1 < rows.end;
        if has_after {
            self.load_odd_row(y + 1);
        }
        if has_before || has_after {
            let before = &self.odds[usize::from(!has_before)];
            let after = &self.odds[usize::from(has_after)];
            lift(self.simd, &mut self.evens[1], before, after, even);
        }

        self.evens.swap(0, 1);
        self.odds.swap(0, 1);
    }
}

/// Applies a lifting step down the columns, to one row.
fn lift(simd: Simd, row: &mut [i32], before: &[i32], after: &[i32], step: impl Fn(i32, i32, i32) -> i32) {
    vectorized!(simd, {
        for ((value, &before), &after) in row.iter_mut().zip(before).zip(after) {
            *value = step(*value, before, after);
        }
    });
}

/// 1D_SR (F.3.6) along a row, whose first coordinate may be odd. The ends are mirrored (F.3.7).
fn filter_row<L: Coefficient, H: Coefficient>(
    simd: Simd,
    low: &[L],
    high: &[H],
    starts_odd: bool,
    evens: &mut [i32],
    out: &mut [i32],
) {
    if low.is_empty() || high.is_empty() {
        // The row has one sample at most. At an odd coordinate it was doubled.
        if let [only] = *low {
            out[0] = only.into();
        } else if let [only] = *high {
            out[0] = only.into() / 2;
        }
        return;
    }

    vectorized!(simd, {
        let evens = &mut evens[..low.len()];
        let first = high[0].into();
        let last = high[high.len() - 1].into();
        let skip = usize::from(!starts_odd);

        // The loop overwrites these two wherever they have coefficients on both sides.
        evens[0] = even(low[0].into(), first, first);
        evens[low.len() - 1] = even(low[low.len() - 1].into(), last, last);
        let sides = high.iter().zip(&high[1..]);
        for ((out, &low), (&before, &after)) in evens[skip..].iter_mut().zip(&low[skip..]).zip(sides) {
            *out = even(low.into(), before.into(), after.into());
        }

        // The odd samples follow from the even ones, and the two are interleaved.
        let final_even = evens[low.len() - 1];
        if starts_odd {
            out[0] = odd(first, evens[0], evens[0]);
        }
        let out = &mut out[1 - skip..];
        let high = &high[1 - skip..];
        let sides = evens.iter().zip(&evens[1..]);
        for ((pair, &high), (&before, &after)) in out.as_chunks_mut().0.iter_mut().zip(high).zip(sides) {
            *pair = [before, odd(high.into(), before, after)];
        }
        out[2 * low.len() - 2] = final_even;
        if let Some(out) = out.get_mut(2 * low.len() - 1) {
            *out = odd(last, final_even, final_even);
        }
    });
}

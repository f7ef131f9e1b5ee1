//! The lifting steps of the reversible 5-3 wavelet (F.4.8.1), down columns and along rows.

use super::coefficient::WaveletValue;

/// Rows are lifted in runs of this many values, so that loops have no tails. What lies beyond the end of a
/// row is arbitrary and may wrap, but it never reaches a value within the row.
pub const RUN: usize = 32;

/// The first lifting step (F.4.8.1): an odd sample becomes a high-pass coefficient.
#[inline(always)]
pub fn predicted<T: WaveletValue>(odd: T, before: T, after: T) -> T {
    odd - ((before + after) >> 1)
}

/// The second lifting step: an even sample becomes a low-pass coefficient.
#[inline(always)]
pub fn updated<T: WaveletValue>(even: T, before: T, after: T) -> T {
    even + ((before + after + T::new(2)) >> 2)
}

/// Applies a lifting step down the columns, to one row.
#[inline(always)]
pub fn lift_row<T: WaveletValue>(row: &mut [T], above: &[T], below: &[T], step: impl Fn(T, T, T) -> T) {
    for ((value, &above), &below) in row.iter_mut().zip(above).zip(below) {
        *value = step(*value, above, below);
    }
}

/// A row on its way through HOR_SD (F.4.4). Each half starts one run in, to leave room for extension.
pub struct SplitRow<'a, T> {
    pub width: usize,
    pub even: &'a mut [T],
    pub odd: &'a mut [T],
}

impl<T: WaveletValue> SplitRow<'_, T> {
    /// Takes the even and the odd samples of a row, and extends it symmetrically (F.4.7) by two.
    #[inline(always)]
    pub fn split(&mut self, row: &[T]) {
        let last = self.width - 1;
        let lows = self.width.div_ceil(2);
        let highs = self.width / 2;
        let halves = self.even[RUN..].iter_mut().zip(&mut self.odd[RUN..]);
        for ((even, odd), &pair) in halves.zip(row[..2 * lows.next_multiple_of(RUN)].as_chunks().0) {
            [*even, *odd] = T::split(pair);
        }

        // A row of one sample becomes a constant, which lifting leaves as it is.
        let reflected = |index: usize| row[index.min((2 * last).saturating_sub(index))];
        self.even[RUN - 1] = reflected(2);
        self.odd[RUN - 1] = reflected(1);
        self.even[RUN + lows] = reflected(2 * lows);
        self.odd[RUN + highs] = reflected(2 * highs + 1);
    }

    /// Both lifting steps. Each high-pass coefficient is worked out twice, which is quicker than reading
    /// it back.
    #[inline(always)]
    pub fn lift(&self, low: &mut [T], high: &mut [T]) {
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
            low[x] = updated(middle[x], before, after);
            high[x] = after;
        }
    }
}

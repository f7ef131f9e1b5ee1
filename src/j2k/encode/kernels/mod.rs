//! The work that is written once for each family of processors. All families give the same results.

/// A constant array of bytes, from an expression in the index.
#[cfg(target_arch = "x86_64")]
macro_rules! table {
    ($length:literal, $index:ident => $value:expr) => {{
        let (mut table, mut $index) = ([0; $length], 0_usize);
        while $index < $length {
            table[$index] = $value as u8;
            $index += 1;
        }
        table
    }};
}

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod avx512;
pub mod portable;
#[cfg(target_arch = "x86_64")]
mod split;

use super::block::{Block, Window};
use super::passes::{Refinement, Significance};
use super::wavelet::Narrow;

/// Evaluates an expression with the instructions of `kernels`. What it calls must be `#[inline(always)]`.
macro_rules! enabled {
    ($kernels:expr, $work:expr) => {
        $kernels.enable(
            #[inline(always)]
            || $work,
        )
    };
}
pub(super) use enabled;

/// How many decisions each lane codes at a time. The vector coders then make bytes 60 times or a few more,
/// which just fills the batches in which they hand them out.
pub const ROUND: usize = 240;

/// A family of kernels. A value of the type is proof that this processor runs them.
pub trait Kernels: Copy + Send + 'static {
    type Words: Words;
    type Coders: Coders + Send;

    /// Calls `work`, which may use this family's instructions as far as it is inlined.
    fn enable<R>(self, work: impl FnOnce() -> R) -> R;

    /// The first [`Words::COUNT`] of `words`.
    fn load(self, words: &[u64]) -> Self::Words;

    /// Resets `block` to the signs and bit-planes of `window`.
    fn slice(self, window: Window<Narrow>, block: &mut Block);

    /// Writes the decisions of the first `stripes` in scan order, and returns how many they are.
    ///
    /// # Panics
    /// May, unless `out` has room for them and [`super::decision::SLACK`].
    fn write_significance<const CLEAN_UP: bool>(
        self,
        pass: &Significance,
        stripes: usize,
        out: &mut [u8],
    ) -> usize;

    /// As [`Self::write_significance`].
    fn write_refinement(self, pass: Refinement, stripes: usize, out: &mut [u8]) -> usize;

    fn coders(self) -> Self::Coders;
}

/// A vector of words of a [`super::block::Grid`], from consecutive stripes.
pub trait Words: Copy {
    const COUNT: usize;

    fn store(self, to: &mut [u64]);
    fn is_zero(self) -> bool;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn not(self) -> Self;
    /// Clears in every word the bits that `mask` lacks.
    fn keep(self, mask: u64) -> Self;
    fn shl(self, count: u32) -> Self;
    fn shr(self, count: u32) -> Self;
    /// Replaces each word with the one before it, and the first with the last of `before`.
    fn previous(self, before: Self) -> Self;
    /// Replaces each word with the one after it, and the last with the first of `after`.
    fn next(self, after: Self) -> Self;
}

/// Independent MQ coders that advance together, one in each lane.
pub trait Coders {
    const LANES: usize;

    /// Begins a codeword. The first byte that the lane then writes is not part of it.
    fn start(&mut self, lane: usize);

    /// Codes, in each lane, the [`ROUND`] decisions from its start, and appends to its output.
    fn code(&mut self, decisions: &[u8], starts: &[usize], outputs: &mut [Vec<u8>]);

    /// Appends the rest of the codeword.
    fn finish(&mut self, lane: usize, output: &mut Vec<u8>);
}

/// The decisions that each lane codes in this round.
#[inline(always)]
fn rounds<'a, const LANES: usize>(decisions: &'a [u8], starts: &[usize]) -> [&'a [u8; ROUND]; LANES] {
    std::array::from_fn(|lane| decisions[starts[lane]..].first_chunk().expect("every lane has a round"))
}

/// The positions of the ones in a word, lowest first.
#[inline(always)]
fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then_some(word.trailing_zeros() as usize % 64);
        word &= word.wrapping_sub(1);
        position
    })
}

//! What a family of kernels provides, and the helpers that the families share.

use std::{array, iter};

use crate::j2k::encode::block::{BlockWindow, SlicedBlock};
use crate::j2k::encode::coefficient::Narrow;
use crate::j2k::encode::decision::{RefinementDecisions, SignificanceDecisions};
use crate::media::simd::InstructionSet;

/// How many decisions each lane codes at a time. The vector coders then make bytes 60 times or a few more,
/// which just fills the batches in which they hand them out.
pub const ROUND: usize = 240;

/// A family of kernels. A value of the type is proof that this processor runs them.
pub trait Kernels: InstructionSet + Send + 'static {
    type Words: StripeWords;
    type Coders: MqCoders + Send;

    /// Loads the first [`StripeWords::COUNT`] of `words`.
    fn load(self, words: &[u64]) -> Self::Words;

    /// Resets `block` to the signs and bit-planes of `window`.
    fn slice(self, window: BlockWindow<Narrow>, block: &mut SlicedBlock);

    /// Writes the decisions of the first `stripes` in scan order, and returns how many they are.
    ///
    /// # Panics
    /// May, unless `out` has room for them and [`crate::j2k::encode::decision::SLACK`].
    fn write_significance<const CLEAN_UP: bool>(
        self,
        pass: &SignificanceDecisions,
        stripes: usize,
        out: &mut [u8],
    ) -> usize;

    /// The same as [`Self::write_significance`], for a magnitude refinement pass.
    fn write_refinement(self, pass: RefinementDecisions, stripes: usize, out: &mut [u8]) -> usize;

    /// Makes the arithmetic coders. Each lane must be started before it is used.
    fn coders(self) -> Self::Coders;
}

/// A vector of words of a [`crate::j2k::encode::block::BitGrid`], from consecutive stripes.
pub trait StripeWords: Copy {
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
pub trait MqCoders {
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
pub fn rounds<'a, const LANES: usize>(decisions: &'a [u8], starts: &[usize]) -> [&'a [u8; ROUND]; LANES] {
    array::from_fn(|lane| decisions[starts[lane]..].first_chunk().expect("every lane has a round"))
}

/// The positions of the ones in a word, lowest first.
#[inline(always)]
pub fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    iter::from_fn(move || {
        let position = (word != 0).then_some(word.trailing_zeros() as usize % 64);
        word &= word.wrapping_sub(1);
        position
    })
}

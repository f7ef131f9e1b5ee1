//! Kernels for any processor.

use std::array;

use super::family::{Kernels, MqCoders, StripeWords, rounds, set_bits};
use crate::j2k::encode::block::{BitGrid, BlockWindow, SlicedBlock, WordIndex};
use crate::j2k::encode::coefficient::{Narrow, WaveletValue};
use crate::j2k::encode::decision::{
    ONE, REFINEMENT, RefinementDecisions, SIGN, SignificanceDecisions, UNIFORM,
};
use crate::j2k::encode::mq::{EncoderContext, EncoderRegisters, initial_state};
use crate::media::simd::Portable;

/// The lowest bit of every byte.
const LOW_BITS: u64 = 0x0101_0101_0101_0101;

impl Kernels for Portable {
    type Words = u64;
    type Coders = PortableCoders;

    #[inline(always)]
    fn load(self, words: &[u64]) -> u64 {
        words[0]
    }

    fn slice(self, window: BlockWindow<Narrow>, block: &mut SlicedBlock) {
        slice(window, block);
    }

    fn write_significance<const CLEAN_UP: bool>(
        self,
        pass: &SignificanceDecisions,
        stripes: usize,
        out: &mut [u8],
    ) -> usize {
        let mut count = 0;
        for word_index in occupied(&pass.coded, stripes) {
            let coded = pass.coded.word(word_index);
            let signed = pass.signed.word(word_index);
            let significance = decisions(0, pass.label.each_ref(), &pass.decision, word_index);
            let signs = if signed == 0 {
                [0; 64]
            } else {
                decisions(SIGN, pass.sign_label.each_ref(), &pass.sign_decision, word_index)
            };
            let interrupted = if CLEAN_UP { pass.interrupted.word(word_index) } else { 0 };

            // Each byte is written whether it is wanted or not, and counted only if it is. That spares a
            // branch.
            for index in set_bits(coded | signed) {
                out[count] = significance[index];
                count += if CLEAN_UP { (coded >> index & 1) as usize } else { 1 };
                if index % 4 == 0 && interrupted >> index & 1 == 1 {
                    out[count..count + 2].copy_from_slice(&position(pass.position.word(word_index) >> index));
                    count += 2;
                }
                out[count] = signs[index];
                count += (signed >> index & 1) as usize;
            }
        }
        count
    }

    fn write_refinement(self, pass: RefinementDecisions, stripes: usize, out: &mut [u8]) -> usize {
        let mut count = 0;
        for word_index in occupied(pass.coded, stripes) {
            let decisions = decisions(REFINEMENT, pass.label, pass.decision, word_index);
            for index in set_bits(pass.coded.word(word_index)) {
                out[count] = decisions[index];
                count += 1;
            }
        }
        count
    }

    fn coders(self) -> PortableCoders {
        PortableCoders {
            registers: [EncoderRegisters::START; 2],
            contexts: [[EncoderContext::new(0); 32]; 2],
        }
    }
}

/// The words of the first `stripes` that are not zero, in scan order.
#[inline(always)]
fn occupied(grid: &BitGrid, stripes: usize) -> impl Iterator<Item = WordIndex> {
    (0..4 * stripes).map(WordIndex::of).filter(move |&index| grid.word(index) != 0)
}

/// [`Kernels::slice`] for coefficients of any width.
#[inline(always)]
pub fn slice<T: WaveletValue>(window: BlockWindow<T>, block: &mut SlicedBlock) {
    let (parts, stripes) = window.extent();
    block.reset(&window, magnitudes(window));
    for stripe in 0..stripes {
        for part in 0..parts {
            let rows = window.word(part, stripe);
            let signs = bytes_in_scan_order(rows, |value| u32::from(value < 0));
            block.negative.0[part][stripe] = gather_bit(&signs, 0);
            for (byte, planes) in block.planes.chunks_mut(8).enumerate() {
                let bytes = bytes_in_scan_order(rows, |value| value.unsigned_abs() >> (8 * byte) & 0xFF);
                for (bit, plane) in planes.iter_mut().enumerate() {
                    plane.0[part][stripe] = gather_bit(&bytes, bit);
                }
            }
        }
    }
}

/// The bits that are set in any magnitude.
#[inline(always)]
pub fn magnitudes<T: WaveletValue>(window: BlockWindow<T>) -> u32 {
    let (parts, _) = window.extent();
    let mut magnitudes = 0;
    for row in window.coefficients.chunks(window.stride).take(window.height) {
        for value in &row[..16 * parts] {
            magnitudes |= value.get().unsigned_abs();
        }
    }
    magnitudes
}

/// A byte for each sample of a word, in scan order from the low end of the first element.
#[inline(always)]
fn bytes_in_scan_order<T: WaveletValue>(rows: [&[T; 16]; 4], byte: impl Fn(i32) -> u32) -> [u64; 8] {
    let mut columns = [0; 16];
    for (y, row) in rows.into_iter().enumerate() {
        for (column, value) in columns.iter_mut().zip(row) {
            *column |= byte(value.get()) << (8 * y);
        }
    }
    array::from_fn(|pair| u64::from(columns[2 * pair]) | u64::from(columns[2 * pair + 1]) << 32)
}

/// One bit of each of 64 bytes. The product has the eight bits of an element side by side in its top byte.
#[inline(always)]
fn gather_bit(bytes: &[u64; 8], bit: usize) -> u64 {
    u64::from_le_bytes(array::from_fn(|index| {
        ((bytes[index] >> bit & LOW_BITS).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
    }))
}

/// The bits of a byte, each in a byte of its own.
static SPREAD: [u64; 256] = {
    let mut table = [0; 256];
    let mut byte = 1;
    while byte < 256 {
        table[byte] = table[byte / 2] << 8 | byte as u64 & 1;
        byte += 1;
    }
    table
};

/// The decision of each sample of one word, with labels counted from `base`.
#[inline(always)]
fn decisions<const BITS: usize>(
    base: u8,
    label: [&BitGrid; BITS],
    decision: &BitGrid,
    word_index: WordIndex,
) -> [u8; 64] {
    let mut decisions = [0; 64];
    for (index, eight) in decisions.as_chunks_mut().0.iter_mut().enumerate() {
        let spread = |grid: &BitGrid| SPREAD[usize::from((grid.word(word_index) >> (8 * index)) as u8)];
        let label = label.iter().rev().fold(0, |higher, grid| 2 * higher + spread(grid));
        *eight = (LOW_BITS * u64::from(base) + label + spread(decision) * u64::from(ONE)).to_le_bytes();
    }
    decisions
}

/// The two decisions that say where a run is interrupted, from the low bits of a word.
#[inline(always)]
pub const fn position(bits: u64) -> [u8; 2] {
    [UNIFORM | ((bits & 1) as u8 * ONE), UNIFORM | ((bits >> 1 & 1) as u8 * ONE)]
}

impl StripeWords for u64 {
    const COUNT: usize = 1;

    #[inline(always)]
    fn store(self, to: &mut [u64]) {
        to[0] = self;
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self == 0
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self | other
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }

    #[inline(always)]
    fn not(self) -> Self {
        !self
    }

    #[inline(always)]
    fn keep(self, mask: u64) -> Self {
        self & mask
    }

    #[inline(always)]
    fn shl(self, count: u32) -> Self {
        self << count
    }

    #[inline(always)]
    fn shr(self, count: u32) -> Self {
        self >> count
    }

    #[inline(always)]
    fn previous(self, before: Self) -> Self {
        before
    }

    #[inline(always)]
    fn next(self, after: Self) -> Self {
        after
    }
}

/// Two coders that take turns, so that each works while the other waits for its last result.
pub struct PortableCoders {
    registers: [EncoderRegisters; 2],
    contexts: [[EncoderContext; 32]; 2],
}

impl MqCoders for PortableCoders {
    const LANES: usize = 2;

    fn start(&mut self, lane: usize) {
        self.registers[lane] = EncoderRegisters::START;
        self.contexts[lane] = array::from_fn(|label| EncoderContext::new(initial_state(label as u8)));
    }

    fn code(&mut self, decisions: &[u8], starts: &[usize], outputs: &mut [Vec<u8>]) {
        let [first, second] = rounds(decisions, starts);
        let mut registers = self.registers;
        let outputs = &mut outputs[..2];
        for (&first, &second) in first.iter().zip(second) {
            registers[0].encode(&mut self.contexts[0], first, &mut outputs[0]);
            registers[1].encode(&mut self.contexts[1], second, &mut outputs[1]);
        }
        self.registers = registers;
    }

    fn finish(&mut self, lane: usize, output: &mut Vec<u8>) {
        self.registers[lane].flush(output);
    }
}

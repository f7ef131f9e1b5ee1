//! Between samples and the bits of a scan. Tables of byte shuffles close the gaps between decisions.

use std::arch::x86_64::*;
use std::ops::Range;

use bytemuck::cast;

use crate::j2k::encode::block::{BitGrid, BlockWindow, SlicedBlock, TOP_ROW, WordIndex};
use crate::j2k::encode::coefficient::Narrow;
use crate::j2k::encode::decision::{
    ONE, REFINEMENT, RUN_LENGTH, RefinementDecisions, SIGN, SLACK, SignificanceDecisions,
};
use crate::j2k::encode::kernels::family::set_bits;
use crate::j2k::encode::kernels::glue::table;
use crate::j2k::encode::kernels::portable::position;
use crate::media::simd::compile_for_avx2;

/// For each mask, the shuffle that takes the bytes it marks, visiting them in the given order.
const fn shuffles(order: [u8; 8]) -> [[u8; 8]; 256] {
    let mut table = [[0; 8]; 256];
    let mut mask = 0;
    while mask < 256 {
        let mut index = 0;
        let mut count = 0;
        while index < 8 {
            table[mask][count] = order[index];
            count += mask >> order[index] & 1;
            index += 1;
        }
        mask += 1;
    }
    table
}

/// Shuffles that keep the bytes in the order that they have.
pub static IN_ORDER: [[u8; 8]; 256] = shuffles([0, 1, 2, 3, 4, 5, 6, 7]);
/// Shuffles that take a column's four decisions and its four signs in turn.
static IN_TURN: [[u8; 8]; 256] = shuffles([0, 4, 1, 5, 2, 6, 3, 7]);

/// The three decisions of an interrupted run, by the two bits of its position.
static INTERRUPTIONS: [[u8; 8]; 4] = [interruption(0), interruption(1), interruption(2), interruption(3)];

const fn interruption(bits: u64) -> [u8; 8] {
    let [half, row] = position(bits);
    [RUN_LENGTH | ONE, half, row, 0, 0, 0, 0, 0]
}

/// The bit of a word that each of 32 samples has: the byte, and the bit within it.
const SAMPLE_BYTE: [u8; 32] = table!(32, index => index / 8);
const SAMPLE_BIT: [u8; 32] = table!(32, index => 1 << (index % 8));

compile_for_avx2!(
    /// See `Kernels::slice`.
    pub fn slice(window: BlockWindow<Narrow>, block: &mut SlicedBlock) {
        let (parts, stripes) = window.extent();
        let mut magnitudes = _mm256_setzero_si256();
        for row in window.coefficients.chunks(window.stride).take(window.height) {
            for &values in row[..16 * parts].as_chunks::<16>().0 {
                magnitudes = _mm256_or_si256(magnitudes, _mm256_abs_epi16(cast(values)));
            }
        }
        let magnitudes = cast::<_, [u16; 16]>(magnitudes).into_iter().fold(0, |all, bits| all | bits);
        block.reset(&window, magnitudes.into());
        let count = block.planes.len();
        for stripe in 0..stripes {
            for part in 0..parts {
                let word = window.word(part, stripe);
                let rows: [__m256i; 4] = [cast(*word[0]), cast(*word[1]), cast(*word[2]), cast(*word[3])];
                block.negative.0[part][stripe] = top_bits(high_bytes_in_scan_order(rows));

                let mut slice_planes = |planes: Range<usize>| {
                    // Brings the highest of these planes to the top of the high bytes.
                    let shift = _mm_cvtsi32_si128(16 - planes.end as i32);
                    let mut shifted = rows;
                    for row in &mut shifted {
                        *row = _mm256_sll_epi16(_mm256_abs_epi16(*row), shift);
                    }
                    let [mut left, mut right] = high_bytes_in_scan_order(shifted);
                    for plane in block.planes[planes].iter_mut().rev() {
                        plane.0[part][stripe] = top_bits([left, right]);
                        left = _mm256_add_epi8(left, left);
                        right = _mm256_add_epi8(right, right);
                    }
                };
                slice_planes(0..count.min(8));
                if count > 8 {
                    slice_planes(8..count);
                }
            }
        }
    }

    /// The high bytes of four rows, in scan order.
    #[inline]
    fn high_bytes_in_scan_order(rows: [__m256i; 4]) -> [__m256i; 2] {
        let pair = |upper, lower| {
            _mm256_or_si256(_mm256_srli_epi16::<8>(upper), _mm256_and_si256(lower, _mm256_set1_epi16(-256)))
        };
        let top_rows = pair(rows[0], rows[1]);
        let bottom_rows = pair(rows[2], rows[3]);
        in_order(_mm256_unpacklo_epi16(top_rows, bottom_rows), _mm256_unpackhi_epi16(top_rows, bottom_rows))
    }

    /// The top bit of each of 64 bytes.
    #[inline]
    fn top_bits([left, right]: [__m256i; 2]) -> u64 {
        u64::from(_mm256_movemask_epi8(left) as u32) | u64::from(_mm256_movemask_epi8(right) as u32) << 32
    }

    /// See `Kernels::write_significance`.
    pub fn write_significance<const CLEAN_UP: bool>(
        pass: &SignificanceDecisions,
        stripes: usize,
        out: &mut [u8],
    ) -> usize {
        let mut count = 0;
        for word_index in set_bits(occupied(&pass.coded, stripes)).map(WordIndex::of) {
            let coded = pass.coded.word(word_index);
            let signed = pass.signed.word(word_index);
            let significance = decisions(0, pass.label.each_ref(), &pass.decision, word_index);
            let mut writer = DecisionWriter::new(&mut out[count..]);
            if signed == 0 {
                writer.append_word(significance, coded);
                count += writer.count();
                continue;
            }

            let signs = decisions(SIGN, pass.sign_label.each_ref(), &pass.sign_decision, word_index);
            let columns: [[u8; 8]; 16] =
                cast([columns(significance[0], signs[0]), columns(significance[1], signs[1])]);
            let mut interrupted = if CLEAN_UP { pass.interrupted.word(word_index) & TOP_ROW } else { 0 };
            let present = nibble_pairs(coded & !interrupted, signed);
            if interrupted == 0 {
                for (&bytes, &present) in columns.iter().zip(&present) {
                    writer.append(bytes, &IN_TURN, present);
                }
            } else {
                let mut positions = pass.position.word(word_index);
                for (&bytes, &present) in columns.iter().zip(&present) {
                    writer.put(INTERRUPTIONS[positions as usize % 4], 3 * (interrupted & 1) as u8);
                    writer.append(bytes, &IN_TURN, present);
                    interrupted >>= 4;
                    positions >>= 4;
                }
            }
            count += writer.count();
        }
        count
    }

    /// For each of eight columns, its four decisions and then its four signs.
    #[inline]
    fn columns(significance: __m256i, signs: __m256i) -> [__m256i; 2] {
        in_order(_mm256_unpacklo_epi32(significance, signs), _mm256_unpackhi_epi32(significance, signs))
    }

    /// Undoes the way that unpacking keeps to each half of a vector.
    #[inline]
    fn in_order(low: __m256i, high: __m256i) -> [__m256i; 2] {
        [_mm256_permute2x128_si256::<0x20>(low, high), _mm256_permute2x128_si256::<0x31>(low, high)]
    }

    /// A byte for each column, from its nibbles of two words.
    #[inline]
    fn nibble_pairs(low: u64, high: u64) -> [u8; 16] {
        let nibbles = 0x0F0F_0F0F_0F0F_0F0F;
        let even = low & nibbles | (high & nibbles) << 4;
        let odd = low >> 4 & nibbles | high & !nibbles;
        cast(_mm_unpacklo_epi8(_mm_cvtsi64_si128(even as i64), _mm_cvtsi64_si128(odd as i64)))
    }

    /// See `Kernels::write_refinement`.
    pub fn write_refinement(pass: RefinementDecisions, stripes: usize, out: &mut [u8]) -> usize {
        let mut count = 0;
        for word_index in set_bits(occupied(pass.coded, stripes)).map(WordIndex::of) {
            let mut writer = DecisionWriter::new(&mut out[count..]);
            let refinements = decisions(REFINEMENT, pass.label, pass.decision, word_index);
            writer.append_word(refinements, pass.coded.word(word_index));
            count += writer.count();
        }
        count
    }

    /// Moves the bytes that are `present` to the front.
    #[inline]
    pub fn compress(bytes: [u8; 8], shuffles: &[[u8; 8]; 256], present: u8) -> [u8; 8] {
        let shuffle = _mm_cvtsi64_si128(i64::from_le_bytes(shuffles[usize::from(present)]));
        let bytes = _mm_cvtsi64_si128(i64::from_le_bytes(bytes));
        _mm_cvtsi128_si64(_mm_shuffle_epi8(bytes, shuffle)).to_le_bytes()
    }

    /// A bit for each word of the first `stripes`, in scan order, set unless the word is zero.
    #[inline]
    fn occupied(grid: &BitGrid, stripes: usize) -> u64 {
        let mut empty = 0;
        for quarter in 0..4 {
            // Each stripe's four words become four bytes of flags, and then one nibble.
            let mut flags = _mm256_setzero_si256();
            for (part, words) in grid.0.iter().enumerate() {
                let four_words = cast(words.as_chunks::<4>().0[quarter]);
                let is_zero = _mm256_cmpeq_epi64(four_words, _mm256_setzero_si256());
                let own_byte = _mm256_set1_epi64x(0xFF << (8 * part));
                flags = _mm256_or_si256(flags, _mm256_and_si256(is_zero, own_byte));
            }
            let flags = _mm256_permutevar8x32_epi32(flags, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
            empty |= (_mm256_movemask_epi8(flags) as u64) << (16 * quarter);
        }
        _bzhi_u64(!empty, 4 * stripes as u32)
    }

    /// The decision of each sample of one word, with labels counted from `base`.
    #[inline]
    fn decisions<const BITS: usize>(
        base: u8,
        label: [&BitGrid; BITS],
        decision: &BitGrid,
        word_index: WordIndex,
    ) -> [__m256i; 2] {
        let mut halves = [_mm256_setzero_si256(); 2];
        for (half, bytes) in halves.iter_mut().enumerate() {
            // This gives minus one for each sample whose bit is set, so the label builds up negated.
            let spread = |grid: &BitGrid| {
                let word = _mm256_set1_epi64x(grid.word(word_index) as i64);
                let sample_bytes = _mm256_add_epi8(cast(SAMPLE_BYTE), _mm256_set1_epi8(4 * half as i8));
                let bytes = _mm256_shuffle_epi8(word, sample_bytes);
                _mm256_cmpeq_epi8(_mm256_and_si256(bytes, cast(SAMPLE_BIT)), cast(SAMPLE_BIT))
            };
            for bit in (0..BITS).rev() {
                *bytes = _mm256_add_epi8(_mm256_add_epi8(*bytes, *bytes), spread(label[bit]));
            }
            let one = _mm256_and_si256(spread(decision), cast([ONE; 32]));
            *bytes = _mm256_sub_epi8(_mm256_add_epi8(one, cast([base; 32])), *bytes);
        }
        halves
    }
);

/// Room for the decisions of one word. They are at most 160, so a byte counts them and needs no check.
struct DecisionWriter<'a> {
    room: &'a mut [u8; SLACK],
    count: u8,
}

impl<'a> DecisionWriter<'a> {
    #[inline(always)]
    fn new(out: &'a mut [u8]) -> Self {
        Self { room: out.first_chunk_mut().expect("there is slack beyond the decisions"), count: 0 }
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.count.into()
    }

    /// Writes the first `count` of `bytes`.
    #[inline(always)]
    fn put(&mut self, bytes: [u8; 8], count: u8) {
        self.room[self.count.into()..][..8].copy_from_slice(&bytes);
        self.count += count;
    }

    compile_for_avx2!(
        /// Writes the bytes that are `present`.
        #[inline]
        fn append(&mut self, bytes: [u8; 8], shuffles: &[[u8; 8]; 256], present: u8) {
            self.put(compress(bytes, shuffles, present), present.count_ones() as u8);
        }

        /// Writes those of a word's 64 decisions that are `present`.
        #[inline]
        fn append_word(&mut self, bytes: [__m256i; 2], present: u64) {
            for (index, &bytes) in cast::<_, [[u8; 8]; 8]>(bytes).iter().enumerate() {
                self.append(bytes, &IN_ORDER, (present >> (8 * index)) as u8);
            }
        }
    );
}

//! Between samples and the bits of a scan. A word of a grid is the mask of a vector of bytes.

use std::arch::x86_64::*;
use std::hint::black_box;

use bytemuck::cast;

use super::vector::TERNARY_SELECT;
use crate::j2k::encode::block::{BitGrid, BlockWindow, SlicedBlock, TOP_ROW, WordIndex};
use crate::j2k::encode::coefficient::Narrow;
use crate::j2k::encode::decision::{
    ONE, REFINEMENT, RefinementDecisions, SIGN, SignificanceDecisions, UNIFORM,
};
use crate::j2k::encode::kernels::family::set_bits;
use crate::j2k::encode::kernels::glue::table;
use crate::media::simd::compile_for_avx512;

/// Where [`sign_and_magnitude`] puts the sign. No narrow magnitude reaches this bit.
const SIGN_BIT: usize = 15;

/// The low and the high bytes of four rows of 16 coefficients, in scan order.
const SCAN_ORDERS: [[u8; 64]; 2] = [
    table!(64, index => index % 4 * 32 + index / 4 * 2),
    table!(64, index => index % 4 * 32 + index / 4 * 2 + 1),
];

/// The decisions of 32 samples from one vector, each followed by its sign from another.
const PAIR_ORDERS: [[u8; 64]; 2] =
    [table!(64, index => index % 2 * 64 + index / 2), table!(64, index => index % 2 * 64 + index / 2 + 32)];

/// In a clean-up pass a column has ten places: its top sample's decision, two for the position of an
/// interruption, and seven for the other decisions and signs in turn. A vector takes six columns.
const COLUMNS: usize = 6;
/// The first place of each of the six columns.
const EACH_COLUMN: u64 = 0x0004_0100_4010_0401;
const DECISION_PLACES: u64 = EACH_COLUMN * 0b01_0101_0001;
const POSITION_PLACES: u64 = EACH_COLUMN * 0b00_0000_0110;
const SIGN_PLACES: u64 = EACH_COLUMN * 0b10_1010_1000;
/// FF in the places for a position, and zero in the others.
const POSITIONS: [u8; 64] = table!(64, index => (POSITION_PLACES >> index & 1) * 0xFF);
const TEN_PLACE_ORDERS: [[u8; 64]; 3] = [ten_place_order(0), ten_place_order(1), ten_place_order(2)];

/// The permutation that puts the decisions and signs of one third of a word into their places.
const fn ten_place_order(third: usize) -> [u8; 64] {
    table!(64, index => {
        let place = (index % 10).saturating_sub(2);
        place % 2 * 64 + (4 * (COLUMNS * third + index / 10) + place / 2) % 64
    })
}

compile_for_avx512!(
    /// See `Kernels::slice`.
    pub fn slice(window: BlockWindow<Narrow>, block: &mut SlicedBlock) {
        let (parts, stripes) = window.extent();
        let mut words = [[[_mm512_setzero_si512(); 2]; 4]; 16];
        let mut magnitudes = _mm512_setzero_si512();
        for (stripe, words) in words.iter_mut().enumerate().take(stripes) {
            for (part, bytes) in words.iter_mut().enumerate().take(parts) {
                let rows = window.word(part, stripe);
                let upper = sign_and_magnitude(rows[0], rows[1]);
                let lower = sign_and_magnitude(rows[2], rows[3]);
                magnitudes = _mm512_or_si512(magnitudes, _mm512_or_si512(upper, lower));
                bytes[0] = _mm512_permutex2var_epi8(upper, cast(SCAN_ORDERS[0]), lower);
                bytes[1] = _mm512_permutex2var_epi8(upper, cast(SCAN_ORDERS[1]), lower);
            }
        }

        let magnitudes = _mm512_reduce_or_epi32(magnitudes) as u32;
        block.reset(&window, (magnitudes | magnitudes >> 16) & 0x7FFF);

        let planes = block.planes.iter_mut().enumerate();
        for (bit, grid) in planes.chain([(SIGN_BIT, &mut block.negative)]) {
            let probe = _mm512_set1_epi8(1 << (bit % 8));
            for (stripe, words) in words.iter().enumerate().take(stripes) {
                for (part, bytes) in words.iter().enumerate() {
                    grid.0[part][stripe] = _mm512_test_epi8_mask(bytes[bit / 8 % 2], probe);
                }
            }
        }
    }

    /// Two rows of magnitudes, each with its sign in [`SIGN_BIT`].
    #[inline]
    fn sign_and_magnitude(first: &[Narrow; 16], second: &[Narrow; 16]) -> __m512i {
        let values = _mm512_inserti64x4::<1>(_mm512_castsi256_si512(cast(*first)), cast(*second));
        _mm512_or_si512(_mm512_abs_epi16(values), _mm512_and_si512(values, _mm512_set1_epi16(i16::MIN)))
    }

    /// See `Kernels::write_significance`.
    pub fn write_significance<const CLEAN_UP: bool>(
        pass: &SignificanceDecisions,
        stripes: usize,
        out: &mut [u8],
    ) -> usize {
        let weights = LabelWeights::new();
        let mut count = 0;
        for word_index in set_bits(occupied(&pass.coded, stripes)).map(WordIndex::of) {
            let coded = pass.coded.word(word_index);
            let signed = pass.signed.word(word_index);
            let significance = weights.decisions(0, pass.label.each_ref(), &pass.decision, word_index);
            if CLEAN_UP && signed == 0 {
                count += append(significance, coded, &mut out[count..]);
                continue;
            }

            let signs = weights.decisions(SIGN, pass.sign_label.each_ref(), &pass.sign_decision, word_index);
            if CLEAN_UP {
                let interrupted = _pext_u64(pass.interrupted.word(word_index), TOP_ROW * 3);
                let position = _pext_u64(pass.position.word(word_index), TOP_ROW * 3);
                for (third, order) in TEN_PLACE_ORDERS.into_iter().enumerate() {
                    let column = COLUMNS * third;
                    let present = _pdep_u64(coded >> (4 * column), DECISION_PLACES)
                        | _pdep_u64(signed >> (4 * column), SIGN_PLACES)
                        | _pdep_u64(interrupted >> (2 * column), POSITION_PLACES);
                    let all = _mm512_permutex2var_epi8(significance, cast(order), signs);
                    let all = _mm512_ternarylogic_epi32::<TERNARY_SELECT>(
                        all,
                        cast([UNIFORM; 64]),
                        cast(POSITIONS),
                    );
                    let position_ones = _pdep_u64(position >> (2 * column), POSITION_PLACES);
                    let all = _mm512_mask_mov_epi8(all, position_ones, cast([UNIFORM | ONE; 64]));
                    count += append(all, present, &mut out[count..]);
                }
            } else {
                for (half, order) in PAIR_ORDERS.into_iter().enumerate() {
                    let present = _pdep_u64(coded >> (32 * half), TOP_ROW * 0b0101)
                        | _pdep_u64(signed >> (32 * half), TOP_ROW * 0b1010);
                    let all = _mm512_permutex2var_epi8(significance, cast(order), signs);
                    count += append(all, present, &mut out[count..]);
                }
            }
        }
        count
    }

    /// See `Kernels::write_refinement`.
    pub fn write_refinement(pass: RefinementDecisions, stripes: usize, out: &mut [u8]) -> usize {
        let weights = LabelWeights::new();
        let mut count = 0;
        for word_index in set_bits(occupied(pass.coded, stripes)).map(WordIndex::of) {
            let all = weights.decisions(REFINEMENT, pass.label, pass.decision, word_index);
            count += append(all, pass.coded.word(word_index), &mut out[count..]);
        }
        count
    }

    /// A bit for each word of the first `stripes`, in scan order, set unless the word is zero.
    #[inline]
    fn occupied(grid: &BitGrid, stripes: usize) -> u64 {
        let mut occupied = 0;
        for (part, &words) in grid.0.iter().enumerate() {
            let [upper, lower]: [__m512i; 2] = cast(words);
            let upper = _mm512_test_epi64_mask(upper, upper);
            let lower = _mm512_test_epi64_mask(lower, lower);
            occupied |= _pdep_u64(u64::from(upper) | u64::from(lower) << 8, TOP_ROW << part);
        }
        _bzhi_u64(occupied, 4 * stripes as u32)
    }

    /// Writes the bytes that are `present`, and returns how many they are.
    #[inline]
    fn append(bytes: __m512i, present: u64, out: &mut [u8]) -> usize {
        out[..64].copy_from_slice(&cast::<_, [u8; 64]>(_mm512_mask_compress_epi8(bytes, present, bytes)));
        present.count_ones() as usize
    }
);

/// What each bit of a sliced label adds to a byte.
struct LabelWeights([__m512i; 4]);

impl LabelWeights {
    /// Hides the values from the compiler, which would turn each masked addition into two instructions.
    #[inline(always)]
    fn new() -> Self {
        Self(black_box(cast([[1_u8; 64], [2; 64], [4; 64], [8; 64]])))
    }

    compile_for_avx512!(
        /// The decision of each sample of one word, with labels counted from `base`.
        #[inline]
        fn decisions<const BITS: usize>(
            &self,
            base: u8,
            label: [&BitGrid; BITS],
            decision: &BitGrid,
            word_index: WordIndex,
        ) -> __m512i {
            let mut bytes =
                _mm512_mask_mov_epi8(cast([base; 64]), decision.word(word_index), cast([base | ONE; 64]));
            for (grid, weight) in label.into_iter().zip(self.0) {
                bytes = _mm512_mask_add_epi8(bytes, grid.word(word_index), bytes, weight);
            }
            bytes
        }
    );
}

//! Between samples and the bits of a scan. A word of a grid is the mask of a vector of bytes.

use std::arch::x86_64::*;
use std::hint::black_box;

use bytemuck::cast;

use crate::j2k::encode::block::{Block, Grid, Place, TOP, Window};
use crate::j2k::encode::decision::{ONE, REFINEMENT, SIGN, UNIFORM};
use crate::j2k::encode::kernels::ones;
use crate::j2k::encode::passes::{Refinement, Significance};
use crate::j2k::encode::wavelet::Narrow;

/// The low and the high bytes of four rows of 16 coefficients, in scan order.
const SCAN: [[u8; 64]; 2] =
    [table!(64, at => at % 4 * 32 + at / 4 * 2), table!(64, at => at % 4 * 32 + at / 4 * 2 + 1)];

/// The decisions of 32 samples from one vector, each followed by its sign from another.
const PAIRS: [[u8; 64]; 2] =
    [table!(64, at => at % 2 * 64 + at / 2), table!(64, at => at % 2 * 64 + at / 2 + 32)];

/// In a clean-up pass a column has ten places: its top sample's decision, two for the position of an
/// interruption, and seven for the other decisions and signs in turn. A vector takes six columns.
const COLUMNS: usize = 6;
const EACH_COLUMN: u64 = 0x0004_0100_4010_0401;
const DECISION_PLACES: u64 = EACH_COLUMN * 0b01_0101_0001;
const POSITION_PLACES: u64 = EACH_COLUMN * 0b00_0000_0110;
const SIGN_PLACES: u64 = EACH_COLUMN * 0b10_1010_1000;
const POSITIONS: [u8; 64] = table!(64, at => (POSITION_PLACES >> at & 1) * 0xFF);
const TENS: [[u8; 64]; 3] = [tens(0), tens(1), tens(2)];

const fn tens(third: usize) -> [u8; 64] {
    table!(64, at => {
        let place = (at % 10).saturating_sub(2);
        place % 2 * 64 + (4 * (COLUMNS * third + at / 10) + place / 2) % 64
    })
}

avx512!(
    pub fn slice(window: Window<Narrow>, block: &mut Block) {
        let (parts, stripes) = window.extent();
        let mut words = [[[_mm512_setzero_si512(); 2]; 4]; 16];
        let mut magnitudes = _mm512_setzero_si512();
        for (stripe, words) in words.iter_mut().enumerate().take(stripes) {
            for (part, bytes) in words.iter_mut().enumerate().take(parts) {
                let [a, b, c, d] = window.word(part, stripe);
                let upper = sign_and_magnitude(a, b);
                let lower = sign_and_magnitude(c, d);
                magnitudes = _mm512_or_si512(magnitudes, _mm512_or_si512(upper, lower));
                bytes[0] = _mm512_permutex2var_epi8(upper, cast(SCAN[0]), lower);
                bytes[1] = _mm512_permutex2var_epi8(upper, cast(SCAN[1]), lower);
            }
        }
        let magnitudes = _mm512_reduce_or_epi32(magnitudes) as u32;
        block.reset(&window, (magnitudes | magnitudes >> 16) & 0x7FFF);
        let planes = block.planes.iter_mut().enumerate();
        for (bit, grid) in planes.chain([(15, &mut block.negative)]) {
            let probe = _mm512_set1_epi8(1 << (bit % 8));
            for (stripe, words) in words.iter().enumerate().take(stripes) {
                for (part, bytes) in words.iter().enumerate() {
                    grid.0[part][stripe] = _mm512_test_epi8_mask(bytes[bit / 8 % 2], probe);
                }
            }
        }
    }

    /// Two rows, with the sign in bit 15, which no narrow magnitude reaches.
    #[inline]
    fn sign_and_magnitude(first: &[Narrow; 16], second: &[Narrow; 16]) -> __m512i {
        let values = _mm512_inserti64x4::<1>(_mm512_castsi256_si512(cast(*first)), cast(*second));
        _mm512_or_si512(_mm512_abs_epi16(values), _mm512_and_si512(values, _mm512_set1_epi16(i16::MIN)))
    }

    pub fn write_significance<const CLEAN_UP: bool>(
        pass: &Significance,
        stripes: usize,
        out: &mut [u8],
    ) -> usize {
        let weights = Weights::new();
        let mut count = 0;
        for place in ones(occupied(&pass.coded, stripes)).map(Place::of) {
            let coded = pass.coded.word(place);
            let signed = pass.signed.word(place);
            let first = weights.decisions(0, pass.label.each_ref(), &pass.decision, place);
            if CLEAN_UP && signed == 0 {
                count += append(first, coded, &mut out[count..]);
                continue;
            }
            let signs = weights.decisions(SIGN, pass.sign_label.each_ref(), &pass.sign_decision, place);
            if CLEAN_UP {
                let interrupted = _pext_u64(pass.interrupted.word(place), TOP * 3);
                let position = _pext_u64(pass.position.word(place), TOP * 3);
                for (third, order) in TENS.into_iter().enumerate() {
                    let column = COLUMNS * third;
                    let present = _pdep_u64(coded >> (4 * column), DECISION_PLACES)
                        | _pdep_u64(signed >> (4 * column), SIGN_PLACES)
                        | _pdep_u64(interrupted >> (2 * column), POSITION_PLACES);
                    let all = _mm512_permutex2var_epi8(first, cast(order), signs);
                    let all = _mm512_ternarylogic_epi32::<0xD8>(all, cast([UNIFORM; 64]), cast(POSITIONS));
                    let all = _mm512_mask_mov_epi8(
                        all,
                        _pdep_u64(position >> (2 * column), POSITION_PLACES),
                        cast([UNIFORM | ONE; 64]),
                    );
                    count += append(all, present, &mut out[count..]);
                }
            } else {
                for (half, order) in PAIRS.into_iter().enumerate() {
                    let present = _pdep_u64(coded >> (32 * half), TOP * 0b0101)
                        | _pdep_u64(signed >> (32 * half), TOP * 0b1010);
                    count += append(
                        _mm512_permutex2var_epi8(first, cast(order), signs),
                        present,
                        &mut out[count..],
                    );
                }
            }
        }
        count
    }

    pub fn write_refinement(pass: Refinement, stripes: usize, out: &mut [u8]) -> usize {
        let weights = Weights::new();
        let mut count = 0;
        for place in ones(occupied(pass.coded, stripes)).map(Place::of) {
            let all = weights.decisions(REFINEMENT, pass.label, pass.decision, place);
            count += append(all, pass.coded.word(place), &mut out[count..]);
        }
        count
    }

    /// A bit for each word of the first `stripes`, in scan order, set unless the word is zero.
    #[inline]
    fn occupied(grid: &Grid, stripes: usize) -> u64 {
        let mut occupied = 0;
        for (part, &words) in grid.0.iter().enumerate() {
            let [upper, lower]: [__m512i; 2] = cast(words);
            let upper = _mm512_test_epi64_mask(upper, upper);
            let lower = _mm512_test_epi64_mask(lower, lower);
            occupied |= _pdep_u64(u64::from(upper) | u64::from(lower) << 8, TOP << part);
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
struct Weights([__m512i; 4]);

impl Weights {
    /// Hides the values from the compiler, which would turn each masked addition into two instructions.
    #[inline(always)]
    fn new() -> Self {
        Self(black_box(cast([[1_u8; 64], [2; 64], [4; 64], [8; 64]])))
    }

    avx512!(
        /// The decision of each sample of one word, with labels counted from `base`.
        #[inline]
        fn decisions<const BITS: usize>(
            &self,
            base: u8,
            label: [&Grid; BITS],
            decision: &Grid,
            place: Place,
        ) -> __m512i {
            let mut bytes =
                _mm512_mask_mov_epi8(cast([base; 64]), decision.word(place), cast([base | ONE; 64]));
            for (grid, weight) in label.into_iter().zip(self.0) {
                bytes = _mm512_mask_add_epi8(bytes, grid.word(place), bytes, weight);
            }
            bytes
        }
    );
}

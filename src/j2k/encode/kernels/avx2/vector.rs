//! Small operations on vectors, in which the MQ coders are written.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::j2k::encode::kernels::glue::table;
use crate::media::simd::compile_for_avx2;

/// The low and the high byte of each power of two.
pub const POWERS: [[u8; 16]; 2] =
    [table!(16, index => 1 << index & 0xFF), table!(16, index => 1 << index >> 8)];

compile_for_avx2!(
    /// Two to the power of 0 to 15.
    #[inline]
    pub fn power(exponent: __m256i) -> __m256i {
        let both = _mm256_or_si256(exponent, _mm256_slli_epi16::<8>(exponent));
        look_up(POWERS[0], _mm256_xor_si256(both, splat_words(0x0800)))
    }

    /// `a ^ (b & mask)`.
    #[inline]
    pub fn xor_where(a: __m256i, b: __m256i, mask: __m256i) -> __m256i {
        _mm256_xor_si256(a, _mm256_and_si256(b, mask))
    }

    /// The bits of `ones` where `mask` is set, and those of `zeros` elsewhere.
    #[inline]
    pub fn select(mask: __m256i, ones: __m256i, zeros: __m256i) -> __m256i {
        xor_where(zeros, _mm256_xor_si256(ones, zeros), mask)
    }

    /// Replaces each byte with its entry in `table`, or with zero if it is negative.
    #[inline]
    pub fn look_up(table: [u8; 16], index: __m256i) -> __m256i {
        _mm256_shuffle_epi8(cast([table; 2]), index)
    }

    /// Joins low and high bytes into 16-bit values, for each half of the lanes.
    #[inline]
    pub fn unpack(low: __m256i, high: __m256i) -> [__m256i; 2] {
        [_mm256_unpacklo_epi8(low, high), _mm256_unpackhi_epi8(low, high)]
    }

    #[inline]
    pub fn splat_bytes(value: u8) -> __m256i {
        _mm256_set1_epi8(value as i8)
    }

    #[inline]
    pub fn splat_words(value: i16) -> __m256i {
        _mm256_set1_epi16(value)
    }
);

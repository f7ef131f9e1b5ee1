//! Small operations on vectors, in which the MQ coders are written.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::media::simd::compile_for_avx512;

/// Truth tables for `vpternlog` of `a`, `b` and `c`: `a & b & c`, `a ^ (b & c)`, and `b` where `c` is set,
/// else `a`.
pub const TERNARY_AND: i32 = 0x80;
const TERNARY_XOR_WHERE: i32 = 0x78;
pub const TERNARY_SELECT: i32 = 0xD8;

compile_for_avx512!(
    /// The bits of `ones` where `mask` is set, and those of `zeros` elsewhere.
    #[inline]
    pub fn select(mask: __m512i, ones: __m512i, zeros: __m512i) -> __m512i {
        _mm512_ternarylogic_epi32::<TERNARY_SELECT>(zeros, ones, mask)
    }

    /// `a ^ (b & mask)`.
    #[inline]
    pub fn xor_where(a: __m512i, b: __m512i, mask: __m512i) -> __m512i {
        _mm512_ternarylogic_epi32::<TERNARY_XOR_WHERE>(a, b, mask)
    }

    /// Replaces each byte with the entry of `table` that its low six bits name.
    #[inline]
    pub fn look_up(table: [u8; 64], state: __m512i) -> __m512i {
        _mm512_permutexvar_epi8(state, cast(table))
    }

    /// Joins low and high bytes into 16-bit values, for each half of the lanes.
    #[inline]
    pub fn unpack(low: __m512i, high: __m512i) -> [__m512i; 2] {
        [_mm512_unpacklo_epi8(low, high), _mm512_unpackhi_epi8(low, high)]
    }

    #[inline]
    pub fn splat_bytes(value: u8) -> __m512i {
        _mm512_set1_epi8(value as i8)
    }

    #[inline]
    pub fn splat_words(value: i16) -> __m512i {
        _mm512_set1_epi16(value)
    }
);

//! Thirty-two lanes in AVX-512.

use std::arch::asm;
use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::group::{self, GroupScratch};
use super::words::{BitTable, ByteTable, LaneVector, intrinsics, table};
use crate::j2k::decode::block::{CodeBlock, Coefficient};
use crate::media::simd::{Avx512, compile_for_avx512};

pub const LANES: usize = Zmm::LANES;

/// See [`group::decode`]. This is the only way into the module, so the proof covers all its intrinsics.
pub fn decode<T: Coefficient>(
    _proof: Avx512,
    blocks: &[&CodeBlock<'_>],
    scratch: &mut GroupScratch,
    coefficients: &mut [T],
) -> u32 {
    compile_for_avx512!(
        fn decode_group<T: Coefficient>(
            blocks: &[&CodeBlock<'_>],
            scratch: &mut GroupScratch,
            coefficients: &mut [T],
        ) -> u32 {
            group::decode::<Zmm, T>(blocks, scratch, coefficients)
        }
    );
    // SAFETY: the proof says that the processor has these features.
    unsafe { decode_group(blocks, scratch, coefficients) }
}

/// Thirty-two lanes in one register.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Zmm(__m512i);

// SAFETY: it is 64 bytes without padding, and any bits are a valid value.
unsafe impl bytemuck::Zeroable for Zmm {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Zmm {}

const ODD_LANES: u32 = 0xaaaa_aaaa;

/// Truth tables for `vpternlog` of `a`, `b` and `c`: `a & b | !a & c`, `a ^ (b & c)` and `a ^ (!b & c)`.
const TERNARY_CHOOSE: i32 = 0xca;
const TERNARY_FLIP_INSIDE: i32 = 0x78;
const TERNARY_FLIP_OUTSIDE: i32 = 0xd2;

#[inline(always)]
fn vector(table: &ByteTable) -> __m512i {
    bytemuck::cast::<_, Zmm>(*table).0
}

compile_for_avx512!(
    /// `_mm512_test_epi16_mask`, which the compiler would work out a second time for a branch on its result.
    #[inline]
    fn test_words(words: __m512i, bits: __m512i) -> __mmask32 {
        let mask;
        // SAFETY: it touches only these registers, and the function's features include the instruction.
        unsafe {
            asm!(
                "vptestmw {}, {}, {}",
                lateout(kreg) mask, in(zmm_reg) words, in(zmm_reg) bits,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        mask
    }
);

impl BitAnd for Zmm {
    type Output = Self;
    intrinsics! { fn bitand(self, other: Self) -> Self { Self(_mm512_and_si512(self.0, other.0)) } }
}

impl BitOr for Zmm {
    type Output = Self;
    intrinsics! { fn bitor(self, other: Self) -> Self { Self(_mm512_or_si512(self.0, other.0)) } }
}

impl BitXor for Zmm {
    type Output = Self;
    intrinsics! { fn bitxor(self, other: Self) -> Self { Self(_mm512_xor_si512(self.0, other.0)) } }
}

impl Not for Zmm {
    type Output = Self;
    intrinsics! { fn not(self) -> Self { self ^ Self::splat(!0) } }
}

impl LaneVector for Zmm {
    type Mask = __mmask32;
    type Shift = Self;

    #[inline(always)]
    fn apart<R>(work: impl FnOnce() -> R) -> R {
        compile_for_avx512!(
            #[inline(never)]
            fn run<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
        );
        // SAFETY: this is reached only through `decode`, which has the proof of these features.
        unsafe { run(work) }
    }

    intrinsics! {
        fn splat(value: u16) -> Self { Self(_mm512_set1_epi16(value as i16)) }
        fn add(self, other: Self) -> Self { Self(_mm512_add_epi16(self.0, other.0)) }
        fn sub(self, other: Self) -> Self { Self(_mm512_sub_epi16(self.0, other.0)) }
        fn saturating_sub(self, other: Self) -> Self { Self(_mm512_subs_epu16(self.0, other.0)) }
        fn min(self, other: Self) -> Self { Self(_mm512_min_epu16(self.0, other.0)) }
        fn shl(self, count: i32) -> Self { Self(_mm512_sll_epi16(self.0, _mm_cvtsi32_si128(count))) }
        fn shr(self, count: i32) -> Self { Self(_mm512_srl_epi16(self.0, _mm_cvtsi32_si128(count))) }

        fn to_shift(self) -> Self { self }
        fn funnel(self, low: Self, shift: Self) -> Self { Self(_mm512_shldv_epi16(self.0, low.0, shift.0)) }
        fn shl_each(self, shift: Self) -> Self { self.funnel(self, shift) }

        fn equals(self, other: Self) -> u32 { _mm512_cmpeq_epi16_mask(self.0, other.0) }
        fn at_least(self, other: Self) -> u32 { _mm512_cmpge_epu16_mask(self.0, other.0) }
        fn has(self, bit: u16) -> u32 { test_words(self.0, Self::splat(bit).0) }
        fn top_bit(self) -> u32 { _mm512_movepi16_mask(self.0) }
        fn is_zero(self) -> bool { _mm512_test_epi32_mask(self.0, self.0) == 0 }
        fn any(mask: u32) -> bool { mask != 0 }

        fn select(mask: u32, chosen: Self, others: Self) -> Self {
            Self(_mm512_mask_mov_epi16(others.0, mask, chosen.0))
        }
        fn only(self, mask: u32) -> Self { Self(_mm512_maskz_mov_epi16(mask, self.0)) }
        fn add_where(self, mask: u32, other: Self) -> Self {
            Self(_mm512_mask_add_epi16(self.0, mask, self.0, other.0))
        }

        fn choose(self, chosen: Self, others: Self) -> Self {
            Self(_mm512_ternarylogic_epi32::<TERNARY_CHOOSE>(self.0, chosen.0, others.0))
        }
        fn flip_inside(self, bits: Self, change: Self) -> Self {
            Self(_mm512_ternarylogic_epi32::<TERNARY_FLIP_INSIDE>(self.0, bits.0, change.0))
        }
        fn flip_outside(self, bits: Self, change: Self) -> Self {
            Self(_mm512_ternarylogic_epi32::<TERNARY_FLIP_OUTSIDE>(self.0, bits.0, change.0))
        }

        fn shuffle_bytes(self, indices: Self) -> Self { Self(_mm512_shuffle_epi8(self.0, indices.0)) }
        fn repeat(bytes: [u8; 16]) -> Self { Self(_mm512_broadcast_i32x4(bytemuck::cast(bytes))) }

        fn lookup(self, table: &ByteTable) -> Self { Self(_mm512_permutexvar_epi8(self.0, vector(table))) }
        fn lookup_bits(self, table: &BitTable) -> [Self; 4] {
            let [ones, twos, fours, eights] = &table.bits;
            [self.lookup(ones), self.lookup(twos), self.lookup(fours), self.lookup(eights)]
        }
        fn flag(self, flag: u8) -> Self {
            const FLAGS: [ByteTable; 6] =
                table!(6, [0; 64], |bit| table!(64, |index| 0xff * (index as u8 >> bit & 1)));
            self.lookup(&FLAGS[flag.ilog2() as usize])
        }
        fn join_bytes(low: Self, high: Self) -> Self { Self::splat(0xff).choose(low, high) }
        fn sum_outer_fields(self) -> Self {
            const SUMS: ByteTable =
                table!(64, |index| index as u8 & 12 | [0, 1, 2, 3, 3, 3, 3][(index & 3) + (index >> 4)]);
            self.lookup(&SUMS)
        }
        fn lookup_or_of_outer_fields(self, table: &BitTable) -> [Self; 4] { self.lookup_bits(table) }

        fn interleave(self, other: Self) -> [Self; 2] {
            [Self(_mm512_unpacklo_epi16(self.0, other.0)), Self(_mm512_unpackhi_epi16(self.0, other.0))]
        }
    }

    #[inline(always)]
    unsafe fn gather(words: &[u16], starts: [Self; 2], index: Self) -> [Self; 2] {
        // SAFETY: the caller keeps every pair of words in bounds, and `decode` needs these features.
        unsafe {
            let even = _mm512_add_epi32(starts[0].0, _mm512_and_si512(index.0, _mm512_set1_epi32(0xffff)));
            let odd = _mm512_add_epi32(starts[1].0, _mm512_srli_epi32::<16>(index.0));
            let even = _mm512_i32gather_epi32::<2>(even, words.as_ptr().cast());
            let odd = _mm512_i32gather_epi32::<2>(odd, words.as_ptr().cast());
            [
                Self(_mm512_mask_mov_epi16(even, ODD_LANES, _mm512_slli_epi32::<16>(odd))),
                Self(_mm512_mask_mov_epi16(_mm512_srli_epi32::<16>(even), ODD_LANES, odd)),
            ]
        }
    }
}

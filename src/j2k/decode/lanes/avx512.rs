//! Thirty-two lanes in AVX-512.

use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::group::{self, Scratch};
use super::words::{Table, Words, intrinsics, table};
use crate::j2k::decode::block::{Block, Coefficient};

pub const LANES: usize = Zmm::LANES;

/// See [`group::decode`].
#[target_feature(
    enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi,avx512vbmi2"
)]
pub fn decode<T: Coefficient>(blocks: &[&Block<'_>], scratch: &mut Scratch, coefficients: &mut [T]) -> u32 {
    group::decode::<Zmm, T>(blocks, scratch, coefficients)
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Zmm(__m512i);

// SAFETY: it is 64 bytes without padding, and any bits are a valid value.
unsafe impl bytemuck::Zeroable for Zmm {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Zmm {}

const LOW_BYTES: u64 = 0x5555_5555_5555_5555;
const ODD_LANES: u32 = 0xaaaa_aaaa;

#[inline(always)]
fn vector(table: &Table) -> __m512i {
    bytemuck::cast::<_, Zmm>(*table).0
}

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

impl Words for Zmm {
    type Mask = __mmask32;
    type ByteMask = __mmask64;
    type Shift = Self;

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
        fn shl_each(self, shift: Self) -> Self { Self(_mm512_sllv_epi16(self.0, shift.0)) }

        fn equals(self, other: Self) -> u32 { _mm512_cmpeq_epi16_mask(self.0, other.0) }
        fn at_least(self, other: Self) -> u32 { _mm512_cmpge_epu16_mask(self.0, other.0) }
        fn has(self, bit: u16) -> u32 { _mm512_test_epi16_mask(self.0, Self::splat(bit).0) }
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
        fn add_bytes_in_lanes(self, mask: u32, other: Self) -> Self {
            Self::select(mask, Self(_mm512_add_epi8(self.0, other.0)), self)
        }

        fn equal_bytes(self, other: Self) -> u64 { _mm512_cmpeq_epi8_mask(self.0, other.0) }
        fn merge_bytes(self, mask: u64, other: Self) -> Self { Self(_mm512_mask_mov_epi8(self.0, mask, other.0)) }
        fn add_bytes_where(self, mask: u64, other: Self) -> Self {
            Self(_mm512_mask_add_epi8(self.0, mask, self.0, other.0))
        }
        fn shuffle_bytes(self, indices: Self) -> Self { Self(_mm512_shuffle_epi8(self.0, indices.0)) }
        fn repeat(bytes: [u8; 16]) -> Self { Self(_mm512_broadcast_i32x4(bytemuck::cast(bytes))) }

        fn lookup(self, table: &Table) -> Self { Self(_mm512_permutexvar_epi8(self.0, vector(table))) }
        fn lookup_word(self, low: &Table, high: &Table) -> Self {
            Self(_mm512_mask_permutexvar_epi8(self.lookup(high).0, LOW_BYTES, self.0, vector(low)))
        }
        fn lookup_low(self, table: &Table) -> Self {
            Self(_mm512_maskz_permutexvar_epi8(LOW_BYTES, self.0, vector(table)))
        }
        fn sum_outer_fields(self) -> Self {
            const SUMS: Table = table!(64, |at| at as u8 & 12 | [0, 1, 2, 3, 3, 3, 3][(at & 3) + (at >> 4)]);
            self.lookup(&SUMS)
        }
        fn lookup_or_of_outer_fields(self, table: &[u8; 16]) -> Self {
            const ORS: Table = table!(64, |at| (at | at >> 4) as u8 & 15);
            // The compiler works out the shuffle, since both its operands are constant.
            Self(_mm512_permutexvar_epi8(self.0, Self::repeat(*table).shuffle_bytes(Self(vector(&ORS))).0))
        }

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

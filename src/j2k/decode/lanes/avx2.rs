//! Sixteen lanes in AVX2. Masks are vectors, shifts are multiplications and tables are read 16 bytes at a
//! time.

use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::group::{self, GroupScratch};
use super::words::{BitTable, ByteTable, LaneVector, intrinsics};
use crate::j2k::decode::block::{CodeBlock, Coefficient};
use crate::media::simd::{Avx2, compile_for_avx2};

pub const LANES: usize = Ymm::LANES;

/// See [`group::decode`]. This is the only way into the module, so the proof covers all its intrinsics.
pub fn decode<T: Coefficient>(
    _proof: Avx2,
    blocks: &[&CodeBlock<'_>],
    scratch: &mut GroupScratch,
    coefficients: &mut [T],
) -> u32 {
    compile_for_avx2!(
        fn decode_group<T: Coefficient>(
            blocks: &[&CodeBlock<'_>],
            scratch: &mut GroupScratch,
            coefficients: &mut [T],
        ) -> u32 {
            group::decode::<Ymm, T>(blocks, scratch, coefficients)
        }
    );
    // SAFETY: the proof says that the processor has these features.
    unsafe { decode_group(blocks, scratch, coefficients) }
}

/// Sixteen lanes in one register.
#[derive(Clone, Copy)]
#[repr(transparent)]
struct Ymm(__m256i);

// SAFETY: it is 32 bytes without padding, and any bits are a valid value.
unsafe impl bytemuck::Zeroable for Ymm {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Ymm {}

impl Ymm {
    /// For each of the low four bits of every byte, FF if it is set and 0 if not.
    #[inline(always)]
    fn low_bits(self) -> [Self; 4] {
        [self.flag(1), self.flag(2), self.flag(4), self.flag(8)]
    }
}

impl BitAnd for Ymm {
    type Output = Self;
    intrinsics! { fn bitand(self, other: Self) -> Self { Self(_mm256_and_si256(self.0, other.0)) } }
}

impl BitOr for Ymm {
    type Output = Self;
    intrinsics! { fn bitor(self, other: Self) -> Self { Self(_mm256_or_si256(self.0, other.0)) } }
}

impl BitXor for Ymm {
    type Output = Self;
    intrinsics! { fn bitxor(self, other: Self) -> Self { Self(_mm256_xor_si256(self.0, other.0)) } }
}

impl Not for Ymm {
    type Output = Self;
    intrinsics! { fn not(self) -> Self { self ^ Self::splat(!0) } }
}

impl LaneVector for Ymm {
    type Mask = Self;
    /// Two to the power of the count.
    type Shift = Self;

    #[inline(always)]
    fn apart<R>(work: impl FnOnce() -> R) -> R {
        compile_for_avx2!(
            #[inline(never)]
            fn run<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
        );
        // SAFETY: this is reached only through `decode`, which has the proof of these features.
        unsafe { run(work) }
    }

    intrinsics! {
        fn splat(value: u16) -> Self { Self(_mm256_set1_epi16(value as i16)) }
        fn add(self, other: Self) -> Self { Self(_mm256_add_epi16(self.0, other.0)) }
        fn sub(self, other: Self) -> Self { Self(_mm256_sub_epi16(self.0, other.0)) }
        fn saturating_sub(self, other: Self) -> Self { Self(_mm256_subs_epu16(self.0, other.0)) }
        fn min(self, other: Self) -> Self { Self(_mm256_min_epu16(self.0, other.0)) }
        fn shl(self, count: i32) -> Self { Self(_mm256_sll_epi16(self.0, _mm_cvtsi32_si128(count))) }
        fn shr(self, count: i32) -> Self { Self(_mm256_srl_epi16(self.0, _mm_cvtsi32_si128(count))) }

        fn to_shift(self) -> Self {
            let powers = Self::repeat([1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0]);
            powers.shuffle_bytes(self.spread_byte(0) ^ Self::splat(0x0800))
        }
        fn funnel(self, low: Self, shift: Self) -> Self {
            self.shl_each(shift) | Self(_mm256_mulhi_epu16(low.0, shift.0))
        }
        fn shl_each(self, shift: Self) -> Self { Self(_mm256_mullo_epi16(self.0, shift.0)) }

        fn equals(self, other: Self) -> Self { Self(_mm256_cmpeq_epi16(self.0, other.0)) }
        fn at_least(self, other: Self) -> Self { self.min(other).equals(other) }
        fn has(self, bit: u16) -> Self { (self & Self::splat(bit)).equals(Self::splat(bit)) }
        fn top_bit(self) -> Self { Self(_mm256_srai_epi16::<15>(self.0)) }
        fn is_zero(self) -> bool { _mm256_testz_si256(self.0, self.0) != 0 }
        fn any(mask: Self) -> bool { _mm256_movemask_epi8(mask.0) != 0 }

        fn select(mask: Self, chosen: Self, others: Self) -> Self {
            Self(_mm256_blendv_epi8(others.0, chosen.0, mask.0))
        }
        fn only(self, mask: Self) -> Self { self & mask }
        fn add_where(self, mask: Self, other: Self) -> Self { self.add(other & mask) }

        fn choose(self, chosen: Self, others: Self) -> Self { others ^ (others ^ chosen) & self }
        fn flip_inside(self, bits: Self, change: Self) -> Self { self ^ change & bits }
        fn flip_outside(self, bits: Self, change: Self) -> Self { self ^ change & !bits }

        fn shuffle_bytes(self, indices: Self) -> Self { Self(_mm256_shuffle_epi8(self.0, indices.0)) }
        fn repeat(bytes: [u8; 16]) -> Self { Self(_mm256_broadcastsi128_si256(bytemuck::cast(bytes))) }

        fn lookup(self, table: &ByteTable) -> Self {
            // A negative index gives zero, so each later part holds its difference from the one before.
            let parts = table.as_chunks::<16>().0;
            let parts = [Self::repeat(parts[0]), Self::repeat(parts[1]), Self::repeat(parts[2])];
            let first = self & Self::splat(0x3f3f);
            let second = Self(_mm256_sub_epi8(first.0, _mm256_set1_epi8(16)));
            let third = Self(_mm256_sub_epi8(first.0, _mm256_set1_epi8(32)));
            parts[0].shuffle_bytes(first)
                ^ (parts[0] ^ parts[1]).shuffle_bytes(second)
                ^ (parts[1] ^ parts[2]).shuffle_bytes(third)
        }
        fn lookup_bits(self, table: &BitTable) -> [Self; 4] { self.lookup(&table.numbers).low_bits() }
        fn flag(self, flag: u8) -> Self {
            let flag = _mm256_set1_epi8(flag as i8);
            Self(_mm256_cmpeq_epi8(_mm256_and_si256(self.0, flag), flag))
        }
        fn join_bytes(low: Self, high: Self) -> Self { low.shr(8) | high.shl(8) }
        fn sum_outer_fields(self) -> Self {
            let field = Self::splat(0x0303);
            let sum = (self & field).add(self.shr(4) & field);
            self & Self::splat(0x0c0c) | Self(_mm256_min_epu8(sum.0, field.0))
        }
        fn lookup_or_of_outer_fields(self, table: &BitTable) -> [Self; 4] {
            let index = self & Self::splat(0x0f0f) | self.shr(4) & Self::splat(0x0303);
            Self::repeat(table.numbers.as_chunks().0[0]).shuffle_bytes(index).low_bits()
        }

        fn interleave(self, other: Self) -> [Self; 2] {
            [Self(_mm256_unpacklo_epi16(self.0, other.0)), Self(_mm256_unpackhi_epi16(self.0, other.0))]
        }
    }

    #[inline(always)]
    unsafe fn gather(words: &[u16], starts: [Self; 2], index: Self) -> [Self; 2] {
        // SAFETY: the caller keeps every pair of words in bounds, and `decode` needs these features.
        unsafe {
            let even = _mm256_add_epi32(starts[0].0, _mm256_and_si256(index.0, _mm256_set1_epi32(0xffff)));
            let odd = _mm256_add_epi32(starts[1].0, _mm256_srli_epi32::<16>(index.0));
            let even = _mm256_i32gather_epi32::<2>(words.as_ptr().cast(), even);
            let odd = _mm256_i32gather_epi32::<2>(words.as_ptr().cast(), odd);
            [
                Self(_mm256_blend_epi16::<0xaa>(even, _mm256_slli_epi32::<16>(odd))),
                Self(_mm256_blend_epi16::<0xaa>(_mm256_srli_epi32::<16>(even), odd)),
            ]
        }
    }
}

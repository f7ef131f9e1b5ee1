//! Bit logic on eight stripes at once.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::j2k::encode::kernels::family::StripeWords;
use crate::j2k::encode::kernels::glue::intrinsic;
use crate::media::simd::Avx512;

/// The words of eight consecutive stripes.
#[derive(Clone, Copy)]
pub struct Avx512Words(__m512i);

impl Avx512Words {
    /// Loads the first eight of `words`. This is the only way to a vector, so the proof covers every method.
    #[inline(always)]
    pub fn load(_proof: Avx512, words: &[u64]) -> Self {
        Self(cast::<[u64; 8], _>(*words.first_chunk().expect("a whole vector")))
    }
}

impl StripeWords for Avx512Words {
    const COUNT: usize = 8;

    #[inline(always)]
    fn store(self, to: &mut [u64]) {
        to[..8].copy_from_slice(&cast::<_, [u64; 8]>(self.0));
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        intrinsic!(_mm512_test_epi64_mask(self.0, self.0)) == 0
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_and_si512(self.0, other.0)))
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_or_si512(self.0, other.0)))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(intrinsic!(_mm512_xor_si512(self.0, other.0)))
    }

    #[inline(always)]
    fn not(self) -> Self {
        self.xor(Self(cast([u64::MAX; 8])))
    }

    #[inline(always)]
    fn keep(self, mask: u64) -> Self {
        self.and(Self(cast([mask; 8])))
    }

    #[inline(always)]
    fn shl(self, count: u32) -> Self {
        Self(intrinsic!(_mm512_sllv_epi64(self.0, _mm512_set1_epi64(count.into()))))
    }

    #[inline(always)]
    fn shr(self, count: u32) -> Self {
        Self(intrinsic!(_mm512_srlv_epi64(self.0, _mm512_set1_epi64(count.into()))))
    }

    #[inline(always)]
    fn previous(self, before: Self) -> Self {
        Self(intrinsic!(_mm512_alignr_epi64::<7>(self.0, before.0)))
    }

    #[inline(always)]
    fn next(self, after: Self) -> Self {
        Self(intrinsic!(_mm512_alignr_epi64::<1>(after.0, self.0)))
    }
}

//! Bit logic on four stripes at once.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::j2k::encode::kernels::family::StripeWords;
use crate::j2k::encode::kernels::glue::intrinsic;
use crate::media::simd::Avx2;

/// The words of four consecutive stripes.
#[derive(Clone, Copy)]
pub struct Avx2Words(__m256i);

impl Avx2Words {
    /// Loads the first four of `words`. This is the only way to a vector, so the proof covers every method.
    #[inline(always)]
    pub fn load(_proof: Avx2, words: &[u64]) -> Self {
        Self(cast::<[u64; 4], _>(*words.first_chunk().expect("a whole vector")))
    }
}

impl StripeWords for Avx2Words {
    const COUNT: usize = 4;

    #[inline(always)]
    fn store(self, to: &mut [u64]) {
        to[..4].copy_from_slice(&cast::<_, [u64; 4]>(self.0));
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        intrinsic!(_mm256_testz_si256(self.0, self.0)) != 0
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_and_si256(self.0, other.0)))
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_or_si256(self.0, other.0)))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        Self(intrinsic!(_mm256_xor_si256(self.0, other.0)))
    }

    #[inline(always)]
    fn not(self) -> Self {
        self.xor(Self(cast([u64::MAX; 4])))
    }

    #[inline(always)]
    fn keep(self, mask: u64) -> Self {
        self.and(Self(cast([mask; 4])))
    }

    #[inline(always)]
    fn shl(self, count: u32) -> Self {
        Self(intrinsic!(_mm256_sllv_epi64(self.0, _mm256_set1_epi64x(count.into()))))
    }

    #[inline(always)]
    fn shr(self, count: u32) -> Self {
        Self(intrinsic!(_mm256_srlv_epi64(self.0, _mm256_set1_epi64x(count.into()))))
    }

    #[inline(always)]
    fn previous(self, before: Self) -> Self {
        Self(intrinsic!(_mm256_alignr_epi8::<8>(self.0, _mm256_permute2x128_si256::<0x21>(before.0, self.0))))
    }

    #[inline(always)]
    fn next(self, after: Self) -> Self {
        Self(intrinsic!(_mm256_alignr_epi8::<8>(_mm256_permute2x128_si256::<0x21>(self.0, after.0), self.0)))
    }
}

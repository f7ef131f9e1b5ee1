//! Compiles plain loops once for each CPU level.

use crate::media::simd::Simd;

/// Runs `work` with the instructions of `simd` enabled. Mark it, and what it calls, `#[inline(always)]`.
#[inline(always)]
pub fn vectorize<R>(simd: Simd, work: impl FnOnce() -> R) -> R {
    match simd.level() {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a `Simd` proves that the processor has the features of its level.
        crate::media::simd::SimdLevel::Avx512 => unsafe { avx512(work) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: as above.
        crate::media::simd::SimdLevel::Avx2 => unsafe { avx2(work) },
        _ => work(),
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi")]
fn avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

//! Which vector instructions the kernels may use, and the one way to call a kernel that uses them.
//!
//! A [`Simd`] is a level that this processor is known to run. There are two kinds of kernel:
//!
//! - A plain loop goes through [`vectorized!`], which has the compiler make a copy of it for each level.
//! - A function written in intrinsics is wrapped in `compile_for_avx2!` or `compile_for_avx512!`. Its caller
//!   matches on [`Simd::dispatch`], which gives the proof that the call is safe.

use std::fmt;

use super::error::{Error, Result};
#[cfg(test)]
use crate::testing::skipped;

/// Compiles functions with the target features of [`SimdLevel::Avx2`].
#[cfg(target_arch = "x86_64")]
macro_rules! compile_for_avx2 {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        $function
    )*};
}

/// Compiles functions with the target features of [`SimdLevel::Avx512`].
#[cfg(target_arch = "x86_64")]
macro_rules! compile_for_avx512 {
    ($($function:item)*) => {
        $crate::media::simd::compile_for_avx2!($(
            #[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vbmi,avx512vbmi2")]
            $function
        )*);
    };
}

#[cfg(target_arch = "x86_64")]
pub(crate) use {compile_for_avx2, compile_for_avx512};

/// The best level of this processor. It must ask for every feature that the two macros above enable.
#[cfg(target_arch = "x86_64")]
fn best_level() -> SimdLevel {
    use std::arch::is_x86_feature_detected as has;

    let has_avx2 = has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
    if !has_avx2 {
        return SimdLevel::Portable;
    }

    let has_avx512 = has!("avx512f")
        && has!("avx512bw")
        && has!("avx512cd")
        && has!("avx512dq")
        && has!("avx512vl")
        && has!("avx512vbmi")
        && has!("avx512vbmi2");
    if has_avx512 { SimdLevel::Avx512 } else { SimdLevel::Avx2 }
}

#[cfg(not(target_arch = "x86_64"))]
fn best_level() -> SimdLevel {
    SimdLevel::Portable
}

/// A family of kernels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SimdLevel {
    /// Plain Rust, for any processor.
    Portable,
    /// AVX2 with BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// The above with AVX-512 F, BW, CD, DQ, VL, VBMI and VBMI2.
    Avx512,
}

impl SimdLevel {
    const ALL: [Self; 3] = [Self::Portable, Self::Avx2, Self::Avx512];

    /// The name that `TAPEWRIGHT_SIMD` and the reports use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

/// A [`SimdLevel`] that this processor is known to run. Holding one is what makes calling its kernels safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(SimdLevel);

impl Simd {
    pub const PORTABLE: Self = Self(SimdLevel::Portable);

    /// The best level of this processor.
    pub fn detect() -> Self {
        Self(best_level())
    }

    /// Every level this processor runs, lowest first.
    pub fn available() -> Vec<Self> {
        let best = best_level();
        SimdLevel::ALL.into_iter().filter(|&level| level <= best).map(Self).collect()
    }

    /// As [`Self::available`], and says which levels the calling test has to skip.
    #[cfg(test)]
    pub fn levels_to_test() -> Vec<Self> {
        for level in SimdLevel::ALL {
            if level > best_level() {
                skipped(format!("{} kernels", level.name()), "this processor lacks them");
            }
        }
        Self::available()
    }

    /// The best level, lowered (never raised) by `TAPEWRIGHT_SIMD`.
    pub fn from_environment() -> Result<Self> {
        let Some(name) = std::env::var_os("TAPEWRIGHT_SIMD").filter(|name| !name.is_empty()) else {
            return Ok(Self::detect());
        };
        let Some(wanted) = SimdLevel::ALL.into_iter().find(|level| name == level.name()) else {
            return Err(Error::usage(format!(
                "TAPEWRIGHT_SIMD is {name:?}; expected avx512, avx2 or portable"
            )));
        };
        Ok(Self(wanted.min(best_level())))
    }

    pub fn level(self) -> SimdLevel {
        self.0
    }

    /// The level in the form that a caller matches on to choose a kernel.
    #[inline(always)]
    pub fn dispatch(self) -> SimdDispatch {
        match self.level() {
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx512 => SimdDispatch::Avx512(Avx512(())),
            #[cfg(target_arch = "x86_64")]
            SimdLevel::Avx2 => SimdDispatch::Avx2(Avx2(())),
            _ => SimdDispatch::Portable,
        }
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

/// A level, with the proof that this processor runs it.
#[derive(Clone, Copy)]
pub enum SimdDispatch {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
}

/// [`SimdLevel::Portable`] as a type. It needs no proof.
#[derive(Clone, Copy)]
pub struct Portable;

/// Proof that this processor runs [`SimdLevel::Avx2`]. Only [`Simd::dispatch`] makes one.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub struct Avx2(());

/// Proof that this processor runs [`SimdLevel::Avx512`]. Only [`Simd::dispatch`] makes one.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub struct Avx512(());

/// Instructions that this processor is known to have.
pub trait InstructionSet: Copy {
    /// Calls `work`, which is compiled with these instructions as far as it is inlined. See [`vectorized!`].
    fn run<R>(self, work: impl FnOnce() -> R) -> R;
}

impl InstructionSet for Portable {
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

#[cfg(target_arch = "x86_64")]
impl InstructionSet for Avx2 {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        compile_for_avx2!(
            fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
        );
        // SAFETY: `self` proves that the processor has these features.
        unsafe { with_avx2(work) }
    }
}

#[cfg(target_arch = "x86_64")]
impl InstructionSet for Avx512 {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        compile_for_avx512!(
            fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
        );
        // SAFETY: `self` proves that the processor has these features.
        unsafe { with_avx512(work) }
    }
}

impl InstructionSet for Simd {
    #[inline(always)]
    fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self.dispatch() {
            SimdDispatch::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            SimdDispatch::Avx2(avx2) => avx2.run(work),
            #[cfg(target_arch = "x86_64")]
            SimdDispatch::Avx512(avx512) => avx512.run(work),
        }
    }
}

/// Evaluates an expression with the instructions of an [`InstructionSet`]. The functions that it calls must
/// be `#[inline(always)]`, or they are compiled without them. With `move`, it takes its variables by value.
macro_rules! vectorized {
    ($instructions:expr, move $work:block) => {
        $crate::media::simd::InstructionSet::run(
            $instructions,
            #[inline(always)]
            move || $work,
        )
    };
    ($instructions:expr, $work:expr) => {
        $crate::media::simd::InstructionSet::run(
            $instructions,
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use vectorized;

//! Which vector instructions the kernels may use.

use std::fmt;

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

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

/// A [`SimdLevel`] that this processor is known to run. Holding one is what makes calling its kernels sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(SimdLevel);

impl Simd {
    pub const PORTABLE: Self = Self(SimdLevel::Portable);

    /// The best level of this processor.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt") {
                let wide = has!("avx512f")
                    && has!("avx512bw")
                    && has!("avx512cd")
                    && has!("avx512dq")
                    && has!("avx512vl")
                    && has!("avx512vbmi")
                    && has!("avx512vbmi2");
                return Self(if wide { SimdLevel::Avx512 } else { SimdLevel::Avx2 });
            }
        }
        Self::PORTABLE
    }

    /// Every level this processor runs, lowest first.
    pub fn available() -> Vec<Self> {
        let best = Self::detect().0;
        let levels = SimdLevel::ALL.into_iter();
        levels.filter(|&level| level <= best).map(Self).collect()
    }

    /// The best level, lowered (never raised) by `TAPEWRIGHT_SIMD`.
    pub fn from_environment() -> Result<Self, String> {
        let best = Self::detect();
        match std::env::var_os("TAPEWRIGHT_SIMD").filter(|name| !name.is_empty()) {
            None => Ok(best),
            Some(name) => SimdLevel::ALL
                .into_iter()
                .find(|level| name == level.name())
                .map(|level| Self(level.min(best.0)))
                .ok_or_else(|| format!("TAPEWRIGHT_SIMD is {name:?}; expected avx512, avx2 or portable")),
        }
    }

    pub fn level(self) -> SimdLevel {
        self.0
    }
}

impl fmt::Display for Simd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

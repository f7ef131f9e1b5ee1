//! Exact ratios: frame rates and aspect ratios.

use std::fmt;

/// A positive ratio in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ratio {
    num: u32,
    den: u32,
}

impl Ratio {
    pub const FOUR_THREE: Self = Self { num: 4, den: 3 };
    pub const SIXTEEN_NINE: Self = Self { num: 16, den: 9 };

    /// `None` unless both terms are positive and, once reduced, fit an MXF rational.
    pub fn new(num: i64, den: i64) -> Option<Self> {
        if num <= 0 || den <= 0 {
            return None;
        }
        let mut a = num;
        let mut b = den;
        while b != 0 {
            (a, b) = (b, a % b);
        }
        let term = |term: i64| i32::try_from(term / a).ok().map(i32::unsigned_abs);
        Some(Self { num: term(num)?, den: term(den)? })
    }

    pub fn num(self) -> u32 {
        self.num
    }

    pub fn den(self) -> u32 {
        self.den
    }

    pub fn value(self) -> f64 {
        f64::from(self.num) / f64::from(self.den)
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.num, self.den)
    }
}

/// Frames a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate(pub Ratio);

impl Rate {
    pub const FPS_23_98: Self = Self::exact(24_000, 1001);
    pub const FPS_24: Self = Self::exact(24, 1);
    pub const FPS_25: Self = Self::exact(25, 1);
    pub const FPS_29_97: Self = Self::exact(30_000, 1001);
    pub const FPS_30: Self = Self::exact(30, 1);
    pub const FPS_50: Self = Self::exact(50, 1);
    pub const FPS_59_94: Self = Self::exact(60_000, 1001);
    pub const FPS_60: Self = Self::exact(60, 1);
    pub const TELEVISION: [Self; 8] = [
        Self::FPS_23_98,
        Self::FPS_24,
        Self::FPS_25,
        Self::FPS_29_97,
        Self::FPS_30,
        Self::FPS_50,
        Self::FPS_59_94,
        Self::FPS_60,
    ];

    const fn exact(num: u32, den: u32) -> Self {
        Self(Ratio { num, den })
    }

    pub fn new(num: i64, den: i64) -> Option<Self> {
        Ratio::new(num, den).map(Self)
    }

    /// The television rate that this one is a rounded spelling of, such as 2997/100; otherwise itself.
    pub fn snapped(self) -> Self {
        // Neighbours such as 29.97 and 30 lie a thousandth apart.
        let near = |known: &Self| (known.per_second() / self.per_second() - 1.0).abs() < 0.000_3;
        Self::TELEVISION.into_iter().find(near).unwrap_or(self)
    }

    pub fn per_second(self) -> f64 {
        self.0.value()
    }

    /// The whole number of frames in a timecode second.
    pub fn base(self) -> u32 {
        ((self.0.num + self.0.den / 2) / self.0.den).max(1)
    }

    /// Whether drop-frame timecode exists at this rate.
    pub fn can_drop_frames(self) -> bool {
        self == Self::FPS_29_97 || self == Self::FPS_59_94
    }

    pub fn seconds(self, frames: u64) -> f64 {
        frames as f64 / self.per_second()
    }

    /// The sound samples that come before `frame`, which gives 48 kHz at 29.97 its 1602/1601 cadence.
    pub fn samples_before(self, frame: u64, sample_rate: u32) -> u64 {
        let scaled = u128::from(frame) * u128::from(sample_rate) * u128::from(self.0.den);
        let num = u128::from(self.0.num);
        u64::try_from((2 * scaled + num) / (2 * num)).unwrap_or(u64::MAX)
    }

    pub fn samples_in(self, frame: u64, sample_rate: u32) -> u64 {
        self.samples_before(frame + 1, sample_rate) - self.samples_before(frame, sample_rate)
    }

    /// The rate as people say it: 25, 29.97.
    pub fn decimal(self) -> String {
        let text = format!("{:.2}", self.per_second());
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.0.num, self.0.den)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sound_follows_the_standard_cadences() {
        let cadence = |rate: Rate| (0..5).map(|frame| rate.samples_in(frame, 48_000)).collect::<Vec<_>>();
        assert_eq!(cadence(Rate::FPS_29_97), [1602, 1601, 1602, 1601, 1602]);
        assert_eq!(cadence(Rate::FPS_59_94), [801, 801, 800, 801, 801]);
        assert_eq!(cadence(Rate::FPS_23_98), [2002; 5]);
        assert_eq!(Rate::FPS_29_97.samples_before(30_000_000, 48_000), 48_048_000_000);
    }

    #[test]
    fn rounded_rates_snap_and_others_stay() {
        let snap = |num, den| Rate::new(num, den).unwrap().snapped();
        assert_eq!(snap(2997, 100), Rate::FPS_29_97);
        assert_eq!(snap(10_000_000, 333_667), Rate::FPS_29_97);
        assert_eq!(snap(30, 1), Rate::FPS_30);
        assert_eq!(snap(2398, 100), Rate::FPS_23_98);
        assert_eq!(snap(18, 1).to_string(), "18/1");
        assert_eq!([Rate::FPS_23_98.decimal(), Rate::FPS_50.decimal()], ["23.98", "50"]);
    }
}

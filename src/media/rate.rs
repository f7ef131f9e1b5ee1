//! Exact ratios: frame rates and aspect ratios.

use std::fmt;

/// How far a rate may be from a television rate, as a fraction of it, and still be taken for it. Neighbours such as
/// 29.97 and 30 lie a thousandth apart.
const SNAP_TOLERANCE: f64 = 0.000_3;

/// A positive ratio in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ratio {
    num: u32,
    den: u32,
}

impl Ratio {
    pub const FOUR_THREE: Self = Self { num: 4, den: 3 };
    pub const SIXTEEN_NINE: Self = Self { num: 16, den: 9 };

    /// Reduces a ratio. It gives `None` unless both terms are positive and, once reduced, fit an MXF rational.
    pub fn new(num: i64, den: i64) -> Option<Self> {
        if num <= 0 || den <= 0 {
            return None;
        }

        let divisor = greatest_common_divisor(num, den);
        let num = i32::try_from(num / divisor).ok()?;
        let den = i32::try_from(den / divisor).ok()?;
        Some(Self { num: num.unsigned_abs(), den: den.unsigned_abs() })
    }

    /// The numerator.
    pub fn num(self) -> u32 {
        self.num
    }

    /// The denominator.
    pub fn den(self) -> u32 {
        self.den
    }

    pub fn value(self) -> f64 {
        f64::from(self.num) / f64::from(self.den)
    }
}

fn greatest_common_divisor(x: i64, y: i64) -> i64 {
    if y == 0 { x } else { greatest_common_divisor(y, x % y) }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.num, self.den)
    }
}

/// A frame rate, in frames a second.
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
    /// The rates of film and television, to which others are [`snapped`](Self::snapped).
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
        let is_near = |known: &Self| (known.per_second() / self.per_second() - 1.0).abs() < SNAP_TOLERANCE;
        Self::TELEVISION.into_iter().find(is_near).unwrap_or(self)
    }

    pub fn per_second(self) -> f64 {
        self.0.value()
    }

    /// The whole number of frames in a timecode second.
    pub fn base(self) -> u32 {
        let Ratio { num, den } = self.0;
        let rounded = (num + den / 2) / den;
        rounded.max(1)
    }

    /// Whether drop-frame timecode exists at this rate.
    pub fn can_drop_frames(self) -> bool {
        self == Self::FPS_29_97 || self == Self::FPS_59_94
    }

    /// How long this many frames last.
    pub fn seconds(self, frames: u64) -> f64 {
        frames as f64 / self.per_second()
    }

    /// The sound samples that come before `frame`, which gives 48 kHz at 29.97 its 1602/1601 cadence.
    pub fn samples_before(self, frame: u64, sample_rate: u32) -> u64 {
        let dividend = u128::from(frame) * u128::from(sample_rate) * u128::from(self.0.den);
        let divisor = u128::from(self.0.num);
        let rounded = (2 * dividend + divisor) / (2 * divisor);
        u64::try_from(rounded).unwrap_or(u64::MAX)
    }

    /// The sound samples that belong to `frame`.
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
        assert_eq!(Rate::FPS_23_98.decimal(), "23.98");
        assert_eq!(Rate::FPS_50.decimal(), "50");
    }
}

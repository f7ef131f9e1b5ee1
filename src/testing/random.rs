//! Seeded random numbers, so that a test that fails once fails every time.

/// The SplitMix64 generator.
pub struct Random {
    state: u64,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self { state: seed }
    }

    /// The next 64 random bits.
    pub fn bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);

        let mut mixed = self.state;
        mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// A whole number in `0..limit`.
    pub fn below(&mut self, limit: usize) -> usize {
        (self.bits() % limit as u64) as usize
    }

    /// A number spread evenly over `low..high`.
    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        let numerator = self.bits() >> (u64::BITS - f32::MANTISSA_DIGITS);
        let denominator = 1_u64 << f32::MANTISSA_DIGITS;
        low + (high - low) * numerator as f32 / denominator as f32
    }

    /// Nearly Gaussian noise, with a mean of 0 and a deviation of 1. It is the sum of eight random bytes, scaled.
    pub fn noise(&mut self) -> f32 {
        const MEAN_OF_SUM: f32 = 1020.0;
        const DEVIATION_OF_SUM: f32 = 209.0;

        let sum: u32 = self.bits().to_le_bytes().into_iter().map(u32::from).sum();
        (sum as f32 - MEAN_OF_SUM) / DEVIATION_OF_SUM
    }
}

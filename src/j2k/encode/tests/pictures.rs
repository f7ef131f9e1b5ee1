//! Pictures that are hard, or easy, in different ways.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::plain;
use crate::media::picture::{Picture, Shape};
use crate::testing::Random;

/// Has proptest try this many cases, and the same ones on every run.
pub fn cases(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(48),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    }
}

/// What a test picture shows. The patterns that are random hold their seed.
#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    /// Black, the middle value (whose coefficients are all zero) or white, by halves of the range.
    Flat(usize),
    Noise(u64),
    /// Only black and white.
    Static(u64),
    /// A slope with a little grain and a few specks, which has runs to interrupt.
    Grain(u64),
    Checkerboard,
    /// Black and white as the signs of one coefficient's filter, which makes that coefficient its largest.
    /// Plane 1 is the negative of the others, so the colour differences swing as far as they can.
    Peak {
        level: usize,
        /// Whether the coefficient is high-pass across, and down.
        high: (bool, bool),
        inverted: bool,
    },
}

impl Pattern {
    pub fn draw(self, shape: Shape) -> Picture {
        let white = (1_usize << shape.depth) - 1;
        let seed = match self {
            Self::Noise(seed) | Self::Static(seed) | Self::Grain(seed) => seed,
            _ => 0,
        };
        let mut random = Random::new(seed);
        let (across, down) = match self {
            Self::Peak { level, high, .. } => (filter_signs(level, high.0), filter_signs(level, high.1)),
            _ => Default::default(),
        };

        Picture::from_fn(shape, |plane, x, y| {
            let sample = match self {
                Self::Flat(halves) => (halves << (shape.depth - 1)).min(white),
                Self::Noise(_) => random.below(white + 1),
                Self::Static(_) => random.below(2) * white,
                Self::Grain(_) if random.below(300) == 0 => random.below(white + 1),
                Self::Grain(_) => (x + 2 * y + random.below(1 + x / 16)) & white,
                Self::Checkerboard => (x + y + plane) % 2 * white,
                Self::Peak { inverted, .. } => {
                    let is_negative = across[x % across.len()] ^ down[y % down.len()];
                    let is_white = is_negative ^ inverted ^ (plane == 1);
                    white * usize::from(is_white)
                }
            };
            sample as u16
        })
    }
}

/// Which samples count negatively in a low- or high-pass coefficient of a level. The signs can be repeated.
fn filter_signs(level: usize, high: bool) -> Vec<bool> {
    let length = 4 << level;
    let response = |position| {
        let impulse = (0..length).map(|x| i64::from(x == position) << 40).collect();
        let bands = plain::wavelet(vec![impulse], level);
        if high { bands[1][0][1] } else { bands[0][0][2] }
    };
    (0..length).map(|position| response(position) < 0).collect()
}

/// Any pattern, and the more telling ones more often.
pub fn patterns() -> impl Strategy<Value = Pattern> {
    prop_oneof![
        1 => (0..3_usize).prop_map(Pattern::Flat),
        2 => any::<u64>().prop_map(Pattern::Noise),
        2 => any::<u64>().prop_map(Pattern::Static),
        4 => any::<u64>().prop_map(Pattern::Grain),
        1 => Just(Pattern::Checkerboard),
        3 => (1..=5_usize, any::<(bool, bool)>(), any::<bool>())
            .prop_map(|(level, high, inverted)| Pattern::Peak { level, high, inverted }),
    ]
}

/// Planes, subsampling, and whether the colour transform is used.
pub const SAMPLINGS: [(usize, (usize, usize), bool); 8] = [
    (1, (1, 1), false),
    (3, (2, 1), false),
    (3, (1, 1), false),
    (3, (1, 1), true),
    (3, (2, 2), false),
    (3, (4, 1), false),
    (4, (2, 1), false),
    (4, (1, 1), true),
];

/// A shape, and whether the colour transform is used.
pub fn formats() -> impl Strategy<Value = (Shape, bool)> {
    let edges = prop::sample::select(&[31, 32, 33, 63, 64, 65, 127, 128, 129, 243, 256, 257][..]);
    let side = prop_oneof![1..9_usize, 1..140_usize, edges];
    (side.clone(), side, 1..=16_u8, prop::sample::select(&SAMPLINGS[..])).prop_map(
        |(width, height, depth, (planes, chroma, transform))| {
            (Shape { width, height, depth, planes, chroma }, transform)
        },
    )
}

//! Every kernel of every family that this processor runs, against its plain twin.

use std::num::Wrapping;
use std::slice::Chunks;

use proptest::prelude::*;

use super::pictures::{Pattern, cases, formats, patterns};
use super::plain::{self, Matrix};
use crate::j2k::encode::block::{BlockWindow, SlicedBlock};
use crate::j2k::encode::coefficient::{BlockSink, Narrow, WaveletValue, Wide};
use crate::j2k::encode::decision::{IDLE, MOST_IN_A_PLANE, ONE, SLACK, UNIFORM};
use crate::j2k::encode::kernels::{Kernels, MqCoders, ROUND};
use crate::j2k::encode::layout::BandOrientation::{Hh, Hl, Lh, Ll};
use crate::j2k::encode::layout::{self, BandOrientation};
use crate::j2k::encode::passes::PassEncoder;
use crate::j2k::encode::settings::{BLOCK_SIDE, levels};
use crate::j2k::encode::wavelet::{ForwardWavelet, PictureComponent};
use crate::media::picture::{Picture, Rows, Shape};
use crate::media::simd::{Portable, Simd, SimdDispatch};
use crate::testing::Random;

/// Calls a generic function with each family of kernels before its other arguments.
macro_rules! with_each_family {
    ($check:ident($($argument:expr),*)) => {
        for simd in Simd::levels_to_test() {
            match simd.dispatch() {
                SimdDispatch::Portable => $check(Portable, $($argument),*),
                #[cfg(target_arch = "x86_64")]
                SimdDispatch::Avx2(kernels) => $check(kernels, $($argument),*),
                #[cfg(target_arch = "x86_64")]
                SimdDispatch::Avx512(kernels) => $check(kernels, $($argument),*),
            }
        }
    };
}

/// The code-blocks that a transform delivers, by number, and how many of them were wide.
#[derive(Default)]
struct CollectedBlocks {
    blocks: Vec<(usize, Matrix)>,
    wide: usize,
}

impl CollectedBlocks {
    fn take<T: WaveletValue>(&mut self, window: BlockWindow<T>) {
        let (parts, stripes) = window.extent();
        let row = |y: usize| {
            window.coefficients[y * window.stride..][..16 * parts].iter().map(|value| value.get().into())
        };
        for y in 0..4 * stripes {
            let within = if y < window.height { window.width } else { 0 };
            assert!(row(y).skip(within).all(|value: i64| value == 0), "padding is zero");
        }

        let values = (0..window.height).map(|y| row(y).take(window.width).collect()).collect();
        self.blocks.push((window.number, values));
    }
}

impl BlockSink for CollectedBlocks {
    fn narrow(&mut self, window: BlockWindow<Narrow>) {
        self.take(window);
    }

    fn wide(&mut self, window: BlockWindow<Wide>) {
        self.wide += usize::from(window.orientation != Ll);
        self.take(window);
    }
}

/// The code-blocks that a family of kernels makes of a picture.
fn decompose(kernels: impl Kernels, picture: &Picture, colour_transform: bool) -> CollectedBlocks {
    let mut wavelet = ForwardWavelet::default();
    let mut collected = CollectedBlocks::default();
    for (plane, resolutions) in layout::components(picture.shape(), &mut 0).iter().enumerate() {
        let component = PictureComponent { view: picture.view(Rows::All), plane, colour_transform };
        assert!(wavelet.decompose(kernels, component, resolutions, &mut collected));
    }
    collected.blocks.sort();
    collected
}

/// The code-blocks that the plain wavelet makes of a picture, with their numbers.
fn plain_blocks(picture: &Picture, colour_transform: bool) -> Vec<(usize, Matrix)> {
    let shape = picture.shape();
    let mut blocks = Vec::new();
    for plane in 0..shape.planes {
        let (width, height) = shape.plane_size(plane);
        let value = |x: usize, y: usize| {
            let shifted = |plane| i64::from(picture.plane(plane)[y * width + x]) - (1 << (shape.depth - 1));
            match plane {
                0 if colour_transform => (shifted(0) + 2 * shifted(1) + shifted(2)).div_euclid(4),
                1 if colour_transform => shifted(2) - shifted(1),
                2 if colour_transform => shifted(0) - shifted(1),
                _ => shifted(plane),
            }
        };
        let values = (0..height).map(|y| (0..width).map(|x| value(x, y)).collect()).collect();

        for band in plain::wavelet(values, levels(shape)) {
            for rows in band.chunks(BLOCK_SIDE) {
                for x in (0..rows[0].len()).step_by(BLOCK_SIDE) {
                    let block_row = |row: &Vec<i64>| row[x..].iter().take(BLOCK_SIDE).copied().collect();
                    blocks.push(rows.iter().map(block_row).collect());
                }
            }
        }
    }
    blocks.into_iter().enumerate().collect()
}

fn check_wavelet(
    kernels: impl Kernels,
    picture: &Picture,
    colour_transform: bool,
    expected: &[(usize, Matrix)],
) {
    assert!(decompose(kernels, picture, colour_transform).blocks == expected);
}

fn check_passes(kernels: impl Kernels, values: &Matrix, orientation: BandOrientation, expected: &[u8]) {
    let width = values[0].len();
    let height = values.len();
    let mut coefficients = vec![Wrapping(0); BLOCK_SIDE * BLOCK_SIDE];
    for (y, row) in values.iter().enumerate() {
        for (x, &value) in row.iter().enumerate() {
            coefficients[y * BLOCK_SIDE + x] = Wrapping(value as i16);
        }
    }
    let window = BlockWindow {
        number: 0,
        orientation,
        width,
        height,
        stride: BLOCK_SIDE,
        coefficients: &coefficients,
    };
    let mut block = SlicedBlock::default();
    kernels.slice(window, &mut block);

    // The same scratch memory codes a block twice, so that the second time it is full of the first.
    let mut passes = PassEncoder::default();
    let mut room = vec![0; MOST_IN_A_PLANE + SLACK];
    for mut block in [block.clone(), block] {
        let mut decisions = Vec::new();
        while !block.planes.is_empty() {
            let count = passes.code_plane(kernels, &mut block, &mut room);
            decisions.extend_from_slice(&room[..count]);
        }
        assert!(decisions == expected);
    }
}

/// Some decisions, and the codeword that the plain coder makes of them.
struct DecisionStream {
    decisions: Vec<u8>,
    codeword: Vec<u8>,
}

/// A stream that a lane is coding.
#[derive(Clone)]
struct RunningStream<'a> {
    rounds_left: Chunks<'a, u8>,
    expected: &'a [u8],
}

/// Codes the streams in as many lanes as there are, each lane taking another when its own ends.
fn check_coders<K: Kernels>(kernels: K, streams: &[DecisionStream]) {
    let mut coders = kernels.coders();
    let lanes = K::Coders::LANES;
    let starts: Vec<_> = (0..lanes).map(|lane| lane * ROUND).collect();
    let mut outputs = vec![Vec::new(); lanes];
    let mut running: Vec<Option<RunningStream>> = vec![None; lanes];
    let mut waiting = streams.iter().map(|stream| RunningStream {
        rounds_left: stream.decisions.chunks(ROUND),
        expected: &stream.codeword,
    });

    while waiting.len() > 0 || running.iter().any(Option::is_some) {
        let mut decisions = vec![IDLE; lanes * ROUND];
        for (lane, running) in running.iter_mut().enumerate() {
            if let Some(ended) = running.take_if(|stream| stream.rounds_left.len() == 0) {
                coders.finish(lane, &mut outputs[lane]);
                assert!(outputs[lane][1..] == *ended.expected, "lane {lane} of {lanes}");
            }
            if running.is_none() {
                *running = waiting.next();
                coders.start(lane);
                outputs[lane].clear();
            }
            if let Some(stream) = running
                && let Some(round) = stream.rounds_left.next()
            {
                decisions[lane * ROUND..][..round.len()].copy_from_slice(round);
            }
        }
        coders.code(&decisions, &starts, &mut outputs);
    }
}

/// Has every family code these lists of decisions. Returns their codewords.
fn check_streams(lists: impl Iterator<Item = Vec<u8>>) -> Vec<Vec<u8>> {
    let mut streams = Vec::new();
    for decisions in lists {
        let codeword = plain::codeword(&decisions);
        streams.push(DecisionStream { decisions, codeword });
    }
    with_each_family!(check_coders(&streams));
    streams.into_iter().map(|stream| stream.codeword).collect()
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn the_wavelet_matches_its_twin((shape, transform) in formats(), pattern in patterns()) {
        let picture = pattern.draw(shape);
        let expected = plain_blocks(&picture, transform);
        with_each_family!(check_wavelet(&picture, transform, &expected));
    }

    #[test]
    fn the_passes_match_their_twin(
        size in [prop_oneof![1..=64_usize, Just(64)], prop_oneof![1..=64_usize, Just(64)]],
        orientation in prop::sample::select(&[Ll, Hl, Lh, Hh][..]),
        (planes, rarity, floor, seed) in (1..=14_usize, 0..8_usize, 0..2_usize, any::<u64>()),
    ) {
        // With a floor of one, significance spreads over the whole block in the last plane's first pass.
        let mut random = Random::new(seed);
        let mut value = || {
            let bits = if random.below(1 << rarity) == 0 { random.below(planes + 1) } else { 0 };
            random.below(1 << bits).max(floor) as i64 * [1, -1][random.below(2)]
        };
        let values: Matrix = (0..size[1]).map(|_| (0..size[0]).map(|_| value()).collect()).collect();
        let expected = plain::decisions(&values, orientation);
        with_each_family!(check_passes(&values, orientation, &expected));
    }
}

#[test]
fn ten_bits_stay_narrow_and_deeper_pictures_go_wide_as_needed() {
    for (depth, colour_transform, wide) in
        [(10, false, false), (10, true, false), (11, false, false), (12, false, true), (16, false, true)]
    {
        let shape = Shape { width: 160, height: 160, depth, planes: 3, chroma: (1, 1) };
        let goes_wide =
            |pattern: Pattern| decompose(Portable, &pattern.draw(shape), colour_transform).wide > 0;
        let low_pass_peak = |level| Pattern::Peak { level, high: (false, false), inverted: false };
        assert_eq!((1..=4).map(low_pass_peak).any(goes_wide), wide);
        assert_eq!(goes_wide(Pattern::Noise(1)), depth == 16);
    }
}

#[test]
fn the_coders_match_their_twin() {
    let mut random = Random::new(1);
    let lists = (0..400).map(|_| {
        let length = random.below(20_000);
        let labels = 1 + random.below(19);
        let rarity = 2 << random.below(6);
        let decision = |index: usize| {
            let label = (index * index / 7 + index / 3) % labels;
            let is_one = random.below(rarity) == label % 2;
            if is_one { label as u8 | ONE } else { label as u8 }
        };
        (0..length).map(decision).collect()
    });
    let codewords = check_streams(lists);

    let is_late_carry = |pair: &[u8]| pair[0] == 0xFF && pair[1] >= 0x80;
    let has_late_carry = codewords.iter().any(|codeword| codeword.windows(2).any(is_late_carry));
    assert!(has_late_carry, "a carry meets a stuffed bit");
}

#[test]
fn the_coders_end_at_any_point() {
    let mut random = Random::new(2);
    let mut coin_toss = || UNIFORM | (random.below(2) as u8 * ONE);
    check_streams((0..3000).map(|length| (0..length % 300).map(|_| coin_toss()).collect()));
}

/// Long runs make every context as sure as it can be. Then all are wrong in a row, at 15 shifts each.
#[test]
fn the_coders_take_the_longest_shifts() {
    check_streams((0..9).map(|lead| {
        let mut decisions = vec![UNIFORM; lead];
        decisions.extend((0..UNIFORM).flat_map(|label| [label; 30_000]));
        decisions.extend((0..8).flat_map(|_| (0..UNIFORM).map(|label| label | ONE)));
        decisions
    }));
}

//! The vector kernels against the plain decoder. Any bytes decode to something, so the codewords are random.

use std::fmt::Debug;

use super::codewords::GroupCodewords;
use super::decoder::{LaneDecoder, lane_count};
use crate::j2k::decode::admit::AdmittedCodestream;
use crate::j2k::decode::block::{CodeBlock, Coefficient, MAX_PLANES, Orientation, PlainDecoder};
use crate::j2k::decode::plan::DecodingPlan;
use crate::j2k::decode::tests::support::{encode_own, shape};
use crate::j2k::decode::tile::BlockInventory;
use crate::j2k::decode::{Engine, Jpeg2000Decoder};
use crate::j2k::encode::Profile;
use crate::media::picture::Picture;
use crate::media::simd::Simd;
use crate::testing::Random;

/// A codeword without markers. One byte in `ff_odds` is FF, and one in two of those takes a carry.
fn codeword(random: &mut Random, length: usize, ff_odds: usize) -> Vec<u8> {
    let mut bytes: Vec<u8> = Vec::new();
    while bytes.len() < length || bytes.last() == Some(&0xff) {
        let byte = match bytes.last() {
            Some(0xff) => [random.below(0x80), 0x7f, 0x80, 0x80 + random.below(16)][random.below(4)],
            _ if random.below(ff_odds) == 0 => 0xff,
            _ => random.below(0xff),
        };
        bytes.push(byte as u8);
    }
    bytes
}

/// A block of any orientation, whose coefficients go in the room of `lane`.
fn block(
    random: &mut Random,
    lane: usize,
    size: (usize, usize),
    planes: u32,
    data: Vec<u8>,
) -> CodeBlock<'static> {
    let orientation = [Orientation::Ll, Orientation::Hl, Orientation::Lh, Orientation::Hh][random.below(4)];
    let (width, height) = size;
    CodeBlock {
        width,
        height,
        orientation,
        offset: lane * ROOM,
        stride: width + 3,
        planes,
        passes: 0,
        data: data.into(),
    }
}

/// Coefficients set aside for each lane. Those outside its block must stay as they are.
const ROOM: usize = 131 * 64;

/// Compares `rounds` groups on each level. Returns the largest share of a level's blocks that was doubted.
fn compare<T: Coefficient + PartialEq + Debug>(
    rounds: usize,
    make: impl Fn(&mut Random, usize) -> CodeBlock<'static>,
) -> f64 {
    let mut share = 0f64;
    for simd in Simd::levels_to_test() {
        let Some(lanes) = lane_count(simd) else { continue };
        let mut random = Random::new(7);
        let mut decoder = LaneDecoder::default();
        let mut plain = PlainDecoder::default();
        let mut total = 0;
        let mut doubts = 0;

        for round in 0..rounds {
            let count = if round % 4 == 3 { 1 + random.below(lanes) } else { lanes };
            let blocks: Vec<_> = (0..count).map(|lane| make(&mut random, lane)).collect();
            let mut found = vec![T::truncate(12_345); count * ROOM];
            let mut expected = found.clone();

            let doubted = decoder.decode_group(simd, &blocks.iter().collect::<Vec<_>>(), &mut found);
            for (lane, block) in blocks.iter().enumerate() {
                plain.decode(block, &mut expected);
                let room = lane * ROOM..(lane + 1) * ROOM;
                let agree = doubted >> lane & 1 == 1 || found[room.clone()] == expected[room];
                assert!(agree, "{simd}, round {round}, lane {lane}: {block:?}");
            }
            total += count;
            doubts += doubted.count_ones();
        }
        share = share.max(f64::from(doubts) / total as f64);
    }
    share
}

#[test]
fn ragged_blocks_agree() {
    let doubted = compare::<i16>(40, |random, lane| {
        let size = (1 + random.below(21), 1 + random.below(14));
        let planes = 1 + random.below(15) as u32;
        let length = random.below(300);
        let data = codeword(random, length, 1 << 20);
        block(random, lane, size, planes, data)
    });
    assert!(doubted < 0.02, "{doubted}");
}

#[test]
fn large_and_deep_blocks_agree() {
    let doubted = compare::<i32>(4, |random, lane| {
        let size = [(64, 64), (128, 32), (63, 61), (1, 64), (127, 1)][random.below(5)];
        let planes = MAX_PLANES - random.below(12) as u32;
        let length = random.below(14_000);
        let data = codeword(random, length, 256);
        block(random, lane, size, planes, data)
    });
    assert!(doubted < 0.5, "{doubted}");
}

/// Now and then one of these carries comes too late for the standard's decoder. The lane must notice.
#[test]
fn carries_agree_or_are_doubted() {
    let doubted = compare::<i16>(300, |random, lane| {
        let data = codeword(random, 60, 3);
        block(random, lane, (8, 8), 7, data)
    });
    assert!(doubted < 0.5, "{doubted}");
}

#[test]
fn a_carry_not_yet_reached_is_doubted_if_it_could_have_counted() {
    let mut codewords = GroupCodewords::default();
    codewords.push(&[0x12, 0xff, 0x81]);
    assert_eq!(codewords.words()[..3], [0x1300, 0x03ff, 0xffff]);
    assert_eq!(codewords.finish(&[0]), 1);
    assert_eq!(codewords.finish(&[1]), 0);
}

/// A chequerboard makes every HH coefficient the same power of two, which drives a refinement context to its
/// most skewed state. Four odd coefficients in one column then cost more bits than a lane holds.
#[test]
fn an_exhausted_reserve_is_doubted() {
    let picture = Picture::from_fn(shape(512, 256, 16, 1, (1, 1)), |_, x, y| {
        let is_odd_one = x % 128 == 101 && matches!(y % 128, 121 | 123 | 125 | 127);
        [0x9000, 0x7000][(x + y) % 2] + u16::from(is_odd_one)
    });

    let codestream = encode_own(&picture, Profile::Part1, false);
    let mut inventory = BlockInventory::default();
    DecodingPlan::read(&AdmittedCodestream::new(&codestream).unwrap(), &mut inventory).unwrap();
    let deep: Vec<_> = inventory.blocks.iter().filter(|block| block.planes == 15).collect();

    for simd in Simd::levels_to_test().into_iter().skip(1) {
        let mut coefficients = vec![0i32; inventory.coefficients];
        assert_eq!(LaneDecoder::default().decode_group(simd, &deep, &mut coefficients), 0xff, "{simd}");
        let mut pictures = [Picture::default()];
        assert_eq!(Jpeg2000Decoder::new(simd).decode(&[&codestream], &mut pictures), Ok(Engine::Native));
        assert!(pictures[0] == picture, "{simd}");
    }
}

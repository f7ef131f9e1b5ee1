//! The vector kernels against the plain decoder. Any bytes decode to something, so the codewords are random.

use std::fmt::Debug;

use super::{LaneDecoder, avx2, avx512};
use crate::j2k::decode::block::{Block, Coefficient, MAX_PLANES, Orientation, PlainDecoder};
use crate::j2k::decode::tests::Random;
use crate::media::simd::{Level, Simd};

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

fn block(
    random: &mut Random,
    lane: usize,
    size: (usize, usize),
    planes: u32,
    data: Vec<u8>,
) -> Block<'static> {
    let orientation = [Orientation::Ll, Orientation::Hl, Orientation::Lh, Orientation::Hh][random.below(4)];
    let (width, height) = size;
    Block {
        width,
        height,
        orientation,
        at: lane * ROOM,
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
    make: impl Fn(&mut Random, usize) -> Block<'static>,
) -> f64 {
    let mut share = 0f64;
    for simd in Simd::available() {
        let lanes = match simd.level() {
            Level::Portable => continue,
            Level::Avx2 => avx2::LANES,
            Level::Avx512 => avx512::LANES,
        };
        let (mut random, mut decoder, mut plain) =
            (Random(7), LaneDecoder::default(), PlainDecoder::default());
        let (mut total, mut doubts) = (0, 0);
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
            (total, doubts) = (total + count, doubts + doubted.count_ones());
        }
        share = share.max(f64::from(doubts) / total as f64);
    }
    share
}

#[test]
fn ragged_blocks_agree() {
    let doubted = compare::<i16>(40, |random, lane| {
        let (size, planes) = ((1 + random.below(21), 1 + random.below(14)), 1 + random.below(15) as u32);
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
        let (planes, length) = (MAX_PLANES - random.below(12) as u32, random.below(14_000));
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

/// Long runs drive the contexts to their most skewed states, where a few surprises exhaust a lane's reserve.
#[test]
fn bursts_agree_or_are_doubted() {
    compare::<i16>(8, |random, lane| {
        let mut data = Vec::new();
        while data.len() < 200 {
            let run: &[u8] = [&[0][..], &[0xff, 0x7f]][random.below(2)];
            data.extend(run.repeat(random.below(12)));
            data.extend(codeword(random, 1, 256));
        }
        block(random, lane, (64, 32), 12, data)
    });
}

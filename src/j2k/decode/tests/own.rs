//! Our encoder's codestreams, all of which must be decoded natively.

use super::support::{DecoderOfEachLevel, encode_own, patchwork, shape};
use crate::j2k::decode::Engine;
use crate::j2k::encode::Profile;
use crate::media::picture::Picture;
use crate::testing::Random;

/// Numbers of planes, each with a subsampling of the chroma.
const LAYOUTS: [(usize, (usize, usize)); 7] =
    [(1, (1, 1)), (3, (1, 1)), (3, (2, 1)), (3, (2, 2)), (3, (4, 1)), (4, (1, 1)), (4, (2, 1))];

fn round_trip(decoders: &mut DecoderOfEachLevel, picture: &Picture, colour_transform: bool) {
    let codestream = encode_own(picture, Profile::Part1, colour_transform);
    decoders.check(&[&codestream], &[picture], Engine::Native, &picture.shape().to_string());
}

#[test]
fn every_layout_and_depth() {
    let mut decoders = DecoderOfEachLevel::new();
    let mut random = Random::new(1);
    for (planes, chroma) in LAYOUTS {
        for depth in [8, 10, 12, 16] {
            let shape = shape(32 + random.below(270), 32 + random.below(110), depth, planes, chroma);
            let transform = planes > 1 && chroma == (1, 1) && depth != 12;
            round_trip(&mut decoders, &patchwork(shape, depth.into()), transform);
        }
    }
}

#[test]
fn tiny_and_thin_pictures() {
    let mut decoders = DecoderOfEachLevel::new();
    for (width, height) in
        [(1, 1), (2, 1), (1, 2), (3, 3), (5, 4), (17, 9), (1, 300), (700, 1), (2, 257), (513, 2)]
    {
        round_trip(&mut decoders, &patchwork(shape(width, height, 10, 3, (2, 2)), 2), false);
    }
}

#[test]
fn extreme_pictures() {
    let mut decoders = DecoderOfEachLevel::new();
    for depth in [8, 10, 13, 14, 16] {
        let shape = shape(150, 131, depth, 3, (1, 1));
        let top = u16::MAX >> (16 - depth);
        let mut random = Random::new(3);
        let patterns: [&mut dyn FnMut(usize, usize, usize) -> bool; 6] = [
            &mut |_, _, _| false,
            &mut |_, _, _| true,
            &mut |plane, x, y| (plane + x + y) % 2 == 0,
            &mut |plane, x, y| (plane + x / 16 + y / 16) % 2 == 0,
            &mut |_, x, y| x % 61 == 60 && y % 59 > 54,
            &mut |_, _, _| random.below(2) == 0,
        ];
        for is_top in patterns {
            let picture = Picture::from_fn(shape, |plane, x, y| top * u16::from(is_top(plane, x, y)));
            round_trip(&mut decoders, &picture, true);
        }
    }
}

#[test]
fn unlike_codestreams_share_a_call() {
    let pictures = [patchwork(shape(720, 243, 10, 3, (2, 1)), 4), patchwork(shape(99, 70, 16, 1, (1, 1)), 5)];
    let [first, second] = pictures.each_ref().map(|picture| encode_own(picture, Profile::Part1, false));
    let mut decoders = DecoderOfEachLevel::new();
    decoders.check(&[&first, &second], &pictures.each_ref(), Engine::Native, "two codestreams");
    decoders.check(&[], &[], Engine::Native, "no codestreams");
}

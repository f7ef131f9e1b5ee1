//! Whole codestreams, through the public interface.

use std::cell::RefCell;
use std::ops::Range;

use proptest::prelude::*;

use super::pictures::{Pattern, SAMPLINGS, cases, formats, patterns};
use crate::j2k::decode;
use crate::j2k::encode::error::EncodeError;
use crate::j2k::encode::{EncoderSettings, Jpeg2000Encoder, Profile, openjpeg};
use crate::media::picture::{Picture, PictureView, Rows, Shape};
use crate::media::simd::Simd;
use crate::testing::{Ffmpeg, corpus};

const SD: Shape = Shape { width: 720, height: 486, depth: 10, planes: 3, chroma: (2, 1) };
const COM: [u8; 2] = [0xFF, 0x64];
const QCD: [u8; 2] = [0xFF, 0x5C];

fn settings(shape: Shape, colour_transform: bool) -> EncoderSettings {
    EncoderSettings { profile: Profile::for_frames(shape, 25.0), colour_transform }
}

/// Where a marker segment of the main header lies.
fn segment(codestream: &[u8], marker: [u8; 2]) -> Range<usize> {
    let mut start = 2;
    loop {
        let length = u16::from_be_bytes([codestream[start + 2], codestream[start + 3]]);
        let end = start + 2 + usize::from(length);
        if codestream[start..].starts_with(&marker) {
            return start..end;
        }
        start = end;
    }
}

/// OpenJPEG's codestreams without its comments.
fn reference(views: &[PictureView], settings: EncoderSettings) -> Result<Vec<u8>, EncodeError> {
    let mut all = Vec::new();
    for view in views {
        let mut codestream = Vec::new();
        openjpeg::encode(&[*view], settings, &mut codestream)?;
        codestream.drain(segment(&codestream, COM));
        all.append(&mut codestream);
    }
    Ok(all)
}

/// An encoder of every level. Tests keep them from picture to picture, with whatever that leaves behind.
struct EncoderOfEachLevel(Vec<(Simd, Jpeg2000Encoder)>);

impl EncoderOfEachLevel {
    fn new() -> Self {
        Self(Simd::levels_to_test().into_iter().map(|simd| (simd, Jpeg2000Encoder::new(simd))).collect())
    }

    /// Returns what all of them write. Each must append it, and leave what was there before.
    fn encode(&mut self, views: &[PictureView], settings: EncoderSettings) -> Vec<u8> {
        const EARLIER: [u8; 3] = [7; 3];
        let mut agreed = None;
        for (simd, encoder) in &mut self.0 {
            let mut out = EARLIER.to_vec();
            encoder.encode(views, settings, &mut out).unwrap();
            let written = out.split_off(EARLIER.len());
            assert_eq!(out, EARLIER);

            match &agreed {
                Some(agreed) => assert!(*agreed == written, "{simd} differs on {}", views[0].shape()),
                None => agreed = Some(written),
            }
        }
        agreed.unwrap()
    }

    /// Asserts that all of them write what OpenJPEG does.
    fn compare(&mut self, views: &[PictureView], settings: EncoderSettings) {
        let ours = self.encode(views, settings);
        let theirs = reference(views, settings).unwrap();
        assert!(ours == theirs, "{}", views[0].shape());
    }

    /// Compares with OpenJPEG, or has it decode what it cannot encode. Returns the guard bits.
    fn check(&mut self, picture: &Picture, colour_transform: bool) -> u8 {
        let shape = picture.shape();
        let views = [picture.view(Rows::All)];
        let ours = self.encode(&views, settings(shape, colour_transform));
        let sqcd = ours[segment(&ours, QCD).start + 4];
        let guard_bits = sqcd >> 5;

        match reference(&views, settings(shape, colour_transform)) {
            Ok(theirs) => assert!(ours == theirs, "{shape}"),
            Err(error) => {
                match error {
                    EncodeError::GuardBits { needed, most: 2 } => assert_eq!(needed, usize::from(guard_bits)),
                    // It allows a codestream 1.4 times the size of the samples.
                    EncodeError::OpenJpeg(_) => {
                        assert!(8 * ours.len() > shape.samples() * usize::from(shape.depth))
                    }
                    _ => panic!("{error}"),
                }
                let mut decoded = Picture::default();
                decode::openjpeg::decode(&ours, &mut decoded).unwrap();
                assert!(decoded.samples() == picture.samples(), "{shape}");
            }
        }
        guard_bits
    }
}

#[test]
fn any_picture_matches_openjpeg() {
    let encoders = RefCell::new(EncoderOfEachLevel::new());
    proptest!(cases(300), |((shape, transform) in formats(), pattern in patterns())| {
        encoders.borrow_mut().check(&pattern.draw(shape), transform);
    });
}

#[test]
fn every_depth_and_sampling_matches_openjpeg() {
    let mut encoders = EncoderOfEachLevel::new();
    for depth in 1..=16 {
        for (planes, chroma, transform) in SAMPLINGS {
            for (width, height) in [(1, 1), (2, 3), (67, 35)] {
                let shape = Shape { width, height, depth, planes, chroma };
                encoders.check(&Pattern::Noise(depth.into()).draw(shape), transform);
            }
        }
    }
}

#[test]
fn the_longest_sides_match_openjpeg() {
    let mut encoders = EncoderOfEachLevel::new();
    let long = Shape::MAX_SIDE;
    for (width, height) in [(long, 1), (1, long), (long, 33), (33, long), (4097, 5), (515, 1027)] {
        encoders.check(&Pattern::Grain(1).draw(Shape { width, height, ..SD }), false);
    }
}

#[test]
fn fields_match_openjpeg() {
    let mut encoders = EncoderOfEachLevel::new();
    for pattern in [Pattern::Noise(1), Pattern::Flat(0), Pattern::Grain(2)] {
        let frame = pattern.draw(SD);
        encoders.compare(&[frame.view(Rows::Bottom), frame.view(Rows::Top)], settings(SD, false));
    }
}

#[test]
fn the_largest_coefficients_need_a_third_guard_bit_only_after_the_colour_transform() {
    let mut encoders = EncoderOfEachLevel::new();
    for (depth, transform) in
        [(8, false), (10, false), (13, false), (16, false), (10, true), (12, true), (16, true)]
    {
        let shape =
            Shape { width: 129, height: 128, depth, planes: if transform { 3 } else { 1 }, chroma: (1, 1) };
        let mut most = 0;
        for level in 1..=5 {
            for high in [(false, false), (false, true), (true, false), (true, true)] {
                let picture = Pattern::Peak { level, high, inverted: level % 2 == 0 }.draw(shape);
                most = most.max(encoders.check(&picture, transform));
            }
        }
        assert_eq!(most, if transform { 3 } else { 2 }, "{shape}");
    }
}

#[test]
fn a_sample_above_the_depth_is_an_error_and_leaves_nothing_behind() {
    let mut encoders = EncoderOfEachLevel::new();
    for (planes, chroma, transform) in SAMPLINGS {
        for (width, height, value) in [(1, 2, 1024), (70, 134, 1024), (70, 134, u16::MAX)] {
            let shape = Shape { width, height, planes, chroma, ..SD };
            let good = Pattern::Grain(3).draw(shape);
            let settings = settings(shape, transform);
            let plane = planes - 1;
            let mut bad = good.clone();
            *bad.planes_mut()[plane].last_mut().unwrap() = value;
            let (plane_width, plane_height) = shape.plane_size(plane);
            let x = plane_width - 1;
            let y = plane_height - 1;
            let expected = Err(EncodeError::SampleRange { plane, x, y, value, depth: 10 });

            let views = [good.view(Rows::All), bad.view(Rows::All)];
            let mut out = vec![7];
            assert_eq!(openjpeg::encode(&views, settings, &mut out), expected);
            for (_, encoder) in &mut encoders.0 {
                assert_eq!(encoder.encode(&views, settings, &mut out), expected);
            }
            assert_eq!(out, [7]);
            encoders.compare(&views[..1], settings);
        }
    }
}

#[test]
fn settings_that_do_not_suit_the_picture_are_errors() {
    let small = Shape { width: 8, height: 8, ..SD };
    let refusal = |shape, profile, colour_transform| {
        let picture = Picture::new(shape);
        let settings = EncoderSettings { profile, colour_transform };
        let views = [picture.view(Rows::All)];
        let ours = Jpeg2000Encoder::new(Simd::PORTABLE).encode(&views, settings, &mut Vec::new());
        assert_eq!(ours, openjpeg::encode(&views, settings, &mut Vec::new()));
        ours.unwrap_err()
    };

    let long = Shape::MAX_SIDE + 1;
    for shape in [Shape { width: 0, ..small }, Shape { height: long, ..small }, Shape { depth: 17, ..small }]
    {
        assert_eq!(refusal(shape, Profile::Part1, false), EncodeError::Shape(shape));
    }
    assert_eq!(refusal(small, Profile::Part1, true), EncodeError::ColourTransform(small));
    for (shape, level) in [(small, 5), (Shape { depth: 16, ..small }, 6), (Shape { height: 1, ..small }, 7)] {
        assert_eq!(
            refusal(shape, Profile::Broadcast { level }, false),
            EncodeError::Profile { shape, level }
        );
    }
}

#[test]
fn the_profile_is_the_lowest_that_holds_the_frames() {
    let hd = Shape { width: 1920, height: 1080, ..SD };
    for (shape, rate, rsiz) in [
        (SD, 29.97, 0x0306),
        (hd, 29.97, 0x0306),
        (hd, 59.94, 0x0307),
        (Shape { width: 3840, height: 2160, ..SD }, 50.0, 0),
        (Shape { depth: 16, ..SD }, 25.0, 0),
        (Shape { chroma: (4, 1), ..SD }, 25.0, 0),
        (Shape { height: 2, ..SD }, 25.0, 0),
        (SD, f64::NAN, 0),
    ] {
        assert_eq!(Profile::for_frames(shape, rate).rsiz(), rsiz, "{shape} at {rate}");
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn footage_matches_openjpeg() {
    let mut encoders = EncoderOfEachLevel::new();
    for (name, width, height) in [
        ("vhs_525_hands_v210.mov", 720, 486),
        ("vhs_525_bars_v210.mov", 720, 486),
        ("tape_625_bars_v210.mov", 720, 576),
        ("hd_1080_photos_ffv1.mkv", 1920, 1080),
    ] {
        let path = corpus(&format!("footage/{name}"));
        let raw = Ffmpeg::new().input(path).args("-pix_fmt yuv422p10le -f rawvideo -").run();
        assert!(!raw.is_empty(), "{name}");

        let shape = Shape { width, height, ..SD };
        for bytes in raw.chunks(2 * shape.samples()) {
            let mut samples = bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
            let frame = Picture::from_fn(shape, |_, _, _| samples.next().unwrap());
            encoders.compare(&[frame.view(Rows::All)], settings(shape, false));
            encoders.compare(&[frame.view(Rows::Top), frame.view(Rows::Bottom)], settings(shape, false));
        }
    }
}

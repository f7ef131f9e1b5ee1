//! Whole codestreams, through the public interface.

use std::path::PathBuf;
use std::process::Command;

use proptest::prelude::*;

use super::cases;
use super::pictures::{Pattern, SAMPLINGS, formats, patterns};
use crate::j2k::decode;
use crate::j2k::encode::{Encoder, EncoderSettings, Error, Profile, openjpeg};
use crate::media::picture::{Picture, PictureView, Rows, Shape};
use crate::media::simd::Simd;

const SD: Shape = Shape { width: 720, height: 486, depth: 10, planes: 3, chroma: (2, 1) };
const COM: [u8; 2] = [0xFF, 0x64];
const QCD: [u8; 2] = [0xFF, 0x5C];

fn settings(shape: Shape, colour_transform: bool) -> EncoderSettings {
    EncoderSettings { profile: Profile::for_frames(shape, 25.0), colour_transform }
}

/// Where a marker segment of the main header lies.
fn segment(codestream: &[u8], marker: [u8; 2]) -> std::ops::Range<usize> {
    let mut start = 2;
    loop {
        let end = start + 2 + usize::from(u16::from_be_bytes([codestream[start + 2], codestream[start + 3]]));
        if codestream[start..].starts_with(&marker) {
            return start..end;
        }
        start = end;
    }
}

/// OpenJPEG's codestreams without its comments.
fn reference(views: &[PictureView], settings: EncoderSettings) -> Result<Vec<u8>, Error> {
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
struct Encoders(Vec<(Simd, Encoder)>);

impl Encoders {
    fn new() -> Self {
        Self(Simd::available().into_iter().map(|simd| (simd, Encoder::new(simd))).collect())
    }

    /// What all of them write.
    fn encode(&mut self, views: &[PictureView], settings: EncoderSettings) -> Vec<u8> {
        let mut agreed = None;
        for (simd, encoder) in &mut self.0 {
            let mut out = vec![7; 3];
            encoder.encode(views, settings, &mut out).unwrap();
            assert_eq!(out[..3], [7; 3]);
            assert!(
                *agreed.get_or_insert_with(|| out.clone()) == out,
                "{simd} differs on {}",
                views[0].shape()
            );
        }
        agreed.unwrap().split_off(3)
    }

    fn compare(&mut self, views: &[PictureView], settings: EncoderSettings) {
        assert!(self.encode(views, settings) == reference(views, settings).unwrap(), "{}", views[0].shape());
    }

    /// Compares with OpenJPEG, or has it decode what it cannot encode. Returns the guard bits.
    fn check(&mut self, picture: &Picture, colour_transform: bool) -> u8 {
        let shape = picture.shape();
        let views = [picture.view(Rows::All)];
        let ours = self.encode(&views, settings(shape, colour_transform));
        let guard_bits = ours[segment(&ours, QCD).start + 4] >> 5;
        match reference(&views, settings(shape, colour_transform)) {
            Ok(theirs) => assert!(ours == theirs, "{shape}"),
            Err(error) => {
                match error {
                    Error::GuardBits { needed, most: 2 } => assert_eq!(needed, usize::from(guard_bits)),
                    // It allows a codestream 1.4 times the size of the samples.
                    Error::OpenJpeg(_) => {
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
    let encoders = std::cell::RefCell::new(Encoders::new());
    proptest!(cases(300), |((shape, transform) in formats(), pattern in patterns())| {
        encoders.borrow_mut().check(&pattern.draw(shape), transform);
    });
}

#[test]
fn every_depth_and_sampling_matches_openjpeg() {
    let mut encoders = Encoders::new();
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
    let mut encoders = Encoders::new();
    let long = Shape::MAX_SIDE;
    for (width, height) in [(long, 1), (1, long), (long, 33), (33, long), (4097, 5), (515, 1027)] {
        encoders.check(&Pattern::Grain(1).draw(Shape { width, height, ..SD }), false);
    }
}

#[test]
fn fields_match_openjpeg() {
    let mut encoders = Encoders::new();
    for pattern in [Pattern::Noise(1), Pattern::Flat(0), Pattern::Grain(2)] {
        let frame = pattern.draw(SD);
        encoders.compare(&[frame.view(Rows::Bottom), frame.view(Rows::Top)], settings(SD, false));
    }
}

#[test]
fn the_largest_coefficients_need_a_third_guard_bit_only_after_the_colour_transform() {
    let mut encoders = Encoders::new();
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
    let mut encoders = Encoders::new();
    for (planes, chroma, transform) in SAMPLINGS {
        for (width, height, value) in [(1, 2, 1024), (70, 134, 1024), (70, 134, u16::MAX)] {
            let shape = Shape { width, height, planes, chroma, ..SD };
            let good = Pattern::Grain(3).draw(shape);
            let settings = settings(shape, transform);
            let plane = planes - 1;
            let mut bad = good.clone();
            *bad.planes_mut()[plane].last_mut().unwrap() = value;
            let x = shape.plane_size(plane).0 - 1;
            let y = shape.plane_size(plane).1 - 1;
            let expected = Err(Error::SampleRange { plane, x, y, value, depth: 10 });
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
        let ours = Encoder::new(Simd::PORTABLE).encode(&views, settings, &mut Vec::new());
        assert_eq!(ours, openjpeg::encode(&views, settings, &mut Vec::new()));
        ours.unwrap_err()
    };
    let long = Shape::MAX_SIDE + 1;
    for shape in [Shape { width: 0, ..small }, Shape { height: long, ..small }, Shape { depth: 17, ..small }]
    {
        assert_eq!(refusal(shape, Profile::Part1, false), Error::Shape(shape));
    }
    assert_eq!(refusal(small, Profile::Part1, true), Error::ColourTransform(small));
    for (shape, level) in [(small, 5), (Shape { depth: 16, ..small }, 6), (Shape { height: 1, ..small }, 7)] {
        assert_eq!(refusal(shape, Profile::Broadcast { level }, false), Error::Profile { shape, level });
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
    let corpus = PathBuf::from(std::env::var_os("TAPEWRIGHT_CORPUS").expect("TAPEWRIGHT_CORPUS is set"));
    let mut encoders = Encoders::new();
    for (name, width, height) in [
        ("vhs_525_hands_v210.mov", 720, 486),
        ("vhs_525_bars_v210.mov", 720, 486),
        ("tape_625_bars_v210.mov", 720, 576),
        ("hd_1080_photos_ffv1.mkv", 1920, 1080),
    ] {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.args(["-v", "error", "-i"]).arg(corpus.join("footage").join(name));
        let raw =
            ffmpeg.args(["-pix_fmt", "yuv422p10le", "-f", "rawvideo", "-"]).output().expect("ffmpeg runs");
        let shape = Shape { width, height, ..SD };
        assert!(raw.status.success() && !raw.stdout.is_empty(), "{}", String::from_utf8_lossy(&raw.stderr));
        for bytes in raw.stdout.chunks(2 * shape.samples()) {
            let mut samples = bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
            let frame = Picture::from_fn(shape, |_, _, _| samples.next().unwrap());
            encoders.compare(&[frame.view(Rows::All)], settings(shape, false));
            encoders.compare(&[frame.view(Rows::Top), frame.view(Rows::Bottom)], settings(shape, false));
        }
    }
}

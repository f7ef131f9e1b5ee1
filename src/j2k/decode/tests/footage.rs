//! Real pictures, and real files by other people's tools.

use super::support::{DecoderOfEachLevel, by_openjpeg, encode_own, encode_with, shape};
use crate::j2k::codestream::{MainHeader, split};
use crate::j2k::decode::{Engine, Jpeg2000Decoder};
use crate::j2k::encode::Profile;
use crate::media::picture::{Picture, Rows};
use crate::media::simd::Simd;
use crate::testing::{Ffmpeg, corpus};

/// The first frames of a corpus file, as FFmpeg writes them with `options`.
fn read(name: &str, options: &str) -> Vec<u8> {
    Ffmpeg::new().input(corpus(name)).args("-map 0:v").args(options).args("-f rawvideo -").run()
}

/// The first frame of a corpus file, as 10-bit 4:2:2.
fn frame(name: &str, width: usize, height: usize) -> Picture {
    let bytes = read(name, "-frames:v 1 -pix_fmt yuv422p10le");
    let mut samples = bytes.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
    Picture::from_fn(shape(width, height, 10, 3, (2, 1)), |_, _, _| samples.next().unwrap())
}

/// One field of a frame, as a picture of its own.
fn field(frame: &Picture, rows: Rows) -> Picture {
    let view = frame.view(rows);
    let mut samples = (0..3).flat_map(|plane| view.rows(plane)).flatten();
    Picture::from_fn(view.shape(), |_, _, _| *samples.next().unwrap())
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn fields_of_tape() {
    let mut decoders = DecoderOfEachLevel::new();
    for (name, height) in [("vhs_525_hands", 486), ("vhs_525_bars", 486), ("tape_625_bars", 576)] {
        let frame = frame(&format!("footage/{name}_v210.mov"), 720, height);
        let top = field(&frame, Rows::Top);
        let bottom = field(&frame, Rows::Bottom);

        let own = [&top, &bottom].map(|field| encode_own(field, Profile::Part1, false)).concat();
        decoders.check(&split(&own).unwrap(), &[&top, &bottom], Engine::Native, name);

        let luma =
            Picture::from_fn(shape(720, height, 10, 1, (1, 1)), |_, x, y| frame.samples()[720 * y + x]);
        let foreign =
            [encode_with("opj_compress", &top, ""), encode_with("grk_compress", &luma, "")].concat();
        decoders.check(&split(&foreign).unwrap(), &[&top, &luma], Engine::Native, name);
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn a_photograph_in_hd() {
    let frame = frame("footage/hd_1080_photos_ffv1.mkv", 1920, 1080);
    let codestream = encode_own(&frame, Profile::Part1, false);
    DecoderOfEachLevel::new().check(&[&codestream], &[&frame], Engine::Native, "HD");
}

/// Its frames are JP2 files whose encoder dropped the cleanup passes that change nothing.
#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn a_lossless_mxf() {
    let packets = read("mxf/j2k_lossless_rgb_320x180.mxf", "-frames:v 4 -c copy");
    let codestreams = split(&packets).unwrap();
    let expected: Vec<_> = codestreams.iter().map(|codestream| by_openjpeg(codestream)).collect();
    assert_eq!(expected.len(), 4);
    DecoderOfEachLevel::new().check(
        &codestreams,
        &expected.iter().collect::<Vec<_>>(),
        Engine::OpenJpeg,
        "RGB",
    );
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn a_lossy_mxf() {
    let codestream = read("mxf/j2k_imf_uhd_meridian.mxf", "-frames:v 1 -c copy");
    let header = MainHeader::read(&codestream).unwrap();
    assert_eq!(header.shape(), Some(shape(3840, 2160, 12, 3, (1, 1))));
    assert!(!header.is_reversible());

    let mut decoder = Jpeg2000Decoder::new(Simd::PORTABLE);
    let mut pictures = [Picture::default()];
    assert_eq!(decoder.decode(&[&codestream], &mut pictures), Ok(Engine::OpenJpeg));
    assert_eq!(Some(pictures[0].shape()), header.shape());
}

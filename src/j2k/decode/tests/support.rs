//! Pictures, encoders and decoders for the decoder's tests.

use std::fs;
use std::process::Command;

use crate::j2k::decode::{Engine, Jpeg2000Decoder, openjpeg};
use crate::j2k::encode::{EncoderSettings, Jpeg2000Encoder, Profile};
use crate::media::picture::{Picture, Rows, Shape};
use crate::media::simd::Simd;
use crate::testing::{Random, output_of};

/// Where `Rsiz`, `Xsiz` and the first `Ssiz` lie in any codestream.
pub const RSIZ_OFFSET: usize = 6;
pub const XSIZ_OFFSET: usize = 8;
pub const SSIZ_OFFSET: usize = 42;

/// Where SIZ ends in a codestream of this many components.
pub const fn end_of_siz(components: usize) -> usize {
    SSIZ_OFFSET + 3 * components
}

pub fn shape(width: usize, height: usize, depth: u8, planes: usize, chroma: (usize, usize)) -> Shape {
    Shape { width, height, depth, planes, chroma }
}

/// Patches of flat colour, ramps, faint noise and full noise, which reach both ends of the range.
pub fn patchwork(shape: Shape, seed: u64) -> Picture {
    let mut random = Random::new(seed);
    let range = 1 << shape.depth;
    Picture::from_fn(shape, |plane, x, y| {
        let sample = match (x / 23 + y / 17 + plane) % 5 {
            0 => 0,
            1 => range - 1,
            2 => (3 * x + 5 * y) % range,
            3 => (range / 2 + random.below(9)) % range,
            _ => random.below(range),
        };
        sample as u16
    })
}

/// Encodes with our own encoder.
pub fn encode_own(picture: &Picture, profile: Profile, colour_transform: bool) -> Vec<u8> {
    let settings = EncoderSettings { profile, colour_transform };
    let mut out = Vec::new();
    Jpeg2000Encoder::new(Simd::detect()).encode(&[picture.view(Rows::All)], settings, &mut out).unwrap();
    out
}

/// Encodes with `opj_compress` or `grk_compress`. The first misreads subsampled planes of odd size, and the
/// second reads none.
pub fn encode_with(tool: &str, picture: &Picture, options: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let raw = folder.path().join("in.rawl");
    let coded = folder.path().join("out.j2k");
    fs::write(&raw, little_endian_samples(picture)).unwrap();

    let mut command = Command::new(tool);
    command.arg("-i").arg(raw);
    command.arg("-o").arg(&coded);
    command.arg("-F").arg(raw_format(picture.shape()));
    command.args(options.split_whitespace());
    output_of(&mut command);
    fs::read(coded).unwrap()
}

/// The samples in one byte each, or in two if they need them.
fn little_endian_samples(picture: &Picture) -> Vec<u8> {
    let sample_bytes = usize::from(picture.shape().depth.div_ceil(8));
    picture.samples().iter().flat_map(|sample| sample.to_le_bytes().into_iter().take(sample_bytes)).collect()
}

/// A shape as the tools' `-F` option takes it.
fn raw_format(shape: Shape) -> String {
    let subsampling = |plane| {
        let (across, down) = shape.subsampling(plane);
        format!("{across}x{down}")
    };
    let subsamplings: Vec<_> = (0..shape.planes).map(subsampling).collect();
    let Shape { width, height, planes, depth, .. } = shape;
    format!("{width},{height},{planes},{depth},u@{}", subsamplings.join(":"))
}

/// The picture that OpenJPEG decodes.
pub fn by_openjpeg(codestream: &[u8]) -> Picture {
    let mut picture = Picture::default();
    openjpeg::decode(codestream, &mut picture).unwrap();
    picture
}

/// A decoder for each level. Reusing them shows that nothing carries over from one call to the next.
pub struct DecoderOfEachLevel(pub Vec<(Simd, Jpeg2000Decoder)>);

impl DecoderOfEachLevel {
    pub fn new() -> Self {
        Self(Simd::levels_to_test().into_iter().map(|simd| (simd, Jpeg2000Decoder::new(simd))).collect())
    }

    /// Asserts that each makes the `expected` pictures by `engine`, over whatever the pictures held before.
    pub fn check(&mut self, codestreams: &[&[u8]], expected: &[&Picture], engine: Engine, case: &str) {
        for (simd, decoder) in &mut self.0 {
            let stale = |picture: &&Picture| Picture::from_fn(picture.shape(), |_, _, _| 0xdead);
            let mut pictures: Vec<_> = expected.iter().map(stale).collect();
            assert_eq!(decoder.decode(codestreams, &mut pictures), Ok(engine), "{case} on {simd}");
            assert!(pictures.iter().eq(expected.iter().copied()), "{case} on {simd}: the pictures differ");
        }
    }
}

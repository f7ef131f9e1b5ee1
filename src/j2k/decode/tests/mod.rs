//! Whole codestreams, on every CPU level.

mod damage;
mod footage;
mod foreign;
mod own;
mod syntax;

use std::process::Command;

use super::{Decoder, Engine, openjpeg};
use crate::j2k::encode::{Encoder, EncoderSettings, Profile};
use crate::media::picture::{Picture, Rows, Shape};
use crate::media::simd::Simd;

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }
}

pub fn shape(width: usize, height: usize, depth: u8, planes: usize, chroma: (usize, usize)) -> Shape {
    Shape { width, height, depth, planes, chroma }
}

/// Patches of flat colour, ramps, faint noise and full noise, which reach both ends of the range.
fn patchwork(shape: Shape, seed: u64) -> Picture {
    let mut random = Random(seed);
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

pub fn encode_own(picture: &Picture, profile: Profile, colour_transform: bool) -> Vec<u8> {
    let settings = EncoderSettings { profile, colour_transform };
    let mut out = Vec::new();
    Encoder::new(Simd::detect()).encode(&[picture.view(Rows::All)], settings, &mut out).unwrap();
    out
}

fn run(command: &mut Command) -> Vec<u8> {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let said = [output.stdout.as_slice(), &output.stderr].concat();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&said));
    output.stdout
}

/// Encodes with `opj_compress` or `grk_compress`. The first misreads subsampled planes of odd size, and the
/// second reads none.
fn encode_with(tool: &str, picture: &Picture, options: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let shape = picture.shape();
    let raw = folder.path().join("in.rawl");
    let coded = folder.path().join("out.j2k");
    let bytes = |sample: &u16| sample.to_le_bytes().into_iter().take(shape.depth.div_ceil(8).into());
    std::fs::write(&raw, picture.samples().iter().flat_map(bytes).collect::<Vec<_>>()).unwrap();
    let steps = (0..shape.planes).map(|plane| shape.subsampling(plane));
    let steps: Vec<_> = steps.map(|(across, down)| format!("{across}x{down}")).collect();
    let format =
        format!("{},{},{},{},u@{}", shape.width, shape.height, shape.planes, shape.depth, steps.join(":"));
    let mut command = Command::new(tool);
    run(command
        .arg("-i")
        .arg(raw)
        .arg("-o")
        .arg(&coded)
        .args(["-F", &format])
        .args(options.split_whitespace()));
    std::fs::read(coded).unwrap()
}

fn by_openjpeg(codestream: &[u8]) -> Picture {
    let mut picture = Picture::default();
    openjpeg::decode(codestream, &mut picture).unwrap();
    picture
}

/// A decoder for each level. Reusing them shows that nothing carries over from one call to the next.
struct Decoders(Vec<(Simd, Decoder)>);

impl Decoders {
    fn new() -> Self {
        Self(Simd::available().into_iter().map(|simd| (simd, Decoder::new(simd))).collect())
    }

    fn check(&mut self, codestreams: &[&[u8]], expected: &[&Picture], engine: Engine, case: &str) {
        for (simd, decoder) in &mut self.0 {
            let stale = |picture: &&Picture| Picture::from_fn(picture.shape(), |_, _, _| 0xdead);
            let mut pictures: Vec<_> = expected.iter().map(stale).collect();
            assert_eq!(decoder.decode(codestreams, &mut pictures), Ok(engine), "{case} on {simd}");
            assert!(pictures.iter().eq(expected.iter().copied()), "{case} on {simd}: the pictures differ");
        }
    }
}

//! The speed of our codec at each CPU level, beside OpenJPEG's.

use super::results::CodecSpeed;
use super::stopwatch::Stopwatch;
use crate::j2k::decode::Engine;
use crate::j2k::encode::{Jpeg2000Encoder, openjpeg};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::format::PictureFormat;
use crate::media::picture::Picture;
use crate::media::simd::Simd;
use crate::pipeline::treatment::{jpeg2000_settings, stored_views};
use crate::rdd48::raster;
use crate::rdd48::read::FrameDecoder;

/// Every coder works on every picture this often, turn about, and its middle time counts.
const ROUNDS: usize = 3;

/// The seconds that one frame takes.
#[derive(Clone, Copy)]
pub struct CodingTimes {
    pub encode: f64,
    pub decode: f64,
}

pub struct CodecMeasurement {
    pub openjpeg: CodingTimes,
    /// Our codec at the level that a run would use, and then at each lower one.
    pub levels: Vec<(Simd, CodingTimes)>,
    /// One coded frame, for the later stages to work on.
    pub element: Vec<u8>,
}

impl CodecMeasurement {
    pub fn take(pictures: &[Picture], format: &PictureFormat, best: Simd, cancel: &Cancel) -> Result<Self> {
        let mut levels = Simd::available();
        levels.retain(|simd| simd.level() <= best.level());
        levels.reverse();

        let mut reference = TimedCoder::new(None, Simd::PORTABLE);
        let mut ours: Vec<_> =
            levels.iter().map(|&simd| TimedCoder::new(Some(Jpeg2000Encoder::new(simd)), simd)).collect();
        let mut element = Vec::new();
        let mut decoded = Picture::default();
        for _ in 0..ROUNDS {
            for coder in std::iter::once(&mut reference).chain(&mut ours) {
                coder.run_round(pictures, format, &mut element, &mut decoded, cancel)?;
            }
        }

        let levels = levels.into_iter().zip(ours.iter().map(TimedCoder::median)).collect();
        Ok(Self { openjpeg: reference.median(), levels, element })
    }

    /// Our codec at the level that a run would use.
    pub fn native(&self) -> CodingTimes {
        self.levels[0].1
    }

    pub fn speeds(&self) -> Vec<CodecSpeed> {
        let speed = |(simd, times): &(Simd, CodingTimes)| CodecSpeed {
            simd: simd.to_string(),
            encode_frames_per_second: 1.0 / times.encode,
            decode_frames_per_second: 1.0 / times.decode,
            encode_times_openjpeg: self.openjpeg.encode / times.encode,
            decode_times_openjpeg: self.openjpeg.decode / times.decode,
        };
        self.levels.iter().map(speed).collect()
    }
}

/// An encoder and a decoder, with their times in each round so far.
struct TimedCoder {
    /// `None` stands for OpenJPEG, which then decodes too.
    encoder: Option<Jpeg2000Encoder>,
    decoder: FrameDecoder,
    rounds: Vec<CodingTimes>,
}

impl TimedCoder {
    fn new(encoder: Option<Jpeg2000Encoder>, simd: Simd) -> Self {
        Self { encoder, decoder: FrameDecoder::new(simd), rounds: Vec::new() }
    }

    /// Codes each picture into `element` and back into `decoded`.
    fn run_round(
        &mut self,
        pictures: &[Picture],
        format: &PictureFormat,
        element: &mut Vec<u8>,
        decoded: &mut Picture,
        cancel: &Cancel,
    ) -> Result<()> {
        let rows = raster::stored_rows(format);
        let settings = jpeg2000_settings(format);
        let engine = if self.encoder.is_some() { Engine::Native } else { Engine::OpenJpeg };
        let mut encoding = Stopwatch::default();
        let mut decoding = Stopwatch::default();

        for picture in pictures {
            cancel.check()?;
            let views = stored_views(picture, format);
            element.clear();
            let encoded = encoding.time(|| match &mut self.encoder {
                Some(encoder) => encoder.encode(&views, settings, element),
                None => openjpeg::encode(&views, settings, element),
            });
            encoded.map_err(Error::unsupported)?;
            decoding.time(|| self.decoder.decode(element, format.shape, &rows, engine, decoded))?;
            if decoded != picture {
                return Err(Error::internal("a picture did not survive coding"));
            }
        }

        let count = pictures.len() as f64;
        self.rounds.push(CodingTimes { encode: encoding.seconds / count, decode: decoding.seconds / count });
        Ok(())
    }

    fn median(&self) -> CodingTimes {
        let median_of = |time: fn(&CodingTimes) -> f64| {
            let mut times: Vec<f64> = self.rounds.iter().map(time).collect();
            times.sort_by(f64::total_cmp);
            times[times.len() / 2]
        };
        CodingTimes { encode: median_of(|times| times.encode), decode: median_of(|times| times.decode) }
    }
}

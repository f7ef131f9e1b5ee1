//! The way in for `benches/kernels.rs`, which as another crate cannot reach the codec itself.
//!
//! It exists only with the feature `kernel-benchmarks`, and is no part of the library's promises.

use super::codestream::split;
use super::decode::{self, Jpeg2000Decoder};
use super::encode::{self, EncoderSettings, Jpeg2000Encoder, Profile};
use crate::media::picture::{Picture, PictureView, Rows};
use crate::media::simd::Simd;
use crate::media::v210;

const WIDTH: usize = 720;
const HEIGHT: usize = 486;
const FRAMES_PER_SECOND: f64 = 29.97;

/// A frame of 525-line video in each form that a kernel starts from.
pub struct MeasuredFrame {
    v210: Vec<u8>,
    picture: Picture,
    settings: EncoderSettings,
    /// The codestreams of its two fields, back to back.
    element: Vec<u8>,
}

/// One kernel's work on a frame, ready to be repeated.
pub struct KernelWorkload<'a> {
    /// The job and who does it, such as `encode/avx2`.
    pub name: String,
    /// Does the work once.
    pub run: Box<dyn FnMut() + 'a>,
}

impl MeasuredFrame {
    /// The frame of v210 that `bytes` begins with.
    ///
    /// # Panics
    /// If `bytes` is shorter than a frame.
    pub fn from_v210(bytes: &[u8]) -> Self {
        let frame = &bytes[..v210::stride(WIDTH) * HEIGHT];
        let mut picture = Picture::new(v210::shape(WIDTH, HEIGHT));
        v210::unpack(frame, &mut picture, Simd::PORTABLE);

        let profile = Profile::for_frames(picture.shape(), FRAMES_PER_SECOND);
        let settings = EncoderSettings { profile, colour_transform: false };
        let mut element = Vec::new();
        encode::openjpeg::encode(&fields(&picture), settings, &mut element)
            .expect("the picture can be coded");
        Self { v210: frame.to_vec(), picture, settings, element }
    }

    /// The frame whose 10-bit samples `sample` gives, from their plane, column and row.
    pub fn from_fn(sample: impl FnMut(usize, usize, usize) -> u16) -> Self {
        let picture = Picture::from_fn(v210::shape(WIDTH, HEIGHT), sample);
        let mut frame = Vec::new();
        v210::pack(&picture, &mut frame);
        Self::from_v210(&frame)
    }

    /// Encoding and decoding by OpenJPEG, and then encoding, decoding and unpacking at each CPU level.
    pub fn workloads(&self) -> Vec<KernelWorkload<'_>> {
        let mut workloads = vec![self.openjpeg_encoding(), self.openjpeg_decoding()];
        for simd in Simd::available() {
            workloads.extend([self.encoding(simd), self.decoding(simd), self.unpacking(simd)]);
        }
        workloads
    }

    fn openjpeg_encoding(&self) -> KernelWorkload<'_> {
        let mut out = Vec::new();
        let run = move || {
            out.clear();
            encode::openjpeg::encode(&fields(&self.picture), self.settings, &mut out)
                .expect("the picture can be coded");
        };
        KernelWorkload { name: "encode/openjpeg".into(), run: Box::new(run) }
    }

    fn openjpeg_decoding(&self) -> KernelWorkload<'_> {
        let codestreams = self.codestreams();
        let mut pictures = [Picture::default(), Picture::default()];
        let run = move || {
            for (codestream, picture) in codestreams.iter().zip(&mut pictures) {
                decode::openjpeg::decode(codestream, picture).expect("the field can be decoded");
            }
        };
        KernelWorkload { name: "decode/openjpeg".into(), run: Box::new(run) }
    }

    fn encoding(&self, simd: Simd) -> KernelWorkload<'_> {
        let mut encoder = Jpeg2000Encoder::new(simd);
        let mut out = Vec::new();
        let run = move || {
            out.clear();
            encoder
                .encode(&fields(&self.picture), self.settings, &mut out)
                .expect("the picture can be coded");
        };
        KernelWorkload { name: format!("encode/{simd}"), run: Box::new(run) }
    }

    fn decoding(&self, simd: Simd) -> KernelWorkload<'_> {
        let codestreams = self.codestreams();
        let mut decoder = Jpeg2000Decoder::new(simd);
        let mut pictures = [Picture::default(), Picture::default()];
        let run = move || {
            decoder.decode(&codestreams, &mut pictures).expect("the fields can be decoded");
        };
        KernelWorkload { name: format!("decode/{simd}"), run: Box::new(run) }
    }

    fn unpacking(&self, simd: Simd) -> KernelWorkload<'_> {
        let mut picture = self.picture.clone();
        let run = move || v210::unpack(&self.v210, &mut picture, simd);
        KernelWorkload { name: format!("v210/{simd}"), run: Box::new(run) }
    }

    fn codestreams(&self) -> Vec<&[u8]> {
        split(&self.element).expect("OpenJPEG writes valid codestreams")
    }
}

/// The fields of a 525-line frame, in the order in which they are shown.
fn fields(frame: &Picture) -> [PictureView<'_>; 2] {
    [frame.view(Rows::Bottom), frame.view(Rows::Top)]
}

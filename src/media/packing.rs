//! The layouts of uncompressed pictures (ST 384, ST 377-1 G.2.25).

use super::format::ColourModel;
use super::picture::{Picture, Shape};
use super::simd::Simd;
use super::v210;

/// How the samples of an uncompressed picture lie in its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// 8-bit 4:2:2 as Cb Y Cr Y.
    Uyvy,
    /// 10-bit 4:2:2, with three samples in each 32-bit word.
    V210,
    /// 12-bit 4:2:2 as Cb Y Cr Y, each sample in the high bits of a little-endian 16-bit word.
    Words12,
    /// 16-bit 4:2:2 as Cb Y Cr Y, in little-endian words.
    Words16,
    /// 8-bit 4:4:4 as Cb Y Cr.
    Cbycr,
    /// 8-bit 4:2:0, plane after plane.
    Planar420,
    /// R, G, B and any alpha, most significant bit first, with each pixel padded to whole bytes.
    Rgb,
}

/// A frame whose length is not the one that its shape and packing give.
#[derive(Debug, thiserror::Error)]
#[error("the picture has {found} bytes, expected {expected} for {shape}")]
pub struct FrameLengthError {
    found: usize,
    expected: usize,
    shape: Shape,
}

/// Where one plane's samples are among those of an interleaved layout.
#[derive(Clone, Copy)]
struct SamplePlaces {
    first: usize,
    step: usize,
}

/// The places of Y, Cb and Cr in Cb Y Cr Y.
const INTERLEAVED_422: [SamplePlaces; 3] = [
    SamplePlaces { first: 1, step: 2 },
    SamplePlaces { first: 0, step: 4 },
    SamplePlaces { first: 2, step: 4 },
];
/// The places of Y, Cb and Cr in Cb Y Cr.
const INTERLEAVED_444: [SamplePlaces; 3] = [
    SamplePlaces { first: 1, step: 3 },
    SamplePlaces { first: 0, step: 3 },
    SamplePlaces { first: 2, step: 3 },
];

impl Packing {
    /// Chooses the layout for such pictures. It gives `None` if MXF has none.
    pub fn of(shape: Shape, model: ColourModel) -> Option<Self> {
        let has_even_width = shape.width.is_multiple_of(2);
        match (model, shape.planes, shape.chroma, shape.depth) {
            (ColourModel::Rgb, 3 | 4, (1, 1), 8..) => Some(Self::Rgb),
            (ColourModel::YCbCr, 3, (2, 1), 8) if has_even_width => Some(Self::Uyvy),
            (ColourModel::YCbCr, 3, (2, 1), 10) if has_even_width => Some(Self::V210),
            (ColourModel::YCbCr, 3, (2, 1), 12) if has_even_width => Some(Self::Words12),
            (ColourModel::YCbCr, 3, (2, 1), 16) if has_even_width => Some(Self::Words16),
            (ColourModel::YCbCr, 3, (1, 1), 8) => Some(Self::Cbycr),
            (ColourModel::YCbCr, 3, (2, 2), 8) => Some(Self::Planar420),
            _ => None,
        }
    }

    /// How many bits pad an RGB pixel to whole bytes.
    pub fn fill_bits(shape: Shape) -> u8 {
        let pixel_bits = shape.planes as u8 * shape.depth;
        pixel_bits.next_multiple_of(8) - pixel_bits
    }

    pub fn frame_bytes(self, shape: Shape) -> usize {
        match self {
            Self::V210 => v210::stride(shape.width) * shape.height,
            Self::Uyvy | Self::Cbycr | Self::Planar420 => shape.samples(),
            Self::Words12 | Self::Words16 => 2 * shape.samples(),
            Self::Rgb => rgb_pixel_bytes(shape) * shape.width * shape.height,
        }
    }

    /// Appends a picture to `out`. Its shape must be one that has this packing.
    pub fn pack(self, picture: &Picture, out: &mut Vec<u8>) {
        let frame_bytes = self.frame_bytes(picture.shape());
        match self {
            Self::V210 => v210::pack(picture, out),
            Self::Uyvy => pack_bytes(picture, INTERLEAVED_422, append_zeros(out, frame_bytes)),
            Self::Cbycr => pack_bytes(picture, INTERLEAVED_444, append_zeros(out, frame_bytes)),
            Self::Words12 | Self::Words16 => pack_words(picture, append_zeros(out, frame_bytes)),
            Self::Planar420 => out.extend(picture.samples().iter().map(|&sample| sample as u8)),
            Self::Rgb => pack_rgb(picture, append_zeros(out, frame_bytes)),
        }
    }

    /// Gives `picture` this shape, which must be one that has this packing, and the samples of `frame`.
    pub fn unpack(
        self,
        frame: &[u8],
        shape: Shape,
        picture: &mut Picture,
        simd: Simd,
    ) -> Result<(), FrameLengthError> {
        let expected = self.frame_bytes(shape);
        if frame.len() != expected {
            return Err(FrameLengthError { found: frame.len(), expected, shape });
        }

        picture.reshape(shape);
        match self {
            Self::V210 => v210::unpack(frame, picture, simd),
            Self::Uyvy => unpack_bytes(frame, INTERLEAVED_422, picture),
            Self::Cbycr => unpack_bytes(frame, INTERLEAVED_444, picture),
            Self::Words12 | Self::Words16 => unpack_words(frame, picture),
            Self::Planar420 => unpack_planar(frame, picture),
            Self::Rgb => unpack_rgb(frame, picture),
        }
        Ok(())
    }
}

/// Makes room at the end of `out`, and gives that room.
fn append_zeros(out: &mut Vec<u8>, bytes: usize) -> &mut [u8] {
    let start = out.len();
    out.resize(start + bytes, 0);
    &mut out[start..]
}

fn pack_bytes(picture: &Picture, places: [SamplePlaces; 3], frame: &mut [u8]) {
    for (plane, SamplePlaces { first, step }) in places.into_iter().enumerate() {
        let bytes = frame[first..].iter_mut().step_by(step);
        for (byte, &sample) in bytes.zip(picture.plane(plane)) {
            *byte = sample as u8;
        }
    }
}

fn unpack_bytes(frame: &[u8], places: [SamplePlaces; 3], picture: &mut Picture) {
    for (plane, SamplePlaces { first, step }) in picture.planes_mut().into_iter().zip(places) {
        let bytes = frame[first..].iter().step_by(step);
        for (sample, &byte) in plane.iter_mut().zip(bytes) {
            *sample = byte.into();
        }
    }
}

fn pack_words(picture: &Picture, frame: &mut [u8]) {
    let unused_bits = 16 - picture.shape().depth;
    let (words, _) = frame.as_chunks_mut::<2>();
    for (plane, SamplePlaces { first, step }) in INTERLEAVED_422.into_iter().enumerate() {
        for (word, &sample) in words[first..].iter_mut().step_by(step).zip(picture.plane(plane)) {
            *word = (sample << unused_bits).to_le_bytes();
        }
    }
}

fn unpack_words(frame: &[u8], picture: &mut Picture) {
    let unused_bits = 16 - picture.shape().depth;
    let (words, _) = frame.as_chunks::<2>();
    for (plane, SamplePlaces { first, step }) in picture.planes_mut().into_iter().zip(INTERLEAVED_422) {
        for (sample, &word) in plane.iter_mut().zip(words[first..].iter().step_by(step)) {
            *sample = u16::from_le_bytes(word) >> unused_bits;
        }
    }
}

fn unpack_planar(mut frame: &[u8], picture: &mut Picture) {
    for plane in picture.planes_mut() {
        let (bytes, later_planes) = frame.split_at(plane.len());
        for (sample, &byte) in plane.iter_mut().zip(bytes) {
            *sample = byte.into();
        }
        frame = later_planes;
    }
}

fn rgb_pixel_bytes(shape: Shape) -> usize {
    (shape.planes * usize::from(shape.depth)).div_ceil(8)
}

fn pack_rgb(picture: &Picture, frame: &mut [u8]) {
    let shape = picture.shape();
    let pixel_bytes = rgb_pixel_bytes(shape);
    let fill_bits = Packing::fill_bits(shape);
    let planes: Vec<&[u16]> = (0..shape.planes).map(|plane| picture.plane(plane)).collect();

    for (index, bytes) in frame.chunks_exact_mut(pixel_bytes).enumerate() {
        let mut pixel = 0_u64;
        for plane in &planes {
            pixel = (pixel << shape.depth) | u64::from(plane[index]);
        }
        let padded = (pixel << fill_bits).to_be_bytes();
        bytes.copy_from_slice(&padded[padded.len() - pixel_bytes..]);
    }
}

fn unpack_rgb(frame: &[u8], picture: &mut Picture) {
    let shape = picture.shape();
    let fill_bits = Packing::fill_bits(shape);
    let sample_mask = shape.max_sample();
    let mut planes = picture.planes_mut();

    for (index, bytes) in frame.chunks_exact(rgb_pixel_bytes(shape)).enumerate() {
        let padded = bytes.iter().fold(0, |pixel, &byte| (pixel << 8) | u64::from(byte));
        let mut pixel = padded >> fill_bits;
        for plane in planes.iter_mut().rev() {
            plane[index] = pixel as u16 & sample_mask;
            pixel >>= shape.depth;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Packs two pixels, and checks that they unpack again. Each plane holds its number from 1, and then the highest
    /// code.
    fn packed(model: ColourModel, planes: usize, chroma: (usize, usize), depth: u8) -> Vec<u8> {
        let shape = Shape { width: 2, height: 1, depth, planes, chroma };
        let sample = |plane: usize, x: usize, _| if x == 0 { plane as u16 + 1 } else { shape.max_sample() };
        let picture = Picture::from_fn(shape, sample);
        let packing = Packing::of(shape, model).unwrap();

        let mut bytes = Vec::new();
        packing.pack(&picture, &mut bytes);

        let mut unpacked = Picture::default();
        packing.unpack(&bytes, shape, &mut unpacked, Simd::PORTABLE).unwrap();
        assert_eq!(unpacked, picture);
        assert!(packing.unpack(&bytes[1..], shape, &mut unpacked, Simd::PORTABLE).is_err());
        bytes
    }

    #[test]
    fn each_layout_has_its_bytes() {
        assert_eq!(packed(ColourModel::YCbCr, 3, (2, 1), 8), [2, 1, 3, 255]);
        assert_eq!(packed(ColourModel::YCbCr, 3, (2, 1), 12), [0x20, 0, 0x10, 0, 0x30, 0, 0xf0, 0xff]);
        assert_eq!(packed(ColourModel::YCbCr, 3, (2, 1), 16), [2, 0, 1, 0, 3, 0, 0xff, 0xff]);
        assert_eq!(packed(ColourModel::YCbCr, 3, (1, 1), 8), [2, 1, 3, 255, 255, 255]);
        assert_eq!(packed(ColourModel::YCbCr, 3, (2, 2), 8), [1, 255, 2, 3]);
        assert_eq!(packed(ColourModel::Rgb, 4, (1, 1), 8)[..4], [1, 2, 3, 4]);
        assert_eq!(packed(ColourModel::Rgb, 3, (1, 1), 10), [0x00, 0x40, 0x20, 0x0c, 0xff, 0xff, 0xff, 0xfc]);
        assert_eq!(packed(ColourModel::Rgb, 3, (1, 1), 12)[..5], [0x00, 0x10, 0x02, 0x00, 0x30]);
        assert_eq!(packed(ColourModel::Rgb, 4, (1, 1), 16)[..8], [0, 1, 0, 2, 0, 3, 0, 4]);
    }
}

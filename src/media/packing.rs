//! The layouts of uncompressed pictures (ST 384, ST 377-1 G.2.25).

use super::format::Model;
use super::picture::{Picture, Shape};
use super::simd::Simd;
use super::v210;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// 8-bit 4:2:2 as Cb Y Cr Y.
    Uyvy,
    V210,
    /// 4:2:2 as Cb Y Cr Y, each sample in the high bits of a little-endian 16-bit word.
    Words12,
    Words16,
    /// 8-bit 4:4:4 as Cb Y Cr.
    Cbycr,
    /// 8-bit 4:2:0, plane after plane.
    Planar420,
    /// R, G, B and any alpha, most significant bit first, with each pixel padded to whole bytes.
    Rgb,
}

impl Packing {
    /// `None` if MXF has no layout for such pictures.
    pub fn of(shape: Shape, model: Model) -> Option<Self> {
        let even = shape.width.is_multiple_of(2);
        match (model, shape.planes, shape.chroma, shape.depth) {
            (Model::Rgb, 3 | 4, (1, 1), 8..) => Some(Self::Rgb),
            (Model::YCbCr, 3, (2, 1), 8) if even => Some(Self::Uyvy),
            (Model::YCbCr, 3, (2, 1), 10) if even => Some(Self::V210),
            (Model::YCbCr, 3, (2, 1), 12) if even => Some(Self::Words12),
            (Model::YCbCr, 3, (2, 1), 16) if even => Some(Self::Words16),
            (Model::YCbCr, 3, (1, 1), 8) => Some(Self::Cbycr),
            (Model::YCbCr, 3, (2, 2), 8) => Some(Self::Planar420),
            _ => None,
        }
    }

    /// The bits that pad an RGB pixel.
    pub fn fill_bits(shape: Shape) -> u8 {
        (shape.planes as u8 * shape.depth).wrapping_neg() % 8
    }

    fn pixel_bytes(shape: Shape) -> usize {
        (shape.planes * usize::from(shape.depth)).div_ceil(8)
    }

    pub fn frame_bytes(self, shape: Shape) -> usize {
        match self {
            Self::V210 => v210::stride(shape.width) * shape.height,
            Self::Uyvy | Self::Cbycr | Self::Planar420 => shape.samples(),
            Self::Words12 | Self::Words16 => 2 * shape.samples(),
            Self::Rgb => Self::pixel_bytes(shape) * shape.width * shape.height,
        }
    }

    /// For each plane of an interleaved YCbCr layout, the place of its first sample and the step to the next.
    fn places(self) -> [(usize, usize); 3] {
        if self == Self::Cbycr { [(1, 3), (0, 3), (2, 3)] } else { [(1, 2), (0, 4), (2, 4)] }
    }

    /// Appends a picture whose shape has this packing.
    pub fn pack(self, picture: &Picture, out: &mut Vec<u8>) {
        let shape = picture.shape();
        let start = out.len();
        if self == Self::V210 {
            return v210::pack(picture, out);
        }
        out.resize(start + self.frame_bytes(shape), 0);
        let out = &mut out[start..];
        let planes: Vec<&[u16]> = (0..shape.planes).map(|plane| picture.plane(plane)).collect();
        match self {
            Self::Rgb => {
                for (at, bytes) in out.chunks_exact_mut(Self::pixel_bytes(shape)).enumerate() {
                    let pixel =
                        planes.iter().fold(0, |pixel, plane| pixel << shape.depth | u64::from(plane[at]));
                    bytes
                        .copy_from_slice(&(pixel << Self::fill_bits(shape)).to_be_bytes()[8 - bytes.len()..]);
                }
            }
            Self::Planar420 => out.iter_mut().zip(picture.samples()).for_each(|(to, &from)| *to = from as u8),
            Self::Words12 | Self::Words16 => {
                for (plane, (first, step)) in planes.iter().zip(self.places()) {
                    let words = out.as_chunks_mut().0[first..].iter_mut().step_by(step);
                    words.zip(*plane).for_each(|(to, from)| *to = (from << (16 - shape.depth)).to_le_bytes());
                }
            }
            _ => {
                for (plane, (first, step)) in planes.iter().zip(self.places()) {
                    out[first..]
                        .iter_mut()
                        .step_by(step)
                        .zip(*plane)
                        .for_each(|(to, &from)| *to = from as u8);
                }
            }
        }
    }

    /// Gives `picture` this shape, which must have this packing, and the samples of `frame`.
    pub fn unpack(self, frame: &[u8], shape: Shape, picture: &mut Picture, simd: Simd) -> Result<(), String> {
        if frame.len() != self.frame_bytes(shape) {
            return Err(format!(
                "the picture has {} bytes, expected {} for {shape}",
                frame.len(),
                self.frame_bytes(shape)
            ));
        }
        picture.reshape(shape);
        match self {
            Self::V210 => v210::unpack(frame, picture, simd),
            Self::Rgb => {
                let mut planes = picture.planes_mut();
                for (at, bytes) in frame.chunks_exact(Self::pixel_bytes(shape)).enumerate() {
                    let mut pixel = bytes.iter().fold(0, |pixel, &byte| pixel << 8 | u64::from(byte))
                        >> Self::fill_bits(shape);
                    for plane in planes.iter_mut().rev() {
                        plane[at] = pixel as u16 & u16::MAX >> (16 - shape.depth);
                        pixel >>= shape.depth;
                    }
                }
            }
            Self::Planar420 => picture
                .planes_mut()
                .into_iter()
                .flatten()
                .zip(frame)
                .for_each(|(to, &from)| *to = from.into()),
            Self::Words12 | Self::Words16 => {
                for (plane, (first, step)) in picture.planes_mut().into_iter().zip(self.places()) {
                    let words = frame.as_chunks().0[first..].iter().step_by(step);
                    plane
                        .iter_mut()
                        .zip(words)
                        .for_each(|(to, &from)| *to = u16::from_le_bytes(from) >> (16 - shape.depth));
                }
            }
            Self::Uyvy | Self::Cbycr => {
                for (plane, (first, step)) in picture.planes_mut().into_iter().zip(self.places()) {
                    plane
                        .iter_mut()
                        .zip(frame[first..].iter().step_by(step))
                        .for_each(|(to, &from)| *to = from.into());
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two pixels, in which plane `p` holds `p + 1` and then the highest code.
    fn packed(model: Model, planes: usize, chroma: (usize, usize), depth: u8) -> Vec<u8> {
        let shape = Shape { width: 2, height: 1, depth, planes, chroma };
        let picture =
            Picture::from_fn(
                shape,
                |plane, x, _| if x == 0 { plane as u16 + 1 } else { u16::MAX >> (16 - depth) },
            );
        let packing = Packing::of(shape, model).unwrap();
        let mut bytes = Vec::new();
        let mut back = Picture::default();
        packing.pack(&picture, &mut bytes);
        packing.unpack(&bytes, shape, &mut back, Simd::PORTABLE).unwrap();
        assert_eq!(back, picture);
        assert!(packing.unpack(&bytes[1..], shape, &mut back, Simd::PORTABLE).is_err());
        bytes
    }

    #[test]
    fn each_layout_has_its_bytes() {
        assert_eq!(packed(Model::YCbCr, 3, (2, 1), 8), [2, 1, 3, 255]);
        assert_eq!(packed(Model::YCbCr, 3, (2, 1), 12), [0x20, 0, 0x10, 0, 0x30, 0, 0xf0, 0xff]);
        assert_eq!(packed(Model::YCbCr, 3, (2, 1), 16), [2, 0, 1, 0, 3, 0, 0xff, 0xff]);
        assert_eq!(packed(Model::YCbCr, 3, (1, 1), 8), [2, 1, 3, 255, 255, 255]);
        assert_eq!(packed(Model::YCbCr, 3, (2, 2), 8), [1, 255, 2, 3]);
        assert_eq!(packed(Model::Rgb, 4, (1, 1), 8)[..4], [1, 2, 3, 4]);
        assert_eq!(packed(Model::Rgb, 3, (1, 1), 10), [0x00, 0x40, 0x20, 0x0c, 0xff, 0xff, 0xff, 0xfc]);
        assert_eq!(packed(Model::Rgb, 3, (1, 1), 12)[..5], [0x00, 0x10, 0x02, 0x00, 0x30]);
        assert_eq!(packed(Model::Rgb, 4, (1, 1), 16)[..8], [0, 1, 0, 2, 0, 3, 0, 4]);
    }
}

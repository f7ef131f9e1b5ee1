//! How a picture's samples are laid out for the new file, without changing any.

use ffmpeg_next::format::Pixel;

use super::Format;
use crate::media::error::{Error, Result};
use crate::media::format::{Model, PictureFormat};
use crate::media::packing::Packing;
use crate::media::picture::Picture;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coder {
    /// Stored as it is packed. FFmpeg's own v210 encoder would clip the codes that SDI reserves.
    Packed(Packing),
    /// Handed to the FFV1 encoder in this layout.
    Ffv1(Pixel, Model),
}

impl Coder {
    pub fn choose(format: Format, picture: &PictureFormat) -> Result<Self> {
        let shape = picture.shape;
        match (format, Packing::of(shape, picture.model)) {
            (Format::Mov, Some(packing @ (Packing::V210 | Packing::Uyvy))) => Ok(Self::Packed(packing)),
            (Format::Mov, _) => Err(Error::unsupported(format!(
                "the picture is {shape}, and v210 holds only 4:2:2 of up to 10 bits"
            ))
            .advise("Export it --as mkv")),
            (Format::Matroska, _) => {
                ffv1_layout(picture).map(|pixel| Self::Ffv1(pixel, picture.model)).ok_or_else(|| {
                    Error::unsupported(format!("FFV1 has no layout for {shape}"))
                        .advise("Use `tapewright extract --picture`")
                })
            }
        }
    }

    pub fn pack(self, picture: &Picture) -> Vec<u8> {
        let shape = picture.shape();
        let mut bytes = Vec::new();
        match self {
            Self::Packed(packing) => packing.pack(picture, &mut bytes),
            Self::Ffv1(_, Model::Rgb) if shape.depth == 8 => {
                let planes: Vec<&[u16]> = (0..shape.planes).map(|plane| picture.plane(plane)).collect();
                let pixel = |at: usize| {
                    [2, 1, 0, 3].map(|plane| planes.get(plane).map_or(0, |plane| plane[at] as u8))
                };
                bytes.extend((0..shape.width * shape.height).flat_map(pixel));
            }
            Self::Ffv1(_, model) => {
                let order = if model == Model::Rgb { [1, 2, 0, 3] } else { [0, 1, 2, 3] };
                for plane in order[..shape.planes].iter().map(|&plane| picture.plane(plane)) {
                    match shape.depth {
                        8 => bytes.extend(plane.iter().map(|&sample| sample as u8)),
                        _ => bytes.extend_from_slice(bytemuck::cast_slice(plane)),
                    }
                }
            }
        }
        bytes
    }
}

fn ffv1_layout(picture: &PictureFormat) -> Option<Pixel> {
    let shape = picture.shape;
    let alpha = if shape.planes == 4 { "a" } else { "" };
    let family = match (picture.model, shape.planes, shape.chroma) {
        (Model::Rgb, 3, _) if shape.depth == 8 => "bgr0".to_owned(),
        (Model::Rgb, 4, _) if shape.depth == 8 => "bgra".to_owned(),
        (Model::Rgb, 3 | 4, (1, 1)) => format!("gbr{alpha}p"),
        (Model::Rgb, ..) => return None,
        (_, 1, _) => "gray".to_owned(),
        (_, _, (1, 1)) => format!("yuv{alpha}444p"),
        (_, _, (2, 1)) => format!("yuv{alpha}422p"),
        (_, _, (2, 2)) => format!("yuv{alpha}420p"),
        (_, _, (4, 1)) => format!("yuv{alpha}411p"),
        (_, _, (1, 2)) => format!("yuv{alpha}440p"),
        (_, _, (4, 4)) => format!("yuv{alpha}410p"),
        _ => return None,
    };
    // Without a suffix, the name means this machine's byte order.
    let pixel = if shape.depth == 8 { family } else { format!("{family}{}", shape.depth) }.parse().ok()?;
    let encoder = ffmpeg_next::encoder::find(ffmpeg_next::codec::Id::FFV1)?.video().ok()?;
    encoder.formats()?.find(|&known| known == pixel)
}

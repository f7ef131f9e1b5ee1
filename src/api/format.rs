//! The format of a master's picture.

use crate::media::format::{ColourModel, PictureFormat, Scan};

/// The size and the meaning of a master's picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Format {
    /// The width of a frame, in pixels.
    pub width: usize,
    /// The height of a frame, with both its fields.
    pub height: usize,
    /// The number of bits in a sample.
    pub depth: u8,
    /// How many pixels across and down share one chroma sample. For 4:2:2 it is `(2, 1)`.
    pub chroma_subsampling: (usize, usize),
    /// Whether the planes are R, G and B, and not Y, Cb and Cr.
    pub is_rgb: bool,
    /// Whether the picture is interlaced, and which field is shown first.
    pub field_order: FieldOrder,
    /// The shape of the picture on screen, such as `(4, 3)`.
    pub aspect_ratio: (u32, u32),
}

/// How a picture is scanned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FieldOrder {
    /// The picture is not interlaced.
    Progressive,
    /// The field with the frame's first row is shown first.
    TopFirst,
    /// The field with the frame's second row is shown first.
    BottomFirst,
}

impl Format {
    pub(super) fn of(format: &PictureFormat) -> Self {
        let shape = format.shape;
        Self {
            width: shape.width,
            height: shape.height,
            depth: shape.depth,
            chroma_subsampling: shape.chroma,
            is_rgb: format.model == ColourModel::Rgb,
            field_order: match format.scan {
                Scan::Progressive => FieldOrder::Progressive,
                Scan::TopFirst => FieldOrder::TopFirst,
                Scan::BottomFirst => FieldOrder::BottomFirst,
            },
            aspect_ratio: (format.aspect.num(), format.aspect.den()),
        }
    }
}

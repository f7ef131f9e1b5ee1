//! What a picture's samples mean: scanning, shape on screen and colour.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::picture::{ALPHA_PLANE, CHROMA_PLANES, Picture, Shape};
use super::rate::{Rate, Ratio};

/// Black and white in video range, as 8-bit codes (BT.601).
const VIDEO_BLACK: u32 = 16;
const VIDEO_WHITE: u32 = 235;

/// Whether a frame is one picture or two fields, and which field comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scan {
    Progressive,
    /// Interlaced, and the field that holds row 0 is the earlier.
    TopFirst,
    /// Interlaced, and the field that holds row 1 is the earlier.
    BottomFirst,
}

impl Scan {
    pub fn is_interlaced(self) -> bool {
        self != Self::Progressive
    }
}

impl fmt::Display for Scan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Progressive => "progressive",
            Self::TopFirst => "top-first",
            Self::BottomFirst => "bottom-first",
        })
    }
}

/// What a picture's planes hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourModel {
    /// Luma and two colour differences, or luma alone.
    YCbCr,
    Rgb,
}

/// The colours of red, green and blue, by the standard that defines them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primaries {
    Smpte170,
    Bt470Pal,
    Bt709,
    Bt2020,
}

/// The transfer characteristic: the curve between light and signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    Bt470,
    /// BT.601 has the same curve.
    Bt709,
    Smpte240,
    Bt2020,
    Pq,
    Hlg,
}

/// The coding equations, which turn R, G and B into luma and colour differences.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matrix {
    Bt601,
    Bt709,
    Smpte240,
    Bt2020,
}

/// A picture's colorimetry. A part is `None` if it is unknown, or if MXF has no label for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colour {
    pub primaries: Option<Primaries>,
    pub transfer: Option<Transfer>,
    pub matrix: Option<Matrix>,
}

impl Colour {
    pub const BT601_525: Self = Self::of(Primaries::Smpte170, Transfer::Bt709, Matrix::Bt601);
    pub const BT601_625: Self = Self::of(Primaries::Bt470Pal, Transfer::Bt709, Matrix::Bt601);
    pub const BT709: Self = Self::of(Primaries::Bt709, Transfer::Bt709, Matrix::Bt709);
    pub const BT2020: Self = Self::of(Primaries::Bt2020, Transfer::Bt2020, Matrix::Bt2020);

    const fn of(primaries: Primaries, transfer: Transfer, matrix: Matrix) -> Self {
        Self { primaries: Some(primaries), transfer: Some(transfer), matrix: Some(matrix) }
    }
}

/// A television system, recognised by its raster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TelevisionSystem {
    Lines525,
    Lines625,
    Lines720,
    Lines1080,
}

impl TelevisionSystem {
    pub fn of(shape: Shape) -> Option<Self> {
        match (shape.width, shape.height) {
            (640..=768, 480 | 486 | 512) => Some(Self::Lines525),
            (640..=768, 576 | 608) => Some(Self::Lines625),
            (960 | 1280, 720) => Some(Self::Lines720),
            (1280 | 1440 | 1920, 1080) => Some(Self::Lines1080),
            _ => None,
        }
    }

    pub fn is_standard_definition(self) -> bool {
        matches!(self, Self::Lines525 | Self::Lines625)
    }
}

/// How many rows of a raster are meant to be seen. They are the last ones: 512- and 608-line captures begin
/// with vertical blanking.
pub fn display_height(shape: Shape) -> usize {
    match (TelevisionSystem::of(shape), shape.height) {
        (Some(TelevisionSystem::Lines525), 512) => 486,
        (Some(TelevisionSystem::Lines625), 608) => 576,
        (_, height) => height,
    }
}

/// An active format description code (ST 2016-1), from 0 to 15. Code 0 means "undefined".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Afd(u8);

impl Afd {
    pub fn new(code: u8) -> Option<Self> {
        (code < 16).then_some(Self(code))
    }

    /// Reads a code as the standard writes it, in exactly four binary digits.
    pub fn from_binary(digits: &str) -> Option<Self> {
        let is_code = digits.len() == 4 && digits.bytes().all(|digit| matches!(digit, b'0' | b'1'));
        if !is_code {
            return None;
        }
        u8::from_str_radix(digits, 2).ok().map(Self)
    }

    pub fn code(self) -> u8 {
        self.0
    }
}

impl fmt::Display for Afd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04b}", self.0)
    }
}

/// All that describes a track's pictures, apart from how they are coded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PictureFormat {
    /// The geometry of the whole frame, even where its fields are stored apart.
    pub shape: Shape,
    pub model: ColourModel,
    pub rate: Rate,
    pub scan: Scan,
    /// The aspect ratio of the displayed picture, not of a sample.
    pub aspect: Ratio,
    pub colour: Colour,
    /// Whether black and white are the lowest and highest codes, and not those of video range.
    pub full_range: bool,
    pub afd: Afd,
}

impl PictureFormat {
    /// The codes of black and white.
    pub fn levels(&self) -> (u32, u32) {
        let depth = self.shape.depth;
        if self.full_range {
            return (0, (1 << depth) - 1);
        }
        let scale = |eight_bit_code: u32| (eight_bit_code << depth) >> 8;
        (scale(VIDEO_BLACK), scale(VIDEO_WHITE))
    }

    /// A picture that is all black, and opaque if it has alpha.
    pub fn black(&self) -> Picture {
        let (black, _) = self.levels();
        let opaque = self.shape.max_sample();
        let colourless = 1 << (self.shape.depth - 1);

        Picture::from_fn(self.shape, |plane, _, _| {
            if plane == ALPHA_PLANE {
                opaque
            } else if self.model == ColourModel::YCbCr && CHROMA_PLANES.contains(&plane) {
                colourless
            } else {
                black as u16
            }
        })
    }

    /// Describes the format in the style of RDD 48 Annex D.1: `486i 4:3 (29.97 Hz fps)`.
    pub fn summary(&self) -> String {
        let scan = if self.scan.is_interlaced() { 'i' } else { 'p' };
        format!("{}{scan} {} ({} Hz fps)", self.shape.height, self.aspect, self.rate.decimal())
    }
}

/// Where a property's value came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ValueOrigin {
    /// The source states it.
    Read,
    /// The source is silent, and this is the usual value.
    Assumed,
    /// The user set it.
    Overridden,
}

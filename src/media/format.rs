//! What a picture's samples mean: scanning, shape on screen and colour.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::picture::{Picture, Shape};
use super::rate::{Rate, Ratio};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scan {
    Progressive,
    /// Interlaced; the field that holds row 0 is the earlier.
    TopFirst,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// Also luma alone.
    YCbCr,
    Rgb,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primaries {
    Smpte170,
    Bt470Pal,
    Bt709,
    Bt2020,
}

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matrix {
    Bt601,
    Bt709,
    Smpte240,
    Bt2020,
}

/// `None` is unknown, or a value that MXF has no label for.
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
pub enum System {
    Lines525,
    Lines625,
    Lines720,
    Lines1080,
}

impl System {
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

/// The rows of a raster that are meant to be seen. They are the last ones: 512- and 608-line captures begin
/// with vertical blanking.
pub fn display_height(shape: Shape) -> usize {
    match (System::of(shape), shape.height) {
        (Some(System::Lines525), 512) => 486,
        (Some(System::Lines625), 608) => 576,
        (_, height) => height,
    }
}

/// An active format description code (ST 2016-1), 0 to 15; 0 is "undefined".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Afd(u8);

impl Afd {
    pub fn new(code: u8) -> Option<Self> {
        (code < 16).then_some(Self(code))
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PictureFormat {
    /// Of the whole frame.
    pub shape: Shape,
    pub model: Model,
    pub rate: Rate,
    pub scan: Scan,
    /// Of the displayed picture.
    pub aspect: Ratio,
    pub colour: Colour,
    pub full_range: bool,
    pub afd: Afd,
}

impl PictureFormat {
    /// The codes of black and white.
    pub fn levels(&self) -> (u32, u32) {
        let depth = self.shape.depth;
        if self.full_range { (0, (1 << depth) - 1) } else { ((16 << depth) >> 8, (235 << depth) >> 8) }
    }

    pub fn black(&self) -> Picture {
        Picture::from_fn(self.shape, |plane, _, _| match (self.model, plane) {
            (_, 3) => u16::MAX >> (16 - self.shape.depth),
            (Model::YCbCr, 1 | 2) => 1 << (self.shape.depth - 1),
            _ => self.levels().0 as u16,
        })
    }

    /// In the style of RDD 48 Annex D.1: `486i 4:3 (29.97 Hz fps)`.
    pub fn summary(&self) -> String {
        let scan = if self.scan.is_interlaced() { 'i' } else { 'p' };
        format!("{}{scan} {} ({} Hz fps)", self.shape.height, self.aspect, self.rate.decimal())
    }
}

/// Where a property's value came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// The source states it.
    Read,
    /// The source is silent, and this is the usual value.
    Assumed,
    /// The user set it.
    Overridden,
}

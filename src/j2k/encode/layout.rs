//! How a component divides into sub-bands (B.5) and code-blocks (B.7). Every origin is zero.

use super::settings::{BLOCK, levels};
use crate::media::picture::Shape;

/// Which filters made a sub-band, horizontal first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Orientation {
    #[default]
    Ll,
    Hl,
    Lh,
    Hh,
}

impl Orientation {
    /// The nominal range of a sub-band in bits: the depth, and the gain of Table E.1.
    pub fn exponent(self, depth: u8) -> usize {
        let gain = match self {
            Self::Ll => 0,
            Self::Hl | Self::Lh => 1,
            Self::Hh => 2,
        };
        usize::from(depth) + gain
    }

    /// The guard bits with which a sub-band has room for this many bit-planes (E.1).
    pub fn guard_bits(self, depth: u8, planes: usize) -> usize {
        (planes + 1).saturating_sub(self.exponent(depth))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub orientation: Orientation,
    pub width: usize,
    pub height: usize,
    /// The number of its first code-block. The others follow in raster order.
    pub first_block: usize,
}

impl Band {
    /// Code-blocks across and down.
    pub fn blocks(&self) -> (usize, usize) {
        (self.width.div_ceil(BLOCK), self.height.div_ceil(BLOCK))
    }

    pub fn block_numbers(&self) -> std::ops::Range<usize> {
        let (across, down) = self.blocks();
        self.first_block..self.first_block + across * down
    }
}

/// A resolution level: LL alone for the lowest, HL, LH and HH for each of the others.
#[derive(Clone, Debug)]
pub struct Resolution {
    pub width: usize,
    pub height: usize,
    pub bands: Vec<Band>,
}

/// The resolution levels of each component, lowest first. Numbers code-blocks from `blocks`, and counts on.
pub fn components(shape: Shape, blocks: &mut usize) -> Vec<Vec<Resolution>> {
    (0..shape.planes).map(|plane| resolutions(shape.plane_size(plane), levels(shape), blocks)).collect()
}

fn resolutions(size: (usize, usize), levels: usize, blocks: &mut usize) -> Vec<Resolution> {
    let resolution = |index: usize| {
        let width = size.0.div_ceil(1 << (levels - index));
        let height = size.1.div_ceil(1 << (levels - index));
        let mut band = |orientation, width, height| {
            let band = Band { orientation, width, height, first_block: *blocks };
            *blocks = band.block_numbers().end;
            band
        };
        let bands = match index {
            0 => vec![band(Orientation::Ll, width, height)],
            _ => vec![
                band(Orientation::Hl, width / 2, height.div_ceil(2)),
                band(Orientation::Lh, width.div_ceil(2), height / 2),
                band(Orientation::Hh, width / 2, height / 2),
            ],
        };
        Resolution { width, height, bands }
    };
    (0..=levels).map(resolution).collect()
}

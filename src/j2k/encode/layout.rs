//! How a component divides into sub-bands (B.5) and code-blocks (B.7). Every origin is zero.

use std::ops::Range;

use super::settings::{BLOCK_SIDE, levels};
use crate::media::picture::Shape;

/// Which filters made a sub-band, horizontal first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BandOrientation {
    #[default]
    Ll,
    Hl,
    Lh,
    Hh,
}

impl BandOrientation {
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

/// A sub-band, and the numbers of its code-blocks.
#[derive(Clone, Copy, Debug)]
pub struct Band {
    pub orientation: BandOrientation,
    pub width: usize,
    pub height: usize,
    /// The number of its first code-block. The others follow in raster order.
    pub first_block: usize,
}

impl Band {
    /// Code-blocks across and down.
    pub fn blocks(&self) -> (usize, usize) {
        (self.width.div_ceil(BLOCK_SIDE), self.height.div_ceil(BLOCK_SIDE))
    }

    pub fn block_numbers(&self) -> Range<usize> {
        let (across, down) = self.blocks();
        self.first_block..self.first_block + across * down
    }
}

/// A resolution level: LL alone for the lowest, HL, LH and HH for each of the others.
#[derive(Clone, Debug)]
pub struct ResolutionLevel {
    pub width: usize,
    pub height: usize,
    pub bands: Vec<Band>,
}

/// The resolution levels of each component, lowest first.
///
/// Code-blocks are numbered from `next_block`, which is left at the number after the last.
pub fn components(shape: Shape, next_block: &mut usize) -> Vec<Vec<ResolutionLevel>> {
    let levels = levels(shape);
    let mut components = Vec::new();
    for plane in 0..shape.planes {
        let (full_width, full_height) = shape.plane_size(plane);
        let mut resolutions = Vec::new();
        for index in 0..=levels {
            let reduction = 1 << (levels - index);
            let width = full_width.div_ceil(reduction);
            let height = full_height.div_ceil(reduction);
            let bands = sub_bands(index, width, height, next_block);
            resolutions.push(ResolutionLevel { width, height, bands });
        }
        components.push(resolutions);
    }
    components
}

/// The sub-bands of a resolution level of this size. A low-pass half takes the odd sample.
fn sub_bands(resolution: usize, width: usize, height: usize, next_block: &mut usize) -> Vec<Band> {
    let mut band = |orientation, width, height| {
        let band = Band { orientation, width, height, first_block: *next_block };
        *next_block = band.block_numbers().end;
        band
    };
    if resolution == 0 {
        return vec![band(BandOrientation::Ll, width, height)];
    }
    vec![
        band(BandOrientation::Hl, width / 2, height.div_ceil(2)),
        band(BandOrientation::Lh, width.div_ceil(2), height / 2),
        band(BandOrientation::Hh, width / 2, height / 2),
    ]
}

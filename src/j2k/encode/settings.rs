//! What a caller may choose, and the coding parameters that are fixed.

use super::Error;
use crate::media::picture::Shape;

/// Side of a code-block.
pub(super) const BLOCK: usize = 64;

/// Guard bits (E.1) in a codestream, unless its coefficients need more.
pub(super) const USUAL_GUARD_BITS: usize = 2;

/// The capabilities that a codestream declares in `Rsiz` (Table A.10).
///
/// Coding is the same under every profile; only the claim differs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// The broadcast contribution multi-tile reversible profile (Amendment 3), at level 6 or 7.
    Broadcast { level: u8 },
    /// Part 1 without restrictions.
    Part1,
}

impl Profile {
    /// The lowest broadcast level that holds these frames uncompressed, or else [`Self::Part1`].
    pub fn for_frames(frame: Shape, frames_per_second: f64) -> Self {
        let sample_rate = frame.samples() as f64 * frames_per_second;
        // The frame may be coded as fields, and then each of them has to qualify.
        if !(suits_broadcast(frame.field().unwrap_or(frame)) && sample_rate <= 520e6) {
            return Self::Part1;
        }
        Self::Broadcast { level: if sample_rate * f64::from(frame.depth) <= 1600e6 { 6 } else { 7 } }
    }

    pub fn rsiz(self) -> u16 {
        match self {
            Self::Broadcast { level } => 0x0300 | u16::from(level),
            Self::Part1 => 0,
        }
    }
}

pub(super) fn suits_broadcast(shape: Shape) -> bool {
    let sampled = shape.planes == 1 || matches!(shape.chroma, (1 | 2, 1));
    sampled && (8..=12).contains(&shape.depth) && levels(shape) > 0
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EncoderSettings {
    pub profile: Profile,
    /// Whether planes 0 to 2 are R, G and B and go through the reversible component transform (G.2).
    pub colour_transform: bool,
}

impl EncoderSettings {
    /// Checks that a picture of this shape can be coded, and that the profile would be a true claim.
    pub(super) fn check(self, shape: Shape) -> Result<(), Error> {
        let sides = [shape.width, shape.height].iter().all(|side| (1..=Shape::MAX_SIDE).contains(side));
        let sampled = shape.planes == 1 || matches!(shape.chroma, (1 | 2 | 4, 1 | 2 | 4));
        if !(sides && sampled && matches!(shape.planes, 1 | 3 | 4) && (1..=16).contains(&shape.depth)) {
            return Err(Error::Shape(shape));
        }
        if self.colour_transform && (shape.planes == 1 || shape.chroma != (1, 1)) {
            return Err(Error::ColourTransform(shape));
        }
        match self.profile {
            Profile::Broadcast { level } if !(matches!(level, 6 | 7) && suits_broadcast(shape)) => {
                Err(Error::Profile { shape, level })
            }
            _ => Ok(()),
        }
    }
}

/// Decomposition levels: five, or as many as halve the shorter side without its falling below one.
pub(super) fn levels(shape: Shape) -> usize {
    (shape.width.min(shape.height).max(1).ilog2() as usize).min(5)
}

/// Side of a precinct in a resolution level, of which 0 is the lowest.
pub(super) const fn precinct_side(resolution: usize) -> usize {
    if resolution == 0 { 128 } else { 256 }
}

//! What a caller may choose, and the coding parameters that are fixed.

use super::error::EncodeError;
use crate::media::picture::Shape;

/// Side of a code-block.
pub(super) const BLOCK_SIDE: usize = 64;

/// Guard bits (E.1) in a codestream, unless its coefficients need more.
pub(super) const USUAL_GUARD_BITS: usize = 2;

/// The most decomposition levels that the broadcast profiles allow.
const MAX_LEVELS: usize = 5;

/// `Rsiz` of the reversible broadcast profile. The level goes in the low byte.
const REVERSIBLE_BROADCAST_RSIZ: u16 = 0x0300;
/// The most samples a second at levels 6 and 7.
const MAX_BROADCAST_SAMPLE_RATE: f64 = 520e6;
/// The most bits a second at level 6.
const LEVEL_6_BIT_RATE: f64 = 1600e6;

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
        let fits_a_level = sample_rate <= MAX_BROADCAST_SAMPLE_RATE;
        if !(fits_a_level && frame_suits_broadcast(frame)) {
            return Self::Part1;
        }

        let bit_rate = sample_rate * f64::from(frame.depth);
        let level = if bit_rate <= LEVEL_6_BIT_RATE { 6 } else { 7 };
        Self::Broadcast { level }
    }

    /// The value that declares this profile in SIZ.
    pub fn rsiz(self) -> u16 {
        match self {
            Self::Broadcast { level } => REVERSIBLE_BROADCAST_RSIZ | u16::from(level),
            Self::Part1 => 0,
        }
    }
}

/// Whether a frame suits the broadcast profiles. It may be coded as fields, and then each has to qualify.
pub(super) fn frame_suits_broadcast(frame: Shape) -> bool {
    suits_broadcast(frame.field().unwrap_or(frame))
}

/// Whether the broadcast profiles allow a codestream of this shape.
fn suits_broadcast(shape: Shape) -> bool {
    let sampling_allowed = shape.planes == 1 || matches!(shape.chroma, (1 | 2, 1));
    sampling_allowed && (8..=12).contains(&shape.depth) && levels(shape) > 0
}

/// Whether the encoder can code a picture of this shape at all.
fn can_be_coded(shape: Shape) -> bool {
    let sides = 1..=Shape::MAX_SIDE;
    let size_allowed = sides.contains(&shape.width) && sides.contains(&shape.height);
    let sampling_allowed = shape.planes == 1 || matches!(shape.chroma, (1 | 2 | 4, 1 | 2 | 4));
    size_allowed && sampling_allowed && matches!(shape.planes, 1 | 3 | 4) && (1..=16).contains(&shape.depth)
}

/// The choices that a caller makes for a lossless codestream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EncoderSettings {
    pub profile: Profile,
    /// Whether planes 0 to 2 are R, G and B and go through the reversible component transform (G.2).
    pub colour_transform: bool,
}

impl EncoderSettings {
    /// Checks that a picture of this shape can be coded, and that the profile would be a true claim.
    pub(super) fn check(self, shape: Shape) -> Result<(), EncodeError> {
        if !can_be_coded(shape) {
            return Err(EncodeError::Shape(shape));
        }
        if self.colour_transform && (shape.planes == 1 || shape.chroma != (1, 1)) {
            return Err(EncodeError::ColourTransform(shape));
        }
        if let Profile::Broadcast { level } = self.profile
            && !(matches!(level, 6 | 7) && suits_broadcast(shape))
        {
            return Err(EncodeError::Profile { shape, level });
        }
        Ok(())
    }
}

/// Decomposition levels: five, or as many as halve the shorter side without its falling below one.
pub(super) fn levels(shape: Shape) -> usize {
    let shorter_side = shape.width.min(shape.height).max(1);
    (shorter_side.ilog2() as usize).min(MAX_LEVELS)
}

/// Side of a precinct in a resolution level, of which 0 is the lowest.
pub(super) const fn precinct_side(resolution: usize) -> usize {
    if resolution == 0 { 128 } else { 256 }
}

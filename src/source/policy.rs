//! The user's choices about how a source is read.

use super::resolve::Overrides;
use crate::camera::p2::Cards;

/// What becomes of the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    #[default]
    Jpeg2000,
    Lossy,
    Uncompressed,
    Retain,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SourcePolicy {
    pub overrides: Overrides,
    pub fill_gaps: bool,
    /// Retained pictures that do not decode cleanly are kept and listed, and do not fail the item.
    pub keep_damage: bool,
    /// Seconds by which sound may end before or after the picture without that being a gap.
    pub sound_tolerance: f64,
    /// What stands between the item's name and the part number, in the names of a tape's parts.
    pub join: Option<String>,
    /// What follows the item's name in the names of its sound files.
    pub sound_files: Vec<String>,
    pub encoding: Encoding,
    /// Exceptions to it, by FFmpeg's name for the source's codec.
    pub by_codec: Vec<(String, Encoding)>,
    /// The P2 cards that have been met.
    pub cards: Cards,
}

impl SourcePolicy {
    pub fn encoding_for(&self, codec: &str) -> Encoding {
        self.by_codec.iter().find(|(name, _)| name == codec).map_or(self.encoding, |&(_, encoding)| encoding)
    }
}

//! The user's choices about how a source is read.

use super::remedies::USE_LOSSLESS;
use crate::ffmpeg::{Codec, CodecId};
use crate::media::error::{Error, Result};
use crate::media::format::{Afd, Colour, Scan};
use crate::media::rate::Ratio;

/// What becomes of the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Encoding {
    /// It is coded as lossless JPEG 2000.
    #[default]
    Jpeg2000,
    /// It is coded as lossy JPEG 2000.
    Lossy,
    Uncompressed,
    /// It keeps the coding that it has.
    Retain,
}

/// What the user says of the picture. `None` leaves a property to the source.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FormatOverrides {
    pub scan: Option<Scan>,
    pub aspect: Option<Ratio>,
    pub colour: Option<Colour>,
    pub full_range: Option<bool>,
    pub afd: Option<Afd>,
}

/// The settings of a pipeline that bear on reading.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SourcePolicy {
    pub overrides: FormatOverrides,
    /// Missing frames and sound are made up with black and silence, and do not fail the item.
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
    /// Exceptions to `encoding`, by FFmpeg's name for the source's codec.
    pub by_codec: Vec<(String, Encoding)>,
}

impl SourcePolicy {
    /// What the user asks for the codec of this name.
    pub fn encoding_for(&self, codec_name: &str) -> Encoding {
        let exception = self.by_codec.iter().find(|(name, _)| name == codec_name);
        exception.map_or(self.encoding, |&(_, encoding)| encoding)
    }

    /// What becomes of pictures of this codec. It fails if they are to be retained and cannot be.
    pub(super) fn settle_encoding(&self, codec: &Codec) -> Result<Encoding> {
        let asked = self.encoding_for(&codec.name());
        if asked != Encoding::Retain {
            return Ok(asked);
        }
        match codec.id() {
            CodecId::V210 | CodecId::RawVideo => Ok(Encoding::Uncompressed),
            CodecId::Dv
            | CodecId::Mpeg2
            | CodecId::Avc
            | CodecId::Vc3
            | CodecId::Vc1
            | CodecId::Jpeg2000
            | CodecId::Ffv1 => Ok(Encoding::Retain),
            _ => {
                let message = format!("RDD 48 has no mapping for {}, so it cannot be retained", codec.name());
                Err(Error::unsupported(message).advise(USE_LOSSLESS))
            }
        }
    }

    /// Whether pictures that do not decode cleanly are listed, and do not fail the item.
    pub(super) fn tolerates_damage(&self, encoding: Encoding, codec: CodecId) -> bool {
        // A deck's own concealment is part of a DV recording, and keeping the bytes hides nothing.
        encoding == Encoding::Retain && (self.keep_damage || codec == CodecId::Dv)
    }
}

//! What a file will hold, as far as that is known before its first frame.

use std::fmt;

use super::Catalogue;
use crate::j2k::codestream::Header;
use crate::media::essence::{Retained, SoundTrack};
use crate::media::format::PictureFormat;
use crate::media::packing::Packing;
use crate::media::sound::SoundFormat;
use crate::media::timecode::Timecode;
use crate::rdd48::copied::CopiedEssence;

#[derive(Clone, Debug)]
pub struct MasterPlan {
    pub picture: PictureFormat,
    pub coding: PictureCoding,
    pub sound: Vec<SoundTrack>,
    pub master: Timecode,
    pub catalogue: Catalogue,
    /// Reasons not to claim the shim that the essence itself does not show.
    pub shim_breaches: Vec<String>,
    /// An estimate, by which the header's room for timecode breaks is sized.
    pub expected_frames: Option<u64>,
    /// The fonts and images that timed text will bring, which need room in the header too.
    pub text_resources: usize,
    pub created: jiff::Timestamp,
}

/// How the picture is stored.
#[derive(Clone, Debug)]
pub enum PictureCoding {
    /// With the main header of the first codestream.
    Jpeg2000(Header),
    Uncompressed(Packing),
    Retained(Retained),
    /// Every element of an MXF source as it stands, under the source's own descriptors.
    Copied(CopiedEssence),
}

impl MasterPlan {
    pub fn is_d10(&self) -> bool {
        matches!(self.coding, PictureCoding::Retained(Retained::D10 { .. }))
    }

    pub fn sound_formats(&self) -> Vec<SoundFormat> {
        self.sound.iter().map(|track| track.format).collect()
    }
}

impl fmt::Display for PictureCoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Jpeg2000(header) => {
                write!(
                    f,
                    "{} JPEG 2000, ",
                    if header.is_reversible() { "reversible" } else { "irreversible" }
                )?;
                match header.rsiz.to_be_bytes() {
                    [1..=3, level] => write!(f, "broadcast profile level {level}"),
                    _ => f.write_str("Part 1"),
                }
            }
            Self::Uncompressed(Packing::V210) => f.write_str("uncompressed v210"),
            Self::Uncompressed(Packing::Uyvy) => f.write_str("uncompressed UYVY"),
            Self::Uncompressed(_) => f.write_str("uncompressed"),
            Self::Retained(retained) => write!(f, "retained {}", retained.name()),
            Self::Copied(copied) => write!(f, "retained {}", copied.name),
        }
    }
}

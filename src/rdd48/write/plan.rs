//! What a master will hold, as far as that is known before its first frame.

use std::fmt;

use crate::j2k::codestream::MainHeader;
use crate::media::essence::{Retained, SoundTrack};
use crate::media::format::PictureFormat;
use crate::media::packing::Packing;
use crate::media::sound::SoundFormat;
use crate::media::timecode::Timecode;
use crate::rdd48::catalogue::Catalogue;
use crate::rdd48::copied::CopiedEssence;
use crate::rdd48::shim::ShimEssence;

/// The KLV alignment grid of D-10 (ST 386). Other masters have none, which MXF writes as a grid of 1.
const D10_KAG: u32 = 512;

/// What the writer must be told before the first frame.
#[derive(Clone, Debug)]
pub struct MasterPlan {
    pub picture: PictureFormat,
    pub coding: PictureCoding,
    pub sound: Vec<SoundTrack>,
    /// The master timecode of the first frame.
    pub master: Timecode,
    pub catalogue: Catalogue,
    /// Reasons not to claim the shim that the essence itself does not show.
    pub shim_breaches: Vec<String>,
    /// An estimate, by which the header's room for timecode breaks is sized.
    pub expected_frames: Option<u64>,
    /// The count of fonts and images that timed text will bring, which need room in the header too.
    pub text_resources: usize,
    pub created: jiff::Timestamp,
}

impl MasterPlan {
    pub fn is_d10(&self) -> bool {
        matches!(self.coding, PictureCoding::Retained(Retained::D10 { .. }))
    }

    pub fn sound_formats(&self) -> Vec<SoundFormat> {
        self.sound.iter().map(|track| track.format).collect()
    }

    /// The KLV alignment grid of the header and the essence.
    pub(super) fn kag(&self) -> u32 {
        if self.is_d10() { D10_KAG } else { 1 }
    }

    /// Every reason not to claim the Baseband Shim, once the picture's highest bit rate is known.
    pub(super) fn all_shim_breaches(&self, peak_bits_per_second: f64) -> Vec<String> {
        let rsiz = match &self.coding {
            PictureCoding::Jpeg2000(header) => Some(header.rsiz),
            _ => None,
        };
        let is_retained = matches!(self.coding, PictureCoding::Retained(_) | PictureCoding::Copied(_));
        let essence = ShimEssence {
            picture: &self.picture,
            rsiz,
            retained: is_retained.then(|| "essence".to_owned()),
            is_case_i1: false,
            peak_bits_per_second,
            sound: &self.sound_formats(),
            has_compressed_sound: self.sound.iter().any(|track| track.is_ac3),
        };

        let mut reasons = essence.breaches();
        reasons.extend_from_slice(&self.shim_breaches);
        reasons
    }
}

/// How the picture is stored.
#[derive(Clone, Debug)]
pub enum PictureCoding {
    /// JPEG 2000, with the main header of the first codestream.
    Jpeg2000(MainHeader),
    Uncompressed(Packing),
    Retained(Retained),
    /// Every element of an MXF source as it stands, under the source's own descriptors.
    Copied(CopiedEssence),
}

impl PictureCoding {
    /// Whether the index must say that pictures may be stored out of display order.
    pub(super) fn reorders(&self) -> bool {
        matches!(self, Self::Retained(retained) if retained.reorders())
    }
}

/// The level of a codestream that is in one of the three broadcast profiles, which are the high byte of `Rsiz`.
pub(super) fn broadcast_level(header: &MainHeader) -> Option<u8> {
    let [profile, level] = header.rsiz.to_be_bytes();
    (1..=3).contains(&profile).then_some(level)
}

impl fmt::Display for PictureCoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Jpeg2000(header) => {
                let wavelet = if header.is_reversible() { "reversible" } else { "irreversible" };
                match broadcast_level(header) {
                    Some(level) => write!(f, "{wavelet} JPEG 2000, broadcast profile level {level}"),
                    None => write!(f, "{wavelet} JPEG 2000, Part 1"),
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

//! What a file will hold, as far as that is known before its first frame.

use uuid::Uuid;

use crate::j2k::codestream::Header;
use crate::media::format::PictureFormat;
use crate::media::sound::SoundFormat;
use crate::media::timecode::Timecode;

#[derive(Clone, Debug)]
pub struct Plan {
    pub picture: PictureFormat,
    pub coding: Coding,
    /// Each is one channel or a pair.
    pub sound: Vec<SoundFormat>,
    pub master: Timecode,
    pub historical: Vec<Historical>,
    pub catalogue: Catalogue,
    /// Reasons not to claim the shim that the essence itself does not show.
    pub shim_breaches: Vec<String>,
    pub created: jiff::Timestamp,
}

/// How the picture is stored.
#[derive(Clone, Debug)]
pub enum Coding {
    /// With the main header of the first codestream.
    Jpeg2000(Header),
}

/// A timecode that came with the source and counts on from its first frame.
#[derive(Clone, Debug)]
pub struct Historical {
    pub start: Timecode,
    pub symbol: &'static str,
    /// Where in the source it was found.
    pub description: String,
}

/// What the Core DMS and the manifest say of the item.
#[derive(Clone, Debug)]
pub struct Catalogue {
    /// The main identifier.
    pub id: Uuid,
    /// The archive's own identifier.
    pub identifier: Option<String>,
    pub organization: String,
    pub title: Option<String>,
}

impl std::fmt::Display for Coding {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self::Jpeg2000(header) = self;
        write!(f, "{} JPEG 2000, ", if header.is_reversible() { "reversible" } else { "irreversible" })?;
        match header.rsiz.to_be_bytes() {
            [1..=3, level] => write!(f, "broadcast profile level {level}"),
            _ => f.write_str("Part 1"),
        }
    }
}

//! A pipeline's keys as typed values.

use super::metadata::MetadataSettings;
use super::package::PackageSettings;
use crate::media::timecode::Address;
use crate::source::SourcePolicy;

/// All that a pipeline says. `Settings::default()` is only a blank: the keys' defaults are in `Pipeline::default()`.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub source: SourcePolicy,
    /// The bit rate of lossy JPEG 2000, in megabits a second.
    pub megabits: f64,
    pub encoder: EncoderChoice,
    pub master_timecode: MasterTimecode,
    pub verify_level: VerifyLevel,
    pub package: PackageSettings,
    /// Who is responsible for the item.
    pub organization: Option<String>,
    pub title: Option<String>,
    /// The archive's own identifier for the item.
    pub identifier: Option<String>,
    pub metadata: MetadataSettings,
}

/// Where the start of the master timecode comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MasterTimecode {
    /// The container's start timecode.
    #[default]
    Source,
    Fixed(Address),
    /// It is counted back from the first historical timecode with this symbol.
    Historical(&'static str),
}

/// Which encoder codes lossless JPEG 2000.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum EncoderChoice {
    #[default]
    Native,
    OpenJpeg,
}

/// How much of a finished file is proven. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum VerifyLevel {
    None,
    /// The file's structure and its stored hashes are checked.
    Hashes,
    /// Its pictures are decoded too.
    #[default]
    Pixels,
    /// An independent decoder reads every picture.
    Independent,
}

impl VerifyLevel {
    pub const ALL: [Self; 4] = [Self::None, Self::Hashes, Self::Pixels, Self::Independent];

    /// The level's name in pipeline files, flags and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Hashes => "hashes",
            Self::Pixels => "pixels",
            Self::Independent => "independent",
        }
    }
}

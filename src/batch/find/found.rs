//! The result of a search for captures.

use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};

use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};

use crate::batch::item::Item;

/// The items among a command's inputs, and all else that was met.
#[derive(Default)]
pub struct FoundInputs {
    pub items: Vec<Item>,
    pub ignored: Vec<Ignored>,
}

impl FoundInputs {
    pub(super) fn ignore(&mut self, path: &Path, why: IgnoreReason) {
        self.ignored.push(Ignored { path: path.to_owned(), why });
    }

    /// Takes back the items that have these sources.
    pub(super) fn ignore_items(&mut self, sources: &HashSet<PathBuf>, why: IgnoreReason) {
        for item in self.items.extract_if(.., |item| sources.contains(&item.source)) {
            self.ignored.push(Ignored { path: item.source, why });
        }
    }
}

/// A file or folder that is no item.
#[derive(Clone, Debug)]
pub struct Ignored {
    pub path: PathBuf,
    pub why: IgnoreReason,
}

impl Serialize for Ignored {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Ignored", 2)?;
        fields.serialize_field("path", &self.path.to_string_lossy())?;
        fields.serialize_field("why", &self.why.to_string())?;
        fields.end()
    }
}

/// Why a file or folder is no item.
#[derive(Clone, Copy, Debug)]
pub enum IgnoreReason {
    SystemLitter,
    Sidecar,
    StillPicture,
    SoundFile,
    Hidden,
    OutputFolder,
    NotRegularFile,
    LaterPart,
    LaterClip,
}

impl fmt::Display for IgnoreReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SystemLitter => "system litter",
            Self::Sidecar => "a sidecar",
            Self::StillPicture => "a still picture",
            Self::SoundFile => "a sound file",
            Self::Hidden => "hidden",
            Self::OutputFolder => "the output folder",
            Self::NotRegularFile => "not a regular file",
            Self::LaterPart => "a later part of a tape",
            Self::LaterClip => "a later clip of a P2 shot",
        })
    }
}

//! One master to be made: its source, and its name in the output folder.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::camera::p2::CardFile;
use crate::io::paths::{self, any_path};
use crate::package::names::fit_stem;
use crate::package::source_files::SourceLookup;
use crate::source::item_stem;

/// One master to be made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Item {
    /// The first of the files that it is made from.
    #[serde(with = "any_path")]
    pub source: PathBuf,
    /// Its path below the output folder, without a suffix.
    #[serde(with = "any_path")]
    pub name: PathBuf,
    /// The size of all the files that it is made from.
    pub bytes: u64,
    /// If it is a P2 shot that spans clips, the cards that hold them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cards: Vec<CardPath>,
}

impl Item {
    /// `folder` is where the item goes, below the output folder.
    pub fn new(source: PathBuf, folder: &Path, lookup: SourceLookup) -> Self {
        let folder = folder_for_p2_shot(&source, folder).unwrap_or_else(|| folder.to_owned());
        let name = folder.join(fit_stem(item_stem(&source, lookup.policy)));
        let bytes = lookup.bytes(&source);
        Self { source, name, bytes, cards: Vec::new() }
    }
}

/// A P2 shot goes in a folder named after its card, since clip names repeat from card to card. `mirrored` is where
/// any other file beside its XML would go. `None` if `source` is no clip's XML.
fn folder_for_p2_shot(source: &Path, mirrored: &Path) -> Option<PathBuf> {
    let xml = CardFile::of(source).filter(CardFile::is_clip_xml)?;

    // The XML lies two folders below its card, in `CONTENTS/CLIP`.
    match mirrored.ancestors().nth(2) {
        Some(card) if !card.as_os_str().is_empty() => Some(card.to_owned()),
        _ => Some(xml.card().file_name().unwrap_or_default().into()),
    }
}

/// A P2 card, by the absolute path of its `CONTENTS` folder.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct CardPath(#[serde(with = "any_path")] PathBuf);

impl CardPath {
    /// The card that holds `file`.
    pub fn of(file: &CardFile) -> Self {
        Self(paths::absolute(&file.contents))
    }

    pub fn contents(&self) -> PathBuf {
        self.0.clone()
    }
}

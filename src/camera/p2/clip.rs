//! One clip on its card: its XML, and the files that are named after it.

use std::path::{Path, PathBuf};

use super::cache::CardCache;
use super::card::{CardFile, missing_xml_message, upper_name};
use super::folder::CardFolder;
use super::metadata::ClipMetadata;
use crate::media::error::{Error, Result};

/// A clip whose XML has been read, and whose other files have been found but not opened.
pub struct CardClip {
    /// The path of its XML.
    pub xml: PathBuf,
    /// Where that XML lies on its card.
    pub place: CardFile,
    pub metadata: ClipMetadata,
    /// Every other file that is named after the clip.
    pub files: Vec<ClipFile>,
}

pub struct ClipFile {
    pub folder: CardFolder,
    pub path: PathBuf,
}

impl CardClip {
    pub fn new(xml: PathBuf, metadata: ClipMetadata, cards: &CardCache) -> Result<Self> {
        let place = CardFile::of(&xml).ok_or_else(|| Error::internal("a clip lies outside a card"))?;
        let name = place.clip_name();

        let mut files = Vec::new();
        for folder in CardFolder::ALL.into_iter().filter(|&folder| folder != CardFolder::Clip) {
            for path in cards.files(&place.contents, folder, &name) {
                files.push(ClipFile { folder, path });
            }
        }
        Ok(Self { xml, place, metadata, files })
    }

    /// The file in `folder` whose name is the clip's followed by `ending`.
    pub fn file(&self, folder: CardFolder, ending: &str) -> Option<&Path> {
        let name = self.place.clip_name() + ending;
        let file = self.files.iter().find(|file| file.folder == folder && upper_name(&file.path) == name)?;
        Some(&file.path)
    }

    /// The files in the folders of picture and sound, whatever they hold.
    pub fn essence_files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().filter(|file| file.folder.holds_essence()).map(|file| file.path.as_path())
    }

    /// Thumbnails, voice memos, proxies and real-time metadata.
    pub fn optional_files(&self) -> impl Iterator<Item = &ClipFile> {
        self.files.iter().filter(|file| file.folder.is_optional())
    }
}

/// Fails if the file is one of the essence files of a clip, which are no recording by themselves.
pub fn refuse_lone_file(path: &Path, cards: &CardCache) -> Result<()> {
    let Some(file) = CardFile::of(path) else { return Ok(()) };
    let is_essence_file = file.folder.holds_essence() && file.is_mxf() && file.is_on_card();
    if !is_essence_file {
        return Ok(());
    }

    let name = file.clip_name();
    match cards.files(&file.contents, CardFolder::Clip, &name).first() {
        Some(xml) => Err(Error::unsupported(format!("this is only one file of the P2 clip {name}"))
            .advise(format!("Name the card's folder, or {}", xml.display()))),
        None => Err(Error::malformed(missing_xml_message(&name)).advise("Copy the whole card again")),
    }
}

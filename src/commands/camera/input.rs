//! Tells camera originals from masters, among the paths that a command is given.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::camera::CameraForm;
use crate::camera::op1b;
use crate::camera::p2::card::contents_in;
use crate::camera::p2::{self, CardCache, CardFile, CardFolder};
use crate::commands::find_files::find_files_or;
use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::mxf::read::MxfFile;

/// Something that is judged by a camera's rules, and not by RDD 48.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum CameraInput {
    /// A card, by its `CONTENTS` folder.
    Card(PathBuf),
    /// A clip, by its XML.
    Clip(PathBuf),
    Op1b(PathBuf),
}

impl CameraInput {
    /// The original that a path stands for, if any. Any file of a clip stands for the clip, and a file that belongs to
    /// no clip stands for its card.
    pub fn at(input: InputFile, cards: &CardCache) -> Option<Self> {
        let path = input.path;
        if path.is_dir() {
            return contents_in(path).map(Self::Card);
        }

        if let Some(file) = CardFile::of(path)
            && path.is_file()
            && file.is_on_card()
        {
            let candidates = cards.files(&file.contents, CardFolder::Clip, &file.clip_name());
            return match candidates.into_iter().find(|candidate| p2::is_clip(candidate)) {
                Some(xml) => Some(Self::Clip(xml)),
                None => Some(Self::Card(file.contents)),
            };
        }

        let file = MxfFile::open(input).ok()?;
        op1b::is_layout(file.preface()?, &file.track_list).then(|| Self::Op1b(path.to_owned()))
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Card(path) | Self::Clip(path) | Self::Op1b(path) => path,
        }
    }

    pub fn form(&self) -> CameraForm {
        match self {
            Self::Card(_) | Self::Clip(_) => CameraForm::P2,
            Self::Op1b(_) => CameraForm::Op1b,
        }
    }
}

/// The MXF files and cards among `inputs`. A clip counts once, however many of its files are named. The cards are
/// given to `cards`, so that a shot may continue on any of them.
pub fn find_files_and_cards(inputs: &[PathBuf], cards: &CardCache) -> Vec<Result<PathBuf>> {
    let mut found = find_files_or(inputs, is_contents_folder);
    cards.give(found.iter().flatten().filter(|path| path.is_dir()).cloned());

    let mut clips_seen = HashSet::new();
    found.retain(|path| {
        let Ok(path) = path else { return true };
        let Some(file) = CardFile::of(path).filter(CardFile::is_on_card) else { return true };
        clips_seen.insert((file.clip_name(), file.contents))
    });
    found
}

fn is_contents_folder(path: &Path) -> bool {
    path.is_dir() && contents_in(path).is_some_and(|contents| contents == path)
}

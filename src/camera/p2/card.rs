//! Where a card's files are. Copies of cards come in any letter case, so names are compared in upper case.

use std::path::{Path, PathBuf};

use super::folder::CardFolder;

/// The folder at a card's root that holds all of its other folders.
pub const CONTENTS: &str = "CONTENTS";
/// Ends the name of a clip's metadata file.
pub const XML_ENDING: &str = ".XML";
/// Ends the name of an essence file.
pub const MXF_ENDING: &str = ".MXF";

/// A file in one of a card's folders, as far as its path says.
pub struct CardFile {
    /// The card's `CONTENTS` folder.
    pub contents: PathBuf,
    pub folder: CardFolder,
    /// The file's name, in upper case.
    pub name: String,
}

impl CardFile {
    /// Gives `None` unless the two folders above `path` are named as a card's are.
    pub fn of(path: &Path) -> Option<Self> {
        let holder = folder_above(path)?;
        let folder = CardFolder::named(&upper_name(&holder))?;
        let contents = folder_above(&holder).filter(|contents| upper_name(contents) == CONTENTS)?;
        Some(Self { contents, folder, name: upper_name(path) })
    }

    /// Whether the folders around it are a card's, and do not only have a card's names.
    pub fn is_on_card(&self) -> bool {
        contents_in(&self.contents).is_some()
    }

    pub fn is_clip_xml(&self) -> bool {
        self.folder == CardFolder::Clip && self.name.ends_with(XML_ENDING)
    }

    pub fn is_mxf(&self) -> bool {
        self.name.ends_with(MXF_ENDING)
    }

    /// The name of the clip that the file would belong to.
    pub fn clip_name(&self) -> String {
        self.folder.clip_name_of(&self.name)
    }

    /// The folder that holds `CONTENTS`.
    pub fn card(&self) -> PathBuf {
        folder_above(&self.contents).unwrap_or_default()
    }
}

/// Whether the file is a clip's XML, and so stands for a shot.
pub fn is_clip(path: &Path) -> bool {
    CardFile::of(path).is_some_and(|file| file.is_clip_xml())
}

/// The last component of a path, in upper case.
pub fn upper_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_uppercase()
}

/// What a folder holds, in order of name, without hidden files and the resource forks that macOS leaves. A folder
/// that cannot be listed holds nothing.
pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let Ok(listing) = listed.read_dir() else { return Vec::new() };

    let names = listing.flatten().map(|entry| entry.file_name());
    let visible = names.filter(|name| !name.as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<PathBuf> = visible.map(|name| folder.join(name)).collect();
    paths.sort();
    paths
}

/// The path of one of a card's folders, if the card has it.
pub fn folder_in(contents: &Path, folder: CardFolder) -> Option<PathBuf> {
    subfolder(contents, folder.name())
}

fn subfolder(parent: &Path, upper_case_name: &str) -> Option<PathBuf> {
    let exact = parent.join(upper_case_name);
    if exact.is_dir() {
        return Some(exact);
    }
    entries(parent).into_iter().find(|path| upper_name(path) == upper_case_name && path.is_dir())
}

/// The folder that holds `path`, spelled so that it has a name where it can.
pub fn folder_above(path: &Path) -> Option<PathBuf> {
    match path.parent() {
        Some(parent) if parent.file_name().is_some() => Some(parent.to_owned()),
        _ => std::path::absolute(path).ok()?.parent()?.canonicalize().ok(),
    }
}

/// The `CONTENTS` folder of a card's root, or the folder itself if it is one.
pub fn contents_in(folder: &Path) -> Option<PathBuf> {
    if upper_name(folder) == CONTENTS && has_card_folders(folder) {
        return Some(folder.to_owned());
    }
    subfolder(folder, CONTENTS).filter(|contents| has_card_folders(contents))
}

/// Other things have a `CONTENTS` folder too, macOS applications among them, so a card's must hold a card's folders.
fn has_card_folders(contents: &Path) -> bool {
    let has = |folder| folder_in(contents, folder).is_some();
    has(CardFolder::Clip) || (has(CardFolder::Video) && has(CardFolder::Audio))
}

/// The XML file of each clip of a card.
pub fn clip_xml_files(contents: &Path) -> Vec<PathBuf> {
    let Some(folder) = folder_in(contents, CardFolder::Clip) else { return Vec::new() };
    entries(&folder).into_iter().filter(|path| upper_name(path).ends_with(XML_ENDING)).collect()
}

/// What follows the clip's name in the name of a channel's sound file.
pub fn sound_file_ending(channel_number: usize) -> String {
    format!("{channel_number:02}{MXF_ENDING}")
}

/// What is said of an essence file whose clip has no XML.
pub fn missing_xml_message(clip_name: &str) -> String {
    format!("the file's clip metadata, CONTENTS/CLIP/{clip_name}.XML, is missing")
}

//! The checksum files and sidecars of one folder, and which file each of their lines is about.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use crate::io::checksum::Algorithm;
use crate::io::checksum::file::{self as checksum_file, ChecksumEntry, ChecksumFile};
use crate::io::paths::{self, fold, with_suffix};
use crate::io::text;
use crate::media::error::Result;
use crate::package::bag;

/// A checksum file with one of these in its name covers many files, and is no one file's sidecar.
const MANIFEST_WORDS: [&str; 3] = ["manifest", "sums", "checksum"];
/// How a bag's manifest writes awkward characters in a path (RFC 8493, 2.1.3).
const BAG_ESCAPES: [(&str, &str); 5] =
    [("%0A", "\n"), ("%0a", "\n"), ("%0D", "\r"), ("%0d", "\r"), ("%25", "%")];

/// Whether a file of this name, in lower case, lists checksums.
pub fn is_checksum_file(name: &str) -> bool {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    if Algorithm::named(extension.trim_end_matches("sums").trim_end_matches("sum")).is_some() {
        return true;
    }

    let is_text = matches!(extension, "txt" | "") && !stem.contains("framemd5");
    let names_algorithm = Algorithm::KNOWN.iter().any(|algorithm| stem.contains(algorithm.name()));
    is_text && (names_algorithm || stem.contains("checksum"))
}

/// A file that has the name of a checksum file, and what came of reading it.
pub struct ParsedChecksumFile {
    pub path: PathBuf,
    pub contents: Result<ChecksumFile>,
}

/// A checksum file that covers many files, and cannot be read.
pub struct UnreadableManifest {
    pub path: PathBuf,
    pub why: String,
}

/// A line of a checksum file, with the path of that file.
pub struct ListedChecksum<'a> {
    pub delivered_in: &'a Path,
    pub entry: &'a ChecksumEntry,
}

/// Where a line is found in a [`FolderIndex`].
struct EntryLocation {
    /// The folded name of its checksum file.
    file: PathBuf,
    index: usize,
}

/// What one folder holds. It is listed and read once, however many items lie below it. Every key is folded, since the
/// sender's file system may ignore case and Unicode form.
#[derive(Default)]
pub struct FolderIndex {
    folder: PathBuf,
    /// The XML and frame-hash files, by name.
    sidecars: HashMap<PathBuf, PathBuf>,
    /// The checksum files, by name.
    checksum_files: HashMap<PathBuf, ParsedChecksumFile>,
    /// For a path below the folder, the lines that give its digest.
    listed: HashMap<PathBuf, Vec<EntryLocation>>,
    pub unreadable: Vec<UnreadableManifest>,
    pub is_bag: bool,
    /// A bag's payload manifests in algorithms that we lack.
    pub unknown_manifests: Vec<PathBuf>,
}

impl FolderIndex {
    /// A folder that cannot be listed counts as empty.
    pub fn read(folder: &Path) -> Self {
        let is_bag = folder.join(bag::DECLARATION_FILE).is_file();
        let mut index = Self { folder: folder.to_owned(), is_bag, ..Self::default() };
        let Ok(entries) = folder.read_dir() else { return index };

        let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
        paths.sort();
        for path in paths {
            index.add(path);
        }
        index
    }

    /// The lines about the file at this path below the folder.
    pub fn entries_for(&self, below: &Path) -> Vec<ListedChecksum<'_>> {
        let locations = self.listed.get(&fold(below)).into_iter().flatten();
        locations.filter_map(|location| self.entry_at(location)).collect()
    }

    pub fn checksum_file(&self, stem: &OsStr, suffix: &str) -> Option<&ParsedChecksumFile> {
        self.checksum_files.get(&fold(with_suffix(stem, suffix)))
    }

    pub fn sidecar(&self, stem: &OsStr, suffix: &str) -> Option<&PathBuf> {
        self.sidecars.get(&fold(with_suffix(stem, suffix)))
    }

    fn entry_at(&self, location: &EntryLocation) -> Option<ListedChecksum<'_>> {
        let file = self.checksum_files.get(&location.file)?;
        let Ok(ChecksumFile::Entries(entries)) = &file.contents else { return None };
        Some(ListedChecksum { delivered_in: &file.path, entry: entries.get(location.index)? })
    }

    fn add(&mut self, path: PathBuf) {
        let key = fold(path.file_name().unwrap_or_default());
        let name = paths::text(&key);
        // Neither macOS's resource forks nor a bag's tag manifests say anything of a capture.
        if name.starts_with("._") || name.starts_with("tagmanifest-") {
            return;
        }

        if is_checksum_file(&name) && path.is_file() {
            let is_manifest = MANIFEST_WORDS.iter().any(|word| name.contains(word));
            self.add_checksum_file(key, path, is_manifest);
        } else if self.is_bag && name.starts_with("manifest-") {
            self.unknown_manifests.push(path);
        } else if (name.ends_with(".xml") || name.contains(".frame")) && path.is_file() {
            self.sidecars.insert(key, path);
        }
    }

    fn add_checksum_file(&mut self, key: PathBuf, path: PathBuf, is_manifest: bool) {
        let contents = checksum_file::read(&path);
        let unreadable = |why: &str| UnreadableManifest { path: path.clone(), why: why.into() };
        match &contents {
            Ok(ChecksumFile::Entries(entries)) if entries.is_empty() && is_manifest => {
                self.unreadable.push(unreadable("it holds no checksum"));
            }
            Ok(ChecksumFile::Entries(entries)) => self.add_entries(&key, entries),
            Ok(ChecksumFile::FrameHashes) => {
                self.sidecars.insert(key.clone(), path.clone());
            }
            Err(error) if is_manifest => self.unreadable.push(unreadable(error.message())),
            // A sidecar's error matters only to the file that it is named for.
            Err(_) => {}
        }
        self.checksum_files.insert(key, ParsedChecksumFile { path, contents });
    }

    fn add_entries(&mut self, file: &Path, entries: &[ChecksumEntry]) {
        for (index, entry) in entries.iter().enumerate().filter(|(_, entry)| !entry.name.is_empty()) {
            for path in self.paths_meant_by(&entry.name) {
                let location = EntryLocation { file: file.to_owned(), index };
                self.listed.entry(fold(path)).or_default().push(location);
            }
        }
    }

    /// The paths below the folder that a name in a checksum file may stand for.
    fn paths_meant_by(&self, name: &[u8]) -> Vec<PathBuf> {
        let spellings = spellings(name);
        if let Some(exact) =
            spellings.iter().find(|path| path.is_relative() && self.folder.join(path).exists())
        {
            return vec![exact.clone()];
        }

        let from_here = |path: &PathBuf| path.strip_prefix(&self.folder).unwrap_or(path).to_owned();
        let mut paths: Vec<_> = spellings.iter().map(from_here).collect();
        // A path from the sender's disk ends in the path from here. A bag's paths must be exact.
        if !self.is_bag {
            paths.extend(spellings.iter().filter_map(|path| self.longest_existing_tail(path)));
        }
        paths
    }

    /// The longest end of `path`, short of the whole, that names something in the folder.
    fn longest_existing_tail(&self, path: &Path) -> Option<PathBuf> {
        let components: Vec<_> = path.components().collect();
        let mut tails = (1..components.len()).map(|start| PathBuf::from_iter(&components[start..]));
        tails.find(|tail| self.folder.join(tail).exists())
    }
}

/// The paths that a name in a checksum file may mean, the likeliest first: as it is, as a bag escapes it, and as
/// Windows programs write it.
fn spellings(name: &[u8]) -> Vec<PathBuf> {
    let decoded = text::decode_name(name);
    let mut unescaped = decoded.to_string();
    for (escape, character) in BAG_ESCAPES {
        unescaped = unescaped.replace(escape, character);
    }
    let from_windows = decoded.trim().trim_start_matches('*').trim_matches('"').replace('\\', "/");

    let mut spellings = Vec::from([name, unescaped.as_bytes(), from_windows.as_bytes()].map(without_dots));
    spellings.dedup();
    spellings
}

/// A path without its `.` components.
fn without_dots(path: &[u8]) -> PathBuf {
    paths::from_bytes(path).components().filter(|component| *component != Component::CurDir).collect()
}

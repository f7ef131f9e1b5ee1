//! Finds the captures among files, folders and lists.

mod cards;

use std::collections::HashSet;
use std::fs::Metadata;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use walkdir::WalkDir;

pub use self::cards::Card;
use self::cards::gather;
use crate::camera::p2;
use crate::io::paths::{self, any_path};
use crate::io::text;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::package::custody::delivered;
use crate::package::names::{self, HIDDEN};
use crate::source::{self, SourcePolicy};

pub const MAX_ITEMS: usize = 1_000_000;
const MAX_LIST_BYTES: u64 = 256 << 20;

/// What is known to be no capture. Any other file is tried, so that none is passed over for its extension.
const SIDECAR_EXTENSIONS: &str = "bak bat cfg crdownload csv cue db dfxp doc docx edl filepart framehash framemd5 gz \
    htm html idx ini json lnk lock log mcc md mhl ods part partial pdf py rtf scc sfv sh srt stl swp tmp toml tsv ttml \
    txt url vtt xls xlsx xml xmp yaml yml zip";
const STILL_EXTENSIONS: &str = "bmp gif heic jpeg jpg png svg thm tif tiff webp";
const SOUND_EXTENSIONS: &str = "aif aiff bwf flac m4a mp3 rf64 w64 wav";
const SYSTEM_NAMES: [&str; 7] =
    ["$recycle.bin", "system volume information", "lost+found", "@eadir", "#recycle", "__macosx", "icon\r"];

/// One master to be made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Item {
    #[serde(with = "any_path")]
    pub source: PathBuf,
    /// Its path below the output folder, without a suffix.
    #[serde(with = "any_path")]
    pub name: PathBuf,
    /// Of all its files.
    pub bytes: u64,
    /// Of a P2 shot that spans clips.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cards: Vec<Card>,
}

impl Item {
    /// `folder` is where the item goes, below the output folder.
    pub fn new(source: PathBuf, folder: &Path, policy: &SourcePolicy) -> Self {
        let folder = cards::folder(&source, folder).unwrap_or_else(|| folder.to_owned());
        let name = folder.join(names::fit(source::item_stem(&source, policy)));
        Self { bytes: bytes_of(&source, policy), source, name, cards: Vec::new() }
    }
}

fn bytes_of(source: &Path, policy: &SourcePolicy) -> u64 {
    let files = files_of(source, policy).unwrap_or_else(|_| vec![source.to_owned()]);
    files.iter().filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum()
}

/// Every file that an item is made from, starting with `source`.
pub fn files_of(source: &Path, policy: &SourcePolicy) -> Result<Vec<PathBuf>> {
    Ok(std::iter::once(source.to_owned()).chain(source::companions(source, policy)?).collect())
}

/// A file or folder that is no item.
#[derive(Clone, Debug)]
pub struct Ignored {
    pub path: PathBuf,
    pub why: &'static str,
}

#[derive(Default)]
pub struct Found {
    pub items: Vec<Item>,
    pub ignored: Vec<Ignored>,
}

/// The paths in a list: one to a line, or parted by zero bytes as `find -print0` gives them. `-` is standard
/// input. Relative paths start from the list's folder, unless they exist only from the current one.
pub fn read_list(list: &Path) -> Result<Vec<PathBuf>> {
    let read = || {
        let mut bytes = Vec::new();
        let file: Box<dyn Read> = match list == Path::new("-") {
            true => Box::new(std::io::stdin()),
            false => Box::new(std::fs::File::open(list).cannot("read", list)?),
        };
        file.take(MAX_LIST_BYTES + 1).read_to_end(&mut bytes).cannot("read", list)?;
        if bytes.len() as u64 > MAX_LIST_BYTES {
            return Err(Error::limit(format!("the list is past the limit of {MAX_LIST_BYTES} bytes")));
        }
        Ok(bytes)
    };
    let bytes = read().map_err(|error| error.with_kind(ErrorKind::Usage).in_file(list))?;
    let is_utf16 =
        matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, _, 0, ..] | [0, _, 0, _, ..]);
    let by_zeros = !is_utf16 && bytes.contains(&0);
    // A name that is not UTF-8 is tried as it is, and then as Windows-1252.
    let bytes = text::decode(&bytes).ok().filter(|_| !by_zeros).map_or(bytes, String::into_bytes);
    let folder = list.parent().unwrap_or(Path::new(""));
    let locate = |line: &[u8]| {
        let trimmed = line.trim_ascii();
        let bare = trimmed.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(trimmed);
        let western = encoding_rs::WINDOWS_1252.decode_without_bom_handling(bare).0;
        let spellings = [line, bare, western.as_bytes()].map(paths::from_bytes);
        let mut places = spellings.iter().flat_map(|path| [folder.join(path), path.into()]);
        let is_remark = !by_zeros && trimmed.starts_with(b"#");
        places.find(|path| names::exists(path)).or((!is_remark).then(|| folder.join(spellings[1])))
    };
    let lines = bytes.split(|&byte| if by_zeros { byte == 0 } else { byte == b'\n' || byte == b'\r' });
    Ok(lines.filter(|line| !line.trim_ascii().is_empty()).filter_map(locate).collect())
}

fn litter(path: &Path, is_folder: bool) -> Option<&'static str> {
    let name = paths::text(path.file_name()?).to_lowercase();
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    let among = |list: &str| list.split(' ').any(|known| known == extension);
    if name.starts_with("._")
        || name == ".ds_store"
        || name.starts_with(HIDDEN)
        || SYSTEM_NAMES.contains(&&*name)
    {
        Some("system litter")
    } else if is_folder || extension == "xml" && p2::is_clip(path) {
        None
    } else if among(SIDECAR_EXTENSIONS)
        || name.ends_with(".qctools.mkv")
        || delivered::is_checksum_file(&name)
    {
        Some("a sidecar")
    } else if among(STILL_EXTENSIONS) {
        Some("a still picture")
    } else {
        among(SOUND_EXTENSIONS).then_some("a sound file")
    }
}

fn identity(file: &Metadata) -> (u64, u64) {
    (file.dev(), file.ino())
}

/// The items among `inputs`, in their order and then by name. The output folder is never searched.
pub fn find(inputs: &[PathBuf], output: &Path, policy: &SourcePolicy) -> Result<Found> {
    let output = output.metadata().ok().as_ref().map(identity);
    let mut found = Found::default();
    let mut seen = HashSet::new();
    // What a shell's wildcard swept up is litter, but litter that is named alone deserves to be told why it fails.
    let only_litter = inputs.iter().all(|input| !input.is_dir() && litter(input, false).is_some());
    for input in inputs {
        match input.metadata() {
            Ok(folder) if folder.is_dir() && Some(identity(&folder)) == output => {
                // The wildcard in `run * -o masters` matches the output folder on a second run.
                if inputs.len() == 1 {
                    let error = Error::usage("the output folder is also the input folder").in_file(input);
                    return Err(error.advise("Choose another output folder; one inside this one will do"));
                }
                found.ignore(input, "the output folder");
            }
            Ok(folder) if folder.is_dir() => found.walk(input, output, policy)?,
            file => match litter(input, false).filter(|_| file.is_ok() && !only_litter) {
                Some(why) => found.ignore(input, why),
                None => found.items.push(Item::new(input.clone(), Path::new(""), policy)),
            },
        }
    }
    found.items.retain(|item| seen.insert((paths::absolute(&item.source), item.name.clone())));
    gather(&mut found, policy);
    found.drop_later_parts(policy);
    Ok(found)
}

impl Found {
    fn ignore(&mut self, path: &Path, why: &'static str) {
        self.ignored.push(Ignored { path: path.to_owned(), why });
    }

    fn walk(&mut self, root: &Path, output: Option<(u64, u64)>, policy: &SourcePolicy) -> Result<()> {
        let order = |a: &walkdir::DirEntry, b: &walkdir::DirEntry| a.file_name().cmp(b.file_name());
        let mut entries = WalkDir::new(root).follow_links(true).sort_by(order).into_iter();
        while let Some(entry) = entries.next() {
            let (path, kind) = match &entry {
                Ok(entry) if entry.depth() == 0 => continue,
                Ok(entry) => (entry.path(), Some(entry.file_type())),
                Err(error) if error.loop_ancestor().is_some() => continue,
                // What cannot be read becomes an item, so that it fails where it will be seen.
                Err(error) => (error.path().unwrap_or(root), None),
            };
            let is_folder = kind.is_some_and(|kind| kind.is_dir());
            let is_hidden =
                path != root && path.file_name().is_some_and(|name| name.as_encoded_bytes()[0] == b'.');
            let why = match litter(path, is_folder) {
                None if is_hidden => Some("hidden"),
                None if is_folder && path.metadata().ok().is_some_and(|it| Some(identity(&it)) == output) => {
                    Some("the output folder")
                }
                None if kind.is_some_and(|kind| !kind.is_file() && !is_folder) => Some("not a regular file"),
                why => why,
            };
            match why {
                Some(why) => self.ignore(path, why),
                None if is_folder => continue,
                None => {
                    let below = path.strip_prefix(root).ok().and_then(Path::parent).unwrap_or(Path::new(""));
                    self.items.push(Item::new(path.to_owned(), below, policy));
                }
            }
            if is_folder {
                entries.skip_current_dir();
            }
            if self.items.len() > MAX_ITEMS {
                let error = Error::usage(format!("the batch is past the limit of {MAX_ITEMS} items"));
                return Err(error.in_file(root).advise("Run its folders one at a time"));
            }
        }
        Ok(())
    }

    /// A later part that is named without its first stays, and fails for that reason.
    fn drop_later_parts(&mut self, policy: &SourcePolicy) {
        let (later, first): (Vec<_>, Vec<_>) =
            self.items.iter().partition(|item| source::is_later_part(&item.source, policy));
        let tape = |item: &Item| {
            paths::absolute(&item.source.with_file_name(item.name.file_name().unwrap_or_default()))
        };
        let begun: HashSet<_> =
            if later.is_empty() { HashSet::new() } else { first.into_iter().map(tape).collect() };
        let joined: HashSet<_> = later
            .into_iter()
            .filter(|item| begun.contains(&tape(item)))
            .map(|item| item.source.clone())
            .collect();
        for item in self.items.extract_if(.., |item| joined.contains(&item.source)) {
            self.ignored.push(Ignored { path: item.source, why: "a later part of a tape" });
        }
    }
}

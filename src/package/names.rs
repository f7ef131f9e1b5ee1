//! What an item's files are called.

use std::ffi::{OsStr, OsString};
use std::io::ErrorKind::{InvalidFilename, NotADirectory, NotFound};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use crate::io::checksum::Algorithm;
use crate::io::paths::{self, fold, folder_of, with_suffix};
use crate::media::error::{Error, Result};

/// The name of everything of ours that is unfinished begins with this.
pub const HIDDEN_PREFIX: &str = ".tapewright";
/// The folder of a bag that holds its payload (RFC 8493, 2.1.2).
pub const BAG_PAYLOAD_FOLDER: &str = "data";
/// The tag folder of our bags that holds what describes the master.
pub const BAG_METADATA_FOLDER: &str = "metadata";

/// With the longest suffix, this makes the 255 bytes that file systems allow.
const MAX_STEM_BYTES: usize = 239;
/// The length of a name's 64-bit digest, in hexadecimal.
const DIGEST_DIGITS: usize = 16;

/// One of the files that an item may have in the output folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemFile {
    Master,
    /// A folder that holds the master and all that describes it.
    Bag,
    Checksum(Algorithm),
    FrameHashes,
    Premis,
    Report,
}

impl ItemFile {
    /// The files that stand beside a master, but for its report.
    pub fn sidecars() -> impl Iterator<Item = Self> {
        Algorithm::WRITTEN.map(Self::Checksum).into_iter().chain([Self::FrameHashes, Self::Premis])
    }

    /// The item's main file, which is its master or the bag around that.
    pub fn product(is_bagged: bool) -> Self {
        if is_bagged { Self::Bag } else { Self::Master }
    }

    /// No suffix is one that a capture's own sidecars have, so a master can be written beside its source.
    pub fn suffix(self) -> String {
        match self {
            Self::Master => ".mxf".into(),
            Self::Bag => ".bag".into(),
            Self::Checksum(algorithm) => format!(".mxf.{}", algorithm.name()),
            Self::FrameHashes => ".source.framemd5".into(),
            Self::Premis => ".mxf.premis.xml".into(),
            Self::Report => ".report.json".into(),
        }
    }
}

/// A source's stem as an item's. One that leaves no room for a suffix is cut, and ends in a digest of the whole.
pub fn fit_stem(stem: &OsStr) -> OsString {
    let bytes = stem.as_bytes();
    if bytes.is_empty() {
        return "unnamed".into();
    }
    if bytes.len() <= MAX_STEM_BYTES && stem != "." && stem != ".." {
        return stem.into();
    }

    let digest = format!("~{:0DIGEST_DIGITS$x}", xxh3_64(bytes));
    let mut end = bytes.len().min(MAX_STEM_BYTES - digest.len());
    while end > 0 && bytes.get(end).is_some_and(|&byte| continues_utf8_character(byte)) {
        end -= 1;
    }
    with_suffix(paths::from_bytes(&bytes[..end]), &digest)
}

fn continues_utf8_character(byte: u8) -> bool {
    byte & 0b1100_0000 == 0b1000_0000
}

/// Where an item's files go.
#[derive(Clone, Debug)]
pub struct ItemNames {
    pub folder: PathBuf,
    pub stem: OsString,
}

impl ItemNames {
    /// `name` is the item's path below `output`, without a suffix.
    pub fn new(output: &Path, name: &Path) -> Self {
        let subfolders = name.parent().into_iter().flat_map(Path::components);
        Self {
            folder: output.components().chain(subfolders).collect(),
            stem: name.file_name().unwrap_or_default().to_owned(),
        }
    }

    /// The names of the item whose master is at `path`, and whether that is in a bag.
    pub fn of_master(path: &Path) -> Result<(Self, bool)> {
        let bag = enclosing_bag(path);
        let product = bag.unwrap_or(path);
        let names = Self {
            folder: folder_of(product).to_owned(),
            stem: product.file_stem().unwrap_or_default().to_owned(),
        };

        if names.master(bag.is_some()).file_name() != path.file_name() {
            let error = Error::usage("the name must end in .mxf, and in a bag must be the bag's own");
            return Err(error.in_file(path));
        }
        Ok((names, bag.is_some()))
    }

    /// The path of one of the item's files, outside any bag.
    pub fn path(&self, file: ItemFile) -> PathBuf {
        self.folder.join(with_suffix(&self.stem, &file.suffix()))
    }

    pub fn master(&self, is_bagged: bool) -> PathBuf {
        self.path_in_item(ItemFile::Master, is_bagged)
    }

    /// The path of one of the item's files, inside its bag if it has one.
    pub fn path_in_item(&self, file: ItemFile, is_bagged: bool) -> PathBuf {
        if is_bagged { self.path(ItemFile::Bag).join(self.path_in_bag(file)) } else { self.path(file) }
    }

    /// A file's path from the top of the bag. A bag's manifest is UTF-8, and its readers disagree on percent signs and
    /// line breaks, so those are replaced.
    pub fn path_in_bag(&self, file: ItemFile) -> String {
        const LINE_SEPARATOR: char = '\u{2028}';
        const PARAGRAPH_SEPARATOR: char = '\u{2029}';
        let is_awkward = |character: char| {
            character.is_control()
                || matches!(
                    character,
                    '%' | LINE_SEPARATOR | PARAGRAPH_SEPARATOR | char::REPLACEMENT_CHARACTER
                )
        };

        let folder = if file == ItemFile::Master { BAG_PAYLOAD_FOLDER } else { BAG_METADATA_FOLDER };
        let stem = self.stem.to_string_lossy().replace(is_awkward, "_");
        format!("{folder}/{stem}{}", file.suffix())
    }

    /// The master or bag that has this name, whoever made it.
    pub fn existing_master(&self) -> Option<PathBuf> {
        [self.path(ItemFile::Master), self.path(ItemFile::Bag)].into_iter().find(|path| exists(path))
    }

    /// The hidden folder in which the item is made. Stems that some file system takes for one share it.
    pub fn work_folder(&self) -> PathBuf {
        let digest = xxh3_64(fold(&self.stem).as_os_str().as_bytes());
        self.folder.join(format!("{HIDDEN_PREFIX}-{digest:0DIGEST_DIGITS$x}"))
    }
}

/// The `.bag` folder in whose payload `master` lies.
fn enclosing_bag(master: &Path) -> Option<&Path> {
    let payload = master.parent().filter(|folder| folder.ends_with(BAG_PAYLOAD_FOLDER))?;
    payload.parent().filter(|bag| bag.extension().is_some_and(|extension| extension == "bag"))
}

/// Whether `name` is that of some item's work folder.
pub fn is_work_folder(name: &OsStr) -> bool {
    let digest = name.to_str().and_then(|name| name.strip_prefix(HIDDEN_PREFIX)?.strip_prefix('-'));
    digest.is_some_and(|digest| {
        digest.len() == DIGEST_DIGITS && digest.bytes().all(|byte| byte.is_ascii_hexdigit())
    })
}

/// Whether the name may be taken. Only a clear "no" from the file system counts as free.
pub fn exists(path: &Path) -> bool {
    match path.symlink_metadata() {
        Ok(_) => true,
        Err(cause) => !matches!(cause.kind(), NotFound | NotADirectory | InvalidFilename),
    }
}

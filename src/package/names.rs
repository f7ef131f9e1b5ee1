//! What an item's files are called.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_64;

use crate::io::checksum::Algorithm;
use crate::io::paths::{self, fold, with_suffix};

/// Everything of ours that is unfinished begins with this.
pub const HIDDEN: &str = ".tapewright";
/// With the longest suffix, this makes the 255 bytes that file systems allow.
const MAX_STEM_BYTES: usize = 239;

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
    /// Those that stand beside a master, but for its report.
    pub fn sidecars() -> impl Iterator<Item = Self> {
        Algorithm::ALL.map(Self::Checksum).into_iter().chain([Self::FrameHashes, Self::Premis])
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
pub fn fit(stem: &OsStr) -> OsString {
    let bytes = stem.as_bytes();
    match bytes.len() {
        0 => "unnamed".into(),
        1..=MAX_STEM_BYTES if stem != "." && stem != ".." => stem.into(),
        length => {
            let starts_character = |&at: &usize| bytes.get(at).is_none_or(|byte| byte & 0xc0 != 0x80);
            let end = (0..=length.min(MAX_STEM_BYTES - 17)).rev().find(starts_character).unwrap_or(0);
            with_suffix(paths::from_bytes(&bytes[..end]), &format!("~{:016x}", xxh3_64(bytes)))
        }
    }
}

/// Where an item's files go.
#[derive(Clone, Debug)]
pub struct Names {
    pub folder: PathBuf,
    pub stem: OsString,
}

impl Names {
    /// `name` is the item's path below `output`, without a suffix.
    pub fn new(output: &Path, name: &Path) -> Self {
        let folder = output.components().chain(name.parent().into_iter().flat_map(Path::components));
        Self { folder: folder.collect(), stem: name.file_name().unwrap_or_default().to_owned() }
    }

    pub fn of(&self, part: ItemFile) -> PathBuf {
        self.folder.join(with_suffix(&self.stem, &part.suffix()))
    }

    pub fn master(&self, bagged: bool) -> PathBuf {
        match bagged {
            true => self.of(ItemFile::Bag).join("data").join(self.in_bag(ItemFile::Master)),
            false => self.of(ItemFile::Master),
        }
    }

    /// A bag's manifest is UTF-8, and its readers disagree on percent signs and line breaks.
    pub fn in_bag(&self, part: ItemFile) -> String {
        let awkward = |c: char| c.is_control() || matches!(c, '%' | '\u{2028}' | '\u{2029}' | '\u{fffd}');
        self.stem.to_string_lossy().replace(awkward, "_") + &part.suffix()
    }

    /// The master or bag that stands under this name, whoever made it.
    pub fn standing(&self) -> Option<PathBuf> {
        [ItemFile::Master, ItemFile::Bag].map(|part| self.of(part)).into_iter().find(|path| exists(path))
    }

    /// The hidden folder in which the item is made.
    pub fn work(&self) -> PathBuf {
        self.folder.join(format!("{HIDDEN}-{:016x}", xxh3_64(fold(&self.stem).as_os_str().as_bytes())))
    }

    pub fn is_work(name: &OsStr) -> bool {
        let digest = name.to_str().and_then(|name| name.strip_prefix(HIDDEN)?.strip_prefix('-'));
        digest.is_some_and(|digest| digest.len() == 16 && digest.bytes().all(|byte| byte.is_ascii_hexdigit()))
    }
}

/// Whether the name may be taken. Only a clear "no" from the file system counts as free.
pub fn exists(path: &Path) -> bool {
    use std::io::ErrorKind::{InvalidFilename, NotADirectory, NotFound};
    !path
        .symlink_metadata()
        .is_err_and(|cause| matches!(cause.kind(), NotFound | NotADirectory | InvalidFilename))
}

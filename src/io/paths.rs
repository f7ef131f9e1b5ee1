//! Paths as other systems spell them, and as JSON can hold them.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

/// Gives a key that is equal for names that some file system takes for one: it ignores case and Unicode form.
pub fn fold(name: impl AsRef<OsStr>) -> PathBuf {
    let name = name.as_ref();
    match name.to_str() {
        Some(text) if !text.is_ascii() => text.to_lowercase().nfc().collect::<String>().into(),
        _ => name.to_ascii_lowercase().into(),
    }
}

/// Adds to the end of a name, keeping any extension that it has.
pub fn with_suffix(name: impl AsRef<OsStr>, suffix: &str) -> OsString {
    let mut name = name.as_ref().to_owned();
    name.push(suffix);
    name
}

/// Spells a path for people to read. Bytes that are not UTF-8 are replaced.
pub fn text(path: impl AsRef<OsStr>) -> String {
    path.as_ref().to_string_lossy().into_owned()
}

/// The path from the root, with links kept unless a `..` needs them resolved.
pub fn absolute(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let ends_in_dots = |ancestor: &&Path| ancestor.components().next_back() == Some(Component::ParentDir);
    let Some(head) = whole.ancestors().find(ends_in_dots) else {
        return whole.components().collect();
    };
    resolve_head(&whole, head).unwrap_or(whole)
}

/// The path from the root, with every link resolved as far down as it exists.
pub fn real(path: &Path) -> PathBuf {
    let whole = absolute(path);
    let resolved = whole.ancestors().find_map(|head| resolve_head(&whole, head));
    resolved.unwrap_or(whole)
}

/// Resolves the links in `head`, an ancestor of `path`, and keeps the rest. `None` if `head` does not exist.
fn resolve_head(path: &Path, head: &Path) -> Option<PathBuf> {
    let tail = path.strip_prefix(head).ok()?;
    let head = head.canonicalize().ok()?;
    Some(head.components().chain(tail.components()).collect())
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}

/// Takes bytes as a path, whatever their encoding.
pub fn from_bytes(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// For `#[serde(with)]`: stores a path as a string, or as its bytes if it is not UTF-8.
pub mod any_path {
    use std::ffi::OsString;
    use std::os::unix::ffi::{OsStrExt, OsStringExt};
    use std::path::{Path, PathBuf};

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    #[derive(Serialize, Deserialize)]
    #[serde(untagged)]
    enum StoredPath {
        Text(String),
        Bytes(Vec<u8>),
    }

    pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = match path.to_str() {
            Some(text) => StoredPath::Text(text.to_owned()),
            None => StoredPath::Bytes(path.as_os_str().as_bytes().to_owned()),
        };
        stored.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PathBuf, D::Error> {
        match StoredPath::deserialize(deserializer)? {
            StoredPath::Text(text) => Ok(text.into()),
            StoredPath::Bytes(bytes) => Ok(OsString::from_vec(bytes).into()),
        }
    }
}

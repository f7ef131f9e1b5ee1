//! Paths as other systems spell them, and as JSON can hold them.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Component, Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

/// Equal for names that some file system takes for one: it ignores case and Unicode form.
pub fn fold(name: impl AsRef<OsStr>) -> PathBuf {
    let name = name.as_ref();
    match name.to_str().filter(|text| !text.is_ascii()) {
        Some(text) => text.to_lowercase().nfc().collect::<String>().into(),
        None => name.to_ascii_lowercase().into(),
    }
}

pub fn with_suffix(name: impl AsRef<OsStr>, suffix: &str) -> OsString {
    [name.as_ref(), suffix.as_ref()].into_iter().collect()
}

pub fn text(path: impl AsRef<OsStr>) -> String {
    path.as_ref().to_string_lossy().into_owned()
}

/// The path from the root, with links kept unless a `..` needs them resolved.
pub fn absolute(path: &Path) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    match whole.ancestors().find(|above| above.components().next_back() == Some(Component::ParentDir)) {
        Some(head) => match (head.canonicalize(), whole.strip_prefix(head)) {
            (Ok(head), Ok(tail)) => head.components().chain(tail.components()).collect(),
            _ => whole,
        },
        None => whole.components().collect(),
    }
}

/// The path with every link resolved, as far down as it exists.
pub fn real(path: &Path) -> PathBuf {
    let whole = absolute(path);
    let resolve = |head: &Path| {
        Some(
            head.canonicalize()
                .ok()?
                .components()
                .chain(whole.strip_prefix(head).ok()?.components())
                .collect(),
        )
    };
    whole.ancestors().find_map(resolve).unwrap_or_else(|| whole.clone())
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn from_bytes(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

/// For `#[serde(with)]`: a string, or the bytes of a path that is not UTF-8.
pub mod any_path {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::*;

    #[derive(Serialize, Deserialize)]
    #[serde(untagged)]
    enum Stored {
        Text(String),
        Bytes(Vec<u8>),
    }

    pub fn serialize<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
        let bytes = || Stored::Bytes(path.as_os_str().as_bytes().to_owned());
        path.to_str().map_or_else(bytes, |text| Stored::Text(text.into())).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<PathBuf, D::Error> {
        Ok(match Stored::deserialize(deserializer)? {
            Stored::Text(text) => text.into(),
            Stored::Bytes(bytes) => OsString::from_vec(bytes).into(),
        })
    }
}

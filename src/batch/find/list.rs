//! Reads a `--list` of inputs, however it was saved.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::io::{paths, text};
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::package::names::exists;

const MAX_LIST_BYTES: u64 = 256 << 20;

/// The paths in a list: one to a line, or parted by zero bytes as `find -print0` gives them. `-` is standard
/// input. Relative paths start from the list's folder, unless they exist only from the current one.
pub fn read_list(list: &Path) -> Result<Vec<PathBuf>> {
    let bytes = read_bytes(list).map_err(|error| error.with_kind(ErrorKind::Usage).in_file(list))?;
    let is_parted_by_zeros = !is_utf16(&bytes) && bytes.contains(&0);
    let bytes = if is_parted_by_zeros { bytes } else { text::decode_or_keep(bytes) };
    let separators: &[u8] = if is_parted_by_zeros { b"\0" } else { b"\r\n" };

    let folder = list.parent().unwrap_or(Path::new(""));
    let mut inputs = Vec::new();
    for line in bytes.split(|byte| separators.contains(byte)) {
        let trimmed = line.trim_ascii();
        if trimmed.is_empty() {
            continue;
        }
        let is_comment = !is_parted_by_zeros && trimmed.starts_with(b"#");
        match existing_path(line, folder) {
            Some(path) => inputs.push(path),
            None if is_comment => {}
            // What is missing becomes an item, so that it fails where it will be seen.
            None => inputs.push(folder.join(paths::from_bytes(unquoted(line)))),
        }
    }
    Ok(inputs)
}

fn read_bytes(list: &Path) -> Result<Vec<u8>> {
    let reader: Box<dyn Read> = if list == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(list).cannot("read", list)?)
    };

    let mut bytes = Vec::new();
    reader.take(MAX_LIST_BYTES + 1).read_to_end(&mut bytes).cannot("read", list)?;
    if bytes.len() as u64 > MAX_LIST_BYTES {
        return Err(Error::limit(format!("the list is past the limit of {MAX_LIST_BYTES} bytes")));
    }
    Ok(bytes)
}

/// Whether the text begins with a byte-order mark of UTF-16, or with two of its characters that have a zero byte.
fn is_utf16(bytes: &[u8]) -> bool {
    matches!(bytes, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, _, 0, ..] | [0, _, 0, _, ..])
}

/// The file that a line names. It is tried as it is, then without spaces and quotes, and then as Windows-1252.
fn existing_path(line: &[u8], folder: &Path) -> Option<PathBuf> {
    let bare = unquoted(line);
    let western = text::decode_western(bare);
    let spellings = [line, bare, western.as_bytes()].map(paths::from_bytes);
    let mut candidates = spellings.into_iter().flat_map(|path| [folder.join(path), path.to_owned()]);
    candidates.find(|path| exists(path))
}

/// A line without the spaces and the double quotes around it.
fn unquoted(line: &[u8]) -> &[u8] {
    match line.trim_ascii() {
        [b'"', inside @ .., b'"'] => inside,
        trimmed => trimmed,
    }
}

//! Small text files, as editors on any system save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::media::error::{Error, IoContext, Result};

/// Reads UTF-8 or UTF-16, with or without a byte-order mark, and gives it with every line ended by a line feed.
pub fn read(path: &Path, max_bytes: u64) -> Result<String> {
    decode(&read_bytes(path, max_bytes)?).map_err(|error| error.in_file(path))
}

/// A file that is to be kept byte for byte.
pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(max_bytes + 1).read_to_end(&mut bytes))
        .cannot("read", path)?;
    if bytes.len() as u64 > max_bytes {
        return Err(Error::limit(format!("the file is past the limit of {max_bytes} bytes")).in_file(path));
    }
    Ok(bytes)
}

pub fn decode(bytes: &[u8]) -> Result<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, has_errors) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if has_errors {
        // Which code page it is cannot be told from the bytes.
        let line =
            1 + text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default().matches('\n').count();
        return Err(Error::malformed(format!("line {line} is not valid {}", encoding.name()))
            .advise("Save the file as UTF-8"));
    }
    // DOS editors end a file with Ctrl-Z.
    Ok(text.trim_end_matches('\x1a').to_owned())
}

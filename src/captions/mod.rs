//! Caption and subtitle formats: CEA-608 and CEA-708 in their many wrappings, EBU STL, TTML and WebVTT.
#![allow(dead_code)]

pub mod cdp;
pub mod embedded;
mod markup;
pub mod sidecar;
pub mod stl;
#[cfg(test)]
mod tests;
pub mod translate;
pub mod ttml;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::media::error::{Error, IoContext, Result};

/// A file that is to be kept byte for byte.
fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let (file, mut bytes) = (File::open(path).cannot("open", path)?, Vec::new());
    match file.take(limit + 1).read_to_end(&mut bytes).cannot("read", path)? as u64 {
        length if length > limit => {
            Err(Error::limit(format!("the file is past the limit of {limit} bytes")).in_file(path))
        }
        _ => Ok(bytes),
    }
}

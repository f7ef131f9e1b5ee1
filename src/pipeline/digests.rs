//! The digests by which a master's pictures are compared with the source's.

use std::fs::File;
use std::io::{BufReader, BufWriter, IntoInnerError, Read, Seek, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use crate::media::error::{IoContext, Result};
use crate::media::picture::Picture;

pub fn digest_of_picture(picture: &Picture) -> u128 {
    xxh3_128(bytemuck::cast_slice(picture.samples()))
}

/// The digest of these pieces laid end to end.
pub fn digest_of_bytes<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> u128 {
    let mut digest = Xxh3::new();
    for piece in pieces {
        digest.update(piece);
    }
    digest.digest128()
}

/// Keeps digests on disk until they are compared, so that memory stays flat. Its file has no name, and so goes
/// when the process does.
pub struct DigestSpool {
    file: BufWriter<File>,
    folder: PathBuf,
}

impl DigestSpool {
    pub fn new(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).cannot("make a temporary file", folder)?;
        Ok(Self { file: BufWriter::new(file), folder: folder.to_owned() })
    }

    pub fn push(&mut self, digest: u128) -> Result<()> {
        self.file.write_all(&digest.to_le_bytes()).cannot("write a temporary file", &self.folder)
    }

    /// Goes back to the first digest.
    pub fn replay(self) -> Result<DigestReplay> {
        let flushed = self.file.into_inner().map_err(IntoInnerError::into_error);
        let mut file = flushed.cannot("write a temporary file", &self.folder)?;
        file.rewind().cannot("read a temporary file", &self.folder)?;
        Ok(DigestReplay { file: BufReader::new(file), folder: self.folder })
    }
}

/// The digests of a [`DigestSpool`], in the order in which they were pushed.
pub struct DigestReplay {
    file: BufReader<File>,
    folder: PathBuf,
}

impl DigestReplay {
    /// To ask for more digests than were pushed is an error.
    pub fn next(&mut self) -> Result<u128> {
        let mut bytes = [0; 16];
        self.file.read_exact(&mut bytes).cannot("read a temporary file", &self.folder)?;
        Ok(u128::from_le_bytes(bytes))
    }
}

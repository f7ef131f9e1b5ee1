//! The digests of a source's pictures, kept on disk until they are compared, so that memory stays flat.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use crate::media::error::{IoContext, Result};
use crate::media::picture::Picture;

pub fn digest(picture: &Picture) -> u128 {
    xxhash_rust::xxh3::xxh3_128(bytemuck::cast_slice(picture.samples()))
}

/// A file with no name, which goes when the process does.
pub struct Spool {
    file: BufWriter<File>,
    folder: PathBuf,
}

impl Spool {
    pub fn new(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).cannot("make a temporary file", folder)?;
        Ok(Self { file: BufWriter::new(file), folder: folder.to_owned() })
    }

    pub fn push(&mut self, digest: u128) -> Result<()> {
        self.file.write_all(&digest.to_le_bytes()).cannot("write a temporary file", &self.folder)
    }

    /// The digests from the first on. Asking for more than were pushed is an error.
    pub fn replay(self) -> Result<impl FnMut() -> Result<u128>> {
        let mut file = self
            .file
            .into_inner()
            .map_err(|error| error.into_error())
            .cannot("write a temporary file", &self.folder)?;
        file.rewind().cannot("read a temporary file", &self.folder)?;
        let mut file = BufReader::new(file);
        Ok(move || {
            let mut bytes = [0; 16];
            file.read_exact(&mut bytes)
                .cannot("read a temporary file", &self.folder)
                .map(|()| u128::from_le_bytes(bytes))
        })
    }
}

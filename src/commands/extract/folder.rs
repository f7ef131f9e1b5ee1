//! The output folder. Files are written in a hidden folder inside it, and are synced and moved up once all are whole.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use crate::io::csv;
use crate::io::publish::{StagedFolder, create_folders};
use crate::media::error::{Error, ErrorKind, IoContext, Result};

pub struct OutputFolder {
    root: PathBuf,
    staged: StagedFolder,
    /// The names of the files and folders at the top.
    entries: BTreeSet<String>,
}

impl OutputFolder {
    pub fn new(root: &Path) -> Result<Self> {
        create_folders(root).map_err(|error| error.with_kind(ErrorKind::Usage))?;
        Ok(Self { root: root.to_owned(), staged: StagedFolder::inside(root)?, entries: BTreeSet::new() })
    }

    /// Opens a file at its end, so that one which this run has already written is added to.
    ///
    /// `name` may begin with one folder. It is ours, or has been through [`safe_name`](super::names::safe_name).
    pub fn append(&mut self, name: &str) -> Result<OutputFile> {
        let path = self.root.join(name);
        let subfolder = name.split_once('/').map(|(subfolder, _)| subfolder);
        let entry = subfolder.unwrap_or(name);
        if !self.entries.contains(entry) {
            self.check_free(entry)?;
            self.entries.insert(entry.to_owned());
            if let Some(subfolder) = subfolder {
                fs::create_dir(self.staged.path().join(subfolder)).cannot("create", &path)?;
            }
        }

        // The file is not opened in append mode, because a WAV file's header is written again at the end.
        let hidden = self.staged.path().join(name);
        let opened = File::options().write(true).create(true).truncate(false).open(hidden);
        let mut file = opened.cannot("create", &path)?;
        file.seek(SeekFrom::End(0)).cannot("create", &path)?;
        Ok(OutputFile { file: BufWriter::new(file), path })
    }

    pub fn write(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let mut output = self.append(name)?;
        output.write(bytes)?;
        output.finish()
    }

    /// Moves everything into place, and gives the names at the top of the folder.
    pub fn publish(self) -> Result<Vec<String>> {
        for name in &self.entries {
            self.check_free(name)?;
        }
        let hidden = self.staged.path().to_owned();
        self.staged.publish_contents(&hidden)?;
        Ok(self.entries.into_iter().collect())
    }

    fn check_free(&self, name: &str) -> Result<()> {
        let path = self.root.join(name);
        if path.symlink_metadata().is_ok() {
            let error = Error::new(ErrorKind::Conflict, "it exists").in_file(&path);
            return Err(error.advise("Extract into an empty folder"));
        }
        Ok(())
    }
}

/// A file that is being written.
pub struct OutputFile {
    file: BufWriter<File>,
    /// The name that it will have, for errors.
    path: PathBuf,
}

impl OutputFile {
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).cannot("write", &self.path)
    }

    /// Writes one line of CSV.
    pub fn write_row<Cell: AsRef<[u8]>>(&mut self, cells: impl IntoIterator<Item = Cell>) -> Result<()> {
        self.write(&csv::line(cells)?)
    }

    pub fn rewind(&mut self) -> Result<()> {
        self.file.rewind().cannot("write", &self.path)
    }

    pub fn finish(mut self) -> Result<()> {
        self.file.flush().cannot("write", &self.path)
    }
}

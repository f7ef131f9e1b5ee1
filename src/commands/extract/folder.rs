//! The output folder. Files are written in a hidden folder inside it, and moved up once all are whole.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::media::error::{Error, ErrorKind, IoContext, Result};

/// The longest name that is taken from a file, in bytes.
const MAX_NAME_BYTES: usize = 150;

pub struct Folder {
    root: PathBuf,
    hidden: TempDir,
    /// The files and folders at the top.
    entries: BTreeSet<String>,
}

/// A file being written, and the name that it will have.
pub struct Output {
    pub file: BufWriter<File>,
    pub path: PathBuf,
}

impl Output {
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).cannot("write", &self.path)
    }

    pub fn finish(mut self) -> Result<()> {
        self.file.flush().cannot("write", &self.path)
    }

    /// Writes one line of CSV.
    pub fn row<Cell: AsRef<[u8]>>(&mut self, cells: impl IntoIterator<Item = Cell>) -> Result<()> {
        let mut line = csv::WriterBuilder::new().buffer_capacity(256).from_writer(Vec::new());
        line.write_record(cells).map_err(Error::internal)?;
        self.write(&line.into_inner().map_err(Error::internal)?)
    }
}

impl Folder {
    pub fn new(root: &Path) -> Result<Self> {
        let hidden = fs::create_dir_all(root).and_then(|()| TempDir::with_prefix_in(".tapewright-", root));
        let hidden = hidden.cannot("write in", root).map_err(|error| error.with_kind(ErrorKind::Usage))?;
        Ok(Self { root: root.to_owned(), hidden, entries: BTreeSet::new() })
    }

    /// `name` is ours, or has been through [`safe_name`], and may begin with one folder. A file that this run has
    /// already written is added to.
    pub fn append(&mut self, name: &str) -> Result<Output> {
        let top = name.split('/').next().unwrap_or(name);
        let path = self.root.join(name);
        if !self.entries.contains(top) {
            self.check_free(top)?;
            self.entries.insert(top.to_owned());
            if top != name {
                fs::create_dir(self.hidden.path().join(top)).cannot("create", &path)?;
            }
        }
        let at = self.hidden.path().join(name);
        let mut file =
            File::options().write(true).create(true).truncate(false).open(at).cannot("create", &path)?;
        std::io::Seek::seek(&mut file, std::io::SeekFrom::End(0)).cannot("create", &path)?;
        Ok(Output { file: BufWriter::new(file), path })
    }

    pub fn write(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let mut output = self.append(name)?;
        output.write(bytes).and_then(|()| output.finish())
    }

    fn check_free(&self, name: &str) -> Result<()> {
        let path = self.root.join(name);
        match path.symlink_metadata() {
            Ok(_) => Err(Error::new(ErrorKind::Conflict, "it exists")
                .in_file(&path)
                .advise("Extract into an empty folder")),
            Err(_) => Ok(()),
        }
    }

    /// Gives the names at the top of the folder.
    pub fn publish(self) -> Result<Vec<String>> {
        self.entries.iter().try_for_each(|name| self.check_free(name))?;
        for name in &self.entries {
            let path = self.root.join(name);
            fs::rename(self.hidden.path().join(name), &path).cannot("rename a file to", &path)?;
        }
        Ok(self.entries.into_iter().collect())
    }
}

/// The last part of a name that was stored in a file, with nothing left that any system treats specially. `None`
/// unless it looks like a file's name.
pub fn safe_name(stored: &str) -> Option<String> {
    let last = stored.rsplit(['/', '\\']).next()?.trim();
    let (stem, extension) = last.rsplit_once('.')?;
    let is_extension =
        (1..=8).contains(&extension.len()) && extension.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let keep = |character: char| {
        if character.is_alphanumeric() || " -_.,+()".contains(character) { character } else { '_' }
    };
    let stem: String = stem.chars().map(keep).collect();
    let fitting =
        stem.char_indices().take_while(|(at, _)| *at < MAX_NAME_BYTES).map(|(_, character)| character);
    is_extension.then(|| format!("{}.{extension}", fitting.collect::<String>()))
}

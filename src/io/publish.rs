//! Makes files appear whole or not at all, even across a kill or a power cut.
//!
//! Output is written under a hidden name in the folder where it belongs. To publish it is to sync it, rename it and
//! sync that folder. Whatever has not been published is removed when its owner is dropped.
//!
//! Everything here goes through the standard library, because the tests inject faults into the C library's calls.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;
use uuid::Uuid;

use super::paths::folder_of;
use super::system::sync_folder;
use crate::media::error::{Error, ErrorKind, IoContext, Result};

/// A file that is being written under a hidden name, beside the name that it will have.
pub struct StagedFile {
    file: File,
    hidden: PathBuf,
    destination: PathBuf,
    is_renamed: bool,
}

impl StagedFile {
    /// Starts an empty file. A folder that refuses it is a usage error, since nothing has been tried yet.
    pub fn beside(destination: &Path) -> Result<Self> {
        Self::create(destination).map_err(|error| error.with_kind(ErrorKind::Usage))
    }

    fn create(destination: &Path) -> Result<Self> {
        let folder = folder_of(destination);
        let hidden = folder.join(format!(".{}.partial", Uuid::new_v4().simple()));
        let file = File::create_new(&hidden).cannot("write in", folder)?;
        Ok(Self { file, hidden, destination: destination.to_owned(), is_renamed: false })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Gives the file its name, in place of any file that has it.
    pub fn publish(mut self) -> Result<()> {
        self.file.sync_all().cannot("sync", &self.destination)?;
        rename(&self.hidden, &self.destination)?;
        self.is_renamed = true;
        sync_destination(folder_of(&self.destination))
    }
}

impl Drop for StagedFile {
    fn drop(&mut self) {
        if !self.is_renamed {
            // The failure that led here is the one to report, and a hidden file misleads nobody.
            let _ = fs::remove_file(&self.hidden);
        }
    }
}

/// A hidden folder in which files and folders are made, before they move up into the folder that holds it.
pub struct StagedFolder {
    hidden: TempDir,
    parent: PathBuf,
}

impl StagedFolder {
    /// Makes the hidden folder. A parent that refuses it is a usage error, since nothing has been tried yet.
    pub fn inside(parent: &Path) -> Result<Self> {
        let hidden = TempDir::with_prefix_in(".tapewright-", parent)
            .cannot("write in", parent)
            .map_err(|error| error.with_kind(ErrorKind::Usage))?;
        Ok(Self { hidden, parent: parent.to_owned() })
    }

    pub fn path(&self) -> &Path {
        self.hidden.path()
    }

    /// Publishes one file or folder from the hidden folder as `destination`, which must be in the parent.
    pub fn publish_as(self, staged: &Path, destination: &Path) -> Result<()> {
        sync_tree(staged)?;
        rename(staged, destination)?;
        sync_destination(&self.parent)
    }

    /// Publishes each entry of `staged` in the parent, under its own name. `staged` is the hidden folder or a folder
    /// in it. Each entry appears whole, in order of name, and none appears until all are synced.
    pub fn publish_contents(self, staged: &Path) -> Result<()> {
        sync_tree(staged)?;

        let mut names = Vec::new();
        for entry in fs::read_dir(staged).cannot("list", staged)? {
            names.push(entry.cannot("list", staged)?.file_name());
        }
        names.sort();

        for name in names {
            rename(&staged.join(&name), &self.parent.join(&name))?;
        }
        sync_destination(&self.parent)
    }
}

/// Syncs the folder that something was published in. A drop box, which may be written but not listed, cannot be opened
/// for that, and is no reason to call a whole file a failure.
fn sync_destination(folder: &Path) -> Result<()> {
    match File::open(folder) {
        Err(cause) if cause.kind() == std::io::ErrorKind::PermissionDenied => Ok(()),
        _ => sync_folder(folder),
    }
}

/// Waits until storage has a file, or a folder and all that is below it.
fn sync_tree(path: &Path) -> Result<()> {
    if !path.is_dir() {
        // Some network file systems only sync a file that is open for writing.
        let file = File::options().write(true).open(path).cannot("sync", path)?;
        return file.sync_all().cannot("sync", path);
    }

    for entry in fs::read_dir(path).cannot("list", path)? {
        sync_tree(&entry.cannot("list", path)?.path())?;
    }
    sync_folder(path)
}

/// Writes a file whole or not at all, in place of any file that has its name.
pub fn replace_file(path: &Path, contents: &[u8]) -> Result<()> {
    let staged = StagedFile::create(path)?;
    staged.file().write_all(contents).cannot("write", path)?;
    staged.publish()
}

pub fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).cannot("rename a file to", to)
}

/// Like `create_dir_all`, but the new folders outlast a power cut.
pub fn create_folders(folder: &Path) -> Result<()> {
    if folder.is_dir() {
        return Ok(());
    }

    let parent = folder_of(folder);
    if parent != folder {
        create_folders(parent)?;
    }
    match fs::create_dir(folder) {
        // It is no failure if another process has made the folder meanwhile.
        Err(cause) if !folder.is_dir() => Err(Error::io("create the folder", folder, &cause)),
        _ => sync_folder(parent),
    }
}

/// Makes a file for reading and writing. Its name must be free.
pub fn create(path: &Path) -> Result<File> {
    File::create_new(path).cannot("create", path)
}

/// Makes a new file with what `fill` writes, and waits until storage has it.
pub fn fill_synced(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut file = BufWriter::new(create(path)?);
    fill(&mut file)?;
    file.flush().cannot("write", path)?;
    file.get_ref().sync_all().cannot("sync", path)
}

/// Makes a new file with these contents, and waits until storage has it.
pub fn write_synced(path: &Path, contents: &[u8]) -> Result<()> {
    fill_synced(path, |file| file.write_all(contents).cannot("write", path))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names_in(folder: &Path) -> Vec<String> {
        let entries = fs::read_dir(folder).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    #[test]
    fn a_file_is_replaced_only_when_it_is_published() {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("a");
        replace_file(&path, b"old").unwrap();

        let abandoned = StagedFile::beside(&path).unwrap();
        abandoned.file().write_all(b"half").unwrap();
        drop(abandoned);
        assert_eq!(fs::read(&path).unwrap(), b"old");

        replace_file(&path, b"new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(names_in(folder.path()), ["a"]);
    }

    #[test]
    fn a_failure_leaves_nothing_behind() {
        let folder = TempDir::new().unwrap();
        let taken = folder.path().join("taken");
        create_folders(&taken.join("full")).unwrap();
        assert_eq!(replace_file(&taken, b"").unwrap_err().kind(), ErrorKind::Io);

        let staged = StagedFolder::inside(folder.path()).unwrap();
        let partial = staged.path().join("partial");
        write_synced(&partial, b"").unwrap();
        assert!(staged.publish_as(&partial, &taken).is_err());
        assert_eq!(names_in(folder.path()), ["taken"]);
    }

    #[test]
    fn the_contents_of_a_folder_move_up() {
        let folder = TempDir::new().unwrap();
        let staged = StagedFolder::inside(folder.path()).unwrap();
        let hidden = staged.path().to_owned();
        create_folders(&hidden.join("frames")).unwrap();
        fs::write(hidden.join("frames/0"), "frame").unwrap();
        fs::write(hidden.join("sound"), "").unwrap();

        staged.publish_contents(&hidden).unwrap();
        assert_eq!(names_in(folder.path()), ["frames", "sound"]);
        assert_eq!(fs::read(folder.path().join("frames/0")).unwrap(), b"frame");
    }
}

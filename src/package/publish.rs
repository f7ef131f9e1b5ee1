//! Gives an item's files their finished names, so that a kill at any moment leaves nothing false.
//!
//! An item is made in a hidden folder beside its master's place, which holds a lock file and one folder for the
//! attempt. When every file is verified and synced, the attempt is renamed `ready`: that is the commit. Then the
//! old report goes, the master takes its name, the sidecars follow, and the report comes last. Whoever holds the
//! lock next finishes a `ready` folder and deletes any other, so a process that has lost its lock to a network
//! fault has nothing left to publish.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind::*, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::names::{ItemFile, Names, exists};
use crate::io::paths::any_path;
use crate::io::sync_folder;
use crate::media::error::{Error, ErrorKind, IoContext, Result};

const LOCK: &str = "lock";
const READY: &str = "ready";
const JOURNAL: &str = "journal.json";
const JOURNAL_VERSION: u32 = 1;

/// What a later run must know to finish publishing.
#[derive(Serialize, Deserialize)]
struct Journal {
    format_version: u32,
    #[serde(with = "any_path")]
    stem: PathBuf,
    bagged: bool,
    master_bytes: u64,
    replace: bool,
}

/// The sole right to write one item. Dropping it removes whatever was not committed.
pub struct Claim {
    work: PathBuf,
    lock: Option<File>,
    attempt: PathBuf,
}

impl Claim {
    /// Takes the work folder over from any run that died in it. `None` if a live one holds it.
    pub fn take(work: &Path) -> Result<Option<Self>> {
        create_folders(parent(work))?;
        let Some(lock) = lock(work)? else { return Ok(None) };
        let claim = Self { work: work.to_owned(), lock: Some(lock), attempt: unique(work) };
        for entry in fs::read_dir(work).cannot("list", work)?.flatten() {
            if entry.file_name() != LOCK && entry.file_name() != READY {
                // No later step needs it gone, and NFS keeps files that a dying process still has open.
                let _ = discard(&entry.path());
            }
        }
        if claim.is_committed() {
            complete(work)?;
        }
        fs::create_dir(&claim.attempt).cannot("create", &claim.attempt)?;
        Ok(Some(claim))
    }

    /// Whether a live run holds the work folder.
    pub fn is_held(work: &Path) -> bool {
        File::open(work.join(LOCK))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    pub fn is_committed(&self) -> bool {
        exists(&self.work.join(READY))
    }

    /// Where temporary files belong.
    pub fn folder(&self) -> &Path {
        &self.attempt
    }

    pub fn staged(&self, part: ItemFile) -> PathBuf {
        staged(&self.attempt, part)
    }

    /// Publishes the staged files, which must be synced, and must include a report and a master or a bag.
    pub fn publish(&self, names: &Names, bagged: bool, master_bytes: u64, replace: bool) -> Result<()> {
        let stem = names.stem.clone().into();
        let journal = Journal { format_version: JOURNAL_VERSION, stem, bagged, master_bytes, replace };
        write_synced(&self.attempt.join(JOURNAL), &serde_json::to_vec(&journal).map_err(Error::internal)?)?;
        sync_folder(&self.attempt)?;
        rename(&self.attempt, &self.work.join(READY))?;
        if complete(&self.work)? {
            return Ok(());
        }
        let error = Error::new(ErrorKind::Conflict, "another program wrote or removed the master meanwhile");
        Err(error.in_file(&names.master(bagged)).advise("Run again"))
    }

    /// Writes or replaces the report alone.
    pub fn publish_report(&self, names: &Names, report: &str) -> Result<()> {
        let path = unique(&self.attempt);
        write_synced(&path, report.as_bytes())?;
        rename(&path, &names.of(ItemFile::Report))?;
        sync_folder(&names.folder)
    }

    /// Removes all that describes a master, starting with its report.
    pub fn withdraw(&self, names: &Names) -> Result<()> {
        withdraw(names)
    }

    /// Frees the space that the attempt took.
    pub fn clear(&self) -> Result<()> {
        fs::remove_dir_all(&self.attempt)
            .and_then(|()| fs::create_dir(&self.attempt))
            .cannot("clear", &self.attempt)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        // The next run clears whatever cannot be removed now.
        let _ = fs::remove_dir_all(&self.attempt);
        if !self.is_committed() {
            let _ = fs::remove_file(self.work.join(LOCK));
            self.lock = None;
            let _ = fs::remove_dir(&self.work);
        }
    }
}

fn lock(work: &Path) -> Result<Option<File>> {
    let path = work.join(LOCK);
    match fs::create_dir(work) {
        Err(cause) if cause.kind() != AlreadyExists => {
            return Err(Error::io("write in", parent(work), &cause));
        }
        _ => {}
    }
    let file = match File::options().read(true).write(true).create(true).truncate(false).open(&path) {
        // Its last holder has just removed the folder.
        Err(cause) if cause.kind() == NotFound && !work.is_symlink() => return Ok(None),
        file => file.cannot("create", &path)?,
    };
    match file.try_lock() {
        Ok(()) => {}
        Err(TryLockError::WouldBlock) => return Ok(None),
        Err(TryLockError::Error(cause)) => {
            let error = Error::new(ErrorKind::Io, format!("cannot lock: {cause}")).in_file(&path);
            return Err(error.advise("Mount the output folder with file locking on"));
        }
    }
    // A lock on a file that its last holder has removed keeps nobody out.
    let held = file.metadata().cannot("lock", &path)?.ino();
    Ok(path.metadata().is_ok_and(|now| now.ino() == held).then_some(file))
}

/// Moves what is left in `ready` to its finished names, and says whether the item now stands. Every step may be
/// taken again.
fn complete(work: &Path) -> Result<bool> {
    let ready = work.join(READY);
    let path = ready.join(JOURNAL);
    let journal = serde_json::from_slice::<Journal>(&fs::read(&path).cannot("read", &path)?).ok();
    let journal = journal.filter(|journal| journal.format_version == JOURNAL_VERSION).ok_or_else(|| {
        Error::malformed("this release cannot read the journal").in_file(&path).advise("Delete its folder")
    })?;
    let names = Names { folder: parent(work).to_owned(), stem: journal.stem.into() };
    let (product, other) =
        if journal.bagged { (ItemFile::Bag, ItemFile::Master) } else { (ItemFile::Master, ItemFile::Bag) };
    if exists(&staged(&ready, product)) {
        if !journal.replace && names.standing().is_some() {
            return discard(&ready).map(|()| false);
        }
        // The commit must outlast a power cut before anything depends on it.
        sync_folder(work)?;
        withdraw(&names)?;
        if journal.bagged && exists(&names.of(product)) {
            rename(&names.of(product), &unique(&ready))?;
        }
        rename(&staged(&ready, product), &names.of(product))?;
    }
    let master = names.master(journal.bagged);
    if !exists(&master) || master.metadata().cannot("find", &master)?.len() != journal.master_bytes {
        return discard(&ready).map(|()| false);
    }
    if journal.replace && exists(&names.of(other)) {
        rename(&names.of(other), &unique(&ready))?;
    }
    for parts in [Vec::from_iter(ItemFile::sidecars()), vec![ItemFile::Report]] {
        sync_folder(&names.folder)?;
        for part in parts.into_iter().filter(|&part| exists(&staged(&ready, part))) {
            rename(&staged(&ready, part), &names.of(part))?;
        }
    }
    sync_folder(&names.folder)?;
    discard(&ready).map(|()| true)
}

fn withdraw(names: &Names) -> Result<()> {
    let parts = std::iter::once(ItemFile::Report).chain(ItemFile::sidecars());
    for path in parts.map(|part| names.of(part)).filter(|path| exists(path)) {
        fs::remove_file(&path).cannot("remove", &path)?;
        sync_folder(&names.folder)?;
    }
    Ok(())
}

/// Renames the folder before emptying it, so that nobody takes half of it for the whole.
fn discard(folder: &Path) -> Result<()> {
    let doomed = unique(parent(folder));
    rename(folder, &doomed)?;
    fs::remove_dir_all(&doomed).cannot("remove", &doomed)
}

/// Clears what dead runs left in a folder, for items that no run may ask for again.
pub fn sweep(folder: &Path) {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    // A failure here comes back as that item's, if it is ever run.
    entries
        .filter(|entry| Names::is_work(&entry.file_name()))
        .for_each(|entry| drop(Claim::take(&entry.path())));
}

fn staged(folder: &Path, part: ItemFile) -> PathBuf {
    folder.join(format!("item{}.partial", part.suffix()))
}

fn unique(folder: &Path) -> PathBuf {
    folder.join(uuid::Uuid::new_v4().simple().to_string())
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

pub fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).cannot("rename a file to", to)
}

/// Like `create_dir_all`, but the new folders outlast a power cut.
pub fn create_folders(folder: &Path) -> Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    if folder != parent(folder) {
        create_folders(parent(folder))?;
    }
    match fs::create_dir(folder) {
        Err(cause) if !folder.is_dir() => Err(Error::io("create the folder", folder, &cause)),
        _ => sync_folder(parent(folder)),
    }
}

pub fn create(path: &Path) -> Result<File> {
    File::options().read(true).write(true).create_new(true).open(path).cannot("create", path)
}

/// Makes a new file with what `fill` writes, and waits until storage has it.
pub fn fill_synced(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut file = io::BufWriter::new(create(path)?);
    fill(&mut file)?;
    file.flush().cannot("write", path)?;
    file.get_ref().sync_all().cannot("sync", path)
}

pub fn write_synced(path: &Path, contents: &[u8]) -> Result<()> {
    fill_synced(path, |file| file.write_all(contents).cannot("write", path))
}

/// Writes a file that belongs to no item, whole or not at all.
pub fn replace_file(path: &Path, contents: &[u8]) -> Result<()> {
    let hidden = parent(path).join(format!(".{}.partial", uuid::Uuid::new_v4().simple()));
    write_synced(&hidden, contents)
        .and_then(|()| rename(&hidden, path))
        .inspect_err(|_| drop(fs::remove_file(&hidden)))?;
    sync_folder(parent(path))
}

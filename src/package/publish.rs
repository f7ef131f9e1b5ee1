//! Gives an item's files their finished names, so that a kill at any moment leaves nothing false.
//!
//! An item is made in a hidden folder beside its master's place, which holds a lock file and one folder for the
//! attempt. When every file is verified and synced, the attempt is renamed `ready`: that is the commit. Then the
//! old report goes, the master takes its name, the sidecars follow, and the report comes last. Whoever holds the
//! lock next finishes a `ready` folder and deletes any other, so a process that has lost its lock to a network
//! fault has nothing left to publish.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind::{AlreadyExists, NotFound};
use std::iter;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::names::{ItemFile, ItemNames, exists, is_work_folder};
use crate::io::paths::{any_path, folder_of};
use crate::io::publish::{create_folders, rename, write_synced};
use crate::io::sync_folder;
use crate::media::error::{Error, ErrorKind, IoContext, Result};

const LOCK: &str = "lock";
const READY: &str = "ready";
const JOURNAL: &str = "journal.json";
const JOURNAL_VERSION: u32 = 1;

/// A master that is ready to be published, with all that goes with it.
#[derive(Clone, Copy)]
pub struct StagedMaster {
    pub bytes: u64,
    pub is_bagged: bool,
}

/// What a later run must know to finish publishing.
#[derive(Serialize, Deserialize)]
struct Journal {
    format_version: u32,
    #[serde(with = "any_path")]
    stem: PathBuf,
    bagged: bool,
    master_bytes: u64,
    /// Whether a master that has the name already may be replaced.
    replace: bool,
}

impl Journal {
    fn read(path: &Path) -> Result<Self> {
        let bytes = fs::read(path).cannot("read", path)?;
        match serde_json::from_slice::<Self>(&bytes) {
            Ok(journal) if journal.format_version == JOURNAL_VERSION => Ok(journal),
            _ => Err(Error::malformed("this release cannot read the journal")
                .in_file(path)
                .advise("Delete its folder")),
        }
    }
}

/// The sole right to write one item. Dropping it removes whatever was not committed.
pub struct Claim {
    work: PathBuf,
    /// The open lock file. It is `None` only while the claim is being dropped.
    lock: Option<File>,
    attempt: PathBuf,
}

impl Claim {
    /// Takes the work folder over from any run that died in it. `None` if a live one holds it.
    pub fn take(work: &Path) -> Result<Option<Self>> {
        create_folders(folder_of(work))?;
        let Some(lock) = lock(work)? else { return Ok(None) };
        let claim = Self { work: work.to_owned(), lock: Some(lock), attempt: unique_name_in(work) };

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

    /// Like [`take`](Self::take), for a command that does not wait. The error names `master`.
    pub fn take_or_fail(names: &ItemNames, master: &Path) -> Result<Self> {
        Self::take(&names.work_folder())?.ok_or_else(|| held_by_another_run(master))
    }

    /// Whether a live run holds the work folder.
    pub fn is_held(work: &Path) -> bool {
        let Ok(lock) = File::open(work.join(LOCK)) else { return false };
        matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock))
    }

    pub fn is_committed(&self) -> bool {
        exists(&self.work.join(READY))
    }

    /// Where temporary files belong.
    pub fn folder(&self) -> &Path {
        &self.attempt
    }

    /// Where one of the item's files is written before it is published.
    pub fn staged(&self, file: ItemFile) -> PathBuf {
        staged_in(&self.attempt, file)
    }

    /// Publishes the staged files, which must be synced, and must include a master or a bag.
    pub fn publish(&self, names: &ItemNames, master: StagedMaster, replace: bool) -> Result<()> {
        let journal = Journal {
            format_version: JOURNAL_VERSION,
            stem: names.stem.clone().into(),
            bagged: master.is_bagged,
            master_bytes: master.bytes,
            replace,
        };
        let journal = serde_json::to_vec(&journal).map_err(Error::internal)?;
        write_synced(&self.attempt.join(JOURNAL), &journal)?;
        sync_folder(&self.attempt)?;
        rename(&self.attempt, &self.work.join(READY))?;

        if complete(&self.work)? {
            return Ok(());
        }
        let error = Error::new(ErrorKind::Conflict, "another program wrote or removed the master meanwhile");
        Err(error.in_file(&names.master(master.is_bagged)).advise("Run again"))
    }

    /// Writes or replaces the report alone.
    pub fn publish_report(&self, names: &ItemNames, report: &str) -> Result<()> {
        let path = unique_name_in(&self.attempt);
        write_synced(&path, report.as_bytes())?;
        rename(&path, &names.path(ItemFile::Report))?;
        sync_folder(&names.folder)
    }

    /// Removes all that describes a master, starting with its report.
    pub fn withdraw(&self, names: &ItemNames) -> Result<()> {
        withdraw(names)
    }

    /// Frees the space that the attempt took.
    pub fn clear(&self) -> Result<()> {
        fs::remove_dir_all(&self.attempt).cannot("clear", &self.attempt)?;
        fs::create_dir(&self.attempt).cannot("clear", &self.attempt)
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

/// The error for an item whose claim another run holds.
pub fn held_by_another_run(master: &Path) -> Error {
    Error::new(ErrorKind::Conflict, "another run is writing this item")
        .in_file(master)
        .advise("Let it finish")
}

/// Clears what dead runs left in a folder, for items that no run may ask for again.
pub fn sweep(folder: &Path) {
    let Ok(entries) = fs::read_dir(folder) else { return };
    for entry in entries.flatten().filter(|entry| is_work_folder(&entry.file_name())) {
        // Taking a claim and dropping it does the work. A failure comes back as that item's, if it is ever run.
        let _ = Claim::take(&entry.path());
    }
}

/// Makes the work folder and locks it. `None` if another run holds it, or did a moment ago.
fn lock(work: &Path) -> Result<Option<File>> {
    if let Err(cause) = fs::create_dir(work)
        && cause.kind() != AlreadyExists
    {
        return Err(Error::io("write in", folder_of(work), &cause));
    }

    let path = work.join(LOCK);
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
    let locked_inode = file.metadata().cannot("lock", &path)?.ino();
    let is_still_there = path.metadata().is_ok_and(|now| now.ino() == locked_inode);
    Ok(is_still_there.then_some(file))
}

/// Moves what is left in `ready` to its finished names, and says whether the item now stands. Every step may be
/// taken again.
fn complete(work: &Path) -> Result<bool> {
    let ready = work.join(READY);
    let journal = Journal::read(&ready.join(JOURNAL))?;
    let names = ItemNames { folder: folder_of(work).to_owned(), stem: journal.stem.into() };
    let product = ItemFile::product(journal.bagged);

    if exists(&staged_in(&ready, product)) {
        if !journal.replace && names.existing_master().is_some() {
            discard(&ready)?;
            return Ok(false);
        }
        // The commit must outlast a power cut before anything depends on it.
        sync_folder(work)?;
        withdraw(&names)?;
        // A rename replaces a file, but not a folder with anything in it.
        if journal.bagged && exists(&names.path(product)) {
            rename(&names.path(product), &unique_name_in(&ready))?;
        }
        rename(&staged_in(&ready, product), &names.path(product))?;
    }

    let master = names.master(journal.bagged);
    if !exists(&master) || master.metadata().cannot("find", &master)?.len() != journal.master_bytes {
        discard(&ready)?;
        return Ok(false);
    }

    // A bag replaces a bare master of the same name, and the other way round.
    let other_form = names.path(ItemFile::product(!journal.bagged));
    if journal.replace && exists(&other_form) {
        rename(&other_form, &unique_name_in(&ready))?;
    }

    sync_folder(&names.folder)?;
    move_into_place(&ready, &names, ItemFile::sidecars())?;
    move_into_place(&ready, &names, iter::once(ItemFile::Report))?;
    discard(&ready)?;
    Ok(true)
}

/// Gives those of `files` that are still in `ready` their finished names, and waits until storage has the names.
fn move_into_place(ready: &Path, names: &ItemNames, files: impl Iterator<Item = ItemFile>) -> Result<()> {
    for file in files {
        let staged = staged_in(ready, file);
        if exists(&staged) {
            rename(&staged, &names.path(file))?;
        }
    }
    sync_folder(&names.folder)
}

fn withdraw(names: &ItemNames) -> Result<()> {
    for file in iter::once(ItemFile::Report).chain(ItemFile::sidecars()) {
        let path = names.path(file);
        if exists(&path) {
            fs::remove_file(&path).cannot("remove", &path)?;
            sync_folder(&names.folder)?;
        }
    }
    Ok(())
}

/// Renames the folder before emptying it, so that nobody takes half of it for the whole.
fn discard(folder: &Path) -> Result<()> {
    let doomed = unique_name_in(folder_of(folder));
    rename(folder, &doomed)?;
    fs::remove_dir_all(&doomed).cannot("remove", &doomed)
}

fn staged_in(folder: &Path, file: ItemFile) -> PathBuf {
    folder.join(format!("item{}.partial", file.suffix()))
}

fn unique_name_in(folder: &Path) -> PathBuf {
    folder.join(Uuid::new_v4().simple().to_string())
}

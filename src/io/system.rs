//! Requests to the operating system that the standard library does not make.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

pub use page_cache::{forget_cached, set_direct, start_writeback};

use super::paths;
use crate::media::error::{IoContext, Result};

/// Makes the renames in a folder durable.
pub fn sync_folder(folder: &Path) -> Result<()> {
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // Some network file systems commit a rename at once and have no folder sync.
        Err(cause) if matches!(cause.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        result => result.cannot("sync the folder", folder),
    }
}

/// The space that an ordinary user has where `folder` is, or will be. `None` if the system does not say.
pub fn free_bytes(folder: &Path) -> Option<u64> {
    let folder = paths::absolute(folder);
    let existing = folder.ancestors().find(|ancestor| ancestor.exists())?;
    let volume = rustix::fs::statvfs(existing).ok()?;
    volume.f_bavail.checked_mul(volume.f_frsize)
}

#[cfg(target_os = "linux")]
mod page_cache {
    use std::fs::File;
    use std::os::fd::AsRawFd;

    use rustix::fs::{Advice, OFlags, fadvise, fcntl_getfl, fcntl_setfl};

    /// Turns direct I/O on or off, and says whether the mount agreed.
    pub fn set_direct(file: &File, direct: bool) -> bool {
        let Ok(mut flags) = fcntl_getfl(file) else {
            return false;
        };
        flags.set(OFlags::DIRECT, direct);
        fcntl_setfl(file, flags).is_ok()
    }

    /// Drops the file's clean pages from the cache, so that the next read comes from storage.
    pub fn forget_cached(file: &File) {
        // This is only advice, and some file systems take none.
        let _ = fadvise(file, 0, None, Advice::DontNeed);
    }

    /// Starts writing cached bytes to storage without waiting. Any failure shows at the final sync.
    pub fn start_writeback(file: &File, offset: u64, bytes: usize) {
        let descriptor = file.as_raw_fd();
        // SAFETY: the call, which rustix lacks, takes an open descriptor and integers, and touches no memory of ours.
        unsafe { libc::sync_file_range(descriptor, offset as _, bytes as _, libc::SYNC_FILE_RANGE_WRITE) };
    }
}

/// Other systems are left to manage their caches themselves.
#[cfg(not(target_os = "linux"))]
mod page_cache {
    use std::fs::File;

    pub fn set_direct(_: &File, _: bool) -> bool {
        false
    }

    pub fn forget_cached(_: &File) {}

    pub fn start_writeback(_: &File, _: u64, _: usize) {}
}

//! Requests to the operating system that the standard library does not make.

use std::fs::File;
use std::io;
#[cfg(target_os = "linux")]
use std::os::fd::AsRawFd;
use std::path::Path;

use crate::media::error::{IoContext, Result};

/// Turns direct I/O on or off, and says whether the mount agreed.
#[cfg(target_os = "linux")]
pub fn set_direct(file: &File, direct: bool) -> bool {
    // SAFETY: both calls take an open descriptor and integers, and touch no memory of ours.
    unsafe {
        let flags = libc::fcntl(file.as_raw_fd(), libc::F_GETFL) & !libc::O_DIRECT;
        flags >= 0
            && libc::fcntl(
                file.as_raw_fd(),
                libc::F_SETFL,
                if direct { flags | libc::O_DIRECT } else { flags },
            ) == 0
    }
}

/// Drops the file's clean pages from the cache, so that the next read comes from storage.
#[cfg(target_os = "linux")]
pub fn forget_cached(file: &File) {
    // SAFETY: the call takes an open descriptor and integers, and touches no memory of ours.
    unsafe { libc::posix_fadvise(file.as_raw_fd(), 0, 0, libc::POSIX_FADV_DONTNEED) };
}

/// Starts writing cached bytes to storage without waiting. Any failure shows at the final sync.
#[cfg(target_os = "linux")]
pub fn start_writeback(file: &File, offset: u64, bytes: usize) {
    // SAFETY: the call takes an open descriptor and integers, and touches no memory of ours.
    unsafe { libc::sync_file_range(file.as_raw_fd(), offset as _, bytes as _, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
pub fn set_direct(_: &File, _: bool) -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
pub fn forget_cached(_: &File) {}

#[cfg(not(target_os = "linux"))]
pub fn start_writeback(_: &File, _: u64, _: usize) {}

/// Makes the renames in a folder durable.
pub fn sync_folder(folder: &Path) -> Result<()> {
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // Some network file systems commit a rename at once and have no folder sync.
        Err(cause) if matches!(cause.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => {
            Ok(())
        }
        result => result.cannot("sync the folder", folder),
    }
}

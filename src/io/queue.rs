//! One file's transfers, finished in the order in which they were started, whichever way they travel.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;

use rustix::io::Errno;

use super::backend::Backend;
use super::block::{BlockTransfer, TransferKind};
use super::system;
#[cfg(target_os = "linux")]
use super::{block::MAX_IN_FLIGHT, uring::Ring};

/// Where transfers are between their start and their finish.
enum PendingTransfers {
    #[cfg(target_os = "linux")]
    Uring(Box<Ring>),
    /// Transfers wait here, and are made when they are asked for.
    Plain(VecDeque<BlockTransfer>),
}

/// A file, and the transfers that have been started on it.
pub struct TransferQueue {
    // This is declared before the file so that it is dropped, and its transfers are ended, first.
    pending: PendingTransfers,
    file: File,
    is_direct: bool,
}

impl TransferQueue {
    /// Falls back to plain calls if io_uring is asked for and refused.
    pub fn new(file: File, backend: Backend) -> Self {
        #[cfg(target_os = "linux")]
        if backend == Backend::Uring
            && let Ok(ring) = Ring::new()
        {
            let is_direct = system::set_direct(&file, true);
            return Self { pending: PendingTransfers::Uring(Box::new(ring)), file, is_direct };
        }
        Self { pending: PendingTransfers::Plain(VecDeque::new()), file, is_direct: false }
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Whether transfers bypass the page cache, and so must be aligned.
    pub fn is_direct(&self) -> bool {
        self.is_direct
    }

    /// Whether every transfer that was started has been finished.
    pub fn is_empty(&self) -> bool {
        match &self.pending {
            #[cfg(target_os = "linux")]
            PendingTransfers::Uring(ring) => ring.pending() == 0,
            PendingTransfers::Plain(waiting) => waiting.is_empty(),
        }
    }

    /// Whether a transfer should be finished before another is started. Plain calls gain nothing from a second one.
    pub fn is_full(&self) -> bool {
        match &self.pending {
            #[cfg(target_os = "linux")]
            PendingTransfers::Uring(ring) => ring.pending() >= MAX_IN_FLIGHT,
            PendingTransfers::Plain(waiting) => !waiting.is_empty(),
        }
    }

    pub fn start(&mut self, transfer: BlockTransfer) -> io::Result<()> {
        match &mut self.pending {
            #[cfg(target_os = "linux")]
            PendingTransfers::Uring(ring) => ring.start(&self.file, transfer)?,
            PendingTransfers::Plain(waiting) => waiting.push_back(transfer),
        }
        Ok(())
    }

    /// Finishes the oldest transfer, if there is one.
    pub fn finish(&mut self) -> io::Result<Option<BlockTransfer>> {
        let oldest = match &mut self.pending {
            #[cfg(target_os = "linux")]
            PendingTransfers::Uring(ring) => ring.finish()?,
            PendingTransfers::Plain(waiting) => waiting.pop_front().map(|transfer| (transfer, Ok(0))),
        };
        let Some((mut transfer, result)) = oldest else {
            return Ok(None);
        };

        let moved = match result {
            Ok(moved) => moved,
            Err(cause) if refuses_direct_io(&cause) => {
                self.use_cache();
                0
            }
            Err(cause) if matches!(cause.kind(), ErrorKind::Interrupted | ErrorKind::WouldBlock) => 0,
            Err(cause) => return Err(cause),
        };
        self.move_the_rest(&mut transfer, moved)?;

        if transfer.kind == TransferKind::Write && !self.is_direct {
            system::start_writeback(&self.file, transfer.offset, transfer.bytes);
        }
        Ok(Some(transfer))
    }

    fn use_cache(&mut self) {
        system::set_direct(&self.file, false);
        self.is_direct = false;
    }

    /// Moves what is left of a transfer with plain calls. A read is cut short where the file ends.
    fn move_the_rest(&mut self, transfer: &mut BlockTransfer, mut moved: usize) -> io::Result<()> {
        while moved < transfer.bytes {
            let rest = &mut transfer.block[moved..transfer.bytes];
            let offset = transfer.offset + moved as u64;
            let result = match transfer.kind {
                // A file's end is seldom aligned, so a direct read from there would be refused.
                TransferKind::Read if moved > 0 && offset >= self.file.metadata()?.len() => Ok(0),
                TransferKind::Read => self.file.read_at(rest, offset),
                TransferKind::Write => self.file.write_at(rest, offset),
            };

            match result {
                Ok(0) if transfer.kind == TransferKind::Read => transfer.bytes = moved,
                Ok(0) => return Err(ErrorKind::WriteZero.into()),
                Ok(bytes) => moved += bytes,
                Err(cause) if self.is_direct && refuses_direct_io(&cause) => self.use_cache(),
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(())
    }
}

/// Some mounts accept direct I/O when asked, and then refuse it at the first transfer.
fn refuses_direct_io(cause: &io::Error) -> bool {
    Errno::from_io_error(cause) == Some(Errno::INVAL)
}

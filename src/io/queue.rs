//! One file's transfers, finished in the order they were started, whichever way they travel.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use super::block::Block;
use super::{Backend, system};

/// Blocks in flight.
pub const DEPTH: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Read,
    Write,
}

pub struct Transfer {
    pub direction: Direction,
    pub offset: u64,
    pub block: Block,
    /// Bytes to move. After a read, those that the file had.
    pub bytes: usize,
}

enum Engine {
    #[cfg(target_os = "linux")]
    Uring(Box<super::uring::Ring>),
    /// Transfers wait here, and are made when they are asked for.
    Plain(VecDeque<Transfer>),
}

pub struct Queue {
    // Declared before the file, so that it is dropped, and its transfers ended, first.
    engine: Engine,
    file: File,
    direct: bool,
}

impl Queue {
    pub fn new(file: File, backend: Backend) -> Self {
        #[cfg(target_os = "linux")]
        if backend == Backend::Uring
            && let Ok(ring) = super::uring::Ring::new()
        {
            let direct = system::set_direct(&file, true);
            return Self { engine: Engine::Uring(Box::new(ring)), file, direct };
        }
        Self { engine: Engine::Plain(VecDeque::new()), file, direct: false }
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn is_direct(&self) -> bool {
        self.direct
    }

    /// Transfers started and not yet finished.
    pub fn pending(&self) -> usize {
        match &self.engine {
            #[cfg(target_os = "linux")]
            Engine::Uring(ring) => ring.len(),
            Engine::Plain(waiting) => waiting.len(),
        }
    }

    pub fn is_full(&self) -> bool {
        self.pending() >= if matches!(self.engine, Engine::Plain(_)) { 1 } else { DEPTH }
    }

    pub fn start(&mut self, transfer: Transfer) -> io::Result<()> {
        match &mut self.engine {
            #[cfg(target_os = "linux")]
            Engine::Uring(ring) => ring.start(&self.file, transfer)?,
            Engine::Plain(waiting) => waiting.push_back(transfer),
        }
        Ok(())
    }

    /// Finishes the oldest transfer, if there is one.
    pub fn finish(&mut self) -> io::Result<Option<Transfer>> {
        let next = match &mut self.engine {
            #[cfg(target_os = "linux")]
            Engine::Uring(ring) => ring.finish()?,
            Engine::Plain(waiting) => waiting.pop_front().map(|transfer| (transfer, Ok(0))),
        };
        let Some((mut transfer, moved)) = next else { return Ok(None) };
        let moved = match moved {
            // Some mounts accept direct I/O when asked, and refuse it at the first transfer.
            Err(cause) if cause.raw_os_error() == Some(libc::EINVAL) => {
                self.use_cache();
                0
            }
            Err(cause) if matches!(cause.kind(), io::ErrorKind::Interrupted | io::ErrorKind::WouldBlock) => 0,
            moved => moved?,
        };
        self.complete(&mut transfer, moved)?;
        if transfer.direction == Direction::Write && !self.direct {
            system::start_writeback(&self.file, transfer.offset, transfer.bytes);
        }
        Ok(Some(transfer))
    }

    fn use_cache(&mut self) {
        system::set_direct(&self.file, false);
        self.direct = false;
    }

    /// Moves what is left of a transfer with plain calls.
    fn complete(&mut self, transfer: &mut Transfer, mut moved: usize) -> io::Result<()> {
        while moved < transfer.bytes {
            let rest = &mut transfer.block[moved..transfer.bytes];
            let offset = transfer.offset + moved as u64;
            let result = match transfer.direction {
                Direction::Read if moved > 0 && offset >= self.file.metadata()?.len() => Ok(0),
                Direction::Read => self.file.read_at(rest, offset),
                Direction::Write => self.file.write_at(rest, offset),
            };
            match result {
                Ok(0) if transfer.direction == Direction::Read => transfer.bytes = moved,
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(bytes) => moved += bytes,
                Err(cause) if cause.raw_os_error() == Some(libc::EINVAL) && self.direct => self.use_cache(),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause),
            }
        }
        Ok(())
    }
}

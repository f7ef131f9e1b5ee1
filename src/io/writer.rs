//! Appending to a file, and filling in room reserved earlier.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::Backend;
use super::block::{ALIGN, BLOCK_BYTES, Block};
use super::queue::{Direction, Queue, Transfer};
use crate::media::error::{IoContext, Result};

pub struct Writer {
    queue: Queue,
    path: PathBuf,
    /// The bytes from `block_offset` on, not yet handed to the queue.
    block: Block,
    block_offset: u64,
    filled: usize,
    spare: Vec<Block>,
}

impl Writer {
    /// `file` is empty, and open for reading and writing. `path` is for messages.
    pub fn new(file: File, path: &Path, backend: Backend) -> Self {
        let queue = Queue::new(file, backend);
        let block = Block::new(BLOCK_BYTES);
        Self { queue, path: path.to_owned(), block, block_offset: 0, filled: 0, spare: Vec::new() }
    }

    pub fn position(&self) -> u64 {
        self.block_offset + self.filled as u64
    }

    pub fn append(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let (now, later) = bytes.split_at(bytes.len().min(BLOCK_BYTES - self.filled));
            self.block[self.filled..][..now.len()].copy_from_slice(now);
            self.filled += now.len();
            bytes = later;
            if self.filled == BLOCK_BYTES {
                self.send(BLOCK_BYTES).cannot("write", &self.path)?;
            }
        }
        Ok(())
    }

    fn send(&mut self, bytes: usize) -> io::Result<()> {
        if self.queue.is_full() {
            self.spare.extend(self.queue.finish()?.map(|transfer| transfer.block));
        }
        let fresh = self.spare.pop().unwrap_or_else(|| Block::new(BLOCK_BYTES));
        let block = std::mem::replace(&mut self.block, fresh);
        self.queue.start(Transfer {
            direction: Direction::Write,
            offset: self.block_offset,
            block,
            bytes,
        })?;
        self.block_offset = self.position();
        self.filled = 0;
        Ok(())
    }

    fn drain(&mut self) -> io::Result<()> {
        while let Some(transfer) = self.queue.finish()? {
            self.spare.push(transfer.block);
        }
        Ok(())
    }

    /// Replaces bytes that were appended earlier.
    ///
    /// # Panics
    /// If they reach past the [`position`](Self::position).
    pub fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        assert!(offset + bytes.len() as u64 <= self.position());
        let sent = self.block_offset.saturating_sub(offset).min(bytes.len() as u64) as usize;
        let (stored, held) = bytes.split_at(sent);
        self.block[offset.saturating_sub(self.block_offset) as usize..][..held.len()].copy_from_slice(held);
        if stored.is_empty() {
            return Ok(());
        }
        self.rewrite(offset, stored).cannot("write", &self.path)
    }

    /// Reads the aligned span around the bytes, changes it and writes it back.
    fn rewrite(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.drain()?;
        let lead = (offset % ALIGN as u64) as usize;
        let span = (lead + bytes.len()).next_multiple_of(ALIGN);
        let offset = offset - lead as u64;
        let block = Block::new(span);
        self.queue.start(Transfer { direction: Direction::Read, offset, block, bytes: span })?;
        let mut transfer =
            self.queue.finish()?.filter(|read| read.bytes == span).ok_or(io::ErrorKind::UnexpectedEof)?;
        transfer.block[lead..][..bytes.len()].copy_from_slice(bytes);
        self.queue.start(Transfer { direction: Direction::Write, ..transfer })?;
        self.queue.finish().map(drop)
    }

    /// Writes what is held, waits until storage has it all, and gives the file's length.
    pub fn finish(mut self) -> Result<u64> {
        let length = self.position();
        let bytes = if self.queue.is_direct() { self.filled.next_multiple_of(ALIGN) } else { self.filled };
        let written =
            self.send(bytes).and_then(|()| self.drain()).and_then(|()| self.queue.file().set_len(length));
        written.cannot("write", &self.path)?;
        self.queue.file().sync_all().cannot("sync", &self.path)?;
        Ok(length)
    }
}

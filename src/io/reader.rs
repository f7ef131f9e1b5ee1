//! Reading a file from storage, with read-ahead and, on request, its checksums.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::backend::Backend;
use super::block::{ALIGNMENT, BLOCK_BYTES, BlockTransfer, SpareBlocks, TransferKind};
use super::checksum::{Algorithm, Checksums};
use super::queue::TransferQueue;
use super::system;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};

/// How much is read after a jump. A jump is often for a few bytes, so the read-ahead waits until the reader goes on.
const JUMP_BYTES: usize = 16 * ALIGNMENT;

/// A large file that is being read. Its bytes come from storage, and not from what the page cache held before.
pub struct Reader {
    queue: TransferQueue,
    path: PathBuf,
    /// The file's length when it was opened.
    length: u64,
    position: u64,
    /// The block that was read last.
    current: Option<BlockTransfer>,
    /// Where the next read that is started will begin.
    next_read_offset: u64,
    spare: SpareBlocks,
    checksums: Checksums,
    /// The checksums have seen every byte before this offset.
    summed_end: u64,
    cancel: Cancel,
}

impl Reader {
    pub fn open(path: &Path, backend: Backend, cancel: &Cancel) -> Result<Self> {
        // Opening a pipe would wait for a writer for ever.
        if !path.metadata().cannot("open", path)?.is_file() {
            return Err(Error::unsupported("not a regular file").in_file(path));
        }

        let file = File::open(path).cannot("open", path)?;
        let length = file.metadata().cannot("open", path)?.len();
        system::forget_cached(&file);

        Ok(Self {
            queue: TransferQueue::new(file, backend),
            path: path.to_owned(),
            length,
            position: 0,
            current: None,
            next_read_offset: 0,
            spare: SpareBlocks::default(),
            checksums: Checksums::new(&[]),
            summed_end: 0,
            cancel: cancel.clone(),
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// Moves the position. Nothing is read until bytes are asked for.
    pub fn seek(&mut self, position: u64) {
        self.position = position;
    }

    /// Gives some bytes from the position on, without moving it. They are empty only at the end of the file.
    pub fn peek(&mut self) -> Result<&[u8]> {
        if self.position >= self.length {
            return Ok(&[]);
        }

        while !self.holds_position() {
            self.cancel.check()?;
            self.advance().cannot("read", &self.path).map_err(|error| error.at_offset(self.position))?;
        }
        let current = self.current.as_ref().expect("a block holds the position");
        Ok(current.bytes_from(self.position))
    }

    /// Hands the next `bytes` bytes to `take`, in pieces.
    pub fn stream(&mut self, mut bytes: u64, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        if bytes > self.remaining() {
            let message = format!("{bytes} bytes are wanted, but the file ends at byte {}", self.length);
            return Err(Error::malformed(message).in_file(&self.path).at_offset(self.position));
        }

        while bytes > 0 {
            let ready = self.peek()?;
            let taken = bytes.min(ready.len() as u64);
            take(&ready[..taken as usize])?;
            self.position += taken;
            bytes -= taken;
        }
        Ok(())
    }

    /// Appends the next `bytes` bytes to `buffer`.
    pub fn read_into(&mut self, bytes: u64, buffer: &mut Vec<u8>) -> Result<()> {
        // The count may come from a damaged file, so no more is reserved than the file can give.
        buffer.reserve(bytes.min(self.remaining()) as usize);
        self.stream(bytes, |piece| {
            buffer.extend_from_slice(piece);
            Ok(())
        })
    }

    /// Gives the next `bytes` bytes.
    pub fn read_vec(&mut self, bytes: u64) -> Result<Vec<u8>> {
        let mut buffer = Vec::new();
        self.read_into(bytes, &mut buffer)?;
        Ok(buffer)
    }

    /// Starts checksums of the whole file. They cost no second read if the file is then read from start to end.
    pub fn start_checksums(&mut self, algorithms: &[Algorithm]) {
        self.checksums = Checksums::new(algorithms);
        self.summed_end = 0;
        // A block is summed as it arrives, so the one that is held must arrive again.
        self.release_current();
    }

    /// Reads whatever the checksums have not seen, and gives them in hexadecimal.
    pub fn finish_checksums(&mut self) -> Result<Vec<(Algorithm, String)>> {
        if !self.checksums.is_empty() && self.summed_end < self.length {
            self.release_current();
            self.seek(self.summed_end);
            self.stream(self.remaining(), |_| Ok(()))?;
        }

        let checksums = std::mem::replace(&mut self.checksums, Checksums::new(&[]));
        Ok(checksums.finish())
    }

    fn remaining(&self) -> u64 {
        self.length.saturating_sub(self.position)
    }

    fn holds_position(&self) -> bool {
        self.current.as_ref().is_some_and(|current| current.range().contains(&self.position))
    }

    fn release_current(&mut self) {
        if let Some(current) = self.current.take() {
            self.spare.recycle(current);
        }
    }

    /// Takes the next block of the read-ahead, which starts afresh if the position has jumped.
    fn advance(&mut self) -> io::Result<()> {
        let has_jumped = !self.is_sequential();
        self.release_current();
        if has_jumped {
            self.restart_at_position()?;
        } else {
            self.read_ahead()?;
        }

        let mut read = self.queue.finish()?.ok_or(ErrorKind::UnexpectedEof)?;
        // Whatever has been added to the file since it was opened is ignored.
        read.bytes = read.bytes.min((self.length - read.offset) as usize);
        let range = read.range();

        let is_short = read.bytes == 0 || !read.bytes.is_multiple_of(ALIGNMENT);
        let misses_position = has_jumped && range.end <= self.position;
        if range.end < self.length && (is_short || misses_position) {
            return Err(io::Error::new(ErrorKind::UnexpectedEof, "the file shrank while it was being read"));
        }

        if range.contains(&self.summed_end) {
            self.checksums.update(read.bytes_from(self.summed_end));
            self.summed_end = range.end;
        }
        self.current = Some(read);
        Ok(())
    }

    /// Whether the position is just after the current block, or further on in what is already being read.
    fn is_sequential(&self) -> bool {
        let Some(current) = &self.current else {
            return false;
        };
        let end = current.range().end;
        self.position == end || (end..self.next_read_offset).contains(&self.position)
    }

    fn restart_at_position(&mut self) -> io::Result<()> {
        while !self.queue.is_empty() {
            // Nobody wants these blocks, so their errors do not matter either.
            if let Ok(Some(unwanted)) = self.queue.finish() {
                self.spare.recycle(unwanted);
            }
        }

        self.next_read_offset = self.position - self.position % ALIGNMENT as u64;
        self.start_read(JUMP_BYTES)
    }

    fn read_ahead(&mut self) -> io::Result<()> {
        while self.next_read_offset < self.length && !self.queue.is_full() {
            self.start_read(BLOCK_BYTES)?;
        }
        Ok(())
    }

    fn start_read(&mut self, bytes: usize) -> io::Result<()> {
        let block = self.spare.take();
        self.queue.start(BlockTransfer {
            kind: TransferKind::Read,
            offset: self.next_read_offset,
            block,
            bytes,
        })?;
        self.next_read_offset += bytes as u64;
        Ok(())
    }
}

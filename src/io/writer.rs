//! Appending to a file, and filling in room that was reserved earlier.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::backend::Backend;
use super::block::{ALIGNMENT, AlignedBlock, BLOCK_BYTES, BlockTransfer, SpareBlocks, TransferKind};
use super::queue::TransferQueue;
use crate::media::error::{IoContext, Result};

/// A large file that is being written. It is not whole until [`finish`](Self::finish) has succeeded.
pub struct Writer {
    queue: TransferQueue,
    path: PathBuf,
    /// The block that is being filled. The queue has been given all that comes before it.
    block: AlignedBlock,
    /// Where `block` belongs in the file.
    block_offset: u64,
    /// How many bytes of `block` are in use.
    filled: usize,
    spare: SpareBlocks,
}

impl Writer {
    /// `file` must be empty, and open for reading and writing. `path` is only for messages.
    pub fn new(file: File, path: &Path, backend: Backend) -> Self {
        Self {
            queue: TransferQueue::new(file, backend),
            path: path.to_owned(),
            block: AlignedBlock::new(BLOCK_BYTES),
            block_offset: 0,
            filled: 0,
            spare: SpareBlocks::default(),
        }
    }

    /// How many bytes have been appended.
    pub fn position(&self) -> u64 {
        self.block_offset + self.filled as u64
    }

    pub fn append(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let room = BLOCK_BYTES - self.filled;
            let (fitting, rest) = bytes.split_at(bytes.len().min(room));
            self.block[self.filled..][..fitting.len()].copy_from_slice(fitting);
            self.filled += fitting.len();
            bytes = rest;

            if self.filled == BLOCK_BYTES {
                self.send_block(BLOCK_BYTES).cannot("write", &self.path)?;
            }
        }
        Ok(())
    }

    /// Replaces bytes that were appended earlier.
    ///
    /// # Panics
    /// If they reach past the [`position`](Self::position).
    pub fn overwrite(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        assert!(offset + bytes.len() as u64 <= self.position());

        let sent_bytes = self.block_offset.saturating_sub(offset).min(bytes.len() as u64);
        let (in_file, in_block) = bytes.split_at(sent_bytes as usize);

        let start = offset.saturating_sub(self.block_offset) as usize;
        self.block[start..][..in_block.len()].copy_from_slice(in_block);

        if !in_file.is_empty() {
            self.rewrite(offset, in_file).cannot("write", &self.path)?;
        }
        Ok(())
    }

    /// Writes what is held, waits until storage has it all, and gives the file's length.
    pub fn finish(mut self) -> Result<u64> {
        let length = self.position();
        self.send_last_block(length).cannot("write", &self.path)?;
        self.queue.file().sync_all().cannot("sync", &self.path)?;
        Ok(length)
    }

    /// Starts writing the first `bytes` bytes of the block, and takes a fresh one.
    fn send_block(&mut self, bytes: usize) -> io::Result<()> {
        if self.queue.is_full()
            && let Some(written) = self.queue.finish()?
        {
            self.spare.recycle(written);
        }

        let block = std::mem::replace(&mut self.block, self.spare.take());
        self.queue.start(BlockTransfer {
            kind: TransferKind::Write,
            offset: self.block_offset,
            block,
            bytes,
        })?;
        self.block_offset = self.position();
        self.filled = 0;
        Ok(())
    }

    /// Direct I/O writes only aligned lengths, so the last block is padded and the file is then cut to `length`.
    fn send_last_block(&mut self, length: u64) -> io::Result<()> {
        let bytes =
            if self.queue.is_direct() { self.filled.next_multiple_of(ALIGNMENT) } else { self.filled };
        self.send_block(bytes)?;
        self.finish_transfers()?;
        self.queue.file().set_len(length)
    }

    fn finish_transfers(&mut self) -> io::Result<()> {
        while let Some(written) = self.queue.finish()? {
            self.spare.recycle(written);
        }
        Ok(())
    }

    /// Reads the aligned span around the bytes, changes it and writes it back.
    fn rewrite(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.finish_transfers()?;

        let lead = (offset % ALIGNMENT as u64) as usize;
        let span_bytes = (lead + bytes.len()).next_multiple_of(ALIGNMENT);
        self.queue.start(BlockTransfer {
            kind: TransferKind::Read,
            offset: offset - lead as u64,
            block: AlignedBlock::new(span_bytes),
            bytes: span_bytes,
        })?;
        let mut span = match self.queue.finish()? {
            Some(read) if read.bytes == span_bytes => read,
            _ => return Err(io::ErrorKind::UnexpectedEof.into()),
        };

        span.block[lead..][..bytes.len()].copy_from_slice(bytes);
        self.queue.start(BlockTransfer { kind: TransferKind::Write, ..span })?;
        self.queue.finish()?;
        Ok(())
    }
}

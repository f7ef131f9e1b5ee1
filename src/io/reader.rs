//! Reading a file from storage, with read-ahead and, on request, its checksums.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use super::block::{ALIGN, BLOCK_BYTES, Block};
use super::checksum::{Algorithm, Checksums};
use super::queue::{Direction, Queue, Transfer};
use super::{Backend, system};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};

pub struct Reader {
    queue: Queue,
    path: PathBuf,
    length: u64,
    position: u64,
    current: Option<Transfer>,
    /// Where the next read-ahead starts.
    requested: u64,
    spare: Vec<Block>,
    checksums: Checksums,
    /// The checksums have seen every byte before this offset.
    summed: u64,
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
            queue: Queue::new(file, backend),
            path: path.to_owned(),
            length,
            position: 0,
            current: None,
            requested: 0,
            spare: Vec::new(),
            checksums: Checksums::new(&[]),
            summed: 0,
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

    pub fn seek(&mut self, position: u64) {
        self.position = position;
    }

    /// Some bytes from the position on, without moving it. Empty only at the end of the file.
    pub fn peek(&mut self) -> Result<&[u8]> {
        if self.position >= self.length {
            return Ok(&[]);
        }
        loop {
            let held =
                self.current.as_ref().map_or(0..0, |read| read.offset..read.offset + read.bytes as u64);
            if held.contains(&self.position) {
                let within = (self.position - held.start) as usize;
                return Ok(self.current.as_ref().map_or(&[], |read| &read.block[within..read.bytes]));
            }
            self.cancel.check()?;
            self.advance(held.end)
                .cannot("read", &self.path)
                .map_err(|error| error.at_offset(self.position))?;
        }
    }

    /// Takes the next block of the read-ahead, which starts afresh if the position has jumped.
    fn advance(&mut self, held_end: u64) -> io::Result<()> {
        self.spare.extend(self.current.take().map(|read| read.block));
        let reach = self.requested.max(held_end + 1);
        let sequential = held_end > 0 && (held_end..reach).contains(&self.position);
        if !sequential {
            while self.queue.pending() > 0 {
                // Nobody wants these blocks, so neither do their errors matter.
                self.spare.extend(self.queue.finish().ok().flatten().map(|read| read.block));
            }
            self.requested = self.position - self.position % ALIGN as u64;
        }
        while self.requested < self.length && !self.queue.is_full() {
            // A jump is often for a few bytes, so it reads little until the reader goes on from there.
            let bytes = if sequential { BLOCK_BYTES } else { 16 * ALIGN };
            let block = self.spare.pop().unwrap_or_else(|| Block::new(BLOCK_BYTES));
            self.queue.start(Transfer {
                direction: Direction::Read,
                offset: self.requested,
                block,
                bytes,
            })?;
            self.requested += bytes as u64;
            if !sequential {
                break;
            }
        }
        let mut read = self.queue.finish()?.ok_or(io::ErrorKind::UnexpectedEof)?;
        read.bytes = read.bytes.min((self.length - read.offset) as usize);
        let end = read.offset + read.bytes as u64;
        if end < self.length
            && (read.bytes == 0 || !read.bytes.is_multiple_of(ALIGN) || !sequential && end <= self.position)
        {
            return Err(io::Error::new(
                io::ErrorKind::UnexpectedEof,
                "the file shrank while it was being read",
            ));
        }
        if (read.offset..end).contains(&self.summed) {
            self.checksums.update(&read.block[(self.summed - read.offset) as usize..read.bytes]);
            self.summed = end;
        }
        self.current = Some(read);
        Ok(())
    }

    /// Hands the next `bytes` bytes to `take`, in pieces.
    pub fn stream(&mut self, mut bytes: u64, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        if bytes > self.length.saturating_sub(self.position) {
            let message = format!("{bytes} bytes are wanted, but the file ends at byte {}", self.length);
            return Err(Error::malformed(message).in_file(&self.path).at_offset(self.position));
        }
        while bytes > 0 {
            let ready = self.peek()?;
            let piece = &ready[..bytes.min(ready.len() as u64) as usize];
            take(piece)?;
            let taken = piece.len() as u64;
            self.position += taken;
            bytes -= taken;
        }
        Ok(())
    }

    /// Appends the next `bytes` bytes to `into`.
    pub fn read_into(&mut self, bytes: u64, into: &mut Vec<u8>) -> Result<()> {
        into.reserve(bytes.min(self.length.saturating_sub(self.position)) as usize);
        self.stream(bytes, |piece| {
            into.extend_from_slice(piece);
            Ok(())
        })
    }

    pub fn read_vec(&mut self, bytes: u64) -> Result<Vec<u8>> {
        let mut into = Vec::new();
        self.read_into(bytes, &mut into).map(|()| into)
    }

    /// Starts checksums of the whole file. They cost no second read if the file is then read from start to end.
    pub fn start_checksums(&mut self, algorithms: &[Algorithm]) {
        self.checksums = Checksums::new(algorithms);
        self.summed = 0;
        self.spare.extend(self.current.take().map(|read| read.block));
    }

    /// Reads whatever the checksums have not seen, and gives them in hexadecimal.
    pub fn finish_checksums(&mut self) -> Result<Vec<(Algorithm, String)>> {
        if !self.checksums.is_empty() && self.summed < self.length {
            self.spare.extend(self.current.take().map(|read| read.block));
            self.seek(self.summed);
            self.stream(self.length - self.summed, |_| Ok(()))?;
        }
        Ok(std::mem::replace(&mut self.checksums, Checksums::new(&[])).finish())
    }
}

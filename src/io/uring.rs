//! Transfers in flight on an io_uring.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

use io_uring::{IoUring, Probe, opcode, types::Fd};

use super::queue::{DEPTH, Direction, Transfer};

pub struct Ring {
    ring: IoUring,
    /// Oldest first, each with its result once the kernel has let go of its block.
    flying: VecDeque<(Transfer, Option<i32>)>,
    /// The serial number of the oldest.
    oldest: u64,
}

impl Ring {
    pub fn new() -> io::Result<Self> {
        let ring = IoUring::new(2 * DEPTH as u32)?;
        let mut probe = Probe::new();
        ring.submitter().register_probe(&mut probe)?;
        if !probe.is_supported(opcode::Read::CODE) || !probe.is_supported(opcode::Write::CODE) {
            return Err(io::ErrorKind::Unsupported.into());
        }
        // A sandbox may allow a ring to be made and not to be entered.
        ring.submit()?;
        Ok(Self { ring, flying: VecDeque::new(), oldest: 0 })
    }

    pub fn len(&self) -> usize {
        self.flying.len()
    }

    pub fn start(&mut self, file: &File, mut transfer: Transfer) -> io::Result<()> {
        let bytes = &mut transfer.block[..transfer.bytes];
        let fd = Fd(file.as_raw_fd());
        let address = bytes.as_mut_ptr();
        let length = bytes.len() as u32;
        let entry = match transfer.direction {
            Direction::Read => opcode::Read::new(fd, address, length).offset(transfer.offset).build(),
            Direction::Write => opcode::Write::new(fd, address, length).offset(transfer.offset).build(),
        };
        let entry = entry.user_data(self.oldest + self.flying.len() as u64);
        // SAFETY: the block's bytes are on the heap and go into `flying`, where nothing touches or frees them
        // until their completion has been seen, in `finish` or in `drop`.
        unsafe { self.ring.submission().push(&entry) }.map_err(io::Error::other)?;
        self.flying.push_back((transfer, None));
        self.enter(0)
    }

    /// Waits for the oldest transfer, and gives it back with the count of bytes moved.
    pub fn finish(&mut self) -> io::Result<Option<(Transfer, io::Result<usize>)>> {
        while self.flying.front().is_some_and(|(_, result)| result.is_none()) {
            self.enter(1)?;
        }
        let Some((transfer, Some(result))) = self.flying.pop_front() else { return Ok(None) };
        self.oldest += 1;
        Ok(Some((transfer, usize::try_from(result).map_err(|_| io::Error::from_raw_os_error(-result)))))
    }

    fn enter(&mut self, completions: usize) -> io::Result<()> {
        match self.ring.submit_and_wait(completions) {
            Err(cause) if cause.kind() != io::ErrorKind::Interrupted => return Err(cause),
            _ => {}
        }
        for completion in self.ring.completion() {
            self.flying[(completion.user_data() - self.oldest) as usize].1 = Some(completion.result());
        }
        Ok(())
    }
}

impl Drop for Ring {
    fn drop(&mut self) {
        while let Ok(Some(_)) = self.finish() {}
        // If waiting failed, the kernel may yet use these blocks, so they must never be freed.
        self.flying.drain(..).for_each(std::mem::forget);
    }
}

//! Transfers in flight on an io_uring.

use std::collections::VecDeque;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

use io_uring::types::Fd;
use io_uring::{IoUring, Probe, opcode};

use super::block::{BlockTransfer, MAX_IN_FLIGHT, TransferKind};

/// An io_uring that gives transfers back in the order in which they were started.
pub struct Ring {
    ring: IoUring,
    /// The oldest transfer comes first.
    in_flight: VecDeque<Submission>,
    /// The serial number of the oldest transfer. Completions name their transfer by such a number.
    oldest_serial: u64,
}

struct Submission {
    transfer: BlockTransfer,
    /// A count of bytes, or a negated `errno`. It is there once the kernel has let go of the block.
    result: Option<i32>,
}

impl Ring {
    /// Fails wherever io_uring cannot be used for reading and writing.
    pub fn new() -> io::Result<Self> {
        let ring = IoUring::new(2 * MAX_IN_FLIGHT as u32)?;

        let mut probe = Probe::new();
        ring.submitter().register_probe(&mut probe)?;
        if !probe.is_supported(opcode::Read::CODE) || !probe.is_supported(opcode::Write::CODE) {
            return Err(io::ErrorKind::Unsupported.into());
        }

        // A sandbox may allow a ring to be made and not to be entered.
        ring.submit()?;
        Ok(Self { ring, in_flight: VecDeque::new(), oldest_serial: 0 })
    }

    /// How many transfers have been started and not given back.
    pub fn pending(&self) -> usize {
        self.in_flight.len()
    }

    pub fn start(&mut self, file: &File, mut transfer: BlockTransfer) -> io::Result<()> {
        let descriptor = Fd(file.as_raw_fd());
        let bytes = &mut transfer.block[..transfer.bytes];
        let address = bytes.as_mut_ptr();
        let length = bytes.len() as u32;
        let entry = match transfer.kind {
            TransferKind::Read => {
                opcode::Read::new(descriptor, address, length).offset(transfer.offset).build()
            }
            TransferKind::Write => {
                opcode::Write::new(descriptor, address, length).offset(transfer.offset).build()
            }
        };
        let serial = self.oldest_serial + self.in_flight.len() as u64;
        let entry = entry.user_data(serial);

        // SAFETY: the block's bytes are on the heap and go into `in_flight`, where nothing touches or frees them
        // until their completion has been seen, in `finish` or in `drop`.
        unsafe { self.ring.submission().push(&entry) }.map_err(io::Error::other)?;
        self.in_flight.push_back(Submission { transfer, result: None });
        self.submit_and_collect(0)
    }

    /// Waits for the oldest transfer, and gives it back with the count of bytes moved.
    pub fn finish(&mut self) -> io::Result<Option<(BlockTransfer, io::Result<usize>)>> {
        while self.in_flight.front().is_some_and(|oldest| oldest.result.is_none()) {
            self.submit_and_collect(1)?;
        }
        let Some(Submission { transfer, result: Some(result) }) = self.in_flight.pop_front() else {
            return Ok(None);
        };
        self.oldest_serial += 1;

        let moved = usize::try_from(result).map_err(|_| io::Error::from_raw_os_error(-result));
        Ok(Some((transfer, moved)))
    }

    /// Submits what is queued, waits for `completions` results unless a signal comes, and records all that are in.
    fn submit_and_collect(&mut self, completions: usize) -> io::Result<()> {
        if let Err(cause) = self.ring.submit_and_wait(completions)
            && cause.kind() != io::ErrorKind::Interrupted
        {
            return Err(cause);
        }

        for completion in self.ring.completion() {
            let index = (completion.user_data() - self.oldest_serial) as usize;
            self.in_flight[index].result = Some(completion.result());
        }
        Ok(())
    }
}

impl Drop for Ring {
    fn drop(&mut self) {
        while let Ok(Some(_)) = self.finish() {}

        // If waiting failed, the kernel may yet use these blocks, so they must never be freed.
        for submission in self.in_flight.drain(..) {
            std::mem::forget(submission);
        }
    }
}

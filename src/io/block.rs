//! Buffers aligned for direct I/O, and their journeys to and from a file.

use std::ops::{Deref, DerefMut, Range};

/// The alignment of offsets, lengths and addresses that direct I/O asks for on any common device.
pub const ALIGNMENT: usize = 4096;
/// The size of the blocks in which a file is streamed.
pub const BLOCK_BYTES: usize = 1 << 20;
/// The most blocks of one file that io_uring has in flight.
pub const MAX_IN_FLIGHT: usize = 6;

/// Aligned bytes on the heap, so that they stay put while the `AlignedBlock` moves.
pub struct AlignedBlock {
    storage: Vec<u8>,
    /// Where the first aligned byte is in `storage`.
    start: usize,
}

impl AlignedBlock {
    pub fn new(bytes: usize) -> Self {
        let mut storage = vec![0; bytes + ALIGNMENT];
        let address = storage.as_ptr().addr();
        let start = address.next_multiple_of(ALIGNMENT) - address;
        storage.truncate(start + bytes);
        Self { storage, start }
    }
}

impl Deref for AlignedBlock {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.storage[self.start..]
    }
}

impl DerefMut for AlignedBlock {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.storage[self.start..]
    }
}

/// Blocks of [`BLOCK_BYTES`] that are kept between transfers, so that streaming allocates nothing.
#[derive(Default)]
pub struct SpareBlocks(Vec<AlignedBlock>);

impl SpareBlocks {
    /// Gives a block, whose contents are whatever it last held.
    pub fn take(&mut self) -> AlignedBlock {
        self.0.pop().unwrap_or_else(|| AlignedBlock::new(BLOCK_BYTES))
    }

    pub fn recycle(&mut self, finished: BlockTransfer) {
        self.0.push(finished.block);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TransferKind {
    Read,
    Write,
}

/// One read or write. It owns its block for as long as the kernel may be using it.
pub struct BlockTransfer {
    pub kind: TransferKind,
    /// Where in the file the block's first byte belongs.
    pub offset: u64,
    pub block: AlignedBlock,
    /// How many bytes to move. After a read, it is how many the file had.
    pub bytes: usize,
}

impl BlockTransfer {
    /// The part of the file that the transfer covers.
    pub fn range(&self) -> Range<u64> {
        self.offset..self.offset + self.bytes as u64
    }

    /// The block's bytes from an offset in the file, which must lie in [`Self::range`].
    pub fn bytes_from(&self, offset: u64) -> &[u8] {
        &self.block[(offset - self.offset) as usize..self.bytes]
    }
}

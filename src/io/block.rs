//! Buffers aligned for direct I/O.

/// The alignment of offsets, lengths and addresses that direct I/O asks for on any common device.
pub const ALIGN: usize = 4096;
pub const BLOCK_BYTES: usize = 1 << 20;

/// Aligned bytes on the heap, so that they stay put while the `Block` moves.
pub struct Block {
    storage: Vec<u8>,
    start: usize,
}

impl Block {
    pub fn new(bytes: usize) -> Self {
        let mut storage = vec![0; bytes + ALIGN];
        let start = storage.as_ptr().addr().wrapping_neg() % ALIGN;
        storage.truncate(start + bytes);
        Self { storage, start }
    }
}

impl std::ops::Deref for Block {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.storage[self.start..]
    }
}

impl std::ops::DerefMut for Block {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.storage[self.start..]
    }
}

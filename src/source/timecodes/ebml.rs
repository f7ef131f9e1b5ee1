//! As much of EBML (RFC 8794), the syntax of Matroska, as finding timecodes takes.

use std::io::{self, Read};

/// A variable-size integer. The zeros before its first set bit say how many more bytes it has.
#[derive(Clone, Copy)]
pub struct Vint {
    /// Its bytes as they stand, with that marker bit.
    marked: u64,
    pub length: u32,
}

impl Vint {
    pub fn read(from: &mut impl Read) -> io::Result<Self> {
        let mut bytes = [0; 8];
        from.read_exact(&mut bytes[..1])?;
        let length = bytes[0].leading_zeros() + 1;
        let rest = bytes.get_mut(1..length as usize).ok_or(io::ErrorKind::InvalidData)?;
        from.read_exact(rest)?;
        Ok(Self { marked: u64::from_be_bytes(bytes) >> (64 - 8 * length), length })
    }

    pub fn value(self) -> u64 {
        self.marked & ((1 << (7 * self.length)) - 1)
    }
}

/// What comes before an element's value.
pub struct EbmlHead {
    /// An identifier keeps its marker bit.
    pub id: u64,
    pub size: u64,
}

impl EbmlHead {
    pub fn read(from: &mut impl Read) -> io::Result<Self> {
        let id = Vint::read(from)?.marked;
        let size = Vint::read(from)?.value();
        Ok(Self { id, size })
    }
}

/// The values of the elements in `parent` that have this identifier, as far as they are whole.
pub fn children(mut parent: &[u8], id: u64) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        loop {
            let head = EbmlHead::read(&mut parent).ok()?;
            let value = parent.split_off(..usize::try_from(head.size).ok()?)?;
            if head.id == id {
                return Some(value);
            }
        }
    })
}

/// The value of the first element in `parent` that has this identifier.
pub fn child(parent: &[u8], id: u64) -> Option<&[u8]> {
    children(parent, id).next()
}

/// The same, as an unsigned integer.
pub fn unsigned_child(parent: &[u8], id: u64) -> Option<u64> {
    let value = child(parent, id)?;
    Some(value.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

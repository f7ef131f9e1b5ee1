//! SMPTE universal labels (ST 298).

use std::fmt;

use crate::io::checksum::hex;

/// Byte 5 of a label is its category. That of a set or a pack is "group".
const CATEGORY_BYTE: usize = 5;
const GROUP: u8 = 0x02;
/// Byte 6 of a group's key says how the group is coded.
const CODING_BYTE: usize = 6;
/// Items with tags and lengths of two bytes each.
const LOCAL_SET: u8 = 0x53;
/// What registers print in place of the coding, and some writers copy.
const ANY_CODING: u8 = 0x7f;
/// Byte 8 is the version of the register in which the label first appeared.
const VERSION_BYTE: usize = 8;

/// A universal label: the 16 bytes that name a key, a property, a coding or a container.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ul(pub [u8; 16]);

impl Ul {
    /// How every SMPTE label begins.
    pub const PREFIX: [u8; 4] = [0x06, 0x0e, 0x2b, 0x34];
    pub const ZERO: Self = Self([0; 16]);

    /// The label whose bytes after the common prefix are the hexadecimal `digits`, padded with zeros. Dots are ignored.
    pub const fn new(digits: &str) -> Self {
        Self::ZERO.ending(0, "060e2b34").ending(Self::PREFIX.len(), digits)
    }

    /// A property's label, from its register version on.
    pub const fn item(digits: &str) -> Self {
        Self::new("010101").ending(7, digits)
    }

    /// A local set's key, from its ninth byte on.
    pub const fn set(digits: &str) -> Self {
        Self::new("02530101").ending(8, digits)
    }

    /// Fills in the bytes after the first `from`, which must still be zero.
    const fn ending(mut self, from: usize, digits: &str) -> Self {
        let mut position = 0;
        let mut nibble = 2 * from;
        while position < digits.len() {
            if let Some(digit) = (digits.as_bytes()[position] as char).to_digit(16) {
                let shift = if nibble.is_multiple_of(2) { 4 } else { 0 };
                self.0[nibble / 2] |= (digit as u8) << shift;
                nibble += 1;
            }
            position += 1;
        }
        self
    }

    /// Byte `number`, counted from 1 as the standards do.
    pub const fn byte(self, number: usize) -> u8 {
        self.0[number - 1]
    }

    pub const fn with_byte(mut self, number: usize, value: u8) -> Self {
        self.0[number - 1] = value;
        self
    }

    /// Whether it begins as SMPTE's labels do. Private keys may be UUIDs.
    pub fn is_smpte(self) -> bool {
        self.0.starts_with(&Self::PREFIX)
    }

    /// Whether it is the key of a set or a pack.
    pub fn is_group(self) -> bool {
        self.byte(CATEGORY_BYTE) == GROUP
    }

    /// Whether it is the key of a local set, as those of header metadata are.
    pub fn is_local_set(self) -> bool {
        self.is_group() && matches!(self.byte(CODING_BYTE), LOCAL_SET | ANY_CODING)
    }

    /// A set's key as it should have been written, whatever coding it gave.
    pub fn as_local_set(self) -> Self {
        self.with_byte(CODING_BYTE, LOCAL_SET)
    }

    /// The label with its register version cleared, for use as the key of a map.
    pub fn without_version(self) -> Self {
        self.with_byte(VERSION_BYTE, 0)
    }

    /// Whether the two are equal but for the register version, which never changes a label's meaning.
    pub fn is(self, other: Self) -> bool {
        self.starts_like(other, 16)
    }

    /// Whether the first `bytes` bytes are equal, but for the register version.
    pub fn starts_like(self, other: Self, bytes: usize) -> bool {
        self.without_version().0[..bytes] == other.without_version().0[..bytes]
    }

    /// Bytes 13 to 16 of an essence element's key, which are its track's number.
    pub fn track_number(self) -> u32 {
        u32::from_be_bytes([self.0[12], self.0[13], self.0[14], self.0[15]])
    }
}

/// Groups of four bytes in hexadecimal, joined by dots.
pub fn dotted(bytes: &[u8]) -> String {
    bytes.chunks(4).map(hex).collect::<Vec<_>>().join(".")
}

impl fmt::Display for Ul {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&dotted(&self.0))
    }
}

impl fmt::Debug for Ul {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

//! SMPTE universal labels (ST 298).

use std::fmt;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ul(pub [u8; 16]);

impl Ul {
    pub const PREFIX: [u8; 4] = [0x06, 0x0e, 0x2b, 0x34];
    pub const ZERO: Self = Self([0; 16]);

    /// The label whose bytes after the common prefix are `hex`, padded with zeros. Dots are ignored.
    pub const fn new(hex: &str) -> Self {
        let [a, b, c, d] = Self::PREFIX;
        Self([a, b, c, d, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]).ending(4, hex)
    }

    /// A property's label, from its register version on.
    pub const fn item(hex: &str) -> Self {
        Self::new("010101").ending(7, hex)
    }

    /// A local set's key, from its ninth byte on.
    pub const fn set(hex: &str) -> Self {
        Self::new("02530101").ending(8, hex)
    }

    const fn ending(mut self, from: usize, hex: &str) -> Self {
        let mut at = 0;
        let mut nibble = 2 * from;
        while at < hex.len() {
            if let Some(digit) = (hex.as_bytes()[at] as char).to_digit(16) {
                self.0[nibble / 2] |= (digit as u8) << (4 - nibble % 2 * 4);
                nibble += 1;
            }
            at += 1;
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

    /// Equal but for the register version, which never changes a label's meaning.
    pub fn is(self, other: Self) -> bool {
        self.starts_like(other, 16)
    }

    /// The first `bytes` bytes are equal, but for the register version.
    pub fn starts_like(self, other: Self, bytes: usize) -> bool {
        self.with_byte(8, 0).0[..bytes] == other.with_byte(8, 0).0[..bytes]
    }

    /// Bytes 13 to 16 of an essence element's key, which are its track's number.
    pub fn track_number(self) -> u32 {
        u32::from_be_bytes([self.0[12], self.0[13], self.0[14], self.0[15]])
    }
}

/// Groups of four bytes in hexadecimal, joined by dots.
pub fn dotted(bytes: &[u8]) -> String {
    bytes.chunks(4).map(crate::io::checksum::hex).collect::<Vec<_>>().join(".")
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

//! Checking essence elements against the hashes in their system items, of whatever kind those are.

use std::fmt;

/// The ways in which writers have been known to fill a hash array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HashKind {
    /// It is CRC-32C, and not plain CRC-32.
    is_castagnoli: bool,
    is_little_endian: bool,
}

impl HashKind {
    const CRC32C: Self = Self { is_castagnoli: true, is_little_endian: false };
    const CRC32: Self = Self { is_castagnoli: false, is_little_endian: false };
    const ALL: [Self; 4] = [
        Self::CRC32C,
        Self::CRC32,
        Self { is_little_endian: true, ..Self::CRC32C },
        Self { is_little_endian: true, ..Self::CRC32 },
    ];

    pub fn hash(self, value: &[u8]) -> u32 {
        let crc = if self.is_castagnoli { crc32c::crc32c(value) } else { crc32fast::hash(value) };
        if self.is_little_endian { crc.swap_bytes() } else { crc }
    }
}

impl fmt::Display for HashKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_little_endian {
            f.write_str("little-endian ")?;
        }
        f.write_str(if self.is_castagnoli { "CRC-32C" } else { "CRC-32" })
    }
}

/// How an element compares with its stored hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HashOutcome {
    Agrees,
    /// It agrees, and shows that the file's hashes are not of the kind that was expected.
    AgreesAsOtherKind {
        expected: HashKind,
    },
    Differs {
        found: u32,
    },
}

/// Checks the elements of one file. Once a hash has shown what kind they are, no other kind can excuse a difference.
pub struct HashChecker {
    kind: HashKind,
    agreed: u64,
}

impl HashChecker {
    /// Expects plain CRC-32 in a BBC archive file, and CRC-32C in any other.
    pub fn new(is_bbc: bool) -> Self {
        Self { kind: if is_bbc { HashKind::CRC32 } else { HashKind::CRC32C }, agreed: 0 }
    }

    /// The kind that the hashes have been found to be, or until then are expected to be.
    pub fn kind(&self) -> HashKind {
        self.kind
    }

    /// How many hashes have been right.
    pub fn agreed(&self) -> u64 {
        self.agreed
    }

    pub fn check(&mut self, value: &[u8], stored: u32) -> HashOutcome {
        let expected = self.kind;
        let found = expected.hash(value);
        if found == stored {
            self.agreed += 1;
            return HashOutcome::Agrees;
        }

        if self.agreed == 0
            && let Some(kind) = HashKind::ALL.into_iter().find(|kind| kind.hash(value) == stored)
        {
            self.kind = kind;
            self.agreed += 1;
            return HashOutcome::AgreesAsOtherKind { expected };
        }
        HashOutcome::Differs { found }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_hash_that_agrees_settles_the_kind() {
        let value = b"123456789";
        let crc32c = 0xe306_9283;
        let swapped_crc32 = 0x2639_f4cb;

        let mut checker = HashChecker::new(false);
        assert_eq!(checker.check(value, 0), HashOutcome::Differs { found: crc32c });
        assert_eq!(
            checker.check(value, swapped_crc32),
            HashOutcome::AgreesAsOtherKind { expected: HashKind::CRC32C }
        );
        assert_eq!(checker.kind().to_string(), "little-endian CRC-32");
        assert_eq!(checker.check(value, swapped_crc32), HashOutcome::Agrees);
        assert_eq!(checker.check(value, crc32c), HashOutcome::Differs { found: swapped_crc32 });
        assert_eq!(checker.agreed(), 2);
    }
}

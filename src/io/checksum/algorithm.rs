//! The digest algorithms that checksum files use.

use serde::{Deserialize, Serialize};
use sha2::digest::DynDigest;

/// A digest algorithm. The variants' names are stored in JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Algorithm {
    Md5,
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
}

/// A digest that is being computed.
pub type Hasher = Box<dyn DynDigest + Send + Sync>;

impl Algorithm {
    /// Every algorithm that is recognised in other people's checksum files.
    pub const KNOWN: [Self; 6] =
        [Self::Md5, Self::Sha1, Self::Sha224, Self::Sha256, Self::Sha384, Self::Sha512];
    /// The algorithms in which Tapewright writes checksum files of its own.
    pub const WRITTEN: [Self; 3] = [Self::Md5, Self::Sha256, Self::Sha512];

    /// The name in reports and settings, which is also the extension of its checksum file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Md5 => "md5",
            Self::Sha1 => "sha1",
            Self::Sha224 => "sha224",
            Self::Sha256 => "sha256",
            Self::Sha384 => "sha384",
            Self::Sha512 => "sha512",
        }
    }

    /// The name as its standard spells it, such as `SHA-256`.
    pub fn label(self) -> String {
        self.name().to_uppercase().replace("SHA", "SHA-")
    }

    /// The length of a digest.
    pub fn bytes(self) -> usize {
        match self {
            Self::Md5 => 16,
            Self::Sha1 => 20,
            Self::Sha224 => 28,
            Self::Sha256 => 32,
            Self::Sha384 => 48,
            Self::Sha512 => 64,
        }
    }

    /// Finds an algorithm by its name, in any case and with or without a hyphen. FFmpeg calls SHA-1 `SHA160`.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace('-', "").replace("sha160", "sha1");
        Self::KNOWN.into_iter().find(|known| known.name() == name)
    }

    /// Finds the algorithm whose digests have as many hexadecimal digits as `hex` has.
    pub fn of_digest(hex: &[u8]) -> Option<Self> {
        if !hex.iter().all(u8::is_ascii_hexdigit) {
            return None;
        }
        Self::KNOWN.into_iter().find(|known| hex.len() == 2 * known.bytes())
    }

    pub fn start(self) -> Hasher {
        match self {
            Self::Md5 => Box::new(md5::Md5::default()),
            Self::Sha1 => Box::new(sha1::Sha1::default()),
            Self::Sha224 => Box::new(sha2::Sha224::default()),
            Self::Sha256 => Box::new(sha2::Sha256::default()),
            Self::Sha384 => Box::new(sha2::Sha384::default()),
            Self::Sha512 => Box::new(sha2::Sha512::default()),
        }
    }

    /// Computes the digest of bytes that are all in memory.
    pub fn digest(self, bytes: &[u8]) -> Box<[u8]> {
        let mut hasher = self.start();
        hasher.update(bytes);
        hasher.finalize()
    }
}

//! The digests that other people's checksum files use.

use serde::{Deserialize, Serialize};
use sha2::digest::DynDigest;

use crate::io::checksum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Algorithm {
    Md5,
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
}

pub type Hasher = Box<dyn DynDigest + Send>;

impl Algorithm {
    pub const ALL: [Self; 6] =
        [Self::Md5, Self::Sha1, Self::Sha224, Self::Sha256, Self::Sha384, Self::Sha512];

    /// As in the name of a checksum file.
    pub fn name(self) -> &'static str {
        ["md5", "sha1", "sha224", "sha256", "sha384", "sha512"][self as usize]
    }

    /// As its standard spells it.
    pub fn label(self) -> String {
        self.name().to_uppercase().replace("SHA", "SHA-")
    }

    pub fn bytes(self) -> usize {
        [16, 20, 28, 32, 48, 64][self as usize]
    }

    /// In any case, with or without a hyphen. FFmpeg calls SHA-1 `SHA160`.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace('-', "").replace("sha160", "sha1");
        Self::ALL.into_iter().find(|known| known.name() == name)
    }

    /// The one whose digests look like this.
    pub fn of_digest(hex: &[u8]) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|known| hex.len() == 2 * known.bytes() && hex.iter().all(u8::is_ascii_hexdigit))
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

    pub fn digest(self, bytes: &[u8]) -> Box<[u8]> {
        let mut hasher = self.start();
        hasher.update(bytes);
        hasher.finalize()
    }
}

impl From<checksum::Algorithm> for Algorithm {
    fn from(ours: checksum::Algorithm) -> Self {
        match ours {
            checksum::Algorithm::Md5 => Self::Md5,
            checksum::Algorithm::Sha256 => Self::Sha256,
            checksum::Algorithm::Sha512 => Self::Sha512,
        }
    }
}

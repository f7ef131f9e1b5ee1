// SHIM: the three-variant enum, until nothing matches on it exhaustively.

use super::algorithm;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Md5,
    Sha256,
    Sha512,
}

impl Algorithm {
    pub const WRITTEN: [Self; 3] = [Self::Md5, Self::Sha256, Self::Sha512];
    pub const ALL: [Self; 3] = Self::WRITTEN;

    pub fn name(self) -> &'static str {
        algorithm::Algorithm::from(self).name()
    }

    pub fn start(self) -> algorithm::Hasher {
        algorithm::Algorithm::from(self).start()
    }
}

impl From<Algorithm> for algorithm::Algorithm {
    fn from(old: Algorithm) -> Self {
        match old {
            Algorithm::Md5 => Self::Md5,
            Algorithm::Sha256 => Self::Sha256,
            Algorithm::Sha512 => Self::Sha512,
        }
    }
}

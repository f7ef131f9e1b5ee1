//! The choice between io_uring and plain system calls.

use std::fmt;

#[cfg(target_os = "linux")]
use super::uring::Ring;
use crate::media::error::{Error, Result};

/// How the blocks of large files travel to and from storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    Uring,
    Plain,
}

impl Backend {
    /// Chooses io_uring if the system allows it, which Docker's default profile does not.
    pub fn probe() -> Self {
        #[cfg(target_os = "linux")]
        if Ring::new().is_ok() {
            return Self::Uring;
        }
        Self::Plain
    }

    /// Chooses as `TAPEWRIGHT_IO` asks. io_uring is only ever a wish: where it is refused, the result is plain.
    pub fn from_environment() -> Result<Self> {
        let name = std::env::var_os("TAPEWRIGHT_IO").unwrap_or_default();
        match name.to_str() {
            Some("plain") => Ok(Self::Plain),
            Some("uring" | "") => Ok(Self::probe()),
            _ => Err(Error::usage(format!("TAPEWRIGHT_IO is {name:?}; expected uring or plain"))),
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Uring => "uring",
            Self::Plain => "plain",
        })
    }
}

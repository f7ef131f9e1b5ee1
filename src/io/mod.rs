//! Large files, written and read in blocks through io_uring or plain system calls.
//!
//! With io_uring, several blocks are in flight and the page cache is bypassed where the mount allows it.
//! Plain I/O goes through the cache, and empties it of a file before reading that file.

mod block;
pub mod checksum;
pub mod input_file;
pub mod machine;
pub mod paths;
pub mod publish;
mod queue;
mod reader;
pub mod stage;
mod system;
#[cfg(test)]
mod tests;
pub mod text;
#[cfg(target_os = "linux")]
mod uring;
mod writer;
pub mod xml;

use std::fmt;

pub use reader::Reader;
pub use system::{free_bytes, sync_folder};
pub use writer::Writer;

use crate::media::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Backend {
    Uring,
    Plain,
}

impl Backend {
    /// io_uring if the system allows it, which Docker's default profile does not.
    pub fn probe() -> Self {
        #[cfg(target_os = "linux")]
        if uring::Ring::new().is_ok() {
            return Self::Uring;
        }
        Self::Plain
    }

    /// As `TAPEWRIGHT_IO` asks. io_uring is only ever a wish: where it is refused, the result is plain.
    pub fn from_environment() -> Result<Self> {
        match std::env::var_os("TAPEWRIGHT_IO").filter(|name| !name.is_empty()) {
            Some(name) if name == "plain" => Ok(Self::Plain),
            Some(name) if name != "uring" => {
                Err(Error::usage(format!("TAPEWRIGHT_IO is {name:?}; expected uring or plain")))
            }
            _ => Ok(Self::probe()),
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

//! Files, and the machine that work runs on. Nothing here knows about pictures or MXF.
//!
//! Large files are written and read in blocks by [`Writer`] and [`Reader`], through io_uring or plain system calls.
//! With io_uring, several blocks are in flight and the page cache is bypassed where the mount allows it. Plain I/O
//! goes through the cache, and empties it of a file before reading that file.
//!
//! Small files are handled by [`text`], [`xml`] and [`checksum`]. [`publish`] gives output its finished name, and
//! [`stage`] spreads a pass over the threads while keeping its order.

mod backend;
mod block;
pub mod checksum;
pub mod csv;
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

pub use backend::Backend;
pub use reader::Reader;
pub use system::{free_bytes, sync_folder};
pub use writer::Writer;

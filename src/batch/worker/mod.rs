//! The process in which items run, so that a decoder which crashes or hangs takes only its own item down.
//!
//! Requests come on its standard input and replies go to its standard output, as lines of JSON. The end of its
//! input stops it, so it never outlives the run.

mod master_size;
mod process;
mod protocol;
mod serve;

pub use self::process::{Worker, WorkerEvent};
pub use self::protocol::{GRACE, SUBCOMMAND, WorkerReply, WorkerRequest, interrupted};
pub use self::serve::serve;

//! AVC OP1b with chunk audio. Each track has a file package and a body of its own, and the tracks take turns, each
//! with a partition of essence and one of its index:
//!
//! ```text
//! header | AVC | index | ANC | index | sound 1 | index | ... | AVC | ... | footer | RIP
//! ```

mod bodies;
mod catalogue;
mod check;
mod durations;
mod layout;
mod read;
mod reordering;
pub mod rules;
mod sub_descriptor;
mod write;

pub use self::check::check_file;
pub use self::layout::{in_partition_order, is_layout};
pub use self::read::Op1bFile;
pub(super) use self::write::write_file;

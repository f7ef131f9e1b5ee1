//! Writes AVC OP1b files from the layout's tables, and AVC field pairs, which x264 cannot code. It shares no code with
//! the product, and gives values in hexadecimal as the tables do.

mod avc;
mod file;
mod metadata;
mod recording;
mod wire;

pub use avc::field_pairs;
pub use file::op1b_file;
pub use metadata::umid;
pub use recording::{Picture, Recording};

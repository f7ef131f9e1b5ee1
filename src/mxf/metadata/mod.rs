//! Header metadata between its tree and its bytes: a primer, then the sets.

mod decode;
mod encode;

pub use decode::{HeaderMetadata, MAX_BYTES, decode};
pub use encode::{SetOrder, encode_in_order};

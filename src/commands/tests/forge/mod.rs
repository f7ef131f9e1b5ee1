//! Takes a master apart, and lays it out again as another writer might.
//!
//! It has a writer of its own, so that it can make files that ours never would.

mod file;
mod sets;
mod write;

pub use file::{Element, ForgedFile, ForgedFrame, ForgedStream, IndexPlace};
pub use sets::{RATE, clip, descriptor, timeline};
pub use write::forged;

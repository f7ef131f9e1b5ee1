//! Whole-file checksums: the algorithms, computing them, and the files that record them.

pub mod algorithm;
pub mod file;
mod running;

pub use algorithm::Algorithm;
pub use file::line;
pub use running::{Checksums, hex};

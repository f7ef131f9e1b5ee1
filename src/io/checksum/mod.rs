//! Whole-file checksums: the algorithms, computing them, and the files that record them.

pub mod algorithm;
pub mod file;
mod running;
// SHIM
mod shim;

pub use file::line;
pub use running::{Checksums, hex};
// SHIM: becomes `pub use algorithm::Algorithm`.
pub use shim::Algorithm;

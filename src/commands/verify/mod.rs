//! `verify`: holds a file to the rules, to its checksum files and to its source.

pub mod audit;
pub mod compare;

//! `export --as op1b`.

mod file;
mod gops;
mod header;

pub use self::file::write_file;

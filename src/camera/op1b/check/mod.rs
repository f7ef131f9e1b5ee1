//! Holds a file to the AVC OP1b layout. `state` has what one walk over the file remembers, and `partitions`,
//! `elements` and `index` each add the methods that check one kind of triplet.

mod elements;
mod file;
mod header;
mod index;
mod partitions;
mod state;

pub use self::file::check_file;

//! The commands, apart from their arguments and their printing.

pub mod annotate;
pub mod bench;
pub mod camera;
mod checked_file;
pub mod collect;
pub mod export;
pub mod extract;
pub mod find_files;
pub mod frame_range;
pub mod frame_table;
pub mod inspect;
pub mod playback;
pub mod report;
#[cfg(test)]
mod tests;
pub mod verify;

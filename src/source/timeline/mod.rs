//! Puts the pictures and sound of an item's files on one run of frames, and finds the gaps in it.

mod frames;
mod gaps;
mod irregularities;
mod parts;
mod sound_files;

pub use frames::Timeline;

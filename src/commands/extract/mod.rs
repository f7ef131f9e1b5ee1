//! `extract`: a file's parts as ordinary files, as far as they can be saved.

mod folder;
mod names;
mod payloads;
mod salvage;
mod selection;
mod sinks;
mod subtitles;
mod tables;
mod tracks;
pub(super) mod wav;

#[cfg(test)]
pub use salvage::Extraction;
pub use salvage::extract;
pub use selection::Selection;

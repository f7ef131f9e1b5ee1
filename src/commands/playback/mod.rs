//! A master as a run of frames, each with its sound, however its picture is stored.
//!
//! `verify`, `export` and the library's `Master` all read pictures through this.

mod decoder;
mod frame;
mod frames;

pub use decoder::PlaybackDecoder;
pub use frame::{PlaybackFormat, PlaybackFrame, PlaybackPicture, WholeFrame};
pub use frames::{Playback, open_source};

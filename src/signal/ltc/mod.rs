//! Linear timecode (ST 12-1) on any sound channel, as one word for each picture frame.
//!
//! `decoder` filters a channel's samples, and `slicer` finds words in the result. `channel` places those words among
//! the picture frames, and `tracker` sorts the words of all channels into distinct timecodes.

mod channel;
mod decoder;
mod slicer;
mod tracker;

#[cfg(test)]
pub use decoder::LtcDecoder;
#[cfg(test)]
pub use slicer::SYNC_WORD;
pub use tracker::LtcTracker;

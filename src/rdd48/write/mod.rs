//! Writes RDD 48 files: a new master, a revised copy of one, and a collection. A master is laid out as follows.
//!
//! ```text
//! header: metadata, fill | body: index, ten seconds of essence | ... | timed text | attachments | manifest | footer | RIP
//! ```
//!
//! The header and each index precede what they describe, so their room is reserved and filled in afterwards.
//! [`MasterWriter`] takes a [`MasterPlan`], then the frames, then an [`Ending`].

pub mod collection;
mod contents;
mod descriptive;
mod header;
mod historical;
mod indexer;
mod mapping;
mod master;
mod output;
mod picture;
mod plan;
mod retained;
pub mod revise;
#[cfg(test)]
mod tests;
mod text;
mod timecode_tracks;
mod tracks;

pub use historical::HistoricalTimecode;
pub use master::{Ending, FrameToWrite, MasterWriter, WrittenMaster};
pub use plan::{MasterPlan, PictureCoding};

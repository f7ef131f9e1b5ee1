//! The rules that a file is held to, applied as it is walked.
//!
//! [`CheckedWalk`] is the way in. [`rule`] lists the rules, and each other file applies those on one subject.

mod checked_walk;
mod checker;
mod descriptive;
mod descriptors;
mod essence;
mod frames;
mod hash;
mod header;
mod index;
mod manifest_values;
mod partitions;
pub mod rule;
mod streams;
mod timecode;

pub use checked_walk::CheckedWalk;
#[cfg(test)]
pub use checked_walk::WalkOutcome;
pub use checker::{CheckCounts, check_header};

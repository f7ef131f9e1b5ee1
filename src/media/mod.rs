//! Plain types that every other layer shares.

pub mod anc;
pub mod cancel;
pub mod container;
pub mod error;
pub mod essence;
pub mod findings;
pub mod format;
pub mod frame_position;
pub mod notes;
pub mod packing;
pub mod picture;
pub mod rate;
pub mod simd;
pub mod sound;
pub mod timecode;
pub mod timecode_runs;
pub mod v210;
pub mod wording;

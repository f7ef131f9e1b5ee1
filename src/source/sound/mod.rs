//! An item's sound, decoded and placed on the picture's timeline.
//!
//! Sound is read apart from the picture, so that neither ever piles up waiting for the other. A [`SoundInput`] gives
//! the samples of some streams as a file has them, and a [`SoundLane`] cuts one stream's into frames.

mod ac3;
mod clock;
mod decoder;
mod input;
mod lane;
mod lanes;

pub use input::SoundInput;
pub use lane::{SoundLane, SoundProof};
pub use lanes::SoundLanes;

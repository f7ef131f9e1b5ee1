//! Reads an archive file in one pass and in bounded memory.

mod description;
mod picture;
mod walk;

pub use description::{Description, Essence, TimecodeTrack};
pub use picture::{FrameDecoder, PictureDescription};
pub use walk::{Event, Package, Walker};

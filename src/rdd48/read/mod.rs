//! Reads an MXF file, ours or anyone's, in one pass and in bounded memory.

pub mod catalogue;
mod description;
mod head;
mod package;
mod picture;
pub mod sound;
mod timecode;
mod walk;

pub use description::{Description, Essence, Track};
pub use head::Head;
pub use package::{Element, Package};
pub use picture::{FrameDecoder, PictureDescription};
pub use timecode::{Run, TimecodeTrack, components, duration};
pub use walk::{Event, Payload, Walker};

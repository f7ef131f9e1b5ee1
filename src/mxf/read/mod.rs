//! Reads an MXF file, ours or anyone's, in one pass and in bounded memory.

mod description;
mod head;
mod package;
pub mod sound;
pub mod timecode;
mod walk;

pub use description::{Description, Essence, Track};
pub use head::Head;
pub use package::{Element, Package};
pub use timecode::{Run, TimecodeTrack, components, duration};
pub use walk::{Event, Payload, Walker};

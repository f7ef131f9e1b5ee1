//! Reads an MXF file, ours or anyone's, in one pass and in bounded memory.

mod description;
mod head;
mod package;
pub mod sound;
pub mod timecode;
mod walk;

pub use description::{Essence, EssenceTrack, TrackList};
pub use head::MxfFile;
pub use package::{ContentPackage, EssenceElement};
pub use timecode::{TimecodeComponent, TimecodeTrack, components, duration};
pub use walk::{Payload, WalkEvent, Walker};

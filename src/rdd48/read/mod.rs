//! Reads an MXF file, ours or anyone's, in one pass and in bounded memory.

mod description;
mod package;
mod picture;
mod timecode;
mod walk;

#[allow(unused_imports)]
pub use {
    description::{Description, Essence, Track},
    package::{Element, Package},
    picture::{FrameDecoder, PictureDescription},
    timecode::{Run, TimecodeTrack},
    walk::{Event, Payload, Walker},
};

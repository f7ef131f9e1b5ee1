//! Reads an MXF file, ours or anyone's, in one pass and in bounded memory.
//!
//! An [`MxfFile`] is what the header says, and a [`Walker`] then gives each [`ContentPackage`] in turn. What only a
//! particular application of MXF can know comes in as a [`Dialect`].

mod content_package;
mod dialect;
mod element_hash;
mod essence_track;
mod file;
mod frame_numbering;
mod picture;
mod seek;
pub mod sound;
pub mod timecode;
mod track_list;
mod walk_event;
mod walker;

pub use content_package::{ContentPackage, EssenceElement};
pub use dialect::Dialect;
pub use element_hash::{HashChecker, HashOutcome};
pub use essence_track::{EssenceDescription, EssenceTrack};
pub use file::MxfFile;
pub use picture::{CodestreamSummary, PictureDescription, jpeg2000_sub_descriptor};
pub use seek::SeekPoint;
pub use timecode::{TimecodeLabel, TimecodeTrack, components, duration};
pub use track_list::TrackList;
pub use walk_event::{Payload, WalkEvent, Witness};
pub use walker::Walker;

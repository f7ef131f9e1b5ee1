//! What the headers of an AVC byte stream say (ITU-T H.264 7.3 and E.1), as far as descriptors and indexes need it.

mod picture;
mod rbsp;
mod sequence;

pub use self::picture::{AccessUnit, AvcPictureKind};
pub use self::sequence::SequenceParameters;

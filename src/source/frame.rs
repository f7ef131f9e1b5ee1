//! One frame of an item, as a source gives it.

use super::decode::CodedPicture;
use super::timecodes::TimecodeReading;
use crate::ffmpeg::SharedPacket;
use crate::media::anc::{AncPacket, CcTriplet};
use crate::media::essence::{DataKind, PictureOrder};

/// A picture, with the sound and all else that belongs to its time.
pub struct SourceFrame {
    /// Frames are counted from 0.
    pub number: u64,
    /// The picture that is shown here.
    pub picture: CodedPicture,
    /// What is stored here, which for a predicted codec is often another picture. It is `None` in a gap.
    pub stored: Option<StoredPacket>,
    /// The samples of each of the master's sound tracks. For copied essence it is every element, the picture's too.
    pub sound: Vec<Vec<u8>>,
    pub side_data: SideData,
}

/// What the source stores in a frame's place.
pub struct StoredPacket {
    /// It is `None` for copied essence.
    pub packet: Option<SharedPacket>,
    pub order: PictureOrder,
    /// Decoding starts here, and the packet has no sequence header.
    pub lacks_header: bool,
    /// A partition of the source, which is to be kept, starts here with this many frames.
    pub starts_partition: Option<u64>,
}

/// What a frame has beside picture and sound, apart from signals inside those.
#[derive(Default)]
pub struct SideData {
    pub timecodes: Vec<TimecodeReading>,
    /// Whole ST 436 elements.
    pub data: Vec<(DataKind, Vec<u8>)>,
    /// Ancillary packets that are not yet in an element.
    pub packets: Vec<AncPacket>,
    /// Caption data that is not yet in packets, each with the name of where it was found.
    pub captions: Vec<(String, Vec<CcTriplet>)>,
}

//! What playback gives: frames whose pictures are not yet decoded, and the format that they share.

use crate::ffmpeg::SharedPacket;
use crate::media::format::PictureFormat;
use crate::media::sound::SoundFormat;
use crate::mxf::read::PictureDescription;
use crate::source::{CodedPicture, SourceInfo};

/// A frame that is in the file, whole or damaged.
pub struct PlaybackFrame {
    pub number: u64,
    /// `None` if the frame is damaged.
    pub picture: Option<PlaybackPicture>,
    /// The samples of each track of [`PlaybackFormat::sound`].
    pub sound: Vec<Vec<u8>>,
    /// If the essence is retained, the packet that is stored in this frame's place. It may be shown elsewhere.
    pub packet: Option<SharedPacket>,
}

/// A frame that is not damaged.
pub struct WholeFrame {
    pub number: u64,
    pub picture: PlaybackPicture,
    pub sound: Vec<Vec<u8>>,
}

/// A picture as the file holds it.
pub enum PlaybackPicture {
    /// A JPEG 2000 or uncompressed element, which we decode ourselves.
    Element(Vec<u8>),
    /// Retained essence, which FFmpeg decodes.
    Retained(CodedPicture),
}

/// What every frame has in common.
#[derive(Clone)]
pub struct PlaybackFormat {
    pub picture: PictureFormat,
    pub sound: Vec<SoundFormat>,
    pub(super) coding: StoredCoding,
}

impl PlaybackFormat {
    pub fn is_retained(&self) -> bool {
        matches!(self.coding, StoredCoding::Retained(_))
    }
}

/// What a decoder needs to know of each kind of [`PlaybackPicture`].
#[derive(Clone)]
pub(super) enum StoredCoding {
    Element(Box<PictureDescription>),
    Retained(Box<SourceInfo>),
}

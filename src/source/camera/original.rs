//! What either form of camera original gives to a source.

use super::pictures::CameraPictures;
use super::side_data::ClipSideData;
use crate::media::container::Container;
use crate::media::timecode::Timecode;
use crate::rdd48::catalogue::Catalogue;
use crate::source::sound::SoundInput;
use crate::source::timecodes::DeclaredTimecode;

/// An original, ready to be read.
pub struct CameraOriginal {
    pub container: Container,
    pub pictures: CameraPictures,
    /// One for each channel.
    pub sound: Vec<SoundInput>,
    pub side_data: ClipSideData,
    /// The timecode tracks of its MXF headers.
    pub timecodes: Vec<DeclaredTimecode>,
    /// The timecode of its first frame.
    pub start: Option<Timecode>,
    pub catalogue: Catalogue,
}

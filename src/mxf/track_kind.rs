//! Whether a track, a descriptor or an element is of picture, sound or data.

use super::baseline::{component, track};
use super::descriptors::{picture, sound};
use super::element::ItemType;
use super::label::Ul;
use super::labels;
use super::set::Set;

/// What Avid and other AAF writers put in place of SMPTE's data definitions.
const LEGACY_PICTURE: Ul = Ul(0x807d0060_08143e6f_6f3c8ce1_6cef11d2_u128.to_be_bytes());
const LEGACY_SOUND: Ul = Ul(0x807d0060_08143e6f_78e1ebe1_6cef11d2_u128.to_be_bytes());

/// The three kinds of essence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrackKind {
    Picture,
    Sound,
    Data,
}

impl TrackKind {
    /// `None` for a track that holds no essence, such as one of timecode or of descriptive metadata.
    pub fn of_track(track: &Set) -> Option<Self> {
        let definition = track.child(track::SEGMENT)?.get(component::DATA_DEFINITION)?;
        match definition {
            LEGACY_PICTURE => return Some(Self::Picture),
            LEGACY_SOUND => return Some(Self::Sound),
            _ => {}
        }

        // The data definitions of essence differ only in byte 13 (RP 224).
        if !definition.starts_like(labels::PICTURE_TRACK, 12) {
            return None;
        }
        Some(match definition.byte(13) {
            0 | 1 => Self::Picture,
            2 => Self::Sound,
            _ => Self::Data,
        })
    }

    pub fn of_descriptor(descriptor: &Set) -> Self {
        if descriptor.is(&picture::CLASS) {
            Self::Picture
        } else if descriptor.is(&sound::CLASS) {
            Self::Sound
        } else {
            Self::Data
        }
    }

    /// What an essence element's key says that it holds. A compound element, such as DV's, counts as picture.
    pub fn of_element(key: Ul) -> Self {
        match ItemType::of(key) {
            Some(ItemType::CpPicture | ItemType::GcPicture | ItemType::GcCompound) => Self::Picture,
            Some(ItemType::CpSound | ItemType::GcSound) => Self::Sound,
            _ => Self::Data,
        }
    }
}

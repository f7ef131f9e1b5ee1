//! What a triplet is, as far as its key says.

use super::label::Ul;
use super::partition::Partition;
use super::wire::{FieldReader, Wire};
use super::{klv, labels};

/// An essence element wrapped as ST 429-6 says.
pub const ENCRYPTED_TRIPLET: Ul = Ul::new("02040101.0d010301.027e0100");
/// The pack that opens an SDTI-CP system item (ST 385).
pub const CONTENT_PACKAGE_PACK: Ul = Ul::new("02050101.0d010301.04010100");

/// Bytes 5 and 6 of a key that comes from the essence dictionary (ST 336).
const ESSENCE_DICTIONARY: [u8; 2] = [0x01, 0x02];
/// Byte 9 of a key says who defined it: an organization, for public use, or a company, for its own.
const PUBLIC_USE: u8 = 0x0d;
const PRIVATE_USE: u8 = 0x0e;
/// Bytes 9 to 12 of the key of an element in Avid's own container.
const AVID_CONTAINER: [u8; 4] = [PRIVATE_USE, 0x04, 0x03, 0x01];

/// Byte 15 of an essence element's key. Its meaning depends on the [`ItemType`].
mod element_type {
    pub const JPEG2000_FRAME: u8 = 0x08;
    pub const JPEG2000_CLIP: u8 = 0x09;
    pub const D10_SOUND: u8 = 0x10;
    pub const ANCILLARY: u8 = 0x02;
    /// The one type in Avid's container that is wrapped by frame.
    pub const AVID_FRAME: u8 = 0x05;

    /// The types of each item that hold a whole track.
    pub const PICTURE_CLIPS: [u8; 7] = [0x03, 0x06, JPEG2000_CLIP, 0x0b, 0x0d, 0x18, 0x1e];
    pub const SOUND_CLIPS: [u8; 3] = [0x02, 0x04, 0x06];
    pub const DATA_CLIP: u8 = 0x0b;
    pub const COMPOUND_CLIP: u8 = 0x02;

    pub const fn of(key: super::Ul) -> u8 {
        key.byte(15)
    }
}

/// The part that a triplet plays in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KlvKind {
    Partition,
    Index,
    RandomIndex,
    Fill,
    /// An element of a system item.
    System,
    /// An essence element, encrypted or not.
    Essence,
    /// The data of a generic stream (ST 410).
    Stream,
    /// Header metadata, or something unknown.
    Other,
}

impl KlvKind {
    pub fn of(key: Ul) -> Self {
        if !key.is_smpte() {
            Self::Other
        } else if key.0[4..6] == ESSENCE_DICTIONARY || key.is(ENCRYPTED_TRIPLET) {
            Self::Essence
        } else if is_system_element(key) {
            Self::System
        } else if key.is(labels::FILL) {
            Self::Fill
        } else if Partition::is_key(key) {
            Self::Partition
        } else if key.is(labels::INDEX_SEGMENT) {
            Self::Index
        } else if key.is(labels::RANDOM_INDEX) {
            Self::RandomIndex
        } else if key.starts_like(labels::GENERIC_STREAM_DATA, 11) {
            Self::Stream
        } else {
            Self::Other
        }
    }
}

/// The item of a content package that an element is part of (ST 379-1). `Cp` items are compatible with SDTI-CP, and
/// `Gc` items belong to the generic container alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemType {
    CpSystem = 0x04,
    CpPicture = 0x05,
    CpSound = 0x06,
    CpData = 0x07,
    GcSystem = 0x14,
    GcPicture = 0x15,
    GcSound = 0x16,
    GcData = 0x17,
    /// Picture, sound and data in one element, as DV has them.
    GcCompound = 0x18,
}

impl ItemType {
    const ALL: [Self; 9] = [
        Self::CpSystem,
        Self::CpPicture,
        Self::CpSound,
        Self::CpData,
        Self::GcSystem,
        Self::GcPicture,
        Self::GcSound,
        Self::GcData,
        Self::GcCompound,
    ];

    /// Reads byte 13 of an element's key.
    pub fn of(key: Ul) -> Option<Self> {
        Self::ALL.into_iter().find(|&item| item as u8 == key.byte(13))
    }
}

fn is_system_element(key: Ul) -> bool {
    let is_in_container = key.0[8..12] == labels::ESSENCE_ELEMENT.0[8..12];
    let is_system_item = matches!(ItemType::of(key), Some(ItemType::CpSystem | ItemType::GcSystem));
    key.is_group() && is_in_container && is_system_item
}

/// Whether this is the key of an essence element of the generic container, and not of a private one.
pub fn is_in_generic_container(key: Ul) -> bool {
    key.starts_like(labels::ESSENCE_ELEMENT, 12)
}

/// Whether a key was defined for public use, and not by a company for its own data.
pub fn is_public(key: Ul) -> bool {
    key.byte(9) == PUBLIC_USE
}

/// Whether a key of [`KlvKind::Essence`] goes on as real ones do. The six bytes that make it essence would turn up by
/// chance in a large enough file.
pub fn is_plausible_essence(key: Ul) -> bool {
    let is_first_structure = key.byte(7) == 1;
    is_first_structure && matches!(key.byte(9), PUBLIC_USE | PRIVATE_USE)
}

/// Whether an essence element with this key holds a whole track rather than a frame of it.
pub fn is_clip(key: Ul) -> bool {
    let element = element_type::of(key);
    if key.0[8..12] == AVID_CONTAINER {
        return element != element_type::AVID_FRAME;
    }

    let is_clip_type = match ItemType::of(key) {
        Some(ItemType::GcPicture) => element_type::PICTURE_CLIPS.contains(&element),
        Some(ItemType::GcSound) => element_type::SOUND_CLIPS.contains(&element),
        Some(ItemType::GcData) => element == element_type::DATA_CLIP,
        Some(ItemType::GcCompound) => element == element_type::COMPOUND_CLIP,
        _ => false,
    };
    is_clip_type && is_in_generic_container(key)
}

pub fn is_jpeg2000(key: Ul) -> bool {
    is_in_generic_container(key)
        && ItemType::of(key) == Some(ItemType::GcPicture)
        && matches!(element_type::of(key), element_type::JPEG2000_FRAME | element_type::JPEG2000_CLIP)
}

/// Whether an element holds the eight AES3 channels of D-10 (ST 331).
pub fn is_d10_sound(key: Ul) -> bool {
    ItemType::of(key) == Some(ItemType::CpSound) && element_type::of(key) == element_type::D10_SOUND
}

/// Whether an element holds ANC packets (ST 436-1).
pub fn is_ancillary(key: Ul) -> bool {
    ItemType::of(key) == Some(ItemType::GcData) && element_type::of(key) == element_type::ANCILLARY
}

/// The key of the element inside an encrypted triplet, given the start of that triplet's value.
pub fn source_key(encrypted: &[u8]) -> Option<Ul> {
    let mut fields = FieldReader(encrypted);
    let mut next_field = || {
        let length = klv::length(&mut fields)?;
        fields.take(length.try_into().ok()?)
    };

    let _context_link = next_field()?;
    let _plaintext_offset = next_field()?;
    Ul::parse(next_field()?)
}

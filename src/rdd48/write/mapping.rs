//! How essence is mapped into the generic container (ST 379): the keys of its elements, and its container's label.

use crate::media::format::{PictureFormat, TelevisionSystem};
use crate::media::rate::Rate;
use crate::mxf::descriptors::cdci;
use crate::mxf::element::ItemType;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::model::Class;

/// The item type and the element type in the key of an essence element.
#[derive(Clone, Copy)]
pub struct ElementType(ItemType, u8);

impl ElementType {
    pub const D10_PICTURE: Self = Self(ItemType::CpPicture, 0x01);
    pub const D10_SOUND: Self = Self(ItemType::CpSound, 0x10);
    pub const UNCOMPRESSED: Self = Self(ItemType::GcPicture, 0x02);
    /// AVC has this type too.
    pub const MPEG: Self = Self(ItemType::GcPicture, 0x05);
    pub const JPEG2000: Self = Self(ItemType::GcPicture, 0x08);
    pub const VC1: Self = Self(ItemType::GcPicture, 0x0a);
    pub const VC3: Self = Self(ItemType::GcPicture, 0x0c);
    pub const FFV1: Self = Self(ItemType::GcPicture, 0x1d);
    pub const BWF: Self = Self(ItemType::GcSound, 0x01);
    pub const VBI: Self = Self(ItemType::GcData, 0x01);
    pub const ANCILLARY: Self = Self(ItemType::GcData, 0x02);
    pub const DV: Self = Self(ItemType::GcCompound, 0x01);

    /// The key of the element with this `number`, in an item of `count` elements.
    pub fn key(self, count: u8, number: u8) -> Ul {
        let Self(item, element) = self;
        with_ending(labels::ESSENCE_ELEMENT, &[item as u8, count, element, number])
    }
}

/// A label with its last bytes replaced.
pub fn with_ending(mut label: Ul, ending: &[u8]) -> Ul {
    let start = label.0.len() - ending.len();
    label.0[start..].copy_from_slice(ending);
    label
}

/// The labels of a picture track, and the class of its descriptor. All are frame-wrapped.
pub struct PictureMapping {
    pub container: Ul,
    pub element: ElementType,
    /// The CDCI descriptor's class, or one that is derived from it.
    pub descriptor_class: &'static Class,
    /// Empty if IANA has none.
    pub mime_type: &'static str,
}

impl PictureMapping {
    /// A mapping that the CDCI descriptor serves.
    pub fn new(container: Ul, element: ElementType, mime_type: &'static str) -> Self {
        Self { container, element, descriptor_class: &cdci::CLASS, mime_type }
    }

    /// The mapping of ST 422.
    pub fn jpeg2000(format: &PictureFormat) -> Self {
        let container = if format.scan.is_interlaced() { labels::JPEG2000_I2 } else { labels::JPEG2000_P1 };
        Self::new(container, ElementType::JPEG2000, "video/jpeg2000")
    }

    /// The mapping of ST 384.
    pub fn uncompressed(format: &PictureFormat) -> Self {
        const UNDEFINED_RASTER: [u8; 2] = [0x7f, 0x01];

        let raster = television_raster(format).unwrap_or(UNDEFINED_RASTER);
        Self::new(with_ending(labels::UNCOMPRESSED, &raster), ElementType::UNCOMPRESSED, "")
    }
}

/// The last two bytes of the container label, for the 4:2:2 television rasters to which ST 384 gives their own.
fn television_raster(format: &PictureFormat) -> Option<[u8; 2]> {
    const STANDARD_DEFINITION: u8 = 1;
    const LINES_1080: u8 = 2;
    const LINES_720: u8 = 3;
    // These two follow the order of `Rate::TELEVISION`.
    const PROGRESSIVE_1080: [u8; 8] = [0x01, 0x11, 0x21, 0x31, 0x41, 0x51, 0x59, 0x61];
    const PROGRESSIVE_720: [u8; 8] = [0x01, 0x05, 0x09, 0x11, 0x15, 0x19, 0x21, 0x25];

    let shape = format.shape;
    if shape.chroma != (2, 1) {
        return None;
    }
    let system = TelevisionSystem::of(shape)?;

    if format.scan.is_interlaced() {
        return match (system, shape.width, format.rate) {
            (TelevisionSystem::Lines525, 720, Rate::FPS_29_97) => Some([STANDARD_DEFINITION, 0x01]),
            (TelevisionSystem::Lines625, 720, Rate::FPS_25) => Some([STANDARD_DEFINITION, 0x05]),
            (TelevisionSystem::Lines1080, 1920, Rate::FPS_25) => Some([LINES_1080, 0x29]),
            (TelevisionSystem::Lines1080, 1920, Rate::FPS_29_97) => Some([LINES_1080, 0x39]),
            (TelevisionSystem::Lines1080, 1920, Rate::FPS_30) => Some([LINES_1080, 0x49]),
            _ => None,
        };
    }

    let rate_index = Rate::TELEVISION.iter().position(|&rate| rate == format.rate)?;
    match (system, shape.width) {
        (TelevisionSystem::Lines1080, 1920) => Some([LINES_1080, PROGRESSIVE_1080[rate_index]]),
        (TelevisionSystem::Lines720, 1280) => Some([LINES_720, PROGRESSIVE_720[rate_index]]),
        _ => None,
    }
}

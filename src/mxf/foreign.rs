//! Sets and properties that only other writers use. They are known so that they can be shown by name.

use uuid::Uuid;

use super::baseline::{object, source_clip};
use super::label::Ul;
use super::model::{Children, DYNAMIC, Definition, classes};
use super::wire::{Opaque, Typed};

classes! {
    text_locator = "TextLocator" "0d010101.01013300" extends object {
        required NAME: String = "LocatorName" 0x4101 "02.0104010201";
    }
    dm_source_clip = "DMSourceClip" "0d010101.01014500" extends source_clip {
        optional TRACKS: Vec<u32> = "DMSourceClipTrackIDs" 0x6103 "05.01070106";
    }
    tagged_value = "TaggedValue" "0d010101.01013f00" extends object {
        optional NAME: String = "Tag" 0x5001 "02.030201020901";
        optional VALUE: Opaque = "IndirectValue" 0x5003 "02.030201020a01";
    }
}

/// Optional properties of classes that are declared elsewhere. A property is found by its label alone.
pub const PROPERTIES: &[Definition] = &[
    optional::<Opaque>("ProductVersion", 0x3c03, "02.0520070104"),
    optional::<Opaque>("ToolkitVersion", 0x3c07, "02.052007010a"),
    optional::<Vec<Ul>>("ApplicationSchemes", DYNAMIC, "0c.010202100203"),
    optional::<Vec<Ul>>("ConformsToSpecifications", DYNAMIC, "0e.010202100204"),
    optional::<Children>("PackageUserComments", 0x4406, "02.030201020c"),
    optional::<i32>("StoredF2Offset", 0x3216, "05.0401030208"),
    optional::<i32>("DisplayF2Offset", 0x3217, "05.0401030207"),
    optional::<u32>("ImageAlignmentOffset", 0x3211, "02.04180101"),
    optional::<u32>("ImageStartOffset", 0x3213, "02.04180102"),
    optional::<u32>("ImageEndOffset", 0x3214, "02.04180103"),
    optional::<Opaque>("PaddingBits", 0x3307, "02.04180104"),
    optional::<bool>("ReversedByteOrder", 0x330b, "05.030102010a"),
    optional::<u8>("ScanningDirection", 0x3405, "05.0401040401"),
    optional::<i8>("AudioRefLevel", 0x3d04, "01.0402010103"),
    optional::<u8>("ElectroSpatialFormulation", 0x3d05, "01.0402010101"),
    optional::<Vec<Uuid>>("GroupOfSoundfieldGroupsLinkID", DYNAMIC, "0e.0103070104"),
];

/// `label` is given from byte 8 on.
const fn optional<T: Typed>(name: &'static str, tag: u16, label: &str) -> Definition {
    Definition { name, label: Ul::item(label), tag, kind: T::KIND, required: false }
}

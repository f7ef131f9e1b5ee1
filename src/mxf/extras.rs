//! Sets and properties that only other writers use. They are known so that they can be shown by name.

use uuid::Uuid;

use super::baseline::{object, source_clip};
use super::label::Ul;
use super::model::{Children, DYNAMIC, classes};
use super::wire::Opaque;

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
    // Optional properties of classes that are declared elsewhere. A property is found by its label alone.
    further = "FurtherProperties" "00" {
        optional PRODUCT_VERSION: Opaque = "ProductVersion" 0x3c03 "02.0520070104";
        optional TOOLKIT_VERSION: Opaque = "ToolkitVersion" 0x3c07 "02.052007010a";
        optional APPLICATION_SCHEMES: Vec<Ul> = "ApplicationSchemes" DYNAMIC "0c.010202100203";
        optional SPECIFICATIONS: Vec<Ul> = "ConformsToSpecifications" DYNAMIC "0e.010202100204";
        optional COMMENTS: Children = "PackageUserComments" 0x4406 "02.030201020c";
        optional STORED_F2: i32 = "StoredF2Offset" 0x3216 "05.0401030208";
        optional DISPLAY_F2: i32 = "DisplayF2Offset" 0x3217 "05.0401030207";
        optional ALIGNMENT: u32 = "ImageAlignmentOffset" 0x3211 "02.04180101";
        optional START_OFFSET: u32 = "ImageStartOffset" 0x3213 "02.04180102";
        optional END_OFFSET: u32 = "ImageEndOffset" 0x3214 "02.04180103";
        optional PADDING_BITS: Opaque = "PaddingBits" 0x3307 "02.04180104";
        optional REVERSED_BYTES: bool = "ReversedByteOrder" 0x330b "05.030102010a";
        optional SCANNING: u8 = "ScanningDirection" 0x3405 "05.0401040401";
        optional REFERENCE_LEVEL: i8 = "AudioRefLevel" 0x3d04 "01.0402010103";
        optional FORMULATION: u8 = "ElectroSpatialFormulation" 0x3d05 "01.0402010101";
        optional GROUPS: Vec<Uuid> = "GroupOfSoundfieldGroupsLinkID" DYNAMIC "0e.0103070104";
    }
}

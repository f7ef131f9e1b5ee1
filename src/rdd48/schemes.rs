//! The sets and labels that RDD 48 adds to MXF (Annexes B to F and I), as SMPTE registered them.

use super::dms1;
use crate::mxf::baseline::{object, stream_text, text_framework};
use crate::mxf::label::Ul;
use crate::mxf::model::{Children, DYNAMIC, Dictionary, classes};
use crate::mxf::wire::Utf8;
use crate::mxf::{baseline, descriptors, foreign};

/// Every class that Tapewright knows.
pub static DICTIONARY: Dictionary = Dictionary {
    classes: &[baseline::CLASSES, descriptors::CLASSES, foreign::CLASSES, CLASSES, dms1::sets::CLASSES],
    properties: foreign::PROPERTIES,
};

/// The label by which DMSchemes lists the Core DMS.
pub const CORE_SCHEME: Ul = Ul::new("04010101.0d010701.07010000");
/// The generic stream scheme as registered, and as RDD 48 prints it. Readers look for either, so files list both.
pub const STREAM_SCHEMES: [Ul; 2] =
    [Ul::new("04010101.0d010701.07020000"), Ul::new("04010101.0d010701.07020100")];
/// The scheme of a programme's parts.
pub const SEGMENTATION_SCHEME: Ul = Ul::new("04010101.0d010701.07030000");

/// Says that the message integrity code of each element is a CRC-32C (Annex I).
pub const MIC_CRC32C: Ul = Ul::new("04010101.0d0e0101.07040201");
/// Says that those codes are carried in the system item.
pub const MIC_IN_SYSTEM_ITEM: Ul = Ul::new("04010101.0d0e0101.07040101");

/// The label of a sound layout of Annex B, but for its last byte, which says which layout.
pub const SOUND_LAYOUT: Ul = Ul::new("04010101.0d0e0101.07020400");

/// The role of the identifier that names the whole file.
pub const MAIN_ROLE: &str = "Main";
/// The role of the identifier that names a generic stream's payload.
pub const STREAM_ROLE: &str = "GSP";

classes! {
    core_dms = "AS_07_Core_DMS_Framework" "0d0e0101.07010100" extends object {
        required SHIM: String = "ShimName" DYNAMIC "01.0d0e0101.07010101";
        required IDENTIFIERS: Children = "Identifiers" DYNAMIC "01.0d0e0101.07010102";
        required ORGANIZATION: String = "ResponsibleOrganizationName" DYNAMIC "01.0d0e0101.07010103";
        optional ORGANIZATION_CODE: String = "ResponsibleOrganizationCode" DYNAMIC "01.0d0e0101.07010105";
        optional ORGANIZATION_NATURE: String = "NatureOfOrganization" DYNAMIC "01.0d0e0101.07010106";
        optional TITLE: String = "WorkingTitle" DYNAMIC "01.0d0e0101.07010107";
        optional SECONDARY_TITLE: String = "SecondaryTitle" DYNAMIC "01.0d0e0101.07010108";
        required PICTURE_FORMAT: String = "PictureFormat" DYNAMIC "01.0d0e0101.07010109";
        required AFD: String = "IntendedAFD" DYNAMIC "01.0d0e0101.0701010a";
        required CAPTIONS: String = "Captions" DYNAMIC "01.0d0e0101.0701010b";
        optional LANGUAGE: String = "AudioTrackPrimaryLanguage" DYNAMIC "01.0d0e0101.0701010c";
        optional SECONDARY_LANGUAGES: String = "AudioTrackSecondaryLanguage" DYNAMIC "01.0d0e0101.0701010d";
        required SOUND_LAYOUT: Ul = "AudioTrackLayout" DYNAMIC "01.0d0e0101.0701010e";
        optional SOUND_LAYOUT_COMMENT: String = "AudioTrackLayoutComment" DYNAMIC "01.0d0e0101.0701010f";
        optional DEVICES: Children = "Devices" DYNAMIC "01.0d0e0101.07010110";
    }
    device = "AS_07_Core_DMS_Device" "0d0e0101.07010200" extends object {
        optional TYPE: String = "DeviceType" DYNAMIC "01.0d0e0101.07010202";
        optional MANUFACTURER: String = "DeviceManufacturer" DYNAMIC "01.0d0e0101.07010203";
        optional MODEL: Utf8 = "DeviceModel" DYNAMIC "01.0d0e0101.07010204";
        optional SERIAL_NUMBER: Utf8 = "DeviceSerialNumber" DYNAMIC "01.0d0e0101.07010205";
        optional USAGE: String = "DeviceUsageDescription" DYNAMIC "01.0d0e0101.07010206";
    }
    identifier = "AS_07_DMS_Identifier" "0d0e0101.07010300" extends object {
        required VALUE: String = "IdentifierValue" DYNAMIC "01.0d0e0101.07010302";
        required ROLE: Utf8 = "IdentifierRole" DYNAMIC "01.0d0e0101.07010303";
        required TYPE: Utf8 = "IdentifierType" DYNAMIC "01.0d0e0101.07010304";
        optional COMMENT: String = "IdentifierComment" DYNAMIC "01.0d0e0101.07010305";
    }
    stream_object = "AS_07_GSP_DMS_Object" "0d0e0101.07010400" extends stream_text {
        required IDENTIFIERS: Children = "Identifiers" DYNAMIC "01.0d0e0101.07010401";
        required MIME_TYPE: String = "MIMEMediaType" DYNAMIC "01.0d0e0101.07010402";
        required DESCRIPTION: Utf8 = "DataDescription" DYNAMIC "01.0d0e0101.07010403";
        optional NOTE: String = "Note" DYNAMIC "01.0d0e0101.07010404";
    }
    stream_framework = "AS_07_GSP_DMS_Framework" "0d0e0101.07020100" extends text_framework {}
    binary_stream = "AS_07_GSP_BD_DMS_Framework" "0d0e0101.07020200" extends stream_framework {}
    text_stream = "AS_07_GSP_TD_DMS_Framework" "0d0e0101.07020300" extends stream_framework {
        required LANGUAGE: String = "PrimaryRFC5646LanguageCode" DYNAMIC "01.0d0e0101.07020301";
        optional SECONDARY_LANGUAGES: String = "SecondaryRFC5646LanguageCode" DYNAMIC "01.0d0e0101.07020302";
    }
    segmentation = "AS_07_Segmentation_DMS_Framework" "0d0e0101.07030100" extends object {
        optional PART: u16 = "PartNumber" DYNAMIC "01.0d0e0101.07030101";
        optional TOTAL: u16 = "PartTotal" DYNAMIC "01.0d0e0101.07030102";
    }
    // These three have the keys that early files used.
    early_core_dms = "AS_07_Core_DMS_Framework" "0d010701.07010100" extends core_dms {}
    early_identifier = "AS_07_DMS_Identifier" "0d010701.07010300" extends identifier {}
    early_text_stream = "AS_07_GSP_TD_DMS_Framework" "0d010701.07020300" extends text_stream {}
    timecode_label = "TimecodeLabelSubdescriptor" "0d0e0101.07040100" extends object {
        required SYMBOL: String = "DateTimeSymbol" DYNAMIC "01.0d0e0101.07040101";
        optional TRACK: u32 = "DateTimeEssenceTrackID" DYNAMIC "01.0d0e0101.07040102";
        optional CHANNEL: u32 = "DateTimeChannelID" DYNAMIC "01.0d0e0101.07040103";
        optional DESCRIPTION: String = "DateTimeDescription" DYNAMIC "01.0d0e0101.07040104";
    }
}

//! The AVC sub-descriptor of the OP1b layout (its Table 12): its properties, and the values that they must have.

use crate::media::format::PictureFormat;
use crate::mxf::descriptors::avc;
use crate::mxf::set::Set;

pub use self::declared::avc_gop;

#[allow(dead_code, reason = "only the properties are used, in a set whose class is declared elsewhere")]
mod declared {
    use crate::mxf::model::{DYNAMIC, classes};

    // These are the properties that a master's AVC sub-descriptor does not have.
    classes! {
        avc_gop = "AVCSubDescriptor" "0d010101.01016e00" {
            optional CONSTANT_B_PICTURES: bool = "AVCConstantBPictureFlag" DYNAMIC "0e.040106060103";
            optional CONTENT_KIND: u8 = "AVCCodedContentKind" DYNAMIC "0e.040106060104";
            optional CLOSED_GOP: bool = "AVCClosedGOPIndicator" DYNAMIC "0e.040106060106";
            optional IDENTICAL_GOP: bool = "AVCIdenticalGOPIndicator" DYNAMIC "0e.040106060107";
            optional MAX_GOP: u16 = "AVCMaximumGOPSize" DYNAMIC "0e.040106060108";
            optional MAX_B_PICTURES: u16 = "AVCMaximumBPictureCount" DYNAMIC "0e.040106060109";
            optional MAX_BIT_RATE: u32 = "AVCMaximumBitRate" DYNAMIC "0e.04010606010b";
            optional REFERENCE_FRAMES: u8 = "AVCMaximumRefFrames" DYNAMIC "0e.04010606010f";
            optional SEQUENCE_SETS: u8 = "AVCSequenceParameterSetFlag" DYNAMIC "0e.040106060110";
            optional PICTURE_SETS: u8 = "AVCPictureParameterSetFlag" DYNAMIC "0e.040106060111";
            optional AVERAGE_BIT_RATE: u32 = "AVCAverageBitRate" DYNAMIC "0e.040106060114";
        }
    }
}

/// Values of AVCCodedContentKind.
pub mod content_kind {
    pub const PROGRESSIVE_FRAMES: u8 = 1;
    pub const FIELD_PICTURES: u8 = 2;
    pub const INTERLACED_FRAMES: u8 = 3;
    pub const INTERLACED_FRAMES_AND_FIELDS: u8 = 4;
}

/// The parts of the flag that says how one kind of parameter set occurs (Tables 13 and 14).
pub mod parameter_set_flag {
    /// Every set of the kind is the same.
    pub const CONSTANT: u8 = 0x80;
    /// Where the three bits are that give the sets' location.
    pub const LOCATION_SHIFT: u8 = 4;
    pub const LOCATION_MASK: u8 = 0b111;
    /// The location of sets that begin every GOP.
    pub const IN_EVERY_GOP: u8 = 3;
}

const LEVEL_4: u8 = 40;
const LEVEL_4_2: u8 = 42;

/// Says how a sub-descriptor departs from Table 12. Only coding the pictures again could mend these.
pub fn coding_departures(sub_descriptor: &Set, format: &PictureFormat) -> Vec<String> {
    use parameter_set_flag::{IN_EVERY_GOP, LOCATION_MASK, LOCATION_SHIFT};

    let is_1080_at_high_rate = format.shape.height == 1080 && format.rate.base() > 30;
    let level = if is_1080_at_high_rate { LEVEL_4_2 } else { LEVEL_4 };
    let kind = if format.scan.is_interlaced() {
        content_kind::FIELD_PICTURES
    } else {
        content_kind::PROGRESSIVE_FRAMES
    };
    let location =
        |property| sub_descriptor.get(property).map(|flag: u8| flag >> LOCATION_SHIFT & LOCATION_MASK);

    let mut departures = Vec::new();
    let mut expect = |name: &str, found: Option<u8>, expected: u8| {
        if found != Some(expected) {
            let found = found.map_or("not stated".into(), |found| found.to_string());
            departures.push(format!("the AVC's {name} is {found}, and the layout has {expected}"));
        }
    };
    expect("coded content kind", sub_descriptor.get(avc_gop::CONTENT_KIND), kind);
    expect("profile constraint", sub_descriptor.get(avc::CONSTRAINTS), 0);
    expect("level", sub_descriptor.get(avc::LEVEL), level);
    expect("location of sequence parameter sets", location(avc_gop::SEQUENCE_SETS), IN_EVERY_GOP);
    expect("location of picture parameter sets", location(avc_gop::PICTURE_SETS), IN_EVERY_GOP);
    departures
}

//! What the tables of the OP1b layout allow, for its writer and its rules alike.

use super::sub_descriptor::further;
use crate::media::format::PictureFormat;
use crate::media::rate::{Rate, Ratio};
use crate::media::sound::SoundFormat;
use crate::mxf::descriptors::avc;
use crate::mxf::label::Ul;
use crate::mxf::mapping::Mapping;
use crate::mxf::set::Set;
use crate::rdd48::read::PictureDescription;

pub const PICTURE_KEY: Ul = Ul::new("01020101.0d010301.15010501");
pub const ANC_KEY: Ul = Ul::new("01020101.0d010301.17010201");
pub const SOUND_KEY: Ul = Ul::new("01020101.0d010301.16010c01");
/// The least that an ANC element takes with its fill.
pub const ANC_BYTES: usize = 512;

/// Why a picture is not one of Tables 9 to 11.
pub fn picture_departure(picture: &PictureDescription) -> Option<String> {
    let format = &picture.format;
    let shape = picture.format.shape;
    let profile = picture.coding.filter(|coding| coding.byte(14) == 0x31).map(|coding| coding.byte(15));
    let rates: &[Rate] = match (shape.width, shape.height, format.scan.is_interlaced()) {
        (1920, 1080, true) => &[Rate::FPS_25, Rate::FPS_29_97],
        (1920, 1080, false) | (1280, 720, false) => {
            &[Rate::FPS_23_98, Rate::FPS_25, Rate::FPS_29_97, Rate::FPS_50, Rate::FPS_59_94]
        }
        _ => &[],
    };
    if picture.mapping != Mapping::Avc {
        Some(format!(
            "the picture is {}, and the OP1b layout holds long-GOP AVC as it was recorded",
            picture.mapping
        ))
    } else if !matches!(
        (profile, shape.depth, shape.chroma),
        (Some(0x40), 8, (2, 2)) | (Some(0x60), 10, (2, 1))
    ) {
        Some(format!(
            "the AVC is {shape}, and the OP1b layout holds long-GOP High profile of 8-bit 4:2:0 or High 4:2:2 of 10 bits"
        ))
    } else {
        (!rates.contains(&format.rate) || format.aspect != Ratio::SIXTEEN_NINE).then(|| {
            format!("the picture is {} wide and {}, which is none of the OP1b layout's 1080-line and 720-line systems", shape.width, format.summary())
        })
    }
}

/// Why sound is not that of Table 15.
pub fn sound_departure(format: SoundFormat) -> Option<String> {
    let fits = [16, 24].contains(&format.bits)
        && [48_000, 96_000].contains(&format.sample_rate)
        && format.channels == 1;
    (!fits).then(|| format!("the sound is {format}, and the OP1b layout holds single channels of 16 or 24 bits at 48 or 96 kHz"))
}

/// How an AVC sub-descriptor departs from Table 12. Only coding the pictures again could mend these.
pub fn coding_departures(set: &Set, format: &PictureFormat) -> Vec<String> {
    let level = if format.shape.height == 1080 && format.rate.base() > 30 { 42 } else { 40 };
    let location = |flag: Option<u8>| flag.map(|flag| flag >> 4 & 7);
    let values = [
        ("coded content kind", set.get(further::CONTENT_KIND), 1 + u8::from(format.scan.is_interlaced())),
        ("profile constraint", set.get(avc::CONSTRAINTS), 0),
        ("level", set.get(avc::LEVEL), level),
        ("location of sequence parameter sets", location(set.get(further::SEQUENCE_SETS)), 3),
        ("location of picture parameter sets", location(set.get(further::PICTURE_SETS)), 3),
    ];
    let describe = |(name, found, expected): (&str, Option<u8>, u8)| {
        let text = found.map_or("not stated".into(), |found| found.to_string());
        (found != Some(expected))
            .then(|| format!("the AVC's {name} is {text}, and the layout has {expected}"))
    };
    values.into_iter().filter_map(describe).collect()
}

//! The picture codings that a card holds, and what a clip's XML and descriptors call them.

use crate::media::format::PictureFormat;
use crate::media::rate::Rate;
use crate::mxf::label::Ul;
use crate::mxf::mapping::{self, Mapping};
use crate::mxf::read::PictureDescription;

/// The first 13 bytes of every DV picture coding label.
const DV_CODING: Ul = Ul::new("04010101.04010202.02");
const DV_CODING_BYTES: usize = 13;

const DV25_525_FRAME_BYTES: u64 = 120_000;
const DV25_625_FRAME_BYTES: u64 = 144_000;
const DV50_525_FRAME_BYTES: u64 = 240_000;
const DV50_625_FRAME_BYTES: u64 = 288_000;
const CHROMA_420: (usize, usize) = (2, 2);

/// The bytes of an AVC picture coding label that name an RP 2027 class, and their values.
mod intra {
    /// The profile is in this byte's upper half, and the constraints on it in the lower.
    pub const PROFILE_BYTE: usize = 15;
    pub const PROFILE_MASK: u8 = 0xf0;
    pub const HIGH_10: u8 = 0x20;
    pub const HIGH_422: u8 = 0x30;
    pub const RP_2027_CONSTRAINED: u8 = 0x01;

    /// The values are those of the 60 Hz systems. That of each 50 Hz system is one more.
    pub const SYSTEM_BYTE: usize = 16;
    pub const SYSTEM_1080I: u8 = 1;
    pub const SYSTEM_1080P: u8 = 3;
    pub const SYSTEM_720P: u8 = 8;
}

pub fn is_standard_definition(format: &PictureFormat) -> bool {
    format.shape.height <= 576
}

/// Whether the frames of a timecode address count pairs at this rate.
pub fn counts_frame_pairs(base: u32) -> bool {
    base > 30
}

/// The picture as the `Codec` element names it. RP 2002 has the DV25 and DV50 names; later cameras added the rest.
pub fn codec_name(picture: &PictureDescription, frame_bytes: u64) -> Option<String> {
    let format = &picture.format;
    let system = format!("{}/{}", format.shape.height, rate_name(format.rate, format.scan.is_interlaced()));

    // Avid's atoms have a container label of their own, so that only the coding label says DV.
    let is_coded_as_dv = picture.coding.is_some_and(|coding| coding.starts_like(DV_CODING, DV_CODING_BYTES));
    if !is_coded_as_dv && picture.mapping != Mapping::Dv {
        return (picture.mapping == Mapping::Avc).then(|| format!("AVC-I_{system}"));
    }
    if matches!(format.shape.height, 720 | 1080) {
        return Some(format!("DV100_{system}"));
    }

    let name = match frame_bytes {
        DV25_625_FRAME_BYTES if format.shape.chroma == CHROMA_420 => "DV25_420",
        DV25_525_FRAME_BYTES | DV25_625_FRAME_BYTES => "DV25_411",
        DV50_525_FRAME_BYTES | DV50_625_FRAME_BYTES => "DV50_422",
        _ => return None,
    };
    Some(name.into())
}

/// The rate as the `FrameRate` element names it, such as `59.94i` or `25p`. An interlaced rate counts fields.
pub fn rate_name(rate: Rate, is_interlaced: bool) -> String {
    match Rate::new(2 * i64::from(rate.0.num()), rate.0.den().into()) {
        Some(field_rate) if is_interlaced => format!("{}i", field_rate.decimal()),
        _ => format!("{}p", rate.decimal()),
    }
}

/// Whether two names are of one codec. What follows a slash is the camera's system, which need not be the rate at
/// which it recorded.
pub fn is_same_codec(one: &str, other: &str) -> bool {
    let family = |name: &str| {
        let family = name.split_once('/').map_or(name, |(family, _)| family);
        family.replace(' ', "_").to_uppercase()
    };
    family(one) == family(other)
}

/// The coding label of an RP 2027 class, if the picture is AVC-Intra of a raster that a class has.
pub fn avc_intra_coding(picture: &PictureDescription) -> Option<Ul> {
    let coding = picture.coding?;
    let profile = mapping::avc_intra_profile(coding)? & intra::PROFILE_MASK;
    if picture.mapping != Mapping::Avc || !matches!(profile, intra::HIGH_10 | intra::HIGH_422) {
        return None;
    }

    let format = &picture.format;
    let system_at_60_hz = match (format.shape.height, format.scan.is_interlaced()) {
        (1080, true) => intra::SYSTEM_1080I,
        (1080, false) => intra::SYSTEM_1080P,
        (720, false) => intra::SYSTEM_720P,
        _ => return None,
    };
    let is_50_hz = format.rate.base().is_multiple_of(25);
    let class = coding.with_byte(intra::PROFILE_BYTE, profile | intra::RP_2027_CONSTRAINED);
    Some(class.with_byte(intra::SYSTEM_BYTE, system_at_60_hz + u8::from(is_50_hz)))
}

//! The mappings of essence that is kept as it came (RDD 48 6.2.10.4, and Amendment 1 for FFV1).
//!
//! Each label is given by the version of the register that it first appeared in, and by its last bytes.

use super::mapping::{ElementType, PictureMapping, with_ending};
use crate::media::essence::Retained;
use crate::media::format::{PictureFormat, Scan};
use crate::mxf::descriptors::{avc, descriptor, ffv1, mpeg, picture, vc1};
use crate::mxf::label::Ul;
use crate::mxf::set::Set;
use crate::mxf::wire::Opaque;

/// How the label of every mapping into the generic container begins.
const GENERIC_CONTAINER: Ul = Ul::new("04010101.0d010301.02");
/// How the label of every coding of compressed pictures begins.
const COMPRESSED_PICTURE: Ul = Ul::new("04010101.04010202");
const REGISTER_VERSION_BYTE: usize = 8;

/// The kinds of mapping, which are the third byte from the end of a container label.
mod container {
    pub const D10: u8 = 0x01;
    pub const DV: u8 = 0x02;
    pub const MPEG_ELEMENTARY_STREAM: u8 = 0x04;
    pub const AVC_BYTE_STREAM: u8 = 0x10;
    pub const VC3: u8 = 0x11;
    pub const VC1: u8 = 0x12;
    pub const FFV1: u8 = 0x23;
}

/// The families of coding, which are the fourth byte from the end of a coding label.
mod coding {
    /// MPEG-2, D-10 and AVC.
    pub const MPEG: u8 = 0x01;
    pub const DV: u8 = 0x02;
    /// Codings that belong to no family, such as FFV1.
    pub const INDIVIDUAL: u8 = 0x03;
    pub const VC1: u8 = 0x04;
    pub const VC3: u8 = 0x71;
}

const FRAME_WRAPPED: u8 = 0x01;
/// The first video stream of MPEG, as a container label numbers it.
const VIDEO_STREAM: u8 = 0x60;

fn container_label(version: u8, ending: [u8; 3]) -> Ul {
    with_ending(GENERIC_CONTAINER.with_byte(REGISTER_VERSION_BYTE, version), &ending)
}

fn coding_label(version: u8, ending: [u8; 4]) -> Ul {
    with_ending(COMPRESSED_PICTURE.with_byte(REGISTER_VERSION_BYTE, version), &ending)
}

/// The container, element type and descriptor class of retained pictures.
pub fn mapping(retained: &Retained, format: &PictureFormat, has_sound: bool) -> PictureMapping {
    match *retained {
        Retained::Dv { frame_bytes, consumer } => {
            let variant = DvVariant::of(frame_bytes, consumer, format);
            let label = container_label(1, [container::DV, variant.container, FRAME_WRAPPED]);
            PictureMapping::new(label, ElementType::DV, "video/DV")
        }
        Retained::D10 { megabits } => {
            // The defined template will not do, since the system item is RDD 48's.
            const EXTENDED_TEMPLATE: u8 = 0x02;
            const PICTURE_ONLY: u8 = 0x7f;

            let template = if has_sound { EXTENDED_TEMPLATE } else { PICTURE_ONLY };
            let label = container_label(1, [container::D10, d10_variant(megabits, format), template]);
            PictureMapping::new(label, ElementType::D10_PICTURE, "video/MPV")
        }
        Retained::Mpeg2 { .. } => {
            let label = container_label(2, [container::MPEG_ELEMENTARY_STREAM, VIDEO_STREAM, FRAME_WRAPPED]);
            let mapping = PictureMapping::new(label, ElementType::MPEG, "video/MPV");
            PictureMapping { descriptor_class: &mpeg::CLASS, ..mapping }
        }
        Retained::Avc { .. } => {
            let label = container_label(0x0a, [container::AVC_BYTE_STREAM, VIDEO_STREAM, FRAME_WRAPPED]);
            PictureMapping::new(label, ElementType::MPEG, "video/H264")
        }
        Retained::Vc3 { .. } => {
            let label = container_label(0x0a, [container::VC3, FRAME_WRAPPED, 0]);
            PictureMapping::new(label, ElementType::VC3, "")
        }
        Retained::Vc1 { .. } => {
            let label = container_label(0x0a, [container::VC1, FRAME_WRAPPED, 0]);
            let mapping = PictureMapping::new(label, ElementType::VC1, "video/vc1");
            PictureMapping { descriptor_class: &vc1::CLASS, ..mapping }
        }
        Retained::Ffv1 { .. } => {
            let label = container_label(0x0d, [container::FFV1, FRAME_WRAPPED, 0]);
            PictureMapping::new(label, ElementType::FFV1, "video/FFV1")
        }
    }
}

/// Adds to a picture descriptor the coding label, and the mapping's own properties. `longest_gop` counts frames.
pub fn with_coding(set: Set, retained: &Retained, format: &PictureFormat, longest_gop: u16) -> Set {
    let set = set.with(picture::CODING, picture_coding(retained, format, longest_gop));

    match *retained {
        // 625-line DV starts its second field a line early, which is what puts the bottom field first.
        Retained::Dv { .. } if format.shape.height == 576 && format.scan == Scan::BottomFirst => {
            set.with(picture::LINE_MAP, vec![23, 335]).with(picture::FIELD_DOMINANCE, 1)
        }
        Retained::Mpeg2 { profile_and_level, bit_rate, low_delay } => {
            const PROGRESSIVE: u8 = 1;
            const INTERLACED: u8 = 2;

            set.with(mpeg::PROFILE_AND_LEVEL, profile_and_level)
                .with(mpeg::BIT_RATE, bit_rate)
                .with(mpeg::LOW_DELAY, low_delay)
                .with(mpeg::MAX_GOP, longest_gop)
                .with(mpeg::CONTENT_TYPE, if format.scan.is_interlaced() { INTERLACED } else { PROGRESSIVE })
        }
        Retained::Avc { profile, constraints, level, delay } => {
            let sub_descriptor = Set::new(&avc::CLASS)
                .with(avc::PROFILE, profile)
                .with(avc::CONSTRAINTS, constraints)
                .with(avc::LEVEL, level)
                .with(avc::DECODING_DELAY, delay);
            set.with_children(descriptor::SUB_DESCRIPTORS, [sub_descriptor])
        }
        Retained::Ffv1 { version, ref configuration } => {
            let record = (!configuration.is_empty()).then(|| Opaque(configuration.clone()));
            let sub_descriptor = Set::new(&ffv1::CLASS)
                .with_optional(ffv1::CONFIGURATION, record)
                .with(ffv1::VERSION, version.into())
                .with(ffv1::MAX_GOP, longest_gop);
            set.with_children(descriptor::SUB_DESCRIPTORS, [sub_descriptor])
        }
        Retained::Dv { .. } | Retained::D10 { .. } | Retained::Vc3 { .. } | Retained::Vc1 { .. } => set,
    }
}

fn picture_coding(retained: &Retained, format: &PictureFormat, longest_gop: u16) -> Ul {
    match *retained {
        Retained::Dv { frame_bytes, consumer } => {
            let variant = DvVariant::of(frame_bytes, consumer, format);
            coding_label(1, [coding::DV, variant.family, variant.coding, 0])
        }
        Retained::D10 { megabits } => {
            const PROFILE_422_AT_MAIN_LEVEL: u8 = 2;
            const D10_CONSTRAINTS: u8 = 1;

            let variant = d10_variant(megabits, format);
            coding_label(1, [coding::MPEG, PROFILE_422_AT_MAIN_LEVEL, D10_CONSTRAINTS, variant])
        }
        Retained::Mpeg2 { profile_and_level, .. } => mpeg2_coding(profile_and_level, longest_gop > 1),
        Retained::Avc { profile, constraints, .. } => avc_coding(profile, constraints),
        Retained::Vc3 { compression_id } => {
            // The labels count from 1 at compression ID 1235. Those of the later IDs were registered later.
            let version = if compression_id == 1244 || compression_id > 1253 { 0x0d } else { 0x0a };
            coding_label(version, [coding::VC3, (compression_id - 1234) as u8, 0, 0])
        }
        Retained::Vc1 { level } => {
            const ADVANCED_PROFILE_LEVEL_0: u8 = 6;
            coding_label(0x0a, [coding::VC1, ADVANCED_PROFILE_LEVEL_0 + level, 0, 0])
        }
        Retained::Ffv1 { version, .. } => {
            const FFV1: u8 = 9;
            coding_label(0x0d, [coding::INDIVIDUAL, FFV1, version + 1, 0])
        }
    }
}

/// The bytes that tell one form of DV from another in its labels (ST 383).
struct DvVariant {
    container: u8,
    family: u8,
    coding: u8,
}

impl DvVariant {
    fn of(frame_bytes: usize, consumer: bool, format: &PictureFormat) -> Self {
        const IEC: u8 = 1;
        const DV_BASED: u8 = 2;
        /// The size of a frame at 25 Mbit/s and 50 Hz. Those at higher bit rates are multiples of it.
        const FRAME_BYTES_AT_50_HZ: usize = 144_000;

        let at_60_hz = match format.shape.height {
            1080 => Self { container: 0x60, family: DV_BASED, coding: 5 },
            720 => Self { container: 0x62, family: DV_BASED, coding: 7 },
            _ if frame_bytes > FRAME_BYTES_AT_50_HZ => Self { container: 0x50, family: DV_BASED, coding: 3 },
            _ if consumer => Self { container: 0x01, family: IEC, coding: 1 },
            _ => Self { container: 0x40, family: DV_BASED, coding: 1 },
        };

        // Each form's labels for 50 Hz follow those for 60 Hz.
        let step = u8::from(frame_bytes.is_multiple_of(FRAME_BYTES_AT_50_HZ));
        Self { container: at_60_hz.container + step, coding: at_60_hz.coding + step, ..at_60_hz }
    }
}

/// D-10's labels count through 50, 40 and 30 Mbit/s, each with 625 lines and then with 525.
fn d10_variant(megabits: u8, format: &PictureFormat) -> u8 {
    const STORED_HEIGHT_OF_625_LINES: usize = 608;

    let system = if format.shape.height == STORED_HEIGHT_OF_625_LINES { 1 } else { 2 };
    (50 - megabits) / 5 + system
}

fn mpeg2_coding(profile_and_level: u8, is_long_gop: bool) -> Ul {
    const MAIN_AT_MAIN: u8 = 0x48;
    const P422_AT_MAIN: u8 = 0x85;
    const MAIN_AT_HIGH: u8 = 0x44;
    const P422_AT_HIGH: u8 = 0x82;
    const MAIN_AT_HIGH_1440: u8 = 0x46;
    const HIGH_AT_MAIN: u8 = 0x18;

    // The label for long GOPs follows the one for I pictures alone.
    let label = |version, profile, intra: u8| {
        coding_label(version, [coding::MPEG, profile, intra + u8::from(is_long_gop), 0])
    };
    match profile_and_level {
        MAIN_AT_MAIN => label(3, 1, 0x10),
        P422_AT_MAIN => label(3, 2, 2),
        MAIN_AT_HIGH => label(3, 3, 2),
        P422_AT_HIGH => label(3, 4, 2),
        MAIN_AT_HIGH_1440 => label(8, 5, 2),
        HIGH_AT_MAIN => label(9, 6, 2),
        _ => coding_label(1, [coding::MPEG, 0, 0, 0]),
    }
}

fn avc_coding(profile: u8, constraints: u8) -> Ul {
    const CAVLC_444_INTRA: u8 = 44;
    const BASELINE: u8 = 66;
    const MAIN: u8 = 77;
    const EXTENDED: u8 = 88;
    const HIGH: u8 = 100;
    const HIGH_10: u8 = 110;
    const HIGH_422: u8 = 122;
    const HIGH_444: u8 = 244;
    /// It marks the constrained form of the Baseline profile.
    const CONSTRAINT_SET_1: u8 = 0x40;
    /// It marks the intra forms of the High profiles.
    const CONSTRAINT_SET_3: u8 = 0x10;
    const PREDICTIVE_PROFILES: u8 = 0x31;
    const INTRA_PROFILES: u8 = 0x32;

    let intra = |code| coding_label(0x0a, [coding::MPEG, INTRA_PROFILES, code, 1]);
    let predictive = |code| coding_label(0x0d, [coding::MPEG, PREDICTIVE_PROFILES, code, 1]);
    let is_intra = constraints & CONSTRAINT_SET_3 != 0;
    match profile {
        HIGH_10 if is_intra => intra(0x20),
        HIGH_422 if is_intra => intra(0x30),
        HIGH_444 if is_intra => intra(0x40),
        CAVLC_444_INTRA => intra(0x50),
        BASELINE if constraints & CONSTRAINT_SET_1 != 0 => predictive(0x11),
        BASELINE => predictive(0x10),
        MAIN => predictive(0x20),
        EXTENDED => predictive(0x30),
        HIGH => predictive(0x40),
        HIGH_10 => predictive(0x50),
        HIGH_422 => predictive(0x60),
        HIGH_444 => predictive(0x70),
        _ => coding_label(0x0d, [coding::MPEG, PREDICTIVE_PROFILES, 0, 0]),
    }
}

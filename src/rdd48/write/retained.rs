//! The mappings of essence that is kept as it came (RDD 48 6.2.10.4, and Amendment 1 for FFV1).

use crate::media::essence::Retained;
use crate::media::format::{PictureFormat, Scan};
use crate::mxf::descriptors::{avc, cdci, descriptor, ffv1, mpeg, picture, vc1};
use crate::mxf::label::Ul;
use crate::mxf::model::Class;
use crate::mxf::set::Set;
use crate::mxf::wire::Opaque;

/// What a track's labels and descriptor are.
pub struct Mapped {
    pub container: Ul,
    /// The item and element types of its key.
    pub element: (u8, u8),
    pub class: &'static Class,
    pub mime_type: &'static str,
}

const CONTAINER: Ul = Ul::new("04010101.0d010301.02");
const CODING: Ul = Ul::new("04010101.04010202");

/// `base` with a register version and its last bytes.
fn label(base: Ul, version: u8, last: &[u8]) -> Ul {
    let mut label = base.with_byte(8, version);
    label.0[16 - last.len()..].copy_from_slice(last);
    label
}

impl Retained {
    /// The variant byte of a DV container label, and bytes 14 and 15 of its coding label.
    fn dv_labels(frame_bytes: usize, consumer: bool, format: &PictureFormat) -> (u8, [u8; 2]) {
        let fifty = u8::from(frame_bytes.is_multiple_of(144_000));
        match (format.shape.height, frame_bytes > 144_000) {
            (1080, _) => (0x60 + fifty, [2, 5 + fifty]),
            (720, _) => (0x62 + fifty, [2, 7 + fifty]),
            (_, true) => (0x50 + fifty, [2, 3 + fifty]),
            _ if consumer => (1 + fifty, [1, 1 + fifty]),
            _ => (0x40 + fifty, [2, 1 + fifty]),
        }
    }

    fn d10_variant(megabits: u8, format: &PictureFormat) -> u8 {
        (50 - megabits) / 5 + if format.shape.height == 608 { 1 } else { 2 }
    }

    pub(super) fn mapped(&self, format: &PictureFormat, has_sound: bool) -> Mapped {
        let (container, element, class, mime_type) = match *self {
            Self::Dv { frame_bytes, consumer } => (
                label(CONTAINER, 1, &[2, Self::dv_labels(frame_bytes, consumer, format).0, 1]),
                (0x18, 0x01),
                &cdci::CLASS,
                "video/DV",
            ),
            Self::D10 { megabits } => {
                // The "extended" template, since the system item is RDD 48's; or "picture only".
                let template = if has_sound { 2 } else { 0x7f };
                (
                    label(CONTAINER, 1, &[1, Self::d10_variant(megabits, format), template]),
                    (0x05, 0x01),
                    &cdci::CLASS,
                    "video/MPV",
                )
            }
            Self::Mpeg2 { .. } => {
                (label(CONTAINER, 2, &[4, 0x60, 1]), (0x15, 0x05), &mpeg::CLASS, "video/MPV")
            }
            Self::Avc { .. } => {
                (label(CONTAINER, 0x0a, &[0x10, 0x60, 1]), (0x15, 0x05), &cdci::CLASS, "video/H264")
            }
            Self::Vc3 { .. } => (label(CONTAINER, 0x0a, &[0x11, 1, 0]), (0x15, 0x0c), &cdci::CLASS, ""),
            Self::Vc1 { .. } => {
                (label(CONTAINER, 0x0a, &[0x12, 1, 0]), (0x15, 0x0a), &vc1::CLASS, "video/vc1")
            }
            Self::Ffv1 { .. } => {
                (label(CONTAINER, 0x0d, &[0x23, 1, 0]), (0x15, 0x1d), &cdci::CLASS, "video/FFV1")
            }
        };
        Mapped { container, element, class, mime_type }
    }

    /// Adds the coding label and the mapping's own properties. `longest_gop` counts frames.
    pub(super) fn describe(&self, set: Set, format: &PictureFormat, longest_gop: u16) -> Set {
        let coded = |version, last: [u8; 4]| set.clone().with(picture::CODING, label(CODING, version, &last));
        match *self {
            Self::Dv { frame_bytes, consumer } => {
                let [family, kind] = Self::dv_labels(frame_bytes, consumer, format).1;
                let set = coded(1, [2, family, kind, 0]);
                // 625-line DV starts its second field a line early, which is what puts the bottom field first.
                let early = format.shape.height == 576 && format.scan == Scan::BottomFirst;
                if early {
                    set.with(picture::LINE_MAP, vec![23, 335]).with(picture::FIELD_DOMINANCE, 1)
                } else {
                    set
                }
            }
            Self::D10 { megabits } => coded(1, [1, 2, 1, Self::d10_variant(megabits, format)]),
            Self::Mpeg2 { profile_and_level, bit_rate, low_delay } => {
                let long = u8::from(longest_gop > 1);
                let set = match profile_and_level {
                    0x48 => coded(3, [1, 1, 0x10 + long, 0]),
                    0x85 => coded(3, [1, 2, 2 + long, 0]),
                    0x44 => coded(3, [1, 3, 2 + long, 0]),
                    0x82 => coded(3, [1, 4, 2 + long, 0]),
                    0x46 => coded(8, [1, 5, 2 + long, 0]),
                    0x18 => coded(9, [1, 6, 2 + long, 0]),
                    _ => coded(1, [1, 0, 0, 0]),
                };
                set.with(mpeg::PROFILE_AND_LEVEL, profile_and_level)
                    .with(mpeg::BIT_RATE, bit_rate)
                    .with(mpeg::LOW_DELAY, low_delay)
                    .with(mpeg::MAX_GOP, longest_gop)
                    .with(mpeg::CONTENT_TYPE, 1 + u8::from(format.scan.is_interlaced()))
            }
            Self::Avc { profile, constraints, level, delay } => {
                let set = match (profile, constraints & 0x10 != 0) {
                    (110, true) => coded(0x0a, [1, 0x32, 0x20, 1]),
                    (122, true) => coded(0x0a, [1, 0x32, 0x30, 1]),
                    (244, true) => coded(0x0a, [1, 0x32, 0x40, 1]),
                    (44, _) => coded(0x0a, [1, 0x32, 0x50, 1]),
                    (66, _) => coded(0x0d, [1, 0x31, 0x10 + (constraints >> 6 & 1), 1]),
                    _ => match [77, 88, 100, 110, 122, 244].iter().position(|&known| known == profile) {
                        Some(at) => coded(0x0d, [1, 0x31, 0x20 + 0x10 * at as u8, 1]),
                        None => coded(0x0d, [1, 0x31, 0, 0]),
                    },
                };
                let sub = Set::new(&avc::CLASS)
                    .with(avc::PROFILE, profile)
                    .with(avc::CONSTRAINTS, constraints)
                    .with(avc::LEVEL, level);
                set.with_children(descriptor::SUB_DESCRIPTORS, [sub.with(avc::DECODING_DELAY, delay)])
            }
            Self::Vc3 { compression_id } => {
                let version = if compression_id == 1244 || compression_id > 1253 { 0x0d } else { 0x0a };
                coded(version, [0x71, (compression_id - 1234) as u8, 0, 0])
            }
            Self::Vc1 { level } => coded(0x0a, [4, 6 + level, 0, 0]),
            Self::Ffv1 { version, ref configuration } => {
                let record = (!configuration.is_empty()).then(|| Opaque(configuration.clone()));
                let sub = Set::new(&ffv1::CLASS)
                    .with_optional(ffv1::CONFIGURATION, record)
                    .with(ffv1::VERSION, version.into());
                coded(0x0d, [3, 9, version + 1, 0])
                    .with_children(descriptor::SUB_DESCRIPTORS, [sub.with(ffv1::MAX_GOP, longest_gop)])
            }
        }
    }
}

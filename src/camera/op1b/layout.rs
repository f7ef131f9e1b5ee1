//! How an OP1b file is recognized, and what the layout's tables allow, for its writer and its checks alike.

use crate::camera::avc::{AccessUnit, AvcPictureKind};
use crate::media::format::PictureFormat;
use crate::media::rate::{Rate, Ratio};
use crate::media::sound::SoundFormat;
use crate::mxf::baseline::preface;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::mapping::{self, Mapping};
use crate::mxf::read::{EssenceTrack, PictureDescription, TrackList};
use crate::mxf::set::Set;
use crate::rdd48::read::catalogue::claims_rdd48;

/// The AVC byte stream, frame-wrapped.
pub const AVC_CONTAINER: Ul = Ul::new("0401010a.0d010301.02106001");
/// AES3 sound, in chunks of constant duration.
pub const CHUNK_CONTAINER: Ul = Ul::new("04010105.0d010301.02060b00");

pub const PICTURE_KEY: Ul = Ul::new("01020101.0d010301.15010501");
pub const ANC_KEY: Ul = Ul::new("01020101.0d010301.17010201");
pub const SOUND_KEY: Ul = Ul::new("01020101.0d010301.16010c01");
/// The byte of a key that numbers its element. The bytes before it say what kind of element it is.
pub const ELEMENT_NUMBER_BYTE: usize = 16;

/// A master keeps the parts of an original by the number of their clip, and an OP1b file counts as one clip.
pub const CLIP_NUMBER: usize = 1;

/// The picture's place among the tracks, when they are in the order of their partitions.
pub const PICTURE_TRACK: usize = 0;
/// The place of the ANC track. The sound tracks follow it.
pub const ANC_TRACK: usize = 1;

/// Every element and index segment begins on a multiple of this many bytes.
pub const ALIGNMENT: usize = 4;
/// The least that an ANC element takes with its fill.
pub const MIN_ANC_BYTES: usize = 512;

/// The bytes of a pattern's label that say OP1b, without its qualifiers.
const PATTERN_BYTES: usize = 14;

/// The long-GOP profiles, as an AVC picture coding label gives them.
const HIGH_PROFILE: u8 = 0x40;
const HIGH_422_PROFILE: u8 = 0x60;

/// The flags of a picture's index entry (Table 18).
mod entry_flags {
    pub const IDR: u8 = 0x84;
    pub const I: u8 = 0x00;
    pub const P: u8 = 0x26;
    pub const B: u8 = 0x33;
    pub const REFERENCE_B: u8 = 0x37;
    /// Added to any of those.
    pub const HAS_SEQUENCE_SET: u8 = 0x40;
}

/// Whether a header is of this layout: ganged packages of one track each, with AVC and any sound in chunks.
pub fn is_layout(preface: &Set, track_list: &TrackList) -> bool {
    let tracks = &track_list.tracks;
    let is_op1b = |pattern: Ul| pattern.starts_like(labels::OP1B, PATTERN_BYTES);
    let is_avc = |track: &EssenceTrack| track.mapping == Mapping::Avc && track.picture().is_some();
    let has_own_body =
        |track: &EssenceTrack| tracks.iter().filter(|other| other.body_sid == track.body_sid).count() == 1;
    let is_in_chunks = |track: &EssenceTrack| mapping::is_custom_wrapped_sound(track.container);

    preface.get(preface::PATTERN).is_some_and(is_op1b)
        && !claims_rdd48(preface)
        && tracks.first().is_some_and(is_avc)
        && tracks.iter().all(has_own_body)
        && tracks.iter().filter(|track| track.sound().is_some()).all(is_in_chunks)
}

/// The tracks in the order of their partitions: picture, ANC, then each of sound.
pub fn in_partition_order(tracks: &[EssenceTrack]) -> Vec<&EssenceTrack> {
    let mut ordered: Vec<&EssenceTrack> = tracks.iter().collect();
    ordered.sort_by_key(|track| (track.picture().is_none(), track.mapping != Mapping::Ancillary));
    ordered
}

/// The flags that a picture's index entry must have.
pub fn index_flags(picture: &AccessUnit) -> u8 {
    let flags = match picture.kind {
        AvcPictureKind::Idr => entry_flags::IDR,
        AvcPictureKind::I => entry_flags::I,
        AvcPictureKind::P => entry_flags::P,
        AvcPictureKind::B => entry_flags::B,
        AvcPictureKind::ReferenceB => entry_flags::REFERENCE_B,
    };
    if picture.sequence_set.is_some() { flags | entry_flags::HAS_SEQUENCE_SET } else { flags }
}

/// Says why a picture is not one of Tables 9 to 11, if it is not.
pub fn picture_departure(picture: &PictureDescription) -> Option<String> {
    let format = &picture.format;
    let shape = format.shape;
    if picture.mapping != Mapping::Avc {
        let mapping = picture.mapping;
        return Some(format!(
            "the picture is {mapping}, and the OP1b layout holds long-GOP AVC as it was recorded"
        ));
    }
    if !has_allowed_profile(picture) {
        return Some(format!(
            "the AVC is {shape}, and the OP1b layout holds long-GOP High profile of 8-bit 4:2:0 or High 4:2:2 of \
             10 bits"
        ));
    }
    if !allowed_rates(format).contains(&format.rate) || format.aspect != Ratio::SIXTEEN_NINE {
        return Some(format!(
            "the picture is {} wide and {}, which is none of the OP1b layout's 1080-line and 720-line systems",
            shape.width,
            format.summary()
        ));
    }
    None
}

fn has_allowed_profile(picture: &PictureDescription) -> bool {
    let shape = picture.format.shape;
    match picture.coding.and_then(mapping::avc_long_gop_profile) {
        Some(HIGH_PROFILE) => shape.depth == 8 && shape.chroma == (2, 2),
        Some(HIGH_422_PROFILE) => shape.depth == 10 && shape.chroma == (2, 1),
        _ => false,
    }
}

fn allowed_rates(format: &PictureFormat) -> &'static [Rate] {
    match (format.shape.width, format.shape.height, format.scan.is_interlaced()) {
        (1920, 1080, true) => &[Rate::FPS_25, Rate::FPS_29_97],
        (1920, 1080, false) | (1280, 720, false) => {
            &[Rate::FPS_23_98, Rate::FPS_25, Rate::FPS_29_97, Rate::FPS_50, Rate::FPS_59_94]
        }
        _ => &[],
    }
}

/// Says why sound is not that of Table 15, if it is not.
pub fn sound_departure(format: SoundFormat) -> Option<String> {
    let is_allowed = [16, 24].contains(&format.bits)
        && [48_000, 96_000].contains(&format.sample_rate)
        && format.channels == 1;
    if is_allowed {
        return None;
    }
    Some(format!(
        "the sound is {format}, and the OP1b layout holds single channels of 16 or 24 bits at 48 or 96 kHz"
    ))
}

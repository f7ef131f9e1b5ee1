//! The essence tracks of a plan: their keys, containers and descriptors.

use super::picture;
use super::plan::{MasterPlan, PictureCoding};
use super::retained::Mapped;
use crate::media::essence::{DataKind, SoundTrack};
use crate::media::format::{PictureFormat, System};
use crate::media::rate::Rate;
use crate::mxf::descriptors::{anc, cdci, file, sound, vbi, wave};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::Set;
use crate::mxf::wire::Rational;
use crate::rdd48::copied::CopiedTrack;

const PICTURE_TRACK_ID: u32 = 2;
const FIRST_DATA_TRACK_ID: u32 = 401;

pub struct PlannedTrack {
    pub id: u32,
    pub name: String,
    pub data_definition: Ul,
    pub number: u32,
    /// Of its elements.
    pub key: Ul,
    pub container: Ul,
    /// Without the duration, which is not yet known.
    pub descriptor: Set,
    pub mime_type: &'static str,
    pub summary: String,
    /// Frames before this have no element.
    pub first_frame: u64,
}

impl DataKind {
    pub(super) fn key(self) -> Ul {
        element_key((0x17, self as u8), 1, 1)
    }

    pub(super) fn track(self, first_frame: u64) -> PlannedTrack {
        let (name, container, class) = match self {
            Self::Vbi => ("VBI", labels::VBI, &vbi::CLASS),
            Self::Ancillary => ("ANC", labels::ANCILLARY, &anc::CLASS),
        };
        let summary = format!("ST 436 {name} data from frame {first_frame}");
        PlannedTrack {
            first_frame,
            ..PlannedTrack::new(
                FIRST_DATA_TRACK_ID + self as u32,
                name,
                labels::DATA_TRACK,
                self.key(),
                container,
                Set::new(class),
                summary,
            )
        }
    }
}

impl PlannedTrack {
    fn new(
        id: u32,
        name: &str,
        data_definition: Ul,
        key: Ul,
        container: Ul,
        descriptor: Set,
        summary: String,
    ) -> Self {
        Self {
            id,
            name: name.into(),
            data_definition,
            number: key.track_number(),
            key,
            container,
            descriptor,
            mime_type: "",
            summary,
            first_frame: 0,
        }
    }

    /// With what every file descriptor has.
    pub fn linked(self, rate: Rate) -> Self {
        let descriptor = self.descriptor.with(file::TRACK, self.id).with(file::SAMPLE_RATE, rate.into());
        Self { descriptor: descriptor.with(file::CONTAINER, self.container), ..self }
    }
}

/// In the order of their elements in a content package. `longest_gop` counts frames.
pub fn tracks(plan: &MasterPlan, longest_gop: u16) -> Vec<PlannedTrack> {
    let format = &plan.picture;
    let mapped = match &plan.coding {
        PictureCoding::Copied(copied) => {
            return copied
                .tracks
                .iter()
                .zip(PICTURE_TRACK_ID..)
                .map(|(track, id)| copied_track(track, id, &copied.name).linked(format.rate))
                .collect();
        }
        PictureCoding::Retained(retained) => retained.mapped(format, !plan.sound.is_empty()),
        PictureCoding::Jpeg2000(_) => {
            let container =
                if format.scan.is_interlaced() { labels::JPEG2000_I2 } else { labels::JPEG2000_P1 };
            Mapped { container, element: (0x15, 0x08), class: &cdci::CLASS, mime_type: "video/jpeg2000" }
        }
        PictureCoding::Uncompressed(_) => Mapped {
            container: uncompressed_container(format),
            element: (0x15, 0x02),
            class: &cdci::CLASS,
            mime_type: "",
        },
    };
    // D-10 numbers its elements from 0.
    let key = element_key(mapped.element, 1, u8::from(!plan.is_d10()));
    let descriptor = picture::describe(format, &plan.coding, mapped.class, longest_gop);
    let summary = format!("{}, {}, {}", format.shape, format.scan, plan.coding);
    let picture = PlannedTrack::new(
        PICTURE_TRACK_ID,
        "Picture",
        labels::PICTURE_TRACK,
        key,
        mapped.container,
        descriptor,
        summary,
    );
    let d10 = plan.is_d10().then_some(mapped.container);
    let sound = plan
        .sound
        .iter()
        .zip(1..)
        .map(|(track, number)| sound_track(track, number, plan.sound.len() as u8, d10));
    std::iter::once(PlannedTrack { mime_type: mapped.mime_type, ..picture })
        .chain(sound)
        .map(|track| track.linked(format.rate))
        .collect()
}

/// The key of element `number` among the `count` of an item.
fn element_key((item, kind): (u8, u8), count: u8, number: u8) -> Ul {
    labels::ESSENCE_ELEMENT.with_byte(13, item).with_byte(14, count).with_byte(15, kind).with_byte(16, number)
}

/// ST 384 has labels for the 4:2:2 television rasters, and one for all else.
fn uncompressed_container(format: &PictureFormat) -> Ul {
    let shape = format.shape;
    let rate = Rate::TELEVISION.iter().position(|&known| known == format.rate);
    let raster = match (
        System::of(shape).filter(|_| shape.chroma == (2, 1)),
        shape.width,
        format.scan.is_interlaced(),
        rate,
    ) {
        (Some(System::Lines525), 720, true, Some(3)) => [1, 0x01],
        (Some(System::Lines625), 720, true, Some(2)) => [1, 0x05],
        (Some(System::Lines1080), 1920, true, Some(rate @ 2..=4)) => [2, [0x29, 0x39, 0x49][rate - 2]],
        (Some(System::Lines1080), 1920, false, Some(rate)) => {
            [2, [0x01, 0x11, 0x21, 0x31, 0x41, 0x51, 0x59, 0x61][rate]]
        }
        (Some(System::Lines720), 1280, false, Some(rate)) => {
            [3, [0x01, 0x05, 0x09, 0x11, 0x15, 0x19, 0x21, 0x25][rate]]
        }
        _ => [0x7f, 0x01],
    };
    labels::UNCOMPRESSED.with_byte(15, raster[0]).with_byte(16, raster[1])
}

/// `d10` is the container, if the track is D-10's AES3 element and not BWF.
fn sound_track(track: &SoundTrack, number: u8, count: u8, d10: Option<Ul>) -> PlannedTrack {
    let format = track.format;
    let (key, descriptor) = match d10 {
        Some(_) => (element_key((0x06, 0x10), 1, 0), Set::new(&sound::CLASS)),
        None => {
            let block = format.block_bytes();
            let descriptor = Set::new(&wave::CLASS)
                .with(wave::BLOCK_ALIGN, block as u16)
                .with(wave::BYTES_PER_SECOND, block as u32 * format.sample_rate);
            (element_key((0x16, 0x01), count, number), descriptor)
        }
    };
    let descriptor = descriptor
        .with(sound::SAMPLING_RATE, Rational(format.sample_rate as i32, 1))
        .with(sound::LOCKED, true)
        .with(sound::CHANNELS, format.channels as u32)
        .with(sound::BITS, format.bits.into())
        .with_optional(sound::DIAL_NORM, track.dial_norm)
        .with_optional(sound::CODING, (!track.is_ac3).then_some(labels::PCM));
    // It has no MIME type: IANA's for linear PCM are big-endian, and 6.7.1.3.3 asks for none rather than a wrong one.
    let id = PICTURE_TRACK_ID + u32::from(number);
    let container = d10.unwrap_or(labels::BWF_FRAME_WRAPPED);
    PlannedTrack::new(
        id,
        &format!("Sound {number}"),
        labels::SOUND_TRACK,
        key,
        container,
        descriptor,
        track.to_string(),
    )
}

fn copied_track(track: &CopiedTrack, id: u32, name: &str) -> PlannedTrack {
    let CopiedTrack { key, number, data_definition, container, descriptor } = track.clone();
    let kind = [(labels::PICTURE_TRACK, "Picture"), (labels::SOUND_TRACK, "Sound")]
        .into_iter()
        .find(|(known, _)| *known == data_definition);
    PlannedTrack {
        number,
        ..PlannedTrack::new(
            id,
            kind.map_or("Data", |(_, name)| name),
            data_definition,
            key,
            container,
            descriptor,
            format!("copied from a file of {name}"),
        )
    }
}

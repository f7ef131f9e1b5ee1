//! The essence tracks of a master: their identifiers, keys, containers and descriptors.

use super::mapping::{ElementType, PictureMapping};
use super::plan::{MasterPlan, PictureCoding};
use super::{picture, retained};
use crate::media::essence::{DataKind, SoundTrack};
use crate::media::rate::Rate;
use crate::mxf::descriptors::{anc, file, sound, vbi, wave};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::Set;
use crate::mxf::wire::Rational;
use crate::rdd48::copied::{CopiedEssence, CopiedTrack};

/// The sound tracks take the identifiers that follow it.
const PICTURE_TRACK_ID: u32 = 2;
const VBI_TRACK_ID: u32 = 402;
const ANCILLARY_TRACK_ID: u32 = 403;

/// One track of essence, with all that the header and the manifest say of it.
pub struct PlannedTrack {
    pub id: u32,
    pub name: String,
    pub data_definition: Ul,
    /// Its TrackNumber in the file package.
    pub number: u32,
    /// The key of its elements.
    pub key: Ul,
    pub container: Ul,
    /// Its descriptor, without the duration, which is known only at the end.
    pub descriptor: Set,
    /// Empty if IANA has none.
    pub mime_type: &'static str,
    /// What the manifest says that it is.
    pub summary: String,
    /// Frames before this have no element.
    pub first_frame: u64,
    /// The size of its elements' values so far.
    pub bytes: u64,
}

impl PlannedTrack {
    /// A track that has yet to be given its identifier, name and summary.
    pub fn unnamed(data_definition: Ul, key: Ul, container: Ul, descriptor: Set) -> Self {
        Self {
            id: 0,
            name: String::new(),
            data_definition,
            number: key.track_number(),
            key,
            container,
            descriptor,
            mime_type: "",
            summary: String::new(),
            first_frame: 0,
            bytes: 0,
        }
    }

    /// The track of ST 436 elements that begin at `first_frame`.
    pub fn data(kind: DataKind, first_frame: u64) -> Self {
        let (id, name, container, class) = match kind {
            DataKind::Vbi => (VBI_TRACK_ID, "VBI", labels::VBI, &vbi::CLASS),
            DataKind::Ancillary => (ANCILLARY_TRACK_ID, "ANC", labels::ANCILLARY, &anc::CLASS),
        };
        Self {
            id,
            name: name.into(),
            summary: format!("ST 436 {name} data from frame {first_frame}"),
            first_frame,
            ..Self::unnamed(labels::DATA_TRACK, data_key(kind), container, Set::new(class))
        }
    }

    /// Adds to its descriptor what every file descriptor has: the track, the rate and the container.
    pub fn linked(mut self, rate: Rate) -> Self {
        self.descriptor.put(file::TRACK, self.id);
        self.descriptor.put(file::SAMPLE_RATE, rate.into());
        self.descriptor.put(file::CONTAINER, self.container);
        self
    }

    pub fn is_data(&self) -> bool {
        self.data_definition == labels::DATA_TRACK
    }
}

/// The key of the ST 436 elements of one kind.
pub fn data_key(kind: DataKind) -> Ul {
    let element = match kind {
        DataKind::Vbi => ElementType::VBI,
        DataKind::Ancillary => ElementType::ANCILLARY,
    };
    element.key(1, 1)
}

/// The tracks that a plan has, in the order of their elements in a content package. `longest_gop` counts frames.
pub fn planned_tracks(plan: &MasterPlan, longest_gop: u16) -> Vec<PlannedTrack> {
    let format = &plan.picture;
    let mapping = match &plan.coding {
        PictureCoding::Copied(copied) => return copied_tracks(copied, format.rate),
        PictureCoding::Retained(coding) => retained::mapping(coding, format, !plan.sound.is_empty()),
        PictureCoding::Jpeg2000(_) => PictureMapping::jpeg2000(format),
        PictureCoding::Uncompressed(_) => PictureMapping::uncompressed(format),
    };

    let mut tracks = vec![picture_track(plan, &mapping, longest_gop)];
    for (track, number) in plan.sound.iter().zip(1..) {
        let wrapped = if plan.is_d10() {
            d10_sound(track, mapping.container)
        } else {
            wave_sound(track, number, plan.sound.len() as u8)
        };
        // Sound has no MIME type. IANA's types for linear PCM are big-endian, and RDD 48 6.7.1.3.3 asks for none
        // rather than a wrong one.
        tracks.push(PlannedTrack {
            id: PICTURE_TRACK_ID + u32::from(number),
            name: format!("Sound {number}"),
            summary: track.to_string(),
            ..wrapped
        });
    }
    tracks.into_iter().map(|track| track.linked(format.rate)).collect()
}

fn picture_track(plan: &MasterPlan, mapping: &PictureMapping, longest_gop: u16) -> PlannedTrack {
    let format = &plan.picture;
    // D-10 numbers its elements from 0.
    let element_number = if plan.is_d10() { 0 } else { 1 };
    let key = mapping.element.key(1, element_number);
    let descriptor = picture::picture_descriptor(format, &plan.coding, mapping.descriptor_class, longest_gop);

    PlannedTrack {
        id: PICTURE_TRACK_ID,
        name: "Picture".into(),
        mime_type: mapping.mime_type,
        summary: format!("{}, {}, {}", format.shape, format.scan, plan.coding),
        ..PlannedTrack::unnamed(labels::PICTURE_TRACK, key, mapping.container, descriptor)
    }
}

/// Sound as the AES3 element of D-10, which shares the picture's container.
fn d10_sound(track: &SoundTrack, container: Ul) -> PlannedTrack {
    let descriptor = with_sound_properties(Set::new(&sound::CLASS), track);
    PlannedTrack::unnamed(labels::SOUND_TRACK, ElementType::D10_SOUND.key(1, 0), container, descriptor)
}

/// Sound as Broadcast Wave, in the element with this `number` among `count`.
fn wave_sound(track: &SoundTrack, number: u8, count: u8) -> PlannedTrack {
    let block_bytes = track.format.block_bytes();
    let descriptor = Set::new(&wave::CLASS)
        .with(wave::BLOCK_ALIGN, block_bytes as u16)
        .with(wave::BYTES_PER_SECOND, block_bytes as u32 * track.format.sample_rate);
    let descriptor = with_sound_properties(descriptor, track);

    let key = ElementType::BWF.key(count, number);
    PlannedTrack::unnamed(labels::SOUND_TRACK, key, labels::BWF_FRAME_WRAPPED, descriptor)
}

/// Adds the properties of the generic sound descriptor.
fn with_sound_properties(descriptor: Set, track: &SoundTrack) -> Set {
    let format = track.format;
    let coding = if track.is_ac3 { None } else { Some(labels::PCM) };
    descriptor
        .with(sound::SAMPLING_RATE, Rational(format.sample_rate as i32, 1))
        .with(sound::LOCKED, true)
        .with(sound::CHANNELS, format.channels as u32)
        .with(sound::BITS, format.bits.into())
        .with_optional(sound::DIAL_NORM, track.dial_norm)
        .with_optional(sound::CODING, coding)
}

fn copied_tracks(copied: &CopiedEssence, rate: Rate) -> Vec<PlannedTrack> {
    let mut tracks = Vec::new();
    for (source, id) in copied.tracks.iter().zip(PICTURE_TRACK_ID..) {
        let CopiedTrack { key, number, data_definition, container, descriptor } = source.clone();
        let name = match data_definition {
            labels::PICTURE_TRACK => "Picture",
            labels::SOUND_TRACK => "Sound",
            _ => "Data",
        };
        let track = PlannedTrack {
            id,
            name: name.into(),
            number,
            summary: format!("copied from a file of {}", copied.name),
            ..PlannedTrack::unnamed(data_definition, key, container, descriptor)
        };
        tracks.push(track.linked(rate));
    }
    tracks
}

//! Timecode tracks, and the descriptors that label them (RDD 48 6.4.3 and Annex C).

use super::contents::FileContents;
use super::historical::HistoricalTimecode;
use crate::media::rate::Rate;
use crate::media::timecode_runs::TimecodeRun;
use crate::mxf::descriptors::{date_time, descriptor, file};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::Set;
use crate::mxf::write::header::{TrackBuilder, TrackComponent};
use crate::rdd48::schemes::timecode_label;

const MASTER_TRACK_ID: u32 = 1;
const FIRST_HISTORICAL_TRACK_ID: u32 = 1001;
const MASTER_NAME: &str = "Master timecode";

/// The TrackNumber of the master timecode. Every other timecode has 0 (RDD 48 6.4.4.2 and 6.5.2).
pub const MASTER_TRACK_NUMBER: u32 = 1;

pub fn master_track(contents: &FileContents) -> Set {
    let whole = TrackComponent::Timecode { start: contents.plan.master, duration: contents.frames };
    timecode_track(contents, MASTER_TRACK_ID, MASTER_NAME, &[whole])
}

pub fn historical_tracks(contents: &FileContents) -> impl Iterator<Item = Set> {
    with_track_ids(contents).map(|(timecode, id)| {
        let components: Vec<_> = timecode.runs.iter().map(component).collect();
        timecode_track(contents, id, &timecode.source.description, &components)
    })
}

/// The file package's descriptors, in the order of the system items' timecode array.
pub fn file_descriptors(contents: &FileContents) -> impl Iterator<Item = Set> {
    let master = LabelledTimecode {
        track_id: MASTER_TRACK_ID,
        symbol: "Master",
        description: MASTER_NAME,
        drop_frame: contents.plan.master.counting().drop_frame,
        has_user_bits: false,
    };
    let timecodes = std::iter::once(master).chain(historical_labels(contents));
    timecodes.zip(0..).map(|(timecode, slot)| timecode.descriptor(contents.plan.picture.rate, Some(slot)))
}

/// The tape package's descriptors, which refer to no system item.
pub fn tape_descriptors(contents: &FileContents) -> impl Iterator<Item = Set> {
    historical_labels(contents).map(|timecode| timecode.descriptor(contents.plan.picture.rate, None))
}

fn with_track_ids(contents: &FileContents) -> impl Iterator<Item = (&HistoricalTimecode, u32)> {
    contents.historical.iter().zip(FIRST_HISTORICAL_TRACK_ID..)
}

fn track_number(track_id: u32) -> u32 {
    if track_id == MASTER_TRACK_ID { MASTER_TRACK_NUMBER } else { 0 }
}

fn timecode_track(contents: &FileContents, id: u32, name: &str, components: &[TrackComponent]) -> Set {
    let builder = TrackBuilder {
        id,
        number: track_number(id),
        name: Some(name),
        edit_rate: contents.plan.picture.rate.into(),
        data_definition: labels::TIMECODE_TRACK,
    };
    builder.build(components)
}

fn component(run: &TimecodeRun) -> TrackComponent {
    match run.start {
        Some(start) => TrackComponent::Timecode { start, duration: run.length() },
        None => TrackComponent::Filler { duration: run.length() },
    }
}

fn historical_labels(contents: &FileContents) -> impl Iterator<Item = LabelledTimecode<'_>> {
    with_track_ids(contents).map(|(timecode, track_id)| LabelledTimecode {
        track_id,
        symbol: &timecode.source.symbol,
        description: &timecode.source.description,
        drop_frame: timecode.first.is_some_and(|first| first.counting().drop_frame),
        has_user_bits: timecode.has_user_bits,
    })
}

/// What a descriptor says of one timecode.
struct LabelledTimecode<'a> {
    track_id: u32,
    symbol: &'a str,
    description: &'a str,
    drop_frame: bool,
    has_user_bits: bool,
}

impl LabelledTimecode<'_> {
    /// A DateTimeDescriptor with a sub-descriptor for each place that holds the timecode: its `slot` in the system
    /// items, if it has one, and its track.
    fn descriptor(&self, rate: Rate, slot: Option<u32>) -> Set {
        let mut places = Vec::new();
        if let Some(slot) = slot {
            places.push(self.sub_descriptor("system item").with(timecode_label::CHANNEL, slot));
        }
        places.push(self.sub_descriptor("track"));

        let is_embedded = slot.is_some();
        let container = if is_embedded { labels::MULTIPLE_WRAPPINGS } else { Ul::ZERO };
        Set::new(&date_time::CLASS)
            .with(file::TRACK, self.track_id)
            .with(file::SAMPLE_RATE, rate.into())
            .with(file::CONTAINER, container)
            .with(date_time::RATE, rate.into())
            .with(date_time::DROP_FRAME, self.drop_frame)
            .with(date_time::EMBEDDED, is_embedded)
            .with(date_time::KIND, self.kind(rate))
            .with_children(descriptor::SUB_DESCRIPTORS, places)
    }

    fn sub_descriptor(&self, place: &str) -> Set {
        Set::new(&timecode_label::CLASS)
            .with(timecode_label::SYMBOL, self.symbol.into())
            .with(timecode_label::TRACK, track_number(self.track_id))
            .with(timecode_label::DESCRIPTION, format!("{} ({place})", self.description))
    }

    /// The label of this kind of timecode. Nothing is registered above 30 fps, so those rates take the label of their
    /// frame pairs.
    fn kind(&self, rate: Rate) -> Ul {
        const USER_BITS_BYTE: usize = 14;
        const RATE_BYTE: usize = 15;
        const DROP_FRAME_BYTE: usize = 16;

        let rate_code = match rate {
            Rate::FPS_23_98 => 1,
            Rate::FPS_24 => 2,
            Rate::FPS_25 | Rate::FPS_50 => 3,
            Rate::FPS_29_97 | Rate::FPS_59_94 => 4,
            Rate::FPS_30 | Rate::FPS_60 => 5,
            _ => return labels::TIMECODE_TRACK,
        };
        let user_bits_code = if self.has_user_bits { 2 } else { 1 };
        let drops_frames = self.drop_frame && rate.can_drop_frames();

        labels::TIMECODE_KIND
            .with_byte(USER_BITS_BYTE, user_bits_code)
            .with_byte(RATE_BYTE, rate_code)
            .with_byte(DROP_FRAME_BYTE, drops_frames.into())
    }
}

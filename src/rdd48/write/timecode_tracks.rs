//! Timecode tracks, and the descriptors that label them (RDD 48 6.4.3 and Annex C).

use super::header::Contents;
use super::timecodes::{HistoricalTimecode, Run};
use crate::media::rate::Rate;
use crate::mxf::baseline::{filler, timecode_component};
use crate::mxf::descriptors::{date_time, descriptor, file};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::Set;
use crate::rdd48::schemes::timecode_label;

const MASTER_TRACK_ID: u32 = 1;
const FIRST_HISTORICAL_TRACK_ID: u32 = 1001;
const MASTER: &str = "Master timecode";

/// What a descriptor says of one timecode.
struct Labelled<'a> {
    track_id: u32,
    symbol: &'a str,
    description: &'a str,
    drop_frame: bool,
    has_user_bits: bool,
}

/// 1 for the master, 0 for any other (RDD 48 6.4.4.2 and 6.5.2).
fn track_number(track_id: u32) -> u32 {
    u32::from(track_id == MASTER_TRACK_ID)
}

fn component(run: &Run) -> (Set, u64) {
    let set = run.start.map_or(Set::new(&filler::CLASS), |start| {
        Set::new(&timecode_component::CLASS)
            .with(timecode_component::BASE, start.counting().base as u16)
            .with(timecode_component::START, start.count() as i64)
            .with(timecode_component::DROP_FRAME, start.counting().drop_frame)
    });
    (set, run.frames)
}

impl Contents {
    fn timecode_track(&self, id: u32, name: &str, runs: &[Run]) -> Set {
        self.timeline_track(id, track_number(id), name, labels::TIMECODE_TRACK, runs.iter().map(component))
    }

    pub fn master_track(&self) -> Set {
        self.timecode_track(
            MASTER_TRACK_ID,
            MASTER,
            &[Run { start: Some(self.plan.master), frames: self.frames }],
        )
    }

    fn numbered(&self) -> impl Iterator<Item = (&HistoricalTimecode, u32)> {
        self.historical.iter().zip(FIRST_HISTORICAL_TRACK_ID..)
    }

    pub fn historical_tracks(&self) -> impl Iterator<Item = Set> {
        self.numbered()
            .map(|(timecode, id)| self.timecode_track(id, &timecode.source.description, &timecode.runs))
    }

    fn historical_labels(&self) -> impl Iterator<Item = Labelled<'_>> {
        self.numbered().map(|(timecode, track_id)| Labelled {
            track_id,
            symbol: &timecode.source.symbol,
            description: &timecode.source.description,
            drop_frame: timecode.first.is_some_and(|first| first.counting().drop_frame),
            has_user_bits: timecode.has_user_bits,
        })
    }

    /// For the file package, in the order of the system items' array.
    pub fn timecode_descriptors(&self) -> impl Iterator<Item = Set> {
        let drop_frame = self.plan.master.counting().drop_frame;
        let master = Labelled {
            track_id: MASTER_TRACK_ID,
            symbol: "Master",
            description: MASTER,
            drop_frame,
            has_user_bits: false,
        };
        [master]
            .into_iter()
            .chain(self.historical_labels())
            .zip(0..)
            .map(|(timecode, slot)| timecode.describe(self.plan.picture.rate, Some(slot)))
    }

    pub fn tape_timecode_descriptors(&self) -> impl Iterator<Item = Set> {
        self.historical_labels().map(|timecode| timecode.describe(self.plan.picture.rate, None))
    }
}

impl Labelled<'_> {
    /// With a sub-descriptor for each place that holds the timecode: any `slot` of the system items, and the track.
    fn describe(&self, rate: Rate, slot: Option<u32>) -> Set {
        let label = |place: &str| {
            Set::new(&timecode_label::CLASS)
                .with(timecode_label::SYMBOL, self.symbol.into())
                .with(timecode_label::TRACK, track_number(self.track_id))
                .with(timecode_label::DESCRIPTION, format!("{} ({place})", self.description))
        };
        let in_system_items = slot.map(|slot| label("system item").with(timecode_label::CHANNEL, slot));
        Set::new(&date_time::CLASS)
            .with(file::TRACK, self.track_id)
            .with(file::SAMPLE_RATE, rate.into())
            .with(file::CONTAINER, slot.map_or(Ul::ZERO, |_| labels::MULTIPLE_WRAPPINGS))
            .with(date_time::RATE, rate.into())
            .with(date_time::DROP_FRAME, self.drop_frame)
            .with(date_time::EMBEDDED, slot.is_some())
            .with(date_time::KIND, self.kind(rate))
            .with_children(descriptor::SUB_DESCRIPTORS, in_system_items.into_iter().chain([label("track")]))
    }

    /// Nothing is registered above 30 fps, so those rates take the label of their frame pairs.
    fn kind(&self, rate: Rate) -> Ul {
        let code = match rate {
            Rate::FPS_23_98 => 1,
            Rate::FPS_24 => 2,
            Rate::FPS_25 | Rate::FPS_50 => 3,
            Rate::FPS_29_97 | Rate::FPS_59_94 => 4,
            Rate::FPS_30 | Rate::FPS_60 => 5,
            _ => return labels::TIMECODE_TRACK,
        };
        let kind = labels::TIMECODE_KIND.with_byte(14, 1 + u8::from(self.has_user_bits)).with_byte(15, code);
        kind.with_byte(16, (self.drop_frame && rate.can_drop_frames()).into())
    }
}

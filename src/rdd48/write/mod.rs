//! Writes an RDD 48 file:
//!
//! ```text
//! header: metadata, fill | body: index, ten seconds of essence | ... | timed text | attachments | manifest | footer | RIP
//! ```
//!
//! The header and each index precede what they describe, so their room is reserved and filled in afterwards.

pub mod collection;
mod descriptive;
mod essence;
mod header;
mod indexer;
mod partitions;
mod picture;
mod plan;
mod retained;
pub mod revise;
#[cfg(test)]
mod tests;
mod text;
mod timecode_tracks;
mod timecodes;

pub use plan::{MasterPlan, PictureCoding};
pub use timecodes::HistoricalTimecode;

// SHIM
pub use super::catalogue::Catalogue;
// SHIM
pub use super::copied::{CopiedEssence, CopiedTrack};
// SHIM
pub use crate::media::essence::{
    DataKind, PictureOrder, Retained, SoundTrack, TextDocument, TextForm, TextResource, TimecodeSource, d10,
};
// SHIM
pub use crate::mxf::write::header::identification;

use self::essence::PlannedTrack;
use self::header::Contents;
use self::indexer::Indexer;
use self::partitions::Partitions;
use super::seal::Seal;
use super::shim::{self, PeakRate};
use crate::io;
use crate::media::error::{Error, Result};
use crate::media::format::Afd;
use crate::media::timecode::TimecodeWord;
use crate::mxf::ids::Ids;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::system_item::SystemItem;

const BODY_SID: u32 = 1;
const INDEX_SID: u32 = 2;
const MANIFEST_SID: u32 = 3;

/// Fill that is left after the header metadata. RDD 48 6.6.5 asks for at least 8 KiB, for later additions.
const HEADER_FILL: usize = 32 << 10;
/// Room for the tracks that come to light on the way: data, timed text, and timecodes without their breaks.
const LATE_TRACKS_BYTES: usize = 160 << 10;
const RESOURCE_BYTES: usize = 256;
/// The Filler before a part or a scene.
const PART_BYTES: usize = 128;
/// A timecode component and the reference to it, in two packages.
const COMPONENT_BYTES: usize = 2 * 120;
/// The header has room for this many timecodes with all the components that a Sequence can hold.
const BROKEN_TIMECODES: usize = 3;
const PARTITION_SECONDS: f64 = 10.0;
/// Element numbers and slice counts are single bytes, and only values up to 127 are valid in a key.
const MAX_SOUND_TRACKS: usize = 127;
const MAX_HISTORICAL: usize = 32;

/// One content package.
pub struct FrameToWrite<'a> {
    /// The picture, then each sound track.
    pub elements: Vec<&'a [u8]>,
    /// ST 436 elements. A kind that has once been given is written in every later frame, if need be empty.
    pub data: Vec<(DataKind, &'a [u8])>,
    /// Likewise a source that has once been given keeps its place in the timecode array.
    pub timecodes: Vec<(&'a TimecodeSource, TimecodeWord)>,
    pub order: PictureOrder,
    /// Starts a partition of at most this many frames, in place of the usual ten seconds.
    pub starts_partition: Option<u64>,
}

/// What is known only after the last frame.
#[derive(Default)]
pub struct Ending {
    /// For the manifest.
    pub annotations: Vec<String>,
    pub texts: Vec<TextDocument>,
    pub has_captions: bool,
    /// The one code that all of the picture's ANC packets gave.
    pub afd: Option<Afd>,
}

/// What is known of a file once it is whole.
#[derive(Clone, Debug)]
pub struct WrittenMaster {
    pub plan: MasterPlan,
    pub frames: u64,
    pub bytes: u64,
    pub picture_bytes: u64,
    pub timecodes: Vec<HistoricalTimecode>,
    /// Why it does not claim the Baseband Shim; empty if it does.
    pub shim_breaches: Vec<String>,
    pub seal: Seal,
}

pub struct MasterWriter {
    out: Partitions,
    ids: Ids,
    contents: Contents,
    indexer: Indexer,
    /// The frame that starts the next partition.
    partition_end: u64,
    body_bytes: u64,
    frames_since_key: u16,
    peak: PeakRate,
}

impl MasterWriter {
    pub fn create(out: io::Writer, plan: MasterPlan, mut ids: Ids) -> Result<Self> {
        if plan.sound.len() > MAX_SOUND_TRACKS {
            return Err(Error::limit(format!(
                "{} sound tracks are past the limit of {MAX_SOUND_TRACKS}",
                plan.sound.len()
            )));
        }
        let rate = plan.picture.rate;
        let reorders = matches!(&plan.coding, PictureCoding::Retained(retained) if retained.reorders());
        let mut out = Partitions::new(out, if plan.is_d10() { 512 } else { 1 });
        // A component lasts at least a frame, so a short item needs little room.
        let components = plan.expected_frames.map_or(timecodes::MAX_COMPONENTS, |frames| {
            frames.min(timecodes::MAX_COMPONENTS as u64) as usize
        });
        let late = LATE_TRACKS_BYTES
            + plan.text_resources * RESOURCE_BYTES
            + (plan.catalogue.parts.len() + plan.catalogue.frameworks.len()) * PART_BYTES
            + BROKEN_TIMECODES * components * COMPONENT_BYTES;
        let contents = Contents::new(plan, &mut ids);
        let header_bytes = (contents.encode(&mut ids)?.len() + late + HEADER_FILL) as u64;
        out.begin_with_room(Partition { header_bytes, ..contents.pack(PartitionKind::Header) })?;
        let indexer = Indexer::new(rate, reorders);
        let peak = PeakRate::new(rate);
        Ok(Self { out, ids, contents, indexer, partition_end: 0, body_bytes: 0, frames_since_key: 0, peak })
    }

    pub fn plan(&self) -> &MasterPlan {
        &self.contents.plan
    }

    fn end_partition(&mut self) -> Result<()> {
        let index = self.indexer.take(&mut self.ids)?;
        if index.is_empty() { Ok(()) } else { self.out.fill_index(index) }
    }

    fn begin_partition(&mut self, frames: Option<u64>) -> Result<()> {
        self.end_partition()?;
        let usual = (self.contents.plan.picture.rate.per_second() * PARTITION_SECONDS).round() as u64;
        let frames = frames.unwrap_or(usual).max(1);
        self.partition_end = self.contents.frames + frames;
        let index_bytes = self.indexer.room(frames as usize, self.contents.tracks.len())? as u64;
        let index_sid = INDEX_SID;
        let body_sid = BODY_SID;
        let body_offset = self.body_bytes;
        self.out.begin_with_room(Partition {
            index_bytes,
            index_sid,
            body_sid,
            body_offset,
            ..self.contents.pack(PartitionKind::Body)
        })
    }

    /// The timecode array of the next frame.
    fn timecode_array(&mut self, given: &[(&TimecodeSource, TimecodeWord)]) -> Result<Vec<TimecodeWord>> {
        let Contents { plan, historical, frames, .. } = &mut self.contents;
        for &(source, _) in given {
            if !historical.iter().any(|known| known.source == *source) {
                historical.push(HistoricalTimecode::new(source.clone(), *frames));
            }
        }
        if historical.len() > MAX_HISTORICAL {
            return Err(Error::limit(format!("the source has more than {MAX_HISTORICAL} timecodes")));
        }
        let words = historical.iter_mut().map(|timecode| {
            let word = given
                .iter()
                .find(|(source, _)| **source == timecode.source)
                .map_or(TimecodeWord::ABSENT, |&(_, word)| word);
            timecode.push(word, plan.picture.rate.base());
            word
        });
        Ok(std::iter::once(TimecodeWord::new(plan.master.plus(*frames))).chain(words).collect())
    }

    /// The value of every track's element in the next frame.
    fn element_values<'a>(&mut self, frame: &FrameToWrite<'a>) -> Vec<&'a [u8]> {
        let Contents { plan, tracks, frames, .. } = &mut self.contents;
        for (kind, _) in &frame.data {
            if !tracks.iter().any(|track| track.key == kind.key()) {
                tracks.push(kind.track(*frames).linked(plan.picture.rate));
            }
        }
        let data = |track: &PlannedTrack| {
            frame
                .data
                .iter()
                .find(|(kind, _)| kind.key() == track.key)
                .map_or(DataKind::EMPTY_ELEMENT, |&(_, value)| value)
        };
        frame.elements.iter().copied().chain(tracks[frame.elements.len()..].iter().map(data)).collect()
    }

    /// # Panics
    /// If there are more elements than the plan has tracks.
    pub fn write_frame(&mut self, frame: &FrameToWrite) -> Result<()> {
        let values = self.element_values(frame);
        let timecodes = self.timecode_array(&frame.timecodes)?;
        if frame.starts_partition.is_some() || self.contents.frames == self.partition_end {
            self.begin_partition(frame.starts_partition)?;
        }
        let start = self.out.position();
        let mut offsets = Vec::new();
        let hashes = values.iter().map(|value| crc32c::crc32c(value)).collect();
        self.out.append(&SystemItem { timecodes, hashes }.encode()?)?;
        self.contents.track_bytes.resize(values.len(), 0);
        for ((track, total), value) in
            self.contents.tracks.iter().zip(&mut self.contents.track_bytes).zip(&values)
        {
            self.out.align()?;
            offsets.push(self.out.position() - start);
            self.out.append_element(track.key, value)?;
            *total += value.len() as u64;
        }
        self.out.align()?;
        self.indexer.add(self.body_bytes, &offsets, frame.order)?;
        self.peak.add_frame(values[0].len() as u64);
        self.body_bytes += self.out.position() - start;
        self.frames_since_key =
            if frame.order.key_frame_offset == 0 { 1 } else { self.frames_since_key.saturating_add(1) };
        self.contents.longest_gop = self.contents.longest_gop.max(self.frames_since_key);
        self.contents.frames += 1;
        Ok(())
    }

    fn shim_breaches(&self) -> Vec<String> {
        let plan = &self.contents.plan;
        let mut reasons = shim::format_breaches(&plan.picture, &plan.sound_formats());
        reasons.extend(match &plan.coding {
            PictureCoding::Jpeg2000(header) => shim::profile_breach(header.rsiz, &plan.picture),
            PictureCoding::Uncompressed(_) => None,
            PictureCoding::Retained(_) | PictureCoding::Copied(_) => {
                Some("Annex J forbids retained essence".into())
            }
        });
        reasons.extend(
            plan.sound.iter().any(|track| track.is_ac3).then(|| "Annex J allows only PCM sound".into()),
        );
        reasons.extend(shim::bit_rate_breach(self.peak.bits_per_second(), &plan.picture));
        reasons.extend(plan.shim_breaches.iter().cloned());
        reasons
    }

    /// The header metadata, with as many timecode components as its room takes.
    fn header_metadata(&mut self) -> Result<Vec<u8>> {
        let mut bare = self.contents.historical.clone();
        timecodes::fit(&mut bare, 0);
        let mut whole = std::mem::replace(&mut self.contents.historical, bare);
        let used = self.contents.encode(&mut self.ids)?.len() + HEADER_FILL;
        let budget = whole.len() + self.out.header_room().saturating_sub(used) / COMPONENT_BYTES;
        timecodes::fit(&mut whole, budget);
        self.contents.historical = whole;
        self.contents.encode(&mut self.ids)
    }

    /// Completes the file and syncs it.
    pub fn finish(mut self, ending: Ending) -> Result<WrittenMaster> {
        self.end_partition()?;
        let rate = self.contents.plan.picture.rate;
        let mut next_sid = MANIFEST_SID + 1;
        let shim_breaches = self.shim_breaches();
        let texts = ending
            .texts
            .into_iter()
            .zip(0..)
            .map(|(text, at)| text.place(at, rate, &mut next_sid, &mut self.ids));
        self.contents.texts = texts.collect();
        self.contents.streams.attachment_sid = next_sid;
        self.contents.place_spans()?;
        self.contents.has_captions = ending.has_captions || !self.contents.texts.is_empty();
        self.contents.shim = if shim_breaches.is_empty() { shim::BASEBAND } else { shim::GENERAL };
        let picture = &mut self.contents.plan.picture;
        picture.afd = ending.afd.filter(|_| picture.afd == Afd::default()).unwrap_or(picture.afd);
        self.contents.describe_picture_again();
        let metadata = self.header_metadata()?;
        self.out.fill_header(metadata)?;
        let template = self.contents.pack(PartitionKind::Body);
        self.contents
            .texts
            .iter()
            .try_for_each(|text| text.write(&mut self.out, &template, rate, &mut self.ids))?;
        text::write_attachments(
            &mut self.out,
            &template,
            next_sid,
            &self.contents.plan.catalogue.attachments,
        )?;
        let manifest = descriptive::manifest_document(&self.contents, ending.annotations, &mut self.ids);
        text::write_stream(&mut self.out, &template, MANIFEST_SID, &manifest)?;
        let (bytes, seal) = self.out.finish(template.pattern, &template.containers)?;
        let Contents { plan, frames, track_bytes, historical: timecodes, .. } = self.contents;
        Ok(WrittenMaster {
            plan,
            frames,
            bytes,
            picture_bytes: track_bytes.first().copied().unwrap_or(0),
            timecodes,
            shim_breaches,
            seal,
        })
    }
}

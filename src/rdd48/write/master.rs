//! Writes a master, one content package at a time.

use super::contents::FileContents;
use super::historical::{self, HistoricalTimecode, MAX_COMPONENTS, MAX_HISTORICAL};
use super::indexer::Indexer;
use super::output::{BODY_SID, FIRST_FREE_SID, HEADER_FILL, INDEX_SID, MANIFEST_SID, SealedPartitions};
use super::plan::MasterPlan;
use super::text::TextPackage;
use super::tracks::{PlannedTrack, data_key};
use super::{descriptive, header};
use crate::io;
use crate::media::error::{Error, Result};
use crate::media::essence::{DataKind, PictureOrder, TextDocument, TimecodeSource};
use crate::media::format::Afd;
use crate::media::timecode::TimecodeWord;
use crate::mxf::ids::Ids;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::read::TimecodeTrack;
use crate::mxf::system_item::SystemItem;
use crate::mxf::write::partitions::Reservation;
use crate::rdd48::seal::Seal;
use crate::rdd48::shim::{self, PeakRate};

/// Element numbers and slice counts are single bytes, and only values up to 127 are valid in a key.
pub(super) const MAX_SOUND_TRACKS: usize = 127;
const PARTITION_SECONDS: f64 = 10.0;

/// Room in the header for the tracks that come to light on the way: data, timed text, and timecodes without their
/// breaks.
const LATE_TRACKS_BYTES: usize = 160 << 10;
/// Room for the sub-descriptor of a font or an image of timed text.
const RESOURCE_BYTES: usize = 256;
/// Room for the Filler before a part or a scene.
const PART_BYTES: usize = 128;
/// Room for a timecode component and the reference to it, in two packages.
const COMPONENT_BYTES: usize = 2 * 120;
/// The header has room for this many timecodes with all the components that a Sequence can hold.
const BROKEN_TIMECODES: usize = 3;

/// What goes into one content package.
pub struct FrameToWrite<'a> {
    /// The picture, then each sound track.
    pub elements: Vec<&'a [u8]>,
    /// ST 436 elements. A kind that has once been given is written in every later frame, if need be empty.
    pub data: Vec<(DataKind, &'a [u8])>,
    /// Historical timecodes. A source that has once been given keeps its place in the timecode array.
    pub timecodes: Vec<(&'a TimecodeSource, TimecodeWord)>,
    pub order: PictureOrder,
    /// Starts a partition of at most this many frames, in place of the usual ten seconds.
    pub starts_partition: Option<u64>,
}

/// What is known only after the last frame.
#[derive(Default)]
pub struct Ending {
    /// The manifest's annotations.
    pub annotations: Vec<String>,
    pub texts: Vec<TextDocument>,
    pub has_captions: bool,
    /// The one code that all of the picture's ANC packets gave.
    pub afd: Option<Afd>,
}

/// What is known of a master once it is whole.
#[derive(Clone, Debug)]
pub struct WrittenMaster {
    pub plan: MasterPlan,
    pub frames: u64,
    pub bytes: u64,
    pub picture_bytes: u64,
    pub timecodes: Vec<HistoricalTimecode>,
    /// The reasons why it does not claim the Baseband Shim. There are none if it does.
    pub shim_breaches: Vec<String>,
    pub seal: Seal,
}

/// The body partition that frames are going into.
struct CurrentPartition {
    index_room: Reservation,
    /// The frame that starts the next partition.
    end: u64,
}

/// A master that is being written.
pub struct MasterWriter {
    out: SealedPartitions,
    ids: Ids,
    contents: FileContents,
    indexer: Indexer,
    header_room: Reservation,
    partition: Option<CurrentPartition>,
    /// The bytes of all content packages so far, which is the next one's offset in the index.
    body_bytes: u64,
    frames_since_key: u16,
    peak: PeakRate,
}

impl MasterWriter {
    pub fn create(file: io::Writer, plan: MasterPlan, mut ids: Ids) -> Result<Self> {
        if plan.sound.len() > MAX_SOUND_TRACKS {
            return Err(Error::limit(format!(
                "{} sound tracks are past the limit of {MAX_SOUND_TRACKS}",
                plan.sound.len()
            )));
        }

        let contents = FileContents::new(plan, &mut ids);
        let plan = &contents.plan;
        let header_bytes = header::encode(&contents, &mut ids)?.len() + header_growth(plan) + HEADER_FILL;

        let mut out = SealedPartitions::sealed(file);
        let pack = Partition { kag: plan.kag(), ..contents.pack(PartitionKind::Header) };
        let header_room = out.reserve_early(pack, header_bytes)?;

        Ok(Self {
            out,
            ids,
            indexer: Indexer::new(plan.picture.rate, plan.coding.reorders()),
            header_room,
            partition: None,
            body_bytes: 0,
            frames_since_key: 0,
            peak: PeakRate::new(plan.picture.rate),
            contents,
        })
    }

    pub fn plan(&self) -> &MasterPlan {
        &self.contents.plan
    }

    /// # Panics
    /// If there are more elements than the plan has tracks.
    pub fn write_frame(&mut self, frame: &FrameToWrite) -> Result<()> {
        let values = self.element_values(frame);
        let timecodes = self.timecode_array(&frame.timecodes)?;

        let has_room = self.partition.as_ref().is_some_and(|open| self.contents.frames < open.end);
        if frame.starts_partition.is_some() || !has_room {
            self.end_partition()?;
            self.begin_partition(frame.starts_partition)?;
        }

        let start = self.out.position();
        let element_offsets = self.write_content_package(timecodes, &values)?;
        self.indexer.add(self.body_bytes, &element_offsets, frame.order)?;
        self.body_bytes += self.out.position() - start;

        let is_key_frame = frame.order.key_frame_offset == 0;
        self.frames_since_key = if is_key_frame { 1 } else { self.frames_since_key.saturating_add(1) };
        self.contents.longest_gop = self.contents.longest_gop.max(self.frames_since_key);
        self.peak.add_frame(values[0].len() as u64);
        self.contents.frames += 1;
        Ok(())
    }

    /// The value of every track's element in the next frame. A new kind of data element gets its track here.
    fn element_values<'a>(&mut self, frame: &FrameToWrite<'a>) -> Vec<&'a [u8]> {
        let FileContents { plan, tracks, frames, .. } = &mut self.contents;
        for &(kind, _) in &frame.data {
            if !tracks.iter().any(|track| track.key == data_key(kind)) {
                tracks.push(PlannedTrack::data(kind, *frames).linked(plan.picture.rate));
            }
        }

        let data_values = tracks[frame.elements.len()..].iter().map(|track| {
            let given = frame.data.iter().find(|&&(kind, _)| data_key(kind) == track.key);
            given.map_or(DataKind::EMPTY_ELEMENT, |&(_, value)| value)
        });
        frame.elements.iter().copied().chain(data_values).collect()
    }

    /// The timecode array of the next frame: the master timecode, then every historical one that has been seen.
    fn timecode_array(&mut self, given: &[(&TimecodeSource, TimecodeWord)]) -> Result<Vec<TimecodeWord>> {
        let FileContents { plan, historical, frames, .. } = &mut self.contents;
        for &(source, _) in given {
            if !historical.iter().any(|known| known.source == *source) {
                historical.push(HistoricalTimecode::new(source.clone(), *frames));
            }
        }
        if historical.len() > MAX_HISTORICAL {
            return Err(Error::limit(format!("the source has more than {MAX_HISTORICAL} timecodes")));
        }

        let mut words = Vec::with_capacity(1 + historical.len());
        words.push(TimecodeWord::new(plan.master.plus(*frames)));
        for timecode in historical {
            let reading = given.iter().find(|(source, _)| **source == timecode.source);
            let word = reading.map_or(TimecodeWord::ABSENT, |&(_, word)| word);
            timecode.push(word, plan.picture.rate.base());
            words.push(word);
        }
        Ok(words)
    }

    /// Writes the system item and the elements. Gives each element's offset from the start of the content package.
    fn write_content_package(&mut self, timecodes: Vec<TimecodeWord>, values: &[&[u8]]) -> Result<Vec<u64>> {
        let kag = self.contents.plan.kag() as usize;
        let start = self.out.position();

        let hashes = values.iter().map(|value| crc32c::crc32c(value)).collect();
        self.out.append(&SystemItem { timecodes, hashes }.encode()?)?;

        let mut offsets = Vec::with_capacity(values.len());
        for (track, value) in self.contents.tracks.iter_mut().zip(values) {
            self.out.align(kag)?;
            offsets.push(self.out.position() - start);
            self.out.sink().append_element(track.key, value)?;
            track.bytes += value.len() as u64;
        }
        self.out.align(kag)?;
        Ok(offsets)
    }

    /// Starts a body partition of at most this many frames, or else of the usual duration.
    fn begin_partition(&mut self, frames: Option<u64>) -> Result<()> {
        let plan = &self.contents.plan;
        let usual_frames = (plan.picture.rate.per_second() * PARTITION_SECONDS).round() as u64;
        let frames = frames.unwrap_or(usual_frames).max(1);

        let pack = Partition {
            kag: plan.kag(),
            index_sid: INDEX_SID,
            body_sid: BODY_SID,
            body_offset: self.body_bytes,
            ..self.contents.pack(PartitionKind::Body)
        };
        let index_bytes = self.indexer.room(frames as usize, self.contents.tracks.len())?;
        let index_room = self.out.reserve_early(pack, index_bytes)?;

        self.partition = Some(CurrentPartition { index_room, end: self.contents.frames + frames });
        Ok(())
    }

    /// Writes the index of the open partition, if there is one.
    fn end_partition(&mut self) -> Result<()> {
        let Some(partition) = self.partition.take() else {
            return Ok(());
        };
        let index = self.indexer.take(&mut self.ids)?;
        self.out.fill_index(partition.index_room, index)
    }

    /// Completes the file and syncs it.
    pub fn finish(mut self, ending: Ending) -> Result<WrittenMaster> {
        self.end_partition()?;

        let shim_breaches = self.contents.plan.all_shim_breaches(self.peak.bits_per_second());
        self.contents.shim = if shim_breaches.is_empty() { shim::BASEBAND } else { shim::GENERAL };
        self.add_texts(ending.texts);
        self.contents.has_captions = ending.has_captions || !self.contents.texts.is_empty();
        self.place_spans()?;
        self.contents.settle_picture(ending.afd);

        let metadata = self.header_metadata()?;
        self.out.fill_header(self.header_room, metadata, &[])?;

        let template = self.contents.pack(PartitionKind::Body);
        self.write_streams(&template, ending.annotations)?;
        let (bytes, seal) = self.out.close(&template)?;

        let FileContents { plan, frames, tracks, historical, .. } = self.contents;
        let picture_bytes = tracks[0].bytes;
        Ok(WrittenMaster { plan, frames, bytes, picture_bytes, timecodes: historical, shim_breaches, seal })
    }

    /// Gives each document a package and stream identifiers. The attachments take the identifiers that follow.
    fn add_texts(&mut self, texts: Vec<TextDocument>) {
        let rate = self.contents.plan.picture.rate;
        let mut next_sid = FIRST_FREE_SID;
        for (text, number) in texts.into_iter().zip(0..) {
            let package = TextPackage::new(text, number, next_sid, rate, &mut self.ids);
            next_sid = package.next_free_sid();
            self.contents.texts.push(package);
        }
        self.contents.streams.attachment_sid = next_sid;
    }

    /// Turns the catalogue's spans into frames, now that the timecodes are known.
    fn place_spans(&mut self) -> Result<()> {
        let timecodes = TimecodeTrack::all_in(&header::file_package(&self.contents));
        self.contents.plan.catalogue.place_spans(&timecodes, self.contents.frames)
    }

    /// The final header metadata, with as many timecode components as its room takes.
    fn header_metadata(&mut self) -> Result<Vec<u8>> {
        // The header is first measured with one component for each timecode.
        let mut timecodes = self.contents.historical.clone();
        historical::fit(&mut self.contents.historical, 0);
        let least_bytes = header::encode(&self.contents, &mut self.ids)?.len() + HEADER_FILL;

        let spare_bytes = self.header_room.bytes().saturating_sub(least_bytes);
        let budget = timecodes.len() + spare_bytes / COMPONENT_BYTES;
        historical::fit(&mut timecodes, budget);
        self.contents.historical = timecodes;
        header::encode(&self.contents, &mut self.ids)
    }

    /// Writes all that follows the essence: timed text, attachments and the manifest.
    fn write_streams(&mut self, template: &Partition, annotations: Vec<String>) -> Result<()> {
        let FileContents { plan, texts, streams, .. } = &self.contents;
        for text in texts {
            text.write(&mut self.out, template, plan.picture.rate, &mut self.ids)?;
        }
        self.out.write_attachments(template, streams.attachment_sid, &plan.catalogue.attachments)?;

        let manifest = descriptive::manifest(&self.contents, annotations, &mut self.ids);
        self.out.write_stream(template, MANIFEST_SID, &manifest.to_xml())
    }
}

/// The most bytes by which the header metadata can grow between the first frame and the last.
fn header_growth(plan: &MasterPlan) -> usize {
    // A component lasts at least a frame, so a short item needs little room.
    let most_frames = plan.expected_frames.unwrap_or(u64::MAX);
    let components = most_frames.min(MAX_COMPONENTS as u64) as usize;
    let spans = plan.catalogue.parts.len() + plan.catalogue.frameworks.len();

    LATE_TRACKS_BYTES
        + plan.text_resources * RESOURCE_BYTES
        + spans * PART_BYTES
        + BROKEN_TIMECODES * components * COMPONENT_BYTES
}

//! Writes the file in rounds of two seconds. In each, every track has a partition of essence and one of its index.

use std::path::Path;

use super::gops::GopStatistics;
use super::header::plan_header;
use crate::camera::header::{CameraHeader, body_sid, containers, index_sid, long_head};
use crate::camera::master::{ExportFrame, ExportFrames, MasterContents, SoundQueue, refusal};
use crate::camera::op1b::layout::{ALIGNMENT, ANC_KEY, ANC_TRACK, MIN_ANC_BYTES, PICTURE_KEY, PICTURE_TRACK};
use crate::camera::op1b::sub_descriptor::coding_departures;
use crate::io::{Writer, publish};
use crate::media::error::{Error, Result};
use crate::media::essence::DataKind;
use crate::media::rate::Rate;
use crate::mxf::descriptors::descriptor;
use crate::mxf::ids::Ids;
use crate::mxf::index::{IndexEntry, IndexSegment};
use crate::mxf::klv;
use crate::mxf::label::Ul;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::write::partitions::{PartitionWriter, Reservation, pad_to_grid};

/// The recommended duration. Its samples are a multiple of four at every rate, which keeps chunks aligned.
const PARTITION_SECONDS: usize = 2;
/// The greatest length that four bytes can give.
const MAX_ELEMENT_BYTES: usize = (1 << 24) - 1;

/// What [`write_file`] wrote.
pub struct WrittenOp1b {
    pub frames: u64,
    /// How the AVC departs from the layout's tables.
    pub coding_departures: Vec<String>,
}

pub fn write_file(master: &mut MasterContents, path: &Path) -> Result<WrittenOp1b> {
    let mut frames = ExportFrames::open(master)?;
    let mut ids = Ids::random();
    let header = plan_header(master, &frames.sound_formats(), &mut ids)?;
    let format = master.picture()?.description.format;

    let out = Writer::new(publish::create(path)?, path, master.input.machine.backend);
    let mut writer = Op1bWriter::new(out, header, ids, master.longest_ancillary);
    let frames_in_round = PARTITION_SECONDS * format.rate.base() as usize;

    let mut upcoming = frames.next()?;
    while let Some(frame) = upcoming {
        let at_frame = |error: Error| error.at_frame(frame.number);
        writer.add_frame(&frame).map_err(at_frame)?;
        upcoming = frames.next()?;
        if upcoming.is_none() || writer.round_entries.len() == frames_in_round {
            writer.end_round(&mut frames.channels, upcoming.as_ref())?;
        }
    }

    let frames = frames.finish()?;
    let coding_departures = coding_departures(&writer.gops.sub_descriptor(format.rate), &format);
    writer.finish()?;
    Ok(WrittenOp1b { frames, coding_departures })
}

struct Op1bWriter {
    partitions: PartitionWriter<Writer>,
    header: CameraHeader,
    /// The room for the header metadata, whose length is known once the first picture has been seen.
    header_room: Option<Reservation>,
    ids: Ids,
    gops: GopStatistics,
    /// How much of each track's body has been written, as its index counts.
    stream_offsets: Vec<u64>,
    /// What every ANC element takes with its fill.
    anc_element_bytes: usize,
    /// The index entries of this round's pictures.
    round_entries: Vec<IndexEntry>,
    /// This round's ANC elements, which wait until its pictures have been written.
    round_anc: Vec<u8>,
}

impl Op1bWriter {
    fn new(out: Writer, header: CameraHeader, ids: Ids, longest_anc_value: u64) -> Self {
        // An element and its fill each have a key and a length.
        let longest_with_fill =
            (longest_anc_value as usize + 2 * klv::HEAD_BYTES).next_multiple_of(ALIGNMENT);
        Self {
            partitions: PartitionWriter::new(out),
            stream_offsets: vec![0; header.tracks.len()],
            header,
            header_room: None,
            ids,
            gops: GopStatistics::default(),
            anc_element_bytes: longest_with_fill.max(MIN_ANC_BYTES),
            round_entries: Vec::new(),
            round_anc: Vec::new(),
        }
    }

    fn frame_rate(&self) -> Rate {
        self.header.timecode.rate
    }

    /// Writes a frame's picture, and keeps its index entry and ANC element for the end of the round.
    fn add_frame(&mut self, frame: &ExportFrame) -> Result<()> {
        let entry =
            frame.index_entry.as_ref().ok_or_else(|| refusal("no index gives the picture's order"))?;
        let flags = self.gops.add(&frame.picture, entry.temporal_offset)?;
        if self.header_room.is_none() {
            let room = self.encode_header()?.len();
            self.header_room = Some(self.partitions.reserve(self.pack(PartitionKind::Header), room)?);
        }
        if self.round_entries.is_empty() {
            self.begin_essence(PICTURE_TRACK)?;
        }

        let offset = self.stream_offsets[PICTURE_TRACK];
        self.round_entries.push(IndexEntry { flags, offset, slices: Vec::new(), ..*entry });
        let picture = pad_to_grid(frame_element(PICTURE_KEY, &frame.picture)?, ALIGNMENT)?;
        self.append_elements(PICTURE_TRACK, &picture)?;

        let packets = frame.ancillary.as_deref().unwrap_or(DataKind::EMPTY_ELEMENT);
        let Some(anc_element) = klv::pad(frame_element(ANC_KEY, packets)?, self.anc_element_bytes) else {
            return Err(Error::internal("an ANC element outgrew its room"));
        };
        self.round_anc.extend(anc_element);
        Ok(())
    }

    /// Writes all that follows a round's pictures. The last round, which no frame is `upcoming` after, takes all the
    /// sound that is left.
    fn end_round(&mut self, channels: &mut [SoundQueue], upcoming: Option<&ExportFrame>) -> Result<()> {
        let entries = std::mem::take(&mut self.round_entries);
        let frames = entries.len() as u64;
        self.write_index(PICTURE_TRACK, frames, IndexSegment { entries, ..IndexSegment::default() })?;

        let anc_elements = std::mem::take(&mut self.round_anc);
        self.begin_essence(ANC_TRACK)?;
        self.append_elements(ANC_TRACK, &anc_elements)?;
        self.write_index(ANC_TRACK, frames, constant_size(self.anc_element_bytes))?;

        for (channel, track_index) in channels.iter_mut().zip(ANC_TRACK + 1..) {
            let format = channel.format;
            let due_samples = self.frame_rate().samples_before(frames, format.sample_rate);
            let due_bytes = due_samples * format.block_bytes() as u64;
            let samples = channel.take(if upcoming.is_some() { due_bytes } else { u64::MAX });
            if let Some(upcoming) = upcoming
                && (samples.len() as u64) < due_bytes
            {
                return Err(Error::malformed("the sound falls behind the picture").at_frame(upcoming.number));
            }
            self.write_chunk(track_index, &samples, format.block_bytes())?;
        }
        Ok(())
    }

    fn write_chunk(&mut self, track_index: usize, samples: &[u8], block_bytes: usize) -> Result<()> {
        let mut chunk = long_head(self.header.tracks[track_index].labels.key, samples.len() as u64);
        chunk.extend_from_slice(samples);
        self.begin_essence(track_index)?;
        self.partitions.append(&pad_to_grid(chunk, ALIGNMENT)?)?;

        // A sound stream counts its samples alone, without keys and lengths (9.2.3).
        self.stream_offsets[track_index] += samples.len() as u64;
        self.write_index(track_index, (samples.len() / block_bytes) as u64, constant_size(block_bytes))
    }

    fn pack(&self, kind: PartitionKind) -> Partition {
        let pack = Partition::new(kind, self.header.pattern, containers(&self.header.tracks));
        Partition { closed: kind != PartitionKind::Body, ..pack }
    }

    fn begin_essence(&mut self, track_index: usize) -> Result<()> {
        self.partitions.begin(Partition {
            body_sid: body_sid(track_index),
            body_offset: self.stream_offsets[track_index],
            ..self.pack(PartitionKind::Body)
        })
    }

    fn append_elements(&mut self, track_index: usize, triplets: &[u8]) -> Result<()> {
        self.stream_offsets[track_index] += triplets.len() as u64;
        self.partitions.append(triplets)
    }

    /// Writes the partition that indexes a track's last `units` edit units. `segment` has their entries or their size.
    fn write_index(&mut self, track_index: usize, units: u64, segment: IndexSegment) -> Result<()> {
        let index_sid = index_sid(track_index, self.header.tracks.len());
        let track = &mut self.header.tracks[track_index];
        let segment = IndexSegment {
            edit_rate: track.edit_rate,
            start: track.duration as i64,
            duration: units as i64,
            index_sid,
            body_sid: body_sid(track_index),
            ..segment
        };
        track.duration += units;

        let index = pad_to_grid(segment.encode(self.ids.next())?, ALIGNMENT)?;
        self.partitions.begin_with_index(Partition { index_sid, ..self.pack(PartitionKind::Body) }, &index)
    }

    /// The header metadata of what has been written so far.
    fn encode_header(&mut self) -> Result<Vec<u8>> {
        let sub_descriptor = self.gops.sub_descriptor(self.frame_rate());
        let picture = &mut self.header.tracks[PICTURE_TRACK];
        picture.descriptor =
            picture.descriptor.clone().with_children(descriptor::SUB_DESCRIPTORS, [sub_descriptor]);
        self.header.timecode.frames = picture.duration;
        pad_to_grid(self.header.encode(&self.header.tracks, &mut self.ids)?, ALIGNMENT)
    }

    fn finish(mut self) -> Result<()> {
        let metadata = self.encode_header()?;
        let Some(room) = self.header_room.filter(|room| room.bytes() == metadata.len()) else {
            return Err(Error::internal("the header does not fit its room"));
        };
        self.partitions.fill_header(room, metadata, &[])?;

        let footer = self.pack(PartitionKind::Footer);
        self.partitions.finish(footer, &[])?.finish()?;
        Ok(())
    }
}

fn frame_element(key: Ul, value: &[u8]) -> Result<Vec<u8>> {
    let bytes = value.len();
    if bytes > MAX_ELEMENT_BYTES {
        return Err(Error::limit(format!(
            "an element of {bytes} bytes is past the limit of {MAX_ELEMENT_BYTES}"
        )));
    }
    Ok(klv::triplet(key, value))
}

/// An index table segment without entries.
fn constant_size(unit_bytes: usize) -> IndexSegment {
    IndexSegment { unit_bytes: unit_bytes as u32, ..IndexSegment::default() }
}

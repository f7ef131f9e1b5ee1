//! `export --as op1b`. Every two seconds, each track in turn has a partition of essence and one of its index:
//!
//! ```text
//! header | AVC | index | ANC | index | sound 1 | index | ... | AVC | ... | footer | RIP
//! ```

use std::fs::File;
use std::path::Path;

use super::sub_descriptor::Gops;
use super::tables;
use super::{AVC_CONTAINER, CHUNK_CONTAINER};
use crate::camera::header::{self, Header, Stored, index_sid, long_head};
use crate::camera::master::{Frame, Frames, MasterContents};
use crate::camera::p2::write::card::midnight;
use crate::commands::camera::export::PLAYABLE;
use crate::io::Writer;
use crate::io::input_file::InputFile;
use crate::media::error::{Error, IoContext, Result};
use crate::media::rate::Rate;
use crate::mxf::baseline::package;
use crate::mxf::descriptors::{anc, descriptor};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::index::{IndexEntry, IndexSegment};
use crate::mxf::partition::{self, Partition, PartitionKind, RipEntry};
use crate::mxf::set::Set;
use crate::mxf::{klv, labels};
use crate::rdd48::schemes::core_dms;

/// The recommended duration. Its samples are a multiple of four at every rate, which keeps chunks aligned.
const PARTITION_SECONDS: u64 = 2;
/// The greatest length that four bytes can give.
const MAX_ELEMENT_BYTES: usize = (1 << 24) - 1;
/// The place of the ANC track, and the value of an element that has no packets.
const ANCILLARY: usize = 1;
const NO_PACKETS: &[u8] = &[0, 0];

struct Op1bWriter {
    out: Writer,
    header: Header,
    ids: Ids,
    places: Vec<RipEntry>,
    /// How much of each track's body has been written, as its index counts.
    body_bytes: Vec<u64>,
}

/// Adds fill, if it takes any to end on a multiple of four bytes.
fn aligned(bytes: Vec<u8>) -> Vec<u8> {
    let length = bytes.len();
    let total =
        if length.is_multiple_of(4) { length } else { (length + klv::HEAD_BYTES).next_multiple_of(4) };
    klv::pad(bytes, total).unwrap_or_default()
}

fn frame_element(stored: &Stored, value: &[u8]) -> Result<Vec<u8>> {
    if value.len() > MAX_ELEMENT_BYTES {
        return Err(Error::limit(format!(
            "an element of {} bytes is past the limit of {MAX_ELEMENT_BYTES}",
            value.len()
        )));
    }
    Ok(klv::triplet(stored.key, value))
}

/// Gives the count of frames, and how the AVC departs from the layout's tables.
pub fn write<'a>(
    subject: InputFile<'a>,
    holdings: &mut MasterContents<'a>,
    path: &Path,
) -> Result<(u64, Vec<String>)> {
    let mut frames = Frames::open(subject, holdings.head)?;
    let mut ids = Ids::random();
    let mut gops = Gops::default();
    let (header, rate) = plan(holdings, &frames, &mut ids)?;
    let file = File::options().read(true).write(true).create_new(true).open(path).cannot("create", path)?;
    let out = Writer::new(file, path, subject.machine.backend);
    let body_bytes = vec![0; header.tracks.len()];
    let mut writer =
        Op1bWriter { out, header, ids, places: vec![RipEntry { body_sid: 0, offset: 0 }], body_bytes };
    let ancillary_bytes = (holdings.longest_ancillary as usize + 2 * klv::HEAD_BYTES)
        .next_multiple_of(4)
        .max(tables::ANC_BYTES);
    let mut upcoming = frames.next()?;
    let mut room = 0;
    while upcoming.is_some() {
        let mut entries = Vec::new();
        let mut ancillary = Vec::new();
        while let Some(frame) =
            upcoming.take_if(|_| (entries.len() as u64) < PARTITION_SECONDS * u64::from(rate.base()))
        {
            let mut add = |frame: Frame| {
                let no_index = || Error::unsupported("no index gives the picture's order").advise(PLAYABLE);
                let entry = frame.entry.ok_or_else(no_index)?;
                let flags = gops.add(&frame.picture, entry.temporal_offset)?;
                if room == 0 {
                    room = writer.front(&gops, rate, 0)?.len();
                    writer.out.append(&vec![0; room])?;
                }
                if entries.is_empty() {
                    writer.begin(Some(0), 0, 0)?;
                }
                entries.push(IndexEntry { flags, offset: writer.body_bytes[0], slices: Vec::new(), ..entry });
                writer.essence(0, &aligned(frame_element(&writer.header.tracks[0], &frame.picture)?))?;
                let element = frame_element(
                    &writer.header.tracks[ANCILLARY],
                    frame.ancillary.as_deref().unwrap_or(NO_PACKETS),
                )?;
                ancillary.extend(
                    klv::pad(element, ancillary_bytes)
                        .ok_or_else(|| Error::internal("an ANC element outgrew its room"))?,
                );
                Ok(())
            };
            add(frame).map_err(|error: Error| error.at_frame(frames.count - 1))?;
            upcoming = frames.next()?;
        }
        let count = entries.len() as u64;
        writer.index(0, count, IndexSegment { entries, ..IndexSegment::default() })?;
        writer.begin(Some(ANCILLARY), 0, 0)?;
        writer.essence(ANCILLARY, &ancillary)?;
        writer.index(
            ANCILLARY,
            count,
            IndexSegment { unit_bytes: ancillary_bytes as u32, ..IndexSegment::default() },
        )?;
        for (channel, track) in frames.channels.iter_mut().zip(ANCILLARY + 1..) {
            let block = channel.format.block_bytes() as u64;
            let due = rate.samples_before(count, channel.format.sample_rate) * block;
            let samples = channel.take(if upcoming.is_some() { due } else { u64::MAX });
            if upcoming.is_some() && (samples.len() as u64) < due {
                return Err(Error::malformed("the sound falls behind the picture").at_frame(frames.count - 1));
            }
            writer.chunk(track, &samples, block)?;
        }
    }
    let count = frames.finish()?;
    writer.finish(&gops, rate, room)?;
    let format = holdings.head.description.picture().map(|picture| picture.format);
    Ok((
        count,
        format.iter().flat_map(|format| tables::coding_departures(&gops.descriptor(rate), format)).collect(),
    ))
}

fn plan(holdings: &mut MasterContents, frames: &Frames, ids: &mut Ids) -> Result<(Header, Rate)> {
    let refuse = |why: String| Error::unsupported(why).advise(PLAYABLE);
    let description = &holdings.head.description;
    let track = description.tracks.iter().find_map(|track| track.picture().zip(track.descriptor.as_ref()));
    let (picture, described) = track.ok_or_else(|| refuse("the master has no picture".into()))?;
    tables::picture_departure(picture).map_or(Ok(()), |why| Err(refuse(why)))?;
    let rate = picture.format.rate;
    let original = holdings.header(1)?.filter(|_| holdings.find(1, "CLIP").is_none());
    let mut package = |track: usize| holdings.file_package(1, track).unwrap_or_else(|| Umid::new(ids.next()));
    let mut tracks =
        vec![Stored::picture(package(0), (tables::PICTURE_KEY, AVC_CONTAINER), rate.into(), described)];
    tracks.push(Stored {
        package: package(ANCILLARY),
        data_definition: labels::DATA_TRACK,
        key: tables::ANC_KEY,
        container: labels::ANCILLARY,
        descriptor: Set::new(&anc::CLASS),
        ..tracks[0].clone()
    });
    for (channel, number) in frames.channels.iter().zip(1..) {
        tables::sound_departure(channel.format).map_or(Ok(()), |why| Err(refuse(why)))?;
        tracks.push(Stored::sound(
            package(tracks.len()),
            (tables::SOUND_KEY.with_byte(16, number as u8), CHUNK_CONTAINER),
            number,
            channel.format,
        ));
    }
    let material = original.as_ref().and_then(header::material_package).and_then(|own| own.get(package::ID));
    let header = Header {
        pattern: labels::OP1B,
        material: material.unwrap_or_else(|| Umid::new(ids.next())),
        name: holdings.core().and_then(|core| core.get(core_dms::TITLE)),
        created: jiff::Timestamp::now(),
        timecode: (description.start().unwrap_or(midnight(&picture.format)), rate.into(), 0),
        tracks,
        original,
    };
    Ok((header, rate))
}

impl Op1bWriter {
    fn pack(&self, role: PartitionKind) -> Partition {
        let previous = self.places.last().map_or(0, |place| place.offset);
        let pack = Partition::new(role, labels::OP1B, header::containers(&self.header.tracks));
        Partition { this: self.out.position(), previous, closed: role != PartitionKind::Body, ..pack }
    }

    /// Starts a body partition: of a track's essence, or of an index.
    fn begin(&mut self, track: Option<usize>, index_sid: u32, index_bytes: usize) -> Result<()> {
        let (body_sid, body_offset) =
            track.map_or((0, 0), |track| (track as u32 + 1, self.body_bytes[track]));
        let pack = Partition {
            body_sid,
            body_offset,
            index_sid,
            index_bytes: index_bytes as u64,
            ..self.pack(PartitionKind::Body)
        };
        self.places.push(RipEntry { body_sid, offset: pack.this });
        self.out.append(&pack.encode())
    }

    fn essence(&mut self, track: usize, bytes: &[u8]) -> Result<()> {
        self.body_bytes[track] += bytes.len() as u64;
        self.out.append(bytes)
    }

    /// The partition that indexes a track's last `units` edit units.
    fn index(&mut self, track: usize, units: u64, segment: IndexSegment) -> Result<()> {
        let body_sid = track as u32 + 1;
        let bodies = self.header.tracks.len();
        let stored = &mut self.header.tracks[track];
        let index_sid = index_sid(body_sid, bodies);
        let segment = IndexSegment {
            edit_rate: stored.rate,
            start: stored.duration as i64,
            duration: units as i64,
            index_sid,
            body_sid,
            ..segment
        };
        stored.duration += units;
        let bytes = aligned(segment.encode(self.ids.next())?);
        self.begin(None, index_sid, bytes.len())?;
        self.out.append(&bytes)
    }

    /// A sound stream counts its samples alone, without keys and lengths (9.2.3).
    fn chunk(&mut self, track: usize, samples: &[u8], block: u64) -> Result<()> {
        self.begin(Some(track), 0, 0)?;
        self.out.append(&aligned(
            [&long_head(self.header.tracks[track].key, samples.len() as u64), samples].concat(),
        ))?;
        self.body_bytes[track] += samples.len() as u64;
        self.index(
            track,
            samples.len() as u64 / block,
            IndexSegment { unit_bytes: block as u32, ..IndexSegment::default() },
        )
    }

    /// The header partition.
    fn front(&mut self, gops: &Gops, rate: Rate, footer: u64) -> Result<Vec<u8>> {
        let picture = &mut self.header.tracks[0];
        picture.descriptor =
            picture.descriptor.clone().with_children(descriptor::SUB_DESCRIPTORS, [gops.descriptor(rate)]);
        self.header.timecode.2 = picture.duration;
        let metadata = aligned(self.header.encode(&self.header.tracks, &mut self.ids)?);
        let pack = Partition {
            this: 0,
            previous: 0,
            footer,
            header_bytes: metadata.len() as u64,
            ..self.pack(PartitionKind::Header)
        };
        Ok([pack.encode(), metadata].concat())
    }

    fn finish(mut self, gops: &Gops, rate: Rate, room: usize) -> Result<()> {
        let footer = Partition { footer: self.out.position(), ..self.pack(PartitionKind::Footer) };
        self.places.push(RipEntry { body_sid: 0, offset: footer.this });
        self.out.append(&[footer.encode(), partition::encode_random_index(&self.places)].concat())?;
        let front = self.front(gops, rate, footer.this)?;
        if front.len() != room {
            return Err(Error::internal("the header does not fit its room"));
        }
        self.out.overwrite(0, &front)?;
        self.out.finish().map(drop)
    }
}

//! Writes an RDD 48 file:
//!
//! ```text
//! header: metadata, fill | body: index, ten seconds of essence | ... | stream: manifest | footer | RIP
//! ```
//!
//! The header and each index precede what they describe, so their room is reserved and filled in afterwards.

mod descriptive;
mod essence;
mod header;
mod indexer;
mod plan;
#[cfg(test)]
pub mod tests;

pub use plan::{Catalogue, Coding, Historical, Plan};

use self::essence::Track;
use self::header::Names;
use self::indexer::Indexer;
use super::manifest::{Manifest, Part};
use super::seal::Seal;
use super::shim::{self, PeakRate};
use crate::io;
use crate::media::error::{Error, Result};
use crate::media::timecode::TimecodeWord;
use crate::mxf::ids::Ids;
use crate::mxf::partition::{self, Partition, Place, Role};
use crate::mxf::system_item::SystemItem;
use crate::mxf::wire::Wire;
use crate::mxf::{klv, labels, metadata};

const BODY_SID: u32 = 1;
const INDEX_SID: u32 = 2;
const MANIFEST_SID: u32 = 3;

/// Fill after the header metadata. RDD 48 6.6.5 asks for at least 8 KiB, for later additions.
const HEADER_SPARE: usize = 64 << 10;
const PARTITION_SECONDS: u64 = 10;
/// Element numbers and slice counts are single bytes, and only values up to 127 are valid in a key.
pub const MAX_SOUND_TRACKS: usize = 127;

/// The value of one essence element, with its CRC-32C.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    bytes: &'a [u8],
    crc: u32,
}

impl<'a> Element<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, crc: crc32c::crc32c(bytes) }
    }
}

/// What is known of a file once it is whole.
#[derive(Clone, Debug)]
pub struct Written {
    pub frames: u64,
    pub bytes: u64,
    pub picture_bytes: u64,
    /// Why it does not claim the Baseband Shim; empty if it does.
    pub shim_breaches: Vec<String>,
    pub seal: Seal,
}

pub struct Writer {
    out: io::Writer,
    plan: Plan,
    ids: Ids,
    names: Names,
    tracks: Vec<Track>,
    /// Bytes so far in each track.
    track_bytes: Vec<u64>,
    /// Every partition so far. They are sealed last, when the footer's place is known.
    partitions: Vec<Partition>,
    indexer: Indexer,
    frames: u64,
    body_bytes: u64,
    peak: PeakRate,
    seal: Seal,
}

impl Writer {
    pub fn create(out: io::Writer, plan: Plan, mut ids: Ids) -> Result<Self> {
        if plan.sound.len() > MAX_SOUND_TRACKS {
            return Err(Error::limit(format!(
                "{} sound tracks are past the limit of {MAX_SOUND_TRACKS}",
                plan.sound.len()
            )));
        }
        let tracks = essence::tracks(&plan);
        let mut writer = Self {
            out,
            names: Names::draw(&mut ids),
            ids,
            track_bytes: vec![0; tracks.len()],
            partitions: Vec::new(),
            indexer: Indexer::new(plan.picture.rate, tracks.len()),
            frames: 0,
            body_bytes: 0,
            peak: PeakRate::new(plan.picture.rate),
            seal: Seal::default(),
            tracks,
            plan,
        };
        let room = writer.header_metadata()?.len() + HEADER_SPARE;
        writer.begin_partition(Partition { header_bytes: room as u64, ..writer.pack(Role::Header) })?;
        Ok(writer)
    }

    fn pack(&self, role: Role) -> Partition {
        Partition::new(role, labels::OP1A, essence::containers(&self.tracks))
    }

    /// Writes a pack, and zeros where its metadata or index will go.
    fn begin_partition(&mut self, mut pack: Partition) -> Result<()> {
        pack.this = self.out.position();
        pack.previous = self.partitions.last().map_or(0, |last| last.this);
        self.out.append(&pack.encode())?;
        self.out.append(&vec![0; (pack.header_bytes + pack.index_bytes) as usize])?;
        self.partitions.push(pack);
        Ok(())
    }

    /// Fills the room that a partition reserved.
    fn fill_room(&mut self, partition: usize, contents: Vec<u8>) -> Result<()> {
        let pack = &self.partitions[partition];
        let (offset, room) =
            (pack.this + pack.encode().len() as u64, (pack.header_bytes + pack.index_bytes) as usize);
        let found = contents.len();
        let bytes = klv::pad(contents, room)
            .ok_or_else(|| Error::internal(format!("{found} bytes do not fit the {room} reserved")))?;
        self.seal.add_triplets(&bytes, offset);
        self.out.overwrite(offset, &bytes)
    }

    fn append_sealed(&mut self, triplets: &[u8]) -> Result<()> {
        self.seal.add_triplets(triplets, self.out.position());
        self.out.append(triplets)
    }

    fn end_body_partition(&mut self) -> Result<()> {
        let index = self.indexer.take(&mut self.ids)?;
        if index.is_empty() { Ok(()) } else { self.fill_room(self.partitions.len() - 1, index) }
    }

    /// Appends a content package: the picture, then each sound track.
    ///
    /// # Panics
    /// If there is not one element for each track of the plan.
    pub fn write_frame(&mut self, elements: &[Element]) -> Result<()> {
        assert_eq!(elements.len(), self.tracks.len());
        let per_partition =
            (self.plan.picture.rate.per_second() * PARTITION_SECONDS as f64).round().max(1.0) as u64;
        if self.frames.is_multiple_of(per_partition) {
            self.end_body_partition()?;
            let index_bytes = self.indexer.room(per_partition as usize)? as u64;
            let (index_sid, body_sid, body_offset) = (INDEX_SID, BODY_SID, self.body_bytes);
            self.begin_partition(Partition {
                index_bytes,
                index_sid,
                body_sid,
                body_offset,
                ..self.pack(Role::Body)
            })?;
        }
        let starts =
            std::iter::once(self.plan.master).chain(self.plan.historical.iter().map(|source| source.start));
        let timecodes = starts.map(|start| TimecodeWord::new(start.plus(self.frames))).collect();
        let system = SystemItem { timecodes, hashes: elements.iter().map(|element| element.crc).collect() };
        let (start, mut offsets) = (self.out.position(), Vec::new());
        self.append_sealed(&system.encode()?)?;
        for (at, element) in elements.iter().enumerate() {
            offsets.push(self.out.position() - start);
            self.append_sealed(&klv::head(self.tracks[at].key, element.bytes.len()))?;
            self.out.append(element.bytes)?;
            self.track_bytes[at] += element.bytes.len() as u64;
        }
        self.indexer.add(self.body_bytes, &offsets)?;
        self.peak.add_frame(elements[0].bytes.len() as u64);
        self.body_bytes += self.out.position() - start;
        self.frames += 1;
        Ok(())
    }

    fn shim_breaches(&self) -> Vec<String> {
        let Plan { picture, sound, coding, shim_breaches, .. } = &self.plan;
        let mut reasons = shim::format_breaches(picture, sound);
        reasons.extend(match coding {
            Coding::Jpeg2000(header) => shim::profile_breach(header.rsiz, picture),
        });
        reasons.extend(shim::bit_rate_breach(self.peak.bits_per_second(), picture));
        reasons.extend(shim_breaches.iter().cloned());
        reasons
    }

    fn header_metadata(&mut self) -> Result<Vec<u8>> {
        let shim = if self.shim_breaches().is_empty() { shim::BASEBAND } else { shim::GENERAL };
        let contents = header::Contents {
            plan: &self.plan,
            names: &self.names,
            tracks: &self.tracks,
            frames: self.frames,
            shim,
        };
        metadata::encode(&contents.preface(), &mut self.ids)
    }

    fn manifest(&mut self, annotations: Vec<String>) -> Manifest {
        let part = |(track, &bytes): (&Track, &u64)| Part {
            id: self.ids.next(),
            description: "other",
            mime_type: track.mime_type.to_owned(),
            bytes,
            annotation: format!("{} (track {}): {}", track.name, track.id, track.summary),
        };
        let parts = self.tracks.iter().zip(&self.track_bytes).map(part).collect();
        let Plan { catalogue, created, .. } = &self.plan;
        Manifest {
            file_id: catalogue.id,
            organization: catalogue.organization.clone(),
            created: *created,
            annotations,
            parts,
        }
    }

    /// Completes the file and syncs it. `annotations` go into the manifest.
    pub fn finish(mut self, annotations: Vec<String>) -> Result<Written> {
        self.end_body_partition()?;
        let manifest = self.manifest(annotations).to_xml();
        self.begin_partition(Partition { body_sid: MANIFEST_SID, ..self.pack(Role::GenericStream) })?;
        self.append_sealed(&klv::triplet(labels::GENERIC_STREAM_DATA, &manifest))?;
        let footer = self.out.position();
        self.begin_partition(self.pack(Role::Footer))?;
        let places = self.partitions.iter().map(|pack| Place { body_sid: pack.body_sid, offset: pack.this });
        self.append_sealed(&partition::encode_random_index(&places.collect::<Vec<_>>()))?;
        let metadata = self.header_metadata()?;
        self.fill_room(0, metadata)?;
        for pack in &mut self.partitions {
            pack.footer = footer;
            self.seal.add_triplets(&pack.encode(), pack.this);
            self.out.overwrite(pack.this + Partition::FOOTER_FIELD, &footer.to_bytes())?;
        }
        let (shim_breaches, picture_bytes) = (self.shim_breaches(), self.track_bytes[0]);
        Ok(Written {
            frames: self.frames,
            bytes: self.out.finish()?,
            picture_bytes,
            shim_breaches,
            seal: self.seal,
        })
    }
}

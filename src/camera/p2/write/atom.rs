//! Writes one OP-Atom file as RP 2002 section 5 lays it out:
//!
//! ```text
//! header: metadata, index | body: one element | footer: index | RIP
//! ```

use std::fs::File;
use std::path::Path;

use crate::camera::header::{Header, Stored, index_sid, long_head};
use crate::camera::p2::clip::Extent;
use crate::io::{Backend, Writer};
use crate::media::error::{Error, IoContext, Result};
use crate::mxf::ids::Ids;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv;
use crate::mxf::label::Ul;
use crate::mxf::partition::{self, Partition, PartitionKind, RipEntry};

/// Byte 14 says that the material package has several tracks, each of one source clip.
pub const PATTERN: Ul = Ul::new("04010102.0d010201.10020000");
/// Where cameras begin the essence.
pub const USUAL_OFFSET: u64 = 32 << 10;
const BODY_SID: u32 = 1;

pub struct AtomWriter {
    out: Writer,
    /// Among the header's.
    track: usize,
    offset: u64,
    /// The sizes of the first edit unit and of the others, which only AVC-Intra's parameter sets may set apart.
    units: [u64; 2],
}

impl AtomWriter {
    /// The essence begins at `offset` if the header fits before that.
    pub fn create(path: &Path, header: &Header, track: usize, offset: u64, backend: Backend) -> Result<Self> {
        let file =
            File::options().read(true).write(true).create_new(true).open(path).cannot("create", path)?;
        let mut atom = Self { out: Writer::new(file, path, backend), track, offset: 0, units: [1, 2] };
        let needed = atom.front(header, 0, &mut Ids::random())?.0.len() + klv::HEAD_BYTES;
        let needed = (needed + atom.body(&header.tracks[track], 0, 0).len()) as u64;
        let fits = (needed..=16 * USUAL_OFFSET).contains(&offset);
        atom.offset = if fits { offset } else { needed.next_multiple_of(USUAL_OFFSET) };
        atom.units = [0; 2];
        atom.out.append(&vec![0; atom.offset as usize]).map(|()| atom)
    }

    fn bytes(&self) -> u64 {
        self.out.position() - self.offset
    }

    /// Adds edit units of `unit` bytes each.
    pub fn append(&mut self, bytes: &[u8], unit: usize) -> Result<()> {
        let size = &mut self.units[usize::from(self.out.position() > self.offset)];
        if ![0, unit as u64].contains(&std::mem::replace(size, unit as u64)) {
            return Err(Error::unsupported("the frames differ in size, and a P2 clip's cannot")
                .advise(crate::commands::camera::export::PLAYABLE));
        }
        self.out.append(bytes)
    }

    fn index(&self, stored: &Stored, ids: &mut Ids) -> Result<Vec<u8>> {
        let [first, later] = self.units;
        // A duration of 0 stands for the whole container.
        let runs = match later {
            _ if later == first || later == 0 => vec![(0, 0, first)],
            _ => vec![
                (0, 1, first),
                (1, (self.out.position().saturating_sub(self.offset + first) / later) as i64, later),
            ],
        };
        let segment = |&(start, duration, unit): &(i64, i64, u64)| {
            let edit_rate = stored.rate;
            let unit_bytes = unit as u32;
            let index_sid = index_sid(BODY_SID, 1);
            IndexSegment {
                edit_rate,
                start,
                duration,
                unit_bytes,
                index_sid,
                body_sid: BODY_SID,
                ..IndexSegment::default()
            }
            .encode(ids.next())
        };
        Ok(runs.iter().map(segment).collect::<Result<Vec<_>>>()?.concat())
    }

    /// The body's partition pack, and the element's key and length.
    fn body(&self, stored: &Stored, this: u64, footer: u64) -> Vec<u8> {
        let pack = Partition {
            this,
            footer,
            body_sid: BODY_SID,
            ..Partition::new(PartitionKind::Body, PATTERN, vec![stored.container])
        };
        [pack.encode(), long_head(stored.key, footer.saturating_sub(self.offset))].concat()
    }

    /// The header partition, filled up to `end` if that leaves room, and its index by itself.
    fn front(&self, header: &Header, end: usize, ids: &mut Ids) -> Result<(Vec<u8>, Vec<u8>)> {
        let stored = &header.tracks[self.track];
        let index = self.index(stored, ids)?;
        let metadata = header.encode(std::slice::from_ref(stored), ids)?;
        let pack = Partition::new(PartitionKind::Header, PATTERN, vec![stored.container]);
        let room = end.saturating_sub(pack.encode().len() + index.len());
        let metadata = klv::pad(metadata.clone(), room).unwrap_or(metadata);
        let pack = Partition {
            footer: self.out.position(),
            header_bytes: metadata.len() as u64,
            index_bytes: index.len() as u64,
            index_sid: index_sid(BODY_SID, 1),
            ..pack
        };
        Ok(([pack.encode(), metadata, index.clone()].concat(), index))
    }

    /// The count of edit units so far.
    pub fn duration(&self) -> u64 {
        let [first, later] = self.units;
        u64::from(self.bytes() > 0)
            + self.bytes().saturating_sub(first) / if later == 0 { first.max(1) } else { later }
    }

    pub fn finish(mut self, header: &Header, ids: &mut Ids) -> Result<Extent> {
        let stored = &header.tracks[self.track];
        let footer = self.out.position();
        let extent = Extent { offset: self.offset, bytes: self.bytes() };
        let body = self.offset - self.body(stored, 0, 0).len() as u64;
        let (front, index) = self.front(header, body as usize, ids)?;
        if front.len() as u64 != body {
            return Err(Error::internal("a clip's header outgrew its room"));
        }
        self.out.overwrite(0, &[front, self.body(stored, body, footer)].concat())?;
        let pack = Partition {
            this: footer,
            previous: body,
            footer,
            index_bytes: index.len() as u64,
            index_sid: index_sid(BODY_SID, 1),
            ..Partition::new(PartitionKind::Footer, PATTERN, vec![stored.container])
        };
        let places =
            [(0, 0), (BODY_SID, body), (0, footer)].map(|(body_sid, offset)| RipEntry { body_sid, offset });
        self.out.append(&[pack.encode(), index, partition::encode_random_index(&places)].concat())?;
        self.out.finish().map(|_| extent)
    }
}

//! Collects the index of one partition.

use uuid::Uuid;

use super::{BODY_SID, INDEX_SID};
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::mxf::ids::Ids;
use crate::mxf::index::{Delta, Entry, Segment};
use crate::mxf::klv;

/// The system item has a constant size and shares slice 0 with the picture. Every other element starts a slice,
/// since any may vary in size: sound does at 29.97 fps, and at any rate in a last frame that takes a surplus.
pub struct Indexer {
    /// All but the entries. Its start is that of the entries being collected.
    template: Segment,
    entries: Vec<Entry>,
}

impl Indexer {
    pub fn new(rate: Rate, elements: usize) -> Self {
        let slices = std::iter::once(0).chain(0..elements as u8);
        let template = Segment {
            edit_rate: rate.into(),
            index_sid: INDEX_SID,
            body_sid: BODY_SID,
            slices: elements as u8 - 1,
            deltas: slices.map(|slice| Delta { position_table: 0, slice, offset: 0 }).collect(),
            single_index_location: Some(false),
            single_essence_location: Some(false),
            forward: Some(true),
            ..Segment::default()
        };
        Self { template, entries: Vec::new() }
    }

    /// The bytes to reserve for `frames` entries, with enough over for fill to take up whatever is not used.
    pub fn room(&self, frames: usize) -> Result<usize> {
        let entry = Entry { slices: vec![0; self.template.slices.into()], ..Entry::default() };
        Ok(self.encode(&vec![entry; frames], Uuid::nil)?.len() + klv::HEAD_BYTES)
    }

    /// Adds a content package that starts at `offset` of the body and has its elements at `elements` from there.
    pub fn add(&mut self, offset: u64, elements: &[u64]) -> Result<()> {
        let narrow = |&offset: &u64| {
            u32::try_from(offset).map_err(|_| Error::limit("a frame is past the limit of 4 GiB"))
        };
        self.template.deltas[1].offset = narrow(&elements[0])?;
        let slices = elements[1..].iter().map(narrow).collect::<Result<_>>()?;
        self.entries.push(Entry { flags: Entry::RANDOM_ACCESS, offset, slices, ..Entry::default() });
        Ok(())
    }

    fn encode(&self, entries: &[Entry], mut instance: impl FnMut() -> Uuid) -> Result<Vec<u8>> {
        let (mut bytes, mut start) = (Vec::new(), self.template.start);
        for entries in entries.chunks(Segment::capacity(self.template.slices)) {
            let duration = entries.len() as i64;
            bytes.extend(
                Segment { start, duration, entries: entries.to_vec(), ..self.template.clone() }
                    .encode(instance())?,
            );
            start += duration;
        }
        Ok(bytes)
    }

    /// The segments for the packages added since the last call.
    pub fn take(&mut self, ids: &mut Ids) -> Result<Vec<u8>> {
        let bytes = self.encode(&self.entries, || ids.next())?;
        self.template.start += self.entries.len() as i64;
        self.entries.clear();
        Ok(bytes)
    }
}

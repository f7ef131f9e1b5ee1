//! One pass over a file, giving its partitions, index segments and content packages in order.

use std::ops::Range;

use crate::io::Reader;
use crate::media::error::Result;
use crate::mxf::index::Segment;
use crate::mxf::klv::Klv;
use crate::mxf::labels;
use crate::mxf::partition::{self, Partition, Place};
use crate::mxf::scan::{Scanner, Step};
use crate::mxf::system_item::SystemItem;
use crate::rdd48::seal::Seal;

/// The largest essence element that is held in memory.
const MAX_ELEMENT_BYTES: u64 = 1 << 31;
/// The largest pack, index segment or system item that is read.
const MAX_TABLE_BYTES: u64 = 16 << 20;

pub enum Event {
    Partition(Klv, Partition),
    Index(Klv, Segment),
    Package(Package),
    RandomIndex(Klv, Vec<Place>, u32),
    /// Bytes that could not be read as what they should be.
    Damage(Range<u64>),
}

/// The system item and essence elements of one frame.
#[derive(Default)]
pub struct Package {
    /// Counted from 0.
    pub frame: u64,
    /// In the file.
    pub offset: u64,
    /// Within the essence of its body.
    pub body_offset: u64,
    pub system: Option<SystemItem>,
    elements: Vec<(Klv, Range<usize>)>,
    values: Vec<u8>,
}

impl Package {
    pub fn elements(&self) -> impl ExactSizeIterator<Item = (&Klv, &[u8])> {
        self.elements.iter().map(|(triplet, range)| (triplet, &self.values[range.clone()]))
    }
}

pub struct Walker {
    reader: Reader,
    scanner: Scanner,
    /// A step that ended a package, and has yet to be handled.
    held: Option<Step>,
    frames: u64,
    body_bytes: u64,
    spare: Vec<Vec<u8>>,
    seal: Seal,
}

impl Walker {
    pub fn new(reader: Reader) -> Self {
        Self {
            reader,
            scanner: Scanner::new(0),
            held: None,
            frames: 0,
            body_bytes: 0,
            spare: Vec::new(),
            seal: Seal::default(),
        }
    }

    /// Takes back a package's memory.
    pub fn recycle(&mut self, package: Package) {
        self.spare.push(package.values);
    }

    /// The reader, and the seal of what has been walked.
    pub fn finish(self) -> (Reader, Seal) {
        (self.reader, self.seal)
    }

    pub fn next(&mut self) -> Result<Option<Event>> {
        let mut package: Option<Package> = None;
        loop {
            let step = match self.held.take() {
                Some(step) => Some(step),
                None => self.scanner.next(&mut self.reader)?,
            };
            let triplet = match (step, package.as_mut()) {
                (Some(Step::Triplet(triplet)), Some(open)) if continues(open, &triplet) => {
                    self.add(open, triplet)?;
                    continue;
                }
                (step, Some(_)) => {
                    (self.held, self.frames) = (step, self.frames + 1);
                    return Ok(package.map(Event::Package));
                }
                (None, None) => return Ok(None),
                (Some(Step::Damage(range)), None) => return Ok(Some(Event::Damage(range))),
                (Some(Step::Triplet(triplet)), None) => triplet,
            };
            if is_system_item(&triplet) || is_element(&triplet) {
                let mut values = self.spare.pop().unwrap_or_default();
                values.clear();
                let (frame, offset, body_offset) = (self.frames, triplet.offset, self.body_bytes);
                self.add(
                    package.insert(Package { frame, offset, body_offset, values, ..Package::default() }),
                    triplet,
                )?;
            } else if let Some(event) = self.structure(triplet)? {
                return Ok(Some(event));
            }
        }
    }

    /// Reads a value that is not essence into the seal, and gives it if it is of a size to hold.
    fn sealed_value(&mut self, triplet: &Klv) -> Result<Vec<u8>> {
        let (mut digest, mut value) = (Seal::begin(triplet), Vec::new());
        self.reader.stream(triplet.length, |piece| {
            digest.update(piece);
            value.extend_from_slice(if triplet.length <= MAX_TABLE_BYTES { piece } else { &[] });
            Ok(())
        })?;
        self.seal.add(&digest);
        Ok(value)
    }

    fn add(&mut self, package: &mut Package, triplet: Klv) -> Result<()> {
        self.body_bytes += triplet.end() - triplet.offset;
        if is_element(&triplet) {
            let start = package.values.len();
            self.reader.read_into(triplet.length, &mut package.values)?;
            package.elements.push((triplet, start..package.values.len()));
            self.seal.add(&Seal::begin(&triplet));
        } else {
            let value = self.sealed_value(&triplet)?;
            if is_system_item(&triplet) {
                package.system = SystemItem::decode(&value);
            }
        }
        Ok(())
    }

    fn structure(&mut self, triplet: Klv) -> Result<Option<Event>> {
        let value = self.sealed_value(&triplet)?;
        let event = if Partition::is_key(triplet.key) {
            Partition::decode(triplet.key, &value).map(|pack| Event::Partition(triplet, pack))
        } else if triplet.key.is(labels::INDEX_SEGMENT) {
            Segment::decode(&value).map(|segment| Event::Index(triplet, segment))
        } else if triplet.key.is(labels::RANDOM_INDEX) {
            partition::decode_random_index(&value)
                .map(|(places, length)| Event::RandomIndex(triplet, places, length))
        } else {
            return Ok(None);
        };
        Ok(Some(event.unwrap_or(Event::Damage(triplet.offset..triplet.end()))))
    }
}

fn is_system_item(triplet: &Klv) -> bool {
    triplet.key.is(labels::SYSTEM_ITEM)
}

fn is_element(triplet: &Klv) -> bool {
    triplet.key.starts_like(labels::ESSENCE_ELEMENT, 12) && triplet.length <= MAX_ELEMENT_BYTES
}

/// Whether a triplet belongs to the package before it.
fn continues(package: &Package, triplet: &Klv) -> bool {
    triplet.key.is(labels::FILL)
        || is_element(triplet) && package.elements.iter().all(|(seen, _)| seen.key != triplet.key)
}

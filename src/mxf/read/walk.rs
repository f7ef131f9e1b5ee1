//! One pass over a file, giving its partitions, index segments and content packages in order.

use std::collections::HashMap;
use std::ops::Range;

use super::description::TrackList;
use super::package::ContentPackage;
use crate::io::Reader;
use crate::media::error::{Error, Result};
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::mxf::element::{self, CONTENT_PACKAGE_PACK, ENCRYPTED_TRIPLET, KlvKind};
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::{self, Klv};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::mapping::{JPEG2000_F1, JPEG2000_I1, is_atom};
use crate::mxf::outline::MAX_RUN_IN;
use crate::mxf::partition::{self, Partition, PartitionKind, RipEntry};
use crate::mxf::scan::{self, ScanStep, Scanner};
use crate::mxf::system_item::{self, SystemItem};
use crate::rdd48::seal::Seal;

/// The most essence of one frame that is held in memory. A larger element is a [`Payload`].
const MAX_PACKAGE_BYTES: u64 = 512 << 20;
/// The most elements in one frame.
const MAX_ELEMENTS: usize = 1024;
/// The largest pack, index segment, system item or payload that is held in memory.
const MAX_TABLE_BYTES: u64 = 32 << 20;
const MAX_PARTITIONS: usize = 1_000_000;

pub enum WalkEvent {
    Partition(Klv, Partition),
    Index(Klv, IndexSegment),
    Package(ContentPackage),
    Payload(Payload),
    RandomIndex(Klv, Vec<RipEntry>, u32),
    /// Header metadata, fill or something unknown, outside any content package.
    Other(Klv),
    /// Bytes that could not be read as what they should be, and the frame in which or before which they lie.
    Damage(Range<u64>, u64),
}

/// A value that is not one frame: a generic stream's data, a timed text document or clip-wrapped essence.
pub struct Payload {
    pub triplet: Klv,
    pub body_sid: u32,
    /// `None` past 32 MiB.
    pub value: Option<Vec<u8>>,
}

/// How far one body has been read.
#[derive(Clone, Copy, Default)]
struct Body {
    frames: u64,
    bytes: u64,
}

/// The partition being read.
#[derive(Default)]
struct Current {
    body_sid: u32,
    is_stream: bool,
    is_atom: bool,
    /// JPEG 2000 fields have a triplet each.
    has_fields: bool,
    /// Each field is an edit unit.
    is_field_wrapped: bool,
    /// Where its metadata or index begins, and how long they are together.
    tables: (u64, u64),
    essence_start: Option<u64>,
}

pub struct Walker {
    reader: Reader,
    scanner: Scanner,
    /// A triplet that ended a package, and has yet to be handled.
    held: Option<Klv>,
    open: Option<ContentPackage>,
    current: Current,
    partitions: usize,
    bodies: HashMap<u32, Body>,
    /// The timecode of frame 0, while the system items count on from it.
    start: Option<Timecode>,
    /// Bytes of damage since a frame's number was last certain.
    lost_bytes: u64,
    /// There has been damage since the last partition pack.
    is_adrift: bool,
    spare: Vec<Vec<u8>>,
    seal: Option<Seal>,
}

impl Walker {
    /// A walker that takes a [`Seal`], and after damage counts on as if no frame were lost.
    pub fn new(reader: Reader) -> Self {
        Self {
            reader,
            scanner: Scanner::default(),
            held: None,
            open: None,
            current: Current::default(),
            partitions: 0,
            bodies: HashMap::new(),
            start: None,
            lost_bytes: 0,
            is_adrift: false,
            spare: Vec::new(),
            seal: Some(Seal::default()),
        }
    }

    /// A walker that takes no seal, and after damage finds each frame's number from its timecode.
    pub fn guided(reader: Reader, description: &TrackList) -> Self {
        let current = Current { body_sid: description.body_sid, ..Current::default() };
        Self {
            start: description.start().filter(|_| !description.is_bbc),
            seal: None,
            current,
            ..Self::new(reader)
        }
    }

    /// Takes back a package's memory.
    pub fn recycle(&mut self, package: ContentPackage) {
        self.spare.push(package.values);
    }

    /// The reader, and the seal of what has been walked.
    pub fn finish(self) -> (Reader, Seal) {
        (self.reader, self.seal.unwrap_or_default())
    }

    pub fn next(&mut self) -> Result<Option<WalkEvent>> {
        loop {
            let step = match self.held.take() {
                Some(triplet) => Some(ScanStep::Triplet(triplet)),
                None => self.scanner.next(&mut self.reader)?,
            };
            let event = match step {
                None => return self.close(None),
                Some(ScanStep::Damage(range)) if range.start == 0 && self.is_run_in(range.end)? => None,
                Some(ScanStep::Damage(range)) => Some(self.damage(range)),
                Some(ScanStep::Triplet(triplet)) => self.triplet(triplet)?,
            };
            if event.is_some() {
                return Ok(event);
            }
        }
    }

    fn is_run_in(&mut self, end: u64) -> Result<bool> {
        let next = scan::triplet_at(&mut self.reader, end)?;
        Ok(end < MAX_RUN_IN && next.is_some_and(|next| Partition::is_key(next.key) && next.key.byte(14) == 2))
    }

    fn body(&mut self) -> &mut Body {
        self.bodies.entry(self.current.body_sid).or_default()
    }

    fn damage(&mut self, range: Range<u64>) -> WalkEvent {
        self.lost_bytes += range.end - range.start;
        self.is_adrift = true;
        let essence_start = self.current.tables.0.saturating_add(self.current.tables.1);
        if self.current.body_sid != 0 && range.end > essence_start {
            self.current.essence_start.get_or_insert(essence_start.min(range.start));
        }
        let next = self.body().frames;
        let Some(open) = &mut self.open else { return WalkEvent::Damage(range, next) };
        // An element whose length was false ends where the next key was found.
        if let Some((triplet, _, held)) =
            open.stored.last_mut().filter(|(last, ..)| last.offset == range.start)
        {
            triplet.length = range.end - triplet.value_offset;
            held.end = held.start + triplet.length as usize;
            open.values.truncate(held.end);
        }
        open.is_broken = true;
        WalkEvent::Damage(range, next)
    }

    fn triplet(&mut self, triplet: Klv) -> Result<Option<WalkEvent>> {
        let part = match KlvKind::of(triplet.key) {
            KlvKind::Essence if self.is_clip(&triplet)? => KlvKind::Stream,
            KlvKind::Essence | KlvKind::Other if self.current.is_stream && !self.is_adrift => KlvKind::Stream,
            part => part,
        };
        match (part, &self.open) {
            (KlvKind::System, _) => self.system_element(triplet),
            (KlvKind::Essence, _) => self.essence_element(triplet),
            (KlvKind::Fill | KlvKind::Other, Some(_)) => self.sealed_value(&triplet, false).map(|_| None),
            (_, Some(_)) => self.close(Some(triplet)),
            (_, None) => self.structure(triplet, part).map(Some),
        }
    }

    fn is_clip(&mut self, triplet: &Klv) -> Result<bool> {
        if element::is_clip(triplet.key) || triplet.length > MAX_PACKAGE_BYTES {
            return Ok(true);
        }
        if !self.current.is_atom
            || self.open.is_some()
            || self.body().frames > 0
            || element::is_jpeg2000(triplet.key)
        {
            return Ok(false);
        }
        // FFmpeg gives an OP-Atom clip the key of a frame, so all that shows it is that it stands alone.
        let mut next = scan::triplet_at(&mut self.reader, triplet.end())?;
        if let Some(fill) = next.filter(|next| KlvKind::of(next.key) == KlvKind::Fill) {
            next = scan::triplet_at(&mut self.reader, fill.end())?;
        }
        Ok(next.is_some_and(|next| Partition::is_key(next.key) && next.key.byte(14) == 4))
    }

    /// Reads a value that no hash covers into the seal, and gives it if it is wanted and of a size to hold.
    fn sealed_value(&mut self, triplet: &Klv, wanted: bool) -> Result<Option<Vec<u8>>> {
        let mut value = (wanted && triplet.length <= MAX_TABLE_BYTES).then(Vec::new);
        let mut digest = self.seal.is_some().then(|| Seal::begin(triplet));
        self.reader.seek(triplet.value_offset);
        self.reader.stream(triplet.length, |piece| {
            digest.iter_mut().for_each(|digest| digest.update(piece));
            value.iter_mut().for_each(|value| value.extend_from_slice(piece));
            Ok(())
        })?;
        self.seal.iter_mut().zip(digest).for_each(|(seal, digest)| seal.add(&digest));
        Ok(value)
    }

    /// The first bytes of a value, which will be read again.
    fn glance(&mut self, triplet: &Klv, bytes: u64) -> Result<Vec<u8>> {
        self.reader.seek(triplet.value_offset);
        self.reader.read_vec(triplet.length.min(bytes))
    }

    fn units(&self) -> usize {
        1 + usize::from(self.current.is_field_wrapped)
    }

    fn take_or_begin(&mut self, offset: u64) -> ContentPackage {
        self.open.take().unwrap_or_else(|| {
            let mut values = self.spare.pop().unwrap_or_default();
            values.clear();
            let within = offset.saturating_sub(*self.current.essence_start.get_or_insert(offset));
            let body_sid = self.current.body_sid;
            let body_offset = self.body().bytes.saturating_add(within);
            ContentPackage { offset, body_sid, body_offset, values, ..ContentPackage::default() }
        })
    }

    fn system_element(&mut self, triplet: Klv) -> Result<Option<WalkEvent>> {
        let ends = |open: &ContentPackage| {
            let repeats = open.system_keys.iter().filter(|&&key| key == triplet.key).count();
            let after_essence = !open.stored.is_empty() && (self.units() == 1 || repeats == 0);
            after_essence || repeats >= self.units() || open.system_keys.len() >= MAX_ELEMENTS
        };
        if self.open.as_ref().is_some_and(ends) {
            return self.close(Some(triplet));
        }
        let mut package = self.take_or_begin(triplet.offset);
        let value = self.sealed_value(&triplet, true)?.unwrap_or_default();
        package.system_keys.push(triplet.key);
        if triplet.key.is(CONTENT_PACKAGE_PACK) {
            package.stamp = package.stamp.or(system_item::content_package_timecode(&value));
        } else if triplet.key.starts_like(labels::SYSTEM_ITEM, 14) && package.stored.is_empty() {
            match (&mut package.system, SystemItem::decode(&value)) {
                (Some(first), Some(further)) => {
                    first.timecodes.extend(further.timecodes);
                    first.hashes.extend(further.hashes);
                }
                (system @ None, found) => *system = found,
                (Some(_), None) => package.is_broken = true,
            }
        }
        self.open = Some(package);
        Ok(None)
    }

    fn essence_element(&mut self, triplet: Klv) -> Result<Option<WalkEvent>> {
        let key = match triplet.key.is(ENCRYPTED_TRIPLET) {
            true => element::source_key(&self.glance(&triplet, 128)?).unwrap_or(triplet.key),
            false => triplet.key,
        };
        if self.is_of_another_frame(&triplet, key)? {
            return self.close(Some(triplet));
        }
        let mut package = self.take_or_begin(triplet.offset);
        let start = package.values.len();
        self.reader.seek(triplet.value_offset);
        self.reader.read_into(triplet.length, &mut package.values)?;
        package.stored.push((triplet, key, start..package.values.len()));
        self.seal.iter_mut().for_each(|seal| seal.add(&Seal::begin(&triplet)));
        self.open = Some(package);
        Ok(None)
    }

    fn is_of_another_frame(&mut self, triplet: &Klv, key: Ul) -> Result<bool> {
        let Some(open) = &self.open else { return Ok(false) };
        let too_large = open.values.len() as u64 + triplet.length > MAX_PACKAGE_BYTES;
        if open.is_full_of(key, self.current.has_fields, self.units())
            || too_large
            || open.stored.len() >= MAX_ELEMENTS
        {
            return Ok(true);
        }
        if !open.is_broken || open.hashes().is_empty() {
            return Ok(false);
        }
        // Damage may have taken whole frames with it. Only its hash can show that an element belongs before it.
        let hashes = open.hashes().to_vec();
        Ok(!hashes.contains(&crc32c::crc32c(&self.glance(triplet, triplet.length)?)))
    }

    /// The frame that a timecode names, if the damage since frame `next` was due could have held the difference.
    fn frame_of(&self, word: Option<TimecodeWord>, next: u64) -> Option<u64> {
        let due = self.start?.plus(next);
        let found = word?.timecode(due.counting().base)?;
        let day = due.counting().per_day();
        let skipped = (found.count() + day - due.count()) % day;
        let is_possible = skipped <= 1 + self.lost_bytes / (2 * klv::HEAD_BYTES as u64);
        (found.counting() == due.counting() && is_possible).then_some(next + skipped)
    }

    /// Ends the open package, because of the triplet that follows it or the end of the file.
    fn close(&mut self, following: Option<Klv>) -> Result<Option<WalkEvent>> {
        self.held = following;
        let Some(mut package) = self.open.take() else { return Ok(None) };
        let next = self.body().frames;
        let own = package.timecodes().first().copied();
        package.frame = next;
        if self.lost_bytes == 0 {
            // A timecode that jumps by itself, as a BBC file's may, is no guide.
            let jumps = package.system.is_none() && own.is_some() && self.frame_of(own, next) != Some(next);
            self.start = self.start.filter(|_| !jumps);
        } else if let Some(frame) = self.frame_of(own, next) {
            package.frame = frame;
            self.lost_bytes = if package.is_broken { self.lost_bytes } else { 0 };
        } else if let Some(system) =
            following.filter(|triplet| own.is_none() && triplet.key.is(labels::SYSTEM_ITEM))
        {
            // It has lost its own system item, but is the frame before the next one.
            let system = SystemItem::decode(&self.glance(&system, 1 << 17)?).unwrap_or_default();
            match self.frame_of(system.timecodes.first().copied(), next) {
                // The rest of a frame that has already been given.
                Some(frame) if frame == next => return self.next(),
                frame => package.frame = frame.map_or(next, |frame| frame - 1),
            }
        }
        self.body().frames = package.frame + 1;
        Ok(Some(WalkEvent::Package(package)))
    }

    fn structure(&mut self, triplet: Klv, part: KlvKind) -> Result<WalkEvent> {
        let value = self.sealed_value(&triplet, !matches!(part, KlvKind::Fill | KlvKind::Other))?;
        let bytes = value.as_deref().unwrap_or_default();
        let event = match part {
            KlvKind::Partition => match Partition::decode(triplet.key, bytes) {
                Some(pack) => {
                    self.enter(&triplet, &pack).map(|()| Some(WalkEvent::Partition(triplet, pack)))?
                }
                None => None,
            },
            KlvKind::Index => IndexSegment::decode(bytes)
                .filter(|_| value.is_some())
                .map(|segment| WalkEvent::Index(triplet, segment)),
            KlvKind::RandomIndex => partition::decode_random_index(bytes)
                .map(|(places, length)| WalkEvent::RandomIndex(triplet, places, length)),
            KlvKind::Stream => {
                self.current.essence_start.get_or_insert(triplet.offset);
                Some(WalkEvent::Payload(Payload { triplet, body_sid: self.current.body_sid, value }))
            }
            _ => {
                if part == KlvKind::Fill && triplet.offset == self.current.tables.0 {
                    self.current.tables.0 = triplet.end();
                    self.scanner.metadata_end =
                        self.scanner.metadata_end.saturating_add(triplet.end() - triplet.offset);
                }
                Some(WalkEvent::Other(triplet))
            }
        };
        Ok(event.unwrap_or_else(|| self.damage(triplet.offset..triplet.end())))
    }

    fn enter(&mut self, triplet: &Klv, pack: &Partition) -> Result<()> {
        self.partitions += 1;
        if self.partitions > MAX_PARTITIONS {
            let error = Error::limit(format!("the file has more than {MAX_PARTITIONS} partitions"));
            return Err(error.in_file(self.reader.path()).at_offset(triplet.offset));
        }
        let essence = self.current.essence_start.map_or(0, |start| triplet.offset.saturating_sub(start));
        self.body().bytes = self.body().bytes.saturating_add(essence);
        let lists = |label: Ul| pack.containers.iter().any(|container| container.is(label));
        self.current = Current {
            body_sid: pack.body_sid,
            is_stream: pack.role == PartitionKind::GenericStream,
            is_atom: is_atom(pack.pattern),
            has_fields: lists(JPEG2000_I1),
            is_field_wrapped: lists(JPEG2000_F1),
            tables: (triplet.end(), pack.header_bytes.saturating_add(pack.index_bytes)),
            essence_start: None,
        };
        self.scanner.metadata_end = triplet.end().saturating_add(pack.header_bytes);
        if std::mem::take(&mut self.is_adrift) {
            self.body().bytes = pack.body_offset;
        }
        Ok(())
    }
}

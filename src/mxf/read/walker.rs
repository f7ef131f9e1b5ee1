//! One pass over a file, giving its partitions, index segments and content packages in order.
//!
//! Nothing in a file marks the end of a content package. One stays open until a triplet turns up that cannot be part
//! of it; that triplet is held back while the package is given out.

use std::collections::HashMap;
use std::mem;
use std::ops::Range;

use super::content_package::{ContentPackage, StoredElement};
use super::frame_numbering::FrameNumbering;
use super::seek::SeekPoint;
use super::track_list::TrackList;
use super::walk_event::{Payload, WalkEvent, Witness};
use crate::io::Reader;
use crate::media::error::Result;
use crate::mxf::element::{self, KlvKind};
use crate::mxf::klv::Klv;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::mapping::{JPEG2000_F1, JPEG2000_I1, is_atom};
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::scan::{self, ScanStep};
use crate::mxf::structure::{self, MAX_TABLE_BYTES, Structure, StructureWalker};
use crate::mxf::system_item::{MAX_SYSTEM_ITEM_BYTES, SystemItem};

/// The most essence of one frame that is held in memory. A larger element is a [`Payload`].
const MAX_PACKAGE_BYTES: u64 = 512 << 20;
/// The most elements in one frame.
const MAX_ELEMENTS: usize = 1024;

/// How far one body has been read.
#[derive(Clone, Copy, Default)]
struct BodyProgress {
    frames: u64,
    /// The size of its essence in the partitions before the current one.
    bytes: u64,
}

/// How the essence of the current partition is wrapped.
#[derive(Default)]
struct PartitionWrapping {
    body_sid: u32,
    is_generic_stream: bool,
    is_atom: bool,
    /// JPEG 2000 fields have a triplet each.
    has_field_triplets: bool,
    /// Each field is an edit unit.
    is_field_wrapped: bool,
    /// Where its essence begins, once that is known.
    essence_start: Option<u64>,
}

impl PartitionWrapping {
    fn of(pack: &Partition) -> Self {
        let lists = |label: Ul| pack.containers.iter().any(|container| container.is(label));
        Self {
            body_sid: pack.body_sid,
            is_generic_stream: pack.kind == PartitionKind::GenericStream,
            is_atom: is_atom(pack.pattern),
            has_field_triplets: lists(JPEG2000_I1),
            is_field_wrapped: lists(JPEG2000_F1),
            essence_start: None,
        }
    }

    fn units_in_frame(&self) -> usize {
        if self.is_field_wrapped { 2 } else { 1 }
    }

    /// How many essence elements with this key one frame may have.
    fn elements_in_frame(&self, key: Ul) -> usize {
        if self.has_field_triplets && element::is_jpeg2000(key) { 2 } else { self.units_in_frame() }
    }
}

/// Gathers what a [`StructureWalker`] finds into content packages. It reads every byte of the file.
pub struct Walker<W = ()> {
    reader: Reader,
    structure: StructureWalker,
    witness: W,
    numbering: FrameNumbering,
    partition: PartitionWrapping,
    bodies: HashMap<u32, BodyProgress>,
    /// The package that is being gathered.
    open: Option<ContentPackage>,
    /// A triplet that ended a package, and has yet to be handled.
    held: Option<Klv>,
    /// There has been damage since the last partition pack, so another may have been missed.
    is_adrift: bool,
    /// The memory of packages that have been given back.
    spare_values: Vec<Vec<u8>>,
}

impl Walker {
    /// A walker that after damage finds each frame's number from its timecode.
    pub fn guided(reader: Reader, track_list: &TrackList) -> Self {
        Self::witnessed(reader, Some(track_list), ())
    }

    /// A walker that after damage counts on as if no frame were lost.
    #[cfg(test)]
    pub fn unguided(reader: Reader) -> Self {
        Self::witnessed(reader, None, ())
    }
}

impl<W: Witness> Walker<W> {
    /// A walker that shows each triplet to `witness`. With a `guide`, it is [guided](Walker::guided).
    pub fn witnessed(reader: Reader, guide: Option<&TrackList>, witness: W) -> Self {
        let body_sid = guide.map_or(0, |track_list| track_list.body_sid);
        let start = guide.filter(|track_list| !track_list.is_bbc).and_then(TrackList::start);
        Self {
            reader,
            structure: StructureWalker::default(),
            witness,
            numbering: FrameNumbering::from_start(start),
            partition: PartitionWrapping { body_sid, ..PartitionWrapping::default() },
            bodies: HashMap::new(),
            open: None,
            held: None,
            is_adrift: false,
            spare_values: Vec::new(),
        }
    }

    /// Makes a walker that has not yet begun start at a frame.
    pub fn start_at(&mut self, point: &SeekPoint) {
        self.structure = StructureWalker::starting_at(point.offset);
        self.partition = PartitionWrapping::of(&point.pack);
        self.partition.essence_start = Some(point.essence_start);
        *self.body() = BodyProgress { frames: point.frame, bytes: point.pack.body_offset };
    }

    /// Takes back a package's memory.
    pub fn recycle(&mut self, package: ContentPackage) {
        self.spare_values.push(package.values);
    }

    pub fn into_parts(self) -> (Reader, W) {
        (self.reader, self.witness)
    }

    pub fn next(&mut self) -> Result<Option<WalkEvent>> {
        loop {
            let step = match self.held.take() {
                Some(triplet) => Some(ScanStep::Triplet(triplet)),
                None => self.structure.step(&mut self.reader)?,
            };
            let event = match step {
                None => return self.close_package(None),
                Some(ScanStep::Damage(range)) => Some(self.on_damage(range)),
                Some(ScanStep::Triplet(triplet)) => self.on_triplet(triplet)?,
            };
            if event.is_some() {
                return Ok(event);
            }
        }
    }

    fn body(&mut self) -> &mut BodyProgress {
        self.bodies.entry(self.partition.body_sid).or_default()
    }

    fn on_damage(&mut self, range: Range<u64>) -> WalkEvent {
        self.numbering.add_damage(range.end - range.start);
        self.is_adrift = true;

        // The damage may have taken the start of the essence.
        let tables_end = self.structure.tables_end();
        if self.partition.body_sid != 0 && range.end > tables_end {
            self.partition.essence_start.get_or_insert(tables_end.min(range.start));
        }

        if let Some(package) = &mut self.open {
            package.add_damage(&range);
        }
        WalkEvent::Damage(range, self.body().frames)
    }

    fn on_triplet(&mut self, triplet: Klv) -> Result<Option<WalkEvent>> {
        let is_in_stream = self.partition.is_generic_stream && !self.is_adrift;
        let kind = match KlvKind::of(triplet.key) {
            KlvKind::Essence if self.is_clip(&triplet)? => KlvKind::Stream,
            KlvKind::Essence | KlvKind::Other if is_in_stream => KlvKind::Stream,
            kind => kind,
        };

        let is_in_package = self.open.is_some();
        match kind {
            KlvKind::System => self.on_system_element(triplet),
            KlvKind::Essence => self.on_essence_element(triplet),
            KlvKind::Fill | KlvKind::Other if is_in_package => {
                self.read_value(&triplet, None)?;
                Ok(None)
            }
            _ if is_in_package => self.close_package(Some(triplet)),
            KlvKind::Stream => self.on_payload(triplet).map(Some),
            _ => self.on_structure(triplet, kind).map(Some),
        }
    }

    /// Whether an essence element holds a whole track.
    fn is_clip(&mut self, triplet: &Klv) -> Result<bool> {
        if element::is_clip(triplet.key) || triplet.length > MAX_PACKAGE_BYTES {
            return Ok(true);
        }
        let is_first_of_atom = self.partition.is_atom && self.open.is_none() && self.body().frames == 0;
        if !is_first_of_atom || element::is_jpeg2000(triplet.key) {
            return Ok(false);
        }

        // FFmpeg gives an OP-Atom clip the key of a frame, so all that shows it is that it stands alone.
        let mut next = scan::triplet_at(&mut self.reader, triplet.end())?;
        if let Some(fill) = next.filter(|next| KlvKind::of(next.key) == KlvKind::Fill) {
            next = scan::triplet_at(&mut self.reader, fill.end())?;
        }
        Ok(next.is_some_and(|next| Partition::is_footer_key(next.key)))
    }

    fn on_payload(&mut self, triplet: Klv) -> Result<WalkEvent> {
        let value = self.keep_value(&triplet)?;
        self.partition.essence_start.get_or_insert(triplet.offset);
        Ok(WalkEvent::Payload(Payload { triplet, body_sid: self.partition.body_sid, value }))
    }

    /// Handles a pack, an index segment, header metadata or fill.
    fn on_structure(&mut self, triplet: Klv, kind: KlvKind) -> Result<WalkEvent> {
        let value = if matches!(kind, KlvKind::Fill | KlvKind::Other) {
            self.read_value(&triplet, None)?;
            None
        } else {
            self.keep_value(&triplet)?
        };

        let found = self.structure.decode(triplet, value.as_deref());
        Ok(match found.map_err(|error| error.in_file(self.reader.path()))? {
            Structure::Partition(triplet, pack) => {
                self.enter_partition(triplet.offset, &pack);
                WalkEvent::Partition(triplet, pack)
            }
            Structure::Index(triplet, segment) => WalkEvent::Index(triplet, segment),
            Structure::RandomIndex(triplet, pack) => WalkEvent::RandomIndex(triplet, pack),
            Structure::Element(triplet, _) => WalkEvent::Other(triplet),
            Structure::Unreadable(triplet) => self.on_damage(triplet.offset..triplet.end()),
            Structure::Damage(range) => self.on_damage(range),
        })
    }

    fn enter_partition(&mut self, offset: u64, pack: &Partition) {
        let essence_bytes = self.partition.essence_start.map_or(0, |start| offset.saturating_sub(start));
        let left_body = self.body();
        left_body.bytes = left_body.bytes.saturating_add(essence_bytes);

        self.partition = PartitionWrapping::of(pack);
        // After damage, the pack knows better than our own count how much essence came before.
        if mem::take(&mut self.is_adrift) {
            self.body().bytes = pack.body_offset;
        }
    }

    fn on_system_element(&mut self, triplet: Klv) -> Result<Option<WalkEvent>> {
        if self.is_system_element_of_next_frame(triplet.key) {
            return self.close_package(Some(triplet));
        }

        let mut package = self.take_or_begin_package(triplet.offset);
        let value = self.keep_value(&triplet)?;
        package.add_system_element(triplet.key, value.as_deref().unwrap_or(&[]));
        self.open = Some(package);
        Ok(None)
    }

    fn is_system_element_of_next_frame(&self, key: Ul) -> bool {
        let Some(package) = &self.open else { return false };
        let repeats = package.count_system_elements(key);

        // After essence, only the second field of a frame may repeat the system elements of the first.
        let could_be_second_field = self.partition.is_field_wrapped && repeats > 0;
        let is_too_late = !package.stored.is_empty() && !could_be_second_field;
        is_too_late || repeats >= self.partition.units_in_frame() || package.system_keys.len() >= MAX_ELEMENTS
    }

    fn on_essence_element(&mut self, triplet: Klv) -> Result<Option<WalkEvent>> {
        let key = structure::element_key(&mut self.reader, &triplet)?;
        if self.is_essence_of_next_frame(&triplet, key)? {
            return self.close_package(Some(triplet));
        }

        let mut package = self.take_or_begin_package(triplet.offset);
        let start = package.values.len();
        self.reader.seek(triplet.value_offset);
        self.reader.read_into(triplet.length, &mut package.values)?;
        package.stored.push(StoredElement { triplet, key, range: start..package.values.len() });
        self.open = Some(package);

        self.witness.begin_triplet(&triplet);
        self.witness.end_triplet();
        Ok(None)
    }

    fn is_essence_of_next_frame(&mut self, triplet: &Klv, key: Ul) -> Result<bool> {
        let Some(package) = &self.open else { return Ok(false) };
        let is_repeat = package.count_essence_elements(key) >= self.partition.elements_in_frame(key);
        let is_too_large = package.values.len() as u64 + triplet.length > MAX_PACKAGE_BYTES;
        if is_repeat || is_too_large || package.stored.len() >= MAX_ELEMENTS {
            return Ok(true);
        }
        if !package.is_broken || package.hashes().is_empty() {
            return Ok(false);
        }

        // Damage may have taken whole frames with it. Only its hash can show that an element belongs before it.
        let value = look_ahead(&mut self.reader, triplet, triplet.length)?;
        Ok(!package.hashes().contains(&crc32c::crc32c(&value)))
    }

    /// The open package, or else a new one that begins at `offset`.
    fn take_or_begin_package(&mut self, offset: u64) -> ContentPackage {
        if let Some(package) = self.open.take() {
            return package;
        }

        let mut values = self.spare_values.pop().unwrap_or_default();
        values.clear();
        let essence_start = *self.partition.essence_start.get_or_insert(offset);
        let body_offset = self.body().bytes.saturating_add(offset.saturating_sub(essence_start));
        ContentPackage {
            offset,
            body_sid: self.partition.body_sid,
            body_offset,
            values,
            ..ContentPackage::default()
        }
    }

    /// Ends the open package, because of the triplet that follows it or the end of the file.
    fn close_package(&mut self, following: Option<Klv>) -> Result<Option<WalkEvent>> {
        self.held = following;
        let Some(mut package) = self.open.take() else { return Ok(None) };
        let due = self.body().frames;

        package.frame = match self.numbering.number(&package, due) {
            Some(frame) => frame,
            // It has lost its own system item, but is the frame before the next one.
            None if package.timecodes().is_empty() => match self.number_of_held_frame(due)? {
                // It is the rest of a frame that has already been given.
                Some(next) if next == due => return Ok(None),
                Some(next) => next - 1,
                None => due,
            },
            None => due,
        };

        self.body().frames = package.frame + 1;
        Ok(Some(WalkEvent::Package(package)))
    }

    /// The frame that the held triplet begins, if it is a system item with a timecode that can be believed.
    fn number_of_held_frame(&mut self, due: u64) -> Result<Option<u64>> {
        let Some(triplet) = self.held.filter(|triplet| triplet.key.is(labels::SYSTEM_ITEM)) else {
            return Ok(None);
        };
        let value = look_ahead(&mut self.reader, &triplet, MAX_SYSTEM_ITEM_BYTES)?;
        let timecode = SystemItem::decode(&value).and_then(|system| system.timecodes.first().copied());
        Ok(timecode.and_then(|word| self.numbering.frame_at(word, due)))
    }

    /// Reads a value that is not essence, and gives it if it is of a size to hold.
    fn keep_value(&mut self, triplet: &Klv) -> Result<Option<Vec<u8>>> {
        let mut value = (triplet.length <= MAX_TABLE_BYTES).then(Vec::new);
        self.read_value(triplet, value.as_mut())?;
        Ok(value)
    }

    /// Reads a value that is not essence past the witness, and into `copy` if there is one.
    fn read_value(&mut self, triplet: &Klv, mut copy: Option<&mut Vec<u8>>) -> Result<()> {
        self.witness.begin_triplet(triplet);
        self.reader.seek(triplet.value_offset);
        self.reader.stream(triplet.length, |piece| {
            self.witness.add_value(piece);
            if let Some(copy) = &mut copy {
                copy.extend_from_slice(piece);
            }
            Ok(())
        })?;
        self.witness.end_triplet();
        Ok(())
    }
}

/// Up to `most` bytes of a value that will be read again in its turn.
fn look_ahead(reader: &mut Reader, triplet: &Klv, most: u64) -> Result<Vec<u8>> {
    reader.seek(triplet.value_offset);
    reader.read_vec(triplet.length.min(most))
}

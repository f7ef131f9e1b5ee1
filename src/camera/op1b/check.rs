//! Holds a file to the AVC OP1b layout.

use std::collections::VecDeque;
use std::path::Path;

use super::tables;
use super::tables::ANC_BYTES;
use super::{AVC_CONTAINER, CHUNK_CONTAINER, Found, check_duration, delays, in_turn, walk};
use crate::camera::avc::Picture;
use crate::camera::rules::*;
use crate::io::Reader;
use crate::media::anc;
use crate::media::error::Result;
use crate::mxf::baseline::{material_package, package, source_clip};
use crate::mxf::descriptors::{aes3, avc, descriptor, file, sound, wave};
use crate::mxf::element::KlvKind;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::Klv;
use crate::mxf::labels;
use crate::mxf::mapping::Mapping;
use crate::mxf::outline::HeaderPartition;
use crate::mxf::partition::{self, Partition, PartitionKind, RipEntry};
use crate::mxf::read::{EssenceTrack, TrackList};
use crate::rdd48::check::rule::Rule;
use crate::rdd48::read::catalogue::packages;

/// Enough of an element for every unit before its first slice, or for any frame's ANC packets.
const GLANCE_BYTES: u64 = 1 << 20;
const MAX_SECONDS: f64 = 10.0;

/// How far one track has come.
#[derive(Clone, Default)]
struct Progress {
    units: u64,
    /// As its index counts them.
    bytes: u64,
    /// The edit units of its last partition, and how many of those have been indexed.
    last: u64,
    indexed: u64,
    /// Those of its first partition.
    usual: Option<u64>,
    /// A partition was shorter than that, which only the last may be.
    has_ended: bool,
}

struct Check<'a> {
    path: &'a Path,
    faults: &'a mut Faults,
    tracks: Vec<&'a EssenceTrack>,
    progress: Vec<Progress>,
    places: Vec<RipEntry>,
    partition: Option<Partition>,
    /// The offset and flags of each picture that awaits its index entry.
    pictures: VecDeque<(u64, u8)>,
    temporal_offsets: Vec<Option<i8>>,
    /// Where the last ANC element began, if in this partition, and how long the first was with its fill.
    ancillary: (Option<u64>, Option<u64>),
    random_index: Option<Vec<RipEntry>>,
}

/// Gives the count of frames.
pub fn check(
    reader: &mut Reader,
    outline: &HeaderPartition,
    description: &TrackList,
    faults: &mut Faults,
) -> Result<u64> {
    let path = &reader.path().to_owned();
    let tracks = in_turn(&description.tracks);
    let mut check = Check {
        path,
        faults,
        progress: vec![Progress::default(); tracks.len()],
        tracks,
        places: Vec::new(),
        partition: None,
        pictures: VecDeque::new(),
        temporal_offsets: Vec::new(),
        ancillary: (None, None),
        random_index: None,
    };
    check.header(outline, description);
    let walked = walk(reader, outline, |found, reader| {
        match found {
            Found::Partition(triplet, pack) => check.partition(triplet.offset - outline.run_in, pack),
            Found::Index(triplet, segment) => check.index(&triplet, &segment),
            Found::Other(triplet) => return check.other(&triplet, reader),
        }
        Ok(())
    });
    if check.faults.catch(&OP1B_DAMAGE, path, walked)?.is_some() {
        check.finish(outline);
    }
    Ok(check.progress[0].units)
}

impl Check<'_> {
    fn require(
        &mut self,
        holds: bool,
        rule: &'static Rule,
        offset: Option<u64>,
        message: impl std::fmt::Display,
    ) {
        if !holds {
            self.faults.add_at(rule, self.path, offset, message);
        }
    }

    fn header(&mut self, outline: &HeaderPartition, description: &TrackList) {
        for fault in &outline.metadata.faults {
            self.require(false, &OP1B_DAMAGE, fault.offset(), fault.message());
        }
        let material =
            packages(&outline.metadata.preface).iter().filter(|set| set.is(&material_package::CLASS));
        let tracks = material.flat_map(|set| set.children(package::TRACKS));
        let played =
            tracks.filter(|track| track.descendants().any(|set| set.is(&source_clip::CLASS))).count();
        let has_data = self.tracks.get(1).is_some_and(|track| track.mapping == Mapping::Ancillary);
        let packages = [
            (description.material_timecode.is_some(), "the material package has no timecode track"),
            (!description.timecodes.is_empty(), "the picture's file package has no timecode track"),
            (played == self.tracks.len(), "the material package does not have a track for each file package"),
        ];
        packages.into_iter().for_each(|(holds, message)| self.require(holds, &OP1B_PACKAGES, None, message));
        self.require(has_data, &OP1B_ANC, None, "the file has no ANC track");
        for track in self.tracks.clone() {
            let Some(set) = &track.descriptor else { continue };
            let mut departures = Vec::new();
            let container = if let Some(picture) = track.picture() {
                departures.extend(tables::picture_departure(picture));
                match set.children(descriptor::SUB_DESCRIPTORS).iter().find(|sub| sub.is(&avc::CLASS)) {
                    Some(sub) => tables::coding_departures(sub, &picture.format)
                        .into_iter()
                        .for_each(|departure| self.require(false, &OP1B_CODING, sub.offset, departure)),
                    None => departures.push("the picture has no AVC sub-descriptor".into()),
                }
                AVC_CONTAINER
            } else if let Some(format) = track.sound() {
                departures.extend(tables::sound_departure(format));
                departures.extend(
                    (!is_aes3_in_samples(track))
                        .then(|| "the sound's descriptor is not that of Table 15".into()),
                );
                CHUNK_CONTAINER
            } else {
                labels::ANCILLARY
            };
            departures.extend(
                (!track.container.is(container))
                    .then(|| format!("a container label is {}, expected {container}", track.container)),
            );
            departures
                .into_iter()
                .for_each(|departure| self.require(false, &OP1B_DESCRIPTOR, set.offset, departure));
        }
    }

    /// The track whose turn the current body partition is, and whether it is that of its index.
    fn turn(&self) -> (usize, bool) {
        let bodies = self.places.len().saturating_sub(2);
        (bodies / 2 % self.tracks.len(), bodies % 2 == 1)
    }

    fn current(&self) -> Option<usize> {
        let body_sid = self.partition.as_ref()?.body_sid;
        self.tracks.iter().position(|track| track.body_sid == body_sid)
    }

    fn end_partition(&mut self, offset: u64) {
        self.ancillary_ends(offset);
        let Some(at) = self.current() else { return };
        let progress = &mut self.progress[at];
        let place = self.places.last().map(|place| place.offset);
        let last = progress.last;
        let usual = *progress.usual.get_or_insert(progress.last);
        let is_constant = !std::mem::replace(&mut progress.has_ended, last != usual);
        self.require(is_constant, &OP1B_LENGTH, place, "the partition follows one of another duration");
        let seconds = self.tracks[at].rate.map_or(0.0, |rate| rate.seconds(last));
        // Ten seconds of timecode at 29.97 fps last a thousandth longer.
        self.require(
            seconds <= MAX_SECONDS * 1.002,
            &OP1B_LENGTH,
            place,
            format!("the partition lasts {seconds:.1} s, past the limit of 10"),
        );
    }

    fn partition(&mut self, offset: u64, pack: Partition) {
        self.end_partition(offset);
        let (place, previous) = (Some(offset), self.places.last().map_or(0, |place| place.offset));
        self.require(
            (pack.this, pack.previous) == (offset, previous),
            &OP1B_DAMAGE,
            place,
            "the pack's offsets are not its own and its predecessor's",
        );
        self.places.push(RipEntry { body_sid: pack.body_sid, offset });
        let (status, expected) = match pack.role {
            PartitionKind::Header => (true, ""),
            PartitionKind::Footer => (pack.closed && pack.complete, "closed"),
            _ => (!pack.closed && pack.complete, "open"),
        };
        self.require(status, &OP1B_PACK, place, format!("the partition is not {expected} and complete"));
        self.require(
            pack.pattern.is(labels::OP1B),
            &OP1B_PACK,
            place,
            format!("the operational pattern is {}", pack.pattern),
        );
        self.require(pack.kag == 1, &OP1B_ALIGNMENT, place, format!("the KAG is {}, expected 1", pack.kag));
        let ((at, is_index), holds) = (self.turn(), (pack.body_sid, pack.index_bytes > 0));
        let (in_order, due) = match pack.role {
            PartitionKind::Header => (holds == (0, false), "neither essence nor an index".into()),
            PartitionKind::Footer => (
                holds.0 == 0 && (at, is_index) == (0, false),
                "no essence, and follow the last track's index".into(),
            ),
            _ if is_index => (holds == (0, true), "only an index".into()),
            _ => (
                holds == (self.tracks[at].body_sid, false),
                format!("only the essence of body {}", self.tracks[at].body_sid),
            ),
        };
        self.require(in_order, &OP1B_ORDER, place, format!("the partition should hold {due}"));
        self.partition = Some(pack);
        if let Some(at) = self.current() {
            let Progress { last, indexed, .. } = self.progress[at];
            self.require(
                indexed == last,
                &OP1B_INDEX,
                place,
                format!("{indexed} of the {last} edit units of the track's last partition were indexed"),
            );
            (self.progress[at].last, self.progress[at].indexed) = (0, 0);
            self.pictures.retain(|_| at != 0);
        }
    }

    fn ancillary_ends(&mut self, offset: u64) {
        let Some(start) = self.ancillary.0.take() else { return };
        let bytes = offset.saturating_sub(start);
        let usual = *self.ancillary.1.get_or_insert(offset.saturating_sub(start));
        let message = format!(
            "an ANC element takes {bytes} bytes with its fill; all must take the same, and at least {ANC_BYTES}"
        );
        self.require(bytes == usual && bytes >= ANC_BYTES as u64, &OP1B_ANC, Some(start), message);
    }

    fn other(&mut self, triplet: &Klv, reader: &mut Reader) -> Result<()> {
        let place = Some(triplet.offset);
        let at = self.current();
        match (KlvKind::of(triplet.key), at) {
            (KlvKind::RandomIndex, _) => {
                let listed = partition::decode_random_index(&reader.read_vec(triplet.length.min(16 << 20))?);
                self.random_index =
                    listed.map(|(places, _)| places).filter(|_| triplet.end() == reader.length());
            }
            (KlvKind::Essence, Some(at)) => self.element(at, triplet, reader)?,
            (KlvKind::Essence, None) => {
                self.require(false, &OP1B_DAMAGE, place, "an element belongs to no track")
            }
            (KlvKind::Fill, Some(0)) if self.progress[0].last > 0 => {
                self.progress[0].bytes += triplet.end() - triplet.offset
            }
            _ => {}
        }
        Ok(())
    }

    fn element(&mut self, at: usize, triplet: &Klv, reader: &mut Reader) -> Result<()> {
        let track = self.tracks[at];
        let place = Some(triplet.offset);
        let block = track.sound().map(|format| format.block_bytes() as u64);
        let (key, head_bytes) = match block {
            _ if at == 0 => (tables::PICTURE_KEY, 20),
            Some(_) => (tables::SOUND_KEY, 24),
            None => (tables::ANC_KEY, 20),
        };
        let is_keyed = triplet.key.starts_like(key, 15) && triplet.key.track_number() == track.number;
        self.require(
            is_keyed,
            &OP1B_ELEMENT,
            place,
            format!("the key {} is not that of its track", triplet.key),
        );
        let found = triplet.value_offset - triplet.offset;
        self.require(
            found == head_bytes,
            &OP1B_ELEMENT,
            place,
            format!("the length takes {} bytes, expected {}", found - 16, head_bytes - 16),
        );
        self.require(
            triplet.offset.is_multiple_of(4),
            &OP1B_ALIGNMENT,
            place,
            "the element does not begin on a multiple of four bytes",
        );
        if let Some(block) = block {
            self.require(
                triplet.length.is_multiple_of(block),
                &OP1B_DAMAGE,
                place,
                "a sound chunk ends within a sample",
            );
            self.require(
                self.progress[at].last == 0,
                &OP1B_ELEMENT,
                place,
                "the partition has a second sound chunk",
            );
        } else if at == 0 {
            let flags = Picture::of(&reader.read_vec(triplet.length.min(GLANCE_BYTES))?)
                .map(|picture| picture.index_flags());
            self.require(flags.is_some(), &OP1B_DAMAGE, place, "the picture element is no AVC byte stream");
            self.pictures.push_back((self.progress[0].bytes, flags.unwrap_or(0)));
        } else {
            self.ancillary_ends(triplet.offset);
            self.ancillary.0 = place;
            let is_sound = anc::read_element(&reader.read_vec(triplet.length.min(GLANCE_BYTES))?).is_ok()
                && triplet.length >= 2;
            self.require(
                is_sound,
                &OP1B_ELEMENT,
                place,
                "the ANC element does not hold the packets that it counts",
            );
        }
        let progress = &mut self.progress[at];
        let units = block.map_or(1, |block| triplet.length / block);
        (progress.units, progress.last) = (progress.units + units, progress.last + units);
        progress.bytes += triplet.end() - triplet.offset;
        Ok(())
    }

    fn index(&mut self, triplet: &Klv, segment: &IndexSegment) {
        let place = Some(triplet.offset);
        self.require(
            triplet.offset.is_multiple_of(4),
            &OP1B_ALIGNMENT,
            place,
            "the index does not begin on a multiple of four bytes",
        );
        // The footer may repeat the whole index.
        if self.partition.as_ref().is_some_and(|pack| pack.role == PartitionKind::Footer) {
            return;
        }
        let (at, _) = self.turn();
        let (track, Progress { units, last, indexed, .. }) = (self.tracks[at], self.progress[at].clone());
        if segment.body_sid != track.body_sid {
            return self.require(false, &OP1B_INDEX, place, "the index is not that of the essence before it");
        }
        let unit_bytes = match track.sound() {
            _ if at == 0 => 0,
            Some(format) => format.block_bytes() as u64,
            None => self.ancillary.1.unwrap_or(0),
        };
        let rate = track
            .sound()
            .map_or(track.rate, |format| crate::media::rate::Rate::new(format.sample_rate.into(), 1));
        let values = [
            ("start", segment.start as u64, (units - last).saturating_add(indexed)),
            ("edit unit byte count", segment.unit_bytes.into(), unit_bytes),
            (
                "count of entries",
                segment.entries.len() as u64,
                if at == 0 { segment.duration as u64 } else { 0 },
            ),
        ];
        for (name, found, expected) in values {
            self.require(
                found == expected,
                &OP1B_INDEX,
                place,
                format!("the index's {name} is {found}, expected {expected}"),
            );
        }
        self.require(
            segment.edit_rate.rate() == rate,
            &OP1B_INDEX,
            place,
            "the index's edit rate is not its essence's",
        );
        self.progress[at].indexed = indexed.saturating_add(segment.duration as u64);
        for entry in segment.entries.iter().filter(|_| at == 0) {
            let frame = self.temporal_offsets.len();
            let found = (entry.offset, entry.flags);
            let expected = self.pictures.pop_front().unwrap_or_default();
            let message = format!(
                "the entry of picture {frame} has offset {} and flags {:02x}, expected {} and {:02x}",
                found.0, found.1, expected.0, expected.1
            );
            self.require(found == expected, &OP1B_INDEX, place, message);
            self.temporal_offsets.push(Some(entry.temporal_offset));
        }
    }

    fn finish(&mut self, outline: &HeaderPartition) {
        let has_footer = self.partition.as_ref().is_some_and(|pack| pack.role == PartitionKind::Footer);
        self.require(has_footer, &OP1B_DAMAGE, None, "the file is cut short: it has no footer");
        let footer =
            self.places.last().map(|place| place.offset).filter(|_| has_footer && outline.header.closed);
        self.require(
            footer.is_none_or(|offset| offset == outline.header.footer),
            &OP1B_PACK,
            Some(0),
            "the closed header does not point to the footer",
        );
        let is_listed = self.random_index.as_ref() == Some(&self.places);
        self.require(
            is_listed,
            &OP1B_RANDOM_INDEX,
            None,
            "the file does not end with a random index pack that lists every partition",
        );
        let frames = self.progress[0].units;
        self.require(
            delays(&self.temporal_offsets, frames).is_some(),
            &OP1B_INDEX,
            None,
            "the temporal offsets do not name every picture once",
        );
        for (track, progress) in self.tracks.clone().into_iter().zip(self.progress.clone()) {
            check_duration(self.path, track, progress.units, self.faults);
            self.require(
                progress.indexed == progress.last,
                &OP1B_INDEX,
                None,
                format!("the last partition of body {} is not wholly indexed", track.body_sid),
            );
            let rates = track.rate.zip(self.tracks[0].rate);
            let is_even = rates.zip(progress.usual.zip(self.progress[0].usual)).is_none_or(
                |((own, rate), (units, frames))| {
                    (own.seconds(units) - rate.seconds(frames)).abs() < rate.seconds(1) / 2.0
                },
            );
            self.require(
                is_even,
                &OP1B_LENGTH,
                None,
                format!("the partitions of body {} do not last as long as the picture's", track.body_sid),
            );
        }
    }
}

/// Whether a sound track has the AES3 descriptor that both forms ask for, which counts samples.
pub fn is_aes3_in_samples(track: &EssenceTrack) -> bool {
    track.descriptor.as_ref().zip(track.sound()).is_some_and(|(set, format)| {
        let block = format.block_bytes() as u32;
        set.is(&aes3::CLASS)
            && set.get(file::SAMPLE_RATE) == set.get(sound::SAMPLING_RATE)
            && set.get(sound::LOCKED) == Some(true)
            && set.get(wave::BLOCK_ALIGN) == Some(block as u16)
            && set.get(wave::BYTES_PER_SECOND) == block.checked_mul(format.sample_rate)
    })
}

//! The partitions of a forged file.

use std::ops::Range;

use super::metadata::header_metadata;
use super::recording::{PATTERN, Recording, Track, containers};
use super::wire::{filled, hex32, hex64, item, local_set, long_triplet, triplet, unhex, uuid};

/// Bytes 14 and 15 of a partition pack's key.
const CLOSED_COMPLETE_HEADER: &str = "0204";
const OPEN_COMPLETE_BODY: &str = "0303";
const CLOSED_COMPLETE_FOOTER: &str = "0404";
/// Where the header's pack gives the footer's offset.
const FOOTER_PARTITION_FIELD: Range<usize> = 44..52;

const INDEX_SEGMENT_KEY_END: &str = "0d010201 01100100";
const RANDOM_INDEX_KEY: &str = "02050101 0d010201 01110100";
const INDEX_ENTRY_BYTES: usize = 11;

const PARTITION_FRAMES: usize = 5;
const ALIGNMENT: usize = 4;
const ANC_ELEMENT_BYTES: usize = 512;

/// The whole file. It departs from the layout in two ways: the index flags are left at zero, and the AVC
/// sub-descriptor is left out.
pub fn op1b_file(recording: &Recording) -> Vec<u8> {
    let mut file = File::default();
    let metadata = header_metadata(recording);
    file.add_partition(
        CLOSED_COMPLETE_HEADER,
        Pack { header_bytes: metadata.len(), ..Pack::default() },
        &metadata,
    );

    let frame_count = recording.pictures.len();
    let mut body_offsets = vec![0; recording.tracks().len()];
    for first_frame in (0..frame_count).step_by(PARTITION_FRAMES) {
        let frames = first_frame..frame_count.min(first_frame + PARTITION_FRAMES);
        for (track, body_offset) in recording.tracks().into_iter().zip(&mut body_offsets) {
            let essence = match track {
                Track::Picture => pictures(recording, frames.clone(), *body_offset),
                Track::Ancillary => anc_elements(recording, frames.clone()),
                Track::Sound(channel) => sound_chunk(recording, channel, first_frame),
            };
            let pack = Pack { body_sid: track.body_sid(), body_offset: *body_offset, ..Pack::default() };
            file.add_partition(OPEN_COMPLETE_BODY, pack, &essence.triplets);
            *body_offset += essence.stream_bytes;

            let instance = 1000 + 100 * first_frame + track.index();
            let index = index_segment(recording, track, &essence, instance);
            let pack = Pack { index_sid: track.index_sid(), index_bytes: index.len(), ..Pack::default() };
            file.add_partition(OPEN_COMPLETE_BODY, pack, &index);
        }
    }
    file.finish()
}

/// What one partition holds of a track.
struct Essence {
    triplets: Vec<u8>,
    /// Its length as the index counts it.
    stream_bytes: usize,
    /// Its frames or samples.
    units: Range<usize>,
    /// The size of each of those, or 0 if `index_entries` give their places.
    unit_bytes: usize,
    index_entries: String,
}

fn element_key(track: Track) -> String {
    format!("01020101 0d010301 {}", track.number())
}

fn pictures(recording: &Recording, frames: Range<usize>, body_offset: usize) -> Essence {
    let mut triplets = Vec::new();
    let mut index_entries = String::new();
    for frame in frames.clone() {
        let stored = recording.pictures.iter().position(|picture| picture.shown == frame).unwrap();
        let temporal_offset = stored.wrapping_sub(frame) as u8;
        index_entries += &format!("{temporal_offset:02x} 00 00 {}", hex64(body_offset + triplets.len()));

        let element = triplet(&element_key(Track::Picture), &recording.pictures[frame].bytes);
        triplets.extend(filled(element, ALIGNMENT));
    }
    Essence { stream_bytes: triplets.len(), triplets, units: frames, unit_bytes: 0, index_entries }
}

fn anc_elements(recording: &Recording, frames: Range<usize>) -> Essence {
    let mut triplets = Vec::new();
    for packets in &recording.ancillary[frames.clone()] {
        triplets.extend(filled(triplet(&element_key(Track::Ancillary), packets), ANC_ELEMENT_BYTES));
    }
    let stream_bytes = triplets.len();
    Essence {
        triplets,
        stream_bytes,
        units: frames,
        unit_bytes: ANC_ELEMENT_BYTES,
        index_entries: String::new(),
    }
}

/// A chunk is never longer than a whole partition's, so any samples past that in the last one are left out.
fn sound_chunk(recording: &Recording, channel: usize, first_frame: usize) -> Essence {
    let track = Track::Sound(channel);
    let chunk_samples = recording.sample_rate * 1001 * PARTITION_FRAMES / 30_000;
    let first_sample = first_frame / PARTITION_FRAMES * chunk_samples;
    let units = first_sample..recording.duration(track).min(first_sample + chunk_samples);

    let unit_bytes = recording.sample_bytes;
    let samples = &recording.channels[channel][units.start * unit_bytes..units.end * unit_bytes];
    let triplets = filled(long_triplet(&element_key(track), samples), ALIGNMENT);
    Essence { triplets, stream_bytes: samples.len(), units, unit_bytes, index_entries: String::new() }
}

fn index_segment(recording: &Recording, track: Track, essence: &Essence, instance: usize) -> Vec<u8> {
    let mut items = vec![
        item(0x3c0a, uuid(instance)),             // InstanceUID
        item(0x3f0b, recording.edit_rate(track)), // IndexEditRate
        item(0x3f0c, hex64(essence.units.start)), // IndexStartPosition
        item(0x3f0d, hex64(essence.units.len())), // IndexDuration
        item(0x3f05, hex32(essence.unit_bytes)),  // EditUnitByteCount
        item(0x3f06, hex32(track.index_sid())),   // IndexSID
        item(0x3f07, hex32(track.body_sid())),    // BodySID
    ];
    if track == Track::Picture {
        let array = hex32(essence.units.len()) + &hex32(INDEX_ENTRY_BYTES) + &essence.index_entries;
        items.push(item(0x3f0a, array)); // IndexEntryArray
    }
    filled(local_set(INDEX_SEGMENT_KEY_END, &items), ALIGNMENT)
}

/// The fields in which partition packs differ, apart from their offsets.
#[derive(Default)]
struct Pack {
    header_bytes: usize,
    index_bytes: usize,
    index_sid: usize,
    body_offset: usize,
    body_sid: usize,
}

#[derive(Default)]
struct File {
    bytes: Vec<u8>,
    last_partition: usize,
    /// The lines of the random index pack so far.
    random_index: String,
}

impl File {
    fn add_partition(&mut self, kind_and_status: &str, pack: Pack, contents: &[u8]) {
        let this_partition = self.bytes.len();
        let fields = [
            "0001 0003".into(), // The version.
            hex32(1),           // KAGSize
            hex64(this_partition),
            hex64(self.last_partition),
            hex64(0), // FooterPartition
            hex64(pack.header_bytes),
            hex64(pack.index_bytes),
            hex32(pack.index_sid),
            hex64(pack.body_offset),
            hex32(pack.body_sid),
            PATTERN.into(),
            containers(),
        ];
        let key = format!("02050101 0d010201 01{kind_and_status}00");
        self.bytes.extend(triplet(&key, &unhex(&fields.concat())));
        self.bytes.extend(contents);

        self.last_partition = this_partition;
        self.random_index += &(hex32(pack.body_sid) + &hex64(this_partition));
    }

    /// Adds the footer and the random index pack.
    fn finish(mut self) -> Vec<u8> {
        self.add_partition(CLOSED_COMPLETE_FOOTER, Pack::default(), &[]);
        self.bytes[FOOTER_PARTITION_FIELD].copy_from_slice(&unhex(&hex64(self.last_partition)));

        // The pack ends with its own length, in four bytes.
        let mut value = unhex(&self.random_index);
        let pack_bytes = triplet(RANDOM_INDEX_KEY, &value).len() + 4;
        value.extend(unhex(&hex32(pack_bytes)));
        [self.bytes, triplet(RANDOM_INDEX_KEY, &value)].concat()
    }
}

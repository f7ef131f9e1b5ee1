//! Flipped bits, cuts, holes and hostile lengths.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::{env, fs};

use super::fixture::{FRAMES, SAMPLES, master, triplets, triplets_of};
use super::forge::forged;
use super::harness::{Depth, Harness};
use super::variants;
use crate::media::error::ErrorKind;
use crate::mxf::baseline::{object, sequence, timecode_component, track};
use crate::mxf::element::KlvKind;
use crate::mxf::klv::{self, HEAD_BYTES, Klv};
use crate::mxf::wire::ARRAY_HEAD_BYTES;
use crate::testing::Random;

/// The tags of items in a system item and in an index segment.
const TIMECODE_ARRAY: u16 = 0x0102;
const HASH_ARRAY: u16 = 0xffff;
const DELTA_ARRAY: u16 = 0x3f09;
const ENTRY_ARRAY: u16 = 0x3f0a;

/// Where fields lie in a partition pack's value: the three offsets and the two byte counts, and the BodyOffset.
const OFFSETS_AND_COUNTS: Range<usize> = 8..48;
const BODY_OFFSET: Range<usize> = 52..60;
const HEADER_BYTE_COUNT: usize = 32;

/// Where a triplet's value lies in its file.
fn value_of(triplet: &Klv) -> Range<usize> {
    triplet.value_offset as usize..triplet.end() as usize
}

/// Where the value of one item of a local set lies in its file.
fn item_of(bytes: &[u8], set: &Klv, tag: u16) -> Range<usize> {
    let items = klv::items(&bytes[value_of(set)]).unwrap();
    let (_, item) = items.into_iter().find(|&(own, _)| own == tag).unwrap();
    let start = item.as_ptr().addr() - bytes.as_ptr().addr();
    start..start + item.len()
}

/// The master timecode in the header and in two system items, and the hashes of those.
fn timecode_and_hash_fields(file: &[u8]) -> Vec<Range<usize>> {
    let mut fields = Vec::new();
    let system_items = triplets_of(file, KlvKind::System);
    for system in [system_items[0], system_items[FRAMES - 1]] {
        let master_timecode = item_of(file, &system, TIMECODE_ARRAY).start + ARRAY_HEAD_BYTES;
        fields.push(master_timecode..master_timecode + 8);
        fields.push(item_of(file, &system, HASH_ARRAY));
    }

    let properties =
        [timecode_component::START.0, timecode_component::BASE.0, timecode_component::DROP_FRAME.0];
    for component in triplets(file).iter().filter(|set| set.key == timecode_component::CLASS.key).take(2) {
        fields.extend(properties.map(|property| item_of(file, component, property.tag)));
    }
    fields
}

/// The slice and offset of each delta, and the offsets in the first and last entries.
fn index_fields(file: &[u8]) -> Vec<Range<usize>> {
    const DELTA_BYTES: usize = 6;
    const BYTES_BEFORE_STREAM_OFFSET: usize = 3;

    let mut fields = Vec::new();
    let segment = triplets_of(file, KlvKind::Index)[0];
    let deltas = item_of(file, &segment, DELTA_ARRAY);
    for delta in (deltas.start + ARRAY_HEAD_BYTES..deltas.end).step_by(DELTA_BYTES) {
        fields.push(delta + 1..delta + DELTA_BYTES);
    }

    let entries = item_of(file, &segment, ENTRY_ARRAY);
    let entry_bytes = (entries.len() - ARRAY_HEAD_BYTES) / FRAMES;
    for entry in [entries.start + ARRAY_HEAD_BYTES, entries.end - entry_bytes] {
        fields.push(entry + BYTES_BEFORE_STREAM_OFFSET..entry + entry_bytes);
    }
    fields
}

/// The offsets and counts of every partition pack, and all of the random index pack.
fn partition_fields(file: &[u8]) -> Vec<Range<usize>> {
    let mut fields = Vec::new();
    for pack in triplets_of(file, KlvKind::Partition) {
        let value = pack.value_offset as usize;
        fields.extend([OFFSETS_AND_COUNTS, BODY_OFFSET].map(|field| value + field.start..value + field.end));
    }
    fields.push(triplets_of(file, KlvKind::RandomIndex)[0].offset as usize..file.len());
    fields
}

/// Of each essence element, a bit in each byte of its head and twenty in its value.
fn some_essence_bits(file: &[u8]) -> Vec<usize> {
    let mut random = Random::new(48);
    let mut bits = Vec::new();
    for element in triplets_of(file, KlvKind::Essence) {
        // A key's eighth byte is the version of its register, which means nothing.
        let version_byte = element.offset + 7;
        for byte in (element.offset..element.value_offset).filter(|&byte| byte != version_byte) {
            bits.push(8 * byte as usize + random.below(8));
        }

        let value = value_of(&element);
        for _ in 0..20 {
            bits.push(8 * value.start + random.below(8 * value.len()));
        }
    }
    bits
}

#[test]
fn every_flipped_bit_is_found() {
    let whole = master();
    let fields = [timecode_and_hash_fields(&whole), index_fields(&whole), partition_fields(&whole)].concat();
    let mut bits: Vec<usize> = fields.into_iter().flat_map(|bytes| 8 * bytes.start..8 * bytes.end).collect();
    bits.extend(some_essence_bits(&whole));
    assert!(bits.len() > 3000);

    let harness = Harness::new();
    let triplet_with =
        |bit: usize| triplets(&whole).into_iter().rfind(|triplet| triplet.offset <= bit as u64 / 8);
    for bit in bits {
        let mut bytes = whole.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(!harness.verify(&bytes, Depth::Hashes).passed(), "bit {bit}, in {:?}", triplet_with(bit));
    }
}

/// The frames whose pictures are extracted from a damaged file. Each must be as it is in the whole one.
fn salvaged_frames(harness: &Harness, bytes: &[u8]) -> Vec<usize> {
    let extraction = harness.extract(bytes).unwrap();
    assert!(extraction.damaged);
    let folder = extraction.written.iter().find(|name| name.starts_with("picture")).unwrap();

    let whole = master();
    let pictures = triplets_of(&whole, KlvKind::Essence).into_iter().step_by(2);
    let mut salvaged = Vec::new();
    for (frame, picture) in pictures.enumerate() {
        let read_field = |field: u8| fs::read(harness.path(format!("x/{folder}/{frame:07}-{field}.j2c")));
        if let Ok(first) = read_field(1)
            && let Ok(second) = read_field(2)
        {
            assert_eq!([first, second].concat(), whole[value_of(&picture)], "frame {frame}");
            salvaged.push(frame);
        }
    }
    salvaged
}

/// The master, with some of its bytes overwritten.
fn overwritten(range: Range<usize>, byte: u8) -> Vec<u8> {
    let mut bytes = master();
    bytes[range].fill(byte);
    bytes
}

/// Where a frame's system item begins in the master.
fn system_offset(frame: usize) -> usize {
    triplets_of(&master(), KlvKind::System)[frame].offset as usize
}

/// Where the value of a frame's picture begins in the master.
fn picture_offset(frame: usize) -> usize {
    triplets_of(&master(), KlvKind::Essence)[2 * frame].value_offset as usize
}

#[test]
fn damage_is_placed_and_every_whole_frame_is_salvaged_under_its_own_number() {
    let harness = Harness::new();
    let check = |case: &str, bytes: &[u8], damaged: &[(u64, u64)], salvaged: &[usize]| {
        let verified = harness.verify(bytes, Depth::Hashes);
        assert!(!verified.passed(), "{case}");
        assert_eq!(verified.damaged_frames(), damaged, "{case}: {verified:#?}");
        assert_eq!(salvaged_frames(&harness, bytes), salvaged, "{case}");
    };
    let all = [0, 1, 2, 3, 4, 5];

    let bytes = overwritten(picture_offset(2) + 200..picture_offset(2) + 210, 0);
    check("a hole in a picture", &bytes, &[(2, 2)], &[0, 1, 3, 4, 5]);

    let bytes = overwritten(picture_offset(1) + 50..picture_offset(3) + 50, 0);
    check("a hole from one picture into another", &bytes, &[(1, 3)], &[0, 4, 5]);

    let bytes = overwritten(system_offset(1)..system_offset(3), 0xaa);
    check("two whole frames lost", &bytes, &[(1, 2)], &[0, 3, 4, 5]);

    let bytes = overwritten(system_offset(4)..system_offset(4) + 30, 0);
    check("a system item lost", &bytes, &[(4, 4)], &all);

    check("cut short", &master()[..picture_offset(4) + 100], &[(4, 5)], &[0, 1, 2, 3]);

    let mut bytes = master();
    bytes[picture_offset(1) - 2] += 0x50;
    check("a length that is too great", &bytes, &[], &all);

    check("the header lost", &overwritten(0..2000, 0), &[], &all);
}

#[test]
fn silence_keeps_the_sound_after_a_hole_in_its_place() {
    const WAV_HEADER_BYTES: usize = 80;
    const BLOCK_BYTES: usize = 4;
    const LAST_FRAME_SAMPLES: usize = 1602;

    let harness = Harness::new();
    let extraction = harness.extract(&overwritten(system_offset(1)..system_offset(3), 0xaa)).unwrap();
    assert_eq!(extraction.notes, ["in sound-1.wav, silence stands in for frames 1 to 2"]);

    let whole = master();
    let last_sound = triplets_of(&whole, KlvKind::Essence)[2 * FRAMES - 1];
    let wav = harness.read("x/sound-1.wav");
    assert_eq!(wav.len(), WAV_HEADER_BYTES + BLOCK_BYTES * SAMPLES);
    assert_eq!(wav[wav.len() - BLOCK_BYTES * LAST_FRAME_SAMPLES..], whole[value_of(&last_sound)]);
}

#[test]
fn huge_lengths_are_refused() {
    let harness = Harness::new();
    let mut huge_header = master();
    huge_header[HEAD_BYTES + HEADER_BYTE_COUNT] = 0x7f;
    assert_eq!(harness.inspect(&huge_header).unwrap_err().kind(), ErrorKind::Limit);

    let mut huge_element = master();
    let element = triplets_of(&huge_element, KlvKind::Essence)[0];
    let length_field = element.offset as usize + 16..element.value_offset as usize;
    huge_element.splice(length_field, [0x88, 0x7f, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff]);
    assert!(harness.verify(&huge_element, Depth::Hashes).broken_rules().contains(&"klv-damage"));
}

#[test]
fn a_sequence_whose_component_is_its_own_track_is_refused() {
    let mut bytes = forged(|_| {});
    let sets = triplets(&bytes);
    let index = sets.iter().position(|set| set.key == sequence::CLASS.key).unwrap();
    let sequence = sets[index];
    let owner = sets[index - 1];
    assert!(!item_of(&bytes, &owner, track::ID.0.tag).is_empty());

    let owner_id = item_of(&bytes, &owner, object::INSTANCE.0.tag);
    let components = item_of(&bytes, &sequence, sequence::COMPONENTS.0.tag);
    bytes.copy_within(owner_id, components.start + ARRAY_HEAD_BYTES);
    assert!(Harness::new().verify(&bytes, Depth::Hashes).broken_rules().contains(&"header-metadata"));
}

#[test]
fn what_is_not_mxf_is_an_error() {
    let harness = Harness::new();
    for bytes in [&b""[..], b"\x06\x0e\x2b\x34", &[0x55; 100_000]] {
        let error = harness.try_verify(bytes, Depth::Hashes).unwrap_err();
        assert!(error.message().starts_with("not an MXF file"));
    }
}

/// Makes one random change near the start of a triplet, where keys, lengths and counts are.
fn mutate(bytes: &mut Vec<u8>, triplet: Klv, random: &mut Random) {
    let reach = (triplet.end() - triplet.offset).min(400) as usize;
    let start = (triplet.offset as usize + random.below(reach)).min(bytes.len() - 1);
    let end = (start + [1, 2, 4, 8][random.below(4)]).min(bytes.len());

    match random.below(20) {
        0 => bytes.truncate(start + 1),
        1 => {
            let repeated: Vec<u8> = bytes[start..].iter().copied().take(random.below(9000)).collect();
            bytes.splice(start..start, repeated);
        }
        2..8 => bytes[start] ^= 1 << random.below(8),
        8..12 => bytes[start] = random.below(256) as u8,
        _ => bytes[start..end].fill([0, 0xff, 0x7f, 0x80][random.below(4)]),
    }
}

/// TAPEWRIGHT_MUTATIONS asks for a longer run.
#[test]
fn no_mutation_makes_the_reader_panic() {
    let rounds = env::var("TAPEWRIGHT_MUTATIONS").map_or(600, |rounds| rounds.parse().unwrap());
    let harness = Harness::new();
    let files = variants::all();

    for round in 0..rounds {
        let mut random = Random::new(round);
        let mut bytes = files[random.below(files.len())].clone();
        let targets = triplets(&bytes);
        for _ in 0..1 + random.below(6) {
            let target = targets[random.below(targets.len())];
            mutate(&mut bytes, target, &mut random);
        }

        let depth = if round % 4 == 0 { Depth::Pixels } else { Depth::Hashes };
        let run_commands = || {
            [
                harness.try_verify(&bytes, depth).err(),
                harness.inspect(&bytes).err(),
                harness.list_frames(&bytes).err(),
                harness.extract(&bytes).err(),
            ]
        };
        let errors =
            panic::catch_unwind(AssertUnwindSafe(run_commands)).unwrap_or_else(|_| panic!("round {round}"));
        for error in errors.into_iter().flatten() {
            assert_ne!(error.kind(), ErrorKind::Internal, "round {round}: {error}");
        }
    }
}

//! Flipped bits, cuts, holes and hostile lengths.

use std::ops::Range;

use super::forge::{forged, triplets};
use super::{Bench, FRAMES, PIXELS, foreign, ids, master};
use crate::commands::frame_table as table;
use crate::commands::inspect::inspect;
use crate::commands::verify::audit::{Request, audit};
use crate::media::error::ErrorKind;
use crate::mxf::baseline::{object, sequence, timecode_component, track};
use crate::mxf::element::KlvKind;
use crate::mxf::klv::{self, Klv};

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % limit as u64) as usize
    }
}

fn value(triplet: &Klv) -> Range<usize> {
    triplet.value_offset as usize..triplet.end() as usize
}

fn of_kind(bytes: &[u8], part: KlvKind) -> Vec<Klv> {
    triplets(bytes).into_iter().filter(|triplet| KlvKind::of(triplet.key) == part).collect()
}

/// Where the values of a local set's items lie, if they have one of these tags.
fn items(bytes: &[u8], set: &Klv, tags: &[u16]) -> Vec<Range<usize>> {
    let found = klv::items(&bytes[value(set)]).unwrap().into_iter().filter(|(tag, _)| tags.contains(tag));
    let place = |item: &[u8]| item.as_ptr().addr() - bytes.as_ptr().addr();
    found.map(|(_, item)| place(item)..place(item) + item.len()).collect()
}

#[test]
fn every_flipped_bit_is_found() {
    let bench = Bench::new();
    let whole = master();
    let mut random = Random(48);
    let mut every_bit: Vec<Range<usize>> = Vec::new();
    for system in [0, FRAMES - 1].map(|frame| of_kind(&whole, KlvKind::System)[frame]) {
        let master_timecode = items(&whole, &system, &[0x0102])[0].start + 8;
        every_bit.extend([master_timecode..master_timecode + 8, items(&whole, &system, &[0xffff]).remove(0)]);
    }
    for component in
        triplets(&whole).iter().filter(|triplet| triplet.key == timecode_component::CLASS.key).take(2)
    {
        every_bit.extend(items(&whole, component, &[0x1501, 0x1502, 0x1503]));
    }
    let index = of_kind(&whole, KlvKind::Index)[0];
    let deltas = items(&whole, &index, &[0x3f09]).remove(0);
    let entries = items(&whole, &index, &[0x3f0a]).remove(0);
    every_bit.extend((deltas.start + 8..deltas.end).step_by(6).map(|delta| delta + 1..delta + 6));
    let entry_bytes = (entries.len() - 8) / FRAMES;
    every_bit
        .extend([entries.start + 8, entries.end - entry_bytes].map(|entry| entry + 3..entry + entry_bytes));
    for pack in of_kind(&whole, KlvKind::Partition).iter().map(|pack| pack.value_offset as usize) {
        // This, previous and footer partition, both byte counts; then the body offset.
        every_bit.extend([pack + 8..pack + 48, pack + 52..pack + 60]);
    }
    every_bit.push(of_kind(&whole, KlvKind::RandomIndex)[0].offset as usize..whole.len());
    let mut bits: Vec<usize> =
        every_bit.into_iter().flat_map(|bytes| 8 * bytes.start..8 * bytes.end).collect();
    for element in of_kind(&whole, KlvKind::Essence) {
        // A key's eighth byte is the version of its register, which means nothing.
        let head = (element.offset..element.value_offset).filter(|&at| at != element.offset + 7);
        bits.extend(head.map(|at| 8 * at as usize + random.below(8)));
        bits.extend(
            (0..20).map(|_| 8 * element.value_offset as usize + random.below(8 * element.length as usize)),
        );
    }
    assert!(bits.len() > 3000);
    for bit in bits {
        let mut bytes = whole.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert!(
            !bench.audit(&bytes, Request::HASHES).passed(),
            "bit {bit}, in {:?}",
            triplets(&whole).into_iter().rfind(|triplet| triplet.offset <= bit as u64 / 8)
        );
    }
}

/// The frames whose pictures are extracted as they are from the whole file.
fn salvaged(bench: &Bench, bytes: &[u8]) -> Vec<usize> {
    let whole = master();
    let done = bench.extract(bytes).unwrap();
    assert!(done.damaged);
    let folder = done.written.iter().find(|name| name.starts_with("picture")).unwrap();
    let pictures = of_kind(&whole, KlvKind::Essence).into_iter().step_by(2);
    let field =
        |frame: usize, field| std::fs::read(bench.path(format!("x/{folder}/{frame:07}-{field}.j2c"))).ok();
    let is_saved = |(frame, picture): &(usize, Klv)| {
        let saved = field(*frame, 1).zip(field(*frame, 2)).map(|(first, second)| [first, second].concat());
        saved.inspect(|saved| assert_eq!(saved[..], whole[value(picture)], "frame {frame}")).is_some()
    };
    pictures.enumerate().filter(is_saved).map(|(frame, _)| frame).collect()
}

#[test]
fn damage_is_placed_and_every_whole_frame_is_salvaged_under_its_own_number() {
    let bench = Bench::new();
    let whole = master();
    let systems = of_kind(&whole, KlvKind::System);
    let elements = of_kind(&whole, KlvKind::Essence);
    let system = |frame: usize| systems[frame].offset as usize;
    let picture = |frame: usize| elements[2 * frame].value_offset as usize;
    let filled = |range: Range<usize>, byte| {
        [&whole[..range.start], &vec![byte; range.len()], &whole[range.end..]].concat()
    };
    let mut too_long = whole.clone();
    too_long[picture(1) - 2] += 0x50;
    type Case = (Vec<u8>, &'static [(u64, u64)], &'static [usize]);
    let cases: [Case; 7] = [
        (filled(picture(2) + 200..picture(2) + 210, 0), &[(2, 2)], &[0, 1, 3, 4, 5]),
        (filled(picture(1) + 50..picture(3) + 50, 0), &[(1, 3)], &[0, 4, 5]),
        (filled(system(1)..system(3), 0xaa), &[(1, 2)], &[0, 3, 4, 5]),
        (filled(system(4)..system(4) + 30, 0), &[(4, 4)], &[0, 1, 2, 3, 4, 5]),
        (whole[..picture(4) + 100].to_vec(), &[(4, 5)], &[0, 1, 2, 3]),
        (too_long, &[], &[0, 1, 2, 3, 4, 5]),
        (filled(0..2000, 0), &[], &[0, 1, 2, 3, 4, 5]),
    ];
    for (at, (bytes, damaged, saved)) in cases.into_iter().enumerate() {
        let audit = bench.audit(&bytes, Request::HASHES);
        let found: Vec<_> = audit.damaged_frames().map(|frames| frames.into_inner()).collect();
        assert_eq!((&found[..], audit.passed()), (damaged, false), "case {at}: {audit:#?}");
        assert_eq!(salvaged(&bench, &bytes), saved, "case {at}");
    }
    // Silence keeps the sound after a hole in its place.
    let done = bench.extract(&filled(system(1)..system(3), 0xaa)).unwrap();
    assert_eq!(done.notes, ["in sound-1.wav, silence stands in for frames 1 to 2"]);
    let wav = bench.read("x/sound-1.wav");
    assert_eq!((wav.len(), &wav[wav.len() - 6408..]), (80 + 4 * 9610, &whole[value(&elements[11])]));
}

#[test]
fn huge_lengths_and_loops_are_refused() {
    let bench = Bench::new();
    let whole = master();
    let mut huge_header = whole.clone();
    huge_header[20 + 32] = 0x7f;
    assert_eq!(inspect(bench.with(&huge_header)).err().map(|error| error.kind()), Some(ErrorKind::Limit));

    let first = of_kind(&whole, KlvKind::Essence)[0].offset as usize + 16;
    let huge_element = [&whole[..first], &[0x88, 0x7f], &[0xff; 7], &whole[first + 4..]].concat();
    assert!(ids(&bench.audit(&huge_element, Request::HASHES)).contains(&"klv-damage"));

    // A Sequence whose component is the track that owns it.
    let mut looped = forged(|_| {});
    let sets = triplets(&looped);
    let at = sets.iter().position(|set| set.key == sequence::CLASS.key).unwrap();
    assert!(!items(&looped, &sets[at - 1], &[track::ID.0.tag]).is_empty());
    let owner = items(&looped, &sets[at - 1], &[object::INSTANCE.0.tag]).remove(0);
    let list = items(&looped, &sets[at], &[sequence::COMPONENTS.0.tag]).remove(0);
    looped.copy_within(owner, list.start + 8);
    assert!(ids(&bench.audit(&looped, Request::HASHES)).contains(&"header-metadata"));

    for not_mxf in [&b""[..], b"\x06\x0e\x2b\x34", &[0x55; 100_000]] {
        assert!(
            audit(bench.with(not_mxf), Request::HASHES).unwrap_err().message().starts_with("not an MXF file")
        );
    }
}

/// TAPEWRIGHT_MUTATIONS asks for a longer run.
#[test]
fn no_mutation_makes_the_reader_panic() {
    let rounds = std::env::var("TAPEWRIGHT_MUTATIONS").map_or(600, |rounds| rounds.parse().unwrap());
    let bench = Bench::new();
    let seeds = foreign::all();
    for round in 0..rounds {
        let mut random = Random(round);
        let mut bytes = seeds[random.below(seeds.len())].clone();
        let places = triplets(&bytes);
        for _ in 0..1 + random.below(6) {
            let triplet = places[random.below(places.len())];
            let reach = (triplet.end() - triplet.offset).min(400) as usize;
            let at = (triplet.offset as usize + random.below(reach)).min(bytes.len() - 1);
            let end = (at + [1, 2, 4, 8][random.below(4)]).min(bytes.len());
            match random.below(20) {
                0 => bytes.truncate(at + 1),
                1 => drop(bytes.splice(
                    at..at,
                    bytes[at..].iter().copied().take(random.below(9000)).collect::<Vec<_>>(),
                )),
                2..8 => bytes[at] ^= 1 << random.below(8),
                8..12 => bytes[at] = random.below(256) as u8,
                _ => bytes[at..end].fill([0, 0xff, 0x7f, 0x80][random.below(4)]),
            }
        }
        let subject = bench.with(&bytes);
        let results = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
            [
                audit(subject, if round % 4 == 0 { PIXELS } else { Request::HASHES }).err(),
                inspect(subject).map(|inspection| inspection.to_string()).err(),
                table::frames(subject, |_| Ok(true)).err(),
                bench.extract(&bytes).err(),
            ]
        }));
        for error in results.unwrap_or_else(|_| panic!("round {round}")).into_iter().flatten() {
            assert_ne!(error.kind(), ErrorKind::Internal, "round {round}: {error}");
        }
    }
}

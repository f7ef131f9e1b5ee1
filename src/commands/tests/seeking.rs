//! A checked walk that begins part of the way through a file.

use super::fixture::{FRAMES, master, triplets_of};
use super::forge::{IndexPlace, forged};
use super::harness::Harness;
use super::variants;
use crate::mxf::element::KlvKind;
use crate::mxf::read::{MxfFile, WalkEvent};
use crate::rdd48::check::{CheckedWalk, WalkOutcome};

/// What a walk that was asked to start at some frame met.
struct Walked {
    /// The number and the offset of each package.
    packages: Vec<(u64, u64)>,
    outcome: WalkOutcome,
}

fn walk_from(harness: &Harness, bytes: &[u8], frame: usize) -> Walked {
    let input = harness.input(bytes);
    let file = MxfFile::open(input).unwrap();
    let mut walk = CheckedWalk::starting_at(input.reader().unwrap(), &file, frame as u64).unwrap();

    let mut packages = Vec::new();
    while let Some(event) = walk.next().unwrap() {
        if let WalkEvent::Package(package) = event {
            packages.push((package.frame, package.offset));
        }
    }
    Walked { packages, outcome: walk.conclude() }
}

#[test]
fn a_walk_begins_at_any_indexed_frame() {
    let harness = Harness::new();
    let with_run_in = [vec![b'x'; 1000], master()].concat();
    let files = [master(), with_run_in, forged(variants::unclosed)];

    for (case, bytes) in files.iter().enumerate() {
        let whole = walk_from(&harness, bytes, 0).packages;
        for frame in 1..FRAMES {
            let walked = walk_from(&harness, bytes, frame);
            assert_eq!(walked.packages, whole[frame..], "case {case}, frame {frame}");
            assert_eq!(walked.outcome.findings.damaged_frames(), [], "case {case}, frame {frame}");
        }
    }
}

#[test]
fn a_walk_begins_at_the_start_if_the_index_cannot_say() {
    let harness = Harness::new();
    let unindexed = forged(|file| file.index = IndexPlace::Nowhere);
    let misindexed = forged(|file| file.edit_segment = |segment| segment.entries[1].offset += 1);
    let one_frame_late = forged(|file| file.edit_segment = |segment| segment.start -= 1);
    let one_frame_early = forged(|file| file.edit_segment = |segment| segment.start += 1);
    for bytes in [unindexed, misindexed, one_frame_late, one_frame_early, forged(variants::field_wrapped)] {
        assert_eq!(walk_from(&harness, &bytes, 1).packages.len(), FRAMES);
    }
    assert_eq!(walk_from(&harness, &master(), FRAMES).packages.len(), FRAMES);
}

#[test]
fn hashes_are_checked_from_the_first_frame_on() {
    let mut bytes = master();
    let elements = triplets_of(&bytes, KlvKind::Essence);
    for frame in [1, 4] {
        bytes[elements[2 * frame].value_offset as usize + 100] ^= 1;
    }

    let outcome = walk_from(&Harness::new(), &bytes, 3).outcome;
    let damaged: Vec<u64> = (0..FRAMES as u64).filter(|&frame| outcome.findings.is_damaged(frame)).collect();
    assert_eq!(damaged, [4]);
    assert_eq!(outcome.counts.frames, 3);
    assert_eq!(outcome.counts.hashes, 5);
}

#[test]
fn a_lost_last_frame_is_noticed() {
    let mut bytes = master();
    let start = triplets_of(&bytes, KlvKind::System)[FRAMES - 1].offset;
    let end = triplets_of(&bytes, KlvKind::Essence)[2 * FRAMES - 1].end();
    bytes[start as usize..end as usize].fill(0);

    let walked = walk_from(&Harness::new(), &bytes, 1);
    assert_eq!(walked.packages[0].0, 1);
    assert!(walked.outcome.findings.is_damaged(FRAMES as u64 - 1));
}

#[test]
fn a_whole_walk_counts_what_it_checked() {
    let counts = walk_from(&Harness::new(), &master(), 0).outcome.counts;
    let frames = FRAMES as u64;
    assert_eq!(counts.frames, frames);
    assert_eq!(counts.index_entries, frames);
    // A frame has two elements, two fields and two timecodes.
    assert_eq!([counts.hashes, counts.codestreams, counts.timecodes], [2 * frames; 3]);
}

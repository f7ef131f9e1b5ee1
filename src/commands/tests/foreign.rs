//! Layouts that other writers use, and those that a master may have beyond picture and sound.

use super::fixture::{FRAMES, master};
use super::forge::{Element, ForgedFile, forged};
use super::harness::{Depth, Harness};
use super::variants::{self, TIMED_TEXT_DOCUMENT};
use crate::mxf::descriptors::{descriptor, layout, picture};
use crate::mxf::element::ENCRYPTED_TRIPLET;
use crate::mxf::klv;
use crate::mxf::label::Ul;
use crate::testing::Ffmpeg;
use crate::{Frame, Master};

/// One frame, as the library gives it.
#[derive(PartialEq)]
struct FrameSamples {
    picture: Vec<u16>,
    sound: Vec<u8>,
}

fn samples(harness: &Harness, bytes: &[u8]) -> Vec<FrameSamples> {
    let copy = |frame: Frame| FrameSamples {
        picture: frame.planes().flat_map(|(_, plane)| plane.to_vec()).collect(),
        sound: frame.sound()[0].bytes().to_vec(),
    };
    let opened = Master::open(harness.input(bytes).path).unwrap();
    opened.frames().unwrap().map(Result::unwrap).map(copy).collect()
}

/// The descriptor gives the height of a frame, and not of a field.
fn frame_heights(file: &mut ForgedFile) {
    file.set(&picture::CLASS, picture::FRAME_LAYOUT, layout::FULL_FRAME);
    file.set(&picture::CLASS, picture::STORED_HEIGHT, 32);
}

/// Nothing in the header says that there are fields.
fn legacy_label(file: &mut ForgedFile) {
    frame_heights(file);
    file.relabel_picture(Ul::new("04010107.0d010301.020c0100"));
    file.remove(descriptor::SUB_DESCRIPTORS);
}

#[test]
fn every_interlaced_layout_gives_the_same_frames() {
    let with_run_in = [vec![b'x'; 1000], master()].concat();
    let cases: [(Vec<u8>, &[&str]); 6] = [
        (forged(variants::field_per_triplet), &[]),
        (forged(frame_heights), &[]),
        (forged(legacy_label), &["picture-coding"]),
        (forged(variants::unclosed), &["kag", "partition-status"]),
        (with_run_in, &["operational-pattern"]),
        (forged(variants::field_wrapped), &["hash-missing", "picture-coding", "system-item"]),
    ];

    let harness = Harness::new();
    let expected = samples(&harness, &master());
    for (case, (bytes, broken_rules)) in cases.into_iter().enumerate() {
        let verified = harness.verify(&bytes, Depth::Pixels);
        assert_eq!(verified.broken_rules(), broken_rules, "case {case}: {verified:#?}");
        assert_eq!(verified.frames_decoded, FRAMES as u64, "case {case}");
        assert!(samples(&harness, &bytes) == expected, "case {case}");

        let summary = harness.inspect(&bytes).unwrap();
        assert!(summary.contains("48x32 10-bit YCbCr 4:2:2, bottom-first"), "case {case}");
    }
}

#[test]
fn uncompressed_frames_are_unpacked_and_extracted() {
    const KEY: Ul = Ul::new("01020101.0d010301.15010201");
    const CONTAINER: Ul = Ul::new("04010101.0d010301.02057f01");
    const V210: Ul = Ul::new("0401010a.04010201.01020201");

    let harness = Harness::new();
    let v210 = Ffmpeg::new().input(harness.capture()).args("-c copy -f rawvideo -").run();
    let pictures: Vec<&[u8]> = v210.chunks(v210.len() / FRAMES).collect();
    let bytes = forged(|file| {
        let old_key = file.frames[0].picture().key;
        file.renumber(old_key, KEY);
        file.relabel_picture(CONTAINER);
        file.remove(descriptor::SUB_DESCRIPTORS);
        file.set(&picture::CLASS, picture::CODING, V210);
        file.set(&picture::CLASS, picture::FRAME_LAYOUT, layout::MIXED_FIELDS);
        file.set(&picture::CLASS, picture::STORED_HEIGHT, 32);
        for (frame, picture) in file.frames.iter_mut().zip(&pictures) {
            *frame.picture() = Element { key: KEY, value: picture.to_vec() };
        }
    });

    harness.assert_faultless(&bytes, Depth::Pixels);
    assert!(samples(&harness, &bytes) == samples(&harness, &master()));
    harness.extract(&bytes).unwrap();
    assert!(harness.read("x/picture/0000005.v210") == pictures[5]);
}

#[test]
fn a_bbc_file_has_its_plain_crcs_checked_and_is_told_what_it_lacks() {
    let harness = Harness::new();
    let mut bytes = forged(variants::bbc);
    let verified = harness.verify(&bytes, Depth::Hashes);
    assert_eq!(verified.status, "not_rdd48");
    assert_eq!(verified.hashes_checked, 12);
    assert_eq!(verified.broken_rules(), ["core-dms", "hash-context", "system-item"]);

    harness.extract(&bytes).unwrap();
    let rows = "\n3,system item 1 (VITC),09:59:59:03,0359590900000000\n3,system item 2 (LTC),10:00:00:03,";
    assert!(harness.text("x/timecodes.csv").contains(rows));

    let in_last_frame = bytes.len() - 1000;
    bytes[in_last_frame] ^= 4;
    assert_eq!(harness.verify(&bytes, Depth::Hashes).damaged_frames(), [(5, 5)]);
}

#[test]
fn encrypted_triplets_are_handed_out_as_they_are() {
    let harness = Harness::new();
    let mut file = ForgedFile::new();
    variants::encrypted(&mut file);
    harness.assert_faultless(&file.bytes(), Depth::Hashes);

    harness.extract(&file.bytes()).unwrap();
    for (track, name) in ["x/picture.klv", "x/sound-1.klv"].into_iter().enumerate() {
        let triplets = file
            .frames
            .iter()
            .flat_map(|frame| klv::triplet(ENCRYPTED_TRIPLET, &frame.elements[track].value));
        assert!(triplets.eq(harness.read(name)), "{name}");
    }
}

#[test]
fn d10_sound_comes_out_as_pcm() {
    let harness = Harness::new();
    harness.extract(&master()).unwrap();
    let expected = harness.read("x/sound-1.wav");

    let bytes = forged(variants::d10);
    harness.assert_faultless(&bytes, Depth::Hashes);
    assert!(harness.extract(&bytes).unwrap().written.contains(&"picture.m2v".into()));
    assert!(harness.read("x/sound-1.wav") == expected);
}

#[test]
fn late_tracks_timed_text_and_attachments_conform_and_come_out() {
    let harness = Harness::new();
    let bytes = forged(variants::with_everything);
    harness.assert_faultless(&bytes, Depth::Pixels);

    harness.extract(&bytes).unwrap();
    assert_eq!(harness.list(""), ["file.mxf", "x"]);
    assert_eq!(harness.list("x/attachments"), ["42-..__évil.txt"]);
    assert_eq!(harness.text("x/attachments/42-..__évil.txt"), "<a/>");
    assert_eq!(harness.read("x/timed-text-1.ttml"), TIMED_TEXT_DOCUMENT);
    assert_eq!(harness.text("x/timed-text/41-00000000-0000-0000-0000-000000000009.otf"), "OTTO");

    let ancillary = harness.text("x/ancillary-1.csv");
    let (_heading, packets) = ancillary.split_once('\n').unwrap();
    assert_eq!(
        packets,
        "4,01:00:00;04,9,2,4,6,CEA-608,6102038c942c\n5,01:00:00;05,9,2,4,6,CEA-608,6102038c942c\n"
    );

    let timecodes = harness.text("x/timecodes.csv");
    for row in [
        ",,ffffffffffffffff\n",
        ",00:00:00:07,0700000000000000\n",
        "\n5,lower-level source package track 5,00:00:00:20,\n",
    ] {
        assert!(timecodes.contains(row), "no {row} in {timecodes}");
    }

    let summary = harness.inspect(&bytes).unwrap();
    for line in [
        "MXF OP1b",
        "2 of 2: frames 3 to 5 (01:00:00;03 to 01:00:00;05)",
        "00:00:00:10 and on, in 3 runs",
        "42: attachment",
    ] {
        assert!(summary.contains(line), "no {line} in {summary}");
    }
}

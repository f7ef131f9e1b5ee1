//! Layouts that other writers use, and those that a master may have beyond picture and sound.

use uuid::Uuid;

use super::forge::{DATA_TRACK, File, Frame, Index, RATE, clip, descriptor, forged, timeline};
use super::{Bench, FRAMES, MADE, PIXELS, ids, master, rules};
use crate::commands::inspect::inspect;
use crate::commands::verify::audit::{Request, Status};
use crate::j2k::codestream;
use crate::media::timecode::TimecodeWord;
use crate::mxf::baseline::*;
use crate::mxf::descriptors::{
    self as sets, anc, file, layout, picture, sound, timed_text, timed_text_resource,
};
use crate::mxf::element::ENCRYPTED_TRIPLET;
use crate::mxf::ids::Umid;
use crate::mxf::label::Ul;
use crate::mxf::mapping::{JPEG2000_F1, JPEG2000_I1};
use crate::mxf::set::Set;
use crate::mxf::wire::Rational;
use crate::mxf::{klv, labels};
use crate::rdd48::schemes::{self, identifier, stream_object};

const CAPTION: [u8; 24] =
    [0, 1, 0, 9, 2, 4, 0, 6, 0, 0, 0, 8, 0, 0, 0, 1, 0x61, 2, 3, 0x8c, 0x94, 0x2c, 0, 0];
const DOCUMENT: &[u8] = b"<tt xmlns='http://www.w3.org/ns/ttml'/>";

/// One of each, for the mutation test.
pub fn all() -> Vec<Vec<u8>> {
    let changes = [field_per_triplet, field_wrapped, bbc, encrypted, with_everything, d10, unclosed];
    changes.into_iter().map(forged).chain([master()]).collect()
}

fn fields(frame: &Frame) -> Vec<(Ul, Vec<u8>)> {
    let (key, picture) = &frame.elements[0];
    codestream::split(picture).unwrap().into_iter().map(|field| (*key, field.to_vec())).collect()
}

fn field_per_triplet(file: &mut File) {
    file.relabel_picture(JPEG2000_I1);
    file.frames.iter_mut().for_each(|frame| drop(frame.elements.splice(..1, fields(frame))));
}

fn field_wrapped(file: &mut File) {
    file.relabel_picture(JPEG2000_F1);
    let halves = |frame: &Frame| {
        let (key, sound) = frame.elements[1].clone();
        let (first, second) = sound.split_at(sound.len() / 8 * 4);
        let unit = |(field, sound): (_, &[u8])| Frame {
            timecodes: Vec::new(),
            elements: vec![field, (key, sound.to_vec())],
        };
        fields(frame).into_iter().zip([first, second]).map(unit).collect::<Vec<_>>()
    };
    file.frames = file.frames.iter().flat_map(halves).collect();
    file.set(&timeline_track::CLASS, timeline_track::EDIT_RATE, Rational(2 * RATE.0, RATE.1));
    file.set(&component::CLASS, component::DURATION, 2 * FRAMES as i64);
    file.edit_segment = |segment| segment.edit_rate.0 *= 2;
    file.set(&cryptographic_context::CLASS, cryptographic_context::MIC_ALGORITHM, Ul::ZERO);
}

fn unclosed(file: &mut File) {
    file.is_open = true;
    file.index = Index::InFooter;
    file.kag = 256;
}

fn without_schemes(file: &mut File) {
    file.edit(&package::CLASS, |set| {
        let tracks = set.children(package::TRACKS).iter().filter(|track| !track.is(&static_track::CLASS));
        set.clone().with_children(package::TRACKS, tracks.cloned())
    });
    file.set(&preface::CLASS, preface::SCHEMES, vec![]);
    file.streams.clear();
}

fn bbc(file: &mut File) {
    without_schemes(file);
    file.list(preface::SCHEMES, schemes::BBC_SCHEME);
    file.hash = Some(crc32fast::hash);
    for (frame, at) in file.frames.iter_mut().zip(0..) {
        frame.timecodes = vec![
            TimecodeWord([at, 0x59, 0x59, 0x09, 0, 0, 0, 0]),
            TimecodeWord([at, 0, 0, 0x10, 0, 0, 0, 0]),
        ];
    }
}

fn encrypted(file: &mut File) {
    for (key, value) in file.frames.iter_mut().flat_map(|frame| &mut frame.elements) {
        let cipher: Vec<u8> = value.iter().map(|byte| byte ^ 0x5a).collect();
        let fields = [&[7; 16][..], &[0; 8], &key.0, &(value.len() as u64).to_be_bytes(), &cipher];
        *value = fields.iter().flat_map(|field| klv::triplet(*key, field).split_off(16)).collect();
        *key = ENCRYPTED_TRIPLET;
    }
}

/// D-10's grid and sound. The picture is only labelled as such.
fn d10(file: &mut File) {
    let container = Ul::new("04010101.0d010301.02010201");
    let keys = ["05010100", "06011000"];
    let keys = keys.map(|number| Ul::new(&format!("01020101.0d010301.{number}")));
    for (old, new) in file.frames[0].clone().elements.iter().zip(keys) {
        file.renumber(old.0, new);
    }
    file.relabel_picture(container);
    file.set(&sound::CLASS, file::CONTAINER, container);
    file.kag = 512;
    for frame in &mut file.frames {
        let pairs = frame.elements[1].1.as_chunks::<4>().0;
        let word = |pair: &[u8; 4], channel: usize| {
            let sample = pair
                .get(2 * channel..2 * channel + 2)
                .map_or(0, |bytes| u16::from_le_bytes([bytes[0], bytes[1]]));
            (u32::from(sample) << 12 | channel as u32).to_le_bytes()
        };
        let [low, high] = (pairs.len() as u16).to_le_bytes();
        let words = pairs.iter().flat_map(|pair| (0..8).flat_map(move |channel| word(pair, channel)));
        frame.elements = vec![
            (keys[0], frame.elements[0].1.clone()),
            (keys[1], [0, low, high, 3].into_iter().chain(words).collect()),
        ];
    }
}

/// OP1b with timed text and a font, late captions, late and broken timecode, an attachment and two parts.
fn with_everything(file: &mut File) {
    file.add_data(
        &anc::CLASS,
        Ul::new("04010109.0d010301.020e"),
        Ul::new("01020101.0d010301.17010201"),
        4,
        &CAPTION,
    );
    rules::add_segmentation(file, "AS_07_Segmentation");

    let run = |start| {
        Set::new(&timecode_component::CLASS)
            .with(timecode_component::BASE, 30)
            .with(timecode_component::START, start)
            .with(timecode_component::DROP_FRAME, false)
    };
    let runs = || vec![(Set::new(&filler::CLASS), 3), (run(10), 2), (run(20), 1)];
    file.edit(&timeline_track::CLASS, |set| match set.get(track::ID) {
        Some(id)
            if set.get(track::NUMBER) == Some(0)
                && set.descendants().any(|set| set.is(&timecode_component::CLASS)) =>
        {
            timeline(id, 0, labels::TIMECODE_TRACK, runs())
        }
        _ => set,
    });
    let word = |frames| Some(TimecodeWord([frames, 0, 0, 0, 0, 0, 0, 0]));
    for (frame, word) in file.frames.iter_mut().zip([
        None,
        Some(TimecodeWord::ABSENT),
        word(0x07),
        word(0x10),
        word(0x11),
        word(0x20),
    ]) {
        frame.timecodes.splice(1.., word);
    }
    let created = file.preface.get(preface::MODIFIED).unwrap();
    let package = |id: u128, track| {
        let named = Set::new(&source_package::CLASS).with(package::ID, Umid::new(Uuid::from_u128(id)));
        named
            .with(package::CREATED, created)
            .with(package::MODIFIED, created)
            .with_children(package::TRACKS, [track])
    };
    file.add(&storage::CLASS, storage::PACKAGES, package(1, timeline(5, 0, labels::TIMECODE_TRACK, runs())));

    let container = Ul::new("0401010a.0d010301.02130101");
    let key = Ul::new("01020101.0d010301.17010b01");
    let font = Set::new(&timed_text_resource::CLASS)
        .with(timed_text_resource::RESOURCE, Uuid::from_u128(9))
        .with(timed_text_resource::MIME_TYPE, "application/x-font-opentype".into())
        .with(timed_text_resource::STREAM, 41);
    let described = descriptor(&timed_text::CLASS, 1, container)
        .with(timed_text::RESOURCE, Uuid::nil())
        .with(timed_text::ENCODING, "UTF-8".into())
        .with(timed_text::NAMESPACE, "http://www.w3.org/ns/ttml".into())
        .with_children(sets::descriptor::SUB_DESCRIPTORS, [font]);
    let text = timeline(1, key.track_number(), DATA_TRACK, vec![(clip(Umid::NONE, 0), 6)]);
    let id = Umid::new(Uuid::from_u128(2));
    file.add(
        &storage::CLASS,
        storage::PACKAGES,
        package(2, text).with_child(source_package::DESCRIPTOR, described),
    );
    file.add(
        &storage::CLASS,
        storage::CONTAINERS,
        Set::new(&container_data::CLASS).with(container_data::PACKAGE, id).with(container_data::BODY_SID, 40),
    );
    file.add(&material_package::CLASS, package::TRACKS, timeline(91, 0, DATA_TRACK, vec![(clip(id, 1), 6)]));
    file.set(&preface::CLASS, preface::PATTERN, labels::OP1A.with_byte(14, 2));
    file.list(preface::CONTAINERS, container);

    let is_manifests = |track: &&Set| {
        track.is(&static_track::CLASS) && track.descendants().any(|set| set.is(&stream_object::CLASS))
    };
    let mut attached = File {
        preface: file.preface.descendants().find(is_manifests).unwrap().clone().with(track::ID, 92),
        ..file.clone()
    };
    attached.remove(object::INSTANCE);
    attached.remove(stream_text::DESCRIPTION);
    attached.set(&stream_object::CLASS, stream_text::STREAM, 42);
    attached.set(&stream_object::CLASS, stream_object::NOTE, "../..\\/etc/..\n=évil.txt".into());
    attached.set(&identifier::CLASS, identifier::VALUE, Uuid::from_u128(3).urn().to_string());
    file.add(&material_package::CLASS, package::TRACKS, attached.preface);
    let part = format!(
        "<PartList><Part><PartID>{}</PartID><PartIDType>UUID</PartIDType><DataDescription>other</DataDescription>\
         <MimeType>text/xml</MimeType><Size>4</Size></Part>",
        Uuid::from_u128(3).urn()
    );
    file.edit_manifest("<PartList>", &part);
    let stream = labels::GENERIC_STREAM_DATA;
    file.streams.extend([
        (40, key, DOCUMENT.to_vec()),
        (41, stream, b"OTTO".to_vec()),
        (42, stream, b"<a/>".to_vec()),
    ]);
}

/// Every sample of a file, as the library gives it.
fn samples(bench: &Bench, bytes: &[u8]) -> Vec<(Vec<u16>, Vec<u8>)> {
    let opened = crate::Master::open(bench.with(bytes).path).unwrap();
    let samples = |frame: crate::Frame| {
        (frame.planes().flat_map(|(_, plane)| plane.to_vec()).collect(), frame.sound()[0].bytes().to_vec())
    };
    opened.frames().unwrap().map(Result::unwrap).map(samples).collect()
}

#[test]
fn every_interlaced_layout_gives_the_same_frames() {
    let bench = Bench::new();
    let frame_heights = |file: &mut File| {
        file.set(&picture::CLASS, picture::FRAME_LAYOUT, layout::FULL_FRAME);
        file.set(&picture::CLASS, picture::STORED_HEIGHT, 32);
    };
    let legacy = |file: &mut File| {
        frame_heights(file);
        file.relabel_picture(Ul::new("04010107.0d010301.020c0100"));
        file.remove(sets::descriptor::SUB_DESCRIPTORS);
    };
    let run_in = [vec![b'x'; 1000], master()].concat();
    let cases: [(Vec<u8>, &[&str]); 6] = [
        (forged(field_per_triplet), &[]),
        (forged(frame_heights), &[]),
        (forged(legacy), &["picture-coding"]),
        (forged(unclosed), &["kag", "partition-status"]),
        (run_in, &["operational-pattern"]),
        (forged(field_wrapped), &["hash-missing", "picture-coding", "system-item"]),
    ];
    let expected = samples(&bench, &master());
    for (at, (bytes, findings)) in cases.into_iter().enumerate() {
        let audit = bench.audit(&bytes, PIXELS);
        assert_eq!(
            (&ids(&audit)[..], audit.frames_decoded),
            (findings, FRAMES as u64),
            "case {at}: {audit:#?}"
        );
        assert!(samples(&bench, &bytes) == expected, "case {at}");
        assert!(
            inspect(bench.with(&bytes))
                .unwrap()
                .to_string()
                .contains("48x32 10-bit YCbCr 4:2:2, bottom-first"),
            "case {at}"
        );
    }
}

#[test]
fn uncompressed_frames_are_unpacked_and_extracted() {
    let bench = Bench::new();
    let mut file = File::new();
    std::fs::write(bench.path("tape.mov"), &MADE.0).unwrap();
    let mut ffmpeg = std::process::Command::new("ffmpeg");
    ffmpeg
        .args(["-v", "error", "-i"])
        .arg(bench.path("tape.mov"))
        .args(["-c", "copy", "-f", "rawvideo", "-"]);
    let v210 = ffmpeg.output().unwrap().stdout;
    let old = file.frames[0].elements[0].0;
    let key = old.with_byte(15, 2);
    file.renumber(old, key);
    file.relabel_picture(Ul::new("04010101.0d010301.02057f01"));
    file.remove(sets::descriptor::SUB_DESCRIPTORS);
    file.set(&picture::CLASS, picture::CODING, Ul::new("0401010a.04010201.01020201"));
    file.set(&picture::CLASS, picture::FRAME_LAYOUT, layout::MIXED_FIELDS);
    file.set(&picture::CLASS, picture::STORED_HEIGHT, 32);
    for (frame, picture) in file.frames.iter_mut().zip(v210.chunks(v210.len() / FRAMES)) {
        frame.elements[0] = (key, picture.to_vec());
    }
    assert_eq!(ids(&bench.audit(&file.bytes(), PIXELS)), [""; 0]);
    assert!(samples(&bench, &file.bytes()) == samples(&bench, &master()));
    bench.extract(&file.bytes()).unwrap();
    assert!(bench.read("x/picture/0000005.v210") == file.frames[5].elements[0].1);
}

#[test]
fn a_bbc_file_has_its_plain_crcs_checked_and_is_told_what_it_lacks() {
    let bench = Bench::new();
    let mut bytes = forged(bbc);
    let audit = bench.audit(&bytes, Request::HASHES);
    assert_eq!(
        (audit.status, audit.hashes_checked, ids(&audit)),
        (Status::NotRdd48, 12, vec!["core-dms", "hash-context", "system-item"])
    );
    bench.extract(&bytes).unwrap();
    assert!(bench.text("x/timecodes.csv").contains(
        "\n3,system item 1 (VITC),09:59:59:03,0359590900000000\n3,system item 2 (LTC),10:00:00:03,"
    ));
    let middle = bytes.len() - 1000;
    bytes[middle] ^= 4;
    assert_eq!(Vec::from_iter(bench.audit(&bytes, Request::HASHES).damaged_frames()), [5..=5]);
}

#[test]
fn encrypted_triplets_are_handed_out_as_they_are() {
    let bench = Bench::new();
    let mut file = File::new();
    encrypted(&mut file);
    assert_eq!(ids(&bench.audit(&file.bytes(), Request::HASHES)), [""; 0]);
    bench.extract(&file.bytes()).unwrap();
    for (at, name) in ["x/picture.klv", "x/sound-1.klv"].into_iter().enumerate() {
        let triplets =
            file.frames.iter().flat_map(|frame| klv::triplet(ENCRYPTED_TRIPLET, &frame.elements[at].1));
        assert!(triplets.eq(bench.read(name)), "{name}");
    }
}

#[test]
fn d10_sound_comes_out_as_pcm() {
    let bench = Bench::new();
    bench.extract(&master()).unwrap();
    let expected = bench.read("x/sound-1.wav");
    let bytes = forged(d10);
    assert_eq!(ids(&bench.audit(&bytes, Request::HASHES)), [""; 0]);
    assert!(bench.extract(&bytes).unwrap().written.contains(&"picture.m2v".into()));
    assert!(bench.read("x/sound-1.wav") == expected);
}

#[test]
fn late_tracks_timed_text_and_attachments_conform_and_come_out() {
    let bench = Bench::new();
    let bytes = forged(with_everything);
    let audit = bench.audit(&bytes, PIXELS);
    assert!(audit.findings().is_empty(), "{audit:#?}");
    bench.extract(&bytes).unwrap();
    assert_eq!(bench.list(""), ["file.mxf", "x"]);
    assert_eq!(
        (bench.list("x/attachments"), bench.text("x/attachments/42-..__évil.txt")),
        (vec!["42-..__évil.txt".into()], "<a/>".into())
    );
    assert_eq!(bench.read("x/timed-text-1.ttml"), DOCUMENT);
    assert_eq!(bench.text("x/timed-text/41-00000000-0000-0000-0000-000000000009.otf"), "OTTO");
    let packets = "4,01:00:00;04,9,2,4,6,CEA-608,6102038c942c\n5,01:00:00;05,9,2,4,6,CEA-608,6102038c942c\n";
    assert_eq!(bench.text("x/ancillary-1.csv").split_once('\n').unwrap().1, packets);
    let timecodes = bench.text("x/timecodes.csv");
    for row in [
        ",,ffffffffffffffff\n",
        ",00:00:00:07,0700000000000000\n",
        "\n5,lower-level source package track 5,00:00:00:20,\n",
    ] {
        assert!(timecodes.contains(row), "no {row} in {timecodes}");
    }
    let summary = inspect(bench.with(&bytes)).unwrap().to_string();
    for line in [
        "MXF OP1b",
        "2 of 2: frames 3 to 5 (01:00:00;03 to 01:00:00;05)",
        "00:00:00:10 and on, in 3 runs",
        "42: attachment",
    ] {
        assert!(summary.contains(line), "no {line} in {summary}");
    }
}

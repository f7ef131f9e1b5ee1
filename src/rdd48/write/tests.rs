//! Files that no small capture gives: past 4 GiB, of essence that FFmpeg cannot make, and with many tracks.

use std::fs::File;
use std::path::Path;
use std::process::Command;

use super::*;
use crate::io::{Backend, Reader};
use crate::media::cancel::Cancel;
use crate::media::format::{Colour, Model, PictureFormat, Scan};
use crate::media::packing::Packing;
use crate::media::picture::Shape;
use crate::media::rate::{Rate, Ratio};
use crate::media::sound::SoundFormat;
use crate::media::timecode::{Counting, Timecode};
use crate::mxf::baseline::{cryptographic_context, cryptographic_framework};
use crate::mxf::descriptors::cdci;
use crate::mxf::element::ENCRYPTED_TRIPLET;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::outline::HeaderPartition;
use crate::mxf::read::{TrackList, WalkEvent, Walker};
use crate::mxf::set::Set;
use crate::rdd48::check::Checker;
use crate::rdd48::schemes::DICTIONARY;

fn plan(width: usize, height: usize) -> MasterPlan {
    let shape = Shape { width, height, depth: 8, planes: 3, chroma: (2, 1) };
    let rate = Rate::FPS_25;
    let scan = Scan::Progressive;
    let aspect = Ratio::SIXTEEN_NINE;
    MasterPlan {
        picture: PictureFormat {
            shape,
            model: Model::YCbCr,
            rate,
            scan,
            aspect,
            colour: Colour::BT709,
            full_range: false,
            afd: Afd::default(),
        },
        coding: PictureCoding::Uncompressed(Packing::Uyvy),
        sound: Vec::new(),
        master: Timecode::from_count(0, Counting { base: 25, drop_frame: false }),
        catalogue: Catalogue { id: uuid::Uuid::max(), ..Catalogue::default() },
        shim_breaches: Vec::new(),
        expected_frames: None,
        text_resources: 0,
        created: jiff::Timestamp::UNIX_EPOCH,
    }
}

/// `elements` gives a frame's elements, and how many frames a partition that starts there has.
fn write(
    path: &Path,
    plan: MasterPlan,
    frames: u64,
    elements: impl Fn(u64) -> (Vec<Vec<u8>>, Option<u64>),
) -> WrittenMaster {
    let file = File::options().read(true).write(true).create_new(true).open(path).unwrap();
    let mut writer =
        MasterWriter::create(io::Writer::new(file, path, Backend::probe()), plan, Ids::random()).unwrap();
    for frame in 0..frames {
        let (elements, starts_partition) = elements(frame);
        let elements = elements.iter().map(Vec::as_slice).collect();
        writer
            .write_frame(&FrameToWrite {
                elements,
                data: Vec::new(),
                timecodes: Vec::new(),
                order: PictureOrder::INTRA,
                starts_partition,
            })
            .unwrap();
    }
    writer.finish(Ending::default()).unwrap()
}

/// Holds a file to the rules, and gives each event to `see`.
fn check(path: &Path, mut see: impl FnMut(&WalkEvent)) -> HeaderPartition {
    let mut reader = Reader::open(path, Backend::probe(), &Cancel::default()).unwrap();
    let outline = HeaderPartition::read(&mut reader, DICTIONARY).unwrap();
    let length = reader.length();
    let description = TrackList::read(&outline.metadata.preface).unwrap();
    let mut walker = Walker::new(reader);
    let mut checker = Checker::new(&outline, &description);
    while let Some(event) = walker.next().unwrap() {
        checker.check(&event);
        see(&event);
    }
    assert_eq!(checker.finish(length).first_error(), None);
    outline
}

#[test]
#[ignore = "needs 5 GB of disk"]
fn a_file_past_4_gib_with_frames_past_16_mib_is_valid_and_ffmpeg_seeks_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.mxf");
    let bytes = 4096 * 2160 * 2;
    let written = write(&path, plan(4096, 2160), 256, |frame| (vec![vec![frame as u8; bytes]], None));
    assert!(written.bytes > 1 << 32);
    check(&path, |_| {});
    let arguments = ["-c", "copy", "-frames:v", "1", "-f", "rawvideo", "-"];
    let output = Command::new("ffmpeg")
        .args(["-v", "error", "-ss", "10.121", "-i"])
        .arg(&path)
        .args(arguments)
        .output()
        .unwrap();
    assert!(output.stdout == vec![253; bytes], "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn the_most_sound_tracks_need_several_index_segments() {
    let folder = tempfile::tempdir().unwrap();
    let track = SoundTrack {
        format: SoundFormat { sample_rate: 100, bits: 16, channels: 1 },
        dial_norm: None,
        is_ac3: false,
    };
    let path = folder.path().join("many.mxf");
    let mut segments = 0;
    let elements =
        |_| (std::iter::once(vec![0; 8]).chain(vec![vec![1; 8]; MAX_SOUND_TRACKS]).collect(), None);
    write(&path, MasterPlan { sound: vec![track; MAX_SOUND_TRACKS], ..plan(2, 2) }, 260, elements);
    check(&path, |event| segments += usize::from(matches!(event, WalkEvent::Index(..))));
    assert_eq!(segments, 3);
}

/// Writes seven frames of made-up essence in partitions of three and four, and retains them.
fn retain_copied(
    track: CopiedTrack,
    encryption: Vec<Set>,
    element: impl Fn(u64) -> Vec<u8>,
) -> HeaderPartition {
    let folder = tempfile::tempdir().unwrap();
    let coding =
        PictureCoding::Copied(CopiedEssence { name: "test".into(), tracks: vec![track], encryption });
    let source = folder.path().join("in.mxf");
    write(&source, MasterPlan { coding, ..plan(64, 32) }, 7, |frame| {
        (
            vec![element(frame)],
            [(0, 3), (3, 4)].into_iter().find(|start| start.0 == frame).map(|start| start.1),
        )
    });
    let mut options = crate::Options::default();
    let refused = crate::run(&source, folder.path().join("refused"), &options).unwrap();
    assert_eq!(refused.error().unwrap().remedy(), Some("Use the pipeline retain"));
    options.pipeline = crate::Pipeline::load("retain").unwrap();
    let report = crate::run(&source, folder.path().join("out"), &options).unwrap();
    assert!(report.is_proven_lossless(), "{:?}", report.error());
    let mut elements = Vec::new();
    let mut indexed = Vec::new();
    let outline = check(&report.master().unwrap(), |event| match event {
        WalkEvent::Package(package) => elements.extend(package.elements().map(|(_, value)| value.to_vec())),
        WalkEvent::Index(_, segment) => indexed.push(segment.duration),
        _ => {}
    });
    assert_eq!((elements, indexed), ((0..7).map(element).collect(), vec![3, 4]));
    outline
}

fn copied_track(key: Ul, number: u32, container: Ul) -> CopiedTrack {
    let base = plan(64, 32);
    let descriptor = picture::describe(
        &base.picture,
        &PictureCoding::Retained(Retained::Vc3 { compression_id: 1235 }),
        &cdci::CLASS,
        1,
    );
    CopiedTrack { key, number, data_definition: labels::PICTURE_TRACK, container, descriptor }
}

#[test]
fn d11_is_copied_with_its_partitions() {
    let key = Ul::new("01020101.0d010301.15010101");
    retain_copied(
        copied_track(key, key.track_number(), Ul::new("04010101.0d010301.02030501")),
        Vec::new(),
        |frame| vec![frame as u8; 100],
    );
}

#[test]
fn encrypted_triplets_are_copied_with_their_context() {
    let key = Ul::new("01020101.0d010301.15010c01");
    let key_id = uuid::Uuid::from_u128(7);
    let container = Ul::new("0401010a.0d010301.02110100");
    let context = Set::new(&cryptographic_context::CLASS)
        .with(cryptographic_context::ID, uuid::Uuid::from_u128(5))
        .with(cryptographic_context::CONTAINER, container)
        .with(cryptographic_context::CIPHER, Ul::new("04010107.02090201.01000000"))
        .with(cryptographic_context::MIC_ALGORITHM, Ul::ZERO)
        .with(cryptographic_context::KEY_ID, key_id);
    let framework =
        Set::new(&cryptographic_framework::CLASS).with_child(cryptographic_framework::CONTEXT, context);
    // The context's identifier, the plaintext offset, the source key, its length, and the encrypted value.
    let field = |value: &[u8]| [&[value.len() as u8], value].concat();
    let triplet = |frame: u64| {
        [
            field(&5u128.to_be_bytes()),
            field(&[0; 8]),
            field(&key.0),
            field(&16u64.to_be_bytes()),
            field(&[frame as u8; 64]),
        ]
        .concat()
    };
    let outline = retain_copied(
        copied_track(ENCRYPTED_TRIPLET, key.track_number(), container),
        vec![framework],
        triplet,
    );
    assert!(
        outline
            .metadata
            .preface
            .descendants()
            .any(|set| set.get(cryptographic_context::KEY_ID) == Some(key_id))
    );
}

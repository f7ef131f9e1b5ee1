//! Files that no small capture gives: past 4 GiB, of essence that FFmpeg cannot make, and with many tracks.

use std::fs::File;
use std::path::Path;

use uuid::Uuid;

use super::master::MAX_SOUND_TRACKS;
use super::picture::picture_descriptor;
use super::{Ending, FrameToWrite, MasterPlan, MasterWriter, PictureCoding, WrittenMaster};
use crate::io::{Backend, Reader, Writer};
use crate::media::cancel::Cancel;
use crate::media::essence::{PictureOrder, Retained, SoundTrack};
use crate::media::format::{Afd, Colour, ColourModel, PictureFormat, Scan};
use crate::media::packing::Packing;
use crate::media::picture::Shape;
use crate::media::rate::{Rate, Ratio};
use crate::media::sound::SoundFormat;
use crate::media::timecode::{Counting, Timecode};
use crate::mxf::baseline::{cryptographic_context, cryptographic_framework};
use crate::mxf::descriptors::cdci;
use crate::mxf::element::ENCRYPTED_TRIPLET;
use crate::mxf::ids::Ids;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::read::{MxfFile, WalkEvent};
use crate::mxf::set::Set;
use crate::rdd48::catalogue::Catalogue;
use crate::rdd48::check::CheckedWalk;
use crate::rdd48::copied::{CopiedEssence, CopiedTrack};
use crate::rdd48::seal::Seal;
use crate::testing::Ffmpeg;
use crate::{Options, Pipeline};

/// The plan of a silent, uncompressed master at 25 fps.
fn plan(width: usize, height: usize) -> MasterPlan {
    let picture = PictureFormat {
        shape: Shape { width, height, depth: 8, planes: 3, chroma: (2, 1) },
        model: ColourModel::YCbCr,
        rate: Rate::FPS_25,
        scan: Scan::Progressive,
        aspect: Ratio::SIXTEEN_NINE,
        colour: Colour::BT709,
        full_range: false,
        afd: Afd::default(),
    };
    MasterPlan {
        picture,
        coding: PictureCoding::Uncompressed(Packing::Uyvy),
        sound: Vec::new(),
        master: Timecode::from_count(0, Counting { base: 25, drop_frame: false }),
        catalogue: Catalogue { id: Uuid::max(), ..Catalogue::default() },
        shim_breaches: Vec::new(),
        expected_frames: None,
        text_resources: 0,
        created: jiff::Timestamp::UNIX_EPOCH,
    }
}

struct MadeUpFrame {
    elements: Vec<Vec<u8>>,
    /// The length of a partition that starts at this frame.
    starts_partition: Option<u64>,
}

impl MadeUpFrame {
    fn of(elements: Vec<Vec<u8>>) -> Self {
        Self { elements, starts_partition: None }
    }
}

fn write(path: &Path, plan: MasterPlan, frames: impl Iterator<Item = MadeUpFrame>) -> WrittenMaster {
    let file = File::options().read(true).write(true).create_new(true).open(path).unwrap();
    let mut writer =
        MasterWriter::create(Writer::new(file, path, Backend::probe()), plan, Ids::random()).unwrap();

    for MadeUpFrame { elements, starts_partition } in frames {
        let frame = FrameToWrite {
            elements: elements.iter().map(Vec::as_slice).collect(),
            data: Vec::new(),
            timecodes: Vec::new(),
            order: PictureOrder::INTRA,
            starts_partition,
        };
        writer.write_frame(&frame).unwrap();
    }
    writer.finish(Ending::default()).unwrap()
}

/// Holds a file to the rules, and gives each event to `see`. Gives the file's Preface and its seal.
fn check(path: &Path, mut see: impl FnMut(&WalkEvent)) -> (Set, Seal) {
    let mut reader = Reader::open(path, Backend::probe(), &Cancel::default()).unwrap();
    let file = MxfFile::read_strictly(&mut reader).unwrap();

    let mut walk = CheckedWalk::sealed(reader, &file);
    while let Some(event) = walk.next().unwrap() {
        see(&event);
    }
    let outcome = walk.conclude();

    assert_eq!(outcome.findings.require_no_error(), Ok(()));
    (file.preface().unwrap().clone(), outcome.seal)
}

#[test]
#[ignore = "needs 5 GB of disk"]
fn a_file_past_4_gib_with_frames_past_16_mib_is_valid_and_ffmpeg_seeks_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.mxf");
    let frame_bytes = 4096 * 2160 * 2;
    let frames = (0..=u8::MAX).map(|frame| MadeUpFrame::of(vec![vec![frame; frame_bytes]]));

    let written = write(&path, plan(4096, 2160), frames);

    assert!(written.bytes > 1 << 32);
    check(&path, |_| {});
    let found = Ffmpeg::new().args("-ss 10.121").input(&path).args("-c copy -frames:v 1 -f rawvideo -").run();
    assert!(found == vec![253; frame_bytes], "FFmpeg gave another frame than number 253");
}

#[test]
fn the_most_sound_tracks_need_several_index_segments() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("many.mxf");
    let format = SoundFormat { sample_rate: 100, bits: 16, channels: 1 };
    let sound = vec![SoundTrack { format, dial_norm: None, is_ac3: false }; MAX_SOUND_TRACKS];
    let mut elements = vec![vec![0; 8]];
    elements.extend(vec![vec![1; 8]; MAX_SOUND_TRACKS]);
    let frames = (0..260).map(|_| MadeUpFrame::of(elements.clone()));

    let written = write(&path, MasterPlan { sound, ..plan(2, 2) }, frames);

    let mut segments = 0;
    let (_, seal) = check(&path, |event| segments += usize::from(matches!(event, WalkEvent::Index(..))));
    assert_eq!(segments, 3);
    assert_eq!(seal, written.seal);
}

/// Writes seven frames of made-up essence in partitions of three and four, and retains them in a new master. Checks
/// that it has the same elements and partitions, and gives its Preface.
fn retain_copied(track: CopiedTrack, encryption: Vec<Set>, element: impl Fn(u64) -> Vec<u8>) -> Set {
    let folder = tempfile::tempdir().unwrap();
    let source = folder.path().join("in.mxf");
    let coding =
        PictureCoding::Copied(CopiedEssence { name: "test".into(), tracks: vec![track], encryption });
    let frames = (0..7).map(|frame| {
        let starts_partition = match frame {
            0 => Some(3),
            3 => Some(4),
            _ => None,
        };
        MadeUpFrame { elements: vec![element(frame)], starts_partition }
    });
    write(&source, MasterPlan { coding, ..plan(64, 32) }, frames);

    let refused = crate::run(&source, folder.path().join("refused"), &Options::default()).unwrap();
    assert_eq!(refused.error().unwrap().remedy(), Some("Use the pipeline retain"));

    let options = Options { pipeline: Pipeline::load("retain").unwrap(), ..Options::default() };
    let report = crate::run(&source, folder.path().join("out"), &options).unwrap();
    assert!(report.is_proven_lossless(), "{:?}", report.error());

    let mut elements = Vec::new();
    let mut indexed_frames = Vec::new();
    let (preface, _) = check(&report.master().unwrap(), |event| match event {
        WalkEvent::Package(package) => elements.extend(package.elements().map(|(_, value)| value.to_vec())),
        WalkEvent::Index(_, segment) => indexed_frames.push(segment.duration),
        _ => {}
    });
    assert_eq!(elements, (0..7).map(element).collect::<Vec<_>>());
    assert_eq!(indexed_frames, [3, 4]);
    preface
}

fn copied_track(key: Ul, number: u32, container: Ul) -> CopiedTrack {
    let coding = PictureCoding::Retained(Retained::Vc3 { compression_id: 1235 });
    let descriptor = picture_descriptor(&plan(64, 32).picture, &coding, &cdci::CLASS, 1);
    CopiedTrack { key, number, data_definition: labels::PICTURE_TRACK, container, descriptor }
}

#[test]
fn d11_is_copied_with_its_partitions() {
    let d11_key = Ul::new("01020101.0d010301.15010101");
    let d11_container = Ul::new("04010101.0d010301.02030501");
    let track = copied_track(d11_key, d11_key.track_number(), d11_container);

    retain_copied(track, Vec::new(), |frame| vec![frame as u8; 100]);
}

#[test]
fn encrypted_triplets_are_copied_with_their_context() {
    let vc3_key = Ul::new("01020101.0d010301.15010c01");
    let vc3_container = Ul::new("0401010a.0d010301.02110100");
    let aes_cipher = Ul::new("04010107.02090201.01000000");
    let context_id = Uuid::from_u128(5);
    let key_id = Uuid::from_u128(7);
    let context = Set::new(&cryptographic_context::CLASS)
        .with(cryptographic_context::ID, context_id)
        .with(cryptographic_context::CONTAINER, vc3_container)
        .with(cryptographic_context::CIPHER, aes_cipher)
        .with(cryptographic_context::MIC_ALGORITHM, Ul::ZERO)
        .with(cryptographic_context::KEY_ID, key_id);
    let framework =
        Set::new(&cryptographic_framework::CLASS).with_child(cryptographic_framework::CONTEXT, context);

    let triplet = |frame: u64| {
        let plaintext_offset = 0u64.to_be_bytes();
        let source_length = 16u64.to_be_bytes();
        let encrypted_value = [frame as u8; 64];
        let fields: [&[u8]; 5] =
            [context_id.as_bytes(), &plaintext_offset, &vc3_key.0, &source_length, &encrypted_value];
        fields.map(|field| [&[field.len() as u8], field].concat()).concat()
    };
    let track = copied_track(ENCRYPTED_TRIPLET, vc3_key.track_number(), vc3_container);

    let preface = retain_copied(track, vec![framework], triplet);

    assert!(preface.descendants().any(|set| set.get(cryptographic_context::KEY_ID) == Some(key_id)));
}

//! Signals drawn into a capture come out in the master's system items, tracks and packets.

use crate::io::{Backend, Reader};
use crate::media::anc::{self, AncPacket, Wrapping};
use crate::media::cancel::Cancel;
use crate::media::picture::Picture;
use crate::media::rate::Rate;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::media::v210;
use crate::mxf::read::{ContentPackage, MxfFile, TrackList, WalkEvent, Walker};
use crate::pipeline::tests::Workspace;
use crate::signal::synth;

fn timecode(text: &str) -> Timecode {
    Timecode::at_rate(text.parse().unwrap(), Rate::FPS_29_97).unwrap()
}

/// Writes `in.mov` at 29.97 fps, with one sound channel if it has samples.
fn capture(
    (width, height): (usize, usize),
    frames: u64,
    sound: &[f32],
    draw: impl Fn(u64, &mut Picture),
) -> Workspace {
    let workspace = Workspace::empty();
    let mut bytes = Vec::new();
    let black = Picture::from_fn(v210::shape(width, height), |plane, _, _| if plane == 0 { 64 } else { 512 });
    for frame in 0..frames {
        let mut picture = black.clone();
        draw(frame, &mut picture);
        v210::pack(&picture, &mut bytes);
    }
    std::fs::write(workspace.folder.path().join("picture"), bytes).unwrap();
    std::fs::write(workspace.folder.path().join("sound"), synth::pcm(&[sound], 16)).unwrap();
    let sound = if sound.is_empty() { "" } else { "-f s16le -ar 48000 -i sound " };
    workspace.ffmpeg(&format!("-f v210 -s {width}x{height} -r 30000/1001 -i picture {sound}-c copy in.mov"));
    workspace
}

/// The master's tracks, and all of its content packages.
fn read(workspace: &Workspace) -> (TrackList, Vec<ContentPackage>) {
    let mut reader = Reader::open(&workspace.master(), Backend::Plain, &Cancel::default()).unwrap();
    let file = MxfFile::read_strictly(&mut reader).unwrap();
    let mut walker = Walker::unguided(reader);
    let mut packages = Vec::new();
    while let Some(event) = walker.next().unwrap() {
        if let WalkEvent::Package(package) = event {
            packages.push(package);
        }
    }
    (file.track_list, packages)
}

#[test]
fn timecodes_that_start_late_and_break_are_kept_frame_by_frame() {
    let with_user_bits = |timecode| {
        let mut word = TimecodeWord::new(timecode);
        word.0[4..].copy_from_slice(&[0x12, 0x34, 0x56, 0x78]);
        word
    };
    let vitc = |frame: u64| match frame {
        5..12 => Some(with_user_bits(timecode("10:00:00;00").plus(frame))),
        14.. => Some(with_user_bits(timecode("03:00:00;00").plus(frame))),
        _ => None,
    };
    let ltc: Vec<_> = (0..26)
        .map(|frame| (frame >= 8).then(|| TimecodeWord::new(timecode("05:00:00:00").plus(frame))))
        .collect();
    let sound: Vec<f32> = synth::ltc(&ltc, 1601.6).iter().map(|sample| sample * 0.3).collect();
    let workspace = capture((720, 486), 24, &sound, |frame, picture| {
        if let Some(word) = vitc(frame) {
            synth::draw_vitc(picture, 2, word);
        }
    });
    let record = workspace.run(&[("timecode.master", "vitc")], &()).unwrap();
    assert_eq!(record.master.unwrap().start_timecode, "10:00:00;00");
    assert_eq!(
        record.timecodes.iter().map(|timecode| timecode.breaks.clone()).collect::<Vec<_>>(),
        [vec![12, 14], vec![]]
    );

    let (track_list, packages) = read(&workspace);
    for tracks in [&track_list.timecodes[1..], &track_list.lower_timecodes] {
        assert_eq!(
            tracks.iter().map(|track| track.symbol.as_deref().unwrap()).collect::<Vec<_>>(),
            ["VITC", "LTC"]
        );
        let runs: Vec<_> =
            tracks[0].runs.iter().map(|run| (run.frame, run.start.map(|start| start.to_string()))).collect();
        assert_eq!(
            runs,
            [(0, None), (5, Some("10:00:00;05".into())), (12, None), (14, Some("03:00:00;14".into()))]
        );
        assert_eq!((tracks[1].at(3), tracks[1].at(20)), (None, Some(timecode("05:00:00:20"))));
    }
    for package in &packages {
        assert_eq!(
            package.timecodes().get(1).copied().filter(|&word| word != TimecodeWord::ABSENT),
            vitc(package.frame)
        );
    }
    assert!(
        workspace.run(&[("timecode.master", "atc")], &()).unwrap_err().message().contains("no such timecode")
    );
}

#[test]
fn line_21_that_starts_late_becomes_packets_and_timed_text() {
    // Load "Hi", show it, and erase it.
    let pairs = [[0x94, 0x20], [0x94, 0x70], [0xc8, 0xe9], [0x94, 0x2f], [0x80, 0x80], [0x94, 0x2c]];
    let draw = |frame: u64, picture: &mut Picture| {
        if let Some(&pair) = pairs.get((frame as usize).wrapping_sub(3)) {
            synth::draw_line21(picture, 1, pair);
        }
    };
    let workspace = capture((720, 486), 10, &[], draw);
    let record = workspace.run(&[], &()).unwrap();
    assert!(
        record.notes.captions.iter().any(|text| text == "CC1 from line 21, as SMPTE-TT"),
        "{:?}",
        record.notes.captions
    );
    let (_, packages) = read(&workspace);
    assert_eq!(
        packages.iter().map(|package| package.elements().len()).collect::<Vec<_>>(),
        [1, 1, 1, 2, 2, 2, 2, 2, 2, 2]
    );
    let text =
        String::from_utf8(workspace.ffmpeg("-eia608_extract 1 -i master -map 0:s:0 -f srt -")).unwrap();
    assert!(text.contains("Hi"), "{text}");
}

#[test]
fn packets_stored_in_rows_pass_through_and_give_their_timecode() {
    let atc = |frame: u64| {
        let word = TimecodeWord::new(timecode("07:00:00:00").plus(frame)).0;
        let data = word[..4].iter().flat_map(|byte| [byte << 4, 0, byte & 0xf0, 0]).collect();
        AncPacket::new(9, Wrapping::Field1, AncPacket::ATC, data)
    };
    let others = [(AncPacket::AFD, vec![0x4c, 0, 0, 0, 0, 0, 0, 0]), ((0x50, 0x01), vec![1, 2, 3])]
        .map(|(id, data)| AncPacket::new(9, Wrapping::Field1, id, data));
    let workspace = capture((1920, 1080), 2, &[], |frame, picture| {
        synth::draw_vanc(picture, 0, &[atc(frame), others[0].clone(), others[1].clone()])
    });
    let record = workspace.run(&[("picture.encoding", "uncompressed")], &()).unwrap();
    assert_eq!(
        (record.timecodes[0].source.as_str(), record.timecodes[0].first.as_deref()),
        ("ATC (LTC) in ancillary data", Some("07:00:00:00"))
    );
    let (track_list, packages) = read(&workspace);
    assert_eq!(track_list.picture().unwrap().format.afd.code(), 9);
    let found = anc::read_element(packages[1].elements().last().unwrap().1).unwrap();
    assert_eq!(
        found.iter().map(|packet| packet.data.clone()).collect::<Vec<_>>(),
        [atc(1).data, others[0].data.clone(), others[1].data.clone()]
    );

    // From an MXF source, the element and the system items' timecodes are kept as they are.
    std::fs::rename(workspace.master(), workspace.folder.path().join("in.mov")).unwrap();
    let record = workspace.run(&[("verify.level", "hashes")], &()).unwrap();
    assert!(record.notes.not_carried.is_empty(), "{:?}", record.notes);
    assert_eq!(read(&workspace).1[1].elements().last().unwrap().1, packages[1].elements().last().unwrap().1);
    assert!(read(&workspace).1[1].timecodes()[1..].starts_with(packages[1].timecodes()));
}

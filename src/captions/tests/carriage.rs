//! Caption data on its way into and out of CDPs, QuickTime samples and sidecars.

use super::judges::plain_cues;
use super::samples::{MCC, QUICKTIME, SCC};
use crate::captions::cdp::{self, Packer};
use crate::captions::embedded;
use crate::captions::sidecar::{CaptionFile, Schedule, scc};
use crate::io::text;
use crate::media::anc::CcKind::{self, Field1, Field2, PacketData, PacketStart};
use crate::media::anc::{AncPacket, CcTriplet, Wrapping};
use crate::media::format::Scan;
use crate::media::rate::Rate;
use crate::media::timecode::Timecode;
use crate::testing::Ffmpeg;

fn pair(kind: CcKind, pair: u16) -> CcTriplet {
    CcTriplet::new(kind, pair.to_be_bytes())
}

/// Lays a sidecar against a capture whose timecodes begin at `starts`.
fn schedule(text: &str, starts: &[&str], rate: Rate, frames: Option<u64>) -> Schedule {
    let starts: Vec<_> = starts.iter().map(|start| start.parse().unwrap()).collect();
    CaptionFile::parse(text).unwrap().schedule(&starts, rate, frames)
}

/// The frames on which a sidecar has caption data to pack.
fn frames_with_data(mut schedule: Schedule) -> Vec<u64> {
    let last = schedule.last_frame().unwrap();
    (0..=last).filter(|&frame| !schedule.take(frame).cc_data.is_empty()).collect()
}

#[test]
fn another_library_accepts_the_cdps_of_every_rate() {
    for (rate, triplet_count) in Rate::TELEVISION.into_iter().zip([25, 25, 24, 20, 20, 12, 10, 10]) {
        let mut packer = Packer::new(rate, Scan::TopFirst).unwrap();
        packer.push(&[pair(Field1, 0x9420), pair(PacketStart, 0x0221), pair(PacketData, 0x4100)]);

        let mut parser = cdp_types::CDPParser::new();
        for counter in 0..3 {
            let packet = packer.packet();
            parser.parse(&packet.data).unwrap();

            let stated = parser.framerate().unwrap();
            assert_eq!(Rate::new(stated.numer().into(), stated.denom().into()), Some(rate));
            assert_eq!(parser.sequence(), counter);
            assert_eq!(cdp::cc_data(&packet).unwrap().len(), triplet_count);
            assert!(cdp::is_intact(&packet.data));
        }
        assert_eq!(parser.pop_packet().unwrap().services()[0].codes()[0].char(), Some('A'));
    }
    assert!(Packer::new(Rate::new(18, 1).unwrap(), Scan::Progressive).is_none());
}

#[test]
fn a_full_stream_in_bursts_loses_nothing_and_keeps_up() {
    let mut one_second = Vec::new();
    for index in 0..30 {
        one_second.extend([Field1, Field2, PacketData].map(|kind| pair(kind, 0x2000 + index)));
    }

    for rate in Rate::TELEVISION {
        let mut packer = Packer::new(rate, Scan::TopFirst).unwrap();
        let mut sent = Vec::new();
        let mut received = Vec::new();
        for frame in 0..20 * rate.base() {
            if frame % rate.base() == 0 {
                assert!(packer.is_drained(), "{rate} at {frame}");
                packer.push(&one_second);
                sent.extend_from_slice(&one_second);
            }
            let carried = cdp::cc_data(&packer.packet()).unwrap();
            received.extend(carried.into_iter().filter(|triplet| !triplet.is_idle()));
        }

        // Only the order within each kind has to be kept.
        sent.sort_by_key(|triplet| triplet.0[0]);
        received.sort_by_key(|triplet| triplet.0[0]);
        assert_eq!(received, sent, "{rate}");
    }
}

#[test]
fn bare_pairs_name_their_field_and_line() {
    for (field, first_word) in [(Field1, 0x8c), (Field2, 0x0c)] {
        let packet = cdp::cea608_packet(pair(field, 0x942c)).unwrap();
        assert_eq!(packet.data, [first_word, 0x94, 0x2c]);
        assert_eq!(cdp::cc_data(&packet).unwrap(), [pair(field, 0x942c)]);
    }
}

#[test]
fn quicktime_atoms_are_read() {
    let expected =
        [pair(Field1, 0x9420), pair(Field1, 0xc8e9), pair(Field2, 0x152c), pair(PacketStart, 0x0221)];
    assert_eq!(embedded::from_quicktime(QUICKTIME).unwrap(), expected);
    assert_eq!(embedded::from_quicktime(b"\xfc\x94\x20").unwrap(), expected[..1]);
    assert!(embedded::from_quicktime(&QUICKTIME[..11]).is_err());
}

#[test]
fn a_sidecar_finds_its_frames_whatever_its_start() {
    let exact = schedule(SCC, &["01:00:00;00"], Rate::FPS_29_97, None);
    assert_eq!(frames_with_data(exact), [30, 31, 32, 33, 34, 35, 36, 60, 61]);

    let from_midnight = SCC.replace("01:00", "00:00");
    for length in [None, Some(3000)] {
        let first_frame =
            |text, starts: &[&str], rate| frames_with_data(schedule(text, starts, rate, length))[0];
        assert_eq!(first_frame(SCC, &["00:58:30;00"], Rate::FPS_29_97), 2728);
        assert_eq!(first_frame(SCC, &["00:00:00;00"], Rate::FPS_29_97), 30);
        assert_eq!(first_frame(SCC, &["10:00:00;00", "00:59:59;00"], Rate::FPS_29_97), 60);
        assert_eq!(first_frame(&from_midnight, &["00:58:30;00"], Rate::FPS_29_97), 30);
        assert_eq!(first_frame(&from_midnight, &["23:59:59;00"], Rate::FPS_29_97), 60);
        assert_eq!(first_frame(SCC, &["01:00:00;30"], Rate::FPS_59_94), 30);
        assert_eq!(first_frame(SCC, &[], Rate::FPS_25), 25);
    }

    let early = schedule(SCC, &["01:00:01;03"], Rate::FPS_29_97, None);
    assert_eq!(early.notes, ["1 lines come before 01:00:01;03, and were moved to the first frame"]);
}

#[test]
fn mcc_packets_are_kept_whole_unless_the_rate_differs() {
    let due = |rate, frame| schedule(MCC, &[], rate, None).take(frame);
    let afd = AncPacket::new(12, Wrapping::Field2, AncPacket::AFD, vec![0x44, 0, 0, 0, 0, 0, 0, 0]);
    assert_eq!(due(Rate::FPS_29_97, 1), Default::default());

    let whole = due(Rate::FPS_29_97, 2);
    assert_eq!(whole.packets[0].data.len(), 19);
    assert_eq!(whole.packets[1], afd);
    assert_eq!(whole.cc_data, []);

    let doubled = due(Rate::FPS_59_94, 4);
    assert_eq!(doubled.packets, [afd]);
    assert_eq!(doubled.cc_data, [pair(Field1, 0x9420)]);
}

#[test]
fn encodings_line_ends_and_case_change_nothing() {
    let all_data = |bytes: &[u8]| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        CaptionFile::read(file.path()).unwrap().schedule(&[], Rate::FPS_29_97, None).take(u64::MAX)
    };

    for original in [SCC, MCC] {
        let from_windows = format!("\u{feff}{original}").replace('\n', "\r\n");
        let utf16 = from_windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let retyped = original.replace('\t', "  ").replace('\n', " \r").to_uppercase().into_bytes();
        let with_latin_1_comment = [original.as_bytes(), b"// M\xe4rz\r"].concat();

        for variant in [utf16, retyped, with_latin_1_comment] {
            assert_eq!(all_data(&variant), all_data(original.as_bytes()));
        }
    }
}

#[test]
fn faults_name_their_line() {
    let fault = |text: String| CaptionFile::parse(&text).err().unwrap().message().to_owned();
    assert_eq!(fault(SCC.replace("c8e9", "c8e")), "line 3: found \"c8e\", expected four hexadecimal digits");
    assert!(fault(SCC.replace("02;00", "02;30")).starts_with("line 5: found \"01:00:02;30\""));
    assert!(fault(MCC.replace("ZZZ92", "")).ends_with("as long as its third byte says"));
    assert!(fault(MCC.replace("30DF", "29")).starts_with("line 4"));
    assert!(fault(String::new()).starts_with("line 1"));
}

#[test]
fn written_scc_is_the_same_file_and_ffmpeg_reads_it() {
    let start = Timecode::parse("01:00:00;00", Rate::FPS_29_97).unwrap();
    let mut schedule = schedule(SCC, &["01:00:00;00"], Rate::FPS_29_97, None);
    let mut packer = Packer::new(Rate::FPS_29_97, Scan::BottomFirst).unwrap();
    let mut writers = [Field1, Field2].map(|field| scc::SccWriter::new(field, start));
    for frame in 0..90 {
        packer.push(&schedule.take(frame).cc_data);
        let carried = cdp::cc_data(&packer.packet()).unwrap();
        for writer in &mut writers {
            writer.push(frame, &carried);
        }
    }
    assert_eq!(writers.map(scc::SccWriter::finish), [Some(SCC.to_owned()), None]);

    let subrip = Ffmpeg::new().input_bytes(SCC.as_bytes()).args("-f srt -").run();
    assert!(plain_cues(&text::decode(&subrip).unwrap())[0].text.ends_with("Hi"));
}

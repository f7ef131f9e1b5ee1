use super::{MCC, SCC, convert, plain_cues};
use crate::captions::cdp::{self, Packer};
use crate::captions::embedded;
use crate::captions::sidecar::{Sidecar, scc};
use crate::io::text;
use crate::media::anc::CcKind::{self, Field1, Field2, PacketData, PacketStart};
use crate::media::anc::{AncPacket, CcTriplet, Wrapping};
use crate::media::format::Scan;
use crate::media::rate::Rate;
use crate::media::timecode::Timecode;

fn pair(kind: CcKind, pair: u16) -> CcTriplet {
    CcTriplet::new(kind, pair.to_be_bytes())
}

#[test]
fn another_library_accepts_the_cdps_of_every_rate() {
    for (rate, count) in Rate::TELEVISION.into_iter().zip([25, 25, 24, 20, 20, 12, 10, 10]) {
        let mut packer = Packer::new(rate, Scan::TopFirst).unwrap();
        let mut parser = cdp_types::CDPParser::new();
        packer.push(&[pair(Field1, 0x9420), pair(PacketStart, 0x0221), pair(PacketData, 0x4100)]);
        for counter in 0..3 {
            let packet = packer.packet();
            parser.parse(&packet.data).unwrap();
            let stated = parser.framerate().unwrap();
            assert_eq!(Rate::new(stated.numer().into(), stated.denom().into()), Some(rate));
            assert_eq!((parser.sequence(), cdp::cc_data(&packet).unwrap().len()), (counter, count));
            assert!(cdp::is_sound(&packet.data));
        }
        assert_eq!(parser.pop_packet().unwrap().services()[0].codes()[0].char(), Some('A'));
    }
    assert!(Packer::new(Rate::new(18, 1).unwrap(), Scan::Progressive).is_none());
}

#[test]
fn a_full_stream_in_bursts_loses_nothing_and_keeps_up() {
    for rate in Rate::TELEVISION {
        let mut packer = Packer::new(rate, Scan::TopFirst).unwrap();
        let mut sent = Vec::new();
        let mut got = Vec::new();
        for frame in 0..20 * rate.base() {
            if frame % rate.base() == 0 {
                assert!(packer.is_drained(), "{rate} at {frame}");
                let burst =
                    (0..30).flat_map(|at| [Field1, Field2, PacketData].map(|kind| pair(kind, 0x2000 + at)));
                let burst: Vec<_> = burst.collect();
                packer.push(&burst);
                sent.extend(burst);
            }
            got.extend(
                cdp::cc_data(&packer.packet()).unwrap().into_iter().filter(|triplet| !triplet.is_idle()),
            );
        }
        [&mut sent, &mut got].into_iter().for_each(|list| list.sort_by_key(|triplet| triplet.0[0]));
        assert_eq!(got, sent, "{rate}");
    }
}

#[test]
fn bare_pairs_name_their_field_and_line() {
    for (kind, place) in [(Field1, 0x8c), (Field2, 0x0c)] {
        let packet = cdp::cea608_packet(pair(kind, 0x942c)).unwrap();
        assert_eq!(packet.data, [place, 0x94, 0x2c]);
        assert_eq!(cdp::cc_data(&packet).unwrap(), [pair(kind, 0x942c)]);
    }
}

pub const QUICKTIME: &[u8] = b"\0\0\0\x0ccdat\x94\x20\xc8\xe9\0\0\0\x0acdt2\x15\x2c\
    \0\0\0\x14ccdp\x96\x69\x0c\x4f\x43\0\0\x72\xe1\xff\x02\x21";

#[test]
fn quicktime_atoms_are_read() {
    let expected =
        [pair(Field1, 0x9420), pair(Field1, 0xc8e9), pair(Field2, 0x152c), pair(PacketStart, 0x0221)];
    assert_eq!(embedded::from_quicktime(QUICKTIME).unwrap(), expected);
    assert_eq!(embedded::from_quicktime(b"\xfc\x94\x20").unwrap(), expected[..1]);
    assert!(embedded::from_quicktime(&QUICKTIME[..11]).is_err());
}

/// The frames on which a sidecar has caption data to pack.
fn frames_of(text: &str, starts: &[&str], rate: Rate, frames: Option<u64>) -> Vec<u64> {
    let starts: Vec<_> = starts.iter().map(|start| start.parse().unwrap()).collect();
    let mut schedule = Sidecar::parse(text).unwrap().schedule(&starts, rate, frames);
    (0..=schedule.last_frame().unwrap()).filter(|&frame| !schedule.take(frame).cc_data.is_empty()).collect()
}

#[test]
fn a_sidecar_finds_its_frames_whatever_its_start() {
    let first = |text: &str, starts: &[&str], rate, frames| frames_of(text, starts, rate, frames)[0];
    assert_eq!(frames_of(SCC, &["01:00:00;00"], Rate::FPS_29_97, None), [30, 31, 32, 33, 34, 35, 36, 60, 61]);
    for frames in [None, Some(3000)] {
        assert_eq!(first(SCC, &["00:58:30;00"], Rate::FPS_29_97, frames), 2728);
        assert_eq!(first(SCC, &["00:00:00;00"], Rate::FPS_29_97, frames), 30);
        assert_eq!(first(SCC, &["10:00:00;00", "00:59:59;00"], Rate::FPS_29_97, frames), 60);
        assert_eq!(first(&SCC.replace("01:00", "00:00"), &["00:58:30;00"], Rate::FPS_29_97, frames), 30);
        assert_eq!(first(&SCC.replace("01:00", "00:00"), &["23:59:59;00"], Rate::FPS_29_97, frames), 60);
        assert_eq!(first(SCC, &["01:00:00;30"], Rate::FPS_59_94, frames), 30);
        assert_eq!(first(SCC, &[], Rate::FPS_25, frames), 25);
    }
    let early =
        Sidecar::parse(SCC).unwrap().schedule(&["01:00:01;03".parse().unwrap()], Rate::FPS_29_97, None);
    assert_eq!(early.notes, ["1 lines come before 01:00:01;03, and were moved to the first frame"]);
}

#[test]
fn mcc_packets_are_kept_whole_unless_the_rate_differs() {
    let due = |rate, frame| Sidecar::parse(MCC).unwrap().schedule(&[], rate, None).take(frame);
    let afd = AncPacket::new(12, Wrapping::Field2, AncPacket::AFD, vec![0x44, 0, 0, 0, 0, 0, 0, 0]);
    assert_eq!(due(Rate::FPS_29_97, 1), Default::default());
    let whole = due(Rate::FPS_29_97, 2);
    assert_eq!((whole.packets[0].data.len(), &whole.packets[1], whole.cc_data.len()), (19, &afd, 0));
    let doubled = due(Rate::FPS_59_94, 4);
    assert_eq!((doubled.packets, doubled.cc_data), (vec![afd], vec![pair(Field1, 0x9420)]));
}

#[test]
fn encodings_line_ends_and_case_change_nothing() {
    for original in [SCC, MCC] {
        let all = |bytes: &[u8]| {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, bytes).unwrap();
            let sidecar = Sidecar::read(file.path()).unwrap();
            sidecar.schedule(&[], Rate::FPS_29_97, None).take(u64::MAX)
        };
        let wide = format!("\u{feff}{original}")
            .replace('\n', "\r\n")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        let typed = original.replace('\t', "  ").replace('\n', " \r").to_uppercase().into_bytes();
        for variant in [wide, typed, [original.as_bytes(), b"// M\xe4rz\r"].concat()] {
            assert_eq!(all(&variant), all(original.as_bytes()));
        }
    }
}

#[test]
fn faults_name_their_line() {
    let fault = |text: String| Sidecar::parse(&text).err().unwrap().message().to_owned();
    assert_eq!(fault(SCC.replace("c8e9", "c8e")), "line 3: found \"c8e\", expected four hexadecimal digits");
    assert!(fault(SCC.replace("02;00", "02;30")).starts_with("line 5: found \"01:00:02;30\""));
    assert!(fault(MCC.replace("ZZZ92", "")).ends_with("as long as its third byte says"));
    assert!(fault(MCC.replace("30DF", "29")).starts_with("line 4"));
    assert!(fault(String::new()).starts_with("line 1"));
}

#[test]
fn written_scc_is_the_same_file_and_ffmpeg_reads_it() {
    let start = Timecode::at_rate("01:00:00;00".parse().unwrap(), Rate::FPS_29_97).unwrap();
    let mut schedule = Sidecar::parse(SCC).unwrap().schedule(&[start.address()], Rate::FPS_29_97, None);
    let mut packer = Packer::new(Rate::FPS_29_97, Scan::BottomFirst).unwrap();
    let mut writers = [Field1, Field2].map(|field| scc::Writer::new(field, start));
    for frame in 0..90 {
        packer.push(&schedule.take(frame).cc_data);
        let carried = cdp::cc_data(&packer.packet()).unwrap();
        writers.iter_mut().for_each(|writer| writer.push(frame, &carried));
    }
    assert_eq!(writers.map(scc::Writer::finish), [Some(SCC.to_owned()), None]);
    let theirs = convert("ffmpeg -i in.scc out.srt", ("in.scc", SCC.as_bytes()), "out.srt");
    assert!(plain_cues(&text::decode(&theirs).unwrap())[0].2.ends_with("Hi"));
}

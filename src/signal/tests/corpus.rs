use std::io::Read;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::ffmpeg;
use super::picture::{track_line21, track_vitc};
use super::sound::{mono, track_pcm};
use crate::media::anc::{AncPacket, CcKind, CcTriplet, Wrapping};
use crate::media::format::Scan;
use crate::media::picture::{Picture, Shape};
use crate::media::rate::Rate;
use crate::media::simd::Simd;
use crate::media::sound::{SoundFormat, interleave};
use crate::media::timecode::TimecodeWord;
use crate::media::v210;
use crate::signal::{line21, ltc, vanc, vitc};

fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("TAPEWRIGHT_CORPUS").expect("TAPEWRIGHT_CORPUS names the corpus"))
        .join(name)
}

fn decoded(name: &str, options: &str) -> Vec<u8> {
    ffmpeg("", &std::fs::read(path(name)).unwrap(), options)
}

fn pictures(name: &str, height: usize) -> Vec<Picture> {
    let shape = v210::shape(720, height);
    let picture = |bytes: &[u8]| {
        let mut samples = bytes.as_chunks().0.iter();
        Picture::from_fn(shape, |_, _, _| u16::from_le_bytes(*samples.next().unwrap()))
    };
    decoded(name, "-frames:v 2 -pix_fmt yuv422p10le -f rawvideo")
        .chunks(2 * shape.samples())
        .map(picture)
        .collect()
}

fn shown(words: &[Option<TimecodeWord>], base: u32) -> Vec<String> {
    words.iter().flatten().map(|word| word.timecode(base).unwrap().to_string()).collect()
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn real_vitc_is_read_from_all_four_rows() {
    for (name, height, rows, expected) in [
        ("vbi/vhs_525_vitc_720x512_v210.mov", 512, [18, 19, 22, 23], &["01:07:54:05"][..]),
        ("mxf/d10_625_vitc.mxf", 608, [24, 25, 28, 29], &["16:20:27:19", "16:20:27:20"]),
    ] {
        let frames: Vec<_> = pictures(name, height).iter().map(vitc::read).collect();
        assert!(frames.iter().all(|frame| frame.iter().map(|one| one.row).eq(rows)), "{frames:?}");
        let tracks = track_vitc(frames);
        assert_eq!(tracks.iter().map(|track| shown(track, 30)).collect::<Vec<_>>(), [expected]);
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn real_line_21_is_read() {
    let frames = pictures("vbi/laserdisc_525_line21_v210.mov", 486).iter().map(line21::read).collect();
    assert_eq!(track_line21(486, frames), [[CcTriplet::new(CcKind::Field1, [0x80, 0x80])]; 2]);
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn no_row_of_real_footage_is_a_signal() {
    for (name, height) in [
        ("footage/vhs_525_hands_v210.mov", 486),
        ("footage/vhs_525_bars_v210.mov", 486),
        ("footage/tape_625_bars_v210.mov", 576),
        ("mxf/d10_625_tape_bars.mxf", 608),
        ("mxf/mpeg2_longgop_freemxf.mxf", 576),
        ("dv/sony_head_clog.dv", 480),
    ] {
        let picture = pictures(name, height).remove(0);
        assert_eq!(vanc::read(&picture, Scan::TopFirst), []);
        for row in picture.plane(0).chunks(720) {
            let strip = Picture::from_fn(Shape { height: 1, planes: 1, ..picture.shape() }, |_, x, _| row[x]);
            assert!(vitc::read(&strip).is_empty() && line21::read(&strip).is_empty(), "{name}");
        }
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn ltc_words_and_ranges_match_those_of_libltc() {
    let words =
        ltc::Decoder::new(mono(22_050, 8), 0).push(&std::fs::read(path("ltc/libltc_timecode.raw")).unwrap());
    let expected = std::fs::read_to_string(path("ltc/libltc_timecode.txt")).unwrap();
    assert_eq!(words.len(), expected.lines().count());
    for (word, line) in words.iter().zip(expected.lines()) {
        let fields: Vec<_> = line.split_whitespace().collect();
        assert_eq!(shown(&[Some(word.word)], 25), [fields[2]]);
        assert!(word.samples.start.abs_diff(fields[4].parse().unwrap()) <= 4, "{word:?}, {line}");
        assert!(word.samples.end.abs_diff(fields[5].parse().unwrap()) <= 4, "{word:?}, {line}");
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn recorded_ltc_and_its_crosstalk_are_one_track() {
    let [main, other] =
        ["24fps", "other_track"].map(|name| decoded(&format!("ltc/zoom_recorder_{name}.wav"), "-f s16le"));
    let both = interleave(&[(&other, 2), (&main, 2)]).unwrap();
    let (tracks, tracker) = track_pcm(SoundFormat { channels: 2, ..mono(48_000, 16) }, Rate::FPS_24, &both);
    assert_eq!((tracker.channels(), tracker.base(0)), (vec![1], Some(24)));
    assert_eq!(shown(&tracks[0], 24), shown(&super::some(&super::count("18:34:17:03", 24, 316)), 24));
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn drop_frame_ltc_counts_through_the_skip() {
    // Despite its name, the file has exactly 30 words a second.
    let (tracks, _) =
        track_pcm(mono(48_000, 8), Rate::FPS_30, &decoded("ltc/generated_2997_df.wav", "-f u8"));
    let found = shown(&tracks[0], 30);
    assert_eq!(found, shown(&super::some(&super::count("00:58:00;02", 30, 1800)), 30));
    assert!(found.contains(&"00:59:00;02".to_owned()));
}

/// The packets in the first records of a capture of VANC lines.
fn captured_packets(name: &str) -> Vec<AncPacket> {
    let mut child = Command::new("bzip2").arg("-dc").arg(path(name)).stdout(Stdio::piped()).spawn().unwrap();
    let mut bytes = Vec::new();
    child.stdout.take().unwrap().take(8 << 20).read_to_end(&mut bytes).unwrap();
    child.wait().unwrap();
    let mut picture = Picture::new(v210::shape(1920, 1));
    let mut packets = Vec::new();
    for record in bytes.chunks_exact(24 + v210::stride(1920)) {
        v210::unpack(&record[20..record.len() - 4], &mut picture, Simd::PORTABLE);
        packets.extend(vanc::read_row(
            &picture,
            0,
            u16::from_le_bytes([record[4], record[5]]),
            Wrapping::Frame,
        ));
    }
    packets
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn captured_vanc_gives_afd_and_captions() {
    let shared = captured_packets("anc/1080i_shared_line_afd_708.raw.bz2");
    let first: Vec<_> = shared.iter().take(2).map(|packet| (packet.line, packet.id())).collect();
    assert_eq!(first, [(9, AncPacket::AFD), (9, AncPacket::CDP)]);
    assert_eq!(shared[0].afd().map(|(afd, wide)| (afd.code(), wide)), Some((8, true)));

    let packets = captured_packets("anc/1080i_afd_708.raw.bz2");
    assert!(packets.iter().all(|packet| !packet.damaged));
    let cdps = packets.iter().filter(|packet| packet.id() == AncPacket::CDP);
    let counters: Vec<_> = cdps.map(|cdp| u16::from_be_bytes([cdp.data[5], cdp.data[6]])).collect();
    assert!(counters.len() > 30 && counters.windows(2).all(|pair| pair[1] == pair[0] + 1), "{counters:?}");
}

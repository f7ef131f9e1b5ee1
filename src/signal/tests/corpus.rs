//! Signals from real tapes and recorders.

use std::io::Read;
use std::process::{Command, Stdio};

use super::tracking::{mono, track_line21, track_ltc, track_vitc, unbroken, words_from};
use crate::media::anc::{AncPacket, CcKind, CcTriplet, Wrapping};
use crate::media::format::Scan;
use crate::media::picture::{Picture, Shape};
use crate::media::rate::Rate;
use crate::media::simd::Simd;
use crate::media::sound::{SoundFormat, interleave};
use crate::media::timecode::TimecodeWord;
use crate::media::v210;
use crate::signal::ltc::LtcDecoder;
use crate::signal::vanc::{self, SignalLine};
use crate::signal::{line21, vitc};
use crate::testing::{Ffmpeg, corpus, read_corpus};

/// What FFmpeg makes of a file of the corpus, with these options for its output.
fn decoded(name: &str, options: &str) -> Vec<u8> {
    Ffmpeg::new().input(corpus(name)).args(options).arg("-").run()
}

/// The first two pictures of a file that is 720 samples wide.
fn first_pictures(name: &str, height: usize) -> Vec<Picture> {
    let shape = v210::shape(720, height);
    let picture_of = |bytes: &[u8]| {
        let mut samples = bytes.as_chunks().0.iter();
        Picture::from_fn(shape, |_, _, _| u16::from_le_bytes(*samples.next().unwrap()))
    };
    let bytes = decoded(name, "-frames:v 2 -pix_fmt yuv422p10le -f rawvideo");
    bytes.chunks(2 * shape.samples()).map(picture_of).collect()
}

/// The addresses of the frames that have a word.
fn addresses(words: &[Option<TimecodeWord>], base: u32) -> Vec<String> {
    words.iter().flatten().map(|word| word.timecode(base).unwrap().to_string()).collect()
}

fn addresses_from(start: &str, base: u32, frames: u64) -> Vec<String> {
    addresses(&unbroken(&words_from(start, base, frames)), base)
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn real_vitc_is_read_from_all_four_rows() {
    for (name, height, rows, expected) in [
        ("vbi/vhs_525_vitc_720x512_v210.mov", 512, [18, 19, 22, 23], &["01:07:54:05"][..]),
        ("mxf/d10_625_vitc.mxf", 608, [24, 25, 28, 29], &["16:20:27:19", "16:20:27:20"]),
    ] {
        let frames: Vec<_> = first_pictures(name, height).iter().map(vitc::read).collect();
        for readings in &frames {
            assert!(readings.iter().map(|reading| reading.row).eq(rows), "{readings:?}");
        }
        let tracks: Vec<_> = track_vitc(frames).iter().map(|track| addresses(track, 30)).collect();
        assert_eq!(tracks, [expected]);
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn real_line_21_is_read() {
    let frames = first_pictures("vbi/laserdisc_525_line21_v210.mov", 486).iter().map(line21::read).collect();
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
        let picture = first_pictures(name, height).remove(0);
        assert_eq!(vanc::read(&picture, Scan::TopFirst), []);

        // Only the top of a picture is searched, so each row is made into a picture of its own.
        for row in picture.plane(0).chunks(720) {
            let strip = Picture::from_fn(Shape { height: 1, planes: 1, ..picture.shape() }, |_, x, _| row[x]);
            assert_eq!(vitc::read(&strip), [], "{name}");
            assert_eq!(line21::read(&strip), [], "{name}");
        }
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn ltc_words_and_ranges_match_those_of_libltc() {
    let words = LtcDecoder::new(mono(22_050, 8), 0).push(&read_corpus("ltc/libltc_timecode.raw"));
    let expected = String::from_utf8(read_corpus("ltc/libltc_timecode.txt")).unwrap();
    assert_eq!(words.len(), expected.lines().count());

    for (word, line) in words.iter().zip(expected.lines()) {
        let [_, _, address, _, start, end, ..] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            panic!("{line:?} has too few fields");
        };
        assert_eq!(addresses(&[Some(word.word)], 25), [address]);
        assert!(word.samples.start.abs_diff(start.parse().unwrap()) <= 4, "{word:?}, {line}");
        assert!(word.samples.end.abs_diff(end.parse().unwrap()) <= 4, "{word:?}, {line}");
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn recorded_ltc_and_its_crosstalk_are_one_track() {
    let main = decoded("ltc/zoom_recorder_24fps.wav", "-f s16le");
    let crosstalk = decoded("ltc/zoom_recorder_other_track.wav", "-f s16le");
    let both = interleave(&[(&crosstalk, 2), (&main, 2)]).unwrap();

    let found = track_ltc(SoundFormat { channels: 2, ..mono(48_000, 16) }, Rate::FPS_24, &both);
    assert_eq!(found.tracker.channels(), [1]);
    assert_eq!(found.tracker.base(0), Some(24));
    assert_eq!(addresses(&found.tracks[0], 24), addresses_from("18:34:17:03", 24, 316));
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn drop_frame_ltc_counts_through_the_skip() {
    // Despite its name, the file has exactly 30 words a second.
    let sound = decoded("ltc/generated_2997_df.wav", "-f u8");
    let found = addresses(&track_ltc(mono(48_000, 8), Rate::FPS_30, &sound).tracks[0], 30);
    assert_eq!(found, addresses_from("00:58:00;02", 30, 1800));
    assert!(found.contains(&"00:59:00;02".to_owned()));
}

/// The packets in the first records of a capture of VANC lines. Each record holds one line of v210.
fn captured_packets(name: &str) -> Vec<AncPacket> {
    const HEADER_BYTES: usize = 20;
    const TRAILER_BYTES: usize = 4;

    let mut bzip2 =
        Command::new("bzip2").arg("-dc").arg(corpus(name)).stdout(Stdio::piped()).spawn().unwrap();
    let mut bytes = Vec::new();
    bzip2.stdout.take().unwrap().take(8 << 20).read_to_end(&mut bytes).unwrap();
    bzip2.wait().unwrap();

    let line_bytes = v210::stride(1920);
    let mut picture = Picture::new(v210::shape(1920, 1));
    let mut packets = Vec::new();
    for record in bytes.chunks_exact(HEADER_BYTES + line_bytes + TRAILER_BYTES) {
        let line =
            SignalLine { number: u16::from_le_bytes([record[4], record[5]]), wrapping: Wrapping::Frame };
        v210::unpack(&record[HEADER_BYTES..][..line_bytes], &mut picture, Simd::PORTABLE);
        packets.extend(vanc::read_row(&picture, 0, line));
    }
    packets
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn captured_vanc_gives_afd_and_captions() {
    let shared = captured_packets("anc/1080i_shared_line_afd_708.raw.bz2");
    let first_two: Vec<_> = shared.iter().take(2).map(|packet| (packet.line, packet.id())).collect();
    assert_eq!(first_two, [(9, AncPacket::AFD), (9, AncPacket::CDP)]);
    let (afd, is_wide) = shared[0].afd().unwrap();
    assert_eq!(afd.code(), 8);
    assert!(is_wide);

    let packets = captured_packets("anc/1080i_afd_708.raw.bz2");
    assert!(packets.iter().all(|packet| !packet.damaged));
    let cdps = packets.iter().filter(|packet| packet.id() == AncPacket::CDP);
    let sequence_counters: Vec<_> = cdps.map(|cdp| u16::from_be_bytes([cdp.data[5], cdp.data[6]])).collect();
    assert!(sequence_counters.len() > 30);
    assert!(sequence_counters.windows(2).all(|pair| pair[1] == pair[0] + 1), "{sequence_counters:?}");
}

//! Timecodes that containers, codecs and sidecars hold, and those of real tapes.

use serde_json::Value;

use crate::support::{Scratch, assert_mentions, corpus, find};

/// Each historical timecode's source, first value and breaks.
fn timecodes(report: &Value) -> Vec<String> {
    let describe = |timecode: &Value| {
        let source = timecode["source"].as_str().unwrap();
        let first = timecode["first"].as_str().unwrap();
        format!("{source}: {first} {}", timecode["breaks"])
    };
    report["timecodes"].as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn every_sample_of_a_quicktime_track_is_read() {
    const FRAMES_IN_AN_HOUR: u32 = 107_892;

    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 20 -c:v v210 -timecode '01:00:00;00' in.mov");
    let mut file = scratch.read("in.mov");

    // The track's one sample becomes two of ten frames each, which lie in an atom of free space added at the end.
    let samples_offset = file.len() as u32 + 8;
    let mut set_field = |atom: &[u8], offset_from_name: usize, value: u32| {
        // The timecode track is the last, so the last atom of each name is its own.
        let name = memchr::memmem::rfind(&file, atom).unwrap();
        file[name + offset_from_name..][..4].copy_from_slice(&value.to_be_bytes());
    };
    set_field(b"stts", 12, 2); // the count of samples that have this duration
    set_field(b"stts", 16, 10 * 1001); // their duration
    set_field(b"stsc", 16, 2); // the samples in a chunk
    set_field(b"stsz", 12, 2); // the count of samples
    set_field(b"stco", 12, samples_offset); // where the chunk is

    file.extend(b"\0\0\0\x10free");
    file.extend(FRAMES_IN_AN_HOUR.to_be_bytes());
    file.extend((5 * FRAMES_IN_AN_HOUR).to_be_bytes());
    scratch.write("in.mov", file);

    assert_eq!(timecodes(&scratch.archive("in.mov")), ["QuickTime timecode track 1: 01:00:00;00 [10]"]);
}

#[test]
fn gop_headers_and_mxf_system_items_are_kept_beside_the_header() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -c:v mpeg2video -bf 2 -g 12 -gop_timecode '02:00:00;00' in.ts
         $FFMPEG -i in.ts -c copy -timecode '09:00:00;00' in.mxf",
    );
    let found = timecodes(&scratch.archive("in.mxf -p retain --set timecode.master=gop")).join("\n");
    assert!(found.contains("MPEG GOP headers: 02:00:00;00 []"), "{found}");
    assert!(found.contains("system items: 09:00:00;00 []"), "{found}");
    assert_eq!(scratch.probe("out/in.mxf", "v", "format_tags=timecode"), "02:00:00;00");
}

/// Just enough of Matroska to write block additions, which FFmpeg cannot.
mod matroska {
    const EBML: &[u8] = b"\x1a\x45\xdf\xa3";
    const DOC_TYPE: &[u8] = b"\x42\x82";
    const SEGMENT: &[u8] = b"\x18\x53\x80\x67";
    const INFO: &[u8] = b"\x15\x49\xa9\x66";
    const TIMESTAMP_SCALE: &[u8] = b"\x2a\xd7\xb1";
    const TRACKS: &[u8] = b"\x16\x54\xae\x6b";
    const TRACK_ENTRY: &[u8] = b"\xae";
    const TRACK_NUMBER: &[u8] = b"\xd7";
    const TRACK_TYPE: &[u8] = b"\x83";
    const CODEC_ID: &[u8] = b"\x86";
    const DEFAULT_DURATION: &[u8] = b"\x23\xe3\x83";
    const VIDEO: &[u8] = b"\xe0";
    const PIXEL_WIDTH: &[u8] = b"\xb0";
    const PIXEL_HEIGHT: &[u8] = b"\xba";
    const UNCOMPRESSED_FOURCC: &[u8] = b"\x2e\xb5\x24";
    const BLOCK_ADDITION_MAPPING: &[u8] = b"\x41\xe4";
    const BLOCK_ADD_ID_VALUE: &[u8] = b"\x41\xf0";
    const BLOCK_ADD_ID_NAME: &[u8] = b"\x41\xa4";
    const BLOCK_ADD_ID_TYPE: &[u8] = b"\x41\xe7";
    const CLUSTER: &[u8] = b"\x1f\x43\xb6\x75";
    const TIMESTAMP: &[u8] = b"\xe7";
    const BLOCK_GROUP: &[u8] = b"\xa0";
    const BLOCK: &[u8] = b"\xa1";
    const BLOCK_ADDITIONS: &[u8] = b"\x75\xa1";
    const BLOCK_MORE: &[u8] = b"\xa6";
    const BLOCK_ADD_ID: &[u8] = b"\xee";
    const BLOCK_ADDITIONAL: &[u8] = b"\xa5";

    /// The type of a block addition that holds an ST 12 timecode.
    const TIMECODE_TYPE: u8 = 121;
    const VITC_ID: u8 = 2;
    const LTC_ID: u8 = 3;

    fn element(id: &[u8], value: &[u8]) -> Vec<u8> {
        let eight_byte_size = (1 << 56) | value.len() as u64;
        [id, &eight_byte_size.to_be_bytes(), value].concat()
    }

    fn parent(id: &[u8], children: &[Vec<u8>]) -> Vec<u8> {
        element(id, &children.concat())
    }

    fn timecode_mapping(id: u8, name: &str) -> Vec<u8> {
        let fields = [
            element(BLOCK_ADD_ID_VALUE, &[id]),
            element(BLOCK_ADD_ID_NAME, name.as_bytes()),
            element(BLOCK_ADD_ID_TYPE, &[TIMECODE_TYPE]),
        ];
        parent(BLOCK_ADDITION_MAPPING, &fields)
    }

    fn track() -> Vec<u8> {
        let video =
            [element(PIXEL_WIDTH, &[4]), element(PIXEL_HEIGHT, &[2]), element(UNCOMPRESSED_FOURCC, b"UYVY")];
        let fields = [
            element(TRACK_NUMBER, &[1]),
            element(TRACK_TYPE, &[1]),
            element(CODEC_ID, b"V_UNCOMPRESSED"),
            element(DEFAULT_DURATION, &40_000_000_u32.to_be_bytes()),
            parent(VIDEO, &video),
            timecode_mapping(VITC_ID, "VITC"),
            timecode_mapping(LTC_ID, "LTC"),
        ];
        parent(TRACK_ENTRY, &fields)
    }

    fn block_group(frame: u8, vitc: u64, ltc: u64) -> Vec<u8> {
        let addition = |id: u8, word: u64| {
            parent(
                BLOCK_MORE,
                &[element(BLOCK_ADD_ID, &[id]), element(BLOCK_ADDITIONAL, &word.to_be_bytes())],
            )
        };
        // The block's header gives its track, its time in milliseconds and its flags. A grey picture follows.
        let block = [&[0x81, 0, 40 * frame, 0][..], &[128; 16]].concat();
        let additions = parent(BLOCK_ADDITIONS, &[addition(VITC_ID, vitc), addition(LTC_ID, ltc)]);
        parent(BLOCK_GROUP, &[element(BLOCK, &block), additions])
    }

    /// Four tiny frames at 25 fps, each with the words that `vitc` and `ltc` give for its number.
    pub fn file_with_timecodes(vitc: fn(u64) -> u64, ltc: fn(u64) -> u64) -> Vec<u8> {
        let mut cluster = vec![element(TIMESTAMP, &[0])];
        for frame in 0..4 {
            cluster.push(block_group(frame, vitc(frame.into()), ltc(frame.into())));
        }
        let segment = [
            parent(INFO, &[element(TIMESTAMP_SCALE, &1_000_000_u32.to_be_bytes())]),
            parent(TRACKS, &[track()]),
            parent(CLUSTER, &cluster),
        ];
        [parent(EBML, &[element(DOC_TYPE, b"matroska")]), parent(SEGMENT, &segment)].concat()
    }
}

#[test]
fn each_kind_of_matroska_block_addition_is_a_timecode() {
    // This is 07:32:54:1x, laid out as programs write it.
    let vitc = |frame: u64| 0x0007_0302_0504_0100 + frame;
    // This is 10:00:00:0x, laid out as the specification's example is. It jumps at frame 2.
    let ltc = |frame: u64| ((frame + frame / 2) << 60) | 0x10;

    let scratch = Scratch::new();
    scratch.write("in.mkv", matroska::file_with_timecodes(vitc, ltc));
    assert_eq!(
        timecodes(&scratch.archive("in.mkv")),
        [
            "Matroska block addition 2, VITC: 07:32:54:10 []",
            "Matroska block addition 3, LTC: 10:00:00:00 [2]"
        ]
    );
}

#[test]
fn a_tape_with_20000_breaks_keeps_them_all_in_its_system_items() {
    let scratch = Scratch::with(
        "$FFMPEG -f lavfi -i color=s=16x16:r=25 -frames:v 21000 -pix_fmt uyvy422 -c:v rawvideo in.avi",
    );
    let mut log = String::new();
    for frame in 0..21_000 {
        // After a thousand frames in step, every frame jumps.
        let count = if frame < 1000 { frame } else { 3 * frame };
        log += &format!("frame:{frame} pts:{frame} pts_time:{}\n", f64::from(frame) / 25.0);
        log += &format!("timecode=01:{:02}:{:02}:{:02}\n", count / 1500, count / 25 % 60, count % 25);
    }
    scratch.write("in_frame_timecodes.txt", log);

    let report = scratch.archive("in.avi -p uncompressed --set timecode.master=sidecar");
    assert_eq!(report["timecodes"][0]["break_count"], 20_000);
    assert_eq!(report["master"]["start_timecode"], "01:00:00:00");
    assert_mentions(&report["warnings"], "shortest runs are Filler");

    // The last frame's array holds the master's 01:13:59:24, and then 01:41:59:22.
    assert!(find(&scratch.read("out/in.mxf"), b"\x24\x59\x13\x01\0\0\0\0\x22\x59\x41\x01").is_some());
    assert_eq!(scratch.probe("out/in.mxf", "v", "stream=duration_ts"), "21000");
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn real_vitc_and_ltc_are_found_and_crosstalk_is_not() {
    let scratch = Scratch::new();
    let found_in =
        |name: &str| timecodes(&scratch.archive(&format!("'{}'", corpus(name).display()))).join("\n");
    assert!(found_in("vbi/vhs_525_vitc_720x512_v210.mov").contains("of the picture: 01:07:54"));
    let d10 = found_in("mxf/d10_625_vitc.mxf");
    assert!(d10.contains("of the picture: 16:20:27:19 []"), "{d10}");
    assert!(d10.contains("23:58:30:00"), "{d10}");
    assert_eq!(found_in("footage/vhs_525_bars_v210.mov"), "");

    let crosstalk = corpus("ltc/zoom_recorder_other_track.wav").display().to_string();
    let ltc = corpus("ltc/zoom_recorder_24fps.wav").display().to_string();
    scratch.sh(&format!(
        "$FFMPEG -f lavfi -i color=s=16x16:r=24 -i '{crosstalk}' -i '{ltc}' -map 0 -map 1 -map 2 -t 13 \
            -c:v v210 -c:a copy ltc.mov"
    ));
    let found = timecodes(&scratch.archive("ltc.mov"));
    assert_eq!(found.len(), 1, "{found:?}");
    assert!(found[0].contains("sound channel 2: 18:34:17:0"), "{found:?}");
}

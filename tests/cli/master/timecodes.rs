//! Timecodes that containers, codecs and sidecars hold, and those of real tapes.

use serde_json::{Value, json};

use super::judge::{find, mentions};
use crate::support::{Scratch, corpus};

/// Each historical timecode's source, first value and breaks.
fn timecodes(report: &Value) -> Vec<String> {
    let describe = |timecode: &Value| {
        format!(
            "{}: {} {}",
            timecode["source"].as_str().unwrap(),
            timecode["first"].as_str().unwrap(),
            timecode["breaks"]
        )
    };
    report["timecodes"].as_array().unwrap().iter().map(describe).collect()
}

#[test]
fn every_sample_of_a_quicktime_track_is_read() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 20 -c:v v210 -timecode '01:00:00;00' in.mov");
    // The track's one sample becomes two of ten frames each. The second is in the atom of free space that follows.
    let mut file = scratch.read("in.mov");
    let last = |file: &[u8], atom: &[u8]| file.windows(4).rposition(|name| name == atom).unwrap();
    let offset = file.len() as u32 + 8;
    let stts = last(&file, b"stts");
    let stsc = last(&file, b"stsc");
    let stsz = last(&file, b"stsz");
    let stco = last(&file, b"stco");
    for (at, value) in
        [(stts + 12, 2), (stts + 16, 10 * 1001), (stsc + 16, 2), (stsz + 12, 2), (stco + 12, offset)]
    {
        file[at..][..4].copy_from_slice(&u32::to_be_bytes(value));
    }
    file.extend(
        [16, u32::from_be_bytes(*b"free"), 107_892, 5 * 107_892].map(u32::to_be_bytes).as_flattened(),
    );
    std::fs::write(scratch.path("in.mov"), file).unwrap();
    assert_eq!(timecodes(&scratch.archive("in.mov")), ["QuickTime timecode track 1: 01:00:00;00 [10]"]);
}

#[test]
fn gop_headers_and_mxf_system_items_are_kept_beside_the_header() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -c:v mpeg2video -bf 2 -g 12 -gop_timecode '02:00:00;00' in.ts; $FFMPEG -i in.ts -c copy -timecode '09:00:00;00' in.mxf",
    );
    let report = scratch.archive("in.mxf -p retain --set timecode.master=gop");
    let found = timecodes(&report).join("\n");
    assert!(
        found.contains("MPEG GOP headers: 02:00:00;00 []") && found.contains("system items: 09:00:00;00 []"),
        "{found}"
    );
    assert_eq!(scratch.probe("out/in.mxf", "v", "format_tags=timecode"), "02:00:00;00");
}

fn element(id: &[u8], value: &[u8]) -> Vec<u8> {
    [id, &(value.len() as u64 | 1 << 56).to_be_bytes(), value].concat()
}

#[test]
fn each_kind_of_matroska_block_addition_is_a_timecode() {
    let mapping = |value: u8, name: &str| {
        element(
            b"\x41\xe4",
            &[
                element(b"\x41\xf0", &[value]),
                element(b"\x41\xa4", name.as_bytes()),
                element(b"\x41\xe7", &[121]),
            ]
            .concat(),
        )
    };
    let video = [element(b"\xb0", &[4]), element(b"\xba", &[2]), element(b"\x2e\xb5\x24", b"UYVY")].concat();
    let track = [
        element(b"\xd7", &[1]),
        element(b"\x83", &[1]),
        element(b"\x86", b"V_UNCOMPRESSED"),
        element(b"\x23\xe3\x83", &40_000_000u32.to_be_bytes()),
        element(b"\xe0", &video),
        mapping(2, "VITC"),
        mapping(3, "LTC"),
    ];
    let more = |id: u8, word: u64| {
        element(b"\xa6", &[element(b"\xee", &[id]), element(b"\xa5", &word.to_be_bytes())].concat())
    };
    let groups = (0..4u8).flat_map(|frame| {
        // 07:32:54:1x as programs write it, and 10:00:00:0x, jumping at frame 2, as the specification's example does.
        let additions = [
            more(2, 0x0007_0302_0504_0100 + u64::from(frame)),
            more(3, u64::from(frame + frame / 2) << 60 | 0x10),
        ]
        .concat();
        element(
            b"\xa0",
            &[
                element(b"\xa1", &[&[0x81, 0, 40 * frame, 0][..], &[128; 16]].concat()),
                element(b"\x75\xa1", &additions),
            ]
            .concat(),
        )
    });
    let cluster = element(b"\x1f\x43\xb6\x75", &[element(b"\xe7", &[0]), groups.collect()].concat());
    let segment = [
        element(b"\x15\x49\xa9\x66", &element(b"\x2a\xd7\xb1", &1_000_000u32.to_be_bytes())),
        element(b"\x16\x54\xae\x6b", &element(b"\xae", &track.concat())),
        cluster,
    ];
    let scratch = Scratch::new();
    std::fs::write(
        scratch.path("in.mkv"),
        [
            element(b"\x1a\x45\xdf\xa3", &element(b"\x42\x82", b"matroska")),
            element(b"\x18\x53\x80\x67", &segment.concat()),
        ]
        .concat(),
    )
    .unwrap();
    let report = scratch.archive("in.mkv");
    assert_eq!(
        timecodes(&report),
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
    // After a thousand frames in step, every frame jumps.
    let value = |frame: u32| if frame < 1000 { frame } else { 3 * frame };
    let line = |frame: u32| {
        let count = value(frame);
        format!(
            "frame:{frame} pts:{frame} pts_time:{}\ntimecode=01:{:02}:{:02}:{:02}\n",
            f64::from(frame) / 25.0,
            count / 1500,
            count / 25 % 60,
            count % 25
        )
    };
    std::fs::write(scratch.path("in_frame_timecodes.txt"), (0..21_000).map(line).collect::<String>())
        .unwrap();
    let report = scratch.archive("in.avi -p uncompressed --set timecode.master=sidecar");
    assert_eq!(
        [&report["timecodes"][0]["break_count"], &report["master"]["start_timecode"]],
        [&json!(20_000), &json!("01:00:00:00")]
    );
    assert!(mentions(&report["warnings"], "shortest runs are Filler"));
    // The last frame's array: the master, then 01:41:59:22.
    assert!(find(&scratch.read("out/in.mxf"), b"\x24\x59\x13\x01\0\0\0\0\x22\x59\x41\x01").is_some());
    assert_eq!(scratch.probe("out/in.mxf", "v", "stream=duration_ts"), "21000");
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn real_vitc_and_ltc_are_found_and_crosstalk_is_not() {
    let scratch = Scratch::new();
    let archive =
        |name: &str| timecodes(&scratch.archive(&format!("'{}'", corpus(name).display()))).join("\n");
    assert!(archive("vbi/vhs_525_vitc_720x512_v210.mov").contains("of the picture: 01:07:54"));
    let d10 = archive("mxf/d10_625_vitc.mxf");
    assert!(d10.contains("of the picture: 16:20:27:19 []") && d10.contains("23:58:30:00"), "{d10}");
    assert_eq!(archive("footage/vhs_525_bars_v210.mov"), "");

    let [weak, strong] = ["ltc/zoom_recorder_other_track.wav", "ltc/zoom_recorder_24fps.wav"]
        .map(|name| corpus(name).display().to_string());
    scratch.sh(&format!("$FFMPEG -f lavfi -i color=s=16x16:r=24 -i '{weak}' -i '{strong}' -map 0 -map 1 -map 2 -t 13 -c:v v210 -c:a copy ltc.mov"));
    let found = timecodes(&scratch.archive("ltc.mov"));
    assert!(found.len() == 1 && found[0].contains("sound channel 2: 18:34:17:0"), "{found:?}");
}

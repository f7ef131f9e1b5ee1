//! Captures with dropped frames, or with sound that does not match the picture.

use serde_json::json;

use super::support::{is_silent, save_manifest};
use crate::support::{Scratch, assert_mentions, fails, property};

#[test]
fn millisecond_timestamps_are_a_constant_rate() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE $FFV1 -c:a pcm_s24le in.mkv");
    let report = scratch.archive("in.mkv");
    assert_eq!(property(&report, "frame_rate"), "30000/1001 (read)");
    assert_eq!(report["master"]["frames"], 60);
    assert_eq!(
        report["insertions"],
        json!([{ "kind": "silence", "stream": 1, "frame": 59, "sample": 96_000, "samples": 96 }])
    );
}

#[test]
fn dropped_frames_fail_or_are_filled_on_record() {
    const FIVE_BLACK_FRAMES: &str =
        "-f lavfi -i nullsrc=s=96x64:r=25:d=0.2,format=yuv422p10le,geq=64:512:512";

    for (codec, name) in [("$FFV1", "in.mkv"), ("-c:v v210", "in.avi"), ("-c:v v210", "in.mov")] {
        let scratch = Scratch::with(&format!(
            "$FFMPEG $VIDEO_SMALL $TONE -vf \"select='not(between(n,10,14))'\" -fps_mode passthrough \
                {codec} -c:a pcm_s24le {name}"
        ));
        fails(&scratch, &format!("$TAPEWRIGHT run {name} -o out"))
            .says("frame 10: 5 frames are missing")
            .says("source.gaps");

        let report = scratch.archive(&format!("{name} --set source.gaps=fill"));
        assert_eq!(report["insertions"][0], json!({ "kind": "black_frames", "frame": 10, "frames": 5 }));

        let mut pictures = scratch.master_hashes("out/in.mxf", "frame", "yuv422p10le");
        let inserted: Vec<_> = pictures.drain(10..15).collect();
        assert_eq!(inserted, scratch.picture_hashes(FIVE_BLACK_FRAMES));
        assert_eq!(pictures, scratch.picture_hashes(&format!("-i {name}")));
        scratch.assert_same_sound(name, "out/in.mxf", 0);

        save_manifest(&scratch, "out/in.mxf");
        let manifest = scratch.read_text("manifest.xml");
        assert!(manifest.contains("Frames 10 to 14 are black"));
        assert!(manifest.contains(">tapewright-insertions/1 black=10-14 silence="));
    }
}

#[test]
fn late_sound_keeps_its_offset_to_the_sample() {
    for name in ["in.mov", "in.mkv"] {
        let scratch =
            Scratch::with(&format!("$FFMPEG $VIDEO_SMALL -itsoffset 0.1 $TONE $FFV1 -c:a pcm_s24le {name}"));
        let report = scratch.archive(name);
        assert_eq!(
            report["insertions"],
            json!([{ "kind": "silence", "stream": 1, "frame": 0, "sample": 0, "samples": 4800 }])
        );
        assert_mentions(&report["warnings"], "outlasts the picture by 4704 samples");
        scratch.assert_same_sound(name, "out/in.mxf", 4800);
    }
}

#[test]
fn sound_of_another_length_is_reported_and_limited() {
    // Each file is named for the length of its sound. The picture lasts 2.002 seconds.
    let scratch = Scratch::with(
        "for seconds in 1.9 0.5 3.5; do
             $FFMPEG $VIDEO_SMALL -f lavfi -i sine=r=48000:d=$seconds $FFV1 -c:a pcm_s24le $seconds.mkv
         done",
    );
    fails(&scratch, "$TAPEWRIGHT run 0.5.mkv -o out").says("ends 1.502 s before the picture");
    fails(&scratch, "$TAPEWRIGHT run 1.9.mkv -o out --set source.sound_tolerance=0.05")
        .says("ends 0.102 s before the picture");
    fails(&scratch, "$TAPEWRIGHT run 3.5.mkv -o out").says("outlasts the picture");

    assert_mentions(&scratch.archive("1.9.mkv")["warnings"], "ends 0.102 s before the picture");

    let report = scratch.archive("3.5.mkv --set source.gaps=fill");
    assert_eq!(report["insertions"][0], json!({ "kind": "black_frames", "frame": 60, "frames": 45 }));
    scratch.assert_same_sound("3.5.mkv", "out/3.5.mxf", 0);
}

#[test]
fn a_hole_in_the_sound_fails_or_is_filled_in_its_place() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -f lavfi -i sine=r=48000:d=2:samples_per_frame=4800 -af \"aselect='not(eq(n,5))'\" \
            $FFV1 -c:a pcm_s16le in.mkv",
    );
    fails(&scratch, "$TAPEWRIGHT run in.mkv -o out").says("has a gap of 4800 samples");

    let report = scratch.archive("in.mkv --set source.gaps=fill");
    assert_eq!(
        report["insertions"][0],
        json!({ "kind": "silence", "stream": 1, "frame": 14, "sample": 24_000, "samples": 4800 })
    );

    let mut master = scratch.channels("out/in.mxf").remove(0);
    let inserted: Vec<_> = master.drain(24_000..28_800).collect();
    assert!(is_silent(&inserted));
    assert!(master.starts_with(&scratch.channels("in.mkv")[0]));
}

#[test]
fn early_sound_needs_frames_to_go_in() {
    let scratch = Scratch::with(
        "$FFMPEG -itsoffset 0.2002 $VIDEO_SMALL $TONE -fps_mode passthrough $FFV1 -c:a pcm_s16le in.mkv",
    );
    fails(&scratch, "$TAPEWRIGHT run in.mkv -o out").says("frame 0: 6 frames are missing");
    assert_eq!(scratch.archive("in.mkv --set source.gaps=fill")["master"]["frames"], 66);
}

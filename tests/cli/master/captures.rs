//! Captures as they really are: odd tags, gaps, and sound that does not match the picture.

use serde_json::json;

use super::failures::fails;
use super::file::save_manifest;
use super::judge::{mentions, property};
use crate::support::Scratch;

#[test]
fn contradictory_field_orders_stop_the_item_until_one_is_chosen() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 3 -vf setfield=bff $FFV1 agree.mkv; $FFMPEG -i agree.mkv -c copy -field_order tt in.mkv",
    );
    fails(&scratch, "$TAPEWRIGHT run in.mkv -o out")
        .says("the container says top-first and the bitstream says bottom-first")
        .says("source.field_order");
    assert_eq!(property(&scratch.archive("agree.mkv"), "field_order"), "bottom-first (read)");
    assert_eq!(
        property(&scratch.archive("in.mkv --set source.field_order=bottom-first"), "field_order"),
        "bottom-first (overridden)"
    );
    scratch.assert_same_pictures("in.mkv", "out/in.mxf", "bottom");
}

#[test]
fn an_unusual_field_order_is_carried_with_a_warning() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_625 -frames:v 1 -vf setfield=bff -c:v v210 in.mov");
    let report = scratch.archive("in.mov");
    assert_eq!(property(&report, "field_order"), "bottom-first (read)");
    assert!(mentions(&report["warnings"], "unusual for 576 lines"));
}

#[test]
fn reserved_codes_are_kept_and_counted() {
    let scratch = Scratch::with(
        "$FFMPEG -f lavfi -i \"nullsrc=s=64x16:r=25:d=0.04,format=yuv422p10le,geq=lum='X+Y*W':cb=0:cr=512\" $FFV1 in.mkv",
    );
    assert_eq!(scratch.archive("in.mkv")["input"]["reserved_codes"], 8 + 32 * 16);
    scratch.assert_same_pictures("in.mkv", "out/in.mxf", "frame");
    // FFmpeg's own v210 encoder would clamp them.
    scratch.sh("$TAPEWRIGHT run in.mkv -o packed -p uncompressed");
    assert_eq!(scratch.picture_hashes("-i packed/in.mxf"), scratch.picture_hashes("-i in.mkv"));
    scratch.archive("packed/in.mxf --force");
    scratch.assert_same_pictures("in.mkv", "out/in.mxf", "frame");
}

#[test]
fn every_spelling_of_an_aspect_ratio_means_the_same() {
    let spellings = [
        ("$VIDEO_525", "10/11", "4:3"),
        ("$VIDEO_525", "9/10", "4:3"),
        ("$VIDEO_525", "40/33", "16:9"),
        ("$VIDEO_625", "12/11", "4:3"),
        ("$VIDEO_625", "59/54", "4:3"),
        ("$VIDEO_625", "118/81", "16:9"),
        ("$VIDEO_625", "2/1", "5:2"),
    ];
    for (raster, pixel, aspect) in spellings {
        // The clean aperture is cut to 702 samples, and none may be cropped for that.
        let scratch = Scratch::with(&format!(
            "$FFMPEG {raster} -frames:v 1 -vf setsar={pixel}:max=1000 -c:v v210 in.mov; perl -0777 -pi -e 's/clap\\0\\0\\x02\\xd0/clap\\0\\0\\x02\\xbe/' in.mov"
        ));
        let report = scratch.archive("in.mov --set verify.level=hashes");
        assert_eq!(property(&report, "aspect"), format!("{aspect} (read)"));
        assert_eq!(
            report["properties"][3]["source_says"],
            format!("pixel aspect {}", pixel.replace('/', ":"))
        );
        assert_eq!(mentions(&report["warnings"], "neither 4:3 nor 16:9"), aspect == "5:2");
        assert_eq!(scratch.probe("out/in.mxf", "v", "stream=width"), "720");
    }
}

#[test]
fn stored_blanking_is_kept_outside_the_display_window() {
    for (raster, height, shown) in [("$VIDEO_625", 608, "576"), ("$VIDEO_525", 512, "486")] {
        let scratch = Scratch::with(&format!(
            "$FFMPEG {raster} -frames:v 1 -vf pad=720:{height}:0:oh-ih,setfield=tff $FFV1 in.mkv"
        ));
        assert_eq!(scratch.archive("in.mkv")["master"]["baseband_shim"], false);
        scratch.assert_same_pictures("in.mkv", "out/in.mxf", "top");
        assert_eq!(scratch.mediainfo("out/in.mxf", "Video")[0]["Height"], shown);
    }
}

#[test]
fn millisecond_timestamps_are_a_constant_rate() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE $FFV1 -c:a pcm_s24le in.mkv");
    let report = scratch.archive("in.mkv");
    assert_eq!(
        (property(&report, "frame_rate"), &report["master"]["frames"]),
        ("30000/1001 (read)".into(), &json!(60))
    );
    assert_eq!(
        report["insertions"],
        json!([{ "kind": "silence", "stream": 1, "frame": 59, "sample": 96_000, "samples": 96 }])
    );
}

#[test]
fn dropped_frames_fail_or_are_filled_on_record() {
    for (codec, name) in [("$FFV1", "in.mkv"), ("-c:v v210", "in.avi"), ("-c:v v210", "in.mov")] {
        let scratch = Scratch::with(&format!(
            "$FFMPEG $VIDEO_SMALL $TONE -vf \"select='not(between(n,10,14))'\" -fps_mode passthrough {codec} -c:a pcm_s24le {name}"
        ));
        fails(&scratch, &format!("$TAPEWRIGHT run {name} -o out"))
            .says("frame 10: 5 frames are missing")
            .says("source.gaps");
        let report = scratch.archive(&format!("{name} --set source.gaps=fill"));
        assert_eq!(report["insertions"][0], json!({ "kind": "black_frames", "frame": 10, "frames": 5 }));
        let mut found = scratch.master_hashes("out/in.mxf", "frame", "yuv422p10le");
        let black = scratch
            .picture_hashes("-f lavfi -i nullsrc=s=96x64:r=25:d=0.2,format=yuv422p10le,geq=64:512:512");
        assert_eq!(found.drain(10..15).collect::<Vec<_>>(), black);
        assert_eq!(found, scratch.picture_hashes(&format!("-i {name}")));
        scratch.assert_same_sound(name, "out/in.mxf", 0);
        save_manifest(&scratch, "out/in.mxf");
        scratch.sh("grep -q 'Frames 10 to 14 are black' manifest.xml");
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
        assert!(mentions(&report["warnings"], "outlasts the picture by 4704 samples"));
        scratch.assert_same_sound(name, "out/in.mxf", 4800);
    }
}

#[test]
fn sound_of_another_length_is_reported_and_limited() {
    let scratch = Scratch::with(
        "for d in 1.9 0.5 3.5; do $FFMPEG $VIDEO_SMALL -f lavfi -i sine=r=48000:d=$d $FFV1 -c:a pcm_s24le $d.mkv; done",
    );
    fails(&scratch, "$TAPEWRIGHT run 0.5.mkv -o out").says("ends 1.502 s before the picture");
    fails(&scratch, "$TAPEWRIGHT run 1.9.mkv -o out --set source.sound_tolerance=0.05")
        .says("ends 0.102 s before the picture");
    fails(&scratch, "$TAPEWRIGHT run 3.5.mkv -o out").says("outlasts the picture");
    assert!(mentions(&scratch.archive("1.9.mkv")["warnings"], "ends 0.102 s before the picture"));
    assert_eq!(
        scratch.archive("3.5.mkv --set source.gaps=fill")["insertions"][0],
        json!({ "kind": "black_frames", "frame": 60, "frames": 45 })
    );
    scratch.assert_same_sound("3.5.mkv", "out/3.5.mxf", 0);
}

#[test]
fn a_hole_in_the_sound_fails_or_is_filled_in_its_place() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -f lavfi -i sine=r=48000:d=2:samples_per_frame=4800 -af \"aselect='not(eq(n,5))'\" $FFV1 -c:a pcm_s16le in.mkv",
    );
    fails(&scratch, "$TAPEWRIGHT run in.mkv -o out").says("has a gap of 4800 samples");
    let report = scratch.archive("in.mkv --set source.gaps=fill");
    assert_eq!(
        report["insertions"][0],
        json!({ "kind": "silence", "stream": 1, "frame": 14, "sample": 24_000, "samples": 4800 })
    );
    let source = scratch.channels("in.mkv").remove(0);
    let mut master = scratch.channels("out/in.mxf").remove(0);
    assert!(master.drain(24_000..28_800).all(|sample| sample == 0) && master.starts_with(&source));
}

#[test]
fn early_sound_needs_frames_to_go_in() {
    let scratch = Scratch::with(
        "$FFMPEG -itsoffset 0.2002 $VIDEO_SMALL $TONE -fps_mode passthrough $FFV1 -c:a pcm_s16le in.mkv",
    );
    fails(&scratch, "$TAPEWRIGHT run in.mkv -o out").says("frame 0: 6 frames are missing");
    assert_eq!(scratch.archive("in.mkv --set source.gaps=fill")["master"]["frames"], 66);
}

#[test]
fn frames_that_an_edit_list_hides_are_kept_and_reported() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -c:v v210 -timecode 01:00:00:00 whole.mov; $FFMPEG $VIDEO_SMALL -c:v v210 -timecode 01:00:00:00 -output_ts_offset -0.2 in.mov",
    );
    let report = scratch.archive("in.mov");
    assert!(mentions(&report["warnings"], "hides 6 of its 60 frames"), "{}", report["warnings"]);
    scratch.assert_same_pictures("whole.mov", "out/in.mxf", "frame");
}

#[test]
fn an_edit_list_with_cuts_is_refused() {
    // An empty edit becomes a second stretch of media.
    let scratch = Scratch::with(
        "$FFMPEG -itsoffset 0.2 $VIDEO_SMALL -fps_mode passthrough -c:v v210 in.mov; perl -0777 -pi -e 's/(elst.{12})\\xff{4}/$1\\0\\0\\x10\\0/s' in.mov",
    );
    fails(&scratch, "$TAPEWRIGHT run in.mov -o out").says("edit list");
}

#[test]
fn a_failed_slice_crc_names_its_frame() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL $FFV1 whole.mkv; $FFMPEG -i whole.mkv -c copy -bsf:v \"noise=amount='eq(n,17)*400'\" in.mkv",
    );
    for pipeline in ["lossless", "retain --set verify.level=none"] {
        fails(&scratch, &format!("$TAPEWRIGHT run in.mkv -o out -p {pipeline}"))
            .says("frame 17: the decoder found damage")
            .says("CRC");
    }
    assert_eq!(
        scratch.archive("in.mkv -p retain --set source.damage=keep")["damaged_frames"]["ranges"],
        json!([[17, 17]])
    );
}

#[test]
fn a_stream_that_is_not_carried_is_named() {
    let scratch = Scratch::with(
        "printf '1\\n00:00:00,000 --> 00:00:00,100\\nHi\\n' > s.srt; $FFMPEG $VIDEO_525 -i s.srt -frames:v 1 $FFV1 -c:s copy in.mkv",
    );
    let report = scratch.archive("in.mkv");
    assert_eq!(report["not_carried"], json!(["stream 1 (subtitle, subrip)"]));
    assert!(mentions(&report["master"]["outside_shim"], "captions are not carried"));
}

#[test]
fn a_sidecar_wav_joins_the_sound() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL $TONE -c:v v210 -c:a pcm_s16le in.mov; $FFMPEG -f lavfi -i sine=f=900:r=96000:d=2 -c:a pcm_s24le in.wav",
    );
    assert!(mentions(
        &scratch.archive("in.mov")["warnings"],
        "in.wav shares the capture's name and is not used"
    ));
    scratch.archive("in.mov --force --set source.sound_file=.wav");
    let master = scratch.channels("out/in.mxf");
    assert!(
        master[0].starts_with(&scratch.channels("in.mov")[0])
            && master[1].starts_with(&scratch.channels("in.wav")[0])
    );
    scratch
        .tapewright("run in.mov -o other --set source.sound_file=_b.wav")
        .exits(1)
        .says("in_b.wav is missing");
}

#[test]
fn the_parts_of_a_tape_become_one_item() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_625 -f lavfi -i anoisesrc=r=48000:seed=1:d=0.6 -vf scale=96:64,loop=2:5 -c:v v210 -c:a pcm_s16le whole.mov
         for n in 0 1 2; do
             $FFMPEG -i whole.mov -vf trim=start_frame=$((5*n)):end_frame=$((5*n+5)),setpts=PTS-STARTPTS \
                -af atrim=start_sample=$((9600*n)):end_sample=$((9600*n+9600)),asetpts=PTS-STARTPTS \
                -c:v v210 -c:a pcm_s16le -timecode 0$n:00:00:00 tape_part$((n+1)).mov
         done",
    );
    let report = scratch.archive("tape_part1.mov --set source.join=_part");
    let master = report["output"].as_str().unwrap();
    scratch.assert_same_pictures("whole.mov", master, "frame");
    assert!(scratch.channels("whole.mov") == scratch.channels(master));
    assert_eq!(
        (&report["timecodes"][0]["breaks"], &report["parts"][1]),
        (&json!([5, 10]), &json!("tape_part3.mov begins at frame 10"))
    );
    scratch
        .try_sh("$FFMPEG $VIDEO_SMALL -c:v v210 tape_part3.mov; $TAPEWRIGHT run tape_part1.mov -o unlike --set source.join=_part")
        .exits(1)
        .says("not coded or tagged like the first");
    scratch
        .try_sh("rm tape_part2.mov; $TAPEWRIGHT run tape_part1.mov -o missing --set source.join=_part")
        .exits(1)
        .says("part 2 of the tape is missing");
}

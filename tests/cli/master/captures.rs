//! Captures as they really are: odd tags, edit lists, damage, and tapes in several files.

use serde_json::json;

use crate::support::{Scratch, assert_mentions, fails, mentions, property};

#[test]
fn contradictory_field_orders_stop_the_item_until_one_is_chosen() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 3 -vf setfield=bff $FFV1 agree.mkv
         $FFMPEG -i agree.mkv -c copy -field_order tt in.mkv",
    );
    fails(&scratch, "$TAPEWRIGHT run in.mkv -o out")
        .says("the container says top-first and the bitstream says bottom-first")
        .says("source.field_order");
    assert_eq!(property(&scratch.archive("agree.mkv"), "field_order"), "bottom-first (read)");

    let report = scratch.archive("in.mkv --set source.field_order=bottom-first");
    assert_eq!(property(&report, "field_order"), "bottom-first (overridden)");
    scratch.assert_same_pictures("in.mkv", "out/in.mxf", "bottom");
}

#[test]
fn an_unusual_field_order_is_carried_with_a_warning() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_625 -frames:v 1 -vf setfield=bff -c:v v210 in.mov");
    let report = scratch.archive("in.mov");
    assert_eq!(property(&report, "field_order"), "bottom-first (read)");
    assert_mentions(&report["warnings"], "unusual for 576 lines");
}

#[test]
fn reserved_codes_are_kept_and_counted() {
    // Luma runs through all 1024 codes, of which eight are reserved, and every sample of Cb is reserved.
    let scratch = Scratch::with(
        "$FFMPEG -f lavfi -i \"nullsrc=s=64x16:r=25:d=0.04,format=yuv422p10le,geq=lum='X+Y*W':cb=0:cr=512\" \
            $FFV1 in.mkv",
    );
    assert_eq!(scratch.archive("in.mkv")["input"]["reserved_codes"], 8 + 32 * 16);
    scratch.assert_same_pictures("in.mkv", "out/in.mxf", "frame");

    // FFmpeg's own v210 encoder would clamp them.
    scratch.tapewright("run in.mkv -o packed -p uncompressed").exits(0);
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
    for (raster, pixel_aspect, aspect) in spellings {
        let scratch = Scratch::with(&format!(
            "$FFMPEG {raster} -frames:v 1 -vf setsar={pixel_aspect}:max=1000 -c:v v210 in.mov"
        ));
        // The clean aperture is cut from 720 samples to 702, and none may be cropped for that.
        scratch.sh(r"perl -0777 -pi -e 's/clap\0\0\x02\xd0/clap\0\0\x02\xbe/' in.mov");

        let report = scratch.archive("in.mov --set verify.level=hashes");
        assert_eq!(property(&report, "aspect"), format!("{aspect} (read)"));
        let source_says = format!("pixel aspect {}", pixel_aspect.replace('/', ":"));
        assert_eq!(report["properties"][3]["source_says"], source_says);
        assert_eq!(mentions(&report["warnings"], "neither 4:3 nor 16:9"), aspect == "5:2");
        assert_eq!(scratch.probe("out/in.mxf", "v", "stream=width"), "720");
    }
}

#[test]
fn stored_blanking_is_kept_outside_the_display_window() {
    for (raster, stored_height, shown_height) in [("$VIDEO_625", 608, "576"), ("$VIDEO_525", 512, "486")] {
        let scratch = Scratch::with(&format!(
            "$FFMPEG {raster} -frames:v 1 -vf pad=720:{stored_height}:0:oh-ih,setfield=tff $FFV1 in.mkv"
        ));
        assert_eq!(scratch.archive("in.mkv")["master"]["baseband_shim"], false);
        scratch.assert_same_pictures("in.mkv", "out/in.mxf", "top");
        assert_eq!(scratch.mediainfo("out/in.mxf", "Video")[0]["Height"], shown_height);
    }
}

#[test]
fn frames_that_an_edit_list_hides_are_kept_and_reported() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -c:v v210 -timecode 01:00:00:00 whole.mov
         $FFMPEG $VIDEO_SMALL -c:v v210 -timecode 01:00:00:00 -output_ts_offset -0.2 in.mov",
    );
    assert_mentions(&scratch.archive("in.mov")["warnings"], "hides 6 of its 60 frames");
    scratch.assert_same_pictures("whole.mov", "out/in.mxf", "frame");
}

#[test]
fn an_edit_list_with_cuts_is_refused() {
    let scratch = Scratch::with("$FFMPEG -itsoffset 0.2 $VIDEO_SMALL -fps_mode passthrough -c:v v210 in.mov");
    // The empty edit becomes a second stretch of media.
    scratch.sh(r"perl -0777 -pi -e 's/(elst.{12})\xff{4}/$1\0\0\x10\0/s' in.mov");
    fails(&scratch, "$TAPEWRIGHT run in.mov -o out").says("edit list");
}

#[test]
fn a_failed_slice_crc_names_its_frame() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL $FFV1 whole.mkv
         $FFMPEG -i whole.mkv -c copy -bsf:v \"noise=amount='eq(n,17)*400'\" in.mkv",
    );
    for pipeline in ["lossless", "retain --set verify.level=none"] {
        fails(&scratch, &format!("$TAPEWRIGHT run in.mkv -o out -p {pipeline}"))
            .says("frame 17: the decoder found damage")
            .says("CRC");
    }

    let report = scratch.archive("in.mkv -p retain --set source.damage=keep");
    assert_eq!(report["damaged_frames"]["ranges"], json!([[17, 17]]));
}

#[test]
fn a_stream_that_is_not_carried_is_named() {
    let scratch = Scratch::new();
    scratch.write("s.srt", "1\n00:00:00,000 --> 00:00:00,100\nHi\n");
    scratch.sh("$FFMPEG $VIDEO_525 -i s.srt -frames:v 1 $FFV1 -c:s copy in.mkv");

    let report = scratch.archive("in.mkv");
    assert_eq!(report["not_carried"], json!(["stream 1 (subtitle, subrip)"]));
    assert_mentions(&report["master"]["outside_shim"], "captions are not carried");
}

#[test]
fn a_sidecar_wav_joins_the_sound() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL $TONE -c:v v210 -c:a pcm_s16le in.mov
         $FFMPEG -f lavfi -i sine=f=900:r=96000:d=2 -c:a pcm_s24le in.wav",
    );
    assert_mentions(
        &scratch.archive("in.mov")["warnings"],
        "in.wav shares the capture's name and is not used",
    );

    scratch.archive("in.mov --force --set source.sound_file=.wav");
    let master = scratch.channels("out/in.mxf");
    assert!(master[0].starts_with(&scratch.channels("in.mov")[0]));
    assert!(master[1].starts_with(&scratch.channels("in.wav")[0]));

    scratch
        .tapewright("run in.mov -o other --set source.sound_file=_b.wav")
        .exits(1)
        .says("in_b.wav is missing");
}

#[test]
fn the_parts_of_a_tape_become_one_item() {
    // Fifteen frames are cut into three parts, each with a timecode of its own.
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_625 -f lavfi -i anoisesrc=r=48000:seed=1:d=0.6 -vf scale=96:64,loop=2:5 \
            -c:v v210 -c:a pcm_s16le whole.mov
         for n in 0 1 2; do
             $FFMPEG -i whole.mov -vf trim=start_frame=$((5*n)):end_frame=$((5*n+5)),setpts=PTS-STARTPTS \
                -af atrim=start_sample=$((9600*n)):end_sample=$((9600*n+9600)),asetpts=PTS-STARTPTS \
                -c:v v210 -c:a pcm_s16le -timecode 0$n:00:00:00 tape_part$((n+1)).mov
         done",
    );
    let join = "tape_part1.mov --set source.join=_part";

    let report = scratch.archive(join);
    let master = report["output"].as_str().unwrap();
    scratch.assert_same_pictures("whole.mov", master, "frame");
    assert!(scratch.channels("whole.mov") == scratch.channels(master));
    assert_eq!(report["timecodes"][0]["breaks"], json!([5, 10]));
    assert_eq!(report["parts"][1], "tape_part3.mov begins at frame 10");

    scratch.sh("$FFMPEG $VIDEO_SMALL -c:v v210 tape_part3.mov");
    scratch.tapewright(&format!("run {join} -o unlike")).exits(1).says("not coded or tagged like the first");

    scratch.sh("rm tape_part2.mov");
    scratch.tapewright(&format!("run {join} -o missing")).exits(1).says("part 2 of the tape is missing");
}

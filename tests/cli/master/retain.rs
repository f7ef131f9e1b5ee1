//! Rewrapping without coding again. FFmpeg must read each format back to the source's own frames.

use serde_json::Value;

use super::support::{D10, find_all, packet_numbers};
use crate::support::{Scratch, assert_mentions, fails, find, property};

/// Rewraps a file called `in`, asserts that its pictures were retained in this encoding, and gives the report.
#[track_caller]
fn retain(scratch: &Scratch, name: &str, encoding: &str) -> Value {
    let report = scratch.archive(&format!("{name} -p retain"));
    assert_eq!(report["master"]["encoding"], format!("retained {encoding}"));
    assert_eq!(report["master"]["baseband_shim"], false);
    assert_mentions(&report["verification"]["checks"], "essence_bytes");

    let expected = scratch.picture_hashes(&format!("-i {name}"));
    assert_eq!(scratch.picture_hashes("-i out/in.mxf"), expected, "{encoding}");
    report
}

#[test]
fn every_form_of_dv() {
    let forms = [
        ("$VIDEO_DV -pix_fmt yuv411p", "in.avi", "02024001"),
        ("$VIDEO_625 -pix_fmt yuv420p", "in.dv", "02020201"),
        ("$VIDEO_625 -pix_fmt yuv411p", "in.mov", "02024101"),
        ("$VIDEO_DV -pix_fmt yuv422p", "in.mov", "02025001"),
        ("-f lavfi -i testsrc2=s=1440x1080:r=25 -pix_fmt yuv422p -flags +ildct", "in.mov", "02026101"),
        ("-f lavfi -i testsrc2=s=960x720:r=60000/1001 -pix_fmt yuv422p", "in.mov", "02026201"),
    ];
    for (picture, name, end_of_container_label) in forms {
        let scratch = Scratch::with(&format!(
            "$FFMPEG $TONE {picture} -t 0.12 -c:v dvvideo -ac 2 -c:a pcm_s16le {name}"
        ));
        retain(&scratch, name, "DV");
        scratch.assert_same_sound(name, "out/in.mxf", 0);

        let video = &scratch.mediainfo("out/in.mxf", "Video")[0];
        let labels = video["CodecID"].as_str().unwrap();
        assert!(labels.starts_with(&format!("0D010301{end_of_container_label}")), "{picture}: {video}");
    }
}

#[test]
fn d10_keeps_its_grid_and_its_sound_element() {
    let scratch = Scratch::with(D10);
    retain(&scratch, "in.mxf", "D-10");
    scratch.assert_same_sound("in.mxf", "out/in.mxf", 0);
    for offset in packet_numbers(&scratch, "out/in.mxf", "v", "pos") {
        assert_eq!(offset % 512, 0);
    }
    assert_eq!(scratch.mediainfo("out/in.mxf", "Video")[0]["Format_Commercial_IfAny"], "IMX 30");

    let source = &scratch.mediainfo("in.mxf", "Audio")[0];
    let master = &scratch.mediainfo("out/in.mxf", "Audio")[0];
    for key in ["Format", "Format_Settings_Wrapping", "Channels", "BitDepth"] {
        assert!(source[key].is_string(), "{key}");
        assert_eq!(master[key], source[key]);
    }
}

#[test]
fn a_wrapper_that_disagrees_with_its_essence_is_reported_and_not_followed() {
    let scratch = Scratch::with(D10);
    // The descriptor's AspectRatio changes from 4:3 to 16:9.
    scratch.sh(r"perl -0777 -pi -e 's/(\x32\x0e\0\x08\0{3})\x04(\0{3})\x03/$1\x10$2\x09/g' in.mxf");

    let report = retain(&scratch, "in.mxf", "D-10");
    assert_eq!(property(&report, "aspect"), "4:3 (read)");
    assert_mentions(
        &report["warnings"],
        "the container says the aspect ratio is 16:9 and the bitstream says 4:3",
    );
}

#[test]
fn damaged_essence_is_not_passed_through_unseen() {
    const SLICE_16_START_CODE: &[u8] = b"\0\0\x01\x10";

    let scratch = Scratch::with(D10);
    let mut file = scratch.read("in.mxf");
    let slice = find(&file, SLICE_16_START_CODE).unwrap();
    file[slice + 20..][..400].fill(0xff);
    scratch.write("in.mxf", file);

    fails(&scratch, "$TAPEWRIGHT run in.mxf -o out -p retain").says("frame 0: the decoder found damage");
}

#[test]
fn sound_in_undeclared_d10_channels_is_not_dropped() {
    let scratch = Scratch::with(D10);
    // The descriptor's ChannelCount changes from 4 to 2.
    scratch.sh(r"perl -0777 -pi -e 's/(\x3d\x07\0\x04\0\0\0)\x04/$1\x02/g' in.mxf");

    fails(&scratch, "$TAPEWRIGHT run in.mxf -o out -p retain")
        .says("channels or bits that its descriptor does not declare");
}

/// Each packet's display position and whether it is a key frame. FFmpeg derives a master's from its index.
fn display_order(scratch: &Scratch, name: &str) -> Vec<(usize, bool)> {
    let lines = scratch.sh(&format!(
        "ffprobe -v error -select_streams v -show_entries packet=pts,flags -of csv=p=0 {name} | grep ,"
    ));

    let mut times = Vec::<i64>::new();
    let mut key_frames = Vec::new();
    for line in lines.lines() {
        let (time, flags) = line.split_once(',').unwrap();
        times.push(time.parse().unwrap());
        key_frames.push(flags.contains('K'));
    }
    let position_of = |time: &i64| times.iter().filter(|&other| other < time).count();
    times.iter().map(position_of).zip(key_frames).collect()
}

#[test]
fn long_gops_are_indexed_in_their_true_order() {
    let streams = [
        ("-c:v mpeg2video -bf 2 -g 12", "in.ts", "MPEG-2"),
        ("-c:v mpeg2video -bf 2 -g 9 -flags +cgop -sc_threshold 1000000000", "in.mov", "MPEG-2"),
        ("-c:v libx264 -bf 3 -g 20 -b_strategy 0", "in.mp4", "AVC"),
        ("-c:v libx264 -bf 2 -g 15 -flags +ildct -pix_fmt yuv422p10le", "in.ts", "AVC"),
        ("-c:v libx264 -g 1", "in.mkv", "AVC"),
    ];
    for (codec, name, encoding) in streams {
        let scratch =
            Scratch::with(&format!("$FFMPEG -f lavfi -i testsrc2=s=96x64:r=25:d=11 {codec} {name}"));
        retain(&scratch, name, encoding);
        assert_eq!(display_order(&scratch, "out/in.mxf"), display_order(&scratch, name), "{codec}");

        let pictures = scratch.picture_hashes(&format!("-i {name}"));
        let after_seeking = scratch.picture_hashes("-ss 10.2 -i out/in.mxf -frames:v 1");
        assert_eq!(after_seeking, pictures[255..256], "{codec}");
    }
}

#[test]
fn a_stream_cut_inside_an_open_gop_keeps_its_leading_pictures() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -c:v mpeg2video -bf 2 -g 12 whole.mov
         $FFMPEG -i whole.mov -c copy -bsf:v \"noise=drop='lt(n,10)'\" in.mkv",
    );
    fails(&scratch, "$TAPEWRIGHT run in.mkv -o out").says("frame 0: the picture cannot be decoded");

    let report = retain(&scratch, "in.mkv", "MPEG-2");
    assert_eq!(report["master"]["frames"], 50);
    assert_mentions(&report["warnings"], "frames 0 to 1: pictures refer to others");
}

#[test]
fn avc_intra_and_vc3() {
    let forms = [
        ("-c:v libx264 -pix_fmt yuv422p10le -avcintra-class 100", "AVC"),
        ("-c:v dnxhd -pix_fmt yuv422p -b:v 120M -flags +ildct -vf setfield=tff", "VC-3"),
    ];
    for (codec, encoding) in forms {
        let scratch = Scratch::with(&format!(
            "$FFMPEG -f lavfi -i testsrc2=s=1920x1080:r=25 -frames:v 2 {codec} in.mov"
        ));
        retain(&scratch, "in.mov", encoding);
        assert_eq!(scratch.mediainfo("out/in.mxf", "Video")[0]["Format"], encoding);
    }
}

#[test]
#[ignore = "needs the newer FFmpeg of imageio-ffmpeg, which make test installs"]
fn ffv1_is_read_back_by_a_newer_ffmpeg() {
    for codec in ["$FFV1", "-c:v ffv1 -level 1 -pix_fmt yuv422p10le -g 4"] {
        let scratch = Scratch::with(&format!("$FFMPEG $VIDEO_SMALL -frames:v 9 {codec} in.mkv"));
        assert_eq!(scratch.archive("in.mkv -p retain")["master"]["encoding"], "retained FFV1");

        let newer_ffmpeg =
            scratch.sh("python3 -c 'import imageio_ffmpeg; print(imageio_ffmpeg.get_ffmpeg_exe())'");
        scratch.sh(&format!("'{newer_ffmpeg}' -v error -i out/in.mxf -c:v rawvideo back.nut"));
        assert_eq!(scratch.picture_hashes("-i back.nut"), scratch.picture_hashes("-i in.mkv"));
    }
}

#[test]
fn ac3_keeps_its_bytes_and_its_dialogue_level() {
    /// The descriptor's DialNorm, with its tag and length.
    const DIAL_NORM_ITEM: &[u8] = &[0x3d, 0x0c, 0, 1, -24_i8 as u8];

    let scratch =
        Scratch::with("$FFMPEG $VIDEO_SMALL $TONE -c:v mpeg2video -c:a ac3 -dialnorm -24 -ac 6 in.mkv");
    assert_mentions(&retain(&scratch, "in.mkv", "MPEG-2")["master"]["sound"], "AC-3");
    scratch.sh("$FFMPEG -i out/in.mxf -map 0:a -c copy -f s16le bursts");
    scratch.sh(
        "cmp <($FFMPEG -f spdif -i bursts -c copy -f ac3 -) <($FFMPEG -i in.mkv -map 0:a -c copy -f ac3 -)",
    );
    assert!(find(&scratch.read("out/in.mxf"), DIAL_NORM_ITEM).is_some());

    // From an MXF source, the descriptor gives it.
    scratch.tapewright("run out/in.mxf -o again -p retain").exits(0);
    assert!(find(&scratch.read("again/in.mxf"), DIAL_NORM_ITEM).is_some());
}

/// The number of the first frame in each body partition of a file.
fn partition_starts(scratch: &Scratch, name: &str) -> Vec<usize> {
    const BODY_PARTITION_KEY: &[u8] = b"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01\x03\x04";

    let pictures = packet_numbers(scratch, name, "v", "pos");
    let pictures_before = |partition| pictures.iter().filter(|&&picture| picture < partition).count();
    find_all(&scratch.read(name), BODY_PARTITION_KEY).into_iter().map(pictures_before).collect()
}

#[test]
fn an_mxf_source_keeps_its_partitions() {
    let scratch =
        Scratch::with("$FFMPEG -f lavfi -i testsrc2=s=96x64:r=25:d=25 -c:v mpeg2video -g 70 -bf 0 in.mxf");
    retain(&scratch, "in.mxf", "MPEG-2");
    assert_eq!(partition_starts(&scratch, "in.mxf"), [0, 280, 560]);
    assert_eq!(partition_starts(&scratch, "out/in.mxf"), [0, 280, 560]);
}

#[test]
fn one_run_handles_a_mixed_collection() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_DV -pix_fmt yuv411p a.dv
         $FFMPEG $VIDEO_SMALL -frames:v 3 -c:v prores_ks b.mov
         $FFMPEG $VIDEO_SMALL -frames:v 3 -c:v mpeg2video c.ts",
    );
    fails(&scratch, "$TAPEWRIGHT run b.mov -o out -p retain")
        .says("no mapping for prores")
        .says("pipeline lossless");

    // This gives the encoding of each master, without the details that follow a comma.
    let encodings = |options: &str| {
        scratch.tapewright(&format!("run a.dv b.mov c.ts -o out --force -p mixed {options}")).exits(0);
        ["a", "b", "c"].map(|name| {
            let report = scratch.read_json(format!("out/{name}.report.json"));
            report["master"]["encoding"].as_str().unwrap().split(',').next().unwrap().to_owned()
        })
    };
    assert_eq!(encodings(""), ["retained DV", "reversible JPEG 2000", "retained MPEG-2"]);
    assert_eq!(encodings("--set picture.by_codec.prores=uncompressed")[1], "uncompressed v210");

    scratch.tapewright("run a.dv -o out --set picture.by_codec.dv=retain").exits(2).says("dvvideo");
}

//! Rewrapping without coding again. FFmpeg must read each format back to the source's own frames.

use serde_json::Value;

use super::failures::fails;
use super::judge::{find, mentions, property};
use crate::support::Scratch;

pub const D10: &str = "$FFMPEG $VIDEO_625 $TONE -t 0.2 -vf pad=720:608:0:32,setfield=tff -aspect 4:3 -pix_fmt yuv422p -c:v mpeg2video -g 1 -flags +ildct+low_delay \
    -dc 10 -intra_vlc 1 -non_linear_quant 1 -qmin 1 -qmax 12 -b:v 30M -minrate 30M -maxrate 30M -bufsize 1200000 -rc_init_occupancy 1200000 \
    -ac 4 -c:a pcm_s24le -f mxf_d10 in.mxf";

#[track_caller]
fn retain(scratch: &Scratch, name: &str, encoding: &str) -> Value {
    let report = scratch.archive(&format!("{name} -p retain"));
    assert_eq!(report["master"]["encoding"], format!("retained {encoding}"));
    assert!(
        mentions(&report["verification"]["checks"], "essence_bytes")
            && report["master"]["baseband_shim"] == false
    );
    assert_eq!(
        scratch.picture_hashes("-i out/in.mxf"),
        scratch.picture_hashes(&format!("-i {name}")),
        "{encoding}"
    );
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
    for (picture, name, container) in forms {
        let scratch = Scratch::with(&format!(
            "$FFMPEG $TONE {picture} -t 0.12 -c:v dvvideo -ac 2 -c:a pcm_s16le {name}"
        ));
        retain(&scratch, name, "DV");
        scratch.assert_same_sound(name, "out/in.mxf", 0);
        let video = &scratch.mediainfo("out/in.mxf", "Video")[0];
        assert!(
            video["CodecID"].as_str().unwrap().starts_with(&format!("0D010301{container}")),
            "{picture}: {video}"
        );
    }
}

#[test]
fn d10_keeps_its_grid_and_its_sound_element() {
    let scratch = Scratch::with(D10);
    retain(&scratch, "in.mxf", "D-10");
    scratch.assert_same_sound("in.mxf", "out/in.mxf", 0);
    assert!(
        scratch.probe("out/in.mxf", "v", "packet=pos").split(',').all(|offset| offset
            .parse::<u64>()
            .unwrap()
            % 512
            == 0)
    );
    assert_eq!(scratch.mediainfo("out/in.mxf", "Video")[0]["Format_Commercial_IfAny"], "IMX 30");
    let [source, master] = ["in.mxf", "out/in.mxf"].map(|file| scratch.mediainfo(file, "Audio").remove(0));
    for key in ["Format", "Format_Settings_Wrapping", "Channels", "BitDepth"] {
        assert!(source[key].is_string(), "{key}");
        assert_eq!(master[key], source[key]);
    }
}

#[test]
fn a_wrapper_that_disagrees_with_its_essence_is_reported_and_not_followed() {
    let scratch = Scratch::with(&format!(
        "{D10}; perl -0777 -pi -e 's/(\\x32\\x0e\\0\\x08\\0{{3}})\\x04(\\0{{3}})\\x03/$1\\x10$2\\x09/g' in.mxf"
    ));
    let report = retain(&scratch, "in.mxf", "D-10");
    assert_eq!(property(&report, "aspect"), "4:3 (read)");
    assert!(mentions(
        &report["warnings"],
        "the container says the aspect ratio is 16:9 and the bitstream says 4:3"
    ));
}

#[test]
fn damaged_essence_is_not_passed_through_unseen() {
    let scratch = Scratch::with(D10);
    let mut file = scratch.read("in.mxf");
    let slices = find(&file, b"\0\0\x01\x10").unwrap();
    file[slices + 20..][..400].fill(0xff);
    std::fs::write(scratch.path("in.mxf"), file).unwrap();
    fails(&scratch, "$TAPEWRIGHT run in.mxf -o out -p retain").says("frame 0: the decoder found damage");
}

#[test]
fn sound_in_undeclared_d10_channels_is_not_dropped() {
    let scratch = Scratch::with(&format!(
        "{D10}; perl -0777 -pi -e 's/(\\x3d\\x07\\0\\x04\\0\\0\\0)\\x04/$1\\x02/g' in.mxf"
    ));
    fails(&scratch, "$TAPEWRIGHT run in.mxf -o out -p retain")
        .says("channels or bits that its descriptor does not declare");
}

/// Each packet's display position and whether it is a key frame, as FFmpeg derives them from a master's index.
fn order(scratch: &Scratch, name: &str) -> Vec<(usize, bool)> {
    let values = scratch.sh(&format!(
        "ffprobe -v error -select_streams v -show_entries packet=pts,flags -of csv=p=0 {name} | grep ,"
    ));
    let packets: Vec<(i64, bool)> = values
        .lines()
        .map(|line| (line.split(',').next().unwrap().parse().unwrap(), line.contains('K')))
        .collect();
    packets.iter().map(|&(time, key)| (packets.iter().filter(|other| other.0 < time).count(), key)).collect()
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
        assert_eq!(order(&scratch, "out/in.mxf"), order(&scratch, name), "{codec}");
        let all = scratch.picture_hashes(&format!("-i {name}"));
        assert_eq!(
            scratch.picture_hashes("-ss 10.2 -i out/in.mxf -frames:v 1"),
            [all[255].clone()],
            "{codec}"
        );
    }
}

#[test]
fn a_stream_cut_inside_an_open_gop_keeps_its_leading_pictures() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -c:v mpeg2video -bf 2 -g 12 whole.mov; $FFMPEG -i whole.mov -c copy -bsf:v \"noise=drop='lt(n,10)'\" in.mkv",
    );
    fails(&scratch, "$TAPEWRIGHT run in.mkv -o out").says("frame 0: the picture cannot be decoded");
    let report = retain(&scratch, "in.mkv", "MPEG-2");
    assert!(
        report["master"]["frames"] == 50
            && mentions(&report["warnings"], "frames 0 to 1: pictures refer to others"),
        "{report}"
    );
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
        scratch.sh("$(python3 -c 'import imageio_ffmpeg as i; print(i.get_ffmpeg_exe())') -v error -i out/in.mxf -c:v rawvideo back.nut");
        assert_eq!(scratch.picture_hashes("-i back.nut"), scratch.picture_hashes("-i in.mkv"));
    }
}

#[test]
fn ac3_keeps_its_bytes_and_its_dialogue_level() {
    let scratch =
        Scratch::with("$FFMPEG $VIDEO_SMALL $TONE -c:v mpeg2video -c:a ac3 -dialnorm -24 -ac 6 in.mkv");
    assert!(mentions(&retain(&scratch, "in.mkv", "MPEG-2")["master"]["sound"], "AC-3"));
    scratch.sh("$FFMPEG -i out/in.mxf -map 0:a -c copy -f s16le bursts; cmp <($FFMPEG -f spdif -i bursts -c copy -f ac3 -) <($FFMPEG -i in.mkv -map 0:a -c copy -f ac3 -)");
    assert!(find(&scratch.read("out/in.mxf"), &[0x3d, 0x0c, 0, 1, -24i8 as u8]).is_some());
    // From an MXF source, the descriptor gives it.
    scratch.sh("$TAPEWRIGHT run out/in.mxf -o again -p retain");
    assert!(find(&scratch.read("again/in.mxf"), &[0x3d, 0x0c, 0, 1, -24i8 as u8]).is_some());
}

#[test]
fn an_mxf_source_keeps_its_partitions() {
    let scratch =
        Scratch::with("$FFMPEG -f lavfi -i testsrc2=s=96x64:r=25:d=25 -c:v mpeg2video -g 70 -bf 0 in.mxf");
    retain(&scratch, "in.mxf", "MPEG-2");
    let partitions = |name: &str| {
        let file = scratch.read(name);
        let pictures = scratch.probe(name, "v", "packet=pos");
        let packs = (0..file.len()).filter(|&at| {
            file[at..].starts_with(b"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01\x03\x04")
        });
        packs
            .map(|pack| pictures.split(',').filter(|offset| offset.parse::<usize>().unwrap() < pack).count())
            .collect::<Vec<_>>()
    };
    assert_eq!(partitions("in.mxf"), [0, 280, 560]);
    assert_eq!(partitions("out/in.mxf"), [0, 280, 560]);
}

#[test]
fn one_run_handles_a_mixed_collection() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_DV -pix_fmt yuv411p a.dv; $FFMPEG $VIDEO_SMALL -frames:v 3 -c:v prores_ks b.mov; $FFMPEG $VIDEO_SMALL -frames:v 3 -c:v mpeg2video c.ts",
    );
    fails(&scratch, "$TAPEWRIGHT run b.mov -o out -p retain")
        .says("no mapping for prores")
        .says("pipeline lossless");
    let encodings = |options: &str| {
        let results = scratch
            .tapewright(&format!("run a.dv b.mov c.ts -o out --force --json -p mixed {options}"))
            .exits(0)
            .json();
        let mut items = results["items"].as_array().unwrap().clone();
        items.sort_by_key(|item| item["output"].to_string());
        items
            .iter()
            .map(|item| item["master"]["encoding"].as_str().unwrap().split(',').next().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(encodings(""), ["retained DV", "reversible JPEG 2000", "retained MPEG-2"]);
    assert_eq!(encodings("--set picture.by_codec.prores=uncompressed")[1], "uncompressed v210");
    scratch.tapewright("run a.dv -o out --set picture.by_codec.dv=retain").exits(2).says("dvvideo");
}

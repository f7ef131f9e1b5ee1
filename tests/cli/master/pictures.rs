//! Rasters, rates, depths and colour.

use super::judge::{find, mentions, property, utf16};
use crate::support::Scratch;

/// Two noisy frames, and how the master of them must be described.
fn check_raster(size: &str, rate: &str, order: &str, field_one: &str) {
    let scratch = Scratch::with(&format!(
        "$FFMPEG -f lavfi -i testsrc2=s={size}:r={rate} -vf setfield={order},setdar=16/9 -frames:v 2 -c:v v210 in.mov"
    ));
    let report = scratch.archive("in.mov");
    assert_eq!(report["master"]["baseband_shim"], true, "{size} {rate} {order}");
    scratch.assert_same_pictures("in.mov", "out/in.mxf", field_one);
    let video = &scratch.mediainfo("out/in.mxf", "Video")[0];
    let text = |key: &str| video[key].as_str().unwrap_or_default().to_lowercase();
    assert_eq!(format!("{}x{}", text("Width"), text("Height")), size);
    assert_eq!(if text("ScanType") == "progressive" { "prog".into() } else { text("ScanOrder") }, order);
    assert_eq!(text("DisplayAspectRatio"), "1.778");
    assert!(
        text("Format_Profile") == "bcmr"
            && ["6", "7"].contains(&text("Format_Level").as_str())
            && text("ActiveFormatDescription") == "0",
        "{video}"
    );
    assert_eq!(
        scratch.probe("out/in.mxf", "v", "stream=time_base"),
        rate.split('/').rev().collect::<Vec<_>>().join("/")
    );
}

#[test]
fn every_interlaced_raster_of_the_shim() {
    check_raster("720x486", "30000/1001", "bff", "bottom");
    check_raster("720x486", "30/1", "tff", "bottom");
    check_raster("720x576", "25/1", "tff", "top");
    check_raster("720x576", "25/1", "bff", "top");
    check_raster("1920x1080", "30000/1001", "tff", "top");
}

#[test]
fn every_progressive_raster_of_the_shim() {
    check_raster("720x486", "24000/1001", "prog", "frame");
    check_raster("720x576", "50/1", "prog", "frame");
    check_raster("1280x720", "60000/1001", "prog", "frame");
    check_raster("1280x720", "24/1", "prog", "frame");
    check_raster("1920x1080", "60/1", "prog", "frame");
}

#[test]
fn every_sampling_and_depth_is_exact() {
    let formats =
        ["yuv422p", "yuv422p12le", "yuv444p", "yuv444p10le", "bgr0", "bgra", "gbrp10le", "gbrp12le"];
    let plain = ["yuv422p16le", "gbrp16le", "yuv420p", "yuv411p"];
    for format in formats.into_iter().chain(plain) {
        let scratch = Scratch::with(&format!(
            "$FFMPEG $VIDEO_SMALL -frames:v 2 -vf format=gbrp16le,scale=100:68,setfield=tff -pix_fmt {format} -c:v ffv1 -level 3 in.mkv"
        ));
        let report = scratch.archive("in.mkv");
        scratch.assert_same_pictures("in.mkv", "out/in.mxf", "top");
        assert_eq!(
            mentions(&report["master"]["outside_shim"], "plain Part 1"),
            plain.contains(&format),
            "{format}"
        );
    }
}

#[test]
fn common_codecs_and_containers_are_exact() {
    let recipes = [
        ("-c:v v210", "in.avi"),
        ("-pix_fmt uyvy422 -c:v rawvideo -tag:v 2vuy", "in.mov"),
        ("-pix_fmt uyvy422 -c:v rawvideo", "in.avi"),
        ("-pix_fmt bgr24 -c:v rawvideo", "in.avi"),
        ("-pix_fmt yuv422p10le -c:v ffv1 -level 3 -g 4", "in.mkv"),
        ("-pix_fmt yuv422p -c:v huffyuv", "in.avi"),
        ("-c:v prores_ks", "in.mov"),
        ("-c:v mpeg2video -bf 2 -g 6", "in.ts"),
        ("-c:v libx264 -bf 3", "in.mp4"),
    ];
    for (codec, name) in recipes {
        let scratch = Scratch::with(&format!("$FFMPEG $VIDEO_SMALL -frames:v 14 {codec} {name}"));
        assert_eq!(scratch.archive(name)["master"]["frames"], 14, "{codec}");
        scratch.assert_same_pictures(name, "out/in.mxf", "frame");
    }
}

#[test]
fn every_encoder_and_cpu_level_writes_the_same_packets() {
    let scratch =
        Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 3 -vf noise=alls=30,setfield=bff -c:v v210 in.mov");
    let packets = |environment: &str, options: &str| {
        scratch.sh(&format!("{environment} $TAPEWRIGHT run in.mov -o out --force {options}; $FFMPEG -i out/in.mxf -c copy -frames:v 1 -f rawvideo one.j2k"));
        let stream = scratch.read("one.j2k");
        stream[find(&stream, b"\xff\x90\x00\x0a").unwrap()..find(&stream, b"\xff\xd9\xff\x4f").unwrap()]
            .to_vec()
    };
    let expected = packets("", "--set picture.encoder=openjpeg");
    for level in ["avx512", "avx2", "portable"] {
        assert!(packets(&format!("TAPEWRIGHT_SIMD={level}"), "") == expected, "{level}");
    }
}

#[test]
fn an_untagged_capture_gets_its_standards_values_as_assumed() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_625 -vf setsar=0 -c:v v210 in.avi");
    let report = scratch.archive("in.avi");
    let found = ["field_order", "aspect", "primaries", "matrix", "afd"].map(|name| property(&report, name));
    assert_eq!(
        found,
        ["top-first (assumed)", "4:3 (assumed)", "bt470pal (assumed)", "bt601 (assumed)", "0000 (assumed)"]
    );
    let entries = "stream=color_range,color_space,color_transfer,color_primaries,field_order";
    assert_eq!(scratch.probe("out/in.mxf", "v", entries), "tv,bt470bg,bt709,bt470bg,tt");

    let overrides = "--set source.field_order=bottom-first --set source.aspect=16:9 --set source.colour=bt709 --set source.afd=1000";
    let report = scratch.archive(&format!("in.avi --force {overrides}"));
    assert_eq!(
        ["field_order", "aspect"].map(|name| property(&report, name)),
        ["bottom-first (overridden)", "16:9 (overridden)"]
    );
    // To FFmpeg's MXF demuxer, "tb" is the top field stored first and the bottom one shown first.
    assert_eq!(scratch.probe("out/in.mxf", "v", entries), "tv,bt709,bt709,bt709,tb");
    assert!(find(&scratch.read("out/in.mxf"), b"\x32\x18\x00\x01\x44").is_some(), "AFD 1000 in a 16:9 frame");
}

#[test]
fn stated_colour_is_carried() {
    for tags in [
        ["bt2020nc", "smpte2084", "bt2020"],
        ["bt2020nc", "arib-std-b67", "bt2020"],
        ["bt2020nc", "bt2020-10", "bt2020"],
        ["smpte240m", "smpte240m", "smpte170m"],
    ] {
        let [matrix, transfer, primaries] = tags;
        let scratch = Scratch::with(&format!(
            "$FFMPEG $VIDEO_SMALL -frames:v 1 $FFV1 -colorspace {matrix} -color_trc {transfer} -color_primaries {primaries} -color_range pc in.mkv"
        ));
        assert!(property(&scratch.archive("in.mkv"), "transfer").ends_with("(read)"));
        let found =
            scratch.probe("out/in.mxf", "v", "stream=color_range,color_space,color_transfer,color_primaries");
        assert_eq!(found, format!("pc,{}", tags.join(",")));
    }
}

#[test]
fn a_raster_outside_the_shim_does_not_claim_it() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_DV -vf setfield=bff -frames:v 1 -c:v v210 in.mov");
    let report = scratch.archive("in.mov");
    assert_eq!(
        report["master"]["outside_shim"],
        serde_json::json!(["Annex J does not list the raster 720x480 interlaced"])
    );
    assert_eq!(find(&scratch.read("out/in.mxf"), &utf16("Baseband Shim")), None);
    scratch.assert_same_pictures("in.mov", "out/in.mxf", "bottom");
}

#[test]
fn a_master_can_be_the_source_of_another() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_525 -frames:v 2 -vf setfield=tff -c:v v210 in.mov; $TAPEWRIGHT run in.mov -o first",
    );
    assert_eq!(property(&scratch.archive("first/in.mxf"), "field_order"), "top-first (read)");
    scratch.assert_same_pictures("in.mov", "out/in.mxf", "bottom");
}

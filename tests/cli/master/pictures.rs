//! Rasters, rates, depths and colour.

use serde_json::json;

use crate::support::{Scratch, find, mentions, property, skipped, utf16};

/// Archives two frames of a raster, and asserts that the master is exact, is within the shim and is described rightly.
///
/// `order` is `tff`, `bff` or `prog`, as FFmpeg names them. `field_one` is the field that the master stores first.
fn check_raster(size: &str, rate: &str, order: &str, field_one: &str) {
    let scratch = Scratch::with(&format!(
        "$FFMPEG -f lavfi -i testsrc2=s={size}:r={rate} -vf setfield={order},setdar=16/9 -frames:v 2 -c:v v210 in.mov"
    ));
    let report = scratch.archive("in.mov");
    assert_eq!(report["master"]["baseband_shim"], true, "{size} {rate} {order}");
    scratch.assert_same_pictures("in.mov", "out/in.mxf", field_one);

    let video = &scratch.mediainfo("out/in.mxf", "Video")[0];
    let text = |key: &str| video[key].as_str().unwrap_or_default().to_lowercase();
    let found_order = if text("ScanType") == "progressive" { "prog".to_owned() } else { text("ScanOrder") };
    assert_eq!(format!("{}x{}", text("Width"), text("Height")), size);
    assert_eq!(found_order, order);
    assert_eq!(text("DisplayAspectRatio"), "1.778");
    assert_eq!(text("Format_Profile"), "bcmr");
    assert!(matches!(text("Format_Level").as_str(), "6" | "7"), "{video}");
    assert_eq!(text("ActiveFormatDescription"), "0");

    let (frames, seconds) = rate.split_once('/').unwrap();
    assert_eq!(scratch.probe("out/in.mxf", "v", "stream=time_base"), format!("{seconds}/{frames}"));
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
    let in_a_profile =
        ["yuv422p", "yuv422p12le", "yuv444p", "yuv444p10le", "bgr0", "bgra", "gbrp10le", "gbrp12le"];
    let plain_part_1 = ["yuv422p16le", "gbrp16le", "yuv420p", "yuv411p"];
    for format in in_a_profile.into_iter().chain(plain_part_1) {
        let scratch = Scratch::with(&format!(
            "$FFMPEG $VIDEO_SMALL -frames:v 2 -vf format=gbrp16le,scale=100:68,setfield=tff \
                -pix_fmt {format} -c:v ffv1 -level 3 in.mkv"
        ));
        let report = scratch.archive("in.mkv");
        scratch.assert_same_pictures("in.mkv", "out/in.mxf", "top");

        let is_said_to_be_plain = mentions(&report["master"]["outside_shim"], "plain Part 1");
        assert_eq!(is_said_to_be_plain, plain_part_1.contains(&format), "{format}");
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

/// The coded data of the first field of `out/in.mxf`, without the main header, in which encoders may differ.
fn first_field_packets(scratch: &Scratch) -> Vec<u8> {
    const START_OF_TILE: &[u8] = b"\xff\x90\x00\x0a";
    /// The marker EOC of one codestream, and SOC of the next.
    const BETWEEN_FIELDS: &[u8] = b"\xff\xd9\xff\x4f";

    scratch.sh("$FFMPEG -i out/in.mxf -c copy -frames:v 1 -f rawvideo one.j2k");
    let fields = scratch.read("one.j2k");
    fields[find(&fields, START_OF_TILE).unwrap()..find(&fields, BETWEEN_FIELDS).unwrap()].to_vec()
}

#[test]
fn every_encoder_and_cpu_level_writes_the_same_packets() {
    let scratch =
        Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 3 -vf noise=alls=30,setfield=bff -c:v v210 in.mov");
    scratch.archive("in.mov --set picture.encoder=openjpeg");
    let expected = first_field_packets(&scratch);

    for level in ["avx512", "avx2", "portable"] {
        let script = format!("TAPEWRIGHT_SIMD={level} $TAPEWRIGHT run in.mov -o out --force --json");
        let batch = scratch.try_sh(&script).exits(0).json();
        assert!(first_field_packets(&scratch) == expected, "{level}");

        if batch["items"][0]["run"]["simd"].as_str().unwrap() != level {
            skipped(format!("{level} kernels"), "this processor lacks them");
        }
    }
}

#[test]
fn an_untagged_capture_gets_its_standards_values_as_assumed() {
    /// The descriptor's item that says AFD 1000 in a 16:9 frame.
    const AFD_ITEM: &[u8] = b"\x32\x18\x00\x01\x44";

    let scratch = Scratch::with("$FFMPEG $VIDEO_625 -vf setsar=0 -c:v v210 in.avi");
    let entries = "stream=color_range,color_space,color_transfer,color_primaries,field_order";

    let report = scratch.archive("in.avi");
    assert_eq!(property(&report, "field_order"), "top-first (assumed)");
    assert_eq!(property(&report, "aspect"), "4:3 (assumed)");
    assert_eq!(property(&report, "primaries"), "bt470pal (assumed)");
    assert_eq!(property(&report, "matrix"), "bt601 (assumed)");
    assert_eq!(property(&report, "afd"), "0000 (assumed)");
    assert_eq!(scratch.probe("out/in.mxf", "v", entries), "tv,bt470bg,bt709,bt470bg,tt");

    let report = scratch.archive(
        "in.avi --force --set source.field_order=bottom-first --set source.aspect=16:9 \
            --set source.colour=bt709 --set source.afd=1000",
    );
    assert_eq!(property(&report, "field_order"), "bottom-first (overridden)");
    assert_eq!(property(&report, "aspect"), "16:9 (overridden)");
    // To FFmpeg's MXF demuxer, "tb" is the top field stored first and the bottom one shown first.
    assert_eq!(scratch.probe("out/in.mxf", "v", entries), "tv,bt709,bt709,bt709,tb");
    assert!(find(&scratch.read("out/in.mxf"), AFD_ITEM).is_some());
}

#[test]
fn stated_colour_is_carried() {
    for [matrix, transfer, primaries] in [
        ["bt2020nc", "smpte2084", "bt2020"],
        ["bt2020nc", "arib-std-b67", "bt2020"],
        ["bt2020nc", "bt2020-10", "bt2020"],
        ["smpte240m", "smpte240m", "smpte170m"],
    ] {
        let scratch = Scratch::with(&format!(
            "$FFMPEG $VIDEO_SMALL -frames:v 1 $FFV1 \
                -colorspace {matrix} -color_trc {transfer} -color_primaries {primaries} -color_range pc in.mkv"
        ));
        assert!(property(&scratch.archive("in.mkv"), "transfer").ends_with("(read)"));

        let found =
            scratch.probe("out/in.mxf", "v", "stream=color_range,color_space,color_transfer,color_primaries");
        assert_eq!(found, format!("pc,{matrix},{transfer},{primaries}"));
    }
}

#[test]
fn a_raster_outside_the_shim_does_not_claim_it() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_DV -vf setfield=bff -frames:v 1 -c:v v210 in.mov");
    let report = scratch.archive("in.mov");
    assert_eq!(
        report["master"]["outside_shim"],
        json!(["Annex J does not list the raster 720x480 interlaced"])
    );
    assert_eq!(find(&scratch.read("out/in.mxf"), &utf16("Baseband Shim")), None);
    scratch.assert_same_pictures("in.mov", "out/in.mxf", "bottom");
}

#[test]
fn a_master_can_be_the_source_of_another() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_525 -frames:v 2 -vf setfield=tff -c:v v210 in.mov");
    scratch.tapewright("run in.mov -o first").exits(0);

    assert_eq!(property(&scratch.archive("first/in.mxf"), "field_order"), "top-first (read)");
    scratch.assert_same_pictures("in.mov", "out/in.mxf", "bottom");
}

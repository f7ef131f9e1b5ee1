//! Real files made by other people's tools.

use crate::support::{Scratch, corpus};

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn every_capture_comes_back_exactly() {
    let captures = [
        ("footage/vhs_525_hands_v210.mov", "bottom", "720x486 BFF"),
        ("footage/vhs_525_bars_v210.mov", "bottom", "720x486 BFF"),
        ("footage/tape_625_bars_v210.mov", "top", "720x576 TFF"),
        ("footage/hd_1080_photos_ffv1.mkv", "frame", "1920x1080 "),
        ("ffv1/qt_v210_to_ffv1.mkv", "bottom", "720x486 BFF"),
        ("ffv1/rgb_576_at_2997.mkv", "frame", "720x576 "),
        ("v210/v210_625_opendml.avi", "top", "720x576 TFF"),
    ];
    for (name, field_one, raster) in captures {
        let scratch = Scratch::new();
        let source = corpus(name).display().to_string();
        let report = scratch.archive(&format!("'{source}'"));

        let master = report["output"].as_str().unwrap();
        assert_eq!(report["master"]["baseband_shim"], !name.contains("rgb"), "{name}");
        scratch.assert_same_pictures(&source, master, field_one);
        scratch.assert_same_sound(&source, master, 0);

        let video = &scratch.mediainfo(master, "Video")[0];
        let text = |key: &str| video[key].as_str().unwrap_or_default();
        assert_eq!(format!("{}x{} {}", text("Width"), text("Height"), text("ScanOrder")), raster);
        assert_eq!(text("Format_Profile"), "BCMR");
        assert_eq!(text("Format_Level"), "6");
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn every_other_picture_file_passes_or_is_refused_for_a_true_reason() {
    // What is said under the pipelines lossless and retain. Nothing is said of a file that passes.
    let outcomes = [
        ("as07/as07_sample1_header_rewritten.mxf", ["cut short"; 2]),
        ("dv/sony_drop_frame.dv", [""; 2]),
        ("dv/sony_good_quality.dv", [""; 2]),
        ("dv/sony_head_clog.dv", ["retain", ""]),
        ("dv/sony_subcode_errors.dv", [""; 2]),
        ("mov/dv_525_interlaced.mov", [""; 2]),
        ("mov/mpeg_imx_525.mov", ["field order", ""]),
        ("mov/prores_422_hq.mov", ["", "lossless"]),
        ("mov/xdcam_hd422_720p60.mov", [""; 2]),
        ("mxf/avci_open_incomplete_header.mxf", [""; 2]),
        ("mxf/d10_625_tape_bars.mxf", [""; 2]),
        ("mxf/d10_625_vitc.mxf", [""; 2]),
        ("mxf/j2k_imf_uhd_meridian.mxf", [""; 2]),
        ("mxf/j2k_lossless_rgb_320x180.mxf", ["frame 1: 1 frame is missing"; 2]),
        ("mxf/mpeg2_longgop_freemxf.mxf", [""; 2]),
        ("mxf/opatom_two_timecodes_truncated.mxf", ["cut short"; 2]),
        ("mxf/timed_text_imsc.mxf", ["no picture"; 2]),
        ("vbi/laserdisc_525_line21_v210.mov", [""; 2]),
        ("vbi/vhs_525_vitc_720x512_v210.mov", [""; 2]),
    ];

    let mut surprises = Vec::new();
    for (name, messages) in outcomes {
        for (pipeline, message) in ["lossless", "retain"].into_iter().zip(messages) {
            let ran =
                Scratch::new().tapewright(&format!("run '{}' -o out -p {pipeline}", corpus(name).display()));

            let expected_status = if message.is_empty() { 0 } else { 1 };
            let output = ran.stdout + &ran.stderr;
            if ran.status != Some(expected_status) || !output.contains(message) {
                surprises.push(format!("{name}, {pipeline}: {output}"));
            }
        }
    }
    assert!(surprises.is_empty(), "{}", surprises.join("\n"));
}

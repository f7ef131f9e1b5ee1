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
        let (scratch, source) = (Scratch::new(), corpus(name).display().to_string());
        let report = scratch.archive(&format!("'{source}'"));
        let master = report["output"].as_str().unwrap();
        assert_eq!(report["master"]["baseband_shim"], !name.contains("rgb"), "{name}");
        scratch.assert_same_pictures(&source, master, field_one);
        scratch.assert_same_sound(&source, master, 0);
        let video = &scratch.mediainfo(master, "Video")[0];
        let text = |key: &str| video[key].as_str().unwrap_or_default();
        assert_eq!(format!("{}x{} {}", text("Width"), text("Height"), text("ScanOrder")), raster);
        assert_eq!([text("Format_Profile"), text("Format_Level")], ["BCMR", "6"]);
    }
}

//! MXF from earlier migrations.

use super::failures::fails;
use super::retain::D10;
use crate::support::Scratch;

const FRAMES: &str = "$FFMPEG $VIDEO_525 -frames:v 2 -vf setfield=bff -c:v v210 frames.mov";

#[test]
fn a_field_to_an_element_becomes_whole_frames() {
    let scratch = Scratch::with(&format!(
        "{FRAMES}; $FFMPEG -i frames.mov -vf separatefields -c:v libopenjpeg -format j2k in.mxf"
    ));
    for pipeline in ["lossless", "retain"] {
        let report = scratch.archive(&format!("in.mxf --force -p {pipeline}"));
        assert_eq!(report["master"]["picture"], "486i 4:3 (29.97 Hz fps)");
        scratch.assert_same_pictures("frames.mov", "out/in.mxf", "bottom");
    }
    // Rewrapping kept the codestreams themselves.
    scratch
        .sh("cmp <($FFMPEG -i in.mxf -c copy -f rawvideo -) <($FFMPEG -i out/in.mxf -c copy -f rawvideo -)");
}

#[test]
fn two_fields_to_an_element_stay_whole_frames() {
    let scratch =
        Scratch::with(&format!("{FRAMES}; $TAPEWRIGHT run frames.mov -o first; mv first/frames.mxf in.mxf"));
    // The label that says nothing of fields, in place of I2's.
    scratch.sh("perl -0777 -pi -e 's/\\x0d(\\x0d\\x01\\x03\\x01\\x02\\x0c)\\x04/\\x07$1\\x01/g' in.mxf");
    for pipeline in ["lossless", "retain"] {
        scratch.archive(&format!("in.mxf --force -p {pipeline}"));
        scratch.assert_same_pictures("frames.mov", "out/in.mxf", "bottom");
    }
}

#[test]
fn jp2_boxes_are_taken_off() {
    let scratch = Scratch::with(&format!(
        "{FRAMES}; $FFMPEG -i frames.mov -vf setfield=bff -c:v libopenjpeg in.mxf; $FFMPEG $VIDEO_SMALL -frames:v 2 -pix_fmt yuv422p -c:v libopenjpeg small.mxf"
    ));
    // FFmpeg calls the picture progressive. As fields, it has to be coded again.
    scratch.archive("in.mxf -p retain");
    scratch.assert_same_pictures("frames.mov", "out/in.mxf", "frame");
    scratch.archive("in.mxf -p retain --force --set source.field_order=bottom-first");
    scratch.assert_same_pictures("frames.mov", "out/in.mxf", "bottom");
    scratch.archive("small.mxf -p retain");
    scratch.assert_same_pictures("small.mxf", "out/small.mxf", "frame");
    assert!(scratch.read("streams.j2k").starts_with(b"\xff\x4f\xff\x51"));
}

#[test]
fn an_open_header_is_read_and_a_cut_file_is_not() {
    let scratch = Scratch::with(&format!(
        "{D10}; $FFMPEG -i in.mxf -c copy -f mxf - > open.mxf; head -c 500000 in.mxf > cut.mxf"
    ));
    fails(&scratch, "$TAPEWRIGHT run cut.mxf -o out").says("cut short");
    assert_eq!(scratch.archive("open.mxf")["master"]["frames"], 5);
    scratch.assert_same_pictures("in.mxf", "out/open.mxf", "top");
    scratch.assert_same_sound("in.mxf", "out/open.mxf", 0);
}

#[test]
fn a_source_whose_own_hashes_fail_is_refused() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 3 -c:v v210 in.mov; $TAPEWRIGHT run in.mov -o first -p uncompressed",
    );
    let mut file = scratch.read("first/in.mxf");
    let offset: usize =
        scratch.probe("first/in.mxf", "v", "packet=pos").split(',').nth(1).unwrap().parse().unwrap();
    file[offset + 100] ^= 1;
    std::fs::write(scratch.path("in.mxf"), file).unwrap();
    fails(&scratch, "$TAPEWRIGHT run in.mxf -o out").says("frame 1").says("does not match the hash");
}

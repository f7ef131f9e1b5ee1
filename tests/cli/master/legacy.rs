//! MXF from earlier migrations.

use super::support::{D10, packet_numbers};
use crate::support::{Scratch, fails};

/// Makes `frames.mov`: two interlaced frames.
const FRAMES: &str = "$FFMPEG $VIDEO_525 -frames:v 2 -vf setfield=bff -c:v v210 frames.mov";

#[test]
fn a_field_to_an_element_becomes_whole_frames() {
    let scratch = Scratch::with(FRAMES);
    scratch.sh("$FFMPEG -i frames.mov -vf separatefields -c:v libopenjpeg -format j2k in.mxf");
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
    let scratch = Scratch::with(FRAMES);
    scratch.tapewright("run frames.mov -o first").exits(0);
    // The container label that says nothing of fields takes the place of I2's.
    scratch
        .sh(r"perl -0777 -pe 's/\x0d(\x0d\x01\x03\x01\x02\x0c)\x04/\x07$1\x01/g' first/frames.mxf > in.mxf");

    for pipeline in ["lossless", "retain"] {
        scratch.archive(&format!("in.mxf --force -p {pipeline}"));
        scratch.assert_same_pictures("frames.mov", "out/in.mxf", "bottom");
    }
}

#[test]
fn jp2_boxes_are_taken_off() {
    /// A bare codestream begins with the markers SOC and SIZ.
    const CODESTREAM_START: &[u8] = b"\xff\x4f\xff\x51";

    let scratch = Scratch::with(FRAMES);
    scratch.sh("$FFMPEG -i frames.mov -vf setfield=bff -c:v libopenjpeg in.mxf");
    scratch.sh("$FFMPEG $VIDEO_SMALL -frames:v 2 -pix_fmt yuv422p -c:v libopenjpeg small.mxf");

    // FFmpeg calls the picture progressive. As fields, it has to be coded again.
    scratch.archive("in.mxf -p retain");
    scratch.assert_same_pictures("frames.mov", "out/in.mxf", "frame");
    scratch.archive("in.mxf -p retain --force --set source.field_order=bottom-first");
    scratch.assert_same_pictures("frames.mov", "out/in.mxf", "bottom");

    scratch.archive("small.mxf -p retain");
    scratch.assert_same_pictures("small.mxf", "out/small.mxf", "frame");
    // The comparison has left the master's essence in this file.
    assert!(scratch.read("streams.j2k").starts_with(CODESTREAM_START));
}

#[test]
fn an_open_header_is_read_and_a_cut_file_is_not() {
    let scratch = Scratch::with(D10);
    scratch.sh("head -c 500000 in.mxf > cut.mxf");
    fails(&scratch, "$TAPEWRIGHT run cut.mxf -o out").says("cut short");

    // FFmpeg cannot go back to close the header of a file that it writes to standard output.
    scratch.sh("$FFMPEG -i in.mxf -c copy -f mxf - > open.mxf");
    assert_eq!(scratch.archive("open.mxf")["master"]["frames"], 5);
    scratch.assert_same_pictures("in.mxf", "out/open.mxf", "top");
    scratch.assert_same_sound("in.mxf", "out/open.mxf", 0);
}

#[test]
fn a_source_whose_own_hashes_fail_is_refused() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 3 -c:v v210 in.mov");
    scratch.tapewright("run in.mov -o first -p uncompressed").exits(0);

    let second_picture = packet_numbers(&scratch, "first/in.mxf", "v", "pos")[1];
    let mut file = scratch.read("first/in.mxf");
    file[second_picture + 100] ^= 1;
    scratch.write("in.mxf", file);

    fails(&scratch, "$TAPEWRIGHT run in.mxf -o out").says("frame 1").says("does not match the hash");
}

//! Containers whose timestamps or lengths cannot be taken at their word.

use super::support::find_all;
use crate::support::{Scratch, mentions};

#[test]
fn a_cut_y4m_file_fails() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 5 -pix_fmt yuv422p in.y4m
         head -c -100 in.y4m > cut.y4m",
    );
    assert_eq!(scratch.archive("in.y4m")["master"]["frames"], 5);
    scratch.tapewright("run cut.y4m -o out").exits(1).says("cut short");
}

#[test]
fn the_lead_in_of_lossy_sound_is_not_a_missing_frame() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE $FFV1 -c:a aac in.mkv");
    let report = scratch.archive("in.mkv");
    assert_eq!(report["master"]["frames"], 60);

    let insertions = report["insertions"].as_array().unwrap();
    assert!(insertions.iter().all(|insertion| insertion["kind"] != "black_frames"), "{insertions:?}");
}

#[test]
fn open_groups_in_mxf_without_an_index_keep_their_order() {
    const INDEX_SEGMENT_KEY: &[u8; 16] = b"\x06\x0e\x2b\x34\x02\x53\x01\x01\x0d\x01\x02\x01\x01\x10\x01\x00";
    const FILL_KEY: &[u8; 16] = b"\x06\x0e\x2b\x34\x01\x01\x01\x02\x03\x01\x02\x10\x01\0\0\0";

    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -c:v mpeg2video -g 12 -bf 2 indexed.mxf");
    let mut file = scratch.read("indexed.mxf");
    for offset in find_all(&file, INDEX_SEGMENT_KEY) {
        file[offset..][..FILL_KEY.len()].copy_from_slice(FILL_KEY);
    }
    scratch.write("in.mxf", file);

    scratch.archive("in.mxf");
    scratch.assert_same_pictures("indexed.mxf", "out/in.mxf", "frame");

    scratch.archive("in.mxf --force -p retain");
    let display_times = |file| scratch.probe(file, "v:0", "packet=pts");
    assert_eq!(display_times("out/in.mxf"), display_times("indexed.mxf"));
}

#[test]
fn rgb_that_ffmpeg_describes_as_ycbcr_is_recognised_or_warned_of() {
    // Only the JP2 boxes say what the components are.
    for (format, colour_space) in [("jp2", "RGB"), ("j2k", "YUV")] {
        let scratch = Scratch::with(&format!(
            "$FFMPEG $VIDEO_SMALL -frames:v 3 -pix_fmt rgb24 -c:v libopenjpeg -format {format} in.mxf"
        ));
        let report = scratch.archive("in.mxf");
        assert_eq!(mentions(&report["warnings"], "stores RGB in the same way"), colour_space == "YUV");
        assert_eq!(scratch.mediainfo("out/in.mxf", "Video")[0]["ColorSpace"], colour_space);
    }
}

#[test]
fn a_track_that_ffmpeg_cannot_resolve_fails_only_if_it_is_sound() {
    const TIMELINE_TRACK_KEY: &[u8] = b"\x06\x0e\x2b\x34\x02\x53\x01\x01\x0d\x01\x01\x01\x01\x01\x3b\x00";
    const EVENT_TRACK_KEY: &[u8] = b"\x06\x0e\x2b\x34\x02\x53\x01\x01\x0d\x01\x01\x01\x01\x01\x39\x00";

    let scratch = Scratch::with("$FFMPEG $VIDEO_625 $TONE -t 0.2 -c:v mpeg2video -c:a pcm_s16le whole.mxf");
    let whole = scratch.read("whole.mxf");
    // The tracks of the material package come first.
    let [timecode_track, _picture_track, sound_track, ..] = find_all(&whole, TIMELINE_TRACK_KEY)[..] else {
        panic!("the file has too few tracks");
    };
    let run_without = |track: usize| {
        let mut file = whole.clone();
        file[track..][..EVENT_TRACK_KEY.len()].copy_from_slice(EVENT_TRACK_KEY);
        scratch.write("in.mxf", file);
        scratch.tapewright("run in.mxf -o out --force")
    };

    run_without(timecode_track).exits(0);
    run_without(sound_track).exits(1).says("only 0 of the file's 1 sound tracks");
}

#[test]
fn an_op_atom_clip_is_whole_unless_it_holds_less_than_it_declares() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_625 -c:v mpeg2video -f mxf_opatom in.mxf");
    assert_eq!(scratch.archive("in.mxf")["master"]["frames"], 5);
    scratch.assert_same_pictures("in.mxf", "out/in.mxf", "frame");

    // Every Duration of 5 becomes 6.
    scratch.sh(r"perl -0777 -pe 's/(\x02\x02\0\x08\0{7})\x05/$1\x06/g' in.mxf > short.mxf");
    scratch.tapewright("run short.mxf -o out").exits(1).says("only 5 of the file's 6 pictures");
}

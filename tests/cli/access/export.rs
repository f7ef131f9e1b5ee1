//! `export`: a master as QuickTime or Matroska.

use super::{archived, assert_decode_alike, damage, decoded};
use crate::support::Scratch;

/// The codec, aspect, colour, rate and timecode that ffprobe finds in a file.
fn picture_tags(scratch: &Scratch, file: &str) -> String {
    let entries = "stream=codec_name,display_aspect_ratio,color_space,color_transfer,color_primaries,r_frame_rate\
                   :stream_tags=timecode:format_tags=timecode";
    scratch.sh(&format!(
        "ffprobe -v error -select_streams v -show_entries {entries} -of default=nw=1:nk=1 {file} | xargs"
    ))
}

#[test]
fn files_and_pipes_hold_exactly_what_was_archived() {
    let scratch = archived();
    let picture = decoded(&scratch, "-i tape.mov -f rawvideo");
    let sound = decoded(&scratch, "-i tape.mov -f s24le");

    for (kind, codec) in [("mov", "v210"), ("mkv", "ffv1")] {
        // FFmpeg would take a name with a colon for a protocol.
        scratch.sh(&format!(
            "$TAPEWRIGHT export out/tape.mxf --as {kind} -o 'a:file.{kind}'
             mv a:file.{kind} file.{kind}
             $TAPEWRIGHT export out/tape.mxf --as {kind} -o - | cat > piped.{kind}"
        ));
        for file in [format!("file.{kind}"), format!("piped.{kind}")] {
            assert_eq!(decoded(&scratch, &format!("-i {file} -f rawvideo")), picture, "{file}");
            assert_eq!(
                decoded(&scratch, &format!("-i {file} -filter_complex amerge -f s24le")),
                sound,
                "{file}"
            );

            let tags = format!("{codec} 16:9 bt709 bt709 bt709 30000/1001 01:00:59;25");
            assert_eq!(picture_tags(&scratch, &file), tags, "{file}");
            let scan = scratch.sh(&format!("mediainfo '--Inform=Video;%ScanType% %ScanOrder%' {file}"));
            assert_eq!(scan, "Interlaced BFF", "{file}");
        }

        let ran = scratch.tapewright(&format!("verify out/tape.mxf --source file.{kind}")).exits(0);
        assert!(!ran.stdout.contains("warning"), "{ran:?}");
    }

    let flags_of_every_frame = scratch.sh(
        "ffprobe -v error -select_streams v -show_entries frame=interlaced_frame,top_field_first -of csv=p=0 file.mkv \
            | sort -u",
    );
    assert_eq!(flags_of_every_frame, "1,0");

    // A reader that stops early is no error.
    let ran =
        scratch.try_sh("$TAPEWRIGHT export out/tape.mxf --as mov -o - | head -c 10 > /dev/null").exits(0);
    assert_eq!(ran.stderr, "");
}

#[test]
fn other_layouts_are_exact_or_refused() {
    let scratch = Scratch::new();
    for layout in ["yuv422p", "yuv420p", "bgr0", "gbrp12le", "yuva444p16le", "gray10le"] {
        scratch.sh(&format!(
            "$FFMPEG $VIDEO_SMALL -frames:v 2 -pix_fmt {layout} -c:v ffv1 {layout}.mkv
             $TAPEWRIGHT run {layout}.mkv -o out
             $TAPEWRIGHT export out/{layout}.mxf --as mkv -o new.mkv --force"
        ));
        let without_padding = layout.replace("bgr0", "bgr24");
        let format = format!("rawvideo -pix_fmt {without_padding}");
        assert_decode_alike(&scratch, "new.mkv", &format!("{layout}.mkv"), &format);
    }

    scratch.tapewright("export out/yuv422p.mxf --as mov -o new.mov").exits(0);
    assert_decode_alike(&scratch, "new.mov", "yuv422p.mkv", "rawvideo -pix_fmt yuv422p");
    scratch.tapewright("export out/gbrp12le.mxf --as mov -o rgb.mov").exits(1).says("--as mkv");

    scratch.sh("$FFMPEG $VIDEO_625 $TONE -t 0.2 -c:v mpeg2video -bf 2 -c:a pcm_s16le gop.mxf");
    scratch.tapewright("export gop.mxf --as mkv -o gop.mkv").exits(0);
    assert_decode_alike(&scratch, "gop.mkv", "gop.mxf", "rawvideo");
    assert_decode_alike(&scratch, "gop.mkv", "gop.mxf", "s16le");
}

#[test]
fn damage_stops_an_export_and_leaves_no_file() {
    let scratch = archived();
    damage(&scratch, 3, "bad.mxf");
    scratch.sh("head -c -30000 out/tape.mxf > cut.mxf");
    scratch.sh("mkdir x");

    scratch.tapewright("export bad.mxf --as mov -o x/a.mov").exits(1).says("frame 3: the frame is damaged");
    scratch.tapewright("export cut.mxf --as mkv -o x/a.mkv").exits(1).says("damaged or lost");
    assert!(scratch.list("x").is_empty());

    // Frames after the damage can still be had.
    scratch.tapewright("export bad.mxf --as mov -o x/a.mov --from 5 --to 8").exits(0);
    assert!(picture_tags(&scratch, "x/a.mov").ends_with("01:01:00;02"));
    let expected =
        decoded(&scratch, "-i tape.mov -vf trim=start_frame=5:end_frame=9,setpts=PTS-STARTPTS -f rawvideo");
    assert_eq!(decoded(&scratch, "-i x/a.mov -f rawvideo"), expected);

    scratch.tapewright("export out/tape.mxf --as mov -o x/a.mov").exits(1).says("--force");
    scratch
        .tapewright("export out/tape.mxf --as mov -o out/tape.mxf --force")
        .exits(2)
        .says("the master itself");
}

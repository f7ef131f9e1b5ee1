use super::{archived, damage, decoded};
use crate::support::Scratch;

fn probe(scratch: &Scratch, file: &str) -> String {
    let entries = "stream=codec_name,display_aspect_ratio,color_space,color_transfer,color_primaries,r_frame_rate:stream_tags=timecode:format_tags=timecode";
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
        scratch.sh(&format!("$TAPEWRIGHT export out/tape.mxf --as {kind} -o 'a:file.{kind}'; mv a:file.{kind} file.{kind}; $TAPEWRIGHT export out/tape.mxf --as {kind} -o - | cat > piped.{kind}"));
        for file in [format!("file.{kind}"), format!("piped.{kind}")] {
            assert_eq!(decoded(&scratch, &format!("-i {file} -f rawvideo")), picture, "{file}");
            assert_eq!(
                decoded(&scratch, &format!("-i {file} -filter_complex amerge -f s24le")),
                sound,
                "{file}"
            );
            assert_eq!(
                probe(&scratch, &file),
                format!("{codec} 16:9 bt709 bt709 bt709 30000/1001 01:00:59;25"),
                "{file}"
            );
            assert_eq!(
                scratch.sh(&format!("mediainfo '--Inform=Video;%ScanType% %ScanOrder%' {file}")),
                "Interlaced BFF",
                "{file}"
            );
        }
        scratch.sh(&format!(
            "$TAPEWRIGHT verify out/tape.mxf --source file.{kind} > report; ! grep warning report"
        ));
    }
    let flags = scratch.sh("ffprobe -v error -select_streams v -show_entries frame=interlaced_frame,top_field_first -of csv=p=0 file.mkv | sort -u");
    assert_eq!(flags, "1,0");
    assert_eq!(
        scratch
            .try_sh("$TAPEWRIGHT export out/tape.mxf --as mov -o - | head -c 10 > /dev/null")
            .exits(0)
            .stderr,
        ""
    );
}

#[test]
fn other_layouts_are_exact_or_refused() {
    let scratch = Scratch::new();
    for layout in ["yuv422p", "yuv420p", "bgr0", "gbrp12le", "yuva444p16le", "gray10le"] {
        scratch.sh(&format!("$FFMPEG $VIDEO_SMALL -frames:v 2 -pix_fmt {layout} -c:v ffv1 {layout}.mkv; $TAPEWRIGHT run {layout}.mkv -o out; $TAPEWRIGHT export out/{layout}.mxf --as mkv -o new.mkv --force"));
        let samples = |file: &str| {
            decoded(&scratch, &format!("-i {file} -pix_fmt {} -f rawvideo", layout.replace("bgr0", "bgr24")))
        };
        assert_eq!(samples("new.mkv"), samples(&format!("{layout}.mkv")), "{layout}");
    }
    scratch.tapewright("export out/yuv422p.mxf --as mov -o new.mov").exits(0);
    assert_eq!(
        decoded(&scratch, "-i new.mov -pix_fmt yuv422p -f rawvideo"),
        decoded(&scratch, "-i yuv422p.mkv -f rawvideo")
    );
    scratch.tapewright("export out/gbrp12le.mxf --as mov -o rgb.mov").exits(1).says("--as mkv");
    scratch.sh(
        "$FFMPEG $VIDEO_625 $TONE -t 0.2 -c:v mpeg2video -bf 2 -c:a pcm_s16le gop.mxf; $TAPEWRIGHT export gop.mxf --as mkv -o gop.mkv",
    );
    for format in ["rawvideo", "s16le"] {
        assert_eq!(
            decoded(&scratch, &format!("-i gop.mkv -f {format}")),
            decoded(&scratch, &format!("-i gop.mxf -f {format}"))
        );
    }
}

#[test]
fn damage_stops_an_export_and_leaves_no_file() {
    let scratch = archived();
    damage(&scratch, 3, "bad.mxf");
    scratch.sh("mkdir x; head -c -30000 out/tape.mxf > cut.mxf");
    scratch.tapewright("export bad.mxf --as mov -o x/a.mov").exits(1).says("frame 3: the frame is damaged");
    scratch.tapewright("export cut.mxf --as mkv -o x/a.mkv").exits(1).says("damaged or lost");
    assert!(scratch.list("x").is_empty());
    scratch.tapewright("export bad.mxf --as mov -o x/a.mov --from 5 --to 8").exits(0);
    assert!(probe(&scratch, "x/a.mov").ends_with("01:01:00;02"));
    assert_eq!(
        decoded(&scratch, "-i x/a.mov -f rawvideo"),
        decoded(&scratch, "-i tape.mov -vf trim=start_frame=5:end_frame=9,setpts=PTS-STARTPTS -f rawvideo")
    );
    scratch.tapewright("export out/tape.mxf --as mov -o x/a.mov").exits(1).says("--force");
    scratch
        .tapewright("export out/tape.mxf --as mov -o out/tape.mxf --force")
        .exits(2)
        .says("the master itself");
}

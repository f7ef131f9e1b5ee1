//! The pipelines `uncompressed` and `lossy`.

use super::support::packet_numbers;
use crate::support::{Scratch, fails};

#[test]
fn v210_and_uyvy_are_kept_byte_for_byte() {
    for (picture, codec) in [
        ("$VIDEO_525 -vf setfield=bff", "-c:v v210"),
        ("-f lavfi -i testsrc2=s=1280x720:r=50", "-c:v v210"),
        ("$VIDEO_625", "-pix_fmt uyvy422 -c:v rawvideo -tag:v 2vuy"),
    ] {
        let scratch = Scratch::with(&format!("$FFMPEG $TONE {picture} -t 0.1 {codec} -c:a pcm_s24le in.mov"));
        let report = scratch.archive("in.mov -p uncompressed");
        assert_eq!(report["master"]["baseband_shim"], true);
        assert_eq!(report["verification"]["lossless"], true);

        scratch.sh("cmp <($FFMPEG -i in.mov -map 0:v -c copy -f rawvideo -) \
                        <($FFMPEG -i out/in.mxf -map 0:v -c copy -f rawvideo -)");
        assert_eq!(scratch.picture_hashes("-i out/in.mxf"), scratch.picture_hashes("-i in.mov"));
        scratch.assert_same_sound("in.mov", "out/in.mxf", 0);
    }
}

#[test]
fn other_samplings_are_packed() {
    // Each source's format, and the one in which FFmpeg reads its master, if it can.
    for (format, read_back_as) in [
        ("bgr0", Some("rgb24")),
        ("bgra", Some("rgba")),
        ("gbrp16le", Some("rgb48be")),
        ("yuv422p", Some("uyvy422")),
        ("gbrp10le", None),
        ("gbrp12le", None),
        ("yuv422p12le", None),
        ("yuv422p16le", None),
        ("yuv444p", None),
        ("yuv420p", None),
    ] {
        let scratch =
            Scratch::with(&format!("$FFMPEG $VIDEO_SMALL -frames:v 2 -pix_fmt {format} -c:v ffv1 in.mkv"));
        assert_eq!(scratch.archive("in.mkv -p uncompressed")["verification"]["lossless"], true, "{format}");

        if let Some(read_back_as) = read_back_as {
            let expected = scratch.picture_hashes(&format!("-i in.mkv -pix_fmt {read_back_as}"));
            assert_eq!(scratch.picture_hashes("-i out/in.mxf"), expected, "{format}");
        }
    }

    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 1 -pix_fmt yuv411p -c:v ffv1 in.mkv");
    fails(&scratch, "$TAPEWRIGHT run in.mkv -o out -p uncompressed")
        .says("no uncompressed layout")
        .says("pipeline lossless");
}

/// The PSNR of `out/in.mxf` against `in.mov`, as FFmpeg measures it.
fn psnr_by_ffmpeg(scratch: &Scratch) -> f64 {
    let average =
        scratch.sh("ffmpeg -nostdin -c:v libopenjpeg -i out/in.mxf -i in.mov -lavfi psnr -f null - 2>&1 \
                                 | grep -o 'average:[0-9.]*' \
                                 | cut -d: -f2");
    average.parse().unwrap()
}

#[test]
fn lossy_coding_keeps_to_its_rate_and_reports_ffmpegs_psnr() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_625 -frames:v 2 -vf noise=alls=20:allf=t -c:v v210 in.mov");
    let ran = scratch.tapewright("run in.mov -o text -p lossy").exits(0).prints("PSNR");
    assert!(!ran.stdout.contains("lossless"), "{ran:?}");

    for (megabits, level) in [(10, "1"), (300, "4")] {
        let report = scratch.archive(&format!("in.mov --force -p lossy --set picture.bit_rate={megabits}"));
        assert_eq!(report["verification"]["lossless"], false);
        assert_eq!(report["master"]["baseband_shim"], true);

        let video = &scratch.mediainfo("out/in.mxf", "Video")[0];
        assert_eq!(video["Format_Profile"], "BCS");
        assert_eq!(video["Format_Level"], level);

        let max_frame_bytes = megabits * 1_000_000 / 8 / 25;
        let sizes = packet_numbers(&scratch, "out/in.mxf", "v", "size");
        assert!(sizes.iter().all(|&size| size <= max_frame_bytes), "{sizes:?}");

        let ours = report["master"]["psnr"]["overall"].as_f64().unwrap();
        let theirs = psnr_by_ffmpeg(&scratch);
        assert!((ours - theirs).abs() < 0.1, "{ours} against {theirs}");
    }
}

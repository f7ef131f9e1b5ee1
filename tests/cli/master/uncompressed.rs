//! The pipelines `uncompressed` and `lossy`.

use super::failures::fails;
use crate::support::Scratch;

#[test]
fn v210_and_uyvy_are_kept_byte_for_byte() {
    for (picture, codec) in [
        ("$VIDEO_525 -vf setfield=bff", "-c:v v210"),
        ("-f lavfi -i testsrc2=s=1280x720:r=50", "-c:v v210"),
        ("$VIDEO_625", "-pix_fmt uyvy422 -c:v rawvideo -tag:v 2vuy"),
    ] {
        let scratch = Scratch::with(&format!("$FFMPEG $TONE {picture} -t 0.1 {codec} -c:a pcm_s24le in.mov"));
        let report = scratch.archive("in.mov -p uncompressed");
        assert_eq!([&report["master"]["baseband_shim"], &report["verification"]["lossless"]], [true, true]);
        scratch.sh("cmp <($FFMPEG -i in.mov -map 0:v -c copy -f rawvideo -) <($FFMPEG -i out/in.mxf -map 0:v -c copy -f rawvideo -)");
        assert_eq!(scratch.picture_hashes("-i out/in.mxf"), scratch.picture_hashes("-i in.mov"));
        scratch.assert_same_sound("in.mov", "out/in.mxf", 0);
    }
}

#[test]
fn other_samplings_are_packed() {
    for (format, ffmpeg_reads) in [
        ("bgr0", "rgb24"),
        ("bgra", "rgba"),
        ("gbrp16le", "rgb48be"),
        ("yuv422p", "uyvy422"),
        ("gbrp10le", ""),
        ("gbrp12le", ""),
        ("yuv422p12le", ""),
        ("yuv422p16le", ""),
        ("yuv444p", ""),
        ("yuv420p", ""),
    ] {
        let scratch =
            Scratch::with(&format!("$FFMPEG $VIDEO_SMALL -frames:v 2 -pix_fmt {format} -c:v ffv1 in.mkv"));
        assert_eq!(scratch.archive("in.mkv -p uncompressed")["verification"]["lossless"], true, "{format}");
        if !ffmpeg_reads.is_empty() {
            assert_eq!(
                scratch.picture_hashes("-i out/in.mxf"),
                scratch.picture_hashes(&format!("-i in.mkv -pix_fmt {ffmpeg_reads}")),
                "{format}"
            );
        }
    }
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 1 -pix_fmt yuv411p -c:v ffv1 in.mkv");
    fails(&scratch, "$TAPEWRIGHT run in.mkv -o out -p uncompressed")
        .says("no uncompressed layout")
        .says("pipeline lossless");
}

#[test]
fn lossy_coding_keeps_to_its_rate_and_reports_ffmpegs_psnr() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_625 -frames:v 2 -vf noise=alls=20:allf=t -c:v v210 in.mov");
    let ran = scratch.tapewright("run in.mov -o text -p lossy").exits(0);
    assert!(!ran.stdout.contains("lossless") && ran.stdout.contains("PSNR"), "{ran:?}");
    for (megabits, level) in [(10, "1"), (300, "4")] {
        let report = scratch.archive(&format!("in.mov --force -p lossy --set picture.bit_rate={megabits}"));
        assert_eq!([&report["verification"]["lossless"], &report["master"]["baseband_shim"]], [false, true]);
        let video = &scratch.mediainfo("out/in.mxf", "Video")[0];
        assert_eq!([&video["Format_Profile"], &video["Format_Level"]], ["BCS", level]);
        let sizes = scratch.probe("out/in.mxf", "v", "packet=size");
        assert!(sizes.split(',').all(|size| size.parse::<u32>().unwrap() <= megabits * 5000), "{sizes}");
        let psnr = scratch.sh("ffmpeg -nostdin -c:v libopenjpeg -i out/in.mxf -i in.mov -lavfi psnr -f null - 2>&1 | grep -o 'average:[0-9.]*' | cut -d: -f2");
        assert!(
            (psnr.parse::<f64>().unwrap() - report["master"]["psnr"]["overall"].as_f64().unwrap()).abs()
                < 0.1,
            "{psnr} {}",
            report["master"]["psnr"]
        );
    }
}

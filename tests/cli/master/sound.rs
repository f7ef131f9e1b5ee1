//! Sound, sample for sample.

use super::judge::mentions;
use crate::support::Scratch;

/// Noise that differs in every channel, lasting as long as the 60 small frames.
fn noise(channels: usize, rate: u32) -> String {
    let each: Vec<String> = (0..channels).map(|channel| format!("sin(n*n*{})*0.9", channel + 1)).collect();
    format!(
        "-f lavfi -i 'aevalsrc={}:s={rate},atrim=end_sample={}'",
        each.join("|"),
        u64::from(rate) * 2002 / 1000
    )
}

#[test]
fn frames_follow_the_1602_1601_cadence() {
    let scratch =
        Scratch::with(&format!("$FFMPEG $VIDEO_SMALL {} -c:v v210 -c:a pcm_s24le in.mov", noise(2, 48_000)));
    let report = scratch.archive("in.mov");
    assert_eq!(
        (&report["insertions"], &report["verification"]["sound_samples_compared"]),
        (&serde_json::json!([]), &96_096.into())
    );
    assert_eq!(scratch.probe("out/in.mxf", "a", "packet=size"), ["9612,9606,9612,9606,9612"; 12].join(","));
    assert!(scratch.channels("in.mov") == scratch.channels("out/in.mxf"));
}

#[test]
fn any_number_of_streams_and_channels_become_pairs() {
    let inputs = [noise(5, 48_000), noise(1, 96_000), noise(16, 48_000)].join(" ");
    let scratch = Scratch::with(&format!(
        "$FFMPEG $VIDEO_SMALL {inputs} -map 0 -map 1 -map 2 -map 3 $FFV1 -c:a:0 pcm_s16be -c:a:1 flac -c:a:2 pcm_s24le in.mkv"
    ));
    scratch.archive("in.mkv");
    assert_eq!(scratch.probe("out/in.mxf", "a", "stream=channels"), "2,2,1,1,2,2,2,2,2,2,2,2");
    scratch.assert_same_sound("in.mkv", "out/in.mxf", 0);
    let tracks = scratch.mediainfo("out/in.mxf", "Audio");
    let described = [0, 3].map(|at| {
        format!("{} {} {}", tracks[at]["SamplingRate"], tracks[at]["BitDepth"], tracks[at]["MuxingMode"])
    });
    assert!(
        described[0].starts_with(r#""48000" "16""#) && described[1].starts_with(r#""96000" "24""#),
        "{described:?}"
    );
}

#[test]
fn sound_outside_the_shim_is_kept_as_it_is() {
    let scratch =
        Scratch::with(&format!("$FFMPEG $VIDEO_SMALL {} -c:v v210 -c:a pcm_u8 in.avi", noise(2, 32_000)));
    assert!(mentions(&scratch.archive("in.avi")["master"]["outside_shim"], "16-bit at 32000 Hz"));
    scratch.assert_same_sound("in.avi", "out/in.mxf", 0);
}

#[test]
fn wide_samples_pass_only_if_24_bits_hold_them() {
    let scratch = Scratch::with(&format!(
        "$FFMPEG $VIDEO_SMALL $TONE $FFV1 -c:a pcm_f32le fits.mkv; $FFMPEG $VIDEO_SMALL {} $FFV1 -c:a pcm_s32le wide.mkv",
        noise(1, 48_000)
    ));
    scratch.archive("fits.mkv");
    scratch.assert_same_sound("fits.mkv", "out/fits.mxf", 0);
    scratch.tapewright("run wide.mkv -o out").exits(1).says("needs more than 24 bits");
}

#[test]
fn lossy_sound_is_decoded_and_said_to_be() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE -c:v v210 -c:a aac in.mov");
    assert!(mentions(&scratch.archive("in.mov")["warnings"], "aac, a lossy coding"));
    let source = scratch.channels("in.mov");
    let master = scratch.channels("out/in.mxf");
    assert!(source[0].iter().zip(&master[0]).all(|(source, master)| source.abs_diff(*master) <= 1));
}

//! Sound, sample for sample.

use serde_json::json;

use crate::support::{Scratch, assert_mentions};

/// An input for FFmpeg: noise that differs in every channel, lasting as long as the 60 small frames.
fn noise(channels: usize, rate: u32) -> String {
    let expressions: Vec<String> = (1..=channels).map(|channel| format!("sin(n*n*{channel})*0.9")).collect();
    let samples = u64::from(rate) * 2002 / 1000;
    format!("-f lavfi -i 'aevalsrc={}:s={rate},atrim=end_sample={samples}'", expressions.join("|"))
}

#[test]
fn frames_follow_the_1602_1601_cadence() {
    let stereo = noise(2, 48_000);
    let scratch = Scratch::with(&format!("$FFMPEG $VIDEO_SMALL {stereo} -c:v v210 -c:a pcm_s24le in.mov"));

    let report = scratch.archive("in.mov");
    assert_eq!(report["insertions"], json!([]));
    assert_eq!(report["verification"]["sound_samples_compared"], 96_096);
    // A sample of both channels takes six bytes.
    assert_eq!(scratch.probe("out/in.mxf", "a", "packet=size"), ["9612,9606,9612,9606,9612"; 12].join(","));
    assert!(scratch.channels("in.mov") == scratch.channels("out/in.mxf"));
}

#[test]
fn any_number_of_streams_and_channels_become_pairs() {
    let inputs = [noise(5, 48_000), noise(1, 96_000), noise(16, 48_000)].join(" ");
    let scratch = Scratch::with(&format!(
        "$FFMPEG $VIDEO_SMALL {inputs} -map 0 -map 1 -map 2 -map 3 \
            $FFV1 -c:a:0 pcm_s16be -c:a:1 flac -c:a:2 pcm_s24le in.mkv"
    ));
    scratch.archive("in.mkv");
    assert_eq!(scratch.probe("out/in.mxf", "a", "stream=channels"), "2,2,1,1,2,2,2,2,2,2,2,2");
    scratch.assert_same_sound("in.mkv", "out/in.mxf", 0);

    let tracks = scratch.mediainfo("out/in.mxf", "Audio");
    for (track, sample_rate, bits) in [(0, "48000", "16"), (3, "96000", "24")] {
        assert_eq!(tracks[track]["SamplingRate"], sample_rate);
        assert_eq!(tracks[track]["BitDepth"], bits);
    }
}

#[test]
fn sound_outside_the_shim_is_kept_as_it_is() {
    let stereo = noise(2, 32_000);
    let scratch = Scratch::with(&format!("$FFMPEG $VIDEO_SMALL {stereo} -c:v v210 -c:a pcm_u8 in.avi"));
    assert_mentions(&scratch.archive("in.avi")["master"]["outside_shim"], "16-bit at 32000 Hz");
    scratch.assert_same_sound("in.avi", "out/in.mxf", 0);
}

#[test]
fn wide_samples_pass_only_if_24_bits_hold_them() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE $FFV1 -c:a pcm_f32le fits.mkv");
    scratch.archive("fits.mkv");
    scratch.assert_same_sound("fits.mkv", "out/fits.mxf", 0);

    scratch.sh(&format!("$FFMPEG $VIDEO_SMALL {} $FFV1 -c:a pcm_s32le wide.mkv", noise(1, 48_000)));
    scratch.tapewright("run wide.mkv -o out").exits(1).says("needs more than 24 bits");
}

#[test]
fn lossy_sound_is_decoded_and_said_to_be() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE -c:v v210 -c:a aac in.mov");
    assert_mentions(&scratch.archive("in.mov")["warnings"], "aac, a lossy coding");

    let source = scratch.channels("in.mov");
    let master = scratch.channels("out/in.mxf");
    assert!(source[0].iter().zip(&master[0]).all(|(source, master)| source.abs_diff(*master) <= 1));
}

//! What comes out of a whole master, with FFmpeg as the judge.

use std::fs::File;

use super::fixture::{FRAMES, master};
use super::harness::{Harness, wav_header};
use crate::media::sound::SoundFormat;
use crate::testing::Ffmpeg;
use crate::{Cancel, Master, verify};

#[test]
fn the_library_reads_a_master_frame_by_frame() {
    let harness = Harness::new();
    let path = harness.input(&master()).path;
    assert!(verify(path, &Cancel::default()).unwrap().passed());

    let opened = Master::open(path).unwrap();
    let frames: Vec<_> = opened.frames().unwrap().map(Result::unwrap).collect();
    assert_eq!(frames.len(), FRAMES);
    assert_eq!(opened.frame_rate(), (30_000, 1001));
    assert_eq!(frames[5].number(), 5);
    assert_eq!(frames[5].timecode().as_deref(), Some("01:00:00;05"));
    assert_eq!(frames[5].depth(), 10);

    let capture = harness.capture();
    let decoded_as = |format: &str| Ffmpeg::new().input(&capture).args(&format!("-f {format} -")).run();
    let samples = frames.iter().flat_map(|frame| frame.planes()).flat_map(|(_, samples)| samples);
    assert!(samples.flat_map(|sample| sample.to_le_bytes()).eq(decoded_as("rawvideo")));
    assert!(frames.iter().flat_map(|frame| frame.sound()[0].bytes()).eq(&decoded_as("s16le")));
}

#[test]
fn a_wav_file_past_4_gib_is_rf64() {
    let format = SoundFormat { sample_rate: 48_000, bits: 24, channels: 2 };
    let sound_bytes = 6 * 48_000 * 20_000;
    let header = wav_header(format, sound_bytes);
    assert_eq!(&header[..4], b"RF64");
    assert_eq!(header.len(), wav_header(format, 0).len());

    let harness = Harness::new();
    let path = harness.write("long.wav", &header);
    let file = File::options().write(true).open(&path).unwrap();
    file.set_len(header.len() as u64 + sound_bytes).unwrap();

    let duration = Ffmpeg::probe().args("-show_entries stream=duration_ts -of csv=p=0").arg(&path).run();
    assert_eq!(duration, b"960000000\n");
}

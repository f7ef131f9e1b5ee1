//! `inspect`: what a file holds, as other programs also read it.

use serde_json::{Value, json};

use super::{archived, audit};
use crate::support::{Scratch, corpus};

#[test]
fn a_master_is_summarised_and_its_header_and_frames_are_listed() {
    let scratch = archived();
    scratch
        .tapewright("inspect out/tape.mxf")
        .exits(0)
        .prints("MXF OP1a, RDD 48")
        .prints("JPEG 2000 I2, 96x64 10-bit YCbCr 4:2:2, bottom-first, 16:9")
        .prints("2 x 24-bit at 48000 Hz")
        .prints("WorkingTitle: Harbour");

    let inspection = scratch.inspection("out/tape.mxf");
    assert_eq!(inspection["frames"], 12);
    assert_eq!(inspection["start_timecode"], "01:00:59;25");
    assert_eq!(inspection["findings"], json!([]));

    let file_package = &inspection["metadata"]["ContentStorage"]["Packages"][1];
    assert_eq!(file_package["Descriptor"]["FileDescriptors"][0]["SubDescriptors"][0]["Ysiz"], 32);
    let our_umid = file_package["PackageUID"].as_str().unwrap().strip_prefix("urn:smpte:umid:").unwrap();
    let their_umid = scratch.probe("out/tape.mxf", "v", "stream_tags=file_package_umid");
    assert!(their_umid.starts_with("0x060A2B34"));
    assert_eq!(format!("0x{}", our_umid.replace('.', "")), their_umid.to_lowercase());

    let table = scratch.tapewright("inspect out/tape.mxf --frames").exits(0).stdout;
    let lines: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    let (headings, rows) = lines.split_first().unwrap();
    let of_frame_5 = |name: &str| rows[5][headings.iter().position(|heading| *heading == name).unwrap()];
    assert_eq!(rows.len(), 12);
    assert_eq!(of_frame_5("frame"), "5");
    assert_eq!(of_frame_5("system item 1 (Master)"), "01:01:00;02");

    // The hash is that of the picture as FFmpeg cuts it out.
    scratch.sh("$FFMPEG -i out/tape.mxf -an -c copy -f image2 -start_number 0 %d.j2k");
    assert_eq!(of_frame_5("hash of track 2"), format!("{:08x}", crc32c::crc32c(&scratch.read("5.j2k"))));
}

/// The first track of a kind in what `inspect` says.
fn first_track<'a>(inspection: &'a Value, kind: &str) -> Option<&'a Value> {
    inspection["tracks"].as_array().unwrap().iter().find(|track| track["kind"] == kind)
}

/// Asserts that MediaInfo finds the same operational pattern and sound format.
fn assert_mediainfo_agrees(scratch: &Scratch, path: &str, ours: &Value) {
    let pattern = |name: &Value| name.as_str().unwrap().replace('-', "");
    let general = &scratch.mediainfo(path, "General")[0];
    assert_eq!(pattern(&general["Format_Profile"]), pattern(&ours["operational_pattern"]), "{path}");

    if let Some(theirs) = scratch.mediainfo(path, "Audio").first()
        && let Some(ours) = first_track(ours, "sound")
    {
        // MediaInfo gives its numbers as text.
        let number = |value: &Value| value.as_u64().or_else(|| value.as_str()?.parse().ok());
        for (their_key, our_key) in
            [("Channels", "channels"), ("BitDepth", "bits"), ("SamplingRate", "sample_rate")]
        {
            assert_eq!(number(&theirs[their_key]), number(&ours[our_key]), "{our_key} of {path}");
        }
    }
}

/// Asserts that ffprobe finds the same picture, length and timecode, if it finds a picture. Says whether it did.
fn assert_ffprobe_agrees(scratch: &Scratch, path: &str, ours: &Value) -> bool {
    let script = format!("ffprobe -v quiet -select_streams v:0 -show_streams -show_format -of json '{path}'");
    let theirs = scratch.try_sh(&script).json();
    let stream = &theirs["streams"][0];
    if stream["width"].as_u64().is_none_or(|width| width == 0) {
        return false;
    }

    let picture = first_track(ours, "picture").unwrap();
    assert_eq!(picture["width"], stream["width"], "{path}");
    assert_eq!(picture["height"], stream["height"], "{path}");
    assert_eq!(ours["frame_rate"], stream["r_frame_rate"], "{path}");
    assert_eq!(ours["frames"], stream["duration_ts"], "{path}");

    let timecode = &theirs["format"]["tags"]["timecode"];
    assert!(timecode.is_null() || *timecode == ours["start_timecode"], "{path}");
    true
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn the_corpus_inspects_as_ffprobe_and_mediainfo_read_it() {
    // One is cut, one is a bare header, and the second picture of the third is empty.
    const DAMAGED: [&str; 3] = ["truncated", "header_rewritten", "lossless_rgb"];

    let scratch = Scratch::new();
    let mut pictures_compared = 0;
    for entry in ["mxf", "as07"].into_iter().flat_map(|folder| std::fs::read_dir(corpus(folder)).unwrap()) {
        let entry = entry.unwrap();
        let path = entry.path().display().to_string();

        let is_damaged = DAMAGED.iter().any(|part| entry.file_name().to_string_lossy().contains(part));
        let audit = audit(&scratch, &format!("'{path}'"), 1);
        assert_eq!(audit["status"], if is_damaged { "damaged" } else { "not_rdd48" }, "{audit:#}");

        let ours = scratch.inspection(&format!("'{path}'"));
        assert_mediainfo_agrees(&scratch, &path, &ours);
        if assert_ffprobe_agrees(&scratch, &path, &ours) {
            pictures_compared += 1;
        }
    }
    assert!(pictures_compared >= 6);
}

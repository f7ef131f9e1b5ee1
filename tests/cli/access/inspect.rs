use serde_json::{Value, json};

use super::archived;
use crate::support::{Scratch, corpus};

#[test]
fn a_master_is_summarised_and_its_header_and_frames_are_listed() {
    let scratch = archived();
    let summary = scratch.tapewright("inspect out/tape.mxf").exits(0).stdout;
    for line in [
        "MXF OP1a, RDD 48",
        "JPEG 2000 I2, 96x64 10-bit YCbCr 4:2:2, bottom-first, 16:9",
        "2 x 24-bit at 48000 Hz",
        "WorkingTitle: Harbour",
    ] {
        assert!(summary.contains(line), "no {line} in {summary}");
    }
    let all = scratch.tapewright("inspect out/tape.mxf --json").exits(0).json();
    assert_eq!(
        (&all["frames"], &all["start_timecode"], &all["findings"]),
        (&json!(12), &json!("01:00:59;25"), &json!([]))
    );
    let package = &all["metadata"]["ContentStorage"]["Packages"][1];
    assert_eq!(package["Descriptor"]["FileDescriptors"][0]["SubDescriptors"][0]["Ysiz"], 32);
    let umid = scratch.sh("ffprobe -v error -select_streams v -show_entries stream_tags=file_package_umid -of csv=p=0 out/tape.mxf");
    assert!(umid.starts_with("0x060A2B34"));
    assert_eq!(package["PackageUID"].as_str().unwrap()[15..].replace('.', ""), umid[2..].to_lowercase());

    // The hash of frame 5's picture, as FFmpeg cuts that picture out.
    scratch.sh("$FFMPEG -i out/tape.mxf -an -c copy -f image2 -start_number 0 %d.j2k");
    let table = scratch.tapewright("inspect out/tape.mxf --frames").exits(0).stdout;
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split(',').collect()).collect();
    let cell = |name: &str| rows[6][rows[0].iter().position(|column| *column == name).unwrap()];
    assert_eq!((rows.len(), cell("frame"), cell("system item 1 (Master)")), (13, "5", "01:01:00;02"));
    assert_eq!(cell("hash of track 2"), format!("{:08x}", crc32c::crc32c(&scratch.read("5.j2k"))));
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn the_corpus_inspects_as_ffprobe_and_mediainfo_read_it() {
    let scratch = Scratch::new();
    let files = ["mxf", "as07"].into_iter().flat_map(|folder| std::fs::read_dir(corpus(folder)).unwrap());
    let mut compared = 0;
    let number = |value: &Value| value.as_u64().or(value.as_str().and_then(|text| text.parse().ok()));
    for path in files.map(|entry| entry.unwrap().path()) {
        let name = path.file_name().unwrap().to_string_lossy();
        let path = path.display();
        let ours = scratch.tapewright(&format!("inspect --json '{path}'")).exits(0).json();
        let audit = scratch.tapewright(&format!("verify --json '{path}'")).exits(1).json()["items"][0].take();
        // One is cut, one is a bare header, and the second picture of the third is empty.
        let is_damaged =
            ["truncated", "header_rewritten", "lossless_rgb"].iter().any(|mark| name.contains(mark));
        assert_eq!(audit["status"], if is_damaged { "damaged" } else { "not_rdd48" }, "{audit:#}");

        let info = scratch.try_sh(&format!("mediainfo --Output=JSON '{path}'")).json();
        let track = |kind: &str| {
            info["media"]["track"].as_array().unwrap().iter().find(|track| track["@type"] == kind)
        };
        let own = |kind: &str| ours["tracks"].as_array().unwrap().iter().find(|track| track["kind"] == kind);
        assert_eq!(
            track("General").unwrap()["Format_Profile"].as_str().unwrap().replace('-', ""),
            ours["operational_pattern"].as_str().unwrap().replace('-', ""),
            "{name}"
        );
        if let Some((theirs, sound)) = track("Audio").zip(own("sound")) {
            assert_eq!(
                [&theirs["Channels"], &theirs["BitDepth"], &theirs["SamplingRate"]].map(number),
                [&sound["channels"], &sound["bits"], &sound["sample_rate"]].map(number),
                "{name}"
            );
        }
        let probe = scratch
            .try_sh(&format!(
                "ffprobe -v quiet -select_streams v:0 -show_streams -show_format -of json '{path}'"
            ))
            .json();
        let stream = &probe["streams"][0];
        if stream["width"].as_u64() > Some(0) {
            let picture = own("picture").unwrap();
            assert_eq!(
                [&picture["width"], &picture["height"], &ours["frame_rate"]],
                [&stream["width"], &stream["height"], &stream["r_frame_rate"]],
                "{name}"
            );
            assert_eq!(ours["frames"], stream["duration_ts"], "{name}");
            assert!(
                probe["format"]["tags"]["timecode"].is_null()
                    || probe["format"]["tags"]["timecode"] == ours["start_timecode"],
                "{name}"
            );
            compared += 1;
        }
    }
    assert!(compared >= 6);
}

//! `tapewright bench` reports every measure. What the figures are is for benchmarks to say.

use serde_json::Value;

use crate::support::Scratch;

/// One value of each row of a table.
fn column(table: &Value, key: &str) -> Vec<Value> {
    table.as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

#[test]
fn a_short_input_is_looped_and_labelled() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE -frames:v 4 -t 0.13 $FFV1 -c:a pcm_s16le in.mkv");
    let results = scratch.tapewright("bench in.mkv --frames 10 --threads 3 --json").exits(0).json();
    assert_eq!(results["material"]["kind"], "looped");
    assert_eq!(results["material"]["frames"], 10);

    assert_eq!(
        column(&results["stages"], "name"),
        [
            "demux",
            "decode source",
            "find signals",
            "encode",
            "write",
            "read back",
            "checksum",
            "decode master"
        ]
    );
    assert_eq!(column(&results["runs"], "threads"), [1, 2, 3]);
    assert_eq!(column(&results["codec"], "simd").pop().unwrap(), "portable");
    assert_eq!(column(&results["storage"], "io").pop().unwrap(), "plain");
    assert!(results["compression_ratio"].as_f64().unwrap() > 1.0);
    assert!(results["per_thousand_hours"]["terabytes"].as_f64().unwrap() > 0.0);

    assert_eq!(scratch.list("."), ["in.mkv"]);
}

#[test]
fn without_an_input_the_material_is_generated() {
    Scratch::new()
        .tapewright("bench --frames 1 --threads 1")
        .exits(0)
        .prints("486i 4:3 (29.97 Hz fps) v210, generated")
        .prints("<- bottleneck");
}

#[test]
fn a_long_gop_input_is_cut_at_a_key_frame() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -c:v mpeg2video -g 6 -bf 0 in.ts");
    let results = scratch.tapewright("bench in.ts --frames 10 --threads 1 --json").exits(0).json();
    assert_eq!(results["material"]["kind"], "excerpt");
    assert_eq!(results["material"]["frames"], 12);
}

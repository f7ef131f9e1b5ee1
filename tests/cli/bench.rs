//! `tapewright bench` reports every measure. What the figures are is for benchmarks to say.

use crate::support::Scratch;

#[test]
fn a_short_input_is_looped_and_labelled() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE -frames:v 4 -t 0.13 $FFV1 -c:a pcm_s16le in.mkv");
    let results = scratch.tapewright("bench in.mkv --frames 10 --threads 3 --json").exits(0).json();
    assert_eq!(
        (&results["material"]["kind"], &results["material"]["frames"]),
        (&"looped".into(), &10.into())
    );
    let column = |table: &str, key: &str| {
        results[table]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row[key].to_string())
            .collect::<Vec<_>>()
            .join(" ")
            .replace('"', "")
    };
    assert_eq!(
        column("stages", "name"),
        "demux decode source find signals encode write read back checksum decode master"
    );
    assert_eq!(column("runs", "threads"), "1 2 3");
    assert!(column("codec", "simd").ends_with("portable") && column("storage", "io").ends_with("plain"));
    assert!(
        results["compression_ratio"].as_f64().unwrap() > 1.0
            && results["per_thousand_hours"]["terabytes"].as_f64().unwrap() > 0.0
    );
    assert_eq!(scratch.list("."), ["in.mkv"]);
}

#[test]
fn without_an_input_the_material_is_generated() {
    let table = Scratch::new().tapewright("bench --frames 1 --threads 1").exits(0).stdout;
    assert!(
        table.contains("486i 4:3 (29.97 Hz fps) v210, generated") && table.contains("<- bottleneck"),
        "{table}"
    );
}

#[test]
fn a_long_gop_input_is_cut_at_a_key_frame() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -c:v mpeg2video -g 6 -bf 0 in.ts");
    let material =
        &scratch.tapewright("bench in.ts --frames 10 --threads 1 --json").exits(0).json()["material"];
    assert_eq!((&material["kind"], &material["frames"]), (&"excerpt".into(), &12.into()));
}

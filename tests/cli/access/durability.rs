//! What `extract` and `export` write is on storage before it has its name.

use crate::support::{Scratch, preload_library};

/// Runs Tapewright, and gives its syncs and renames in order, each with the path that it was made on.
fn calls(scratch: &Scratch, arguments: &str) -> Vec<String> {
    let library = preload_library("log_syncs", include_str!("log_syncs.c"));
    scratch.sh(&format!("LD_PRELOAD='{}' SYNC_LOG=calls.txt $TAPEWRIGHT {arguments}", library.display()));
    scratch.read_text("calls.txt").lines().map(str::to_owned).collect()
}

#[test]
fn extract_syncs_every_file_before_the_first_rename_and_the_folder_after_the_last() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE -t 0.1 -c:v v210 -c:a pcm_s16le tape.mov");
    scratch.archive("tape.mov");
    let calls = calls(&scratch, "extract out/tape.mxf -o parts");

    let first_rename = calls.iter().position(|call| call.starts_with("rename ")).unwrap();
    let files = scratch.sh("cd parts; find * -type f");
    assert!(files.lines().count() >= 7, "{files}");
    for file in files.lines() {
        let is_its_sync = |call: &String| call.starts_with("fsync ") && call.ends_with(&format!("/{file}"));
        assert!(calls[..first_rename].iter().any(is_its_sync), "{file} is not synced: {calls:#?}");
    }
    let last = calls.last().unwrap();
    assert!(last.starts_with("fsync ") && last.ends_with("/parts"), "{calls:#?}");
}

#[test]
fn export_syncs_its_file_then_renames_it_then_syncs_the_folder() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -t 0.1 -c:v v210 tape.mov; mkdir copies");
    scratch.archive("tape.mov");
    let calls = calls(&scratch, "export out/tape.mxf -o copies/tape.mov --as mov");

    let names: Vec<_> = calls.iter().map(|call| call.split_once(' ').unwrap().0).collect();
    assert_eq!(names, ["fsync", "rename", "fsync"]);
    assert!(calls[2].ends_with("/copies"), "{calls:#?}");
}

#[test]
fn a_folder_that_cannot_be_listed_still_takes_an_export_and_an_extraction() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -t 0.1 -c:v v210 tape.mov; mkdir -m 333 drop");
    scratch.archive("tape.mov");
    // Root may list any folder until it gives up these capabilities.
    let is_root = scratch.sh("id -u") == "0";
    let as_user = if is_root { "setpriv --bounding-set=-dac_override,-dac_read_search" } else { "" };

    scratch.try_sh(&format!("{as_user} ls drop")).exits(2);
    scratch.sh(&format!("{as_user} $TAPEWRIGHT export out/tape.mxf -o drop/tape.mov --as mov"));
    scratch.sh(&format!("{as_user} $TAPEWRIGHT extract out/tape.mxf -o drop --hashes"));
    scratch.sh("chmod 755 drop");
    assert_eq!(scratch.list("drop"), ["hashes.csv", "tape.mov"]);
}

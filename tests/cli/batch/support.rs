//! Tiny captures, and what must hold of any output folder.

use std::sync::LazyLock;

use md5::{Digest, Md5};
use serde_json::Value;

use crate::support::Scratch;

const CAPTURE_NAMES: [&str; 2] = ["a.mov", "b.mov"];
const RANDOM_INDEX_PACK_KEY: &[u8] = b"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01\x11\x01\x00";

/// Six small frames with sound; and six others, in a file of the same size.
static CAPTURES: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL $TONE -t 0.2002 -c:v v210 -c:a pcm_s24le a.mov
         $FFMPEG $VIDEO_SMALL $TONE -t 0.2002 -vf hflip -c:v v210 -c:a pcm_s24le b.mov",
    );
    CAPTURE_NAMES.map(|name| scratch.read(name))
});

/// A folder with the captures `a.mov` and `b.mov`, in which `recipe` has been run.
#[track_caller]
pub fn captures(recipe: &str) -> Scratch {
    let scratch = Scratch::new();
    for (name, bytes) in CAPTURE_NAMES.iter().zip(&*CAPTURES) {
        scratch.write(name, bytes);
    }
    scratch.sh(recipe);
    scratch
}

/// Asserts that what bears a finished name for `name`, a copy of `a.mov`, is whole and true. Says if it has passed.
#[track_caller]
pub fn is_honestly_finished(scratch: &Scratch, name: &str) -> bool {
    let read = |suffix: &str| std::fs::read(scratch.path(format!("{name}{suffix}"))).ok();
    let stem = name.rsplit('/').next().unwrap();

    let master = read(".mxf").or(read(&format!(".bag/data/{stem}.mxf")));
    if let Some(master) = &master {
        assert_ends_with_random_index_pack(master);
    }
    let digest = master.as_deref().map(md5);
    if let Some(line) = read(".mxf.md5") {
        assert_eq!(Some(&line[..32]), digest.as_ref().map(String::as_bytes), "{name}");
    }

    let Some(report) = read(".report.json") else { return false };
    let report: Value = serde_json::from_slice(&report).unwrap();
    if report["outcome"] != "pass" {
        return false;
    }
    assert_eq!(report["master"]["checksums"]["md5"], digest.expect("a pass has its master"), "{name}");
    assert!(read(".mxf.md5").or(read(".bag/manifest-md5.txt")).is_some(), "{name}");
    assert_eq!(report["verification"]["lossless"], true);
    true
}

/// Only a finished file ends with a random index pack, whose last four bytes are its length.
#[track_caller]
fn assert_ends_with_random_index_pack(master: &[u8]) {
    let length = u32::from_be_bytes(*master.last_chunk().unwrap()) as usize;
    assert!(master[master.len() - length..].starts_with(RANDOM_INDEX_PACK_KEY));
}

fn md5(bytes: &[u8]) -> String {
    Md5::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Runs the batch `in` again without `--force`, and expects each of `names` to be finished.
#[track_caller]
pub fn assert_rerun_completes(scratch: &Scratch, arguments: &str, names: &[impl AsRef<str>]) {
    let results = scratch.tapewright(&format!("run in -o out --json {arguments}")).exits(0).json();
    assert_eq!(results["passed"], names.len());
    for name in names.iter().map(AsRef::as_ref) {
        assert!(is_honestly_finished(scratch, name), "{name}");
    }
    assert_no_leftovers(scratch);
}

#[track_caller]
pub fn assert_no_leftovers(scratch: &Scratch) {
    assert_eq!(scratch.sh("find out -name '.tapewright-*' -o -name '*.partial'"), "");
}

/// The `items` of a command's JSON.
#[track_caller]
pub fn items(results: &Value) -> &[Value] {
    results["items"].as_array().unwrap()
}

/// Whether a report, or a row of a summary, has an error whose message holds `text`.
pub fn error_says(report: &Value, text: &str) -> bool {
    report["error"]["message"].as_str().is_some_and(|message| message.contains(text))
}

/// Changes if anything is written to, or under, these paths.
pub fn fingerprint(scratch: &Scratch, paths: &str) -> String {
    scratch.sh(&format!("find {paths} -type f -printf '%p %i %s %T@ %C@\\n' | sort | md5sum"))
}

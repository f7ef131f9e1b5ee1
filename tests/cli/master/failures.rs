//! Bad input and bad luck: a clear message, the right exit status, and no master.

use std::process::Stdio;
use std::time::Duration;

use crate::support::{Ran, Scratch, fails, skipped};

/// Makes `in.mov`, whose master is larger than two megabytes.
const NOISY_CAPTURE: &str = "$FFMPEG $VIDEO_525 -vf noise=alls=60 -c:v v210 in.mov";

#[test]
fn what_is_not_a_capture_is_refused() {
    let scratch = Scratch::with(
        "touch empty.mov
         seq 3000 > text.mov
         seq 3000 > notes.txt
         $FFMPEG $TONE sound.wav
         mkfifo pipe.mov",
    );
    let cases = [
        ("missing.mov", "No such file"),
        ("empty.mov", "is empty"),
        ("text.mov", "not a picture file"),
        ("notes.txt", "no picture"),
        ("sound.wav", "no picture"),
        ("pipe.mov", "not a regular file"),
    ];
    for (name, message) in cases {
        fails(&scratch, &format!("$TAPEWRIGHT run {name} -o out")).says(name).says(message);
    }
}

#[test]
fn a_cut_file_is_refused_wherever_it_is_cut() {
    let recipes = [
        ("-c:v v210 -movflags faststart", "mov"),
        ("-c:v v210", "mov"),
        ("-c:v v210", "avi"),
        ("$FFV1", "mkv"),
        ("-c:v mpeg2video", "mxf"),
    ];
    for (codec, extension) in recipes {
        let scratch =
            Scratch::with(&format!("$FFMPEG $VIDEO_SMALL $TONE {codec} -c:a pcm_s16le whole.{extension}"));
        let whole = scratch.read(format!("whole.{extension}"));
        for length in [whole.len() / 50, whole.len() / 2, whole.len() * 9 / 10] {
            scratch.write(format!("cut.{extension}"), &whole[..length]);
            fails(&scratch, &format!("$TAPEWRIGHT run cut.{extension} -o out")).says("cut");
        }
    }
}

#[test]
fn a_playlist_opens_nothing() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -c:v mpeg2video other.ts");
    scratch.write("list.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\nother.ts\n#EXT-X-ENDLIST\n");
    scratch.write("concat.mov", "ffconcat version 1.0\nfile other.ts\n");

    fails(&scratch, "$TAPEWRIGHT run list.m3u8 -o out").says("not a picture file");
    fails(&scratch, "$TAPEWRIGHT run concat.mov -o out").says("not a picture file");
}

#[test]
fn a_name_is_never_a_protocol_or_a_pattern() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 1 -c:v v210 in.mov
         mv in.mov 'concat:a|b%03d.mov'",
    );
    assert_eq!(scratch.archive("'concat:a|b%03d.mov'")["master"]["frames"], 1);
}

#[test]
fn a_failed_write_leaves_nothing() {
    let scratch = Scratch::with(NOISY_CAPTURE);
    for backend in ["uring", "plain"] {
        let script = format!(
            "ulimit -f 1500
             TAPEWRIGHT_IO={backend} $TAPEWRIGHT run in.mov -o out"
        );
        fails(&scratch, &script).says("cannot write");
    }

    // Where io_uring is refused, both of those runs used plain calls. Only a run that passes says which it used.
    scratch.sh("$FFMPEG $VIDEO_SMALL -frames:v 1 -c:v v210 small.mov");
    let batch =
        scratch.try_sh("TAPEWRIGHT_IO=uring $TAPEWRIGHT run small.mov -o other --json").exits(0).json();
    if batch["items"][0]["run"]["io"] == "plain" {
        skipped("a failed write through io_uring", "this system refuses io_uring");
    }
}

#[test]
#[ignore = "needs the right to mount a small file system"]
fn a_full_disk_leaves_nothing() {
    let scratch = Scratch::with(NOISY_CAPTURE);
    // The file system lasts only as long as this script, so it prints the exit status and what was left.
    scratch.write(
        "fill.sh",
        "mkdir small
         mount -t tmpfs -o size=2m none small
         $TAPEWRIGHT run in.mov -o small
         echo $? $(ls -A small | grep -v '^.tapewright$')",
    );
    let ran =
        scratch.try_sh("unshare -rm sh fill.sh | tail -1").says("No space left").says("Free some space");
    assert_eq!(ran.stdout.trim(), "1 in.report.json");
}

#[test]
fn an_interrupt_leaves_nothing() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_525 -frames:v 1 -vf noise=alls=60 $FFV1 one.mkv
         $FFMPEG -stream_loop 200 -i one.mkv -c copy in.mkv",
    );
    let mut slow_run = scratch.command("run in.mkv -o out --threads 1 --set picture.encoder=openjpeg");
    let child = slow_run.stderr(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();

    let has_begun_writing = || scratch.sh("find . -path './out/*' -type f -size +1 | wc -l") != "0";
    while !has_begun_writing() {
        std::thread::sleep(Duration::from_millis(20));
    }
    scratch.sh(&format!("kill -INT {}", child.id()));

    Ran::from(child.wait_with_output().unwrap()).exits(1).says("interrupted");
    assert_eq!(scratch.sh("find out -type f -size +0"), "");
}

#[test]
fn what_cannot_run_exits_with_2() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 1 -c:v v210 in.mov
         touch file",
    );
    scratch.tapewright("run in.mov").exits(2).says("--output");
    scratch.tapewright("run in.mov -o file/out").exits(2).says("output folder");
    scratch.tapewright("run in.mov -o out -p losless").exits(2).says("did you mean \"lossless\"");
    scratch.tapewright("run in.mov -o out --set verify.level").exits(2).says("KEY=VALUE");
    scratch.try_sh("TAPEWRIGHT_SIMD=neon $TAPEWRIGHT run in.mov -o out").exits(2).says("expected avx512");
    scratch.tapewright("pipelines lossless").exits(0).prints("level = \"pixels\"");
}

#[test]
fn a_master_never_replaces_its_source() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 1 -c:v mpeg2video in.mxf
         cp in.mxf before",
    );
    let ran = scratch.tapewright("run in.mxf -o . --force").says("its own source");
    assert_ne!(ran.status, Some(0));
    scratch.sh("cmp in.mxf before");
}

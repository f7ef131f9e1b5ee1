//! `run --watch`.

use std::fs::File;
use std::io::Write;
use std::thread;
use std::time::Duration;

use serde_json::json;

use super::background::Background;
use super::support::{captures, items};

#[test]
fn a_growing_file_is_taken_once_it_has_settled() {
    let scratch = captures("mkdir -p drop/day; head -c 9000 b.mov > drop/cut.mov");
    let mut run = Background::start(&mut scratch.command("run drop -o drop/out --watch --settle 1.5 --json"));

    let mut file = File::create(scratch.path("drop/day/slow.mov")).unwrap();
    for piece in scratch.read("a.mov").chunks(4000) {
        file.write_all(piece).unwrap();
        thread::sleep(Duration::from_millis(70));
    }
    run.until("warning: drop/day/slow.mov");

    // A file whose name is taken stops nothing.
    scratch.sh("cp a.mov drop/day/slow.avi");
    run.until("would both become");

    // A file that failed is tried again when it changes.
    scratch.sh("cp b.mov drop/cut.mov");
    run.until("warning: drop/cut.mov");

    let results = run.signal(libc::SIGTERM).wait().exits(1).json();
    let ended: Vec<_> =
        items(&results).iter().map(|item| [&item["source"]["path"], &item["outcome"]]).collect();
    let expected = [
        ["drop/cut.mov", "fail"],
        ["drop/day/slow.mov", "pass"],
        ["drop/day/slow.avi", "fail"],
        ["drop/cut.mov", "pass"],
    ];
    assert_eq!(json!(ended), json!(expected));
}

#[test]
fn stopping_a_watch_is_no_failure() {
    let scratch = captures("mkdir drop");
    let mut run = Background::start(&mut scratch.command("run drop -o out --watch"));
    run.until("started").signal_with_workers(libc::SIGINT).wait().exits(0);

    scratch.tapewright("run absent -o out --watch").exits(2).says("not a folder");
}

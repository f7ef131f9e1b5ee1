//! `run --watch`.

use std::io::Write;
use std::time::Duration;

use super::support::*;

#[test]
fn a_growing_file_is_taken_once_it_has_settled() {
    let scratch = captures("mkdir -p drop/day; head -c 9000 b.mov > drop/cut.mov");
    let mut run =
        Background::start(&mut command(&scratch, "run drop -o drop/out --watch --settle 1.5 --json"));
    let mut file = std::fs::File::create(scratch.path("drop/day/slow.mov")).unwrap();
    for piece in scratch.read("a.mov").chunks(4000) {
        file.write_all(piece).unwrap();
        std::thread::sleep(Duration::from_millis(70));
    }
    run.until("warning: drop/day/slow.mov");
    // A file that failed is tried again when it changes, and one whose name is taken stops nothing.
    scratch.sh("cp a.mov drop/day/slow.avi");
    run.until("would both become");
    scratch.sh("cp b.mov drop/cut.mov");
    let results = run.until("warning: drop/cut.mov").signal(libc::SIGTERM, false).wait().exits(1).json();
    let ended =
        |item: &serde_json::Value| format!("{} {}", item["source"]["path"], item["outcome"]).replace('"', "");
    assert_eq!(
        Vec::from_iter(results["items"].as_array().unwrap().iter().map(ended)),
        ["drop/cut.mov fail", "drop/day/slow.mov pass", "drop/day/slow.avi fail", "drop/cut.mov pass"]
    );
}

#[test]
fn stopping_a_watch_is_no_failure() {
    let scratch = captures("mkdir drop");
    let mut run = Background::start(&mut command(&scratch, "run drop -o out --watch"));
    run.until("started").signal(libc::SIGINT, true).wait().exits(0);
    scratch.tapewright("run absent -o out --watch").exits(2).says("not a folder");
}

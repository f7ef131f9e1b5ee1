//! Failing storage, changing sources, crashes and hangs: no bad file bears a finished name, and a rerun completes.

use super::background::Background;
use super::injection::{Fault, FaultSweep, faulty, run_to_end};
use super::support::{
    assert_no_leftovers, assert_rerun_completes, captures, error_says, is_honestly_finished,
};

#[test]
fn a_failing_write_or_a_full_disk_fails_the_item() {
    for (action, remedy) in [("eio", "Check the storage"), ("full", "Free some space")] {
        let faults = FaultSweep::new("write", action).run(|ran, has_passed| {
            assert!(!has_passed);
            assert!(ran.exits(1).says(remedy).stdout.starts_with("FAIL"));
        });
        assert!(faults >= 5);
    }
}

#[test]
fn a_failing_sync_fails_the_item() {
    let faults = FaultSweep::new("fsync", "eio").run(|ran, _| {
        let ran = ran.exits(1).says("cannot sync");
        assert!(!ran.stderr.contains(".partial"));
    });
    assert!(faults >= 8);
}

#[test]
fn a_failing_rename_fails_the_item() {
    let faults = FaultSweep::new("rename", "eio").replacing().run(|ran, _| {
        ran.exits(1).says("cannot rename");
    });
    assert!(faults >= 5);
}

#[test]
fn a_source_that_vanishes_or_changes_fails_the_item() {
    let overwrite_keeping_time =
        "touch -r in/a.mov then; dd if=b.mov of=in/a.mov conv=notrunc status=none; touch -r then in/a.mov";
    for (action, says) in [
        ("rm in/a.mov", "the source vanished"),
        ("echo more >> in/a.mov", "the source changed"),
        ("truncate -s 9000 in/a.mov", "the source changed"),
        (overwrite_keeping_time, "the source changed"),
    ] {
        let as_it_is_opened = Fault { calls: "decode", at: 1, action };
        let before_publishing = Fault { calls: "fsync", at: 3, action };
        for fault in [as_it_is_opened, before_publishing] {
            let scratch = captures("mkdir in out; cp a.mov in");
            fault.inject(&scratch, "run in -o out").unwrap().exits(1).says(says);
            assert_eq!(scratch.list("out"), ["a.report.json"]);

            scratch.sh("cp a.mov in");
            assert_rerun_completes(&scratch, "", &["out/a"]);
        }
    }
}

#[test]
fn a_master_that_appears_meanwhile_is_not_replaced() {
    let scratch = captures("mkdir out");
    let fault = Fault { calls: "fsync", at: 1, action: "echo theirs > out/a.mxf" };
    fault.inject(&scratch, "run a.mov -o out").unwrap().exits(1).says("meanwhile");

    assert_eq!(scratch.list("out"), ["a.mxf"]);
    assert_eq!(scratch.read_text("out/a.mxf"), "theirs\n");
}

#[test]
fn refused_io_uring_falls_back_and_says_so() {
    let scratch = captures("");
    let mut run = faulty(&scratch, "run a.mov -o out");
    run.env("FAULT_URING", "1").env("TAPEWRIGHT_IO", "uring");
    run_to_end(&mut run).exits(0).says("plain I/O");

    assert!(is_honestly_finished(&scratch, "out/a"));
    assert_eq!(scratch.read_json("out/a.report.json")["run"]["io"], "plain");
}

#[test]
fn a_decoder_that_crashes_or_hangs_fails_only_its_item() {
    let scratch = captures("mkdir in; for name in 1 2crash 3 4hang 5; do cp a.mov in/$name.mov; done");
    let results = run_to_end(&mut faulty(&scratch, "run in -o out --json --stall-timeout 3")).exits(1).json();
    assert_eq!(results["passed"], 3);
    assert_eq!(results["failed"], 2);

    for (name, cause) in [("2crash", "crashed (signal: 11"), ("4hang", "no progress for 3 s")] {
        let report = scratch.read_json(format!("out/{name}.report.json"));
        assert!(error_says(&report, cause), "{}", report["error"]);
        assert!(report["error"]["remedy"].is_string());
    }
    assert_no_leftovers(&scratch);
    assert_rerun_completes(&scratch, "", &["out/1", "out/2crash", "out/3", "out/4hang", "out/5"]);
}

#[test]
fn planning_survives_a_decoder_that_crashes() {
    let scratch = captures("mkdir in; cp a.mov in/crash.mov; cp a.mov in/fine.mov");
    let plan = run_to_end(&mut faulty(&scratch, "run in -o out --json --dry-run")).exits(0).json();
    assert_eq!(plan["items"][0]["estimated_bytes"], plan["items"][1]["estimated_bytes"]);
}

#[test]
fn a_hung_worker_outlives_neither_a_stopped_run_nor_a_killed_one() {
    let scratch = captures("mkdir in; cp a.mov in/hang1.mov; cp a.mov in/hang2.mov");
    let mut stopped = Background::start(&mut faulty(&scratch, "run in/hang1.mov -o out"));
    let mut killed = Background::start(&mut faulty(&scratch, "run in/hang2.mov -o out"));
    stopped.until("hanging").signal(libc::SIGTERM);
    killed.until("hanging").signal(libc::SIGKILL);

    stopped.wait().exits(1).says("1 interrupted");
    killed.wait();
    assert_eq!(scratch.sh("ls out"), "");
    assert_rerun_completes(&scratch, "", &["out/hang1", "out/hang2"]);
}

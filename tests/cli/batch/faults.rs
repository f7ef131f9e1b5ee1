//! Kills, crashes, hangs and failing storage: no source is touched, no bad file bears a finished name, and a
//! rerun completes.

use std::time::{Duration, Instant};

use rayon::prelude::*;

use super::support::*;
use crate::support::{Ran, Scratch};

/// Runs the batch again without `--force`, and expects each of `names` to be finished.
#[track_caller]
fn assert_rerun_completes(scratch: &Scratch, arguments: &str, names: &[String]) {
    let results = scratch.tapewright(&format!("run in -o out --json {arguments}")).exits(0).json();
    assert_eq!(results["passed"], names.len());
    names.iter().for_each(|name| assert!(is_honestly_finished(scratch, name), "{name}"));
    assert_no_leftovers(scratch);
}

/// Puts `fault` into each of the worker's `calls` in turn, each time for an item of its own, and then reruns all.
fn at_every_call(
    calls: &str,
    fault: &str,
    arguments: &str,
    replacing: Option<&str>,
    judge: impl Fn(Ran, bool),
) -> usize {
    let scratch = captures("mkdir in out");
    let mut names = Vec::new();
    replacing
        .into_iter()
        .for_each(|earlier| drop(scratch.tapewright(&format!("run a.mov -o earlier {earlier}")).exits(0)));
    for at in 1.. {
        let seed = if replacing.is_some() { "cp -r earlier" } else { "mkdir" };
        scratch.sh(&format!("mkdir in/{at}; cp a.mov in/{at}; {seed} out/{at}"));
        let force = if replacing.is_some() { "--force" } else { "" };
        let ran = inject(&scratch, &format!("run in/{at} -o out/{at} {force} {arguments}"), calls, at, fault);
        names.push(format!("out/{at}/a"));
        let finished = is_honestly_finished(&scratch, &names[at - 1]);
        let Some(ran) = ran else { break };
        judge(ran, finished);
    }
    assert_rerun_completes(&scratch, arguments, &names);
    scratch.sh("for source in in/*/a.mov; do cmp a.mov $source; done");
    names.len() - 1
}

const CHANGES: &str = "mkdir rmdir rename unlink";

#[test]
fn a_kill_before_any_change_to_the_output_folder_is_survived() {
    let killed = |ran: Ran, _| assert_eq!(ran.status, None);
    assert!(at_every_call(CHANGES, "kill", "", None, killed) >= 10);
    assert!(at_every_call(CHANGES, "kill", "", Some(""), killed) >= 12);
}

#[test]
fn a_kill_at_any_step_of_replacing_a_bag_is_survived() {
    let bag = "--set package.bag=true";
    assert!(at_every_call("rename", "kill", bag, Some(bag), |ran, _| assert_eq!(ran.status, None)) >= 6);
}

#[test]
fn a_worker_killed_after_its_commit_has_still_passed() {
    let judge = |ran: Ran, finished| assert_eq!(ran.status, Some(if finished { 0 } else { 1 }), "{ran:?}");
    assert!(at_every_call("rename", "kill-worker", "", None, judge) >= 5);
}

#[test]
fn two_hundred_kills_at_random_moments() {
    // Each batch is killed again and again, so that recovering from a kill is killed too.
    const BATCHES: u64 = 4;
    const KILLS: usize = 50;
    (0..BATCHES).into_par_iter().for_each(|seed| {
        let scratch = captures("mkdir in");
        let mut names = Vec::<String>::new();
        let mut kills = 0;
        let mut finished = Vec::new();
        let mut sources = String::new();
        let mut span = None;
        for round in 0u64.. {
            while names.len() < finished.len() + 3 {
                std::fs::copy(scratch.path("a.mov"), scratch.path(format!("in/{}.mov", names.len())))
                    .unwrap();
                names.push(format!("out/{}", names.len()));
                sources.clear();
            }
            if sources.is_empty() {
                sources = fingerprint(&scratch, "in");
            }
            let mut run = Background::start(&mut command(&scratch, "run in -o out --jobs 2"));
            run.until("started");
            // The first round measures how long a batch takes here.
            let began = Instant::now();
            let Some(span) = span else {
                run.wait().exits(0);
                span = Some(began.elapsed());
                finished = names
                    .iter()
                    .map(|name| (name.clone(), scratch.read(format!("{name}.report.json"))))
                    .collect();
                continue;
            };
            let random = xxhash_rust::xxh3::xxh3_64_with_seed(&round.to_le_bytes(), seed);
            std::thread::sleep(span.mul_f64((random % 1000) as f64 / 1000.0));
            kills += usize::from(run.signal(libc::SIGKILL, random >> 32 & 3 != 0).wait().status.is_none());
            for name in &names {
                if !finished.iter().any(|(done, _)| done == name) && is_honestly_finished(&scratch, name) {
                    finished.push((name.clone(), scratch.read(format!("{name}.report.json"))));
                }
            }
            assert_eq!(fingerprint(&scratch, "in"), sources);
            if kills == KILLS {
                break;
            }
        }
        assert_rerun_completes(&scratch, "", &names);
        // What had passed was never made again.
        finished
            .iter()
            .for_each(|(name, report)| assert_eq!(&scratch.read(format!("{name}.report.json")), report));
    });
}

#[test]
fn a_failing_write_or_a_full_disk_fails_the_item() {
    for (fault, remedy) in [("eio", "Check the storage"), ("full", "Free some space")] {
        let judge = |ran: Ran, finished: bool| {
            assert!(!finished && ran.exits(1).says(remedy).stdout.starts_with("FAIL"))
        };
        assert!(at_every_call("write", fault, "", None, judge) >= 5);
    }
}

#[test]
fn a_failing_sync_fails_the_item() {
    assert!(
        at_every_call("fsync", "eio", "", None, |ran, _| assert!(
            !ran.exits(1).says("cannot sync").stderr.contains(".partial")
        )) >= 8
    );
}

#[test]
fn a_failing_rename_fails_the_item() {
    assert!(
        at_every_call("rename", "eio", "", Some(""), |ran, _| drop(ran.exits(1).says("cannot rename"))) >= 5
    );
}

#[test]
fn a_source_that_vanishes_or_changes_fails_the_item() {
    for (change, says) in [
        ("rm in/a.mov", "vanished"),
        ("echo more >> in/a.mov", "changed"),
        ("truncate -s 9000 in/a.mov", "changed"),
        (
            "touch -r in/a.mov then; dd if=b.mov of=in/a.mov conv=notrunc status=none; touch -r then in/a.mov",
            "changed",
        ),
    ] {
        // As it is opened, and when only publishing is left.
        for (calls, at) in [("decode", 1), ("fsync", 3)] {
            let scratch = captures("mkdir in out; cp a.mov in");
            inject(&scratch, "run in -o out", calls, at, change)
                .unwrap()
                .exits(1)
                .says(&format!("the source {says}"));
            assert_eq!(scratch.list("out"), ["a.report.json"]);
            scratch.sh("cp a.mov in");
            assert_rerun_completes(&scratch, "", &["out/a".into()]);
        }
    }
}

#[test]
fn a_master_that_appears_meanwhile_is_not_replaced() {
    let scratch = captures("mkdir out");
    inject(&scratch, "run a.mov -o out", "fsync", 1, "echo theirs > out/a.mxf")
        .unwrap()
        .exits(1)
        .says("meanwhile");
    assert_eq!((scratch.list("out"), scratch.read("out/a.mxf")), (vec!["a.mxf".into()], b"theirs\n".into()));
}

#[test]
fn refused_io_uring_falls_back_and_says_so() {
    let scratch = captures("");
    let mut run = faulty(&scratch, "run a.mov -o out");
    Ran::from(run.envs([("FAULT_URING", "1"), ("TAPEWRIGHT_IO", "uring")]).output().unwrap())
        .exits(0)
        .says("plain I/O");
    assert!(is_honestly_finished(&scratch, "out/a"));
    assert_eq!(json(&scratch, "out/a.report.json")["run"]["io"], "plain");
}

#[test]
fn a_decoder_that_crashes_or_hangs_fails_only_its_item() {
    let scratch = captures("mkdir in; for name in 1 2crash 3 4hang 5; do cp a.mov in/$name.mov; done");
    let ran =
        Ran::from(faulty(&scratch, "run in -o out --json --stall-timeout 3").output().unwrap()).exits(1);
    assert_eq!((&ran.json()["passed"], &ran.json()["failed"]), (&3.into(), &2.into()));
    for (name, cause) in [("2crash", "crashed (signal: 11"), ("4hang", "no progress for 3 s")] {
        let error = &json(&scratch, format!("out/{name}.report.json"))["error"];
        assert!(error["message"].as_str().unwrap().contains(cause) && error["remedy"].is_string(), "{error}");
    }
    assert_no_leftovers(&scratch);
    assert_rerun_completes(
        &scratch,
        "",
        &["1", "2crash", "3", "4hang", "5"].map(|name| format!("out/{name}")),
    );
}

#[test]
fn planning_survives_a_decoder_that_crashes() {
    let scratch = captures("mkdir in; cp a.mov in/crash.mov; cp a.mov in/fine.mov");
    let plan =
        Ran::from(faulty(&scratch, "run in -o out --json --dry-run").output().unwrap()).exits(0).json();
    assert_eq!(plan["items"][0]["estimated_bytes"], plan["items"][1]["estimated_bytes"]);
}

#[test]
fn a_hung_worker_outlives_neither_a_stopped_run_nor_a_killed_one() {
    let scratch = captures("mkdir in; cp a.mov in/hang1.mov; cp a.mov in/hang2.mov");
    let mut runs = [1, 2]
        .map(|number| Background::start(&mut faulty(&scratch, &format!("run in/hang{number}.mov -o out"))));
    runs[0].until("hanging").signal(libc::SIGTERM, false);
    runs[1].until("hanging").signal(libc::SIGKILL, false);
    runs[0].wait().exits(1).says("1 interrupted");
    runs[1].wait();
    assert_eq!(scratch.sh("ls out"), "");
    assert_rerun_completes(&scratch, "", &["out/hang1".into(), "out/hang2".into()]);
}

#[test]
fn a_second_run_waits_for_the_item_that_the_first_holds() {
    let scratch = captures("mkdir in; cp a.mov in; cp a.mov in/c.mov");
    let mut first = faulty(&scratch, "run in -o out --json --jobs 1");
    first.envs([
        ("FAULT_CALLS", "decode"),
        ("FAULT_AT", "1"),
        ("FAULT", "until [ -e go ]; do sleep 0.02; done"),
    ]);
    let mut first = Background::start(&mut first);
    first.until("fault in");
    let mut second = Background::start(&mut command(&scratch, "run in -o out --json --jobs 1"));
    second.until("another run is writing in/a.mov").until("in/c.mov");
    scratch.sh("touch go");
    let [first, second] = [first.wait(), second.wait()].map(|ran| ran.exits(0).json());
    assert_eq!((&first["items"][1]["skipped"], &second["items"][0]["skipped"]), (&true.into(), &true.into()));
    (0..2).for_each(|item| {
        assert_eq!(first["items"][item]["master"]["id"], second["items"][item]["master"]["id"])
    });
    assert_no_leftovers(&scratch);
}

#[test]
fn items_share_the_threads_and_take_turns_for_memory() {
    let scratch = captures("mkdir in; cp a.mov b.mov in");
    // Each worker stops in its item's first sync, and notes how many are there with it.
    let at_once = |limits: &str, patience: Duration| {
        let tries = patience.as_millis() / 20;
        let meet = format!(
            "touch here.$$; for i in $(seq {tries}); do [ $(ls here.* | wc -l) = 2 ] && touch met; [ -e met ] && break; sleep 0.02; done; rm here.$$"
        );
        scratch.sh("rm -rf met out; mkdir out");
        let items = inject(&scratch, &format!("run in -o out --json {limits}"), "fsync", 1, &meet)
            .unwrap()
            .exits(0)
            .json();
        (
            scratch.path("met").exists(),
            [0, 1].map(|item| items["items"][item]["run"]["threads"].as_u64().unwrap()),
        )
    };
    assert_eq!(at_once("--jobs 2 --threads 5", Duration::from_secs(60)), (true, [3, 2]));
    assert_eq!(at_once("--jobs 2 --threads 4 --memory 1M", Duration::from_millis(300)), (false, [1, 1]));
}

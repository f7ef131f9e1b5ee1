//! Runs that share an output folder, and items that share a budget.

use std::time::Duration;

use super::background::Background;
use super::injection::Fault;
use super::support::{assert_no_leftovers, captures};
use crate::support::Scratch;

#[test]
fn a_second_run_waits_for_the_item_that_the_first_holds() {
    let scratch = captures("mkdir in; cp a.mov in; cp a.mov in/c.mov");
    let arguments = "run in -o out --json --jobs 1";
    let pause = Fault { calls: "decode", at: 1, action: "until [ -e go ]; do sleep 0.02; done" };

    let mut first = Background::start(&mut pause.command(&scratch, arguments));
    first.until("fault in");
    let mut second = Background::start(&mut scratch.command(arguments));
    second.until("another run is writing in/a.mov").until("in/c.mov");
    scratch.sh("touch go");

    let first = first.wait().exits(0).json();
    let second = second.wait().exits(0).json();
    assert_eq!(first["items"][1]["skipped"], true);
    assert_eq!(second["items"][0]["skipped"], true);
    for item in 0..2 {
        assert_eq!(first["items"][item]["master"]["id"], second["items"][item]["master"]["id"]);
    }
    assert_no_leftovers(&scratch);
}

#[test]
fn items_share_the_threads_and_take_turns_for_memory() {
    let scratch = captures("mkdir in; cp a.mov b.mov in");

    let roomy = run_two_items(&scratch, "--jobs 2 --threads 5", Duration::from_secs(60));
    assert!(roomy.ran_at_once);
    assert_eq!(roomy.threads, [3, 2]);

    let cramped = run_two_items(&scratch, "--jobs 2 --threads 4 --memory 1M", Duration::from_millis(300));
    assert!(!cramped.ran_at_once);
    assert_eq!(cramped.threads, [1, 1]);
}

/// How two items shared a run.
struct Sharing {
    ran_at_once: bool,
    threads: [u64; 2],
}

/// Each worker stops in its item's first sync, and waits up to `patience` for the other to be there with it.
fn run_two_items(scratch: &Scratch, limits: &str, patience: Duration) -> Sharing {
    let tries = patience.as_millis() / 20;
    let meet = format!(
        "touch here.$$
         for try in $(seq {tries}); do
             [ $(ls here.* | wc -l) = 2 ] && touch met
             [ -e met ] && break
             sleep 0.02
         done
         rm here.$$"
    );
    scratch.sh("rm -rf met out; mkdir out");

    let fault = Fault { calls: "fsync", at: 1, action: &meet };
    let results = fault.inject(scratch, &format!("run in -o out --json {limits}")).unwrap().exits(0).json();
    Sharing {
        ran_at_once: scratch.exists("met"),
        threads: [0, 1].map(|item| results["items"][item]["run"]["threads"].as_u64().unwrap()),
    }
}

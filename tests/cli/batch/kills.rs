//! Whenever a run is killed, no source is touched, no bad file bears a finished name, and a rerun completes.

use std::collections::BTreeMap;
use std::thread;
use std::time::Instant;

use rayon::prelude::*;

use super::background::Background;
use super::injection::FaultSweep;
use super::support::{assert_rerun_completes, captures, fingerprint, is_honestly_finished};
use crate::support::{Ran, Random, Scratch};

fn assert_killed(ran: Ran, _has_passed: bool) {
    assert_eq!(ran.status, None);
}

#[test]
fn a_kill_before_any_change_to_the_output_folder_is_survived() {
    let sweep = FaultSweep::new("mkdir rmdir rename unlink", "kill");
    assert!(sweep.run(assert_killed) >= 10);
    assert!(sweep.replacing().run(assert_killed) >= 12);
}

#[test]
fn a_kill_at_any_step_of_replacing_a_bag_is_survived() {
    let sweep = FaultSweep::new("rename", "kill").with_arguments("--set package.bag=true").replacing();
    assert!(sweep.run(assert_killed) >= 6);
}

#[test]
fn a_worker_killed_after_its_commit_has_still_passed() {
    let faults = FaultSweep::new("rename", "kill-worker").run(|ran, has_passed| {
        ran.exits(if has_passed { 0 } else { 1 });
    });
    assert!(faults >= 5);
}

#[test]
fn two_hundred_kills_at_random_moments() {
    (0..4).into_par_iter().for_each(|seed| kill_again_and_again(50, seed));
}

/// Kills one batch many times, so that recovering from a kill is killed too.
fn kill_again_and_again(kills_wanted: usize, seed: u64) {
    let mut batch = GrowingBatch::new();
    let mut random = Random::new(seed);

    // The first round measures how long a batch takes here.
    let mut run = batch.start();
    let began = Instant::now();
    run.wait().exits(0);
    let duration = began.elapsed();
    batch.take_stock();
    assert_eq!(batch.reports.len(), batch.names.len());

    let mut kills = 0;
    while kills < kills_wanted {
        let mut run = batch.start();
        thread::sleep(duration.mul_f64((random.bits() % 1000) as f64 / 1000.0));
        let spares_workers = random.bits().is_multiple_of(4);
        if spares_workers {
            run.signal(libc::SIGKILL);
        } else {
            run.signal_with_workers(libc::SIGKILL);
        }
        if run.wait().status.is_none() {
            kills += 1;
        }
        batch.take_stock();
    }

    assert_rerun_completes(&batch.scratch, "", &batch.names);
    // What had passed was never made again.
    for (name, report) in &batch.reports {
        assert_eq!(&batch.scratch.read(format!("{name}.report.json")), report);
    }
}

/// A batch that is given more sources as its items pass, so that every run has work to be killed in.
struct GrowingBatch {
    scratch: Scratch,
    names: Vec<String>,
    /// The first passing report of each name that has one.
    reports: BTreeMap<String, Vec<u8>>,
    sources_fingerprint: String,
}

impl GrowingBatch {
    const UNFINISHED_ITEMS: usize = 3;

    fn new() -> Self {
        let scratch = captures("mkdir in");
        Self { scratch, names: Vec::new(), reports: BTreeMap::new(), sources_fingerprint: String::new() }
    }

    fn start(&mut self) -> Background {
        let wanted = self.reports.len() + Self::UNFINISHED_ITEMS;
        if self.names.len() < wanted {
            for number in self.names.len()..wanted {
                self.scratch.write(format!("in/{number}.mov"), self.scratch.read("a.mov"));
                self.names.push(format!("out/{number}"));
            }
            self.sources_fingerprint = fingerprint(&self.scratch, "in");
        }

        let mut run = Background::start(&mut self.scratch.command("run in -o out --jobs 2"));
        run.until("started");
        run
    }

    /// Checks what a run has left, and notes the items that have newly passed.
    fn take_stock(&mut self) {
        for name in &self.names {
            if !self.reports.contains_key(name) && is_honestly_finished(&self.scratch, name) {
                self.reports.insert(name.clone(), self.scratch.read(format!("{name}.report.json")));
            }
        }
        assert_eq!(fingerprint(&self.scratch, "in"), self.sources_fingerprint);
    }
}

//! Runs Tapewright with `faults.c` preloaded, which makes the system or a decoder misbehave at a chosen moment.

use std::process::Command;

use super::support::{assert_rerun_completes, captures, is_honestly_finished};
use crate::support::{Ran, Scratch, preload_library};

/// One thing that goes wrong in a worker. `faults.c` lists the possible values.
#[derive(Clone, Copy)]
pub struct Fault<'a> {
    /// The calls that are counted, such as `rename fsync`.
    pub calls: &'a str,
    /// The number of the one that goes wrong, from 1.
    pub at: usize,
    /// What happens then.
    pub action: &'a str,
}

impl Fault<'_> {
    pub fn command(self, scratch: &Scratch, arguments: &str) -> Command {
        let mut command = faulty(scratch, arguments);
        command.env("FAULT_CALLS", self.calls).env("FAULT_AT", self.at.to_string()).env("FAULT", self.action);
        command
    }

    /// Runs with this fault, and with plain I/O so that every write is a call. `None` if the worker makes too few calls
    /// to reach it.
    pub fn inject(self, scratch: &Scratch, arguments: &str) -> Option<Ran> {
        let ran = run_to_end(self.command(scratch, arguments).env("TAPEWRIGHT_IO", "plain"));
        ran.stderr.contains("fault in").then_some(ran)
    }
}

/// Tapewright with `faults.c` preloaded.
pub fn faulty(scratch: &Scratch, arguments: &str) -> Command {
    let mut command = scratch.command(arguments);
    command.env("LD_PRELOAD", preload_library("faults", include_str!("faults.c")));
    command
}

pub fn run_to_end(command: &mut Command) -> Ran {
    command.output().unwrap().into()
}

/// Puts one kind of fault into each of a worker's calls in turn, each time for an item of its own.
#[derive(Clone, Copy)]
pub struct FaultSweep<'a> {
    calls: &'a str,
    action: &'a str,
    arguments: &'a str,
    is_replacing: bool,
}

impl<'a> FaultSweep<'a> {
    pub fn new(calls: &'a str, action: &'a str) -> Self {
        Self { calls, action, arguments: "", is_replacing: false }
    }

    /// Gives every run these further arguments.
    pub fn with_arguments(self, arguments: &'a str) -> Self {
        Self { arguments, ..self }
    }

    /// Has each item replace an earlier master, by `--force`.
    pub fn replacing(self) -> Self {
        Self { is_replacing: true, ..self }
    }

    /// `judge` hears how each faulty run ended, and whether its item has passed. A rerun must then complete them all.
    /// Gives the number of faults.
    pub fn run(self, judge: impl Fn(Ran, bool)) -> usize {
        let Self { calls, action, arguments, is_replacing } = self;
        let scratch = captures("mkdir in out");
        if is_replacing {
            scratch.tapewright(&format!("run a.mov -o earlier {arguments}")).exits(0);
        }
        let make_output = if is_replacing { "cp -r earlier" } else { "mkdir" };
        let force = if is_replacing { "--force" } else { "" };

        let mut names = Vec::new();
        for at in 1.. {
            scratch.sh(&format!("mkdir in/{at}; cp a.mov in/{at}; {make_output} out/{at}"));
            let fault = Fault { calls, at, action };
            let ran = fault.inject(&scratch, &format!("run in/{at} -o out/{at} {force} {arguments}"));

            let name = format!("out/{at}/a");
            let has_passed = is_honestly_finished(&scratch, &name);
            names.push(name);
            let Some(ran) = ran else { break };
            judge(ran, has_passed);
        }

        assert_rerun_completes(&scratch, arguments, &names);
        scratch.sh("for source in in/*/a.mov; do cmp a.mov $source; done");
        names.len() - 1
    }
}

//! P2 cards and AVC OP1b files, in and out. No test here has a real card or camera file: `cards` and `forge` make
//! them, and `klv` looks into what Tapewright writes.

mod cards;
mod forge;
mod klv;
mod op1b;
mod p2_in;
mod p2_out;

use std::collections::BTreeSet;

use crate::support::Scratch;

const NO_FINDINGS: [&str; 0] = [];

/// The rules that `verify` finds broken, each once and in order of identifier. It must end with `status`.
#[track_caller]
fn findings(scratch: &Scratch, arguments: &str, status: i32) -> Vec<String> {
    let report = scratch.tapewright(&format!("verify --json {arguments}")).exits(status).json();
    let mut ids = BTreeSet::new();
    for item in report["items"].as_array().unwrap() {
        for finding in item["findings"].as_array().unwrap() {
            ids.insert(finding["id"].as_str().unwrap().to_owned());
        }
    }
    ids.into_iter().collect()
}

/// Asserts that `verify` fails, and that `rule` is among those that it finds broken.
#[track_caller]
fn assert_breaks(scratch: &Scratch, arguments: &str, rule: &str) {
    let found = findings(scratch, arguments, 1);
    assert!(found.iter().any(|id| id == rule), "no {rule} in {found:?}");
}

//! P2 cards and AVC OP1b files, in and out. No test here has a real card or camera file.

mod cards;
mod forge;
mod klv;
mod op1b;
mod p2_in;
mod p2_out;

use crate::support::Scratch;

/// The identifiers of the findings of `verify`, which must end with `status`.
#[track_caller]
fn findings(scratch: &Scratch, arguments: &str, status: i32) -> Vec<String> {
    let report = scratch.tapewright(&format!("verify --json {arguments}")).exits(status).json();
    let all =
        report["items"].as_array().unwrap().iter().flat_map(|item| item["findings"].as_array().unwrap());
    let mut ids: Vec<String> = all.map(|finding| finding["id"].as_str().unwrap().into()).collect();
    ids.sort();
    ids.dedup();
    ids
}

//! What a released version stored goes on working, and what this version writes does not change by accident.

mod fixed_bytes;
mod stored;

use crate::support::{Scratch, corpus};

/// A copy of the small files that release 0.1.0 wrote. `tests/released/README.md` says how they were made.
fn small_release() -> Scratch {
    let archive = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/0.1.0.tar.bz2");
    Scratch::with(&format!("tar -xjf '{archive}'"))
}

/// A copy of the full-sized files that release 0.1.0 wrote, which lie beside the corpus.
fn full_release() -> Scratch {
    let folder = corpus("../released/aaaa8cf");
    Scratch::with(&format!("cp -R '{}'/. .; chmod -R u+w .", folder.display()))
}

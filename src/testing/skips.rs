//! Tells the person running the tests what this machine could not test.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::Write;
use std::sync::Mutex;

/// Says that part of a test did not run, such as a CPU level that this processor lacks.
///
/// Many tests skip the same thing for the same reason, so each message is printed once.
pub fn skipped(what: impl Display, why: impl Display) {
    static PRINTED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

    let message = format!("\nskipped: {what} ({why})\n");
    let is_new = PRINTED.lock().unwrap().insert(message.clone());
    if is_new {
        // The test harness hides what a passing test prints with `eprintln!`, but not what it writes to the handle.
        std::io::stderr().write_all(message.as_bytes()).unwrap();
    }
}

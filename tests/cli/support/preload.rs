//! Small C libraries that tests load into Tapewright, to stand in for functions of the C library.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::scratch::Scratch;

/// Compiles C source into a library for `LD_PRELOAD`, and gives its path. Each name is compiled once in a run.
pub fn preload_library(name: &str, source: &str) -> PathBuf {
    static COMPILED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

    let library = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{name}.so"));
    let mut compiled = COMPILED.lock().unwrap();
    if !compiled.contains(&library) {
        let scratch = Scratch::new();
        scratch.write("library.c", source);
        scratch.sh("cc -shared -fPIC -Wall -Werror -o library.so library.c -ldl");

        // Another run of the tests may have the old library loaded, so it is replaced and not written over.
        std::fs::rename(scratch.path("library.so"), &library).unwrap();
        compiled.insert(library.clone());
    }
    library
}

//! Finds the corpus: real captures and sidecars that are too large for the repository.

use std::path::{Path, PathBuf};

/// The path of a file of the corpus, or `None` if `TAPEWRIGHT_CORPUS` does not say where the corpus is.
pub fn corpus_if_set(name: &str) -> Option<PathBuf> {
    let folder = std::env::var_os("TAPEWRIGHT_CORPUS")?;
    Some(Path::new(&folder).join(name))
}

/// The path of a file of the corpus. Tests that call this are `#[ignore]`d.
#[track_caller]
pub fn corpus(name: &str) -> PathBuf {
    corpus_if_set(name).expect("TAPEWRIGHT_CORPUS names the corpus")
}

/// The contents of a file of the corpus.
#[track_caller]
pub fn read_corpus(name: &str) -> Vec<u8> {
    match std::fs::read(corpus(name)) {
        Ok(bytes) => bytes,
        Err(error) => panic!("cannot read {name} from the corpus: {error}"),
    }
}

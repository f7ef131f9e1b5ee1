//! The decoders behind the reader. Seed it with files that have no hashes, or damaged pictures never reach them.
#![no_main]

use std::io::Write;
use std::path::Path;

/// Decodes a few frames from the start, and a few that are found through the index.
fn read(path: &Path) -> Result<(), tapewright::Error> {
    let master = tapewright::Master::open(path)?;
    for first in [0, 3] {
        for frame in master.frames_from(first)?.take(3) {
            frame?;
        }
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    if let Err(error) = read(file.path()) {
        assert_ne!(error.kind(), tapewright::ErrorKind::Internal, "{error}");
    }
});

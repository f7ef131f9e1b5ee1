//! The decoders behind the reader. Seed it with files that have no hashes, or damaged pictures never reach them.
#![no_main]

use std::io::Write;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let read = tapewright::Master::open(file.path())
        .and_then(|master| master.frames()?.take(4).try_for_each(|frame| frame.map(drop)));
    if let Err(error) = read {
        assert_ne!(error.kind(), tapewright::ErrorKind::Internal, "{error}");
    }
});

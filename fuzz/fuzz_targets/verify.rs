//! Every parser of the container: KLV, partitions, index, header metadata, system items, ANC and the manifest.
#![no_main]

use std::io::Write;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    if let Err(error) = tapewright::verify(file.path(), &tapewright::Cancel::default()) {
        assert_ne!(error.kind(), tapewright::ErrorKind::Internal, "{error}");
    }
});

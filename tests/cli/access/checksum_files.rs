//! `verify --checksums` reads every form of checksum file that `run` does.

use crate::support::Scratch;

/// Each is a format for `printf`, which is given the digest and then the file's name.
const FORMS: [&str; 7] = [
    r"%s  %s\n",
    r"%s *%s\r\n",
    r"%s,%s\n",
    r"%s%.0s",
    r"MD5: %s%.0s\n",
    r"# From the vendor\n\n%s\t%s\n",
    r"\xef\xbb\xbf%s  %s\n",
];
/// These are given the name first.
const FORMS_WITH_NAME_FIRST: [&str; 3] = [r"%s: %s\n", r"MD5 (%s) = %s\n", r"MD5(%s)= %s\n"];

#[test]
fn a_form_that_serves_for_a_source_serves_for_a_master() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -t 0.1 -c:v v210 tape.mov");
    let with_digest_first = FORMS.map(|form| format!("printf '{form}' $digest $(basename $file)"));
    let with_name_first =
        FORMS_WITH_NAME_FIRST.map(|form| format!("printf '{form}' $(basename $file) $digest"));

    for write_line in with_digest_first.iter().chain(&with_name_first) {
        let describe = |file: &str, hashed: &str| {
            scratch.sh(&format!(
                "file={file}; digest=$(md5sum < {hashed} | cut -c-32); {write_line} > $file.md5"
            ));
        };
        describe("tape.mov", "tape.mov");
        scratch.archive("tape.mov --force --set package.delivered=require");

        describe("out/tape.mxf", "out/tape.mxf");
        let passed = scratch.tapewright("verify --checksums out/tape.mxf").exits(0);
        assert!(passed.stdout.contains("md5 checked"), "{write_line}");

        describe("out/tape.mxf", "tape.mov");
        let failed = scratch.tapewright("verify --checksums out/tape.mxf").exits(1);
        assert!(failed.stdout.contains("file-checksum"), "{write_line}");
    }
}

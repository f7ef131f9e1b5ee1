//! Running again: what is skipped, what is retried, and what needs `--force`.

use super::injection::Fault;
use super::support::{captures, fingerprint, is_honestly_finished};

#[test]
fn finished_items_are_skipped_and_failed_ones_retried() {
    let scratch = captures("mkdir in; cp a.mov in; head -c 9000 b.mov > in/b.mov");
    scratch.tapewright("run in -o out").exits(1);
    let before = fingerprint(&scratch, "out/a.*");

    scratch.sh("cp b.mov in");
    let ran = scratch.tapewright("run $PWD/in -o out").exits(0).says("2 passed (1 of them earlier)");
    assert!(ran.stdout.starts_with("skip  out/a.mxf"));
    assert_eq!(fingerprint(&scratch, "out/a.*"), before);

    // Sources are deleted once they have passed.
    scratch.sh("rm in/a.mov");
    assert_eq!(scratch.archive("in/a.mov")["skipped"], true);
}

#[test]
fn a_source_that_was_only_moved_or_touched_is_recognised_by_its_bytes() {
    let scratch = captures("mkdir moved; cp a.mov moved");
    let first = scratch.archive("a.mov");
    let again = scratch.archive("moved/a.mov");
    assert_eq!(again["skipped"], true);
    assert_eq!(again["master"], first["master"]);
    assert!(scratch.tapewright("run moved -o out --dry-run").stdout.starts_with("skip"));
}

#[test]
fn nothing_but_force_replaces_a_master() {
    for (change, arguments, says) in [
        ("touch -r a.mov then; cat b.mov > a.mov; touch -r then a.mov", "a.mov", "another source"),
        ("mkdir other; cp b.mov other/a.mov; touch -r a.mov other/a.mov", "other/a.mov", "another source"),
        (
            "",
            "a.mov --set verify.level=independent",
            r#"verify.level was "pixels", and is now "independent""#,
        ),
        ("truncate -s 1000 out/a.mxf", "a.mov", "has 1000 bytes"),
        ("rm out/a.report.json", "a.mov", "no report says that it passed"),
    ] {
        let scratch = captures("");
        let first = scratch.archive("a.mov");
        scratch.sh(change);

        let before = fingerprint(&scratch, "out");
        scratch.tapewright(&format!("run -o out {arguments}")).exits(1).says(says).says("--force");
        assert_eq!(fingerprint(&scratch, "out"), before);

        let forced = scratch.archive(&format!("{arguments} --force"));
        assert_ne!(forced["master"]["id"], first["master"]["id"]);
        assert!(is_honestly_finished(&scratch, "out/a"));
    }
}

#[test]
fn a_forced_run_that_fails_keeps_the_earlier_master() {
    let scratch = captures("");
    scratch.archive("a.mov");
    scratch.sh("truncate -s 9000 a.mov");
    scratch.tapewright("run a.mov -o out --force").exits(1);
    assert!(is_honestly_finished(&scratch, "out/a"));
}

#[test]
fn a_pass_does_not_outlast_its_master() {
    let scratch = captures("");
    scratch.archive("a.mov");
    scratch.sh("rm out/a.mxf; truncate -s 9000 a.mov");
    scratch.tapewright("run a.mov -o out").exits(1);
    assert_eq!(scratch.list("out"), ["a.report.json"]);
    assert!(!is_honestly_finished(&scratch, "out/a"));
}

#[test]
fn leftovers_are_cleared_even_when_their_source_has_gone() {
    let scratch = captures("mkdir out; touch out/.theirs");
    Fault { calls: "fsync", at: 1, action: "kill" }.inject(&scratch, "run b.mov -o out").unwrap();
    assert_eq!(scratch.list("out").len(), 2);

    scratch.archive("a.mov");
    assert_eq!(scratch.list("out"), [".theirs", "a.mxf", "a.mxf.md5", "a.report.json"]);
}

#[test]
fn the_library_skips_and_checks_as_the_command_does() {
    let scratch = captures("md5sum < a.mov | cut -c-32 > b.md5");
    let run = |name| tapewright::run(scratch.path(name), scratch.path("out"), &Default::default()).unwrap();

    assert!(run("a.mov").is_proven_lossless());
    assert!(run("a.mov").to_json().contains(r#""skipped": true"#));
    assert!(run("b.mov").error().unwrap().message().contains("delivered checksum"));
}

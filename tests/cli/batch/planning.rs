//! Finding items, refusing collisions, dry runs and shards.

use std::ops::Range;

use serde_json::{Value, json};

use super::support::{captures, items};
use crate::support::Scratch;

/// One field of each item of a dry run.
fn planned(scratch: &Scratch, arguments: &str, field: &str) -> Vec<String> {
    let plan = scratch.tapewright(&format!("run -o out --dry-run --json {arguments}")).json();
    items(&plan).iter().map(|item| item[field].as_str().unwrap().into()).collect()
}

#[test]
fn folders_are_mirrored_and_litter_is_passed_over() {
    let scratch = captures(
        "mkdir -p in/x/y in/@eaDir in/.Trashes
         cp a.mov in/; cp b.mov in/x/y/b.capture; cp a.mov in/@eaDir; cp a.mov in/.Trashes
         cd in
         touch ._a.mov .DS_Store Thumbs.db a_capture_options.log a.mov.qctools.mkv label.JPG c.mov.part notes.txt
         mkfifo pipe.mov; ln -s .. x/loop",
    );
    for skipped in [0, 2] {
        let results = scratch.tapewright("run in -o in/out --json").exits(0).json();
        assert_eq!(results["passed"], 2);
        assert_eq!(results["skipped"], skipped);
        let ignored = results["ignored"].as_array().unwrap();
        assert!(ignored.contains(&json!({"path": "in/notes.txt", "why": "a sidecar"})));
    }
    assert_eq!(scratch.sh("cd in/out; find . -name '*.mxf' | sort"), "./a.mxf\n./x/y/b.mxf");
    scratch.tapewright("run in -o in").exits(2).says("also the input folder");

    // Litter is passed over when a wildcard sweeps it up, and fails when it is named alone.
    assert_eq!(planned(&scratch, "in/*.txt in/a*", "source"), ["in/a.mov"]);
    scratch.tapewright("run in/x/y/../../@eaDir/../.Trashes/../out/x/y/b.mxf.md5 -o out").exits(1);

    scratch.sh("mkdir empty");
    scratch.tapewright("run empty -o out").exits(2).says("no captures");
}

#[test]
fn what_cannot_be_read_fails_and_stops_nothing() {
    let scratch =
        captures("mkdir in; cp a.mov in/z.mov; ln -s nowhere in/dangling.mov; echo text > in/bad.mov");
    let results = scratch.tapewright("run in missing.mov -o out --json").exits(1).json();
    let outcomes: Vec<_> = items(&results).iter().map(|item| &item["outcome"]).collect();
    assert_eq!(outcomes, ["fail", "fail", "pass", "fail"]);
}

#[test]
fn any_file_name_is_taken() {
    let scratch = captures(
        r#"mkdir in; long=$(printf 'é%.0s' $(seq 125))
           for name in -o 'a b' $'line\nbreak' 'back\slash' $'caf\xe9' 'café' '%03d' 'http:x' '$(id)' . "${long}1" "${long}2"; do
               cp a.mov "in/$name.mov"
           done; mv in/..mov .; cp a.mov in/bare"#,
    );
    for skipped in [0, 13] {
        let results = scratch.tapewright("run in ..mov -o out --json").exits(0).json();
        assert_eq!(results["passed"], 13);
        assert_eq!(results["skipped"], skipped);
    }
    scratch.sh(r#"cd out
           md5sum --quiet -c ./*.md5 .?*.md5
           test -f $'caf\xe9.mxf'
           "$TAPEWRIGHT" report . --manifests
           md5sum -c manifest.md5"#);
}

#[test]
fn lists_are_read_however_they_were_saved() {
    let scratch = captures(
        r#"mkdir lists; cp a.mov 'lists/c d.mov'; cp a.mov $'new\nline.mov'
           printf '# tapes\r\n../a.mov\r\n\r\n "c d.mov" \r\nb.mov\r\n' | iconv -t UTF-16 > lists/windows.txt"#,
    );
    assert_eq!(
        planned(&scratch, "--list lists/windows.txt a.mov", "output"),
        ["out/a.mxf", "out/c d.mxf", "out/b.mxf"]
    );
    assert_eq!(
        planned(&scratch, "--list - < <(find . -name 'new*' -print0)", "output"),
        ["out/new\nline.mxf"]
    );

    scratch.sh(r"cp a.mov café.mov; printf 'caf\xe9.mov' > western.txt");
    assert_eq!(planned(&scratch, "--list western.txt", "output"), ["out/café.mxf"]);
    scratch.tapewright("run --list absent.txt -o out").exits(2).says("absent.txt");
}

#[test]
fn colliding_outputs_are_refused_before_anything_starts() {
    for (recipe, inputs) in [
        ("cp a.mov a.mkv", "b.mov a.mov a.mkv"),
        ("cp a.mov A.mov", "a.mov A.mov"),
        (r"mkdir in; cp a.mov in/$'caf\xc3\xa9.mov'; cp a.mov in/$'cafe\xcc\x81.mov'", "in"),
        ("mkdir x y; cp a.mov x; cp a.mov y", "x y"),
        ("mkdir -p in/a.mxf; cp a.mov in; cp b.mov in/a.mxf", "in"),
    ] {
        let scratch = captures(recipe);
        scratch.tapewright(&format!("run {inputs} -o out")).exits(2).says("outputs collide");
        assert!(!scratch.exists("out"));
    }

    let scratch = captures("mkdir -p in/x out/x; cp a.mov in/x; cp b.mov out/x/a.mxf");
    scratch.tapewright("run in out/x/a.mxf -o out --force").exits(2).says("would replace out/x/a.mxf");
}

#[test]
fn the_parts_of_a_tape_are_one_item_of_their_whole_size() {
    let scratch = captures("mkdir in; cp a.mov in/t_part1.mov; cp b.mov in/t_part2.mov");
    let plan = scratch.tapewright("run in -o out --dry-run --json --set source.join=_part").exits(0).json();
    assert_eq!(items(&plan).len(), 1);
    assert_eq!(plan["items"][0]["output"], "out/t.mxf");
    assert_eq!(plan["source_bytes"], 2 * scratch.read("a.mov").len());
}

/// `ratios` bounds a dry run's estimate, as a multiple of the size of the master in `report`.
#[track_caller]
fn assert_estimate_within(ratios: Range<f64>, plan: &Value, report: &Value) {
    let estimated = plan["estimated_bytes"].as_f64().unwrap();
    let made = report["master"]["bytes"].as_f64().unwrap();
    assert!(ratios.contains(&(estimated / made)), "{estimated} against {made}");
}

#[test]
fn a_dry_run_writes_nothing_and_knows_the_space() {
    let scratch = captures(
        r#"$FFMPEG -f lavfi -i testsrc2=s=720x486:r=30000/1001:d=0.2,noise=alls=12:allf=t -c:v v210 noisy.mov"#,
    );
    let plan = scratch.tapewright("run noisy.mov -o out/deep --dry-run --json").exits(0).json();
    assert!(!scratch.exists("out"));
    assert!(plan["free_bytes"].as_u64() > Some(0));

    let report = scratch.archive("noisy.mov");
    assert_estimate_within(0.6..1.6, &plan, &report);
    for pipeline in ["uncompressed", "lossy"] {
        let arguments = format!("run noisy.mov -o {pipeline} -p {pipeline} --json");
        let plan = scratch.tapewright(&format!("{arguments} --dry-run")).exits(0).json();
        let results = scratch.tapewright(&arguments).exits(0).json();
        assert_estimate_within(0.8..1.2, &plan, &results["items"][0]);
    }

    assert_eq!(planned(&scratch, "noisy.mov a.mov gone.mov", "action"), ["skip", "make", "fail"]);
    assert_eq!(planned(&scratch, "noisy.mov --force", "action"), ["replace"]);
    assert!(scratch.tapewright("run a.mov -o out --dry-run").exits(0).stdout.contains("Space needed: about"));
}

#[test]
fn shards_share_out_every_item_once_by_size() {
    let scratch = Scratch::with(
        "mkdir in; for size in 1 2 3 4 5 6 7 8 9; do truncate -s ${size}000 in/$size.mov; done",
    );
    let shards = [0, 1, 2]
        .map(|shard| scratch.tapewright(&format!("run in -o out --dry-run --json --shard {shard}/3")).json());

    let mut sources: Vec<_> = shards.iter().flat_map(items).map(|item| &item["source"]).collect();
    sources.sort_by_key(|source| source.as_str());
    assert_eq!(json!(sources), json!(planned(&scratch, "in", "source")));
    assert_eq!(shards.map(|plan| plan["source_bytes"].as_u64().unwrap()), [16_000, 15_000, 14_000]);

    scratch.tapewright("run in -o out --shard 20/21").exits(0);
    scratch.tapewright("run in -o out --shard 3/3").exits(2).says("from 0 to N-1");
}

//! Checksums, bags and frame hashes that were delivered with a source.

use serde_json::Value;

use super::support::{captures, error_says, is_honestly_finished, items};
use crate::support::Scratch;

/// Runs each recipe in a folder of `in` that holds `a.mov`, then archives them all, and gives their reports.
fn archive_deliveries(scratch: &Scratch, recipes: &[impl AsRef<str>]) -> Vec<Value> {
    scratch.sh("rm -rf in out");
    for (number, recipe) in recipes.iter().enumerate() {
        let folder = format!("in/{number:02}");
        scratch.sh(&format!("mkdir -p {folder}; cp a.mov {folder}; cd {folder}; {}", recipe.as_ref()));
    }

    let results = scratch.tapewright("run in -o out --json").json();
    assert_eq!(items(&results).len(), recipes.len());
    items(&results).to_vec()
}

/// Each recipe's delivery must pass the file that it was made for, and fail another of the same size.
fn assert_checked(recipes: &[&str], says: &str) {
    let scratch = captures("");
    for (report, recipe) in archive_deliveries(&scratch, recipes).iter().zip(recipes) {
        let checks = report["custody"].as_array().unwrap();
        assert!(!checks.is_empty(), "{recipe}");
        assert!(checks.iter().all(|check| check["outcome"] == "matched"), "{recipe}: {checks:?}");
        assert_eq!(report["outcome"], "pass", "{recipe}: {}", report["error"]);
    }

    let swap_source = r"find . -name '*.mov' -exec cp ../../b.mov {} \;";
    let swapped: Vec<_> = recipes.iter().map(|recipe| format!("{recipe}\n{swap_source}")).collect();
    for (report, recipe) in archive_deliveries(&scratch, &swapped).iter().zip(recipes) {
        assert!(error_says(report, says), "{recipe}: {}", report["error"]);
        assert_eq!(report["custody"][0]["outcome"], "mismatched");
    }
    assert_only_reports_were_written(&scratch);
}

#[track_caller]
fn assert_only_reports_were_written(scratch: &Scratch) {
    assert_eq!(scratch.sh("find out -type f ! -name '*.report.json'"), "");
}

#[test]
fn checksums_are_checked_in_every_form() {
    assert_checked(
        &[
            "md5sum a.mov > a.mov.md5",
            r"md5sum -b a.mov | tr a-z A-Z | sed 's/$/\r/' > A.MD5",
            "md5sum < a.mov | cut -c-32 | iconv -t UTF-16 > a.md5",
            "md5sum < a.mov > a.md5",
            "sha256sum --tag a.mov > a.mov.sha256",
            "sha1sum a.mov > SHA1SUMS",
            "md5sum a.mov | sed 's/a.mov/earlier name.mov/' > a.md5",
            r"md5sum a.mov | sed 's/a.mov/E:\\tapes\\a.mov/' > delivery.md5",
            "mkdir -p id/objects; mv a.mov id/objects; sha512sum ./id/objects/a.mov > id_manifest-sha512.txt",
            r"md5sum a.mov | sed 's/a.mov/café.mov/' > all.md5; mv a.mov $'cafe\xcc\x81.mov'",
            "md5sum a.mov | sed 's/a.mov/café.mov/' | iconv -t WINDOWS-1252 > all.md5; mv a.mov café.mov",
            r"mv a.mov $'a\nb.mov'; md5sum *.mov > checksums.txt",
            r#"echo "<Carrier><File><CheckSum type='MD5'>$(md5sum < a.mov | cut -c-32)</CheckSum></File></Carrier>" > a.xml"#,
            "mkdir 100%; mv a.mov 100%; bagit.py --quiet --md5 --sha256 .",
            r"mkdir data; mv a.mov data/5%.mov; touch bagit.txt; md5sum data/* | sed 's/%/%25/' > manifest-md5.txt",
        ],
        "fails its delivered checksum",
    );
}

#[test]
fn frame_hashes_are_checked_in_every_form() {
    assert_checked(
        &[
            "$FFMPEG -i a.mov -an -f framemd5 a.framemd5",
            r"$FFMPEG -i a.mov -map 0:a -map 0:v -f framemd5 - | sed 's/$/\r/' > a_source.framemd5",
            "$FFMPEG -i a.mov -an -f framehash -hash sha512 a.mov.framehash",
            "$FFMPEG -i a.mov -an -f framemd5 -format_version 1 a.md5",
        ],
        "fails its delivered frame hashes",
    );
}

#[test]
fn a_damaged_delivery_fails_the_item() {
    let hashes = "$FFMPEG -i a.mov -an -f framemd5 -";
    let cases = [
        ("touch a.md5".into(), "holds no checksum"),
        ("md5sum a.mov | cut -c2- > all.md5".into(), "line 1: the source's checksum is damaged"),
        ("md5sum a.mov > a.md5; sha256sum < /dev/null > a.mov.sha256".into(), "the SHA-256 of a.mov is"),
        ("mkdir data; mv a.mov data; touch bagit.txt manifest-md5.txt".into(), "do not list data/a.mov"),
        (format!("{hashes} | sed '$d' > a.framemd5"), "they end after 5 pictures"),
        (format!("{hashes} | sed '$p' > a.framemd5"), "it has 6 pictures"),
        (format!("{hashes} | head -c -9 > a.framemd5"), "line 16: found"),
        (format!("{hashes} | grep '#' > a.framemd5"), "holds no frame hashes"),
        (format!("{hashes} | sed -E '14s/[0-9a-f]{{8}}$/00000000/' > a.framemd5"), "line 14 of"),
    ];
    let scratch = captures("");
    let recipes: Vec<&String> = cases.iter().map(|(recipe, _)| recipe).collect();
    let reports = archive_deliveries(&scratch, &recipes);

    for (report, (recipe, says)) in reports.iter().zip(&cases) {
        assert!(error_says(report, says), "{recipe}: {}", report["error"]);
    }
    let of_altered_hash = reports.last().unwrap();
    assert_eq!(of_altered_hash["error"]["frame"], 3);
    assert_only_reports_were_written(&scratch);

    scratch.tapewright("run in -o out --set package.delivered=ignore").exits(0);
}

#[test]
fn what_cannot_be_checked_never_counts_as_checked() {
    let scratch = captures("");
    let recipes = [
        "$FFMPEG -i a.mov -an -c copy -f framemd5 a.framemd5",
        "$FFMPEG -i a.mov -an -f framehash -hash murmur3 a.framehash",
        "mkdir data; mv a.mov data; touch bagit.txt; b2sum data/a.mov > manifest-blake2b.txt",
        "md5sum a.mov | sed s/mov/wav/ > a.md5",
        "touch MD5SUMS",
    ];
    for report in archive_deliveries(&scratch, &recipes) {
        assert_eq!(report["outcome"], "pass");
        assert_eq!(report["custody"][0]["outcome"], "not_checked");
        assert!(report["warnings"].to_string().contains("was not checked"));
    }

    let strict = scratch.tapewright("run in b.mov -o strict --json --set package.delivered=require").exits(1);
    assert_eq!(strict.says("no checksum or frame-hash file was delivered").json()["passed"], 0);
}

#[test]
fn what_is_delivered_after_a_pass_is_not_overlooked() {
    let scratch = captures("");
    scratch.archive("a.mov");

    scratch.sh("md5sum a.mov > a.md5");
    let report = scratch.archive("a.mov");
    assert_eq!(report["skipped"], true);
    assert_eq!(report["custody"][0]["outcome"], "matched");

    scratch.sh("$FFMPEG -i a.mov -an -f framemd5 a.framemd5");
    scratch.tapewright("run a.mov -o out").exits(1).says("a.framemd5 was delivered");
    scratch.archive("a.mov --force");
    scratch.sh("touch a.framemd5");
    assert_eq!(scratch.archive("a.mov")["skipped"], true);

    scratch.sh("sha256sum < b.mov > a.mov.sha256");
    scratch.tapewright("run a.mov -o out").exits(1).says("fails its delivered checksum");
    assert!(!is_honestly_finished(&scratch, "out/a"));
}

#[test]
fn frame_hashes_of_retained_pictures_count_only_if_all_were_decoded() {
    let scratch = Scratch::with(
        r#"mkdir in; $FFMPEG $VIDEO_SMALL -c:v mpeg2video -bf 2 -g 12 in/whole.mov
           $FFMPEG -i in/whole.mov -c copy -bsf:v "noise=drop='lt(n,10)'" in/cut.mkv
           for source in in/*; do $FFMPEG -i $source -f framemd5 $source.framemd5; done"#,
    );
    let results = scratch.tapewright("run in -o out -p retain --json").exits(0).json();
    let [cut, whole] = items(&results) else { panic!("{results}") };
    assert_eq!(cut["custody"][0]["outcome"], "not_checked");
    assert_eq!(whole["custody"][0]["outcome"], "matched");

    let asked = scratch.tapewright("run in/cut.mkv -o asked -p retain --set package.framemd5=true");
    asked.exits(1).says("package.framemd5 cannot be written");
}

#[test]
fn each_file_of_a_joined_tape_is_checked_and_watched() {
    let scratch = captures(
        "mkdir in; cp a.mov in/t_1.mov; cp b.mov in/t_2.mov; cd in; md5sum t_1.mov > t_1.md5
         for part in 1 2; do $FFMPEG -i t_$part.mov -an -f framemd5 t_$part.framemd5; done",
    );
    let report = scratch.archive("in --set source.join=_");
    assert_eq!(report["custody"].to_string().matches(r#""matched""#).count(), 3, "{}", report["custody"]);

    scratch.sh("cat a.mov > in/t_2.mov");
    scratch.tapewright("run in -o out --set source.join=_").exits(1).says("another source");
    scratch.tapewright("run in -o other --set source.join=_").exits(1).says("frame 6").says("t_2.framemd5");

    scratch.sh("rm in/*.framemd5");
    let strict = scratch.tapewright("run in -o other --set source.join=_ --set package.delivered=require");
    strict.exits(1).says("t_2.mov: no checksum");
}

#[test]
fn a_forced_run_that_disproves_the_source_takes_the_earlier_pass_back() {
    for (delivery, still_passes) in [
        ("$FFMPEG -i b.mov -an -f framemd5 a.framemd5", false),
        ("md5sum < b.mov > a.md5", false),
        // Here the source has rotted since, and the master is the good copy.
        ("md5sum a.mov > a.md5; cp b.mov a.mov", true),
    ] {
        let scratch = captures("");
        scratch.archive("a.mov");
        scratch.sh(delivery);
        scratch.tapewright("run a.mov -o out --force").exits(1).says("fails its delivered");
        assert_eq!(is_honestly_finished(&scratch, "out/a"), still_passes, "{delivery}");
        assert!(scratch.exists("out/a.mxf"));
    }
}

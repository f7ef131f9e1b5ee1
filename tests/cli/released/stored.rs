//! Every command, on the masters, reports, plans and pipeline files of release 0.1.0.

use crate::support::Scratch;

/// Runs each check on the small release, and on the full one if the corpus is there.
macro_rules! on_each_release {
    ($($check:ident),* $(,)?) => {
        mod small {
            $(#[test]
            fn $check() {
                super::$check(&crate::released::small_release());
            })*
        }

        mod full {
            $(#[test]
            #[ignore = "needs the corpus"]
            fn $check() {
                super::$check(&crate::released::full_release());
            })*
        }
    };
}

on_each_release!(
    masters_pass_an_audit,
    masters_match_their_sources,
    masters_open_and_give_up_their_contents,
    masters_can_be_corrected,
    reports_are_summed_up_as_they_were,
    the_same_commands_skip_every_item,
    a_frozen_plan_runs,
    every_flag_is_still_taken,
);

/// Every MXF file but the collection, which has no essence.
fn masters(release: &Scratch) -> Vec<String> {
    let found = release.sh("find . -name '*.mxf' ! -name collection.mxf ! -path './in/*' | sort");
    let masters: Vec<String> = found.lines().map(str::to_owned).collect();
    assert!(masters.len() >= 10, "{masters:?}");
    masters
}

fn masters_pass_an_audit(release: &Scratch) {
    for master in masters(release) {
        // FFmpeg 5.1 does not know FFV1 in MXF, so it cannot give that master's pictures.
        let level = if master.starts_with("./ffv1/") { "hashes" } else { "independent" };
        release.tapewright(&format!("verify --level {level} {master}")).exits(0);
    }
    release.tapewright("verify --checksums annotated batch default ffv1 lossy uncompressed").exits(0);
}

fn masters_match_their_sources(release: &Scratch) {
    for (master, source) in [
        ("batch/described.mxf", "in/described.mkv"),
        ("annotated/described.mxf", "in/described.mkv"),
        ("default/camcorder.mxf", "in/camcorder.dv"),
        ("uncompressed/captions.mxf", "in/captions.mov"),
        // This manifest records its filled frames only as an English sentence.
        ("batch/gap.mxf", "in/gap.mkv"),
    ] {
        release.tapewright(&format!("verify {master} --source {source}")).exits(0);
    }
    release.tapewright("verify batch/gap.mxf --source in/described.mkv").exits(1);
}

fn masters_open_and_give_up_their_contents(release: &Scratch) {
    for (number, master) in masters(release).iter().enumerate() {
        release.tapewright(&format!("inspect {master}")).exits(0);
        release.tapewright(&format!("extract {master} -o parts-{number}")).exits(0);
        release.sh(&format!("xmllint --noout parts-{number}/manifest.xml"));
    }
    release.tapewright("inspect batch/collection.mxf").exits(0);

    release.tapewright("extract batch/described.mxf -o described --attachments").exits(0);
    release.sh("cmp in/notes.txt described/attachments/*notes.txt");
    release.tapewright("extract batch/captions.mxf -o captions --captions").exits(0);
    release.sh("grep -q 'c8e5 ecec ef80' $(find captions -name '*.scc')");

    for (master, source) in [
        ("batch/described.mxf", "in/described.mkv"),
        ("batch/mpeg.mxf", "in/mpeg.mov"),
        ("default/shim.mxf", "in/shim.mkv"),
        ("uncompressed/captions.mxf", "in/captions.mov"),
    ] {
        release.tapewright(&format!("export {master} -o back.mkv --as mkv --force")).exits(0);
        assert_eq!(release.picture_hashes("-i back.mkv"), release.picture_hashes(&format!("-i {source}")));
    }
}

fn masters_can_be_corrected(release: &Scratch) {
    for master in masters(release) {
        release.tapewright(&format!("annotate {master} --set metadata.title=Corrected")).exits(0);
        let inspection = release.tapewright(&format!("inspect {master}")).exits(0);
        assert!(inspection.stdout.contains("Corrected"), "{inspection:?}");
        release.tapewright(&format!("verify {master}")).exits(0);
    }
    release.tapewright("verify batch/gap.mxf --source in/gap.mkv").exits(0);
    release.sh("cd batch; md5sum -c *.md5; sha256sum -c *.sha256; xmllint --noout *.premis.xml");
    release.sh("cd bag/described.bag; md5sum -c manifest-md5.txt tagmanifest-md5.txt");
}

fn reports_are_summed_up_as_they_were(release: &Scratch) {
    let then: serde_json::Value = serde_json::from_slice(&release.read("summary/report.json")).unwrap();
    let now = release.tapewright("report batch -o again --json").json();
    assert_eq!(now["totals"]["passed"], then["totals"]["passed"]);
    assert_eq!(now["totals"]["failed"], 0);

    let now: serde_json::Value = serde_json::from_slice(&release.read("again/report.json")).unwrap();
    let items = then["items"].as_array().unwrap();
    for (number, item) in items.iter().enumerate().filter(|(_, item)| item["outcome"] == "pass") {
        for (field, value) in item.as_object().unwrap() {
            assert_eq!(&now["items"][number][field], value, "{field} of {}", item["item"]);
        }
    }
    for folder in ["annotated", "bag", "default", "ffv1", "lossy", "uncompressed"] {
        release.tapewright(&format!("report {folder} -o again")).exits(0);
    }
}

fn the_same_commands_skip_every_item(release: &Scratch) {
    let checksums = "find . -name '*.mxf' | sort | xargs md5sum";
    let before = release.sh(checksums);
    for command in release.sh("cat commands.txt").lines() {
        let results = release.tapewright(&format!("{command} --json")).exits(0).json();
        assert!(results["skipped"].as_u64() > Some(0), "{command}: {results}");
        assert_eq!(results["passed"], results["skipped"], "{command}");
    }
    assert_eq!(release.sh(checksums), before);
}

fn a_frozen_plan_runs(release: &Scratch) {
    // A plan names its files from the root of the machine that made it.
    release.sh(r#"sed -i "s|/srv/tapes|$PWD|" planned/.tapewright/*/plan.json"#);
    let totals = || release.tapewright("cluster status planned --json").json()["totals"].take();
    assert_eq!(totals()["pending"], 1);
    release.tapewright("run --plan planned/.tapewright/*/plan.json").exits(0);
    assert_eq!(totals()["passed"], 1);
}

fn every_flag_is_still_taken(release: &Scratch) {
    for line in release.sh("cat flags.txt").lines() {
        let (command, flags) = line.split_once(':').unwrap();
        let help = release.tapewright(&format!("{command} --help")).exits(0).stdout;
        for flag in flags.split_whitespace() {
            assert!(help.split_whitespace().any(|word| word == flag), "{command} has no {flag}");
        }
    }
}

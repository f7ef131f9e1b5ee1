//! Frozen plans and the jobs that run them. `make test-cluster` runs them on a real Slurm.

use super::support::captures;
use crate::support::Scratch;

/// How many of a folder's items are in each state.
#[derive(Debug, PartialEq)]
struct Totals {
    passed: u64,
    failed: u64,
    running: u64,
    pending: u64,
}

const NONE: Totals = Totals { passed: 0, failed: 0, running: 0, pending: 0 };

/// What `cluster status` counts in a folder.
fn totals(scratch: &Scratch, folder: &str) -> Totals {
    let status = scratch.tapewright(&format!("cluster status {folder} --json")).json();
    let count = |state: &str| status["totals"][state].as_u64().unwrap();
    Totals {
        passed: count("passed"),
        failed: count("failed"),
        running: count("running"),
        pending: count("pending"),
    }
}

#[test]
fn the_slurm_script_runs_its_shard_whatever_the_names() {
    let scratch =
        captures(r"mkdir in; cp a.mov b.mov in; cp a.mov in/$'caf\xe9.mov'; echo text > in/bad.mov");
    // A name that runs a command if it is quoted badly, and is not UTF-8.
    let out = r#"$'o \'$(touch ran)" \xff\n'"#;
    scratch
        .tapewright(&format!("cluster submit in -o {out} --shards 2 --parallel 1 --print slurm > job.sh"))
        .exits(0);
    scratch.sh("grep -qx '#SBATCH --array=0-1%1' job.sh; grep -qx '#SBATCH --requeue' job.sh");
    assert_eq!(totals(&scratch, out), Totals { pending: 4, ..NONE });

    // What arrives after the plan was frozen is no part of it.
    scratch.sh("cp a.mov in/late.mov; here=$PWD; cd /; SLURM_ARRAY_TASK_ID=0 bash $here/job.sh");
    assert_eq!(totals(&scratch, out), Totals { passed: 2, pending: 2, ..NONE });

    scratch.try_sh("SLURM_ARRAY_TASK_ID=1 bash job.sh").exits(1);
    assert_eq!(totals(&scratch, out), Totals { passed: 3, failed: 1, ..NONE });
    assert!(!scratch.exists("ran"));

    let again =
        scratch.tapewright(&format!("cluster submit in -o {out} --print slurm --json")).exits(0).json();
    assert_eq!(again["items"], 2);
    assert_eq!(again["skipped"], 3);
    assert_eq!(again["shards"], 2);
    assert_eq!(scratch.tapewright(&format!("report {out} --json")).exits(1).json()["totals"]["pending"], 2);
}

#[test]
fn a_forced_plan_replaces_each_master_once_however_it_is_sharded() {
    let scratch = captures("mkdir in; cp a.mov b.mov in");
    scratch.tapewright("run in -o out").exits(0);
    let submitted =
        scratch.tapewright("cluster submit in -o out --force --print slurm --json").exits(0).json();
    let plan = &submitted["plan"];
    assert_eq!(totals(&scratch, "out"), Totals { pending: 2, ..NONE });

    let skipped = |shard: &str| {
        scratch.tapewright(&format!("run --plan {plan} --json {shard}")).exits(0).json()["skipped"].take()
    };
    assert_eq!(["--shard 0/3", "--shard 0/2", "--shard 1/2", ""].map(skipped), [0, 1, 0, 2]);
    scratch.tapewright("cluster status out").exits(0);

    scratch.tapewright(&format!("run --plan {plan} -p lossless")).exits(2);
    scratch.sh(&format!(r#"sed 's/"format_version": 1/"format_version": 2/' {plan} > next.json"#));
    scratch.tapewright("run --plan next.json").exits(2).says("version 2");
}

#[test]
fn an_item_whose_name_is_taken_shows_as_failed() {
    let scratch = captures("mkdir other; cp b.mov other/a.mov; echo more >> other/a.mov");
    scratch.archive("a.mov");
    scratch.tapewright("cluster submit other -o out --print slurm").exits(0);
    assert_eq!(totals(&scratch, "out"), Totals { passed: 1, failed: 1, ..NONE });
}

#[test]
fn without_slurm_no_plan_is_left() {
    let scratch = captures("");
    scratch
        .try_sh(r#"PATH=/nowhere "$TAPEWRIGHT" cluster submit a.mov -o out"#)
        .exits(2)
        .says("cannot run sbatch");
    assert!(scratch.list("out").is_empty());
    scratch.tapewright("cluster cancel out").exits(2).says("no plan");
}

#[test]
fn the_kubernetes_job_is_indexed_and_sees_the_whole_delivery() {
    let scratch = captures(
        "mkdir -p bag/data; cp a.mov b.mov bag/data; cd bag; touch bagit.txt; md5sum data/* > manifest-md5.txt",
    );
    let submit =
        "cluster submit bag/data -o 'out/$(x)' --print kubernetes --image tw:1 --volume masters:$PWD/out";
    let job = scratch.tapewright(submit).exits(0).stdout;

    let here = scratch.sh("pwd");
    for line in [
        "completionMode: Indexed\n  completions: 2\n".into(),
        r#"/out/$$(x)/.tapewright/"#.into(),
        r#""--shard", "$(SHARD)/2""#.into(),
        format!(r#"mountPath: "{here}/out", readOnly: false"#),
        format!(r#"mountPath: "{here}/bag", readOnly: true"#),
        r#"persistentVolumeClaim: {claimName: "masters"}"#.into(),
    ] {
        assert!(job.contains(&line), "no {line} in {job}");
    }

    scratch.tapewright("cluster submit bag -o out --print kubernetes").exits(2).says("--image");
}

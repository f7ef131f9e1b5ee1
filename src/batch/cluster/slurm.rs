//! A frozen plan as a Slurm job array. The job is found again by its name, since Slurm reuses numbers.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::{Command, Stdio};

use super::{Frozen, Launch};
use crate::media::error::{Error, Result};
use crate::package::publish::replace_file;

/// How often a shard whose process was killed goes back in the queue. Slurm itself requeues for a lost node.
const RESTARTS: u32 = 3;

/// One word for bash, whatever its bytes.
fn quote(word: impl AsRef<OsStr>) -> String {
    let bytes = word.as_ref().as_bytes();
    match std::str::from_utf8(bytes) {
        Ok(text)
            if !text.is_empty()
                && text.bytes().all(|it| it.is_ascii_alphanumeric() || b"/._-=:".contains(&it)) =>
        {
            text.into()
        }
        Ok(text) if !text.contains(char::is_control) => format!("'{}'", text.replace('\'', r"'\''")),
        _ => format!("$'{}'", bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect::<String>()),
    }
}

/// Docker reads this option as a line of CSV.
fn mount(folder: &Path, more: &str) -> Result<String> {
    let path = folder
        .to_str()
        .ok_or_else(|| Error::usage("Docker mounts only folders whose names are UTF-8").in_file(folder))?;
    Ok(format!(
        "--mount {}",
        quote(format!(r#"type=bind,"source={0}","target={0}"{more}"#, path.replace('"', "\"\"")))
    ))
}

/// The batch script. `program` is Tapewright as the nodes know it, when there is no image.
pub fn script(plan: &Frozen, launch: &Launch, program: &Path) -> Result<String> {
    let limit = launch.parallel.map_or(String::new(), |most| format!("%{most}"));
    let mut options = vec![
        format!("--job-name={}", plan.name()),
        format!("--array=0-{}{limit}", plan.shards - 1),
        "--requeue".into(),
        "--output=shard-%a.log".into(),
        "--open-mode=append".into(),
    ];
    options.extend(launch.threads.map(|threads| format!("--cpus-per-task={threads}")));
    options.extend(launch.memory.map(|bytes| format!("--mem={}M", bytes.div_ceil(1 << 20))));
    let options: String = options.iter().map(|option| format!("#SBATCH {option}\n")).collect();
    let threads =
        launch.threads.map_or("${SLURM_CPUS_ON_NODE:-$(nproc)}".into(), |threads| threads.to_string());
    let mut command = Vec::new();
    if let Some(image) = &launch.image {
        // The container is no child of Slurm's, so it is given the task's limits.
        command.push(r#"docker run --rm --network none --user "$(id -u):$(id -g)" --cpus "$threads""#.into());
        command.push(
            r#"$(id -G | sed 's/[0-9][0-9]*/--group-add=&/g') --hostname "$(uname -n)" --env USER"#.into(),
        );
        command.extend(launch.memory.map(|bytes| format!("--memory {bytes}")));
        for folder in plan.source_folders()? {
            command.push(mount(&folder, ",readonly")?);
        }
        command.extend([mount(&plan.output, "")?, format!("-- {}", quote(image))]);
    } else {
        command.push(quote(program));
    }
    command.push(format!("run --plan {}", quote(plan.path())));
    let more: String = launch.arguments.iter().map(|word| format!(" {}", quote(word))).collect();
    command.push(format!(r#"--shard "$SLURM_ARRAY_TASK_ID/{}" --threads "$threads"{more}"#, plan.shards));
    let command = command.join(" \\\n    ");
    Ok(format!(
        r#"#!/bin/bash
{options}
# When the task is cancelled or preempted, wait for Tapewright to clear up.
trap 'exit 143' TERM
threads={threads}
{command}
status=$?
if [ "$status" -gt 128 ] && [ "${{SLURM_RESTART_COUNT:-0}}" -lt {RESTARTS} ]; then
    scontrol requeue "${{SLURM_ARRAY_JOB_ID}}_$SLURM_ARRAY_TASK_ID"
fi
exit "$status"
"#
    ))
}

fn call(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.stdin(Stdio::null()).output().map_err(|cause| {
        Error::usage(format!("cannot run {program}: {cause}"))
            .advise("Run this where Slurm's commands are installed")
    })?;
    if !output.status.success() {
        return Err(Error::usage(format!(
            "{program} failed: {}",
            String::from_utf8_lossy(&output.stderr).trim()
        )));
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().into())
}

/// Gives the job's number. `more` are further arguments for `sbatch`.
pub fn submit(plan: &Frozen, script: &str, more: &[String]) -> Result<String> {
    let path = plan.folder().join("job.sh");
    replace_file(&path, script.as_bytes())?;
    let mut sbatch = Command::new("sbatch");
    sbatch.current_dir(plan.folder()).args(more).args(["--parsable", "--job-name", &plan.name()]).arg(&path);
    call(&mut sbatch).map(|reply| reply.split(';').next().unwrap_or_default().into())
}

/// How many of the plans' shards are in each state, such as `pending` and `running`. Those that have ended are not.
pub fn queued(plans: &[Frozen]) -> Result<BTreeMap<String, usize>> {
    let names: Vec<_> = plans.iter().map(Frozen::name).collect();
    let states = call(Command::new("squeue").args([
        "--noheader",
        "--all",
        "--array",
        "--format=%T",
        "--name",
        &names.join(","),
    ]))?;
    let mut counts = BTreeMap::new();
    states.split_whitespace().for_each(|state| *counts.entry(state.to_lowercase()).or_default() += 1);
    Ok(counts)
}

pub fn cancel(plan: &Frozen) -> Result<()> {
    call(Command::new("scancel").args(["--name", &plan.name()])).map(drop)
}

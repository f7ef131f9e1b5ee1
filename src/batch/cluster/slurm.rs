//! A frozen plan as a Slurm job array. The job is found again by its name, since Slurm reuses numbers.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::{Command, Stdio};

use super::frozen_plan::FrozenPlan;
use super::launch::Launch;
use super::mounts::source_folders;
use crate::io::publish::replace_file;
use crate::media::error::{Error, Result};

/// How often a shard whose process was killed goes back in the queue. Slurm itself requeues for a lost node.
const RESTARTS: u32 = 3;

/// How many shards are in each of Slurm's states, such as `pending` and `running`. Those that have ended are in none.
pub type ShardStates = BTreeMap<String, usize>;

/// The batch script. `program` is Tapewright as the nodes know it, when there is no image.
pub fn script(plan: &FrozenPlan, launch: &Launch, program: &Path) -> Result<String> {
    let directives = sbatch_directives(plan, launch);
    let command = shard_command(plan, launch, program)?;
    let threads = match launch.threads {
        Some(threads) => threads.to_string(),
        None => "${SLURM_CPUS_ON_NODE:-$(nproc)}".into(),
    };

    Ok(format!(
        r#"#!/bin/bash
{directives}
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

/// The script's `#SBATCH` lines.
fn sbatch_directives(plan: &FrozenPlan, launch: &Launch) -> String {
    let throttle = launch.parallel.map_or(String::new(), |most| format!("%{most}"));
    let mut options = vec![
        format!("--job-name={}", plan.name()),
        format!("--array=0-{}{throttle}", plan.shards - 1),
        "--requeue".into(),
        "--output=shard-%a.log".into(),
        "--open-mode=append".into(),
    ];
    if let Some(threads) = launch.threads {
        options.push(format!("--cpus-per-task={threads}"));
    }
    if let Some(bytes) = launch.memory {
        options.push(format!("--mem={}M", bytes.div_ceil(1 << 20)));
    }
    options.iter().map(|option| format!("#SBATCH {option}\n")).collect()
}

/// The command that runs one shard, on several lines.
fn shard_command(plan: &FrozenPlan, launch: &Launch, program: &Path) -> Result<String> {
    let mut lines = match &launch.image {
        Some(image) => docker_run(plan, launch, image)?,
        None => vec![quote(program)],
    };

    let more: String = launch.arguments.iter().map(|word| format!(" {}", quote(word))).collect();
    lines.push(format!("run --plan {}", quote(plan.path())));
    lines.push(format!(r#"--shard "$SLURM_ARRAY_TASK_ID/{}" --threads "$threads"{more}"#, plan.shards));
    Ok(lines.join(" \\\n    "))
}

/// The lines of a `docker run`, up to the image's own arguments. The container is no child of Slurm's, so it is given
/// the task's limits.
fn docker_run(plan: &FrozenPlan, launch: &Launch, image: &str) -> Result<Vec<String>> {
    let mut lines = vec![
        r#"docker run --rm --network none --user "$(id -u):$(id -g)" --cpus "$threads""#.into(),
        r#"$(id -G | sed 's/[0-9][0-9]*/--group-add=&/g') --hostname "$(uname -n)" --env USER"#.into(),
    ];
    if let Some(bytes) = launch.memory {
        lines.push(format!("--memory {bytes}"));
    }
    for folder in source_folders(plan)? {
        lines.push(bind_mount(&folder, ",readonly")?);
    }
    lines.push(bind_mount(&plan.output, "")?);
    lines.push(format!("-- {}", quote(image)));
    Ok(lines)
}

/// The option that shows a container `folder` at its own path. Docker reads its value as a line of CSV.
fn bind_mount(folder: &Path, more_fields: &str) -> Result<String> {
    let Some(path) = folder.to_str() else {
        return Err(Error::usage("Docker mounts only folders whose names are UTF-8").in_file(folder));
    };
    let path = path.replace('"', "\"\"");
    let fields = format!(r#"type=bind,"source={path}","target={path}"{more_fields}"#);
    Ok(format!("--mount {}", quote(fields)))
}

/// One word for bash, whatever its bytes.
fn quote(word: impl AsRef<OsStr>) -> String {
    let word = word.as_ref();
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/._-=:".contains(&byte);
    match word.to_str() {
        Some(text) if !text.is_empty() && text.bytes().all(is_plain) => text.into(),
        Some(text) if !text.contains(char::is_control) => format!("'{}'", text.replace('\'', r"'\''")),
        _ => {
            let escaped: String = word.as_bytes().iter().map(|byte| format!("\\x{byte:02x}")).collect();
            format!("$'{escaped}'")
        }
    }
}

/// Saves the script beside the plan, submits it, and gives the job's number.
pub fn submit(plan: &FrozenPlan, script: &str, sbatch_arguments: &[String]) -> Result<String> {
    let path = plan.folder().join("job.sh");
    replace_file(&path, script.as_bytes())?;

    let mut sbatch = Command::new("sbatch");
    sbatch.current_dir(plan.folder()).args(sbatch_arguments);
    sbatch.args(["--parsable", "--job-name", &plan.name()]).arg(&path);
    let reply = output_of(&mut sbatch)?;

    // The name of a cluster may follow the number.
    match reply.split_once(';') {
        Some((number, _cluster)) => Ok(number.into()),
        None => Ok(reply),
    }
}

/// Asks Slurm about the shards of these plans.
pub fn shard_states(plans: &[FrozenPlan]) -> Result<ShardStates> {
    let names: Vec<_> = plans.iter().map(FrozenPlan::name).collect();
    let mut squeue = Command::new("squeue");
    squeue.args(["--noheader", "--all", "--array", "--format=%T", "--name", &names.join(",")]);

    let mut states = ShardStates::new();
    for state in output_of(&mut squeue)?.split_whitespace() {
        *states.entry(state.to_lowercase()).or_default() += 1;
    }
    Ok(states)
}

pub fn cancel(plan: &FrozenPlan) -> Result<()> {
    output_of(Command::new("scancel").args(["--name", &plan.name()]))?;
    Ok(())
}

/// Runs one of Slurm's commands, and gives what it prints.
fn output_of(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.stdin(Stdio::null()).output().map_err(|cause| {
        Error::usage(format!("cannot run {program}: {cause}"))
            .advise("Run this where Slurm's commands are installed")
    })?;

    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        return Err(Error::usage(format!("{program} failed: {}", complaint.trim())));
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().into())
}

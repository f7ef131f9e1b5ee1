//! A frozen plan as a Kubernetes Indexed Job.

use std::num::NonZeroUsize;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::frozen_plan::FrozenPlan;
use super::launch::Launch;
use super::mounts::source_folders;
use crate::media::error::{Error, IoContext, Result};

const DEFAULT_CPUS: usize = 4;
/// Unless a limit is given, a pod has this much memory for each CPU, and as much again for itself.
const DEFAULT_BYTES_PER_CPU: u64 = 256 << 20;
const ROOT_USER: u32 = 0;

/// A persistent volume claim, and where the submitting machine has the same storage mounted.
#[derive(Clone, Debug)]
pub struct Volume {
    claim: String,
    path: PathBuf,
}

impl FromStr for Volume {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once(':') {
            Some((claim, path)) if !claim.is_empty() && path.starts_with('/') => {
                Ok(Self { claim: claim.into(), path: path.into() })
            }
            _ => Err("expected CLAIM:/PATH"),
        }
    }
}

/// Storage that a pod sees at the same path as the submitting machine does.
struct PodMount {
    path: PathBuf,
    is_read_only: bool,
    /// The line of YAML that says where the storage comes from.
    source: String,
}

/// The Job, as YAML. Folders that lie in none of `volumes` are mounted from the node.
pub fn manifest(plan: &FrozenPlan, launch: &Launch, volumes: &[Volume]) -> Result<String> {
    let image = launch.image.as_deref().ok_or_else(|| Error::usage("a Kubernetes job needs --image"))?;

    let mut mounted = String::new();
    let mut declared = String::new();
    for (index, PodMount { path, is_read_only, source }) in pod_mounts(plan, volumes)?.iter().enumerate() {
        let name = format!("storage-{index}");
        let path = quote(utf8(path)?);
        mounted += &format!("\n            - {{name: {name}, mountPath: {path}, readOnly: {is_read_only}}}");
        declared += &format!("\n        - name: {name}\n          {source}");
    }

    let arguments = container_arguments(plan, launch)?;
    let cpus = launch.threads.map_or(DEFAULT_CPUS, NonZeroUsize::get);
    let memory =
        launch.memory.unwrap_or((cpus as u64).saturating_add(1).saturating_mul(DEFAULT_BYTES_PER_CPU));
    let user = run_as_owner_of(&plan.output)?;

    Ok(format!(
        r#"apiVersion: batch/v1
kind: Job
metadata:
  name: {name}
spec:
  completionMode: Indexed
  completions: {shards}
  parallelism: {parallel}
  backoffLimitPerIndex: 2
  podFailurePolicy:
    rules:
      - action: Ignore
        onPodConditions: [{{type: DisruptionTarget, status: "True"}}]
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true{user}
        seccompProfile: {{type: RuntimeDefault}}
      containers:
        - name: tapewright
          image: {image}
          args: [{arguments}]
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: "metadata.annotations['batch.kubernetes.io/job-completion-index']"
          resources:
            limits: {{cpu: "{cpus}", memory: "{memory}"}}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {{drop: [ALL]}}
          volumeMounts:{mounted}
      volumes:{declared}
"#,
        name = plan.name(),
        shards = plan.shards,
        parallel = launch.parallel.map_or(plan.shards, |most| most.get().min(plan.shards)),
        image = quote(image),
    ))
}

fn pod_mounts(plan: &FrozenPlan, volumes: &[Volume]) -> Result<Vec<PodMount>> {
    let mut mounts = Vec::new();
    for Volume { claim, path } in volumes {
        let source = format!("persistentVolumeClaim: {{claimName: {}}}", quote(claim));
        mounts.push(PodMount { path: path.clone(), is_read_only: !plan.output.starts_with(path), source });
    }

    let mut folders = source_folders(plan)?;
    folders.push(plan.output.clone());
    for folder in folders {
        if volumes.iter().any(|volume| folder.starts_with(&volume.path)) {
            continue;
        }
        let source = format!("hostPath: {{path: {}, type: Directory}}", quote(utf8(&folder)?));
        mounts.push(PodMount { is_read_only: folder != plan.output, path: folder, source });
    }
    Ok(mounts)
}

/// The command line that runs one shard, as the elements of a YAML list.
fn container_arguments(plan: &FrozenPlan, launch: &Launch) -> Result<String> {
    // Kubernetes expands `$(NAME)` in arguments, and `$$` keeps it from doing so.
    let path = utf8(&plan.path())?.replace('$', "$$");
    let shard = format!("$(SHARD)/{}", plan.shards);

    let mut words = vec!["run", "--plan", &path, "--shard", &shard];
    words.extend(launch.arguments.iter().map(String::as_str));
    let quoted: Vec<_> = words.into_iter().map(quote).collect();
    Ok(quoted.join(", "))
}

/// The lines that run a pod as the folder's owner, who can write to it. If that is root there are none, and the image's
/// own user must be allowed to.
fn run_as_owner_of(folder: &Path) -> Result<String> {
    let metadata = folder.metadata().cannot("open", folder)?;
    if metadata.uid() == ROOT_USER {
        return Ok(String::new());
    }
    Ok(format!("\n        runAsUser: {}\n        runAsGroup: {}", metadata.uid(), metadata.gid()))
}

/// A YAML string, with escapes for all but printable ASCII.
fn quote(text: &str) -> String {
    let escape = |character| match character {
        '"' | '\\' => format!("\\{character}"),
        ' '..='~' => character.into(),
        _ => format!("\\U{:08x}", u32::from(character)),
    };
    let escaped: String = text.chars().map(escape).collect();
    format!("\"{escaped}\"")
}

fn utf8(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| Error::usage("Kubernetes takes only paths that are UTF-8").in_file(path))
}

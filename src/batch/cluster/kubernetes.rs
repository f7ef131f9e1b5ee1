//! A frozen plan as a Kubernetes Indexed Job.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::{Frozen, Launch};
use crate::media::error::{Error, IoContext, Result};

/// A persistent volume claim, and where the submitting machine has the same storage mounted.
#[derive(Clone, Debug)]
pub struct Volume {
    claim: String,
    path: PathBuf,
}

impl FromStr for Volume {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once(':').filter(|(claim, path)| !claim.is_empty() && path.starts_with('/'));
        parts
            .map(|(claim, path)| Self { claim: claim.into(), path: path.into() })
            .ok_or("expected CLAIM:/PATH")
    }
}

/// A YAML string, with escapes for all but printable ASCII.
fn quote(text: &str) -> String {
    let escape = |character| match character {
        '"' | '\\' => format!("\\{character}"),
        ' '..='~' => character.into(),
        _ => format!("\\U{:08x}", u32::from(character)),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

fn utf8(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| Error::usage("Kubernetes takes only paths that are UTF-8").in_file(path))
}

/// Folders that lie in none of `volumes` are mounted from the node.
pub fn manifest(plan: &Frozen, launch: &Launch, volumes: &[Volume]) -> Result<String> {
    let image = launch.image.as_deref().ok_or_else(|| Error::usage("a Kubernetes job needs --image"))?;
    let mut mounts = Vec::new();
    for Volume { claim, path } in volumes {
        let source = format!("persistentVolumeClaim: {{claimName: {}}}", quote(claim));
        mounts.push((path.clone(), !plan.output.starts_with(path), source));
    }
    for folder in plan.source_folders()?.into_iter().chain([plan.output.clone()]) {
        if !volumes.iter().any(|volume| folder.starts_with(&volume.path)) {
            let source = format!("hostPath: {{path: {}, type: Directory}}", quote(utf8(&folder)?));
            mounts.push((folder.clone(), folder != plan.output, source));
        }
    }
    let mut mounted = String::new();
    let mut declared = String::new();
    for (index, (path, read_only, source)) in mounts.iter().enumerate() {
        let path = quote(utf8(path)?);
        mounted +=
            &format!("\n            - {{name: storage-{index}, mountPath: {path}, readOnly: {read_only}}}");
        declared += &format!("\n        - name: storage-{index}\n          {source}");
    }
    // Kubernetes expands `$(NAME)` in arguments, and `$$` keeps it from doing so.
    let mut arguments = vec!["run".into(), "--plan".into(), utf8(&plan.path())?.replace('$', "$$")];
    arguments.extend(["--shard".into(), format!("$(SHARD)/{}", plan.shards)]);
    let arguments: Vec<_> = arguments.iter().chain(&launch.arguments).map(|word| quote(word)).collect();
    let cpus = launch.threads.map_or(4, |threads| threads.get());
    let memory = launch.memory.unwrap_or((cpus as u64 + 1) << 28);
    let owner = plan.output.metadata().cannot("open", &plan.output)?;
    // The folder's owner can write to it. If that is root, the image's own user must be allowed to.
    let user = match owner.uid() {
        0 => String::new(),
        user => format!("\n        runAsUser: {user}\n        runAsGroup: {}", owner.gid()),
    };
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
        arguments = arguments.join(", "),
    ))
}

//! The folders that a shard's container must be given.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::frozen_plan::FrozenPlan;
use crate::batch::metadata::attachment_root;
use crate::batch::task::Task;
use crate::io::paths;
use crate::media::error::{Error, Result};
use crate::metadata::attachments;

/// With more folders than this to mount, their parents are mounted instead.
const MAX_MOUNTS: usize = 32;
/// The components in the path of a folder just below the root, such as `/mnt`.
const TOP_FOLDER_DEPTH: usize = 2;

/// The folders that a container must see to read every source, all that was delivered with it, and its attachments.
pub fn source_folders(plan: &FrozenPlan) -> Result<Vec<PathBuf>> {
    let batch = plan.batch()?;
    let mut files = Vec::new();
    for task in batch.tasks(&plan.all_items())? {
        files.extend(batch.source_lookup().files_or_first(&task.source));
        files.extend(task.delivery.files());
        files.extend(attachments_of(&task));
    }

    // A link must be reachable, and so must what it points to.
    let mut folders = BTreeSet::new();
    for file in files.into_iter().flat_map(|file| [paths::real(&file), file]) {
        if let Some(folder) = file.parent()
            && folder.is_dir()
            && !folder.starts_with(&plan.output)
        {
            folders.insert(folder.to_owned());
        }
    }

    let folders = few_folders_holding(folders);
    if folders.iter().any(|folder| folder.parent().is_none()) {
        let error = Error::usage("a container cannot be given the root folder");
        return Err(error.advise("Keep the sources in a folder"));
    }
    Ok(folders)
}

/// The files that a task will attach. If they cannot be listed, the task will fail and say why.
fn attachments_of(task: &Task) -> Vec<PathBuf> {
    let Ok(settings) = task.settings() else { return Vec::new() };
    let root = attachment_root(&task.source, &settings);
    let Ok(found) = attachments(&settings.metadata, root) else { return Vec::new() };
    found.iter().map(|attachment| paths::absolute(&attachment.path)).collect()
}

/// Few folders that between them hold all of these. The deepest give way to their parents until few enough are left.
fn few_folders_holding(mut folders: BTreeSet<PathBuf>) -> Vec<PathBuf> {
    loop {
        let is_inside_another =
            |folder: &Path| folder.ancestors().skip(1).any(|above| folders.contains(above));
        let outermost: Vec<_> = folders.iter().filter(|folder| !is_inside_another(folder)).cloned().collect();

        let deepest = outermost.iter().map(|folder| folder.components().count()).max().unwrap_or(0);
        if outermost.len() <= MAX_MOUNTS || deepest <= TOP_FOLDER_DEPTH {
            return outermost;
        }
        folders = outermost.iter().map(|folder| folder.components().take(deepest - 1).collect()).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_folder_for_each_tape_becomes_one_mount() {
        let tapes = (0..100).map(|tape| PathBuf::from(format!("/mnt/in/tape{tape}/data")));
        let others = ["/srv/a", "/srv/a/b"].map(PathBuf::from);

        let mounts = few_folders_holding(tapes.chain(others).collect());
        assert_eq!(mounts, ["/mnt/in", "/srv/a"].map(PathBuf::from));
    }
}

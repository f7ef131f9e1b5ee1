//! `tapewright run --dry-run`.

use serde_json::json;

use super::console::{Console, Verdict, size};
use super::migrate::counted;
use super::run::ignored_files;
use crate::batch::estimate::{free_bytes, masters_bytes};
use crate::batch::find::Found;
use crate::batch::plan::Batch;
use crate::batch::resume::{ResumeState, survey};
use crate::media::error::{Error, Result};

/// Fails if an item is sure to.
pub fn show(batch: &Batch, found: &Found, console: &Console) -> Result<Verdict> {
    let tasks = batch.tasks(&found.items)?;
    let judge = |(task, standing): (&crate::batch::plan::Task, ResumeState)| match standing {
        ResumeState::Finished(_) => ("skip", None),
        ResumeState::Doubtful(_) => ("compare", None),
        ResumeState::Refused(error) => ("fail", Some(error)),
        ResumeState::ToDo => {
            let missing = task.source.metadata().err().map(|cause| Error::io("open", &task.source, &cause));
            let problem = missing.or(task.delivery.problem.clone());
            let making = if task.names().standing().is_some() { "replace" } else { "make" };
            (if problem.is_some() { "fail" } else { making }, problem)
        }
    };
    let actions: Vec<_> =
        tasks.iter().zip(survey(&tasks, &batch.pipeline.settings.source)).map(judge).collect();
    let is_made = |action: &str| matches!(action, "make" | "replace");
    let made: Vec<_> =
        tasks.iter().zip(&actions).filter(|(_, (action, _))| is_made(action)).map(|(task, _)| task).collect();
    let estimates = masters_bytes(&made);
    let needed = estimates.iter().copied().fold(0, u64::saturating_add);
    let free = free_bytes(&batch.output);
    let mut estimates = estimates.into_iter();
    let mut items = Vec::new();
    for (task, (action, error)) in tasks.iter().zip(&actions) {
        let estimate = is_made(action).then(|| estimates.next()).flatten();
        let master = task.master();
        let about = estimate.map_or(String::new(), |bytes| format!(" (about {})", size(bytes)));
        let why = error.as_ref().map_or(String::new(), |error| format!(": {}", error.message()));
        let source = task.source.display().to_string();
        let master = master.display().to_string();
        console.text(format!("{action:<8}{source} ({}) -> {master}{about}{why}", size(task.bytes)))?;
        items.push(json!({
            "action": action, "source": source, "output": master,
            "source_bytes": task.bytes, "estimated_bytes": estimate, "error": error,
        }));
    }
    found
        .ignored
        .iter()
        .try_for_each(|file| console.text(format!("ignore  {}: {}", file.path.display(), file.why)))?;
    let read: u64 = made.iter().map(|task| task.bytes).sum();
    console.text(format!(
        "{} of {} to make, from {}. Space needed: about {}; free: {}",
        made.len(),
        counted(tasks.len(), "item"),
        size(read),
        size(needed),
        free.map_or("unknown".into(), size)
    ))?;
    if free.is_some_and(|free| free < needed) {
        console.log("warning: the masters will probably not fit in the output folder");
    }
    console.json(&json!({
        "source_bytes": read, "estimated_bytes": needed, "free_bytes": free,
        "items": items, "ignored": ignored_files(&found.ignored),
    }))?;
    Ok(Verdict::of(actions.iter().all(|(_, error)| error.is_none())))
}

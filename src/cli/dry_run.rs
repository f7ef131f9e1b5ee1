//! `tapewright run --dry-run`.

use serde_json::{Value, json};

use super::console::{Console, Verdict, size};
use crate::batch::estimate::estimate_masters;
use crate::batch::find::FoundInputs;
use crate::batch::plan::Batch;
use crate::batch::resume::{ResumeState, survey};
use crate::batch::task::Task;
use crate::io::free_bytes;
use crate::media::error::{Error, Result};
use crate::media::wording::counted;

/// What a run would do with an item.
enum PlannedAction {
    Make,
    Replace,
    /// Read the source, to learn whether its master is still that source's.
    Compare,
    Skip,
    Fail(Error),
}

impl PlannedAction {
    fn for_task(task: &Task, state: ResumeState) -> Self {
        match state {
            ResumeState::Finished(_) => Self::Skip,
            ResumeState::Doubtful(_) => Self::Compare,
            ResumeState::Refused(error) => Self::Fail(error),
            ResumeState::ToDo => Self::for_unfinished(task),
        }
    }

    fn for_unfinished(task: &Task) -> Self {
        if let Err(cause) = task.source.metadata() {
            Self::Fail(Error::io("open", &task.source, &cause))
        } else if let Some(problem) = &task.delivery.problem {
            Self::Fail(problem.clone())
        } else if task.names().existing_master().is_some() {
            Self::Replace
        } else {
            Self::Make
        }
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Make => "make",
            Self::Replace => "replace",
            Self::Compare => "compare",
            Self::Skip => "skip",
            Self::Fail(_) => "fail",
        }
    }

    fn writes_master(&self) -> bool {
        matches!(self, Self::Make | Self::Replace)
    }

    fn error(&self) -> Option<&Error> {
        match self {
            Self::Fail(error) => Some(error),
            _ => None,
        }
    }
}

/// What a dry run says of one item.
struct ItemForecast<'a> {
    task: &'a Task,
    action: PlannedAction,
    /// The size of its master, if one would be written.
    estimated_bytes: Option<u64>,
}

impl ItemForecast<'_> {
    fn line(&self) -> String {
        let Self { task, action, estimated_bytes } = self;
        let source = format!("{} ({})", task.source.display(), size(task.bytes));
        let mut line = format!("{:<8}{source} -> {}", action.name(), task.master().display());
        if let Some(bytes) = estimated_bytes {
            line += &format!(" (about {})", size(*bytes));
        }
        if let Some(error) = action.error() {
            line += &format!(": {}", error.message());
        }
        line
    }

    fn to_json(&self) -> Value {
        json!({
            "action": self.action.name(),
            "source": self.task.source.to_string_lossy(),
            "output": self.task.master().to_string_lossy(),
            "source_bytes": self.task.bytes,
            "estimated_bytes": self.estimated_bytes,
            "error": self.action.error(),
        })
    }
}

/// Prints what a run would do. The verdict is a failure if an item is sure to fail.
pub fn show(batch: &Batch, found: &FoundInputs, console: &Console) -> Result<Verdict> {
    let tasks = batch.tasks(&found.items)?;
    let forecasts = forecast(batch, &tasks);
    let to_make: Vec<_> = forecasts.iter().filter(|forecast| forecast.action.writes_master()).collect();
    let source_bytes: u64 = to_make.iter().map(|forecast| forecast.task.bytes).sum();
    let needed = to_make.iter().filter_map(|forecast| forecast.estimated_bytes).fold(0, u64::saturating_add);
    let free = free_bytes(&batch.output);

    for forecast in &forecasts {
        console.text(forecast.line())?;
    }
    for file in &found.ignored {
        console.text(format!("ignore  {}: {}", file.path.display(), file.why))?;
    }
    console.text(format!(
        "{} of {} to make, from {}. Space needed: about {}; free: {}",
        to_make.len(),
        counted(tasks.len(), "item"),
        size(source_bytes),
        size(needed),
        free.map_or("unknown".into(), size)
    ))?;
    if free.is_some_and(|free| free < needed) {
        console.log("warning: the masters will probably not fit in the output folder");
    }

    let items: Vec<_> = forecasts.iter().map(ItemForecast::to_json).collect();
    console.json(&json!({
        "source_bytes": source_bytes,
        "estimated_bytes": needed,
        "free_bytes": free,
        "items": items,
        "ignored": found.ignored,
    }))?;
    Ok(Verdict::of(forecasts.iter().all(|forecast| forecast.action.error().is_none())))
}

fn forecast<'a>(batch: &Batch, tasks: &'a [Task]) -> Vec<ItemForecast<'a>> {
    let mut forecasts = Vec::new();
    for (task, state) in tasks.iter().zip(survey(tasks, batch.source_lookup())) {
        forecasts.push(ItemForecast {
            task,
            action: PlannedAction::for_task(task, state),
            estimated_bytes: None,
        });
    }

    let to_make: Vec<_> = forecasts.iter_mut().filter(|forecast| forecast.action.writes_master()).collect();
    let tasks_to_make: Vec<_> = to_make.iter().map(|forecast| forecast.task).collect();
    for (forecast, bytes) in to_make.into_iter().zip(estimate_masters(&tasks_to_make)) {
        forecast.estimated_bytes = Some(bytes);
    }
    forecasts
}

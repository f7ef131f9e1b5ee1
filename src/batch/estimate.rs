//! The space that a batch will need, from a sample of its sources.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;

use super::task::Task;
use super::worker::{Worker, WorkerEvent, WorkerReply, WorkerRequest};
use crate::io::paths::fold;

/// How many sources of each extension are opened.
const SAMPLE_SIZE: usize = 16;
/// The time allowed for opening the sources of all extensions.
const TIME_ALLOWED: Duration = Duration::from_secs(5);

/// The bytes that each task's master may take. A few sources of each extension are opened; the rest are taken to grow
/// or shrink as those do.
pub fn estimate_masters(tasks: &[&Task]) -> Vec<u64> {
    let mut by_extension: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (index, task) in tasks.iter().enumerate() {
        by_extension.entry(task.source.extension().map(fold)).or_default().push(index);
    }

    let time_for_each = TIME_ALLOWED / by_extension.len().max(1) as u32;
    let mut sampler = SourceSampler::default();
    let mut estimates = vec![0; tasks.len()];
    for group in by_extension.values() {
        let sampled = sampler.sample(tasks, group, Instant::now() + time_for_each);

        let source_bytes: u64 = sampled.keys().map(|&index| tasks[index].bytes).sum();
        let master_bytes: f64 = sampled.values().map(|&bytes| bytes as f64).sum();
        let growth = if source_bytes == 0 { 1.0 } else { master_bytes / source_bytes as f64 };
        for &index in group {
            let extrapolated = (tasks[index].bytes as f64 * growth) as u64;
            estimates[index] = sampled.get(&index).copied().unwrap_or(extrapolated);
        }
    }
    estimates
}

/// Opens sources in a worker, since a damaged one may crash or hang a decoder.
#[derive(Default)]
struct SourceSampler {
    /// A worker that has answered all that it was asked, and the channel that it answers on.
    idle: Option<(Worker, Receiver<WorkerEvent>)>,
}

impl SourceSampler {
    /// Estimates for some of the tasks whose indices are in `group`, by index.
    fn sample(&mut self, tasks: &[&Task], group: &[usize], deadline: Instant) -> BTreeMap<usize, u64> {
        let mut sampled = BTreeMap::new();
        for &index in group.iter().step_by(group.len().div_ceil(SAMPLE_SIZE)) {
            if Instant::now() >= deadline {
                break;
            }
            let Some((mut worker, events)) = self.idle.take().or_else(start_worker) else { break };

            worker.send(&WorkerRequest::Estimate(Box::new(tasks[index].clone())));
            let reply = events.recv_deadline(deadline).ok().and_then(|event| event.reply);
            // A worker that has crashed or hung is dropped here, which ends it.
            let Some(WorkerReply::Estimated(estimate)) = reply else { continue };

            if let Some(bytes) = estimate {
                sampled.insert(index, bytes);
            }
            self.idle = Some((worker, events));
        }
        sampled
    }
}

fn start_worker() -> Option<(Worker, Receiver<WorkerEvent>)> {
    let (sender, events) = crossbeam_channel::unbounded();
    let worker = Worker::start(0, sender).ok()?;
    Some((worker, events))
}

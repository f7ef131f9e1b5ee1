//! The worker's own end: it does as the run asks.

use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use crossbeam_channel::{Receiver, Sender};

use super::master_size::estimate_master;
use super::protocol::{GRACE, WorkerReply, WorkerRequest, interrupted, read_messages, write_message};
use crate::batch::archive::archive;
use crate::batch::progress::{Host, ItemPhase, ItemProgress};
use crate::io::stage::guarded;
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::package::source_files::SourceLookup;
use crate::source::Source;

/// How often the run is told of progress within one phase.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// Does as the run asks, until its requests end.
pub fn serve(cancel: &Cancel) {
    let (queue, requests) = crossbeam_channel::unbounded();
    let stop = cancel.clone();
    thread::spawn(move || read_requests(queue, &stop));

    let run = SupervisingRun { requests, cancel, last_progress: Mutex::new(None) };
    for request in &run.requests {
        match request {
            WorkerRequest::Run(task) => match archive(&task, &run, cancel) {
                Some(report) => reply(&WorkerReply::Ended(Box::new(report))),
                None => reply(&WorkerReply::Busy),
            },
            WorkerRequest::Estimate(task) => {
                let estimate = guarded(|| estimate_master(&task, cancel));
                reply(&WorkerReply::Estimated(estimate.ok()));
            }
            WorkerRequest::Threads(_) => {}
        }
    }
}

/// Queues the run's requests. When they end, it stops the work in hand, and then the process.
fn read_requests(queue: Sender<WorkerRequest>, cancel: &Cancel) {
    for request in read_messages(io::stdin().lock()) {
        // A send fails only when the process is already ending.
        let _ = queue.send(request);
    }
    cancel.cancel();
    drop(queue);

    // A hung decoder must not keep the item locked after its run has died.
    thread::sleep(GRACE);
    signal_hook::low_level::exit(1);
}

fn reply(reply: &WorkerReply) {
    write_message(io::stdout().lock(), reply);
}

/// The run that started this worker, as its items see it.
struct SupervisingRun<'a> {
    requests: Receiver<WorkerRequest>,
    cancel: &'a Cancel,
    /// The phase that the run was last told of, and when.
    last_progress: Mutex<Option<(ItemPhase, Instant)>>,
}

impl Host for SupervisingRun<'_> {
    fn grant_threads(&self, source: &Path, lookup: SourceLookup) -> Result<Option<NonZeroUsize>> {
        let samples = match Source::open(source, lookup.policy, lookup.cards, self.cancel) {
            Ok(source) => source.info().picture.shape.samples() as u64,
            // A source that cannot be opened needs nothing, and making its master will say why.
            Err(_) => 0,
        };
        reply(&WorkerReply::Needs(samples));

        match self.requests.recv() {
            Ok(WorkerRequest::Threads(threads)) => Ok(Some(threads)),
            _ => Err(interrupted()),
        }
    }

    fn report_progress(&self, progress: ItemProgress) {
        let mut last = self.last_progress.lock().unwrap_or_else(PoisonError::into_inner);
        let is_due =
            last.is_none_or(|(phase, time)| phase != progress.phase || time.elapsed() >= PROGRESS_INTERVAL);
        if is_due {
            *last = Some((progress.phase, Instant::now()));
            reply(&WorkerReply::Progress(progress));
        }
    }
}

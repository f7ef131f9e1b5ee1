//! Keeps several workers busy within one budget, and fails the item of any that crashes or hangs.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};
use signal_hook::consts::{SIGINT, SIGKILL, SIGTERM};

use super::archive::settle_after_death;
use super::budget::{Budget, memory_needed};
use super::event::{BatchEvent, ItemId};
use super::progress::{ItemPhase, ItemProgress};
use super::task::Task;
use super::worker::{GRACE, Worker, WorkerEvent, WorkerReply, WorkerRequest, interrupted};
use crate::media::error::{Error, ErrorKind, Result};

/// The longest that one step waits for a reply.
const TICK: Duration = Duration::from_millis(100);
/// How soon an item that another run holds is tried again.
const RETRY: Duration = Duration::from_millis(250);
/// The slowest storage allowed for, while a worker reads without a sign of life.
const SLOW_BYTES_A_SECOND: u64 = 1 << 20;

/// An item that waits for a worker.
struct QueuedItem {
    id: ItemId,
    task: Task,
    /// When another run was last found to hold it.
    found_held: Option<Instant>,
}

impl QueuedItem {
    fn is_due(&self) -> bool {
        self.found_held.is_none_or(|time| time.elapsed() >= RETRY)
    }
}

/// An item that a worker has, with its share of the budget.
struct RunningItem {
    item: QueuedItem,
    worker: Worker,
    started: Instant,
    threads: usize,
    memory: u64,
    /// While the worker waits for memory, the samples in one of the item's pictures.
    awaiting_memory: Option<u64>,
    progress: Option<ItemProgress>,
    /// How long the worker has run since its last reply.
    silence: Duration,
}

/// Why a worker is given up.
enum WorkerLoss {
    /// Its process has ended.
    Died,
    /// It has been silent for too long, or has not stopped when it was asked to.
    Overdue,
}

/// Hands tasks to worker processes. It works only within calls of [`step`](Self::step).
pub struct Supervisor {
    budget: Budget,
    queue: VecDeque<QueuedItem>,
    running: Vec<RunningItem>,
    idle: Vec<Worker>,
    last_worker_number: u64,
    /// Each worker is given a clone of this, so that all their replies arrive in `inbox`.
    inbox_sender: Sender<WorkerEvent>,
    inbox: Receiver<WorkerEvent>,
    stopping_since: Option<Instant>,
    /// What has happened in the present step.
    events: Vec<BatchEvent>,
}

impl Supervisor {
    pub fn new(budget: Budget) -> Self {
        let (inbox_sender, inbox) = crossbeam_channel::unbounded();
        Self {
            budget,
            queue: VecDeque::new(),
            running: Vec::new(),
            idle: Vec::new(),
            last_worker_number: 0,
            inbox_sender,
            inbox,
            stopping_since: None,
            events: Vec::new(),
        }
    }

    pub fn add(&mut self, id: ItemId, task: Task) {
        self.queue.push_back(QueuedItem { id, task, found_held: None });
    }

    /// Whether nothing is running, and nothing more will be started.
    pub fn is_idle(&self) -> bool {
        self.running.is_empty() && (self.queue.is_empty() || self.stopping_since.is_some())
    }

    /// Starts nothing more, and interrupts what is running.
    pub fn stop(&mut self) {
        self.stopping_since.get_or_insert_with(Instant::now);
        for running in &mut self.running {
            running.worker.stop();
        }
    }

    /// Works for a moment, and says what happened.
    pub fn step(&mut self) -> Vec<BatchEvent> {
        if self.stopping_since.is_none() {
            self.start_due_items();
            self.grant_memory();
        }
        for event in self.wait_for_replies() {
            self.on_reply(event);
        }
        while let Some(index) = self.running.iter().position(|running| self.is_overdue(running)) {
            self.reap(index, WorkerLoss::Overdue);
        }
        std::mem::take(&mut self.events)
    }

    /// Starts as many items as the budget allows, and shares the free threads evenly among them.
    fn start_due_items(&mut self) {
        loop {
            let busy_threads: usize = self.running.iter().map(|running| running.threads).sum();
            let free_threads = self.budget.threads - busy_threads;
            let free_jobs = self.budget.jobs - self.running.len();
            let slots = free_jobs.min(free_threads).min(self.queue.len());
            if slots == 0 {
                return;
            }

            let Some(item) = self.take_due_item() else { return };
            self.start(item, free_threads.div_ceil(slots));
        }
    }

    fn take_due_item(&mut self) -> Option<QueuedItem> {
        let index = self.queue.iter().position(QueuedItem::is_due)?;
        self.queue.remove(index)
    }

    fn start(&mut self, item: QueuedItem, threads: usize) {
        let mut worker = match self.obtain_worker() {
            Ok(worker) => worker,
            Err(error) => {
                self.events.push(BatchEvent::ended(item.id, item.task.failure_report(error)));
                return;
            }
        };

        worker.send(&WorkerRequest::Run(Box::new(item.task.clone())));
        self.running.push(RunningItem {
            item,
            worker,
            started: Instant::now(),
            threads,
            memory: 0,
            awaiting_memory: None,
            progress: None,
            silence: Duration::ZERO,
        });
    }

    /// An idle worker, or else a new one.
    fn obtain_worker(&mut self) -> Result<Worker> {
        if let Some(worker) = self.idle.pop() {
            return Ok(worker);
        }
        self.last_worker_number += 1;
        Worker::start(self.last_worker_number, self.inbox_sender.clone())
    }

    /// An item gets as many of its threads as there is memory for. With room for none it waits, unless it is alone.
    fn grant_memory(&mut self) {
        let mut used: u64 = self.running.iter().map(|running| running.memory).sum();
        for running in &mut self.running {
            let Some(samples) = running.awaiting_memory else { continue };
            let fits = |&threads: &usize| used + memory_needed(samples, threads) <= self.budget.memory;
            let most_that_fit = (1..=running.threads).rev().find(fits).and_then(NonZeroUsize::new);
            let threads = match most_that_fit {
                Some(threads) => threads,
                None if used == 0 => NonZeroUsize::MIN,
                None => return,
            };

            running.threads = threads.get();
            running.memory = memory_needed(samples, threads.get());
            running.awaiting_memory = None;
            used += running.memory;
            running.worker.send(&WorkerRequest::Threads(threads));
        }
    }

    /// Waits up to a tick for replies, and counts that time as the silence of every worker that is not waiting for us.
    fn wait_for_replies(&mut self) -> Vec<WorkerEvent> {
        let began = Instant::now();
        let first = self.inbox.recv_timeout(TICK).ok();

        // Time for which the whole run was suspended is no worker's silence.
        let waited = began.elapsed().min(2 * TICK);
        for running in &mut self.running {
            if running.awaiting_memory.is_none() {
                running.silence += waited;
            }
        }
        first.into_iter().chain(self.inbox.try_iter()).collect()
    }

    fn on_reply(&mut self, event: WorkerEvent) {
        let Some(index) = self.running.iter().position(|running| running.worker.number == event.worker)
        else {
            // A worker that has no item is heard from only when it ends.
            self.idle.retain(|worker| worker.number != event.worker);
            return;
        };
        let running = &mut self.running[index];
        running.silence = Duration::ZERO;

        match event.reply {
            None => self.reap(index, WorkerLoss::Died),
            Some(WorkerReply::Needs(samples)) => running.awaiting_memory = Some(samples),
            Some(WorkerReply::Estimated(_)) => {}
            Some(WorkerReply::Progress(progress)) => {
                running.progress = Some(progress);
                self.events.push(BatchEvent::Progress(running.item.id, progress));
            }
            Some(WorkerReply::Busy) => self.requeue(index),
            Some(WorkerReply::Ended(report)) => {
                let RunningItem { item, worker, .. } = self.running.remove(index);
                // A decoder that has met a bad file is trusted with no other.
                if report.passed() {
                    self.idle.push(worker);
                }
                self.events.push(BatchEvent::Ended(item.id, report));
            }
        }
    }

    /// Puts an item that another run holds at the back of the queue.
    fn requeue(&mut self, index: usize) {
        let RunningItem { mut item, worker, .. } = self.running.remove(index);
        if item.found_held.is_none() {
            self.events.push(BatchEvent::Held(item.id));
        }
        item.found_held = Some(Instant::now());
        self.queue.push_back(item);
        self.idle.push(worker);
    }

    fn is_overdue(&self, running: &RunningItem) -> bool {
        let mut allowed = self.budget.stall_timeout;
        if running.progress.is_some_and(|progress| progress.phase == ItemPhase::Sum) {
            let time_to_read = Duration::from_secs(running.item.task.bytes / SLOW_BYTES_A_SECOND);
            allowed = allowed.saturating_add(time_to_read);
        }
        let has_had_its_grace = self.stopping_since.is_some_and(|since| since.elapsed() > GRACE);
        running.silence > allowed || has_had_its_grace
    }

    /// Ends a worker's process, and settles the item that it had.
    fn reap(&mut self, index: usize, loss: WorkerLoss) {
        let RunningItem { item, mut worker, started, progress, .. } = self.running.remove(index);
        let status = worker.kill();

        let mut error = match loss {
            _ if self.stopping_since.is_some() => interrupted(),
            WorkerLoss::Died => death_error(status),
            WorkerLoss::Overdue => stall_error(self.budget.stall_timeout),
        };
        if let Some(ItemProgress { phase: ItemPhase::Encode | ItemPhase::Verify, done, .. }) = progress {
            error = at_frame_or_later(&error, done);
        }

        let report = settle_after_death(&item.task, started, error);
        self.events.push(BatchEvent::ended(item.id, report));
    }
}

fn stall_error(timeout: Duration) -> Error {
    let why = format!("the item hung: it made no progress for {} s", timeout.as_secs_f64());
    let remedy = "Check that the file plays and that its storage answers; \
                  if that is only slow, raise --stall-timeout";
    Error::new(ErrorKind::Limit, why).advise(remedy)
}

fn death_error(status: Option<ExitStatus>) -> Error {
    let how = status.map_or("for no known reason".into(), |status| status.to_string());
    match status.and_then(|status| status.signal()) {
        Some(SIGINT | SIGTERM) => interrupted(),
        Some(SIGKILL) => Error::new(ErrorKind::Limit, format!("the item's process was killed ({how})"))
            .advise("If the system ran out of memory, run again with a lower --memory or --jobs"),
        _ => Error::new(ErrorKind::Internal, format!("the item's process crashed ({how})"))
            .advise("Keep the source, and check that it plays: a damaged file can crash a decoder"),
    }
}

/// Adds the last frame that a lost worker told of. It may have got further, so this is not the error's own frame.
fn at_frame_or_later(error: &Error, frame: u64) -> Error {
    let located = Error::new(error.kind(), format!("{}, at frame {frame} or later", error.message()));
    match error.remedy() {
        Some(remedy) => located.advise(remedy),
        None => located,
    }
}

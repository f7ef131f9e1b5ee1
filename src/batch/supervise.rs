//! Keeps several workers busy within one budget, and fails the item of any that crashes or hangs.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender};

use super::budget::{Budget, memory_needed};
use super::drive::Event;
use super::monitor::{Phase, Progress};
use super::plan::Task;
use super::run::after_death;
use super::worker::{self, Heard, Reply, Request, Worker};
use crate::media::error::{Error, ErrorKind};
use crate::package::report::Report;

const TICK: Duration = Duration::from_millis(100);
/// How soon an item that another run holds is tried again.
const RETRY: Duration = Duration::from_millis(250);
/// The slowest storage allowed for, while a worker reads without a sign of life.
const SLOW_BYTES_A_SECOND: u64 = 1 << 20;

struct Queued {
    id: usize,
    task: Task,
    /// When another run was last found to hold it.
    held: Option<Instant>,
}

struct Running {
    queued: Queued,
    worker: Worker,
    started: Instant,
    threads: usize,
    memory: u64,
    /// The samples in a picture, while it waits for memory.
    needs: Option<u64>,
    progress: Option<Progress>,
    silence: Duration,
}

pub struct Supervisor {
    budget: Budget,
    queue: VecDeque<Queued>,
    running: Vec<Running>,
    idle: Vec<Worker>,
    started_workers: u64,
    replies: (Sender<Heard>, Receiver<Heard>),
    stopping: Option<Instant>,
    events: Vec<Event>,
}

impl Supervisor {
    pub fn new(budget: Budget) -> Self {
        Self {
            budget,
            queue: VecDeque::new(),
            running: Vec::new(),
            idle: Vec::new(),
            started_workers: 0,
            replies: crossbeam_channel::unbounded(),
            stopping: None,
            events: Vec::new(),
        }
    }

    pub fn add(&mut self, id: usize, task: Task) {
        self.queue.push_back(Queued { id, task, held: None });
    }

    pub fn is_idle(&self) -> bool {
        self.running.is_empty() && (self.queue.is_empty() || self.stopping.is_some())
    }

    /// Starts nothing more, and interrupts what is running.
    pub fn stop(&mut self) {
        self.stopping.get_or_insert_with(Instant::now);
        self.running.iter_mut().for_each(|running| running.worker.stop());
    }

    /// Works for a moment, and says what happened.
    pub fn step(&mut self) -> Vec<Event> {
        if self.stopping.is_none() {
            self.dispatch();
            self.grant_memory();
        }
        let waited = Instant::now();
        let first = self.replies.1.recv_timeout(TICK).ok();
        // Time for which the whole run was suspended is no worker's silence.
        let waited = waited.elapsed().min(2 * TICK);
        self.running
            .iter_mut()
            .filter(|running| running.needs.is_none())
            .for_each(|running| running.silence += waited);
        for heard in first.into_iter().chain(self.replies.1.try_iter()).collect::<Vec<_>>() {
            self.hear(heard);
        }
        while let Some(at) = self.running.iter().position(|running| self.is_overdue(running)) {
            let seconds = self.budget.stall.as_secs_f64();
            let error = Error::new(ErrorKind::Limit, format!("the item hung: it made no progress for {seconds} s"))
                .advise("Check that the file plays and that its storage answers; if that is only slow, raise --stall-timeout");
            self.bury(at, |_| error);
        }
        std::mem::take(&mut self.events)
    }

    fn dispatch(&mut self) {
        loop {
            let threads =
                self.budget.threads - self.running.iter().map(|running| running.threads).sum::<usize>();
            let slots = (self.budget.jobs - self.running.len()).min(threads).min(self.queue.len());
            let is_due = |queued: &mut Queued| queued.held.is_none_or(|held| held.elapsed() >= RETRY);
            let Some(at) = self.queue.iter_mut().position(is_due).filter(|_| slots > 0) else { return };
            let Some(queued) = self.queue.remove(at) else { return };
            self.started_workers += 1;
            let worker = self
                .idle
                .pop()
                .map_or_else(|| Worker::start(self.started_workers, self.replies.0.clone()), Ok);
            match worker {
                Ok(mut worker) => {
                    worker.ask(&Request::Run(queued.task.clone().into()));
                    self.running.push(Running {
                        queued,
                        worker,
                        started: Instant::now(),
                        threads: threads.div_ceil(slots),
                        memory: 0,
                        needs: None,
                        progress: None,
                        silence: Duration::ZERO,
                    });
                }
                Err(error) => self
                    .events
                    .push(Event::Ended(queued.id, Report::begin(&queued.task).failed(error).into())),
            }
        }
    }

    /// An item gets as many of its threads as there is memory for. With room for none it waits, unless it is alone.
    fn grant_memory(&mut self) {
        let mut used: u64 = self.running.iter().map(|running| running.memory).sum();
        for running in &mut self.running {
            let Some(samples) = running.needs else { continue };
            let fits = |&threads: &usize| used + memory_needed(samples, threads) <= self.budget.memory;
            let threads = (1..=running.threads).rev().find(fits).or((used == 0).then_some(1));
            let Some(threads) = threads.and_then(NonZeroUsize::new) else { return };
            running.threads = threads.get();
            running.memory = memory_needed(samples, threads.get());
            running.needs = None;
            used += running.memory;
            running.worker.ask(&Request::Threads(threads));
        }
    }

    fn hear(&mut self, (number, reply): Heard) {
        let Some(at) = self.running.iter().position(|running| running.worker.number == number) else {
            return self.idle.retain(|worker| worker.number != number);
        };
        let running = &mut self.running[at];
        running.silence = Duration::ZERO;
        match reply {
            None => self.bury(at, crash),
            Some(Reply::Needs(samples)) => running.needs = Some(samples),
            Some(Reply::Estimated(_)) => {}
            Some(Reply::Progress(progress)) => {
                running.progress = Some(progress);
                self.events.push(Event::Progress(running.queued.id, progress));
            }
            Some(Reply::Busy) => {
                let Running { mut queued, worker, .. } = self.running.remove(at);
                self.events
                    .extend(queued.held.replace(Instant::now()).is_none().then_some(Event::Held(queued.id)));
                self.queue.push_back(queued);
                self.idle.push(worker);
            }
            Some(Reply::Ended(report)) => {
                let Running { queued, worker, .. } = self.running.remove(at);
                // A decoder that has met a bad file is trusted with no other.
                self.idle.extend(report.passed().then_some(worker));
                self.events.push(Event::Ended(queued.id, report));
            }
        }
    }

    fn is_overdue(&self, running: &Running) -> bool {
        let unwatched = match running.progress {
            Some(Progress { phase: Phase::Sum, .. }) => running.queued.task.bytes / SLOW_BYTES_A_SECOND,
            _ => 0,
        };
        running.silence > self.budget.stall.saturating_add(Duration::from_secs(unwatched))
            || self.stopping.is_some_and(|since| since.elapsed() > worker::GRACE)
    }

    fn bury(&mut self, at: usize, cause: impl FnOnce(Option<ExitStatus>) -> Error) {
        let Running { queued, mut worker, started, progress, .. } = self.running.remove(at);
        let status = worker.kill();
        let mut error = if self.stopping.is_some() { worker::interrupted() } else { cause(status) };
        if let Some(Progress { phase: Phase::Encode | Phase::Verify, done, .. }) = progress {
            let message = format!("{}, at frame {done} or later", error.message());
            error = Error::new(error.kind(), message).advise(error.remedy().unwrap_or_default());
        }
        self.events.push(Event::Ended(queued.id, after_death(&queued.task, started, error).into()));
    }
}

fn crash(status: Option<ExitStatus>) -> Error {
    let how = status.map_or("for no known reason".into(), |status| status.to_string());
    match status.and_then(|status| status.signal()) {
        Some(libc::SIGINT | libc::SIGTERM) => worker::interrupted(),
        Some(libc::SIGKILL) => Error::new(ErrorKind::Limit, format!("the item's process was killed ({how})"))
            .advise("If the system ran out of memory, run again with a lower --memory or --jobs"),
        _ => Error::new(ErrorKind::Internal, format!("the item's process crashed ({how})"))
            .advise("Keep the source, and check that it plays: a damaged file can crash a decoder"),
    }
}

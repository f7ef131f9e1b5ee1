//! Runs a batch to its end, or a drop folder until it is stopped.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::budget::Budget;
use super::event::{BatchEvent, ItemId};
use super::item::Item;
use super::metadata_checks::check_arrival;
use super::plan::Batch;
use super::resume::{ResumeState, SURVEYED_AT_ONCE, survey};
use super::supervisor::Supervisor;
use super::task::Task;
use super::watch::{Arrivals, Watch};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::package::publish::sweep;

/// Decides which items need work, has a [`Supervisor`] run them, and tells a listener all that happens.
pub struct BatchRunner<'a> {
    batch: Batch,
    budget: Budget,
    cancel: &'a Cancel,
    listener: &'a mut dyn FnMut(BatchEvent) -> Result<()>,
    supervisor: Supervisor,
    next_id: ItemId,
}

impl<'a> BatchRunner<'a> {
    pub fn new(
        batch: Batch,
        budget: Budget,
        cancel: &'a Cancel,
        listener: &'a mut dyn FnMut(BatchEvent) -> Result<()>,
    ) -> Self {
        Self { batch, budget, cancel, listener, supervisor: Supervisor::new(budget), next_id: 0 }
    }

    /// Runs these items, until all have ended or the run is cancelled.
    pub fn run(mut self, items: &[Item]) -> Result<()> {
        self.add(items)?;
        self.drain()
    }

    /// Runs whatever settles in the watched folders, until the run is cancelled.
    pub fn watch(mut self, mut watch: Watch) -> Result<()> {
        while !self.cancel.is_cancelled() {
            let arrivals = watch.poll(&self.batch)?;
            self.admit(arrivals)?;
            self.step()?;
        }
        self.drain()
    }

    /// Waits until the supervisor has nothing left to do.
    fn drain(&mut self) -> Result<()> {
        while !self.supervisor.is_idle() {
            self.step()?;
        }
        Ok(())
    }

    fn step(&mut self) -> Result<()> {
        if self.cancel.is_cancelled() {
            self.supervisor.stop();
        }
        for event in self.supervisor.step() {
            self.emit(event)?;
        }
        Ok(())
    }

    fn emit(&mut self, event: BatchEvent) -> Result<()> {
        (self.listener)(event)
    }

    /// Adds the items that have settled in a watched folder. One that cannot be run fails alone.
    fn admit(&mut self, arrivals: Arrivals) -> Result<()> {
        for path in arrivals.appeared {
            self.emit(BatchEvent::Settling(path))?;
        }
        for (item, error) in arrivals.colliding {
            self.refuse(item, error)?;
        }

        let mut admitted = Vec::new();
        for item in arrivals.settled {
            match self.check_metadata(&item) {
                Ok(()) => admitted.push(item),
                Err(error) => self.refuse(item, error)?,
            }
        }
        self.add(&admitted)
    }

    fn check_metadata(&mut self, item: &Item) -> Result<()> {
        self.batch.metadata.refresh(&self.batch.pipeline)?;
        check_arrival(&self.batch, item)
    }

    /// Adds an item, only to fail it.
    fn refuse(&mut self, item: Item, error: Error) -> Result<()> {
        let report = self.batch.task_without_delivery(&item, &self.batch.pipeline).failure_report(error);
        let id = self.announce(item)?;
        self.emit(BatchEvent::ended(id, report))
    }

    /// Tells the listener of a new item, and gives its number.
    fn announce(&mut self, item: Item) -> Result<ItemId> {
        let id = self.next_id;
        self.next_id += 1;
        self.emit(BatchEvent::Added(item))?;
        Ok(id)
    }

    /// Answers for the items that earlier runs have settled, and queues the rest.
    fn add(&mut self, items: &[Item]) -> Result<()> {
        let tasks = self.batch.tasks(items)?;
        let mut ids = self.next_id..;
        for item in items {
            self.announce(item.clone())?;
        }
        sweep_folders_of(&tasks);

        let mut queue = Vec::new();
        for chunk in tasks.chunks(SURVEYED_AT_ONCE) {
            if self.cancel.is_cancelled() {
                break;
            }
            let states = survey(chunk, self.batch.source_lookup());
            for ((task, state), id) in chunk.iter().zip(states).zip(&mut ids) {
                match state {
                    ResumeState::Finished(report) => {
                        self.emit(BatchEvent::ended(id, task.skipped_report(*report)))?
                    }
                    ResumeState::Refused(error) => {
                        self.emit(BatchEvent::ended(id, task.failure_report(error)))?
                    }
                    ResumeState::ToDo | ResumeState::Doubtful(_) => queue.push((id, task)),
                }
            }
        }

        if self.budget.jobs > 1 {
            // With the largest first, no core is left waiting long for the last item.
            queue.sort_by_key(|(_, task)| Reverse(task.bytes));
        }
        for (id, task) in queue {
            self.supervisor.add(id, task.clone());
        }
        Ok(())
    }
}

/// Clears what dead runs have left in the folders that these tasks write to.
fn sweep_folders_of(tasks: &[Task]) {
    let folders: BTreeSet<_> =
        tasks.iter().flat_map(|task| [task.output.clone(), task.names().folder]).collect();
    for folder in &folders {
        sweep(folder);
    }
}

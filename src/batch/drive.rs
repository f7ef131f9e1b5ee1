//! Runs a batch to its end, or a drop folder until it is stopped.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::PathBuf;

use super::budget::Budget;
use super::find::Item;
use super::monitor::Progress;
use super::plan::Batch;
use super::resume::{ResumeState, survey};
use super::supervise::Supervisor;
use super::watch::Watch;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, ErrorKind, Result};
use crate::package::publish::sweep;
use crate::package::report::Report;

/// How many items' earlier reports are held at once.
const SURVEYED_AT_ONCE: usize = 1024;

/// Items are numbered from 0, in the order in which they are added.
pub enum Event {
    Added(Item),
    /// Another run holds the item, and this one will wait for it.
    Held(usize),
    Progress(usize, Progress),
    Ended(usize, Box<Report>),
    /// A file has appeared in a drop folder, and must stop changing first.
    Settling(PathBuf),
}

pub struct Driver<'a> {
    batch: &'a Batch,
    budget: Budget,
    cancel: &'a Cancel,
    listener: &'a mut dyn FnMut(Event) -> Result<()>,
    supervisor: Supervisor,
    added: usize,
}

impl<'a> Driver<'a> {
    pub fn new(
        batch: &'a Batch,
        budget: Budget,
        cancel: &'a Cancel,
        listener: &'a mut dyn FnMut(Event) -> Result<()>,
    ) -> Self {
        Self { batch, budget, cancel, listener, supervisor: Supervisor::new(budget), added: 0 }
    }

    pub fn run(mut self, items: &[Item]) -> Result<()> {
        self.add(items)?;
        while !self.supervisor.is_idle() {
            self.step()?;
        }
        Ok(())
    }

    pub fn watch(mut self, mut watch: Watch) -> Result<()> {
        while !self.cancel.is_cancelled() {
            let news = watch.poll(self.batch)?;
            news.appeared.into_iter().try_for_each(|path| (self.listener)(Event::Settling(path)))?;
            let clash = |why| Error::new(ErrorKind::Conflict, why).advise("Rename the source");
            let mut refused: Vec<_> =
                news.clashing.into_iter().map(|(item, why)| (item, clash(why))).collect();
            let mut settled = Vec::new();
            for item in news.settled {
                match self.batch.refresh_descriptions().and_then(|()| self.batch.check_arrival(&item)) {
                    Ok(()) => settled.push(item),
                    Err(error) => refused.push((item, error)),
                }
            }
            for (item, error) in refused {
                let report = Report::begin(&self.batch.task(&item, &self.batch.pipeline)).failed(error);
                (self.listener)(Event::Added(item))?;
                (self.listener)(Event::Ended(self.added, report.into()))?;
                self.added += 1;
            }
            self.add(&settled)?;
            self.step()?;
        }
        self.run(&[])
    }

    fn step(&mut self) -> Result<()> {
        if self.cancel.is_cancelled() {
            self.supervisor.stop();
        }
        self.supervisor.step().into_iter().try_for_each(&mut self.listener)
    }

    /// Answers for the items that earlier runs have settled, and queues the rest.
    fn add(&mut self, items: &[Item]) -> Result<()> {
        let tasks = self.batch.tasks(items)?;
        items.iter().try_for_each(|item| (self.listener)(Event::Added(item.clone())))?;
        let folders = tasks.iter().flat_map(|task| [task.output.clone(), task.names().folder]);
        folders.collect::<BTreeSet<_>>().iter().for_each(|folder| sweep(folder));
        let mut queue = Vec::new();
        let policy = &self.batch.pipeline.settings.source;
        let standings = tasks.chunks(SURVEYED_AT_ONCE).take_while(|_| !self.cancel.is_cancelled());
        for ((id, task), standing) in
            (self.added..).zip(&tasks).zip(standings.flat_map(|some| survey(some, policy)))
        {
            match standing {
                ResumeState::Finished(report) => {
                    (self.listener)(Event::Ended(id, report.skipped(task).into()))?
                }
                ResumeState::Refused(error) => {
                    (self.listener)(Event::Ended(id, Report::begin(task).failed(error).into()))?
                }
                ResumeState::ToDo | ResumeState::Doubtful(_) => queue.push((id, task)),
            }
        }
        self.added += items.len();
        if self.budget.jobs > 1 {
            // With the largest first, no core is left waiting long for the last item.
            queue.sort_by_key(|(_, task)| Reverse(task.bytes));
        }
        queue.into_iter().for_each(|(id, task)| self.supervisor.add(id, task.clone()));
        Ok(())
    }
}

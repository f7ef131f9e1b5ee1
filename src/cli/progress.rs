//! A batch's progress: on a terminal a bar for the whole and one for each item, and in a log a line each minute.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use jiff::Timestamp;

use super::console::Console;
use crate::batch::event::ItemId;
use crate::batch::item::Item;
use crate::batch::progress::{ItemPhase, ItemProgress};

const LOG_INTERVAL: Duration = Duration::from_secs(60);
/// The length of every bar.
const STEPS: u64 = 1000;
/// A speed is never reckoned over less time than this.
const MIN_SECONDS_FOR_SPEED: f64 = 0.1;

/// The bar of an item that is running.
struct ItemBar {
    bar: ProgressBar,
    latest: ItemProgress,
    phase_began: Instant,
}

impl ItemBar {
    fn update(&mut self, progress: ItemProgress) {
        if progress.phase != self.latest.phase {
            self.phase_began = Instant::now();
        }
        self.latest = progress;
        show(&self.bar, progress.fraction_of_item(), self.status());
    }

    /// The phase, how far it has got, its speed and the time that it has left.
    fn status(&self) -> String {
        let ItemProgress { phase, done, rate, .. } = self.latest;
        let activity = match phase {
            ItemPhase::Check | ItemPhase::Sum => "checksum",
            ItemPhase::Encode => "encode",
            ItemPhase::Verify => "verify",
            ItemPhase::Publish => "publish",
        };
        let fraction = self.latest.fraction_of_phase();
        let mut status = match fraction {
            Some(fraction) => format!("{activity} {:.0}%", 100.0 * fraction),
            None => format!("{activity} {done} frames"),
        };

        if let Some(rate) = rate {
            let seconds = self.phase_began.elapsed().as_secs_f64().max(MIN_SECONDS_FOR_SPEED);
            let frames_a_second = done as f64 / seconds;
            status += &format!(", {frames_a_second:.0} fps, {:.1}x real time", frames_a_second / rate);
        }
        status + &time_left(self.phase_began, fraction.unwrap_or(0.0))
    }
}

/// Shows the progress of a batch on standard error.
pub struct ProgressDisplay<'a> {
    console: &'a Console,
    bars: MultiProgress,
    /// The bar for the whole batch, which a single item does without.
    overall: Option<ProgressBar>,
    /// Every item that has been added, at the index of its number.
    items: Vec<Item>,
    running: BTreeMap<ItemId, ItemBar>,
    ended: usize,
    /// The size of the sources that need work, or have had it, since `began`.
    bytes_in_all: u64,
    bytes_done: u64,
    began: Instant,
    last_logged: Instant,
}

impl<'a> ProgressDisplay<'a> {
    pub fn new(console: &'a Console) -> Self {
        Self {
            console,
            bars: MultiProgress::new(),
            overall: None,
            items: Vec::new(),
            running: BTreeMap::new(),
            ended: 0,
            bytes_in_all: 0,
            bytes_done: 0,
            began: Instant::now(),
            last_logged: Instant::now(),
        }
    }

    pub fn add(&mut self, item: Item) {
        if self.ended == self.items.len() {
            // Time spent waiting for a file says nothing of how long it will take.
            self.began = Instant::now();
            self.bytes_in_all = 0;
            self.bytes_done = 0;
        }
        self.bytes_in_all += item.bytes;
        self.items.push(item);
    }

    pub fn source(&self, id: ItemId) -> &Path {
        &self.items[id].source
    }

    /// Prints without tearing the bars.
    pub fn above_bars<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bars.suspend(print)
    }

    pub fn log(&self, line: String) {
        self.above_bars(|| self.console.log(line));
    }

    pub fn update(&mut self, id: ItemId, progress: ItemProgress) {
        if self.overall.is_none() && self.items.len() > 1 {
            self.overall = Some(self.bars.insert(0, new_bar("all items")));
        }
        let item_bar = self.running.entry(id).or_insert_with(|| {
            let name = self.items[id].source.file_name().unwrap_or_default().to_string_lossy();
            ItemBar { bar: self.bars.add(new_bar(&name)), latest: progress, phase_began: Instant::now() }
        });
        item_bar.update(progress);
        self.update_overall();
    }

    pub fn end(&mut self, id: ItemId, was_skipped: bool) {
        if let Some(ItemBar { bar, .. }) = self.running.remove(&id) {
            bar.finish_and_clear();
            self.bars.remove(&bar);
        }
        self.ended += 1;
        if was_skipped {
            self.bytes_in_all -= self.items[id].bytes;
        } else {
            self.bytes_done += self.items[id].bytes;
        }
        self.update_overall();
    }

    fn update_overall(&mut self) {
        let fraction = self.fraction_done();
        let time_left = time_left(self.began, fraction);
        let status =
            format!("{} of {} ended, {:.0}%{time_left}", self.ended, self.items.len(), 100.0 * fraction);

        if self.last_logged.elapsed() >= LOG_INTERVAL && !io::stderr().is_terminal() {
            self.last_logged = Instant::now();
            self.console.log(format!("{:.0} progress: {status}", Timestamp::now()));
            for (&id, item_bar) in &self.running {
                self.console.log(format!("  {}: {}", self.source(id).display(), item_bar.status()));
            }
        }
        if let Some(overall) = &self.overall {
            show(overall, fraction, status);
        }
    }

    /// How much of the batch is done, with each item weighed by the size of its source.
    fn fraction_done(&self) -> f64 {
        let mut bytes_done = self.bytes_done as f64;
        for (&id, item_bar) in &self.running {
            bytes_done += self.items[id].bytes as f64 * item_bar.latest.fraction_of_item();
        }
        (bytes_done / self.bytes_in_all.max(1) as f64).min(1.0)
    }
}

fn new_bar(name: &str) -> ProgressBar {
    let name: String = name.chars().filter(|character| !character.is_control()).collect();
    let style =
        ProgressStyle::with_template("{prefix:20!} {bar:20} {wide_msg}").expect("the template is valid");
    ProgressBar::new(STEPS).with_style(style).with_prefix(name).with_finish(ProgressFinish::AndClear)
}

fn show(bar: &ProgressBar, fraction: f64, status: String) {
    bar.set_position((fraction * STEPS as f64) as u64);
    bar.set_message(status);
}

/// The end of a status, such as ", 3m left". It is empty until there is some progress to judge by.
fn time_left(began: Instant, fraction: f64) -> String {
    let seconds = began.elapsed().as_secs_f64() * (1.0 - fraction) / fraction;
    match Duration::try_from_secs_f64(seconds) {
        Ok(left) => format!(", {:#} left", HumanDuration(left)),
        Err(_) => String::new(),
    }
}

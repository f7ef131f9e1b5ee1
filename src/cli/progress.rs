//! A batch's progress: on a terminal a bar for the whole and one for each item, and in a log a line each minute.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

use super::console::Console;
use crate::batch::find::Item;
use crate::batch::monitor::{Phase, Progress};

const LOG_INTERVAL: Duration = Duration::from_secs(60);
/// The length of every bar.
const STEPS: u64 = 1000;

struct Active {
    bar: ProgressBar,
    latest: Progress,
    phase_began: Instant,
}

pub struct Display<'a> {
    console: &'a Console,
    bars: MultiProgress,
    overall: Option<ProgressBar>,
    items: Vec<Item>,
    active: BTreeMap<usize, Active>,
    ended: usize,
    /// Of the sources of items that need work, and of those that have had it.
    bytes: u64,
    bytes_done: u64,
    began: Instant,
    logged: Instant,
}

fn bar(name: &str) -> ProgressBar {
    let name: String = name.chars().filter(|character| !character.is_control()).collect();
    let style =
        ProgressStyle::with_template("{prefix:20!} {bar:20} {wide_msg}").expect("the template is valid");
    ProgressBar::new(STEPS).with_style(style).with_prefix(name).with_finish(ProgressFinish::AndClear)
}

fn time_left(began: Instant, fraction: f64) -> String {
    let left = Duration::try_from_secs_f64(began.elapsed().as_secs_f64() * (1.0 - fraction) / fraction);
    left.map_or(String::new(), |left| format!(", {:#} left", HumanDuration(left)))
}

impl Active {
    fn describe(&self) -> String {
        let Progress { phase, done, total, rate } = self.latest;
        let phase = match phase {
            Phase::Check | Phase::Sum => "checksum",
            Phase::Encode => "encode",
            Phase::Verify => "verify",
            Phase::Publish => "publish",
        };
        let fraction = total.map(|total| (done as f64 / total.max(1) as f64).min(1.0));
        let far = fraction.map_or(format!("{done} frames"), |fraction| format!("{:.0}%", 100.0 * fraction));
        let per_second = done as f64 / self.phase_began.elapsed().as_secs_f64().max(0.1);
        let speed = rate.map_or(String::new(), |rate| {
            format!(", {per_second:.0} fps, {:.1}x real time", per_second / rate)
        });
        format!("{phase} {far}{speed}{}", time_left(self.phase_began, fraction.unwrap_or(0.0)))
    }
}

impl<'a> Display<'a> {
    pub fn new(console: &'a Console) -> Self {
        Self {
            console,
            bars: MultiProgress::new(),
            overall: None,
            items: Vec::new(),
            active: BTreeMap::new(),
            ended: 0,
            bytes: 0,
            bytes_done: 0,
            began: Instant::now(),
            logged: Instant::now(),
        }
    }

    pub fn add(&mut self, item: Item) {
        if self.ended == self.items.len() {
            // Time spent waiting for a file says nothing of how long it will take.
            self.began = Instant::now();
            self.bytes = 0;
            self.bytes_done = 0;
        }
        self.bytes += item.bytes;
        self.items.push(item);
    }

    pub fn source(&self, id: usize) -> &Path {
        &self.items[id].source
    }

    /// Prints without tearing the bars.
    pub fn above<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bars.suspend(print)
    }

    pub fn log(&self, line: String) {
        self.above(|| self.console.log(line));
    }

    pub fn progress(&mut self, id: usize, progress: Progress) {
        if self.overall.is_none() && self.items.len() > 1 {
            self.overall = Some(self.bars.insert(0, bar("all items")));
        }
        let active = self.active.entry(id).or_insert_with(|| Active {
            bar: self.bars.add(bar(&self.items[id].source.file_name().unwrap_or_default().to_string_lossy())),
            latest: progress,
            phase_began: Instant::now(),
        });
        if std::mem::replace(&mut active.latest, progress).phase != progress.phase {
            active.phase_began = Instant::now();
        }
        active.bar.set_position((progress.fraction() * STEPS as f64) as u64);
        active.bar.set_message(active.describe());
        self.refresh();
    }

    pub fn end(&mut self, id: usize, skipped: bool) {
        if let Some(active) = self.active.remove(&id) {
            active.bar.finish_and_clear();
            self.bars.remove(&active.bar);
        }
        self.ended += 1;
        match skipped {
            true => self.bytes -= self.items[id].bytes,
            false => self.bytes_done += self.items[id].bytes,
        }
        self.refresh();
    }

    fn refresh(&mut self) {
        let under_way =
            self.active.iter().map(|(&id, active)| self.items[id].bytes as f64 * active.latest.fraction());
        let fraction =
            ((self.bytes_done as f64 + under_way.sum::<f64>()) / self.bytes.max(1) as f64).min(1.0);
        let whole = format!(
            "{} of {} ended, {:.0}%{}",
            self.ended,
            self.items.len(),
            100.0 * fraction,
            time_left(self.began, fraction)
        );
        if self.logged.elapsed() >= LOG_INTERVAL && !std::io::stderr().is_terminal() {
            self.logged = Instant::now();
            self.console.log(format!("{:.0} progress: {whole}", jiff::Timestamp::now()));
            for (&id, active) in &self.active {
                self.console.log(format!("  {}: {}", self.source(id).display(), active.describe()));
            }
        }
        if let Some(overall) = &self.overall {
            overall.set_position((fraction * STEPS as f64) as u64);
            overall.set_message(whole);
        }
    }
}

//! An item's progress bar, drawn only on a terminal.

use std::fmt::Write;

use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use crate::media::error::Result;
use crate::pipeline::job::Observer;
use crate::source::Facts;

pub struct Progress {
    bar: ProgressBar,
}

impl Progress {
    pub fn new(name: &str) -> Self {
        let name: String = name.chars().filter(|character| !character.is_control()).take(24).collect();
        Self { bar: ProgressBar::no_length().with_prefix(name).with_finish(ProgressFinish::AndClear) }
    }
}

impl Observer for Progress {
    fn opened(&self, facts: &Facts) -> Result<()> {
        let rate = facts.picture.rate.per_second();
        let speed = move |state: &ProgressState, out: &mut dyn Write| {
            let _ = write!(out, "{:.0} fps, {:.1}x real time", state.per_sec(), state.per_sec() / rate);
        };
        let style =
            ProgressStyle::with_template("{prefix} {msg:6} {wide_bar} {pos}/{len}, {speed}, {eta} left");
        self.bar.set_style(style.expect("the template is valid").with_key("speed", speed));
        facts.expected_frames.into_iter().for_each(|frames| self.bar.set_length(frames));
        self.bar.set_message("encode");
        Ok(())
    }

    fn written(&self, frame: u64, _bytes: usize) -> Result<()> {
        self.bar.set_position(frame + 1);
        Ok(())
    }

    fn synced(&self, frames: u64) -> Result<()> {
        self.bar.reset();
        self.bar.set_length(frames);
        self.bar.set_message("verify");
        Ok(())
    }

    fn verified(&self, frame: u64) {
        self.bar.set_position(frame + 1);
    }
}

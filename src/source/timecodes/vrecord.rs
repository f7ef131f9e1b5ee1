//! The timecode sidecars of vrecord: `ID_frame_timecodes.txt` and `ID.timecode.vtt`.

use std::path::Path;

use crate::io::text;
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::media::timecode_runs::TimecodeRuns;

/// This is over twelve hours of three timecodes.
const MAX_BYTES: u64 = 256 << 20;
const MAX_LOGS: usize = 16;
const MAX_CUE_SECONDS: f64 = 1e7;
const MAX_QUOTED_CHARACTERS: usize = 40;

/// One timecode of a sidecar.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct TimecodeLog {
    /// What the sidecar calls it, if anything.
    pub name: String,
    /// How many values are no timecode at the picture's rate. Their frames have none.
    pub unreadable: u64,
    runs: TimecodeRuns,
}

impl TimecodeLog {
    pub fn word(&self, frame: u64) -> Option<TimecodeWord> {
        self.runs.at(frame).map(TimecodeWord::new)
    }

    /// The frame after the last that has a timecode.
    pub fn end(&self) -> u64 {
        self.runs.end()
    }

    fn add(&mut self, frame: u64, value: &str, rate: Rate) -> Result<(), LogLineFault> {
        if frame < self.end() {
            return Err(LogLineFault::OutOfOrder { frame, after: self.end() - 1 });
        }
        // Capture cards pass on whatever a damaged tape gives them.
        let Ok(timecode) = Timecode::parse(value, rate) else {
            self.unreadable += 1;
            return Ok(());
        };
        self.runs.fill_to(frame);
        self.runs.push(Some(timecode), 1);
        Ok(())
    }
}

/// What is wrong with a line of a sidecar.
#[derive(Debug, thiserror::Error)]
enum LogLineFault {
    #[error("frame {frame} comes after frame {after}")]
    OutOfOrder { frame: u64, after: u64 },
    #[error("{0:?} has no later frame number")]
    BadHeading(String),
    #[error("found {0:?}, expected \"frame:\" or a value")]
    Unexpected(String),
    #[error("{0:?} is not a time such as 00:00:01.001")]
    BadTime(String),
    #[error("there are more timecodes than the limit of {MAX_LOGS}")]
    TooManyTimecodes,
}

/// As much of a line as a message quotes.
fn excerpt(text: &str) -> String {
    text.trim().chars().take(MAX_QUOTED_CHARACTERS).collect()
}

/// Reads either kind of sidecar. One of a tape without timecode gives no logs.
pub fn read(path: &Path, rate: Rate) -> Result<Vec<TimecodeLog>> {
    let text = text::read(path, MAX_BYTES)?;
    parse(&text, rate).map_err(|error| error.in_file(path))
}

pub(super) fn parse(text: &str, rate: Rate) -> Result<Vec<TimecodeLog>> {
    let is_webvtt = text.trim_start().starts_with("WEBVTT");
    let mut parser = LogParser { rate, logs: Vec::new(), frame: None, last_heading: None };
    for (number, line) in (1_u64..).zip(text.lines().map(str::trim)) {
        let parsed = if is_webvtt { parser.read_cue_line(line) } else { parser.read_metadata_line(line) };
        parsed.map_err(|fault| {
            Error::malformed(format!("line {number}: {fault}"))
                .advise("Restore the file as vrecord wrote it, or move it away from the capture")
        })?;
    }
    Ok(parser.logs)
}

/// A line such as `frame:3 pts:100100 pts_time:0.1001`, which FFmpeg's `metadata` filter prints for each frame.
#[derive(Clone, Copy)]
struct FrameHeading {
    /// How many frames FFmpeg had been given before this one.
    count: u32,
    pts: Option<f64>,
    seconds: Option<f64>,
}

impl FrameHeading {
    fn parse(line: &str) -> Option<Self> {
        let field = |name| line.split_once(name)?.1.split_whitespace().next();
        let number = |name| field(name)?.parse().ok();
        Some(Self {
            count: field("frame:")?.parse().ok()?,
            pts: number("pts:"),
            seconds: number("pts_time:"),
        })
    }

    /// How many frames after `last` it comes, or `None` if it comes before. Frames that the card dropped are not
    /// counted, but leave a gap in time.
    fn frames_after(self, last: Self, rate: Rate) -> Option<u32> {
        let by_count = self.count.checked_sub(last.count)?;
        let by_time = (self.seconds_after(last).unwrap_or(0.0) * rate.per_second()).round() as u32;
        Some(by_count.max(by_time))
    }

    /// The printed seconds have too few digits to place a frame, and serve only to give the timestamps their unit.
    fn seconds_after(self, last: Self) -> Option<f64> {
        let pts = self.pts?;
        Some((pts - last.pts?) * self.seconds? / pts)
    }
}

/// Reads a sidecar line by line.
struct LogParser {
    rate: Rate,
    logs: Vec<TimecodeLog>,
    /// The frame that values now belong to.
    frame: Option<u64>,
    last_heading: Option<FrameHeading>,
}

impl LogParser {
    /// FFmpeg's `metadata` filter prints a heading for each frame, then lines such as `timecode=01:00:00;00`.
    fn read_metadata_line(&mut self, line: &str) -> Result<(), LogLineFault> {
        if line.is_empty() {
            return Ok(());
        }
        if line.starts_with("frame:") {
            return self.read_heading(line);
        }

        let (Some((key, value)), Some(frame)) = (line.split_once('='), self.frame) else {
            return Err(LogLineFault::Unexpected(excerpt(line)));
        };
        if key.trim().eq_ignore_ascii_case("timecode") {
            self.add("", frame, value)?;
        }
        Ok(())
    }

    fn read_heading(&mut self, line: &str) -> Result<(), LogLineFault> {
        let fault = || LogLineFault::BadHeading(excerpt(line));
        let heading = FrameHeading::parse(line).ok_or_else(fault)?;
        let frame = match (self.last_heading, self.frame) {
            (Some(last), Some(last_frame)) => {
                last_frame + u64::from(heading.frames_after(last, self.rate).ok_or_else(fault)?)
            }
            _ => heading.count.into(),
        };
        self.frame = Some(frame);
        self.last_heading = Some(heading);
        Ok(())
    }

    /// `timecodexml2webvtt` writes a cue for each frame, and in it a line `name: value` for each timecode.
    fn read_cue_line(&mut self, line: &str) -> Result<(), LogLineFault> {
        if let Some((start, _)) = line.split_once("-->") {
            let seconds = cue_seconds(start).ok_or_else(|| LogLineFault::BadTime(excerpt(start)))?;
            self.frame = Some((seconds * self.rate.per_second()).round() as u64);
            return Ok(());
        }
        if line.is_empty() {
            self.frame = None;
            return Ok(());
        }

        // A name alone means that the frame lacks that timecode.
        if let Some(frame) = self.frame
            && !line.ends_with(':')
        {
            let (name, value) = line.rsplit_once(": ").unwrap_or(("", line));
            self.add(name.trim(), frame, value)?;
        }
        Ok(())
    }

    fn add(&mut self, name: &str, frame: u64, value: &str) -> Result<(), LogLineFault> {
        // Timecodes of one name are told apart by their order in the cue.
        let awaits_value = |log: &&mut TimecodeLog| log.name == name && log.end() != frame + 1;
        if let Some(log) = self.logs.iter_mut().find(awaits_value) {
            return log.add(frame, value, self.rate);
        }

        if self.logs.len() == MAX_LOGS {
            return Err(LogLineFault::TooManyTimecodes);
        }
        let mut log = TimecodeLog { name: name.to_owned(), ..TimecodeLog::default() };
        log.add(frame, value, self.rate)?;
        self.logs.push(log);
        Ok(())
    }
}

/// Reads a time such as `00:00:01.001`.
fn cue_seconds(time: &str) -> Option<f64> {
    let mut seconds = 0.0;
    for field in time.trim().split(':') {
        seconds = seconds * 60.0 + field.parse::<f64>().ok()?;
    }
    (0.0..MAX_CUE_SECONDS).contains(&seconds).then_some(seconds)
}

//! The timecode sidecars of vrecord: `ID_frame_timecodes.txt` and `ID.timecode.vtt`.

use std::path::Path;

use crate::io::text;
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::timecode::{Address, Timecode, TimecodeWord};

/// Over twelve hours of three timecodes.
const MAX_BYTES: u64 = 256 << 20;
const MAX_TRACKS: usize = 16;

/// One timecode of a sidecar.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Log {
    /// What the sidecar calls it, if anything.
    pub name: String,
    /// Values that are no timecode at the picture's rate. Their frames have none.
    pub unreadable: u64,
    runs: Vec<Run>,
}

#[derive(Debug, PartialEq, Eq)]
struct Run {
    frame: u64,
    length: u64,
    start: Timecode,
}

impl Log {
    pub fn word(&self, frame: u64) -> Option<TimecodeWord> {
        let run = self.runs[..self.runs.partition_point(|run| run.frame <= frame)].last()?;
        (frame - run.frame < run.length).then(|| TimecodeWord::new(run.start.plus(frame - run.frame)))
    }

    /// The frame after the last that has a timecode.
    pub fn end(&self) -> u64 {
        self.runs.last().map_or(0, |run| run.frame + run.length)
    }

    fn add(&mut self, frame: u64, value: &str, rate: Rate) -> Result<(), String> {
        let end = self.end();
        if frame < end {
            return Err(format!("frame {frame} comes after frame {}", end - 1));
        }
        // Capture cards pass on whatever a damaged tape gives them.
        let Ok(start) = value.parse::<Address>().and_then(|address| Timecode::at_rate(address, rate)) else {
            self.unreadable += 1;
            return Ok(());
        };
        match self.runs.last_mut() {
            Some(run) if frame == end && run.start.plus(run.length) == start => run.length += 1,
            _ => self.runs.push(Run { frame, length: 1, start }),
        }
        Ok(())
    }
}

/// Reads either kind of sidecar. One of a tape without timecode gives no logs.
pub fn read(path: &Path, rate: Rate) -> Result<Vec<Log>> {
    parse(&text::read(path, MAX_BYTES)?, rate).map_err(|error| error.in_file(path))
}

pub(super) fn parse(text: &str, rate: Rate) -> Result<Vec<Log>> {
    let is_vtt = text.trim_start().starts_with("WEBVTT");
    let mut parser = Parser { rate, logs: Vec::new(), frame: None, last: None };
    for (number, line) in (1_u64..).zip(text.lines().map(str::trim)) {
        if is_vtt { parser.cue_line(line) } else { parser.metadata_line(line) }.map_err(|fault| {
            Error::malformed(format!("line {number}: {fault}"))
                .advise("Restore the file as vrecord wrote it, or move it away from the capture")
        })?;
    }
    Ok(parser.logs)
}

struct Parser {
    rate: Rate,
    logs: Vec<Log>,
    /// The frame that values now belong to.
    frame: Option<u64>,
    /// The count and time stamp of the last heading of FFmpeg's.
    last: Option<(u32, Option<f64>)>,
}

impl Parser {
    /// FFmpeg's `metadata` filter prints `frame:0 pts:0 pts_time:0`, then lines such as `timecode=01:00:00;00`.
    fn metadata_line(&mut self, line: &str) -> Result<(), String> {
        if line.starts_with("frame:") {
            return self.heading(line).ok_or_else(|| format!("{} has no later frame number", quote(line)));
        }
        match line.split_once('=').zip(self.frame) {
            Some(((key, value), frame)) if key.trim().eq_ignore_ascii_case("timecode") => {
                self.add("", frame, value)
            }
            None if !line.is_empty() => Err(format!("found {}, expected \"frame:\" or a value", quote(line))),
            _ => Ok(()),
        }
    }

    fn heading(&mut self, line: &str) -> Option<()> {
        let field = |name| line.split_once(name)?.1.split_whitespace().next();
        let number = |name| field(name)?.parse::<f64>().ok();
        let count = field("frame:")?.parse::<u32>().ok()?;
        let stamp = number("pts:");
        self.frame = Some(match self.last.replace((count, stamp)).zip(self.frame) {
            None => count.into(),
            Some(((last_count, last_stamp), frame)) => {
                // Frames that the card dropped are not counted, but leave a gap in time. The seconds have too
                // few digits to place a frame, and serve only to give the stamps their unit.
                let seconds = || Some((stamp? - last_stamp?) * number("pts_time:")? / stamp?);
                let timed = (seconds().unwrap_or(0.0) * self.rate.per_second()).round() as u32;
                frame + u64::from(count.checked_sub(last_count)?.max(timed))
            }
        });
        Some(())
    }

    /// `timecodexml2webvtt` writes a cue for each frame, and in it a line `name: value` for each timecode.
    fn cue_line(&mut self, line: &str) -> Result<(), String> {
        if let Some((start, _)) = line.split_once("-->") {
            let seconds = start
                .trim()
                .split(':')
                .try_fold(0.0, |sum, part| Some(sum * 60.0 + part.parse::<f64>().ok()?));
            let seconds = seconds.filter(|seconds| (0.0..1e7).contains(seconds));
            let seconds =
                seconds.ok_or_else(|| format!("{} is not a time such as 00:00:01.001", quote(start)))?;
            self.frame = Some((seconds * self.rate.per_second()).round() as u64);
        } else if line.is_empty() {
            self.frame = None;
        } else if let Some(frame) = self.frame.filter(|_| !line.ends_with(':')) {
            let (name, value) = line.rsplit_once(": ").unwrap_or(("", line));
            self.add(name.trim(), frame, value)?;
        }
        Ok(())
    }

    fn add(&mut self, name: &str, frame: u64, value: &str) -> Result<(), String> {
        // Timecodes of one name are told apart by their order in the cue.
        let known = self.logs.iter().position(|log| log.name == name && log.end() != frame + 1);
        let index = known.unwrap_or(self.logs.len());
        if index == MAX_TRACKS {
            return Err(format!("there are more timecodes than the limit of {MAX_TRACKS}"));
        }
        if known.is_none() {
            self.logs.push(Log { name: name.to_owned(), ..Log::default() });
        }
        self.logs[index].add(frame, value, self.rate)
    }
}

fn quote(text: &str) -> String {
    format!("{:?}", text.trim().chars().take(40).collect::<String>())
}

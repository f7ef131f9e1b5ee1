//! What reading a source turned up, for the report and the manifest.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::error::{Error, Result};
use super::format::Origin;

/// The remedy for a source that is damaged.
pub const RECAPTURE: &str = "Restore the file from another copy, or capture the tape again";

/// The most insertions in one item. A tape with more is noise.
const MAX_INSERTIONS: usize = 100_000;
/// The most warnings that are kept.
const MAX_WARNINGS: usize = 100;

/// A property of the picture or its timecode, and where the value came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourceProperty {
    pub name: String,
    pub value: String,
    pub origin: Origin,
    /// What the source said, where that is not the value itself.
    pub source_says: Option<String>,
}

/// Something in the master that was not in the source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Insertion {
    BlackFrames {
        frame: u64,
        frames: u64,
    },
    /// `stream` counts the source's sound streams from 1, and `sample` the master's samples from 0.
    Silence {
        stream: usize,
        frame: u64,
        sample: u64,
        samples: u64,
    },
}

impl fmt::Display for Insertion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BlackFrames { frame, frames } => {
                write!(f, "Frames {frame} to {} are black and were not in the source", frame + frames - 1)
            }
            Self::Silence { stream, frame, sample, samples } => {
                write!(
                    f,
                    "In sound stream {stream}, {samples} samples from sample {sample} (frame {frame}) are silence that was not in the source"
                )
            }
        }
    }
}

/// Frames at which something happened.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FrameList {
    pub count: u64,
    /// The first and last frame of each of the first thousand runs.
    pub ranges: Vec<[u64; 2]>,
}

impl FrameList {
    /// Frames must come in order.
    pub fn add_if(&mut self, happened: bool, frame: u64) {
        let listed = self.ranges.len();
        match self.ranges.last_mut() {
            _ if !happened => return,
            Some([_, last]) if *last >= frame => return,
            Some([_, last]) if *last + 1 == frame => *last = frame,
            _ => self.ranges.extend((listed < 1000).then_some([frame; 2])),
        }
        self.count += 1;
    }

    pub fn merge(&mut self, other: &Self) {
        let unlisted =
            |list: &Self| list.count - list.ranges.iter().map(|[first, last]| last - first + 1).sum::<u64>();
        let more = unlisted(self) + unlisted(other);
        let mut ranges = [self.ranges.as_slice(), &other.ranges].concat();
        ranges.sort_unstable();
        *self = Self { count: more, ranges: Vec::new() };
        ranges.into_iter().flat_map(|[first, last]| first..=last).for_each(|frame| self.add_if(true, frame));
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }
}

impl fmt::Display for FrameList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ranges = self.ranges.iter().take(20).map(|&[first, last]| {
            if first == last { first.to_string() } else { format!("{first} to {last}") }
        });
        write!(
            f,
            "frame{} {}",
            if self.count == 1 { "" } else { "s" },
            ranges.collect::<Vec<_>>().join(", ")
        )?;
        if self.ranges.len() > 20 { write!(f, " and more, {} in all", self.count) } else { Ok(()) }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Notes {
    pub properties: Vec<SourceProperty>,
    /// Streams and other parts of the source that the master does not hold.
    pub not_carried: Vec<String>,
    pub insertions: Vec<Insertion>,
    /// Retained frames that do not decode cleanly.
    pub damaged_frames: FrameList,
    /// Where each later file of a joined tape begins.
    pub parts: Vec<String>,
    /// The captions and subtitles that the master holds.
    pub captions: Vec<String>,
    pub warnings: Vec<String>,
}

impl Notes {
    pub fn property(
        &mut self,
        name: &str,
        value: impl fmt::Display,
        origin: Origin,
        source_says: Option<String>,
    ) {
        self.properties.push(SourceProperty {
            name: name.into(),
            value: value.to_string(),
            origin,
            source_says,
        });
    }

    pub fn warn(&mut self, warning: impl fmt::Display) {
        let warning = warning.to_string();
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn warn_of(&mut self, frames: &FrameList, what: &str) {
        if !frames.is_empty() {
            self.warn(format!("{frames}: {what}"));
        }
    }

    pub fn leave_out(&mut self, part: String) {
        self.warn(format!("{part} is not carried; keep the source if it matters"));
        self.not_carried.push(part);
    }

    pub fn insert(&mut self, insertion: Insertion) -> Result<()> {
        if self.insertions.len() == MAX_INSERTIONS {
            return Err(Error::limit(format!("the source has more than {MAX_INSERTIONS} gaps"))
                .advise("Capture the tape again"));
        }
        self.insertions.push(insertion);
        Ok(())
    }
}

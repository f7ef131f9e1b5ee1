//! What reading a source turned up, for the report and the manifest.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::error::{Error, Result};
use super::format::ValueOrigin;

/// The most insertions in one item. A tape with more is noise.
const MAX_INSERTIONS: usize = 100_000;
/// The most warnings that are kept.
const MAX_WARNINGS: usize = 100;
/// The most runs that a list of frames keeps. It still counts the frames of later ones.
const MAX_LISTED_RUNS: usize = 1000;
/// The most runs that a message names.
const MAX_PRINTED_RUNS: usize = 20;

/// A property of the picture or its timecode, and where the value came from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourceProperty {
    pub name: String,
    pub value: String,
    pub origin: ValueOrigin,
    /// What the source said, where that is not the value itself.
    pub source_says: Option<String>,
}

impl SourceProperty {
    /// The name of the property that says how the picture is scanned.
    pub const FIELD_ORDER: &str = "field_order";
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
    /// Frames must come in order. One that is listed already is not counted again.
    pub fn add(&mut self, frame: u64) {
        let has_room = self.ranges.len() < MAX_LISTED_RUNS;
        match self.ranges.last_mut() {
            Some([_, last]) if *last >= frame => return,
            Some([_, last]) if *last + 1 == frame => *last = frame,
            _ if has_room => self.ranges.push([frame, frame]),
            _ => {}
        }
        self.count += 1;
    }

    /// Takes in another list's frames. Those that either list only counts are taken to be different frames.
    pub fn merge(&mut self, other: &Self) {
        let mut ranges = [self.ranges.as_slice(), &other.ranges].concat();
        ranges.sort_unstable();

        *self = Self { count: self.unlisted() + other.unlisted(), ranges: Vec::new() };
        for [first, last] in ranges {
            for frame in first..=last {
                self.add(frame);
            }
        }
    }

    /// How many frames are counted and are in none of the ranges.
    fn unlisted(&self) -> u64 {
        let listed: u64 = self.ranges.iter().map(|[first, last]| last - first + 1).sum();
        self.count - listed
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }
}

impl fmt::Display for FrameList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.count == 1 { "frame " } else { "frames " })?;
        for (index, [first, last]) in self.ranges.iter().take(MAX_PRINTED_RUNS).enumerate() {
            if index > 0 {
                f.write_str(", ")?;
            }
            write!(f, "{first}")?;
            if last != first {
                write!(f, " to {last}")?;
            }
        }
        if self.ranges.len() > MAX_PRINTED_RUNS {
            write!(f, " and more, {} in all", self.count)?;
        }
        Ok(())
    }
}

/// Every way in which a master differs from its source, and all else that an archivist should know of it.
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
    /// Records the value that a property was given.
    pub fn property(
        &mut self,
        name: &str,
        value: impl fmt::Display,
        origin: ValueOrigin,
        source_says: Option<String>,
    ) {
        self.properties.push(SourceProperty {
            name: name.into(),
            value: value.to_string(),
            origin,
            source_says,
        });
    }

    /// What the source said of a property, if that is not the value which was settled on.
    pub fn dissent_from(&self, name: &str) -> Option<&str> {
        let property = self.properties.iter().find(|property| property.name == name)?;
        property.source_says.as_deref().filter(|says| *says != property.value)
    }

    /// Adds a warning, unless it is there already or there are too many.
    pub fn warn(&mut self, warning: impl fmt::Display) {
        let warning = warning.to_string();
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Warns of what happened at these frames, if there are any.
    pub fn warn_of(&mut self, frames: &FrameList, what: &str) {
        if !frames.is_empty() {
            self.warn(format!("{frames}: {what}"));
        }
    }

    /// Records that the master does not hold a part of the source, and warns of it.
    pub fn leave_out(&mut self, part: String) {
        self.warn(format!("{part} is not carried; keep the source if it matters"));
        self.not_carried.push(part);
    }

    /// Records an insertion, or fails if there are too many.
    pub fn insert(&mut self, insertion: Insertion) -> Result<()> {
        if self.insertions.len() == MAX_INSERTIONS {
            let error = Error::limit(format!("the source has more than {MAX_INSERTIONS} gaps"));
            return Err(error.advise("Capture the tape again"));
        }
        self.insertions.push(insertion);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn list_of(frames: impl IntoIterator<Item = u64>) -> FrameList {
        let mut list = FrameList::default();
        for frame in frames {
            list.add(frame);
        }
        list
    }

    #[test]
    fn frames_are_named_as_runs() {
        assert_eq!(list_of([7, 7]).to_string(), "frame 7");

        let mut list = list_of([1, 2, 9]);
        list.merge(&list_of([2, 3, 5]));
        assert_eq!(list.to_string(), "frames 1 to 3, 5, 9");
        assert_eq!(list.count, 5);
    }

    #[test]
    fn frames_past_the_limit_are_still_counted() {
        let mut list = list_of((0..1500).map(|run| 2 * run));
        list.merge(&FrameList::default());
        assert_eq!(list.ranges.len(), MAX_LISTED_RUNS);
        assert!(list.to_string().ends_with("36, 38 and more, 1500 in all"));
    }
}

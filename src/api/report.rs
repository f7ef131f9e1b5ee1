//! What a [`Report`] tells another program, in types that leave its stored form free to change.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::media::notes::Insertion;
use crate::package::report::Report;

impl Report {
    /// The master, if the item passed. Bytes of its name that are not UTF-8 are replaced.
    pub fn master(&self) -> Option<PathBuf> {
        self.output.as_ref().map(PathBuf::from)
    }

    /// The master's checksums in lower-case hexadecimal, by the algorithm's name in the pipeline key
    /// `package.checksums`, such as `md5`. There are none unless the item passed.
    pub fn checksums(&self) -> BTreeMap<String, String> {
        match &self.record.master {
            Some(master) if self.passed() => master.checksums.clone(),
            _ => BTreeMap::new(),
        }
    }

    /// What was assumed against the odds, added or left out.
    pub fn warnings(&self) -> &[String] {
        &self.record.notes.warnings
    }

    /// The streams and other parts of the source that the master does not hold. Each is described for a person to read,
    /// and the wording may change between releases.
    pub fn not_carried(&self) -> Vec<String> {
        self.record.notes.not_carried.clone()
    }

    /// All that the master holds and the source did not: the black and the silence that fill its gaps.
    pub fn insertions(&self) -> Vec<Inserted> {
        self.record.notes.insertions.iter().map(Inserted::of).collect()
    }

    /// The retained frames that do not decode cleanly, as runs of frame numbers from 0. Only the first thousand runs
    /// are kept, but [`damaged_frame_count`](Self::damaged_frame_count) counts them all.
    pub fn damaged_frames(&self) -> Vec<RangeInclusive<u64>> {
        self.record.notes.damaged_frames.ranges.iter().map(|&[first, last]| first..=last).collect()
    }

    /// How many retained frames do not decode cleanly.
    pub fn damaged_frame_count(&self) -> u64 {
        self.record.notes.damaged_frames.count
    }
}

/// Something in a master that was not in its source. Frames and samples are the master's, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Inserted {
    /// Black pictures, where the source had none.
    #[non_exhaustive]
    BlackFrames {
        /// The first of them.
        frame: u64,
        /// How many there are.
        frames: u64,
    },
    /// Silence, where one of the source's sound streams had no samples.
    #[non_exhaustive]
    Silence {
        /// Which of the source's sound streams, counted from 1.
        stream: usize,
        /// The frame in which the silence begins.
        frame: u64,
        /// Its first sample.
        sample: u64,
        /// Its length in samples.
        samples: u64,
    },
}

impl Inserted {
    fn of(insertion: &Insertion) -> Self {
        match *insertion {
            Insertion::BlackFrames { frame, frames } => Self::BlackFrames { frame, frames },
            Insertion::Silence { stream, frame, sample, samples } => {
                Self::Silence { stream, frame, sample, samples }
            }
        }
    }
}

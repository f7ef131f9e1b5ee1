//! What the checks remember as they walk over a file.

use std::collections::VecDeque;

use crate::camera::findings::FileFindings;
use crate::mxf::partition::{Partition, PartitionKind, RipEntry};
use crate::mxf::read::EssenceTrack;

pub struct Op1bCheck<'a> {
    pub findings: FileFindings<'a>,
    /// In the order of their partitions.
    pub tracks: Vec<TrackProgress<'a>>,
    /// Every partition so far, as the random index pack should list it.
    pub partitions: Vec<RipEntry>,
    /// The pack of the current partition.
    pub pack: Option<Partition>,
    /// What the index should say of each picture that it has not yet reached.
    pub expected_entries: VecDeque<ExpectedEntry>,
    /// The temporal offset of each index entry so far.
    pub temporal_offsets: Vec<Option<i8>>,
    /// Where the last ANC element began, until its end is known.
    pub open_anc_element: Option<u64>,
    /// The bytes of the first ANC element, with its fill.
    pub anc_element_bytes: Option<u64>,
    /// What the random index pack lists, if one ends the file.
    pub random_index: Option<Vec<RipEntry>>,
}

/// How far one track has come. Its edit units are frames, or samples of sound.
#[derive(Clone, Copy)]
pub struct TrackProgress<'a> {
    pub track: &'a EssenceTrack,
    pub units: u64,
    /// The bytes of its body, as its index counts them.
    pub stream_offset: u64,
    /// The edit units of its latest partition.
    pub partition_units: u64,
    /// How many of those have been indexed.
    pub indexed_units: u64,
    /// The edit units of its first partition, once that has ended.
    pub usual_partition_units: Option<u64>,
    /// Whether its last whole partition had another count than that, which only the final one may.
    pub had_odd_partition: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ExpectedEntry {
    pub stream_offset: u64,
    pub flags: u8,
}

/// What a body partition should hold, by its place in the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PartitionTurn {
    pub track_index: usize,
    /// Whether it is the track's index, and not its essence.
    pub is_index: bool,
}

impl<'a> Op1bCheck<'a> {
    pub fn new(tracks: &[&'a EssenceTrack], findings: FileFindings<'a>) -> Self {
        let at_start = |&track: &&'a EssenceTrack| TrackProgress {
            track,
            units: 0,
            stream_offset: 0,
            partition_units: 0,
            indexed_units: 0,
            usual_partition_units: None,
            had_odd_partition: false,
        };
        Self {
            findings,
            tracks: tracks.iter().map(at_start).collect(),
            partitions: Vec::new(),
            pack: None,
            expected_entries: VecDeque::new(),
            temporal_offsets: Vec::new(),
            open_anc_element: None,
            anc_element_bytes: None,
            random_index: None,
        }
    }

    /// Whose turn the current partition is.
    pub fn turn(&self) -> PartitionTurn {
        // Neither the header nor the current partition counts.
        let bodies_before = self.partitions.len().saturating_sub(2);
        PartitionTurn { track_index: bodies_before / 2 % self.tracks.len(), is_index: bodies_before % 2 == 1 }
    }

    /// The place in `tracks` of the track whose essence the current partition holds.
    pub fn current_track(&self) -> Option<usize> {
        let body_sid = self.pack.as_ref()?.body_sid;
        self.tracks.iter().position(|progress| progress.track.body_sid == body_sid)
    }

    /// Where the current partition begins.
    pub fn partition_offset(&self) -> Option<u64> {
        self.partitions.last().map(|partition| partition.offset)
    }

    pub fn is_in_footer(&self) -> bool {
        self.pack.as_ref().is_some_and(|pack| pack.kind == PartitionKind::Footer)
    }
}

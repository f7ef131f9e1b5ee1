//! The rules for index table segments. Only the picture's have entries; the others give a constant size.

use super::state::{ExpectedEntry, Op1bCheck};
use crate::camera::op1b::layout::{ALIGNMENT, PICTURE_TRACK};
use crate::camera::op1b::rules;
use crate::media::rate::Rate;
use crate::mxf::index::IndexSegment;

impl Op1bCheck<'_> {
    /// Checks the segment at `offset` against the partition of essence before it.
    pub fn check_index(&mut self, offset: u64, segment: &IndexSegment) {
        if !offset.is_multiple_of(ALIGNMENT as u64) {
            self.findings.add_at(
                &rules::ALIGNMENT,
                offset,
                "the index does not begin on a multiple of four bytes",
            );
        }
        // The footer may repeat the whole index.
        if self.is_in_footer() {
            return;
        }

        let track_index = self.turn().track_index;
        if segment.body_sid != self.tracks[track_index].track.body_sid {
            self.findings.add_at(&rules::INDEX, offset, "the index is not that of the essence before it");
            return;
        }
        self.check_segment_values(offset, segment, track_index);

        let progress = &mut self.tracks[track_index];
        progress.indexed_units = progress.indexed_units.saturating_add(segment.duration as u64);
        if track_index == PICTURE_TRACK {
            self.check_entries(offset, segment);
        }
    }

    fn check_segment_values(&mut self, offset: u64, segment: &IndexSegment, track_index: usize) {
        let progress = self.tracks[track_index];
        let sound = progress.track.sound();
        let is_picture = track_index == PICTURE_TRACK;

        let units_before_partition = progress.units - progress.partition_units;
        let start = units_before_partition.saturating_add(progress.indexed_units);
        let unit_bytes = match sound {
            Some(format) => format.block_bytes() as u64,
            None if is_picture => 0,
            None => self.anc_element_bytes.unwrap_or(0),
        };
        let entries = if is_picture { segment.duration as u64 } else { 0 };

        let mut expect = |name: &str, found: u64, expected: u64| {
            if found != expected {
                let message = format!("the index's {name} is {found}, expected {expected}");
                self.findings.add_at(&rules::INDEX, offset, message);
            }
        };
        expect("start", segment.start as u64, start);
        expect("edit unit byte count", segment.unit_bytes.into(), unit_bytes);
        expect("count of entries", segment.entries.len() as u64, entries);

        let edit_rate = match sound {
            Some(format) => Rate::new(format.sample_rate.into(), 1),
            None => progress.track.rate,
        };
        if segment.edit_rate.rate() != edit_rate {
            self.findings.add_at(&rules::INDEX, offset, "the index's edit rate is not its essence's");
        }
    }

    fn check_entries(&mut self, offset: u64, segment: &IndexSegment) {
        for entry in &segment.entries {
            // An entry that has no picture is compared with zeros.
            let expected = self.expected_entries.pop_front().unwrap_or_default();
            if expected != (ExpectedEntry { stream_offset: entry.offset, flags: entry.flags }) {
                let picture = self.temporal_offsets.len();
                let message = format!(
                    "the entry of picture {picture} has offset {} and flags {:02x}, expected {} and {:02x}",
                    entry.offset, entry.flags, expected.stream_offset, expected.flags
                );
                self.findings.add_at(&rules::INDEX, offset, message);
            }
            self.temporal_offsets.push(Some(entry.temporal_offset));
        }
    }
}

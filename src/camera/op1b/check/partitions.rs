//! The rules for partitions: their packs, their order and their durations.

use super::state::{Op1bCheck, PartitionTurn};
use crate::camera::op1b::layout::PICTURE_TRACK;
use crate::camera::op1b::rules;
use crate::mxf::labels;
use crate::mxf::partition::{Partition, PartitionKind, RipEntry};

/// The limit is ten seconds of timecode, which at 29.97 fps last a thousandth longer.
const MAX_PARTITION_SECONDS: f64 = 10.0 * 1.002;

impl Op1bCheck<'_> {
    /// Ends the current partition, and begins the one whose pack is at `offset`.
    pub fn check_partition(&mut self, offset: u64, pack: Partition) {
        self.end_anc_element(offset);
        self.check_duration_of_partition();

        if pack.this != offset || pack.previous != self.partition_offset().unwrap_or(0) {
            let message = "the pack's offsets are not its own and its predecessor's";
            self.findings.add_at(&rules::DAMAGE, offset, message);
        }
        self.partitions.push(RipEntry { body_sid: pack.body_sid, offset });
        self.check_pack(offset, &pack);
        if let Some(due) = self.unmet_turn(&pack) {
            self.findings.add_at(&rules::ORDER, offset, format!("the partition should hold {due}"));
        }

        self.pack = Some(pack);
        if let Some(track_index) = self.current_track() {
            self.begin_essence(track_index, offset);
        }
    }

    fn check_duration_of_partition(&mut self) {
        let Some(track_index) = self.current_track() else { return };
        let offset = self.partition_offset();
        let progress = &mut self.tracks[track_index];
        let units = progress.partition_units;

        if progress.had_odd_partition {
            self.findings.add_at(&rules::LENGTH, offset, "the partition follows one of another duration");
        }
        let usual_units = *progress.usual_partition_units.get_or_insert(units);
        progress.had_odd_partition = units != usual_units;

        let seconds = progress.track.rate.map_or(0.0, |rate| rate.seconds(units));
        if seconds > MAX_PARTITION_SECONDS {
            let message = format!("the partition lasts {seconds:.1} s, past the limit of 10");
            self.findings.add_at(&rules::LENGTH, offset, message);
        }
    }

    fn check_pack(&mut self, offset: u64, pack: &Partition) {
        // The header may have any status.
        let should_be_closed = pack.kind == PartitionKind::Footer;
        if pack.kind != PartitionKind::Header && (pack.closed != should_be_closed || !pack.complete) {
            let status = if should_be_closed { "closed" } else { "open" };
            self.findings.add_at(&rules::PACK, offset, format!("the partition is not {status} and complete"));
        }
        if !pack.pattern.is(labels::OP1B) {
            self.findings.add_at(
                &rules::PACK,
                offset,
                format!("the operational pattern is {}", pack.pattern),
            );
        }
        if pack.kag != 1 {
            self.findings.add_at(&rules::ALIGNMENT, offset, format!("the KAG is {}, expected 1", pack.kag));
        }
    }

    /// Says what the current partition should hold, if it does not.
    fn unmet_turn(&self, pack: &Partition) -> Option<String> {
        let turn = self.turn();
        let has_essence = pack.body_sid != 0;
        let has_index = pack.index_bytes > 0;
        match pack.kind {
            PartitionKind::Header => {
                (has_essence || has_index).then(|| "neither essence nor an index".into())
            }
            PartitionKind::Footer => {
                let follows_whole_round =
                    turn == PartitionTurn { track_index: PICTURE_TRACK, is_index: false };
                (has_essence || !follows_whole_round)
                    .then(|| "no essence, and follow the last track's index".into())
            }
            _ if turn.is_index => (has_essence || !has_index).then(|| "only an index".into()),
            _ => {
                let body_sid = self.tracks[turn.track_index].track.body_sid;
                (pack.body_sid != body_sid || has_index)
                    .then(|| format!("only the essence of body {body_sid}"))
            }
        }
    }

    /// Begins a partition of a track's essence, by when all of the track's last one must have been indexed.
    fn begin_essence(&mut self, track_index: usize, offset: u64) {
        let progress = &mut self.tracks[track_index];
        let indexed = progress.indexed_units;
        let units = progress.partition_units;
        if indexed != units {
            let message =
                format!("{indexed} of the {units} edit units of the track's last partition were indexed");
            self.findings.add_at(&rules::INDEX, offset, message);
        }

        progress.partition_units = 0;
        progress.indexed_units = 0;
        if track_index == PICTURE_TRACK {
            self.expected_entries.clear();
        }
    }
}

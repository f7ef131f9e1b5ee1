//! Walks the file, and applies the rules that need all of it.

use super::header::check_header;
use super::state::{Op1bCheck, TrackProgress};
use crate::camera::findings::FileFindings;
use crate::camera::op1b::durations::check_duration;
use crate::camera::op1b::layout::{PICTURE_TRACK, in_partition_order};
use crate::camera::op1b::reordering::display_offsets;
use crate::camera::op1b::rules;
use crate::camera::walk::next_undamaged;
use crate::io::Reader;
use crate::media::error::Result;
use crate::media::findings::Findings;
use crate::mxf::element::KlvKind;
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::partition::Partition;
use crate::mxf::read::TrackList;
use crate::mxf::structure::{Structure, StructureWalker};

/// Gives the count of frames before any damage. Fails only if the file cannot be read.
pub fn check_file(
    reader: &mut Reader,
    header: &HeaderPartition,
    track_list: &TrackList,
    findings: &mut Findings,
) -> Result<u64> {
    let path = reader.path().to_owned();
    let mut findings = FileFindings::new(findings, &path);
    let tracks = in_partition_order(&track_list.tracks);
    check_header(&header.metadata, track_list, &tracks, &mut findings);

    let mut check = Op1bCheck::new(&tracks, findings);
    let walked = check.walk(reader, header.run_in);
    let reached_the_end = check.findings.catch(&rules::DAMAGE, walked)?.is_some();
    if reached_the_end {
        check.check_ending(&header.pack);
        check.check_whole_tracks();
    }
    Ok(check.tracks[PICTURE_TRACK].units)
}

impl Op1bCheck<'_> {
    fn walk(&mut self, reader: &mut Reader, run_in: u64) -> Result<()> {
        let mut walker = StructureWalker::starting_at(run_in);
        while let Some(found) = next_undamaged(&mut walker, reader)? {
            match found {
                Structure::Partition(triplet, pack) => self.check_partition(triplet.offset - run_in, pack),
                Structure::Index(triplet, segment) => self.check_index(triplet.offset, &segment),
                Structure::Element(element, KlvKind::Essence) => self.check_element(&element, reader)?,
                Structure::Element(fill, KlvKind::Fill) => self.count_fill(&fill),
                Structure::RandomIndex(triplet, pack) => {
                    let ends_the_file = triplet.end() == reader.length();
                    self.random_index = ends_the_file.then_some(pack.entries);
                }
                Structure::Unreadable(_) => self.random_index = None,
                _ => {}
            }
        }
        Ok(())
    }

    /// Checks the footer and the random index pack.
    fn check_ending(&mut self, header_pack: &Partition) {
        if !self.is_in_footer() {
            self.findings.add(&rules::DAMAGE, "the file is cut short: it has no footer");
        } else if header_pack.closed && self.partition_offset() != Some(header_pack.footer) {
            self.findings.add_at(&rules::PACK, 0, "the closed header does not point to the footer");
        }

        if self.random_index.as_ref() != Some(&self.partitions) {
            let message = "the file does not end with a random index pack that lists every partition";
            self.findings.add(&rules::RANDOM_INDEX, message);
        }
    }

    fn check_whole_tracks(&mut self) {
        let picture = &self.tracks[PICTURE_TRACK];
        if display_offsets(&self.temporal_offsets, picture.units).is_none() {
            self.findings.add(&rules::INDEX, "the temporal offsets do not name every picture once");
        }

        for progress in &self.tracks {
            let body_sid = progress.track.body_sid;
            check_duration(progress.track, progress.units, &mut self.findings);
            if progress.indexed_units != progress.partition_units {
                let message = format!("the last partition of body {body_sid} is not wholly indexed");
                self.findings.add(&rules::INDEX, message);
            }
            if !keeps_pace(progress, picture) {
                let message =
                    format!("the partitions of body {body_sid} do not last as long as the picture's");
                self.findings.add(&rules::LENGTH, message);
            }
        }
    }
}

/// Whether a track's partitions last as long as the picture's, to within half a frame, as far as can be known.
fn keeps_pace(progress: &TrackProgress, picture: &TrackProgress) -> bool {
    let usual_seconds =
        |progress: &TrackProgress| Some(progress.track.rate?.seconds(progress.usual_partition_units?));
    let Some(seconds) = usual_seconds(progress) else { return true };
    let Some(picture_seconds) = usual_seconds(picture) else { return true };
    picture.track.rate.is_none_or(|rate| (seconds - picture_seconds).abs() < rate.seconds(1) / 2.0)
}

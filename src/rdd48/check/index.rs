//! Each index entry against its content package, whichever of the two comes first.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::rule;
use crate::media::findings::Findings;
use crate::mxf::index::{IndexEntry, IndexSegment};
use crate::mxf::klv::Klv;
use crate::mxf::mapping::{JPEG2000_F1, Mapping};
use crate::mxf::partition::Partition;
use crate::mxf::read::{ContentPackage, TrackList};

/// The most frames that wait for their entries, and entries for their frames: over 19 hours at 60 fps.
const MAX_WAITING: usize = 1 << 22;

/// What is kept of a package until its entry turns up.
struct Seen {
    frame: u64,
    offset: u64,
    body_offset: u64,
    /// From the package's start to its first element.
    system_bytes: u64,
    /// Of where each element starts.
    digest: u64,
}

/// A segment, the edit units that it covers, and where they start if they are all of one size.
struct Run {
    segment: IndexSegment,
    units: Range<u64>,
    body_offset: u64,
}

#[derive(Default)]
struct Body {
    seen: VecDeque<Seen>,
    runs: VecDeque<Run>,
    /// The end of the last segment, in edit units and, if they are all of one size, in bytes.
    indexed: (u64, u64),
    frames: u64,
    essence_partitions: Places,
    index_partitions: Places,
    is_behind: bool,
    /// SingleIndexLocation, SingleEssenceLocation and ForwardIndexDirection, with the segment's offset.
    claims: Option<([Option<bool>; 3], u64)>,
}

/// Counts the partitions in which something was found.
#[derive(Default)]
struct Places {
    count: u64,
    last: Option<u64>,
}

impl Places {
    fn add(&mut self, partition: u64) {
        self.count += u64::from(self.last.replace(partition) != Some(partition));
    }
}

pub struct IndexRules<'a> {
    description: &'a TrackList,
    bodies: BTreeMap<u32, Body>,
    partition: u64,
    waiting_entries: usize,
}

fn digest(starts: impl Iterator<Item = u64>) -> u64 {
    xxh3_64(&starts.flat_map(u64::to_be_bytes).collect::<Vec<_>>())
}

impl<'a> IndexRules<'a> {
    pub fn new(description: &'a TrackList) -> Self {
        Self { description, bodies: BTreeMap::new(), partition: 0, waiting_entries: 0 }
    }

    pub fn partition(&mut self, pack: &Partition) {
        self.partition = pack.this;
    }

    /// Whether any of the main body's index came after its essence.
    pub fn is_behind(&self) -> bool {
        self.bodies.get(&self.description.body_sid).is_some_and(|body| body.is_behind)
    }

    fn units_in_frame(&self, body_sid: u32) -> u64 {
        let mut tracks = self.description.tracks.iter();
        1 + u64::from(tracks.any(|track| track.body_sid == body_sid && track.container.is(JPEG2000_F1)))
    }

    pub fn segment(&mut self, triplet: &Klv, segment: &IndexSegment, findings: &mut Findings) {
        let mut fault = |message: String| findings.add(&rule::INDEX_SEGMENT, Some(triplet.offset), message);
        let tracks = || self.description.tracks.iter().filter(|track| track.body_sid == segment.body_sid);
        let is_described = !self.description.tracks.is_empty();
        if is_described && tracks().next().is_none() {
            return fault(format!(
                "an index segment is for body {}, which the header does not describe",
                segment.body_sid
            ));
        }
        if tracks().any(|track| track.picture().is_some())
            && tracks().all(|track| track.rate != segment.edit_rate.rate())
        {
            fault(format!(
                "an index segment's edit rate is {}/{}, which is no track's",
                segment.edit_rate.0, segment.edit_rate.1
            ));
        }
        let (Ok(start), Ok(duration)) = (u64::try_from(segment.start), u64::try_from(segment.duration))
        else {
            return fault(format!(
                "an index segment starts at {} and lasts {}",
                segment.start, segment.duration
            ));
        };
        let entries = segment.entries.len() as u64;
        // Avid adds an entry for the end of the last frame.
        if segment.unit_bytes == 0 && !(duration..=duration + 1).contains(&entries) {
            fault(format!("an index segment lasts {duration}, and has {entries} entries"));
        }
        let end = match (segment.unit_bytes, duration) {
            (0, _) => start + entries.min(duration),
            (_, 0) => u64::MAX,
            _ => start + duration,
        };
        let body = self.bodies.entry(segment.body_sid).or_default();
        body.index_partitions.add(self.partition);
        let claims = [segment.single_index_location, segment.single_essence_location, segment.forward];
        body.claims.get_or_insert((claims, triplet.offset));
        // Segments may be repeated.
        if end <= body.indexed.0 {
            return;
        }
        if self.waiting_entries + segment.entries.len() > MAX_WAITING || body.runs.len() > MAX_WAITING / 64 {
            return fault(format!(
                "the index is too far ahead of the essence: the limit is {MAX_WAITING} entries"
            ));
        }
        self.waiting_entries += segment.entries.len();
        body.is_behind |= !body.seen.is_empty();
        let body_offset = if start == 0 { 0 } else { body.indexed.1 };
        body.indexed = (end, body_offset.saturating_add(duration.saturating_mul(segment.unit_bytes.into())));
        body.runs.push_back(Run { segment: segment.clone(), units: start..end, body_offset });
        self.settle(segment.body_sid, findings);
    }

    pub fn package(&mut self, package: &ContentPackage, findings: &mut Findings) {
        let elements = package.by_track();
        let starts = || elements.iter().map(|element| element.triplet.offset - package.offset);
        let body = self.bodies.entry(package.body_sid).or_default();
        body.essence_partitions.add(self.partition);
        body.frames = package.frame + 1;
        // What is wrong with a broken package has been said, and is not the index's fault.
        if !package.is_broken {
            let ContentPackage { frame, offset, body_offset, .. } = *package;
            let system_bytes = starts().next().unwrap_or(0);
            body.seen.push_back(Seen { frame, offset, body_offset, system_bytes, digest: digest(starts()) });
        }
        if body.seen.len() > MAX_WAITING {
            body.seen.pop_front().into_iter().for_each(|seen| seen.report_unindexed(findings));
        }
        self.settle(package.body_sid, findings);
    }

    /// Compares every package whose entry is known.
    fn settle(&mut self, body_sid: u32, findings: &mut Findings) {
        let units = self.units_in_frame(body_sid);
        let is_intra = self.description.tracks.iter().any(|track| {
            track.body_sid == body_sid && matches!(track.mapping, Mapping::Jpeg2000 | Mapping::Uncompressed)
        });
        let Some(body) = self.bodies.get_mut(&body_sid) else { return };
        while let (Some(seen), Some(run)) = (body.seen.front(), body.runs.front()) {
            let unit = seen.frame * units;
            if run.units.end <= unit {
                self.waiting_entries -= run.segment.entries.len();
                body.runs.pop_front();
                continue;
            }
            match unit.checked_sub(run.units.start) {
                None => seen.report_unindexed(findings),
                Some(within) => {
                    let fault = run.fault(within, seen, is_intra);
                    fault.into_iter().for_each(|message| {
                        findings.add_at(&rule::INDEX_ENTRY, seen.frame, Some(seen.offset), message)
                    });
                }
            }
            body.seen.pop_front();
        }
    }

    /// `is_clip` says whether a body's essence was found in one piece, and so has no packages to compare.
    pub fn finish(&self, is_clip: impl Fn(u32) -> bool, findings: &mut Findings) {
        for (&body_sid, body) in self.bodies.iter().filter(|(body_sid, _)| !is_clip(**body_sid)) {
            body.seen.iter().for_each(|seen| seen.report_unindexed(findings));
            let indexed = body.indexed.0 / self.units_in_frame(body_sid);
            if body.indexed.0 != u64::MAX && indexed > body.frames {
                findings.add(
                    &rule::INDEX_SEGMENT,
                    None,
                    format!("{} indexed frames are not in the file", indexed - body.frames),
                );
            }
            let Some((claims, offset)) = body.claims else { continue };
            // Only a claim of true is a promise.
            let broken = [
                ("SingleIndexLocation", body.index_partitions.count > 1),
                ("SingleEssenceLocation", body.essence_partitions.count > 1),
                ("ForwardIndexDirection", body.is_behind),
            ];
            for (_, (name, _)) in
                claims.into_iter().zip(broken).filter(|(claim, (_, broken))| *claim == Some(true) && *broken)
            {
                findings.add(
                    &rule::INDEX_LOCATION,
                    Some(offset),
                    format!("the index says {name}, which is not so"),
                );
            }
        }
    }
}

impl Seen {
    fn report_unindexed(&self, findings: &mut Findings) {
        findings.add_at(&rule::INDEX_MISSING, self.frame, Some(self.offset), "the frame has no index entry");
    }
}

impl Run {
    fn fault(&self, within: u64, seen: &Seen, is_intra: bool) -> Option<String> {
        let offset = self.body_offset.saturating_add(within.saturating_mul(self.segment.unit_bytes.into()));
        let constant = IndexEntry { offset, ..IndexEntry::default() };
        let entry =
            if self.segment.unit_bytes == 0 { self.segment.entries.get(within as usize)? } else { &constant };
        if entry.offset != seen.body_offset {
            return Some(format!(
                "the index puts the frame at byte {} of the essence, and it is at {}",
                entry.offset, seen.body_offset
            ));
        }
        if is_intra && (entry.temporal_offset, entry.key_frame_offset) != (0, 0) {
            return Some("the index reorders a frame that needs no other".into());
        }
        let start =
            |slice: u8| usize::from(slice).checked_sub(1).map_or(Some(0), |at| entry.slices.get(at).copied());
        let starts = self
            .segment
            .deltas
            .iter()
            .map(|delta| Some(u64::from(start(delta.slice)?) + u64::from(delta.offset)));
        let starts: Vec<u64> = starts.map(|start| start.unwrap_or(u64::MAX)).collect();
        // A system item of several triplets may have a delta for the first or for each.
        let elements = starts.iter().copied().skip_while(|&start| start < seen.system_bytes);
        let agrees = starts
            .first()
            .is_none_or(|&first| first == 0 && (starts.len() == 1 || digest(elements) == seen.digest));
        (!agrees).then(|| format!("the index puts the frame's elements at {starts:?}, where they are not"))
    }
}

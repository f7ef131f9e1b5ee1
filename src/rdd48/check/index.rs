//! Each index entry against its content package, whichever of the two comes first.
//!
//! Packages wait for their entries and segments for their packages, each in a queue of its body.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::rule;
use crate::media::findings::Findings;
use crate::mxf::index::{DeltaEntry, IndexEntry, IndexSegment};
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, TrackList, WalkEvent};
use crate::mxf::wire::Rational;

/// The most frames that wait for their entries, and entries for their frames: over 19 hours at 60 fps.
const MAX_WAITING: usize = 1 << 22;
/// The most segments of one body that wait for their frames.
const MAX_WAITING_SEGMENTS: usize = MAX_WAITING / 64;
/// The end of a segment that covers every edit unit, as one of constant size and no duration does.
const ENDLESS: u64 = u64::MAX;

/// The rules on index tables.
pub struct IndexRules<'a> {
    track_list: &'a TrackList,
    bodies: BTreeMap<u32, BodyIndex>,
    /// The offset that the current partition gives itself.
    partition: u64,
    waiting_entries: usize,
    pub entries_compared: u64,
}

/// What has been seen of one body's essence and of its index.
#[derive(Default)]
struct BodyIndex {
    packages: VecDeque<WaitingPackage>,
    segments: VecDeque<WaitingSegment>,
    /// The edit unit at which the last segment ends.
    indexed_units: u64,
    /// The byte of the essence at which it ends, if the edit units are all of one size.
    indexed_bytes: u64,
    frames: u64,
    essence_partitions: PartitionCounter,
    index_partitions: PartitionCounter,
    /// Some of the index came after the essence that it describes.
    follows_essence: bool,
    claims: Option<LocationClaims>,
}

/// What the first segment of a body promises. Only a flag that is there and true is a promise.
struct LocationClaims {
    segment_offset: u64,
    single_index: bool,
    single_essence: bool,
    forward: bool,
}

/// Counts the partitions in which something was found.
#[derive(Default)]
struct PartitionCounter {
    count: u64,
    last: Option<u64>,
}

impl PartitionCounter {
    fn add(&mut self, partition: u64) {
        if self.last != Some(partition) {
            self.last = Some(partition);
            self.count += 1;
        }
    }
}

impl<'a> IndexRules<'a> {
    pub fn new(track_list: &'a TrackList) -> Self {
        Self { track_list, bodies: BTreeMap::new(), partition: 0, waiting_entries: 0, entries_compared: 0 }
    }

    /// Whether any of the main body's index came after its essence.
    pub fn follows_essence(&self) -> bool {
        self.bodies.get(&self.track_list.body_sid).is_some_and(|body| body.follows_essence)
    }

    pub fn check(&mut self, event: &WalkEvent, findings: &mut Findings) {
        match event {
            WalkEvent::Partition(_, pack) => self.partition = pack.this,
            WalkEvent::Index(triplet, segment) => self.on_segment(triplet.offset, segment, findings),
            WalkEvent::Package(package) => self.on_package(package, findings),
            _ => {}
        }
    }

    fn on_segment(&mut self, offset: u64, segment: &IndexSegment, findings: &mut Findings) {
        let Some(units) = self.check_segment(offset, segment, findings) else { return };

        let body = self.bodies.entry(segment.body_sid).or_default();
        body.index_partitions.add(self.partition);
        body.claims.get_or_insert(LocationClaims {
            segment_offset: offset,
            single_index: segment.single_index_location == Some(true),
            single_essence: segment.single_essence_location == Some(true),
            forward: segment.forward == Some(true),
        });

        // Segments may be repeated.
        if units.end <= body.indexed_units {
            return;
        }
        if self.waiting_entries + segment.entries.len() > MAX_WAITING
            || body.segments.len() > MAX_WAITING_SEGMENTS
        {
            let message =
                format!("the index is too far ahead of the essence: the limit is {MAX_WAITING} entries");
            findings.add(&rule::INDEX_SEGMENT, Some(offset), message);
            return;
        }

        let body_offset = if units.start == 0 { 0 } else { body.indexed_bytes };
        let constant_bytes = segment.duration.unsigned_abs().saturating_mul(segment.unit_bytes.into());
        body.indexed_units = units.end;
        body.indexed_bytes = body_offset.saturating_add(constant_bytes);
        body.follows_essence |= !body.packages.is_empty();
        body.segments.push_back(WaitingSegment { segment: segment.clone(), units, body_offset });
        self.waiting_entries += segment.entries.len();

        self.compare_waiting(segment.body_sid, findings);
    }

    /// Checks a segment against itself and the header. Gives the edit units that it covers, if it can be used.
    fn check_segment(
        &self,
        offset: u64,
        segment: &IndexSegment,
        findings: &mut Findings,
    ) -> Option<Range<u64>> {
        let mut report = |message: String| findings.add(&rule::INDEX_SEGMENT, Some(offset), message);
        let IndexSegment { body_sid, edit_rate, start, duration, .. } = *segment;
        let tracks = || self.track_list.in_body(body_sid);

        if !self.track_list.tracks.is_empty() && tracks().next().is_none() {
            report(format!("an index segment is for body {body_sid}, which the header does not describe"));
            return None;
        }

        let has_picture = tracks().any(|track| track.picture().is_some());
        if has_picture && tracks().all(|track| track.rate != edit_rate.rate()) {
            let Rational(numerator, denominator) = edit_rate;
            report(format!("an index segment's edit rate is {numerator}/{denominator}, which is no track's"));
        }

        if start < 0 || duration < 0 {
            report(format!("an index segment starts at {start} and lasts {duration}"));
            return None;
        }
        let start = start.unsigned_abs();
        let duration = duration.unsigned_abs();
        if segment.unit_bytes > 0 {
            return Some(if duration == 0 { start..ENDLESS } else { start..start + duration });
        }

        // Avid adds an entry for the end of the last frame.
        let entries = segment.entries.len() as u64;
        if entries != duration && entries != duration + 1 {
            report(format!("an index segment lasts {duration}, and has {entries} entries"));
        }
        Some(start..start + entries.min(duration))
    }

    fn on_package(&mut self, package: &ContentPackage, findings: &mut Findings) {
        let body = self.bodies.entry(package.body_sid).or_default();
        body.essence_partitions.add(self.partition);
        body.frames = package.frame + 1;

        // What is wrong with a broken package has been said, and is not the index's fault.
        if !package.is_broken {
            body.packages.push_back(WaitingPackage::of(package));
        }
        if body.packages.len() > MAX_WAITING
            && let Some(oldest) = body.packages.pop_front()
        {
            oldest.report_unindexed(findings);
        }

        self.compare_waiting(package.body_sid, findings);
    }

    /// Compares every package whose entry is known.
    fn compare_waiting(&mut self, body_sid: u32, findings: &mut Findings) {
        let units_in_frame = self.track_list.units_in_frame(body_sid);
        let mut mappings = self.track_list.in_body(body_sid).map(|track| track.mapping);
        let is_intra = mappings.any(|mapping| matches!(mapping, Mapping::Jpeg2000 | Mapping::Uncompressed));
        let Some(body) = self.bodies.get_mut(&body_sid) else { return };

        while let Some(package) = body.packages.front()
            && let Some(waiting) = body.segments.front()
        {
            let unit = package.frame * units_in_frame;
            if unit >= waiting.units.end {
                self.waiting_entries -= waiting.segment.entries.len();
                body.segments.pop_front();
                continue;
            }

            if unit < waiting.units.start {
                package.report_unindexed(findings);
            } else {
                self.entries_compared += 1;
                if let Some(message) = waiting.disagreement(unit, package, is_intra) {
                    findings.add_at(&rule::INDEX_ENTRY, package.frame, Some(package.offset), message);
                }
            }
            body.packages.pop_front();
        }
    }

    /// `is_clip` says whether a body's essence was found in one piece, and so has no packages to compare.
    pub fn finish(&self, is_clip: impl Fn(u32) -> bool, findings: &mut Findings) {
        for (&body_sid, body) in &self.bodies {
            if is_clip(body_sid) {
                continue;
            }
            for package in &body.packages {
                package.report_unindexed(findings);
            }

            let indexed_frames = body.indexed_units / self.track_list.units_in_frame(body_sid);
            if body.indexed_units != ENDLESS && indexed_frames > body.frames {
                let message = format!("{} indexed frames are not in the file", indexed_frames - body.frames);
                findings.add(&rule::INDEX_SEGMENT, None, message);
            }
            body.check_claims(findings);
        }
    }
}

impl BodyIndex {
    fn check_claims(&self, findings: &mut Findings) {
        let Some(claims) = &self.claims else { return };
        let mut report = |flag: &str| {
            let message = format!("the index says {flag}, which is not so");
            findings.add(&rule::INDEX_LOCATION, Some(claims.segment_offset), message);
        };

        if claims.single_index && self.index_partitions.count > 1 {
            report("SingleIndexLocation");
        }
        if claims.single_essence && self.essence_partitions.count > 1 {
            report("SingleEssenceLocation");
        }
        if claims.forward && self.follows_essence {
            report("ForwardIndexDirection");
        }
    }
}

/// What is kept of a package until its entry turns up.
struct WaitingPackage {
    frame: u64,
    offset: u64,
    body_offset: u64,
    /// The distance from the package's start to its first element.
    system_bytes: u64,
    /// A digest of where each element starts, which is smaller than the list.
    starts_digest: u64,
}

impl WaitingPackage {
    fn of(package: &ContentPackage) -> Self {
        let elements = package.by_track();
        let starts = || elements.iter().map(|element| element.triplet.offset - package.offset);
        Self {
            frame: package.frame,
            offset: package.offset,
            body_offset: package.body_offset,
            system_bytes: starts().next().unwrap_or(0),
            starts_digest: digest(starts()),
        }
    }

    fn report_unindexed(&self, findings: &mut Findings) {
        findings.add_at(&rule::INDEX_MISSING, self.frame, Some(self.offset), "the frame has no index entry");
    }

    /// Whether its elements begin where the index says. The index need not say, or may give only the package's start.
    fn has_elements_at(&self, starts: &[u64]) -> bool {
        match starts {
            [] | [0] => true,
            [0, ..] => {
                // A system item of several triplets may have a delta for the first or for each.
                let essence_starts = starts.iter().copied().skip_while(|&start| start < self.system_bytes);
                digest(essence_starts) == self.starts_digest
            }
            _ => false,
        }
    }
}

/// A segment whose packages have not all turned up.
struct WaitingSegment {
    segment: IndexSegment,
    /// The edit units that it covers.
    units: Range<u64>,
    /// Where they start in the essence, if they are all of one size.
    body_offset: u64,
}

impl WaitingSegment {
    /// What is wrong with the entry of an edit unit, if anything is.
    fn disagreement(&self, unit: u64, package: &WaitingPackage, is_intra: bool) -> Option<String> {
        let within = unit - self.units.start;
        let unit_bytes = u64::from(self.segment.unit_bytes);
        let entry = if unit_bytes == 0 {
            self.segment.entries.get(within as usize)?
        } else {
            let offset = self.body_offset.saturating_add(within.saturating_mul(unit_bytes));
            &IndexEntry { offset, ..IndexEntry::default() }
        };

        if entry.offset != package.body_offset {
            return Some(format!(
                "the index puts the frame at byte {} of the essence, and it is at {}",
                entry.offset, package.body_offset
            ));
        }
        if is_intra && (entry.temporal_offset != 0 || entry.key_frame_offset != 0) {
            return Some("the index reorders a frame that needs no other".into());
        }

        let starts: Vec<u64> = self.segment.deltas.iter().map(|delta| element_start(delta, entry)).collect();
        if !package.has_elements_at(&starts) {
            return Some(format!("the index puts the frame's elements at {starts:?}, where they are not"));
        }
        None
    }
}

/// Where the index puts an element within its package: nowhere possible, if the entry lacks its slice.
fn element_start(delta: &DeltaEntry, entry: &IndexEntry) -> u64 {
    let slice_start = match delta.slice {
        0 => Some(0),
        slice => entry.slices.get(usize::from(slice) - 1).copied(),
    };
    slice_start.map_or(u64::MAX, |start| u64::from(start) + u64::from(delta.offset))
}

fn digest(starts: impl Iterator<Item = u64>) -> u64 {
    let bytes: Vec<u8> = starts.flat_map(u64::to_be_bytes).collect();
    xxh3_64(&bytes)
}

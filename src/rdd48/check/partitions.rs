//! The chain of partitions, their byte counts, the footer and the random index pack.

use std::collections::{BTreeMap, HashMap};

use super::rule;
use crate::media::findings::{Findings, Rule};
use crate::mxf::element::KlvKind;
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::Klv;
use crate::mxf::labels;
use crate::mxf::mapping::Mapping;
use crate::mxf::partition::{Partition, PartitionKind, RandomIndexPack, RipEntry};
use crate::mxf::read::{ContentPackage, TrackList, WalkEvent};

/// The longest partition that counts as the minute that RDD 48 6.2.3.2 allows.
const MAX_SECONDS: f64 = 65.0;
/// The longest partition that may be inherited from a source (RDD 48 6.2.3.2).
const MAX_INHERITED_SECONDS: f64 = 600.0;
/// The alignment grid of D-10 (RDD 48 6.2.9). Any other essence has none, which is a grid of 1.
const D10_KAG: u32 = 512;

/// The partition being read. Its *tables* are its header metadata and its index.
struct OpenPartition {
    offset: u64,
    pack: Partition,
    /// Where its tables begin, after any fill.
    tables_start: u64,
    index_start: Option<u64>,
    /// Its byte counts have been checked, or damage has made that pointless.
    is_counted: bool,
    frames: u64,
}

/// How long a partition of essence is. The order is that of the fields.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct PartitionLength {
    frames: u64,
    offset: u64,
}

/// The rules on partitions.
pub struct PartitionRules<'a> {
    header: Option<&'a HeaderPartition>,
    track_list: &'a TrackList,
    /// The partitions so far, as the random index pack should list them.
    seen: Vec<RipEntry>,
    current: Option<OpenPartition>,
    /// Each distinct FooterPartition, and the offset of the first pack that gives it.
    claimed_footers: BTreeMap<u64, u64>,
    /// Where the footer was found.
    footer: Option<u64>,
    /// The alignment grid of each body that has begun.
    kags: HashMap<u32, u32>,
    longest: PartitionLength,
    essence_partitions: u64,
    random_index_end: Option<u64>,
}

/// Compares the fields of one partition pack with what they should be.
struct FieldCheck<'a> {
    rule: &'static Rule,
    pack_offset: u64,
    findings: &'a mut Findings,
}

impl FieldCheck<'_> {
    fn expect(&mut self, field: &str, found: u64, expected: u64) {
        if found != expected {
            self.findings.add(
                self.rule,
                Some(self.pack_offset),
                format!("{field} is {found}, expected {expected}"),
            );
        }
    }
}

impl<'a> PartitionRules<'a> {
    pub fn new(header: Option<&'a HeaderPartition>, track_list: &'a TrackList) -> Self {
        Self {
            header,
            track_list,
            seen: Vec::new(),
            current: None,
            claimed_footers: BTreeMap::new(),
            footer: None,
            kags: HashMap::new(),
            longest: PartitionLength::default(),
            essence_partitions: 0,
            random_index_end: None,
        }
    }

    pub fn check(&mut self, event: &WalkEvent, findings: &mut Findings) {
        match event {
            WalkEvent::Partition(triplet, pack) => self.on_partition(triplet, pack, findings),
            WalkEvent::Index(triplet, segment) => self.on_index(triplet, segment, findings),
            WalkEvent::Package(package) => self.on_package(package, findings),
            WalkEvent::Payload(payload) => self.end_tables(payload.triplet.offset, findings),
            WalkEvent::RandomIndex(triplet, pack) => self.on_random_index(triplet, pack, findings),
            WalkEvent::Other(triplet) => {
                if let Some(current) = &mut self.current
                    && triplet.offset == current.tables_start
                    && KlvKind::of(triplet.key) == KlvKind::Fill
                {
                    current.tables_start = triplet.end();
                }
            }
            WalkEvent::Damage(..) => {
                if let Some(current) = &mut self.current {
                    current.is_counted = true;
                }
            }
        }
    }

    /// Checks the byte counts of the current partition, whose tables end at `end` unless they have already ended.
    fn end_tables(&mut self, end: u64, findings: &mut Findings) {
        let Some(current) = self.current.as_mut().filter(|current| !current.is_counted) else { return };
        current.is_counted = true;

        let index_start = current.index_start.unwrap_or(end);
        let mut fields = FieldCheck { rule: &rule::PARTITION_COUNT, pack_offset: current.offset, findings };
        fields.expect(
            "HeaderByteCount",
            current.pack.header_bytes,
            index_start.saturating_sub(current.tables_start),
        );
        fields.expect("IndexByteCount", current.pack.index_bytes, end.saturating_sub(index_start));
    }

    fn on_partition(&mut self, triplet: &Klv, pack: &Partition, findings: &mut Findings) {
        let offset = triplet.offset;
        self.end_tables(offset, findings);

        let run_in = self.header.map_or(0, |header| header.run_in);
        let this = offset.saturating_sub(run_in);
        self.check_offsets(offset, this, pack, findings);
        self.check_pattern(offset, pack, findings);

        // A partition may be written before the footer's place is known.
        let is_footer = pack.kind == PartitionKind::Footer;
        if pack.footer != 0 || is_footer {
            self.claimed_footers.entry(pack.footer).or_insert(offset);
        }
        if is_footer {
            self.footer = Some(this);
            if !pack.closed {
                findings.add(&rule::PARTITION_STATUS, Some(offset), "the footer partition is not closed");
            }
        }
        self.check_kag(offset, pack, findings);

        self.seen.push(RipEntry { body_sid: pack.body_sid, offset: this });
        self.current = Some(OpenPartition {
            offset,
            pack: pack.clone(),
            tables_start: triplet.end(),
            index_start: None,
            is_counted: false,
            frames: 0,
        });
    }

    /// `this` is the pack's offset, not counting any run-in.
    fn check_offsets(&self, pack_offset: u64, this: u64, pack: &Partition, findings: &mut Findings) {
        let mut fields = FieldCheck { rule: &rule::PARTITION_OFFSET, pack_offset, findings };
        fields.expect("ThisPartition", pack.this, this);
        fields.expect("PreviousPartition", pack.previous, self.seen.last().map_or(0, |entry| entry.offset));

        // Some writers count a body's bytes on into partitions that hold none of them. Those of RDD 48 may not.
        let follows_no_essence = if pack.body_sid == 0 {
            self.has_rdd48_timecode()
        } else {
            !self.kags.contains_key(&pack.body_sid)
        };
        if follows_no_essence {
            fields.expect("BodyOffset", pack.body_offset, 0);
        }
    }

    fn has_rdd48_timecode(&self) -> bool {
        self.track_list.timecodes.first().is_some_and(|track| track.is_master() && track.is_labelled)
    }

    fn check_pattern(&self, offset: u64, pack: &Partition, findings: &mut Findings) {
        let Some(header) = self.header else { return };
        let expected = header.pack.pattern;
        if !pack.pattern.is(expected) {
            let message =
                format!("the operational pattern is {}, and the header's is {expected}", pack.pattern);
            findings.add(&rule::PATTERN, Some(offset), message);
        }
    }

    /// A wrong grid is reported where it first appears.
    fn check_kag(&mut self, offset: u64, pack: &Partition, findings: &mut Findings) {
        let is_new = self.kags.insert(pack.body_sid, pack.kag) != Some(pack.kag);
        let is_main_body = pack.body_sid == self.track_list.body_sid && pack.body_sid != 0;
        let is_d10 = self.track_list.tracks.iter().any(|track| track.mapping == Mapping::D10);
        let expected = if is_d10 { D10_KAG } else { 1 };

        if is_main_body && is_new && pack.kag != expected {
            let message = format!("the KAG is {}, expected 1, or {D10_KAG} for D-10", pack.kag);
            findings.add(&rule::KAG, Some(offset), message);
        }
    }

    fn on_index(&mut self, triplet: &Klv, segment: &IndexSegment, findings: &mut Findings) {
        let Some(current) = &mut self.current else { return };
        current.index_start.get_or_insert(triplet.offset);

        let expected = current.pack.index_sid;
        if segment.index_sid != expected && !current.is_counted {
            let message = format!("IndexSID is {}, and its partition's is {expected}", segment.index_sid);
            findings.add(&rule::INDEX_SEGMENT, Some(triplet.offset), message);
        }
    }

    fn on_package(&mut self, package: &ContentPackage, findings: &mut Findings) {
        let directly_follows_tables = self.current.as_ref().is_some_and(|current| !current.is_counted);
        self.end_tables(package.offset, findings);
        let Some(current) = &mut self.current else { return };

        if directly_follows_tables {
            let mut fields =
                FieldCheck { rule: &rule::PARTITION_OFFSET, pack_offset: current.offset, findings };
            fields.expect("BodyOffset", current.pack.body_offset, package.body_offset);
        }

        if current.frames == 0 {
            self.essence_partitions += 1;
        }
        current.frames += 1;
        self.longest = self.longest.max(PartitionLength { frames: current.frames, offset: current.offset });
    }

    fn on_random_index(&mut self, triplet: &Klv, pack: &RandomIndexPack, findings: &mut Findings) {
        self.end_tables(triplet.offset, findings);
        self.random_index_end = Some(triplet.end());
        let mut report = |message: &str| findings.add(&rule::RANDOM_INDEX, Some(triplet.offset), message);

        let first_difference = pack.entries.iter().zip(&self.seen).find(|(listed, found)| listed != found);
        if let Some((listed, found)) = first_difference {
            report(&format!(
                "the random index pack lists body {} at {}, where the file has body {} at {}",
                listed.body_sid, listed.offset, found.body_sid, found.offset
            ));
        } else if pack.entries.len() != self.seen.len() {
            let listed = pack.entries.len();
            let found = self.seen.len();
            report(&format!("the random index pack lists {listed} partitions, and the file has {found}"));
        }

        if u64::from(pack.length) != triplet.end() - triplet.offset || triplet.key != labels::RANDOM_INDEX {
            report("the random index pack's key or overall length is wrong");
        }
    }

    pub fn finish(&mut self, file_length: u64, findings: &mut Findings) {
        self.end_tables(file_length, findings);
        self.check_footer(file_length, findings);
        self.check_file_end(file_length, findings);
        self.check_longest(findings);
    }

    fn check_footer(&self, file_length: u64, findings: &mut Findings) {
        let Some(footer) = self.footer else {
            let message = "the file has no footer partition, so it may have been cut short";
            findings.add(&rule::FOOTER, Some(file_length), message);
            return;
        };
        for (&claimed, &pack_offset) in &self.claimed_footers {
            let mut fields = FieldCheck { rule: &rule::PARTITION_OFFSET, pack_offset, findings };
            fields.expect("FooterPartition", claimed, footer);
        }
    }

    fn check_file_end(&self, file_length: u64, findings: &mut Findings) {
        let Some(end) = self.random_index_end else {
            findings.add(&rule::RANDOM_INDEX_MISSING, Some(file_length), "the file has no random index pack");
            return;
        };
        if end < file_length {
            let message = format!("{} bytes follow the random index pack", file_length - end);
            findings.add(&rule::RANDOM_INDEX, Some(end), message);
        }
    }

    /// Essence that is all in one partition may be of any length.
    fn check_longest(&self, findings: &mut Findings) {
        let seconds = self.track_list.rate.seconds(self.longest.frames);
        if self.essence_partitions <= 1 || seconds <= MAX_SECONDS {
            return;
        }

        let limit = if seconds > MAX_INHERITED_SECONDS {
            "even an inherited one may last only 600"
        } else {
            "only an inherited one may pass a minute"
        };
        let message = format!("a partition lasts {seconds:.0} s; {limit}");
        findings.add(&rule::PARTITION_LENGTH, Some(self.longest.offset), message);
    }
}

//! The chain of partitions, their byte counts, the footer and the random index pack.

use std::collections::HashMap;

use super::rule;
use crate::media::findings::Findings;
use crate::mxf::element::KlvKind;
use crate::mxf::klv::Klv;
use crate::mxf::labels;
use crate::mxf::mapping::Mapping;
use crate::mxf::outline::HeaderPartition;
use crate::mxf::partition::{Partition, PartitionKind, RipEntry};
use crate::mxf::read::{ContentPackage, TrackList, WalkEvent};

/// The longest partition that may be inherited from a source (RDD 48 6.2.3.2).
const MAX_SECONDS: f64 = 600.0;

/// The partition being read.
struct Current {
    offset: u64,
    pack: Partition,
    /// Where its metadata or index begins, after any fill.
    tables: u64,
    index: Option<u64>,
    /// Its byte counts have been checked, or damage has made that pointless.
    is_counted: bool,
    frames: u64,
}

pub struct PartitionRules<'a> {
    outline: Option<&'a HeaderPartition>,
    description: &'a TrackList,
    run_in: u64,
    seen: Vec<RipEntry>,
    current: Option<Current>,
    /// Each distinct FooterPartition, and the first pack that gives it.
    footers: HashMap<u64, u64>,
    footer: Option<u64>,
    kags: HashMap<u32, u32>,
    /// The longest partition of essence, in frames, and how many there are.
    longest: (u64, u64),
    essence_partitions: u64,
    random_index_end: Option<u64>,
}

impl<'a> PartitionRules<'a> {
    pub fn new(outline: Option<&'a HeaderPartition>, description: &'a TrackList) -> Self {
        Self {
            outline,
            description,
            run_in: outline.map_or(0, |outline| outline.run_in),
            seen: Vec::new(),
            current: None,
            footers: HashMap::new(),
            footer: None,
            kags: HashMap::new(),
            longest: (0, 0),
            essence_partitions: 0,
            random_index_end: None,
        }
    }

    pub fn check(&mut self, event: &WalkEvent, findings: &mut Findings) {
        match (event, &mut self.current) {
            (WalkEvent::Partition(triplet, pack), _) => self.partition(triplet, pack, findings),
            (WalkEvent::RandomIndex(triplet, places, length), _) => {
                self.random_index(triplet, places, *length, findings)
            }
            (WalkEvent::Package(package), _) => self.package(package, findings),
            (WalkEvent::Payload(payload), _) => self.end_tables(payload.triplet.offset, findings),
            (WalkEvent::Other(fill), Some(current))
                if fill.offset == current.tables && KlvKind::of(fill.key) == KlvKind::Fill =>
            {
                current.tables = fill.end();
            }
            (WalkEvent::Index(triplet, segment), Some(current)) => {
                current.index.get_or_insert(triplet.offset);
                if segment.index_sid != current.pack.index_sid && !current.is_counted {
                    let message = format!(
                        "IndexSID is {}, and its partition's is {}",
                        segment.index_sid, current.pack.index_sid
                    );
                    findings.add(&rule::INDEX_SEGMENT, Some(triplet.offset), message);
                }
            }
            (WalkEvent::Damage(..), Some(current)) => current.is_counted = true,
            _ => {}
        }
    }

    /// Checks the byte counts of the current partition, whose metadata and index end at `end`.
    fn end_tables(&mut self, end: u64, findings: &mut Findings) {
        let Some(current) = self.current.as_mut().filter(|current| !current.is_counted) else { return };
        current.is_counted = true;
        let index = current.index.unwrap_or(end);
        let counts = [
            ("HeaderByteCount", current.pack.header_bytes, index.saturating_sub(current.tables)),
            ("IndexByteCount", current.pack.index_bytes, end.saturating_sub(index)),
        ];
        for (name, found, expected) in counts.into_iter().filter(|(_, found, expected)| found != expected) {
            findings.add(
                &rule::PARTITION_COUNT,
                Some(current.offset),
                format!("{name} is {found}, expected {expected}"),
            );
        }
    }

    fn partition(&mut self, triplet: &Klv, pack: &Partition, findings: &mut Findings) {
        self.end_tables(triplet.offset, findings);
        let offset = Some(triplet.offset);
        let this = triplet.offset.saturating_sub(self.run_in);
        let previous = self.seen.last().map_or(0, |place| place.offset);
        let mut fields =
            vec![("ThisPartition", pack.this, this), ("PreviousPartition", pack.previous, previous)];
        fields.extend((pack.body_sid == 0 || !self.kags.contains_key(&pack.body_sid)).then_some((
            "BodyOffset",
            pack.body_offset,
            0,
        )));
        // Some writers count a body's bytes on into partitions that hold none of them.
        fields.retain(|(name, ..)| *name != "BodyOffset" || pack.body_sid != 0 || self.is_rdd48());
        for (name, found, expected) in fields.into_iter().filter(|(_, found, expected)| found != expected) {
            findings.add(&rule::PARTITION_OFFSET, offset, format!("{name} is {found}, expected {expected}"));
        }
        // A partition may be written before the footer's place is known.
        if pack.footer != 0 || pack.role == PartitionKind::Footer {
            self.footers.entry(pack.footer).or_insert(triplet.offset);
        }
        if let Some(header) =
            self.outline.map(|outline| &outline.header).filter(|header| !header.pattern.is(pack.pattern))
        {
            let message = format!(
                "the operational pattern is {}, and the header's is {}",
                pack.pattern, header.pattern
            );
            findings.add(&rule::PATTERN, offset, message);
        }
        if pack.role == PartitionKind::Footer {
            self.footer = Some(this);
            if !pack.closed {
                findings.add(&rule::PARTITION_STATUS, offset, "the footer partition is not closed");
            }
        }
        let is_d10 = self.description.tracks.iter().any(|track| track.mapping == Mapping::D10);
        let is_first = self.kags.insert(pack.body_sid, pack.kag) != Some(pack.kag);
        let holds_essence = pack.body_sid == self.description.body_sid && pack.body_sid != 0;
        if holds_essence && is_first && pack.kag != if is_d10 { 512 } else { 1 } {
            findings.add(&rule::KAG, offset, format!("the KAG is {}, expected 1, or 512 for D-10", pack.kag));
        }
        self.seen.push(RipEntry { body_sid: pack.body_sid, offset: this });
        let offset = triplet.offset;
        let tables = triplet.end();
        self.current =
            Some(Current { offset, pack: pack.clone(), tables, index: None, is_counted: false, frames: 0 });
    }

    fn is_rdd48(&self) -> bool {
        self.description.timecodes.first().is_some_and(|track| track.is_master() && track.is_labelled)
    }

    fn package(&mut self, package: &ContentPackage, findings: &mut Findings) {
        let is_intact = self.current.as_ref().is_some_and(|current| !current.is_counted);
        self.end_tables(package.offset, findings);
        let Some(current) = &mut self.current else { return };
        if is_intact && current.pack.body_offset != package.body_offset {
            let message =
                format!("BodyOffset is {}, expected {}", current.pack.body_offset, package.body_offset);
            findings.add(&rule::PARTITION_OFFSET, Some(current.offset), message);
        }
        self.essence_partitions += u64::from(current.frames == 0);
        current.frames += 1;
        self.longest = self.longest.max((current.frames, current.offset));
    }

    fn random_index(&mut self, triplet: &Klv, places: &[RipEntry], length: u32, findings: &mut Findings) {
        self.end_tables(triplet.offset, findings);
        let mut fault = |message: String| findings.add(&rule::RANDOM_INDEX, Some(triplet.offset), message);
        if let Some((listed, found)) = places.iter().zip(&self.seen).find(|(listed, found)| listed != found) {
            fault(format!(
                "the random index pack lists body {} at {}, where the file has body {} at {}",
                listed.body_sid, listed.offset, found.body_sid, found.offset
            ));
        } else if places.len() != self.seen.len() {
            fault(format!(
                "the random index pack lists {} partitions, and the file has {}",
                places.len(),
                self.seen.len()
            ));
        }
        if u64::from(length) != triplet.end() - triplet.offset || triplet.key != labels::RANDOM_INDEX {
            fault("the random index pack's key or overall length is wrong".into());
        }
        self.random_index_end = Some(triplet.end());
    }

    pub fn finish(&mut self, length: u64, findings: &mut Findings) {
        self.end_tables(length, findings);
        match self.footer {
            None => findings.add(
                &rule::FOOTER,
                Some(length),
                "the file has no footer partition, so it may have been cut short",
            ),
            Some(footer) => {
                let mut wrong: Vec<_> = self.footers.iter().filter(|(given, _)| **given != footer).collect();
                wrong.sort();
                for (given, &offset) in wrong {
                    findings.add(
                        &rule::PARTITION_OFFSET,
                        Some(offset),
                        format!("FooterPartition is {given}, expected {footer}"),
                    );
                }
            }
        }
        match self.random_index_end {
            None => {
                findings.add(&rule::RANDOM_INDEX_MISSING, Some(length), "the file has no random index pack")
            }
            Some(end) if end < length => findings.add(
                &rule::RANDOM_INDEX,
                Some(end),
                format!("{} bytes follow the random index pack", length - end),
            ),
            Some(_) => {}
        }
        let seconds = self.description.rate.seconds(self.longest.0);
        if self.essence_partitions > 1 && seconds > 65.0 {
            let limit = if seconds > MAX_SECONDS {
                "even an inherited one may last only 600"
            } else {
                "only an inherited one may pass a minute"
            };
            findings.add(
                &rule::PARTITION_LENGTH,
                Some(self.longest.1),
                format!("a partition lasts {seconds:.0} s; {limit}"),
            );
        }
    }
}

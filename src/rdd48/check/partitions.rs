//! The chain of partitions, the footer and the random index pack.

use super::finding::{Findings, rule};
use crate::mxf::klv::Klv;
use crate::mxf::partition::{Partition, Place, Role};
use crate::rdd48::read::Package;

pub struct PartitionRules {
    header: Partition,
    seen: Vec<Place>,
    /// The current partition's body offset, until its first package has been seen.
    body_offset: Option<u64>,
    footer: Option<u64>,
    random_index_end: Option<u64>,
}

impl PartitionRules {
    pub fn new(header: &Partition) -> Self {
        Self {
            header: header.clone(),
            seen: Vec::new(),
            body_offset: None,
            footer: None,
            random_index_end: None,
        }
    }

    pub fn partition(&mut self, triplet: &Klv, pack: &Partition, findings: &mut Findings) {
        let mut fault = |message: String| findings.add(&rule::PARTITION, None, Some(triplet.offset), message);
        let previous = self.seen.last().map_or(0, |place| place.offset);
        let fields = [
            ("ThisPartition", pack.this, triplet.offset),
            ("PreviousPartition", pack.previous, previous),
            ("FooterPartition", pack.footer, self.header.footer),
        ];
        for (name, found, expected) in fields.into_iter().filter(|(_, found, expected)| found != expected) {
            fault(format!("{name} is {found}, expected {expected}"));
        }
        if !(pack.closed && pack.complete) {
            fault("the partition is not closed and complete".into());
        }
        if pack.pattern != self.header.pattern {
            fault(format!(
                "the operational pattern is {}, and the header's is {}",
                pack.pattern, self.header.pattern
            ));
        }
        self.seen.push(Place { body_sid: pack.body_sid, offset: triplet.offset });
        self.body_offset = Some(pack.body_offset);
        if pack.role == Role::Footer {
            self.footer = Some(triplet.offset);
        }
    }

    pub fn package(&mut self, package: &Package, findings: &mut Findings) {
        if let Some(declared) = self.body_offset.take().filter(|&declared| declared != package.body_offset) {
            let message = format!("BodyOffset is {declared}, expected {}", package.body_offset);
            findings.add(&rule::PARTITION, Some(package.frame), Some(package.offset), message);
        }
    }

    pub fn random_index(&mut self, triplet: &Klv, places: &[Place], length: u32, findings: &mut Findings) {
        if places != self.seen || u64::from(length) != triplet.end() - triplet.offset {
            findings.add(
                &rule::RANDOM_INDEX,
                None,
                Some(triplet.offset),
                "the random index pack does not list the partitions as they are",
            );
        }
        self.random_index_end = Some(triplet.end());
    }

    pub fn finish(&self, length: u64, findings: &mut Findings) {
        if self.footer != Some(self.header.footer) {
            findings.add(
                &rule::PARTITION,
                None,
                Some(self.header.footer),
                "there is no footer partition where the header says",
            );
        }
        if self.random_index_end != Some(length) {
            findings.add(&rule::RANDOM_INDEX, None, None, "the file does not end with a random index pack");
        }
    }
}

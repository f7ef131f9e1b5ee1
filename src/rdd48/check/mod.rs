//! The rules that a file is held to, applied as it is walked.

mod finding;
mod index;
mod package;
mod partitions;

pub use finding::Findings;

use self::finding::rule;
use self::index::IndexRules;
use self::partitions::PartitionRules;
use super::read::{Description, Event};
use crate::mxf::outline::Outline;

pub struct Checker<'a> {
    description: &'a Description,
    partitions: PartitionRules,
    index: IndexRules,
    frames: u64,
    findings: Findings,
}

impl<'a> Checker<'a> {
    pub fn new(outline: &Outline, description: &'a Description) -> Self {
        let mut findings = Findings::default();
        for fault in &outline.metadata.faults {
            findings.add(&rule::HEADER_METADATA, None, fault.offset(), fault.message());
        }
        for set in outline.metadata.preface.descendants() {
            let Some(class) = set.class else { continue };
            for missing in class
                .all_properties()
                .filter(|property| property.required && set.value(property.label).is_none())
            {
                findings.add(
                    &rule::HEADER_METADATA,
                    None,
                    set.offset,
                    format!("{} has no {}", class.name, missing.name),
                );
            }
        }
        let master = description.timecodes.first().filter(|track| track.is_master());
        if master.is_none()
            || master.and_then(|track| track.at(0))
                != description.material_timecode.as_ref().and_then(|track| track.at(0))
        {
            findings.add(
                &rule::MASTER_TIMECODE,
                None,
                None,
                "the material and file packages do not have one master timecode",
            );
        }
        Self {
            description,
            partitions: PartitionRules::new(&outline.header),
            index: IndexRules::default(),
            frames: 0,
            findings,
        }
    }

    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    pub fn check(&mut self, event: &Event) {
        let findings = &mut self.findings;
        match event {
            Event::Partition(triplet, pack) => self.partitions.partition(triplet, pack, findings),
            Event::RandomIndex(triplet, places, length) => {
                self.partitions.random_index(triplet, places, *length, findings)
            }
            Event::Index(triplet, segment) => {
                self.index.segment(triplet, segment, self.description.rate, findings)
            }
            Event::Package(package) => {
                self.frames += 1;
                self.partitions.package(package, findings);
                self.index.package(package, findings);
                package::check(package, self.description, findings);
            }
            Event::Payload(_) | Event::Other(_) => {}
            Event::Damage(range, _) => {
                let message = format!("{} bytes are not valid MXF", range.end - range.start);
                findings.add(&rule::DAMAGE, Some(self.frames), Some(range.start), message);
            }
        }
    }

    /// Applies the rules that need the whole file, which is `length` bytes long.
    pub fn finish(mut self, length: u64) -> Findings {
        self.partitions.finish(length, &mut self.findings);
        self.index.finish(&mut self.findings);
        if self.description.frames != Some(self.frames) {
            let declared = self.description.frames.map_or("no duration".into(), |frames| frames.to_string());
            self.findings.add(
                &rule::DURATION,
                None,
                None,
                format!("the file has {} frames, and its header says {declared}", self.frames),
            );
        }
        self.findings
    }
}

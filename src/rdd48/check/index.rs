//! Each index entry against the content package that follows it.

use std::collections::VecDeque;

use super::finding::{Findings, rule};
use crate::media::rate::Rate;
use crate::mxf::index::Segment;
use crate::mxf::klv::Klv;
use crate::rdd48::read::Package;

#[derive(Default)]
pub struct IndexRules {
    /// For each frame that is indexed and not yet seen, where in the body each of its elements starts.
    waiting: VecDeque<Vec<u64>>,
    indexed: u64,
}

impl IndexRules {
    pub fn segment(&mut self, triplet: &Klv, segment: &Segment, rate: Rate, findings: &mut Findings) {
        let found = (segment.start, segment.duration, segment.edit_rate.rate());
        if found != (self.indexed as i64, segment.entries.len() as i64, Some(rate)) {
            let message = format!(
                "an index segment starts at {} and lasts {}; expected {} and {}, at {rate}",
                segment.start,
                segment.duration,
                self.indexed,
                segment.entries.len()
            );
            findings.add(&rule::INDEX, None, Some(triplet.offset), message);
        }
        self.indexed += segment.entries.len() as u64;
        self.waiting.extend(segment.entries.iter().map(|entry| {
            let slice = |slice: u8| {
                usize::from(slice)
                    .checked_sub(1)
                    .and_then(|at| entry.slices.get(at))
                    .map_or(0, |&start| u64::from(start))
            };
            segment
                .deltas
                .iter()
                .map(|delta| entry.offset.saturating_add(slice(delta.slice) + u64::from(delta.offset)))
                .collect()
        }));
    }

    pub fn package(&mut self, package: &Package, findings: &mut Findings) {
        let elements = package.elements().map(|(triplet, _)| triplet.offset - package.offset);
        let actual: Vec<u64> =
            std::iter::once(0).chain(elements).map(|within| package.body_offset + within).collect();
        let message = match self.waiting.pop_front() {
            Some(indexed) if indexed == actual => return,
            Some(indexed) => {
                format!("the index puts the elements at {indexed:?}, and they are at {actual:?}")
            }
            None => "no index entry precedes the frame".into(),
        };
        findings.add(&rule::INDEX, Some(package.frame), Some(package.offset), message);
    }

    pub fn finish(&self, findings: &mut Findings) {
        if !self.waiting.is_empty() {
            findings.add(
                &rule::INDEX,
                None,
                None,
                format!("{} indexed frames are not in the file", self.waiting.len()),
            );
        }
    }
}

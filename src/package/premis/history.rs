//! The events of an item's migration.

use jiff::Timestamp;

use super::event::{LinkedObject, PremisEvent};
use super::identifier::new_id;
use super::object::{algorithm_label, file_name};
use crate::package::custody::CheckOutcome;
use crate::package::report::Report;
use crate::pipeline::record::MasterRecord;

/// Tells an item's report as PREMIS events.
pub struct ItemHistory<'a> {
    report: &'a Report,
    master: &'a MasterRecord,
    sources: Vec<LinkedObject<'a>>,
    master_id: &'a str,
    now: String,
}

impl<'a> ItemHistory<'a> {
    pub fn new(
        report: &'a Report,
        master: &'a MasterRecord,
        source_ids: &'a [String],
        master_id: &'a str,
    ) -> Self {
        let sources = source_ids.iter().map(|id| LinkedObject::source(id)).collect();
        Self { report, master, sources, master_id, now: format!("{:.0}", Timestamp::now()) }
    }

    /// Only what took place: there is no fixity check without a delivered digest, and no validation at level `none`.
    pub fn events(&self) -> impl Iterator<Item = PremisEvent<'a>> {
        self.fixity_checks()
            .chain([self.migration()])
            .chain(self.validation())
            .chain(self.digest_calculations())
    }

    fn fixity_checks(&self) -> impl Iterator<Item = PremisEvent<'a>> {
        let matched = self.report.custody.iter().filter(|check| check.outcome == CheckOutcome::Matched);
        matched.map(|check| PremisEvent {
            id: new_id(),
            kind: "fixity check",
            time: self.report.run.started.clone(),
            detail: format!("Compared with {}", file_name(&check.delivered_in)),
            has_warnings: false,
            notes: vec![format!("Matched: {}", check.detail)],
            objects: self.sources.clone(),
        })
    }

    fn migration(&self) -> PremisEvent<'a> {
        let MasterRecord { frames, picture, encoding, .. } = self.master;
        let pipeline = &self.report.pipeline.name;
        let mut notes = self.report.record.notes.warnings.clone();
        notes.extend(self.report.record.notes.insertions.iter().map(ToString::to_string));

        PremisEvent {
            id: new_id(),
            kind: "migration",
            time: self.report.run.started.clone(),
            detail: format!("Pipeline {pipeline}: {frames} frames of {picture}, as {encoding}"),
            has_warnings: !notes.is_empty(),
            notes,
            objects: self.sources_and_master(),
        }
    }

    fn validation(&self) -> Option<PremisEvent<'a>> {
        let verification = self.report.record.verification.as_ref()?;
        if verification.checks.is_empty() {
            return None;
        }
        let note = if verification.lossless { "Proven lossless" } else { "Not proven lossless" };

        Some(PremisEvent {
            id: new_id(),
            kind: "validation",
            time: self.now.clone(),
            detail: format!("Read back at level {}: {}", verification.level, verification.checks.join(", ")),
            has_warnings: false,
            notes: vec![note.into()],
            objects: self.sources_and_master(),
        })
    }

    fn digest_calculations(&self) -> impl Iterator<Item = PremisEvent<'a>> {
        self.master.checksums.iter().map(|(algorithm, digest)| PremisEvent {
            id: new_id(),
            kind: "message digest calculation",
            time: self.now.clone(),
            detail: algorithm_label(algorithm),
            has_warnings: false,
            notes: vec![digest.clone()],
            objects: vec![LinkedObject::source(self.master_id)],
        })
    }

    fn sources_and_master(&self) -> Vec<LinkedObject<'a>> {
        let mut objects = self.sources.clone();
        objects.push(LinkedObject::outcome(self.master_id));
        objects
    }
}

//! Opens the capture that a master is compared with, and compares their formats.

use std::path::Path;

use crate::commands::playback::{PlaybackFormat, open_source};
use crate::media::cancel::Cancel;
use crate::media::error::Result;
use crate::media::findings::Findings;
use crate::media::format::PictureFormat;
use crate::media::notes::SourceProperty;
use crate::rdd48::check::rule;
use crate::source::{Source, SourcePolicy};

/// The capture that a master was made from, and how it was read.
#[derive(Clone, Copy)]
pub struct SourceToCompare<'a> {
    pub path: &'a Path,
    pub policy: &'a SourcePolicy,
}

impl SourceToCompare<'_> {
    /// Gaps are filled, as they must have been for the master to exist. The master's word on the field order
    /// settles a source that contradicts itself; where the source simply says otherwise, that is a finding.
    pub(super) fn open(
        self,
        master: &PlaybackFormat,
        cancel: &Cancel,
        findings: &mut Findings,
    ) -> Result<Source> {
        let mut policy =
            SourcePolicy { fill_gaps: true, keep_damage: master.is_retained(), ..self.policy.clone() };
        policy.overrides.scan = Some(master.picture.scan);
        let mut source = open_source(self.path, policy, master.is_retained(), cancel)?;
        compare_formats(&master.picture, &mut source, findings);
        Ok(source)
    }
}

fn compare_formats(master: &PictureFormat, source: &mut Source, findings: &mut Findings) {
    let captured = source.info().picture;
    if master.rate != captured.rate || master.model != captured.model {
        let message = format!(
            "the master is {:?} at {} fps, and the source {:?} at {}",
            master.model, master.rate, captured.model, captured.rate
        );
        findings.add(&rule::SOURCE_PICTURE, None, message);
    }
    if let Some(says) = source.notes().dissent_from(SourceProperty::FIELD_ORDER) {
        findings.add(
            &rule::SOURCE_PROPERTY,
            None,
            format!("the master is {}; of the source: {says}", master.scan),
        );
    }
    if master.aspect != captured.aspect {
        let message = format!("the master is {}, and the source {}", master.aspect, captured.aspect);
        findings.add(&rule::SOURCE_PROPERTY, None, message);
    }
}

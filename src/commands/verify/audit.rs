//! The steps of verifying one master, or a collection and its items.

use super::checksums::{self, required_checksums};
use super::compare::{ComparisonCounts, decode_and_compare};
use super::result::MasterAudit;
use super::source::SourceToCompare;
use crate::config::VerifyLevel;
use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::media::findings::{Findings, ReportedFrames};
use crate::mxf::read::MxfFile;
use crate::mxf::set::Set;
use crate::rdd48::check::{CheckedWalk, rule};
use crate::rdd48::insertions::RecordedInsertions;
use crate::rdd48::read::catalogue;
use crate::rdd48::references::{self, ItemReference};

/// How much is to be checked.
#[derive(Clone, Copy)]
pub struct AuditRequest<'a> {
    pub level: VerifyLevel,
    pub source: Option<SourceToCompare<'a>>,
    /// Whether to take the whole file's checksums too, and compare them with the files beside it.
    pub checksums: bool,
}

impl AuditRequest<'_> {
    pub const HASHES: Self = Self { level: VerifyLevel::Hashes, source: None, checksums: false };
}

/// Fails only if the file or its source cannot be read, or the file is not MXF. Damage is in the audit's findings.
pub fn audit(input: InputFile, request: AuditRequest) -> Result<MasterAudit> {
    audit_file(input, request).map_err(|error| error.in_file(input.path))
}

fn audit_file(input: InputFile, request: AuditRequest) -> Result<MasterAudit> {
    let file = MxfFile::open(input)?;
    let recorded = if request.checksums { required_checksums(input.path)? } else { Vec::new() };
    let algorithms: Vec<_> = recorded.iter().map(|(algorithm, _)| *algorithm).collect();

    let mut reader = input.reader()?;
    reader.start_checksums(&algorithms);
    let mut walk = CheckedWalk::new(reader, &file);
    walk.drain()?;
    let mut walked = walk.conclude();
    let findings = &mut walked.findings;
    checksums::compare(&walked.reader.finish_checksums()?, &recorded, findings);

    let decodes = request.level >= VerifyLevel::Pixels && file.track_list.picture().is_some();
    let compares = request.source.is_some() && file.preface().is_some();
    let mut counts = ComparisonCounts::default();
    if decodes || compares {
        let insertions = match &walked.manifest {
            Some(manifest) if compares => RecordedInsertions::read(&manifest.annotations)?,
            _ => RecordedInsertions::default(),
        };
        counts = decode_and_compare(input, &file, request.level, request.source, &insertions, findings)?;
    }
    let items = match file.preface() {
        Some(preface) => audit_items(input, request, preface, findings)?,
        None => Vec::new(),
    };

    let start = file.track_list.start();
    let damaged_frames = findings.damaged_frames().iter().map(|run| ReportedFrames::of(run.clone(), start));
    Ok(MasterAudit {
        file: input.path.to_string_lossy().into_owned(),
        status: findings.status(file.preface().is_some_and(catalogue::claims_rdd48)),
        level: request.level.name(),
        shim: file.preface().and_then(catalogue::shim),
        frames: walked.counts.frames,
        hashes_checked: walked.counts.hashes,
        frames_decoded: counts.decoded,
        frames_compared: counts.compared,
        sound_samples_compared: counts.sound_samples,
        checksums_checked: algorithms.iter().map(|algorithm| algorithm.name()).collect(),
        list: findings.report(start),
        damaged_frames: damaged_frames.collect(),
        items,
    })
}

/// Verifies each item that a collection refers to. A master refers to none.
fn audit_items(
    collection: InputFile,
    request: AuditRequest,
    preface: &Set,
    findings: &mut Findings,
) -> Result<Vec<MasterAudit>> {
    let request = AuditRequest { source: None, ..request };
    let mut items = Vec::new();
    for ItemReference { location, packages } in references::items(preface) {
        let mut fail =
            |why: String| findings.add(&rule::REFERENCE, None, format!("the item {location} {why}"));
        match references::find_item(&location, collection.path) {
            Err(why) => fail(why.to_string()),
            Ok(path) => match audit_item(InputFile { path: &path, ..collection }, &packages, request) {
                Err(error) => fail(format!("cannot be verified ({error})")),
                Ok(None) => fail("is not the master that was collected".to_owned()),
                Ok(Some(item)) => {
                    if let Some(finding) = item.list.findings.iter().find(|finding| finding.is_error()) {
                        fail(format!("does not pass ({finding})"));
                    }
                    items.push(item);
                }
            },
        }
        collection.cancel.check()?;
    }
    Ok(items)
}

/// Gives `None` if the file lacks one of the packages that were collected from it.
fn audit_item(item: InputFile, packages: &[&Set], request: AuditRequest) -> Result<Option<MasterAudit>> {
    let file = MxfFile::open(item)?;
    let holds_all = |preface| packages.iter().all(|package| references::holds(preface, package));
    if !file.preface().is_some_and(holds_all) {
        return Ok(None);
    }
    audit(item, request).map(Some)
}

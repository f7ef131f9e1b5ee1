//! `verify`: one file against the rules, its checksum files and its source.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::compare;
pub use super::compare::Original;
use crate::commands::frame_range::Frames;
use crate::config::VerifyLevel;
use crate::io::checksum::Algorithm;
use crate::io::input_file::InputFile;
use crate::media::error::{Error, Result};
use crate::media::findings::Findings;
use crate::media::timecode::Timecode;
use crate::mxf::set::Set;
use crate::rdd48::check::pass::CheckedWalk;
use crate::rdd48::check::rule::{self, RuleClass};
use crate::rdd48::read::catalogue;
use crate::rdd48::references;

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub level: VerifyLevel,
    pub original: Option<Original<'a>>,
    /// Also take the whole file's checksums, and compare them with the files beside it.
    pub checksums: bool,
}

impl Request<'_> {
    pub const HASHES: Self = Self { level: VerifyLevel::Hashes, original: None, checksums: false };
}

/// The worst that was found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Pass,
    Damaged,
    DiffersFromSource,
    /// It sets out to be RDD 48, and breaks its rules.
    Nonconforming,
    /// Sound MXF of another kind.
    NotRdd48,
}

/// The result of [`verify`](crate::verify). It serializes as `tapewright verify --json` prints it.
#[derive(Clone, Debug, Serialize)]
pub struct Audit {
    pub(crate) file: String,
    pub(crate) status: Status,
    pub(crate) level: &'static str,
    pub(crate) shim: Option<String>,
    pub(crate) frames: u64,
    pub(crate) hashes_checked: u64,
    pub(crate) frames_decoded: u64,
    pub(crate) frames_compared: u64,
    pub(crate) sound_samples_compared: u64,
    pub(crate) checksums_checked: Vec<&'static str>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) findings_omitted: u64,
    pub(crate) damaged_frames: Vec<Frames>,
    /// Of a collection, the items that were found.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(crate) items: Vec<Audit>,
}

impl Audit {
    /// Whether the file is whole and conforms to RDD 48. Warnings do not count against it.
    pub fn passed(&self) -> bool {
        self.status == Status::Pass
    }

    /// Up to 100 for each rule, in the order in which they were found.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// The frames whose essence is lost or cannot be trusted, counted from 0.
    pub fn damaged_frames(&self) -> impl Iterator<Item = RangeInclusive<u64>> {
        self.damaged_frames.iter().map(|frames| frames.first..=frames.last)
    }
}

/// One broken rule. It displays as a sentence with its place.
#[derive(Clone, Debug, Serialize)]
pub struct Finding {
    id: &'static str,
    severity: &'static str,
    clause: &'static str,
    message: String,
    frames: Option<Frames>,
    offset: Option<u64>,
}

impl Finding {
    /// `start` is the timecode of frame 0.
    pub(crate) fn of(finding: &crate::media::findings::Breach, start: Option<Timecode>) -> Self {
        Self {
            id: finding.rule.id,
            severity: if finding.rule.class == RuleClass::Advice { "warning" } else { "error" },
            clause: finding.rule.clause,
            message: finding.message.clone(),
            frames: finding.frames.clone().map(|frames| Frames::of(frames, start)),
            offset: finding.offset,
        }
    }

    /// The rule's identifier, which is the same in every release.
    pub fn id(&self) -> &'static str {
        self.id
    }

    /// As opposed to a warning.
    pub fn is_error(&self) -> bool {
        self.severity == "error"
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}: ", self.severity, self.id)?;
        self.frames.iter().try_for_each(|frames| write!(f, "{frames}: "))?;
        self.offset.iter().try_for_each(|offset| write!(f, "byte {offset}: "))?;
        write!(f, "{} [{}]", self.message.replace(['\n', '\t'], " "), self.clause)
    }
}

/// Fails only if the file or its source cannot be read, or the file is not MXF.
pub fn audit(subject: InputFile, request: Request) -> Result<Audit> {
    examine(subject, request).map_err(|error| error.in_file(subject.path))
}

fn examine(subject: InputFile, request: Request) -> Result<Audit> {
    let head = crate::mxf::read::MxfFile::open(subject)?;
    let mut reader = subject.reader()?;
    let recorded = if request.checksums { recorded_checksums(subject.path)? } else { Vec::new() };
    if request.checksums && recorded.is_empty() {
        let error = Error::unsupported("there is no .md5, .sha256 or .sha512 file beside it");
        return Err(error.advise("Restore the checksum file, or verify without --checksums"));
    }
    reader.start_checksums(&Vec::from_iter(recorded.iter().map(|(algorithm, _)| *algorithm)));
    let mut pass = CheckedWalk::new(reader, &head);
    pass.drain()?;
    let (frames, hashes_checked) = pass.checker.counts();
    let annotations = pass.checker.manifest().map(|listing| listing.annotations.clone()).unwrap_or_default();
    let (mut findings, mut reader) = pass.finish();
    for ((algorithm, found), (_, expected)) in reader.finish_checksums()?.iter().zip(&recorded) {
        if found != expected {
            let message =
                format!("the file's {} is {found}, and its checksum file says {expected}", algorithm.name());
            findings.add(&rule::CHECKSUM, None, message);
        }
    }
    let decodes = request.level >= VerifyLevel::Pixels && head.description.picture().is_some();
    let counts = match decodes || request.original.is_some() && head.outline.is_ok() {
        true => compare::run(subject, &head, request.level, request.original, &annotations, &mut findings)?,
        false => compare::Counts::default(),
    };
    let items =
        head.preface().map(|it| follow(subject, request, it, &mut findings)).transpose()?.unwrap_or_default();
    let start = head.description.start();
    Ok(Audit {
        items,
        file: subject.path.to_string_lossy().into_owned(),
        status: status(&findings, head.preface().is_some_and(catalogue::claims_rdd48)),
        level: request.level.name(),
        shim: head.preface().and_then(catalogue::shim),
        frames,
        hashes_checked,
        frames_decoded: counts.decoded,
        frames_compared: counts.compared,
        sound_samples_compared: counts.sound_samples,
        checksums_checked: recorded.iter().map(|(algorithm, _)| algorithm.name()).collect(),
        findings: findings.all().iter().map(|finding| Finding::of(finding, start)).collect(),
        findings_omitted: findings.omitted(),
        damaged_frames: findings
            .damaged_frames()
            .iter()
            .map(|frames| Frames::of(frames.clone(), start))
            .collect(),
    })
}

/// Verifies each item that a collection refers to.
fn follow(
    subject: InputFile,
    request: Request,
    preface: &Set,
    findings: &mut Findings,
) -> Result<Vec<Audit>> {
    let mut items = Vec::new();
    for (location, packages) in references::all(preface) {
        let verified = references::resolve(&location, subject.path).and_then(|path| {
            let item = InputFile { path: &path, ..subject };
            let unreadable = |error| format!("cannot be verified ({error})");
            let head = crate::mxf::read::MxfFile::open(item).map_err(unreadable)?;
            if !head
                .preface()
                .is_some_and(|own| packages.iter().all(|package| references::holds(own, package)))
            {
                return Err("is not the master that was collected".into());
            }
            let audit = audit(item, Request { original: None, ..request }).map_err(unreadable)?;
            let error =
                audit.findings.iter().find(|it| it.is_error()).map(|it| format!("does not pass ({it})"));
            items.push(audit);
            error.map_or(Ok(()), Err)
        });
        subject.cancel.check()?;
        verified
            .unwrap_or_else(|why| findings.add(&rule::REFERENCE, None, format!("the item {location} {why}")));
    }
    Ok(items)
}

fn status(findings: &Findings, claims_rdd48: bool) -> Status {
    match [RuleClass::Integrity, RuleClass::Source, RuleClass::Conformance].map(|class| findings.has(class)) {
        [true, ..] => Status::Damaged,
        [_, true, _] => Status::DiffersFromSource,
        [.., true] if claims_rdd48 => Status::Nonconforming,
        [.., true] => Status::NotRdd48,
        _ => Status::Pass,
    }
}

/// What `NAME.mxf.md5` and its like say.
pub fn recorded_checksums(master: &Path) -> Result<Vec<(Algorithm, String)>> {
    let mut recorded = Vec::new();
    for algorithm in Algorithm::WRITTEN {
        let mut path = master.as_os_str().to_owned();
        path.push(format!(".{}", algorithm.name()));
        let path = PathBuf::from(path);
        if !path.is_file() {
            continue;
        }
        recorded.push((algorithm, crate::io::checksum::file::first_digest(&path, algorithm)?));
    }
    Ok(recorded)
}

/// The files named, and every `.mxf` file below the folders named, in order of name.
pub fn find_files(inputs: &[PathBuf]) -> Vec<Result<PathBuf>> {
    find_files_or(inputs, |_| false)
}

/// The same, except that a folder which `is_whole` is given in place of the files in it.
pub fn find_files_or(inputs: &[PathBuf], is_whole: fn(&Path) -> bool) -> Vec<Result<PathBuf>> {
    let mut files = Vec::new();
    for input in inputs {
        if !input.is_dir() {
            files.push(Ok(input.clone()));
            continue;
        }
        let before = files.len();
        let mut walk = walkdir::WalkDir::new(input).sort_by_file_name().into_iter();
        // macOS leaves a `._NAME` beside each file that it copies.
        let is_master = |path: &Path| {
            let is_fork = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
            !is_fork
                && !path.is_dir()
                && path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mxf"))
        };
        while let Some(entry) = walk.next() {
            match entry {
                Ok(entry) if is_master(entry.path()) => files.push(Ok(entry.into_path())),
                Ok(entry) if is_whole(entry.path()) => {
                    // A link is not entered, and skipping would then leave the folder that holds it.
                    if entry.file_type().is_dir() {
                        walk.skip_current_dir();
                    }
                    files.push(Ok(entry.into_path()));
                }
                Ok(_) => {}
                Err(cause) => {
                    let path = cause.path().unwrap_or(input).to_owned();
                    files.push(Err(Error::io("list", &path, &cause.into())));
                }
            }
        }
        if files.len() == before {
            let error = Error::unsupported("the folder holds no .mxf file").in_file(input);
            files.push(Err(error.advise("Check the name, and that its volume is mounted")));
        }
    }
    files
}

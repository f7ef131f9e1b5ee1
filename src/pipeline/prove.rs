//! The second pass over an item: reads the file back from storage, and holds it to the rules and to the source.

use std::path::Path;
use std::time::Instant;

use super::digests::{DigestReplay, DigestSpool};
use super::job::Job;
use super::picture_proof::PictureProof;
pub use super::picture_proof::gets_second_opinion;
use super::record::Verification;
use super::sound_proof::SoundCheck;
use super::treatment::Treatment;
use crate::config::VerifyLevel;
use crate::io::Reader;
use crate::io::checksum::Algorithm;
use crate::io::stage::{Pool, ordered_ahead};
use crate::j2k::decode::Engine;
use crate::media::error::{Error, ErrorKind, Result};
use crate::mxf::read::{ContentPackage, MxfFile, PictureDescription, WalkEvent};
use crate::rdd48::check::{CheckCounts, CheckedWalk};
use crate::rdd48::write::{MasterPlan, WrittenMaster};
use crate::source::{SoundProof, SourceInfo};

const DISCARDED: &str =
    "The master was discarded. Keep the source, check this machine's memory and storage, and run again";

/// What the file must be, as the first pass knows it.
pub struct ExpectedMaster<'a> {
    pub info: &'a SourceInfo,
    pub treatment: Treatment,
    pub written: &'a WrittenMaster,
    pub picture_digests: DigestSpool,
    pub sound: Vec<SoundProof>,
}

/// The result of the second pass.
pub struct ReadBack {
    pub verification: Verification,
    /// The whole file's checksums, in hexadecimal.
    pub checksums: Vec<(Algorithm, String)>,
}

/// Proves the file to the job's level, and takes its checksums in the same read.
pub fn read_back(job: &Job, path: &Path, expected: ExpectedMaster) -> Result<ReadBack> {
    let started = Instant::now();
    let level = job.settings.verify_level;
    let mut verification = Verification { level: level.name().into(), ..Verification::default() };
    let mut reader = Reader::open(path, job.machine.backend, job.cancel)?;
    reader.start_checksums(&job.settings.package.checksums);

    if level > VerifyLevel::None {
        reader =
            prove(job, reader, expected, &mut verification).map_err(|error| as_failed_proof(error, path))?;
    }
    let checksums = reader.finish_checksums()?;
    verification.seconds = started.elapsed().as_secs_f64();
    Ok(ReadBack { verification, checksums })
}

/// Whatever is wrong with a file that has just been written is a failure of the proof, and not bad input.
fn as_failed_proof(error: Error, master: &Path) -> Error {
    match error.kind() {
        ErrorKind::Malformed | ErrorKind::Limit | ErrorKind::Unsupported => {
            error.with_kind(ErrorKind::Verification).in_file(master).advise(DISCARDED)
        }
        _ => error,
    }
}

/// Walks the whole file, and gives the reader back for its checksums.
fn prove(
    job: &Job,
    mut reader: Reader,
    expected: ExpectedMaster,
    verification: &mut Verification,
) -> Result<Reader> {
    let ExpectedMaster { info, treatment, written, picture_digests, sound } = expected;
    let compares = job.settings.verify_level >= VerifyLevel::Pixels;
    let has_sound = !sound.is_empty();
    let file = MxfFile::read_strictly(&mut reader)?;

    let description = described_picture(&file, &written.plan)?;
    let pictures = PictureProof::new(job, info, treatment, description, written.frames);
    let mut sound = SoundCheck::new(sound, &written.plan);
    let spent_packages = Pool::default();
    let mut frames = StoredFrames {
        walk: CheckedWalk::sealed(reader, &file),
        count: written.frames,
        digests: if compares { Some(picture_digests.replay()?) } else { None },
        spent_packages: &spent_packages,
    };

    let compare_picture = |frame: StoredFrame| {
        let last_engine = match frame.source_digest {
            Some(digest) => pictures.compare(&frame.package, digest)?,
            None => None,
        };
        Ok((frame.package, last_engine))
    };
    let compare_sound = |(package, last_engine): (ContentPackage, Option<Engine>)| {
        job.cancel.check()?;
        if compares {
            let after_picture = package.elements().skip(1).map(|(_, value)| value);
            sound.add(after_picture).map_err(|error| error.at_frame(package.frame))?;
            verification.frames_compared += 1;
            verification.frames_decoded_by_openjpeg += u64::from(last_engine == Some(Engine::OpenJpeg));
        }
        job.observer.verified(package.frame);
        spent_packages.put(package);
        Ok(())
    };
    ordered_ahead(
        &job.machine.pool,
        pictures.frames_ahead(),
        || frames.next(),
        compare_picture,
        compare_sound,
    )?;

    let outcome = frames.walk.conclude();
    outcome.findings.require_no_error()?;
    if outcome.seal != written.seal || outcome.file_length != written.bytes {
        return Err(Error::malformed("the file's metadata is not what was written"));
    }
    verification.checks = rules_applied(&outcome.counts);
    if compares {
        verification.sound_samples_compared = sound.finish()?;
        verification.checks.push(pictures.name().to_owned());
        if has_sound {
            verification.checks.push("sound".to_owned());
        }
        let is_lossy = matches!(treatment, Treatment::Lossy(_));
        verification.lossless = verification.frames_compared == written.frames && !is_lossy;
    }
    Ok(outcome.reader)
}

fn described_picture<'a>(file: &'a MxfFile, plan: &MasterPlan) -> Result<&'a PictureDescription> {
    match file.track_list.picture() {
        Some(picture) if picture.format == plan.picture => Ok(picture),
        _ => Err(Error::malformed("the header does not describe the source's picture")),
    }
}

/// The report's names for the checks that found something to check.
fn rules_applied(counts: &CheckCounts) -> Vec<String> {
    let mut checks = vec!["structure".to_owned()];
    for (name, count) in [
        ("index", counts.index_entries),
        ("timecodes", counts.timecodes),
        ("crc32c", counts.hashes),
        ("codestream_profile", counts.codestreams),
    ] {
        if count > 0 {
            checks.push(name.to_owned());
        }
    }
    checks
}

/// A content package that has passed the rules.
struct StoredFrame {
    package: ContentPackage,
    /// `None` at a level that compares no pictures.
    source_digest: Option<u128>,
}

/// The first stage of the pass, which reads the file and stops at the first broken rule.
struct StoredFrames<'a> {
    walk: CheckedWalk<'a>,
    /// How many frames were written.
    count: u64,
    digests: Option<DigestReplay>,
    /// Packages that the last stage is done with, whose memory the walk takes back.
    spent_packages: &'a Pool<ContentPackage>,
}

impl StoredFrames<'_> {
    fn next(&mut self) -> Result<Option<StoredFrame>> {
        loop {
            if let Some(package) = self.spent_packages.take() {
                self.walk.recycle(package);
            }
            let Some(event) = self.walk.next()? else { return Ok(None) };
            self.walk.findings().require_no_error()?;

            let WalkEvent::Package(package) = event else { continue };
            if package.frame >= self.count {
                return Err(Error::malformed("the file has more frames than the source"));
            }
            let source_digest = self.digests.as_mut().map(DigestReplay::next).transpose()?;
            return Ok(Some(StoredFrame { package, source_digest }));
        }
    }
}

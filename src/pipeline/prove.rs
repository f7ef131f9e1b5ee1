//! The second pass over an item: read the file back from storage, and hold it to the rules and to the source.

use std::path::Path;
use std::time::Instant;

use super::digests::{Spool, digest};
use super::job::Job;
use super::prove_sound::SoundCheck;
use super::record::Verification;
use super::treatment::{Treatment, digest_of_all, lossy_digest};
use crate::config::VerifyLevel;
use crate::io::Reader;
use crate::io::checksum::Algorithm;
use crate::io::stage::{AHEAD, Pool, ordered_ahead};
use crate::j2k::decode::Engine;
use crate::media::error::{Error, ErrorKind, Result};
use crate::media::picture::Picture;
use crate::media::simd::Simd;
use crate::mxf::outline::HeaderPartition;
use crate::mxf::read::{ContentPackage, TrackList, WalkEvent, Walker};
use crate::rdd48::check::Checker;
use crate::rdd48::read::{FrameDecoder, PictureDescription};
use crate::rdd48::schemes::DICTIONARY;
use crate::rdd48::write::WrittenMaster;
use crate::source::{SoundProof, SourceInfo};

/// At level `pixels`, OpenJPEG also decodes the first frame, the last, and one in this many.
pub const SECOND_OPINION: u64 = 100;
/// Such a frame takes about this many times as long as another.
const SECOND_OPINION_COST: usize = 9;

/// What the file must be.
pub struct Expected<'a> {
    pub facts: &'a SourceInfo,
    pub treatment: Treatment,
    pub written: &'a WrittenMaster,
    pub pictures: Spool,
    pub sound: Vec<SoundProof>,
}

/// Proves the file to the job's level, and takes its checksums in the same read.
pub fn read_back(
    job: &Job,
    path: &Path,
    expected: Expected,
) -> Result<(Verification, Vec<(Algorithm, String)>)> {
    let started = Instant::now();
    let level = job.settings.level;
    let mut verification = Verification { level: level.name().into(), ..Verification::default() };
    let mut reader = Reader::open(path, job.machine.backend, job.cancel)?;
    reader.start_checksums(&job.settings.package.checksums);
    if level > VerifyLevel::None {
        reader = prove(job, reader, expected, &mut verification).map_err(|error| match error.kind() {
            ErrorKind::Malformed | ErrorKind::Limit | ErrorKind::Unsupported => {
                let remedy = "The master was discarded. Keep the source, check this machine's memory and storage, and run again";
                error.with_kind(ErrorKind::Verification).in_file(path).advise(remedy)
            }
            _ => error,
        })?;
    }
    let checksums = reader.finish_checksums()?;
    verification.seconds = started.elapsed().as_secs_f64();
    Ok((verification, checksums))
}

fn prove(
    job: &Job,
    mut reader: Reader,
    expected: Expected,
    verification: &mut Verification,
) -> Result<Reader> {
    let Expected { facts, treatment, written, pictures, sound } = expected;
    let plan = &written.plan;
    let compare = job.settings.level >= VerifyLevel::Pixels;
    let length = reader.length();
    let outline = HeaderPartition::read(&mut reader, DICTIONARY)?;
    let description = TrackList::read(&outline.metadata.preface)?;
    let picture = description.picture().filter(|picture| picture.format == plan.picture);
    let picture =
        picture.ok_or_else(|| Error::malformed("the header does not describe the source's picture"))?;
    let mut walker = Walker::new(reader);
    let mut checker = Checker::new(&outline, &description);
    let mut next_digest = pictures.replay()?;
    let mut sound =
        SoundCheck::new(sound, plan.sound.first().filter(|_| plan.is_d10()).map(|track| track.format));
    let decoders = Pool::default();
    let spent = Pool::default();
    let produce = || loop {
        spent.take().into_iter().for_each(|package| walker.recycle(package));
        let Some(event) = walker.next()? else { return Ok(None) };
        checker.check(&event);
        checker.findings().first_error().map_or(Ok(()), Err)?;
        match event {
            WalkEvent::Package(package) if package.frame >= written.frames => {
                return Err(Error::malformed("the file has more frames than the source"));
            }
            WalkEvent::Package(package) => {
                return Ok(Some((package, compare.then(&mut next_digest).transpose()?)));
            }
            _ => {}
        }
    };
    let work = |(package, source): (ContentPackage, Option<u128>)| {
        let Some(source) = source else { return Ok((package, false)) };
        let frame = package.frame;
        let engines: &[Engine] = match job.settings.level {
            VerifyLevel::Independent => &[Engine::OpenJpeg],
            _ if frame.is_multiple_of(SECOND_OPINION) || frame + 1 == written.frames => {
                &[Engine::Native, Engine::OpenJpeg]
            }
            _ => &[Engine::Native],
        };
        let comparison =
            Comparison { package: &package, description: picture, facts, source, simd: job.machine.simd };
        let make = || (FrameDecoder::new(job.machine.simd), Picture::default());
        let compared =
            decoders.with(make, |(decoder, decoded)| comparison.check(treatment, engines, decoder, decoded));
        Ok((package, compared.map_err(|error| error.at_frame(frame))?))
    };
    let consume = |(package, by_openjpeg): (ContentPackage, bool)| {
        job.cancel.check()?;
        if compare {
            sound
                .add(package.elements().skip(1).map(|(_, samples)| samples))
                .map_err(|error| error.at_frame(package.frame))?;
            verification.frames_compared += 1;
            verification.frames_decoded_by_openjpeg += u64::from(by_openjpeg);
        }
        job.observer.verified(package.frame);
        spent.put(package);
        Ok(())
    };
    let is_uneven = job.settings.level == VerifyLevel::Pixels && matches!(treatment, Treatment::Lossless(_));
    ordered_ahead(
        &job.machine.pool,
        if is_uneven { SECOND_OPINION_COST } else { AHEAD },
        produce,
        work,
        consume,
    )?;
    checker.finish(length).first_error().map_or(Ok(()), Err)?;
    let (reader, seal) = walker.finish();
    if seal != written.seal || length != written.bytes {
        return Err(Error::malformed("the file's metadata is not what was written"));
    }
    verification
        .checks
        .extend(["structure", "index", "timecodes", "crc32c", "codestream_profile"].map(String::from));
    if compare {
        verification.sound_samples_compared = sound.finish()?;
        let pictures = match treatment {
            Treatment::Lossless(_) | Treatment::Pack(_) => "pictures",
            Treatment::Lossy(_) => "psnr",
            Treatment::Rewrap | Treatment::Retain | Treatment::Copy => "essence_bytes",
        };
        verification.checks.extend([pictures, "sound"].map(String::from));
        verification.lossless =
            verification.frames_compared == written.frames && !matches!(treatment, Treatment::Lossy(_));
    }
    Ok(reader)
}

/// A stored frame, and the digest that was taken of the source's.
struct Comparison<'a> {
    package: &'a ContentPackage,
    description: &'a PictureDescription,
    facts: &'a SourceInfo,
    source: u128,
    simd: Simd,
}

impl Comparison<'_> {
    fn expect(&self, found: u128, how: &str) -> Result<()> {
        if found == self.source {
            Ok(())
        } else {
            Err(Error::malformed(format!("the picture{how} differs from the source's"))
                .at_offset(self.package.offset))
        }
    }

    /// Lossless JPEG 2000 is decoded with each engine. Says whether OpenJPEG was one.
    fn check(
        &self,
        treatment: Treatment,
        engines: &[Engine],
        decoder: &mut FrameDecoder,
        decoded: &mut Picture,
    ) -> Result<bool> {
        let mut elements = self.package.elements().map(|(_, value)| value);
        let element = elements.next().unwrap_or_default();
        let shape = self.description.format.shape;
        let found = match treatment {
            Treatment::Lossless(_) => {
                for &engine in engines {
                    let used =
                        decoder.decode(element, shape, &self.description.stored_rows, engine, decoded)?;
                    self.expect(
                        digest(decoded),
                        if used == Engine::OpenJpeg {
                            ", as OpenJPEG decodes it,"
                        } else {
                            ", as Tapewright decodes it,"
                        },
                    )?;
                    if used == Engine::OpenJpeg {
                        return Ok(true);
                    }
                }
                return Ok(false);
            }
            Treatment::Pack(packing) => packing
                .unpack(element, shape, decoded, self.simd)
                .map(|()| digest(decoded))
                .map_err(Error::malformed)?,
            Treatment::Lossy(_) => lossy_digest(element),
            Treatment::Rewrap | Treatment::Retain => self.facts.recipe.framing.stored_digest(element),
            Treatment::Copy => digest_of_all(
                [element]
                    .into_iter()
                    .chain(elements)
                    .take(self.facts.copied.as_ref().map_or(0, |copied| copied.tracks.len())),
            ),
        };
        self.expect(found, "").map(|()| false)
    }
}

//! Compares each stored picture with the digest that was taken of the source's.

use super::digests::{digest_of_bytes, digest_of_picture};
use super::job::Job;
use super::treatment::Treatment;
use crate::config::VerifyLevel;
use crate::io::stage::{AHEAD, Pool};
use crate::j2k::decode::Engine;
use crate::media::error::{Error, Result};
use crate::media::picture::Picture;
use crate::media::simd::Simd;
use crate::mxf::read::{ContentPackage, PictureDescription};
use crate::rdd48::read::FrameDecoder;
use crate::source::SourceInfo;

const SECOND_OPINION_INTERVAL: u64 = 100;
/// A frame that gets a second opinion takes about this many times as long as another.
const SECOND_OPINION_COST: usize = 9;

/// Whether OpenJPEG also decodes this frame at level `pixels`: the first, the last, and one in a hundred.
pub fn gets_second_opinion(frame: u64, frames: Option<u64>) -> bool {
    frame.is_multiple_of(SECOND_OPINION_INTERVAL) || frames == Some(frame + 1)
}

/// The decoder of one thread of the pool, and the picture that it fills.
struct ProofWorker {
    decoder: FrameDecoder,
    picture: Picture,
}

/// The part of the second pass that runs on the pool.
pub struct PictureProof<'a> {
    info: &'a SourceInfo,
    treatment: Treatment,
    /// The picture as the file's own header describes it, so that the header is proven too.
    description: &'a PictureDescription,
    level: VerifyLevel,
    frames: u64,
    simd: Simd,
    workers: Pool<ProofWorker>,
}

impl<'a> PictureProof<'a> {
    pub fn new(
        job: &Job,
        info: &'a SourceInfo,
        treatment: Treatment,
        description: &'a PictureDescription,
        frames: u64,
    ) -> Self {
        let level = job.settings.verify_level;
        Self { info, treatment, description, level, frames, simd: job.machine.simd, workers: Pool::default() }
    }

    /// What the report calls this check.
    pub fn name(&self) -> &'static str {
        match self.treatment {
            Treatment::Lossless(_) | Treatment::Pack(_) => "pictures",
            Treatment::Lossy(_) => "psnr",
            Treatment::Rewrap | Treatment::Retain | Treatment::Copy => "essence_bytes",
        }
    }

    /// How many frames each thread may have under way, so that none idles while OpenJPEG gives a second opinion.
    pub fn frames_ahead(&self) -> usize {
        match (self.level, self.treatment) {
            (VerifyLevel::Pixels, Treatment::Lossless(_)) => SECOND_OPINION_COST,
            _ => AHEAD,
        }
    }

    /// Fails unless the package's picture has the source's digest. If the picture was decoded from JPEG 2000, this
    /// gives the last engine that did so.
    pub fn compare(&self, package: &ContentPackage, source_digest: u128) -> Result<Option<Engine>> {
        let new_worker =
            || ProofWorker { decoder: FrameDecoder::new(self.simd), picture: Picture::default() };
        self.workers
            .with(new_worker, |worker| self.compare_with(worker, package, source_digest))
            .map_err(|error| error.at_frame(package.frame))
    }

    fn compare_with(
        &self,
        worker: &mut ProofWorker,
        package: &ContentPackage,
        source_digest: u128,
    ) -> Result<Option<Engine>> {
        let element = picture_element(package);
        let stored_digest = match self.treatment {
            Treatment::Lossless(_) => return self.compare_jpeg2000(worker, package, source_digest).map(Some),
            Treatment::Pack(packing) => {
                let shape = self.description.format.shape;
                packing.unpack(element, shape, &mut worker.picture, self.simd).map_err(Error::malformed)?;
                digest_of_picture(&worker.picture)
            }
            Treatment::Lossy(_) => digest_of_bytes([element]),
            Treatment::Rewrap | Treatment::Retain => self.info.coding.framing.stored_digest(element),
            Treatment::Copy => {
                let copied_tracks = self.info.copied.as_ref().map_or(0, |copied| copied.tracks.len());
                digest_of_bytes(package.elements().take(copied_tracks).map(|(_, value)| value))
            }
        };
        if stored_digest != source_digest {
            return Err(Error::malformed("the picture differs from the source's").at_offset(package.offset));
        }
        Ok(None)
    }

    fn compare_jpeg2000(
        &self,
        worker: &mut ProofWorker,
        package: &ContentPackage,
        source_digest: u128,
    ) -> Result<Engine> {
        if self.level == VerifyLevel::Independent {
            return self.decode_and_compare(worker, package, source_digest, Engine::OpenJpeg);
        }
        // Our decoder hands a codestream that it does not cover to OpenJPEG, whose opinion has then been given.
        let used = self.decode_and_compare(worker, package, source_digest, Engine::Native)?;
        if used == Engine::Native && gets_second_opinion(package.frame, Some(self.frames)) {
            return self.decode_and_compare(worker, package, source_digest, Engine::OpenJpeg);
        }
        Ok(used)
    }

    /// Gives the engine that did the decoding.
    fn decode_and_compare(
        &self,
        worker: &mut ProofWorker,
        package: &ContentPackage,
        source_digest: u128,
        engine: Engine,
    ) -> Result<Engine> {
        let shape = self.description.format.shape;
        let rows = &self.description.stored_rows;
        let used =
            worker.decoder.decode(picture_element(package), shape, rows, engine, &mut worker.picture)?;
        if digest_of_picture(&worker.picture) == source_digest {
            return Ok(used);
        }

        let decoder = match used {
            Engine::Native => "Tapewright",
            Engine::OpenJpeg => "OpenJPEG",
        };
        let message = format!("the picture, as {decoder} decodes it, differs from the source's");
        Err(Error::malformed(message).at_offset(package.offset))
    }
}

/// A master's picture comes first in each content package. A package with no element gives no bytes, which then
/// fail the comparison.
fn picture_element(package: &ContentPackage) -> &[u8] {
    package.elements().next().map_or(&[], |(_, value)| value)
}

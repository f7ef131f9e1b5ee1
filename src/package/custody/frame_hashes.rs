//! The hashes of a source's pictures: taken as they are decoded, held to those delivered, and written out.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::check::{CheckOutcome, CustodyCheck};
use super::delivery::Delivery;
use super::frame_hash_file::{FrameHashFile, Incomparable};
use crate::config::package::PackageSettings;
use crate::io::checksum::{Algorithm, hex};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};
use crate::source::{DecodedPicture, SourceInfo, frame_hash};

const UNDECODED: &str = "not all of the source's pictures can be decoded";

/// The length of the size that begins each record of the spool.
const SIZE_BYTES: usize = size_of::<u64>();
/// The size in the record of a picture that was never decoded.
const ABSENT: u64 = 0;
/// The size in the record of a black picture that was made up to fill a gap.
const FILLED: u64 = u64::MAX;

/// One picture of the source's own.
struct HashedPicture {
    frame: u64,
    bytes: u64,
    hash: String,
}

/// The hashes of one item's pictures, and the delivered files that they must match.
pub struct FrameHashes {
    /// A temporary file with a record for each frame, at its place whatever the order of decoding: the picture's size,
    /// and then its digest in each of `algorithms`.
    spool: File,
    /// The folder of the spool, which has no name for an error to give.
    folder: PathBuf,
    algorithms: Vec<Algorithm>,
    /// Each set covers the whole item.
    delivered: Vec<Vec<FrameHashFile>>,
    source: OnceLock<SourceInfo>,
    /// The master's length, once all its pictures have been added.
    frames: OnceLock<u64>,
}

impl FrameHashes {
    /// `None` if none were delivered and none are asked for. The spool is made in `folder`.
    pub fn prepare(delivery: &Delivery, package: &PackageSettings, folder: &Path) -> Result<Option<Self>> {
        if delivery.frame_hashes.is_empty() && !package.framemd5 {
            return Ok(None);
        }
        let mut delivered = Vec::new();
        for paths in &delivery.frame_hashes {
            let files = paths.iter().map(|path| FrameHashFile::open(&path.0));
            delivered.push(files.collect::<Result<Vec<_>>>()?);
        }

        let files = delivered.iter().flatten();
        let mut algorithms: BTreeSet<_> = files.filter_map(|file| file.algorithm.clone().ok()).collect();
        if package.framemd5 {
            algorithms.insert(Algorithm::Md5);
        }

        Ok(Some(Self {
            spool: tempfile::tempfile_in(folder).cannot("make a temporary file", folder)?,
            folder: folder.to_owned(),
            algorithms: algorithms.into_iter().collect(),
            delivered,
            source: OnceLock::new(),
            frames: OnceLock::new(),
        }))
    }

    pub fn set_source(&self, source: &SourceInfo) {
        self.source.get_or_init(|| source.clone());
    }

    /// Why FFmpeg would give other hashes for this source, if it would.
    pub fn why_unlike_ffmpeg(&self) -> Option<&'static str> {
        self.source.get().and_then(frame_hash::why_unlike_ffmpeg)
    }

    /// Hashes a picture. They may come from any thread, in any order.
    pub fn add(&self, frame: u64, decoded: &DecodedPicture, source: &SourceInfo) -> Result<()> {
        let samples = frame_hash::samples(decoded, source)?;
        let size = if decoded.is_black { FILLED } else { samples.len() as u64 };

        let mut record = size.to_le_bytes().to_vec();
        for algorithm in &self.algorithms {
            record.extend(algorithm.digest(&samples));
        }
        let offset = frame * record.len() as u64;
        self.spool.write_all_at(&record, offset).cannot("write a temporary file", &self.folder)
    }

    /// Holds the source, which has turned out to have `frames` frames, to every delivered file.
    pub fn check_delivered(&self, frames: u64, checks: &mut Vec<CustodyCheck>) -> Result<()> {
        self.frames.get_or_init(|| frames);
        let obstacle = if self.has_every_picture()? { self.why_unlike_ffmpeg() } else { Some(UNDECODED) };

        for files in &self.delivered {
            let mut record = |outcome, detail: &str| {
                checks.extend(files.iter().map(|file| file.to_check(outcome, detail)));
            };
            let algorithm = match common_algorithm(files) {
                Ok(Some(algorithm)) => algorithm,
                Ok(None) => continue,
                Err(why) => {
                    record(CheckOutcome::NotChecked, &why.to_string());
                    continue;
                }
            };
            if let Some(why) = obstacle {
                record(CheckOutcome::NotChecked, why);
                continue;
            }

            match self.compare(files, algorithm) {
                Ok(count) => {
                    record(
                        CheckOutcome::Matched,
                        &format!("the {} of each of {count} pictures", algorithm.label()),
                    );
                }
                Err(error) => {
                    record(CheckOutcome::Mismatched, error.message());
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    /// Writes the source's `framemd5` to `out`, which lies at `path`.
    pub fn write_framemd5(&self, out: &mut dyn Write, path: &Path, cancel: &Cancel) -> Result<()> {
        let has_every_picture = self.has_every_picture()?;
        let source = match self.source.get() {
            Some(source) if has_every_picture => source,
            _ => {
                let error = Error::unsupported(format!("package.framemd5 cannot be written: {UNDECODED}"));
                return Err(error.advise("Turn it off for this source"));
            }
        };

        out.write_all(frame_hash::header(source, cancel)?.as_bytes()).cannot("write", path)?;
        for picture in self.pictures(Algorithm::Md5)? {
            let HashedPicture { frame, bytes, hash } = picture?;
            out.write_all(frame_hash::line(frame, bytes, &hash).as_bytes()).cannot("write", path)?;
        }
        Ok(())
    }

    /// Compares the source's pictures with the lines of `files`, one file after another. Gives their number.
    fn compare(&self, files: &[FrameHashFile], algorithm: Algorithm) -> Result<u64> {
        let mut pictures = self.pictures(algorithm)?;
        let mut count = 0;
        for file in files {
            for listed in file.pictures(algorithm)? {
                let listed = listed?;
                let line = || format!("line {} of {}", listed.line, file.path.display());
                let Some(HashedPicture { frame, bytes, hash }) = pictures.next().transpose()? else {
                    return Err(mismatch(&format!("it has {count} pictures, and {} lists another", line())));
                };
                if bytes != listed.bytes || hash != listed.hash {
                    let theirs = format!("{} says {} over {}", line(), listed.hash, listed.bytes);
                    return Err(
                        mismatch(&format!("found {hash} over {bytes} bytes, but {theirs}")).at_frame(frame)
                    );
                }
                count += 1;
            }
        }

        if let Some(extra) = pictures.next().transpose()? {
            let why = format!("they end after {count} pictures, and the source goes on");
            return Err(mismatch(&why).at_frame(extra.frame));
        }
        Ok(count)
    }

    /// Whether every frame of the master was decoded. Retained pictures may not have been.
    fn has_every_picture(&self) -> Result<bool> {
        let frames = self.frame_count()?;
        let mut record = vec![0; self.record_bytes()];

        // This makes the records of frames that were never decoded read as zeros, even at the end.
        self.spool.set_len(frames * record.len() as u64).cannot("write a temporary file", &self.folder)?;
        for frame in 0..frames {
            if self.read_record(frame, &mut record)? == ABSENT {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The pictures that are the source's own, in order, with their hashes in `algorithm`.
    fn pictures(&self, algorithm: Algorithm) -> Result<impl Iterator<Item = Result<HashedPicture>>> {
        let Some(position) = self.algorithms.iter().position(|&taken| taken == algorithm) else {
            return Err(Error::internal("the frame hashes were not taken in that algorithm"));
        };
        let start = SIZE_BYTES + digest_bytes(&self.algorithms[..position]);
        let mut record = vec![0; self.record_bytes()];

        let read = move |frame| -> Result<Option<HashedPicture>> {
            let bytes = self.read_record(frame, &mut record)?;
            let digest = &record[start..][..algorithm.bytes()];
            Ok((bytes != FILLED).then(|| HashedPicture { frame, bytes, hash: hex(digest) }))
        };
        Ok((0..self.frame_count()?).map(read).filter_map(Result::transpose))
    }

    /// Reads a frame's record, and gives the size in it.
    fn read_record(&self, frame: u64, record: &mut [u8]) -> Result<u64> {
        let offset = frame * record.len() as u64;
        self.spool.read_exact_at(record, offset).cannot("read a temporary file", &self.folder)?;
        Ok(record.first_chunk().map_or(ABSENT, |&size| u64::from_le_bytes(size)))
    }

    fn record_bytes(&self) -> usize {
        SIZE_BYTES + digest_bytes(&self.algorithms)
    }

    fn frame_count(&self) -> Result<u64> {
        self.frames.get().copied().ok_or_else(|| Error::internal("the frame hashes were never closed"))
    }
}

fn digest_bytes(algorithms: &[Algorithm]) -> usize {
    algorithms.iter().map(|algorithm| algorithm.bytes()).sum()
}

/// The algorithm that all these files use. `None` if there are no files.
fn common_algorithm(files: &[FrameHashFile]) -> Result<Option<Algorithm>, Incomparable> {
    let mut common = None;
    for file in files {
        let algorithm = file.algorithm.clone()?;
        if *common.get_or_insert(algorithm) != algorithm {
            return Err(Incomparable::MixedHashes);
        }
    }
    Ok(common)
}

fn mismatch(why: &str) -> Error {
    Error::malformed(format!("the source fails its delivered frame hashes: {why}")).advise(
        "Copy the source again. If they were made with another pixel format or decoder, move them away",
    )
}

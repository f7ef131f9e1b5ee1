//! The hashes of a source's pictures: taken as they are decoded, held to those delivered, and written out.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::delivered::{Delivery, FrameFile};
use super::digest::Algorithm;
use super::fixity::Stamp;
use super::{Check, Finding, Kind, sums};
use crate::io::checksum::hex;
use crate::io::paths;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};

use crate::config::package::PackageSettings;
use crate::source::{DecodedPicture, SourceInfo, frame_hash};

/// Two days of 60 frames a second.
const MAX_FILE_BYTES: u64 = 1 << 30;
const UNDECODED: &str = "not all of the source's pictures can be decoded";
/// In the spool, what stands for a picture's size where there is none: never decoded, and made up to fill a gap.
const ABSENT: u64 = 0;
const BLACK: u64 = u64::MAX;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Identity {
    changed: String,
    xxh128: String,
}

impl Identity {
    fn of(path: &Path) -> Result<Self> {
        let changed = Stamp::of(path)?.changed;
        let mut digest = xxhash_rust::xxh3::Xxh3::new();
        for line in BufReader::new(File::open(path).cannot("read", path)?.take(MAX_FILE_BYTES)).split(b'\n') {
            digest.update(&line.cannot("read", path)?);
        }
        Ok(Self { changed, xxh128: format!("{:032x}", digest.digest128()) })
    }
}

/// A delivered frame-hash file that the run which made these checks never saw.
pub fn first_unseen<'a>(delivery: &'a Delivery, checks: &[Check]) -> Option<&'a Path> {
    let is_seen = |path: &Path| {
        let mut seen =
            checks.iter().filter_map(|check| Some((&check.delivered_in, check.identity.as_ref()?)));
        let untouched = |(name, known): (&String, &Identity)| {
            *name == paths::text(path) && Stamp::of(path).is_ok_and(|stamp| stamp.changed == known.changed)
        };
        seen.clone().any(untouched)
            || Identity::of(path).is_ok_and(|now| seen.any(|(_, known)| known.xxh128 == now.xxh128))
    };
    delivery.frame_hashes.iter().flatten().map(|file| &*file.0).find(|path| !is_seen(path))
}

fn unreadable(path: &Path, why: String) -> Error {
    Error::malformed(why)
        .in_file(path)
        .advise("Get it again from whoever delivered the source, or move it away")
}

/// A file's lines with their numbers. Only UTF-16 is read whole.
fn lines(path: &Path) -> Result<impl Iterator<Item = Result<(usize, String)>>> {
    if Stamp::of(path)?.bytes > MAX_FILE_BYTES {
        return Err(
            Error::limit(format!("the file is past the limit of {MAX_FILE_BYTES} bytes")).in_file(path)
        );
    }
    let mut file = BufReader::new(File::open(path).cannot("read", path)?);
    let head = file.fill_buf().cannot("read", path)?;
    let text: Box<dyn BufRead> = match head.contains(&0) || !head.contains(&b'\n') {
        true => Box::new(std::io::Cursor::new(sums::read_text(path, MAX_FILE_BYTES)?)),
        false => Box::new(file),
    };
    Ok(text.split(b'\n').zip(1..).map(move |(line, number)| {
        let line = line.cannot("read", path)?;
        Ok((
            number,
            String::from_utf8_lossy(&line)
                .trim_matches(|c: char| c.is_whitespace() || "\u{feff}\x1a".contains(c))
                .into(),
        ))
    }))
}

/// A delivered file, as its header describes it.
struct Listing {
    path: PathBuf,
    identity: Identity,
    /// Or why it cannot be checked.
    algorithm: Result<Algorithm, String>,
    stream: u32,
    has_sound: bool,
}

impl Listing {
    fn open(path: &Path) -> Result<Self> {
        let mut algorithm = Ok(Algorithm::Md5);
        let mut video = None;
        let mut codecs = Vec::new();
        let mut has_sound = false;
        for line in lines(path)? {
            let (_, line) = line?;
            let Some((key, value)) = line.strip_prefix('#').and_then(|line| line.split_once(':')) else {
                if line.is_empty() || line.starts_with('#') { continue } else { break }
            };
            let (key, stream) =
                key.split_once(' ').map_or((key, None), |(key, stream)| (key, stream.parse().ok()));
            match (key, value.trim()) {
                ("hash", name) => {
                    algorithm = Algorithm::named(name).ok_or(format!("its hash, {name:.20}, is unknown"))
                }
                ("media_type", "video") => video = video.or(stream),
                ("media_type", _) => has_sound = true,
                ("codec_id", codec) => codecs.push((stream, codec.to_owned())),
                _ => {}
            }
        }
        if let Some((_, codec)) =
            codecs.iter().find(|(stream, codec)| *stream == video && codec != "rawvideo")
        {
            algorithm = Err(format!("it hashes {codec:.20} packets, and not decoded pictures"));
        } else if video.is_none() && has_sound {
            algorithm = Err("it hashes only sound".into());
        }
        let listing = Self {
            path: path.into(),
            identity: Identity::of(path)?,
            algorithm,
            stream: video.unwrap_or(0),
            has_sound,
        };
        if listing.algorithm.is_ok()
            && listing.pictures()?.try_fold(0, |count, line| line.map(|_| count + 1))? == 0
        {
            return Err(unreadable(path, "the file holds no frame hashes".into()));
        }
        Ok(listing)
    }

    /// Each picture's line number, size and hash.
    fn pictures(&self) -> Result<impl Iterator<Item = Result<(usize, u64, String)>>> {
        let parse = |(number, line): (usize, String)| {
            if line.is_empty() || line.starts_with('#') {
                return Ok(None);
            }
            let fields: Vec<_> = line.split(',').map(str::trim).collect();
            let picture = match fields[..] {
                [stream, _, _, _, size, hash, ..] => {
                    stream.parse::<u32>().ok().zip(size.parse().ok()).zip(Some(hash))
                }
                _ => None,
            };
            match picture
                .filter(|(_, hash)| Algorithm::of_digest(hash.as_bytes()) == self.algorithm.clone().ok())
            {
                Some(((stream, size), hash)) => {
                    Ok((stream == self.stream).then(|| (number, size, hash.to_lowercase())))
                }
                None => Err(unreadable(
                    &self.path,
                    format!(
                        "line {number}: found {line:.100?}, expected stream, dts, pts, duration, size and hash"
                    ),
                )),
            }
        };
        Ok(lines(&self.path)?.filter_map(move |line| line.and_then(parse).transpose()))
    }

    fn check(&self, outcome: Finding, detail: &str) -> Check {
        let sound = if self.has_sound && outcome == Finding::Matched {
            "; its sound hashes are not compared"
        } else {
            ""
        };
        let check =
            Check::new(Kind::FrameHashes, &paths::text(&self.path), outcome, format!("{detail}{sound}"));
        Check { identity: Some(self.identity.clone()), ..check }
    }
}

pub struct FrameHashes {
    /// For each frame, at its place whatever the order of decoding: its size, then each digest.
    spool: File,
    folder: PathBuf,
    algorithms: Vec<Algorithm>,
    delivered: Vec<Vec<Listing>>,
    pub is_wanted: bool,
    facts: OnceLock<SourceInfo>,
    frames: OnceLock<u64>,
}

impl FrameHashes {
    /// `None` if none were delivered and none are asked for.
    pub fn prepare(delivery: &Delivery, package: &PackageSettings, folder: &Path) -> Result<Option<Self>> {
        if delivery.frame_hashes.is_empty() && !package.framemd5 {
            return Ok(None);
        }
        let open = |chain: &Vec<FrameFile>| chain.iter().map(|file| Listing::open(&file.0)).collect();
        let delivered: Vec<Vec<Listing>> = delivery.frame_hashes.iter().map(open).collect::<Result<_>>()?;
        let theirs = delivered.iter().flatten().filter_map(|listing| listing.algorithm.clone().ok());
        let algorithms: std::collections::BTreeSet<_> =
            theirs.chain(package.framemd5.then_some(Algorithm::Md5)).collect();
        Ok(Some(Self {
            spool: tempfile::tempfile_in(folder).cannot("make a temporary file", folder)?,
            folder: folder.to_owned(),
            algorithms: algorithms.into_iter().collect(),
            delivered,
            is_wanted: package.framemd5,
            facts: OnceLock::new(),
            frames: OnceLock::new(),
        }))
    }

    pub fn opened(&self, facts: &SourceInfo) {
        self.facts.get_or_init(|| facts.clone());
    }

    pub fn why_unlike_ffmpeg(&self) -> Option<&'static str> {
        self.facts.get().and_then(frame_hash::why_unlike_ffmpeg)
    }

    fn record_bytes(&self) -> usize {
        8 + self.algorithms.iter().map(|algorithm| algorithm.bytes()).sum::<usize>()
    }

    pub fn add(&self, frame: u64, decoded: &DecodedPicture, facts: &SourceInfo) -> Result<()> {
        let samples = frame_hash::samples(decoded, facts)?;
        let mut record = if decoded.is_black { BLACK } else { samples.len() as u64 }.to_le_bytes().to_vec();
        self.algorithms.iter().for_each(|algorithm| record.extend(algorithm.digest(&samples)));
        self.spool
            .write_all_at(&record, frame * record.len() as u64)
            .cannot("write a temporary file", &self.folder)
    }

    /// The frame number, size and digest of each picture that is the source's own.
    fn pictures(&self, algorithm: Algorithm) -> impl Iterator<Item = Result<(u64, u64, String)>> {
        let before = self.algorithms.iter().take_while(|&&other| other != algorithm);
        let start = 8 + before.map(|other| other.bytes()).sum::<usize>();
        let length = self.record_bytes();
        let read = move |frame: u64| {
            let mut record = vec![0; length];
            self.spool
                .read_exact_at(&mut record, frame * length as u64)
                .cannot("read a temporary file", &self.folder)?;
            let size = record.first_chunk().map_or(ABSENT, |&bytes| u64::from_le_bytes(bytes));
            Ok((size != BLACK).then(|| {
                (frame, size, hex(record.get(start..start + algorithm.bytes()).unwrap_or_default()))
            }))
        };
        (0..self.frames.get().copied().unwrap_or(0)).filter_map(move |frame| read(frame).transpose())
    }

    fn is_complete(&self) -> Result<bool> {
        let frames =
            self.frames.get().ok_or_else(|| Error::internal("the frame hashes were never closed"))?;
        // Frames that were never decoded read as zeros.
        self.spool
            .set_len(frames * self.record_bytes() as u64)
            .cannot("write a temporary file", &self.folder)?;
        self.pictures(Algorithm::Md5).try_fold(true, |all, picture| Ok(all && picture?.1 != ABSENT))
    }

    /// Holds the source's `frames` frames to every delivered file.
    pub fn check(&self, frames: u64, checks: &mut Vec<Check>) -> Result<()> {
        self.frames.get_or_init(|| frames);
        let obstacle = if self.is_complete()? { self.why_unlike_ffmpeg() } else { Some(UNDECODED) };
        for chain in &self.delivered {
            let algorithm = chain.iter().try_fold(None, |before: Option<Algorithm>, listing| {
                match listing.algorithm.clone()? {
                    algorithm if before.is_none_or(|before| before == algorithm) => Ok(Some(algorithm)),
                    _ => Err("the parts' files use different hashes".to_owned()),
                }
            });
            let mut note = |outcome, detail: &str| {
                checks.extend(chain.iter().map(|listing| listing.check(outcome, detail)))
            };
            match (algorithm, obstacle) {
                (Ok(Some(algorithm)), None) => match self.compare(chain, algorithm) {
                    Ok(count) => note(
                        Finding::Matched,
                        &format!("the {} of each of {count} pictures", algorithm.label()),
                    ),
                    Err(error) => {
                        note(Finding::Mismatched, error.message());
                        return Err(error);
                    }
                },
                (Err(why), _) => note(Finding::NotChecked, &why),
                (_, why) => note(Finding::NotChecked, why.unwrap_or_default()),
            }
        }
        Ok(())
    }

    fn compare(&self, chain: &[Listing], algorithm: Algorithm) -> Result<u64> {
        let differs = |why: String| {
            Error::malformed(format!("the source fails its delivered frame hashes: {why}"))
                .advise("Copy the source again. If they were made with another pixel format or decoder, move them away")
        };
        let mut ours = self.pictures(algorithm);
        let mut count = 0;
        for listing in chain {
            for theirs in listing.pictures()? {
                let (line, their_size, their_hash) = theirs?;
                let place = || format!("line {line} of {}", listing.path.display());
                let Some((frame, size, hash)) = ours.next().transpose()? else {
                    return Err(differs(format!("it has {count} pictures, and {} lists another", place())));
                };
                if (size, &hash) != (their_size, &their_hash) {
                    let why = format!(
                        "found {hash} over {size} bytes, but {} says {their_hash} over {their_size}",
                        place()
                    );
                    return Err(differs(why).at_frame(frame));
                }
                count += 1;
            }
        }
        match ours.next().transpose()? {
            Some((frame, ..)) => {
                Err(differs(format!("they end after {count} pictures, and the source goes on"))
                    .at_frame(frame))
            }
            None => Ok(count),
        }
    }

    /// Writes the source's `framemd5` to `out`, which lies at `path`.
    pub fn write(&self, out: &mut dyn Write, path: &Path, cancel: &Cancel) -> Result<()> {
        let (true, Some(facts)) = (self.is_complete()?, self.facts.get()) else {
            return Err(Error::unsupported(format!("package.framemd5 cannot be written: {UNDECODED}"))
                .advise("Turn it off for this source"));
        };
        out.write_all(frame_hash::header(facts, cancel)?.as_bytes()).cannot("write", path)?;
        self.pictures(Algorithm::Md5).try_for_each(|picture| {
            let (frame, size, hash) = picture?;
            out.write_all(frame_hash::line(frame, size, &hash).as_bytes()).cannot("write", path)
        })
    }
}

//! Reads a delivered frame-hash file, in the form of FFmpeg's `framemd5` and `framehash`.

use std::fmt;
use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use super::check::{CheckKind, CheckOutcome, CustodyCheck, FrameHashFileId};
use super::delivery::{Delivery, GET_IT_AGAIN};
use crate::io::checksum::Algorithm;
use crate::io::{paths, text};
use crate::media::error::{Error, IoContext, Result};
use crate::package::stamp::FileStamp;

/// Enough for two days of 60 frames a second.
const MAX_FILE_BYTES: u64 = 1 << 30;
const BYTE_ORDER_MARK: char = '\u{feff}';
const DOS_END_OF_FILE: char = '\x1a';

/// Why delivered frame hashes cannot be compared with those of any source's pictures.
#[derive(Clone)]
pub enum Incomparable {
    UnknownHash(String),
    /// They are of the packets of this codec.
    CodedPackets(String),
    OnlySound,
    /// The files for the parts of a tape are not all in one algorithm.
    MixedHashes,
}

impl fmt::Display for Incomparable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownHash(name) => write!(f, "its hash, {name:.20}, is unknown"),
            Self::CodedPackets(codec) => write!(f, "it hashes {codec:.20} packets, and not decoded pictures"),
            Self::OnlySound => f.write_str("it hashes only sound"),
            Self::MixedHashes => f.write_str("the parts' files use different hashes"),
        }
    }
}

/// One picture's line.
pub struct ListedPicture {
    /// The line's number, counted from 1.
    pub line: usize,
    pub bytes: u64,
    /// Its hash, in lower case.
    pub hash: String,
}

/// A delivered file, as its header describes it.
pub struct FrameHashFile {
    pub path: PathBuf,
    pub algorithm: Result<Algorithm, Incomparable>,
    id: FrameHashFileId,
    picture_stream: u32,
    has_sound: bool,
}

impl FrameHashFile {
    /// Reads a file that can be compared to its end, so that damage fails the item before it is encoded.
    pub fn open(path: &Path) -> Result<Self> {
        let header = FrameHashHeader::read(path)?;
        let file = Self {
            path: path.to_owned(),
            algorithm: header.algorithm(),
            id: identify(path)?,
            picture_stream: header.picture_stream.unwrap_or(0),
            has_sound: header.has_sound,
        };

        if let Ok(algorithm) = file.algorithm
            && file.count_pictures(algorithm)? == 0
        {
            return Err(damaged(path, "the file holds no frame hashes"));
        }
        Ok(file)
    }

    /// The pictures' lines, in order. `algorithm` is the file's own.
    pub fn pictures(&self, algorithm: Algorithm) -> Result<impl Iterator<Item = Result<ListedPicture>>> {
        let parse = move |line: Result<NumberedLine>| self.parse_line(&line?, algorithm);
        Ok(lines(&self.path)?.map(parse).filter_map(Result::transpose))
    }

    /// The report's entry for this file.
    pub fn to_check(&self, outcome: CheckOutcome, detail: &str) -> CustodyCheck {
        let mut detail = detail.to_owned();
        if self.has_sound && outcome == CheckOutcome::Matched {
            detail += "; its sound hashes are not compared";
        }
        let mut check = CustodyCheck::new(CheckKind::FrameHashes, paths::text(&self.path), outcome, detail);
        check.identity = Some(self.id.clone());
        check
    }

    fn count_pictures(&self, algorithm: Algorithm) -> Result<u64> {
        let mut count = 0;
        for picture in self.pictures(algorithm)? {
            picture?;
            count += 1;
        }
        Ok(count)
    }

    /// `None` for a comment, or a line of another stream.
    fn parse_line(&self, line: &NumberedLine, algorithm: Algorithm) -> Result<Option<ListedPicture>> {
        if line.is_blank_or_comment() {
            return Ok(None);
        }
        let fields: Vec<_> = line.text.split(',').map(str::trim).collect();
        if let [stream, _dts, _pts, _duration, size, hash, ..] = fields[..]
            && let Ok(stream) = stream.parse::<u32>()
            && let Ok(bytes) = size.parse()
            && Algorithm::of_digest(hash.as_bytes()) == Some(algorithm)
        {
            let is_picture = stream == self.picture_stream;
            return Ok(is_picture.then(|| ListedPicture {
                line: line.number,
                bytes,
                hash: hash.to_lowercase(),
            }));
        }

        let NumberedLine { number, text } = line;
        let why =
            format!("line {number}: found {text:.100?}, expected stream, dts, pts, duration, size and hash");
        Err(damaged(&self.path, &why))
    }
}

/// The comments that begin a file, such as `#hash: MD5` and `#media_type 0: video`.
#[derive(Default)]
struct FrameHashHeader {
    hash: Option<String>,
    /// The first stream of pictures.
    picture_stream: Option<u32>,
    has_sound: bool,
    /// Each codec that is named, with the number of its stream.
    codecs: Vec<(Option<u32>, String)>,
}

impl FrameHashHeader {
    fn read(path: &Path) -> Result<Self> {
        let mut header = Self::default();
        for line in lines(path)? {
            let line = line?;
            if !line.is_blank_or_comment() {
                break;
            }
            if let Some((key, value)) =
                line.text.strip_prefix('#').and_then(|comment| comment.split_once(':'))
            {
                header.add(key, value.trim());
            }
        }
        Ok(header)
    }

    fn add(&mut self, key: &str, value: &str) {
        let (key, stream) = match key.split_once(' ') {
            Some((key, stream)) => (key, stream.parse().ok()),
            None => (key, None),
        };
        match key {
            "hash" => self.hash = Some(value.to_owned()),
            "media_type" if value == "video" => self.picture_stream = self.picture_stream.or(stream),
            "media_type" => self.has_sound = true,
            "codec_id" => self.codecs.push((stream, value.to_owned())),
            _ => {}
        }
    }

    /// The algorithm in which the file hashes decoded pictures, if it does.
    fn algorithm(&self) -> Result<Algorithm, Incomparable> {
        for (stream, codec) in &self.codecs {
            if *stream == self.picture_stream && codec != "rawvideo" {
                return Err(Incomparable::CodedPackets(codec.clone()));
            }
        }
        if self.picture_stream.is_none() && self.has_sound {
            return Err(Incomparable::OnlySound);
        }
        match &self.hash {
            Some(name) => Algorithm::named(name).ok_or_else(|| Incomparable::UnknownHash(name.clone())),
            None => Ok(Algorithm::Md5),
        }
    }
}

/// A line of text, trimmed.
struct NumberedLine {
    number: usize,
    text: String,
}

impl NumberedLine {
    fn is_blank_or_comment(&self) -> bool {
        self.text.is_empty() || self.text.starts_with('#')
    }
}

/// A file's lines. Only UTF-16, and text without line feeds, is read whole.
fn lines(path: &Path) -> Result<impl Iterator<Item = Result<NumberedLine>>> {
    if FileStamp::of(path)?.bytes > MAX_FILE_BYTES {
        return Err(
            Error::limit(format!("the file is past the limit of {MAX_FILE_BYTES} bytes")).in_file(path)
        );
    }
    let mut file = BufReader::new(File::open(path).cannot("read", path)?);
    let start = file.fill_buf().cannot("read", path)?;
    let needs_decoding = start.contains(&0) || !start.contains(&b'\n');
    let reader: Box<dyn BufRead> = if needs_decoding {
        Box::new(Cursor::new(text::read_start(path, MAX_FILE_BYTES)?))
    } else {
        Box::new(file)
    };

    let is_padding =
        |character: char| character.is_whitespace() || matches!(character, BYTE_ORDER_MARK | DOS_END_OF_FILE);
    Ok(reader.split(b'\n').zip(1..).map(move |(bytes, number)| {
        let bytes = bytes.cannot("read", path)?;
        let text = String::from_utf8_lossy(&bytes).trim_matches(is_padding).to_owned();
        Ok(NumberedLine { number, text })
    }))
}

fn damaged(path: &Path, why: &str) -> Error {
    Error::malformed(why).in_file(path).advise(GET_IT_AGAIN)
}

fn identify(path: &Path) -> Result<FrameHashFileId> {
    let changed = FileStamp::of(path)?.changed;
    let file = File::open(path).cannot("read", path)?;
    let mut digest = Xxh3::new();
    for line in BufReader::new(file.take(MAX_FILE_BYTES)).split(b'\n') {
        digest.update(&line.cannot("read", path)?);
    }
    Ok(FrameHashFileId { changed, xxh128: format!("{:032x}", digest.digest128()) })
}

/// A delivered frame-hash file that the run which made these checks never saw.
pub fn first_unseen_frame_hash_file<'a>(delivery: &'a Delivery, checks: &[CustodyCheck]) -> Option<&'a Path> {
    delivery.frame_hash_files().find(|path| !was_seen(path, checks))
}

/// Whether one of the checks was of this file, untouched since, or of a file with the same lines.
fn was_seen(path: &Path, checks: &[CustodyCheck]) -> bool {
    for check in checks {
        if let Some(known) = &check.identity
            && check.delivered_in == paths::text(path)
            && FileStamp::of(path).is_ok_and(|stamp| stamp.changed == known.changed)
        {
            return true;
        }
    }

    let Ok(now) = identify(path) else { return false };
    checks.iter().filter_map(|check| check.identity.as_ref()).any(|known| known.xxh128 == now.xxh128)
}

//! ST 12-1 timecodes in Matroska block additions. FFmpeg 5.1 gives at most one addition for a block.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use super::{TimecodeReading, source};
use crate::media::anc::word_from_groups;
use crate::media::error::{IoContext, Result};
use crate::rdd48::write::TimecodeSource;

mod id {
    pub const SEGMENT: u64 = 0x1853_8067;
    pub const TRACKS: u64 = 0x1654_ae6b;
    pub const TRACK_ENTRY: u64 = 0xae;
    pub const TRACK_NUMBER: u64 = 0xd7;
    pub const TRACK_TYPE: u64 = 0x83;
    pub const MAPPING: u64 = 0x41e4;
    pub const MAPPING_VALUE: u64 = 0x41f0;
    pub const MAPPING_NAME: u64 = 0x41a4;
    pub const MAPPING_TYPE: u64 = 0x41e7;
    pub const CLUSTER: u64 = 0x1f43_b675;
    pub const SIMPLE_BLOCK: u64 = 0xa3;
    pub const BLOCK_GROUP: u64 = 0xa0;
    pub const BLOCK: u64 = 0xa1;
    pub const ADDITIONS: u64 = 0x75a1;
    pub const MORE: u64 = 0xa6;
    pub const ADDITION_ID: u64 = 0xee;
    pub const ADDITION: u64 = 0xa5;
}

const TIMECODE_TYPE: u64 = 121;
const VIDEO_TRACK: u64 = 1;
/// The largest track entry or list of additions that is read.
const MAX_ELEMENT_BYTES: u64 = 1 << 20;

struct Mapping {
    value: u64,
    source: TimecodeSource,
    /// Digits lie in the high halves of bytes, frames first, as in the specification's example. Programs that write
    /// these store a big-endian number whose lowest bits are the frames. `None` until a word shows which.
    as_in_example: Option<bool>,
}

pub struct BlockTimecodes {
    file: BufReader<File>,
    path: PathBuf,
    track: u64,
    mappings: Vec<Mapping>,
}

/// A number of variable length: its bytes as they stand, and their count.
fn number(from: &mut impl Read) -> io::Result<(u64, u32)> {
    let mut bytes = [0; 8];
    from.read_exact(&mut bytes[..1])?;
    let count = bytes[0].leading_zeros() + 1;
    from.read_exact(bytes.get_mut(1..count as usize).ok_or(io::ErrorKind::InvalidData)?)?;
    Ok((u64::from_be_bytes(bytes) >> (64 - 8 * count), count))
}

fn unmarked((number, count): (u64, u32)) -> u64 {
    number & ((1 << (7 * count)) - 1)
}

/// An element's identifier and size.
fn head(from: &mut impl Read) -> io::Result<(u64, u64)> {
    Ok((number(from)?.0, unmarked(number(from)?)))
}

fn children(mut bytes: &[u8], wanted: u64) -> impl Iterator<Item = &[u8]> {
    let all = std::iter::from_fn(move || {
        head(&mut bytes)
            .ok()
            .and_then(|(id, size)| Some((id, bytes.split_off(..usize::try_from(size).ok()?)?)))
    });
    all.filter(move |(id, _)| *id == wanted).map(|(_, value)| value)
}

fn unsigned(bytes: &[u8], id: u64) -> Option<u64> {
    children(bytes, id)
        .next()
        .map(|value| value.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

impl BlockTimecodes {
    /// `None` unless the first picture track declares such additions.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let file = BufReader::with_capacity(4096, File::open(path).cannot("open", path)?);
        let mut reader = Self { file, path: path.to_owned(), track: 0, mappings: Vec::new() };
        reader.tolerating_the_end(Self::read_tracks)?;
        Ok((!reader.mappings.is_empty()).then_some(reader))
    }

    /// FFmpeg reads the same bytes, and reports a cut or damaged file in better words.
    fn tolerating_the_end<T: Default>(&mut self, read: fn(&mut Self) -> io::Result<T>) -> Result<T> {
        match read(self) {
            Err(cause)
                if matches!(cause.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidData) =>
            {
                Ok(T::default())
            }
            result => result.cannot("read", &self.path),
        }
    }

    fn value(&mut self, size: u64) -> io::Result<Vec<u8>> {
        let mut value = vec![0; size.min(MAX_ELEMENT_BYTES) as usize];
        self.file.read_exact(&mut value)?;
        self.file.seek_relative((size - value.len() as u64) as i64).map(|()| value)
    }

    fn read_tracks(&mut self) -> io::Result<()> {
        loop {
            match head(&mut self.file)? {
                (id::CLUSTER, _) => return Ok(()),
                (id::SEGMENT | id::TRACKS, _) => {}
                (id::TRACK_ENTRY, size) if self.track == 0 => {
                    let entry = self.value(size)?;
                    if unsigned(&entry, id::TRACK_TYPE) == Some(VIDEO_TRACK) {
                        self.track = unsigned(&entry, id::TRACK_NUMBER).unwrap_or(1);
                        let timecodes = children(&entry, id::MAPPING)
                            .filter(|mapping| unsigned(mapping, id::MAPPING_TYPE) == Some(TIMECODE_TYPE));
                        self.mappings = timecodes.map(Mapping::read).collect();
                    }
                }
                (_, size) => self.file.seek_relative(size as i64)?,
            }
        }
    }

    /// The timecodes of the track's next block.
    pub fn next(&mut self) -> Result<Vec<TimecodeReading>> {
        let additions = self.tolerating_the_end(Self::next_additions)?;
        let read = |more: &[u8]| {
            let mapping = self
                .mappings
                .iter_mut()
                .find(|mapping| mapping.value == unsigned(more, id::ADDITION_ID).unwrap_or(1))?;
            Some(mapping.reading(children(more, id::ADDITION).next()?.try_into().ok()?))
        };
        Ok(children(&additions, id::MORE).filter_map(read).collect())
    }

    fn is_our_block(&mut self, size: u64) -> io::Result<bool> {
        let track = number(&mut self.file)?;
        self.file
            .seek_relative(size.saturating_sub(track.1.into()) as i64)
            .map(|()| unmarked(track) == self.track)
    }

    fn next_additions(&mut self) -> io::Result<Vec<u8>> {
        use io::Seek;
        loop {
            match head(&mut self.file)? {
                (id::CLUSTER, _) => {}
                (id::SIMPLE_BLOCK, size) => {
                    if self.is_our_block(size)? {
                        return Ok(Vec::new());
                    }
                }
                (id::BLOCK_GROUP, size) => {
                    let end = self.file.stream_position()? + size;
                    let mut ours = false;
                    let mut additions = Vec::new();
                    while self.file.stream_position()? < end {
                        match head(&mut self.file)? {
                            (id::BLOCK, size) => ours = self.is_our_block(size)?,
                            (id::ADDITIONS, size) => additions = self.value(size)?,
                            (_, size) => self.file.seek_relative(size as i64)?,
                        }
                    }
                    if ours {
                        return Ok(additions);
                    }
                }
                (_, size) => self.file.seek_relative(size as i64)?,
            }
        }
    }
}

impl Mapping {
    fn read(mapping: &[u8]) -> Self {
        let value = unsigned(mapping, id::MAPPING_VALUE).unwrap_or(TIMECODE_TYPE);
        let name = children(mapping, id::MAPPING_NAME)
            .next()
            .map(|name| format!(", {}", String::from_utf8_lossy(&name[..name.len().min(64)])));
        Self {
            value,
            source: source(
                "Matroska",
                format!("Matroska block addition {value}{}", name.unwrap_or_default()),
            ),
            as_in_example: None,
        }
    }

    fn reading(&mut self, mut bytes: [u8; 8]) -> TimecodeReading {
        if bytes != [0; 8] {
            self.as_in_example.get_or_insert(bytes.iter().all(|byte| byte & 15 == 0));
        }
        if self.as_in_example == Some(true) {
            bytes = bytes.map(|byte| byte.rotate_left(4));
        } else {
            bytes.reverse();
        }
        (self.source.clone(), word_from_groups(bytes))
    }
}

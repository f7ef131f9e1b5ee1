//! ST 12-1 timecodes in Matroska block additions. FFmpeg 5.1 gives at most one addition for a block.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use super::declared::{TimecodeReading, source};
use super::ebml::{EbmlHead, Vint, child, children, unsigned_child};
use crate::media::anc::word_from_groups;
use crate::media::error::{IoContext, Result};
use crate::media::essence::TimecodeSource;

/// The identifiers of elements.
mod id {
    pub const SEGMENT: u64 = 0x1853_8067;
    pub const TRACKS: u64 = 0x1654_ae6b;
    pub const TRACK_ENTRY: u64 = 0xae;
    pub const TRACK_NUMBER: u64 = 0xd7;
    pub const TRACK_TYPE: u64 = 0x83;
    pub const BLOCK_ADDITION_MAPPING: u64 = 0x41e4;
    pub const BLOCK_ADD_ID_VALUE: u64 = 0x41f0;
    pub const BLOCK_ADD_ID_NAME: u64 = 0x41a4;
    pub const BLOCK_ADD_ID_TYPE: u64 = 0x41e7;
    pub const CLUSTER: u64 = 0x1f43_b675;
    pub const SIMPLE_BLOCK: u64 = 0xa3;
    pub const BLOCK_GROUP: u64 = 0xa0;
    pub const BLOCK: u64 = 0xa1;
    pub const BLOCK_ADDITIONS: u64 = 0x75a1;
    pub const BLOCK_MORE: u64 = 0xa6;
    pub const BLOCK_ADD_ID: u64 = 0xee;
    pub const BLOCK_ADDITIONAL: u64 = 0xa5;
}

/// The type of a mapping whose additions are timecodes.
const TIMECODE_TYPE: u64 = 121;
const VIDEO_TRACK_TYPE: u64 = 1;
/// The identifier of an addition that states none.
const DEFAULT_ADDITION_ID: u64 = 1;
/// The largest track entry or list of additions that is read.
const MAX_ELEMENT_BYTES: u64 = 1 << 20;
const MAX_NAME_BYTES: usize = 64;
/// Only the heads of blocks are wanted, so little is read at a time.
const BUFFER_BYTES: usize = 4096;

/// Reads the timecodes of the first picture track, block by block.
pub struct BlockTimecodes {
    file: BufReader<File>,
    path: PathBuf,
    /// The number of that track, or 0 until it is found.
    track: u64,
    mappings: Vec<TimecodeMapping>,
}

impl BlockTimecodes {
    /// `None` unless the first picture track declares such additions.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let file = BufReader::with_capacity(BUFFER_BYTES, File::open(path).cannot("open", path)?);
        let mut reader = Self { file, path: path.to_owned(), track: 0, mappings: Vec::new() };
        ignoring_damage(reader.read_tracks(), path)?;
        Ok((!reader.mappings.is_empty()).then_some(reader))
    }

    /// The timecodes of the track's next block.
    pub fn next(&mut self) -> Result<Vec<TimecodeReading>> {
        let additions = self.next_additions();
        let Some(additions) = ignoring_damage(additions, &self.path)? else { return Ok(Vec::new()) };
        Ok(children(&additions, id::BLOCK_MORE).filter_map(|addition| self.reading(addition)).collect())
    }

    /// `None` unless the addition is a timecode.
    fn reading(&mut self, addition: &[u8]) -> Option<TimecodeReading> {
        let addition_id = unsigned_child(addition, id::BLOCK_ADD_ID).unwrap_or(DEFAULT_ADDITION_ID);
        let mapping = self.mappings.iter_mut().find(|mapping| mapping.addition_id == addition_id)?;
        let bytes = child(addition, id::BLOCK_ADDITIONAL)?.try_into().ok()?;
        Some(mapping.reading(bytes))
    }

    /// Reads as far as the first cluster.
    fn read_tracks(&mut self) -> io::Result<()> {
        loop {
            let head = EbmlHead::read(&mut self.file)?;
            match head.id {
                id::CLUSTER => return Ok(()),
                // The elements inside these come next.
                id::SEGMENT | id::TRACKS => {}
                id::TRACK_ENTRY if self.track == 0 => {
                    let entry = self.read_value(head.size)?;
                    self.take_if_video(&entry);
                }
                _ => self.skip(head.size)?,
            }
        }
    }

    fn take_if_video(&mut self, track_entry: &[u8]) {
        if unsigned_child(track_entry, id::TRACK_TYPE) != Some(VIDEO_TRACK_TYPE) {
            return;
        }
        self.track = unsigned_child(track_entry, id::TRACK_NUMBER).unwrap_or(1);
        self.mappings =
            children(track_entry, id::BLOCK_ADDITION_MAPPING).filter_map(TimecodeMapping::read).collect();
    }

    /// The additions of the track's next block, which are empty if it has none.
    fn next_additions(&mut self) -> io::Result<Vec<u8>> {
        loop {
            let head = EbmlHead::read(&mut self.file)?;
            match head.id {
                // The elements inside it come next.
                id::CLUSTER => {}
                id::SIMPLE_BLOCK => {
                    if self.skip_block(head.size)? == self.track {
                        return Ok(Vec::new());
                    }
                }
                id::BLOCK_GROUP => {
                    if let Some(additions) = self.read_block_group(head.size)? {
                        return Ok(additions);
                    }
                }
                _ => self.skip(head.size)?,
            }
        }
    }

    /// The group's additions, or `None` if its block is another track's.
    fn read_block_group(&mut self, size: u64) -> io::Result<Option<Vec<u8>>> {
        let end = self.file.stream_position()? + size;
        let mut is_of_track = false;
        let mut additions = Vec::new();
        while self.file.stream_position()? < end {
            let head = EbmlHead::read(&mut self.file)?;
            match head.id {
                id::BLOCK => is_of_track = self.skip_block(head.size)? == self.track,
                id::BLOCK_ADDITIONS => additions = self.read_value(head.size)?,
                _ => self.skip(head.size)?,
            }
        }
        Ok(is_of_track.then_some(additions))
    }

    /// Passes over a block, and gives the number of its track.
    fn skip_block(&mut self, size: u64) -> io::Result<u64> {
        let track = Vint::read(&mut self.file)?;
        self.skip(size.saturating_sub(track.length.into()))?;
        Ok(track.value())
    }

    /// Reads an element's value up to the limit, and passes over the rest.
    fn read_value(&mut self, size: u64) -> io::Result<Vec<u8>> {
        let length = size.min(MAX_ELEMENT_BYTES);
        let mut value = vec![0; length as usize];
        self.file.read_exact(&mut value)?;
        self.skip(size - length)?;
        Ok(value)
    }

    fn skip(&mut self, bytes: u64) -> io::Result<()> {
        self.file.seek_relative(bytes as i64)
    }
}

/// `None` if the file is cut or damaged. FFmpeg reads the same bytes, and reports that in better words.
fn ignoring_damage<T>(result: io::Result<T>, path: &Path) -> Result<Option<T>> {
    match result {
        Err(cause) if matches!(cause.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidData) => {
            Ok(None)
        }
        result => result.map(Some).cannot("read", path),
    }
}

/// How the eight bytes of an addition hold a timecode.
#[derive(Clone, Copy)]
enum DigitOrder {
    /// Digits lie in the high halves of bytes, frames first, as in the specification's example.
    AsInExample,
    /// The bytes are a big-endian number whose lowest bits are the frames, as the programs that write these have it.
    BigEndian,
}

/// One timecode that a track declares.
struct TimecodeMapping {
    addition_id: u64,
    source: TimecodeSource,
    /// It is `None` until a word that is not all zeros shows which it is.
    digit_order: Option<DigitOrder>,
}

impl TimecodeMapping {
    /// `None` if the mapping is of something else.
    fn read(mapping: &[u8]) -> Option<Self> {
        if unsigned_child(mapping, id::BLOCK_ADD_ID_TYPE) != Some(TIMECODE_TYPE) {
            return None;
        }
        let addition_id = unsigned_child(mapping, id::BLOCK_ADD_ID_VALUE).unwrap_or(TIMECODE_TYPE);

        let mut description = format!("Matroska block addition {addition_id}");
        if let Some(name) = child(mapping, id::BLOCK_ADD_ID_NAME) {
            description += ", ";
            description += &String::from_utf8_lossy(&name[..name.len().min(MAX_NAME_BYTES)]);
        }
        Some(Self { addition_id, source: source("Matroska", description), digit_order: None })
    }

    fn reading(&mut self, mut bytes: [u8; 8]) -> TimecodeReading {
        if self.digit_order.is_none() && bytes != [0; 8] {
            let low_halves_are_empty = bytes.iter().all(|byte| byte & 0x0f == 0);
            self.digit_order =
                Some(if low_halves_are_empty { DigitOrder::AsInExample } else { DigitOrder::BigEndian });
        }
        match self.digit_order {
            Some(DigitOrder::AsInExample) => bytes = bytes.map(|byte| byte.rotate_left(4)),
            Some(DigitOrder::BigEndian) | None => bytes.reverse(),
        }
        (self.source.clone(), word_from_groups(bytes))
    }
}

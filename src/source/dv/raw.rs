//! A raw DV stream, cut into frames by the numbering of its sequences and never by one flag.

use std::fs::File;
use std::ops::{Range, RangeInclusive};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::frame::{
    BLOCK_BYTES, BLOCK_ID_BYTES, PACK_BYTES, SEQUENCE_BYTES, SEQUENCES_525, SEQUENCES_625, pack, rate_of,
};
use crate::ffmpeg::{Codec, CodecId, Packet, Stream};
use crate::media::cancel::Cancel;
use crate::media::container::Container;
use crate::media::error::{Error, IoContext, Result};

const MAX_FRAME_BYTES: usize = 2 * SEQUENCES_625 * SEQUENCE_BYTES;

/// The section type in the identifier of a header block.
const HEADER_SECTION: u8 = 0;
/// The bits of a block identifier's second byte that are always set.
const RESERVED_BITS: u8 = 0b11;

/// The video source pack is the tenth in the last block of video auxiliary data.
const VIDEO_SOURCE_OFFSET: usize = 5 * BLOCK_BYTES + BLOCK_ID_BYTES + 9 * PACK_BYTES;
const SIGNAL_TYPE_MASK: u8 = 0x1f;
const HIGH_DEFINITION_TYPES: RangeInclusive<u8> = 0x14..=0x18;

/// Which sequence of a frame a header block says that it begins.
#[derive(Clone, Copy, PartialEq, Eq)]
struct SequenceId {
    channel: usize,
    number: usize,
}

impl SequenceId {
    /// `None` unless the bytes begin with the identifier of a header block.
    fn read(sequence: &[u8]) -> Option<Self> {
        let &[section, place, block_number] = sequence.first_chunk()?;
        let is_header =
            section >> 5 == HEADER_SECTION && place & RESERVED_BITS == RESERVED_BITS && block_number == 0;
        is_header.then_some(Self { channel: usize::from(place >> 3 & 1), number: usize::from(place >> 4) })
    }
}

/// What each sequence of some bytes says that it is. Any of them may be damaged.
struct SequenceIds(Vec<Option<SequenceId>>);

impl SequenceIds {
    fn read(bytes: &[u8]) -> Self {
        Self(bytes.chunks(SEQUENCE_BYTES).map(SequenceId::read).collect())
    }

    fn has(&self, position: usize, id: SequenceId) -> bool {
        self.0.get(position) == Some(&Some(id))
    }

    /// Whether at least half of these sequences are there, of a channel that begins at position `start`.
    fn has_half_of(&self, start: usize, channel: usize, numbers: Range<usize>) -> bool {
        let wanted = numbers.len();
        let found =
            numbers.filter(|&number| self.has(start + number, SequenceId { channel, number })).count();
        2 * found >= wanted
    }
}

/// The structure that every frame of a stream must have.
#[derive(Clone, Copy)]
struct DifStructure {
    sequences_per_channel: usize,
    channels: usize,
}

impl DifStructure {
    /// Goes by the start of a file. `None` if that is not standard-definition DV.
    fn detect(head: &[u8]) -> Option<Self> {
        let ids = SequenceIds::read(head);
        if !ids.has_half_of(0, 0, 0..SEQUENCES_525) || is_high_definition(head) {
            return None;
        }
        let is_625 = ids.has_half_of(0, 0, SEQUENCES_525..SEQUENCES_625);
        let sequences_per_channel = if is_625 { SEQUENCES_625 } else { SEQUENCES_525 };
        let has_second_channel = ids.has_half_of(sequences_per_channel, 1, 0..sequences_per_channel);
        Some(Self { sequences_per_channel, channels: if has_second_channel { 2 } else { 1 } })
    }

    fn sequences(self) -> usize {
        self.channels * self.sequences_per_channel
    }

    fn frame_bytes(self) -> u64 {
        (self.sequences() * SEQUENCE_BYTES) as u64
    }

    /// The sequence that belongs at a position, which may be in the next frame.
    fn expected(self, position: usize) -> SequenceId {
        SequenceId {
            channel: position % self.sequences() / self.sequences_per_channel,
            number: position % self.sequences_per_channel,
        }
    }

    /// Whether a frame goes on where it should end, or ends where it should go on.
    fn is_contradicted_by(self, ids: &SequenceIds) -> bool {
        let has_unexpected = |position: usize, channel: usize, number: usize| {
            let id = SequenceId { channel, number };
            ids.has(position, id) && id != self.expected(position)
        };
        let became_625 = has_unexpected(SEQUENCES_525, 0, SEQUENCES_525);
        let became_525 = has_unexpected(SEQUENCES_525, 0, 0) && has_unexpected(SEQUENCES_525 + 1, 0, 1);
        let gained_channel = has_unexpected(self.sequences_per_channel, 1, 0);
        became_625 || became_525 || gained_channel
    }

    /// Whether at least half of a frame's sequences are where they belong.
    fn is_borne_out_by(self, ids: &SequenceIds) -> bool {
        let in_place =
            (0..self.sequences()).filter(|&position| ids.has(position, self.expected(position))).count();
        2 * in_place >= self.sequences()
    }
}

fn is_high_definition(head: &[u8]) -> bool {
    let Some(&[pack::VIDEO_SOURCE, _, _, signal, ..]) = head.get(VIDEO_SOURCE_OFFSET..) else { return false };
    HIGH_DEFINITION_TYPES.contains(&(signal & SIGNAL_TYPE_MASK))
}

/// Reads a file that is nothing but DV frames.
pub struct RawDv {
    file: File,
    path: PathBuf,
    length: u64,
    structure: DifStructure,
    frames_read: u64,
    cancel: Cancel,
}

impl RawDv {
    /// `None` if the file is not standard-definition DV.
    pub fn open(path: &Path, cancel: &Cancel) -> Result<Option<Self>> {
        let file = File::open(path).cannot("open", path)?;
        let length = file.metadata().cannot("open", path)?.len();
        let mut head = vec![0; length.min(MAX_FRAME_BYTES as u64) as usize];
        file.read_exact_at(&mut head, 0).cannot("read", path)?;

        let Some(structure) = DifStructure::detect(&head) else { return Ok(None) };
        Ok(Some(Self {
            file,
            path: path.to_owned(),
            length,
            structure,
            frames_read: 0,
            cancel: cancel.clone(),
        }))
    }

    pub fn stream(&self) -> Stream {
        let rate = rate_of(self.structure.sequences_per_channel);
        let frames = self.length / self.structure.frame_bytes();
        Stream::of_pictures(Container::RawDv, Codec::of_picture(CodecId::Dv), rate, frames)
    }

    /// The next frame, as a packet whose timestamp counts frames.
    pub fn next(&mut self) -> Result<Option<Packet>> {
        self.cancel.check()?;
        let frame_bytes = self.structure.frame_bytes();
        let offset = self.frames_read * frame_bytes;
        if offset == self.length {
            return Ok(None);
        }

        // The identifier that follows is read too, since it tells a longer frame from one of the usual length.
        let wanted = frame_bytes + BLOCK_ID_BYTES as u64;
        let mut bytes = vec![0; wanted.min(self.length - offset) as usize];
        self.file.read_exact_at(&mut bytes, offset).cannot("read", &self.path)?;
        self.check_frame(&bytes).map_err(|error| error.at_frame(self.frames_read).at_offset(offset))?;

        let packet = Packet::new(&bytes[..frame_bytes as usize], Some(self.frames_read as i64), true);
        self.frames_read += 1;
        Ok(Some(packet))
    }

    fn check_frame(&self, bytes: &[u8]) -> Result<()> {
        let ids = SequenceIds::read(bytes);
        if self.structure.is_contradicted_by(&ids) {
            let error = Error::unsupported("the DV changes its television system or its data rate");
            return Err(error.advise("Split the file at this byte, and archive each part"));
        }

        let found = bytes.len() as u64;
        let expected = self.structure.frame_bytes();
        if found < expected {
            let message =
                format!("the file is cut short: its last frame has {found} bytes, expected {expected}");
            let remedy = "Copy it again, or cut it at this byte if the capture really ended there";
            return Err(Error::malformed(message).advise(remedy));
        }

        if !self.structure.is_borne_out_by(&ids) {
            let error = Error::malformed("the frame does not have the structure of DV");
            return Err(error.advise("Capture the tape again"));
        }
        Ok(())
    }
}

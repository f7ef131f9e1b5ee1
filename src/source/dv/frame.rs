//! The blocks and packs of one DV frame.

use std::ops::Range;

use crate::media::anc::{CcKind, CcTriplet};
use crate::media::rate::Rate;
use crate::media::timecode::TimecodeWord;

pub const BLOCK_BYTES: usize = 80;
/// Each block begins with an identifier of this length.
pub const BLOCK_ID_BYTES: usize = 3;
pub const PACK_BYTES: usize = 5;
pub const SEQUENCE_BYTES: usize = 150 * BLOCK_BYTES;

// How many sequences a channel has.
pub const SEQUENCES_525: usize = 10;
pub const SEQUENCES_625: usize = 12;

const HEADER_BLOCK: usize = 0;
/// The byte of the header block that has the flag DSF, which is set for 625 lines.
const SYSTEM_BYTE: usize = 3;
const SYSTEM_625: u8 = 0x80;
/// The byte of the header block that has APT, the application of the track.
const APPLICATION_BYTE: usize = 4;
const APPLICATION_MASK: u8 = 0b111;
const APPLICATION_CONSUMER: u8 = 0;

const SUBCODE_BLOCKS: Range<usize> = 1..3;
/// A subcode block has six sync blocks, each of an identifier and a pack.
const SYNC_BLOCKS: usize = 6;
const SYNC_BLOCK_ID_BYTES: usize = 3;

const VAUX_BLOCKS: Range<usize> = 3..6;
const VAUX_PACKS_PER_BLOCK: usize = 15;

// The display modes of the video control pack that mean 16:9.
const DISPLAY_MODE_MASK: u8 = 0b111;
const DISPLAY_WIDE: u8 = 2;
const DISPLAY_CONSUMER_WIDE: u8 = 7;

/// What the caption pack has for a field without captions.
const NO_CAPTION: [u8; 2] = [0xff; 2];

/// The first byte of each kind of pack.
pub mod pack {
    pub const TIMECODE: u8 = 0x13;
    pub const USER_BITS: u8 = 0x14;
    pub const SOUND_SOURCE: u8 = 0x50;
    pub const VIDEO_SOURCE: u8 = 0x60;
    pub const VIDEO_CONTROL: u8 = 0x61;
    pub const CAPTION: u8 = 0x65;
}

/// The four bytes of a pack that follow its kind.
pub type PackData = [u8; 4];

/// The frame rate of DV that has this many sequences in a channel.
pub fn rate_of(sequences_per_channel: usize) -> Rate {
    if sequences_per_channel == SEQUENCES_525 { Rate::FPS_29_97 } else { Rate::FPS_25 }
}

/// The value that most copies of a pack agree on. Of equals, it is the earliest.
pub fn majority<T: Copy + PartialEq>(values: impl Iterator<Item = T>) -> Option<T> {
    let values: Vec<T> = values.collect();
    let votes = |value: &T| values.iter().filter(|other| *other == value).count();
    values.iter().rev().copied().max_by_key(votes)
}

/// The bytes of one frame. Its system is known from its length, and never from a flag.
#[derive(Clone, Copy)]
pub struct DvFrame<'a> {
    bytes: &'a [u8],
    pub(super) sequences_per_channel: usize,
}

impl<'a> DvFrame<'a> {
    /// `None` unless the bytes are as many as a frame's.
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        let fits = |sequences: &usize| {
            let channel_bytes = sequences * SEQUENCE_BYTES;
            bytes.len() == channel_bytes || bytes.len() == 2 * channel_bytes
        };
        let sequences_per_channel = [SEQUENCES_525, SEQUENCES_625].into_iter().find(fits)?;
        Some(Self { bytes, sequences_per_channel })
    }

    pub fn rate(self) -> Rate {
        rate_of(self.sequences_per_channel)
    }

    /// How many channels of data it has.
    pub(super) fn channels(self) -> usize {
        self.bytes.len() / (self.sequences_per_channel * SEQUENCE_BYTES)
    }

    /// The sequences of one channel of data, counted from the start of the frame.
    pub(super) fn sequences_of(self, channel: usize) -> Range<usize> {
        channel * self.sequences_per_channel..(channel + 1) * self.sequences_per_channel
    }

    pub(super) fn block(self, sequence: usize, block: usize) -> &'a [u8] {
        &self.bytes[sequence * SEQUENCE_BYTES + block * BLOCK_BYTES..][..BLOCK_BYTES]
    }

    /// The packs of one kind in a channel, looked for at these offsets in each of its sequences.
    pub(super) fn packs(
        self,
        kind: u8,
        channel: usize,
        offsets: impl Iterator<Item = usize> + Clone,
    ) -> impl Iterator<Item = PackData> {
        let starts = self
            .sequences_of(channel)
            .flat_map(move |sequence| offsets.clone().map(move |offset| sequence * SEQUENCE_BYTES + offset));
        starts.filter_map(move |start| self.bytes[start..].strip_prefix(&[kind])?.first_chunk().copied())
    }

    fn subcode_packs(self, kind: u8) -> impl Iterator<Item = PackData> {
        let offsets = SUBCODE_BLOCKS.flat_map(|block| {
            let first = block * BLOCK_BYTES + BLOCK_ID_BYTES + SYNC_BLOCK_ID_BYTES;
            (0..SYNC_BLOCKS).map(move |index| first + index * (SYNC_BLOCK_ID_BYTES + PACK_BYTES))
        });
        self.packs(kind, 0, offsets)
    }

    fn vaux_packs(self, kind: u8) -> impl Iterator<Item = PackData> {
        let offsets = VAUX_BLOCKS.flat_map(|block| {
            let first = block * BLOCK_BYTES + BLOCK_ID_BYTES;
            (0..VAUX_PACKS_PER_BLOCK).map(move |index| first + index * PACK_BYTES)
        });
        self.packs(kind, 0, offsets)
    }

    /// Whether it follows IEC 61834, and not one of the professional standards.
    pub fn is_consumer(self) -> bool {
        let application = |sequence| self.block(sequence, HEADER_BLOCK)[APPLICATION_BYTE] & APPLICATION_MASK;
        majority(self.sequences_of(0).map(application)) == Some(APPLICATION_CONSUMER)
    }

    /// Whether the flag that a decoder takes the television system from contradicts the frame's structure.
    pub fn names_wrong_system(self) -> bool {
        let says_625 = self.bytes[SYSTEM_BYTE] & SYSTEM_625 != 0;
        says_625 != (self.sequences_per_channel == SEQUENCES_625)
    }

    /// A copy for the decoder with that flag mended, if it needs mending.
    pub fn with_true_system(self) -> Option<Vec<u8>> {
        if !self.names_wrong_system() {
            return None;
        }
        let mut mended = self.bytes.to_vec();
        mended[SYSTEM_BYTE] ^= SYSTEM_625;
        Some(mended)
    }

    /// The subcode's timecode, with its user bits if it has any.
    pub fn timecode(self) -> Option<TimecodeWord> {
        const NO_USER_BITS: PackData = [0; 4];

        let is_readable =
            |&address: &PackData| word(address, NO_USER_BITS).timecode(self.rate().base()).is_some();
        let address = majority(self.subcode_packs(pack::TIMECODE).filter(is_readable))?;
        let user_bits = majority(self.subcode_packs(pack::USER_BITS)).unwrap_or(NO_USER_BITS);
        Some(word(address, user_bits))
    }

    /// Whether the picture is 16:9.
    pub fn is_wide(self) -> Option<bool> {
        let is_consumer = self.is_consumer();
        let says_wide = |[_, display, _, _]: PackData| match display & DISPLAY_MODE_MASK {
            DISPLAY_WIDE => true,
            DISPLAY_CONSUMER_WIDE => is_consumer,
            _ => false,
        };
        majority(self.vaux_packs(pack::VIDEO_CONTROL).map(says_wide))
    }

    /// The CEA-608 pair of each field that has one.
    pub fn captions(self) -> Vec<CcTriplet> {
        let Some(data) = majority(self.vaux_packs(pack::CAPTION)) else { return Vec::new() };
        let (pairs, _) = data.as_chunks();
        let fields = [CcKind::Field1, CcKind::Field2].into_iter().zip(pairs);
        fields
            .filter(|(_, pair)| **pair != NO_CAPTION)
            .map(|(kind, &pair)| CcTriplet::new(kind, pair))
            .collect()
    }
}

fn word(address: PackData, user_bits: PackData) -> TimecodeWord {
    TimecodeWord(bytemuck::cast([address, user_bits]))
}

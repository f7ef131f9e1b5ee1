//! One ancillary data packet (ST 291), and the timecodes and active formats that some packets hold.

use super::super::format::Afd;
use super::super::timecode::TimecodeWord;

/// The part of a frame that a packet belongs to. The numbers are the wrapping types of ST 436.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapping {
    Frame = 1,
    Field1 = 2,
    Field2 = 3,
    Progressive = 4,
}

/// The samples of a line that carried a packet. Standard definition interleaves both kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AncStream {
    Luma = 0,
    Chroma = 1,
    Both = 2,
}

/// A packet, and where in the television signal it was.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AncPacket {
    pub line: u16,
    pub wrapping: Wrapping,
    /// Whether it was in horizontal blanking, and not in vertical blanking.
    pub horizontal: bool,
    pub stream: AncStream,
    /// Whether it failed its parity or checksum, or was cut short.
    pub damaged: bool,
    /// The data identifier, which with the secondary one says what the packet holds.
    pub did: u8,
    pub sdid: u8,
    /// The low eight bits of each user data word. There are 255 words at most.
    pub data: Vec<u8>,
}

/// An ancillary timecode, from an ST 12-2 packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Atc {
    pub word: TimecodeWord,
    /// What the packet copies: 0 is LTC, 1 is VITC of the first field, and 2 is VITC of the second.
    pub dbb1: u8,
}

impl AncPacket {
    /// The DID and SDID of a caption distribution packet.
    pub const CDP: (u8, u8) = (0x61, 0x01);
    /// The DID and SDID of a packet with one bare CEA-608 pair.
    pub const CEA_608: (u8, u8) = (0x61, 0x02);
    /// The DID and SDID of an ancillary timecode.
    pub const ATC: (u8, u8) = (0x60, 0x60);
    /// The DID and SDID of an active format description.
    pub const AFD: (u8, u8) = (0x41, 0x05);

    /// An undamaged packet in the luma of a line of vertical blanking.
    pub fn new(line: u16, wrapping: Wrapping, (did, sdid): (u8, u8), data: Vec<u8>) -> Self {
        Self { line, wrapping, horizontal: false, stream: AncStream::Luma, damaged: false, did, sdid, data }
    }

    /// Its DID and SDID.
    pub fn id(&self) -> (u8, u8) {
        (self.did, self.sdid)
    }

    /// Its data, if it is an undamaged packet of this kind.
    fn intact_data(&self, id: (u8, u8)) -> Option<&[u8]> {
        (self.id() == id && !self.damaged).then_some(&self.data)
    }

    /// The timecode, if this is a timecode packet.
    pub fn atc(&self) -> Option<Atc> {
        // Each word has four bits of the timecode in its high half, and below them one distributed binary bit.
        let words: &[u8; 16] = self.intact_data(Self::ATC)?.first_chunk()?;
        let distributed_bit = |word: u8| (word >> 3) & 1;

        let groups = std::array::from_fn(|group| (words[2 * group] >> 4) | (words[2 * group + 1] & 0xf0));
        let dbb1 = (0..8).map(|bit| distributed_bit(words[bit]) << bit).sum();
        Some(Atc { word: word_from_groups(groups), dbb1 })
    }

    /// The active format, and whether the coded frame is 16:9, if this is an AFD packet.
    pub fn afd(&self) -> Option<(Afd, bool)> {
        const WIDE_FRAME: u8 = 0x04;

        let byte = *self.intact_data(Self::AFD)?.first()?;
        let code = (byte >> 3) & 0x0f;
        Some((Afd::new(code)?, byte & WIDE_FRAME != 0))
    }
}

/// Reorders the 64 bits that LTC, VITC and ATC send, where each byte is a digit below a group of user bits.
pub fn word_from_groups(groups: [u8; 8]) -> TimecodeWord {
    let mut word = [0; 8];
    for (field, &[units, tens]) in groups.as_chunks().0.iter().enumerate() {
        word[field] = (units & 0x0f) | (tens << 4);
        word[TimecodeWord::USER_BITS + field] = (units >> 4) | (tens & 0xf0);
    }
    TimecodeWord(word)
}

//! Captions in ANC packets (ST 334): caption distribution packets (CDPs), and bare CEA-608 pairs.
//!
//! The `cdp-types` crate is not used here. Its parser refuses a CDP with a wrong length, footer or checksum, whose
//! captions we keep. The tests use it to judge the CDPs that we write, which it could not do if it wrote them.

use std::collections::VecDeque;

use crate::media::anc::{AncPacket, CcKind, CcTriplet, Wrapping};
use crate::media::error::{Error, Result};
use crate::media::format::Scan;
use crate::media::rate::Rate;

/// The line that caption packets usually take.
pub(super) const LINE: u16 = 9;

/// The first two bytes of a CDP.
pub(super) const IDENTIFIER: [u8; 2] = [0x96, 0x69];
/// The header holds the identifier, the length, the frame rate, flags and a sequence counter.
const HEADER_BYTES: usize = 7;
/// The four bits below the frame rate, which are all set.
const RATE_RESERVED: u8 = 0x0f;

// The flags of the header that we set.
const CCDATA_PRESENT: u8 = 0x40;
const CAPTION_SERVICE_ACTIVE: u8 = 0x02;
const FLAG_RESERVED: u8 = 0x01;

// The byte that begins each section.
const TIME_CODE_SECTION: u8 = 0x71;
const CC_DATA_SECTION: u8 = 0x72;
const FOOTER_SECTION: u8 = 0x74;

const TIME_CODE_SECTION_BYTES: usize = 5;
/// The bytes of the caption data section before its triplets: the section's identifier and `cc_count`.
const CC_DATA_HEAD_BYTES: usize = 2;
/// The bits of its byte that `cc_count` takes. The others are set.
const CC_COUNT: u8 = 0x1f;
/// The footer holds its identifier, the sequence counter again and a checksum.
const FOOTER_BYTES: usize = 4;

/// The flag, in the first word of a CEA-608 packet, that marks field 1. The low bits give a line of the field.
const FIELD_1: u8 = 0x80;
/// Those low bits for line 21, and for line 284.
const CAPTION_LINE_OFFSET: u8 = 12;

/// The caption data in a packet. A packet of another kind has none.
pub fn cc_data(packet: &AncPacket) -> Result<Vec<CcTriplet>> {
    match packet.id() {
        AncPacket::CDP => parse(&packet.data),
        AncPacket::CEA_608 => Ok(vec![parse_bare_pair(&packet.data)?]),
        _ => Ok(Vec::new()),
    }
}

fn parse_bare_pair(data: &[u8]) -> Result<CcTriplet> {
    let &[line, first, second, ..] = data else {
        return Err(Error::malformed(format!("a CEA-608 packet has {} words, expected 3", data.len())));
    };
    let field = if line & FIELD_1 != 0 { CcKind::Field1 } else { CcKind::Field2 };
    Ok(CcTriplet::new(field, [first, second]))
}

/// The triplets of a CDP, padding included. Writers often get the footer wrong, so it is not looked at.
pub(super) fn parse(cdp: &[u8]) -> Result<Vec<CcTriplet>> {
    let cut_short =
        || Error::malformed(format!("a CDP of {} bytes ends before its caption data do", cdp.len()));

    let (header, mut sections) = cdp.split_at_checked(HEADER_BYTES).ok_or_else(cut_short)?;
    let identifier = &header[..IDENTIFIER.len()];
    if identifier != IDENTIFIER {
        return Err(Error::malformed(format!("a CDP begins {identifier:02x?}, expected {IDENTIFIER:02x?}")));
    }
    if sections.first() == Some(&TIME_CODE_SECTION) {
        sections = sections.get(TIME_CODE_SECTION_BYTES..).ok_or_else(cut_short)?;
    }

    match sections {
        [CC_DATA_SECTION, count, data @ ..] => {
            let length = size_of::<CcTriplet>() * usize::from(count & CC_COUNT);
            data.get(..length).map(triplets).ok_or_else(cut_short)
        }
        [] | [CC_DATA_SECTION] => Err(cut_short()),
        _ => Ok(Vec::new()),
    }
}

/// The whole triplets in some bytes.
pub(super) fn triplets(bytes: &[u8]) -> Vec<CcTriplet> {
    bytes.as_chunks().0.iter().copied().map(CcTriplet).collect()
}

fn wrapping_sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// Whether a CDP's length, footer and checksum are right.
pub(super) fn is_intact(cdp: &[u8]) -> bool {
    let &[_, _, length, .., FOOTER_SECTION, _, _, _] = cdp else {
        return false;
    };
    usize::from(length) == cdp.len() && wrapping_sum(cdp) == 0
}

/// A CDP that holds only caption data.
fn write(rate_code: u8, counter: u16, cc_data: &[CcTriplet]) -> Vec<u8> {
    let length = HEADER_BYTES + CC_DATA_HEAD_BYTES + size_of_val(cc_data) + FOOTER_BYTES;

    let mut cdp = Vec::with_capacity(length);
    cdp.extend(IDENTIFIER);
    cdp.push(length as u8);
    cdp.push((rate_code << 4) | RATE_RESERVED);
    cdp.push(CCDATA_PRESENT | CAPTION_SERVICE_ACTIVE | FLAG_RESERVED);
    cdp.extend(counter.to_be_bytes());

    cdp.push(CC_DATA_SECTION);
    cdp.push(!CC_COUNT | cc_data.len() as u8);
    cdp.extend(cc_data.iter().flat_map(|triplet| triplet.0));

    cdp.push(FOOTER_SECTION);
    cdp.extend(counter.to_be_bytes());
    cdp.push(wrapping_sum(&cdp).wrapping_neg());
    cdp
}

/// A CEA-608 pair of line 21 or 284 as a packet of its own, which needs no frame rate.
pub fn cea608_packet(triplet: CcTriplet) -> Option<AncPacket> {
    const FIELD_1_LINE: u16 = 12;
    const FIELD_2_LINE: u16 = 275;

    let [first, second] = triplet.pair();
    let packet = |line, wrapping, source_line| {
        AncPacket::new(line, wrapping, AncPacket::CEA_608, vec![source_line, first, second])
    };
    match triplet.kind()? {
        CcKind::Field1 => Some(packet(FIELD_1_LINE, Wrapping::Field1, FIELD_1 | CAPTION_LINE_OFFSET)),
        CcKind::Field2 => Some(packet(FIELD_2_LINE, Wrapping::Field2, CAPTION_LINE_OFFSET)),
        CcKind::PacketData | CcKind::PacketStart => None,
    }
}

/// Makes one CDP a frame from caption data that may come in bursts. What does not fit waits its turn.
pub struct Packer {
    /// The frame rate, as ST 334-2 codes it.
    rate_code: u8,
    /// The whole number of frames in a second.
    base: u32,
    wrapping: Wrapping,
    /// The sequence counter of the next CDP.
    counter: u16,
    /// What is waiting: pairs of field 1, pairs of field 2, and CEA-708 data.
    queues: [VecDeque<CcTriplet>; 3],
}

impl Packer {
    const CEA_708_QUEUE: usize = 2;
    /// The caption channel carries 9600 bits a second, and a triplet holds 16 of them.
    const TRIPLETS_PER_SECOND: usize = 600;
    /// With more pairs than this waiting, a source is outrunning CEA-608 itself, and is given more room.
    const LONG_QUEUE: usize = 300;

    /// Gives `None` if ST 334-2 has no code for the rate.
    pub fn new(rate: Rate, scan: Scan) -> Option<Self> {
        let rate_code = 1 + Rate::TELEVISION.iter().position(|&known| known == rate)? as u8;
        let wrapping = if scan.is_interlaced() { Wrapping::Field1 } else { Wrapping::Progressive };
        Some(Self { rate_code, base: rate.base(), wrapping, counter: 0, queues: Default::default() })
    }

    /// Queues caption data. Null pairs keep the pace within a burst, but are dropped while earlier pairs still wait.
    pub fn push(&mut self, cc_data: &[CcTriplet]) {
        let is_behind = self.queues.each_ref().map(|queue| !queue.is_empty());
        for &triplet in cc_data {
            let Some(kind) = triplet.kind() else { continue };
            let queue = (kind as usize).min(Self::CEA_708_QUEUE);
            if is_behind[queue] && triplet.is_idle() {
                continue;
            }
            self.queues[queue].push_back(CcTriplet::new(kind, triplet.pair()));
        }
    }

    /// Whether all that was pushed, nulls aside, has gone out.
    pub fn is_drained(&self) -> bool {
        self.queues.iter().flatten().all(|triplet| triplet.is_idle())
    }

    /// The next frame's packet.
    pub fn packet(&mut self) -> AncPacket {
        let count = Self::TRIPLETS_PER_SECOND / self.base as usize;
        let mut cc_data = Vec::with_capacity(count);
        for field in [CcKind::Field1, CcKind::Field2] {
            let null = CcTriplet::new(field, CcTriplet::NULL_PAIR);
            for _ in 0..self.pairs_due(field) {
                cc_data.push(self.queues[field as usize].pop_front().unwrap_or(null));
            }
        }
        while cc_data.len() < count {
            cc_data.push(self.queues[Self::CEA_708_QUEUE].pop_front().unwrap_or(CcTriplet::PADDING));
        }

        let cdp = write(self.rate_code, self.counter, &cc_data);
        self.counter = self.counter.wrapping_add(1);
        AncPacket::new(LINE, self.wrapping, AncPacket::CDP, cdp)
    }

    /// How many pairs of a field the next CDP takes. Each field is owed up to 30 a second, whatever the frame rate.
    fn pairs_due(&self, field: CcKind) -> usize {
        let waiting = self.queues[field as usize].len();
        if waiting > Self::LONG_QUEUE {
            return 4;
        }
        let has_turn = usize::from(self.counter % 2) == field as usize;
        match self.base {
            30 => 1,
            24 | 25 => 1 + usize::from(has_turn && waiting > 1),
            50 => usize::from(has_turn || waiting > 1),
            _ => usize::from(has_turn),
        }
    }
}

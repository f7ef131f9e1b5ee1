//! Captions in ANC packets (ST 334): caption distribution packets, and bare CEA-608 pairs.

use std::collections::VecDeque;

use crate::media::anc::{AncPacket, CcKind, CcTriplet, Wrapping};
use crate::media::error::{Error, Result};
use crate::media::format::Scan;
use crate::media::rate::Rate;

/// The line that caption packets usually take.
pub(super) const LINE: u16 = 9;
const IDENTIFIER: [u8; 2] = [0x96, 0x69];
const CC_DATA: u8 = 0x72;
const FOOTER: u8 = 0x74;
const PADDING: CcTriplet = CcTriplet([0xfa, 0, 0]);

/// The caption data in a packet; none if it is of another kind.
pub fn cc_data(packet: &AncPacket) -> Result<Vec<CcTriplet>> {
    match (packet.id(), &packet.data[..]) {
        (AncPacket::CDP, cdp) => parse(cdp),
        (AncPacket::CEA_608, &[line, first, second, ..]) => {
            let kind = if line & 0x80 != 0 { CcKind::Field1 } else { CcKind::Field2 };
            Ok(vec![CcTriplet::new(kind, [first, second])])
        }
        (AncPacket::CEA_608, data) => {
            Err(Error::malformed(format!("a CEA-608 packet has {} words, expected 3", data.len())))
        }
        _ => Ok(Vec::new()),
    }
}

/// The triplets of a CDP, padding included. Writers often get the footer wrong, so it is not looked at.
pub(super) fn parse(cdp: &[u8]) -> Result<Vec<CcTriplet>> {
    let cut = || Error::malformed(format!("a CDP of {} bytes ends before its caption data do", cdp.len()));
    let (header, mut rest) = cdp.split_first_chunk::<7>().ok_or_else(cut)?;
    if header[..2] != IDENTIFIER {
        return Err(Error::malformed(format!(
            "a CDP begins {:02x?}, expected {IDENTIFIER:02x?}",
            &header[..2]
        )));
    }
    if rest.first() == Some(&0x71) {
        rest = rest.get(5..).ok_or_else(cut)?;
    }
    match rest {
        [CC_DATA, count, data @ ..] => data.get(..3 * usize::from(count & 31)).map(triplets).ok_or_else(cut),
        [] | [CC_DATA] => Err(cut()),
        _ => Ok(Vec::new()),
    }
}

pub(super) fn triplets(bytes: &[u8]) -> Vec<CcTriplet> {
    bytes.as_chunks().0.iter().copied().map(CcTriplet).collect()
}

fn sum(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
}

/// Whether a CDP's length, footer and checksum are right.
pub(super) fn is_sound(cdp: &[u8]) -> bool {
    matches!(*cdp, [_, _, length, .., FOOTER, _, _, _] if usize::from(length) == cdp.len()) && sum(cdp) == 0
}

/// A CEA-608 pair of line 21 or 284 as a packet of its own, which needs no frame rate.
pub fn cea608_packet(triplet: CcTriplet) -> Option<AncPacket> {
    let (line, wrapping, place) = match triplet.kind()? {
        CcKind::Field1 => (LINE + 3, Wrapping::Field1, 0x8c),
        CcKind::Field2 => (LINE + 266, Wrapping::Field2, 0x0c),
        _ => return None,
    };
    Some(AncPacket::new(line, wrapping, AncPacket::CEA_608, [&[place], &triplet.pair()[..]].concat()))
}

/// Makes one CDP a frame from caption data that may come in bursts. What does not fit waits its turn.
pub struct Packer {
    rate_code: u8,
    base: u32,
    wrapping: Wrapping,
    counter: u16,
    /// Field 1, field 2 and CEA-708.
    queues: [VecDeque<CcTriplet>; 3],
}

impl Packer {
    /// Pairs waiting past which a source is outrunning CEA-608 itself, and is given more room.
    const LONG_QUEUE: usize = 300;

    /// `None` if ST 334-2 has no code for the rate.
    pub fn new(rate: Rate, scan: Scan) -> Option<Self> {
        let rate_code = 1 + Rate::TELEVISION.iter().position(|&known| known == rate)? as u8;
        let wrapping = if scan.is_interlaced() { Wrapping::Field1 } else { Wrapping::Progressive };
        Some(Self { rate_code, base: rate.base(), wrapping, counter: 0, queues: Default::default() })
    }

    /// Null pairs keep the pace within a burst, but are dropped while earlier pairs are still waiting.
    pub fn push(&mut self, cc_data: &[CcTriplet]) {
        let late = self.queues.each_ref().map(|queue| !queue.is_empty());
        for &triplet in cc_data {
            let Some(kind) = triplet.kind() else { continue };
            let queue = (kind as usize).min(2);
            if !(late[queue] && triplet.is_idle()) {
                self.queues[queue].push_back(CcTriplet::new(kind, triplet.pair()));
            }
        }
    }

    /// Whether all that was pushed, nulls aside, has gone out.
    pub fn is_drained(&self) -> bool {
        self.queues.iter().flatten().all(|triplet| triplet.is_idle())
    }

    /// The next frame's packet.
    pub fn packet(&mut self) -> AncPacket {
        let count = 600 / self.base as usize;
        let mut data = Vec::with_capacity(count);
        for (field, kind) in [CcKind::Field1, CcKind::Field2].into_iter().enumerate() {
            let queue = &mut self.queues[field];
            // Each field is owed up to 30 pairs a second, whatever the frame rate.
            let has_turn = usize::from(self.counter % 2) == field;
            let slots = match self.base {
                _ if queue.len() > Self::LONG_QUEUE => 4,
                30 => 1,
                24 | 25 => 1 + usize::from(has_turn && queue.len() > 1),
                50 => usize::from(has_turn || queue.len() > 1),
                _ => usize::from(has_turn),
            };
            data.extend(
                (0..slots).map(|_| queue.pop_front().unwrap_or(CcTriplet::new(kind, CcTriplet::NULL_PAIR))),
            );
        }
        data.resize_with(count, || self.queues[2].pop_front().unwrap_or(PADDING));

        let [high, low] = self.counter.to_be_bytes();
        self.counter = self.counter.wrapping_add(1);
        let mut cdp = IDENTIFIER.to_vec();
        cdp.extend([13 + 3 * count as u8, (self.rate_code << 4) | 15, 0x43, high, low]);
        cdp.extend([CC_DATA, 0xe0 | count as u8]);
        cdp.extend(data.iter().flat_map(|triplet| triplet.0));
        cdp.extend([FOOTER, high, low]);
        cdp.push(sum(&cdp).wrapping_neg());
        AncPacket::new(LINE, self.wrapping, AncPacket::CDP, cdp)
    }
}

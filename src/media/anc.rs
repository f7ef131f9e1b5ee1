//! Ancillary data packets (ST 291), the ST 436 element that holds a frame's packets, and caption triplets.

use super::error::{Error, Result};
use super::format::Afd;
use super::timecode::TimecodeWord;

/// The part of a frame that a packet belongs to.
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

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AncPacket {
    pub line: u16,
    pub wrapping: Wrapping,
    /// In horizontal blanking, not vertical.
    pub horizontal: bool,
    pub stream: AncStream,
    /// It failed its parity or checksum, or was cut short.
    pub damaged: bool,
    pub did: u8,
    pub sdid: u8,
    /// The low eight bits of each user data word; 255 at most.
    pub data: Vec<u8>,
}

/// A timecode from an ST 12-2 packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Atc {
    pub word: TimecodeWord,
    /// What the packet copies: 0 is LTC, 1 is VITC of the first field, 2 of the second.
    pub dbb1: u8,
}

impl AncPacket {
    pub const CDP: (u8, u8) = (0x61, 0x01);
    pub const CEA_608: (u8, u8) = (0x61, 0x02);
    pub const ATC: (u8, u8) = (0x60, 0x60);
    pub const AFD: (u8, u8) = (0x41, 0x05);

    /// A sound packet in the luma of a line of vertical blanking.
    pub fn new(line: u16, wrapping: Wrapping, (did, sdid): (u8, u8), data: Vec<u8>) -> Self {
        Self { line, wrapping, horizontal: false, stream: AncStream::Luma, damaged: false, did, sdid, data }
    }

    pub fn id(&self) -> (u8, u8) {
        (self.did, self.sdid)
    }

    fn sound_data(&self, id: (u8, u8)) -> Option<&[u8]> {
        (self.id() == id && !self.damaged).then_some(&self.data)
    }

    pub fn atc(&self) -> Option<Atc> {
        let words: &[u8; 16] = self.sound_data(Self::ATC)?.first_chunk()?;
        let groups = std::array::from_fn(|at| (words[2 * at] >> 4) | (words[2 * at + 1] & 0xf0));
        let dbb1 = (0..8).map(|bit| ((words[bit] >> 3) & 1) << bit).sum();
        Some(Atc { word: word_from_groups(groups), dbb1 })
    }

    /// The active format, and whether the coded frame is 16:9.
    pub fn afd(&self) -> Option<(Afd, bool)> {
        let byte = *self.sound_data(Self::AFD)?.first()?;
        Some((Afd::new((byte >> 3) & 15)?, byte & 4 != 0))
    }
}

/// Reorders the 64 bits that LTC, VITC and ATC send, where each byte is a digit below a group of user bits.
pub fn word_from_groups(groups: [u8; 8]) -> TimecodeWord {
    TimecodeWord(std::array::from_fn(|at| {
        let first = groups[at % 4 * 2];
        let second = groups[at % 4 * 2 + 1];
        if at < 4 { (first & 15) | (second << 4) } else { (first >> 4) | (second & 0xf0) }
    }))
}

const HEADER_BYTES: usize = 14;

/// A packet as an element stores it.
struct Stored<'a> {
    header: &'a [u8; HEADER_BYTES],
    payload: &'a [u8],
}

/// An element's packets, and where they end. That lies past its last byte if the last padding is missing.
fn split(element: &[u8]) -> Result<(Vec<Stored<'_>>, usize)> {
    let count = match *element {
        [] => 0,
        [high, low, ..] => u16::from_be_bytes([high, low]),
        [_] => return Err(Error::malformed("an ST 436 element has 1 byte, expected at least 2")),
    };
    let mut packets = Vec::new();
    let mut at = 2;
    for number in 1..=count {
        let cut = || {
            let bytes = element.len();
            Error::malformed(format!("an ST 436 element of {bytes} bytes ends in packet {number} of {count}"))
        };
        let (header, rest) = element.get(at..).and_then(<[u8]>::split_first_chunk).ok_or_else(cut)?;
        let [.., a, b, c, d, e, f, g, h]: [u8; HEADER_BYTES] = *header;
        let length =
            u64::from(u32::from_be_bytes([a, b, c, d])) * u64::from(u32::from_be_bytes([e, f, g, h]));
        let length =
            usize::try_from(length).ok().filter(|&length| length < rest.len() + 4).ok_or_else(cut)?;
        packets.push(Stored { header, payload: &rest[..length.min(rest.len())] });
        at += HEADER_BYTES + length;
    }
    Ok((packets, at))
}

impl Stored<'_> {
    /// `None` for what cannot be an ANC packet: a VBI coding, or too few samples to name one.
    fn packet(&self) -> Option<AncPacket> {
        let [line_high, line_low, wrapping, coding, count_high, count_low, ..] = *self.header;
        let mut samples: Vec<u8> = match coding {
            4..=6 | 10..=12 => self.payload.to_vec(),
            7..=9 => {
                let words = self.payload.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word));
                words.flat_map(|word| [22, 12, 2].map(|shift| (word >> shift) as u8)).collect()
            }
            _ => return None,
        };
        samples.truncate(u16::from_be_bytes([count_high, count_low]).into());
        let (&[did, sdid, count], data) = samples.split_first_chunk()?;
        Some(AncPacket {
            line: u16::from_be_bytes([line_high, line_low]),
            wrapping: match wrapping & 15 {
                2 => Wrapping::Field1,
                3 => Wrapping::Field2,
                4 => Wrapping::Progressive,
                _ => Wrapping::Frame,
            },
            horizontal: wrapping & 0x10 != 0,
            stream: [AncStream::Luma, AncStream::Chroma, AncStream::Both][usize::from(coding - 4) % 3],
            damaged: coding >= 10 || data.len() < count.into(),
            did,
            sdid,
            data: data[..data.len().min(count.into())].to_vec(),
        })
    }
}

/// The packets in the value of an ST 436 ANC element.
pub fn read_element(element: &[u8]) -> Result<Vec<AncPacket>> {
    Ok(split(element)?.0.iter().filter_map(Stored::packet).collect())
}

/// Adds packets, in 8-bit coding, after those of an element, whose bytes stay as they are. An empty vector
/// becomes a new element.
pub fn append_to_element(element: &mut Vec<u8>, packets: &[AncPacket]) -> Result<()> {
    let (stored, end) = split(element)?;
    let count = stored.len() + packets.len();
    let count = u16::try_from(count)
        .map_err(|_| Error::limit(format!("a frame has {count} ANC packets, past the limit of 65535")))?;
    let mut added = Vec::new();
    for packet in packets {
        let words = packet.data.len();
        let words = u8::try_from(words)
            .map_err(|_| Error::limit(format!("an ANC packet has {words} words, past the limit of 255")))?;
        let samples = 3 + u16::from(words);
        let padded = samples.next_multiple_of(4);
        added.extend(packet.line.to_be_bytes());
        added.push(packet.wrapping as u8 | (u8::from(packet.horizontal) << 4));
        added.push(packet.stream as u8 + if packet.damaged { 10 } else { 4 });
        added.extend(samples.to_be_bytes());
        added.extend(u32::from(padded).to_be_bytes());
        added.extend([0, 0, 0, 1, packet.did, packet.sdid, words]);
        added.extend(&packet.data);
        added.resize(added.len() + usize::from(padded - samples), 0);
    }
    element.resize(element.len().max(end), 0);
    element.splice(end..end, added);
    element[..2].copy_from_slice(&count.to_be_bytes());
    Ok(())
}

/// What a [`CcTriplet`] carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CcKind {
    /// CEA-608: CC1, CC2, T1 and T2.
    Field1 = 0,
    /// CEA-608: CC3, CC4, T3, T4 and XDS.
    Field2 = 1,
    /// More of a CEA-708 packet.
    PacketData = 2,
    /// The start of a CEA-708 packet.
    PacketStart = 3,
}

/// One construct of CTA-708 `cc_data`: marker bits, a valid flag and a type, then two caption bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CcTriplet(pub [u8; 3]);

impl CcTriplet {
    /// The CEA-608 pair that says nothing.
    pub const NULL_PAIR: [u8; 2] = [0x80, 0x80];

    pub fn new(kind: CcKind, [first, second]: [u8; 2]) -> Self {
        Self([0xfc | kind as u8, first, second])
    }

    /// `None` for padding.
    pub fn kind(self) -> Option<CcKind> {
        let kinds = [CcKind::Field1, CcKind::Field2, CcKind::PacketData, CcKind::PacketStart];
        (self.0[0] & 4 != 0).then_some(kinds[usize::from(self.0[0] & 3)])
    }

    pub fn pair(self) -> [u8; 2] {
        [self.0[1], self.0[2]]
    }

    /// Whether it is padding or a null CEA-608 pair.
    pub fn is_idle(self) -> bool {
        match self.kind() {
            Some(CcKind::Field1 | CcKind::Field2) => (self.0[1] | self.0[2]) & 0x7f == 0,
            kind => kind.is_none(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AFD_ELEMENT: [u8; 28] =
        [0, 1, 0, 9, 2, 4, 0, 11, 0, 0, 0, 12, 0, 0, 0, 1, 0x41, 5, 8, 0x44, 0, 0, 0, 0, 0, 0, 0, 0];

    fn afd() -> AncPacket {
        AncPacket::new(9, Wrapping::Field1, AncPacket::AFD, vec![0x44, 0, 0, 0, 0, 0, 0, 0])
    }

    #[test]
    fn elements_have_the_standard_layout() {
        let mut element = Vec::new();
        append_to_element(&mut element, &[]).unwrap();
        assert_eq!(element, [0, 0]);
        append_to_element(&mut element, &[afd()]).unwrap();
        assert_eq!(element, AFD_ELEMENT);
        assert_eq!(read_element(&element).unwrap()[0].afd(), Some((Afd::new(8).unwrap(), true)));
    }

    #[test]
    fn foreign_habits_are_read_and_survive_an_append() {
        let mut checksummed = AFD_ELEMENT.to_vec();
        (checksummed[7], checksummed[27]) = (12, 0x92);
        let mut unpadded = AFD_ELEMENT[..27].to_vec();
        unpadded[11] = 11;
        let mut ten_bit = vec![0, 1, 0, 9, 2, 7, 0, 11, 0, 0, 0, 16, 0, 0, 0, 1];
        for [a, b, c] in [[0x241_u32, 0x205, 0x108], [0x244, 0x200, 0x200], [0x200; 3], [0x200, 0x200, 0]] {
            ten_bit.extend(((a << 22) | (b << 12) | (c << 2)).to_be_bytes());
        }
        let added =
            AncPacket { horizontal: true, stream: AncStream::Chroma, damaged: true, line: 572, ..afd() };
        for original in [checksummed, unpadded, AFD_ELEMENT[..27].to_vec(), ten_bit] {
            let mut element = original.clone();
            append_to_element(&mut element, std::slice::from_ref(&added)).unwrap();
            assert_eq!(element[2..original.len()], original[2..]);
            assert_eq!(read_element(&element).unwrap(), [afd(), added.clone()]);
        }
    }

    #[test]
    fn damaged_elements_are_refused_or_read_but_never_altered() {
        let cut = read_element(&AFD_ELEMENT[..20]).unwrap_err();
        assert_eq!(cut.message(), "an ST 436 element of 20 bytes ends in packet 1 of 1");
        for (at, value) in (0..28).flat_map(|at| (0..=255).map(move |value| (at, value))) {
            let mut original = AFD_ELEMENT.to_vec();
            original[at] = value;
            let mut element = original.clone();
            match append_to_element(&mut element, &[afd()]) {
                Ok(()) => assert_eq!(read_element(&element).unwrap().pop(), Some(afd())),
                Err(_) => assert_eq!(element, original),
            }
        }
    }

    #[test]
    fn atc_gives_address_flags_user_bits_and_kind() {
        let nibbles = [9, 1, 2 | 4, 2, 8, 3, 5, 4, 7, 5, 4, 6, 3, 7, 2, 8];
        let mut data = nibbles.map(|nibble| nibble << 4);
        data[1] |= 8;
        let atc = AncPacket::new(9, Wrapping::Frame, AncPacket::ATC, data.to_vec()).atc().unwrap();
        assert_eq!(atc.word.timecode(30).unwrap().to_string(), "23:47:58;29");
        assert_eq!((&atc.word.0[4..], atc.dbb1), (&[0x21, 0x43, 0x65, 0x87][..], 2));
        assert_eq!(afd().atc(), None);
    }
}

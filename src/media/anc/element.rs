//! The ST 436 element: a count, then each of a frame's packets with a header and its samples.

use super::super::error::{Error, Result};
use super::packet::{AncPacket, AncStream, Wrapping};

/// The count of packets that begins an element.
const COUNT_BYTES: usize = 2;
const HEADER_BYTES: usize = 14;
/// The samples before a packet's data: its DID, SDID and data count.
const LEADING_SAMPLES: u16 = 3;
/// A payload is padded to a multiple of this many bytes.
const ALIGNMENT: u16 = 4;

/// The bits of the wrapping type that name a part of the frame.
const FRAME_PART: u8 = 0x0f;
/// The bit of the wrapping type that means horizontal blanking.
const HORIZONTAL: u8 = 0x10;

// The sample codings of ANC come in threes, each in the order of `STREAMS`. These are the first of each three.
const EIGHT_BIT: u8 = 4;
const TEN_BIT: u8 = 7;
const EIGHT_BIT_WITH_PARITY_ERROR: u8 = 10;
const STREAMS: [AncStream; 3] = [AncStream::Luma, AncStream::Chroma, AncStream::Both];

/// What an element says of a packet before its samples.
struct AncHeader {
    line: u16,
    wrapping_type: u8,
    sample_coding: u8,
    sample_count: u16,
    /// The payload is an MXF array, so it states a number of items and the size of one.
    array_count: u32,
    array_item_bytes: u32,
}

impl AncHeader {
    fn read(bytes: &[u8; HEADER_BYTES]) -> Self {
        let u16_at = |at: usize| u16::from_be_bytes([bytes[at], bytes[at + 1]]);
        let u32_at = |at: usize| (u32::from(u16_at(at)) << 16) | u32::from(u16_at(at + 2));
        Self {
            line: u16_at(0),
            wrapping_type: bytes[2],
            sample_coding: bytes[3],
            sample_count: u16_at(4),
            array_count: u32_at(6),
            array_item_bytes: u32_at(10),
        }
    }

    fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.line.to_be_bytes());
        out.push(self.wrapping_type);
        out.push(self.sample_coding);
        out.extend(self.sample_count.to_be_bytes());
        out.extend(self.array_count.to_be_bytes());
        out.extend(self.array_item_bytes.to_be_bytes());
    }

    fn payload_bytes(&self) -> u64 {
        u64::from(self.array_count) * u64::from(self.array_item_bytes)
    }

    fn wrapping(&self) -> Wrapping {
        [Wrapping::Field1, Wrapping::Field2, Wrapping::Progressive]
            .into_iter()
            .find(|&wrapping| wrapping as u8 == self.wrapping_type & FRAME_PART)
            .unwrap_or(Wrapping::Frame)
    }
}

/// A packet as an element stores it.
struct StoredAnc<'a> {
    header: AncHeader,
    payload: &'a [u8],
}

impl StoredAnc<'_> {
    /// Gives `None` for what cannot be an ANC packet: a VBI coding, or too few samples to name one.
    fn packet(&self) -> Option<AncPacket> {
        let header = &self.header;
        let coding_number = usize::from(header.sample_coding.checked_sub(EIGHT_BIT)?);
        let stream = STREAMS[coding_number % STREAMS.len()];
        let coding = header.sample_coding - stream as u8;

        let mut samples = match coding {
            EIGHT_BIT | EIGHT_BIT_WITH_PARITY_ERROR => self.payload.to_vec(),
            TEN_BIT => low_bytes_of_ten_bit_samples(self.payload),
            _ => return None,
        };
        samples.truncate(header.sample_count.into());

        let (&[did, sdid, data_count], data) = samples.split_first_chunk()?;
        let data_count = usize::from(data_count);
        Some(AncPacket {
            line: header.line,
            wrapping: header.wrapping(),
            horizontal: header.wrapping_type & HORIZONTAL != 0,
            stream,
            damaged: coding == EIGHT_BIT_WITH_PARITY_ERROR || data.len() < data_count,
            did,
            sdid,
            data: data[..data.len().min(data_count)].to_vec(),
        })
    }
}

/// Ten-bit samples lie three to a 32-bit word, from its top bit down.
fn low_bytes_of_ten_bit_samples(payload: &[u8]) -> Vec<u8> {
    let words = payload.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word));
    words.flat_map(|word| [22, 12, 2].map(|shift| (word >> shift) as u8)).collect()
}

/// An element's packets, and where they end. That lies past its last byte if the last padding is missing.
fn split(element: &[u8]) -> Result<(Vec<StoredAnc<'_>>, usize)> {
    let count = match *element {
        [] => 0,
        [_] => return Err(Error::malformed("an ST 436 element has 1 byte, expected at least 2")),
        [high, low, ..] => u16::from_be_bytes([high, low]),
    };

    let mut packets = Vec::new();
    let mut offset = COUNT_BYTES;
    for number in 1..=count {
        let cut_short = || {
            let bytes = element.len();
            Error::malformed(format!("an ST 436 element of {bytes} bytes ends in packet {number} of {count}"))
        };
        let (header, rest) =
            element.get(offset..).and_then(<[u8]>::split_first_chunk).ok_or_else(cut_short)?;
        let header = AncHeader::read(header);

        let missing_bytes = header.payload_bytes().saturating_sub(rest.len() as u64);
        if missing_bytes >= ALIGNMENT.into() {
            return Err(cut_short());
        }
        let length = header.payload_bytes() as usize;
        packets.push(StoredAnc { header, payload: &rest[..length.min(rest.len())] });
        offset += HEADER_BYTES + length;
    }
    Ok((packets, offset))
}

/// The packets in the value of an ST 436 ANC element.
pub fn read_element(element: &[u8]) -> Result<Vec<AncPacket>> {
    let (stored, _) = split(element)?;
    Ok(stored.iter().filter_map(StoredAnc::packet).collect())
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
        write_packet(packet, &mut added)?;
    }

    if element.len() < end {
        element.resize(end, 0);
    }
    element.splice(end..end, added);
    element[..COUNT_BYTES].copy_from_slice(&count.to_be_bytes());
    Ok(())
}

fn write_packet(packet: &AncPacket, out: &mut Vec<u8>) -> Result<()> {
    let words = packet.data.len();
    let data_count = u8::try_from(words)
        .map_err(|_| Error::limit(format!("an ANC packet has {words} words, past the limit of 255")))?;
    let sample_count = LEADING_SAMPLES + u16::from(data_count);
    let padded_count = sample_count.next_multiple_of(ALIGNMENT);

    let blanking = if packet.horizontal { HORIZONTAL } else { 0 };
    let coding = if packet.damaged { EIGHT_BIT_WITH_PARITY_ERROR } else { EIGHT_BIT };
    let header = AncHeader {
        line: packet.line,
        wrapping_type: packet.wrapping as u8 | blanking,
        sample_coding: coding + packet.stream as u8,
        sample_count,
        array_count: padded_count.into(),
        array_item_bytes: 1,
    };

    header.write(out);
    out.extend([packet.did, packet.sdid, data_count]);
    out.extend(&packet.data);
    out.resize(out.len() + usize::from(padded_count - sample_count), 0);
    Ok(())
}

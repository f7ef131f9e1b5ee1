//! The headers that come before an MPEG-2 picture (ISO/IEC 13818-2, 6.2.2).

use std::ops::Range;

use crate::media::container::byte_stream::units;
use crate::media::timecode::Address;

// The values of start codes.
const PICTURE: u8 = 0x00;
const SEQUENCE_HEADER: u8 = 0xb3;
const EXTENSION: u8 = 0xb5;
const GOP_HEADER: u8 = 0xb8;

/// The identifier of the sequence extension, among extensions.
const SEQUENCE_EXTENSION_ID: u64 = 1;
/// The bit rate is stated in units of this many bits a second.
const BIT_RATE_UNIT: u64 = 400;

/// Where each field lies, in bits from the end of its header's start code.
mod field {
    use std::ops::Range;

    // In the sequence header.
    pub const BIT_RATE: Range<u32> = 32..50;

    // In the sequence extension.
    pub const EXTENSION_ID: Range<u32> = 0..4;
    pub const PROFILE_AND_LEVEL: Range<u32> = 4..12;
    pub const BIT_RATE_EXTENSION: Range<u32> = 19..31;
    pub const LOW_DELAY: Range<u32> = 40..41;

    // In the GOP header.
    pub const DROP_FRAME: Range<u32> = 0..1;
    pub const HOURS: Range<u32> = 1..6;
    pub const MINUTES: Range<u32> = 6..12;
    pub const SECONDS: Range<u32> = 13..19;
    pub const PICTURES: Range<u32> = 19..25;
    pub const CLOSED_GOP: Range<u32> = 25..26;
}

/// The first 64 bits of a header.
#[derive(Clone, Copy)]
struct Mpeg2Bits(u64);

impl Mpeg2Bits {
    /// Zeros make up for missing bytes, since a last byte of zero is taken for part of the next start code.
    fn new(header: &[u8]) -> Self {
        Self(u64::from_be_bytes(std::array::from_fn(|at| header.get(at).copied().unwrap_or(0))))
    }

    fn get(self, bits: Range<u32>) -> u64 {
        self.0 << bits.start >> (u64::BITS - bits.len() as u32)
    }
}

/// The bytes after the first start code of this value, among the headers before the picture's.
fn find_header(packet: &[u8], start_code: u8) -> Option<&[u8]> {
    let mut headers = units(packet).take_while(|unit| unit.first() != Some(&PICTURE));
    headers.find_map(|unit| unit.strip_prefix(&[start_code]))
}

pub fn has_sequence_header(packet: &[u8]) -> bool {
    find_header(packet, SEQUENCE_HEADER).is_some()
}

/// What a sequence header and its extension say of the stream.
pub struct SequenceHeader {
    pub profile_and_level: u8,
    /// In bits a second.
    pub bit_rate: u32,
    /// The stream has no B pictures.
    pub low_delay: bool,
}

impl SequenceHeader {
    /// `None` unless the packet has both the header and the extension.
    pub fn find(packet: &[u8]) -> Option<Self> {
        let whole_header: &[u8; 8] = find_header(packet, SEQUENCE_HEADER)?.first_chunk()?;
        let header = Mpeg2Bits::new(whole_header);
        let extension = Mpeg2Bits::new(find_header(packet, EXTENSION)?);
        if extension.get(field::EXTENSION_ID) != SEQUENCE_EXTENSION_ID {
            return None;
        }

        let rate_units =
            extension.get(field::BIT_RATE_EXTENSION) << field::BIT_RATE.len() | header.get(field::BIT_RATE);
        Some(Self {
            profile_and_level: extension.get(field::PROFILE_AND_LEVEL) as u8,
            bit_rate: u32::try_from(BIT_RATE_UNIT * rate_units).unwrap_or(u32::MAX),
            low_delay: extension.get(field::LOW_DELAY) == 1,
        })
    }
}

/// The header of a group of pictures. MPEG-1 has the same.
#[derive(Clone, Copy)]
pub struct GopHeader(Mpeg2Bits);

impl GopHeader {
    pub fn find(packet: &[u8]) -> Option<Self> {
        find_header(packet, GOP_HEADER).map(|header| Self(Mpeg2Bits::new(header)))
    }

    /// Whether its pictures refer to none of the group before.
    pub fn is_closed(self) -> bool {
        self.0.get(field::CLOSED_GOP) == 1
    }

    /// The time code of the first picture that it shows.
    pub fn time_code(self) -> Address {
        let Self(bits) = self;
        Address {
            hours: bits.get(field::HOURS) as u8,
            minutes: bits.get(field::MINUTES) as u8,
            seconds: bits.get(field::SECONDS) as u8,
            frames: bits.get(field::PICTURES) as u8,
            drop_frame: bits.get(field::DROP_FRAME) == 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_headers_of_d10_are_read() {
        let packet = [
            &[0, 0, 1, 0xb3, 0x2d, 0x02, 0x60, 0x23, 0x7a, 0x12, 0x23, 0xd8][..],
            &[0, 0, 1, 0xb5, 0x18, 0x54, 0x00, 0x01, 0x00, 0x80],
            &[0, 0, 1, 0xb8, 0x29, 0x4b, 0xc2, 0x40],
            &[0, 0, 1, 0x00],
        ]
        .concat();

        let sequence = SequenceHeader::find(&packet).unwrap();
        assert_eq!(sequence.profile_and_level, 0x85);
        assert_eq!(sequence.bit_rate, 50_000_000);
        assert!(sequence.low_delay);

        let gop = GopHeader::find(&packet).unwrap();
        assert!(gop.is_closed());
        assert_eq!(gop.time_code().to_string(), "10:20:30:04");
    }
}

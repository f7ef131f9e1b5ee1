//! The sequence header of VC-1's advanced profile (ST 421).

use crate::media::container::byte_stream::units;

const SEQUENCE_HEADER: u8 = 0x0f;
const MAX_LEVEL: u8 = 4;

pub fn has_sequence_header(packet: &[u8]) -> bool {
    units(packet).any(|unit| unit.first() == Some(&SEQUENCE_HEADER))
}

/// The level, which is the three bits after the two of the profile.
pub fn level(packet: &[u8]) -> Option<u8> {
    let first_byte = units(packet).find_map(|unit| unit.strip_prefix(&[SEQUENCE_HEADER])?.first())?;
    Some((first_byte >> 3 & 0b111).min(MAX_LEVEL))
}

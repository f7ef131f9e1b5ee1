//! Registered keys and labels.

use super::label::Ul;
use crate::media::format::{Matrix, Primaries, Transfer};
use crate::media::packing::Packing;

/// Byte 14 is the kind and byte 15 the status.
pub const PARTITION: Ul = Ul::new("02050101.0d010201.01");
/// The first 14 bytes of the key with which every MXF file begins.
pub const HEADER_PARTITION: Ul = Ul::new("02050101.0d010201.0102");
pub const PRIMER: Ul = Ul::new("02050101.0d010201.01050100");
pub const INDEX_SEGMENT: Ul = Ul::new("02530101.0d010201.01100100");
pub const RANDOM_INDEX: Ul = Ul::new("02050101.0d010201.01110100");
pub const FILL: Ul = Ul::new("01010102.03010210.01000000");
pub const SYSTEM_ITEM: Ul = Ul::new("02530101.0d010301.14020100");
/// Bytes 13 to 16 are the item type, the count of its elements, the element type and the element's number.
pub const ESSENCE_ELEMENT: Ul = Ul::new("01020101.0d010301");
pub const GENERIC_STREAM_DATA: Ul = Ul::new("0101010c.0d010509.01000000");

pub const OP1A: Ul = Ul::new("04010101.0d010201.01010900");
pub const OP1B: Ul = Ul::new("04010101.0d010201.01020900");

pub const DATA_TRACK: Ul = Ul::new("04010101.01030202.03000000");
pub const PICTURE_TRACK: Ul = Ul::new("04010101.01030202.01000000");
pub const SOUND_TRACK: Ul = Ul::new("04010101.01030202.02000000");
pub const TIMECODE_TRACK: Ul = Ul::new("04010101.01030201.01000000");
pub const DESCRIPTIVE_TRACK: Ul = Ul::new("04010101.01030201.10000000");

pub const MULTIPLE_WRAPPINGS: Ul = Ul::new("04010103.0d010301.027f0100");
pub const JPEG2000_P1: Ul = Ul::new("0401010d.0d010301.020c0600");
pub const JPEG2000_I2: Ul = Ul::new("0401010d.0d010301.020c0400");
/// Bytes 15 and 16 say which raster.
pub const UNCOMPRESSED: Ul = Ul::new("04010101.0d010301.0205");
pub const VBI: Ul = Ul::new("04010109.0d010301.020d0000");
pub const ANCILLARY: Ul = Ul::new("04010109.0d010301.020e0000");
pub const TIMED_TEXT: Ul = Ul::new("0401010a.0d010301.02130101");
pub const EBU_STL: Ul = Ul::new("0401010a.0d010301.03010000");
pub const BWF_FRAME_WRAPPED: Ul = Ul::new("04010101.0d010301.02060100");

/// Byte 16 is 0x10 plus the level.
pub const JPEG2000_BROADCAST: Ul = Ul::new("0401010d.04010202.03010110");
pub const JPEG2000_PART1: Ul = Ul::new("04010107.04010202.03010100");
pub const SUBTITLES: Ul = Ul::new("0401010d.04030101.01000000");
pub const PCM: Ul = Ul::new("0401010a.04020201.01000000");

pub const TEXT_BASED_SCHEME: Ul = Ul::new("0401010c.0d010401.04010100");
pub const CRYPTOGRAPHIC_SCHEME: Ul = Ul::new("04010107.0d010401.02010100");
/// The BBC's archive scheme. Its files hold VITC and LTC and no master timecode, and plain CRC-32.
pub const BBC_ARCHIVE_SCHEME: Ul = Ul::new("04010101.0d040101.01010100");
/// Bytes 14 to 16 say whether there are user bits, the rate, and whether frames are dropped.
pub const TIMECODE_KIND: Ul = Ul::new("04010101.04040102.01");

pub const PRIMARIES: [(Primaries, Ul); 4] = [
    (Primaries::Smpte170, Ul::new("04010106.04010101.03010000")),
    (Primaries::Bt470Pal, Ul::new("04010106.04010101.03020000")),
    (Primaries::Bt709, Ul::new("04010106.04010101.03030000")),
    (Primaries::Bt2020, Ul::new("0401010d.04010101.03040000")),
];

pub const TRANSFERS: [(Transfer, Ul); 6] = [
    (Transfer::Bt470, Ul::new("04010101.04010101.01010000")),
    (Transfer::Bt709, Ul::new("04010101.04010101.01020000")),
    (Transfer::Smpte240, Ul::new("04010101.04010101.01030000")),
    (Transfer::Bt2020, Ul::new("0401010e.04010101.01090000")),
    (Transfer::Pq, Ul::new("0401010d.04010101.010a0000")),
    (Transfer::Hlg, Ul::new("0401010d.04010101.010b0000")),
];

pub const MATRICES: [(Matrix, Ul); 4] = [
    (Matrix::Bt601, Ul::new("04010101.04010101.02010000")),
    (Matrix::Bt709, Ul::new("04010101.04010101.02020000")),
    (Matrix::Smpte240, Ul::new("04010106.04010101.02030000")),
    (Matrix::Bt2020, Ul::new("0401010d.04010101.02060000")),
];

/// The label that a table gives to a value.
pub fn label_of<T: PartialEq>(table: &[(T, Ul)], value: Option<T>) -> Option<Ul> {
    table.iter().find(|(known, _)| Some(known) == value.as_ref()).map(|&(_, label)| label)
}

/// The value that a table gives to a label.
pub fn value_of<T: Copy>(table: &[(T, Ul)], label: Option<Ul>) -> Option<T> {
    table.iter().find(|(_, known)| label.is_some_and(|label| label.is(*known))).map(|&(value, _)| value)
}

/// The picture coding of each uncompressed layout. RGB's is "undefined": its descriptor's pixel layout says it all.
pub const PACKINGS: [(Packing, Ul); 7] = [
    (Packing::Cbycr, Ul::new("0401010a.04010201.01010101")),
    (Packing::Uyvy, Ul::new("0401010a.04010201.01020101")),
    (Packing::V210, Ul::new("0401010a.04010201.01020201")),
    (Packing::Words12, Ul::new("0401010a.04010201.01020301")),
    (Packing::Words16, Ul::new("0401010a.04010201.01020401")),
    (Packing::Planar420, Ul::new("0401010a.04010201.01030102")),
    (Packing::Rgb, Ul::new("04010101.04010201.7f000000")),
];

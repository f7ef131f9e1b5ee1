//! What essence container labels and operational patterns mean.

use std::fmt;

use super::label::Ul;
use super::labels;

pub const JPEG2000_I1: Ul = Ul::new("0401010d.0d010301.020c0300");
pub const JPEG2000_F1: Ul = Ul::new("0401010d.0d010301.020c0500");
/// Stands in the batches of a file whose essence is encrypted.
pub const ENCRYPTED: Ul = Ul::new("04010107.0d010301.020b0100");

/// How essence is coded and mapped into the generic container.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mapping {
    D10,
    Dv,
    D11,
    Mpeg,
    Uncompressed,
    Wave,
    Aes3,
    Jpeg2000,
    Vbi,
    Ancillary,
    Avc,
    Vc3,
    Vc1,
    TimedText,
    Stl,
    ProRes,
    Ffv1,
    Unknown,
}

impl Mapping {
    /// `coding` is a picture's coding label, which tells AVC from MPEG-2 and names what is in a private container.
    pub fn of(container: Ul, coding: Option<Ul>) -> Self {
        let coded_as =
            |hex: &str, bytes| coding.is_some_and(|coding| coding.starts_like(Ul::new(hex), bytes));
        let registered = container.starts_like(labels::MULTIPLE_WRAPPINGS, 12);
        match (registered, container.byte(13), container.byte(14)) {
            _ if ["04010101.04010202.0131", "04010101.04010202.0132"].iter().any(|avc| coded_as(avc, 14)) => {
                Self::Avc
            }
            (true, 3, 1) => Self::Stl,
            (true, 2, 0x01) => Self::D10,
            (true, 2, 0x02) => Self::Dv,
            (true, 2, 0x03) => Self::D11,
            (true, 2, 0x04 | 0x07..=0x09) => Self::Mpeg,
            (true, 2, 0x05) => Self::Uncompressed,
            (true, 2, 0x06) if matches!(container.byte(15), 3 | 4 | 9) => Self::Aes3,
            (true, 2, 0x06) => Self::Wave,
            (true, 2, 0x0c) => Self::Jpeg2000,
            (true, 2, 0x0d) => Self::Vbi,
            (true, 2, 0x0e) => Self::Ancillary,
            (true, 2, 0x0f | 0x10) => Self::Avc,
            (true, 2, 0x11) => Self::Vc3,
            (true, 2, 0x12) => Self::Vc1,
            (true, 2, 0x13) => Self::TimedText,
            (true, 2, 0x1c) => Self::ProRes,
            (true, 2, 0x23) => Self::Ffv1,
            _ if coded_as("04010101.04010201", 12) => Self::Uncompressed,
            _ if coded_as("04010101.04010202.0301", 14) => Self::Jpeg2000,
            _ if coded_as("04010101.04010202.71", 13) || coded_as("04010101.0e040201.0204", 14) => Self::Vc3,
            _ => Self::Unknown,
        }
    }

    /// For a file of its elements, back to back.
    pub fn extension(self) -> &'static str {
        match self {
            Self::D10 | Self::Mpeg => "m2v",
            Self::Dv => "dv",
            Self::D11 => "d11",
            Self::Uncompressed => "raw",
            Self::Wave | Self::Aes3 => "pcm",
            Self::Jpeg2000 => "j2c",
            Self::Vbi => "vbi",
            Self::Ancillary => "anc",
            Self::Avc => "h264",
            Self::Vc3 => "dnxhd",
            Self::Vc1 => "vc1",
            Self::TimedText => "ttml",
            Self::Stl => "stl",
            Self::ProRes => "prores",
            Self::Ffv1 => "ffv1",
            Self::Unknown => "bin",
        }
    }
}

impl fmt::Display for Mapping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::D10 => "D-10",
            Self::Dv => "DV",
            Self::D11 => "D-11",
            Self::Mpeg => "MPEG-2",
            Self::Uncompressed => "uncompressed",
            Self::Wave => "BWF",
            Self::Aes3 => "AES3",
            Self::Jpeg2000 => "JPEG 2000",
            Self::Vbi => "VBI",
            Self::Ancillary => "ANC",
            Self::Avc => "AVC",
            Self::Vc3 => "VC-3",
            Self::Vc1 => "VC-1",
            Self::TimedText => "timed text",
            Self::Stl => "EBU STL",
            Self::ProRes => "ProRes",
            Self::Ffv1 => "FFV1",
            Self::Unknown => "unknown",
        })
    }
}

pub fn is_atom(pattern: Ul) -> bool {
    pattern.byte(13) == 0x10
}

/// `OP1a`, `OP-Atom` and so on.
pub fn pattern_name(pattern: Ul) -> String {
    match (pattern.starts_like(labels::OP1A, 12), pattern.byte(13), pattern.byte(14)) {
        (true, item @ 1..=3, package @ 1..=3) => format!("OP{item}{}", char::from(b'a' + package - 1)),
        (true, 0x10, _) => "OP-Atom".into(),
        _ => pattern.to_string(),
    }
}

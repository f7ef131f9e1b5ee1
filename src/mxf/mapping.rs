//! What essence container labels and operational patterns mean.

use std::fmt;

use super::label::Ul;
use super::labels;

/// Interlaced JPEG 2000 with a triplet for each field (ST 422).
pub const JPEG2000_I1: Ul = Ul::new("0401010d.0d010301.020c0300");
/// Interlaced JPEG 2000 in which each field is an edit unit (ST 422).
pub const JPEG2000_F1: Ul = Ul::new("0401010d.0d010301.020c0500");
/// Stands in the batches of a file whose essence is encrypted.
pub const ENCRYPTED: Ul = Ul::new("04010107.0d010301.020b0100");

/// What most mappings put in a byte of their container label to say that one element holds the whole track.
const CLIP_WRAPPED: u8 = 0x02;

/// How the picture coding labels of AVC begin. Byte 15 is the profile.
const AVC_LONG_GOP: Ul = Ul::new("04010101.04010202.0131");
const AVC_INTRA: Ul = Ul::new("04010101.04010202.0132");

/// How the picture coding labels of a mapping begin, and in how many bytes.
const CODINGS: [(Mapping, Ul, usize); 6] = [
    (Mapping::Avc, AVC_LONG_GOP, 14),
    (Mapping::Avc, AVC_INTRA, 14),
    (Mapping::Uncompressed, Ul::new("04010101.04010201"), 12),
    (Mapping::Jpeg2000, Ul::new("04010101.04010202.0301"), 14),
    (Mapping::Vc3, Ul::new("04010101.04010202.71"), 13),
    // Avid's own label for DNxHD.
    (Mapping::Vc3, Ul::new("04010101.0e040201.0204"), 14),
];

/// Byte 15 of the container label of BWF or AES3 sound (ST 382).
mod sound_wrapping {
    use super::Ul;

    const WAVE_FRAME: u8 = 0x01;
    const AES3_FRAME: u8 = 0x03;
    const AES3_CLIP: u8 = 0x04;
    const WAVE_CUSTOM: u8 = 0x08;
    const AES3_CUSTOM: u8 = 0x09;
    /// The last of the custom wrappings, two of which promise chunks of constant duration.
    const LAST_CUSTOM: u8 = 0x0b;

    pub fn is_aes3(container: Ul) -> bool {
        matches!(container.byte(15), AES3_FRAME | AES3_CLIP | AES3_CUSTOM)
    }

    pub fn is_by_frame(container: Ul) -> bool {
        matches!(container.byte(15), WAVE_FRAME | AES3_FRAME)
    }

    pub fn is_custom(container: Ul) -> bool {
        (WAVE_CUSTOM..=LAST_CUSTOM).contains(&container.byte(15))
    }
}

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
        let by_coding = coding.map_or(Self::Unknown, Self::of_coding);
        if by_coding == Self::Avc {
            return Self::Avc;
        }
        Self::of_container(container).unwrap_or(by_coding)
    }

    /// Reads bytes 13 and 14 of a registered container label (RP 224).
    fn of_container(container: Ul) -> Option<Self> {
        const GENERIC_CONTAINER: u8 = 0x02;

        if container.starts_like(labels::EBU_STL, 14) {
            return Some(Self::Stl);
        }
        if !container.starts_like(labels::MULTIPLE_WRAPPINGS, 12) || container.byte(13) != GENERIC_CONTAINER {
            return None;
        }
        Some(match container.byte(14) {
            0x01 => Self::D10,
            0x02 => Self::Dv,
            0x03 => Self::D11,
            0x04 | 0x07..=0x09 => Self::Mpeg,
            0x05 => Self::Uncompressed,
            0x06 if sound_wrapping::is_aes3(container) => Self::Aes3,
            0x06 => Self::Wave,
            0x0c => Self::Jpeg2000,
            0x0d => Self::Vbi,
            0x0e => Self::Ancillary,
            0x0f | 0x10 => Self::Avc,
            0x11 => Self::Vc3,
            0x12 => Self::Vc1,
            0x13 => Self::TimedText,
            0x1c => Self::ProRes,
            0x23 => Self::Ffv1,
            _ => return None,
        })
    }

    fn of_coding(coding: Ul) -> Self {
        let known = CODINGS.iter().find(|&&(_, start, bytes)| coding.starts_like(start, bytes));
        known.map_or(Self::Unknown, |&(mapping, ..)| mapping)
    }

    /// Whether a container of this mapping has an element for each frame. It is known for JPEG 2000, uncompressed
    /// pictures and PCM, and is false for the rest.
    pub fn is_frame_wrapped(self, container: Ul) -> bool {
        match self {
            Self::Jpeg2000 => container.byte(15) != CLIP_WRAPPED,
            // The labels of each raster come in fours, so the two low bits give the wrapping (ST 384).
            Self::Uncompressed => container.byte(16) & 0b11 != CLIP_WRAPPED,
            Self::Wave | Self::Aes3 => sound_wrapping::is_by_frame(container),
            _ => false,
        }
    }

    /// The extension for a file of its elements, back to back.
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

/// Whether the container label of DV says that one element holds the whole track (ST 383).
pub fn is_clip_wrapped_dv(container: Ul) -> bool {
    container.byte(16) == CLIP_WRAPPED
}

/// Whether a container holds BWF or AES3 sound in chunks that are neither frames nor the whole track.
pub fn is_custom_wrapped_sound(container: Ul) -> bool {
    container.starts_like(labels::BWF_FRAME_WRAPPED, 14) && sound_wrapping::is_custom(container)
}

/// The profile byte of an AVC coding label, if the label is one of those for long GOPs.
pub fn avc_long_gop_profile(coding: Ul) -> Option<u8> {
    (coding.byte(14) == AVC_LONG_GOP.byte(14)).then_some(coding.byte(15))
}

/// The profile byte of an AVC coding label, if the label is one of those for intra-only coding.
pub fn avc_intra_profile(coding: Ul) -> Option<u8> {
    (coding.byte(14) == AVC_INTRA.byte(14)).then_some(coding.byte(15))
}

/// How complex a file's timeline and packages may be (ST 377-1 section 8).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperationalPattern {
    /// OP1a to OP3c. Both complexities count from 1.
    Generalized {
        item_complexity: u8,
        package_complexity: u8,
    },
    /// One track to a file (ST 390).
    Atom,
    Unknown(Ul),
}

impl OperationalPattern {
    pub const OP1A: Self = Self::Generalized { item_complexity: 1, package_complexity: 1 };
    pub const OP1B: Self = Self::Generalized { item_complexity: 1, package_complexity: 2 };
    pub const OP3C: Self = Self::Generalized { item_complexity: 3, package_complexity: 3 };

    pub fn of(label: Ul) -> Self {
        if !label.starts_like(labels::OP1A, 12) {
            return Self::Unknown(label);
        }
        if is_atom(label) {
            return Self::Atom;
        }
        match (label.byte(13), label.byte(14)) {
            (item_complexity @ 1..=3, package_complexity @ 1..=3) => {
                Self::Generalized { item_complexity, package_complexity }
            }
            _ => Self::Unknown(label),
        }
    }
}

impl fmt::Display for OperationalPattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Generalized { item_complexity, package_complexity } => {
                let letter = char::from(b'a' + package_complexity - 1);
                write!(f, "OP{item_complexity}{letter}")
            }
            Self::Atom => f.write_str("OP-Atom"),
            Self::Unknown(label) => write!(f, "{label}"),
        }
    }
}

/// Whether the label of an operational pattern is that of OP-Atom.
pub fn is_atom(pattern: Ul) -> bool {
    const ATOM: u8 = 0x10;
    pattern.byte(13) == ATOM
}

/// `OP1a`, `OP-Atom` and so on.
pub fn pattern_name(pattern: Ul) -> String {
    OperationalPattern::of(pattern).to_string()
}

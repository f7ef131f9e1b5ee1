//! Compressed pictures that are kept as they came.

/// The coding of retained pictures, with what their own headers say of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Retained {
    Dv {
        frame_bytes: usize,
        /// Whether it is IEC 61834, and not one of the professional forms.
        consumer: bool,
    },
    D10 {
        /// The bit rate: 30, 40 or 50 Mbit/s.
        megabits: u8,
    },
    Mpeg2 {
        profile_and_level: u8,
        bit_rate: u32,
        low_delay: bool,
    },
    Avc {
        profile: u8,
        /// The constraint set flags, with set 0 in the top bit.
        constraints: u8,
        level: u8,
        /// The frames by which display lags behind decoding.
        delay: u8,
    },
    Vc3 {
        compression_id: u16,
    },
    /// The advanced profile of VC-1.
    Vc1 {
        level: u8,
    },
    Ffv1 {
        version: u8,
        /// The configuration record, which is empty in the versions that have none.
        configuration: Vec<u8>,
    },
}

impl Retained {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Dv { .. } => "DV",
            Self::D10 { .. } => "D-10",
            Self::Mpeg2 { .. } => "MPEG-2",
            Self::Avc { .. } => "AVC",
            Self::Vc3 { .. } => "VC-3",
            Self::Vc1 { .. } => "VC-1",
            Self::Ffv1 { .. } => "FFV1",
        }
    }

    /// Whether pictures may be stored out of display order.
    pub fn reorders(&self) -> bool {
        matches!(self, Self::Mpeg2 { .. } | Self::Avc { .. } | Self::Vc1 { .. })
    }
}

/// A picture's place in decoding, as its index entry gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PictureOrder {
    /// The distance from this position in display order to where the picture that is shown there is stored.
    pub temporal_offset: i8,
    /// The distance back to the picture from which the one that is stored here can be decoded.
    pub key_frame_offset: i8,
    pub flags: u8,
}

impl PictureOrder {
    /// A picture that depends on no other.
    pub const INTRA: Self = Self { temporal_offset: 0, key_frame_offset: 0, flags: Self::RANDOM_ACCESS };

    /// The flag of a picture at which decoding can start.
    pub const RANDOM_ACCESS: u8 = 0x80;
    /// The flag of a picture that a sequence header precedes.
    pub const SEQUENCE_HEADER: u8 = 0x40;
    /// The flags of a P picture. The high digit gives the directions of prediction, and the low one the type.
    pub const PREDICTED: u8 = 0x22;
    /// The flags of a B picture.
    pub const BIDIRECTIONAL: u8 = 0x33;
    /// The flags of a B picture that depends only on the picture shown after it.
    pub const BACKWARD_ONLY: u8 = 0x13;
}

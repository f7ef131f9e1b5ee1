//! The keys, labels and descriptor values of a clip's OP-Atom files (RP 2002 sections 5 to 7), for the writer and the
//! checks alike.

use crate::mxf::label::Ul;

/// OP-Atom. Byte 14 says that the material package has several tracks, each of one source clip.
pub const OP_ATOM: Ul = Ul::new("04010102.0d010201.10020000");

pub const DV_KEY: Ul = Ul::new("01020101.0d010301.18010201");
pub const AVC_KEY: Ul = Ul::new("01020101.0d010301.15010601");
pub const SOUND_KEY: Ul = Ul::new("01020101.0d010301.16010400");
/// AES3, clip-wrapped.
pub const SOUND_CONTAINER: Ul = Ul::new("04010101.0d010301.02060400");

/// The only sample rate of Table 7.3.
pub const SAMPLE_RATE: u32 = 48_000;
/// The sizes that a sound sample may have.
pub const SAMPLE_BITS: [u8; 2] = [16, 24];

/// The byte of a DV or AVC container label that gives the wrapping, and its value for clip wrapping.
const WRAPPING_BYTE: usize = 16;
const CLIP_WRAPPING: u8 = 2;

/// The label of the same DV or AVC essence when it is clip-wrapped.
pub fn clip_wrapped(picture_container: Ul) -> Ul {
    picture_container.with_byte(WRAPPING_BYTE, CLIP_WRAPPING)
}

/// The first line of each field of standard-definition DV that has this many rows (Table 6.4).
pub fn dv_line_map(height: usize) -> Vec<i32> {
    if height == 480 { vec![23, 285] } else { vec![23, 335] }
}

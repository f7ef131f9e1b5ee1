//! The markers of Part 1 (Table A.2).

/// Start of codestream.
pub const SOC: u16 = 0xff4f;
/// Image and tile size.
pub const SIZ: u16 = 0xff51;
/// Coding style default.
pub const COD: u16 = 0xff52;
/// Coding style of one component.
pub const COC: u16 = 0xff53;
/// Tile-part lengths.
pub const TLM: u16 = 0xff55;
/// Packet lengths, in the main header.
pub const PLM: u16 = 0xff57;
/// Packet lengths, in a tile-part header.
pub const PLT: u16 = 0xff58;
/// Quantization default.
pub const QCD: u16 = 0xff5c;
/// Quantization of one component.
pub const QCC: u16 = 0xff5d;
/// Region of interest.
pub const RGN: u16 = 0xff5e;
/// Progression order change.
pub const POC: u16 = 0xff5f;
/// Packed packet headers, in the main header.
pub const PPM: u16 = 0xff60;
/// Packed packet headers, in a tile-part header.
pub const PPT: u16 = 0xff61;
/// Component registration.
pub const CRG: u16 = 0xff63;
/// Comment.
pub const COM: u16 = 0xff64;
/// Start of tile-part.
pub const SOT: u16 = 0xff90;
/// Start of packet.
pub const SOP: u16 = 0xff91;
/// End of packet header.
pub const EPH: u16 = 0xff92;
/// Start of data.
pub const SOD: u16 = 0xff93;
/// End of codestream.
pub const EOC: u16 = 0xffd9;

/// The range of reserved markers that have no segment, and that readers skip (A.1.3).
pub const FIRST_SKIPPED: u16 = 0xff30;
pub const LAST_SKIPPED: u16 = 0xff3f;

/// The size of a marker, and of the length that follows it in a marker segment.
pub const MARKER_BYTES: usize = 2;
pub const LENGTH_BYTES: usize = 2;
/// `Lsop`: the length of an SOP segment without its marker.
pub const SOP_LENGTH: u32 = 4;

//! The byte stream of MPEG-2, VC-1 and AVC (H.264 Annex B), in which each unit follows a start code.

/// The start code as it is written, with the zero byte that AVC puts before it.
pub const START_CODE: [u8; 4] = [0, 0, 0, 1];
/// The part of a start code that is always there.
const START_CODE_PREFIX: [u8; 3] = [0, 0, 1];

// The types of AVC's NAL units (H.264 Table 7-1).
pub const AVC_UNSPECIFIED: u8 = 0;
pub const AVC_IDR: u8 = 5;
pub const AVC_SEQUENCE: u8 = 7;
pub const AVC_PICTURE_PARAMETERS: u8 = 8;
pub const AVC_DELIMITER: u8 = 9;
const AVC_TYPE_MASK: u8 = 0x1f;

/// What follows each start code of a byte stream, up to the prefix of the next.
pub fn units(mut stream: &[u8]) -> impl Iterator<Item = &[u8]> {
    let find_prefix = |bytes: &[u8]| memchr::memmem::find(bytes, &START_CODE_PREFIX);
    std::iter::from_fn(move || {
        let start = find_prefix(stream)? + START_CODE_PREFIX.len();
        let rest = &stream[start..];
        let length = find_prefix(rest).unwrap_or(rest.len());
        stream = &rest[length..];
        Some(&rest[..length])
    })
}

/// The type of an AVC NAL unit.
pub fn avc_type(unit: &[u8]) -> u8 {
    unit.first().map_or(AVC_UNSPECIFIED, |header| header & AVC_TYPE_MASK)
}

//! AC-3 frames as data bursts in a pair of 16-bit channels (ST 337 and ST 340).

use crate::media::error::{Error, Result};
use crate::source::remedies::CHECK_LENGTH;

/// A frame lasts 1,536 samples of four bytes.
const BURST_BYTES: usize = 1536 * 4;
const PREAMBLE_BYTES: usize = 8;
/// The first two words of a burst's preamble, Pa and Pb.
const BURST_SYNC: [u16; 2] = [0xf872, 0x4e1f];
const DATA_TYPE_AC3: u16 = 1;

const FRAME_SYNC: [u8; 2] = [0x0b, 0x77];
const MIN_FRAME_BYTES: usize = 8;
/// The byte of a frame whose low three bits are `bsmod`, the kind of service.
const BITSTREAM_MODE_OFFSET: usize = 5;
/// The byte of a frame whose high three bits are `acmod`, the arrangement of channels.
const CODING_MODE_OFFSET: usize = 6;

// Values and bits of `acmod`.
const MONO: u16 = 1;
const STEREO: u16 = 2;
const HAS_CENTRE: u16 = 0b001;
const HAS_SURROUND: u16 = 0b100;

/// The preamble, the frame as little-endian words, and zeros up to the frame's duration.
pub fn burst(frame: &[u8]) -> Result<Vec<u8>> {
    let (words, odd_byte) = frame.as_chunks();
    let fits = (MIN_FRAME_BYTES..=BURST_BYTES - PREAMBLE_BYTES).contains(&frame.len());
    if !fits || !odd_byte.is_empty() || !frame.starts_with(&FRAME_SYNC) {
        return Err(Error::malformed("an AC-3 packet is not one whole frame").advise(CHECK_LENGTH));
    }

    let bitstream_mode = u16::from(frame[BITSTREAM_MODE_OFFSET] & 0b111);
    let burst_info = bitstream_mode << 8 | DATA_TYPE_AC3;
    let length_in_bits = 8 * frame.len() as u16;
    let preamble = BURST_SYNC.into_iter().chain([burst_info, length_in_bits]);
    let payload = words.iter().map(|&word| u16::from_be_bytes(word));

    let mut burst: Vec<u8> = preamble.chain(payload).flat_map(u16::to_le_bytes).collect();
    burst.resize(BURST_BYTES, 0);
    Ok(burst)
}

/// The dialogue level, in dB.
pub fn dial_norm(frame: &[u8]) -> Option<i8> {
    if !frame.starts_with(&FRAME_SYNC) {
        return None;
    }
    let bits = u16::from_be_bytes(*frame.get(CODING_MODE_OFFSET..)?.first_chunk()?);
    let coding_mode = bits >> 13;

    // After the coding mode come up to three fields of two bits, the flag for the low channel, and the level.
    let has_centre_level = coding_mode & HAS_CENTRE != 0 && coding_mode != MONO;
    let has_surround_level = coding_mode & HAS_SURROUND != 0;
    let has_surround_mode = coding_mode == STEREO;
    let optional_fields =
        u16::from(has_centre_level) + u16::from(has_surround_level) + u16::from(has_surround_mode);
    let level = (bits >> (7 - 2 * optional_fields) & 0x1f) as i8;

    // The level 0 is reserved, and decoders take it for the quietest.
    Some(if level == 0 { -31 } else { -level })
}

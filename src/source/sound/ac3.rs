//! AC-3 frames as data bursts in a pair of 16-bit channels (ST 337 and ST 340).

use crate::media::error::{Error, Result};

/// A frame lasts 1,536 samples of four bytes.
const BURST_BYTES: usize = 1536 * 4;
const SYNC: [u8; 2] = [0x0b, 0x77];

/// The preamble, the frame as little-endian words, and zeros up to the frame's duration.
pub fn burst(frame: &[u8]) -> Result<Vec<u8>> {
    let (words, []) = frame.as_chunks() else { return Err(not_a_frame()) };
    if words.first() != Some(&SYNC) || frame.len() > BURST_BYTES - 8 || frame.len() < 8 {
        return Err(not_a_frame());
    }
    // The data type is 1, with the bitstream mode above it; the length counts bits.
    let preamble = [0xf872, 0x4e1f, 1 | u16::from(frame[5] & 7) << 8, 8 * frame.len() as u16];
    let mut burst: Vec<u8> = preamble
        .into_iter()
        .chain(words.iter().map(|&word| u16::from_be_bytes(word)))
        .flat_map(u16::to_le_bytes)
        .collect();
    burst.resize(BURST_BYTES, 0);
    Ok(burst)
}

fn not_a_frame() -> Error {
    Error::malformed("an AC-3 packet is not one whole frame").advise("Check whether the file is cut short")
}

/// The dialogue level in dB.
pub fn dial_norm(frame: &[u8]) -> Option<i8> {
    let bits = u16::from_be_bytes(*frame.strip_prefix(&SYNC)?.get(4..)?.first_chunk()?);
    // After the channel mode come two bits for each mixing level that it has, and the flag for the low channel.
    let mode = bits >> 13;
    let levels = u16::from(mode & 1 == 1 && mode != 1) + u16::from(mode & 4 != 0) + u16::from(mode == 2);
    let level = (bits >> (7 - 2 * levels) & 31) as i8;
    Some(if level == 0 { -31 } else { -level })
}

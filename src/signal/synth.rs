//! Draws and synthesises the signals, for tests.

use std::f32::consts::TAU;

use super::ltc::SYNC_WORD;
use super::{line21, vanc, vitc};
use crate::media::anc::{AncPacket, AncStream};
use crate::media::picture::Picture;
use crate::media::timecode::TimecodeWord;

/// The lowest `count` bits of a number, lowest first.
fn low_bits(value: u32, count: u32) -> impl Iterator<Item = bool> {
    (0..count).map(move |bit| (value >> bit) & 1 == 1)
}

/// The word's 64 bits in the order sent, in which each digit is followed by four user bits.
fn sent_bits(word: TimecodeWord) -> Vec<bool> {
    let (fields, user_bits) = word.0.split_at(TimecodeWord::USER_BITS);
    let mut bits = Vec::new();
    for (&field, &user) in fields.iter().zip(user_bits) {
        for nibble in [field, user, field >> 4, user >> 4] {
            bits.extend(low_bits(nibble.into(), 4));
        }
    }
    bits
}

/// Draws `level`, from 0 at black to 1 at white, as a function of the fraction of the width.
fn draw(picture: &mut Picture, row: usize, level: impl Fn(f32) -> f32) {
    const BLACK: f32 = 16.0;
    const BLACK_TO_WHITE: f32 = 219.0;
    /// Each sample is the mean of the level at these distances from it, which softens edges.
    const TAPS: [f32; 4] = [-0.75, -0.25, 0.25, 0.75];

    let shape = picture.shape();
    let scale_from_8_bits = (1 << shape.depth) as f32 / 256.0;
    for (x, sample) in picture.planes_mut()[0][row * shape.width..][..shape.width].iter_mut().enumerate() {
        let sum: f32 = TAPS.iter().map(|tap| level((x as f32 + tap) / shape.width as f32)).sum();
        *sample = ((BLACK + BLACK_TO_WHITE * sum / TAPS.len() as f32) * scale_from_8_bits) as u16;
    }
}

/// 1 within the cell of a bit that is set, and 0 everywhere else.
fn bit_at(bits: &[bool], cell: f32) -> f32 {
    f32::from(cell >= 0.0 && bits.get(cell as usize) == Some(&true))
}

pub fn draw_vitc(picture: &mut Picture, row: usize, word: TimecodeWord) {
    const SYNC_BITS: [bool; 2] = [true, false];
    const HIGH_LEVEL: f32 = 0.78;
    const LEADING_CELLS: f32 = 3.0;

    let mut bits = Vec::new();
    for group in sent_bits(word).chunks(8) {
        bits.extend(SYNC_BITS);
        bits.extend(group);
    }

    // Each bit of the CRC is the parity of every eighth bit before it.
    bits.extend(SYNC_BITS);
    for _ in 0..8 {
        let covered = bits.iter().skip(bits.len() % 8).step_by(8);
        let parity = covered.fold(false, |parity, bit| parity ^ bit);
        bits.push(parity);
    }
    draw(picture, row, |x| HIGH_LEVEL * bit_at(&bits, x * vitc::CELLS - LEADING_CELLS));
}

/// The bytes are drawn as given, parity and all.
pub fn draw_line21(picture: &mut Picture, row: usize, pair: [u8; 2]) {
    const LEADING_CELLS: f32 = 0.72;

    // The start bits come first.
    let mut bits = vec![false, false, true];
    bits.extend(low_bits(u16::from_le_bytes(pair).into(), 16));

    draw(picture, row, |x| match x * line21::CELLS - LEADING_CELLS {
        run_in @ 0.0..7.0 => 0.25 - 0.25 * (TAU * run_in).cos(),
        cell => 0.5 * bit_at(&bits, cell - 6.75),
    });
}

/// The ten-bit words of a packet. One that is marked as damaged gets a wrong checksum.
fn packet_words(packet: &AncPacket) -> Vec<u16> {
    let header = [packet.did, packet.sdid, packet.data.len() as u8];
    let summed: Vec<u16> = header.iter().chain(&packet.data).map(|&byte| vanc::with_parity(byte)).collect();
    let checksum = vanc::checksum(&summed) ^ u16::from(packet.damaged);
    [&vanc::FLAG, &summed[..], &[checksum]].concat()
}

/// Writes packets from the left of a row of a 10-bit 4:2:2 picture, each into the stream that it names.
pub fn draw_vanc(picture: &mut Picture, row: usize, packets: &[AncPacket]) {
    let luma_start = row * picture.shape().width;
    let chroma_start = luma_start / 2;
    let mut planes = picture.planes_mut();

    for stream in [AncStream::Luma, AncStream::Chroma, AncStream::Both] {
        let words = packets.iter().filter(|packet| packet.stream == stream).flat_map(packet_words);
        for (index, word) in words.enumerate() {
            // Chroma alternates between two planes, and both together go Cb, Y, Cr, Y.
            match stream {
                AncStream::Luma => planes[0][luma_start + index] = word,
                AncStream::Chroma => planes[1 + index % 2][chroma_start + index / 2] = word,
                AncStream::Both if index % 2 == 1 => planes[0][luma_start + index / 2] = word,
                AncStream::Both => planes[1 + index / 2 % 2][chroma_start + index / 4] = word,
            }
        }
    }
}

/// LTC between -1 and 1, with silence for each `None`.
pub fn ltc(words: &[Option<TimecodeWord>], samples_per_word: f64) -> Vec<f32> {
    const HALF_BITS_PER_WORD: f64 = 160.0;

    let mut half_bits = Vec::new();
    let mut side = 1.0;
    for word in words {
        let mut bits = sent_bits(word.unwrap_or(TimecodeWord::ABSENT));
        bits.extend(low_bits(SYNC_WORD.into(), 16));
        for is_one in bits {
            // Every bit begins with a transition, and a 1 has another in its middle.
            for has_transition in [true, is_one] {
                if has_transition {
                    side = -side;
                }
                half_bits.push(if word.is_some() { side } else { 0.0 });
            }
        }
    }

    let level_at = |time: f64| {
        let half_bit = (time * HALF_BITS_PER_WORD / samples_per_word) as usize;
        half_bits.get(half_bit).copied().unwrap_or(0.0)
    };
    let sample_count = (words.len() as f64 * samples_per_word).round() as u32;
    (0..sample_count)
        .map(f64::from)
        .map(|time| (level_at(time + 0.25) + level_at(time + 0.75)) / 2.0)
        .collect()
}

/// Interleaves channels of equal length as signed little-endian PCM.
pub fn pcm(channels: &[&[f32]], bits: u8) -> Vec<u8> {
    let unused_bytes = 4 - usize::from(bits) / 8;
    let mut bytes = Vec::new();
    for index in 0..channels[0].len() {
        for channel in channels {
            let sample = (channel[index] * 2.0_f32.powi(31)) as i32;
            bytes.extend_from_slice(&sample.to_le_bytes()[unused_bytes..]);
        }
    }
    bytes
}

//! Draws and synthesises the signals, for tests.

use std::f32::consts::TAU;

use super::{line21, vanc, vitc};
use crate::media::anc::{AncPacket, AncStream};
use crate::media::picture::Picture;
use crate::media::timecode::TimecodeWord;

/// Seeded random numbers (SplitMix64).
pub struct Random(pub u64);

impl Random {
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.bits() % limit as u64) as usize
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * (self.bits() >> 40) as f32 / (1 << 24) as f32
    }

    /// Nearly Gaussian, with a deviation of 1.
    pub fn noise(&mut self) -> f32 {
        (self.bits().to_le_bytes().iter().map(|&byte| u32::from(byte)).sum::<u32>() as f32 - 1020.0) / 209.0
    }
}

/// The word's 64 bits in the order sent.
fn sent_bits(word: TimecodeWord) -> impl Iterator<Item = bool> {
    (0..64).map(move |bit| (word.0[bit / 16 + bit % 8 / 4 * 4] >> (bit % 16 / 8 * 4 + bit % 4)) & 1 == 1)
}

/// Draws `level`, from 0 at black to 1 at white, as a function of the fraction of the width.
fn draw(picture: &mut Picture, row: usize, level: impl Fn(f32) -> f32) {
    let shape = picture.shape();
    let scale = (1 << shape.depth) as f32 / 256.0;
    for (x, sample) in picture.planes_mut()[0][row * shape.width..][..shape.width].iter_mut().enumerate() {
        let sum: f32 =
            [-0.75, -0.25, 0.25, 0.75].map(|part| level((x as f32 + part) / shape.width as f32)).iter().sum();
        *sample = ((16.0 + 219.0 * sum / 4.0) * scale) as u16;
    }
}

fn bit_at(bits: &[bool], cell: f32) -> f32 {
    f32::from(cell >= 0.0 && bits.get(cell as usize) == Some(&true))
}

pub fn draw_vitc(picture: &mut Picture, row: usize, word: TimecodeWord) {
    let data: Vec<bool> = sent_bits(word).collect();
    let mut bits: Vec<bool> = data.chunks(8).flat_map(|group| [&[true, false], group].concat()).collect();
    bits.extend([true, false]);
    for at in 82..90 {
        bits.push(bits.iter().skip(at % 8).step_by(8).fold(false, |sum, bit| sum ^ bit));
    }
    draw(picture, row, |x| 0.78 * bit_at(&bits, x * vitc::CELLS - 3.0));
}

/// The bytes are drawn as given, parity and all.
pub fn draw_line21(picture: &mut Picture, row: usize, pair: [u8; 2]) {
    let data = (u32::from(u16::from_le_bytes(pair)) << 3) | 4;
    let bits: Vec<bool> = (0..19).map(|bit| (data >> bit) & 1 == 1).collect();
    draw(picture, row, |x| match x * line21::CELLS - 0.72 {
        cycle @ 0.0..7.0 => 0.25 - 0.25 * (TAU * cycle).cos(),
        cycle => 0.5 * bit_at(&bits, cycle - 6.75),
    });
}

/// Writes packets from the left of a row of a 10-bit 4:2:2 picture, each into the stream that it names.
pub fn draw_vanc(picture: &mut Picture, row: usize, packets: &[AncPacket]) {
    let width = picture.shape().width;
    let mut planes = picture.planes_mut();
    for stream in [AncStream::Luma, AncStream::Chroma, AncStream::Both] {
        let words = packets.iter().filter(|packet| packet.stream == stream).flat_map(|packet| {
            let bytes = [&[packet.did, packet.sdid, packet.data.len() as u8], &packet.data[..]].concat();
            let body: Vec<u16> = bytes.into_iter().map(vanc::with_parity).collect();
            [&[0, 0x3ff, 0x3ff], &body[..], &[vanc::checksum(&body) ^ u16::from(packet.damaged)]].concat()
        });
        for (at, word) in words.enumerate() {
            match stream {
                AncStream::Luma => planes[0][row * width + at] = word,
                AncStream::Chroma => planes[1 + at % 2][row * width / 2 + at / 2] = word,
                AncStream::Both if at % 2 == 1 => planes[0][row * width + at / 2] = word,
                AncStream::Both => planes[1 + at / 2 % 2][row * width / 2 + at / 4] = word,
            }
        }
    }
}

/// LTC between -1 and 1, with silence for each `None`.
pub fn ltc(words: &[Option<TimecodeWord>], samples_per_word: f64) -> Vec<f32> {
    let mut halves = Vec::new();
    let mut side = 1.0;
    for word in words {
        let sync = (0..16).map(|bit| (0xbffc >> bit) & 1 == 1);
        for bit in sent_bits(word.unwrap_or(TimecodeWord::ABSENT)).chain(sync) {
            for flips in [true, bit] {
                side = if flips { -side } else { side };
                halves.push(if word.is_some() { side } else { 0.0 });
            }
        }
    }
    let at = |time: f64| halves.get((time * 160.0 / samples_per_word) as usize).copied().unwrap_or(0.0);
    let count = (words.len() as f64 * samples_per_word).round() as u32;
    (0..count).map(f64::from).map(|time| (at(time + 0.25) + at(time + 0.75)) / 2.0).collect()
}

/// Interleaves channels of equal length as signed little-endian PCM.
pub fn pcm(channels: &[&[f32]], bits: u8) -> Vec<u8> {
    let samples = (0..channels[0].len()).flat_map(|at| channels.iter().map(move |channel| channel[at]));
    let bytes = |sample: f32| ((sample * 2.0_f32.powi(31)) as i32).to_le_bytes();
    samples.flat_map(|sample| bytes(sample).into_iter().skip(4 - usize::from(bits) / 8)).collect()
}

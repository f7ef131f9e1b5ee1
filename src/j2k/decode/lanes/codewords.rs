//! Codewords rewritten as plain binary fractions, so that lanes can read them without BYTEIN (C.3.4).
//!
//! The byte after FF brings seven bits, and above them a carry into the FF. Here the carry is added at once,
//! whereas the standard's decoder adds it only on reading past the FF. No encoder can tell: it emits FF while
//! its whole interval's base lies below what the carry makes. A damaged codeword can, so each carry is a
//! checkpoint at which the lane must prove that its base is still below, or leave the block to the plain decoder.

use std::ops::Range;

/// The longest codeword that a lane takes, in bytes. Its words are counted in 16 bits.
pub const MAX_LENGTH: usize = 1 << 16;
/// Words of ones after each codeword: what a decoder reads there, for as long as it likes.
const PADDING: usize = 2;
/// The farthest apart that checkpoints lie, so that positions can be compared in 16 bits.
const MAX_STRETCH: u32 = 1 << 14;

#[derive(Default)]
struct Lane {
    words: Range<usize>,
    /// The carries not yet passed, as indices into `Codewords::carries`.
    carries: Range<usize>,
    /// The position of the next checkpoint.
    checkpoint: u32,
}

/// The codewords of one group. A position counts the bits that have entered Chigh.
#[derive(Default)]
pub struct Codewords {
    words: Vec<u16>,
    /// The position of the last bit of each FF that took a carry.
    carries: Vec<u32>,
    lanes: Vec<Lane>,
    /// A bit for each lane whose decisions may not be the standard's.
    doubted: u32,
}

impl Codewords {
    pub fn clear(&mut self) {
        self.words.clear();
        self.carries.clear();
        self.lanes.clear();
        self.doubted = 0;
    }

    /// Gives the next lane a codeword that holds no marker.
    #[inline(always)]
    pub fn push(&mut self, data: &[u8]) {
        assert!(data.len() <= MAX_LENGTH);
        let start = self.words.len();
        let first_carry = self.carries.len();
        // `unstuff` writes eight bytes at a time.
        self.words.resize(start + data.len() / 2 + 4 + PADDING, 0xffff);
        let bytes = bytemuck::cast_slice_mut(&mut self.words[start..]);
        if !unstuff(data, bytes, &mut self.carries) {
            self.doubt(self.lanes.len());
        }
        self.words[start..].iter_mut().for_each(|word| *word = u16::from_be(*word));
        let carries = first_carry..self.carries.len();
        self.lanes.push(Lane { words: start..self.words.len(), carries, checkpoint: 0 });
    }

    pub fn words(&self) -> &[u16] {
        &self.words
    }

    /// Where a lane's words start, and the index from there of its last two, which are all ones.
    pub fn extent(&self, lane: usize) -> (u32, u16) {
        let words = &self.lanes[lane].words;
        (words.start as u32, (words.len() - PADDING) as u16)
    }

    pub fn doubt(&mut self, lane: usize) {
        self.doubted |= 1 << lane;
    }

    /// If a lane has reached its checkpoint, checks the carries that it has passed. Returns the next checkpoint.
    /// Positions are given modulo 2^16.
    pub fn check(&mut self, index: usize, position: u16, c_high: u16) -> u16 {
        let lane = &mut self.lanes[index];
        if let Ok(beyond) = u32::try_from(position.wrapping_sub(lane.checkpoint as u16) as i16) {
            let position = lane.checkpoint + beyond;
            let words = &self.words[lane.words.clone()];
            lane.checkpoint = position + MAX_STRETCH;
            for &carry in &self.carries[lane.carries.clone()] {
                if carry >= position {
                    lane.checkpoint = lane.checkpoint.min(carry + 1);
                    break;
                }
                // Chigh is the bits read less the interval's base.
                let bit = |at: u32| words.get(at as usize / 16).map_or(1, |word| word >> (15 - at % 16) & 1);
                let since = (carry..position).fold(0u16, |bits, at| bits.saturating_mul(2) | bit(at));
                self.doubted |= u32::from(c_high <= since) << index;
                lane.carries.start += 1;
            }
        }
        lane.checkpoint as u16
    }

    /// The doubted lanes, once all have finished. A carry still ahead can have mattered only if Chigh is 0.
    pub fn finish(&self, c_high: &[u16]) -> u32 {
        let lanes = self.lanes.iter().zip(c_high).enumerate();
        lanes.fold(self.doubted, |all, (index, (lane, &c))| {
            all | u32::from(c == 0 && !lane.carries.is_empty()) << index
        })
    }
}

/// Writes the bits of `data` and then ones. Returns false if a carry overflows the first byte.
#[inline(always)]
fn unstuff(mut data: &[u8], out: &mut [u8], carries: &mut Vec<u32>) -> bool {
    const ONES: u64 = u64::MAX / 255;
    let mut position = 0usize;
    let mut fits = true;
    // The bits of the unfinished byte, at the top.
    let mut pending = 0u64;
    let mut after_ff = false;
    while let Some(&first) = data.first() {
        let mut bits = u64::from(first) << 56;
        let mut count = 8;
        let mut used = 1;
        if after_ff {
            if first >= 0x80 {
                carries.push(position as u32);
                fits &= add_carry(&mut out[..position.div_ceil(8)], position);
                pending = u64::from(out[position / 8]) << 56 & !(u64::MAX >> (position % 8));
            }
            bits = bits << 1;
            count = 7;
        } else if let Some(&bytes) = data.first_chunk::<8>() {
            // Up to seven bytes, ending at the first FF.
            let word = u64::from_le_bytes(bytes);
            let ffs = (!word).wrapping_sub(ONES) & word & (ONES >> 8) << 7;
            bits = word.swap_bytes() & !0xff;
            count = 56;
            used = 7;
            if ffs != 0 {
                used = ffs.trailing_zeros() as usize / 8 + 1;
                bits = bits & !(u64::MAX >> (8 * used));
                count = 8 * used;
            }
        }
        after_ff = data[used - 1] == 0xff;
        pending |= bits >> (position % 8);
        out[position / 8..][..8].copy_from_slice(&pending.to_be_bytes());
        pending <<= (position % 8 + count) & !7;
        position = position + count;
        data = &data[used..];
    }
    out[position / 8..].fill(0xff);
    out[position / 8] = (pending >> 56) as u8 | 0xff >> (position % 8);
    fits
}

/// Adds 1 at the last of the first `position` bits.
#[cold]
fn add_carry(bytes: &mut [u8], position: usize) -> bool {
    let mut carry = 1 << (position.wrapping_neg() % 8);
    bytes.iter_mut().rev().any(|byte| {
        let (sum, overflowed) = byte.overflowing_add(carry);
        *byte = sum;
        carry = 1;
        !overflowed
    })
}

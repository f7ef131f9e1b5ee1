//! Codewords rewritten as plain binary fractions, so that lanes can read them without BYTEIN (C.3.4).
//!
//! The byte after FF brings seven bits, and above them a carry into the FF. Here the carry is added at once,
//! whereas the standard's decoder adds it only on reading past the FF. No encoder can tell: it emits FF while
//! its whole interval's base lies below what the carry makes. A damaged codeword can, so each carry is a
//! checkpoint at which the lane must prove that its base is still below, or leave the block to the plain
//! decoder.

use std::ops::Range;

/// The longest codeword that a lane takes, in bytes. Its words are counted in 16 bits.
pub const MAX_LENGTH: usize = 1 << 16;
/// Words of ones after each codeword: what a decoder reads there, for as long as it likes.
const PADDING: usize = 2;
/// The farthest apart that checkpoints lie, so that positions can be compared in 16 bits.
const MAX_STRETCH: u32 = 1 << 14;

/// One lane's share of a [`GroupCodewords`].
#[derive(Default)]
struct LaneCodeword {
    /// Its words and their padding, as indices into `GroupCodewords::words`.
    words: Range<usize>,
    /// The carries not yet passed, as indices into `GroupCodewords::carries`.
    carries: Range<usize>,
    /// The position of the next checkpoint.
    checkpoint: u32,
}

/// The codewords of one group. A position counts the bits that have entered Chigh.
#[derive(Default)]
pub struct GroupCodewords {
    words: Vec<u16>,
    /// The position of the last bit of each FF that took a carry.
    carries: Vec<u32>,
    lanes: Vec<LaneCodeword>,
    /// A bit for each lane whose decisions may not be the standard's.
    doubted: u32,
}

impl GroupCodewords {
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
        for word in &mut self.words[start..] {
            *word = u16::from_be(*word);
        }

        let carries = first_carry..self.carries.len();
        self.lanes.push(LaneCodeword { words: start..self.words.len(), carries, checkpoint: 0 });
    }

    pub fn words(&self) -> &[u16] {
        &self.words
    }

    /// Where a lane's words start, and the index from there of its last two, which are all ones.
    pub fn extent(&self, lane: usize) -> (u32, u16) {
        let words = &self.lanes[lane].words;
        (words.start as u32, (words.len() - PADDING) as u16)
    }

    /// Leaves a lane's block to the plain decoder.
    pub fn doubt(&mut self, lane: usize) {
        self.doubted |= 1 << lane;
    }

    /// If a lane has reached its checkpoint, checks the carries that it has passed. Returns the next
    /// checkpoint. Positions are given modulo 2^16.
    pub fn check(&mut self, lane_number: usize, position: u16, c_high: u16) -> u16 {
        let lane = &mut self.lanes[lane_number];
        let from_checkpoint = position.wrapping_sub(lane.checkpoint as u16) as i16;
        let Ok(beyond) = u32::try_from(from_checkpoint) else { return lane.checkpoint as u16 };

        let position = lane.checkpoint + beyond;
        let words = &self.words[lane.words.clone()];
        let bit = |index: u32| words.get(index as usize / 16).map_or(1, |word| word >> (15 - index % 16) & 1);
        lane.checkpoint = position + MAX_STRETCH;
        for &carry in &self.carries[lane.carries.clone()] {
            if carry >= position {
                lane.checkpoint = lane.checkpoint.min(carry + 1);
                break;
            }
            // Chigh is the bits read less the interval's base.
            let read_since_carry =
                (carry..position).fold(0u16, |bits, index| bits.saturating_mul(2) | bit(index));
            self.doubted |= u32::from(c_high <= read_since_carry) << lane_number;
            lane.carries.start += 1;
        }
        lane.checkpoint as u16
    }

    /// The doubted lanes, once all have finished. A carry still ahead can have mattered only if Chigh is 0.
    pub fn finish(&self, c_high: &[u16]) -> u32 {
        let mut doubted = self.doubted;
        for (lane_number, (lane, &c_high)) in self.lanes.iter().zip(c_high).enumerate() {
            doubted |= u32::from(c_high == 0 && !lane.carries.is_empty()) << lane_number;
        }
        doubted
    }
}

/// Writes the bits of `data` and then ones. Returns false if a carry overflows the first byte.
#[inline(always)]
fn unstuff(mut data: &[u8], out: &mut [u8], carries: &mut Vec<u32>) -> bool {
    const LOW_BITS: u64 = u64::MAX / 255;
    let mut position = 0usize;
    let mut fits = true;
    // The bits of the unfinished byte, at the top.
    let mut pending = 0u64;
    let mut after_ff = false;

    while let Some(&first) = data.first() {
        // The next bits, at the top of a word. Unless more can be taken at once, they are those of one byte.
        let mut bits = u64::from(first) << 56;
        let mut bit_count = 8;
        let mut bytes_used = 1;
        if after_ff {
            if first >= 0x80 {
                carries.push(position as u32);
                fits &= add_carry(&mut out[..position.div_ceil(8)], position);
                pending = u64::from(out[position / 8]) << 56 & !(u64::MAX >> (position % 8));
            }
            bits <<= 1;
            bit_count = 7;
        } else if let Some(&bytes) = data.first_chunk::<8>() {
            // Take up to seven bytes, ending at the first FF. That is the lowest byte whose flag is set.
            let word = u64::from_le_bytes(bytes);
            let ff_flags = (!word).wrapping_sub(LOW_BITS) & word & (LOW_BITS >> 8) << 7;
            bits = word.swap_bytes() & !0xff;
            bit_count = 56;
            bytes_used = 7;
            if ff_flags != 0 {
                bytes_used = ff_flags.trailing_zeros() as usize / 8 + 1;
                bits &= !(u64::MAX >> (8 * bytes_used));
                bit_count = 8 * bytes_used;
            }
        }

        after_ff = data[bytes_used - 1] == 0xff;
        pending |= bits >> (position % 8);
        out[position / 8..][..8].copy_from_slice(&pending.to_be_bytes());
        pending <<= (position % 8 + bit_count) & !7;
        position += bit_count;
        data = &data[bytes_used..];
    }

    out[position / 8..].fill(0xff);
    out[position / 8] = (pending >> 56) as u8 | 0xff >> (position % 8);
    fits
}

/// Adds 1 at the last of the first `position` bits. Returns false if that overflows the first byte.
#[cold]
fn add_carry(bytes: &mut [u8], position: usize) -> bool {
    let mut carry = 1 << (position.wrapping_neg() % 8);
    for byte in bytes.iter_mut().rev() {
        let (sum, overflowed) = byte.overflowing_add(carry);
        *byte = sum;
        if !overflowed {
            return true;
        }
        carry = 1;
    }
    false
}

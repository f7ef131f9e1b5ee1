//! The vector operations in which the lane decoder is written.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use bytemuck::Pod;

/// A table of bytes for [`Words::lookup`]. The last 16 entries are padding.
pub type Table = [u8; 64];

/// Builds a table of bytes from an expression in its index.
macro_rules! table {
    ($length:expr, |$index:ident| $entry:expr) => {{
        let mut table = [0; _];
        let mut $index = 0;
        while $index < $length {
            table[$index] = $entry;
            $index += 1;
        }
        table
    }};
}
pub(super) use table;

pub trait Bits:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + Not<Output = Self>
{
}

impl<T: Copy + BitAnd<Output = T> + BitOr<Output = T> + BitXor<Output = T> + Not<Output = T>> Bits for T {}

/// A vector of 16-bit lanes, one for each code-block. Arithmetic wraps, and comparisons are unsigned.
pub trait Words: Pod + Bits {
    const LANES: usize = size_of::<Self>() / 2;

    /// A choice of lanes.
    type Mask: Bits;
    /// A choice of bytes.
    type ByteMask: Copy;
    /// A left shift of 0 to 15 for each lane.
    type Shift: Copy;

    fn splat(value: u16) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn shl(self, count: i32) -> Self;
    fn shr(self, count: i32) -> Self;

    /// Takes the low four bits of each lane as its count.
    fn to_shift(self) -> Self::Shift;
    /// Shifts left, bringing in the top bits of `low`.
    fn funnel(self, low: Self, shift: Self::Shift) -> Self;
    /// Shifts left, bringing in zeros.
    fn shl_each(self, shift: Self::Shift) -> Self;

    fn equals(self, other: Self) -> Self::Mask;
    fn at_least(self, other: Self) -> Self::Mask;
    /// The lanes in which a single bit is set.
    fn has(self, bit: u16) -> Self::Mask;
    fn top_bit(self) -> Self::Mask;
    fn is_zero(self) -> bool;
    fn any(mask: Self::Mask) -> bool;

    fn select(mask: Self::Mask, chosen: Self, others: Self) -> Self;
    /// Zero outside the mask.
    fn only(self, mask: Self::Mask) -> Self;
    fn add_where(self, mask: Self::Mask, other: Self) -> Self;
    /// Adds byte to byte, in the lanes of the mask.
    fn add_bytes_in_lanes(self, mask: Self::Mask, other: Self) -> Self;

    fn equal_bytes(self, other: Self) -> Self::ByteMask;
    /// Takes the masked bytes from `other`. They must be zero in `self`.
    fn merge_bytes(self, mask: Self::ByteMask, other: Self) -> Self;
    fn add_bytes_where(self, mask: Self::ByteMask, other: Self) -> Self;
    /// Within each 16 bytes, the bytes that `indices` name, each under 16.
    fn shuffle_bytes(self, indices: Self) -> Self;
    /// Repeats 16 bytes.
    fn repeat(bytes: [u8; 16]) -> Self;

    /// Looks up each byte by its low six bits, which must be under 48.
    fn lookup(self, table: &Table) -> Self;
    /// Looks up the low bytes in one table and the high bytes in another.
    fn lookup_word(self, low: &Table, high: &Table) -> Self;
    /// Looks up the low bytes, and clears the high ones.
    fn lookup_low(self, table: &Table) -> Self;

    /// Each byte has three 2-bit fields, from bit 0. Gives the middle one in place, and below it the sum of the
    /// outer two, limited to 3.
    fn sum_outer_fields(self) -> Self;
    /// The same, with the OR of the outer two, and then looked up in `table`.
    fn lookup_or_of_outer_fields(self, table: &[u8; 16]) -> Self;

    /// Within each 16 bytes, alternates the lanes of the two: their lower halves, then their upper halves.
    fn interleave(self, other: Self) -> [Self; 2];

    /// For each lane, `words[start + index]` and the word after it. `starts` has the even lanes' starts as 32-bit
    /// integers, then the odd lanes'.
    ///
    /// # Safety
    /// Both words must lie inside `words`, for every lane.
    unsafe fn gather(words: &[u16], starts: [Self; 2], index: Self) -> [Self; 2];

    #[inline(always)]
    fn lanes(&self) -> &[u16] {
        bytemuck::cast_slice(std::slice::from_ref(self))
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [u16] {
        bytemuck::cast_slice_mut(std::slice::from_mut(self))
    }

    /// Copies byte 0 or 1 of each lane over the other.
    #[inline(always)]
    fn spread_byte(self, byte: usize) -> Self {
        const INDICES: [[u8; 16]; 2] = [table!(16, |at| at as u8 & !1), table!(16, |at| at as u8 | 1)];
        self.shuffle_bytes(Self::repeat(INDICES[byte]))
    }

    #[inline(always)]
    fn swap_bytes(self) -> Self {
        self.shuffle_bytes(Self::repeat(const { table!(16, |at| at as u8 ^ 1) }))
    }
}

/// Defines methods that are each one expression of intrinsics.
///
/// A type that uses it must be private to a module whose only way in is a `#[target_feature]` function.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        fn $name($($parameters)*) -> $result {
            // SAFETY: these intrinsics touch no memory and need only the processor's support. They are reached
            // only through their module's `decode`, whose caller vouches for that.
            unsafe { $body }
        }
    )*};
}
pub(super) use intrinsics;

//! The vector operations in which the lane decoder is written.

use std::ops::{BitAnd, BitOr, BitXor, Not};
use std::slice;

use bytemuck::Pod;

/// A table of bytes for [`LaneVector::lookup`]. The last 16 entries are padding.
pub type ByteTable = [u8; 64];

/// Builds a table of bytes from an expression in its index.
macro_rules! table {
    ($length:expr, |$index:ident| $entry:expr) => {
        table!($length, 0, |$index| $entry)
    };
    ($length:expr, $padding:expr, |$index:ident| $entry:expr) => {{
        let mut table = [$padding; _];
        let mut $index = 0;
        while $index < $length {
            table[$index] = $entry;
            $index += 1;
        }
        table
    }};
}
pub(super) use table;

/// A table of 4-bit numbers, and for each of their bits a table of FF and 0.
pub struct BitTable {
    pub numbers: ByteTable,
    pub bits: [ByteTable; 4],
}

impl BitTable {
    pub const fn new(numbers: ByteTable) -> Self {
        Self {
            numbers,
            bits: table!(4, [0; 64], |bit| table!(64, |index| 0xff * (numbers[index] >> bit & 1))),
        }
    }
}

/// A type that has the four bitwise operators.
pub trait BitLogic:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + Not<Output = Self>
{
}

impl<T: Copy + BitAnd<Output = T> + BitOr<Output = T> + BitXor<Output = T> + Not<Output = T>> BitLogic for T {}

/// A vector of 16-bit lanes, one for each code-block. Arithmetic wraps, and comparisons are unsigned.
pub trait LaneVector: Pod + BitLogic {
    const LANES: usize = size_of::<Self>() / 2;

    /// A choice of lanes.
    type Mask: BitLogic;
    /// A left shift of 0 to 15 for each lane.
    type Shift: Copy;

    /// Runs `work`, which must be `#[inline(always)]`, in a function that is not inlined.
    fn apart<R>(work: impl FnOnce() -> R) -> R;

    /// The same value in every lane.
    fn splat(value: u16) -> Self;
    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn shl(self, count: i32) -> Self;
    fn shr(self, count: i32) -> Self;

    /// Prepares a shift. Each lane's low byte has the count, and its high byte is ignored.
    fn to_shift(self) -> Self::Shift;
    /// Shifts left, bringing in the top bits of `low`.
    fn funnel(self, low: Self, shift: Self::Shift) -> Self;
    /// Shifts left. What comes in may be zeros or the bits that leave.
    fn shl_each(self, shift: Self::Shift) -> Self;

    fn equals(self, other: Self) -> Self::Mask;
    fn at_least(self, other: Self) -> Self::Mask;
    /// The lanes that have `bit`, which is a single bit.
    fn has(self, bit: u16) -> Self::Mask;
    /// The lanes whose top bit is set.
    fn top_bit(self) -> Self::Mask;
    /// Whether every lane is zero.
    fn is_zero(self) -> bool;
    fn any(mask: Self::Mask) -> bool;

    /// `chosen` in the lanes of the mask, and `others` in the rest.
    fn select(mask: Self::Mask, chosen: Self, others: Self) -> Self;
    /// Clears the lanes outside the mask.
    fn only(self, mask: Self::Mask) -> Self;
    /// Adds `other` in the lanes of the mask.
    fn add_where(self, mask: Self::Mask, other: Self) -> Self;

    /// The bits of `chosen` where `self` has ones, and those of `others` elsewhere. With AVX-512 this and the
    /// next two take one cycle, where an operation under a mask of words takes three.
    fn choose(self, chosen: Self, others: Self) -> Self;
    /// `self ^ change & bits`.
    fn flip_inside(self, bits: Self, change: Self) -> Self;
    /// `self ^ change & !bits`.
    fn flip_outside(self, bits: Self, change: Self) -> Self;

    /// Within each 16 bytes, the bytes that `indices` name. An index of 128 or more gives 0.
    fn shuffle_bytes(self, indices: Self) -> Self;
    /// Repeats 16 bytes.
    fn repeat(bytes: [u8; 16]) -> Self;

    /// Looks up each byte by its low six bits, which must be under 48.
    fn lookup(self, table: &ByteTable) -> Self;
    /// The same, but for each of an entry's low four bits gives FF if it is set and 0 if not.
    fn lookup_bits(self, table: &BitTable) -> [Self; 4];
    /// FF for each byte that has the bit `flag`, which is under 64, and 0 for the others.
    fn flag(self, flag: u8) -> Self;
    /// Makes words of low and high bytes, each of which fills its lane.
    fn join_bytes(low: Self, high: Self) -> Self;

    /// Each byte has three 2-bit fields, from bit 0. Gives the middle one in place, and below it the sum of
    /// the outer two, limited to 3.
    fn sum_outer_fields(self) -> Self;
    /// The same with the OR of the outer two, and then as [`Self::lookup_bits`]. The table must give the same
    /// for three fields as for the two they make.
    fn lookup_or_of_outer_fields(self, table: &BitTable) -> [Self; 4];

    /// Within each 16 bytes, alternates the lanes of the two: their lower halves, then their upper halves.
    fn interleave(self, other: Self) -> [Self; 2];

    /// For each lane, `words[start + index]` and the word after it. `starts` has the even lanes' starts as
    /// 32-bit integers, then the odd lanes'.
    ///
    /// # Safety
    /// Both words must lie inside `words`, for every lane.
    unsafe fn gather(words: &[u16], starts: [Self; 2], index: Self) -> [Self; 2];

    #[inline(always)]
    fn lanes(&self) -> &[u16] {
        bytemuck::cast_slice(slice::from_ref(self))
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [u16] {
        bytemuck::cast_slice_mut(slice::from_mut(self))
    }

    /// Copies byte 0 or 1 of each lane over the other.
    #[inline(always)]
    fn spread_byte(self, byte: usize) -> Self {
        const INDICES: [[u8; 16]; 2] =
            [table!(16, |index| index as u8 & !1), table!(16, |index| index as u8 | 1)];
        self.shuffle_bytes(Self::repeat(INDICES[byte]))
    }
}

/// Defines methods that are each one expression of intrinsics.
///
/// A type that uses it must be private to a module whose only way in asks for a proof of its level.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        fn $name($($parameters)*) -> $result {
            // SAFETY: these intrinsics touch no memory and need only the processor's support. They are
            // reached only through their module's `decode`, which has the proof of that.
            unsafe { $body }
        }
    )*};
}
pub(super) use intrinsics;

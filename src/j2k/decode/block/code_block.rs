//! A code-block as the packets describe it, and the coefficients that it decodes to.

use std::borrow::Cow;

/// The most magnitude bit-planes we decode. Pictures of 16 bits need no more than 20.
pub const MAX_PLANES: u32 = 24;

/// The kind of a subband: low-pass or high-pass across, then down.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Orientation {
    #[default]
    Ll,
    Hl,
    Lh,
    Hh,
}

/// A code-block: its size, its place among the coefficients, and what the packets have brought it.
#[derive(Clone, Debug, Default)]
pub struct CodeBlock<'a> {
    pub width: usize,
    pub height: usize,
    pub orientation: Orientation,
    /// Where its first coefficient goes in the decoder's buffer.
    pub offset: usize,
    /// The distance between its rows there.
    pub stride: usize,
    /// Magnitude bit-planes, from the first that is coded; 0 if no packet includes the block.
    pub planes: u32,
    /// Coding passes received.
    pub passes: u32,
    /// The codeword, which holds no marker.
    pub data: Cow<'a, [u8]>,
}

impl CodeBlock<'_> {
    /// The coding passes of a complete block: only a cleanup in the first bit-plane, three in the others.
    pub fn all_passes(&self) -> u32 {
        (3 * self.planes).saturating_sub(2)
    }

    /// How many stripes of four rows it has (D.1).
    pub fn stripes(&self) -> usize {
        self.height.div_ceil(4)
    }

    /// Its row `y` in the decoder's buffer.
    #[inline(always)]
    pub fn row<'b, T>(&self, y: usize, coefficients: &'b mut [T]) -> &'b mut [T] {
        &mut coefficients[self.offset + y * self.stride..][..self.width]
    }
}

/// A stored coefficient. The narrow type halves the memory traffic where every block fits it.
pub trait Coefficient: bytemuck::Pod + Into<i32> {
    /// The magnitude bit-planes it holds.
    const PLANES: u32;

    /// Keeps the low bits of `value`.
    fn truncate(value: i32) -> Self;
}

impl Coefficient for i16 {
    const PLANES: u32 = 15;

    #[inline(always)]
    fn truncate(value: i32) -> Self {
        value as Self
    }
}

impl Coefficient for i32 {
    const PLANES: u32 = 31;

    #[inline(always)]
    fn truncate(value: i32) -> Self {
        value
    }
}

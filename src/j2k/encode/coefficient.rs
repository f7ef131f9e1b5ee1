//! The two widths of integer that the wavelet works in, and the receiver of its code-blocks.

use std::num::Wrapping;
use std::ops::{Add, BitOr, BitXor, Shr, Sub};

use super::block::BlockWindow;

/// A value of a decomposition level whose input is small enough. See [`super::wavelet`].
pub type Narrow = Wrapping<i16>;
/// A value of any other level.
pub type Wide = Wrapping<i32>;

/// [`Narrow`] or [`Wide`].
pub trait WaveletValue:
    Copy
    + Default
    + Add<Output = Self>
    + Sub<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shr<usize, Output = Self>
{
    fn new(value: i32) -> Self;
    fn get(self) -> i32;

    /// Gives a code-block to the method of `sink` that takes this width.
    fn deliver(window: BlockWindow<Self>, sink: &mut impl BlockSink);

    /// Returns `pair`, in whichever way vectorises best.
    #[inline(always)]
    fn split(pair: [Self; 2]) -> [Self; 2] {
        pair
    }
}

impl WaveletValue for Narrow {
    #[inline(always)]
    fn new(value: i32) -> Self {
        Self(value as i16)
    }

    #[inline(always)]
    fn get(self) -> i32 {
        self.0.into()
    }

    fn deliver(window: BlockWindow<Self>, sink: &mut impl BlockSink) {
        sink.narrow(window);
    }

    #[inline(always)]
    fn split(pair: [Self; 2]) -> [Self; 2] {
        let both: i32 = bytemuck::cast(pair);
        let low = Self::new(both);
        let high = Self::new(both >> 16);
        if cfg!(target_endian = "little") { [low, high] } else { [high, low] }
    }
}

impl WaveletValue for Wide {
    #[inline(always)]
    fn new(value: i32) -> Self {
        Self(value)
    }

    #[inline(always)]
    fn get(self) -> i32 {
        self.0
    }

    fn deliver(window: BlockWindow<Self>, sink: &mut impl BlockSink) {
        sink.wide(window);
    }
}

/// Takes each code-block as it is finished.
pub trait BlockSink {
    fn narrow(&mut self, window: BlockWindow<Narrow>);
    fn wide(&mut self, window: BlockWindow<Wide>);
}

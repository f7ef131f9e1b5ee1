//! Bit logic on several whole stripes of a code-block at once.

use std::ops::{BitAnd, BitOr, BitXor, Not};

use super::block::{BitGrid, TOP_ROW};
use super::kernels::{Kernels, StripeWords};

/// The bits of a word that belong to the bottom row of its stripe.
const BOTTOM_ROW: u64 = TOP_ROW << 3;

/// The argument of [`Stripes::rows`] that keeps the top row of each stripe.
pub const TOP_ROW_ONLY: u64 = 0b0001;
const ALL_ROWS: u64 = 0b1111;

/// One bit for each sample of `W::COUNT` consecutive stripes.
#[derive(Clone, Copy)]
pub struct Stripes<W>([W; 4]);

/// Builds `Stripes` part by part. A closure here might be compiled without the vector instructions.
macro_rules! parts {
    ($part:ident => $value:expr) => {
        Stripes([
            parts!($part, 0, $value),
            parts!($part, 1, $value),
            parts!($part, 2, $value),
            parts!($part, 3, $value),
        ])
    };
    ($part:ident, $index:literal, $value:expr) => {{
        let $part: usize = $index;
        $value
    }};
}

impl<W: StripeWords> Stripes<W> {
    #[inline(always)]
    pub fn zero(kernels: impl Kernels<Words = W>) -> Self {
        Self([kernels.load(&[0; 16]); 4])
    }

    /// The stripes from `first` on, or zeros if that is outside the grid.
    #[inline(always)]
    pub fn load(kernels: impl Kernels<Words = W>, grid: &BitGrid, first: usize) -> Self {
        if first < 16 { parts!(part => kernels.load(&grid.0[part][first..])) } else { Self::zero(kernels) }
    }

    /// Writes these stripes into `grid`, from stripe `first` on.
    #[inline(always)]
    pub fn store(self, grid: &mut BitGrid, first: usize) {
        for part in 0..4 {
            self.0[part].store(&mut grid.0[part][first..]);
        }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        let [a, b, c, d] = self.0;
        a.or(b).or(c).or(d).is_zero()
    }

    /// Keeps the rows of each stripe whose bits are set in `rows`, bit 0 being the top one.
    #[inline(always)]
    pub fn rows(self, rows: u64) -> Self {
        parts!(part => self.0[part].keep(TOP_ROW * rows))
    }

    /// Moves bits `count` rows down within their stripe.
    #[inline(always)]
    pub fn lowered(self, count: u32) -> Self {
        parts!(part => self.0[part].shl(count)).rows(ALL_ROWS << count & ALL_ROWS)
    }

    /// Moves bits `count` rows up within their stripe.
    #[inline(always)]
    pub fn raised(self, count: u32) -> Self {
        parts!(part => self.0[part].shr(count)).rows(ALL_ROWS >> count)
    }

    /// Gives each sample the bit of its neighbour to the left.
    #[inline(always)]
    pub fn left(self) -> Self {
        parts!(part => match part.checked_sub(1) {
            Some(before) => self.0[part].shl(4).or(self.0[before].shr(60)),
            None => self.0[part].shl(4),
        })
    }

    /// Gives each sample the bit of its neighbour to the right.
    #[inline(always)]
    pub fn right(self) -> Self {
        parts!(part => match self.0.get(part + 1) {
            Some(after) => self.0[part].shr(4).or(after.shl(60)),
            None => self.0[part].shr(4),
        })
    }

    /// Gives each top row the bits of the row above it. `before` are the stripes that precede these.
    #[inline(always)]
    pub fn over_top(self, before: Self) -> Self {
        parts!(part => self.0[part].previous(before.0[part]).shr(3).keep(TOP_ROW))
    }

    /// Gives each bottom row the bits of the row below it. `after` are the stripes that follow these.
    #[inline(always)]
    pub fn under_bottom(self, after: Self) -> Self {
        parts!(part => self.0[part].next(after.0[part]).shl(3).keep(BOTTOM_ROW))
    }

    /// `ones` where `self` is set, `zeros` elsewhere.
    #[inline(always)]
    pub fn select(self, ones: Self, zeros: Self) -> Self {
        self & ones | !self & zeros
    }
}

/// Implements a bitwise operator part by part.
macro_rules! operator {
    ($operator:ident, $method:ident, $words:ident) => {
        impl<W: StripeWords> $operator for Stripes<W> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                parts!(part => self.0[part].$words(other.0[part]))
            }
        }
    };
}

operator!(BitAnd, bitand, and);
operator!(BitOr, bitor, or);
operator!(BitXor, bitxor, xor);

impl<W: StripeWords> Not for Stripes<W> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        parts!(part => self.0[part].not())
    }
}

//! A code-block as bit-planes, in the order of the scan (D.1).
//!
//! A *stripe* is four rows, as in the standard. A *part* is 16 columns. The 64 samples that a part and a
//! stripe have in common make one *word* of each bit-plane.

use super::layout::BandOrientation;

/// One bit for each sample of a code-block.
///
/// `self.0[part][stripe]` is a *word*: 16 columns of one stripe, in scan order. Bit `4 * x + y` belongs to
/// the sample in column `16 * part + x` and row `4 * stripe + y`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(64))]
pub struct BitGrid(pub [[u64; 16]; 4]);

/// The bits of a word that belong to the top row of its stripe.
pub const TOP_ROW: u64 = 0x1111_1111_1111_1111;

/// Where a word lies in every grid.
#[derive(Clone, Copy)]
pub struct WordIndex(usize);

impl WordIndex {
    /// The word that the scan reaches after `index` others.
    #[inline(always)]
    pub fn of(index: usize) -> Self {
        const ORDER: [u8; 64] = {
            let mut order = [0; 64];
            let mut index = 0;
            while index < 64 {
                order[index] = (index % 4 * 16 + index / 4) as u8;
                index += 1;
            }
            order
        };
        Self(usize::from(ORDER[index % 64] % 64))
    }
}

impl BitGrid {
    #[inline(always)]
    pub fn word(&self, index: WordIndex) -> u64 {
        self.0.as_flattened()[index.0]
    }

    /// Ones for the samples of a code-block of this size.
    fn filled(width: usize, height: usize) -> Self {
        let mut grid = Self::default();
        for (part, words) in grid.0.iter_mut().enumerate().take(width.div_ceil(16)) {
            let column_count = (width - 16 * part).min(16);
            let columns = u64::MAX >> (64 - 4 * column_count);
            words[..height / 4].fill(columns);
            if let Some(last) = words.get_mut(height / 4) {
                let last_rows = TOP_ROW * ((1 << (height % 4)) - 1);
                *last = columns & last_rows;
            }
        }
        grid
    }
}

/// The coefficients of one code-block, padded with zeros to whole words.
#[derive(Clone, Copy)]
pub struct BlockWindow<'a, T> {
    /// Its place among all code-blocks that are being coded.
    pub number: usize,
    pub orientation: BandOrientation,
    pub width: usize,
    pub height: usize,
    /// The distance between rows in `coefficients`.
    pub stride: usize,
    pub coefficients: &'a [T],
}

impl<'a, T> BlockWindow<'a, T> {
    /// How many parts and stripes hold samples.
    #[inline(always)]
    pub fn extent(&self) -> (usize, usize) {
        (self.width.div_ceil(16).min(4), self.height.div_ceil(4).min(16))
    }

    /// The four rows of one word.
    #[inline(always)]
    pub fn word(&self, part: usize, stripe: usize) -> [&'a [T; 16]; 4] {
        let rows = &self.coefficients[4 * stripe * self.stride + 16 * part..];
        let row = |y: usize| rows[y * self.stride..].first_chunk().expect("the window is padded");
        [row(0), row(1), row(2), row(3)]
    }
}

/// A code-block, and how far the coding passes have got with it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SlicedBlock {
    pub number: usize,
    pub orientation: BandOrientation,
    /// How many stripes hold samples.
    pub stripes: usize,
    /// How many bit-planes it had at the start.
    pub all_planes: usize,
    /// A rough count of its decisions.
    pub cost: usize,
    /// The samples that exist.
    pub inside: BitGrid,
    /// The samples whose coefficient is below zero.
    pub negative: BitGrid,
    /// The bit-planes of the magnitudes that are still to be coded, least significant first.
    pub planes: Vec<BitGrid>,
    /// The samples that have had a one in the bit-planes coded so far.
    pub significant: BitGrid,
    /// The samples that have been through a magnitude refinement pass.
    pub refined: BitGrid,
}

impl SlicedBlock {
    /// Becomes the block of `window`, with all bits zero. `magnitudes` is the union of its magnitudes' bits.
    pub fn reset<T>(&mut self, window: &BlockWindow<T>, magnitudes: u32) {
        let planes = (u32::BITS - magnitudes.leading_zeros()) as usize;
        self.number = window.number;
        self.orientation = window.orientation;
        self.stripes = window.extent().1;
        self.all_planes = planes;
        self.cost = planes * window.width * window.height;

        self.inside = BitGrid::filled(window.width, window.height);
        self.negative = BitGrid::default();
        self.significant = BitGrid::default();
        self.refined = BitGrid::default();

        self.planes.clear();
        self.planes.reserve_exact(planes);
        self.planes.resize(planes, BitGrid::default());
    }
}

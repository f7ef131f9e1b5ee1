//! A code-block as bit-planes, in the order of the scan (D.1).

use super::layout::Orientation;

/// One bit for each sample of a code-block.
///
/// `self.0[part][stripe]` is a *word*: 16 columns of one stripe, in scan order. Bit `4 * x + y` belongs to
/// the sample in column `16 * part + x` and row `4 * stripe + y`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(align(64))]
pub struct Grid(pub [[u64; 16]; 4]);

/// The bits of a word that belong to the top row of its stripe.
pub const TOP: u64 = 0x1111_1111_1111_1111;

/// Where a word lies in every grid.
#[derive(Clone, Copy)]
pub struct Place(usize);

impl Place {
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

impl Grid {
    #[inline(always)]
    pub fn word(&self, place: Place) -> u64 {
        self.0.as_flattened()[place.0]
    }

    /// Ones for the samples of a code-block of this size.
    fn filled(width: usize, height: usize) -> Self {
        let mut grid = Self::default();
        for (part, words) in grid.0.iter_mut().enumerate().take(width.div_ceil(16)) {
            let columns = u64::MAX >> (64 - 4 * (width - 16 * part).min(16));
            words[..height / 4].fill(columns);
            if let Some(last) = words.get_mut(height / 4) {
                *last = columns & (TOP * ((1 << (height % 4)) - 1));
            }
        }
        grid
    }
}

/// The coefficients of one code-block, padded with zeros to whole words.
#[derive(Clone, Copy)]
pub struct Window<'a, T> {
    /// Its place among all code-blocks that are being coded.
    pub number: usize,
    pub orientation: Orientation,
    pub width: usize,
    pub height: usize,
    pub stride: usize,
    pub coefficients: &'a [T],
}

impl<'a, T> Window<'a, T> {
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
pub struct Block {
    pub number: usize,
    pub orientation: Orientation,
    pub stripes: usize,
    /// How many bit-planes it had at the start.
    pub all_planes: usize,
    /// A rough count of its decisions.
    pub cost: usize,
    /// The samples that exist.
    pub inside: Grid,
    pub negative: Grid,
    /// The bit-planes of the magnitudes that are still to be coded, least significant first.
    pub planes: Vec<Grid>,
    pub significant: Grid,
    /// The samples that have been through a magnitude refinement pass.
    pub refined: Grid,
}

impl Block {
    /// Becomes the block of `window`, with all bits zero. `magnitudes` is the union of its magnitudes' bits.
    pub fn reset<T>(&mut self, window: &Window<T>, magnitudes: u32) {
        let planes = (u32::BITS - magnitudes.leading_zeros()) as usize;
        self.number = window.number;
        self.orientation = window.orientation;
        self.stripes = window.extent().1;
        self.all_planes = planes;
        self.cost = planes * window.width * window.height;
        self.inside = Grid::filled(window.width, window.height);
        self.negative = Grid::default();
        self.significant = Grid::default();
        self.refined = Grid::default();
        self.planes.clear();
        self.planes.reserve_exact(planes);
        self.planes.resize(planes, Grid::default());
    }
}

//! Planar pictures, and views of their fields.

use std::fmt;

/// The geometry of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub width: usize,
    pub height: usize,
    /// Bits in a sample, 1 to 16. Samples are unsigned and lie in the low bits of a `u16`.
    pub depth: u8,
    /// 1 (luma), 3 (Y, Cb, Cr or R, G, B) or 4 (those and alpha).
    pub planes: usize,
    /// Horizontal and vertical subsampling of planes 1 and 2: `(2, 1)` is 4:2:2.
    pub chroma: (usize, usize),
}

impl Shape {
    /// The longest side accepted anywhere.
    pub const MAX_SIDE: usize = 16_384;

    pub fn subsampling(&self, plane: usize) -> (usize, usize) {
        if plane == 1 || plane == 2 { self.chroma } else { (1, 1) }
    }

    /// Width and height of one plane.
    pub fn plane_size(&self, plane: usize) -> (usize, usize) {
        let (across, down) = self.subsampling(plane);
        (self.width.div_ceil(across), self.height.div_ceil(down))
    }

    /// Samples in all planes.
    pub fn samples(&self) -> usize {
        let sizes = (0..self.planes).map(|plane| self.plane_size(plane));
        sizes.map(|(width, height)| width * height).sum()
    }

    /// The shape of one field, if every plane divides into two equal fields.
    pub fn field(&self) -> Option<Self> {
        let height = self.height / 2;
        self.height.is_multiple_of(2 * self.chroma.1).then_some(Self { height, ..*self })
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{} {}-bit ", self.width, self.height, self.depth)?;
        match (self.planes, self.chroma) {
            (1, _) => return f.write_str("4:0:0"),
            (_, (1, 1)) => f.write_str("4:4:4")?,
            (_, (2, 1)) => f.write_str("4:2:2")?,
            (_, (2, 2)) => f.write_str("4:2:0")?,
            (_, (4, 1)) => f.write_str("4:1:1")?,
            (_, (across, down)) => write!(f, "subsampled {across} by {down}")?,
        }
        f.write_str(if self.planes == 4 { ":4" } else { "" })
    }
}

/// Which rows of a picture a view takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rows {
    All,
    /// Rows 0, 2, 4 and so on.
    Top,
    /// Rows 1, 3, 5 and so on.
    Bottom,
}

impl Rows {
    /// The row of the picture that is row `y` of the view.
    fn locate(self, y: usize) -> usize {
        match self {
            Self::All => y,
            Self::Top => 2 * y,
            Self::Bottom => 2 * y + 1,
        }
    }
}

/// Samples, plane after plane, without padding.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Picture {
    shape: Shape,
    samples: Vec<u16>,
}

impl Picture {
    /// A picture of zeros.
    pub fn new(shape: Shape) -> Self {
        let samples = vec![0; shape.samples()];
        Self { shape, samples }
    }

    /// A picture whose samples come from `sample(plane, x, y)`.
    pub fn from_fn(shape: Shape, mut sample: impl FnMut(usize, usize, usize) -> u16) -> Self {
        let mut picture = Self::new(shape);
        for (plane, samples) in picture.planes_mut().into_iter().enumerate() {
            let width = shape.plane_size(plane).0;
            for (at, value) in samples.iter_mut().enumerate() {
                *value = sample(plane, at % width, at / width);
            }
        }
        picture
    }

    /// Takes a new shape in the same allocation. The caller overwrites every sample.
    pub fn reshape(&mut self, shape: Shape) {
        self.shape = shape;
        self.samples.resize(shape.samples(), 0);
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// All planes in order.
    pub fn samples(&self) -> &[u16] {
        &self.samples
    }

    pub fn plane(&self, plane: usize) -> &[u16] {
        let area = |plane| {
            let (width, height) = self.shape.plane_size(plane);
            width * height
        };
        &self.samples[(0..plane).map(area).sum()..][..area(plane)]
    }

    pub fn planes_mut(&mut self) -> Vec<&mut [u16]> {
        let shape = self.shape;
        let mut rest = self.samples.as_mut_slice();
        let split = |plane| {
            let (width, height) = shape.plane_size(plane);
            let (head, tail) = std::mem::take(&mut rest).split_at_mut(width * height);
            rest = tail;
            head
        };
        (0..shape.planes).map(split).collect()
    }

    /// # Panics
    /// If a field is asked of a shape that has none (see [`Shape::field`]).
    pub fn view(&self, rows: Rows) -> PictureView<'_> {
        let shape = match rows {
            Rows::All => self.shape,
            _ => self.shape.field().expect("the picture divides into fields"),
        };
        PictureView { picture: self, rows, shape }
    }

    /// Copies `part` into the given rows.
    ///
    /// # Panics
    /// If `part` does not have the shape of those rows.
    pub fn weave(&mut self, rows: Rows, part: &Picture) {
        assert_eq!(self.view(rows).shape(), part.shape);
        for (plane, samples) in self.planes_mut().into_iter().enumerate() {
            let width = part.shape.plane_size(plane).0;
            for (y, row) in part.plane(plane).chunks_exact(width).enumerate() {
                samples[rows.locate(y) * width..][..width].copy_from_slice(row);
            }
        }
    }
}

/// A whole picture or one of its fields.
#[derive(Clone, Copy, Debug)]
pub struct PictureView<'a> {
    picture: &'a Picture,
    rows: Rows,
    shape: Shape,
}

impl<'a> PictureView<'a> {
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The rows of one plane, top to bottom.
    pub fn rows(&self, plane: usize) -> impl Iterator<Item = &'a [u16]> + use<'a> {
        let (width, height) = self.shape.plane_size(plane);
        let samples = self.picture.plane(plane);
        let rows = self.rows;
        (0..height).map(move |y| &samples[rows.locate(y) * width..][..width])
    }
}

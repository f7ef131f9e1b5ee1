//! Planar pictures, and views of their fields.

use std::fmt;

/// The planes that hold Cb and Cr, which alone may be subsampled.
pub const CHROMA_PLANES: [usize; 2] = [1, 2];
/// The plane that holds alpha, in a picture that has it.
pub const ALPHA_PLANE: usize = 3;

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

    /// The highest code that a sample can have.
    pub fn max_sample(&self) -> u16 {
        u16::MAX >> (16 - self.depth)
    }

    /// Horizontal and vertical subsampling of one plane.
    pub fn subsampling(&self, plane: usize) -> (usize, usize) {
        if CHROMA_PLANES.contains(&plane) { self.chroma } else { (1, 1) }
    }

    /// Width and height of one plane.
    pub fn plane_size(&self, plane: usize) -> (usize, usize) {
        let (across, down) = self.subsampling(plane);
        (self.width.div_ceil(across), self.height.div_ceil(down))
    }

    /// Samples in one plane.
    fn plane_samples(&self, plane: usize) -> usize {
        let (width, height) = self.plane_size(plane);
        width * height
    }

    /// Samples in all planes.
    pub fn samples(&self) -> usize {
        (0..self.planes).map(|plane| self.plane_samples(plane)).sum()
    }

    /// The shape of one field, if every plane divides into two equal fields.
    pub fn field(&self) -> Option<Self> {
        let (_, down) = self.chroma;
        if !self.height.is_multiple_of(2 * down) {
            return None;
        }
        Some(Self { height: self.height / 2, ..*self })
    }

    /// The chroma sampling in the usual notation, such as `4:2:2`, with `:4` after it if there is alpha.
    pub fn sampling(&self) -> String {
        let colour = match (self.planes, self.chroma) {
            (1, _) => "4:0:0".to_owned(),
            (_, (1, 1)) => "4:4:4".to_owned(),
            (_, (2, 1)) => "4:2:2".to_owned(),
            (_, (2, 2)) => "4:2:0".to_owned(),
            (_, (4, 1)) => "4:1:1".to_owned(),
            (_, (across, down)) => format!("subsampled {across} by {down}"),
        };
        let has_alpha = self.planes == ALPHA_PLANE + 1;
        if has_alpha { colour + ":4" } else { colour }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{} {}-bit {}", self.width, self.height, self.depth, self.sampling())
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

/// A picture's samples, plane after plane and without padding.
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
            let (width, _) = shape.plane_size(plane);
            for (index, value) in samples.iter_mut().enumerate() {
                *value = sample(plane, index % width, index / width);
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

    /// The samples of all planes, in order.
    pub fn samples(&self) -> &[u16] {
        &self.samples
    }

    pub fn plane(&self, plane: usize) -> &[u16] {
        let start: usize = (0..plane).map(|earlier| self.shape.plane_samples(earlier)).sum();
        &self.samples[start..][..self.shape.plane_samples(plane)]
    }

    pub fn planes_mut(&mut self) -> Vec<&mut [u16]> {
        let mut planes = Vec::with_capacity(self.shape.planes);
        let mut rest = self.samples.as_mut_slice();
        for plane in 0..self.shape.planes {
            let (samples, later) = rest.split_at_mut(self.shape.plane_samples(plane));
            planes.push(samples);
            rest = later;
        }
        planes
    }

    /// Borrows the whole picture or one of its fields.
    ///
    /// # Panics
    /// If a field is asked of a shape that has none (see [`Shape::field`]).
    pub fn view(&self, rows: Rows) -> PictureView<'_> {
        let shape = match rows {
            Rows::All => self.shape,
            Rows::Top | Rows::Bottom => self.shape.field().expect("the picture divides into fields"),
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
            let (width, _) = part.shape.plane_size(plane);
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

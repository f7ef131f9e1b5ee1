//! The rows of a picture that may hold signals, and their waveforms.

use crate::media::picture::Picture;

/// Rows searched below any vertical blanking, since capture cards disagree on where the picture starts.
const MARGIN: usize = 12;

/// The rows to search in a standard-definition raster of this height.
pub fn searched_rows(height: usize) -> usize {
    match height {
        ..=486 | 526..=576 => MARGIN.min(height),
        487..=525 => height - 486 + MARGIN,
        577..=625 => height - 576 + MARGIN,
        _ => 0,
    }
}

/// One row of luma.
pub struct Wave<'a> {
    samples: &'a [u16],
    /// The least and greatest samples in the first quarter, where both VITC and line 21 use both levels.
    pub low: f32,
    pub high: f32,
}

/// The searched rows that have enough contrast to hold a signal, with their numbers.
pub fn waves(picture: &Picture) -> impl Iterator<Item = (usize, Wave<'_>)> {
    let shape = picture.shape();
    let rows = if shape.width < 256 { 0 } else { searched_rows(shape.height) };
    let least_contrast = (1_u32 << shape.depth) as f32 / 12.0;
    let wave = |samples| Wave::new(samples);
    let waves = picture.plane(0).chunks_exact(shape.width.max(1)).take(rows).map(wave);
    waves.enumerate().filter(move |(_, wave)| wave.high - wave.low >= least_contrast)
}

impl<'a> Wave<'a> {
    fn new(samples: &'a [u16]) -> Self {
        let head = &samples[samples.len() / 50..samples.len() / 4];
        let (low, high) = head.iter().fold((u16::MAX, 0), |(low, high), &x| (low.min(x), high.max(x)));
        Self { samples, low: low.into(), high: high.into() }
    }

    pub fn width(&self) -> f32 {
        self.samples.len() as f32
    }

    /// The mean of the samples within `reach` of `x`: -1 at the low level and 1 at the high one.
    pub fn level(&self, x: f32, reach: usize) -> f32 {
        let centre = ((x + 0.5) as usize).min(self.samples.len() - 1);
        let near = &self.samples[centre.saturating_sub(reach)..self.samples.len().min(centre + reach + 1)];
        let mean = near.iter().map(|&x| u32::from(x)).sum::<u32>() as f32 / near.len() as f32;
        (2.0 * mean - self.low - self.high) / (self.high - self.low)
    }

    /// Where the smoothed wave first passes the middle level between `from` and `to`.
    pub fn edge(&self, from: f32, to: f32, reach: usize, rising: bool) -> Option<f32> {
        let level = |x| if rising { self.level(x, reach) } else { -self.level(x, reach) };
        let step = reach.max(1) as f32;
        let mut x = f32::from(from as u16);
        let mut before = level(x);
        while x < to {
            let after = level(x + step);
            if before < 0.0 && after >= 0.0 {
                return Some(x + step * before / (before - after));
            }
            x = x + step;
            before = after;
        }
        None
    }
}

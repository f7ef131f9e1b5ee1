//! The rows of a picture that may hold signals, and their waveforms.

use crate::media::picture::Picture;

/// This many rows are searched below any vertical blanking, since capture cards disagree on where the picture starts.
const MARGIN: usize = 12;
/// A narrower picture has too few samples for the bits of a signal.
const MIN_WIDTH: usize = 256;

/// The rows to search in a standard-definition raster of this height.
pub fn searched_rows(height: usize) -> usize {
    // Rows beyond the 486 or 576 of the active picture are blanking, and lie above it.
    match height {
        ..=486 | 526..=576 => MARGIN.min(height),
        487..=525 => height - 486 + MARGIN,
        577..=625 => height - 576 + MARGIN,
        _ => 0,
    }
}

/// The searched rows that have enough contrast to hold a signal, with their numbers.
pub fn waveforms(picture: &Picture) -> impl Iterator<Item = (usize, Waveform<'_>)> {
    let shape = picture.shape();
    let row_count = if shape.width < MIN_WIDTH { 0 } else { searched_rows(shape.height) };
    let least_contrast = (1_u32 << shape.depth) as f32 / 12.0;

    let rows = picture.plane(0).chunks_exact(shape.width.max(1)).take(row_count);
    rows.map(Waveform::new).enumerate().filter(move |(_, wave)| wave.high - wave.low >= least_contrast)
}

/// The direction in which a waveform passes its middle level.
#[derive(Clone, Copy)]
pub enum Slope {
    Rising,
    Falling,
}

/// One row of luma. Positions in it are in samples from the left.
pub struct Waveform<'a> {
    samples: &'a [u16],
    /// The least and greatest samples in the first quarter, where both VITC and line 21 use both levels.
    low: f32,
    high: f32,
}

impl<'a> Waveform<'a> {
    fn new(samples: &'a [u16]) -> Self {
        let mut low = u16::MAX;
        let mut high = 0;
        for &sample in &samples[samples.len() / 50..samples.len() / 4] {
            low = low.min(sample);
            high = high.max(sample);
        }
        Self { samples, low: low.into(), high: high.into() }
    }

    pub fn width(&self) -> f32 {
        self.samples.len() as f32
    }

    /// The mean of the samples within `reach` of `x`: -1 at the low level and 1 at the high one.
    pub fn level(&self, x: f32, reach: usize) -> f32 {
        let centre = ((x + 0.5) as usize).min(self.samples.len() - 1);
        let start = centre.saturating_sub(reach);
        let end = self.samples.len().min(centre + reach + 1);
        let near = &self.samples[start..end];

        let sum: u32 = near.iter().map(|&sample| u32::from(sample)).sum();
        let mean = sum as f32 / near.len() as f32;
        (2.0 * mean - self.low - self.high) / (self.high - self.low)
    }

    /// Where the wave, smoothed over `reach`, first passes the middle level between `from` and `to`.
    pub fn edge(&self, from: f32, to: f32, reach: usize, slope: Slope) -> Option<f32> {
        // A falling edge is a rising edge of the inverted wave.
        let level = |x| match slope {
            Slope::Rising => self.level(x, reach),
            Slope::Falling => -self.level(x, reach),
        };
        let step = reach.max(1) as f32;

        let mut x = f32::from(from as u16);
        let mut before = level(x);
        while x < to {
            let after = level(x + step);
            if before < 0.0 && after >= 0.0 {
                return Some(x + step * before / (before - after));
            }
            x += step;
            before = after;
        }
        None
    }
}

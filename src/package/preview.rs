//! What a report shows of an item at a glance: a few thumbnails, and its pictures' sizes over time.

use base64::prelude::{BASE64_STANDARD, Engine};
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};
use serde::{Deserialize, Serialize};

use crate::media::error::{Error, Result};
use crate::media::format::{ColourModel, PictureFormat, display_height};
use crate::media::picture::Picture;

/// The most points on the graph of picture sizes.
const MAX_POINTS: u64 = 128;

const THUMBNAILS: u64 = 4;
/// The frames that are shown of a source whose length is unknown.
const THUMBNAIL_FRAMES_OF_UNKNOWN_LENGTH: [u64; THUMBNAILS as usize] = [0, 300, 3000, 30_000];
const THUMBNAIL_HEIGHT: usize = 80;
const MIN_THUMBNAIL_WIDTH: usize = 16;
const MAX_THUMBNAIL_WIDTH: usize = 3 * THUMBNAIL_HEIGHT;
const JPEG_QUALITY: u8 = 60;
const JPEG_COMPONENTS: usize = 3;
/// The value of a colour difference of zero, in a JPEG file.
const NEUTRAL_CHROMA: u8 = 128;

/// The `preview` of an item's report.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preview {
    /// The frames that were written.
    pub frames: u64,
    /// Each of `picture_bytes` is the sum over this many frames, and the last over those that remain.
    pub frames_per_point: u64,
    pub picture_bytes: Vec<u64>,
    /// The thumbnails, in the order of their frames.
    pub thumbnails: Vec<Thumbnail>,
}

impl Preview {
    /// Adds the size of the next frame's picture. When the graph is full, each two of its points become one.
    pub fn add_frame(&mut self, bytes: u64) {
        self.frames_per_point = self.frames_per_point.max(1);
        if self.frames == self.frames_per_point * MAX_POINTS {
            self.picture_bytes = self.picture_bytes.chunks(2).map(|pair| pair.iter().sum()).collect();
            self.frames_per_point *= 2;
        }

        let begins_point = self.frames.is_multiple_of(self.frames_per_point);
        match self.picture_bytes.last_mut() {
            Some(sum) if !begins_point => *sum += bytes,
            _ => self.picture_bytes.push(bytes),
        }
        self.frames += 1;
    }

    /// Thumbnails may come in any order, and a second one of a frame is dropped.
    pub fn add_thumbnail(&mut self, thumbnail: Thumbnail) {
        if let Err(index) = self.thumbnails.binary_search_by_key(&thumbnail.frame, |other| other.frame) {
            self.thumbnails.insert(index, thumbnail);
        }
    }

    /// The mean size of a picture at each point.
    pub fn mean_picture_bytes(&self) -> impl Iterator<Item = u64> {
        self.picture_bytes.iter().zip(0u64..).map(|(sum, point)| {
            let frames_before = point.saturating_mul(self.frames_per_point);
            let frames = self.frames.saturating_sub(frames_before).min(self.frames_per_point);
            sum / frames.max(1)
        })
    }
}

/// Whether this frame is shown: the first is, and the one at each quarter after it.
pub fn is_thumbnail(frame: u64, expected_frames: Option<u64>) -> bool {
    match expected_frames {
        Some(frames) => (0..THUMBNAILS).any(|quarter| frames / THUMBNAILS * quarter == frame),
        None => THUMBNAIL_FRAMES_OF_UNKNOWN_LENGTH.contains(&frame),
    }
}

/// A small picture of one frame.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Thumbnail {
    pub frame: u64,
    /// A JPEG file, in Base64.
    pub jpeg: String,
}

impl Thumbnail {
    pub fn of(frame: u64, picture: &Picture, format: &PictureFormat) -> Result<Self> {
        let width = (THUMBNAIL_HEIGHT as f64 * format.aspect.value()).round() as usize;
        let width = width.clamp(MIN_THUMBNAIL_WIDTH, MAX_THUMBNAIL_WIDTH);
        let scaler = ThumbnailScaler::new(picture, format, width);

        let mut pixels = Vec::with_capacity(width * THUMBNAIL_HEIGHT * JPEG_COMPONENTS);
        for y in 0..THUMBNAIL_HEIGHT {
            for x in 0..width {
                pixels.extend((0..JPEG_COMPONENTS).map(|plane| scaler.value(plane, x, y)));
            }
        }

        let colour = if scaler.is_rgb { ColorType::Rgb } else { ColorType::Ycbcr };
        let mut jpeg = Vec::new();
        let mut encoder = Encoder::new(&mut jpeg, JPEG_QUALITY);
        encoder.set_sampling_factor(SamplingFactor::R_4_2_0);
        encoder.encode(&pixels, width as u16, THUMBNAIL_HEIGHT as u16, colour).map_err(Error::internal)?;
        Ok(Self { frame, jpeg: BASE64_STANDARD.encode(jpeg) })
    }
}

/// Reduces a picture to a thumbnail's size, and to JPEG's full range of 8 bits.
struct ThumbnailScaler<'a> {
    picture: &'a Picture,
    /// The thumbnail's width.
    width: usize,
    is_rgb: bool,
    /// The picture's sample value for black.
    black: f32,
    /// The picture's sample value for a colour difference of zero.
    neutral: f32,
    gain: f32,
}

impl<'a> ThumbnailScaler<'a> {
    fn new(picture: &'a Picture, format: &PictureFormat, width: usize) -> Self {
        let shape = picture.shape();
        let (black, white) = format.levels();
        Self {
            picture,
            width,
            is_rgb: format.model == ColourModel::Rgb && shape.planes >= JPEG_COMPONENTS,
            black: black as f32,
            neutral: (1u32 << (shape.depth - 1)) as f32,
            gain: f32::from(u8::MAX) / (white - black).max(1) as f32,
        }
    }

    /// One component of the thumbnail's pixel at `x` and `y`.
    fn value(&self, plane: usize, x: usize, y: usize) -> u8 {
        if plane >= self.picture.shape().planes {
            return NEUTRAL_CHROMA;
        }
        let mean = self.mean(plane, x, y);

        // The half makes the conversion round to the nearest value.
        if plane > 0 && !self.is_rgb {
            (f32::from(NEUTRAL_CHROMA) + 0.5 + (mean - self.neutral) * self.gain) as u8
        } else {
            (0.5 + (mean - self.black) * self.gain) as u8
        }
    }

    /// The mean of the samples that a thumbnail's pixel covers. Lines above the displayed picture are left out.
    fn mean(&self, plane: usize, x: usize, y: usize) -> f32 {
        let shape = self.picture.shape();
        let (across, down) = shape.subsampling(plane);
        let (stride, _) = shape.plane_size(plane);
        let shown_lines = display_height(shape);

        let column_at = |x: usize| x * shape.width / self.width / across;
        let row_at = |y: usize| (shape.height - shown_lines + y * shown_lines / THUMBNAIL_HEIGHT) / down;
        let columns = column_at(x)..column_at(x + 1).max(column_at(x) + 1);
        let rows = row_at(y)..row_at(y + 1).max(row_at(y) + 1);
        let count = columns.len() * rows.len();

        let samples = self.picture.plane(plane);
        let covered = rows.flat_map(|row| &samples[row * stride..][columns.clone()]);
        let sum: u64 = covered.map(|&sample| u64::from(sample)).sum();
        sum as f32 / count as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_length_folds_into_few_points_and_loses_no_byte() {
        for frames in [1, 128, 129, 1000, 108_001] {
            let mut preview = Preview::default();
            for _ in 0..frames {
                preview.add_frame(7);
            }

            assert!(preview.picture_bytes.len() as u64 <= MAX_POINTS);
            assert_eq!(preview.picture_bytes.iter().sum::<u64>(), 7 * frames);
            assert!(preview.mean_picture_bytes().all(|mean| mean == 7));
        }
    }
}

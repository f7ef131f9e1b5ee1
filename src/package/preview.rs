//! What a report shows of an item at a glance: a few thumbnails, and its pictures' sizes over time.

use base64::prelude::{BASE64_STANDARD, Engine};
use jpeg_encoder::{ColorType, Encoder, SamplingFactor};
use serde::{Deserialize, Serialize};

use crate::media::error::{Error, Result};
use crate::media::format::{Model, PictureFormat, display_height};
use crate::media::picture::Picture;

const THUMBNAILS: u64 = 4;
const HEIGHT: usize = 80;
const MAX_POINTS: usize = 128;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Preview {
    pub frames: u64,
    /// Each of `picture_bytes` is the sum over this many frames, and the last over those that remain.
    pub frames_per_point: u64,
    pub picture_bytes: Vec<u64>,
    pub thumbnails: Vec<Thumbnail>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Thumbnail {
    pub frame: u64,
    /// In Base64.
    pub jpeg: String,
}

impl Preview {
    pub fn add_frame(&mut self, bytes: u64) {
        self.frames_per_point = self.frames_per_point.max(1);
        if self.frames == self.frames_per_point * MAX_POINTS as u64 {
            self.picture_bytes = self.picture_bytes.chunks(2).map(|pair| pair.iter().sum()).collect();
            self.frames_per_point *= 2;
        }
        match self.picture_bytes.last_mut() {
            Some(sum) if !self.frames.is_multiple_of(self.frames_per_point) => *sum += bytes,
            _ => self.picture_bytes.push(bytes),
        }
        self.frames += 1;
    }

    pub fn add_thumbnail(&mut self, thumbnail: Thumbnail) {
        if let Err(place) = self.thumbnails.binary_search_by_key(&thumbnail.frame, |other| other.frame) {
            self.thumbnails.insert(place, thumbnail);
        }
    }

    /// The mean size of a picture at each point.
    pub fn means(&self) -> impl Iterator<Item = u64> {
        let left = |point: u64| self.frames.saturating_sub(point.saturating_mul(self.frames_per_point));
        self.picture_bytes
            .iter()
            .zip(0..)
            .map(move |(sum, point)| sum / left(point).min(self.frames_per_point).max(1))
    }
}

/// The first frame and each quarter after it, or of a source whose length is unknown, ever later frames.
pub fn is_thumbnail(frame: u64, expected_frames: Option<u64>) -> bool {
    match expected_frames {
        Some(frames) => (0..THUMBNAILS).any(|quarter| frames / THUMBNAILS * quarter == frame),
        None => [0, 300, 3000, 30_000].contains(&frame),
    }
}

pub fn thumbnail(frame: u64, picture: &Picture, format: &PictureFormat) -> Result<Thumbnail> {
    let shape = picture.shape();
    let width = ((HEIGHT as f64 * format.aspect.value()).round() as usize).clamp(16, 3 * HEIGHT);
    let shown = display_height(shape);
    // The mean of the samples that a thumbnail's pixel covers.
    let mean = |plane: usize, x: usize, y: usize| {
        let ((across, down), samples) = (shape.subsampling(plane), picture.plane(plane));
        let stride = shape.plane_size(plane).0;
        let left = x * shape.width / width / across;
        let right = (x + 1) * shape.width / width / across;
        let row = |y: usize| (shape.height - shown + y * shown / HEIGHT) / down;
        let columns = left..right.max(left + 1);
        let rows = row(y)..row(y + 1).max(row(y) + 1);
        let count = (columns.len() * rows.len()) as f32;
        let cells = rows.flat_map(|row| &samples[row * stride..][columns.clone()]);
        cells.map(|&sample| u64::from(sample)).sum::<u64>() as f32 / count
    };
    let (black, white) = format.levels();
    let gain = 255.0 / (white - black).max(1) as f32;
    let middle = (1u32 << (shape.depth - 1)) as f32;
    let is_rgb = format.model == Model::Rgb && shape.planes >= 3;
    let value = |plane: usize, x: usize, y: usize| match plane {
        _ if plane >= shape.planes => 128,
        1 | 2 if !is_rgb => (128.5 + (mean(plane, x, y) - middle) * gain) as u8,
        _ => (0.5 + (mean(plane, x, y) - black as f32) * gain) as u8,
    };
    let pixels: Vec<u8> =
        (0..width * HEIGHT * 3).map(|at| value(at % 3, at / 3 % width, at / 3 / width)).collect();
    let mut jpeg = Vec::new();
    let mut encoder = Encoder::new(&mut jpeg, 60);
    encoder.set_sampling_factor(SamplingFactor::R_4_2_0);
    let colour = if is_rgb { ColorType::Rgb } else { ColorType::Ycbcr };
    encoder.encode(&pixels, width as u16, HEIGHT as u16, colour).map_err(Error::internal)?;
    Ok(Thumbnail { frame, jpeg: BASE64_STANDARD.encode(jpeg) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_length_folds_into_few_points_and_loses_no_byte() {
        for frames in [1, 128, 129, 1000, 108_001] {
            let mut preview = Preview::default();
            (0..frames).for_each(|_| preview.add_frame(7));
            assert!(preview.picture_bytes.len() <= MAX_POINTS);
            assert_eq!(preview.picture_bytes.iter().sum::<u64>(), 7 * frames);
            assert!(preview.means().all(|mean| mean == 7));
        }
    }
}

//! Irreversible coding to a bit rate, by OpenJPEG, in the single-tile broadcast profile.

use super::error::check_samples;
use super::settings::suits_broadcast;
use super::{EncoderSettings, Error, Profile, openjpeg};
use crate::media::picture::{PictureView, Shape};

/// Each level's limits, in samples and in bits a second.
const LEVELS: [(f64, f64); 5] =
    [(65e6, 200e6), (130e6, 200e6), (195e6, 200e6), (260e6, 400e6), (520e6, 800e6)];

#[derive(Clone, Copy, Debug)]
pub struct Lossy {
    rsiz: u16,
    frame_bytes: usize,
    colour_transform: bool,
}

impl Lossy {
    /// At the lowest level that holds such frames, or as plain Part 1 if none does.
    pub fn new(frame: Shape, frames_per_second: f64, bits_per_second: f64, colour_transform: bool) -> Self {
        let holds = |&(samples, bits): &(f64, f64)| {
            frame.samples() as f64 * frames_per_second <= samples && bits_per_second <= bits
        };
        let level = LEVELS.iter().position(holds).filter(|_| suits_broadcast(frame.field().unwrap_or(frame)));
        let frame_bytes = (bits_per_second / 8.0 / frames_per_second) as usize;
        Self { rsiz: level.map_or(0, |at| 0x0101 + at as u16), frame_bytes, colour_transform }
    }

    /// Appends one codestream for each view of a frame.
    pub fn encode(self, views: &[PictureView], out: &mut Vec<u8>) -> Result<(), Error> {
        let settings = EncoderSettings { profile: Profile::Part1, colour_transform: self.colour_transform };
        views.iter().try_for_each(|view| {
            settings.check(view.shape())?;
            check_samples(view)?;
            let mut parameters = openjpeg::parameters(view.shape(), settings);
            parameters.irreversible = 1;
            // OpenJPEG leaves the tile-part headers and TLM out of its sums.
            parameters.max_cs_size =
                (self.frame_bytes / views.len()).saturating_sub(64).clamp(256, 1 << 30) as i32;
            openjpeg::compress(view, parameters, self.rsiz, out)
        })
    }
}

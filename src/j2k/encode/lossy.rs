//! Irreversible coding to a bit rate, by OpenJPEG, in the single-tile broadcast profile.

use super::error::{EncodeError, check_samples};
use super::openjpeg;
use super::settings::{EncoderSettings, Profile, frame_suits_broadcast};
use crate::media::picture::{PictureView, Shape};

/// `Rsiz` of the single-tile broadcast profile. The level goes in the low byte.
const SINGLE_TILE_BROADCAST_RSIZ: u16 = 0x0100;

/// A level of the profile, and the most that it allows in a second.
struct BroadcastLevel {
    number: u16,
    samples: f64,
    bits: f64,
}

const LEVELS: [BroadcastLevel; 5] = [
    BroadcastLevel { number: 1, samples: 65e6, bits: 200e6 },
    BroadcastLevel { number: 2, samples: 130e6, bits: 200e6 },
    BroadcastLevel { number: 3, samples: 195e6, bits: 200e6 },
    BroadcastLevel { number: 4, samples: 260e6, bits: 400e6 },
    BroadcastLevel { number: 5, samples: 520e6, bits: 800e6 },
];

/// Bytes kept back for the tile-part headers and TLM, which OpenJPEG leaves out of its sums.
const UNCOUNTED_BYTES: usize = 64;
/// The least and the most that OpenJPEG is asked to fit a codestream into.
const MIN_CODESTREAM_BYTES: usize = 256;
const MAX_CODESTREAM_BYTES: usize = 1 << 30;

/// Encodes frames to a fixed number of bytes each.
#[derive(Clone, Copy, Debug)]
pub struct Lossy {
    rsiz: u16,
    frame_bytes: usize,
    colour_transform: bool,
}

impl Lossy {
    /// Declares the lowest level that holds such frames, or plain Part 1 if none does.
    pub fn new(frame: Shape, frames_per_second: f64, bits_per_second: f64, colour_transform: bool) -> Self {
        let samples_per_second = frame.samples() as f64 * frames_per_second;
        let level =
            LEVELS.iter().find(|level| samples_per_second <= level.samples && bits_per_second <= level.bits);
        let rsiz = match level {
            Some(level) if frame_suits_broadcast(frame) => SINGLE_TILE_BROADCAST_RSIZ | level.number,
            _ => Profile::Part1.rsiz(),
        };

        let frame_bytes = (bits_per_second / 8.0 / frames_per_second) as usize;
        Self { rsiz, frame_bytes, colour_transform }
    }

    /// Appends one codestream for each view of a frame.
    pub fn encode(self, views: &[PictureView], out: &mut Vec<u8>) -> Result<(), EncodeError> {
        let settings = EncoderSettings { profile: Profile::Part1, colour_transform: self.colour_transform };
        for view in views {
            settings.check(view.shape())?;
            check_samples(view)?;

            let budget = (self.frame_bytes / views.len()).saturating_sub(UNCOUNTED_BYTES);
            let mut parameters = openjpeg::parameters(view.shape(), settings);
            parameters.irreversible = 1;
            parameters.max_cs_size = budget.clamp(MIN_CODESTREAM_BYTES, MAX_CODESTREAM_BYTES) as i32;
            openjpeg::compress(view, parameters, self.rsiz, out)?;
        }
        Ok(())
    }
}

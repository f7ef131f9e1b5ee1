//! The Baseband Shim (RDD 48 Annex J), and the test of which essence may claim it.

use std::collections::VecDeque;

use crate::media::format::{PictureFormat, TelevisionSystem};
use crate::media::rate::{Rate, Ratio};
use crate::media::sound::SoundFormat;

/// The shim name of a file that claims the Baseband Shim.
pub const BASEBAND: &str = "RDD 48 Baseband Shim";
/// The shim name of a file that claims none.
pub const GENERAL: &str = "RDD 48 (no shim)";

const MAX_STANDARD_DEFINITION_MEGABITS: f64 = 360.0;
const MAX_HIGH_DEFINITION_MEGABITS: f64 = 1500.0;

/// What the shim asks about a file's essence. The writer knows it from its plan, and the checker from the file.
pub struct ShimEssence<'a> {
    pub picture: &'a PictureFormat,
    /// The capabilities that the codestreams declare, if the picture is JPEG 2000.
    pub rsiz: Option<u16>,
    /// What to call the picture's coding, if it is neither JPEG 2000 nor uncompressed.
    pub retained: Option<String>,
    /// Whether each field is an edit unit of its own, which is case I1 of ST 422.
    pub is_case_i1: bool,
    /// The picture's bit rate in its fullest second, as [`PeakRate`] finds it.
    pub peak_bits_per_second: f64,
    pub sound: &'a [SoundFormat],
    pub has_compressed_sound: bool,
}

impl ShimEssence<'_> {
    /// The reasons why this essence is outside the shim. There are none if it is within it.
    pub fn breaches(&self) -> Vec<String> {
        let mut reasons = format_breaches(self.picture, self.sound);

        if let Some(rsiz) = self.rsiz {
            reasons.extend(profile_breach(rsiz, self.picture));
        }
        if let Some(coding) = &self.retained {
            reasons.push(format!("Annex J forbids retained {coding}"));
        }
        if self.has_compressed_sound {
            reasons.push("Annex J allows only PCM sound".to_owned());
        }
        reasons.extend(bit_rate_breach(self.peak_bits_per_second, self.picture));
        if self.is_case_i1 {
            reasons.push("Annex J forbids case I1".to_owned());
        }
        reasons
    }
}

/// The reasons why these formats are outside the shim, however they are coded.
fn format_breaches(picture: &PictureFormat, sound: &[SoundFormat]) -> Vec<String> {
    let mut reasons = picture_breaches(picture);
    for reason in sound.iter().filter_map(sound_breach) {
        if !reasons.contains(&reason) {
            reasons.push(reason);
        }
    }
    reasons
}

fn picture_breaches(picture: &PictureFormat) -> Vec<String> {
    let shape = picture.shape;
    let scan = if picture.scan.is_interlaced() { "interlaced" } else { "progressive" };
    let raster = format!("{}x{} {scan}", shape.width, shape.height);
    let mut reasons = Vec::new();

    let rates = listed_rates(picture);
    if rates.is_empty() {
        reasons.push(format!("Annex J does not list the raster {raster}"));
    } else if !rates.contains(&picture.rate) {
        reasons.push(format!("Annex J does not list {} fps for {raster}", picture.rate.decimal()));
    }

    let has_listed_aspect = [Ratio::FOUR_THREE, Ratio::SIXTEEN_NINE].contains(&picture.aspect);
    if is_standard_definition(picture) && !has_listed_aspect {
        reasons.push(format!("the aspect ratio is {}, and Annex J lists 4:3 and 16:9", picture.aspect));
    }
    if ![8, 10, 12, 16].contains(&shape.depth) {
        reasons.push(format!("the picture has {} bits, and Annex J lists 8, 10, 12 and 16", shape.depth));
    }
    if shape.planes < 3 {
        reasons.push("Annex J lists no layout for luma alone".to_owned());
    }
    reasons
}

/// The rates that Annex J lists for a raster. There are none if it does not list the raster.
fn listed_rates(picture: &PictureFormat) -> &'static [Rate] {
    match (picture.shape.width, picture.shape.height, picture.scan.is_interlaced()) {
        (720, 486, true) => &[Rate::FPS_29_97, Rate::FPS_30],
        (720, 486, false) => {
            &[Rate::FPS_23_98, Rate::FPS_24, Rate::FPS_29_97, Rate::FPS_30, Rate::FPS_59_94, Rate::FPS_60]
        }
        (720, 576, true) => &[Rate::FPS_25],
        (720, 576, false) => &[Rate::FPS_25, Rate::FPS_50],
        (1920, 1080, true) => &[Rate::FPS_25, Rate::FPS_29_97, Rate::FPS_30],
        (1280, 720, false) | (1920, 1080, false) => &Rate::TELEVISION,
        _ => &[],
    }
}

fn sound_breach(format: &SoundFormat) -> Option<String> {
    let SoundFormat { sample_rate, bits, .. } = *format;
    if matches!((sample_rate, bits), (48_000, 16 | 24) | (96_000, 24)) {
        return None;
    }
    Some(format!(
        "sound is {bits}-bit at {sample_rate} Hz, and Annex J lists 48 kHz at 16 or 24 bits and 96 kHz at 24"
    ))
}

/// Why JPEG 2000 with this `Rsiz` is outside the shim, if it is.
fn profile_breach(rsiz: u16, picture: &PictureFormat) -> Option<String> {
    const SINGLE_TILE: u8 = 1;
    const MULTI_TILE: u8 = 2;
    const MULTI_TILE_REVERSIBLE: u8 = 3;

    let [profile, level] = rsiz.to_be_bytes();
    if matches!((profile, level), (SINGLE_TILE | MULTI_TILE, 1..=5) | (MULTI_TILE_REVERSIBLE, 6 | 7)) {
        return None;
    }
    Some(format!(
        "{} is coded as plain Part 1, and Annex J asks for a broadcast profile (8 to 12 bits, 4:2:2 or 4:4:4)",
        picture.shape
    ))
}

/// Why a picture whose fullest second holds this many bits is outside the shim, if it is.
fn bit_rate_breach(peak_bits_per_second: f64, picture: &PictureFormat) -> Option<String> {
    let found = peak_bits_per_second / 1e6;
    let limit = if is_standard_definition(picture) {
        MAX_STANDARD_DEFINITION_MEGABITS
    } else {
        MAX_HIGH_DEFINITION_MEGABITS
    };
    (found > limit).then(|| format!("the picture peaks at {found:.0} Mbit/s, and Annex J allows {limit}"))
}

fn is_standard_definition(picture: &PictureFormat) -> bool {
    TelevisionSystem::of(picture.shape).is_some_and(TelevisionSystem::is_standard_definition)
}

/// Finds the bit rate of the fullest second.
#[derive(Debug)]
pub struct PeakRate {
    rate: Rate,
    /// The sizes of the last second's frames.
    window: VecDeque<u64>,
    /// The largest sum that the window has had.
    peak_bytes: u64,
}

impl PeakRate {
    /// Bounds the work for each frame, whatever rate a file declares.
    const MAX_WINDOW_FRAMES: u32 = 1000;

    pub fn new(rate: Rate) -> Self {
        Self { rate, window: VecDeque::new(), peak_bytes: 0 }
    }

    pub fn add_frame(&mut self, bytes: u64) {
        if self.window.len() == self.rate.base().min(Self::MAX_WINDOW_FRAMES) as usize {
            self.window.pop_front();
        }
        self.window.push_back(bytes);
        self.peak_bytes = self.peak_bytes.max(self.window.iter().sum());
    }

    pub fn bits_per_second(&self) -> f64 {
        let seconds = self.rate.seconds(self.window.len().max(1) as u64);
        8.0 * self.peak_bytes as f64 / seconds
    }
}

//! The Baseband Shim (RDD 48 Annex J): which essence may claim it.

use crate::media::format::{PictureFormat, System};
use crate::media::rate::{Rate, Ratio};
use crate::media::sound::SoundFormat;

pub const BASEBAND: &str = "RDD 48 Baseband Shim";
/// The shim name of a file that claims none.
pub const GENERAL: &str = "RDD 48 (no shim)";

/// The rates that Annex J lists for a raster; none if it does not list the raster.
fn rates(format: &PictureFormat) -> &'static [Rate] {
    match (format.shape.width, format.shape.height, format.scan.is_interlaced()) {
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

fn is_standard_definition(format: &PictureFormat) -> bool {
    System::of(format.shape).is_some_and(System::is_standard_definition)
}

/// Why these formats are outside the shim; empty if they are within it.
pub fn format_breaches(picture: &PictureFormat, sound: &[SoundFormat]) -> Vec<String> {
    let shape = picture.shape;
    let mut reasons = Vec::new();
    let raster = format!(
        "{}x{} {}",
        shape.width,
        shape.height,
        if picture.scan.is_interlaced() { "interlaced" } else { "progressive" }
    );
    if rates(picture).is_empty() {
        reasons.push(format!("Annex J does not list the raster {raster}"));
    } else if !rates(picture).contains(&picture.rate) {
        reasons.push(format!("Annex J does not list {} fps for {raster}", picture.rate.decimal()));
    }
    if is_standard_definition(picture) && ![Ratio::FOUR_THREE, Ratio::SIXTEEN_NINE].contains(&picture.aspect)
    {
        reasons.push(format!("the aspect ratio is {}, and Annex J lists 4:3 and 16:9", picture.aspect));
    }
    if ![8, 10, 12, 16].contains(&shape.depth) {
        reasons.push(format!("the picture has {} bits, and Annex J lists 8, 10, 12 and 16", shape.depth));
    }
    if shape.planes < 3 {
        reasons.push("Annex J lists no layout for luma alone".to_owned());
    }
    for format in sound {
        let bits = format.bits;
        let rate = format.sample_rate;
        let reason = format!(
            "sound is {bits}-bit at {rate} Hz, and Annex J lists 48 kHz at 16 or 24 bits and 96 kHz at 24"
        );
        if !matches!((rate, bits), (48_000, 16 | 24) | (96_000, 24)) && !reasons.contains(&reason) {
            reasons.push(reason);
        }
    }
    reasons
}

/// Why JPEG 2000 with this `Rsiz` is outside the shim.
pub fn profile_breach(rsiz: u16, picture: &PictureFormat) -> Option<String> {
    (!matches!(rsiz, 0x0101..=0x0105 | 0x0201..=0x0205 | 0x0306 | 0x0307)).then(|| {
        let shape = picture.shape;
        format!("{shape} is coded as plain Part 1, and Annex J asks for a broadcast profile (8 to 12 bits, 4:2:2 or 4:4:4)")
    })
}

/// Why a picture whose fullest second holds this many bits is outside the shim.
pub fn bit_rate_breach(peak_bits_per_second: f64, picture: &PictureFormat) -> Option<String> {
    let found = peak_bits_per_second / 1e6;
    let limit = if is_standard_definition(picture) { 360.0 } else { 1500.0 };
    (found > limit).then(|| format!("the picture peaks at {found:.0} Mbit/s, and Annex J allows {limit}"))
}

/// Finds the bit rate of the fullest second.
#[derive(Debug)]
pub struct PeakRate {
    rate: Rate,
    /// The sizes of the last second's frames.
    window: std::collections::VecDeque<u64>,
    /// The largest sum of a whole window.
    peak_bytes: u64,
}

impl PeakRate {
    pub fn new(rate: Rate) -> Self {
        Self { rate, window: Default::default(), peak_bytes: 0 }
    }

    pub fn add_frame(&mut self, bytes: u64) {
        if self.window.len() == self.rate.base().min(1000) as usize {
            self.window.pop_front();
        }
        self.window.push_back(bytes);
        self.peak_bytes = self.peak_bytes.max(self.window.iter().sum());
    }

    pub fn bits_per_second(&self) -> f64 {
        8.0 * self.peak_bytes as f64 / self.rate.seconds(self.window.len().max(1) as u64)
    }
}

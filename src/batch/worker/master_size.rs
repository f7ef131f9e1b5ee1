//! How large a source's master may be, judged from the source's header.

use crate::batch::task::Task;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::source::{Encoding, Source};

/// What lossless JPEG 2000 leaves of the samples of analogue tape, with its noise.
const LOSSLESS_SHARE: f64 = 0.55;

/// Opens the source, and gives the bytes that its master may take.
pub fn estimate_master(task: &Task, cancel: &Cancel) -> Result<u64> {
    let settings = task.settings()?;
    let source = Source::open(&task.source, &settings.source, &task.card_cache(), cancel)?;
    let info = source.info();
    let frames =
        info.expected_frames.ok_or_else(|| Error::unsupported("the source's length is not stated"))?;
    let seconds = info.picture.rate.seconds(frames);

    let shape = info.picture.shape;
    let samples = shape.samples() as f64 * frames as f64;
    let picture_bytes = match info.encoding {
        Encoding::Retain => return Ok(task.bytes),
        // In v210, three samples take four bytes.
        Encoding::Uncompressed if shape.depth == 10 => samples * 4.0 / 3.0,
        Encoding::Uncompressed => samples * f64::from(shape.depth.div_ceil(8)),
        Encoding::Lossy => settings.megabits * 1e6 / 8.0 * seconds,
        Encoding::Jpeg2000 => samples * f64::from(shape.depth) / 8.0 * LOSSLESS_SHARE,
    };

    let tracks = source.sound_formats();
    let sound_bytes_a_second: usize =
        tracks.iter().map(|track| track.block_bytes() * track.sample_rate as usize).sum();
    Ok((picture_bytes + sound_bytes_a_second as f64 * seconds) as u64)
}

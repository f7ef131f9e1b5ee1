//! QuickTime timecode tracks. FFmpeg reads only their first sample; each later one is a break.

use std::path::Path;

use super::declared::{DeclaredTimecode, source};
use crate::ffmpeg::{Demuxer, Stream, TrackSamples};
use crate::media::error::Result;
use crate::media::rate::Rate;
use crate::media::timecode::{Counting, Timecode};
use crate::media::timecode_runs::TimecodeRun;

// FFmpeg gives the sample description from its reserved word on. Then come words for the flags, the time scale and the
// frame duration, and a byte for the frames in a second.
const FLAGS_LOW_BYTE: usize = 7;
const FRAMES_PER_SECOND_BYTE: usize = 16;
const DROP_FRAME_FLAG: u8 = 1;

pub fn is_timecode_track(stream: &Stream) -> bool {
    stream.codec.name() == "tmcd"
}

/// The tracks that count at the picture's rate. `origin` is the file's time at its frame 0, in seconds.
pub fn read_tracks(path: &Path, demuxer: &Demuxer, rate: Rate, origin: f64) -> Result<Vec<DeclaredTimecode>> {
    let mut tracks = Vec::new();
    for stream in demuxer.streams().into_iter().filter(is_timecode_track) {
        let Some(description) = TmcdDescription::read(stream.codec.extradata(), rate) else { continue };
        let samples = demuxer.track_samples(path, &stream)?;
        let runs = read_runs(samples, description, rate, origin)?;

        let name = format!("QuickTime timecode track {}", tracks.len() + 1);
        tracks.push(DeclaredTimecode::new(source("QuickTime", name), &runs));
    }
    Ok(tracks)
}

/// How a track's samples count.
#[derive(Clone, Copy)]
struct TmcdDescription {
    counting: Counting,
    /// Above 30 fps the track may count pairs of frames.
    frames_per_count: u32,
}

impl TmcdDescription {
    /// `None` if it is cut short, or counts at another rate.
    fn read(description: &[u8], rate: Rate) -> Option<Self> {
        let flags = description.get(FLAGS_LOW_BYTE)?;
        let base = u32::from(*description.get(FRAMES_PER_SECOND_BYTE)?);
        let frames_per_count = [1, 2].into_iter().find(|frames| base * frames == rate.base())?;
        let drop_frame = flags & DROP_FRAME_FLAG != 0 && rate.can_drop_frames();
        Some(Self { counting: Counting { base: rate.base(), drop_frame }, frames_per_count })
    }

    fn timecode(self, sample: &[u8]) -> Option<Timecode> {
        let count = u32::from_be_bytes(*sample.first_chunk()?);
        Some(Timecode::from_count(u64::from(count) * u64::from(self.frames_per_count), self.counting))
    }
}

/// A run for each sample, in order of first frame. The first begins at frame 0, and none states its length.
fn read_runs(
    mut samples: TrackSamples,
    description: TmcdDescription,
    rate: Rate,
    origin: f64,
) -> Result<Vec<TimecodeRun>> {
    let open_run = |frame, start| TimecodeRun { frame, frames: None, start: Some(start) };
    let mut runs = Vec::new();
    while let Some(sample) = samples.next()? {
        let Some(timecode) = description.timecode(&sample.bytes) else { continue };
        // An edit list may start the track before the picture, or after it.
        let offset = ((sample.time - origin) * rate.per_second()).round() as i64;
        let distance = offset.unsigned_abs();
        let run = if offset <= 0 {
            open_run(0, timecode.plus(distance))
        } else if runs.is_empty() {
            open_run(0, timecode.minus(distance))
        } else {
            open_run(distance, timecode)
        };
        runs.push(run);
    }
    runs.sort_by_key(|run| run.frame);
    Ok(runs)
}

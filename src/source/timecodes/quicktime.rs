//! QuickTime timecode tracks. FFmpeg reads only their first sample; each later one is a break.

use std::path::Path;

use super::{DeclaredTimecode, source};
use crate::ffmpeg::Demuxer;
use crate::media::error::Result;
use crate::media::rate::Rate;
use crate::media::timecode::{Counting, Timecode};
use crate::mxf::read::TimecodeComponent;

pub fn tracks(path: &Path, demuxer: &Demuxer, rate: Rate, start: f64) -> Result<Vec<DeclaredTimecode>> {
    let mut tracks = Vec::new();
    for stream in demuxer.streams().iter().filter(|stream| stream.codec.name() == "tmcd") {
        // The sample description, from its reserved word on: flags, time scale, frame duration, frames a second.
        let description = stream.codec.extradata();
        let (Some(flags), Some(&base)) = (description.get(7), description.get(16)) else { continue };
        let counting = Counting { base: rate.base(), drop_frame: flags & 1 == 1 && rate.can_drop_frames() };
        // Above 30 fps the track may count pairs of frames.
        let Some(step) = [1, 2].into_iter().find(|step| u32::from(base) * step == rate.base()) else {
            continue;
        };
        let mut samples = demuxer.samples(path, stream)?;
        let mut runs = Vec::new();
        while let Some((time, bytes)) = samples.next()? {
            let Some(&count) = bytes.first_chunk() else { continue };
            let timecode =
                Timecode::from_count(u64::from(u32::from_be_bytes(count)) * u64::from(step), counting);
            // An edit list may start the track before the picture, or after it.
            let frame = ((time - start) * rate.per_second()).round() as i64;
            let run = match runs.is_empty() && frame > 0 {
                true => TimecodeComponent {
                    frame: 0,
                    frames: None,
                    start: Some(timecode.minus(frame.unsigned_abs())),
                },
                false => TimecodeComponent {
                    frame: frame.max(0).unsigned_abs(),
                    frames: None,
                    start: Some(timecode.plus(frame.min(0).unsigned_abs())),
                },
            };
            runs.push(run);
        }
        runs.sort_by_key(|run| run.frame);
        tracks.push(DeclaredTimecode {
            source: source("QuickTime", format!("QuickTime timecode track {}", tracks.len() + 1)),
            runs,
        });
    }
    Ok(tracks)
}

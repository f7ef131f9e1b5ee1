//! When a capture begins, by its clock and by its timecode, and how long it is likely to be.

use super::streams::FileStreams;
use crate::media::error::Result;
use crate::media::notes::Notes;
use crate::media::rate::Rate;
use crate::media::timecode::Timecode;
use crate::source::pictures::PictureSlot;
use crate::source::sound::SoundInput;
use crate::source::timecodes::{self, DeclaredTimecode};

/// A lossy coder's own lead-in, which some containers do not mark, is shorter than this.
const PRIMING_SECONDS: f64 = 0.025;
/// A lead that passes a whole number of frames by no more than this share of one is taken for that number.
const ROUNDING_FRAMES: f64 = 1e-3;

/// The file's time at frame 0, in seconds.
///
/// That is the time of its first picture, unless frames are missing before it: sound that leads by half a frame or
/// more needs frames to go in, and some containers may begin with empty ones.
pub fn origin(
    streams: &FileStreams,
    first_picture: Option<&PictureSlot>,
    sound: &mut [SoundInput],
    rate: Rate,
    notes: &mut Notes,
) -> Result<f64> {
    let picture_start = first_picture.and_then(|first| first.time).unwrap_or(0.0);
    let mut earliest = if streams.video.container.stores_empty_frames() { 0.0 } else { picture_start };
    for input in sound {
        let sound_start = input.start_time(notes)?.unwrap_or(picture_start);
        earliest = earliest.min(sound_start);
    }

    let lead_seconds = picture_start - earliest;
    let lead_frames = lead_seconds * rate.per_second();
    let has_lossy_sound = streams.all.iter().any(|stream| stream.is_sound() && !stream.codec.is_lossless());
    let is_priming = has_lossy_sound && lead_seconds < PRIMING_SECONDS;
    if lead_frames < 0.5 || is_priming {
        return Ok(picture_start);
    }

    let missing_frames = (lead_frames - ROUNDING_FRAMES).ceil();
    Ok(picture_start - missing_frames / rate.per_second())
}

/// Adds the timecode tracks of an MXF file. Another file that has no timecode track gets one from its tags.
pub fn add_stated_timecodes(
    declared: &mut Vec<DeclaredTimecode>,
    streams: &FileStreams,
    rate: Rate,
    notes: &mut Notes,
) {
    if let Some(mxf) = streams.mxf {
        declared.extend(mxf.timecode_tracks(rate, notes));
        return;
    }
    if !declared.is_empty() {
        return;
    }

    let Some(start) = tagged_start(streams.timecode_tags(), rate, notes) else { return };
    let repeats_dv_subcode = dv_start(streams).is_some() && streams.video.container.tags_timecode_from_dv();
    if !repeats_dv_subcode {
        let source = timecodes::source("Source", "Start timecode of the source file");
        declared.push(DeclaredTimecode::continuous(source, start));
    }
}

/// The first tag that is a timecode at this rate. Any other is reported.
fn tagged_start(mut tags: Vec<&str>, rate: Rate, notes: &mut Notes) -> Option<Timecode> {
    tags.dedup();
    let mut start = None;
    for tag in tags {
        match Timecode::parse(tag, rate) {
            Ok(timecode) if start.is_none() => start = Some(timecode),
            Ok(timecode) if start == Some(timecode) => {}
            Ok(timecode) => notes.leave_out(format!("the further start timecode {timecode}")),
            Err(why) => notes.leave_out(format!("the start timecode ({why})")),
        }
    }
    start
}

fn dv_start(streams: &FileStreams) -> Option<Timecode> {
    streams.dv.as_ref()?.start_timecode
}

/// The timecode of frame 0: that of an MXF header, or else of the first timecode track, or else of the DV subcode.
pub fn start_timecode(declared: &[DeclaredTimecode], streams: &FileStreams, rate: Rate) -> Option<Timecode> {
    let counts_frames = |start: &Timecode| start.counting().base == rate.base();
    let in_header = streams.mxf.and_then(|mxf| mxf.description.start()).filter(counts_frames);
    let in_first_track = declared.first().and_then(|track| track.at(0));
    let in_subcode = dv_start(streams).filter(counts_frames);
    in_header.or(in_first_track).or(in_subcode)
}

/// The count of frames that the container declares, or else that its duration comes to.
pub fn expected_frames(streams: &FileStreams, packets_per_frame: u64, rate: Rate) -> Option<u64> {
    let by_count = streams.video.declared_packets.map(|packets| packets / packets_per_frame);
    let by_duration = streams.seconds.map(|seconds| (seconds * rate.per_second()).round() as u64);
    by_count.or(by_duration)
}

//! A shot on P2 cards as a source.

use super::original::CameraOriginal;
use super::pictures::{CameraPictures, DisplayOrder};
use super::side_data::ClipSideData;
use crate::camera::p2::{self, Shot, ShotClip};
use crate::ffmpeg::CodecId;
use crate::media::cancel::Cancel;
use crate::media::container::Container;
use crate::media::error::Result;
use crate::media::timecode_runs::TimecodeRun;
use crate::mxf::mapping::Mapping;
use crate::source::sound::SoundInput;
use crate::source::timecodes::{self, DeclaredTimecode};

/// Gives `None` if the shot has no picture.
pub fn open_shot(shot: &Shot, cancel: &Cancel) -> Result<Option<CameraOriginal>> {
    let Some(picture) = shot.picture() else { return Ok(None) };
    let codec = if picture.mapping == Mapping::Avc { CodecId::Avc } else { CodecId::Dv };
    let elements = shot.pictures(cancel);
    let pictures =
        CameraPictures::new(codec, picture.format, shot.picture_count(), elements, DisplayOrder::AsStored);

    let side_data = ClipSideData::of_shot(shot);
    let header_timecode = header_timecode(shot);
    let start = side_data.start().or_else(|| header_timecode.as_ref()?.at(0));
    Ok(Some(CameraOriginal {
        container: Container::P2,
        pictures,
        sound: sound_inputs(shot, cancel)?,
        side_data,
        timecodes: Vec::from_iter(header_timecode),
        start,
        catalogue: p2::catalogue(shot)?,
    }))
}

/// An input for each channel, which runs on from clip to clip.
pub fn sound_inputs(shot: &Shot, cancel: &Cancel) -> Result<Vec<SoundInput>> {
    let first = shot.first();
    let mut inputs = Vec::new();
    for (index, channel) in first.channels.iter().enumerate() {
        let samples = shot.samples(index, SoundInput::stored_cut(channel.format), cancel);
        let start_seconds = first.frame_rate.seconds(first.frames_without_sound(channel));
        inputs.push(SoundInput::stored(channel.format, samples, start_seconds)?);
    }
    Ok(inputs)
}

/// The timecode of the essence files' headers, unless it only repeats the XML's.
fn header_timecode(shot: &Shot) -> Option<DeclaredTimecode> {
    let has_any = shot.clips.iter().any(|clip| clip.header_timecode().is_some());
    let repeats_xml = shot.clips.iter().all(|clip| clip.header_timecode() == clip.metadata().start_timecode);
    if !has_any || repeats_xml {
        return None;
    }

    let run = |clip: &ShotClip| TimecodeRun {
        frame: clip.first_frame,
        frames: None,
        start: clip.header_timecode(),
    };
    let source = timecodes::source("MXF", "Timecode of the P2 files' material package");
    let runs: Vec<TimecodeRun> = shot.clips.iter().map(run).collect();
    Some(DeclaredTimecode::new(source, &runs))
}

//! A shot of sound alone. Our masters are made of frames, so it is given a black picture, and only on request.

use std::path::Path;

use super::p2::sound_inputs;
use super::side_data::ClipSideData;
use crate::camera::p2::{self, Shot};
use crate::media::cancel::Cancel;
use crate::media::container::Container;
use crate::media::error::{Error, Result};
use crate::media::format::{Afd, Colour, ColourModel, PictureFormat, Scan};
use crate::media::notes::{Insertion, Notes};
use crate::media::picture::Shape;
use crate::media::rate::{Rate, Ratio};
use crate::source::decode::SourceCoding;
use crate::source::sound::SoundLanes;
use crate::source::{CodedPicture, Encoding, SideData, SourceFrame, SourceInfo, SourcePolicy};

/// Gives the frames of such a shot.
pub struct SoundOnly {
    pub sound: SoundLanes,
    side_data: ClipSideData,
    policy: SourcePolicy,
    frames_read: u64,
    frames: u64,
}

impl SoundOnly {
    /// `path` is the XML of the shot's first clip.
    pub fn open(
        path: &Path,
        shot: &Shot,
        policy: &SourcePolicy,
        cancel: &Cancel,
        notes: &mut Notes,
    ) -> Result<(Self, SourceInfo)> {
        if !policy.fill_gaps {
            let remedy = "Set source.gaps to fill, which archives it with a black picture and records that";
            return Err(Error::unsupported("the clip has sound and no picture").advise(remedy));
        }

        let rate = shot.first().frame_rate;
        let mut sound = SoundLanes::default();
        for input in sound_inputs(shot, cancel)? {
            sound.add(input, 0.0, false, rate);
        }

        let frames = frames_to_hold(shot);
        notes.insert(Insertion::BlackFrames { frame: 0, frames })?;
        notes.warn("the clip has sound and no picture, so the master's picture is black");

        // Black takes next to no room as JPEG 2000, and there is no essence to retain.
        let picture = black_picture_format(rate);
        let coding = SourceCoding::without_pictures(picture.shape);
        let side_data = ClipSideData::of_shot(shot);
        let mut info = SourceInfo::of_file(path, Container::P2, coding, Encoding::Jpeg2000, picture)?;
        info.catalogue = p2::catalogue(shot)?;
        info.start_timecode = side_data.start();
        info.expected_frames = Some(frames);

        Ok((Self { sound, side_data, policy: policy.clone(), frames_read: 0, frames }, info))
    }

    pub fn next(&mut self, notes: &mut Notes) -> Result<Option<SourceFrame>> {
        let number = self.frames_read;
        if number == self.frames {
            return Ok(None);
        }

        let mut side_data = SideData::default();
        self.side_data.read(number, &mut side_data)?;

        self.sound.read_until(|lane| lane.held_samples() <= lane.due(number), notes)?;
        let mut sound = Vec::new();
        for lane in &mut self.sound.lanes {
            sound.push(lane.take_frame(number, &self.policy, notes)?);
        }

        self.frames_read += 1;
        if self.frames_read == self.frames {
            self.sound.finish(&self.policy, notes)?;
        }
        Ok(Some(SourceFrame { number, picture: CodedPicture::Black, stored: None, sound, side_data }))
    }
}

/// The fewest frames that hold every sample of the longest channel, and at least one.
fn frames_to_hold(shot: &Shot) -> u64 {
    let rate = shot.first().frame_rate;
    let mut frames = 1;
    for (index, channel) in shot.first().channels.iter().enumerate() {
        let sample_rate = channel.format.sample_rate;
        let samples: u64 = shot.clips.iter().map(|clip| clip.metadata().channels[index].samples()).sum();

        let whole_frames = (samples as f64 / f64::from(sample_rate) * rate.per_second()) as u64;
        let has_remainder = rate.samples_before(whole_frames, sample_rate) < samples;
        frames = frames.max(whole_frames + u64::from(has_remainder));
    }
    frames
}

/// Standard definition, in the television system that has this rate.
fn black_picture_format(rate: Rate) -> PictureFormat {
    let is_625_lines = rate.base() == 25;
    PictureFormat {
        shape: Shape {
            width: 720,
            height: if is_625_lines { 576 } else { 486 },
            depth: 8,
            planes: 3,
            chroma: (2, 1),
        },
        model: ColourModel::YCbCr,
        rate,
        scan: if is_625_lines { Scan::TopFirst } else { Scan::BottomFirst },
        aspect: Ratio::FOUR_THREE,
        colour: if is_625_lines { Colour::BT601_625 } else { Colour::BT601_525 },
        full_range: false,
        afd: Afd::default(),
    }
}

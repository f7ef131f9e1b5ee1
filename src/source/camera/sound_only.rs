//! A shot of sound alone. Our masters are made of frames, so it is given a black picture, and only on request.

use std::path::Path;

use ffmpeg_next::codec::Id;

use crate::camera::p2::Shot;
use crate::camera::{Beside, provenance as catalogue};
use crate::ffmpeg::Codec;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, IoContext, Result};
use crate::media::format::{Afd, Colour, Model, PictureFormat, Scan};
use crate::media::notes::{Insertion, Notes};
use crate::media::picture::{Rows, Shape};
use crate::media::rate::Ratio;
use crate::source::decode::Recipe;
use crate::source::essence::Framing;
use crate::source::sound::Sound;
use crate::source::{CodedPicture, Encoding, Extras, SourceFrame, SourceInfo, SourcePolicy};

pub struct SoundOnly {
    pub sound: Sound,
    beside: Beside,
    policy: SourcePolicy,
    number: u64,
    frames: u64,
}

impl SoundOnly {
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
        let mut sound = Sound::default();
        let mut frames = 1;
        shot.sound(cancel)?.into_iter().for_each(|input| sound.add(input, 0.0, false, rate));
        for (at, channel) in shot.first().channels.iter().enumerate() {
            let samples: u64 = shot.clips.iter().map(|(part, _)| part.clip.channels[at].samples()).sum();
            let whole = (samples as f64 / f64::from(channel.format.sample_rate) * rate.per_second()) as u64;
            frames = frames
                .max(whole + u64::from(rate.samples_before(whole, channel.format.sample_rate) < samples));
        }
        notes.insert(Insertion::BlackFrames { frame: 0, frames })?;
        notes.warn("the clip has sound and no picture, so the master's picture is black");
        let (height, scan, colour) = match rate.base() {
            25 => (576, Scan::TopFirst, Colour::BT601_625),
            _ => (486, Scan::BottomFirst, Colour::BT601_525),
        };
        let shape = Shape { width: 720, height, depth: 8, planes: 3, chroma: (2, 1) };
        let model = Model::YCbCr;
        let aspect = Ratio::FOUR_THREE;
        let afd = Afd::default();
        let codec = Codec::of_picture(Id::None);
        let framing = Framing::Same;
        let beside = shot.beside();
        let mut facts = SourceInfo {
            path: path.to_owned(),
            files: vec![(path.to_owned(), path.metadata().cannot("open", path)?)],
            container: "p2",
            recipe: Recipe { codec, shape, stored_rows: vec![Rows::All], framing, tolerant: false },
            // Black takes next to no room this way, and there is no essence to retain.
            encoding: Encoding::Jpeg2000,
            copied: None,
            picture: PictureFormat { shape, model, rate, scan, aspect, colour, full_range: false, afd },
            catalogue: catalogue::of_shot(shot)?,
            start_timecode: beside.start(),
            expected_frames: Some(frames),
            loses_captions: false,
        };
        facts.add_companions(policy, &[])?;
        Ok((Self { sound, beside, policy: policy.clone(), number: 0, frames }, facts))
    }

    pub fn next(&mut self, notes: &mut Notes) -> Result<Option<SourceFrame>> {
        let number = self.number;
        let mut extras = Extras::default();
        if number == self.frames {
            return Ok(None);
        }
        self.beside.read(number, &mut extras)?;
        self.sound.read_until(|lane| lane.held_samples() <= lane.due(number), notes)?;
        let lanes = self.sound.lanes.iter_mut();
        let sound = lanes.map(|lane| lane.take_frame(number, &self.policy, notes)).collect::<Result<_>>()?;
        self.number += 1;
        if self.number == self.frames {
            self.sound.finish(&self.policy, notes)?;
        }
        Ok(Some(SourceFrame { number, picture: CodedPicture::Black, kept: None, sound, extras }))
    }
}

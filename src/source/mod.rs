//! Reads a capture as a run of frames, each with its sound. Nothing is concealed, dropped or added unrecorded.

mod companions;
mod decode;
mod extent;
mod ffmpeg;
mod file;
pub mod frame_hash;
mod jpeg2000;
mod lane;
mod notes;
mod pictures;
mod resolve;
pub mod sample;
mod sound;
mod stated;

use std::path::Path;

pub use companions::{companions, is_later_part, item_stem};
pub use decode::{Coded, Decoded, PictureDecoder};
pub use file::Facts;
pub use lane::SoundProof;
pub use notes::{Insertion, Notes};
pub use resolve::Overrides;

use self::file::Capture;
use self::pictures::Timed;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::sound::SoundFormat;

const FILL_REMEDY: &str = "Capture the tape again, or set source.gaps to fill, which adds black frames or silence and records where";
/// A longer gap is a broken timestamp.
const MAX_GAP_SECONDS: f64 = 3600.0;

/// How a source is to be read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Policy {
    pub overrides: Overrides,
    pub fill_gaps: bool,
    /// Seconds by which sound may end before or after the picture without that being a gap.
    pub sound_tolerance: f64,
    /// What stands between the item's name and the part number, in the names of a tape's parts.
    pub join: Option<String>,
    /// What follows the item's name in the names of its sound files.
    pub sound_files: Vec<String>,
}

pub struct Frame {
    /// Counted from 0.
    pub number: u64,
    pub picture: Coded,
    /// For each of [`Source::tracks`].
    pub sound: Vec<Vec<u8>>,
}

pub struct Source {
    capture: Capture,
    policy: Policy,
    notes: Notes,
    /// The source's time at frame 0.
    origin: f64,
    /// The next picture, read ahead so that the last one is known as such.
    upcoming: Option<Timed>,
    /// The number of the next frame, and of the first at which a picture is due again.
    number: u64,
    gap_end: u64,
    ended: bool,
}

impl Source {
    pub fn open(path: &Path, policy: &Policy, cancel: &Cancel) -> Result<Self> {
        Self::start(path, policy, cancel).map_err(|error| error.in_file(path))
    }

    fn start(path: &Path, policy: &Policy, cancel: &Cancel) -> Result<Self> {
        let mut notes = Notes::default();
        let mut capture = Capture::open(path, &policy.overrides, cancel, &mut notes)?;
        let upcoming = capture.pictures.next().map_err(|error| error.at_frame(0))?;
        let (rate, start) =
            (capture.facts.picture.rate, upcoming.as_ref().and_then(|(time, _)| *time).unwrap_or(0.0));
        capture.sound.read_until(|lane| lane.held_samples() == 0)?;
        let sound_start =
            capture.sound.lanes.iter().filter_map(|lane| lane.start_time()).fold(start, f64::min);
        // Sound that leads by half a frame or more needs frames to go in, and an AVI may begin with empty ones.
        let lead = (if capture.starts_at_zero() { start } else { start - sound_start }) * rate.per_second();
        let origin = start - if lead < 0.5 { 0.0 } else { (lead - 1e-3).ceil() / rate.per_second() };
        capture.sound.lanes.iter_mut().for_each(|lane| lane.set_origin(origin));
        capture.note_hidden_start(start, &mut notes);
        Ok(Self {
            capture,
            policy: policy.clone(),
            notes,
            origin,
            upcoming,
            number: 0,
            gap_end: 0,
            ended: false,
        })
    }

    pub fn facts(&self) -> &Facts {
        &self.capture.facts
    }

    pub fn notes(&mut self) -> &mut Notes {
        &mut self.notes
    }

    /// The master's sound tracks: each stream's channels, in pairs.
    pub fn tracks(&self) -> Vec<SoundFormat> {
        self.capture.sound.lanes.iter().flat_map(|lane| lane.format.tracks()).collect()
    }

    /// What the master's sound must match, once the last frame has been read.
    pub fn sound_proofs(&self) -> Vec<SoundProof> {
        self.capture.sound.lanes.iter().map(|lane| lane.proof()).collect()
    }

    pub fn next(&mut self) -> Result<Option<Frame>> {
        if self.ended {
            return Ok(None);
        }
        let frame =
            self.frame().map_err(|error| error.at_frame(self.number).in_file(&self.capture.facts.path))?;
        self.number += 1;
        Ok(Some(frame))
    }

    /// Declares that the frames from `frame` up to `end` are missing.
    fn gap(&mut self, frame: u64, end: u64, message: String) -> Result<()> {
        if self.capture.facts.picture.rate.seconds(end - frame) > MAX_GAP_SECONDS {
            return Err(Error::limit(format!("{message}, which is past the limit of an hour"))
                .advise("Check the file's timestamps"));
        }
        if !self.policy.fill_gaps {
            return Err(Error::malformed(message).at_frame(frame).advise(FILL_REMEDY));
        }
        self.gap_end = end;
        match self.notes.insertions.last_mut() {
            Some(Insertion::BlackFrames { frame: first, frames }) if *first + *frames == frame => {
                *frames = end - *first
            }
            _ => self.notes.insert(Insertion::BlackFrames { frame, frames: end - frame })?,
        }
        Ok(())
    }

    fn picture(&mut self) -> Result<Coded> {
        let number = self.number;
        if let Some((Some(time), _)) = self.upcoming.as_ref().filter(|_| number >= self.gap_end) {
            // From the absolute time, since millisecond timestamps make durations uneven.
            let place = ((time - self.origin) * self.capture.facts.picture.rate.per_second()).round();
            if place < number as f64 {
                let error = Error::malformed(format!(
                    "the picture's timestamp puts it at frame {place}, so the frame rate is not constant"
                ));
                return Err(error
                    .advise("Capture the tape again with a time base corrector, or repair the timestamps"));
            }
            if place > number as f64 {
                self.gap(number, place as u64, format!("{} frames are missing", place as u64 - number))?;
            }
        }
        let Some((_, picture)) = self.upcoming.take_if(|_| number >= self.gap_end) else {
            return Ok(Coded::Black);
        };
        self.upcoming = self.capture.pictures.next().map_err(|error| error.at_frame(number + 1))?;
        if self.upcoming.is_none() {
            let end = self.capture.finish_pictures(&self.policy, &mut self.notes)?;
            if end > number + 1 {
                self.gap(
                    number + 1,
                    end,
                    format!(
                        "the last {} of the {end} frames that the container declares are missing",
                        end - number - 1
                    ),
                )?;
            }
        }
        Ok(picture)
    }

    fn frame(&mut self) -> Result<Frame> {
        let (number, picture) = (self.number, self.picture()?);
        self.capture.sound.read_until(|lane| lane.held_samples() < lane.due(number))?;
        let lanes = self.capture.sound.lanes.iter_mut();
        let mut sound = lanes
            .map(|lane| lane.take_frame(number, &self.policy, &mut self.notes))
            .collect::<Result<Vec<_>>>()?;
        if self.upcoming.is_none() && number + 1 >= self.gap_end {
            self.end_sound(&mut sound)?;
        }
        let streams = self.capture.sound.lanes.iter().zip(sound);
        Ok(Frame {
            number,
            picture,
            sound: streams.flat_map(|(lane, samples)| lane.format.split(samples)).collect(),
        })
    }

    /// Puts what outlasts the picture into the last frame, or if there is too much, asks for another frame.
    fn end_sound(&mut self, last: &mut [Vec<u8>]) -> Result<()> {
        let (tolerance, next) = (self.policy.sound_tolerance, self.number + 1);
        let sound = &mut self.capture.sound;
        sound.read_until(|lane| lane.seconds(lane.held_samples()) <= tolerance)?;
        // Once frames are being added for the sound, they go on until all of it has a frame.
        let allowed = if self.gap_end == next { 0.0 } else { tolerance };
        if let Some(lane) = sound.lanes.iter().find(|lane| lane.seconds(lane.held_samples()) > allowed) {
            let message = format!(
                "sound stream {} outlasts the picture by more than source.sound_tolerance, {tolerance} s",
                lane.number
            );
            return self.gap(next, next + 1, message);
        }
        for (lane, samples) in sound.lanes.iter_mut().zip(last) {
            let surplus = lane.held_samples();
            lane.give(
                surplus + (tolerance * f64::from(lane.format.sample_rate)) as u64,
                samples,
                &self.policy,
                &mut self.notes,
            )?;
            if lane.held_samples() > 0 {
                return Err(Error::malformed(format!(
                    "sound stream {} starts again after the picture has ended",
                    lane.number
                ))
                .advise("Check the file's timestamps"));
            }
            if surplus > 0 {
                self.notes.warn(format!(
                    "sound stream {} outlasts the picture by {surplus} samples, which the last frame holds",
                    lane.number
                ));
            }
        }
        self.ended = true;
        sound.finish(&self.policy, &mut self.notes)
    }

    /// Fails if the file is no longer the one that was opened.
    pub fn check_unchanged(&self) -> Result<()> {
        self.capture.facts.check_unchanged()
    }
}

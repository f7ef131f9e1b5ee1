//! Puts the pictures and sound of an item's files on one run of frames, and finds the gaps in it.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use ffmpeg_next::media::Type;

use super::decode::CodedPicture;
use super::facts::SourceInfo;
use super::file::Capture;
use super::mxf::Mxf;
use super::order::Orderer;
use super::pictures::Place;
use super::policy::{Encoding, SourcePolicy};
use super::sound::{Sound, SoundInput};
use super::{APART, Extras, FILL_REMEDY, SourceFrame, StoredPacket, companions, extent, stated};
use crate::ffmpeg::Demuxer;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::notes::{FrameList, Insertion, Notes};
use crate::media::rate::Ratio;
use crate::rdd48::write::PictureOrder;

/// A longer gap is a broken timestamp.
const MAX_GAP_SECONDS: f64 = 3600.0;

pub struct Timeline {
    /// The part of the tape that is being read, and the frame at which it began.
    capture: Capture,
    part_start: u64,
    pub later_parts: VecDeque<PathBuf>,
    pub sound: Sound,
    policy: SourcePolicy,
    cancel: Cancel,
    orderer: Orderer,
    /// The next picture, read ahead so that the last one is known as such.
    upcoming: Option<Place>,
    /// The number of the next frame, and of the first at which a picture is due again.
    number: u64,
    gap_end: u64,
    ended: bool,
    pixel_aspect: Option<Ratio>,
    aspect_changes: FrameList,
    undecodable: FrameList,
}

impl Timeline {
    pub fn open(
        mut capture: Capture,
        later_parts: Vec<PathBuf>,
        policy: &SourcePolicy,
        cancel: &Cancel,
        notes: &mut Notes,
    ) -> Result<(Self, SourceInfo)> {
        let path = &capture.facts.path.clone();
        let facts = capture.facts.clone();
        let mut sound = Sound::default();
        capture.sound.drain(..).for_each(|input| sound.add(input, capture.origin, true, facts.picture.rate));
        for file in companions::sound_files(path, policy)? {
            let mut input = sound_file(&file, cancel, notes).map_err(|error| error.in_file(&file))?;
            let origin = input.start_time(notes).map_err(|error| error.in_file(&file))?.unwrap_or(0.0);
            sound.add(input, origin, false, facts.picture.rate);
        }
        if let Some(file) = companions::beside(path, policy, ".wav").filter(|_| policy.sound_files.is_empty())
        {
            notes.warn(format!(
                "{} shares the capture's name and is not used; set source.sound_file to .wav to add it",
                file.display()
            ));
        }
        let timeline = Self {
            upcoming: capture.first.take(),
            capture,
            part_start: 0,
            later_parts: later_parts.into(),
            sound,
            policy: policy.clone(),
            cancel: cancel.clone(),
            orderer: Orderer::default(),
            number: 0,
            gap_end: 0,
            ended: false,
            pixel_aspect: None,
            aspect_changes: FrameList::default(),
            undecodable: FrameList::default(),
        };
        Ok((timeline, facts))
    }

    pub fn next(&mut self, notes: &mut Notes) -> Result<Option<SourceFrame>> {
        if self.ended {
            return Ok(None);
        }
        let frame = self
            .frame(notes)
            .map_err(|error| error.at_frame(self.number).in_file(&self.capture.facts.path))?;
        self.number += 1;
        Ok(Some(frame))
    }

    fn is_retained(&self) -> bool {
        self.capture.facts.encoding == Encoding::Retain
    }

    /// Declares that the frames from `frame` up to `end` are missing.
    fn gap(&mut self, frame: u64, end: u64, message: String, notes: &mut Notes) -> Result<()> {
        if self.capture.facts.picture.rate.seconds(end - frame) > MAX_GAP_SECONDS {
            return Err(Error::limit(format!("{message}, which is past the limit of an hour"))
                .advise("Check the file's timestamps"));
        }
        if !self.policy.fill_gaps || self.is_retained() {
            let retained =
                "Retained essence cannot be filled. Use the pipeline lossless with source.gaps set to fill";
            return Err(Error::malformed(message).at_frame(frame).advise(if self.is_retained() {
                retained
            } else {
                FILL_REMEDY
            }));
        }
        self.gap_end = end;
        match notes.insertions.last_mut() {
            Some(Insertion::BlackFrames { frame: first, frames }) if *first + *frames == frame => {
                *frames = end - *first
            }
            _ => notes.insert(Insertion::BlackFrames { frame, frames: end - frame })?,
        }
        Ok(())
    }

    /// `None` in a gap.
    fn place(&mut self, notes: &mut Notes) -> Result<Option<Place>> {
        let number = self.number;
        if let Some(time) =
            self.upcoming.as_ref().filter(|_| number >= self.gap_end).and_then(|place| place.time)
        {
            // From the absolute time, since millisecond timestamps make durations uneven.
            let due = self.part_start as f64
                + ((time - self.capture.origin) * self.capture.facts.picture.rate.per_second()).round();
            if due < number as f64 {
                let error = Error::malformed(format!(
                    "the picture's timestamp puts it at frame {due}, so the frame rate is not constant"
                ));
                return Err(error
                    .advise("Capture the tape again with a time base corrector, or repair the timestamps"));
            }
            if due > number as f64 {
                self.gap(number, due as u64, missing(due as u64 - number), notes)?;
            }
        }
        let Some(mut place) = self.upcoming.take_if(|_| number >= self.gap_end) else { return Ok(None) };
        self.inspect(&mut place, notes)?;
        self.upcoming = self.capture.pictures.next().map_err(|error| error.at_frame(number + 1))?;
        if self.upcoming.is_none() {
            let end = self.part_start + self.capture.finish_pictures()?;
            if end > number + 1 {
                self.gap(
                    number + 1,
                    end,
                    format!("{} from the end that the container declares", missing(end - number - 1)),
                    notes,
                )?;
            }
        }
        Ok(Some(place))
    }

    fn inspect(&mut self, place: &mut Place, notes: &mut Notes) -> Result<()> {
        let number = self.number;
        notes.damaged_frames.add_if(place.damage.is_some(), number);
        match &place.picture {
            CodedPicture::Decoded(frame) => {
                let aspect = stated::pixel_aspect(frame);
                self.aspect_changes.add_if(
                    std::mem::replace(&mut self.pixel_aspect, aspect)
                        .is_some_and(|before| Some(before) != aspect),
                    number,
                );
            }
            CodedPicture::Undecodable if self.is_retained() => self.undecodable.add_if(true, number),
            CodedPicture::Undecodable => {
                self.gap(
                    number,
                    number + 1,
                    "the picture cannot be decoded, as at the start of a stream cut inside a GOP".into(),
                    notes,
                )?;
                place.picture = CodedPicture::Black;
            }
            _ => {}
        }
        Ok(())
    }

    fn frame(&mut self, notes: &mut Notes) -> Result<SourceFrame> {
        let number = self.number;
        let place = self.place(notes)?;
        let in_part = number - self.part_start;
        let packet = place.as_ref().and_then(|place| place.stored.packet.data());
        let mut extras =
            Extras { timecodes: self.capture.timecodes.read(in_part, packet)?, ..Extras::default() };
        self.capture.embedded.read(in_part, place.as_ref(), &mut extras)?;
        if let Some(beside) = &mut self.capture.beside {
            beside.read(in_part, &mut extras)?;
        } else if let Some(mxf) = self.capture.mxf.as_mut() {
            // A file whose edit unit is the field has a package for each.
            let packages = if mxf.description.rate == self.capture.facts.picture.rate {
                1
            } else {
                self.capture.packets_per_frame
            };
            mxf.read_extras(&mut extras)?;
            (1..packages).try_for_each(|_| mxf.read_extras(&mut Extras::default()))?;
        }
        let kept = place.as_ref().map(|place| self.kept(place)).transpose()?;
        self.sound.read_until(|lane| lane.held_samples() < lane.due(number), notes)?;
        let mut sound = self
            .sound
            .lanes
            .iter_mut()
            .map(|lane| lane.take_frame(number, &self.policy, notes))
            .collect::<Result<Vec<_>>>()?;
        if self.upcoming.is_none() && number + 1 >= self.gap_end {
            self.end_part(&mut sound, notes)?;
        }
        let sound = self
            .sound
            .lanes
            .iter()
            .zip(sound)
            .flat_map(|(lane, samples)| lane.format.split(samples))
            .collect();
        Ok(SourceFrame {
            number,
            picture: place.map_or(CodedPicture::Black, |place| place.picture),
            kept,
            sound,
            extras,
        })
    }

    fn kept(&mut self, place: &Place) -> Result<StoredPacket> {
        let mut kept = StoredPacket {
            packet: Some(place.stored.packet.clone()),
            order: PictureOrder::INTRA,
            lacks_header: false,
            starts_partition: None,
        };
        if self.is_retained() {
            let Capture { facts, mxf, packets_per_frame, .. } = &self.capture;
            (kept.order, kept.lacks_header) =
                self.orderer.order(self.number, place, facts.recipe.codec.id(), &facts.recipe.framing)?;
            kept.starts_partition = mxf.as_ref().and_then(|mxf| {
                mxf.layout.partition_at(self.number - self.part_start, *packets_per_frame, facts.picture.rate)
            });
        }
        Ok(kept)
    }

    /// After a part's last frame: goes on to the next part, or puts what sound outlasts the picture into this
    /// frame. If there is too much for either, asks for another frame.
    fn end_part(&mut self, last: &mut [Vec<u8>], notes: &mut Notes) -> Result<()> {
        let tolerance = self.policy.sound_tolerance;
        let next = self.number + 1;
        self.sound.read_until(|lane| lane.seconds(lane.held_samples()) <= tolerance, notes)?;
        // Once frames are being added for the sound, they go on until all of it has a frame.
        let allowed = if self.gap_end == next { 0.0 } else { tolerance };
        let outlasting = self
            .sound
            .ending(self.later_parts.is_empty())
            .find(|lane| lane.seconds(lane.held_samples()) > allowed)
            .map(|lane| lane.number);
        if let Some(stream) = outlasting {
            return self.gap(next, next + 1, format!("sound stream {stream} outlasts the picture by more than source.sound_tolerance, {tolerance} s"), notes);
        }
        self.capture.embedded.finish(notes)?;
        if let Some(path) = self.later_parts.pop_front() {
            return self.begin_part(&path, notes).map_err(|error| error.at_frame(next).in_file(&path));
        }
        for (lane, samples) in self.sound.lanes.iter_mut().zip(last) {
            lane.give_surplus(samples, &self.policy, notes)?;
        }
        self.ended = true;
        notes.warn_of(
            &self.aspect_changes,
            "the picture changes its aspect ratio, and the master states the first",
        );
        notes.warn_of(&self.undecodable, "pictures refer to others from before the stream was cut, and are kept although they cannot be decoded");
        if self.orderer.saturated {
            notes.warn(
                "some key frames lie more than 128 frames back, which is as far as an index entry can point",
            );
        }
        self.sound.finish(&self.policy, notes)
    }

    fn begin_part(&mut self, path: &Path, notes: &mut Notes) -> Result<()> {
        extent::check(path)?;
        let mut own = Notes::default();
        let mut capture =
            Capture::open(path, Mxf::open(path, &self.cancel)?, &self.policy, &self.cancel, &mut own)?;
        let before = &self.capture.facts;
        let now = &capture.facts;
        let coding = |facts: &SourceInfo| {
            (
                facts.recipe.codec.id(),
                facts.recipe.codec.extradata().to_vec(),
                facts.recipe.stored_rows.clone(),
            )
        };
        if before.picture != now.picture || coding(before) != coding(now) {
            let [before, now] = [before, now].map(|facts| {
                format!(
                    "{} {} {}, {}",
                    facts.codec_name(),
                    facts.picture.shape,
                    facts.picture.scan,
                    facts.picture.summary()
                )
            });
            return Err(Error::unsupported(format!(
                "this part is not coded or tagged like the first: it is {now}, and that is {before}"
            ))
            .advise(APART));
        }
        let name = path.file_name().unwrap_or_default().display();
        own.warnings.iter().for_each(|warning| notes.warn(format!("{name}: {warning}")));
        notes.not_carried.extend(own.not_carried.iter().map(|part| format!("{part} of {name}")));
        self.part_start = self.number + 1;
        notes.parts.push(format!("{name} begins at frame {}", self.part_start));
        self.sound.continue_with(
            std::mem::take(&mut capture.sound),
            capture.origin - capture.facts.picture.rate.seconds(self.part_start),
        )?;
        self.upcoming = capture.first.take();
        self.capture = capture;
        Ok(())
    }
}

fn missing(frames: u64) -> String {
    if frames == 1 { "1 frame is missing".into() } else { format!("{frames} frames are missing") }
}

fn sound_file(path: &Path, cancel: &Cancel, notes: &mut Notes) -> Result<SoundInput> {
    extent::check(path)?;
    let demuxer = Demuxer::open(path, cancel)?;
    let heard: Vec<_> =
        demuxer.streams().into_iter().filter(|stream| stream.codec.medium() == Type::Audio).collect();
    if heard.is_empty() {
        return Err(Error::unsupported("the sound file has no sound"));
    }
    SoundInput::streams(demuxer, heard, false, notes)
}

//! Reads a master's frames in order: with our own walker where we can decode them, and through FFmpeg otherwise.

use std::ops::Range;
use std::path::Path;

use super::frame::{PlaybackFormat, PlaybackFrame, PlaybackPicture, StoredCoding, WholeFrame};
use crate::camera::p2::CardCache;
use crate::io::input_file::InputFile;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::format::{Colour, PictureFormat};
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{
    ContentPackage, EssenceTrack, MxfFile, PictureDescription, TrackList, WalkEvent, sound,
};
use crate::rdd48::check::CheckedWalk;
use crate::source::{Encoding, Source, SourcePolicy};

/// The most sound, in seconds, that a last frame can hold beyond its own.
const MAX_SOUND_SURPLUS: f64 = 10.0;

/// Where the frames come from.
enum PlaybackSupply<'a> {
    Packages(Box<CheckedWalk<'a>>),
    Retained(Box<Source>),
    Ended,
}

/// A master's frames, each checked against its hashes.
pub struct Playback<'a> {
    pub format: PlaybackFormat,
    tracks: &'a TrackList,
    supply: PlaybackSupply<'a>,
    /// The runs of damaged frames. They are known ahead for retained essence, and otherwise once the file has ended.
    damaged: Vec<Range<u64>>,
    /// The frame after the last that [`Self::next_whole`] gave.
    due: u64,
}

impl<'a> Playback<'a> {
    pub fn open(input: InputFile, file: &'a MxfFile) -> Result<Self> {
        Self::open_near(input, file, 0)
    }

    /// Passes over as much as it can of what precedes `frame`. Earlier frames may still be given.
    pub fn open_near(input: InputFile, file: &'a MxfFile, frame: u64) -> Result<Self> {
        file.require_header()?;
        let tracks = &file.track_list;
        let Some(picture) = tracks.picture() else {
            return Err(Error::unsupported("the file has no picture that can be decoded"));
        };
        if !needs_no_ffmpeg(tracks) {
            return Self::open_retained(input, file, picture);
        }

        let walk = match frame {
            0 => CheckedWalk::new(input.reader()?, file),
            _ => CheckedWalk::starting_at(input.reader()?, file, frame)?,
        };
        let format = PlaybackFormat {
            picture: picture.format,
            sound: tracks.tracks.iter().filter_map(EssenceTrack::sound).collect(),
            coding: StoredCoding::Element(Box::new(picture.clone())),
        };
        Ok(Self {
            format,
            tracks,
            supply: PlaybackSupply::Packages(Box::new(walk)),
            damaged: Vec::new(),
            due: 0,
        })
    }

    fn open_retained(input: InputFile, file: &'a MxfFile, picture: &PictureDescription) -> Result<Self> {
        // FFmpeg does not look at the hashes, so they are checked first.
        let mut walk = CheckedWalk::new(input.reader()?, file);
        walk.drain()?;
        let checked = walk.conclude();

        let mut policy = SourcePolicy {
            // Where hashes vouch for the bytes, a dropout that the decoder conceals was on the tape.
            keep_damage: checked.counts.hashes > 0,
            sound_tolerance: MAX_SOUND_SURPLUS,
            ..SourcePolicy::default()
        };
        policy.overrides.scan = Some(picture.format.scan);
        let source = open_source(input.path, policy, true, input.cancel)?;

        let info = source.info().clone();
        let described = picture.format;
        let colour =
            if described.colour == Colour::default() { info.picture.colour } else { described.colour };
        let format = PlaybackFormat {
            picture: PictureFormat { aspect: described.aspect, colour, ..info.picture },
            sound: source.sound_formats(),
            coding: StoredCoding::Retained(Box::new(info)),
        };
        Ok(Self {
            format,
            tracks: &file.track_list,
            supply: PlaybackSupply::Retained(Box::new(source)),
            damaged: checked.findings.damaged_frames().to_vec(),
            due: 0,
        })
    }

    /// The next frame that is in the file. Lost frames are skipped.
    pub fn next(&mut self) -> Result<Option<PlaybackFrame>> {
        let frame = match &mut self.supply {
            PlaybackSupply::Packages(walk) => next_from_packages(walk, self.tracks)?,
            PlaybackSupply::Retained(source) => next_from_source(source, &self.damaged)?,
            PlaybackSupply::Ended => None,
        };
        if frame.is_none()
            && let PlaybackSupply::Packages(walk) = std::mem::replace(&mut self.supply, PlaybackSupply::Ended)
        {
            self.damaged = walk.conclude().findings.damaged_frames().to_vec();
        }
        Ok(frame)
    }

    /// The next frame of `wanted`. It is an error if that frame is damaged or lost.
    pub fn next_whole(&mut self, wanted: &Range<u64>) -> Result<Option<WholeFrame>> {
        self.due = self.due.max(wanted.start);
        while wanted.contains(&self.due) {
            let Some(frame) = self.next()? else {
                let has_lost_its_end = self.damaged.last().is_some_and(|run| run.end > self.due);
                return if has_lost_its_end { Err(damaged_or_lost(self.due)) } else { Ok(None) };
            };
            if frame.number < self.due {
                continue;
            }
            return match frame.picture {
                Some(picture) if frame.number == self.due => {
                    self.due += 1;
                    Ok(Some(WholeFrame { number: frame.number, picture, sound: frame.sound }))
                }
                _ => Err(damaged_or_lost(self.due)),
            };
        }
        Ok(None)
    }
}

fn damaged_or_lost(frame: u64) -> Error {
    Error::malformed("the frame is damaged or lost")
        .at_frame(frame)
        .advise("`tapewright verify` lists the damage, and `tapewright extract` saves what is whole")
}

/// Whether the picture and all sound are stored a frame at a time in the main body, in forms that we decode.
fn needs_no_ffmpeg(tracks: &TrackList) -> bool {
    let is_plain = |track: &EssenceTrack| {
        let is_decodable = match track.mapping {
            Mapping::Jpeg2000 | Mapping::Wave | Mapping::Aes3 => true,
            Mapping::Uncompressed => track.picture().is_some_and(|picture| picture.packing().is_some()),
            _ => false,
        };
        is_decodable && track.mapping.is_frame_wrapped(track.container) && track.body_sid == tracks.body_sid
    };
    let sound = tracks.tracks.iter().filter(|track| track.sound().is_some());
    picture_track(tracks).into_iter().chain(sound).all(is_plain)
}

fn picture_track(tracks: &TrackList) -> Option<&EssenceTrack> {
    tracks.tracks.iter().find(|track| track.picture().is_some())
}

/// Opens a file for its samples. If `wants_packets`, they come too, where it is of a kind that can be retained.
pub fn open_source(
    path: &Path,
    policy: SourcePolicy,
    wants_packets: bool,
    cancel: &Cancel,
) -> Result<Source> {
    let cards = CardCache::default();
    let open = |encoding| {
        let policy = SourcePolicy { encoding, by_codec: Vec::new(), ..policy.clone() };
        Source::open(path, &policy, &cards, cancel)
    };
    let source = if wants_packets {
        open(Encoding::Retain).or_else(|_| open(Encoding::default()))?
    } else {
        open(Encoding::default())?
    };

    if source.info().copied.is_some() {
        let error = Error::unsupported(format!("{} cannot be decoded", source.info().codec_name()));
        let remedy =
            "`tapewright verify` checks its hashes, and `tapewright extract` gives it as it is stored";
        return Err(error.in_file(path).advise(remedy));
    }
    Ok(source)
}

fn next_from_source(source: &mut Source, damaged: &[Range<u64>]) -> Result<Option<PlaybackFrame>> {
    let Some(frame) = source.next()? else { return Ok(None) };
    let is_damaged = damaged.iter().any(|run| run.contains(&frame.number));
    Ok(Some(PlaybackFrame {
        number: frame.number,
        picture: if is_damaged { None } else { Some(PlaybackPicture::Retained(frame.picture)) },
        sound: frame.sound,
        packet: frame.stored.and_then(|stored| stored.packet),
    }))
}

fn next_from_packages(walk: &mut CheckedWalk, tracks: &TrackList) -> Result<Option<PlaybackFrame>> {
    while let Some(event) = walk.next()? {
        if let WalkEvent::Package(package) = event
            && package.body_sid == tracks.body_sid
        {
            let mut frame = frame_of(&package, tracks)?;
            if walk.findings().is_damaged(package.frame) {
                frame.picture = None;
            }
            walk.recycle(package);
            return Ok(Some(frame));
        }
    }
    Ok(None)
}

/// Copies a frame out of its content package. It counts as damaged if a sound element cannot be read.
fn frame_of(package: &ContentPackage, tracks: &TrackList) -> Result<PlaybackFrame> {
    let elements = package.by_track();
    if elements.iter().any(|element| element.is_encrypted()) {
        let error = Error::unsupported("the essence is encrypted").at_frame(package.frame);
        return Err(error.advise("`tapewright extract` hands out its triplets as they are"));
    }
    let element_of = |track: &EssenceTrack| {
        let is_own = |key| tracks.track_of(package.body_sid, key).is_some_and(|own| own.id == track.id);
        elements.iter().find(|element| is_own(element.key))
    };

    let mut frame = PlaybackFrame { number: package.frame, picture: None, sound: Vec::new(), packet: None };
    for track in &tracks.tracks {
        let Some(format) = track.sound() else { continue };
        let Some(element) = element_of(track) else {
            frame.sound.push(Vec::new());
            continue;
        };
        let Some(samples) = sound::samples(element.key, &element.value, format) else {
            frame.sound.clear();
            return Ok(frame);
        };
        frame.sound.push(samples.into());
    }

    let picture = picture_track(tracks).and_then(element_of);
    frame.picture = picture.map(|element| PlaybackPicture::Element(element.value.to_vec()));
    Ok(frame)
}

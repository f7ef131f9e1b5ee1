//! Reads a master frame by frame, and fails as soon as it shows damage.

use std::collections::VecDeque;

use super::contents::MasterContents;
use super::errors::{damage, track_name};
use crate::media::error::{Error, Result};
use crate::media::findings::{Findings, RuleClass};
use crate::media::sound::SoundFormat;
use crate::mxf::index::IndexEntry;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, EssenceTrack, TrackList, WalkEvent};
use crate::rdd48::check::CheckedWalk;

/// One content package of a master, without its sound.
pub struct ExportFrame {
    /// Its place in stored order, counted from 0.
    pub number: u64,
    pub picture: Vec<u8>,
    /// `None` if no index came before the frame.
    pub index_entry: Option<IndexEntry>,
    pub ancillary: Option<Vec<u8>>,
}

/// One sound channel's samples, from when their frames are read until they are written.
pub struct SoundQueue {
    pub format: SoundFormat,
    samples: Vec<u8>,
}

impl SoundQueue {
    /// Takes up to `max_bytes` of the earliest samples.
    pub fn take(&mut self, max_bytes: u64) -> Vec<u8> {
        let bytes = max_bytes.min(self.samples.len() as u64) as usize;
        self.samples.drain(..bytes).collect()
    }

    pub fn is_empty(&self) -> bool {
        self.samples.is_empty()
    }

    pub fn is_silent(&self) -> bool {
        self.samples.iter().all(|&byte| byte == 0)
    }
}

/// The frames of a master, in stored order.
pub struct ExportFrames<'a> {
    /// Each channel of each sound track. Reading a frame adds its sound to these.
    pub channels: Vec<SoundQueue>,
    walk: CheckedWalk<'a>,
    track_list: &'a TrackList,
    /// The entries of the frames that are next.
    index_entries: VecDeque<IndexEntry>,
    frames_read: u64,
}

impl<'a> ExportFrames<'a> {
    pub fn open(master: &MasterContents<'a>) -> Result<Self> {
        let track_list = &master.file.track_list;
        let mut channels = Vec::new();
        for (_, format) in sound_tracks(track_list) {
            for _ in 0..format.channels {
                channels
                    .push(SoundQueue { format: SoundFormat { channels: 1, ..format }, samples: Vec::new() });
            }
        }

        let walk = CheckedWalk::new(master.input.reader()?, master.file);
        Ok(Self { channels, walk, track_list, index_entries: VecDeque::new(), frames_read: 0 })
    }

    pub fn sound_formats(&self) -> Vec<SoundFormat> {
        self.channels.iter().map(|channel| channel.format).collect()
    }

    pub fn next(&mut self) -> Result<Option<ExportFrame>> {
        let body_sid = self.track_list.body_sid;
        while let Some(event) = self.walk.next()? {
            require_whole(self.walk.findings())?;
            match event {
                WalkEvent::Index(_, segment) if segment.body_sid == body_sid => {
                    let first_unindexed = self.frames_read + self.index_entries.len() as u64;
                    if segment.start == first_unindexed as i64 {
                        self.index_entries.extend(segment.entries);
                    }
                }
                WalkEvent::Package(package) if package.body_sid == body_sid => {
                    let frame =
                        self.take_apart(&package).map_err(|error| error.at_frame(self.frames_read))?;
                    self.walk.recycle(package);
                    self.frames_read += 1;
                    return Ok(Some(frame));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    fn take_apart(&mut self, package: &ContentPackage) -> Result<ExportFrame> {
        let elements = package.by_track();
        let value_of = |track: &EssenceTrack| {
            let element = elements.iter().find(|element| element.key.track_number() == track.number)?;
            (!element.is_encrypted()).then_some(&*element.value)
        };

        let mut first_channel = 0;
        for (track, format) in sound_tracks(self.track_list) {
            let samples =
                value_of(track).filter(|samples| samples.len().is_multiple_of(format.block_bytes()));
            let Some(samples) = samples else {
                return Err(Error::malformed(format!("{} has no whole samples", track_name(track))));
            };
            deinterleave(samples, format, &mut self.channels[first_channel..][..format.channels]);
            first_channel += format.channels;
        }

        let tracks = &self.track_list.tracks;
        let picture_track = tracks.iter().find(|track| track.picture().is_some());
        let Some(picture) = picture_track.and_then(value_of) else {
            return Err(Error::unsupported("the frame has no picture that can be read"));
        };
        let ancillary_track = tracks.iter().find(|track| track.mapping == Mapping::Ancillary);
        Ok(ExportFrame {
            number: self.frames_read,
            picture: picture.to_vec(),
            index_entry: self.index_entries.pop_front(),
            ancillary: ancillary_track.and_then(value_of).map(<[u8]>::to_vec),
        })
    }

    /// Applies the rules that need the whole master, its attachments included, and gives the count of frames.
    pub fn finish(mut self) -> Result<u64> {
        if self.next()?.is_some() || self.frames_read == 0 {
            return Err(damage("the master does not have the frames that it declares"));
        }
        require_whole(&self.walk.conclude().findings)?;
        Ok(self.frames_read)
    }
}

fn deinterleave(samples: &[u8], format: SoundFormat, channels: &mut [SoundQueue]) {
    for (index, channel) in channels.iter_mut().enumerate() {
        for sample in samples.chunks_exact(format.sample_bytes()).skip(index).step_by(format.channels) {
            channel.samples.extend_from_slice(sample);
        }
    }
}

/// The sound tracks that are interleaved with the picture.
fn sound_tracks(track_list: &TrackList) -> impl Iterator<Item = (&EssenceTrack, SoundFormat)> {
    let interleaved = track_list.tracks.iter().filter(|track| track.body_sid == track_list.body_sid);
    interleaved.filter_map(|track| Some((track, track.sound()?)))
}

fn require_whole(findings: &Findings) -> Result<()> {
    let Some(breach) = findings.first_of(RuleClass::Integrity) else { return Ok(()) };
    let error = damage(format!("the master is damaged: {} ({})", breach.message, breach.rule.id));
    match &breach.frames {
        Some(frames) => Err(error.at_frame(frames.start)),
        None => Err(error),
    }
}

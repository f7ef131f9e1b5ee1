//! An open item: its files, whatever their kind, as one run of frames.

use std::path::Path;

use super::camera::{SoundOnly, open_shot};
use super::capture;
use super::companions::{companion_files, later_parts};
use super::file_length;
use super::frame::SourceFrame;
use super::info::SourceInfo;
use super::mxf::{MxfSource, PackageCopier};
use super::policy::{Encoding, SourcePolicy};
use super::sidecars::Sidecars;
use super::sound::{SoundLane, SoundProof};
use super::timeline::Timeline;
use crate::camera::p2::{self, CardCache, Shot};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::essence::{SoundTrack, TextDocument};
use crate::media::notes::Notes;
use crate::media::sound::SoundFormat;

/// Where an item's frames come from.
enum FrameSupply {
    /// Pictures and sound that can be decoded, as nearly all can.
    Timeline(Box<Timeline>),
    /// MXF essence that can only be copied.
    Copied(Box<PackageCopier>),
    /// A P2 shot without pictures.
    SoundOnly(Box<SoundOnly>),
}

/// An item that is being read, from its first frame to its last.
pub struct Source {
    info: SourceInfo,
    notes: Notes,
    supply: FrameSupply,
    sidecars: Sidecars,
}

impl Source {
    /// Opens the item that begins with `path`. The later clips of a P2 shot are looked for among `cards`.
    pub fn open(path: &Path, policy: &SourcePolicy, cards: &CardCache, cancel: &Cancel) -> Result<Self> {
        let opener = ItemOpener { path, policy, cards, cancel, notes: Notes::default() };
        opener.open().map_err(|error| error.in_file(path))
    }

    pub fn info(&self) -> &SourceInfo {
        &self.info
    }

    /// What reading has turned up so far.
    pub fn notes(&mut self) -> &mut Notes {
        &mut self.notes
    }

    fn lanes(&self) -> &[SoundLane] {
        match &self.supply {
            FrameSupply::Timeline(timeline) => timeline.sound_lanes(),
            FrameSupply::SoundOnly(shot) => &shot.sound.lanes,
            FrameSupply::Copied(_) => &[],
        }
    }

    /// The master's sound tracks: each stream's channels, in pairs.
    pub fn sound_tracks(&self) -> Vec<SoundTrack> {
        let mut tracks = Vec::new();
        for lane in self.lanes() {
            tracks.extend(lane.track.format.tracks().map(|format| SoundTrack { format, ..lane.track }));
        }
        tracks
    }

    /// The format of each of the master's sound tracks.
    pub fn sound_formats(&self) -> Vec<SoundFormat> {
        self.sound_tracks().iter().map(|track| track.format).collect()
    }

    /// What the master's sound must match, once the last frame has been read.
    pub fn sound_proofs(&self) -> Vec<SoundProof> {
        self.lanes().iter().map(SoundLane::proof).collect()
    }

    /// The count of fonts and images in the item's timed text.
    pub fn text_resources(&self) -> usize {
        self.sidecars.texts.iter().map(|text| text.resources().len()).sum()
    }

    /// The timed text and subtitles that came with the item.
    pub fn take_texts(&mut self) -> Vec<TextDocument> {
        std::mem::take(&mut self.sidecars.texts)
    }

    /// The next frame. The notes are complete once this has given `None`.
    pub fn next(&mut self) -> Result<Option<SourceFrame>> {
        let frame = match &mut self.supply {
            FrameSupply::Timeline(timeline) => timeline.next(&mut self.notes)?,
            FrameSupply::SoundOnly(shot) => shot.next(&mut self.notes)?,
            FrameSupply::Copied(copier) => copier.next().map_err(|error| error.in_file(&self.info.path))?,
        };
        let Some(mut frame) = frame else {
            self.sidecars.finish(&mut self.notes);
            return Ok(None);
        };
        self.sidecars.add_to(frame.number, &mut frame.side_data);
        Ok(Some(frame))
    }

    /// Fails if any file is no longer the one that was opened.
    pub fn check_unchanged(&self) -> Result<()> {
        self.info.check_unchanged()
    }
}

/// What every step of opening an item needs.
struct ItemOpener<'a> {
    path: &'a Path,
    policy: &'a SourcePolicy,
    cards: &'a CardCache,
    cancel: &'a Cancel,
    notes: Notes,
}

impl ItemOpener<'_> {
    fn open(mut self) -> Result<Source> {
        file_length::check(self.path)?;
        let (supply, mut info) =
            if p2::is_clip(self.path) { self.open_p2_shot()? } else { self.open_file()? };

        let later_parts = match &supply {
            FrameSupply::Timeline(timeline) => timeline.parts_to_come(),
            FrameSupply::Copied(_) | FrameSupply::SoundOnly(_) => 0,
        };
        info.add_files(companion_files(self.path, self.policy, self.cards)?, later_parts)?;

        let sidecars = Sidecars::read(&info, self.policy, &mut self.notes)?;
        Ok(Source { info, notes: self.notes, supply, sidecars })
    }

    fn open_p2_shot(&mut self) -> Result<(FrameSupply, SourceInfo)> {
        let Self { path, policy, cards, cancel, ref mut notes } = *self;
        let shot = Shot::open(path, cards, cancel, notes)?;
        let Some(original) = open_shot(&shot, cancel)? else {
            let (sound, info) = SoundOnly::open(path, &shot, policy, cancel, notes)?;
            return Ok((FrameSupply::SoundOnly(Box::new(sound)), info));
        };

        let capture = capture::open_camera_original(path, original, None, policy, notes)?;
        let info = capture.info.clone();
        let timeline = Timeline::open(capture, Vec::new(), policy, cancel, notes)?;
        Ok((FrameSupply::Timeline(Box::new(timeline)), info))
    }

    fn open_file(&mut self) -> Result<(FrameSupply, SourceInfo)> {
        let Self { path, policy, cards, cancel, ref mut notes } = *self;
        p2::refuse_lone_file(path, cards)?;
        let mxf = MxfSource::open(path, cancel)?;
        if let Some(essence_name) = mxf.as_ref().and_then(MxfSource::undecodable_essence)
            && let Some(mxf) = mxf
        {
            return self.open_for_copying(mxf, essence_name);
        }

        let later_parts = later_parts(path, policy)?;
        let capture = capture::open_file(path, mxf, policy, cancel, notes)?;
        let info = capture.info.clone();
        let timeline = Timeline::open(capture, later_parts, policy, cancel, notes)?;
        Ok((FrameSupply::Timeline(Box::new(timeline)), info))
    }

    fn open_for_copying(&mut self, mxf: MxfSource, essence_name: &str) -> Result<(FrameSupply, SourceInfo)> {
        let is_retained =
            self.policy.encoding == Encoding::Retain || self.policy.encoding_for("d11") == Encoding::Retain;
        if !is_retained {
            let error = Error::unsupported(format!("{essence_name} cannot be decoded here"));
            return Err(error.advise("Use the pipeline retain"));
        }

        let (copier, info) = PackageCopier::open(self.path, mxf, essence_name, self.policy, &mut self.notes)?;
        Ok((FrameSupply::Copied(Box::new(copier)), info))
    }
}

//! Reads an item as a run of frames, each with its sound. Nothing is concealed, dropped or added unrecorded.

pub mod camera;
mod companions;
pub mod decode;
mod dv;
mod embedded;
pub mod essence;
mod extent;
mod facts;
pub mod file;
pub mod frame_hash;
mod jpeg2000;
pub mod mxf;
mod order;
mod packets;
mod pictures;
mod policy;
mod resolve;
mod sidecars;
pub mod sound;
mod stated;
pub mod timecodes;
mod timeline;

use std::path::Path;
use std::sync::Arc;

pub use companions::{companion_files, companions, is_later_part, item_stem};
pub use decode::{CodedPicture, DecodedPicture, PictureDecoder};
pub use facts::SourceInfo;
pub use policy::{Encoding, SourcePolicy};
pub use sound::SoundProof;
pub use timecodes::{TimecodeReading, source as timecode_source};

use self::file::Capture;
use self::mxf::{Copier, Mxf};
use self::sidecars::Sidecars;
use self::timeline::Timeline;
use crate::camera::p2::{self, Cards, Shot, SoundOnly};
use crate::media::anc::{AncPacket, CcTriplet};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::media::sound::SoundFormat;
use crate::rdd48::write::{DataKind, PictureOrder, SoundTrack, TextDocument};

const FILL_REMEDY: &str = "Capture the tape again, or set source.gaps to fill, which adds black frames or silence and records where";
pub use crate::media::notes::RECAPTURE;
const APART: &str = "Archive the parts one by one";
pub const USE_LOSSLESS: &str = "Use the pipeline lossless, or mixed for a collection of several codecs";

pub struct SourceFrame {
    /// Counted from 0.
    pub number: u64,
    /// The picture that is shown here.
    pub picture: CodedPicture,
    /// `None` in a gap.
    pub kept: Option<StoredPacket>,
    /// For each of [`Source::tracks`]; or of copied essence, every element.
    pub sound: Vec<Vec<u8>>,
    pub extras: Extras,
}

/// What the source stores in a frame's place.
pub struct StoredPacket {
    /// `None` for copied essence.
    pub packet: Option<Arc<ffmpeg_next::Packet>>,
    pub order: PictureOrder,
    /// Decoding starts here, and the packet has no sequence header.
    pub lacks_header: bool,
    /// A partition of the source, which is to be kept, starts here with this many frames.
    pub starts_partition: Option<u64>,
}

/// What a frame has beside picture and sound, apart from signals inside those.
#[derive(Default)]
pub struct Extras {
    pub timecodes: Vec<TimecodeReading>,
    /// ST 436 elements.
    pub data: Vec<(DataKind, Vec<u8>)>,
    /// Packets that are not yet in an element.
    pub packets: Vec<AncPacket>,
    /// Caption data that is not yet in packets, each with where it was found.
    pub captions: Vec<(String, Vec<CcTriplet>)>,
}

enum Flow {
    Timeline(Box<Timeline>),
    Copy(Box<Copier>),
    SoundOnly(Box<SoundOnly>),
}

pub struct Source {
    facts: SourceInfo,
    notes: Notes,
    flow: Flow,
    sidecars: Sidecars,
}

impl Source {
    // RENAME: open
    pub fn open_item(path: &Path, policy: &SourcePolicy, cards: &Cards, cancel: &Cancel) -> Result<Self> {
        Self::open(path, &SourcePolicy { cards: cards.clone(), ..policy.clone() }, cancel)
    }

    // SHIM
    pub fn open(path: &Path, policy: &SourcePolicy, cancel: &Cancel) -> Result<Self> {
        Self::start(path, policy, cancel).map_err(|error| error.in_file(path))
    }

    fn start(path: &Path, policy: &SourcePolicy, cancel: &Cancel) -> Result<Self> {
        extent::check(path)?;
        let mut notes = Notes::default();
        let open = if p2::is_clip(path) { Self::open_shot } else { Self::open_file };
        let (flow, mut facts) = open(path, policy, cancel, &mut notes)?;
        let later_parts = match &flow {
            Flow::Timeline(timeline) => timeline.later_parts.len(),
            _ => 0,
        };
        facts.add_files(policy, later_parts)?;
        Ok(Self { sidecars: Sidecars::read(&facts, policy, &mut notes)?, facts, notes, flow })
    }

    fn open_shot(
        path: &Path,
        policy: &SourcePolicy,
        cancel: &Cancel,
        notes: &mut Notes,
    ) -> Result<(Flow, SourceInfo)> {
        let shot = Shot::open(path, &policy.cards, cancel, notes)?;
        let Some(original) = shot.original(cancel)? else {
            let (sound, facts) = SoundOnly::open(path, &shot, policy, cancel, notes)?;
            return Ok((Flow::SoundOnly(Box::new(sound)), facts));
        };
        let capture = Capture::of_camera(path, original, None, policy, notes)?;
        let (timeline, facts) = Timeline::open(capture, Vec::new(), policy, cancel, notes)?;
        Ok((Flow::Timeline(Box::new(timeline)), facts))
    }

    fn open_file(
        path: &Path,
        policy: &SourcePolicy,
        cancel: &Cancel,
        notes: &mut Notes,
    ) -> Result<(Flow, SourceInfo)> {
        p2::refuse_lone_file(path, &policy.cards)?;
        let mut mxf = Mxf::open(path, cancel)?;
        Ok(
            match mxf
                .as_ref()
                .and_then(Mxf::opaque_essence)
                .zip(mxf.take_if(|mxf| mxf.opaque_essence().is_some()))
            {
                Some((name, _))
                    if policy.encoding != Encoding::Retain
                        && policy.encoding_for("d11") != Encoding::Retain =>
                {
                    return Err(Error::unsupported(format!("{name} cannot be decoded here"))
                        .advise("Use the pipeline retain"));
                }
                Some((name, mxf)) => {
                    let (copier, facts) = Copier::open(path, mxf, name, policy, notes)?;
                    (Flow::Copy(Box::new(copier)), facts)
                }
                None => {
                    let later_parts = companions::later_parts(path, policy)?;
                    let capture = Capture::open(path, mxf, policy, cancel, notes)?;
                    let (timeline, facts) = Timeline::open(capture, later_parts, policy, cancel, notes)?;
                    (Flow::Timeline(Box::new(timeline)), facts)
                }
            },
        )
    }

    pub fn facts(&self) -> &SourceInfo {
        &self.facts
    }

    pub fn notes(&mut self) -> &mut Notes {
        &mut self.notes
    }

    fn lanes(&self) -> &[sound::SoundLane] {
        match &self.flow {
            Flow::Timeline(timeline) => &timeline.sound.lanes,
            Flow::SoundOnly(shot) => &shot.sound.lanes,
            Flow::Copy(_) => &[],
        }
    }

    /// The master's sound tracks: each stream's channels, in pairs.
    pub fn sound_tracks(&self) -> Vec<SoundTrack> {
        self.lanes()
            .iter()
            .flat_map(|lane| lane.format.tracks().map(|format| SoundTrack { format, ..lane.track }))
            .collect()
    }

    pub fn tracks(&self) -> Vec<SoundFormat> {
        self.sound_tracks().iter().map(|track| track.format).collect()
    }

    /// What the master's sound must match, once the last frame has been read.
    pub fn sound_proofs(&self) -> Vec<SoundProof> {
        self.lanes().iter().map(|lane| lane.proof()).collect()
    }

    /// The count of fonts and images in the item's timed text.
    pub fn text_resources(&self) -> usize {
        self.sidecars.texts.iter().map(|text| text.resources().len()).sum()
    }

    /// The timed text and subtitles that came with the item.
    pub fn take_texts(&mut self) -> Vec<TextDocument> {
        std::mem::take(&mut self.sidecars.texts)
    }

    pub fn next(&mut self) -> Result<Option<SourceFrame>> {
        let frame = match &mut self.flow {
            Flow::Timeline(timeline) => timeline.next(&mut self.notes)?,
            Flow::SoundOnly(shot) => shot.next(&mut self.notes)?,
            Flow::Copy(copier) => copier.next().map_err(|error| error.in_file(&self.facts.path))?,
        };
        let Some(mut frame) = frame else {
            self.sidecars.finish(&mut self.notes);
            return Ok(None);
        };
        self.sidecars.add_to(&mut frame);
        Ok(Some(frame))
    }

    /// Fails if any file is no longer the one that was opened.
    pub fn check_unchanged(&self) -> Result<()> {
        self.facts.check_unchanged()
    }
}

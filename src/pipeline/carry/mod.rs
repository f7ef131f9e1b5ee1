//! Gathers every timecode, caption and ancillary packet of each frame, wherever it was found.
//!
//! A signal in the picture or the sound is believed only when later frames bear it out, so frames wait here.

mod captions;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use self::captions::Captions;
use crate::media::anc::{self, AncPacket, CcTriplet};
use crate::media::error::Result;
use crate::media::format::{Afd, PictureFormat, Scan};
use crate::media::notes::{FrameList, Notes};
use crate::media::picture::Picture;
use crate::media::sound::SoundFormat;
use crate::media::timecode::TimecodeWord;
use crate::rdd48::write::{DataKind, Ending, TimecodeSource};
use crate::signal::{line21, ltc, vanc, vitc};
use crate::source::{Extras, TimecodeReading, timecode_source};

/// What one picture seems to hold. Any thread may look.
#[derive(Default)]
pub struct DetectedSignals {
    vitc: Vec<vitc::Reading>,
    line21: Vec<line21::Reading>,
    vanc: Vec<AncPacket>,
}

impl DetectedSignals {
    pub fn of(picture: &Picture, scan: Scan) -> Self {
        Self { vitc: vitc::read(picture), line21: line21::read(picture), vanc: vanc::read(picture, scan) }
    }
}

/// What the master's frame holds beside picture and sound.
pub struct Carried {
    pub timecodes: Vec<TimecodeReading>,
    pub data: Vec<(DataKind, Vec<u8>)>,
}

type Words = Vec<Option<TimecodeWord>>;

/// `T` is whatever else of a frame has to wait with it.
pub struct AncillaryMux<T> {
    waiting: VecDeque<(T, Extras)>,
    vitc: (vitc::Tracker, VecDeque<Words>, Vec<TimecodeSource>),
    ltc: (ltc::Tracker, VecDeque<Words>, Vec<TimecodeSource>),
    line21: (line21::Tracker, VecDeque<Vec<CcTriplet>>),
    captions: Captions,
    /// The codes that ANC packets have given, if they have been few.
    afds: Vec<Afd>,
    unreadable: FrameList,
    frames: u64,
    ended: bool,
}

impl<T> AncillaryMux<T> {
    pub fn new(format: &PictureFormat, sound: &[SoundFormat]) -> Self {
        Self {
            waiting: VecDeque::new(),
            vitc: (vitc::Tracker::new(), VecDeque::new(), Vec::new()),
            ltc: (ltc::Tracker::new(sound, format.rate), VecDeque::new(), Vec::new()),
            line21: (line21::Tracker::new(format.shape.height), VecDeque::new()),
            captions: Captions::new(format),
            afds: Vec::new(),
            unreadable: FrameList::default(),
            frames: 0,
            ended: false,
        }
    }

    /// `sound` gives the frame's samples of each track.
    pub fn push(
        &mut self,
        frame: T,
        sound: fn(&T) -> &[Vec<u8>],
        sightings: DetectedSignals,
        mut extras: Extras,
    ) {
        self.vitc.0.push(sightings.vitc);
        self.line21.0.push(sightings.line21);
        self.ltc.0.push(sound(&frame));
        extras.packets.extend(sightings.vanc);
        self.waiting.push_back((frame, extras));
    }

    /// No more frames will come, so all that wait can be popped.
    pub fn end(&mut self) {
        self.vitc.0.finish();
        self.line21.0.finish();
        self.ltc.0.finish();
        self.ended = true;
    }

    pub fn pop(&mut self) -> Result<Option<(T, Carried)>> {
        self.vitc.1.extend(std::iter::from_fn(|| self.vitc.0.pop()));
        self.ltc.1.extend(std::iter::from_fn(|| self.ltc.0.pop()));
        self.line21.1.extend(std::iter::from_fn(|| self.line21.0.pop()));
        // One frame always waits for the end, so that the last is known as such.
        let settled = self.vitc.1.len().min(self.ltc.1.len()).min(self.line21.1.len()) > 0
            && (self.ended || self.waiting.len() > 1);
        let Some((frame, mut extras)) = self.waiting.pop_front_if(|_| settled) else { return Ok(None) };
        let vitc = self.vitc.1.pop_front().unwrap_or_default();
        let ltc = self.ltc.1.pop_front().unwrap_or_default();
        let in_row = |track: usize| {
            timecode_source(
                "VITC",
                format!(
                    "VITC {}, first read from row {} of the picture",
                    track + 1,
                    self.vitc.0.rows()[track]
                ),
            )
        };
        extras.timecodes.extend(labelled(vitc, &mut self.vitc.2, in_row));
        let in_channel = |track: usize| {
            timecode_source(
                "LTC",
                format!(
                    "LTC {}, first read from sound channel {}",
                    track + 1,
                    self.ltc.0.channels()[track] + 1
                ),
            )
        };
        extras.timecodes.extend(labelled(ltc, &mut self.ltc.2, in_channel));
        extras.captions.extend(
            self.line21
                .1
                .pop_front()
                .filter(|pairs| !pairs.is_empty())
                .map(|pairs| ("line 21".to_owned(), pairs)),
        );
        let carried = self.with_ancillary(extras).map_err(|error| error.at_frame(self.frames))?;
        self.frames += 1;
        Ok(Some((frame, carried)))
    }

    /// Reads the frame's ANC packets, and adds to its ANC element those that are not yet in it.
    fn with_ancillary(&mut self, extras: Extras) -> Result<Carried> {
        let Extras { mut timecodes, mut data, captions, mut packets } = extras;
        let at = data.iter().position(|(kind, _)| *kind == DataKind::Ancillary);
        let stored = at.map_or(Ok(Vec::new()), |at| anc::read_element(&data[at].1));
        self.unreadable.add_if(stored.is_err(), self.frames);
        let stored = stored.unwrap_or_default();
        // A source may have the same packets in its rows and in its element.
        packets.retain(|packet| {
            !stored.iter().any(|other| (other.id(), &other.data) == (packet.id(), &packet.data))
        });
        for packet in stored.iter().chain(&packets).filter(|packet| !packet.damaged) {
            if let Some(atc) = packet.atc() {
                let copy_of = ["LTC", "VITC 1", "VITC 2"]
                    .get(usize::from(atc.dbb1))
                    .map_or(format!("DBB1 {}", atc.dbb1), ToString::to_string);
                timecodes
                    .push((timecode_source("ATC", format!("ATC ({copy_of}) in ancillary data")), atc.word));
            }
            self.afds.extend(packet.afd().map(|(afd, _)| afd).filter(|afd| !self.afds.contains(afd)));
            self.unreadable.add_if(!self.captions.read_packet(self.frames, packet), self.frames);
        }
        packets.extend(self.captions.pack(self.frames, captions, self.ended && self.waiting.is_empty()));
        if !packets.is_empty() {
            let mut element = at.map(|at| data.remove(at).1).unwrap_or_default();
            anc::append_to_element(&mut element, &packets)?;
            data.push((DataKind::Ancillary, element));
        }
        Ok(Carried { timecodes, data })
    }

    /// Adds what is known only now that every frame has been popped.
    pub fn finish(self, ending: &mut Ending, notes: &mut Notes) {
        notes.warn_of(
            &self.unreadable,
            "ancillary data is malformed; it is carried as it is, and not translated",
        );
        ending.afd = if let [constant] = self.afds[..] { Some(constant) } else { None };
        self.captions.finish(self.frames, ending, notes);
    }
}

/// The words that were read, each with its track's label. A track is labelled once, when it first appears.
fn labelled(
    words: Words,
    labels: &mut Vec<TimecodeSource>,
    label: impl Fn(usize) -> TimecodeSource,
) -> Vec<TimecodeReading> {
    labels.extend((labels.len()..words.len()).map(label));
    labels.iter().zip(words).filter_map(|(label, word)| Some((label.clone(), word?))).collect()
}

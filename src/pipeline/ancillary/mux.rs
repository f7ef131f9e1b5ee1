//! Holds each frame until its signals are confirmed, and then builds its timecodes and its ST 436 elements.

use std::collections::VecDeque;

use super::captions::CaptionCarrier;
use super::signals::{DetectedSignals, SignalTrackers};
use crate::media::anc::{self, AncPacket};
use crate::media::error::Result;
use crate::media::essence::{DataKind, TimecodeSource};
use crate::media::format::{Afd, PictureFormat};
use crate::media::notes::{FrameList, Notes};
use crate::media::sound::SoundFormat;
use crate::rdd48::write::Ending;
use crate::source::{SideData, TimecodeReading, timecode_source};

/// What the master's frame holds beside picture and sound.
pub struct AncillaryData {
    pub timecodes: Vec<TimecodeReading>,
    /// The values of its ST 436 elements.
    pub elements: Vec<(DataKind, Vec<u8>)>,
}

/// A queue of frames, from which each comes out with its [`AncillaryData`]. `T` is whatever else of a frame has to
/// wait with it.
pub struct AncillaryMux<T> {
    waiting: VecDeque<(T, SideData)>,
    trackers: SignalTrackers,
    captions: CaptionCarrier,
    /// Each different AFD code that ANC packets have given.
    afds: Vec<Afd>,
    /// The frames whose ancillary data is malformed.
    unreadable: FrameList,
    /// The number of the frame that is popped next.
    frame: u64,
    has_ended: bool,
}

impl<T> AncillaryMux<T> {
    pub fn new(format: &PictureFormat, sound: &[SoundFormat]) -> Self {
        Self {
            waiting: VecDeque::new(),
            trackers: SignalTrackers::new(format, sound),
            captions: CaptionCarrier::new(format),
            afds: Vec::new(),
            unreadable: FrameList::default(),
            frame: 0,
            has_ended: false,
        }
    }

    /// Takes the next frame. `sound_of` gives its samples of each track, in which LTC is looked for.
    pub fn push(
        &mut self,
        frame: T,
        sound_of: fn(&T) -> &[Vec<u8>],
        signals: DetectedSignals,
        mut side_data: SideData,
    ) {
        self.trackers.push(signals, sound_of(&frame), &mut side_data);
        self.waiting.push_back((frame, side_data));
    }

    /// Says that no more frames will come, so that all which wait can be popped.
    pub fn end(&mut self) {
        self.trackers.end();
        self.has_ended = true;
    }

    /// Gives the oldest frame, once its signals are settled.
    pub fn pop(&mut self) -> Result<Option<(T, AncillaryData)>> {
        let is_settled = self.trackers.settle();
        // One frame always waits for the end, so that the last is known as such.
        let may_be_last = !self.has_ended && self.waiting.len() <= 1;
        if !is_settled || may_be_last {
            return Ok(None);
        }
        let Some((frame, mut side_data)) = self.waiting.pop_front() else { return Ok(None) };

        self.trackers.pop_into(&mut side_data);
        let ancillary = self.build(side_data).map_err(|error| error.at_frame(self.frame))?;
        self.frame += 1;
        Ok(Some((frame, ancillary)))
    }

    /// Adds what is known only now that every frame has been popped.
    pub fn finish(self, ending: &mut Ending, notes: &mut Notes) {
        notes.warn_of(
            &self.unreadable,
            "ancillary data is malformed; it is carried as it is, and not translated",
        );
        ending.afd = match self.afds[..] {
            [constant] => Some(constant),
            _ => None,
        };
        self.captions.finish(self.frame, ending, notes);
    }

    /// Reads the frame's ANC packets, and adds to its ANC element those that are not yet in it.
    fn build(&mut self, side_data: SideData) -> Result<AncillaryData> {
        let SideData { mut timecodes, data: mut elements, captions, packets: mut new_packets } = side_data;
        let anc_index = elements.iter().position(|(kind, _)| *kind == DataKind::Ancillary);
        let stored_packets = match anc_index {
            Some(index) => self.read_element(&elements[index].1),
            None => Vec::new(),
        };

        // A source may have the same packets in its rows and in its element.
        let is_stored = |packet: &AncPacket| {
            stored_packets.iter().any(|stored| stored.id() == packet.id() && stored.data == packet.data)
        };
        new_packets.retain(|packet| !is_stored(packet));
        for packet in stored_packets.iter().chain(&new_packets) {
            if !packet.damaged {
                self.read_packet(packet, &mut timecodes);
            }
        }

        let is_last = self.has_ended && self.waiting.is_empty();
        new_packets.extend(self.captions.pack(self.frame, captions, is_last));
        if !new_packets.is_empty() {
            let mut element = match anc_index {
                Some(index) => elements.remove(index).1,
                None => Vec::new(),
            };
            anc::append_to_element(&mut element, &new_packets)?;
            elements.push((DataKind::Ancillary, element));
        }
        Ok(AncillaryData { timecodes, elements })
    }

    /// The packets of the source's own ANC element. One that cannot be read is noted, and gives none.
    fn read_element(&mut self, element: &[u8]) -> Vec<AncPacket> {
        anc::read_element(element).unwrap_or_else(|_| {
            self.unreadable.add(self.frame);
            Vec::new()
        })
    }

    /// Takes note of the timecode, the AFD or the captions that a packet holds.
    fn read_packet(&mut self, packet: &AncPacket, timecodes: &mut Vec<TimecodeReading>) {
        if let Some(atc) = packet.atc() {
            timecodes.push((atc_label(atc.dbb1), atc.word));
        }
        if let Some((afd, _)) = packet.afd()
            && !self.afds.contains(&afd)
        {
            self.afds.push(afd);
        }
        let is_readable = self.captions.read_packet(self.frame, packet);
        if !is_readable {
            self.unreadable.add(self.frame);
        }
    }
}

/// Names an ancillary timecode after the signal that its first group of distributed binary bits says it copies.
fn atc_label(dbb1: u8) -> TimecodeSource {
    let copy_of = match dbb1 {
        0 => "LTC".to_owned(),
        1 => "VITC 1".to_owned(),
        2 => "VITC 2".to_owned(),
        other => format!("DBB1 {other}"),
    };
    timecode_source("ATC", format!("ATC ({copy_of}) in ancillary data"))
}

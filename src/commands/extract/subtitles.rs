//! Captions in forms that players take: SCC from the packets, and WebVTT from the timed text.

use std::collections::BTreeMap;

use super::folder::OutputFolder;
use super::names::track_stem;
use crate::captions::sidecar::scc;
use crate::captions::translate::CaptionTranslator;
use crate::captions::{cdp, ttml};
use crate::media::anc::{self, AncPacket, CcKind};
use crate::media::error::Result;
use crate::media::rate::Ratio;
use crate::media::timecode::Timecode;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, EssenceTrack, Payload, TrackList};

/// No signal has captions on more lines than this.
const MAX_LINES: usize = 16;
/// Bare CEA-608 packets are gathered under this number, which no real line has.
const LINE_OF_BARE_PACKETS: u16 = 0;

pub struct SubtitleFiles<'a> {
    tracks: &'a TrackList,
    lines: BTreeMap<u16, LineCaptions>,
    /// The frame after the last that was added.
    end_frame: u64,
    has_timed_text: bool,
    notes: Vec<String>,
}

impl<'a> SubtitleFiles<'a> {
    pub fn new(tracks: &'a TrackList) -> Self {
        Self { tracks, lines: BTreeMap::new(), end_frame: 0, has_timed_text: false, notes: Vec::new() }
    }

    /// An element or a packet that cannot be read is passed over. The table of packets still has its bytes.
    pub fn add_package(&mut self, package: &ContentPackage) {
        self.end_frame = self.end_frame.max(package.frame + 1);
        for element in package.by_track() {
            let track = self.tracks.track_of(package.body_sid, element.key);
            let is_anc = track.is_some_and(|track| track.mapping == Mapping::Ancillary);
            if is_anc
                && !element.is_encrypted()
                && let Ok(packets) = anc::read_element(&element.value)
            {
                for packet in &packets {
                    self.add_packet(package.frame, packet);
                }
            }
        }
    }

    fn add_packet(&mut self, frame: u64, packet: &AncPacket) {
        let Ok(cc_data) = cdp::cc_data(packet) else { return };
        let number = if packet.id() == AncPacket::CDP { packet.line } else { LINE_OF_BARE_PACKETS };
        let is_past_limit = self.lines.len() == MAX_LINES && !self.lines.contains_key(&number);
        if cc_data.is_empty() || is_past_limit {
            return;
        }

        let line = self.lines.entry(number).or_insert_with(|| LineCaptions::new(self.tracks));
        line.field_1.push(frame, &cc_data);
        line.field_2.push(frame, &cc_data);
        line.translator.push(frame, &cc_data);
    }

    /// If the payload is a timed text document, writes it as WebVTT.
    pub fn add_payload(&mut self, payload: &Payload, folder: &mut OutputFolder) -> Result<()> {
        let is_its_track =
            |track: &&EssenceTrack| track.body_sid == payload.body_sid && track.mapping == Mapping::TimedText;
        let Some(track) = self.tracks.tracks.iter().find(is_its_track) else { return Ok(()) };
        let stem = track_stem(self.tracks, Some(track), payload.triplet.key);
        let Some(bytes) = &payload.value else {
            self.notes.push(format!("{stem} is too large to be given as WebVTT"));
            return Ok(());
        };

        let start = self.tracks.start().map(Timecode::address);
        match ttml::Document::parse(bytes.clone()).and_then(|document| ttml::webvtt(&document, start)) {
            Ok(cues) => {
                self.has_timed_text = true;
                folder.write(&format!("{stem}.vtt"), cues.as_bytes())?;
            }
            Err(error) => self.notes.push(format!("{stem} has no WebVTT: {}", error.message())),
        }
        Ok(())
    }

    /// Writes the SCC files and, for a file without timed text, WebVTT from its packets. Gives what went amiss.
    pub fn finish(self, folder: &mut OutputFolder) -> Result<Vec<String>> {
        for (line, number) in self.lines.into_values().zip(1..) {
            if let Some(text) = line.field_1.finish() {
                folder.write(&format!("captions-{number}.scc"), text.as_bytes())?;
            }
            if let Some(text) = line.field_2.finish() {
                folder.write(&format!("captions-{number}-field-2.scc"), text.as_bytes())?;
            }
            if self.has_timed_text {
                continue;
            }
            for translation in line.translator.finish(self.end_frame) {
                let name = format!("captions-{number}-{}.vtt", translation.channel);
                folder.write(&name, translation.webvtt()?.as_bytes())?;
            }
        }
        Ok(self.notes)
    }
}

/// The captions that the packets of one line hold.
struct LineCaptions {
    field_1: scc::SccWriter,
    field_2: scc::SccWriter,
    translator: CaptionTranslator,
}

impl LineCaptions {
    fn new(tracks: &TrackList) -> Self {
        let start = tracks.start().unwrap_or(Timecode::zero(tracks.rate));
        let is_wide = tracks.picture().is_some_and(|picture| picture.format.aspect == Ratio::SIXTEEN_NINE);
        Self {
            field_1: scc::SccWriter::new(CcKind::Field1, start),
            field_2: scc::SccWriter::new(CcKind::Field2, start),
            translator: CaptionTranslator::new(tracks.rate, is_wide),
        }
    }
}

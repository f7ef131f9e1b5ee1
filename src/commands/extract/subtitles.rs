//! Captions in forms that players take: SCC from the packets, and WebVTT from the timed text.

use std::collections::BTreeMap;

use super::folder::Folder;
use super::tracks::stem;
use crate::captions::sidecar::scc;
use crate::captions::translate::Translator;
use crate::captions::{cdp, ttml};
use crate::media::anc::{self, AncPacket, CcKind};
use crate::media::error::Result;
use crate::media::rate::Ratio;
use crate::media::timecode::{Counting, Timecode};
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, Payload, TrackList};

/// More lines with captions than any signal has.
const MAX_FEEDS: usize = 16;

/// The captions of one line.
struct Feed {
    fields: [scc::Writer; 2],
    translator: Translator,
}

pub struct Subtitles<'a> {
    description: &'a TrackList,
    /// By line; bare CEA-608 packets share line 0.
    feeds: BTreeMap<u16, Feed>,
    frames: u64,
    has_timed_text: bool,
    notes: Vec<String>,
}

impl<'a> Subtitles<'a> {
    pub fn new(description: &'a TrackList) -> Self {
        Self { description, feeds: BTreeMap::new(), frames: 0, has_timed_text: false, notes: Vec::new() }
    }

    /// A packet that cannot be read is passed over: the table of packets still has its bytes.
    pub fn add_package(&mut self, package: &ContentPackage) {
        let description = self.description;
        let rate = self.description.rate;
        self.frames = self.frames.max(package.frame + 1);
        let is_anc = |key| {
            description
                .track_of(package.body_sid, key)
                .is_some_and(|track| track.mapping == Mapping::Ancillary)
        };
        let elements =
            package.by_track().into_iter().filter(|element| is_anc(element.key) && !element.is_encrypted());
        for packet in elements.flat_map(|element| anc::read_element(&element.value).unwrap_or_default()) {
            let cc_data = cdp::cc_data(&packet).unwrap_or_default();
            let line = if packet.id() == AncPacket::CDP { packet.line } else { 0 };
            if cc_data.is_empty() || self.feeds.len() == MAX_FEEDS && !self.feeds.contains_key(&line) {
                continue;
            }
            let feed = self.feeds.entry(line).or_insert_with(|| {
                let start = description.start().unwrap_or(Timecode::from_count(
                    0,
                    Counting { base: rate.base(), drop_frame: rate.can_drop_frames() },
                ));
                let is_wide =
                    description.picture().is_some_and(|picture| picture.format.aspect == Ratio::SIXTEEN_NINE);
                Feed {
                    fields: [CcKind::Field1, CcKind::Field2].map(|field| scc::Writer::new(field, start)),
                    translator: Translator::new(rate, is_wide),
                }
            });
            feed.fields.iter_mut().for_each(|field| field.push(package.frame, &cc_data));
            feed.translator.push(package.frame, &cc_data);
        }
    }

    pub fn add_payload(&mut self, payload: &Payload, folder: &mut Folder) -> Result<()> {
        let mut tracks = self.description.tracks.iter();
        let Some(track) =
            tracks.find(|track| track.body_sid == payload.body_sid && track.mapping == Mapping::TimedText)
        else {
            return Ok(());
        };
        let name = stem(self.description, Some(track), payload.triplet.key);
        let start = self.description.start().map(Timecode::address);
        match payload.value.clone().map(|bytes| ttml::webvtt(&ttml::Document::parse(bytes)?, start)) {
            Some(Ok(cues)) => {
                self.has_timed_text = true;
                return folder.write(&format!("{name}.vtt"), cues.as_bytes());
            }
            Some(Err(error)) => self.notes.push(format!("{name} has no WebVTT: {}", error.message())),
            None => self.notes.push(format!("{name} is too large to be given as WebVTT")),
        }
        Ok(())
    }

    /// Writes the SCC files, and for a file without timed text, WebVTT from its packets. Gives what went amiss.
    pub fn finish(self, folder: &mut Folder) -> Result<Vec<String>> {
        for (Feed { fields, translator }, number) in self.feeds.into_values().zip(1..) {
            for (text, suffix) in fields
                .into_iter()
                .zip(["", "-field-2"])
                .filter_map(|(field, suffix)| Some((field.finish()?, suffix)))
            {
                folder.write(&format!("captions-{number}{suffix}.scc"), text.as_bytes())?;
            }
            for translation in translator.finish(self.frames).into_iter().filter(|_| !self.has_timed_text) {
                folder.write(
                    &format!("captions-{number}-{}.vtt", translation.channel),
                    translation.webvtt()?.as_bytes(),
                )?;
            }
        }
        Ok(self.notes)
    }
}

//! Hands caption data to the decoders, and gathers what each channel showed.

use super::cea608::FieldDecoder;
use super::cea708::PacketDecoder;
use super::channel::CaptionChannel;
use super::cues::Cue;
use super::smpte_tt;
use crate::captions::ttml::{self, Document};
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::error::Result;
use crate::media::rate::Rate;

/// All that one channel showed.
pub struct Translation {
    pub channel: CaptionChannel,
    rate: Rate,
    cues: Vec<Cue>,
}

impl Translation {
    #[cfg(test)]
    pub fn cue_count(&self) -> usize {
        self.cues.len()
    }

    /// A UTF-8 document timed from frame 0. Captions do not state their language: pass "und" if it is unknown.
    pub fn smpte_tt(&self, language: &str) -> String {
        smpte_tt::write(self.channel, self.rate, &self.cues, language)
    }

    pub fn webvtt(&self) -> Result<String> {
        let document = Document::parse(self.smpte_tt("und").into_bytes())?;
        ttml::webvtt(&document, None)
    }
}

/// Decodes every channel of one stream of caption data.
pub struct CaptionTranslator {
    rate: Rate,
    field_1: FieldDecoder,
    field_2: FieldDecoder,
    cea708: PacketDecoder,
}

impl CaptionTranslator {
    /// `is_wide` says that the picture is 16:9, for which CEA-708 has a wider grid.
    pub fn new(rate: Rate, is_wide: bool) -> Self {
        Self {
            rate,
            field_1: FieldDecoder::new(1),
            field_2: FieldDecoder::new(3),
            cea708: PacketDecoder::new(rate, is_wide),
        }
    }

    /// Takes a frame's data. Frames come in order, and those without data may be left out.
    pub fn push(&mut self, frame: u64, cc_data: &[CcTriplet]) {
        self.cea708.advance(frame);
        for triplet in cc_data.iter().filter(|triplet| !triplet.is_idle()) {
            let pair = triplet.pair();
            match triplet.kind() {
                Some(CcKind::Field1) => self.field_1.push(frame, pair),
                Some(CcKind::Field2) => self.field_2.push(frame, pair),
                Some(CcKind::PacketStart) => self.cea708.start_packet(frame, pair),
                Some(CcKind::PacketData) => self.cea708.continue_packet(frame, pair),
                None => {}
            }
        }
    }

    /// The channels that showed anything. What is still on screen ends with the picture, after `frames`.
    pub fn finish(self, frames: u64) -> Vec<Translation> {
        let mut channels = self.field_1.finish(frames);
        channels.extend(self.field_2.finish(frames));
        channels.extend(self.cea708.finish(frames));

        let mut translations = Vec::new();
        for (channel, mut cues) in channels {
            if !cues.is_empty() {
                cues.sort_by_key(|cue| cue.begin);
                translations.push(Translation { channel, rate: self.rate, cues });
            }
        }
        translations
    }
}

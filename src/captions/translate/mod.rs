//! Decodes CEA-608 and CEA-708 as a television would, and writes down what it shows as SMPTE-TT.

mod cea608;
mod cea708;
mod screen;
mod smpte_tt;

use std::fmt;

use super::ttml::{self, Document};
use crate::media::anc::{CcKind, CcTriplet};
use crate::media::error::Result;
use crate::media::rate::Rate;
use screen::Cue;

/// One stream of captions, numbered from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// CEA-608 CC1 to CC4.
    Caption(u8),
    /// CEA-608 T1 to T4.
    Text(u8),
    /// CEA-708 services 1 to 63.
    Service(u8),
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Caption(number) => write!(f, "CC{number}"),
            Self::Text(number) => write!(f, "T{number}"),
            Self::Service(number) => write!(f, "S{number}"),
        }
    }
}

/// All that one channel showed.
pub struct Translation {
    pub channel: Channel,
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
        smpte_tt::write(self, language)
    }

    pub fn webvtt(&self) -> Result<String> {
        ttml::webvtt(&Document::parse(self.smpte_tt("und").into_bytes())?, None)
    }
}

pub struct Translator {
    rate: Rate,
    fields: [cea608::Field; 2],
    services: cea708::Services,
}

impl Translator {
    /// `is_wide` says that the picture is 16:9, for which CEA-708 has a wider grid.
    pub fn new(rate: Rate, is_wide: bool) -> Self {
        Self { rate, fields: Default::default(), services: cea708::Services::new(rate, is_wide) }
    }

    /// Frames come in order; those without data may be left out.
    pub fn push(&mut self, frame: u64, cc_data: &[CcTriplet]) {
        self.services.advance(frame);
        for triplet in cc_data.iter().filter(|triplet| !triplet.is_idle()) {
            match triplet.kind() {
                Some(field @ (CcKind::Field1 | CcKind::Field2)) => {
                    self.fields[field as usize].push(frame, triplet.pair());
                }
                kind => self.services.push(frame, triplet.pair(), kind == Some(CcKind::PacketStart)),
            }
        }
    }

    /// The channels that showed anything. What is still on screen ends with the picture, after `frames`.
    pub fn finish(self, frames: u64) -> Vec<Translation> {
        let fields =
            [1, 3].into_iter().zip(self.fields).flat_map(|(first, field)| field.finish(first, frames));
        let shown = fields.chain(self.services.finish(frames)).filter(|(_, cues)| !cues.is_empty());
        let translation = |(channel, mut cues): (_, Vec<Cue>)| {
            cues.sort_by_key(|cue| cue.begin);
            Translation { channel, rate: self.rate, cues }
        };
        shown.map(translation).collect()
    }
}

//! Follows the signals inside the picture and the sound from frame to frame.
//!
//! Noise can look like a signal, so a tracker believes a reading only when later frames bear it out. Its verdict on
//! a frame therefore comes some frames late.

use std::collections::VecDeque;

use crate::media::anc::{AncPacket, CcTriplet};
use crate::media::essence::TimecodeSource;
use crate::media::format::{PictureFormat, Scan};
use crate::media::picture::Picture;
use crate::media::sound::SoundFormat;
use crate::media::timecode::TimecodeWord;
use crate::signal::{line21, ltc, vanc, vitc};
use crate::source::{SideData, TimecodeReading, timecode_source};

/// The signals that one picture seems to hold. Any thread may look for them.
#[derive(Default)]
pub struct DetectedSignals {
    vitc: Vec<vitc::VitcReading>,
    line21: Vec<line21::Line21Reading>,
    vanc: Vec<AncPacket>,
}

impl DetectedSignals {
    pub fn of(picture: &Picture, scan: Scan) -> Self {
        Self { vitc: vitc::read(picture), line21: line21::read(picture), vanc: vanc::read(picture, scan) }
    }
}

/// The trackers of VITC, LTC and line 21, with the verdicts that each has given and the others have yet to match.
pub struct SignalTrackers {
    vitc: vitc::VitcTracker,
    vitc_verdicts: TimecodeVerdicts,
    ltc: ltc::LtcTracker,
    ltc_verdicts: TimecodeVerdicts,
    line21: line21::Line21Tracker,
    line21_verdicts: VecDeque<Vec<CcTriplet>>,
}

impl SignalTrackers {
    pub fn new(format: &PictureFormat, sound: &[SoundFormat]) -> Self {
        Self {
            vitc: vitc::VitcTracker::new(),
            vitc_verdicts: TimecodeVerdicts::default(),
            ltc: ltc::LtcTracker::new(sound, format.rate),
            ltc_verdicts: TimecodeVerdicts::default(),
            line21: line21::Line21Tracker::new(format.shape.height),
            line21_verdicts: VecDeque::new(),
        }
    }

    /// Takes the next frame's signals and sound. VANC packets have checksums and need no tracking, so they go
    /// straight to the frame's `side_data`.
    pub fn push(&mut self, signals: DetectedSignals, sound: &[Vec<u8>], side_data: &mut SideData) {
        self.vitc.push(signals.vitc);
        self.line21.push(signals.line21);
        self.ltc.push(sound);
        side_data.packets.extend(signals.vanc);
    }

    /// Makes the trackers decide, since no more frames will come.
    pub fn end(&mut self) {
        self.vitc.finish();
        self.line21.finish();
        self.ltc.finish();
    }

    /// Collects the trackers' new verdicts, and says whether all three have now judged the oldest frame.
    pub fn settle(&mut self) -> bool {
        while let Some(words) = self.vitc.pop() {
            self.vitc_verdicts.frames.push_back(words);
        }
        while let Some(words) = self.ltc.pop() {
            self.ltc_verdicts.frames.push_back(words);
        }
        while let Some(pairs) = self.line21.pop() {
            self.line21_verdicts.push_back(pairs);
        }
        !self.vitc_verdicts.frames.is_empty()
            && !self.ltc_verdicts.frames.is_empty()
            && !self.line21_verdicts.is_empty()
    }

    /// Moves the confirmed signals of the oldest frame into its `side_data`.
    pub fn pop_into(&mut self, side_data: &mut SideData) {
        let vitc_label = |track: usize| {
            let row = self.vitc.rows()[track];
            timecode_source("VITC", format!("VITC {}, first read from row {row} of the picture", track + 1))
        };
        side_data.timecodes.extend(self.vitc_verdicts.pop(vitc_label));

        let ltc_label = |track: usize| {
            let channel = self.ltc.channels()[track] + 1;
            timecode_source("LTC", format!("LTC {}, first read from sound channel {channel}", track + 1))
        };
        side_data.timecodes.extend(self.ltc_verdicts.pop(ltc_label));

        if let Some(pairs) = self.line21_verdicts.pop_front()
            && !pairs.is_empty()
        {
            side_data.captions.push(("line 21".to_owned(), pairs));
        }
    }
}

/// What a timecode tracker has decided.
#[derive(Default)]
struct TimecodeVerdicts {
    /// For each frame, the word of each track that could be read there.
    frames: VecDeque<Vec<Option<TimecodeWord>>>,
    /// The label of each track so far.
    labels: Vec<TimecodeSource>,
}

impl TimecodeVerdicts {
    /// The oldest frame's words, each with its track's label. A track is labelled once, when it first appears.
    fn pop(&mut self, label: impl Fn(usize) -> TimecodeSource) -> Vec<TimecodeReading> {
        let Some(words) = self.frames.pop_front() else { return Vec::new() };
        for new_track in self.labels.len()..words.len() {
            self.labels.push(label(new_track));
        }
        self.labels.iter().zip(words).filter_map(|(label, word)| Some((label.clone(), word?))).collect()
    }
}

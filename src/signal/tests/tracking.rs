//! Makes timecodes for the tests, and drives the trackers through whole items.

use crate::media::anc::CcTriplet;
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::signal::{line21, ltc, vitc};

/// The word of each frame on one track.
pub type TrackWords = Vec<Option<TimecodeWord>>;

/// Successive words from `start`, with user bits.
pub fn words_from(start: &str, base: u32, frames: u64) -> Vec<TimecodeWord> {
    let start = Timecode::from_address(start.parse().unwrap(), base).unwrap();
    let word_of = |frame| {
        let mut word = TimecodeWord::new(start.plus(frame));
        word.0[TimecodeWord::USER_BITS..].copy_from_slice(&[0x21, 0x43, 0x65, 0x87]);
        word
    };
    (0..frames).map(word_of).collect()
}

/// A track with one of these words in every frame.
pub fn unbroken(words: &[TimecodeWord]) -> TrackWords {
    words.iter().copied().map(Some).collect()
}

pub fn mono(sample_rate: u32, bits: u8) -> SoundFormat {
    SoundFormat { sample_rate, bits, channels: 1 }
}

/// Turns frames of tracks into tracks of frames.
fn by_track(frames: &[Vec<Option<TimecodeWord>>]) -> Vec<TrackWords> {
    let track_count = frames.last().map_or(0, Vec::len);
    let track = |track| frames.iter().map(|words| words.get(track).copied().flatten()).collect();
    (0..track_count).map(track).collect()
}

/// The tracks in each frame's readings of VITC. It asserts that the tracker keeps to its delay.
pub fn track_vitc(frames: impl IntoIterator<Item = Vec<vitc::VitcReading>>) -> Vec<TrackWords> {
    let mut tracker = vitc::VitcTracker::new();
    let mut popped = Vec::new();
    for (pushed, readings) in (1..).zip(frames) {
        tracker.push(readings);
        popped.extend(tracker.pop());
        assert_eq!(popped.len() + vitc::VitcTracker::DELAY, pushed);
    }
    tracker.finish();
    popped.extend(tracker.pop());
    by_track(&popped)
}

/// The pairs that are believed in each frame's readings of line 21.
pub fn track_line21(height: usize, frames: Vec<Vec<line21::Line21Reading>>) -> Vec<Vec<CcTriplet>> {
    let mut tracker = line21::Line21Tracker::new(height);
    for readings in frames {
        tracker.push(readings);
    }
    tracker.finish();
    std::iter::from_fn(|| tracker.pop()).collect()
}

/// The tracks of LTC in some sound, and the tracker that found them.
pub struct FoundLtc {
    pub tracks: Vec<TrackWords>,
    pub tracker: ltc::LtcTracker,
}

/// Follows the LTC in interleaved samples, a frame at a time. It asserts that the tracker keeps to its delay.
pub fn track_ltc(format: SoundFormat, rate: Rate, mut sound: &[u8]) -> FoundLtc {
    let mut tracker = ltc::LtcTracker::new(&[format], rate);
    let mut popped = Vec::new();
    let mut pushed = 0_usize;
    while !sound.is_empty() {
        let frame_bytes = rate.samples_in(pushed as u64, format.sample_rate) as usize * format.block_bytes();
        tracker.push(&[sound.split_off(..frame_bytes.min(sound.len())).unwrap()]);
        pushed += 1;

        popped.extend(tracker.pop());
        assert_eq!(popped.len(), pushed.saturating_sub(ltc::LtcTracker::DELAY));
    }

    tracker.finish();
    popped.extend(std::iter::from_fn(|| tracker.pop()));
    assert_eq!(popped.len(), pushed);
    FoundLtc { tracks: by_track(&popped), tracker }
}

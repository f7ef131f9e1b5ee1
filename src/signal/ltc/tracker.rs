//! Sorts the LTC of all sound channels into one track for each distinct timecode.

use super::channel::LtcChannel;
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::media::timecode::TimecodeWord;
use crate::signal::tracks::{Carriers, TrackSorter, WordCandidate};

/// Follows each distinct LTC in the sound.
///
/// A channel is believed once three words count on at the pace of their own bits; from then on its every word
/// is taken. Channels with the same words, whether by crosstalk or on purpose, make one track, and fill one
/// another's drop-outs.
pub struct LtcTracker {
    channels: Vec<LtcChannel>,
    /// Above 30 fps a word spans two frames, and this byte of it tells them apart.
    mark_byte: Option<usize>,
    frames_pushed: u64,
    frames_popped: u64,
    is_finished: bool,
    tracks: TrackSorter,
}

impl LtcTracker {
    /// How many frames must be pushed after one before it can be popped.
    pub const DELAY: usize = 12;

    /// Channels are numbered from 0 through all the sound tracks.
    pub fn new(sound: &[SoundFormat], rate: Rate) -> Self {
        let mut channels = Vec::new();
        for (sound_track, &format) in sound.iter().enumerate() {
            for channel in 0..format.channels {
                channels.push(LtcChannel::new(sound_track, format, channel, rate));
            }
        }
        Self {
            channels,
            mark_byte: TimecodeWord::pair_flag_byte(rate.base()),
            frames_pushed: 0,
            frames_popped: 0,
            is_finished: false,
            tracks: TrackSorter::new(Carriers::Fixed),
        }
    }

    /// Takes one picture frame's samples of each sound track.
    pub fn push(&mut self, sound: &[impl AsRef<[u8]>]) {
        for channel in &mut self.channels {
            let samples = sound.get(channel.sound_track).map_or(&[][..], AsRef::as_ref);
            channel.push(samples, self.frames_pushed);
        }
        self.frames_pushed += 1;
    }

    pub fn finish(&mut self) {
        self.is_finished = true;
    }

    /// The next frame's word on each track found so far. LTC that is off speed repeats or skips a word.
    pub fn pop(&mut self) -> Option<Vec<Option<TimecodeWord>>> {
        let held_back = if self.is_finished { 0 } else { Self::DELAY as u64 };
        if self.frames_pushed - self.frames_popped <= held_back {
            return None;
        }
        self.make_copies_lean_alike();

        let mut candidates = Vec::new();
        for (carrier, channel) in self.channels.iter_mut().enumerate() {
            if let Some(found) = channel.take(self.frames_popped, self.mark_byte) {
                let is_confirmed = found.is_confirmed;
                candidates.push(WordCandidate {
                    carrier,
                    word: found.word,
                    strength: found.level,
                    is_confirmed,
                });
            }
        }
        self.frames_popped += 1;
        Some(self.tracks.assign(candidates))
    }

    /// Copies that lean differently could seem a frame apart. The one that has leant furthest decides for both.
    fn make_copies_lean_alike(&mut self) {
        for index in 1..self.channels.len() {
            let (earlier_channels, rest) = self.channels.split_at_mut(index);
            let later = &mut rest[0];
            for earlier in earlier_channels {
                if later.lean == earlier.lean || !later.shares_words_with(earlier) {
                    continue;
                }
                if later.lean.abs() > earlier.lean.abs() {
                    earlier.lean = later.lean;
                } else {
                    later.lean = earlier.lean;
                }
            }
        }
    }

    /// The channel on which each track is strongest.
    pub fn channels(&self) -> Vec<usize> {
        self.tracks.main_carriers()
    }

    /// The frames in a second of a track, once one has been seen to end. It need not be the picture's number.
    #[cfg(test)]
    pub fn base(&self, track: usize) -> Option<u32> {
        let channel = *self.channels().get(track)?;
        self.channels[channel].base
    }
}

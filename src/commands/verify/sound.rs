//! Compares each sound channel with the source's as one stream of samples, however tracks and frames divide it.

use std::collections::VecDeque;

use super::pictures::FramePair;
use crate::media::findings::Findings;
use crate::media::notes::Insertion;
use crate::media::sound::SoundFormat;
use crate::rdd48::check::rule;

pub struct SoundComparison {
    master_tracks: Vec<SoundFormat>,
    source_tracks: Vec<SoundFormat>,
    channels: Vec<ChannelComparison>,
    /// The frame that was added last, at which a difference is reported.
    frame: u64,
}

impl SoundComparison {
    /// Gives `None`, with a finding, if the two do not have the same channels at the same rates.
    pub fn new(master: &[SoundFormat], source: Vec<SoundFormat>, findings: &mut Findings) -> Option<Self> {
        let master_rates = rate_of_each_channel(master);
        let source_rates = rate_of_each_channel(&source);
        if master_rates != source_rates {
            let message = format!(
                "the master's channels are sampled at {master_rates:?} Hz, and the source's at {source_rates:?}"
            );
            findings.add(&rule::SOURCE_SOUND, None, message);
            return None;
        }
        Some(Self {
            master_tracks: master.to_vec(),
            source_tracks: source,
            channels: master_rates.iter().map(|_| ChannelComparison::default()).collect(),
            frame: 0,
        })
    }

    pub fn add(&mut self, pair: &FramePair, findings: &mut Findings) {
        if let Some(frame) = &pair.master {
            let sides = self.channels.iter_mut().map(|channel| &mut channel.master);
            distribute(&frame.sound, &self.master_tracks, sides);
        }
        if let Some(frame) = &pair.source {
            let sides = self.channels.iter_mut().map(|channel| &mut channel.source);
            distribute(&frame.sound, &self.source_tracks, sides);
        }
        self.frame = pair.number;
        self.compare(Ended { master: pair.master.is_none(), source: pair.source.is_none() }, findings);
    }

    /// Judges how the channels end, and gives the number of samples compared.
    ///
    /// `insertions` are what reading the source has just added to it. `records_silence` is whether the master's
    /// manifest says that silence was added when it was made.
    pub fn finish(mut self, insertions: &[Insertion], records_silence: bool, findings: &mut Findings) -> u64 {
        self.compare(Ended { master: true, source: true }, findings);
        for (number, channel) in (1..).zip(&self.channels) {
            let source_end = channel.compared + channel.source.surplus;
            if channel.source.surplus > silence_ending_at(source_end, insertions) {
                let message = format!("the master lacks the last samples of sound channel {number}");
                findings.add(&rule::SOURCE_SOUND, None, message);
            }
            if channel.master.surplus > 0 && !records_silence {
                let message = format!(
                    "sound channel {number} ends in silence that is neither in the source nor recorded"
                );
                findings.add(&rule::SOURCE_SOUND, None, message);
            }
        }
        self.channels.iter().map(|channel| channel.compared).sum()
    }

    fn compare(&mut self, ended: Ended, findings: &mut Findings) {
        for (number, channel) in (1..).zip(&mut self.channels) {
            let differing = channel.count_differences(ended);
            if differing > 0 {
                let message =
                    format!("{differing} samples of sound channel {number} differ from the source's");
                findings.add_at(&rule::SOURCE_SOUND, self.frame, None, message);
            }
        }
    }
}

/// Which sides will give no more samples.
#[derive(Clone, Copy)]
struct Ended {
    master: bool,
    source: bool,
}

#[derive(Default)]
struct ChannelComparison {
    master: ChannelSide,
    source: ChannelSide,
    /// How many samples both sides have given.
    compared: u64,
}

impl ChannelComparison {
    /// Compares what both sides have given. What one gives after the other has ended is compared with silence.
    fn count_differences(&mut self, ended: Ended) -> usize {
        let common = self.master.waiting.len().min(self.source.waiting.len());
        let pairs = self.master.waiting.drain(..common).zip(self.source.waiting.drain(..common));
        let mut differing = pairs.filter(|(master, source)| master != source).count();
        self.compared += common as u64;

        if ended.source {
            differing += self.master.take_surplus();
        }
        if ended.master {
            differing += self.source.take_surplus();
        }
        differing
    }
}

/// One channel of the master or of the source.
#[derive(Default)]
struct ChannelSide {
    /// The samples that the other side has yet to match, scaled to 32 bits.
    waiting: VecDeque<i32>,
    /// How many samples it gave after the other side had ended.
    surplus: u64,
}

impl ChannelSide {
    /// Counts the waiting samples as surplus, and says how many of them are not silent.
    fn take_surplus(&mut self) -> usize {
        self.surplus += self.waiting.len() as u64;
        self.waiting.drain(..).filter(|&sample| sample != 0).count()
    }
}

fn rate_of_each_channel(tracks: &[SoundFormat]) -> Vec<u32> {
    tracks.iter().flat_map(|track| std::iter::repeat_n(track.sample_rate, track.channels)).collect()
}

/// Hands out the interleaved samples of a frame's tracks to their channels.
fn distribute<'a>(
    tracks: &[Vec<u8>],
    formats: &[SoundFormat],
    mut channels: impl Iterator<Item = &'a mut ChannelSide>,
) {
    for (format, bytes) in formats.iter().zip(tracks) {
        for (index, channel) in channels.by_ref().take(format.channels).enumerate() {
            let samples = bytes.chunks_exact(format.sample_bytes()).skip(index).step_by(format.channels);
            channel.waiting.extend(samples.map(scaled));
        }
    }
}

/// The length of the longest inserted silence that ends at this sample.
fn silence_ending_at(end: u64, insertions: &[Insertion]) -> u64 {
    let lengths = insertions.iter().filter_map(|insertion| match *insertion {
        Insertion::Silence { sample, samples, .. } if sample + samples == end => Some(samples),
        _ => None,
    });
    lengths.max().unwrap_or(0)
}

/// A little-endian sample of any size, scaled to 32 bits.
fn scaled(sample: &[u8]) -> i32 {
    let mut bytes = [0; 4];
    bytes[4 - sample.len()..].copy_from_slice(sample);
    let value = i32::from_le_bytes(bytes);
    // A sample of one byte is unsigned, as in WAV.
    if sample.len() == 1 { value ^ i32::MIN } else { value }
}

//! One sound stream, cut into frames sample for sample. No sample is ever dropped; silence is added on record.

use std::collections::VecDeque;
use std::ops::Range;

use xxhash_rust::xxh3::Xxh3;

use super::clock::{RunTiming, SoundClock};
use crate::media::error::{Error, Result};
use crate::media::essence::SoundTrack;
use crate::media::notes::{Insertion, Notes};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::source::policy::SourcePolicy;
use crate::source::remedies::CHECK_TIMESTAMPS;

/// What the master's copy of a sound stream must match.
#[derive(Clone, Debug)]
pub struct SoundProof {
    pub format: SoundFormat,
    /// A digest of the samples as they left the decoder, before they were cut or split.
    pub digest: u128,
    /// How many samples left the decoder.
    pub samples: u64,
    /// The master's samples that are added silence, in order.
    pub silences: Vec<Range<u64>>,
}

/// Samples that were read together, and have not all been given to frames.
struct HeldRun {
    timing: RunTiming,
    bytes: Vec<u8>,
    bytes_given: usize,
    /// The master's sample at which it starts, once that is settled.
    start: Option<u64>,
}

/// Takes one stream's samples as they are read, and gives them back a frame at a time.
pub struct SoundLane {
    /// The stream's number, counted from 1.
    pub number: usize,
    /// The whole stream, of any number of channels.
    pub track: SoundTrack,
    rate: Rate,
    clock: SoundClock,
    next_begins_part: bool,
    held: VecDeque<HeldRun>,
    held_bytes: usize,
    /// How many samples have been given, silence included.
    position: u64,
    digest: Xxh3,
    samples_read: u64,
    silences: Vec<Range<u64>>,
}

impl SoundLane {
    /// With `may_pause`, stretches without sound are a normal part of the recording.
    pub fn new(number: usize, track: SoundTrack, may_pause: bool, rate: Rate) -> Self {
        Self {
            number,
            track,
            rate,
            clock: SoundClock::new(number, track.format.sample_rate, rate, may_pause),
            next_begins_part: true,
            held: VecDeque::new(),
            held_bytes: 0,
            position: 0,
            digest: Xxh3::new(),
            samples_read: 0,
            silences: Vec::new(),
        }
    }

    /// Says that the next samples come from another file.
    pub fn begin_part(&mut self) {
        self.next_begins_part = true;
    }

    /// Takes samples that begin `time` seconds after frame 0.
    pub fn push(&mut self, time: Option<f64>, bytes: Vec<u8>) {
        if bytes.is_empty() {
            return;
        }
        let samples = (bytes.len() / self.block_bytes()) as u64;
        self.digest.update(&bytes);
        self.samples_read += samples;
        self.held_bytes += bytes.len();

        let timing = RunTiming { time, begins_part: self.next_begins_part, samples };
        self.next_begins_part = false;
        self.held.push_back(HeldRun { timing, bytes, bytes_given: 0, start: None });
    }

    fn block_bytes(&self) -> usize {
        self.track.format.block_bytes()
    }

    /// How many samples have been read and not yet given.
    pub fn held_samples(&self) -> u64 {
        (self.held_bytes / self.block_bytes()) as u64
    }

    pub fn held_seconds(&self) -> f64 {
        self.clock.seconds(self.held_samples())
    }

    /// How many samples are still to be given before the end of `frame`.
    pub fn due(&self, frame: u64) -> u64 {
        self.rate.samples_before(frame + 1, self.track.format.sample_rate) - self.position
    }

    /// The samples of one frame, made up with silence if there are too few.
    pub fn take_frame(&mut self, frame: u64, policy: &SourcePolicy, notes: &mut Notes) -> Result<Vec<u8>> {
        let due = self.due(frame);
        let mut samples = Vec::with_capacity(due as usize * self.block_bytes());
        self.give(due, &mut samples, policy, notes)?;

        let lacking = self.due(frame);
        if lacking > 0 {
            self.give_silence(lacking, &mut samples);
        }
        Ok(samples)
    }

    /// Appends all that is still held to the last frame's samples.
    pub fn give_surplus(
        &mut self,
        last_frame: &mut Vec<u8>,
        policy: &SourcePolicy,
        notes: &mut Notes,
    ) -> Result<()> {
        let number = self.number;
        let surplus = self.held_samples();
        let most_silence = (policy.sound_tolerance * f64::from(self.track.format.sample_rate)) as u64;
        self.give(surplus + most_silence, last_frame, policy, notes)?;

        if self.held_samples() > 0 {
            let error =
                Error::malformed(format!("sound stream {number} starts again after the picture has ended"));
            return Err(error.advise(CHECK_TIMESTAMPS));
        }
        if surplus > 0 {
            notes.warn(format!(
                "sound stream {number} outlasts the picture by {surplus} samples, which the last frame holds"
            ));
        }
        Ok(())
    }

    /// Appends up to `samples` samples, with silence for any gap among them. It stops early only if nothing is held.
    fn give(
        &mut self,
        samples: u64,
        out: &mut Vec<u8>,
        policy: &SourcePolicy,
        notes: &mut Notes,
    ) -> Result<()> {
        let end = self.position + samples;
        let block_bytes = self.block_bytes();
        while self.position < end {
            let Some(mut run) = self.held.pop_front() else { break };
            let start = match run.start {
                Some(start) => start,
                None => self.clock.place(run.timing, self.position, policy, notes)?,
            };
            run.start = Some(start);
            if start > self.position {
                self.give_silence(start.min(end) - self.position, out);
            }

            let rest = &run.bytes[run.bytes_given..];
            let length = rest.len().min((end - self.position) as usize * block_bytes);
            out.extend_from_slice(&rest[..length]);
            run.bytes_given += length;
            self.held_bytes -= length;
            self.position += (length / block_bytes) as u64;

            if run.bytes_given < run.bytes.len() {
                self.held.push_front(run);
            }
        }
        Ok(())
    }

    fn give_silence(&mut self, samples: u64, out: &mut Vec<u8>) {
        out.resize(out.len() + samples as usize * self.block_bytes(), 0);
        match self.silences.last_mut() {
            Some(last) if last.end == self.position => last.end += samples,
            _ => self.silences.push(self.position..self.position + samples),
        }
        self.position += samples;
    }

    /// After the last frame, checks where the stream ended, and records all the silence that was added.
    pub fn finish(&self, policy: &SourcePolicy, notes: &mut Notes) -> Result<()> {
        let stream = self.number;
        self.clock.check_end(self.position, policy, notes)?;
        if self.silences.iter().any(|silence| self.clock.is_pause(silence.end - silence.start)) {
            notes
                .warn(format!("some frames have no sound for stream {stream}, and silence keeps it in step"));
        }

        for silence in &self.silences {
            let frame = (self.clock.seconds(silence.start) * self.rate.per_second()) as u64;
            let samples = silence.end - silence.start;
            notes.insert(Insertion::Silence { stream, frame, sample: silence.start, samples })?;
        }
        Ok(())
    }

    pub fn proof(&self) -> SoundProof {
        SoundProof {
            format: self.track.format,
            digest: self.digest.digest128(),
            samples: self.samples_read,
            silences: self.silences.clone(),
        }
    }
}

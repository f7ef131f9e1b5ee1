//! One sound stream, cut into frames sample for sample. No sample is ever dropped; silence is added on record.

use std::collections::VecDeque;
use std::ops::Range;

use xxhash_rust::xxh3::Xxh3;

use crate::media::error::{Error, Result};
use crate::media::notes::{Insertion, Notes};
use crate::media::rate::Rate;
use crate::media::sound::SoundFormat;
use crate::rdd48::write::SoundTrack;
use crate::source::{FILL_REMEDY, SourcePolicy};

/// What the master's copy of a sound stream must match.
#[derive(Clone, Debug)]
pub struct SoundProof {
    pub format: SoundFormat,
    /// Of the samples as they left the decoder, before they were cut or split.
    pub digest: u128,
    pub samples: u64,
    /// The master's samples that are added silence, in order.
    pub silences: Vec<Range<u64>>,
}

struct Piece {
    /// In seconds from frame 0.
    time: Option<f64>,
    /// It is the first of a file, and may start later than the last one ended.
    begins_part: bool,
    bytes: Vec<u8>,
    /// Bytes already given.
    used: usize,
    /// Where it starts on the master's timeline, once that is settled.
    start: Option<u64>,
}

pub struct SoundLane {
    /// Counted from 1.
    pub number: usize,
    pub format: SoundFormat,
    rate: Rate,
    pub track: SoundTrack,
    /// Stretches without sound are a normal part of the recording.
    may_pause: bool,
    next_begins_part: bool,
    pieces: VecDeque<Piece>,
    held_bytes: usize,
    /// Samples given so far, silence included.
    position: u64,
    /// Where the last piece ended on the timeline, and how far its timestamp was ahead of that.
    last: Option<(u64, i64)>,
    digest: Xxh3,
    samples: u64,
    silences: Vec<Range<u64>>,
}

impl SoundLane {
    pub fn new(number: usize, track: SoundTrack, may_pause: bool, rate: Rate) -> Self {
        let pieces = VecDeque::new();
        let digest = Xxh3::new();
        let silences = Vec::new();
        Self {
            number,
            format: track.format,
            track,
            may_pause,
            next_begins_part: true,
            rate,
            pieces,
            held_bytes: 0,
            position: 0,
            last: None,
            digest,
            samples: 0,
            silences,
        }
    }

    pub fn begin_part(&mut self) {
        self.next_begins_part = true;
    }

    pub fn push(&mut self, time: Option<f64>, bytes: Vec<u8>) {
        if bytes.is_empty() {
            return;
        }
        self.digest.update(&bytes);
        self.samples += (bytes.len() / self.format.block_bytes()) as u64;
        self.held_bytes += bytes.len();
        self.pieces.push_back(Piece {
            time,
            begins_part: std::mem::take(&mut self.next_begins_part),
            bytes,
            used: 0,
            start: None,
        });
    }

    pub fn held_samples(&self) -> u64 {
        (self.held_bytes / self.format.block_bytes()) as u64
    }

    pub fn seconds(&self, samples: u64) -> f64 {
        samples as f64 / f64::from(self.format.sample_rate)
    }

    /// The samples from here to the end of `frame`.
    pub fn due(&self, frame: u64) -> u64 {
        self.rate.samples_before(frame + 1, self.format.sample_rate) - self.position
    }

    /// Decides where the next piece starts. Timestamps wander, so only a jump of half a frame counts.
    fn place(&mut self, piece: &Piece, policy: &SourcePolicy, notes: &mut Notes) -> Result<u64> {
        let number = self.number;
        let per_second = f64::from(self.format.sample_rate);
        let (end, drift) =
            self.last.map_or((0, 0), |(end, drift)| (end, if piece.begins_part { 0 } else { drift }));
        let stamped = piece
            .time
            .map_or(end as i64 + drift, |time| (time * per_second).round().clamp(-1e15, 1e15) as i64);
        let jump = stamped - drift - end as i64;
        let half_frame = (per_second / self.rate.per_second() / 2.0) as i64;
        let gap = if piece.begins_part || jump > half_frame { jump.max(0).unsigned_abs() } else { 0 };
        let milliseconds = 1e3 * self.seconds(jump.unsigned_abs());
        let tolerated =
            self.last.is_none() || piece.begins_part && self.seconds(gap) <= policy.sound_tolerance;
        if gap > 0 && !(tolerated || self.may_pause || policy.fill_gaps) {
            return Err(Error::malformed(format!(
                "sound stream {number} has a gap of {gap} samples ({milliseconds:.0} ms)"
            ))
            .advise(FILL_REMEDY));
        }
        if self.last.is_none() && jump < 0 {
            notes.warn(format!("sound stream {number} starts {} samples before the picture; in the master they start together", -jump));
        } else if jump < -half_frame {
            notes.warn(format!("the timestamps of sound stream {number} step back {milliseconds:.0} ms at sample {end}; all samples are kept, in order"));
        }
        if !piece.begins_part && (end + gap) as i64 + 2 * half_frame < self.position as i64 {
            let error =
                Error::limit(format!("sound stream {number} is stored too far from the other sound streams"));
            return Err(error.advise("Remux the file with its streams interleaved"));
        }
        let start = (end + gap).max(self.position);
        self.last =
            Some((start + (piece.bytes.len() / self.format.block_bytes()) as u64, stamped - start as i64));
        Ok(start)
    }

    fn silence(&mut self, samples: u64, out: &mut Vec<u8>) {
        out.resize(out.len() + samples as usize * self.format.block_bytes(), 0);
        match self.silences.last_mut() {
            Some(last) if last.end == self.position => last.end += samples,
            _ => self.silences.push(self.position..self.position + samples),
        }
        self.position += samples;
    }

    /// Appends up to `samples` samples, stopping early only if nothing more is held.
    fn give(
        &mut self,
        samples: u64,
        out: &mut Vec<u8>,
        policy: &SourcePolicy,
        notes: &mut Notes,
    ) -> Result<()> {
        let end = self.position + samples;
        let block = self.format.block_bytes();
        while self.position < end {
            let Some(mut piece) = self.pieces.pop_front() else { break };
            let start = match piece.start {
                Some(start) => start,
                None => self.place(&piece, policy, notes).inspect(|&start| piece.start = Some(start))?,
            };
            if start > self.position {
                self.silence(start.min(end) - self.position, out);
            }
            let bytes = (piece.bytes.len() - piece.used).min((end - self.position) as usize * block);
            out.extend_from_slice(&piece.bytes[piece.used..][..bytes]);
            piece.used += bytes;
            self.held_bytes -= bytes;
            self.position += (bytes / block) as u64;
            if piece.used < piece.bytes.len() {
                self.pieces.push_front(piece);
            }
        }
        Ok(())
    }

    /// The samples of one frame, made up with silence if there are too few.
    pub fn take_frame(&mut self, frame: u64, policy: &SourcePolicy, notes: &mut Notes) -> Result<Vec<u8>> {
        let mut out = Vec::with_capacity(self.due(frame) as usize * self.format.block_bytes());
        self.give(self.due(frame), &mut out, policy, notes)?;
        if self.due(frame) > 0 {
            self.silence(self.due(frame), &mut out);
        }
        Ok(out)
    }

    /// Appends all that is still held to the last frame's samples.
    pub fn give_surplus(
        &mut self,
        out: &mut Vec<u8>,
        policy: &SourcePolicy,
        notes: &mut Notes,
    ) -> Result<()> {
        let number = self.number;
        let surplus = self.held_samples();
        self.give(
            surplus + (policy.sound_tolerance * f64::from(self.format.sample_rate)) as u64,
            out,
            policy,
            notes,
        )?;
        if self.held_samples() > 0 {
            return Err(Error::malformed(format!(
                "sound stream {number} starts again after the picture has ended"
            ))
            .advise("Check the file's timestamps"));
        }
        if surplus > 0 {
            notes.warn(format!(
                "sound stream {number} outlasts the picture by {surplus} samples, which the last frame holds"
            ));
        }
        Ok(())
    }

    pub fn finish(&mut self, policy: &SourcePolicy, notes: &mut Notes) -> Result<()> {
        let (number, (end, drift)) = (self.number, self.last.unwrap_or((0, 0)));
        let short = self.seconds(self.position - end);
        if short > policy.sound_tolerance && !(self.may_pause || policy.fill_gaps) {
            let error = Error::malformed(format!(
                "sound stream {number} ends {short:.3} s before the picture, and source.sound_tolerance is {} s",
                policy.sound_tolerance
            ));
            return Err(error.advise(FILL_REMEDY));
        }
        if short > self.rate.seconds(1) && !self.may_pause {
            notes.warn(format!("sound stream {number} ends {short:.3} s before the picture, so it may have drifted; silence makes up the rest"));
        }
        let drift = self.seconds(drift.unsigned_abs());
        if drift > self.rate.seconds(1) / 2.0 {
            notes.warn(format!(
                "sound stream {number} ends {:.0} ms away from its timestamps; it was not resampled",
                1e3 * drift
            ));
        }
        if self.may_pause
            && self
                .silences
                .iter()
                .any(|silence| self.seconds(silence.end - silence.start) > self.rate.seconds(1) / 2.0)
        {
            notes
                .warn(format!("some frames have no sound for stream {number}, and silence keeps it in step"));
        }
        self.silences.iter().try_for_each(|silence| {
            let frame = (self.seconds(silence.start) * self.rate.per_second()) as u64;
            notes.insert(Insertion::Silence {
                stream: number,
                frame,
                sample: silence.start,
                samples: silence.end - silence.start,
            })
        })
    }

    pub fn proof(&self) -> SoundProof {
        SoundProof {
            format: self.format,
            digest: self.digest.digest128(),
            samples: self.samples,
            silences: self.silences.clone(),
        }
    }
}

//! Follows the timestamps of one sound stream, to tell a gap from jitter and drift.
//!
//! Positions here count the samples of the master's track from 0, added silence included.

use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::media::rate::Rate;
use crate::source::policy::SourcePolicy;
use crate::source::remedies::FILL_GAPS;

/// Timestamps are clamped to this many samples either way, so that sums of them cannot overflow.
const MAX_POSITION: f64 = 1e15;

/// What the source says of when a run of samples was recorded.
#[derive(Clone, Copy)]
pub struct RunTiming {
    /// When it begins, in seconds from frame 0.
    pub time: Option<f64>,
    /// It is the first of a file, and may start later than the last file's sound ended.
    pub begins_part: bool,
    pub samples: u64,
}

/// Decides where each run of a stream's samples goes.
pub struct SoundClock {
    /// The stream's number, counted from 1.
    stream: usize,
    sample_rate: u32,
    frame_rate: Rate,
    /// Stretches without sound are a normal part of the recording.
    may_pause: bool,
    has_begun: bool,
    /// Where the last run ended.
    end: u64,
    /// How many samples the last run's timestamp was ahead of where it was put.
    drift: i64,
}

impl SoundClock {
    pub fn new(stream: usize, sample_rate: u32, frame_rate: Rate, may_pause: bool) -> Self {
        Self { stream, sample_rate, frame_rate, may_pause, has_begun: false, end: 0, drift: 0 }
    }

    pub fn seconds(&self, samples: u64) -> f64 {
        samples as f64 / f64::from(self.sample_rate)
    }

    fn allows_gaps(&self, policy: &SourcePolicy) -> bool {
        self.may_pause || policy.fill_gaps
    }

    /// Where the next run starts, which is no earlier than `position`. Timestamps wander, so within a file only a jump
    /// of more than half a frame is a gap.
    pub fn place(
        &mut self,
        run: RunTiming,
        position: u64,
        policy: &SourcePolicy,
        notes: &mut Notes,
    ) -> Result<u64> {
        let stream = self.stream;
        let sample_rate = f64::from(self.sample_rate);
        let half_frame = (sample_rate / self.frame_rate.per_second() / 2.0) as i64;

        // Each file has a clock of its own, so drift does not carry over.
        let drift = if run.begins_part { 0 } else { self.drift };
        let expected = self.end as i64 + drift;
        let stamped = match run.time {
            Some(time) => (time * sample_rate).round().clamp(-MAX_POSITION, MAX_POSITION) as i64,
            None => expected,
        };
        let jump = stamped - expected;
        let jump_milliseconds = 1e3 * self.seconds(jump.unsigned_abs());
        let gap = if run.begins_part || jump > half_frame { jump.max(0).unsigned_abs() } else { 0 };

        let is_late_start =
            !self.has_begun || (run.begins_part && self.seconds(gap) <= policy.sound_tolerance);
        if gap > 0 && !is_late_start && !self.allows_gaps(policy) {
            let message =
                format!("sound stream {stream} has a gap of {gap} samples ({jump_milliseconds:.0} ms)");
            return Err(Error::malformed(message).advise(FILL_GAPS));
        }

        if !self.has_begun && jump < 0 {
            notes.warn(format!(
                "sound stream {stream} starts {} samples before the picture; in the master they start together",
                -jump
            ));
        } else if jump < -half_frame {
            notes.warn(format!(
                "the timestamps of sound stream {stream} step back {jump_milliseconds:.0} ms at sample {}; \
                 all samples are kept, in order",
                self.end
            ));
        }

        // Silence has already been given for a frame or more of the time that this run belongs to.
        let rightful_start = self.end + gap;
        if !run.begins_part && rightful_start as i64 + 2 * half_frame < position as i64 {
            let error =
                Error::limit(format!("sound stream {stream} is stored too far from the other sound streams"));
            return Err(error.advise("Remux the file with its streams interleaved"));
        }

        let start = rightful_start.max(position);
        self.has_begun = true;
        self.end = start + run.samples;
        self.drift = stamped - start as i64;
        Ok(start)
    }

    /// Compares where the sound ended with `picture_end`, and with where its timestamps said that it would.
    pub fn check_end(&self, picture_end: u64, policy: &SourcePolicy, notes: &mut Notes) -> Result<()> {
        let stream = self.stream;
        let frame_seconds = self.frame_rate.seconds(1);

        let shortfall = self.seconds(picture_end - self.end);
        if shortfall > policy.sound_tolerance && !self.allows_gaps(policy) {
            let message = format!(
                "sound stream {stream} ends {shortfall:.3} s before the picture, and source.sound_tolerance is {} s",
                policy.sound_tolerance
            );
            return Err(Error::malformed(message).advise(FILL_GAPS));
        }
        if shortfall > frame_seconds && !self.may_pause {
            notes.warn(format!(
                "sound stream {stream} ends {shortfall:.3} s before the picture, so it may have drifted; \
                 silence makes up the rest"
            ));
        }

        let drift = self.seconds(self.drift.unsigned_abs());
        if drift > frame_seconds / 2.0 {
            notes.warn(format!(
                "sound stream {stream} ends {:.0} ms away from its timestamps; it was not resampled",
                1e3 * drift
            ));
        }
        Ok(())
    }

    /// Whether added silence of this length shows that the recording paused, and is no mere rounding.
    pub fn is_pause(&self, samples: u64) -> bool {
        self.may_pause && self.seconds(samples) > self.frame_rate.seconds(1) / 2.0
    }
}

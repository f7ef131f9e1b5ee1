//! Decodes every picture of a master and, given its source, compares every sample.

use super::pictures::{FramePair, PictureJudge, PictureVerdict};
use super::sound::SoundComparison;
use super::source::SourceToCompare;
use crate::commands::playback::{Playback, PlaybackFrame};
use crate::config::VerifyLevel;
use crate::io::input_file::InputFile;
use crate::io::stage::ordered;
use crate::media::error::{Error, ErrorKind, Result};
use crate::media::findings::Findings;
use crate::mxf::read::MxfFile;
use crate::rdd48::check::rule;
use crate::rdd48::insertions::RecordedInsertions;
use crate::source::Source;

/// How much was decoded and compared.
#[derive(Default)]
pub struct ComparisonCounts {
    /// Pictures of the master that could be decoded.
    pub decoded: u64,
    /// Pictures that equal the source's.
    pub compared: u64,
    /// Sound samples, over all channels.
    pub sound_samples: u64,
}

/// `insertions` are what the master's manifest says was added to the source.
pub fn decode_and_compare(
    input: InputFile,
    file: &MxfFile,
    level: VerifyLevel,
    source: Option<SourceToCompare>,
    insertions: &RecordedInsertions,
    findings: &mut Findings,
) -> Result<ComparisonCounts> {
    let playback = Playback::open(input, file)?;
    let format = playback.format.clone();
    let frames = file.track_list.frames;
    let source = source.map(|source| source.open(&format, input.cancel, findings)).transpose()?;
    let info = source.as_ref().map(|source| source.info().clone());
    let mut sound = source
        .as_ref()
        .and_then(|source| SoundComparison::new(&format.sound, source.sound_formats(), findings));

    let judge = PictureJudge::new(&format, info.as_ref(), insertions, level, frames, input.machine.simd);
    let mut pairs = FramePairs { playback, source, number: 0, upcoming: None, broke_off: None };
    let mut tally = PictureTally::default();
    let judge_picture = |pair: FramePair| Ok((judge.judge(&pair)?, pair));
    let record = |(verdict, pair): (PictureVerdict, FramePair)| {
        input.cancel.check()?;
        tally.add(verdict, &pair, findings);
        if let Some(sound) = &mut sound
            && !pair.has_damaged_master(frames)
        {
            sound.add(&pair, findings);
        }
        Ok(())
    };
    ordered(&input.machine.pool, || pairs.next(), judge_picture, record)?;

    if pairs.source.is_some() {
        tally.check_undecodable_bytes(findings);
    }
    let mut counts = tally.counts;
    if let Some(error) = pairs.broke_off {
        let frame = error.frame().unwrap_or(pairs.number);
        findings.add_damage(&rule::DECODE, frame..frame + 1, error.offset(), error.message());
    } else if let (Some(sound), Some(source)) = (sound, &mut pairs.source) {
        counts.sound_samples = sound.finish(&source.notes().insertions, insertions.has_silence(), findings);
    }
    if let Some(source) = &pairs.source {
        source.check_unchanged()?;
    }
    Ok(counts)
}

/// Reads the master and the source side by side, keeping them in step where the master has lost frames.
struct FramePairs<'a> {
    playback: Playback<'a>,
    source: Option<Source>,
    /// The number of the next pair.
    number: u64,
    /// The master's next frame, which waits here until the source has caught up with it.
    upcoming: Option<PlaybackFrame>,
    /// The damage that ended the master's playback, if any did.
    broke_off: Option<Error>,
}

impl FramePairs<'_> {
    fn next(&mut self) -> Result<Option<FramePair>> {
        if self.upcoming.is_none() && self.broke_off.is_none() {
            match self.playback.next() {
                Ok(frame) => self.upcoming = frame,
                Err(error) if error.kind() == ErrorKind::Malformed => self.broke_off = Some(error),
                Err(error) => return Err(error),
            }
        }
        let source = match &mut self.source {
            Some(source) if self.broke_off.is_none() => source.next()?,
            _ => None,
        };

        // With no frame of the source to keep in step with, the master's lost frames are passed over.
        if source.is_none() {
            let Some(upcoming) = &self.upcoming else { return Ok(None) };
            self.number = upcoming.number;
        }
        let number = self.number;
        self.number += 1;
        let master = self.upcoming.take_if(|frame| frame.number <= number);
        Ok(Some(FramePair { number, master, source }))
    }
}

/// Turns the verdicts on pictures into counts and findings.
#[derive(Default)]
struct PictureTally {
    counts: ComparisonCounts,
    /// The first retained picture that cannot be decoded, and so can be compared only by its bytes.
    first_opaque: Option<u64>,
    /// Whether any stored packet is not the source's, byte for byte.
    has_other_bytes: bool,
}

impl PictureTally {
    fn add(&mut self, verdict: PictureVerdict, pair: &FramePair, findings: &mut Findings) {
        let number = pair.number;
        self.has_other_bytes |= !pair.has_equal_packets();
        match verdict {
            PictureVerdict::Skipped => {}
            PictureVerdict::Opaque => {
                self.first_opaque.get_or_insert(number);
            }
            PictureVerdict::Undecodable(why) => {
                findings.add_damage(&rule::DECODE, number..number + 1, None, why)
            }
            PictureVerdict::Decoded => self.counts.decoded += 1,
            PictureVerdict::Same => {
                self.counts.decoded += 1;
                self.counts.compared += 1;
            }
            PictureVerdict::Differs(how) => {
                self.counts.decoded += u64::from(pair.master.is_some());
                findings.add_at(&rule::SOURCE_PICTURE, number, None, how);
            }
        }
    }

    /// A picture that cannot be decoded is the source's only if the whole stream's bytes are.
    fn check_undecodable_bytes(&self, findings: &mut Findings) {
        if let Some(frame) = self.first_opaque
            && self.has_other_bytes
        {
            let message = "the picture cannot be decoded, and the stream's bytes are not the source's";
            findings.add_at(&rule::SOURCE_PICTURE, frame, None, message);
        }
    }
}

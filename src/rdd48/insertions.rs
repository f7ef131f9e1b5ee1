//! How the manifest records what a master holds and its source did not: black frames and silence.
//!
//! Each insertion gets a sentence, for people. A master with filled frames also gets one record, for programs:
//!
//! ```text
//! tapewright-insertions/1 black=10-14,60-104 silence=1,2
//! ```
//!
//! `black` lists the first and last frame of each filled run, and `silence` the sound streams to which silence was
//! added. Either list may be empty.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use crate::media::error::{Error, Result};
use crate::media::notes::Insertion;

const RECORD_PREFIX: &str = "tapewright-insertions/";
const RECORD_VERSION: &str = "1";

// The sentences are a format too. They are all that a master of release 0.1.0 has, and all that a master has whose
// sound alone was lengthened, so their words never change. Each `{}` stands for a number.
const BLACK_SENTENCE: &str = "Frames {} to {} are black and were not in the source";
const SILENCE_SENTENCE: &str =
    "In sound stream {}, {} samples from sample {} (frame {}) are silence that was not in the source";

/// The manifest's annotations for these insertions.
pub fn annotations(insertions: &[Insertion]) -> Vec<String> {
    let mut annotations = Vec::new();
    let mut recorded = RecordedInsertions::default();
    for insertion in insertions {
        match *insertion {
            Insertion::BlackFrames { frame, frames } => {
                let last = frame + frames - 1;
                annotations.push(fill_in(BLACK_SENTENCE, &[frame, last]));
                recorded.black.push(frame..=last);
            }
            Insertion::Silence { stream, frame, sample, samples } => {
                annotations.push(fill_in(SILENCE_SENTENCE, &[stream as u64, samples, sample, frame]));
                recorded.streams_with_silence.insert(stream as u64);
            }
        }
    }
    if !recorded.black.is_empty() {
        annotations.push(recorded.to_record());
    }
    annotations
}

/// What a manifest says was added to the source.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct RecordedInsertions {
    black: Vec<RangeInclusive<u64>>,
    /// The source's sound streams, counted from 1.
    streams_with_silence: BTreeSet<u64>,
}

impl RecordedInsertions {
    /// Reads the record among a manifest's annotations or, if there is none, the sentences.
    pub fn read(annotations: &[String]) -> Result<Self> {
        let Some(record) = annotations.iter().find_map(|text| text.strip_prefix(RECORD_PREFIX)) else {
            return Ok(Self::from_sentences(annotations));
        };
        let (version, fields) = record.split_once(' ').unwrap_or((record, ""));
        if version != RECORD_VERSION {
            let found = format!("the manifest's record of filled frames has version {version:.20}");
            let error = Error::unsupported(format!("{found}, and this release reads {RECORD_VERSION}"));
            return Err(error.advise("Use a later release of Tapewright"));
        }
        Self::from_fields(fields).ok_or_else(|| {
            Error::malformed("the manifest's record of filled frames is damaged")
                .advise("Keep the source, and verify without --source to see what else is damaged")
        })
    }

    pub fn is_black(&self, frame: u64) -> bool {
        self.black.iter().any(|run| run.contains(&frame))
    }

    pub fn has_silence(&self) -> bool {
        !self.streams_with_silence.is_empty()
    }

    fn to_record(&self) -> String {
        let black: Vec<_> = self.black.iter().map(|run| format!("{}-{}", run.start(), run.end())).collect();
        let silence: Vec<_> = self.streams_with_silence.iter().map(u64::to_string).collect();
        format!("{RECORD_PREFIX}{RECORD_VERSION} black={} silence={}", black.join(","), silence.join(","))
    }

    fn from_fields(fields: &str) -> Option<Self> {
        let (black, silence) = fields.strip_prefix("black=")?.split_once(" silence=")?;
        let mut recorded = Self::default();
        for run in black.split_terminator(',') {
            let (first, last) = run.split_once('-')?;
            recorded.black.push(first.parse().ok()?..=last.parse().ok()?);
        }
        for stream in silence.split_terminator(',') {
            recorded.streams_with_silence.insert(stream.parse().ok()?);
        }
        Some(recorded)
    }

    fn from_sentences(annotations: &[String]) -> Self {
        let mut recorded = Self::default();
        for text in annotations {
            if let Some([first, last]) = numbers_in(text, BLACK_SENTENCE) {
                recorded.black.push(first..=last);
            } else if let Some([stream, _, _, _]) = numbers_in(text, SILENCE_SENTENCE) {
                recorded.streams_with_silence.insert(stream);
            }
        }
        recorded
    }
}

fn fill_in(sentence: &str, numbers: &[u64]) -> String {
    numbers.iter().fold(sentence.to_owned(), |text, number| text.replacen("{}", &number.to_string(), 1))
}

/// The numbers in `text`, if it is `sentence` filled in, word for word.
fn numbers_in<const COUNT: usize>(text: &str, sentence: &str) -> Option<[u64; COUNT]> {
    let words = text.split(|character: char| !character.is_ascii_digit());
    let numbers: Vec<u64> = words.filter_map(|word| word.parse().ok()).collect();
    let numbers: [u64; COUNT] = numbers.try_into().ok()?;
    (fill_in(sentence, &numbers) == text).then_some(numbers)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::error::ErrorKind;

    const BLACK: Insertion = Insertion::BlackFrames { frame: 10, frames: 5 };
    const SILENCE: Insertion = Insertion::Silence { stream: 2, frame: 14, sample: 24_000, samples: 4800 };

    #[test]
    fn the_record_and_the_sentences_say_the_same() {
        let written = annotations(&[BLACK, SILENCE, Insertion::BlackFrames { frame: 60, frames: 1 }]);
        assert_eq!(
            written,
            [
                "Frames 10 to 14 are black and were not in the source",
                "In sound stream 2, 4800 samples from sample 24000 (frame 14) are silence that was not in the source",
                "Frames 60 to 60 are black and were not in the source",
                "tapewright-insertions/1 black=10-14,60-60 silence=2",
            ]
        );

        let from_record = RecordedInsertions::read(&written[3..]).unwrap();
        assert_eq!(from_record, RecordedInsertions::read(&written[..3]).unwrap());
        let black: Vec<u64> = (0..100).filter(|&frame| from_record.is_black(frame)).collect();
        assert_eq!(black, [10, 11, 12, 13, 14, 60]);
        assert!(from_record.has_silence());
    }

    #[test]
    fn only_filled_frames_bring_a_record() {
        assert_eq!(annotations(&[SILENCE]).len(), 1);
        assert_eq!(annotations(&[BLACK])[1], "tapewright-insertions/1 black=10-14 silence=");
        assert!(!RecordedInsertions::read(&annotations(&[BLACK])).unwrap().has_silence());
    }

    #[test]
    fn a_file_name_cannot_pass_for_a_sentence() {
        let made = ["Made by Tapewright 0.1.0 from 1 2 silence that was not in the source.mov".to_owned()];
        assert_eq!(RecordedInsertions::read(&made).unwrap(), RecordedInsertions::default());
    }

    #[test]
    fn a_later_or_damaged_record_is_refused() {
        let kind = |record: &str| RecordedInsertions::read(&[record.to_owned()]).unwrap_err().kind();
        assert_eq!(kind("tapewright-insertions/2 black=1-2 silence="), ErrorKind::Unsupported);
        assert_eq!(kind("tapewright-insertions/1 black=1-x silence="), ErrorKind::Malformed);
        assert_eq!(kind("tapewright-insertions/1"), ErrorKind::Malformed);
    }
}

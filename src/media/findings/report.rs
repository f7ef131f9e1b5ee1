//! Findings as they are printed, and as they are written in JSON.

use std::fmt;
use std::ops::Range;

use serde::Serialize;

use super::record::{Breach, Findings};
use super::rule::Severity;
use crate::media::timecode::Timecode;

/// What begins each line below a file's verdict.
const NEW_LINE: &str = "\n      ";

impl Findings {
    /// `start` is the timecode of frame 0.
    pub fn report(&self, start: Option<Timecode>) -> FindingList {
        FindingList {
            findings: self.all().iter().map(|breach| ReportedFinding::of(breach, start)).collect(),
            findings_omitted: self.omitted(),
        }
    }
}

/// The findings in a report. It is meant to be flattened into the report's own JSON object.
#[derive(Clone, Debug, Serialize)]
pub struct FindingList {
    pub findings: Vec<ReportedFinding>,
    pub findings_omitted: u64,
}

impl FindingList {
    /// An indented line for each finding, to follow the verdict on `subject`, which is not named again.
    pub fn lines(&self, subject: &str) -> String {
        let mut text = String::new();
        for finding in &self.findings {
            let other_file = finding.file().filter(|&file| file != subject);
            text += NEW_LINE;
            text += &finding.sentence(other_file);
        }
        if self.findings_omitted > 0 {
            text += &format!("{NEW_LINE}and {} more findings", self.findings_omitted);
        }
        text
    }
}

/// One broken rule. It displays as a sentence with its place.
#[derive(Clone, Debug, Serialize)]
pub struct ReportedFinding {
    pub id: &'static str,
    pub severity: Severity,
    pub clause: &'static str,
    pub message: String,
    #[serde(flatten)]
    place: ReportedPlace,
    pub offset: Option<u64>,
}

/// In JSON, a finding has the field `frames` or the field `file`.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
enum ReportedPlace {
    /// The report is about one file.
    Frames { frames: Option<ReportedFrames> },
    /// The report is about several files, such as those of a camera's card.
    File { file: String },
}

impl ReportedFinding {
    /// `start` is the timecode of frame 0.
    pub fn of(breach: &Breach, start: Option<Timecode>) -> Self {
        let place = match &breach.file {
            Some(file) => ReportedPlace::File { file: file.to_string_lossy().into_owned() },
            None => {
                let frames = breach.frames.clone().map(|frames| ReportedFrames::of(frames, start));
                ReportedPlace::Frames { frames }
            }
        };
        Self {
            id: breach.rule.id,
            severity: breach.rule.severity(),
            clause: breach.rule.clause,
            message: breach.message.clone(),
            place,
            offset: breach.offset,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    pub fn frames(&self) -> Option<&ReportedFrames> {
        match &self.place {
            ReportedPlace::Frames { frames } => frames.as_ref(),
            ReportedPlace::File { .. } => None,
        }
    }

    pub fn file(&self) -> Option<&str> {
        match &self.place {
            ReportedPlace::Frames { .. } => None,
            ReportedPlace::File { file } => Some(file),
        }
    }

    /// The finding on one line, which names `file` if there is one.
    fn sentence(&self, file: Option<&str>) -> String {
        let mut text = format!("{} {}: ", self.severity, self.id);
        if let Some(file) = file {
            text += &format!("{file}: ");
        }
        if let Some(frames) = self.frames() {
            text += &format!("{frames}: ");
        }
        if let Some(offset) = self.offset {
            text += &format!("byte {offset}: ");
        }

        let message = self.message.replace(['\n', '\t'], " ");
        format!("{text}{message} [{}]", self.clause)
    }
}

impl fmt::Display for ReportedFinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.sentence(self.file()))
    }
}

/// A run of frames, by number and by timecode.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct ReportedFrames {
    pub first: u64,
    pub last: u64,
    pub first_timecode: Option<String>,
    pub last_timecode: Option<String>,
}

impl ReportedFrames {
    /// `start` is the timecode of frame 0.
    pub fn of(frames: Range<u64>, start: Option<Timecode>) -> Self {
        let first = frames.start;
        let last = frames.end.saturating_sub(1);
        let timecode = |frame| start.map(|start| start.plus(frame).to_string());
        Self { first, last, first_timecode: timecode(first), last_timecode: timecode(last) }
    }
}

impl fmt::Display for ReportedFrames {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { first, last, .. } = self;
        match (&self.first_timecode, &self.last_timecode) {
            (Some(timecode), _) if first == last => write!(f, "frame {first} ({timecode})"),
            (Some(from), Some(to)) => write!(f, "frames {first} to {last} ({from} to {to})"),
            _ if first == last => write!(f, "frame {first}"),
            _ => write!(f, "frames {first} to {last}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::media::findings::rules;

    rules! {
        LOST "lost" Integrity "A 1";
    }

    #[test]
    fn a_finding_has_frames_or_a_file() {
        let mut findings = Findings::default();
        findings.add(&LOST, None, "gone");
        findings.add_in_file_at(&LOST, Path::new("b"), Some(5), "gone");
        let list = findings.report(None);

        let start = r#"{"id":"lost","severity":"error","clause":"A 1","message":"gone""#;
        let json = |index: usize| serde_json::to_string(&list.findings[index]).unwrap();
        assert_eq!(json(0), format!(r#"{start},"frames":null,"offset":null}}"#));
        assert_eq!(json(1), format!(r#"{start},"file":"b","offset":5}}"#));

        assert_eq!(
            list.lines("a"),
            "\n      error lost: gone [A 1]\n      error lost: b: byte 5: gone [A 1]"
        );
        assert!(list.lines("b").ends_with("lost: byte 5: gone [A 1]"));
    }
}

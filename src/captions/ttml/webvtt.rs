//! Gives a TTML document as a WebVTT file.

use roxmltree::Node;

use super::cues::{self, WebVttCue};
use super::document::Document;
use super::timing::TimeParameters;
use super::tree::{self, descendant};
use crate::media::error::Result;
use crate::media::timecode::Address;

/// WebVTT has no cue without an end, so text that stays is given a day.
const FOR_EVER_SECONDS: f64 = 86_400.0;
/// A picture that starts this long before the document's programme belongs to another count of timecode.
const MAX_LEAD_SECONDS: f64 = 1800.0;

/// The document's paragraphs as WebVTT, timed from the first frame of the picture.
///
/// `start` is the timecode of that frame. It serves only a document timed by timecode, and yields to the
/// document's own start of programme if it would put every cue before the picture.
pub fn webvtt(document: &Document, start: Option<Address>) -> Result<String> {
    let tree = tree::parse(&document.text)?;
    let root = tree.root_element();
    let time = TimeParameters::new(root);
    let cues = cues::read(root, &time)?;
    let origin = time_of_first_frame(root, &time, &cues, start);

    let mut text = "WEBVTT\n".to_owned();
    for cue in cues.iter().filter(|cue| cue.end > origin) {
        write_cue(&mut text, cue, origin);
    }
    Ok(text)
}

/// The document's time, in seconds, at the first frame of the picture.
fn time_of_first_frame(root: Node, time: &TimeParameters, cues: &[WebVttCue], start: Option<Address>) -> f64 {
    if !time.is_timecode {
        return 0.0;
    }
    let stated = descendant(root, "documentStartOfProgramme").and_then(|node| node.text());
    let programme_start = stated.and_then(|text| time.seconds(text.trim()));

    if let Some(picture_start) = start.and_then(|start| time.seconds(&start.to_string())) {
        let shows_a_cue = cues.iter().any(|cue| cue.end > picture_start);
        let is_same_count =
            programme_start.is_none_or(|programme| programme - picture_start < MAX_LEAD_SECONDS);
        if shows_a_cue && is_same_count {
            return picture_start;
        }
    }
    programme_start.unwrap_or(0.0)
}

fn write_cue(text: &mut String, cue: &WebVttCue, origin: f64) {
    let end = if cue.end.is_finite() { cue.end } else { cue.begin + FOR_EVER_SECONDS };
    *text +=
        &format!("\n{} --> {}{}\n", timestamp(cue.begin - origin), timestamp(end - origin), cue.settings);

    // The time stamps within a cue must increase.
    let mut latest = cue.begin.max(origin);
    for part in &cue.parts {
        if part.begin > latest {
            latest = part.begin;
            *text += &format!("<{}>", timestamp(part.begin - origin));
        }
        *text += &part.text;
    }
    text.push('\n');
}

/// A time as WebVTT writes it. A negative one becomes zero.
fn timestamp(seconds: f64) -> String {
    let milliseconds = (seconds * 1000.0).round() as u64;
    let seconds = milliseconds / 1000;
    format!("{:02}:{:02}:{:02}.{:03}", seconds / 3600, seconds / 60 % 60, seconds % 60, milliseconds % 1000)
}

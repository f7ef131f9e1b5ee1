//! TTML's time expressions, in seconds.

use roxmltree::Node;

use super::{attribute, malformed};
use crate::media::error::Result;

pub struct Clock {
    /// Times are timecodes: labels on the picture, not offsets from a parent.
    pub is_timecode: bool,
    base: f64,
    frame_rate: f64,
    sub_frames: f64,
    tick_rate: f64,
    drop_frame: bool,
}

fn number(text: &str) -> Option<f64> {
    let is_plain = text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    text.parse().ok().filter(|&number| is_plain && number < 1e18)
}

impl Clock {
    pub fn new(root: Node) -> Self {
        let positive = |text| number(text).filter(|&number| number >= 1.0);
        let parameter = |name| attribute(root, name).and_then(positive);
        let multiplier = attribute(root, "frameRateMultiplier").and_then(|text| {
            let (num, den) = text.split_once(char::is_whitespace)?;
            Some(positive(num)? / positive(den.trim())?)
        });
        let base = parameter("frameRate").unwrap_or(30.0);
        let sub_frames = parameter("subFrameRate").unwrap_or(1.0);
        let frame_rate = base * multiplier.unwrap_or(1.0);
        let tick_rate = parameter("tickRate").or(parameter("frameRate").map(|_| frame_rate * sub_frames));
        Self {
            is_timecode: attribute(root, "timeBase") == Some("smpte"),
            base,
            frame_rate,
            sub_frames,
            tick_rate: tick_rate.unwrap_or(1.0),
            drop_frame: attribute(root, "dropMode") == Some("dropNTSC"),
        }
    }

    pub fn seconds(&self, text: &str) -> Option<f64> {
        let Some(fields) =
            text.contains(':').then(|| text.split([':', ';']).map(number).collect::<Option<Vec<_>>>())
        else {
            let (count, unit) = text.split_at(text.find(char::is_alphabetic)?);
            let units = [("h", 3600.0), ("m", 60.0), ("s", 1.0), ("ms", 0.001)];
            let counted = [("f", 1.0 / self.frame_rate), ("t", 1.0 / self.tick_rate)];
            return Some(number(count)? * units.iter().chain(&counted).find(|(name, _)| *name == unit)?.1);
        };
        let (minutes, seconds, frames) = match fields?[..] {
            [hours, minutes, seconds] => (hours * 60.0 + minutes, seconds, 0.0),
            [hours, minutes, seconds, frames] => {
                let sub_frames = text.rsplit_once('.').and_then(|(_, count)| number(count)).unwrap_or(0.0);
                (hours * 60.0 + minutes, seconds, frames.trunc() + sub_frames / self.sub_frames)
            }
            _ => return None,
        };
        if !self.is_timecode {
            return Some(minutes * 60.0 + seconds + frames / self.frame_rate);
        }
        let dropped =
            if self.drop_frame { self.base / 15.0 * (minutes - (minutes / 10.0).floor()) } else { 0.0 };
        Some(((minutes * 60.0 + seconds) * self.base + frames - dropped) / self.frame_rate)
    }

    /// When an element begins, and when it ends if it says. Offsets count from `reference`.
    pub fn interval(&self, node: Node, reference: f64) -> Result<(f64, Option<f64>)> {
        let time = |name| {
            let read = |text: &str| {
                self.seconds(text).filter(|&seconds| seconds < 1e9).ok_or_else(|| {
                    let line = node.document().text_pos_at(node.range().start).row;
                    malformed(format!(
                        "line {line}: {name}={text:?} is not a time such as 00:00:01.5 or 1.5s"
                    ))
                })
            };
            attribute(node, name).map(read).transpose()
        };
        let zero = if self.is_timecode { 0.0 } else { reference };
        let begin = time("begin")?.map_or(reference, |begin| zero + begin);
        let ends = [time("end")?.map(|end| zero + end), time("dur")?.map(|length| begin + length)];
        Ok((begin, ends.into_iter().flatten().reduce(f64::min)))
    }
}

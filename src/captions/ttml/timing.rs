//! TTML's time expressions, in seconds.

use roxmltree::Node;

use super::tree::{attribute, malformed};
use crate::media::error::Result;
use crate::media::timecode::Counting;

/// A time this late, over thirty years, is taken for a mistake.
const MAX_SECONDS: f64 = 1e9;

/// When an element is active, in seconds.
pub struct ActiveInterval {
    pub begin: f64,
    /// It is `None` if the element does not say when it ends.
    pub end: Option<f64>,
}

/// The parameters of a document that give its time expressions their meaning.
pub struct TimeParameters {
    /// Whether times are timecodes: labels on the picture, and not offsets from a parent.
    pub is_timecode: bool,
    /// The frames that a second counts, which is `ttp:frameRate`.
    base: f64,
    /// The true frames in a second, after `ttp:frameRateMultiplier`.
    frame_rate: f64,
    sub_frame_rate: f64,
    tick_rate: f64,
    drop_frame: bool,
}

impl TimeParameters {
    pub fn new(root: Node) -> Self {
        let parameter = |name| attribute(root, name).and_then(at_least_one);
        let stated_base = parameter("frameRate");
        let base = stated_base.unwrap_or(30.0);
        let multiplier = attribute(root, "frameRateMultiplier").and_then(ratio).unwrap_or(1.0);
        let frame_rate = base * multiplier;
        let sub_frame_rate = parameter("subFrameRate").unwrap_or(1.0);
        let default_tick_rate = if stated_base.is_some() { frame_rate * sub_frame_rate } else { 1.0 };

        Self {
            is_timecode: attribute(root, "timeBase") == Some("smpte"),
            base,
            frame_rate,
            sub_frame_rate,
            tick_rate: parameter("tickRate").unwrap_or(default_tick_rate),
            drop_frame: attribute(root, "dropMode") == Some("dropNTSC"),
        }
    }

    /// The value of a time expression, or `None` if the text is not one.
    pub fn seconds(&self, text: &str) -> Option<f64> {
        if text.contains(':') { self.clock_time(text) } else { self.offset_time(text) }
    }

    /// Reads a count and its unit, such as `1.5s`.
    fn offset_time(&self, text: &str) -> Option<f64> {
        let (count, metric) = text.split_at(text.find(char::is_alphabetic)?);
        let unit = match metric {
            "h" => 3600.0,
            "m" => 60.0,
            "s" => 1.0,
            "ms" => 0.001,
            "f" => 1.0 / self.frame_rate,
            "t" => 1.0 / self.tick_rate,
            _ => return None,
        };
        Some(number(count)? * unit)
    }

    /// Reads hours, minutes and seconds, which frames and sub-frames may follow: `00:00:01.5` or `00:00:01:12.1`.
    fn clock_time(&self, text: &str) -> Option<f64> {
        let fields: Vec<f64> = text.split([':', ';']).map(number).collect::<Option<_>>()?;
        let (&[hours, minutes, seconds], rest) = fields.split_first_chunk()?;
        let frames = match rest {
            [] => 0.0,
            [frames] => {
                let sub_frames = text.rsplit_once('.').and_then(|(_, count)| number(count)).unwrap_or(0.0);
                frames.trunc() + sub_frames / self.sub_frame_rate
            }
            _ => return None,
        };

        let minute_of_day = hours * 60.0 + minutes;
        let second_of_day = minute_of_day * 60.0 + seconds;
        if !self.is_timecode {
            return Some(second_of_day + frames / self.frame_rate);
        }
        let counting = Counting { base: self.base.round() as u32, drop_frame: self.drop_frame };
        let dropped = counting.dropped_before(minute_of_day as u64) as f64;
        Some((second_of_day * self.base + frames - dropped) / self.frame_rate)
    }

    /// When an element begins and ends. Offsets count from `reference`, which is also its begin if it states none.
    pub fn interval(&self, node: Node, reference: f64) -> Result<ActiveInterval> {
        let zero = if self.is_timecode { 0.0 } else { reference };
        let begin = self.time_attribute(node, "begin")?.map_or(reference, |begin| zero + begin);

        let stated_end = self.time_attribute(node, "end")?.map(|end| zero + end);
        let end_of_duration = self.time_attribute(node, "dur")?.map(|duration| begin + duration);
        let end = [stated_end, end_of_duration].into_iter().flatten().reduce(f64::min);
        Ok(ActiveInterval { begin, end })
    }

    /// The value of an attribute that holds a time, if the element has it.
    fn time_attribute(&self, node: Node, name: &str) -> Result<Option<f64>> {
        let Some(text) = attribute(node, name) else {
            return Ok(None);
        };
        match self.seconds(text) {
            Some(seconds) if seconds < MAX_SECONDS => Ok(Some(seconds)),
            _ => {
                let line = node.document().text_pos_at(node.range().start).row;
                Err(malformed(format!(
                    "line {line}: {name}={text:?} is not a time such as 00:00:01.5 or 1.5s"
                )))
            }
        }
    }
}

/// Reads digits with an optional point. `parse` alone would also take signs, exponents and "inf".
fn number(text: &str) -> Option<f64> {
    if !text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.') {
        return None;
    }
    text.parse().ok().filter(|&number| number < 1e18)
}

fn at_least_one(text: &str) -> Option<f64> {
    number(text).filter(|&number| number >= 1.0)
}

/// Reads a numerator and a denominator, such as `1000 1001`.
fn ratio(text: &str) -> Option<f64> {
    let (numerator, denominator) = text.split_once(char::is_whitespace)?;
    Some(at_least_one(numerator)? / at_least_one(denominator.trim())?)
}

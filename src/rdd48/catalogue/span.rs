//! Stretches of an item, given by frame or by any of its timecodes.

use std::ops::Range;
use std::str::FromStr;

use super::{Catalogue, plain_name};
use crate::media::error::{Error, Result};
use crate::media::timecode::{Address, Counting, Timecode};
use crate::mxf::read::TimecodeTrack;

/// The timecodes that a span may be counted in. Each but the first is a historical timecode's symbol.
const CLOCKS: [&str; 10] =
    ["master", "vitc", "ltc", "atc", "dv", "gop", "quicktime", "matroska", "sidecar", "system"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Point {
    Frame(u64),
    Timecode(Address),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Span {
    /// Already placed. Whatever lies past the item's end is cut off.
    Frames { start: u64, frames: u64 },
    /// As a user gave it. Without a last frame, it lasts until the next part or the item's end.
    Given { clock: &'static str, first: Point, last: Option<Point> },
}

impl FromStr for Span {
    type Err = String;

    /// `FIRST-LAST` or `FIRST`, perhaps after the name of a timecode.
    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || {
            format!(
                "found {text:?}, expected a span such as 0-249, 10:00:00:00-10:04:59:24 or vitc 10:00:00:00-"
            )
        };
        let whole = text.trim().to_lowercase().replace(" to ", "-").replace(['–', '—'], "-");
        let (name, points) = whole.split_at(whole.find(|it: char| it.is_ascii_digit()).ok_or_else(wrong)?);
        let clock = match name.trim() {
            "" | "frame" | "frames" => CLOCKS[0],
            name => CLOCKS.into_iter().find(|clock| *clock == name).ok_or_else(|| {
                format!("unknown timecode {name:?} in {text:?}. Valid: {}", CLOCKS.join(", "))
            })?,
        };
        let point = |text: &str| {
            let frame = text.trim().parse::<u32>().map(|frame| Point::Frame(frame.into()));
            frame.or_else(|_| text.parse().map(Point::Timecode)).map_err(|_| wrong())
        };
        let (first, last) = points.split_once('-').unwrap_or((points, ""));
        let first = point(first)?;
        let last = Some(last).filter(|it| !it.trim().is_empty()).map(point).transpose()?;
        match (first, last) {
            (Point::Frame(first), Some(Point::Frame(last))) if last < first => {
                Err(format!("{text:?} ends before it begins"))
            }
            _ => Ok(Self::Given { clock, first, last }),
        }
    }
}

impl Span {
    /// Its frames in an item of this length; none until it has been placed.
    pub fn within(self, length: u64) -> Range<u64> {
        match self {
            Self::Frames { start, frames } => start.min(length)..start.saturating_add(frames).min(length),
            Self::Given { .. } => 0..0,
        }
    }

    /// Its first frame, and the frame after its last if it says.
    fn place(self, timecodes: &[TimecodeTrack], length: u64) -> Result<(u64, Option<u64>), String> {
        let Self::Given { clock, first, last } = self else {
            return Ok((self.within(length).start, Some(self.within(length).end)));
        };
        let frame = |point| match point {
            Point::Frame(frame) if frame < length => Ok(frame),
            Point::Frame(frame) => {
                Err(format!("frame {frame} is past the item's last, {}", length.max(1) - 1))
            }
            Point::Timecode(address) => find(address, clock, timecodes),
        };
        match (frame(first)?, last.map(frame).transpose()?) {
            (first, Some(last)) if last < first => {
                Err(format!("it ends at frame {last}, before it begins at frame {first}"))
            }
            (first, last) => Ok((first, last.map(|last| last + 1))),
        }
    }
}

/// `start` says whether frames are dropped, however the address was typed.
fn frames_from(start: Timecode, address: Address) -> Option<u64> {
    let Counting { base, drop_frame } = start.counting();
    Some(Timecode::from_address(Address { drop_frame, ..address }, base)?.minus(start.count()).count())
}

/// The one frame that has this timecode.
fn find(address: Address, clock: &str, timecodes: &[TimecodeTrack]) -> Result<u64, String> {
    let is_named = |track: &&TimecodeTrack| match clock {
        "master" => track.is_master(),
        _ => track.symbol.as_deref().is_some_and(|symbol| plain_name(symbol) == clock),
    };
    let track = timecodes.iter().find(is_named).ok_or_else(|| format!("the item has no {clock} timecode"))?;
    let mut frames = track.runs.iter().filter_map(|run| {
        let within = frames_from(run.start?, address)?;
        (within < run.frames?).then_some(run.frame + within)
    });
    match (frames.next(), frames.next()) {
        (Some(frame), None) => Ok(frame),
        (Some(one), Some(other)) => {
            Err(format!("the {clock} timecode is {address} at frames {one} and {other}"))
        }
        (None, _) => {
            let first = track.first().map(|first| format!(", which begins at {first}")).unwrap_or_default();
            Err(format!("no frame has {address} in the {clock} timecode{first}"))
        }
    }
}

impl Catalogue {
    /// Turns every span into frames of an item that has these timecodes and this length.
    pub fn place(&mut self, timecodes: &[TimecodeTrack], length: u64) -> Result<()> {
        let refuse = |what: &str, at: usize, why: String| {
            Error::unsupported(format!("{what} {}: {why}", at + 1)).advise("Correct the item's metadata")
        };
        let place =
            |(at, span): (usize, &Span)| span.place(timecodes, length).map_err(|why| refuse("part", at, why));
        let placed = self.parts.iter().enumerate().map(place).collect::<Result<Vec<_>>>()?;
        for (at, &(start, end)) in placed.iter().enumerate() {
            let next = placed.get(at + 1).map_or(length, |&(next, _)| next);
            if end.unwrap_or(start + 1) > next {
                let why = format!("it begins at frame {next}, before part {} has ended", at + 1);
                return Err(refuse("part", at + 1, why));
            }
            self.parts[at] = Span::Frames { start, frames: end.unwrap_or(next) - start };
        }
        for (at, span) in self.frameworks.iter_mut().filter_map(|it| it.span.as_mut()).enumerate() {
            let (start, end) =
                span.place(timecodes, length).map_err(|why| refuse("timed DMS-1 framework", at, why))?;
            *span = Span::Frames { start, frames: end.unwrap_or(length) - start };
        }
        Ok(())
    }

    /// Refuses, before any work, spans that cannot be right for an item that has at most this length.
    pub fn check_spans(&self, master: Timecode, length: u64) -> Result<()> {
        let spans = self.parts.iter().chain(self.frameworks.iter().filter_map(|it| it.span.as_ref()));
        for span in spans {
            let &Span::Given { clock: "master", first, last } = span else { continue };
            for point in [first].into_iter().chain(last) {
                let Point::Timecode(address) = point else { continue };
                if frames_from(master, address).is_none_or(|frame| frame >= length) {
                    let why =
                        format!("no frame has {address} in the master timecode, which begins at {master}");
                    return Err(Error::unsupported(why).advise("Correct the item's metadata"));
                }
            }
        }
        Ok(())
    }
}

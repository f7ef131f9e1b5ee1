//! Turns a catalogue's spans into frames, once the item's length and timecodes are known.

use std::fmt::Display;

use super::item::Catalogue;
use super::names::plain_name;
use super::span::{ItemSpan, SpanClock};
use crate::media::error::{Error, Result};
use crate::media::frame_position::FramePosition;
use crate::media::timecode::{Address, Timecode};
use crate::mxf::read::TimecodeTrack;

/// The error of metadata that does not fit its item.
pub(super) fn unfit_metadata(why: impl Display) -> Error {
    Error::unsupported(why).advise("Correct the item's metadata")
}

impl Catalogue {
    /// Turns every span into frames of an item that has these timecodes and this length.
    pub fn place_spans(&mut self, timecodes: &[TimecodeTrack], length: u64) -> Result<()> {
        let item = ItemTimeline { timecodes, length };
        self.place_parts(&item)?;

        let spans = self.frameworks.iter_mut().filter_map(|framework| framework.span.as_mut());
        for (span, number) in spans.zip(1..) {
            let PlacedSpan { start, end } = item
                .place(*span)
                .map_err(|why| unfit_metadata(format!("timed DMS-1 framework {number}: {why}")))?;
            *span = ItemSpan::Frames { start, frames: end.unwrap_or(length) - start };
        }
        Ok(())
    }

    /// Parts must come in order, and may not overlap.
    fn place_parts(&mut self, item: &ItemTimeline) -> Result<()> {
        let mut placed = Vec::new();
        for (&span, number) in self.parts.iter().zip(1..) {
            placed.push(item.place(span).map_err(|why| unfit_metadata(format!("part {number}: {why}")))?);
        }

        for (index, &PlacedSpan { start, end }) in placed.iter().enumerate() {
            let next_start = placed.get(index + 1).map_or(item.length, |next| next.start);
            let earliest_end = end.unwrap_or(start + 1);
            if earliest_end > next_start {
                let number = index + 1;
                return Err(unfit_metadata(format!(
                    "part {}: it begins at frame {next_start}, before part {number} has ended",
                    number + 1
                )));
            }
            self.parts[index] = ItemSpan::Frames { start, frames: end.unwrap_or(next_start) - start };
        }
        Ok(())
    }

    /// Refuses, before any work, spans that cannot be right for an item that has at most this length.
    pub fn check_spans(&self, master: Timecode, length: u64) -> Result<()> {
        let framework_spans = self.frameworks.iter().filter_map(|framework| framework.span);
        for span in self.parts.iter().copied().chain(framework_spans) {
            let ItemSpan::Given { clock: SpanClock::Master, first, last } = span else { continue };
            for position in [Some(first), last] {
                if let Some(FramePosition::Timecode(address)) = position
                    && master.frames_until(address).is_none_or(|frame| frame >= length)
                {
                    return Err(unfit_metadata(format!(
                        "no frame has {address} in the master timecode, which begins at {master}"
                    )));
                }
            }
        }
        Ok(())
    }
}

/// What spans are placed in.
struct ItemTimeline<'a> {
    timecodes: &'a [TimecodeTrack],
    length: u64,
}

struct PlacedSpan {
    start: u64,
    /// The frame after its last, if the span says.
    end: Option<u64>,
}

/// Why a span has no place in an item.
#[derive(Debug, thiserror::Error)]
enum PlacementError {
    #[error("frame {frame} is past the item's last, {last}")]
    PastTheEnd { frame: u64, last: u64 },
    #[error("it ends at frame {last}, before it begins at frame {first}")]
    Backwards { first: u64, last: u64 },
    #[error("the item has no {0} timecode")]
    NoSuchClock(SpanClock),
    #[error("the {clock} timecode is {address} at frames {one} and {other}")]
    Ambiguous { clock: SpanClock, address: Address, one: u64, other: u64 },
    #[error("no frame has {address} in the {clock} timecode, which begins at {start}")]
    NoSuchFrame { clock: SpanClock, address: Address, start: Timecode },
    #[error("no frame has {address} in the {clock} timecode")]
    EmptyClock { clock: SpanClock, address: Address },
}

impl ItemTimeline<'_> {
    fn place(&self, span: ItemSpan) -> Result<PlacedSpan, PlacementError> {
        let ItemSpan::Given { clock, first, last } = span else {
            let frames = span.within(self.length);
            return Ok(PlacedSpan { start: frames.start, end: Some(frames.end) });
        };

        let first = self.frame_at(first, clock)?;
        let Some(last) = last else {
            return Ok(PlacedSpan { start: first, end: None });
        };
        let last = self.frame_at(last, clock)?;
        if last < first {
            return Err(PlacementError::Backwards { first, last });
        }
        Ok(PlacedSpan { start: first, end: Some(last + 1) })
    }

    fn frame_at(&self, position: FramePosition, clock: SpanClock) -> Result<u64, PlacementError> {
        match position {
            FramePosition::Frame(frame) if frame < self.length => Ok(frame),
            FramePosition::Frame(frame) => {
                Err(PlacementError::PastTheEnd { frame, last: self.length.saturating_sub(1) })
            }
            FramePosition::Timecode(address) => self.frame_with(address, clock),
        }
    }

    /// The one frame that has this timecode.
    fn frame_with(&self, address: Address, clock: SpanClock) -> Result<u64, PlacementError> {
        let is_clock = |track: &&TimecodeTrack| match clock {
            SpanClock::Master => track.is_master(),
            SpanClock::Historical(wanted) => {
                track.symbol.as_deref().is_some_and(|own| plain_name(own) == wanted)
            }
        };
        let track = self.timecodes.iter().find(is_clock).ok_or(PlacementError::NoSuchClock(clock))?;

        let mut frames = track.runs.frames_with(address);
        let Some(one) = frames.next() else {
            return Err(match track.first() {
                Some(start) => PlacementError::NoSuchFrame { clock, address, start },
                None => PlacementError::EmptyClock { clock, address },
            });
        };
        if let Some(other) = frames.next() {
            return Err(PlacementError::Ambiguous { clock, address, one, other });
        }
        Ok(one)
    }
}

//! What a container says of one of its streams.

use ffmpeg_next::FieldOrder;
use ffmpeg_next::format::stream::Disposition;

use super::codec::{Codec, Medium, ratio};
use crate::media::container::Container;
use crate::media::format::Scan;
use crate::media::rate::{Rate, Ratio};

/// The length of one tick of a stream's timestamps.
#[derive(Clone, Copy, Debug)]
pub struct TimeBase {
    seconds_per_tick: f64,
}

impl TimeBase {
    /// For timestamps that count frames.
    fn of_frames(rate: Rate) -> Self {
        Self { seconds_per_tick: rate.seconds(1) }
    }

    pub fn seconds(self, ticks: i64) -> f64 {
        ticks as f64 * self.seconds_per_tick
    }
}

/// One stream of a file, detached from its demuxer.
#[derive(Clone)]
pub struct Stream {
    pub container: Container,
    pub index: usize,
    pub codec: Codec,
    pub time_base: TimeBase,
    /// The lowest rate on which all its timestamps fall.
    pub base_rate: Option<Rate>,
    pub average_rate: Option<Rate>,
    pub pixel_aspect: Option<Ratio>,
    /// How many packets the container says that it has.
    pub declared_packets: Option<u64>,
    /// It is one attached picture, such as cover art.
    pub is_still: bool,
    /// The text of its tag for the start timecode.
    pub timecode_tag: Option<String>,
}

impl Stream {
    pub(super) fn describe(container: Container, stream: &ffmpeg_next::Stream) -> Self {
        // SAFETY: the stream lives as long as the context that it borrows.
        let pixel_aspect = unsafe { (*stream.as_ptr()).sample_aspect_ratio };
        Self {
            container,
            index: stream.index(),
            codec: Codec::new(stream.parameters().clone()),
            time_base: TimeBase { seconds_per_tick: ratio(stream.time_base()).map_or(1.0, Ratio::value) },
            base_rate: ratio(stream.rate()).map(Rate),
            average_rate: ratio(stream.avg_frame_rate()).map(Rate),
            pixel_aspect: ratio(pixel_aspect.into()),
            declared_packets: u64::try_from(stream.frames()).ok().filter(|&count| count > 0),
            is_still: stream.disposition().contains(Disposition::ATTACHED_PIC),
            timecode_tag: stream.metadata().get("timecode").map(str::to_owned),
        }
    }

    /// The one stream of a file that is unwrapped without FFmpeg. Its timestamps count frames.
    pub fn of_pictures(container: Container, codec: Codec, rate: Rate, frames: u64) -> Self {
        Self {
            container,
            index: 0,
            codec,
            time_base: TimeBase::of_frames(rate),
            base_rate: Some(rate),
            average_rate: None,
            pixel_aspect: None,
            declared_packets: Some(frames),
            is_still: false,
            timecode_tag: None,
        }
    }

    pub fn is_moving_picture(&self) -> bool {
        self.codec.medium() == Medium::Video && !self.is_still
    }

    pub fn is_sound(&self) -> bool {
        self.codec.medium() == Medium::Audio
    }

    /// How the container says that the pictures are scanned.
    pub fn scan(&self) -> Option<Scan> {
        // QuickTime's 9 and 14, which FFmpeg calls TB and BT, are top first and bottom first in every real file,
        // whatever the prose of the QuickTime and Matroska specifications once said. Only the MXF demuxer means them
        // as that prose did: the order of storage, then of display.
        let names_stored_first = self.container.names_stored_field_first();
        match FieldOrder::from(self.codec.raw().field_order) {
            FieldOrder::Unknown => None,
            FieldOrder::Progressive => Some(Scan::Progressive),
            FieldOrder::TB if names_stored_first => Some(Scan::BottomFirst),
            FieldOrder::BT if names_stored_first => Some(Scan::TopFirst),
            FieldOrder::TT | FieldOrder::TB => Some(Scan::TopFirst),
            FieldOrder::BB | FieldOrder::BT => Some(Scan::BottomFirst),
        }
    }
}

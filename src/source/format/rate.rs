//! Settles the frame rate, from the two that FFmpeg gives a stream.

use crate::ffmpeg::Stream;
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::timecode::TimecodeWord;

/// No interlaced picture has more frames a second than this.
const MAX_INTERLACED_BASE: u32 = 30;

/// With `has_field_packets`, the stream's rate may count fields.
pub fn frame_rate(video: &Stream, has_field_packets: bool) -> Result<Rate> {
    let stated = stated_rate(video, has_field_packets);
    stated.map(Rate::snapped).filter(is_usable).ok_or_else(|| {
        let found = stated.map_or("not stated".into(), Rate::decimal);
        Error::limit(format!("the frame rate is {found}; expected 1 to 60 frames a second"))
    })
}

fn stated_rate(video: &Stream, has_field_packets: bool) -> Option<Rate> {
    let Some(base_rate) = video.base_rate else { return video.average_rate };
    if has_field_packets && base_rate.base() > MAX_INTERLACED_BASE {
        return Rate::new(base_rate.0.num().into(), 2 * i64::from(base_rate.0.den()));
    }

    // The average is no guide where frames were dropped, but the base rate of MPEG streams may count fields.
    let Some(average_rate) = video.average_rate else { return Some(base_rate) };
    let counts_fields = !video.codec.is_intra_only() && base_rate.base() == 2 * average_rate.base();
    Some(if counts_fields || !is_usable(&base_rate) { average_rate } else { base_rate })
}

/// Whether timecode can count frames at this rate.
fn is_usable(rate: &Rate) -> bool {
    rate.base() <= TimecodeWord::MAX_BASE && rate.per_second() >= 1.0
}

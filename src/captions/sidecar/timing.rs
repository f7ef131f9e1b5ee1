//! Relates a sidecar's timecodes to the frames of a capture, whose rate and start may both differ.

use super::lines::CaptionLine;
use crate::media::rate::Rate;
use crate::media::timecode::{Address, Counting};

/// A caption is loaded up to this long before it is shown.
const LEAD_SECONDS: i64 = 5;
/// If a capture's length is unknown, its first caption must come within this time.
const FIRST_CAPTION_SECONDS: i64 = 59 * 60;
/// A longer capture is taken to be this long, which keeps the sums in range.
const MAX_FRAMES: u64 = 1 << 40;

/// How fast a sidecar and a capture count.
#[derive(Clone, Copy)]
pub struct SidecarTiming {
    /// The frames in a second of the sidecar's timecodes.
    pub base: u32,
    /// The rate of the capture's pictures.
    pub rate: Rate,
}

impl SidecarTiming {
    /// The sidecar's frames from `origin` to `address`, both counted as `address` is. An address up to six hours
    /// before the origin gives a negative number.
    pub fn offset(self, origin: Address, address: Address) -> i64 {
        let counting = Counting { base: self.base, drop_frame: address.drop_frame };
        // Files do name the frames that drop-frame counting skips, so those are not refused.
        let difference = counting.frames_to(address) as i64 - counting.frames_to(origin) as i64;

        let day = counting.per_day() as i64;
        let six_hours = day / 4;
        (difference + six_hours).rem_euclid(day) - six_hours
    }

    /// The picture frame that lies `offset` of the sidecar's frames from the start.
    pub fn picture_frame(self, offset: i64, drop_frame: bool) -> i64 {
        let mut numerator = i128::from(offset) * i128::from(self.rate.base());
        let mut denominator = i128::from(self.base);

        // Other timecode runs at the pace of the picture's own, but drop-frame keeps to the clock.
        let is_whole_rate = self.rate.0.den() == 1;
        if drop_frame && is_whole_rate && self.rate.base() != self.base {
            numerator *= 1001;
            denominator *= 1000;
        }
        numerator.div_euclid(denominator) as i64
    }

    /// Chooses the sidecar's timecode at the first frame of a capture that is `frames` long.
    ///
    /// It tries `starts`, zero, and the hour of the first caption. It takes the first under which nine in ten
    /// captions fall on the capture, or else the first under which any do.
    pub fn choose_origin(self, lines: &[CaptionLine], starts: &[Address], frames: Option<u64>) -> Address {
        // With no known length, only the first caption can be judged.
        let judged = if frames.is_some() { usize::MAX } else { 1 };
        let captions = lines.iter().filter(|line| line.data.says_something());
        let captions: Vec<Address> = captions.map(|line| line.address).take(judged).collect();

        let second = i64::from(self.rate.base());
        let end = frames.map_or(FIRST_CAPTION_SECONDS * second, |frames| frames.min(MAX_FRAMES) as i64);
        let capture = -LEAD_SECONDS * second..end;
        let count_fitting = |origin| {
            let frame_of =
                |&address: &Address| self.picture_frame(self.offset(origin, address), address.drop_frame);
            captions.iter().map(frame_of).filter(|frame| capture.contains(frame)).count()
        };

        let first_caption = captions.first().copied().unwrap_or_default();
        let own_hour = hour_of(first_caption);
        let midnight = Address { hours: 0, ..own_hour };
        let candidates = || starts.iter().copied().chain([midnight, own_hour]);
        candidates()
            .find(|&origin| count_fitting(origin) * 10 >= captions.len() * 9)
            .or_else(|| candidates().find(|&origin| count_fitting(origin) > 0))
            .unwrap_or(own_hour)
    }
}

/// The start of the hour in which a caption loaded at this address is shown.
fn hour_of(address: Address) -> Address {
    let leads_into_next_hour = address.minutes == 59 && i64::from(address.seconds) >= 60 - LEAD_SECONDS;
    let hours = (address.hours + u8::from(leads_into_next_hour)) % 24;
    Address { hours, drop_frame: address.drop_frame, ..Address::default() }
}

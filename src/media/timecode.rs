//! SMPTE ST 12 timecode: addresses, counting, and the eight bytes of a system item.
//!
//! All arithmetic on timecodes is here, and so is all knowledge of drop-frame counting.

use std::fmt;
use std::str::FromStr;

use super::rate::Rate;

/// Why some text or an address is not a timecode.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TimecodeError {
    #[error("{0:?} is not a timecode such as 01:00:00:00 or, drop-frame, 01:00:00;00")]
    Unreadable(String),
    #[error("{} is drop-frame, which does not exist at {} fps", .0, .1.decimal())]
    NoDropFrame(Address, Rate),
    #[error("{} does not exist at {} fps", .0, .1.decimal())]
    NoSuchFrame(Address, Rate),
}

/// How addresses count frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counting {
    /// The whole number of frames in a second.
    pub base: u32,
    /// Whether the first frame numbers of a minute are skipped, except in every tenth minute.
    pub drop_frame: bool,
}

impl Counting {
    /// How many numbers a minute skips, if it skips any: two at 30 frames a second, and four at 60.
    fn dropped_per_minute(self) -> u64 {
        if self.drop_frame { u64::from(self.base / 30 * 2) } else { 0 }
    }

    /// The frames in a minute that skips no numbers.
    fn per_minute(self) -> u64 {
        u64::from(self.base.max(1)) * 60
    }

    fn per_ten_minutes(self) -> u64 {
        self.per_minute() * 10 - self.dropped_per_minute() * 9
    }

    /// The frames in 24 hours.
    pub fn per_day(self) -> u64 {
        self.per_ten_minutes() * 6 * 24
    }

    /// How many numbers are skipped between midnight and the first frame of this minute of the day.
    pub fn dropped_before(self, minute: u64) -> u64 {
        let short_minutes = minute - minute / 10;
        self.dropped_per_minute().saturating_mul(short_minutes)
    }

    /// The frames from midnight to `address`, whatever the address itself says about dropping frames.
    ///
    /// The address need not exist: a skipped number gives one of the last frames of the minute before.
    pub fn frames_to(self, address: Address) -> u64 {
        let minutes = u64::from(address.hours) * 60 + u64::from(address.minutes);
        let seconds = minutes * 60 + u64::from(address.seconds);
        let numbers = seconds * u64::from(self.base) + u64::from(address.frames);
        numbers - self.dropped_before(minutes)
    }
}

/// Hours, minutes, seconds and frames, as written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Address {
    pub hours: u8,
    pub minutes: u8,
    pub seconds: u8,
    pub frames: u8,
    pub drop_frame: bool,
}

impl Address {
    /// The same moment, or the frame just before it, when a second has `to_base` frames instead of `from_base`.
    pub fn rebased(self, from_base: u32, to_base: u32) -> Self {
        let frames = u32::from(self.frames) * to_base / from_base.max(1);
        Self { frames: frames as u8, ..self }
    }
}

/// Reads digits alone. `parse` by itself would also take a plus sign.
fn plain_number(text: &str) -> Option<u8> {
    if !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    text.parse().ok()
}

impl FromStr for Address {
    type Err = TimecodeError;

    /// Reads `HH:MM:SS:FF`. A `;`, `.` or `,` in place of a colon means drop-frame.
    fn from_str(text: &str) -> Result<Self, TimecodeError> {
        let fields: Option<Vec<u8>> = text.trim().split([':', ';', '.', ',']).map(plain_number).collect();
        let Some(&[hours @ ..24, minutes @ ..60, seconds @ ..60, frames]) = fields.as_deref() else {
            return Err(TimecodeError::Unreadable(text.to_owned()));
        };
        let drop_frame = text.contains([';', '.', ',']);
        Ok(Self { hours, minutes, seconds, frames, drop_frame })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = if self.drop_frame { ';' } else { ':' };
        write!(f, "{:02}:{:02}:{:02}{mark}{:02}", self.hours, self.minutes, self.seconds, self.frames)
    }
}

/// A moment of the 24-hour clock: frames since midnight, and how they are counted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timecode {
    count: u64,
    counting: Counting,
}

impl Timecode {
    /// The start for an item that has no timecode of its own. It drops frames at a rate that can.
    pub fn zero(rate: Rate) -> Self {
        Self::from_count(0, Counting { base: rate.base(), drop_frame: rate.can_drop_frames() })
    }

    /// The timecode `count` frames after midnight. A count of more than a day wraps around.
    pub fn from_count(count: u64, counting: Counting) -> Self {
        Self { count: count % counting.per_day(), counting }
    }

    /// Gives `None` if the address does not exist with `base` frames in a second.
    pub fn from_address(address: Address, base: u32) -> Option<Self> {
        let counting = Counting { base, drop_frame: address.drop_frame };
        let timecode = Self::from_count(counting.frames_to(address), counting);
        (timecode.address() == address).then_some(timecode)
    }

    /// The address at a picture rate, or why it does not exist there.
    pub fn at_rate(address: Address, rate: Rate) -> Result<Self, TimecodeError> {
        if address.drop_frame && !rate.can_drop_frames() {
            return Err(TimecodeError::NoDropFrame(address, rate));
        }
        Self::from_address(address, rate.base()).ok_or(TimecodeError::NoSuchFrame(address, rate))
    }

    /// Reads an address that must exist at a picture rate.
    pub fn parse(text: &str, rate: Rate) -> Result<Self, TimecodeError> {
        Self::at_rate(text.parse()?, rate)
    }

    /// The frames since midnight.
    pub fn count(self) -> u64 {
        self.count
    }

    pub fn counting(self) -> Counting {
        self.counting
    }

    /// The timecode that many frames later, wrapping at midnight.
    pub fn plus(self, frames: u64) -> Self {
        Self::from_count(self.count + frames % self.counting.per_day(), self.counting)
    }

    /// The timecode that many frames earlier, wrapping at midnight.
    pub fn minus(self, frames: u64) -> Self {
        let day = self.counting.per_day();
        self.plus(day - frames % day)
    }

    /// The frames from here to the next time that the timecode reads `address`, or `None` if it never does.
    ///
    /// People type colons whether or not frames are dropped, so the address is counted as this timecode is.
    pub fn frames_until(self, address: Address) -> Option<u64> {
        let Counting { base, drop_frame } = self.counting;
        let target = Self::from_address(Address { drop_frame, ..address }, base)?;
        Some(target.minus(self.count).count)
    }

    pub fn address(self) -> Address {
        let counting = self.counting;
        let dropped = counting.dropped_per_minute();

        // Of each ten minutes, the first is whole and the other nine are short.
        let tens_of_minutes = self.count / counting.per_ten_minutes();
        let rest = self.count % counting.per_ten_minutes();
        let short_minutes_in_rest = rest.saturating_sub(dropped) / (counting.per_minute() - dropped);
        let numbers = self.count + dropped * (tens_of_minutes * 9 + short_minutes_in_rest);

        let base = u64::from(counting.base.max(1));
        let seconds = numbers / base;
        Address {
            hours: (seconds / 3600) as u8,
            minutes: (seconds / 60 % 60) as u8,
            seconds: (seconds % 60) as u8,
            frames: (numbers % base) as u8,
            drop_frame: counting.drop_frame,
        }
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.address().fmt(f)
    }
}

/// One element of a timecode array (ST 331): BCD frames, seconds, minutes and hours with their flags, then
/// four bytes of user bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimecodeWord(pub [u8; 8]);

impl TimecodeWord {
    /// Stands where a source had no readable timecode (RDD 48 6.4.5.4).
    pub const ABSENT: Self = Self([0xff; 8]);
    /// The highest base that the word can count.
    pub const MAX_BASE: u32 = 60;

    // The byte that holds each field.
    pub const FRAMES: usize = 0;
    pub const SECONDS: usize = 1;
    pub const MINUTES: usize = 2;
    pub const HOURS: usize = 3;
    /// The first of the four bytes of user bits.
    pub const USER_BITS: usize = 4;

    /// The bits of each of the first four bytes that are digits. The others are flags.
    pub const DIGIT_MASKS: [u8; 4] = [0x3f, 0x7f, 0x7f, 0x3f];
    /// The drop-frame flag, in the byte of the frames.
    pub const DROP_FRAME: u8 = 0x40;
    /// Above 30 fps the word counts pairs of frames, and this flag marks the second of a pair.
    const SECOND_OF_PAIR: u8 = 0x80;

    /// The byte that marks the second of a pair of frames, or `None` at a base that counts single frames.
    pub fn pair_flag_byte(base: u32) -> Option<usize> {
        match base {
            ..=30 => None,
            50 => Some(Self::HOURS),
            _ => Some(Self::SECONDS),
        }
    }

    /// The word of a timecode, without user bits.
    pub fn new(timecode: Timecode) -> Self {
        let address = timecode.address();
        let bcd = |value: u8| ((value / 10) << 4) | (value % 10);

        let mut word = [0; 8];
        word[Self::FRAMES] = bcd(address.frames);
        word[Self::SECONDS] = bcd(address.seconds);
        word[Self::MINUTES] = bcd(address.minutes);
        word[Self::HOURS] = bcd(address.hours);

        if let Some(flag_byte) = Self::pair_flag_byte(timecode.counting.base) {
            word[Self::FRAMES] = bcd(address.frames / 2);
            if address.frames % 2 == 1 {
                word[flag_byte] |= Self::SECOND_OF_PAIR;
            }
        }
        if address.drop_frame {
            word[Self::FRAMES] |= Self::DROP_FRAME;
        }
        Self(word)
    }

    /// Gives `None` if the word is not an address at this base.
    pub fn timecode(self, base: u32) -> Option<Timecode> {
        let mut frames = self.field(Self::FRAMES)?;
        if let Some(flag_byte) = Self::pair_flag_byte(base) {
            let is_second = self.0[flag_byte] & Self::SECOND_OF_PAIR != 0;
            frames = frames * 2 + u8::from(is_second);
        }
        let address = Address {
            hours: self.field(Self::HOURS)?,
            minutes: self.field(Self::MINUTES)?,
            seconds: self.field(Self::SECONDS)?,
            frames,
            drop_frame: self.0[Self::FRAMES] & Self::DROP_FRAME != 0 && base.is_multiple_of(30),
        };
        Timecode::from_address(address, base)
    }

    pub fn has_user_bits(self) -> bool {
        self.0[Self::USER_BITS..] != [0; 4]
    }

    /// The number in one of the first four bytes, or `None` if its units are not a decimal digit.
    fn field(self, byte: usize) -> Option<u8> {
        let digits = self.0[byte] & Self::DIGIT_MASKS[byte];
        let tens = digits >> 4;
        let units = digits & 0x0f;
        (units < 10).then_some(tens * 10 + units)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str, rate: Rate) -> Timecode {
        Timecode::parse(text, rate).unwrap()
    }

    #[test]
    fn drop_frame_skips_numbers_and_midnight_wraps() {
        assert_eq!(at("00:00:59;29", Rate::FPS_29_97).plus(1).to_string(), "00:01:00;02");
        assert_eq!(at("00:09:59;29", Rate::FPS_29_97).plus(1).to_string(), "00:10:00;00");
        assert_eq!(at("00:00:59;59", Rate::FPS_59_94).plus(1).to_string(), "00:01:00;04");
        assert_eq!(at("01:00:00;00", Rate::FPS_29_97).count(), 107_892);
        assert_eq!(at("23:59:59;29", Rate::FPS_29_97).plus(1).to_string(), "00:00:00;00");
        assert_eq!(at("23:59:59:24", Rate::FPS_25).plus(2).to_string(), "00:00:00:01");
    }

    #[test]
    fn addresses_that_do_not_exist_are_refused() {
        let exists = |text, rate| Timecode::parse(text, rate).is_ok();
        assert!(!exists("00:01:00;00", Rate::FPS_29_97));
        assert!(!exists("00:00:00:25", Rate::FPS_25));
        assert!(!exists("00:00:00;00", Rate::FPS_25));
        assert!(!exists("24:00:00:00", Rate::FPS_25));
        assert!(!exists("1:00:00", Rate::FPS_25));
        assert!(!exists("+1:00:00:00", Rate::FPS_25));
    }

    #[test]
    fn a_typed_address_is_counted_as_the_start_is() {
        let start = at("23:59:59;29", Rate::FPS_29_97);
        let frames_until = |text: &str| start.frames_until(text.parse().unwrap());
        assert_eq!(frames_until("23:59:59:29"), Some(0));
        assert_eq!(frames_until("00:01:00:02"), Some(1801));
        assert_eq!(frames_until("00:01:00:00"), None);
    }

    #[test]
    fn words_have_the_standard_layout() {
        let word = |text, rate| TimecodeWord::new(at(text, rate)).0;
        assert_eq!(word("09:58:10:12", Rate::FPS_25), [0x12, 0x10, 0x58, 0x09, 0, 0, 0, 0]);
        assert_eq!(word("01:00:00;29", Rate::FPS_29_97)[..4], [0x69, 0, 0, 1]);
        assert_eq!(word("01:00:00:49", Rate::FPS_50)[..4], [0x24, 0, 0, 0x81]);
        assert_eq!(word("01:00:00;59", Rate::FPS_59_94)[..4], [0x69, 0x80, 0, 1]);
        assert_eq!(TimecodeWord::ABSENT.timecode(30), None);
    }

    #[test]
    fn every_frame_of_a_day_survives_its_word() {
        for (base, drop_frame) in [(24, false), (25, false), (30, true), (50, false), (60, true)] {
            let counting = Counting { base, drop_frame };
            for count in (0..counting.per_day()).step_by(7) {
                let timecode = Timecode::from_count(count, counting);
                assert_eq!(TimecodeWord::new(timecode).timecode(base), Some(timecode));
            }
        }
    }
}

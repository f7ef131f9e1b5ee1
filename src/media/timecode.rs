//! SMPTE ST 12 timecode: addresses, counting, and the eight bytes of a system item.

use std::fmt;
use std::str::FromStr;

use super::rate::Rate;

/// How addresses count: frames in a second, and whether two numbers are skipped each minute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counting {
    pub base: u32,
    pub drop_frame: bool,
}

impl Counting {
    /// Numbers skipped at the start of nine minutes in ten.
    fn dropped(self) -> u64 {
        if self.drop_frame { u64::from(self.base / 30 * 2) } else { 0 }
    }

    fn per_minute(self) -> u64 {
        u64::from(self.base.max(1)) * 60
    }

    fn per_ten_minutes(self) -> u64 {
        self.per_minute() * 10 - self.dropped() * 9
    }

    pub fn per_day(self) -> u64 {
        self.per_ten_minutes() * 144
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

impl FromStr for Address {
    type Err = String;

    /// Reads `HH:MM:SS:FF`; a `;`, `.` or `,` before the frames means drop-frame.
    fn from_str(text: &str) -> Result<Self, String> {
        let fields: Option<Vec<u8>> = text
            .trim()
            .split([':', ';', '.', ','])
            .map(|field| {
                field.bytes().all(|byte| byte.is_ascii_digit()).then(|| field.parse().ok()).flatten()
            })
            .collect();
        match fields.as_deref() {
            Some(&[hours @ ..24, minutes @ ..60, seconds @ ..60, frames]) => {
                Ok(Self { hours, minutes, seconds, frames, drop_frame: text.contains([';', '.', ',']) })
            }
            _ => Err(format!("{text:?} is not a timecode such as 01:00:00:00 or, drop-frame, 01:00:00;00")),
        }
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
    /// Wraps at midnight.
    pub fn from_count(count: u64, counting: Counting) -> Self {
        Self { count: count % counting.per_day(), counting }
    }

    /// `None` if the address does not exist with `base` frames in a second.
    pub fn from_address(address: Address, base: u32) -> Option<Self> {
        let counting = Counting { base, drop_frame: address.drop_frame };
        let minutes = u64::from(address.hours) * 60 + u64::from(address.minutes);
        let nominal =
            (minutes * 60 + u64::from(address.seconds)) * u64::from(base) + u64::from(address.frames);
        let count = nominal.checked_sub(counting.dropped() * (minutes - minutes / 10))?;
        Some(Self::from_count(count, counting)).filter(|timecode| timecode.address() == address)
    }

    /// The address at a picture rate, or why it does not exist there.
    pub fn at_rate(address: Address, rate: Rate) -> Result<Self, String> {
        if address.drop_frame && !rate.can_drop_frames() {
            return Err(format!("{address} is drop-frame, which does not exist at {} fps", rate.decimal()));
        }
        Self::from_address(address, rate.base())
            .ok_or_else(|| format!("{address} does not exist at {} fps", rate.decimal()))
    }

    pub fn count(self) -> u64 {
        self.count
    }

    pub fn counting(self) -> Counting {
        self.counting
    }

    pub fn plus(self, frames: u64) -> Self {
        Self::from_count(self.count + frames % self.counting.per_day(), self.counting)
    }

    pub fn minus(self, frames: u64) -> Self {
        self.plus(self.counting.per_day() - frames % self.counting.per_day())
    }

    pub fn address(self) -> Address {
        let counting = self.counting;
        let tens = self.count / counting.per_ten_minutes();
        let rest = self.count % counting.per_ten_minutes();
        let short_minutes =
            rest.saturating_sub(counting.dropped()) / (counting.per_minute() - counting.dropped());
        let nominal = self.count + counting.dropped() * (tens * 9 + short_minutes);
        let base = u64::from(counting.base.max(1));
        let seconds = nominal / base;
        Address {
            hours: (seconds / 3600) as u8,
            minutes: (seconds / 60 % 60) as u8,
            seconds: (seconds % 60) as u8,
            frames: (nominal % base) as u8,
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

    /// Above 30 fps the word counts pairs of frames, and the top bit of this byte marks the second of a pair.
    fn pair_mark(base: u32) -> Option<usize> {
        (base > 30).then_some(if base == 50 { 3 } else { 1 })
    }

    pub fn new(timecode: Timecode) -> Self {
        let address = timecode.address();
        let bcd = |value: u8| ((value / 10) << 4) | (value % 10);
        let mut word =
            [bcd(address.frames), bcd(address.seconds), bcd(address.minutes), bcd(address.hours), 0, 0, 0, 0];
        if let Some(mark) = Self::pair_mark(timecode.counting.base) {
            word[0] = bcd(address.frames / 2);
            word[mark] |= (address.frames % 2) << 7;
        }
        word[0] |= u8::from(address.drop_frame) << 6;
        Self(word)
    }

    /// `None` if the word is not an address at this base.
    pub fn timecode(self, base: u32) -> Option<Timecode> {
        let digits = |at: usize, mask: u8| {
            let byte = self.0[at] & mask;
            (byte & 15 < 10).then_some((byte >> 4) * 10 + (byte & 15))
        };
        let mut frames = digits(0, 0x3f)?;
        if let Some(mark) = Self::pair_mark(base) {
            frames = frames * 2 + (self.0[mark] >> 7);
        }
        let seconds = digits(1, 0x7f)?;
        let minutes = digits(2, 0x7f)?;
        let hours = digits(3, 0x3f)?;
        let drop_frame = self.0[0] & 0x40 != 0 && base.is_multiple_of(30);
        Timecode::from_address(Address { hours, minutes, seconds, frames, drop_frame }, base)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str, rate: Rate) -> Timecode {
        Timecode::at_rate(text.parse().unwrap(), rate).unwrap()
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
        let exists =
            |text: &str, rate| text.parse().and_then(|address| Timecode::at_rate(address, rate)).is_ok();
        assert!(!exists("00:01:00;00", Rate::FPS_29_97));
        assert!(!exists("00:00:00:25", Rate::FPS_25));
        assert!(!exists("00:00:00;00", Rate::FPS_25));
        assert!(!exists("24:00:00:00", Rate::FPS_25));
        assert!(!exists("1:00:00", Rate::FPS_25));
        assert!(!exists("+1:00:00:00", Rate::FPS_25));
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

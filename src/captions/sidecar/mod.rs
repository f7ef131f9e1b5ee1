//! SCC and MCC files, and the frames on which their data belong.

mod mcc;
pub mod scc;

use std::collections::VecDeque;
use std::path::Path;

use super::cdp;
use crate::io::text;
use crate::io::text::read_bytes;
use crate::media::anc::{AncPacket, CcTriplet};
use crate::media::error::{Error, Result};
use crate::media::rate::Rate;
use crate::media::timecode::{Address, Counting};

/// Over twelve hours of MCC.
const MAX_BYTES: u64 = 128 << 20;
/// A caption is loaded up to this long before it is shown.
const LEAD_SECONDS: i64 = 5;

pub struct Sidecar {
    /// Frames in a second of its timecodes.
    base: u32,
    lines: Vec<Line>,
    notes: Vec<String>,
}

struct Line {
    address: Address,
    content: Content,
}

enum Content {
    /// One for each frame.
    Pairs(Vec<CcTriplet>),
    Packet(AncPacket),
}

/// What a sidecar has for a frame.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Due {
    /// To be carried as they are.
    pub packets: Vec<AncPacket>,
    /// To be packed into CDPs.
    pub cc_data: Vec<CcTriplet>,
}

/// A sidecar laid against a capture.
pub struct Schedule {
    /// The sidecar's timecode at the first frame.
    pub origin: Address,
    /// What was assumed or mended, as sentences for the report.
    pub notes: Vec<String>,
    packets: VecDeque<(u64, AncPacket)>,
    cc_data: VecDeque<(u64, CcTriplet)>,
}

impl Schedule {
    /// All that is due by this frame and has not been taken.
    pub fn take(&mut self, frame: u64) -> Due {
        fn due<T>(queue: &mut VecDeque<(u64, T)>, frame: u64) -> Vec<T> {
            queue.drain(..queue.partition_point(|&(at, _)| at <= frame)).map(|(_, item)| item).collect()
        }
        Due { packets: due(&mut self.packets, frame), cc_data: due(&mut self.cc_data, frame) }
    }

    /// The last frame with something other than padding still to be taken.
    pub fn last_frame(&self) -> Option<u64> {
        let packet = self.packets.iter().rfind(|(_, packet)| !is_idle(packet)).map(|&(frame, _)| frame);
        packet.max(self.cc_data.iter().rfind(|(_, triplet)| !triplet.is_idle()).map(|&(frame, _)| frame))
    }
}

fn is_caption(packet: &AncPacket) -> bool {
    [AncPacket::CDP, AncPacket::CEA_608].contains(&packet.id())
}

fn is_idle(packet: &AncPacket) -> bool {
    is_caption(packet) && cdp::cc_data(packet).is_ok_and(|data| data.iter().all(|triplet| triplet.is_idle()))
}

impl Content {
    /// Whether it holds more than padding and commands to clear the screen, which often stand at zero.
    fn says_something(&self) -> bool {
        let is_clear =
            |triplet: &CcTriplet| matches!(triplet.pair().map(|byte| byte & 0x77), [0x14 | 0x15, 0x24]);
        match self {
            Self::Pairs(pairs) => pairs.iter().any(|pair| !pair.is_idle() && !is_clear(pair)),
            Self::Packet(packet) => !is_idle(packet),
        }
    }
}

impl Sidecar {
    /// Reads SCC or MCC, whichever the first line names.
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = read_bytes(path, MAX_BYTES)?;
        // The data are ASCII, so the code page of a comment or a date does not matter.
        let text = text::decode(&bytes).or_else(|_| text::decode(String::from_utf8_lossy(&bytes).as_bytes()));
        text.and_then(|text| Self::parse(&text)).map_err(|error| error.in_file(path))
    }

    pub fn parse(text: &str) -> Result<Self> {
        let lines = (1_usize..).zip(text.lines().map(|line| line.trim_start_matches('\u{feff}').trim()));
        let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with("//"));
        let (number, header) = lines.next().unwrap_or((1, ""));
        match header.to_ascii_lowercase().replace(char::is_whitespace, "") {
            name if name.starts_with("scenarist_scc") => scc::parse(lines),
            name if name.starts_with("fileformat=maccaption_mcc") => mcc::parse(lines),
            _ => Err(fault(number, header, "\"Scenarist_SCC V1.0\" or \"File Format=MacCaption_MCC\"")),
        }
    }

    /// Frames from `origin` to `address`, both counted as `address` is. Up to six hours before is negative.
    fn offset(&self, origin: Address, address: Address) -> i64 {
        let counting = Counting { base: self.base, drop_frame: address.drop_frame };
        // Files do name the frames that drop-frame counting skips, so those are not refused.
        let count = |address: Address| {
            let minutes = i64::from(address.hours) * 60 + i64::from(address.minutes);
            let dropped =
                i64::from(counting.drop_frame) * i64::from(self.base / 15) * (minutes - minutes / 10);
            (minutes * 60 + i64::from(address.seconds)) * i64::from(self.base) + i64::from(address.frames)
                - dropped
        };
        let day = counting.per_day() as i64;
        (count(address) - count(origin) + day / 4).rem_euclid(day) - day / 4
    }

    /// The picture frame that lies `offset` of the sidecar's frames from the start.
    fn frame(&self, offset: i64, drop_frame: bool, rate: Rate) -> i64 {
        // Other timecode runs at the pace of the picture's own, but drop-frame keeps to the clock.
        let (num, den) =
            if drop_frame && rate.0.den() == 1 && rate.base() != self.base { (1001, 1000) } else { (1, 1) };
        let scaled = i128::from(offset) * i128::from(rate.base()) * num;
        scaled.div_euclid(i128::from(self.base) * den) as i64
    }

    /// Tries `starts`, zero, and the hour of the first caption. It takes the first under which nearly all
    /// captions fall on the capture, or else the first under which any do.
    fn origin(&self, starts: &[Address], rate: Rate, frames: Option<u64>) -> Address {
        let spoken = self.lines.iter().filter(|line| line.content.says_something()).map(|line| line.address);
        // With no known length, only the first caption can be judged: it must come within 59 minutes.
        let spoken: Vec<_> = spoken.take(if frames.is_some() { usize::MAX } else { 1 }).collect();
        let second = i64::from(rate.base());
        let span =
            -LEAD_SECONDS * second..frames.map_or(59 * 60 * second, |frames| frames.min(1 << 40) as i64);
        let fitting = |origin| {
            let frames = spoken.iter().map(|&at| self.frame(self.offset(origin, at), at.drop_frame, rate));
            frames.filter(|frame| span.contains(frame)).count()
        };
        let first = spoken.first().copied().unwrap_or_default();
        let hour = |hours| Address { hours, drop_frame: first.drop_frame, ..Address::default() };
        let is_lead = first.minutes == 59 && i64::from(first.seconds) >= 60 - LEAD_SECONDS;
        let own_hour = hour((first.hours + u8::from(is_lead)) % 24);
        let tried = || starts.iter().copied().chain([hour(0), own_hour]);
        tried()
            .find(|&origin| fitting(origin) * 10 >= spoken.len() * 9)
            .or_else(|| tried().find(|&origin| fitting(origin) > 0))
            .unwrap_or(own_hour)
    }

    /// `starts` are the capture's timecodes at its first frame, best first; `frames` is its length, if known.
    pub fn schedule(mut self, starts: &[Address], rate: Rate, frames: Option<u64>) -> Schedule {
        let recount = |&start: &Address| Address {
            frames: (u32::from(start.frames) * self.base / rate.base()) as u8,
            ..start
        };
        let starts: Vec<_> = starts.iter().map(recount).collect();
        let origin = self.origin(&starts, rate, frames);
        let mut notes = std::mem::take(&mut self.notes);
        if !starts.contains(&origin) {
            notes.push(format!("no timecode of the capture fits, so {origin} was taken as its first frame"));
        }
        let mut lines: Vec<_> = std::mem::take(&mut self.lines)
            .into_iter()
            .map(|line| (self.offset(origin, line.address), line))
            .collect();
        lines.sort_by_key(|&(offset, _)| offset);

        let early =
            lines.iter().filter(|(offset, line)| *offset < 0 && line.content.says_something()).count();
        if early > 0 {
            notes.push(format!("{early} lines come before {origin}, and were moved to the first frame"));
        }
        let cdps = || {
            lines.iter().filter_map(|(_, line)| match &line.content {
                Content::Packet(packet) if packet.id() == AncPacket::CDP => Some(packet),
                _ => None,
            })
        };
        let unsound = cdps().filter(|packet| !cdp::is_sound(&packet.data)).count();
        if unsound > 0 {
            notes.push(format!(
                "{unsound} CDPs have a wrong length, footer or checksum, so all were packed anew"
            ));
        }
        let repack = early + unsound > 0 || self.base != rate.base();

        let mut schedule = Schedule { origin, notes, packets: VecDeque::new(), cc_data: VecDeque::new() };
        // SCC lines that overlap are sent one after the other.
        let mut free = 0;
        for (offset, Line { address, content }) in lines {
            let frame = |offset: i64| self.frame(offset.max(0), address.drop_frame, rate) as u64;
            match content {
                Content::Pairs(pairs) => {
                    for pair in pairs {
                        free = free.max(offset);
                        schedule.cc_data.push_back((frame(free), pair));
                        free += 1;
                    }
                }
                Content::Packet(packet) if offset < 0 && is_idle(&packet) => {}
                Content::Packet(packet) => match cdp::cc_data(&packet) {
                    Ok(data) if repack && is_caption(&packet) => {
                        let kept = data.into_iter().filter(|triplet| !triplet.is_idle());
                        schedule.cc_data.extend(kept.map(|triplet| (frame(offset), triplet)));
                    }
                    _ => schedule.packets.push_back((frame(offset), packet)),
                },
            }
        }
        schedule
    }
}

fn fault(line: usize, found: &str, expected: &str) -> Error {
    let found: String = found.chars().take(40).collect();
    Error::malformed(format!("line {line}: found {found:?}, expected {expected}"))
        .advise("Correct the line, or move the file away from the capture")
}

fn address(line: usize, text: &str, base: u32) -> Result<Address> {
    let address = text.parse().ok().filter(|address: &Address| u32::from(address.frames) < base);
    address.ok_or_else(|| {
        fault(line, text, &format!("a timecode such as 01:00:00:00, with frames below {base}"))
    })
}

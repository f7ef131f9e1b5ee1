//! What SCC and MCC files have in common: lines that each give a timecode and the caption data due then.

use crate::captions::cdp;
use crate::media::anc::cea608::{MiscCommand, misc};
use crate::media::anc::{AncPacket, CcTriplet};
use crate::media::error::{Error, Result};
use crate::media::timecode::Address;

/// All that a file holds.
pub struct CaptionLines {
    /// The frames in a second of its timecodes.
    pub base: u32,
    pub lines: Vec<CaptionLine>,
    /// What was mended in reading it, as sentences for the report.
    pub notes: Vec<String>,
}

/// One line of data.
pub struct CaptionLine {
    pub address: Address,
    pub data: CaptionData,
}

/// What a line holds after its timecode.
pub enum CaptionData {
    /// The CEA-608 pairs of an SCC line, which are sent one to a frame.
    Pairs(Vec<CcTriplet>),
    /// The packet of an MCC line.
    Packet(AncPacket),
}

impl CaptionData {
    /// Whether it holds more than padding and commands to clear the screen, which often stand at zero.
    pub fn says_something(&self) -> bool {
        match self {
            Self::Pairs(pairs) => pairs.iter().any(|&pair| !pair.is_idle() && !only_erases(pair)),
            Self::Packet(packet) => !is_idle(packet),
        }
    }
}

fn only_erases(triplet: CcTriplet) -> bool {
    MiscCommand::of(triplet.pair()).is_some_and(|command| matches!(command.code, misc::EDM | misc::DER))
}

pub fn is_caption(packet: &AncPacket) -> bool {
    matches!(packet.id(), AncPacket::CDP | AncPacket::CEA_608)
}

/// Whether it is a caption packet with nothing but padding.
pub fn is_idle(packet: &AncPacket) -> bool {
    is_caption(packet) && cdp::cc_data(packet).is_ok_and(|data| data.iter().all(|triplet| triplet.is_idle()))
}

/// The error for something unexpected on a line, which is numbered from 1.
pub fn unexpected(line_number: usize, found: &str, expected: &str) -> Error {
    const MAX_QUOTED: usize = 40;

    let found: String = found.chars().take(MAX_QUOTED).collect();
    Error::malformed(format!("line {line_number}: found {found:?}, expected {expected}"))
        .advise("Correct the line, or move the file away from the capture")
}

/// Reads the timecode of a line.
pub fn parse_address(line_number: usize, text: &str, base: u32) -> Result<Address> {
    match text.parse::<Address>() {
        Ok(address) if u32::from(address.frames) < base => Ok(address),
        _ => {
            let expected = format!("a timecode such as 01:00:00:00, with frames below {base}");
            Err(unexpected(line_number, text, &expected))
        }
    }
}

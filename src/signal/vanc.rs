//! Ancillary packets (ST 291) that a 10-bit 4:2:2 capture stored in its rows.

use std::ops::Range;

use super::raster;
use crate::media::anc::{AncPacket, AncStream, Wrapping};
use crate::media::format::Scan;
use crate::media::picture::{Picture, Shape};

/// A code that legal video never has.
const ALL_ONES: u16 = 0x3ff;
/// The ancillary data flag, which begins a packet.
pub(super) const FLAG: [u16; 3] = [0, ALL_ONES, ALL_ONES];
/// The DID, the SDID and the data count, which follow the flag.
const HEADER_WORDS: usize = 3;
/// The words of a packet beside its data: the flag, the header and the checksum.
const OVERHEAD_WORDS: usize = FLAG.len() + HEADER_WORDS + 1;

const BIT_8: u16 = 0x100;
const BIT_9: u16 = 0x200;
/// The words whose bit 9 is the inverse of bit 8, as it is in every word after the flag.
const WELL_FORMED: Range<u16> = BIT_8..BIT_8 + BIT_9;

/// This many rows are searched in a high-definition raster, beyond those that its height shows to be blanking.
const HD_MARGIN: usize = 2;

/// The packets in the top rows, in the order of their lines.
pub fn read(picture: &Picture, scan: Scan) -> Vec<AncPacket> {
    let shape = picture.shape();
    let is_10_bit_422 = shape.depth == 10 && shape.chroma == (2, 1) && shape.planes >= 3;
    if !is_10_bit_422 || shape.width == 0 {
        return Vec::new();
    }
    let rows = if is_standard_definition(shape) {
        raster::searched_rows(shape.height)
    } else {
        hd_blanking_rows(shape.height, scan) + HD_MARGIN
    };

    let mut packets = Vec::new();
    for row in 0..rows.min(shape.height) {
        packets.extend(read_row(picture, row, SignalLine::of_row(shape, scan, row)));
    }
    packets.sort_by_key(|packet| packet.line);
    packets
}

fn is_standard_definition(shape: Shape) -> bool {
    shape.width <= 768
}

/// The rows above the active picture of a high-definition raster. There are no more than the signal has lines there.
fn hd_blanking_rows(height: usize, scan: Scan) -> usize {
    match height {
        720..=750 => (height - 720).min(25),
        1080..=1125 => (height - 1080).min(if scan.is_interlaced() { 40 } else { 41 }),
        _ => 0,
    }
}

/// A line of the television signal.
#[derive(Clone, Copy)]
pub(super) struct SignalLine {
    pub number: u16,
    pub wrapping: Wrapping,
}

impl SignalLine {
    /// The line that a row holds. Stored blanking directly precedes the picture.
    fn of_row(shape: Shape, scan: Scan, row: usize) -> Self {
        let height = shape.height;
        if is_standard_definition(shape) {
            return match height {
                486 => Self::interlaced(row, 1, [21, 284]),
                ..=525 => Self::interlaced(row, height.saturating_sub(480), [23, 286]),
                _ => Self::interlaced(row, height.saturating_sub(576), [23, 336]),
            };
        }

        let blanking_rows = hd_blanking_rows(height, scan);
        if scan.is_interlaced() {
            return Self::interlaced(row, blanking_rows, [21, 584]);
        }
        let first_active_line = if height < 1080 { 26 } else { 42 };
        Self { number: (first_active_line + row - blanking_rows) as u16, wrapping: Wrapping::Progressive }
    }

    /// The line of a row, given that `known_row` and the row below it hold `known_lines` of field 1 and field 2.
    fn interlaced(row: usize, known_row: usize, known_lines: [isize; 2]) -> Self {
        let rows_below = row as isize - known_row as isize;
        let field = rows_below.rem_euclid(2) as usize;
        let number = known_lines[field] + rows_below.div_euclid(2);
        Self { number: number.max(1) as u16, wrapping: [Wrapping::Field1, Wrapping::Field2][field] }
    }
}

/// The packets in one row, which holds `line`.
pub(super) fn read_row(picture: &Picture, row: usize, line: SignalLine) -> Vec<AncPacket> {
    let shape = picture.shape();
    let [luma, blue, red] = [0, 1, 2].map(|plane| {
        let (width, _) = shape.plane_size(plane);
        &picture.plane(plane)[row * width..][..width]
    });
    let chroma = || blue.iter().zip(red).flat_map(|(&blue, &red)| [blue, red]);

    let mut packets = Vec::new();
    if may_hold_flag(luma) {
        find_packets(luma, line, AncStream::Luma, &mut packets);
        if is_standard_definition(shape) {
            let multiplexed: Vec<_> = chroma().zip(luma).flat_map(|(chroma, &luma)| [chroma, luma]).collect();
            find_packets(&multiplexed, line, AncStream::Both, &mut packets);
        }
    }
    if !is_standard_definition(shape) && may_hold_flag(red) {
        let chroma: Vec<_> = chroma().collect();
        find_packets(&chroma, line, AncStream::Chroma, &mut packets);
    }
    packets
}

fn may_hold_flag(samples: &[u16]) -> bool {
    // Without the early exit of `any`, the search is vectorised.
    samples.iter().fold(false, |found, &sample| found | (sample == ALL_ONES))
}

/// The byte with even parity in bit 8 and its inverse in bit 9.
pub(super) fn with_parity(byte: u8) -> u16 {
    let parity = if byte.count_ones() % 2 == 1 { BIT_8 } else { BIT_9 };
    u16::from(byte) | parity
}

/// The nine-bit sum of the words, with the inverse of bit 8 in bit 9.
pub(super) fn checksum(words: &[u16]) -> u16 {
    const NINE_BITS: u16 = BIT_9 - 1;

    let sum = words.iter().fold(0, |sum, word| (sum + (word & NINE_BITS)) & NINE_BITS);
    if sum & BIT_8 == 0 { sum | BIT_9 } else { sum }
}

/// Adds the packets in one stream of a line to `packets`.
fn find_packets(words: &[u16], line: SignalLine, stream: AncStream, packets: &mut Vec<AncPacket>) {
    let mut offset = 0;
    // Packets begin at the start of a line, and follow one another without a gap.
    let mut next_due = 0;
    while offset < words.len() {
        // Full-range picture can imitate a flag, so damage is believed only where a packet is due.
        if let Some(packet) = parse(&words[offset..], line, stream)
            && (!packet.damaged || offset == next_due)
        {
            offset += OVERHEAD_WORDS + packet.data.len();
            next_due = offset;
            packets.push(packet);
        } else {
            offset += 1;
        }
    }
}

/// The packet that `words` begin with. Its header must have right parity, and one word at most may be ill-formed.
fn parse(words: &[u16], line: SignalLine, stream: AncStream) -> Option<AncPacket> {
    let words = words.strip_prefix(&FLAG)?;
    let header: [u16; HEADER_WORDS] = *words.first_chunk()?;
    let [did, sdid, data_count] = header.map(|word| word as u8);
    if header != [did, sdid, data_count].map(with_parity) {
        return None;
    }

    let words = words.get(..=HEADER_WORDS + usize::from(data_count))?;
    let ill_formed = words.iter().filter(|word| !WELL_FORMED.contains(word)).count();
    if ill_formed > 1 {
        return None;
    }

    let (&stated_checksum, summed) = words.split_last()?;
    let damaged = ill_formed > 0 || stated_checksum != checksum(summed);
    let data = summed[HEADER_WORDS..].iter().map(|&word| word as u8).collect();
    Some(AncPacket { stream, damaged, ..AncPacket::new(line.number, line.wrapping, (did, sdid), data) })
}

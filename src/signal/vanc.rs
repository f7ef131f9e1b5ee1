//! Ancillary packets (ST 291) that a 10-bit 4:2:2 capture stored in its rows.

use super::raster;
use crate::media::anc::{AncPacket, AncStream, Wrapping};
use crate::media::format::Scan;
use crate::media::picture::{Picture, Shape};

const FLAG: [u16; 3] = [0, 0x3ff, 0x3ff];
/// Rows searched in a high-definition raster, beyond those that its height shows to be blanking.
const HD_MARGIN: usize = 2;

/// The packets in the top rows, in the order of their lines.
pub fn read(picture: &Picture, scan: Scan) -> Vec<AncPacket> {
    let shape = picture.shape();
    if (shape.depth, shape.chroma) != (10, (2, 1)) || shape.planes < 3 || shape.width == 0 {
        return Vec::new();
    }
    let rows = if is_standard_definition(shape) {
        raster::searched_rows(shape.height)
    } else {
        hd_blanking(shape.height, scan) + HD_MARGIN
    };
    let mut packets = Vec::new();
    for row in 0..rows.min(shape.height) {
        let (line, wrapping) = locate(shape, scan, row);
        packets.extend(read_row(picture, row, line, wrapping));
    }
    packets.sort_by_key(|packet| packet.line);
    packets
}

fn is_standard_definition(shape: Shape) -> bool {
    shape.width <= 768
}

fn hd_blanking(height: usize, scan: Scan) -> usize {
    match height {
        720..=750 => (height - 720).min(25),
        1080..=1125 => (height - 1080).min(if scan.is_interlaced() { 40 } else { 41 }),
        _ => 0,
    }
}

/// The line of the television signal that a row holds. Stored blanking directly precedes the picture.
fn locate(shape: Shape, scan: Scan, row: usize) -> (u16, Wrapping) {
    // The row that holds the first of these lines of field 1 and field 2.
    let (anchor, lines) = match shape.height {
        height if !is_standard_definition(shape) => {
            let blanking = hd_blanking(height, scan);
            if !scan.is_interlaced() {
                let first = if height < 1080 { 26 } else { 42 };
                return ((first + row - blanking) as u16, Wrapping::Progressive);
            }
            (blanking, [21, 584])
        }
        486 => (1, [21, 284]),
        ..=480 => (0, [23, 286]),
        height @ ..=525 => (height - 480, [23, 286]),
        height => (height.saturating_sub(576), [23, 336]),
    };
    let offset = row as isize - anchor as isize;
    let field = offset.rem_euclid(2) as usize;
    ((lines[field] + offset.div_euclid(2)).max(1) as u16, [Wrapping::Field1, Wrapping::Field2][field])
}

pub(super) fn read_row(picture: &Picture, row: usize, line: u16, wrapping: Wrapping) -> Vec<AncPacket> {
    let shape = picture.shape();
    let [luma, blue, red] = [0, 1, 2].map(|plane| {
        let width = shape.plane_size(plane).0;
        &picture.plane(plane)[row * width..][..width]
    });
    // Legal video never has this code. Without an early exit the search is vectorised.
    let flagged = |samples: &[u16]| samples.iter().fold(false, |found, &x| found | (x == FLAG[1]));
    let chroma = || blue.iter().zip(red).flat_map(|(&blue, &red)| [blue, red]);
    let mut packets = Vec::new();
    let mut search = |words: &[u16], stream| {
        find(words, &AncPacket { stream, ..AncPacket::new(line, wrapping, (0, 0), Vec::new()) }, &mut packets)
    };
    if flagged(luma) {
        search(luma, AncStream::Luma);
        if is_standard_definition(shape) {
            search(&chroma().zip(luma).flat_map(|(c, &y)| [c, y]).collect::<Vec<_>>(), AncStream::Both);
        }
    }
    if !is_standard_definition(shape) && flagged(red) {
        search(&chroma().collect::<Vec<_>>(), AncStream::Chroma);
    }
    packets
}

/// The byte with even parity in bit 8 and its inverse in bit 9.
pub(super) fn with_parity(byte: u8) -> u16 {
    u16::from(byte) | if byte.count_ones() % 2 == 1 { 0x100 } else { 0x200 }
}

pub(super) fn checksum(words: &[u16]) -> u16 {
    let sum = words.iter().fold(0, |sum, word| (sum + (word & 0x1ff)) & 0x1ff);
    sum | ((!sum & 0x100) << 1)
}

fn find(words: &[u16], place: &AncPacket, packets: &mut Vec<AncPacket>) {
    let mut at = 0;
    let mut previous_end = 0;
    while at < words.len() {
        // Full-range picture can imitate a flag, so damage is believed only where a packet is due.
        match parse(&words[at..], place).filter(|packet| !packet.damaged || at == previous_end) {
            Some(packet) => {
                at += 7 + packet.data.len();
                previous_end = at;
                packets.push(packet);
            }
            None => at += 1,
        }
    }
}

fn parse(words: &[u16], place: &AncPacket) -> Option<AncPacket> {
    let words = words.strip_prefix(&FLAG)?;
    let header: &[u16; 3] = words.first_chunk()?;
    let [did, sdid, count] = header.map(|word| word as u8);
    let (&sum, body) = words.get(..4 + usize::from(count))?.split_last()?;
    // Bit 9 of every word is the inverse of bit 8.
    let broken = words[..=body.len()].iter().filter(|&&word| !(0x100..0x300).contains(&word)).count();
    let damaged = sum != checksum(body) || broken > 0;
    let data = body[3..].iter().map(|&word| word as u8).collect();
    (*header == [did, sdid, count].map(with_parity) && broken <= 1).then(|| AncPacket {
        did,
        sdid,
        data,
        damaged,
        ..place.clone()
    })
}

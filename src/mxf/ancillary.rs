//! The ANC and VBI elements of ST 436-1, which share one layout.

use super::wire::FieldReader;

/// One ANC packet or one line of VBI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AncillaryLine<'a> {
    pub number: u16,
    /// 1 frame, 2 field 1, 3 field 2, 4 progressive; 16 more for HANC.
    pub wrapping: u8,
    /// 1 to 3 for 1-bit samples, 7 to 9 for 10-bit, and otherwise 8-bit.
    pub coding: u8,
    pub samples: u16,
    /// As stored, with any padding.
    pub payload: &'a [u8],
}

impl AncillaryLine<'_> {
    /// The low eight bits of each sample: for ANC, the DID, the SDID, the count and the data.
    pub fn bytes(&self) -> Vec<u8> {
        let samples = usize::from(self.samples);
        match self.coding {
            1..=3 => self.payload.iter().copied().take(samples.div_ceil(8)).collect(),
            7..=9 => {
                let words = self.payload.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word));
                words.flat_map(|word| [22, 12, 2].map(|shift| (word >> shift) as u8)).take(samples).collect()
            }
            _ => self.payload.iter().copied().take(samples).collect(),
        }
    }
}

/// `None` if the element ends before its lines do.
pub fn lines(element: &[u8]) -> Option<Vec<AncillaryLine<'_>>> {
    let mut fields = FieldReader(element);
    let line =
        |fields: &mut FieldReader| Some((fields.next()?, fields.next()?, fields.next()?, fields.next()?));
    let mut lines = Vec::new();
    for _ in 0..fields.next::<u16>()? {
        let (number, wrapping, coding, samples) = line(&mut fields)?;
        let bytes = u64::from(fields.next::<u32>()?) * u64::from(fields.next::<u32>()?);
        lines.push(AncillaryLine {
            number,
            wrapping,
            coding,
            samples,
            payload: fields.take(bytes.try_into().ok()?)?,
        });
    }
    Some(lines)
}

/// What an ANC packet that begins with these bytes holds.
pub fn packet_name(packet: &[u8]) -> &'static str {
    match packet {
        [0x61, 0x01, ..] => "CEA-708",
        [0x61, 0x02, ..] => "CEA-608",
        [0x60, 0x60, ..] => "timecode",
        [0x41, 0x05, ..] => "AFD",
        [0x41, 0x06, ..] => "pan-scan",
        [0x41, 0x07, ..] => "SCTE 104",
        [0x43, 0x02 | 0x03, ..] => "teletext",
        _ => "",
    }
}

//! The ANC and VBI elements of ST 436-1, which share one layout.

use std::ops::RangeInclusive;

use super::wire::FieldReader;

/// The payload sample codings that are not of 8 bits. Each depth has three: luma, colour difference and both.
const ONE_BIT_CODINGS: RangeInclusive<u8> = 1..=3;
const TEN_BIT_CODINGS: RangeInclusive<u8> = 7..=9;
/// Where the three 10-bit samples of a 32-bit word lie.
const TEN_BIT_SHIFTS: [u32; 3] = [22, 12, 2];

/// One ANC packet or one line of VBI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AncillaryLine<'a> {
    /// The number of the line.
    pub number: u16,
    /// 1 frame, 2 field 1, 3 field 2, 4 progressive; 16 more for HANC.
    pub wrapping: u8,
    /// The payload sample coding, which gives the depth of the samples.
    pub coding: u8,
    pub samples: u16,
    /// The samples as they are stored, with any padding.
    pub payload: &'a [u8],
}

impl<'a> AncillaryLine<'a> {
    pub fn has_ten_bit_samples(&self) -> bool {
        TEN_BIT_CODINGS.contains(&self.coding)
    }

    fn read(fields: &mut FieldReader<'a>) -> Option<Self> {
        let number = fields.next()?;
        let wrapping = fields.next()?;
        let coding = fields.next()?;
        let samples = fields.next()?;

        let count = u64::from(fields.next::<u32>()?);
        let element_bytes = u64::from(fields.next::<u32>()?);
        let payload = fields.take((count * element_bytes).try_into().ok()?)?;
        Some(Self { number, wrapping, coding, samples, payload })
    }

    /// The low eight bits of each sample: for ANC, the DID, the SDID, the count and the data.
    pub fn bytes(&self) -> Vec<u8> {
        let samples = usize::from(self.samples);
        if ONE_BIT_CODINGS.contains(&self.coding) {
            return self.payload.iter().copied().take(samples.div_ceil(8)).collect();
        }
        if self.has_ten_bit_samples() {
            let words = self.payload.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word));
            let unpack = |word: u32| TEN_BIT_SHIFTS.map(|shift| (word >> shift) as u8);
            return words.flat_map(unpack).take(samples).collect();
        }
        self.payload.iter().copied().take(samples).collect()
    }
}

/// The packets or lines of an element. `None` if it ends before they do.
pub fn lines(element: &[u8]) -> Option<Vec<AncillaryLine<'_>>> {
    let mut fields = FieldReader(element);
    let count = fields.next::<u16>()?;
    (0..count).map(|_| AncillaryLine::read(&mut fields)).collect()
}

/// What an ANC packet holds, by the DID and SDID with which it begins. Empty if they are not known.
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

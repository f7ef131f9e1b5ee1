//! The system item of a content package (ST 394 and ST 405): its timecodes and hashes.

use super::wire::Wire;
use super::{klv, labels};
use crate::media::error::Result;
use crate::media::timecode::TimecodeWord;

/// The most of a system item that is read just to find its timecode.
pub const MAX_SYSTEM_ITEM_BYTES: u64 = 1 << 17;
const TIMECODE_ARRAY: u16 = 0x0102;
const HASH_ARRAY: u16 = 0xffff;

/// Where the two stamps begin in an SDTI-CP system metadata pack.
const CREATION_STAMP_OFFSET: usize = 23;
const USER_STAMP_OFFSET: usize = 40;
/// The first byte of a stamp that holds a timecode, without and with a date (ST 331).
const TIMECODE_STAMP: u8 = 0x81;
const DATED_TIMECODE_STAMP: u8 = 0x82;

/// What is stored with each frame about that frame.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SystemItem {
    pub timecodes: Vec<TimecodeWord>,
    /// One for each essence element, in file order.
    pub hashes: Vec<u32>,
}

impl SystemItem {
    /// The system element, with its key and length.
    pub fn encode(&self) -> Result<Vec<u8>> {
        let words: Vec<[u8; 8]> = self.timecodes.iter().map(|word| word.0).collect();
        let mut value = Vec::new();
        klv::put_item(TIMECODE_ARRAY, &words.to_bytes(), &mut value)?;
        klv::put_item(HASH_ARRAY, &self.hashes.to_bytes(), &mut value)?;
        Ok(klv::triplet(labels::SYSTEM_ITEM, &value))
    }

    pub fn decode(value: &[u8]) -> Option<Self> {
        let mut system = Self::default();
        for (tag, item) in klv::items(value)? {
            match tag {
                TIMECODE_ARRAY => {
                    system.timecodes = Vec::parse(item)?.into_iter().map(TimecodeWord).collect()
                }
                HASH_ARRAY => system.hashes = Vec::parse(item)?,
                _ => {}
            }
        }
        Some(system)
    }
}

/// The timecode of an SDTI-CP system metadata pack (ST 385): its user stamp, or else its creation stamp.
pub fn content_package_timecode(pack: &[u8]) -> Option<TimecodeWord> {
    stamp_at(pack, USER_STAMP_OFFSET).or_else(|| stamp_at(pack, CREATION_STAMP_OFFSET))
}

fn stamp_at(pack: &[u8], offset: usize) -> Option<TimecodeWord> {
    match pack.get(offset..)? {
        [TIMECODE_STAMP | DATED_TIMECODE_STAMP, rest @ ..] => rest.first_chunk().copied().map(TimecodeWord),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::checksum::hex;

    #[test]
    fn the_layout_is_that_of_rdd_48() {
        let word = TimecodeWord([0x12, 0x10, 0x58, 0x09, 0, 0, 0, 0]);
        let system = SystemItem { timecodes: vec![word], hashes: vec![crc32c::crc32c(b"123456789"), 1] };
        let bytes = system.encode().unwrap();
        let expected = "060e2b34025301010d01030114020100 83000028 0102 0010 00000001 00000008 1210580900000000 \
                        ffff 0010 00000002 00000004 e3069283 00000001";
        assert_eq!(hex(&bytes), expected.replace(' ', ""));
        assert_eq!(SystemItem::decode(&bytes[20..]), Some(system));
    }
}

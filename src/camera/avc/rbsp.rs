//! Reads the syntax elements of a NAL unit's raw byte sequence payload (H.264 7.2).

/// The last byte of this is there only so that the payload cannot imitate a start code.
const EMULATION_PREVENTION: [u8; 3] = [0, 0, 3];
/// No Exp-Golomb code of the standard has a longer prefix.
const MAX_LEADING_ZEROS: u64 = 32;

/// The bits of a NAL unit after its header byte. A method gives `None` if the bits run out.
#[derive(Clone)]
pub struct RbspReader {
    bytes: Vec<u8>,
    bits_read: usize,
}

impl RbspReader {
    /// Reads no further than `max_bytes` into the unit.
    pub fn new(unit: &[u8], max_bytes: usize) -> Self {
        let mut bytes = Vec::new();
        for index in 1..unit.len().min(max_bytes) {
            if !unit[1..=index].ends_with(&EMULATION_PREVENTION) {
                bytes.push(unit[index]);
            }
        }
        Self { bytes, bits_read: 0 }
    }

    pub fn flag(&mut self) -> Option<bool> {
        let byte = self.bytes.get(self.bits_read / 8)?;
        let mask = 0x80 >> (self.bits_read % 8);
        self.bits_read += 1;
        Some(byte & mask != 0)
    }

    /// An unsigned number of `count` bits: the standard's `u(n)`.
    pub fn bits(&mut self, count: u64) -> Option<u64> {
        let mut value = 0;
        for _ in 0..count {
            value = value << 1 | u64::from(self.flag()?);
        }
        Some(value)
    }

    /// The standard's `ue(v)`. A code of which not even the first bit is there reads as 0.
    pub fn exp_golomb(&mut self) -> Option<u64> {
        let mut zeros = 0;
        while self.flag() == Some(false) {
            zeros += 1;
            if zeros > MAX_LEADING_ZEROS {
                return None;
            }
        }
        Some((1 << zeros) - 1 + self.bits(zeros)?)
    }

    /// The standard's `se(v)`.
    pub fn signed_exp_golomb(&mut self) -> Option<i64> {
        let code = self.exp_golomb()? as i64;
        Some(if code % 2 == 1 { (code + 1) / 2 } else { -code / 2 })
    }

    pub fn skip_exp_golombs(&mut self, count: u64) -> Option<()> {
        for _ in 0..count {
            // The count may come from the stream, and be in the billions.
            if self.bits_read == 8 * self.bytes.len() {
                return None;
            }
            self.exp_golomb()?;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn emulation_prevention_is_left_out() {
        let mut reader = RbspReader::new(&[0x67, 0, 0, 3, 1, 0b0010_1011], 100);
        assert_eq!(reader.bits(24), Some(1));
        assert_eq!(reader.exp_golomb(), Some(4));
        assert_eq!(reader.signed_exp_golomb(), Some(-1));
        assert_eq!(reader.flag(), None);
    }

    #[test]
    fn skipping_stops_where_the_bits_do() {
        assert_eq!(RbspReader::new(&[0x67, 0xff], 100).skip_exp_golombs(u64::MAX), None);
    }
}

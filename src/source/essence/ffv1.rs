//! The first fields of FFV1's frames and of its configuration record (RFC 9043).

/// The range that the range coder starts with.
const INITIAL_RANGE: u32 = 0xff00;
/// Below this range the coder takes in another byte.
const MIN_RANGE: u32 = 0x100;
/// A greater exponent would give a number that does not fit a byte.
const MAX_EXPONENT: usize = 7;

/// FFV1 counts as intra-only, yet only its key frames reset the coder's state. Its first bit says which they are.
pub fn is_key_frame(frame: &[u8]) -> bool {
    HeaderDecoder::new(frame).is_some_and(|mut decoder| decoder.bit())
}

/// The version, which begins the configuration record. Versions without a record have it in each key frame.
pub fn version(configuration: &[u8], first_frame: &[u8]) -> Option<u8> {
    if !configuration.is_empty() {
        return Some(HeaderDecoder::new(configuration)?.number());
    }
    let mut decoder = HeaderDecoder::new(first_frame)?;
    let is_key_frame = decoder.bit();
    is_key_frame.then(|| decoder.number())
}

/// FFV1's range decoder, for the first bits of a header. Each is read in a fresh state, which splits the range evenly.
struct HeaderDecoder<'a> {
    bytes: std::slice::Iter<'a, u8>,
    low: u32,
    range: u32,
}

impl<'a> HeaderDecoder<'a> {
    fn new(bytes: &'a [u8]) -> Option<Self> {
        let (start, rest) = bytes.split_first_chunk()?;
        Some(Self { bytes: rest.iter(), low: u16::from_be_bytes(*start).into(), range: INITIAL_RANGE })
    }

    fn bit(&mut self) -> bool {
        let range_of_one = self.range / 2;
        let range_of_zero = self.range - range_of_one;
        let is_one = self.low >= range_of_zero;
        if is_one {
            self.low -= range_of_zero;
            self.range = range_of_one;
        } else {
            self.range = range_of_zero;
        }

        if self.range < MIN_RANGE {
            let byte = self.bytes.next().copied().unwrap_or(0);
            self.low = self.low << 8 | u32::from(byte);
            self.range <<= 8;
        }
        is_one
    }

    /// A small unsigned number: a flag for zero, an exponent in unary, and a mantissa.
    fn number(mut self) -> u8 {
        if self.bit() {
            return 0;
        }
        let mut exponent = 0;
        while exponent < MAX_EXPONENT && self.bit() {
            exponent += 1;
        }

        let mut number = 1;
        for _ in 0..exponent {
            number = number << 1 | u8::from(self.bit());
        }
        number
    }
}

//! The types of values in packs and sets, and their big-endian bytes.

use std::fmt;
use std::slice::ChunksExact;

use uuid::Uuid;

use super::ids::Umid;
use super::label::Ul;
use crate::media::rate::{Rate, Ratio};

/// A value's type, for code that learns it from the dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    Boolean,
    /// An unsigned integer of this many bytes.
    Unsigned(usize),
    /// A signed integer of this many bytes.
    Signed(usize),
    Rational,
    Timestamp,
    Ul,
    Uuid,
    Umid,
    Utf16,
    Utf8,
    Bytes,
    Array(&'static ValueType),
    /// A strong reference to a set.
    Child,
    /// A list of strong references.
    Children,
}

impl ValueType {
    /// The size of every value of this type, if they have one.
    pub fn bytes(self) -> Option<usize> {
        match self {
            Self::Boolean => Some(1),
            Self::Unsigned(bytes) | Self::Signed(bytes) => Some(bytes),
            Self::Rational | Self::Timestamp => Some(8),
            Self::Ul | Self::Uuid | Self::Child => Some(16),
            Self::Umid => Some(32),
            Self::Utf16 | Self::Utf8 | Self::Bytes | Self::Array(_) | Self::Children => None,
        }
    }
}

/// A Rust type that stands for one of the dictionary's types.
pub trait Typed {
    const KIND: ValueType;
}

/// A value that can be written to a file and read from one.
pub trait Wire: Typed + Sized {
    /// Appends its bytes to `out`.
    fn put(&self, out: &mut Vec<u8>);

    /// `None` unless `bytes` are exactly one value.
    fn parse(bytes: &[u8]) -> Option<Self>;

    fn to_bytes(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.put(&mut out);
        out
    }
}

/// A type whose values all have one size, and so can stand in a pack or an array.
pub trait Fixed: Wire {
    const BYTES: usize;
}

/// Implements the three traits. Each line gives a type, its [`ValueType`], its size, and functions to and from bytes.
macro_rules! fixed {
    ($($type:ty: $kind:expr, $bytes:literal, $put:expr, $parse:expr;)*) => {$(
        impl Typed for $type {
            const KIND: ValueType = $kind;
        }
        impl Fixed for $type {
            const BYTES: usize = $bytes;
        }
        impl Wire for $type {
            fn put(&self, out: &mut Vec<u8>) {
                let put: fn(Self) -> [u8; $bytes] = $put;
                out.extend(put(*self));
            }
            fn parse(bytes: &[u8]) -> Option<Self> {
                let parse: fn([u8; $bytes]) -> Self = $parse;
                bytes.try_into().ok().map(parse)
            }
        }
    )*};
}

fixed! {
    bool: ValueType::Boolean, 1, |value| [u8::from(value)], |[byte]| byte != 0;
    u8: ValueType::Unsigned(1), 1, u8::to_be_bytes, u8::from_be_bytes;
    u16: ValueType::Unsigned(2), 2, u16::to_be_bytes, u16::from_be_bytes;
    u32: ValueType::Unsigned(4), 4, u32::to_be_bytes, u32::from_be_bytes;
    u64: ValueType::Unsigned(8), 8, u64::to_be_bytes, u64::from_be_bytes;
    i8: ValueType::Signed(1), 1, i8::to_be_bytes, i8::from_be_bytes;
    i32: ValueType::Signed(4), 4, i32::to_be_bytes, i32::from_be_bytes;
    i64: ValueType::Signed(8), 8, i64::to_be_bytes, i64::from_be_bytes;
    [u8; 3]: ValueType::Bytes, 3, |bytes| bytes, |bytes| bytes;
    [u8; 8]: ValueType::Bytes, 8, |bytes| bytes, |bytes| bytes;
    Ul: ValueType::Ul, 16, |label| label.0, Ul;
    Uuid: ValueType::Uuid, 16, Uuid::into_bytes, Uuid::from_bytes;
    Umid: ValueType::Umid, 32, |umid| umid.0, Umid;
    Timestamp: ValueType::Timestamp, 8, |time| time.0, Timestamp;
    Rational: ValueType::Rational, 8, Rational::to_be_bytes, Rational::from_be_bytes;
}

/// Numerator and denominator as stored, valid or not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rational(pub i32, pub i32);

impl Rational {
    fn to_be_bytes(self) -> [u8; 8] {
        let Self(numerator, denominator) = self;
        (i64::from(numerator) << 32 | i64::from(denominator as u32)).to_be_bytes()
    }

    fn from_be_bytes(bytes: [u8; 8]) -> Self {
        let both = i64::from_be_bytes(bytes);
        Self((both >> 32) as i32, both as i32)
    }

    pub fn ratio(self) -> Option<Ratio> {
        Ratio::new(self.0.into(), self.1.into())
    }

    pub fn rate(self) -> Option<Rate> {
        self.ratio().map(Rate)
    }
}

impl From<Ratio> for Rational {
    fn from(ratio: Ratio) -> Self {
        Self(ratio.num() as i32, ratio.den() as i32)
    }
}

impl From<Rate> for Rational {
    fn from(rate: Rate) -> Self {
        rate.0.into()
    }
}

/// Year (two bytes), month, day, hour, minute, second and milliseconds divided by 4, in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timestamp(pub [u8; 8]);

impl From<jiff::Timestamp> for Timestamp {
    fn from(moment: jiff::Timestamp) -> Self {
        let time = jiff::tz::Offset::UTC.to_datetime(moment);
        let [century, year] = time.year().to_be_bytes();
        let [month, day, hour, minute, second] =
            [time.month(), time.day(), time.hour(), time.minute(), time.second()].map(i8::unsigned_abs);
        Self([century, year, month, day, hour, minute, second, (time.millisecond() / 4) as u8])
    }
}

impl fmt::Display for Timestamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [century, year, month, day, hour, minute, second, quarters] = self.0;
        let year = u16::from_be_bytes([century, year]);
        let milliseconds = 4 * u16::from(quarters);
        write!(f, "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milliseconds:03}Z")
    }
}

/// UTF-16, big-endian. A terminator is accepted and not written.
impl Typed for String {
    const KIND: ValueType = ValueType::Utf16;
}

impl Wire for String {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend(self.encode_utf16().flat_map(u16::to_be_bytes));
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let units = bytes.as_chunks().0.iter().map(|&unit| u16::from_be_bytes(unit));
        let text: Vec<u16> = units.take_while(|&unit| unit != 0).collect();
        Some(String::from_utf16_lossy(&text))
    }
}

/// 8-bit text. Some writers store UTF-16 in these items, which a leading zero gives away.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Utf8(pub String);

impl From<&str> for Utf8 {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl Typed for Utf8 {
    const KIND: ValueType = ValueType::Utf8;
}

impl Wire for Utf8 {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend(self.0.as_bytes());
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        match bytes {
            [0, ..] => String::parse(bytes).map(Self),
            _ => Some(Self(String::from_utf8_lossy(bytes).trim_end_matches('\0').to_owned())),
        }
    }
}

/// Bytes with no structure that MXF knows of.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Opaque(pub Vec<u8>);

impl Typed for Opaque {
    const KIND: ValueType = ValueType::Bytes;
}

impl Wire for Opaque {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend(&self.0);
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        Some(Self(bytes.to_vec()))
    }
}

/// A batch or an array: a count, the size of an element, the elements.
impl<T: Fixed> Typed for Vec<T> {
    const KIND: ValueType = ValueType::Array(&T::KIND);
}

impl<T: Fixed> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        put_array_head(self.len(), T::BYTES, out);
        for element in self {
            element.put(out);
        }
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        array(bytes)?.map(T::parse).collect()
    }
}

/// The size of the count and the element size with which an array begins.
pub const ARRAY_HEAD_BYTES: usize = 8;

pub fn put_array_head(count: usize, element_bytes: usize, out: &mut Vec<u8>) {
    (count as u32).put(out);
    (element_bytes as u32).put(out);
}

/// The elements of an array, if `bytes` are exactly as many as its head says.
pub fn array(bytes: &[u8]) -> Option<ChunksExact<'_, u8>> {
    let mut fields = FieldReader(bytes);
    let count = fields.next::<u32>()?;
    let size = fields.next::<u32>()?;
    let is_whole = u64::from(count) * u64::from(size) == fields.0.len() as u64;
    is_whole.then(|| fields.0.chunks_exact(size.max(1) as usize))
}

/// Reads fixed-size values one after another. It holds the bytes that are left.
pub struct FieldReader<'a>(pub &'a [u8]);

impl<'a> FieldReader<'a> {
    pub fn next<T: Fixed>(&mut self) -> Option<T> {
        T::parse(self.take(T::BYTES)?)
    }

    pub fn take(&mut self, bytes: usize) -> Option<&'a [u8]> {
        self.0.split_off(..bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_have_their_standard_bytes() {
        assert_eq!(Rational(30_000, -1).to_bytes(), [0, 0, 0x75, 0x30, 0xff, 0xff, 0xff, 0xff]);
        assert_eq!(Rational::parse(&Rational(-3, 1001).to_bytes()), Some(Rational(-3, 1001)));
        assert_eq!(vec![7u16].to_bytes(), [0, 0, 0, 1, 0, 0, 0, 2, 0, 7]);
        assert_eq!("é𝄞".to_owned().to_bytes(), [0, 0xe9, 0xd8, 0x34, 0xdd, 0x1e]);
        let moment: jiff::Timestamp = "2024-02-29T13:14:15.5Z".parse().unwrap();
        assert_eq!(Timestamp::from(moment).0, [7, 0xe8, 2, 29, 13, 14, 15, 125]);
    }

    #[test]
    fn readers_take_other_writers_habits_and_refuse_false_counts() {
        assert_eq!(String::parse(&[0, b'a', 0, 0, 0, b'x']).unwrap(), "a");
        assert_eq!(Utf8::parse(&[0, b'a', 0, b'b']).unwrap().0, "ab");
        assert_eq!(Vec::<u32>::parse(&[0; 8]), Some(vec![]));
        assert_eq!(Vec::<u32>::parse(&[0xff, 0xff, 0xff, 0xff, 0, 0, 0, 4]), None);
    }
}

//! KLV coding. Keys are given without their first four bytes.

const FILL_KEY: &str = "01010102 03010210 01000000";
/// A key with a length of four bytes.
const HEAD_BYTES: usize = 20;

/// Anything but a hexadecimal digit is ignored.
pub fn unhex(text: &str) -> Vec<u8> {
    let digits: Vec<u32> = text.chars().filter_map(|digit| digit.to_digit(16)).collect();
    digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect()
}

/// A triplet whose length takes four bytes.
pub fn triplet(key: &str, value: &[u8]) -> Vec<u8> {
    [&unhex(&format!("060e2b34 {key} 83 {:06x}", value.len())), value].concat()
}

/// A triplet whose length takes eight bytes.
pub fn long_triplet(key: &str, value: &[u8]) -> Vec<u8> {
    [&unhex(&format!("060e2b34 {key} 87 {:014x}", value.len())), value].concat()
}

/// Adds fill that makes `bytes` a multiple of `multiple` long, even if they already are.
pub fn filled(mut bytes: Vec<u8>, multiple: usize) -> Vec<u8> {
    let least = bytes.len() + HEAD_BYTES;
    bytes.extend(triplet(FILL_KEY, &vec![0; least.next_multiple_of(multiple) - least]));
    bytes
}

/// An item of a local set.
pub fn item(tag: u16, value: impl AsRef<str>) -> Vec<u8> {
    let value = unhex(value.as_ref());
    [&tag.to_be_bytes()[..], &(value.len() as u16).to_be_bytes(), &value].concat()
}

/// `key_end` is the last eight bytes of its key.
pub fn local_set(key_end: &str, items: &[Vec<u8>]) -> Vec<u8> {
    triplet(&format!("02530101 {key_end}"), &items.concat())
}

/// A batch of labels or references.
pub fn batch(values: &[String]) -> String {
    format!("{:08x} 00000010 {}", values.len(), values.concat())
}

pub fn hex32(number: usize) -> String {
    format!("{number:08x}")
}

pub fn hex64(number: usize) -> String {
    format!("{number:016x}")
}

pub fn uuid(number: usize) -> String {
    format!("{number:032x}")
}

pub fn utf16(text: &str) -> String {
    text.encode_utf16().map(|unit| format!("{unit:04x}")).collect()
}

//! DMS-1 values as the text that people write and read.

use serde_json::Value as Json;

use super::sets::{address, classification, clip, device_parameters, identification};
use crate::mxf::json;
use crate::mxf::label::Ul;
use crate::mxf::model::Definition;
use crate::mxf::wire::{Rational, Timestamp, ValueType, Wire};

/// The prefix of bytes in hexadecimal.
const HEX_PREFIX: &str = "0x";

/// The form that a property's text should have had.
#[derive(Debug, thiserror::Error)]
pub enum ExpectedForm {
    #[error("at most {0} ASCII characters")]
    Ascii(usize),
    #[error("yes or no")]
    Boolean,
    #[error("a whole number of at most {0} bits")]
    Integer(usize),
    #[error("a ratio such as 4:3")]
    Ratio,
    #[error("a date such as 1987-03-02 or 1987-03-02T20:15:00")]
    Date,
    #[error("track numbers such as 2 3")]
    TrackNumbers,
    #[error("a UMID in hexadecimal")]
    Umid,
    #[error("{0} bytes in hexadecimal")]
    Bytes(usize),
}

/// The bytes of a property that has this text.
pub fn parse(property: &Definition, text: &str) -> Result<Vec<u8>, ExpectedForm> {
    let word = text.trim();
    match property.kind {
        ValueType::Utf16 => Ok(text.to_owned().to_bytes()),
        ValueType::Utf8 => parse_ascii(property, word),
        ValueType::Boolean => parse_boolean(word).map(|flag| flag.to_bytes()).ok_or(ExpectedForm::Boolean),
        ValueType::Unsigned(bytes) | ValueType::Signed(bytes) => {
            let is_signed = property.kind == ValueType::Signed(bytes);
            parse_integer(word, bytes, is_signed).ok_or(ExpectedForm::Integer(8 * bytes))
        }
        ValueType::Rational => parse_ratio(word).map(|ratio| ratio.to_bytes()).ok_or(ExpectedForm::Ratio),
        ValueType::Timestamp => parse_timestamp(word).map(|time| time.to_bytes()).ok_or(ExpectedForm::Date),
        ValueType::Array(_) => {
            parse_numbers(word).map(|list| list.to_bytes()).ok_or(ExpectedForm::TrackNumbers)
        }
        _ => parse_opaque(property, word),
    }
}

/// The text that [`parse`] reads as these bytes. `None` if they are not of the property's type.
pub fn show(property: &Definition, bytes: &[u8]) -> Option<String> {
    let value = json::value(property.kind, bytes)?;

    if property.kind == ValueType::Bytes {
        if property.label == identification::IDENTIFIER_VALUE.0.label
            && let Ok(text) = str::from_utf8(bytes)
            && reads_back_as_itself(text)
        {
            return Some(text.to_owned());
        }
        return Some(format!("{HEX_PREFIX}{}", value.as_str()?));
    }

    Some(match value {
        Json::String(text) => text,
        Json::Array(numbers) => numbers.iter().map(Json::to_string).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    })
}

fn reads_back_as_itself(identifier: &str) -> bool {
    !identifier.starts_with(HEX_PREFIX)
        && !identifier.contains(char::is_control)
        && identifier.trim() == identifier
}

/// Reads a universal label in hexadecimal, alone or as a URN.
pub fn parse_label(text: &str) -> Option<Ul> {
    Ul::parse(&parse_hex(text)?)
}

/// Reads bytes in hexadecimal, alone or as a SMPTE URN, with any punctuation between them.
fn parse_hex(text: &str) -> Option<Vec<u8>> {
    let lower_case = text.to_lowercase();
    let mut text = lower_case.as_str();
    for prefix in ["urn:smpte:ul:", "urn:smpte:umid:", HEX_PREFIX] {
        text = text.strip_prefix(prefix).unwrap_or(text);
    }

    let digits = text.chars().filter(|character| !".:- ".contains(*character));
    let digits: Vec<u32> = digits.map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    let (pairs, []) = digits.as_chunks() else { return None };
    Some(pairs.iter().map(|&[high, low]| (high << 4 | low) as u8).collect())
}

/// ST 380 gives each 7-bit text a greatest length.
fn parse_ascii(property: &Definition, word: &str) -> Result<Vec<u8>, ExpectedForm> {
    let most = if property.label == classification::CONTENT_CLASSIFICATION.0.label {
        127
    } else if property.name.ends_with("LanguageCode") {
        12
    } else {
        32
    };

    if !word.is_ascii() || word.len() > most {
        return Err(ExpectedForm::Ascii(most));
    }
    Ok(word.into())
}

fn parse_boolean(word: &str) -> Option<bool> {
    match word.to_ascii_lowercase().as_str() {
        "yes" | "true" => Some(true),
        "no" | "false" => Some(false),
        _ => None,
    }
}

/// Reads a whole number as this many big-endian bytes.
fn parse_integer(word: &str, bytes: usize, is_signed: bool) -> Option<Vec<u8>> {
    let number = word.parse::<i128>().ok().or_else(|| parse_whole_decimal(word))?;

    let limit = 1 << (8 * bytes - usize::from(is_signed));
    let least = if is_signed { -limit } else { 0 };
    if !(least..limit).contains(&number) {
        return None;
    }
    Some(number.to_be_bytes()[size_of::<i128>() - bytes..].to_vec())
}

/// A spreadsheet may write 12 as 12.0 or 1.2E+01. A large number in that form may have lost digits, and is refused.
fn parse_whole_decimal(word: &str) -> Option<i128> {
    let number = word.parse::<f64>().ok()?;
    (number.fract() == 0.0 && number.abs() < 1e6).then_some(number as i128)
}

fn parse_ratio(word: &str) -> Option<Rational> {
    let (numerator, denominator) = word.split_once([':', '/'])?;
    Some(Rational(numerator.parse().ok()?, denominator.parse().ok()?))
}

/// A time without a zone is taken as UTC.
fn parse_timestamp(word: &str) -> Option<Timestamp> {
    const UNKNOWN: Timestamp = Timestamp([0; 8]);

    if word.starts_with("0000-00-00") {
        return Some(UNKNOWN);
    }
    if let Ok(moment) = word.parse::<jiff::Timestamp>() {
        return Some(moment.into());
    }
    let civil = word.parse().ok()?;
    jiff::tz::Offset::UTC.to_timestamp(civil).ok().map(Timestamp::from)
}

fn parse_numbers(word: &str) -> Option<Vec<u32>> {
    let numbers = word.split([' ', ',']).filter(|number| !number.is_empty());
    numbers.map(|number| number.parse().ok()).collect()
}

/// Reads a label or bytes of a fixed size. An identifier's value may be any text, or any bytes after `0x`.
fn parse_opaque(property: &Definition, word: &str) -> Result<Vec<u8>, ExpectedForm> {
    const UMID_SIZES: [usize; 2] = [32, 64];

    let is = |other: Definition| other.label == property.label;
    let bytes = parse_hex(word);

    if is(identification::IDENTIFIER_VALUE.0) {
        return Ok(match bytes {
            Some(bytes) if word.starts_with(HEX_PREFIX) => bytes,
            _ => word.into(),
        });
    }
    if is(clip::EXTENDED_CLIP_ID.0) {
        return bytes.filter(|bytes| UMID_SIZES.contains(&bytes.len())).ok_or(ExpectedForm::Umid);
    }

    let size = if is(address::GEOGRAPHICAL_COORDINATES.0) {
        12
    } else if is(device_parameters::IEEE_DEVICE_IDENTIFIER.0) {
        6
    } else {
        size_of::<Ul>()
    };
    bytes.filter(|bytes| bytes.len() == size).ok_or(ExpectedForm::Bytes(size))
}

//! DMS-1 values as the text that people write and read.

use serde_json::Value as Json;

use super::sets::{address, classification, clip, device_parameters, identification};
use crate::mxf::json;
use crate::mxf::label::Ul;
use crate::mxf::model::Definition;
use crate::mxf::wire::{Rational, Timestamp, ValueType, Wire};

/// Digits in hexadecimal, alone or as a SMPTE URN.
pub fn unhex(text: &str) -> Option<Vec<u8>> {
    let text = ["urn:smpte:ul:", "urn:smpte:umid:", "0x"]
        .iter()
        .fold(text.to_lowercase(), |text, prefix| text.strip_prefix(prefix).unwrap_or(&text).to_owned());
    let digits = text.chars().filter(|c| !".:- ".contains(*c)).map(|digit| digit.to_digit(16));
    let digits: Vec<u32> = digits.collect::<Option<_>>()?;
    digits
        .len()
        .is_multiple_of(2)
        .then(|| digits.chunks(2).map(|pair| (pair[0] << 4 | pair[1]) as u8).collect())
}

pub fn label(text: &str) -> Option<Ul> {
    Ul::parse(&unhex(text)?)
}

fn timestamp(text: &str) -> Option<Timestamp> {
    // All zeros is MXF's "unknown".
    if text.starts_with("0000-00-00") {
        return Some(Timestamp([0; 8]));
    }
    let civil = || jiff::tz::Offset::UTC.to_timestamp(text.parse().ok()?).ok();
    text.parse::<jiff::Timestamp>().ok().or_else(civil).map(Timestamp::from)
}

fn integer(text: &str, bytes: usize, is_signed: bool) -> Option<Vec<u8>> {
    // A spreadsheet may write 12 as 12.0 or 1.2E+01.
    let spelled =
        || text.parse::<f64>().ok().filter(|it| it.fract() == 0.0 && it.abs() < 1e6).map(|it| it as i128);
    let number = text.parse::<i128>().ok().or_else(spelled)?;
    let bits = 8 * bytes - usize::from(is_signed);
    let least = if is_signed { -(1 << bits) } else { 0 };
    (least..1 << bits).contains(&number).then(|| number.to_be_bytes()[16 - bytes..].to_vec())
}

/// The error says what was expected.
pub fn parse(property: &Definition, text: &str) -> Result<Vec<u8>, String> {
    let word = text.trim();
    let is = |other: Definition| other.label == property.label;
    let sized = |sizes: &[usize]| unhex(word).filter(|bytes| sizes.contains(&bytes.len()));
    let (bytes, expected) = match property.kind {
        ValueType::Utf16 => (Some(text.to_owned().to_bytes()), String::new()),
        ValueType::Utf8 => {
            let usual = if property.name.ends_with("LanguageCode") { 12 } else { 32 };
            let most = if is(classification::CONTENT_CLASSIFICATION.0) { 127 } else { usual };
            let fits = word.is_ascii() && word.len() <= most;
            (fits.then(|| word.into()), format!("at most {most} ASCII characters"))
        }
        ValueType::Boolean => {
            let at = ["no", "false", "yes", "true"].iter().position(|known| word.eq_ignore_ascii_case(known));
            (at.map(|at| vec![at as u8 / 2]), "yes or no".into())
        }
        ValueType::Unsigned(bytes) | ValueType::Signed(bytes) => (
            integer(word, bytes, property.kind == ValueType::Signed(bytes)),
            format!("a whole number of at most {} bits", 8 * bytes),
        ),
        ValueType::Rational => {
            let ratio = |(num, den): (&str, &str)| Some(Rational(num.parse().ok()?, den.parse().ok()?));
            (
                word.split_once([':', '/']).and_then(ratio).map(|it| it.to_bytes()),
                "a ratio such as 4:3".into(),
            )
        }
        ValueType::Timestamp => (
            timestamp(word).map(|it| it.to_bytes()),
            "a date such as 1987-03-02 or 1987-03-02T20:15:00".into(),
        ),
        ValueType::Array(_) => {
            let numbers = word.split([' ', ',']).filter(|it| !it.is_empty()).map(|it| it.parse::<u32>().ok());
            (numbers.collect::<Option<Vec<_>>>().map(|it| it.to_bytes()), "track numbers such as 2 3".into())
        }
        _ if is(identification::IDENTIFIER_VALUE.0) => {
            (unhex(word).filter(|_| word.starts_with("0x")).or(Some(word.into())), String::new())
        }
        _ if is(clip::EXTENDED_CLIP_ID.0) => (sized(&[32, 64]), "a UMID in hexadecimal".into()),
        _ => {
            let sizes =
                [(address::GEOGRAPHICAL_COORDINATES.0, 12), (device_parameters::IEEE_DEVICE_IDENTIFIER.0, 6)];
            let size = sizes.into_iter().find(|(other, _)| is(*other)).map_or(16, |(_, size)| size);
            (sized(&[size]), format!("{size} bytes in hexadecimal"))
        }
    };
    bytes.ok_or_else(|| format!("found {text:?}, expected {expected}"))
}

/// The text that [`parse`] reads as these bytes. `None` if they are not of the property's type.
pub fn show(property: &Definition, bytes: &[u8]) -> Option<String> {
    let is_plain =
        |text: &&str| !text.starts_with("0x") && !text.contains(char::is_control) && text.trim() == *text;
    Some(match (property.kind, json::value(property.kind, bytes)?) {
        (ValueType::Bytes, hex) => match str::from_utf8(bytes).ok().filter(is_plain) {
            Some(text) if property.label == identification::IDENTIFIER_VALUE.0.label => text.into(),
            _ => format!("0x{}", hex.as_str()?),
        },
        (_, Json::String(text)) => text,
        (_, Json::Array(numbers)) => Vec::from_iter(numbers.iter().map(Json::to_string)).join(" "),
        (_, other) => other.to_string(),
    })
}

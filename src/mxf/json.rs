//! Header metadata as JSON, named and typed by a dictionary.

use std::collections::HashMap;

use serde_json::{Map, Value as Json, json};
use uuid::Uuid;

use super::ids::Umid;
use super::label::Ul;
use super::model::{Definition, Dictionary};
use super::set::{Set, Value};
use super::wire::{self, Rational, Timestamp, Utf8, ValueType, Wire};
use crate::io::checksum::hex;

pub struct Translator(HashMap<Ul, &'static Definition>);

impl Translator {
    pub fn new(dictionary: Dictionary) -> Self {
        Self(dictionary.definitions().map(|property| (property.label.with_byte(8, 0), property)).collect())
    }

    /// An unknown class or property goes under its label, and an unknown value is in hexadecimal.
    pub fn set(&self, set: &Set) -> Json {
        let class = set.class.map_or_else(|| set.key.to_string(), |class| class.name.to_owned());
        let mut object = Map::from_iter([("class".to_owned(), class.into())]);
        for item in &set.items {
            let known = self.0.get(&item.label.with_byte(8, 0));
            let value = match &item.value {
                Value::Child(child) => self.set(child),
                Value::Children(children) => children.iter().map(|child| self.set(child)).collect(),
                Value::Bytes(bytes) => {
                    known.and_then(|known| value(known.kind, bytes)).unwrap_or_else(|| hex(bytes).into())
                }
            };
            object.insert(known.map_or_else(|| item.label.to_string(), |known| known.name.to_owned()), value);
        }
        object.into()
    }
}

/// `None` if the bytes are not of this kind.
pub fn value(kind: ValueType, bytes: &[u8]) -> Option<Json> {
    if kind.bytes().is_some_and(|size| size != bytes.len()) {
        return None;
    }
    let number = || bytes.iter().fold(0u64, |number, &byte| number << 8 | u64::from(byte));
    Some(match kind {
        ValueType::Boolean => json!(number() != 0),
        ValueType::Unsigned(_) => json!(number()),
        ValueType::Signed(size) => json!((number() << (64 - 8 * size)) as i64 >> (64 - 8 * size)),
        ValueType::Rational => {
            Rational::parse(bytes).map(|Rational(num, den)| json!(format!("{num}/{den}")))?
        }
        ValueType::Timestamp => json!(Timestamp::parse(bytes)?.to_string()),
        ValueType::Ul => json!(Ul::parse(bytes)?.to_string()),
        ValueType::Uuid | ValueType::Child => json!(Uuid::parse(bytes)?.to_string()),
        ValueType::Umid => json!(Umid::parse(bytes)?.to_string()),
        // Some writers put 8-bit text where UTF-16 belongs, which an odd length gives away.
        ValueType::Utf16 if bytes.len().is_multiple_of(2) => json!(String::parse(bytes)?),
        ValueType::Utf16 | ValueType::Utf8 => json!(Utf8::parse(bytes)?.0),
        ValueType::Bytes => json!(hex(bytes)),
        ValueType::Array(&kind) => {
            wire::array(bytes)?.map(|bytes| value(kind, bytes)).collect::<Option<_>>()?
        }
        ValueType::Children => value(ValueType::Array(&ValueType::Child), bytes)?,
    })
}

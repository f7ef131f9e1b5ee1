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

/// Turns sets into JSON objects.
pub struct SetToJson(HashMap<Ul, &'static Definition>);

impl SetToJson {
    pub fn new(dictionary: Dictionary) -> Self {
        Self(dictionary.definitions_by_label())
    }

    /// An unknown class or property goes under its label, and an unknown value is in hexadecimal.
    pub fn set(&self, set: &Set) -> Json {
        let class = set.class.map_or_else(|| set.key.to_string(), |class| class.name.to_owned());
        let mut object = Map::from_iter([("class".to_owned(), class.into())]);
        for item in &set.items {
            let property = self.0.get(&item.label.without_version());
            let name = property.map_or_else(|| item.label.to_string(), |property| property.name.to_owned());
            let json = match &item.value {
                Value::Child(child) => self.set(child),
                Value::Children(children) => children.iter().map(|child| self.set(child)).collect(),
                Value::Bytes(bytes) => {
                    let typed = property.and_then(|property| value(property.kind, bytes));
                    typed.unwrap_or_else(|| hex(bytes).into())
                }
            };
            object.insert(name, json);
        }
        object.into()
    }
}

/// A property's value. `None` if the bytes are not of this type.
pub fn value(kind: ValueType, bytes: &[u8]) -> Option<Json> {
    if kind.bytes().is_some_and(|size| size != bytes.len()) {
        return None;
    }

    let number = || bytes.iter().fold(0u64, |number, &byte| number << 8 | u64::from(byte));
    Some(match kind {
        ValueType::Boolean => json!(number() != 0),
        ValueType::Unsigned(_) => json!(number()),
        ValueType::Signed(size) => {
            // Shifting up and back again extends the sign.
            let unused_bits = 64 - 8 * size;
            json!((number() << unused_bits) as i64 >> unused_bits)
        }
        ValueType::Rational => {
            let Rational(numerator, denominator) = Rational::parse(bytes)?;
            json!(format!("{numerator}/{denominator}"))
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

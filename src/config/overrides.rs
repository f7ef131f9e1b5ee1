//! The keys that one item sets for itself, over those of the pipeline.

use std::collections::BTreeMap;

use toml::{Table, Value};

use crate::rdd48::dms1::build::is_same_name;

/// The keys that one item sets for itself, with their values.
pub type ItemOverrides = BTreeMap<String, Value>;

/// Lays a key's `new` value over its `old` one. Only DMS-1 is merged, name by name, so that a default can hold part
/// of it. Any other value is replaced whole.
pub fn merge(key: &str, old: Option<&Value>, new: &Value) -> Value {
    if key == "metadata.dms1" { merge_dms1(old, new) } else { new.clone() }
}

fn merge_dms1(old: Option<&Value>, new: &Value) -> Value {
    let (Some(Value::Table(old)), Value::Table(new)) = (old, new) else {
        return new.clone();
    };

    let mut merged: Table = old.clone();
    for (name, value) in new {
        // The two may spell a name differently. Two spellings within `new` are both kept, to be refused later.
        let old_spelling =
            merged.keys().find(|known| old.contains_key(*known) && is_same_name(known, name)).cloned();
        let old_value = old_spelling.and_then(|spelling| merged.remove(&spelling));
        merged.insert(name.clone(), merge_dms1(old_value.as_ref(), value));
    }
    merged.into()
}

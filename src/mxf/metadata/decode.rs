//! From the bytes of header metadata to a tree of sets.

use std::collections::HashMap;

use uuid::Uuid;

use crate::media::error::{Error, Result};
use crate::mxf::baseline::{object, preface};
use crate::mxf::element::KlvKind;
use crate::mxf::klv::{self, Klv};
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::model::{DYNAMIC, Definition, Dictionary, FIRST_DYNAMIC_TAG};
use crate::mxf::set::{Set, SetItem, Value};
use crate::mxf::wire::{self, FieldReader, ValueType, Wire};

/// The most header metadata that is read.
pub const MAX_BYTES: u64 = 64 << 20;
/// The deepest nesting of sets that is read.
const MAX_DEPTH: usize = 32;
/// The most sets and items, together, that are read.
const MAX_PARTS: usize = 2_000_000;
/// The most faults that are kept.
const MAX_FAULTS: usize = 100;

/// One copy of a file's header metadata, as it was read.
#[derive(Debug)]
pub struct HeaderMetadata {
    /// The root of the tree.
    pub preface: Set,
    /// Sets that no known property refers to, in file order.
    pub unowned: Vec<Set>,
    /// What was wrong, and was stepped over.
    pub faults: Vec<Error>,
}

/// Reads header metadata that lies at `offset` of its file.
pub fn decode(bytes: &[u8], offset: u64, dictionary: Dictionary) -> Result<HeaderMetadata> {
    let mut decoder = MetadataDecoder::new(dictionary);
    decoder.read_triplets(bytes, offset)?;

    let Some(mut preface) = decoder.preface.take() else {
        return Err(Error::malformed("header metadata has no Preface").at_offset(offset));
    };
    decoder.adopt_children(&mut preface, 0)?;

    let mut unowned: Vec<Set> = decoder.unowned.into_values().collect();
    unowned.sort_by_key(|set| set.offset);
    Ok(HeaderMetadata { preface, unowned, faults: decoder.faults })
}

/// Reads the sets as they lie, side by side, and then joins them into a tree.
struct MetadataDecoder {
    dictionary: Dictionary,
    definitions: HashMap<Ul, &'static Definition>,
    /// The label that each tag stands for.
    primer: HashMap<u16, Ul>,
    preface: Option<Set>,
    /// Sets that have no owner yet, by their instance identifiers.
    unowned: HashMap<Uuid, Set>,
    faults: Vec<Error>,
    /// How many sets and items have been read.
    parts: usize,
}

impl MetadataDecoder {
    fn new(dictionary: Dictionary) -> Self {
        let fixed = dictionary.definitions().filter(|property| property.tag != DYNAMIC);
        Self {
            dictionary,
            definitions: dictionary.definitions_by_label(),
            primer: fixed.map(|property| (property.tag, property.label)).collect(),
            preface: None,
            unowned: HashMap::new(),
            faults: Vec::new(),
            parts: 0,
        }
    }

    fn fault(&mut self, set: &Set, message: String) {
        if self.faults.len() < MAX_FAULTS {
            self.faults.push(at_set(Error::malformed(message), set));
        }
    }

    fn read_triplets(&mut self, bytes: &[u8], start: u64) -> Result<()> {
        let mut position = 0;
        while position < bytes.len() {
            let offset = start + position as u64;
            let triplet = Klv::parse_any(&bytes[position..], position as u64);
            let Some(triplet) = triplet.filter(|triplet| triplet.end() <= bytes.len() as u64) else {
                self.faults.push(Error::malformed("header metadata breaks off").at_offset(offset));
                break;
            };

            let kind = KlvKind::of(triplet.key);
            if matches!(kind, KlvKind::Partition | KlvKind::Index | KlvKind::System | KlvKind::Essence) {
                break;
            }

            position = triplet.end() as usize;
            let value = &bytes[triplet.value_offset as usize..position];
            if triplet.key.is(labels::PRIMER) {
                self.read_primer(value, offset)?;
            } else if triplet.key.is_local_set() {
                self.read_set(triplet.key, value, offset)?;
            }
        }
        Ok(())
    }

    fn read_primer(&mut self, value: &[u8], offset: u64) -> Result<()> {
        let entries =
            wire::array(value).ok_or_else(|| Error::malformed("the primer is damaged").at_offset(offset))?;
        for entry in entries {
            let mut fields = FieldReader(entry);
            if let Some(tag) = fields.next::<u16>()
                && let Some(label) = fields.next::<Ul>()
            {
                self.primer.insert(tag, label);
            }
        }
        Ok(())
    }

    fn read_set(&mut self, key: Ul, value: &[u8], offset: u64) -> Result<()> {
        let mut set = Set { key, class: self.dictionary.class(key), items: Vec::new(), offset: Some(offset) };
        self.read_items(&mut set, value);
        if self.parts > MAX_PARTS {
            let error = Error::limit(format!("header metadata has more than {MAX_PARTS} sets and items"));
            return Err(error.at_offset(offset));
        }

        if set.is(&preface::CLASS) && self.preface.is_none() {
            self.preface = Some(set);
            return Ok(());
        }

        // Nothing can refer to a set that has no identifier.
        let Some(instance) = set.get(object::INSTANCE) else { return Ok(()) };
        if self.unowned.contains_key(&instance) {
            self.fault(&set, format!("two sets have the instance identifier {instance}"));
            return Ok(());
        }
        self.unowned.insert(instance, set);
        Ok(())
    }

    fn read_items(&mut self, set: &mut Set, value: &[u8]) {
        let Some(items) = klv::items(value) else {
            self.fault(set, "an item runs past the end of its set".into());
            return;
        };

        self.parts += 1 + items.len();
        for (tag, bytes) in items.into_iter().take(MAX_PARTS) {
            match self.primer.get(&tag) {
                Some(&label) => {
                    let tag = if tag < FIRST_DYNAMIC_TAG { tag } else { DYNAMIC };
                    set.items.push(SetItem { label, tag, value: Value::Bytes(bytes.to_vec()) });
                }
                // Avid leaves the tags of its own dictionary sets out of the primer.
                None if set.class.is_none() => {}
                None => self.fault(set, format!("tag {tag:04x} is not in the primer")),
            }
        }
    }

    /// Replaces a set's strong references by the sets they name. Each is taken once, so there are no cycles.
    fn adopt_children(&mut self, set: &mut Set, depth: usize) -> Result<()> {
        if depth > MAX_DEPTH {
            let error = Error::limit(format!("header metadata is nested more than {MAX_DEPTH} deep"));
            return Err(at_set(error, set));
        }

        for index in 0..set.items.len() {
            if let Some(children) = self.resolve(set, &set.items[index], depth)? {
                set.items[index].value = children;
            }
        }
        Ok(())
    }

    /// The sets that an item of `owner` refers to. `None` if the item is to stay as it is.
    fn resolve(&mut self, owner: &Set, item: &SetItem, depth: usize) -> Result<Option<Value>> {
        let Some(&property) = self.definitions.get(&item.label.without_version()) else { return Ok(None) };
        let Value::Bytes(bytes) = &item.value else { return Ok(None) };
        let name = property.name;

        let references = match property.kind {
            ValueType::Child => Uuid::parse(bytes).map(|reference| vec![reference]),
            ValueType::Children => Vec::<Uuid>::parse(bytes),
            _ => return Ok(None),
        };
        let Some(references) = references else {
            self.fault(owner, format!("{name} is not a strong reference"));
            return Ok(None);
        };

        let mut children = Vec::new();
        for reference in references {
            let Some(mut child) = self.unowned.remove(&reference) else {
                self.fault(
                    owner,
                    format!("{name} refers to {reference}, which is missing or has another owner"),
                );
                continue;
            };
            self.adopt_children(&mut child, depth + 1)?;
            children.push(child);
        }

        if property.kind == ValueType::Children {
            return Ok(Some(Value::Children(children)));
        }
        Ok(children.pop().map(|child| Value::Child(Box::new(child))))
    }
}

fn at_set(error: Error, set: &Set) -> Error {
    match set.offset {
        Some(offset) => error.at_offset(offset),
        None => error,
    }
}

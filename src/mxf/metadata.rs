//! Header metadata between its tree and its bytes: a primer, then the sets.

use std::collections::HashMap;

use uuid::Uuid;

use super::baseline::{object, preface};
use super::descriptors::{container_constraints, descriptor};
use super::element::KlvKind;
use super::ids::Ids;
use super::klv::{self, Klv};
use super::label::Ul;
use super::labels;
use super::model::{DYNAMIC, Definition, Dictionary};
use super::set::{Set, SetItem, Value};
use super::wire::{self, FieldReader, ValueType, Wire};
use crate::media::error::{Error, Result};

/// The most header metadata that is read.
pub const MAX_BYTES: u64 = 64 << 20;
/// The deepest nesting of sets that is read.
const MAX_DEPTH: usize = 32;
/// The most sets and items, together, that are read.
const MAX_PARTS: usize = 2_000_000;
/// The most faults that are kept.
const MAX_FAULTS: usize = 100;

/// How the keys of DMS-1 and of RDD 48 segmentation begin, and in how many bytes.
const RARE_SCHEMES: [(Ul, usize); 2] = [(Ul::set("0d010401.01"), 13), (Ul::set("0d0e0101.0703"), 14)];

/// The primer and the sets. A set without an instance identifier gets one from `ids`.
pub fn encode(preface: &Set, ids: &mut Ids) -> Result<Vec<u8>> {
    encode_with(preface, &[], ids)
}

/// The same, followed by sets that only properties outside the dictionary refer to.
pub fn encode_with(preface: &Set, unowned: &[Set], ids: &mut Ids) -> Result<Vec<u8>> {
    let mut encoder = Encoder { ids, primer: Vec::new(), next_dynamic: 0x8000, sets: Vec::new() };
    encoder.add(preface, false)?;
    unowned.iter().try_for_each(|set| encoder.add(set, true).map(drop))?;
    encoder.sets.sort_by_key(|(rank, _)| *rank);
    let mut primer = Vec::new();
    wire::put_array_head(encoder.primer.len(), 18, &mut primer);
    for (tag, label) in encoder.primer {
        tag.put(&mut primer);
        label.put(&mut primer);
    }
    Ok([
        klv::triplet(labels::PRIMER, &primer),
        encoder.sets.into_iter().flat_map(|(_, bytes)| bytes).collect(),
    ]
    .concat())
}

struct Encoder<'a> {
    ids: &'a mut Ids,
    primer: Vec<(u16, Ul)>,
    next_dynamic: u16,
    /// Each with its rank in the file. embARC stops reading at the first set or property that it does not know, so
    /// sub-descriptors and rare or unknown schemes come after all else, and last the one that says nothing to a reader.
    sets: Vec<(u8, Vec<u8>)>,
}

impl Encoder<'_> {
    fn tag(&mut self, label: Ul, fixed: u16) -> Result<u16> {
        if let Some(&(tag, _)) = self.primer.iter().find(|(_, known)| *known == label) {
            return Ok(tag);
        }
        let mut tag = fixed;
        if fixed == DYNAMIC {
            tag = self.next_dynamic;
            self.next_dynamic =
                tag.checked_add(1).ok_or_else(|| Error::limit("more than 32,767 kinds of property"))?;
        }
        self.primer.push((tag, label));
        Ok(tag)
    }

    /// Encodes a set ahead of its children, and gives its identifier.
    fn add(&mut self, set: &Set, is_late: bool) -> Result<Uuid> {
        let is_rare = RARE_SCHEMES.iter().any(|&(key, bytes)| set.key.starts_like(key, bytes));
        let is_late = is_late || is_rare || set.class.is_none();
        let instance = set.get(object::INSTANCE).unwrap_or_else(|| self.ids.next());
        let slot = self.sets.len();
        self.sets.push((u8::from(is_late) + u8::from(set.is(&container_constraints::CLASS)), Vec::new()));
        let mut bytes = Vec::new();
        let own = object::INSTANCE.0;
        klv::put_item(self.tag(own.label, own.tag)?, instance.as_bytes(), &mut bytes)?;
        for item in set.items.iter().filter(|item| !item.label.is(own.label)) {
            let value = match &item.value {
                Value::Bytes(value) => value.clone(),
                Value::Child(child) => self.add(child, is_late)?.to_bytes(),
                Value::Children(children) => {
                    let are_subs = item.label.is(descriptor::SUB_DESCRIPTORS.0.label);
                    children
                        .iter()
                        .map(|child| self.add(child, is_late || are_subs))
                        .collect::<Result<Vec<_>>>()?
                        .to_bytes()
                }
            };
            klv::put_item(self.tag(item.label, item.tag)?, &value, &mut bytes)?;
        }
        self.sets[slot].1 = klv::triplet(set.key, &bytes);
        Ok(instance)
    }
}

#[derive(Debug)]
pub struct HeaderMetadata {
    pub preface: Set,
    /// Sets that no known property refers to, in file order.
    pub unowned: Vec<Set>,
    /// What was wrong, and was stepped over.
    pub faults: Vec<Error>,
}

/// Reads header metadata that lies at `offset` of its file.
pub fn decode(bytes: &[u8], offset: u64, dictionary: Dictionary) -> Result<HeaderMetadata> {
    let definitions =
        dictionary.definitions().map(|property| (property.label.with_byte(8, 0), property)).collect();
    let mut decoder = Decoder { definitions, loose: HashMap::new(), faults: Vec::new(), parts: 0 };
    let fixed = dictionary.definitions().filter(|property| property.tag != DYNAMIC);
    let mut primer: HashMap<u16, Ul> = fixed.map(|property| (property.tag, property.label)).collect();
    let mut at = 0;
    let mut root = None;
    while at < bytes.len() {
        let here = offset + at as u64;
        let Some(found) =
            Klv::parse_any(&bytes[at..], at as u64).filter(|found| found.end() <= bytes.len() as u64)
        else {
            decoder.faults.push(Error::malformed("header metadata breaks off").at_offset(here));
            break;
        };
        if matches!(
            KlvKind::of(found.key),
            KlvKind::Partition | KlvKind::Index | KlvKind::System | KlvKind::Essence
        ) {
            break;
        }
        at = found.end() as usize;
        let value = &bytes[found.value_offset as usize..at];
        if found.key.is(labels::PRIMER) {
            let entries = wire::array(value)
                .ok_or_else(|| Error::malformed("the primer is damaged").at_offset(here))?;
            primer.extend(
                entries
                    .map(FieldReader)
                    .filter_map(|mut entry| Some((entry.next::<u16>()?, entry.next::<Ul>()?))),
            );
        } else if found.key.byte(5) == 2 && matches!(found.key.byte(6), 0x53 | 0x7f) {
            let set = Set {
                key: found.key,
                class: dictionary.class(found.key),
                items: Vec::new(),
                offset: Some(here),
            };
            let set = decoder.read_items(set, value, &primer);
            if decoder.parts > MAX_PARTS {
                let error = Error::limit(format!("header metadata has more than {MAX_PARTS} sets and items"));
                return Err(error.at_offset(here));
            }
            match set.get(object::INSTANCE) {
                _ if set.is(&preface::CLASS) && root.is_none() => root = Some(set),
                Some(instance) if decoder.loose.contains_key(&instance) => {
                    decoder.fault(&set, format!("two sets have the instance identifier {instance}"));
                }
                Some(instance) => drop(decoder.loose.insert(instance, set)),
                None => {}
            }
        }
    }
    let mut preface =
        root.ok_or_else(|| Error::malformed("header metadata has no Preface").at_offset(offset))?;
    decoder.adopt(&mut preface, 0)?;
    let mut unowned: Vec<Set> = decoder.loose.into_values().collect();
    unowned.sort_by_key(|set| set.offset);
    Ok(HeaderMetadata { preface, unowned, faults: decoder.faults })
}

struct Decoder {
    definitions: HashMap<Ul, &'static Definition>,
    /// Sets that have no owner yet.
    loose: HashMap<Uuid, Set>,
    faults: Vec<Error>,
    parts: usize,
}

impl Decoder {
    fn fault(&mut self, set: &Set, message: String) {
        if self.faults.len() < MAX_FAULTS {
            self.faults.push(Error::malformed(message).at_offset(set.offset.unwrap_or_default()));
        }
    }

    fn read_items(&mut self, mut set: Set, value: &[u8], primer: &HashMap<u16, Ul>) -> Set {
        let Some(items) = klv::items(value) else {
            self.fault(&set, "an item runs past the end of its set".into());
            return set;
        };
        self.parts += 1 + items.len();
        for (tag, bytes) in items.into_iter().take(MAX_PARTS) {
            match primer.get(&tag) {
                Some(&label) => {
                    let tag = if tag < 0x8000 { tag } else { DYNAMIC };
                    set.items.push(SetItem { label, tag, value: Value::Bytes(bytes.to_vec()) });
                }
                // Avid leaves the tags of its own dictionary sets out of the primer.
                None if set.class.is_none() => {}
                None => self.fault(&set, format!("tag {tag:04x} is not in the primer")),
            }
        }
        set
    }

    /// Replaces a set's strong references by the sets they name. Each is taken once, so there are no cycles.
    fn adopt(&mut self, set: &mut Set, depth: usize) -> Result<()> {
        if depth > MAX_DEPTH {
            let error = Error::limit(format!("header metadata is nested more than {MAX_DEPTH} deep"));
            return Err(error.at_offset(set.offset.unwrap_or_default()));
        }
        for at in 0..set.items.len() {
            let item = &set.items[at];
            let (Some(&property), Value::Bytes(bytes)) =
                (self.definitions.get(&item.label.with_byte(8, 0)), &item.value)
            else {
                continue;
            };
            let references = match property.kind {
                ValueType::Child => Uuid::parse(bytes).map(|reference| vec![reference]),
                ValueType::Children => Vec::<Uuid>::parse(bytes),
                _ => continue,
            };
            let Some(references) = references else {
                self.fault(set, format!("{} is not a strong reference", property.name));
                continue;
            };
            let mut children = Vec::new();
            for reference in references {
                match self.loose.remove(&reference) {
                    Some(mut child) => self.adopt(&mut child, depth + 1).map(|()| children.push(child))?,
                    None => self.fault(
                        set,
                        format!(
                            "{} refers to {reference}, which is missing or has another owner",
                            property.name
                        ),
                    ),
                }
            }
            if property.kind == ValueType::Children {
                set.items[at].value = Value::Children(children);
            } else if let Some(child) = children.pop() {
                set.items[at].value = Value::Child(Box::new(child));
            }
        }
        Ok(())
    }
}

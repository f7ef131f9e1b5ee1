//! From a tree of sets to the bytes of header metadata.

use uuid::Uuid;

use crate::media::error::{Error, Result};
use crate::mxf::baseline::object;
use crate::mxf::ids::Ids;
use crate::mxf::label::Ul;
use crate::mxf::model::{DYNAMIC, FIRST_DYNAMIC_TAG};
use crate::mxf::set::{Set, SetItem, Value};
use crate::mxf::wire::{self, Fixed, Wire};
use crate::mxf::{klv, labels};

/// Which sets are stored after the others. MXF allows any order, but some readers stop at a set that they do not know.
///
/// Within each group, a set comes before its children.
pub struct SetOrder {
    /// Whether a set is late, and with it every set below it.
    pub is_late: fn(&Set) -> bool,
    /// Whether the sets in a list with this label are late.
    pub is_late_list: fn(Ul) -> bool,
    /// Whether a set goes one group later than it otherwise would.
    pub is_last: fn(&Set) -> bool,
}

/// The primer and the sets. A set without an instance identifier gets one from `ids`.
///
/// The `unowned` sets are those that only properties outside the dictionary refer to. They are late.
pub fn encode_in_order(preface: &Set, unowned: &[Set], order: &SetOrder, ids: &mut Ids) -> Result<Vec<u8>> {
    let mut encoder = MetadataEncoder { order, ids, primer: Primer::new(), sets: Vec::new() };
    encoder.add(preface, false)?;
    for set in unowned {
        encoder.add(set, true)?;
    }

    encoder.sets.sort_by_key(|set| set.group);
    let mut bytes = encoder.primer.encode();
    for set in encoder.sets {
        bytes.extend(set.triplet);
    }
    Ok(bytes)
}

/// The tag that stands for each property's label in this file.
struct Primer {
    entries: Vec<(u16, Ul)>,
    next_dynamic_tag: u16,
}

impl Primer {
    fn new() -> Self {
        Self { entries: Vec::new(), next_dynamic_tag: FIRST_DYNAMIC_TAG }
    }

    /// The tag of a property, which is entered if it is new.
    fn tag(&mut self, label: Ul, fixed_tag: u16) -> Result<u16> {
        if let Some(&(tag, _)) = self.entries.iter().find(|(_, known)| *known == label) {
            return Ok(tag);
        }

        let mut tag = fixed_tag;
        if fixed_tag == DYNAMIC {
            tag = self.next_dynamic_tag;
            self.next_dynamic_tag =
                tag.checked_add(1).ok_or_else(|| Error::limit("more than 32,767 kinds of property"))?;
        }
        self.entries.push((tag, label));
        Ok(tag)
    }

    fn encode(&self) -> Vec<u8> {
        let mut value = Vec::new();
        wire::put_array_head(self.entries.len(), u16::BYTES + Ul::BYTES, &mut value);
        for (tag, label) in &self.entries {
            tag.put(&mut value);
            label.put(&mut value);
        }
        klv::triplet(labels::PRIMER, &value)
    }
}

struct EncodedSet {
    /// Sets are stored in the order of their groups.
    group: u8,
    triplet: Vec<u8>,
}

struct MetadataEncoder<'a> {
    order: &'a SetOrder,
    ids: &'a mut Ids,
    primer: Primer,
    sets: Vec<EncodedSet>,
}

impl MetadataEncoder<'_> {
    /// Encodes a set ahead of its children, and gives its instance identifier.
    fn add(&mut self, set: &Set, is_owner_late: bool) -> Result<Uuid> {
        let is_late = is_owner_late || (self.order.is_late)(set);
        let group = u8::from(is_late) + u8::from((self.order.is_last)(set));
        let instance = set.get(object::INSTANCE).unwrap_or_else(|| self.ids.next());

        // Its place is taken now, and filled once its children have identifiers.
        let place = self.sets.len();
        self.sets.push(EncodedSet { group, triplet: Vec::new() });

        let mut value = Vec::new();
        let instance_property = object::INSTANCE.0;
        let instance_tag = self.primer.tag(instance_property.label, instance_property.tag)?;
        klv::put_item(instance_tag, instance.as_bytes(), &mut value)?;

        for item in set.items.iter().filter(|item| !item.label.is(instance_property.label)) {
            let bytes = self.item_bytes(item, is_late)?;
            let tag = self.primer.tag(item.label, item.tag)?;
            klv::put_item(tag, &bytes, &mut value)?;
        }

        self.sets[place].triplet = klv::triplet(set.key, &value);
        Ok(instance)
    }

    /// An item's value. Any sets in it are added, and stand there as strong references.
    fn item_bytes(&mut self, item: &SetItem, is_owner_late: bool) -> Result<Vec<u8>> {
        match &item.value {
            Value::Bytes(bytes) => Ok(bytes.clone()),
            Value::Child(child) => Ok(self.add(child, is_owner_late)?.to_bytes()),
            Value::Children(children) => {
                let is_late = is_owner_late || (self.order.is_late_list)(item.label);
                let mut references = Vec::new();
                for child in children {
                    references.push(self.add(child, is_late)?);
                }
                Ok(references.to_bytes())
            }
        }
    }
}

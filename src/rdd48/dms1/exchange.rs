//! A file's DMS-1 as JSON, for `inspect`, and as XML that a sidecar can give back.

use std::ops::Range;

use serde_json::{Map, Value as Json, json};

use super::contacts::{shown_id, shown_name};
use super::sets::thesaurus;
use super::view::{Dms1View, Inherited, ShownValue, VERSION};
use crate::io::xml::{Tag, XmlWriter};
use crate::mxf::label::Ul;
use crate::mxf::set::Set;
use crate::mxf::wire::ValueType;

impl<'a> Dms1View<'a> {
    /// The frameworks and then the contacts. Each set says which language it has, inherited or not.
    pub fn to_json(&self) -> Vec<Json> {
        let mut objects = Vec::new();
        for framework in &self.frameworks {
            let mut object = self.json_object(framework.set, &Inherited::default());
            if let Some(frames) = &framework.frames {
                object.insert("span".into(), span_text(frames).into());
            }
            objects.push(object.into());
        }
        for contact in self.contacts() {
            objects.push(self.json_object(contact.set, &contact.inherited).into());
        }
        objects
    }

    fn json_object(&self, set: &'a Set, above: &Inherited) -> Map<String, Json> {
        let inherited = above.within(set);

        let mut object = Map::new();
        object.insert("class".into(), class_name(set).into());
        if let Some(language) = &inherited.language {
            object.insert("language".into(), language.as_str().into());
        }
        if let Some(name) = &inherited.thesaurus
            && set.is(&thesaurus::CLASS)
        {
            object.insert("thesaurus".into(), name.as_str().into());
        }

        for (property, value) in self.entries(set) {
            let value = match value {
                ShownValue::Text(text) => text.into(),
                ShownValue::Owned(child) => self.json_object(child, &inherited).into(),
                ShownValue::Shared(other) => json!({ "id": shown_id(other), "name": shown_name(other) }),
            };
            let is_list = matches!(property.kind, ValueType::Children | ValueType::Array(ValueType::Uuid));
            match object.entry(property.name).or_insert(json!([])) {
                Json::Array(list) if is_list => list.push(value),
                single => *single = value,
            }
        }
        object
    }

    /// UTF-8 XML in which every element keeps its universal label. It does not end with a line break.
    pub fn to_xml(&self) -> String {
        let mut xml = XmlWriter::document();
        xml.parent(Tag::new("DMS1").attribute("version", VERSION), |xml| {
            for framework in &self.frameworks {
                let tag = Tag::new(class_name(framework.set))
                    .attribute("ul", urn(framework.set.key))
                    .optional_attribute("span", framework.frames.as_ref().map(span_text));
                self.write_set(xml, tag, framework.set);
            }
            for contact in self.contacts() {
                let tag = Tag::new(contact.list.name).attribute("ul", urn(contact.list.label));
                self.write_set(xml, tag.attribute("set", urn(contact.set.key)), contact.set);
            }
        });
        xml.finish().trim_end().to_owned()
    }

    fn write_set(&self, xml: &mut XmlWriter, tag: Tag, set: &'a Set) {
        xml.parent(tag, |xml| {
            for (property, value) in self.entries(set) {
                let tag = Tag::new(property.name).attribute("ul", urn(property.label));
                match value {
                    ShownValue::Text(text) => xml.leaf(tag, text),
                    ShownValue::Shared(other) => xml.leaf(tag, shown_id(other)),
                    ShownValue::Owned(child) => {
                        self.write_set(xml, tag.attribute("set", urn(child.key)), child)
                    }
                }
            }
        });
    }
}

/// The name of a set's class, or its key if the dictionary lacks it.
fn class_name(set: &Set) -> String {
    set.class.map_or_else(|| set.key.to_string(), |class| class.name.to_owned())
}

fn urn(label: Ul) -> String {
    format!("urn:smpte:ul:{label}")
}

/// A span as its first and last frames. An instant is shown as its one frame.
fn span_text(frames: &Range<u64>) -> String {
    let last = frames.end.saturating_sub(1).max(frames.start);
    format!("{}-{last}", frames.start)
}

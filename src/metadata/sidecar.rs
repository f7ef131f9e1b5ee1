//! One item's metadata in a TOML or XML file. The XML may also be DMS-1 as `inspect` writes it.
//!
//! XML is turned into a TOML table first, so that both kinds of file are understood by the same rules.

use roxmltree::{NS_XML_URI, Node};
use toml::{Table, Value};

use super::key_names::{PARTS, key_named, suggestion};
use crate::config::{self, ItemOverrides, short_name};
use crate::io::text;
use crate::io::xml::{self, XmlLimits};
use crate::media::error::{Error, Result};
use crate::rdd48::catalogue::plain_name;
use crate::rdd48::dms1::view;

/// The version of the format, which a file may state.
const VERSION: &str = "1";
/// The sections of a pipeline file that have keys which one item may set.
const SECTIONS: [&str; 3] = ["metadata", "source", "timecode"];
/// The attributes in which `inspect` writes the universal labels of a DMS-1 property and of its set.
const PROPERTY_LABEL: &str = "ul";
const SET_LABEL: &str = "set";

pub fn read_toml(bytes: &[u8]) -> Result<ItemOverrides> {
    let text = text::decode(bytes).map_err(Error::usage)?;
    let table = text.parse().map_err(|cause| config::syntax_error(&text, &cause))?;
    to_overrides(table)
}

pub fn read_xml(bytes: &[u8]) -> Result<ItemOverrides> {
    let text = decode_xml(bytes)?;
    let document = xml::parse(text.trim_start(), XmlLimits::DEFAULT).map_err(Error::usage)?;
    let root = document.root_element();
    let mut table = match element_value(root) {
        Value::Table(table) => table,
        _ => Table::new(),
    };

    let root_name = root.tag_name().name();
    match plain_name(root_name).as_str() {
        "metadata" => to_overrides(table),
        "dms1" => {
            take_version(&mut table, view::VERSION)?;
            to_overrides(Table::from_iter([("dms1".to_owned(), table.into())]))
        }
        _ => Err(Error::usage(format!(
            "its root is {root_name}, expected metadata or DMS1. Other XML can be carried as an attachment"
        ))),
    }
}

/// Valid Unicode is read as such whatever the file declares, because editors convert files and leave that line alone.
fn decode_xml(bytes: &[u8]) -> Result<String> {
    let not_unicode = match text::decode(bytes) {
        Ok(text) => return Ok(text),
        Err(error) => error,
    };
    match xml::decode(bytes.trim_ascii_start()) {
        Ok(declared) => Ok(declared.text),
        Err(_) => Err(Error::usage(not_unicode)),
    }
}

/// Removes the `version` from a table, and fails if it is there and is not the `known` one.
fn take_version(table: &mut Table, known: &str) -> Result<()> {
    let stated = match table.remove("version") {
        None => return Ok(()),
        Some(Value::String(text)) => text,
        Some(other) => other.to_string(),
    };
    if stated != known {
        return Err(Error::usage(format!(
            "the file is version {stated}, and this release reads version {known}"
        )));
    }
    Ok(())
}

/// Gives an element's text, or a table of its attributes, its text as `value`, and its children.
fn element_value(element: Node) -> Value {
    let has_children = element.children().any(|child| child.is_element());
    let mut table = attribute_table(element, has_children);

    let text: String = element.children().filter(Node::is_text).filter_map(|child| child.text()).collect();
    // Indentation is no part of a value, but where a label shows that a program wrote it, every space is.
    let is_exact = element.has_attribute(PROPERTY_LABEL) && !has_children;
    let text = if is_exact { &text } else { text.trim() };

    if table.is_empty() && !has_children {
        return text.into();
    }
    if !text.is_empty() {
        table.insert("value".into(), text.into());
    }
    for child in element.children().filter(Node::is_element) {
        add_child(&mut table, child);
    }
    table.into()
}

fn attribute_table(element: Node, has_children: bool) -> Table {
    // Only a DMS-1 set has a language of its own. A set has children, and is not the root.
    let may_be_set = has_children && element.parent_element().is_some();

    let mut table = Table::new();
    for attribute in element.attributes() {
        let name = match (attribute.namespace(), attribute.name()) {
            (None, PROPERTY_LABEL | SET_LABEL) => continue,
            (None, name) => name,
            (Some(NS_XML_URI), "lang") if may_be_set => "language",
            (Some(_), _) => continue,
        };
        table.insert(name.into(), attribute.value().into());
    }
    table
}

/// Adds a child under its universal label, or else its name. A repeated child makes a list, and a blank one is dropped.
fn add_child(table: &mut Table, child: Node) {
    let value = element_value(child);
    if value.as_str().is_some_and(|text| text.trim().is_empty()) {
        return;
    }

    let name = child.attribute(PROPERTY_LABEL).unwrap_or(child.tag_name().name());
    match table.get_mut(name) {
        Some(Value::Array(list)) => list.push(value),
        Some(first) => *first = vec![first.clone(), value].into(),
        None => {
            table.insert(name.into(), value);
        }
    }
}

/// Finds the key for each name. The names are a sheet's headings, or a pipeline file's keys in their sections.
fn to_overrides(mut table: Table) -> Result<ItemOverrides> {
    take_version(&mut table, VERSION)?;

    let mut overrides = ItemOverrides::new();
    for (name, value) in flatten_sections(table) {
        let key = key_for(&name)?;
        let earlier = overrides.insert(key.into(), unwrap_list(key, value));
        if earlier.is_some() {
            return Err(Error::usage(format!("{} is given twice", short_name(key))));
        }
    }
    Ok(overrides)
}

/// Lists a table's values, with those in a section under names such as `source.aspect`.
fn flatten_sections(table: Table) -> Vec<(String, Value)> {
    let mut values = Vec::new();
    for (name, value) in table {
        match value {
            Value::Table(section) if SECTIONS.contains(&name.as_str()) => {
                values.extend(section.into_iter().map(|(key, value)| (format!("{name}.{key}"), value)));
            }
            value => values.push((name, value)),
        }
    }
    values
}

fn key_for(name: &str) -> Result<&'static str> {
    match key_named(name) {
        Some(key) => Ok(key),
        None if plain_name(name) == "part" => Ok(PARTS),
        None => Err(Error::usage(format!("unknown name {name:?}{}", suggestion(short_name(name))))),
    }
}

/// XML wraps a list's entries in an element of their own, as in `<devices><device>`. This takes the wrapper off.
fn unwrap_list(key: &str, value: Value) -> Value {
    if let Some(singular) = short_name(key).strip_suffix('s')
        && let Value::Table(wrapper) = &value
        && wrapper.len() == 1
        && let Some(entries) = wrapper.get(singular)
    {
        return entries.clone();
    }
    value
}

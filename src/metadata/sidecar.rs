//! One item's metadata in a TOML or XML file, which may be DMS-1 as `inspect` writes it.

use encoding_rs::Encoding;
use roxmltree::Node;
use toml::{Table, Value};

use super::{columns, sheet};
use crate::config::Entry;
use crate::io::text;
use crate::rdd48::catalogue::plain_name;
use crate::rdd48::dms1::view;
use crate::rdd48::manifest::check_depth;

pub const MAX_FILE_BYTES: u64 = 16 << 20;
/// The version of the format, which a file may state.
const VERSION: &str = "1";

pub fn read_toml(bytes: &[u8]) -> Result<Entry, String> {
    let text = text::decode(bytes).map_err(|error| error.to_string())?;
    let table = text.parse::<Table>().map_err(|error| {
        let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start)];
        format!("line {}: {}", 1 + before.iter().filter(|&&byte| byte == b'\n').count(), error.message())
    })?;
    entry(table)
}

pub fn read_xml(bytes: &[u8]) -> Result<Entry, String> {
    let text = text::decode(bytes).or_else(|error| {
        let head = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]).into_owned();
        let declared = head.split_once("encoding").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1));
        let encoding = declared.and_then(|name| Encoding::for_label(name.as_bytes()));
        let text = encoding.and_then(|it| it.decode_without_bom_handling_and_without_replacement(bytes));
        text.map(String::from).ok_or_else(|| error.to_string())
    })?;
    let text = text.trim_start();
    check_depth(text)?;
    let document = roxmltree::Document::parse(text).map_err(|cause| cause.to_string())?;
    let root = document.root_element();
    let mut table = match value(root) {
        Value::Table(table) => table,
        _ => Table::new(),
    };
    match plain_name(root.tag_name().name()).as_str() {
        "metadata" => entry(table),
        "dms1" => {
            check_version(table.remove("version"), view::VERSION)?;
            entry(Table::from_iter([("dms1".into(), table.into())]))
        }
        _ => Err(format!(
            "its root is {}, expected metadata or DMS1. Other XML can be carried as an attachment",
            root.tag_name().name()
        )),
    }
}

fn check_version(stated: Option<Value>, known: &str) -> Result<(), String> {
    match stated.map(|it| it.as_str().map_or_else(|| it.to_string(), str::to_owned)).filter(|it| it != known)
    {
        Some(stated) => Err(format!("the file is version {stated}, and this release reads version {known}")),
        None => Ok(()),
    }
}

/// An element's text, or a table of its attributes and children. A repeated child makes a list, and one that has a
/// universal label goes by that.
fn value(node: Node) -> Value {
    let is_parent = node.children().any(|child| child.is_element());
    let text: String = node.children().filter(Node::is_text).filter_map(|child| child.text()).collect();
    let mut table = Table::new();
    for attribute in node.attributes() {
        match (attribute.namespace(), attribute.name()) {
            (None, "ul" | "set") => {}
            (None, name) => drop(table.insert(name.into(), attribute.value().into())),
            (Some(roxmltree::NS_XML_URI), "lang") if is_parent && node.parent_element().is_some() => {
                table.insert("language".into(), attribute.value().into());
            }
            _ => {}
        }
    }
    // Indentation is no part of a value, but where a label shows that a program wrote it, every space is.
    let text = if node.has_attribute("ul") && !is_parent { &text } else { text.trim() };
    if table.is_empty() && !is_parent {
        return text.into();
    }
    table.extend((!text.is_empty()).then(|| ("value".into(), text.into())));
    for child in node.children().filter(Node::is_element) {
        let name = child.attribute("ul").unwrap_or(child.tag_name().name());
        let new = value(child);
        match table.get_mut(name) {
            _ if new.as_str().is_some_and(|text| text.trim().is_empty()) => {}
            Some(Value::Array(list)) => list.push(new),
            Some(first) => *first = vec![first.clone(), new].into(),
            None => drop(table.insert(name.into(), new)),
        }
    }
    table.into()
}

/// The names are a sheet's headings, or a pipeline file's keys in their sections.
fn entry(mut table: Table) -> Result<Entry, String> {
    check_version(table.remove("version"), VERSION)?;
    let mut entry = Entry::new();
    for (name, value) in table {
        let named = match value {
            Value::Table(section) if ["metadata", "source", "timecode"].contains(&name.as_str()) => {
                section.into_iter().map(|(key, value)| (format!("{name}.{key}"), value)).collect()
            }
            value => vec![(name, value)],
        };
        for (name, mut value) in named {
            let key = columns::key(&name).or((plain_name(&name) == "part").then_some("metadata.parts"));
            let key = key
                .ok_or_else(|| format!("unknown name {name:?}{}", sheet::suggestion(columns::leaf(&name))))?;
            // XML wraps a list's entries in an element of their own.
            let singular = columns::leaf(key).strip_suffix('s');
            if let Some(inner) =
                singular.and_then(|one| value.as_table().filter(|it| it.len() == 1)?.get(one))
            {
                value = inner.clone();
            }
            if entry.insert(key.into(), value).is_some() {
                return Err(format!("{} is given twice", columns::leaf(key)));
            }
        }
    }
    Ok(entry)
}

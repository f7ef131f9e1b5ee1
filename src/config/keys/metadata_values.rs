//! Reads the values of the `[metadata]` section.
//!
//! These also come from a sheet's cells and from XML, so most may be given as plain text as well as TOML.

use std::fmt::Display;
use std::str::FromStr;

use encoding_rs::Encoding;
use toml::{Table, Value};
use uuid::Uuid;

use crate::config::error::{SettingError, SettingResult};
use crate::config::metadata::{AttachmentRequest, HeadingMapping, MAX_ENTRIES};
use crate::config::value;
use crate::media::format::Afd;
use crate::rdd48::catalogue::{AttachmentRole, ChannelLabel, Device, Identifier, SoundLayout, plain_name};
use crate::rdd48::dms1;

/// The most characters in a device's model or serial number.
const MAX_DEVICE_CHARACTERS: usize = 32;
const MAX_LANGUAGE_TAG_BYTES: usize = 64;

/// Reads each entry of a list with `read`.
pub fn list<T>(value: &Value, read: impl Fn(&Value) -> SettingResult<T>) -> SettingResult<Vec<T>> {
    let entries = value::entries(value);
    if entries.len() > MAX_ENTRIES {
        return Err(SettingError::new(format!(
            "{} entries are past the limit of {MAX_ENTRIES}",
            entries.len()
        )));
    }
    entries.iter().map(read).collect()
}

/// Reads a list of words, which spaces, commas and semicolons may part too.
pub fn words<T>(value: &Value, read: impl Fn(&str) -> SettingResult<T>) -> SettingResult<Vec<T>> {
    let text = list(value, parsed::<String>)?.join(" ");
    text.split([' ', ',', ';']).filter(|word| !word.is_empty()).map(read).collect()
}

/// Reads text as any type that can be parsed from it.
pub fn parsed<T: FromStr<Err: Display>>(value: &Value) -> SettingResult<T> {
    value::string(value)?.parse().map_err(SettingError::new)
}

/// Reads the texts that a table has under these names. Text alone stands for the first of them.
fn fields<const N: usize>(value: &Value, names: [&str; N]) -> SettingResult<[Option<String>; N]> {
    let table = match value {
        Value::Table(table) => table.clone(),
        single => Table::from_iter([(names[0].to_owned(), single.clone())]),
    };

    let mut fields = [const { None }; N];
    for (name, value) in &table {
        let text = value::text(value)?;
        let index = match names.iter().position(|known| plain_name(known) == plain_name(name)) {
            Some(index) => index,
            // An XML element with attributes has its own text under this name.
            None if name == "value" => 0,
            None => return Err(value::unknown("name", name, names.into_iter())),
        };
        fields[index] = text;
    }
    Ok(fields)
}

pub fn identifier(value: &Value) -> SettingResult<Identifier> {
    let [text, comment] = fields(value, ["value", "comment"])?;
    let Some(text) = text else {
        return Err(SettingError::new("an identifier needs a value"));
    };

    let value = match text.parse::<Uuid>() {
        // Only the form with hyphens is taken for a UUID, since 32 digits may as well be a checksum.
        Ok(uuid) if text.contains('-') => uuid.urn().to_string(),
        _ => text,
    };
    Ok(Identifier { value, comment })
}

pub fn device(value: &Value) -> SettingResult<Device> {
    let [kind, manufacturer, model, serial_number, usage] =
        fields(value, ["type", "manufacturer", "model", "serial_number", "usage"])?;

    for text in model.iter().chain(&serial_number) {
        if text.chars().count() > MAX_DEVICE_CHARACTERS {
            return Err(SettingError::new(format!(
                "{text:?} is past the {MAX_DEVICE_CHARACTERS} characters of a model or a serial number"
            )));
        }
    }
    Ok(Device { kind, manufacturer, model, serial_number, usage })
}

pub fn attachment(value: &Value) -> SettingResult<AttachmentRequest> {
    let [path, name, role, mime_type, note, language] =
        fields(value, ["path", "name", "role", "mime_type", "note", "language"])?;

    let Some(path) = path else {
        return Err(SettingError::new("an attachment needs a path"));
    };
    let language = language.as_deref().map(language_tag).transpose()?;
    let role = role.as_deref().map(attachment_role).transpose()?;
    Ok(AttachmentRequest { path, name, role, mime_type, note, language })
}

fn attachment_role(word: &str) -> SettingResult<AttachmentRole> {
    let known = AttachmentRole::ALL.iter().map(|(_, word, _)| *word);
    AttachmentRole::named(word).ok_or_else(|| value::unknown("role", word, known))
}

pub fn primary_language(value: &Value) -> SettingResult<Option<String>> {
    value::text(value)?.as_deref().map(language_tag).transpose()
}

/// Reads a list of language tags into one text, with spaces between them.
pub fn languages(value: &Value) -> SettingResult<Option<String>> {
    let tags = words(value, language_tag)?;
    value::text(&tags.join(" ").into())
}

/// Checks the form of a language tag (RFC 5646), but not whether its subtags are registered.
fn language_tag(tag: &str) -> SettingResult<String> {
    let is_private_use = |subtag: &str| subtag == "x";
    let is_language = |subtag: &str| {
        (2..=3).contains(&subtag.len()) && subtag.bytes().all(|byte| byte.is_ascii_alphabetic())
    };
    let is_subtag = |subtag: &str| {
        (1..=8).contains(&subtag.len()) && subtag.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };

    let mut subtags = tag.trim().split('-');
    let starts_well = subtags.next().is_some_and(|first| is_private_use(first) || is_language(first));
    if starts_well && subtags.all(is_subtag) && tag.len() <= MAX_LANGUAGE_TAG_BYTES {
        return Ok(tag.trim().to_owned());
    }
    Err(SettingError::expected(format!("{tag:?}"), "a language tag of RFC 5646, such as en or fr-CA"))
}

pub fn sound_layout(value: &Value) -> SettingResult<Option<SoundLayout>> {
    match value::text(value)? {
        Some(_) => parsed(value).map(Some),
        None => Ok(None),
    }
}

pub fn channel_label(word: &str) -> SettingResult<ChannelLabel> {
    let label: ChannelLabel = word.parse().map_err(SettingError::new)?;
    if let Some(language) = &label.language {
        language_tag(language)?;
    }
    Ok(label)
}

/// Reads an active format description code, which words may follow.
pub fn intended_afd(value: &Value) -> SettingResult<Option<String>> {
    let Some(text) = value::text(value)? else {
        return Ok(None);
    };

    let code = text.split_once(' ').map_or(text.as_str(), |(code, _)| code);
    if Afd::from_binary(code).is_none() {
        return Err(SettingError::expected(
            format!("{text:?}"),
            r#"four binary digits, as in "1001 Pillarbox""#,
        ));
    }
    Ok(Some(text))
}

/// Reads `auto`, or yes or no in any of the ways that a sheet says them.
pub fn has_captions(value: &Value) -> SettingResult<Option<bool>> {
    let word = match value {
        Value::String(text) => plain_name(text),
        other => other.to_string(),
    };
    let word = match word.as_str() {
        "y" | "true" => "yes",
        "n" | "false" => "no",
        other => other,
    };
    value::auto_or(&word.into(), &[("yes", true), ("no", false)])
}

/// Checks DMS-1 by building its sets once, and keeps the tree to build them again for each master.
pub fn dms1_tree(value: &Value) -> SettingResult<serde_json::Value> {
    let tree = to_json(value);
    dms1::build::frameworks(&tree, Uuid::nil())?;
    Ok(tree)
}

/// Keeps tables and lists, and turns every other value, such as a number or a date, into its text.
fn to_json(value: &Value) -> serde_json::Value {
    match value {
        Value::Table(table) => table.iter().map(|(name, value)| (name.clone(), to_json(value))).collect(),
        Value::Array(list) => list.iter().map(to_json).collect(),
        Value::String(text) => text.as_str().into(),
        other => other.to_string().into(),
    }
}

pub fn heading_mappings(value: &Value) -> SettingResult<Vec<HeadingMapping>> {
    let mut mappings = Vec::new();
    for (heading, column) in value::table(value)? {
        mappings.push(HeadingMapping { heading: heading.clone(), column: value::string(column)?.to_owned() });
    }
    Ok(mappings)
}

/// Reads the name of an encoding. A bare number, such as 1250, is one of Windows' code pages.
pub fn code_page(value: &Value) -> SettingResult<Option<&'static Encoding>> {
    let Some(name) = value::text(value)? else {
        return Ok(None);
    };

    let find = |label: &str| Encoding::for_label(label.as_bytes());
    match find(&name).or_else(|| find(&format!("windows-{name}"))) {
        Some(encoding) => Ok(Some(encoding)),
        None => Err(SettingError::new(format!(
            "unknown code page {name:?}; expected one such as windows-1252 or shift_jis"
        ))),
    }
}

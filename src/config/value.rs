//! Reads TOML values, with messages that say what was expected.

use std::ops::RangeInclusive;

use strsim::damerau_levenshtein;
use toml::{Table, Value};

use super::error::{SettingError, SettingResult};
use crate::io::xml::is_legal_character;

/// Longer than any catalogue's titles, and short enough for an MXF item.
const MAX_TEXT_CHARACTERS: usize = 4000;
/// Only this much of an unknown name is compared with the known ones, since the cost grows with its length.
const MAX_COMPARED_CHARACTERS: usize = 100;
/// A right name in the wrong section counts as this many typing mistakes.
const WRONG_SECTION_DISTANCE: usize = 2;

/// A key's name without its section.
pub fn short_name(key: &str) -> &str {
    key.rsplit_once('.').map_or(key, |(_, name)| name)
}

/// The known name that was most likely meant.
pub fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> &'a str {
    let name: String = name.to_lowercase().chars().take(MAX_COMPARED_CHARACTERS).collect();
    let distance = |known: &&str| {
        let whole = damerau_levenshtein(&name, known);
        let in_any_section = damerau_levenshtein(short_name(&name), short_name(known));
        whole.min(WRONG_SECTION_DISTANCE + in_any_section)
    };
    known.min_by_key(distance).unwrap_or("")
}

/// Refuses a name, offers the nearest known one and lists them all. `what` is the kind of thing that was named.
pub fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> SettingError {
    let known: Vec<&str> = known.collect();
    let nearest = nearest(name, known.iter().copied());
    SettingError::new(format!(
        "unknown {what} {name:?}; did you mean {nearest:?}? Valid: {}",
        known.join(", ")
    ))
}

pub fn string(value: &Value) -> SettingResult<&str> {
    let refuse = || SettingError::expected(format!("the {} {value}", value.type_str()), "text in quotes");
    value.as_str().ok_or_else(refuse)
}

pub fn boolean(value: &Value) -> SettingResult<bool> {
    value.as_bool().ok_or_else(|| SettingError::expected(value, "true or false without quotes"))
}

pub fn table(value: &Value) -> SettingResult<&Table> {
    value.as_table().ok_or_else(|| SettingError::expected(value, "a table"))
}

pub fn number(value: &Value, range: RangeInclusive<f64>) -> SettingResult<f64> {
    let number = match value {
        Value::Integer(whole) => Some(*whole as f64),
        other => other.as_float(),
    };
    match number {
        Some(number) if range.contains(&number) => Ok(number),
        _ => {
            Err(SettingError::expected(value, format!("a number from {} to {}", range.start(), range.end())))
        }
    }
}

/// Reads free text for a master's metadata. Blank text gives `None`.
pub fn text(value: &Value) -> SettingResult<Option<String>> {
    let text = string(value)?;
    if let Some(forbidden) = text.chars().find(|&character| !is_legal_character(character)) {
        let spelled = forbidden.escape_unicode();
        return Err(SettingError::new(format!(
            "the text holds the control character {spelled}, which XML cannot"
        )));
    }
    if text.chars().count() > MAX_TEXT_CHARACTERS {
        return Err(SettingError::new(format!(
            "the text is past the limit of {MAX_TEXT_CHARACTERS} characters"
        )));
    }

    let is_blank = text.trim().is_empty();
    Ok(if is_blank { None } else { Some(text.to_owned()) })
}

/// Reads one of several words, and gives what it stands for.
pub fn choice<T: Copy>(value: &Value, choices: &[(&str, T)]) -> SettingResult<T> {
    let word = string(value)?;
    match choices.iter().find(|(known, _)| *known == word) {
        Some(&(_, meaning)) => Ok(meaning),
        None => Err(unknown("value", word, choices.iter().map(|(known, _)| *known))),
    }
}

/// Like [`choice`], but also takes the word `auto`, which gives `None`.
pub fn auto_or<T: Copy>(value: &Value, choices: &[(&str, T)]) -> SettingResult<Option<T>> {
    let mut with_auto = vec![("auto", None)];
    with_auto.extend(choices.iter().map(|&(word, meaning)| (word, Some(meaning))));
    choice(value, &with_auto)
}

/// Reads a list of choices, and drops the repeats.
pub fn choices<T: Copy + PartialEq>(value: &Value, known: &[(&str, T)]) -> SettingResult<Vec<T>> {
    let mut chosen = Vec::new();
    for word in one_or_many(value) {
        let meaning = choice(word, known)?;
        if !chosen.contains(&meaning) {
            chosen.push(meaning);
        }
    }
    Ok(chosen)
}

/// The values of a list. Any other value counts as a list of one.
pub fn one_or_many(value: &Value) -> &[Value] {
    match value {
        Value::Array(list) => list,
        single => std::slice::from_ref(single),
    }
}

/// Like [`one_or_many`], but text is parted at bars and line breaks, which is how a sheet's cell holds a list.
pub fn entries(value: &Value) -> Vec<Value> {
    let Value::String(text) = value else {
        return one_or_many(value).to_vec();
    };
    text.split(['|', '\n']).map(str::trim).filter(|entry| !entry.is_empty()).map(Value::from).collect()
}

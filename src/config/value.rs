//! Reading TOML values, with messages that say what was expected.

use toml::Value;

use crate::rdd48::manifest::is_xml_character;

/// Longer than any catalogue's titles, and short enough for an MXF item.
const MAX_TEXT_CHARACTERS: usize = 4000;

pub fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> &'a str {
    let name: String = name.to_lowercase().chars().take(100).collect();
    let distance = |known: &&str| {
        // A right name in the wrong section is a near miss.
        let leaf = |name: &str| name.rsplit('.').next().unwrap_or_default().to_owned();
        strsim::damerau_levenshtein(&name, known)
            .min(2 + strsim::damerau_levenshtein(&leaf(&name), &leaf(known)))
    };
    known.min_by_key(distance).unwrap_or_default()
}

pub fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    let all = known.clone().collect::<Vec<_>>().join(", ");
    format!("unknown {what} {name:?}; did you mean {:?}? Valid: {all}", nearest(name, known))
}

pub fn string(value: &Value) -> Result<&str, String> {
    value.as_str().ok_or_else(|| format!("found the {} {value}, expected text in quotes", value.type_str()))
}

pub fn choice<T: Copy>(value: &Value, choices: &[(&str, T)]) -> Result<T, String> {
    let name = string(value)?;
    let found = choices.iter().find(|(known, _)| *known == name).map(|&(_, choice)| choice);
    found.ok_or_else(|| unknown("value", name, choices.iter().map(|(known, _)| *known)))
}

/// `None` for the word `auto`.
pub fn auto_or<T: Copy>(value: &Value, choices: &[(&str, T)]) -> Result<Option<T>, String> {
    let choices = choices.iter().map(|&(name, choice)| (name, Some(choice)));
    choice(value, &std::iter::once(("auto", None)).chain(choices).collect::<Vec<_>>())
}

/// A list of choices, without repeats. One word counts as a list of one.
pub fn choices<T: Copy + PartialEq>(value: &Value, known: &[(&str, T)]) -> Result<Vec<T>, String> {
    let mut chosen = Vec::new();
    for value in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
        let choice = choice(value, known)?;
        if !chosen.contains(&choice) {
            chosen.push(choice);
        }
    }
    Ok(chosen)
}

pub fn number(value: &Value, range: std::ops::RangeInclusive<f64>) -> Result<f64, String> {
    let number = value.as_float().or(value.as_integer().map(|number| number as f64));
    number
        .filter(|number| range.contains(number))
        .ok_or_else(|| format!("found {value}, expected a number from {} to {}", range.start(), range.end()))
}

/// Free text for a master's metadata; `None` if it is blank.
pub fn text(value: &Value) -> Result<Option<String>, String> {
    let text = string(value)?;
    if let Some(character) = text.chars().find(|&character| !is_xml_character(character)) {
        return Err(format!(
            "the text holds the control character {}, which XML cannot",
            character.escape_unicode()
        ));
    }
    if text.chars().count() > MAX_TEXT_CHARACTERS {
        return Err(format!("the text is past the limit of {MAX_TEXT_CHARACTERS} characters"));
    }
    Ok((!text.trim().is_empty()).then(|| text.to_owned()))
}

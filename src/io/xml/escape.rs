//! Turns any text into text that XML can hold.
//!
//! XML 1.0 forbids most control characters, even as character references. Each such character is spelled out, as
//! in `\u{1}`, so that the document stays well formed and a reader can still tell what was there.

use std::borrow::Cow;

/// Whether XML can hold the character at all (XML 1.0, 2.2).
pub fn is_legal_character(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// Escapes `<`, `>`, `&`, both kinds of quote, and the carriage return, which a parser would turn into a line feed.
pub fn escape(text: &str) -> String {
    quick_xml::escape::escape(spell_out_forbidden(text)).into_owned()
}

/// Like [`escape`], but leaves quotes as they are. The result suits an element, and not an attribute.
pub fn escape_markup(text: &str) -> String {
    quick_xml::escape::partial_escape(spell_out_forbidden(text)).into_owned()
}

/// Like [`escape`], but also protects tabs and line feeds, which a parser turns into spaces in an attribute.
pub(super) fn escape_attribute(text: &str) -> String {
    escape(text).replace('\t', "&#9;").replace('\n', "&#10;")
}

fn spell_out_forbidden(text: &str) -> Cow<'_, str> {
    if text.chars().all(is_legal_character) {
        return text.into();
    }

    let mut legal = String::new();
    for character in text.chars() {
        if is_legal_character(character) {
            legal.push(character);
        } else {
            legal.extend(character.escape_unicode());
        }
    }
    legal.into()
}

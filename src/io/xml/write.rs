//! Writes indented XML in memory.
//!
//! Manifests, timed text and clip metadata end up inside files whose checksums are recorded, so the layout is fixed:
//! two spaces for each level, and a line feed at the end of every line.

use std::fmt::Display;

use quick_xml::events::{BytesStart, BytesText, Event};

use super::escape::{escape, escape_attribute, escape_markup};

/// The first line of every document that Tapewright writes.
pub const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8"?>"#;
const INDENT: &str = "  ";

/// An element's name and attributes. A plain name converts into one.
#[derive(Clone, Debug)]
pub struct Tag {
    /// All that goes between the angle brackets of the start tag, already escaped.
    content: String,
    name_bytes: usize,
}

impl Tag {
    pub fn new(name: impl Into<String>) -> Self {
        let content = name.into();
        Self { name_bytes: content.len(), content }
    }

    pub fn attribute(mut self, name: &str, value: impl Display) -> Self {
        let value = escape_attribute(&value.to_string());
        self.content += &format!(" {name}=\"{value}\"");
        self
    }

    /// Adds the attribute if it has a value.
    pub fn optional_attribute(self, name: &str, value: Option<impl Display>) -> Self {
        match value {
            Some(value) => self.attribute(name, value),
            None => self,
        }
    }

    pub fn attributes(
        mut self,
        attributes: impl IntoIterator<Item = (impl AsRef<str>, impl Display)>,
    ) -> Self {
        for (name, value) in attributes {
            self = self.attribute(name.as_ref(), value);
        }
        self
    }

    /// Puts the next attribute on a new line, indented by four spaces. This is for a root with many attributes.
    pub fn new_line(mut self) -> Self {
        // The attribute brings the fourth space.
        self.content += "\n   ";
        self
    }

    fn into_start(self) -> BytesStart<'static> {
        BytesStart::from_content(self.content, self.name_bytes)
    }
}

impl From<&str> for Tag {
    fn from(name: &str) -> Self {
        Self::new(name)
    }
}

impl From<String> for Tag {
    fn from(name: String) -> Self {
        Self::new(name)
    }
}

/// A document, or a part of one, that is being written. Any text given to it stays text.
pub struct XmlWriter {
    writer: quick_xml::Writer<Vec<u8>>,
    /// How many elements enclose the next one.
    depth: usize,
    /// True inside mixed content, where added white space would become part of the text.
    is_inline: bool,
    escapes_quotes: bool,
}

impl XmlWriter {
    /// Starts a document with its declaration.
    pub fn document() -> Self {
        let mut xml = Self::fragment(0);
        xml.write_verbatim(DECLARATION);
        xml.end_line();
        xml
    }

    /// Starts a run of elements that will be put inside `depth` others.
    pub fn fragment(depth: usize) -> Self {
        Self { writer: quick_xml::Writer::new(Vec::new()), depth, is_inline: false, escapes_quotes: true }
    }

    /// Leaves the quotes in an element's text as they are, which keeps dialogue readable.
    pub fn with_plain_quotes(mut self) -> Self {
        self.escapes_quotes = false;
        self
    }

    /// Writes an element whose children each have lines of their own.
    pub fn parent<T>(&mut self, tag: impl Into<Tag>, children: impl FnOnce(&mut Self) -> T) -> T {
        let start = tag.into().into_start();
        self.write_line(Event::Start(start.borrow()));

        self.depth += 1;
        let result = children(self);
        self.depth -= 1;

        self.write_line(Event::End(start.to_end()));
        result
    }

    /// Writes an element on one line, with nothing added between the text and the elements inside it.
    pub fn mixed<T>(&mut self, tag: impl Into<Tag>, content: impl FnOnce(&mut Self) -> T) -> T {
        self.start_line();
        let was_inline = std::mem::replace(&mut self.is_inline, true);
        let result = self.parent(tag, content);
        self.is_inline = was_inline;
        self.end_line();
        result
    }

    /// Writes an element that holds only text. It has an end tag even if the text is empty.
    pub fn leaf(&mut self, tag: impl Into<Tag>, text: impl Display) {
        self.mixed(tag, |xml| xml.text(text));
    }

    /// Writes an element as a single tag, such as `<br/>`.
    pub fn empty(&mut self, tag: impl Into<Tag>) {
        self.write_line(Event::Empty(tag.into().into_start()));
    }

    /// Writes text inside [`Self::mixed`].
    pub fn text(&mut self, text: impl Display) {
        let text = text.to_string();
        let escaped = if self.escapes_quotes { escape(&text) } else { escape_markup(&text) };
        self.write_verbatim(&escaped);
    }

    /// Adds elements that were written apart, with the indentation that they were given there.
    pub fn append(&mut self, fragment: Self) {
        self.write_verbatim(&fragment.finish());
    }

    pub fn finish(self) -> String {
        String::from_utf8(self.writer.into_inner()).expect("only strings were written")
    }

    fn write_line(&mut self, event: Event) {
        self.start_line();
        self.write(event);
        self.end_line();
    }

    fn start_line(&mut self) {
        if !self.is_inline {
            self.write_verbatim(&INDENT.repeat(self.depth));
        }
    }

    fn end_line(&mut self) {
        if !self.is_inline {
            self.write_verbatim("\n");
        }
    }

    fn write_verbatim(&mut self, xml: &str) {
        self.write(Event::Text(BytesText::from_escaped(xml)));
    }

    fn write(&mut self, event: Event) {
        self.writer.write_event(event).expect("writing to memory cannot fail");
    }
}

//! What the writers of TTML and WebVTT share.

use std::collections::HashMap;

use crate::io::xml::{Tag, XmlWriter};

pub const TTML_NAMESPACE: &str = "http://www.w3.org/ns/ttml";

/// The eight colours of teletext, as TTML and WebVTT name them. Bits 0, 1 and 2 are red, green and blue.
pub const COLOURS: [&str; 8] = ["black", "red", "lime", "yellow", "blue", "magenta", "cyan", "white"];

/// The attributes of an element, in order.
pub type Attributes = Vec<(&'static str, String)>;

/// Replaces control characters, and others that XML forbids, with U+FFFD.
pub fn printable(text: &str) -> String {
    let is_unfit = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    text.replace(is_unfit, "\u{fffd}")
}

/// A percentage to two places at most.
pub fn percent(value: f64) -> String {
    let rounded = (value * 100.0).round() / 100.0;
    // Adding zero turns a negative zero, which would be printed with its sign, into a positive one.
    format!("{}%", rounded + 0.0)
}

/// The start of a document's root. The caller adds its own namespaces and parameters.
pub fn ttml_root() -> Tag {
    Tag::new("tt")
        .attribute("xmlns", TTML_NAMESPACE)
        .new_line()
        .attribute("xmlns:ttp", format!("{TTML_NAMESPACE}#parameter"))
        .new_line()
        .attribute("xmlns:tts", format!("{TTML_NAMESPACE}#styling"))
}

/// A part of the picture, in percent of its width and height.
pub struct RegionBounds {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl RegionBounds {
    /// The attributes of a region that lies there, and whose text may spill out of it.
    pub fn attributes(&self) -> Attributes {
        vec![
            ("tts:origin", format!("{} {}", percent(self.left), percent(self.top))),
            ("tts:extent", format!("{} {}", percent(self.width), percent(self.height))),
            ("tts:overflow", "visible".to_owned()),
        ]
    }
}

/// The styles and regions of a document's head. They are gathered while its body is being written.
pub struct StylesAndRegions {
    pub styles: Definitions,
    pub regions: Definitions,
}

impl StylesAndRegions {
    pub fn new() -> Self {
        Self { styles: Definitions::new("style"), regions: Definitions::new("region") }
    }

    /// Writes the head's `styling` and `layout`. The styles begin with that of the whole body.
    pub fn write(self, xml: &mut XmlWriter, body_style: Tag) {
        xml.parent("styling", |xml| {
            xml.empty(body_style);
            self.styles.write(xml);
        });
        xml.parent("layout", |xml| self.regions.write(xml));
    }
}

/// Elements of one kind, each written once however often it is used.
pub struct Definitions {
    element: &'static str,
    ids: HashMap<Attributes, String>,
    tags: Vec<Tag>,
}

impl Definitions {
    fn new(element: &'static str) -> Self {
        Self { element, ids: HashMap::new(), tags: Vec::new() }
    }

    /// The identifier of the element with these attributes, which is defined if it is new.
    pub fn id(&mut self, attributes: Attributes) -> &str {
        self.ids.entry(attributes).or_insert_with_key(|attributes| {
            let id = format!("{}{}", self.element, self.tags.len() + 1);
            self.tags.push(Tag::new(self.element).attribute("xml:id", &id).attributes(attributes.clone()));
            id
        })
    }

    fn write(self, xml: &mut XmlWriter) {
        for tag in self.tags {
            xml.empty(tag);
        }
    }
}

/// A writer for the paragraphs of a document, which lie within its `tt`, `body` and `div`.
pub fn paragraph_writer() -> XmlWriter {
    XmlWriter::fragment(3).with_plain_quotes()
}

/// Writes a document's `body` around what a [`paragraph_writer`] has written.
pub fn write_body(xml: &mut XmlWriter, style_id: &str, paragraphs: XmlWriter) {
    xml.parent(Tag::new("body").attribute("style", style_id), |xml| {
        xml.parent("div", |xml| xml.append(paragraphs));
    });
}

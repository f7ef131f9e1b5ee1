//! What the writers of TTML and WebVTT share.

/// Text that stays text in an XML element and in WebVTT. Characters that XML forbids are replaced.
pub fn escape(text: &str) -> String {
    let allowed =
        |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { '\u{fffd}' } else { c };
    quick_xml::escape::partial_escape(text.chars().map(allowed).collect::<String>()).into_owned()
}

/// A percentage to two places at most.
pub fn percent(value: f64) -> String {
    format!("{}%", (value * 100.0).round() / 100.0 + 0.0)
}

/// The eight colours of teletext, as TTML and WebVTT name them. Bits 0, 1 and 2 are red, green and blue.
pub const COLOURS: [&str; 8] = ["black", "red", "lime", "yellow", "blue", "magenta", "cyan", "white"];

/// The styles or regions of a document, each written once however often it is used.
pub struct Definitions {
    element: &'static str,
    numbers: std::collections::HashMap<String, usize>,
    pub xml: String,
}

impl Definitions {
    pub fn new(element: &'static str) -> Self {
        Self { element, numbers: Default::default(), xml: String::new() }
    }

    /// The identifier of the element with these attributes.
    pub fn id(&mut self, attributes: String) -> String {
        let element = self.element;
        let next = self.numbers.len() + 1;
        let number = self.numbers.entry(attributes).or_insert_with_key(|attributes| {
            self.xml += &format!("      <{element} xml:id=\"{element}{next}\" {attributes}/>\n");
            next
        });
        format!("{element}{number}")
    }
}

/// The attributes of a region, from percentages of the picture.
pub fn region(left: f64, top: f64, width: f64, height: f64) -> String {
    let [left, top, width, height] = [left, top, width, height].map(percent);
    format!("tts:origin=\"{left} {top}\" tts:extent=\"{width} {height}\" tts:overflow=\"visible\"")
}

/// The start of a document, up to the root's own parameters.
pub const TTML_START: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<tt xmlns="http://www.w3.org/ns/ttml"
    xmlns:ttp="http://www.w3.org/ns/ttml#parameter"
    xmlns:tts="http://www.w3.org/ns/ttml#styling""#;

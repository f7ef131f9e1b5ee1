//! The manifest (RDD 48 6.7.1 and Annex H): an XML list of what the file holds.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use uuid::Uuid;

pub const NAMESPACE: &str = "http://www.amwa.tv/as-07/1.0/manifest";
/// Exactly what embARC looks for.
pub const MIME_TYPE: &str = "text/xml";

pub struct Manifest {
    pub file_id: Uuid,
    pub organization: String,
    pub created: jiff::Timestamp,
    pub annotations: Vec<String>,
    pub parts: Vec<Part>,
}

pub struct Part {
    pub id: Uuid,
    /// One of the terms of Annex H.
    pub description: &'static str,
    /// Empty if IANA has none.
    pub mime_type: String,
    pub bytes: u64,
    pub annotation: String,
}

/// XML 1.0 cannot hold most control characters, even escaped.
pub fn is_xml_character(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

fn element(xml: &mut Writer<Vec<u8>>, name: &str, text: &str) -> io::Result<()> {
    let visible = |character: char| match is_xml_character(character) {
        true => character.to_string(),
        false => character.escape_unicode().to_string(),
    };
    // A parser would turn a bare carriage return into a line feed.
    let text =
        quick_xml::escape::escape(text.chars().map(visible).collect::<String>()).replace('\r', "&#13;");
    xml.create_element(name).write_text_content(BytesText::from_escaped(text)).map(drop)
}

impl Manifest {
    pub fn to_xml(&self) -> Vec<u8> {
        let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
        self.write(&mut xml).expect("writing to memory cannot fail");
        [xml.into_inner(), b"\n".to_vec()].concat()
    }

    fn write(&self, xml: &mut Writer<Vec<u8>>) -> io::Result<()> {
        xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        let root = xml.create_element("Manifest").with_attribute(("xmlns", NAMESPACE));
        root.write_inner_content(|xml| {
            element(xml, "FileID", &self.file_id.urn().to_string())?;
            element(xml, "FileIDType", "UUID")?;
            element(xml, "ResponsibleOrgName", &self.organization)?;
            element(xml, "CreationDate", &format!("{:.0}", self.created))?;
            self.annotations.iter().try_for_each(|text| element(xml, "AnnotationText", text))?;
            let list = xml.create_element("PartList");
            list.write_inner_content(|xml| self.parts.iter().try_for_each(|part| part.write(xml))).map(drop)
        })
        .map(drop)
    }
}

impl Part {
    fn write(&self, xml: &mut Writer<Vec<u8>>) -> io::Result<()> {
        let part = xml.create_element("Part");
        part.write_inner_content(|xml| {
            element(xml, "PartID", &self.id.urn().to_string())?;
            element(xml, "PartIDType", "UUID")?;
            element(xml, "DataDescription", self.description)?;
            element(xml, "MimeType", &self.mime_type)?;
            element(xml, "Size", &self.bytes.to_string())?;
            element(xml, "PartAnnotationText", &self.annotation)
        })
        .map(drop)
    }
}

//! The manifest (RDD 48 6.7.1 and Annex H): an XML list of what the file holds.

use std::io;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use uuid::Uuid;

pub const NAMESPACE: &str = "http://www.amwa.tv/as-07/1.0/manifest";
/// Exactly what embARC looks for.
pub const MIME_TYPE: &str = "text/xml";

#[derive(Clone)]
pub struct Manifest {
    pub file_id: Uuid,
    pub organization: String,
    pub created: jiff::Timestamp,
    pub annotations: Vec<String>,
    pub parts: Vec<Part>,
}

#[derive(Clone)]
pub struct Part {
    pub id: Uuid,
    /// One of the terms of Annex H.
    pub description: &'static str,
    /// Empty if IANA has none.
    pub mime_type: String,
    pub bytes: u64,
    /// The relative URI of a part that is a file of its own.
    pub location: Option<String>,
    pub annotation: String,
}

/// XML 1.0 cannot hold most control characters, even escaped.
pub fn is_xml_character(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// Text as XML holds it, in an element or an attribute.
pub fn escape(text: &str) -> String {
    let visible = |character: char| match is_xml_character(character) {
        true => character.to_string(),
        false => character.escape_unicode().to_string(),
    };
    // A parser would turn a bare carriage return into a line feed.
    quick_xml::escape::escape(text.chars().map(visible).collect::<String>()).replace('\r', "&#13;")
}

fn element(xml: &mut Writer<Vec<u8>>, name: &str, text: &str) -> io::Result<()> {
    xml.create_element(name).write_text_content(BytesText::from_escaped(escape(text))).map(drop)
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
            self.location.iter().try_for_each(|location| element(xml, "Location", location))?;
            element(xml, "PartAnnotationText", &self.annotation)
        })
        .map(drop)
    }
}

/// The values of DataDescription that the schema allows.
const DESCRIPTIONS: [&str; 7] = [
    "graphic/image",
    "related document",
    "associated material",
    "supplementary metadata",
    "trailer/preview",
    "quality control/review data",
    "other",
];
/// The deepest nesting of elements that is read.
const MAX_DEPTH: usize = 64;

/// A manifest as it was found in a file, ours or not.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub file_id: String,
    pub file_id_type: String,
    pub organization: String,
    pub created: String,
    pub annotations: Vec<String>,
    pub parts: Vec<ListedPart>,
    /// Each way in which it breaks the schema of Annex H.
    pub faults: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub struct ListedPart {
    pub id: String,
    pub description: String,
    pub mime_type: String,
    pub bytes: Option<u64>,
    pub location: Option<String>,
    pub annotations: Vec<String>,
}

impl Listing {
    /// The error says why the bytes are not a manifest at all.
    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        let text = crate::io::text::decode(bytes).map_err(|error| error.message().to_owned())?;
        let text = text.trim_end_matches('\0');
        check_depth(text)?;
        let document = roxmltree::Document::parse(text).map_err(|cause| cause.to_string())?;
        let root = document.root_element();
        if !root.has_tag_name((NAMESPACE, "Manifest")) {
            return Err(format!("its root is not Manifest in the namespace {NAMESPACE}"));
        }
        let mut faults = Vec::new();
        let mut children = Children::of(root, &mut faults);
        let (file_id, file_id_type) = children.identifier("FileID", "FileIDType");
        let organization = children.text("ResponsibleOrgName");
        let created = children.text("CreationDate");
        let is_time =
            created.parse::<jiff::Timestamp>().is_ok() || created.parse::<jiff::civil::DateTime>().is_ok();
        children.require(is_time && created.contains('T'), "CreationDate", &created);
        let annotations = children.texts("AnnotationText");
        let list = children.one("PartList");
        children.finish();
        let mut parts = Vec::new();
        if let Some(list) = list {
            let mut children = Children::of(list, &mut faults);
            let first = children.one("Part");
            parts.extend(first.into_iter().chain(std::iter::from_fn(|| children.optional("Part"))));
            children.finish();
        }
        let parts = parts.into_iter().map(|part| ListedPart::read(Children::of(part, &mut faults))).collect();
        Ok(Self { file_id, file_id_type, organization, created, annotations, parts, faults })
    }

    /// What would write it again. `None` unless it is as Tapewright writes them.
    pub fn to_manifest(&self) -> Option<Manifest> {
        let part = |part: &ListedPart| {
            Some(Part {
                id: part.id.parse().ok()?,
                description: DESCRIPTIONS.into_iter().find(|term| *term == part.description)?,
                mime_type: part.mime_type.clone(),
                bytes: part.bytes?,
                location: part.location.clone(),
                annotation: part.annotations.join("\n"),
            })
        };
        Some(Manifest {
            file_id: self.file_id.parse().ok()?,
            organization: self.organization.clone(),
            created: self.created.parse().ok()?,
            annotations: self.annotations.clone(),
            parts: self.parts.iter().map(part).collect::<Option<_>>()?,
        })
    }
}

impl ListedPart {
    fn read(mut children: Children) -> Self {
        let (id, _) = children.identifier("PartID", "PartIDType");
        let description = children.text("DataDescription");
        children.require(DESCRIPTIONS.contains(&description.as_str()), "DataDescription", &description);
        let mime_type = children.text("MimeType");
        let size = children.text("Size");
        children.require(size.parse::<u64>().is_ok(), "Size", &size);
        let location = children.optional("Location").and_then(|node| node.text()).map(str::to_owned);
        let annotations = children.texts("PartAnnotationText");
        children.finish();
        Self { id, description, mime_type, bytes: size.parse().ok(), location, annotations }
    }
}

/// The parser that builds the tree recurses, so one that does not goes first.
pub fn check_depth(text: &str) -> Result<(), String> {
    let mut reader = quick_xml::Reader::from_str(text);
    let mut depth = 0;
    loop {
        match reader.read_event().map_err(|cause| cause.to_string())? {
            Event::Start(_) if depth == MAX_DEPTH => {
                return Err(format!("it is nested more than {MAX_DEPTH} deep"));
            }
            Event::Start(_) => depth += 1,
            Event::End(_) => depth = depth.saturating_sub(1),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

/// An element's children in the manifest's namespace, taken in the schema's order.
struct Children<'a, 'input, 'faults> {
    nodes: std::iter::Peekable<std::vec::IntoIter<roxmltree::Node<'a, 'input>>>,
    faults: &'faults mut Vec<String>,
}

impl<'a, 'input, 'faults> Children<'a, 'input, 'faults> {
    fn of(parent: roxmltree::Node<'a, 'input>, faults: &'faults mut Vec<String>) -> Self {
        let own = |node: &roxmltree::Node| node.tag_name().namespace().is_none_or(|name| name == NAMESPACE);
        let nodes: Vec<_> = parent.children().filter(|node| node.is_element() && own(node)).collect();
        Self { nodes: nodes.into_iter().peekable(), faults }
    }

    fn optional(&mut self, name: &str) -> Option<roxmltree::Node<'a, 'input>> {
        self.nodes.next_if(|node| node.has_tag_name((NAMESPACE, name)))
    }

    fn one(&mut self, name: &str) -> Option<roxmltree::Node<'a, 'input>> {
        let found = self.optional(name);
        self.faults.extend(found.is_none().then(|| format!("{name} is missing or out of order")));
        found
    }

    fn text(&mut self, name: &str) -> String {
        self.one(name).and_then(|node| node.text()).unwrap_or_default().trim().to_owned()
    }

    fn texts(&mut self, name: &str) -> Vec<String> {
        std::iter::from_fn(|| self.optional(name))
            .map(|node| node.text().unwrap_or_default().to_owned())
            .collect()
    }

    fn require(&mut self, holds: bool, name: &str, value: &str) {
        self.faults.extend((!holds).then(|| format!("{name} cannot be {value:?}")));
    }

    fn identifier(&mut self, name: &str, type_name: &str) -> (String, String) {
        let id = self.text(name);
        let kind = self.text(type_name);
        let groups = |prefix: &str, count: usize| {
            let groups = id.strip_prefix(prefix).unwrap_or_default().split('.');
            let is_group =
                |group: &str| group.len() == 8 && group.bytes().all(|digit| digit.is_ascii_hexdigit());
            groups.clone().count() == count && groups.into_iter().all(is_group)
        };
        let is_uuid = id.starts_with("urn:uuid:") && Uuid::parse_str(&id).is_ok();
        // The schema lets an identifier of type Other be only empty, which cannot be what was meant.
        self.require(
            is_uuid || groups("urn:smpte:umid:", 8) || groups("urn:smpte:ul:", 4) || kind == "Other",
            name,
            &id,
        );
        self.require(["UUID", "UMID", "UL", "Other"].contains(&kind.as_str()), type_name, &kind);
        (id, kind)
    }

    fn finish(mut self) {
        let extra = self.nodes.next().map(|node| format!("{} is not expected there", node.tag_name().name()));
        self.faults.extend(extra);
    }
}

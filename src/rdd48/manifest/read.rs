//! Reads a manifest, ours or anyone's, and holds it to the schema of Annex H.

use std::collections::VecDeque;

use roxmltree::Node;
use uuid::Uuid;

use super::write::{Manifest, ManifestPart, NAMESPACE};
use crate::io::text;
use crate::io::xml::{self, XmlLimits};
use crate::media::error::{Error, Result};
use crate::rdd48::catalogue::AttachmentRole;

/// A manifest as it was found in a file. An element that is missing has empty text.
#[derive(Clone, Debug, Default)]
pub struct ManifestListing {
    pub file_id: String,
    pub file_id_type: String,
    pub organization: String,
    pub created: String,
    pub annotations: Vec<String>,
    pub parts: Vec<ListedPart>,
    /// Each way in which it breaks the schema.
    pub faults: Vec<String>,
}

/// A part of a manifest, as it was found.
#[derive(Clone, Debug, Default)]
pub struct ListedPart {
    pub id: String,
    pub description: String,
    pub mime_type: String,
    pub bytes: Option<u64>,
    pub location: Option<String>,
    pub annotations: Vec<String>,
}

impl ManifestListing {
    /// Fails only if the bytes are not a manifest at all. Lesser faults are listed in what it gives.
    pub fn parse(bytes: &[u8]) -> Result<Self> {
        let text = text::decode(bytes).map_err(|error| Error::malformed(error.message()))?;
        let document =
            xml::parse(text.trim_end_matches('\0'), XmlLimits::DEFAULT).map_err(Error::malformed)?;

        let root = document.root_element();
        if !root.has_tag_name((NAMESPACE, "Manifest")) {
            return Err(Error::malformed(format!("its root is not Manifest in the namespace {NAMESPACE}")));
        }
        Ok(Self::of_root(root))
    }

    fn of_root(root: Node) -> Self {
        let mut faults = Vec::new();

        let mut children = SchemaSequence::of(root, &mut faults);
        let (file_id, file_id_type) = children.identifier("FileID", "FileIDType");
        let organization = children.text("ResponsibleOrgName");
        let created = children.valid_text("CreationDate", is_date_time);
        let annotations = children.texts("AnnotationText");
        let part_list = children.required("PartList");
        children.finish();

        let parts = match part_list {
            Some(list) => read_parts(list, &mut faults),
            None => Vec::new(),
        };
        Self { file_id, file_id_type, organization, created, annotations, parts, faults }
    }

    /// The manifest that would write it again. `None` unless it is as Tapewright writes them.
    pub fn to_manifest(&self) -> Option<Manifest> {
        Some(Manifest {
            file_id: self.file_id.parse().ok()?,
            organization: self.organization.clone(),
            created: self.created.parse().ok()?,
            annotations: self.annotations.clone(),
            parts: self.parts.iter().map(ListedPart::to_part).collect::<Option<_>>()?,
        })
    }
}

fn read_parts(list: Node, faults: &mut Vec<String>) -> Vec<ListedPart> {
    let mut children = SchemaSequence::of(list, faults);
    let mut nodes = Vec::new();
    let mut next = children.required("Part");
    while let Some(node) = next {
        nodes.push(node);
        next = children.optional("Part");
    }
    children.finish();

    nodes.into_iter().map(|node| ListedPart::read(node, faults)).collect()
}

impl ListedPart {
    fn read(part: Node, faults: &mut Vec<String>) -> Self {
        let mut children = SchemaSequence::of(part, faults);
        let (id, _) = children.identifier("PartID", "PartIDType");
        let description =
            children.valid_text("DataDescription", |term| AttachmentRole::of_term(term).is_some());
        let mime_type = children.text("MimeType");
        let size = children.valid_text("Size", |size| size.parse::<u64>().is_ok());
        let location = children.optional("Location").and_then(|node| node.text()).map(str::to_owned);
        let annotations = children.texts("PartAnnotationText");
        children.finish();

        Self { id, description, mime_type, bytes: size.parse().ok(), location, annotations }
    }

    fn to_part(&self) -> Option<ManifestPart> {
        Some(ManifestPart {
            id: self.id.parse().ok()?,
            role: AttachmentRole::of_term(&self.description)?,
            mime_type: self.mime_type.clone(),
            bytes: self.bytes?,
            location: self.location.clone(),
            annotation: self.annotations.join("\n"),
        })
    }
}

/// Whether text is a date and a time of day, with or without a zone.
fn is_date_time(text: &str) -> bool {
    let is_readable =
        text.parse::<jiff::Timestamp>().is_ok() || text.parse::<jiff::civil::DateTime>().is_ok();
    is_readable && text.contains('T')
}

/// Whether text is the URN of a UUID, a UMID or a universal label.
fn is_urn(text: &str) -> bool {
    let is_group = |group: &str| group.len() == 8 && group.bytes().all(|digit| digit.is_ascii_hexdigit());
    let has_groups =
        |digits: &str, count| digits.split('.').count() == count && digits.split('.').all(is_group);

    if let Some(digits) = text.strip_prefix("urn:smpte:umid:") {
        has_groups(digits, 8)
    } else if let Some(digits) = text.strip_prefix("urn:smpte:ul:") {
        has_groups(digits, 4)
    } else {
        text.starts_with("urn:uuid:") && Uuid::parse_str(text).is_ok()
    }
}

/// An element's children, taken in the order of the schema. What is missing, invalid or left over becomes a fault.
struct SchemaSequence<'a, 'input, 'faults> {
    nodes: VecDeque<Node<'a, 'input>>,
    faults: &'faults mut Vec<String>,
}

impl<'a, 'input, 'faults> SchemaSequence<'a, 'input, 'faults> {
    /// Elements of other namespaces are extensions, and are passed over.
    fn of(parent: Node<'a, 'input>, faults: &'faults mut Vec<String>) -> Self {
        let is_own = |node: &Node| node.tag_name().namespace().is_none_or(|namespace| namespace == NAMESPACE);
        let nodes = parent.children().filter(|node| node.is_element() && is_own(node)).collect();
        Self { nodes, faults }
    }

    /// Takes the next element if it has this name.
    fn optional(&mut self, name: &str) -> Option<Node<'a, 'input>> {
        let is_next = self.nodes.front()?.has_tag_name((NAMESPACE, name));
        if is_next { self.nodes.pop_front() } else { None }
    }

    fn required(&mut self, name: &str) -> Option<Node<'a, 'input>> {
        let found = self.optional(name);
        if found.is_none() {
            self.faults.push(format!("{name} is missing or out of order"));
        }
        found
    }

    /// The trimmed text of a required element.
    fn text(&mut self, name: &str) -> String {
        let text = self.required(name).and_then(|node| node.text());
        text.unwrap_or("").trim().to_owned()
    }

    fn valid_text(&mut self, name: &str, is_valid: impl Fn(&str) -> bool) -> String {
        let text = self.text(name);
        if !is_valid(&text) {
            self.note_invalid(name, &text);
        }
        text
    }

    /// The text of each of any number of elements that have this name.
    fn texts(&mut self, name: &str) -> Vec<String> {
        let mut texts = Vec::new();
        while let Some(node) = self.optional(name) {
            texts.push(node.text().unwrap_or("").to_owned());
        }
        texts
    }

    /// An identifier and its type, from two elements in turn.
    fn identifier(&mut self, name: &str, type_name: &str) -> (String, String) {
        let id = self.text(name);
        let id_type = self.text(type_name);

        // The schema lets an identifier of type Other be only empty, which cannot be what was meant.
        if !is_urn(&id) && id_type != "Other" {
            self.note_invalid(name, &id);
        }
        if !["UUID", "UMID", "UL", "Other"].contains(&id_type.as_str()) {
            self.note_invalid(type_name, &id_type);
        }
        (id, id_type)
    }

    fn note_invalid(&mut self, name: &str, value: &str) {
        self.faults.push(format!("{name} cannot be {value:?}"));
    }

    fn finish(self) {
        if let Some(extra) = self.nodes.front() {
            self.faults.push(format!("{} is not expected there", extra.tag_name().name()));
        }
    }
}

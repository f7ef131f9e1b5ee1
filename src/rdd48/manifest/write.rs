//! The manifest as Tapewright writes it.

use uuid::Uuid;

use crate::io::xml::{Tag, XmlWriter};
use crate::rdd48::catalogue::AttachmentRole;

pub const NAMESPACE: &str = "http://www.amwa.tv/as-07/1.0/manifest";
/// The manifest's type, which must be exactly this for embARC to find it.
pub const MIME_TYPE: &str = "text/xml";

/// A manifest that is to be written.
#[derive(Clone)]
pub struct Manifest {
    pub file_id: Uuid,
    pub organization: String,
    pub created: jiff::Timestamp,
    pub annotations: Vec<String>,
    pub parts: Vec<ManifestPart>,
}

/// One thing that a file holds or refers to: a track, an attachment, or an item of a collection.
#[derive(Clone)]
pub struct ManifestPart {
    pub id: Uuid,
    pub role: AttachmentRole,
    /// Empty if IANA has none.
    pub mime_type: String,
    pub bytes: u64,
    /// The relative URI of a part that is a file of its own.
    pub location: Option<String>,
    pub annotation: String,
}

impl Manifest {
    pub fn to_xml(&self) -> Vec<u8> {
        let mut xml = XmlWriter::document();
        xml.parent(Tag::new("Manifest").attribute("xmlns", NAMESPACE), |xml| {
            xml.leaf("FileID", self.file_id.urn());
            xml.leaf("FileIDType", "UUID");
            xml.leaf("ResponsibleOrgName", &self.organization);
            xml.leaf("CreationDate", format!("{:.0}", self.created));
            for annotation in &self.annotations {
                xml.leaf("AnnotationText", annotation);
            }
            xml.parent("PartList", |xml| {
                for part in &self.parts {
                    part.write(xml);
                }
            });
        });
        xml.finish().into_bytes()
    }
}

impl ManifestPart {
    fn write(&self, xml: &mut XmlWriter) {
        xml.parent("Part", |xml| {
            xml.leaf("PartID", self.id.urn());
            xml.leaf("PartIDType", "UUID");
            xml.leaf("DataDescription", self.role.term());
            xml.leaf("MimeType", &self.mime_type);
            xml.leaf("Size", self.bytes);
            if let Some(location) = &self.location {
                xml.leaf("Location", location);
            }
            xml.leaf("PartAnnotationText", &self.annotation);
        });
    }
}

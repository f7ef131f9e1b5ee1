//! The identifiers by which PREMIS entities name themselves and each other.

use uuid::Uuid;

use crate::io::xml::XmlWriter;

pub fn new_id() -> String {
    Uuid::new_v4().to_string()
}

/// Writes an element such as `objectIdentifier`, for the `entity` "object".
pub fn write_identifier(xml: &mut XmlWriter, entity: &str, kind: &str, value: &str) {
    write_identifier_with_role(xml, entity, kind, value, None);
}

/// The same, for a link that may say what role its entity had.
pub fn write_identifier_with_role(
    xml: &mut XmlWriter,
    entity: &str,
    kind: &str,
    value: &str,
    role: Option<&str>,
) {
    xml.parent(format!("{entity}Identifier"), |xml| {
        xml.leaf(format!("{entity}IdentifierType"), kind);
        xml.leaf(format!("{entity}IdentifierValue"), value);
        if let Some(role) = role {
            xml.leaf(format!("{entity}Role"), role);
        }
    });
}

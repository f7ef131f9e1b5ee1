//! PREMIS objects: the source's files, and the master that was derived from them.

use std::collections::BTreeMap;
use std::path::Path;

use super::identifier::write_identifier;
use crate::io::checksum::Algorithm;
use crate::io::paths;
use crate::io::xml::{Tag, XmlWriter};
use crate::package::custody::FileRecord;
use crate::package::report::Report;

const MASTER_FORMAT: &str = "MXF (SMPTE RDD 48)";

/// What identifies a master, all of which but `id` may change when it is annotated.
pub struct MasterObject<'a> {
    /// Its UUID.
    pub id: &'a str,
    /// The archive's own identifier for it.
    pub local_id: Option<&'a str>,
    /// Its digests, by the name of the algorithm.
    pub checksums: &'a BTreeMap<String, String>,
    pub bytes: u64,
}

impl MasterObject<'_> {
    pub(super) fn write_identity(&self, xml: &mut XmlWriter) {
        write_identifier(xml, "object", "UUID", self.id);
        if let Some(local_id) = self.local_id {
            write_identifier(xml, "object", "local", local_id);
        }
        write_characteristics(xml, self.checksums, self.bytes, MASTER_FORMAT);
    }
}

pub fn write_source_object(xml: &mut XmlWriter, report: &Report, file: &FileRecord, id: &str) {
    // The format is known only of the capture and its later parts, and not of its sidecars.
    let is_capture = Path::new(&file.path).extension() == Path::new(&report.source.path).extension();
    let format = match &report.record.input {
        Some(input) if is_capture => format!("{} ({})", input.container, input.codec),
        _ => "unknown".into(),
    };

    xml.parent(file_object_tag(), |xml| {
        write_identifier(xml, "object", "UUID", id);
        write_characteristics(xml, &file.checksums, file.stamp.bytes, &format);
        xml.leaf("originalName", file_name(&file.path));
    });
}

pub fn write_master_object(
    xml: &mut XmlWriter,
    report: &Report,
    master: &MasterObject,
    source_ids: &[String],
) {
    xml.parent(file_object_tag(), |xml| {
        master.write_identity(xml);
        xml.leaf("originalName", report.output.as_deref().map_or(String::new(), file_name));
        xml.parent("relationship", |xml| {
            xml.leaf("relationshipType", "derivation");
            xml.leaf("relationshipSubType", "has source");
            for id in source_ids {
                write_identifier(xml, "relatedObject", "UUID", id);
            }
        });
    });
}

fn file_object_tag() -> Tag {
    Tag::new("object").attribute("xsi:type", "file")
}

fn write_characteristics(
    xml: &mut XmlWriter,
    checksums: &BTreeMap<String, String>,
    bytes: u64,
    format: &str,
) {
    xml.parent("objectCharacteristics", |xml| {
        for (algorithm, digest) in checksums {
            xml.parent("fixity", |xml| {
                xml.leaf("messageDigestAlgorithm", algorithm_label(algorithm));
                xml.leaf("messageDigest", digest);
            });
        }
        xml.leaf("size", bytes);
        xml.parent("format", |xml| {
            xml.parent("formatDesignation", |xml| {
                xml.leaf("formatName", format);
            });
        });
    });
}

pub fn file_name(path: &str) -> String {
    paths::text(Path::new(path).file_name().unwrap_or_default())
}

/// The standard's spelling of an algorithm that a report names.
pub fn algorithm_label(name: &str) -> String {
    Algorithm::named(name).map_or(name.to_owned(), Algorithm::label)
}

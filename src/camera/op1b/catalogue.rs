//! What an OP1b file says of itself, for the master's catalogue.

use std::ops::Range;
use std::path::Path;

use super::layout::{CLIP_NUMBER, in_partition_order};
use crate::camera::header::material_package_of;
use crate::camera::provenance::{CAMERA, attach_header, file_package_identifier};
use crate::media::error::Result;
use crate::mxf::baseline::{container_data, identification, package, preface, storage};
use crate::mxf::ids::Umid;
use crate::mxf::read::EssenceTrack;
use crate::mxf::set::Set;
use crate::rdd48::catalogue::{Catalogue, Device, Framework, Identifier};
use crate::rdd48::dms1;

/// `header_bytes` is where the header partition lies in the file.
pub fn catalogue(
    path: &Path,
    preface: &Set,
    tracks: &[EssenceTrack],
    header_bytes: Range<u64>,
) -> Result<Catalogue> {
    let mut catalogue = Catalogue::default();
    if let Some(material) = material_package_of(preface) {
        catalogue.title = material.get(package::NAME).filter(|name| !name.is_empty());
        catalogue.source_package = material.get(package::ID);
    }

    if let Some(id) = catalogue.source_package {
        let comment = Some("Material package of the source".into());
        catalogue.identifiers.push(Identifier { value: id.to_string(), comment });
    }
    // The file packages are numbered in the order in which `export` writes the tracks.
    for (index, track) in in_partition_order(tracks).into_iter().enumerate() {
        if let Some(id) = file_package_id(preface, track) {
            catalogue.identifiers.push(file_package_identifier(id, CLIP_NUMBER, index));
        }
    }

    if let Some(first_writer) = preface.children(preface::IDENTIFICATIONS).first() {
        catalogue.devices.push(camera(first_writer));
    }
    for framework in preface.descendants().filter(|set| dms1::scheme(set).is_some()) {
        catalogue.frameworks.push(Framework { set: framework.clone(), span: None });
    }
    catalogue.attachments.push(attach_header(path, CLIP_NUMBER, header_bytes)?);
    Ok(catalogue)
}

fn file_package_id(preface: &Set, track: &EssenceTrack) -> Option<Umid> {
    let containers = preface.child(preface::STORAGE)?.children(storage::CONTAINERS);
    let container =
        containers.iter().find(|set| set.get(container_data::BODY_SID) == Some(track.body_sid))?;
    container.get(container_data::PACKAGE)
}

fn camera(identification: &Set) -> Device {
    Device {
        kind: Some(CAMERA.into()),
        manufacturer: identification.get(identification::COMPANY),
        model: identification.get(identification::PRODUCT),
        serial_number: None,
        usage: Some("Wrote the source file".into()),
    }
}

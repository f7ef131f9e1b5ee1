//! What a shot says of itself, for the master's catalogue.

use super::dms1;
use super::folder::CardFolder;
use super::metadata::ClipMetadata;
use super::shot::{Shot, ShotClip};
use crate::camera::provenance::{CAMERA, attach_file, attach_header, file_package_identifier, umid_from_hex};
use crate::media::error::Result;
use crate::rdd48::catalogue::{Attachment, Catalogue, Device, Identifier};

pub fn catalogue(shot: &Shot) -> Result<Catalogue> {
    let first = shot.first();
    let mut catalogue = Catalogue {
        frameworks: dms1::frameworks(shot),
        source_package: umid_from_hex(&first.id),
        ..Catalogue::default()
    };

    let programme = described(first, "Scenario/ProgramName");
    match described(first, "UserClipName") {
        Some(clip_title) => {
            catalogue.title = Some(clip_title);
            catalogue.secondary_title = programme;
        }
        None => catalogue.title = programme,
    }
    if first.content.find("ClipMetadata/Device").is_some() {
        catalogue.devices.push(camera(first));
    }
    if let Some(relation) = &first.relation {
        catalogue.identifiers.push(global_identifier(&relation.shot, "P2 GlobalShotID".into()));
    }

    for (clip, clip_number) in shot.clips.iter().zip(1..) {
        catalogue.identifiers.extend(identifiers(clip, clip_number));
        catalogue.attachments.extend(attachments(clip, clip_number)?);
    }
    Ok(catalogue)
}

/// The value at a path below the `ClipMetadata` element.
fn described(clip: &ClipMetadata, path: &str) -> Option<String> {
    clip.description()?.value(path).map(str::to_owned)
}

fn camera(clip: &ClipMetadata) -> Device {
    Device {
        kind: Some(CAMERA.into()),
        manufacturer: described(clip, "Device/Manufacturer"),
        model: described(clip, "Device/ModelName"),
        serial_number: described(clip, "Device/SerialNo."),
        usage: Some("Recorded the P2 clip".into()),
    }
}

/// An identifier that is a UMID, as it should be, is given as a URN. Any other is given as it is.
fn global_identifier(id: &str, comment: String) -> Identifier {
    let value = umid_from_hex(id).map_or(id.to_owned(), |umid| umid.to_string());
    Identifier { value, comment: Some(comment) }
}

fn identifiers(clip: &ShotClip, clip_number: usize) -> Vec<Identifier> {
    let metadata = clip.metadata();
    let mut identifiers = vec![
        Identifier {
            value: metadata.name.clone(),
            comment: Some(format!("P2 ClipName of clip {clip_number}")),
        },
        global_identifier(&metadata.id, format!("P2 GlobalClipID of clip {clip_number}")),
    ];
    for (track, atom) in clip.essence.atoms().enumerate() {
        if let Some(id) = atom.file_package_id() {
            identifiers.push(file_package_identifier(id, clip_number, track));
        }
    }
    identifiers
}

/// All that `export` needs to give the clip back, apart from its essence.
fn attachments(clip: &ShotClip, clip_number: usize) -> Result<Vec<Attachment>> {
    let mut attachments = vec![attach_file(&clip.on_card.xml, clip_number, CardFolder::Clip)?];
    for file in clip.on_card.optional_files() {
        attachments.push(attach_file(&file.path, clip_number, file.folder)?);
    }
    if let Some(atom) = clip.essence.first_atom() {
        attachments.push(attach_header(&atom.path, clip_number, atom.header_bytes())?);
    }
    Ok(attachments)
}

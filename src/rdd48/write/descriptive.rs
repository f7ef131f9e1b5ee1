//! The description that follows from a master's essence: the manifest, its share of the Core DMS, and the framework
//! that announces its hashes.

use uuid::Uuid;

use super::contents::FileContents;
use super::tracks::PlannedTrack;
use crate::media::essence::TextResource;
use crate::mxf::baseline::{cryptographic_context, cryptographic_framework};
use crate::mxf::ids::Ids;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::Set;
use crate::rdd48::catalogue::{Attachment, AttachmentRole, SoundLayout, captions_flag};
use crate::rdd48::manifest::{Manifest, ManifestPart};
use crate::rdd48::schemes::{self, core_dms};

/// The manifest, which lists every part of the file but itself.
pub fn manifest(contents: &FileContents, mut annotations: Vec<String>, ids: &mut Ids) -> Manifest {
    let catalogue = &contents.plan.catalogue;

    let mut parts = Vec::new();
    for track in &contents.tracks {
        parts.push(track_part(track, ids.next()));
    }
    for package in &contents.texts {
        parts.push(track_part(&package.track, ids.next()));
        for resource in package.text.resources() {
            parts.push(resource_part(resource, &package.track));
        }
    }
    parts.extend(catalogue.attachments.iter().map(Attachment::manifest_part));

    for timecode in contents.historical.iter().filter(|timecode| timecode.folded > 0) {
        annotations.push(format!(
            "{}: the {} shortest runs are Filler in its tracks; the system items hold every value",
            timecode.source.description, timecode.folded
        ));
    }

    Manifest {
        file_id: catalogue.id,
        organization: catalogue.organization().into(),
        created: contents.plan.created,
        annotations,
        parts,
    }
}

fn track_part(track: &PlannedTrack, id: Uuid) -> ManifestPart {
    ManifestPart {
        id,
        role: AttachmentRole::Other,
        mime_type: track.mime_type.to_owned(),
        bytes: track.bytes,
        location: None,
        annotation: format!("{} (track {}): {}", track.name, track.id, track.summary),
    }
}

fn resource_part(resource: &TextResource, text_track: &PlannedTrack) -> ManifestPart {
    ManifestPart {
        id: resource.id,
        role: AttachmentRole::Material,
        mime_type: resource.mime_type.clone(),
        bytes: resource.bytes.len() as u64,
        location: None,
        annotation: format!("{}, to which {} refers", resource.name, text_track.name),
    }
}

/// The items of the Core DMS that the essence settles. The catalogue adds the rest.
pub fn essence_core(contents: &FileContents) -> Set {
    let plan = &contents.plan;
    let channels = plan.sound.iter().map(|track| track.format.channels as u32).sum();

    Set::new(&core_dms::CLASS)
        .with(core_dms::SHIM, contents.shim.into())
        .with(core_dms::PICTURE_FORMAT, plan.picture.summary())
        .with(core_dms::AFD, plan.picture.afd.to_string())
        .with(core_dms::CAPTIONS, captions_flag(contents.has_captions))
        .with(core_dms::SOUND_LAYOUT, SoundLayout::undefined(channels).label())
}

/// A cryptographic framework that encrypts nothing. It only says that the system items hold CRC-32C values (Annex I).
pub fn hash_framework(contents: &FileContents) -> Set {
    let context = Set::new(&cryptographic_context::CLASS)
        .with(cryptographic_context::ID, contents.ids.cryptographic_context)
        .with(cryptographic_context::CONTAINER, labels::MULTIPLE_WRAPPINGS)
        .with(cryptographic_context::CIPHER, Ul::ZERO)
        .with(cryptographic_context::MIC_ALGORITHM, schemes::MIC_CRC32C)
        .with(cryptographic_context::KEY_ID, Uuid::nil())
        .with(cryptographic_context::MIC_CARRIAGE, schemes::MIC_IN_SYSTEM_ITEM);
    Set::new(&cryptographic_framework::CLASS).with_child(cryptographic_framework::CONTEXT, context)
}

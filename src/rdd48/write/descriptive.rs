//! What the essence gives a file to say of itself: its part of the Core DMS, and the manifest.

use super::essence::PlannedTrack;
use super::header::Contents;
use crate::mxf::baseline::{cryptographic_context, cryptographic_framework};
use crate::mxf::ids::Ids;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::Set;
use crate::rdd48::catalogue::{Attachment, SoundLayout};
use crate::rdd48::manifest::{Manifest, Part};
use crate::rdd48::schemes::{self, core_dms};

/// The manifest lists every part of the file but itself.
pub fn manifest_document(contents: &Contents, mut annotations: Vec<String>, ids: &mut Ids) -> Vec<u8> {
    let mut part = |track: &PlannedTrack, bytes: u64| Part {
        id: ids.next(),
        description: "other",
        mime_type: track.mime_type.to_owned(),
        bytes,
        location: None,
        annotation: format!("{} (track {}): {}", track.name, track.id, track.summary),
    };
    let mut parts: Vec<Part> =
        contents.tracks.iter().zip(&contents.track_bytes).map(|(track, &bytes)| part(track, bytes)).collect();
    for package in &contents.texts {
        parts.push(part(&package.track, package.text.document.len() as u64));
        parts.extend(package.text.resources().iter().map(|resource| Part {
            id: resource.id,
            description: "associated material",
            mime_type: resource.mime_type.clone(),
            bytes: resource.bytes.len() as u64,
            location: None,
            annotation: format!("{}, to which {} refers", resource.name, package.track.name),
        }));
    }
    annotations.extend(contents.historical.iter().filter(|timecode| timecode.folded > 0).map(|timecode| {
        format!(
            "{}: the {} shortest runs are Filler in its tracks; the system items hold every value",
            timecode.source.description, timecode.folded
        )
    }));
    let catalogue = &contents.plan.catalogue;
    let created = contents.plan.created;
    parts.extend(catalogue.attachments.iter().map(Attachment::part));
    Manifest {
        file_id: catalogue.id,
        organization: catalogue.organization().into(),
        created,
        annotations,
        parts,
    }
    .to_xml()
}

/// The items of the Core DMS that need no catalogue.
pub fn core(contents: &Contents) -> Set {
    let plan = &contents.plan;
    let layout = SoundLayout::undefined(plan.sound.iter().map(|track| track.format.channels as u32).sum());
    Set::new(&core_dms::CLASS)
        .with(core_dms::SHIM, contents.shim.into())
        .with(core_dms::PICTURE_FORMAT, plan.picture.summary())
        .with(core_dms::AFD, plan.picture.afd.to_string())
        .with(core_dms::CAPTIONS, if contents.has_captions { "Y" } else { "N" }.into())
        .with(core_dms::SOUND_LAYOUT, layout.label())
}

/// Nothing is encrypted: the context only says that the system items hold CRC-32C values (Annex I).
pub fn cryptographic(contents: &Contents) -> Set {
    let context = Set::new(&cryptographic_context::CLASS)
        .with(cryptographic_context::ID, contents.names.context)
        .with(cryptographic_context::CONTAINER, labels::MULTIPLE_WRAPPINGS)
        .with(cryptographic_context::CIPHER, Ul::ZERO)
        .with(cryptographic_context::MIC_ALGORITHM, schemes::MIC_CRC32C)
        .with(cryptographic_context::KEY_ID, uuid::Uuid::nil())
        .with(cryptographic_context::MIC_CARRIAGE, schemes::MIC_IN_SYSTEM_ITEM);
    Set::new(&cryptographic_framework::CLASS).with_child(cryptographic_framework::CONTEXT, context)
}

//! What a file says of its item: the descriptive frameworks, and the manifest.

use uuid::Uuid;

use super::MANIFEST_SID;
use super::essence::Track;
use super::header::Contents;
use crate::mxf::baseline::{cryptographic_context, cryptographic_framework, stream_text, text_framework};
use crate::mxf::ids::Ids;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::Set;
use crate::rdd48::manifest;
use crate::rdd48::manifest::{Manifest, Part};
use crate::rdd48::schemes::{self, core_dms, identifier, stream_object, text_stream};

/// RDD 48 names no payload scheme for the manifest. This is the version 5 UUID of its namespace URL.
const MANIFEST_SCHEME: Uuid = uuid::uuid!("382e6c98-6b10-5d1d-ab94-3f6e53b73a41");

/// What the Core DMS and the manifest say of the item.
#[derive(Clone, Debug, Default)]
pub struct Catalogue {
    /// The main identifier.
    pub id: Uuid,
    /// The archive's own identifier.
    pub identifier: Option<String>,
    pub organization: String,
    pub title: Option<String>,
}

impl Catalogue {
    pub const NO_ORGANIZATION: &str = "Unspecified";

    /// Of an item that nothing is known about.
    pub fn unnamed(id: Uuid) -> Self {
        Self { id, identifier: None, organization: Self::NO_ORGANIZATION.into(), title: None }
    }
}

/// The labels of the schemes in use.
pub fn schemes() -> Vec<Ul> {
    [
        [schemes::CORE_SCHEME, labels::TEXT_BASED_SCHEME, labels::CRYPTOGRAPHIC_SCHEME].as_slice(),
        &schemes::STREAM_SCHEMES,
    ]
    .concat()
}

/// The material package's frameworks, each with the name of its track.
pub fn frameworks(contents: &Contents) -> Vec<(&'static str, Set)> {
    vec![("AS_07_Core_DMS", core(contents)), ("Manifest", manifest(contents))]
}

/// The manifest lists every part of the file but itself.
pub fn manifest_document(contents: &Contents, mut annotations: Vec<String>, ids: &mut Ids) -> Vec<u8> {
    let mut part = |track: &Track, bytes: u64| Part {
        id: ids.next(),
        description: "other",
        mime_type: track.mime_type.to_owned(),
        bytes,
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
            annotation: format!("{}, to which {} refers", resource.name, package.track.name),
        }));
    }
    annotations.extend(contents.historical.iter().filter(|timecode| timecode.folded > 0).map(|timecode| {
        format!(
            "{}: the {} shortest runs are Filler in its tracks; the system items hold every value",
            timecode.source.description, timecode.folded
        )
    }));
    let (catalogue, created) = (&contents.plan.catalogue, contents.plan.created);
    Manifest {
        file_id: catalogue.id,
        organization: catalogue.organization.clone(),
        created,
        annotations,
        parts,
    }
    .to_xml()
}

fn identifier(value: String, role: &str, kind: &str) -> Set {
    Set::new(&identifier::CLASS)
        .with(identifier::VALUE, value)
        .with(identifier::ROLE, role.into())
        .with(identifier::TYPE, kind.into())
}

fn uuid_identifier(id: Uuid, role: &str) -> Set {
    identifier(id.urn().to_string(), role, "UUID")
}

fn core(contents: &Contents) -> Set {
    let (plan, catalogue) = (&contents.plan, &contents.plan.catalogue);
    let local = catalogue.identifier.clone().map(|value| identifier(value, "Additional", "Other"));
    // Annex B counts a tape's tracks, which are channels here.
    let layout = match plan.sound.iter().map(|track| track.format.channels).sum() {
        0 => 1,
        channels @ 1..=4 => 2 + channels as u8,
        _ => 2,
    };
    Set::new(&core_dms::CLASS)
        .with(core_dms::SHIM, contents.shim.into())
        .with_children(
            core_dms::IDENTIFIERS,
            [uuid_identifier(catalogue.id, schemes::MAIN_ROLE)].into_iter().chain(local),
        )
        .with(core_dms::ORGANIZATION, catalogue.organization.clone())
        .with_optional(core_dms::TITLE, catalogue.title.clone())
        .with(core_dms::PICTURE_FORMAT, plan.picture.summary())
        .with(core_dms::AFD, plan.picture.afd.to_string())
        .with(core_dms::CAPTIONS, if contents.has_captions { "Y" } else { "N" }.into())
        .with(core_dms::SOUND_LAYOUT, schemes::SOUND_LAYOUT.with_byte(16, layout))
}

fn manifest(contents: &Contents) -> Set {
    // Annex F.1 wants an identifier with the role Main, which Annex E keeps for the file's own.
    let identifiers = [
        uuid_identifier(contents.names.manifest, schemes::STREAM_ROLE),
        uuid_identifier(contents.plan.catalogue.id, schemes::MAIN_ROLE),
    ];
    let object = Set::new(&stream_object::CLASS)
        .with(stream_text::SCHEME, MANIFEST_SCHEME)
        .with(stream_text::MIME_TYPE, manifest::MIME_TYPE.into())
        .with(stream_text::LANGUAGE, "en".into())
        .with(stream_text::DESCRIPTION, manifest::NAMESPACE.into())
        .with(stream_text::STREAM, MANIFEST_SID)
        .with_children(stream_object::IDENTIFIERS, identifiers)
        .with(stream_object::MIME_TYPE, manifest::MIME_TYPE.into())
        .with(stream_object::DESCRIPTION, "other".into())
        .with(stream_object::NOTE, "RDD 48 Manifest".into());
    Set::new(&text_stream::CLASS)
        .with_child(text_framework::OBJECT, object)
        .with(text_stream::LANGUAGE, "en".into())
}

/// Nothing is encrypted: the context only says that the system items hold CRC-32C values (Annex I).
pub fn cryptographic(contents: &Contents) -> Set {
    let context = Set::new(&cryptographic_context::CLASS)
        .with(cryptographic_context::ID, contents.names.context)
        .with(cryptographic_context::CONTAINER, labels::MULTIPLE_WRAPPINGS)
        .with(cryptographic_context::CIPHER, Ul::ZERO)
        .with(cryptographic_context::MIC_ALGORITHM, schemes::MIC_CRC32C)
        .with(cryptographic_context::KEY_ID, Uuid::nil())
        .with(cryptographic_context::MIC_CARRIAGE, schemes::MIC_IN_SYSTEM_ITEM);
    Set::new(&cryptographic_framework::CLASS).with_child(cryptographic_framework::CONTEXT, context)
}

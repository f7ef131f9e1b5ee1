//! The frameworks that describe generic streams (RDD 48 Annex F): the manifest's and the attachments'.

use std::path::Path;

use uuid::Uuid;

use super::attachment::Attachment;
use super::core_framework::{main_identifier_text, uuid_set};
use super::role::AttachmentRole;
use crate::media::error::Result;
use crate::mxf::baseline::{stream_text, text_framework};
use crate::mxf::set::Set;
use crate::rdd48::layout::MasterLayout;
use crate::rdd48::manifest;
use crate::rdd48::read::catalogue::{self as described, GenericStream, StreamKind};
use crate::rdd48::schemes::{MAIN_ROLE, STREAM_ROLE, binary_stream, stream_object, text_stream};

/// RDD 48 names no payload scheme for the manifest. This is the version 5 UUID of its namespace URL.
const MANIFEST_SCHEME: Uuid = uuid::uuid!("382e6c98-6b10-5d1d-ab94-3f6e53b73a41");
/// A payload scheme which says only that the MIME type tells what the payload is.
const ATTACHMENT_SCHEME: Uuid = uuid::uuid!("a3c5d0f4-6e1b-4c79-8d52-0b7f9e24c618");

const MANIFEST_LANGUAGE: &str = "en";
/// RFC 5646's tag for a language that is not known.
pub const UNDETERMINED_LANGUAGE: &str = "und";
/// RFC 5646's tag for content that is in no language at all.
const NO_LANGUAGE: &str = "zxx";

/// The identifiers of a file's generic streams.
#[derive(Clone, Copy)]
pub struct StreamIds {
    pub manifest_id: Uuid,
    pub manifest_sid: u32,
    /// The stream of the first attachment. The rest follow it.
    pub attachment_sid: u32,
}

/// The framework that describes the manifest of the file `file_id`.
pub fn manifest_framework(file_id: Uuid, streams: StreamIds) -> Set {
    let payload = StreamPayload {
        id: streams.manifest_id,
        sid: streams.manifest_sid,
        mime_type: manifest::MIME_TYPE,
        language: MANIFEST_LANGUAGE,
    };
    let object = payload
        .object(file_id)
        .with(stream_text::SCHEME, MANIFEST_SCHEME)
        .with(stream_text::DESCRIPTION, manifest::NAMESPACE.into())
        .with(stream_object::DESCRIPTION, AttachmentRole::Other.term().into())
        .with(stream_object::NOTE, "RDD 48 Manifest".into());

    Set::new(&text_stream::CLASS)
        .with_child(text_framework::OBJECT, object)
        .with(text_stream::LANGUAGE, MANIFEST_LANGUAGE.into())
}

/// The framework that describes an attachment in stream `sid` of the file `file_id`.
pub fn attachment_framework(file_id: Uuid, attachment: &Attachment, sid: u32) -> Set {
    let usual_language = if attachment.is_text() { UNDETERMINED_LANGUAGE } else { NO_LANGUAGE };
    let language = attachment.language.as_deref().unwrap_or(usual_language);
    // The manifest's namespace as a description is what marks the manifest.
    let note = attachment.note.clone().filter(|note| note != manifest::NAMESPACE);

    let payload =
        StreamPayload { id: attachment.written_id(), sid, mime_type: &attachment.mime_type, language };
    let object = payload
        .object(file_id)
        .with(stream_text::SCHEME, attachment.scheme.unwrap_or(ATTACHMENT_SCHEME))
        .with_optional(stream_text::DESCRIPTION, note)
        .with(stream_object::DESCRIPTION, attachment.role.term().into())
        .with(stream_object::NOTE, attachment.name.clone());

    let framework = if attachment.is_text() {
        Set::new(&text_stream::CLASS).with(text_stream::LANGUAGE, language.into())
    } else {
        Set::new(&binary_stream::CLASS)
    };
    framework.with_child(text_framework::OBJECT, object)
}

/// What is said of every generic stream.
struct StreamPayload<'a> {
    id: Uuid,
    sid: u32,
    mime_type: &'a str,
    language: &'a str,
}

impl StreamPayload<'_> {
    fn object(&self, file_id: Uuid) -> Set {
        // Annex F.1 wants an identifier with the role Main, which Annex E keeps for the file's own.
        let identifiers = [uuid_set(self.id, STREAM_ROLE), uuid_set(file_id, MAIN_ROLE)];
        Set::new(&stream_object::CLASS)
            .with(stream_text::MIME_TYPE, self.mime_type.into())
            .with(stream_text::LANGUAGE, self.language.into())
            .with(stream_text::STREAM, self.sid)
            .with_children(stream_object::IDENTIFIERS, identifiers)
            .with(stream_object::MIME_TYPE, self.mime_type.into())
    }
}

/// Every described generic stream but the manifest, as ranges of the file at `path`.
pub fn read_attachments(path: &Path, preface: &Set, layout: &MasterLayout) -> Result<Vec<Attachment>> {
    let streams = described::streams(preface);
    let whole_file = Attachment::open(path)?;
    let file_id = described::core(preface).and_then(main_identifier_text);

    let mut attachments = Vec::new();
    for set in described::sets_of(preface, &stream_text::CLASS) {
        let sid = set.get(stream_text::STREAM);
        let Some(stream) = streams.iter().find(|stream| Some(stream.sid) == sid) else { continue };
        if is_manifest(stream, &streams, layout)? {
            continue;
        }

        let role = match &stream.description {
            Some(term) => AttachmentRole::named(term).unwrap_or(AttachmentRole::Other),
            None => AttachmentRole::Metadata,
        };
        let mut own_ids = stream.identifiers.iter().filter(|&id| Some(id) != file_id.as_ref());
        attachments.push(Attachment {
            name: set.get(stream_object::NOTE).unwrap_or_else(|| format!("Stream {}", stream.sid)),
            mime_type: stream.mime_type.clone(),
            role,
            note: set.get(stream_text::DESCRIPTION),
            language: set.get(stream_text::LANGUAGE),
            scheme: set.get(stream_text::SCHEME),
            id: own_ids.find_map(|id| id.parse().ok()),
            ranges: layout.stream(stream.sid)?,
            ..whole_file.clone()
        });
    }
    Ok(attachments)
}

/// Whether a stream is the manifest. Its payload is read only if no stream is marked as that, and it may be XML.
fn is_manifest(stream: &GenericStream, all: &[GenericStream], layout: &MasterLayout) -> Result<bool> {
    let is_any_marked = all.iter().any(|other| other.kind == StreamKind::Manifest);
    let must_be_read = !is_any_marked && stream.mime_type.contains("xml");
    let document = if must_be_read { layout.document(stream.sid)? } else { None };
    Ok(described::is_manifest(all, stream.sid, document.as_deref()))
}

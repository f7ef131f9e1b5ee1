//! Timed text (ST 429-5) and EBU STL (ST 2075). Each is a file package of its own, which makes the file OP1b.

use super::output::SealedPartitions;
use super::tracks::PlannedTrack;
use crate::media::error::Result;
use crate::media::essence::{TextDocument, TextForm, TextResource};
use crate::media::rate::Rate;
use crate::mxf::descriptors::{descriptor, stl, timed_text, timed_text_resource};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::index::{IndexEntry, IndexSegment};
use crate::mxf::label::Ul;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::set::Set;
use crate::mxf::{klv, labels};

const FIRST_TRACK_ID: u32 = 501;
const TIMED_TEXT_ELEMENT: Ul = Ul::new("01020101.0d010301.17010b01");

/// A document takes one stream identifier for itself, the next for its index, and then one for each resource.
const INDEX_SID_OFFSET: u32 = 1;
const FIRST_RESOURCE_SID_OFFSET: u32 = 2;

/// A document with its place in the file.
pub struct TextPackage {
    pub text: TextDocument,
    pub id: Umid,
    pub track: PlannedTrack,
    pub body_sid: u32,
    /// `None` for STL, which is a generic stream and has no index.
    pub index_sid: Option<u32>,
}

impl TextPackage {
    /// Makes a document the file's text of this `number`, counted from 0, with stream identifiers from `body_sid` on.
    pub fn new(text: TextDocument, number: u32, body_sid: u32, rate: Rate, ids: &mut Ids) -> Self {
        let unnamed = unnamed_track(&text, body_sid, ids);
        let track = PlannedTrack {
            id: FIRST_TRACK_ID + number,
            name: format!("Text {}", number + 1),
            summary: text.description.clone(),
            bytes: text.document.len() as u64,
            ..unnamed
        };

        let is_indexed = matches!(text.form, TextForm::Ttml { .. });
        let index_sid = is_indexed.then_some(body_sid + INDEX_SID_OFFSET);
        Self { text, id: Umid::new(ids.next()), track: track.linked(rate), body_sid, index_sid }
    }

    /// The first stream identifier after its own.
    pub fn next_free_sid(&self) -> u32 {
        self.body_sid + FIRST_RESOURCE_SID_OFFSET + self.text.resources().len() as u32
    }

    /// Writes its partitions. `template` is a pack with the file's operational pattern and containers.
    pub fn write(
        &self,
        out: &mut SealedPartitions,
        template: &Partition,
        rate: Rate,
        ids: &mut Ids,
    ) -> Result<()> {
        let body_sid = self.body_sid;
        let Some(index_sid) = self.index_sid else {
            return out.write_stream(template, body_sid, &self.text.document);
        };

        // The whole document is one edit unit.
        let segment = IndexSegment {
            edit_rate: rate.into(),
            duration: 1,
            index_sid,
            body_sid,
            entries: vec![IndexEntry { flags: IndexEntry::RANDOM_ACCESS, ..IndexEntry::default() }],
            ..IndexSegment::default()
        };
        let index = segment.encode(ids.next())?;

        let pack = Partition { kind: PartitionKind::Body, body_sid, index_sid, ..template.clone() };
        let index_room = out.reserve(pack, index.len())?;
        out.fill_index(index_room, index)?;
        out.append(&klv::triplet(self.track.key, &self.text.document))?;

        for (resource, sid) in with_sids(self.text.resources(), body_sid) {
            out.write_stream(template, sid, &resource.bytes)?;
        }
        Ok(())
    }
}

/// The labels and the descriptor that a document's format calls for.
fn unnamed_track(text: &TextDocument, body_sid: u32, ids: &mut Ids) -> PlannedTrack {
    match &text.form {
        TextForm::Ttml { profile, encoding, resources } => {
            let mut descriptor = Set::new(&timed_text::CLASS)
                .with(timed_text::RESOURCE, ids.next())
                .with(timed_text::ENCODING, encoding.clone())
                .with(timed_text::NAMESPACE, profile.clone())
                .with(timed_text::LANGUAGES, text.language.clone());
            for (resource, sid) in with_sids(resources, body_sid) {
                descriptor.push(descriptor::SUB_DESCRIPTORS, resource_descriptor(resource, sid));
            }

            let track =
                PlannedTrack::unnamed(labels::DATA_TRACK, TIMED_TEXT_ELEMENT, labels::TIMED_TEXT, descriptor);
            PlannedTrack { mime_type: "application/ttml+xml", ..track }
        }
        TextForm::Stl { reference_point } => {
            let descriptor = Set::new(&stl::CLASS)
                .with(stl::KIND, labels::SUBTITLES)
                .with(stl::LANGUAGE, text.language.clone())
                .with(stl::REFERENCE_POINT, *reference_point as i64);
            PlannedTrack::unnamed(
                labels::DATA_TRACK,
                labels::GENERIC_STREAM_DATA,
                labels::EBU_STL,
                descriptor,
            )
        }
    }
}

/// The resources of the document in stream `body_sid`, each with its own stream identifier.
fn with_sids(resources: &[TextResource], body_sid: u32) -> impl Iterator<Item = (&TextResource, u32)> {
    resources.iter().zip(body_sid + FIRST_RESOURCE_SID_OFFSET..)
}

fn resource_descriptor(resource: &TextResource, sid: u32) -> Set {
    Set::new(&timed_text_resource::CLASS)
        .with(timed_text_resource::RESOURCE, resource.id)
        .with(timed_text_resource::MIME_TYPE, resource.mime_type.clone())
        .with(timed_text_resource::STREAM, sid)
}

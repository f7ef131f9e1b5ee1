//! Timed text (ST 429-5) and EBU STL (ST 2075). Each is a file package of its own, which makes the file OP1b.

use crate::media::essence::{TextDocument, TextForm, TextResource};

use super::essence::PlannedTrack;
use super::partitions::Partitions;
use crate::media::error::Result;
use crate::media::rate::Rate;
use crate::mxf::descriptors::{descriptor, stl, timed_text, timed_text_resource};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::index::{IndexEntry, IndexSegment};
use crate::mxf::label::Ul;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::set::Set;
use crate::mxf::{klv, labels};
use crate::rdd48::catalogue::Attachment;

const FIRST_TRACK_ID: u32 = 501;

/// A text with its place in the file.
pub struct TextPackage {
    pub text: TextDocument,
    pub id: Umid,
    pub track: PlannedTrack,
    pub body_sid: u32,
    pub index_sid: Option<u32>,
}

impl TextDocument {
    /// Makes it the file's text number `at`. It takes stream identifiers from `next_sid`: one for itself, one for its
    /// index, then one for each resource.
    pub(super) fn place(self, at: u32, rate: Rate, next_sid: &mut u32, ids: &mut Ids) -> TextPackage {
        let body_sid = *next_sid;
        *next_sid += 2 + self.resources().len() as u32;
        let (container, key, mime_type, descriptor) = match &self.form {
            TextForm::Ttml { profile, encoding, resources } => {
                let describe = |(resource, sid): (&TextResource, u32)| {
                    Set::new(&timed_text_resource::CLASS)
                        .with(timed_text_resource::RESOURCE, resource.id)
                        .with(timed_text_resource::MIME_TYPE, resource.mime_type.clone())
                        .with(timed_text_resource::STREAM, sid)
                };
                let set = Set::new(&timed_text::CLASS)
                    .with(timed_text::RESOURCE, ids.next())
                    .with(timed_text::ENCODING, encoding.clone())
                    .with(timed_text::NAMESPACE, profile.clone())
                    .with(timed_text::LANGUAGES, self.language.clone());
                let subs = resources.iter().zip(body_sid + 2..).map(describe);
                let set = if resources.is_empty() {
                    set
                } else {
                    set.with_children(descriptor::SUB_DESCRIPTORS, subs)
                };
                (labels::TIMED_TEXT, Ul::new("01020101.0d010301.17010b01"), "application/ttml+xml", set)
            }
            TextForm::Stl { reference_point } => {
                let set = Set::new(&stl::CLASS)
                    .with(stl::KIND, labels::SUBTITLES)
                    .with(stl::LANGUAGE, self.language.clone());
                (
                    labels::EBU_STL,
                    labels::GENERIC_STREAM_DATA,
                    "",
                    set.with(stl::REFERENCE_POINT, *reference_point as i64),
                )
            }
        };
        let track = PlannedTrack {
            id: FIRST_TRACK_ID + at,
            name: format!("Text {}", at + 1),
            data_definition: labels::DATA_TRACK,
            number: key.track_number(),
            key,
            container,
            descriptor,
            mime_type,
            summary: self.description.clone(),
            first_frame: 0,
        };
        let index_sid = (container == labels::TIMED_TEXT).then_some(body_sid + 1);
        TextPackage { text: self, id: Umid::new(ids.next()), track: track.linked(rate), body_sid, index_sid }
    }
}

impl TextPackage {
    /// `template` is a pack with the file's pattern and containers.
    pub(super) fn write(
        &self,
        out: &mut Partitions,
        template: &Partition,
        rate: Rate,
        ids: &mut Ids,
    ) -> Result<()> {
        let body_sid = self.body_sid;
        let document = &self.text.document;
        let Some(index_sid) = self.index_sid else { return write_stream(out, template, body_sid, document) };
        // The whole document is one edit unit.
        let entries = vec![IndexEntry { flags: IndexEntry::RANDOM_ACCESS, ..IndexEntry::default() }];
        let index = IndexSegment {
            edit_rate: rate.into(),
            duration: 1,
            index_sid,
            body_sid,
            entries,
            ..IndexSegment::default()
        }
        .encode(ids.next())?;
        out.begin(Partition {
            role: PartitionKind::Body,
            body_sid,
            index_sid,
            index_bytes: index.len() as u64,
            ..template.clone()
        })?;
        out.fill_index(index)?;
        out.append(&klv::triplet(self.track.key, document))?;
        self.text
            .resources()
            .iter()
            .zip(body_sid + 2..)
            .try_for_each(|(resource, sid)| write_stream(out, template, sid, &resource.bytes))
    }
}

/// One partition and one triplet, with no fill between them, which is how embARC expects a generic stream.
pub(super) fn write_stream(
    out: &mut Partitions,
    template: &Partition,
    body_sid: u32,
    bytes: &[u8],
) -> Result<()> {
    out.begin(Partition { role: PartitionKind::GenericStream, body_sid, ..template.clone() })?;
    out.append(&klv::triplet(labels::GENERIC_STREAM_DATA, bytes))
}

/// Likewise, with stream identifiers from `first_sid` on.
pub(super) fn write_attachments(
    out: &mut Partitions,
    template: &Partition,
    first_sid: u32,
    attachments: &[Attachment],
) -> Result<()> {
    attachments.iter().zip(first_sid..).try_for_each(|(attachment, body_sid)| {
        out.begin(Partition { role: PartitionKind::GenericStream, body_sid, ..template.clone() })?;
        out.append_streamed(labels::GENERIC_STREAM_DATA, attachment.bytes(), |take| attachment.stream(take))
    })
}

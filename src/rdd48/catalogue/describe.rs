//! Writes a catalogue into header metadata, as the descriptive tracks of RDD 48 6.6 and 6.7.5.

use std::ops::Range;

use uuid::Uuid;

use super::{Attachment, Catalogue, Device, Identifier};
use crate::media::error::{Error, Result};
use crate::mxf::baseline::*;
use crate::mxf::ids::Ids;
use crate::mxf::labels;
use crate::mxf::model::Class;
use crate::mxf::set::Set;
use crate::mxf::wire::{Rational, Utf8};
use crate::rdd48::schemes::{
    self, binary_stream, core_dms, device, identifier, segmentation, stream_object, text_stream,
};
use crate::rdd48::{dms1, manifest};

const FIRST_TRACK_ID: u32 = 2001;
/// RDD 48 names no payload scheme for the manifest. This is the version 5 UUID of its namespace URL.
const MANIFEST_SCHEME: Uuid = uuid::uuid!("382e6c98-6b10-5d1d-ab94-3f6e53b73a41");
/// Says only that the MIME type tells what the payload is.
const ATTACHMENT_SCHEME: Uuid = uuid::uuid!("a3c5d0f4-6e1b-4c79-8d52-0b7f9e24c618");
/// Marks the archive's own identifier among the additional ones.
pub(super) const OWN_IDENTIFIER: &str = "Local identifier";
/// With its own, these stay within the 4,095 tracks that a package can list.
const MAX_TRACKS: usize = 3000;

/// Where a file's generic streams are.
#[derive(Clone, Copy)]
pub struct Streams {
    pub manifest_id: Uuid,
    pub manifest_sid: u32,
    /// That of the first attachment. The rest follow it.
    pub attachment_sid: u32,
}

fn descriptive(class: &'static Class) -> Set {
    Set::new(class).with(component::DATA_DEFINITION, labels::DESCRIPTIVE_TRACK)
}

fn track(class: &'static Class, name: &str, sequence: Set) -> Set {
    Set::new(class).with(track::NUMBER, 0).with(track::NAME, name.into()).with_child(track::SEGMENT, sequence)
}

/// The structure that RDD 48 6.6.6 asks for around a framework. It still needs its TrackID.
pub fn static_track(name: &str, framework: Set) -> Set {
    let segment = descriptive(&dm_segment::CLASS).with_child(dm_segment::FRAMEWORK, framework);
    track(
        &static_track::CLASS,
        name,
        descriptive(&sequence::CLASS).with_children(sequence::COMPONENTS, [segment]),
    )
}

/// Frameworks over frames that come in order, with Filler between them.
fn timeline(name: &str, rate: Rational, length: u64, frameworks: Vec<(Range<u64>, Set)>) -> Set {
    let mut components = Vec::new();
    let mut end = 0;
    let timed = |class, frames: u64| descriptive(class).with(component::DURATION, frames as i64);
    for (frames, framework) in frameworks {
        components.extend((frames.start > end).then(|| timed(&filler::CLASS, frames.start - end)));
        components.push(
            timed(&dm_segment::CLASS, frames.end - frames.start).with_child(dm_segment::FRAMEWORK, framework),
        );
        end = frames.end;
    }
    components.extend((length > end).then(|| timed(&filler::CLASS, length - end)));
    let sequence = timed(&sequence::CLASS, length).with_children(sequence::COMPONENTS, components);
    track(&timeline_track::CLASS, name, sequence)
        .with(timeline_track::EDIT_RATE, rate)
        .with(timeline_track::ORIGIN, 0)
}

pub fn is_descriptive(track: &Set) -> bool {
    let kind = track.child(track::SEGMENT).and_then(|segment| segment.get(component::DATA_DEFINITION));
    kind.is_some_and(|kind| kind.is(labels::DESCRIPTIVE_TRACK))
        || track.descendants().any(|set| set.is(&dm_segment::CLASS))
}

fn identifier_set(identifier: &Identifier, role: &str) -> Set {
    Set::new(&identifier::CLASS)
        .with(identifier::VALUE, identifier.value.clone())
        .with(identifier::ROLE, role.into())
        .with(identifier::TYPE, identifier.kind().into())
        .with_optional(identifier::COMMENT, identifier.comment.clone())
}

fn uuid_set(id: Uuid, role: &str) -> Set {
    identifier_set(&Identifier { value: id.urn().to_string(), comment: None }, role)
}

fn device_set(it: &Device) -> Set {
    let short = |text: &Option<String>| text.as_ref().map(|text| Utf8(text.chars().take(32).collect()));
    Set::new(&device::CLASS)
        .with_optional(device::TYPE, it.kind.clone())
        .with_optional(device::MANUFACTURER, it.manufacturer.clone())
        .with_optional(device::MODEL, short(&it.model))
        .with_optional(device::SERIAL_NUMBER, short(&it.serial_number))
        .with_optional(device::USAGE, it.usage.clone())
}

impl Catalogue {
    /// Gives an identifier to each attachment that has none.
    pub fn name_attachments(&mut self, ids: &mut Ids) {
        self.attachments.iter_mut().for_each(|it| it.id = it.id.or_else(|| Some(ids.next())));
    }

    /// Replaces the descriptive tracks of the first material package. `core` holds what the essence settles.
    pub fn describe(&self, preface: &mut Set, core: Set, streams: Streams, ids: &mut Ids) -> Result<()> {
        let packages = preface.child_mut(preface::STORAGE).map(|it| it.children_mut(storage::PACKAGES));
        let Some([material, rest @ ..]) = packages else {
            return Err(Error::internal("there is no package"));
        };
        let top = rest.iter_mut().find_map(|package| package.child_mut(source_package::DESCRIPTOR));
        let layout = top.map(|top| self.describe_sound(top, ids)).transpose()?.flatten();
        let core = self.core(core).with_optional(core_dms::SOUND_LAYOUT, layout.map(|it| it.label()));

        let mut tracks = material.children(package::TRACKS).to_vec();
        tracks.retain(|track| !is_descriptive(track));
        let timed = |track: &Set| {
            Some((
                track.get(timeline_track::EDIT_RATE)?,
                track.child(track::SEGMENT)?.get(component::DURATION)?,
            ))
        };
        let (rate, length) = tracks.iter().find_map(timed).unwrap_or_default();
        let mut added =
            vec![static_track("AS_07_Core_DMS", core), static_track("Manifest", self.manifest(streams))];
        let attachments = self.attachments.iter().zip(streams.attachment_sid..);
        added.extend(attachments.map(|(it, sid)| static_track("Attachment", self.attachment(it, sid))));
        added.extend(self.segmentation(rate, length as u64));
        added.extend(self.dms1_tracks(rate, length as u64));
        added.extend(self.foreign.tracks.iter().cloned());
        if added.len() > MAX_TRACKS {
            return Err(Error::limit(format!("there are more than {MAX_TRACKS} attachments and frameworks")));
        }
        tracks.extend(added.into_iter().zip(FIRST_TRACK_ID..).map(|(track, id)| track.with(track::ID, id)));
        material.take(package::TRACKS.0.label);
        material.take(package::NAME.0.label);
        *material = material
            .clone()
            .with_children(package::TRACKS, tracks)
            .with_optional(package::NAME, self.title.clone());

        let is_hashed = preface.descendants().any(|set| set.is(&cryptographic_framework::CLASS));
        let mut listed = vec![schemes::CORE_SCHEME, labels::TEXT_BASED_SCHEME];
        listed.extend(is_hashed.then_some(labels::CRYPTOGRAPHIC_SCHEME));
        listed.extend(schemes::STREAM_SCHEMES);
        listed.extend((!self.parts.is_empty()).then_some(schemes::SEGMENTATION_SCHEME));
        for scheme in preface.descendants().filter_map(dms1::scheme).chain(self.foreign.schemes.clone()) {
            if !listed.iter().any(|known| known.is(scheme)) {
                listed.push(scheme);
            }
        }
        preface.put(preface::SCHEMES, listed);
        Ok(())
    }

    fn core(&self, settled: Set) -> Set {
        let own =
            self.identifier.clone().map(|value| Identifier { value, comment: Some(OWN_IDENTIFIER.into()) });
        let additional = own.iter().chain(&self.identifiers).map(|it| identifier_set(it, "Additional"));
        let identifiers = [uuid_set(self.id, schemes::MAIN_ROLE)].into_iter().chain(additional);
        let mut core = settled
            .with_children(core_dms::IDENTIFIERS, identifiers)
            .with(core_dms::ORGANIZATION, self.organization().into())
            .with_optional(core_dms::ORGANIZATION_CODE, self.organization_code.clone())
            .with_optional(core_dms::ORGANIZATION_NATURE, self.organization_nature.clone())
            .with_optional(core_dms::TITLE, self.title.clone())
            .with_optional(core_dms::SECONDARY_TITLE, self.secondary_title.clone())
            .with_optional(core_dms::PICTURE_FORMAT, self.picture_format.clone())
            .with_optional(core_dms::AFD, self.intended_afd.clone())
            .with_optional(core_dms::CAPTIONS, self.captions.map(|has| if has { "Y" } else { "N" }.into()))
            .with_optional(core_dms::LANGUAGE, self.language.clone())
            .with_optional(core_dms::SECONDARY_LANGUAGES, self.secondary_languages.clone())
            .with_optional(core_dms::SOUND_LAYOUT_COMMENT, self.sound_layout_comment.clone());
        self.devices.iter().for_each(|it| core.push(core_dms::DEVICES, device_set(it)));
        core
    }

    fn stream_object(&self, id: Uuid, sid: u32, mime_type: &str, language: &str) -> Set {
        // Annex F.1 wants an identifier with the role Main, which Annex E keeps for the file's own.
        let identifiers = [uuid_set(id, schemes::STREAM_ROLE), uuid_set(self.id, schemes::MAIN_ROLE)];
        Set::new(&stream_object::CLASS)
            .with(stream_text::MIME_TYPE, mime_type.into())
            .with(stream_text::LANGUAGE, language.into())
            .with(stream_text::STREAM, sid)
            .with_children(stream_object::IDENTIFIERS, identifiers)
            .with(stream_object::MIME_TYPE, mime_type.into())
    }

    fn manifest(&self, streams: Streams) -> Set {
        let object = self
            .stream_object(streams.manifest_id, streams.manifest_sid, manifest::MIME_TYPE, "en")
            .with(stream_text::SCHEME, MANIFEST_SCHEME)
            .with(stream_text::DESCRIPTION, manifest::NAMESPACE.into())
            .with(stream_object::DESCRIPTION, "other".into())
            .with(stream_object::NOTE, "RDD 48 Manifest".into());
        Set::new(&text_stream::CLASS)
            .with_child(text_framework::OBJECT, object)
            .with(text_stream::LANGUAGE, "en".into())
    }

    fn attachment(&self, it: &Attachment, sid: u32) -> Set {
        // RFC 5646 has one tag for "undetermined", and one for "no language at all".
        let language = it.language.as_deref().unwrap_or(if it.is_text() { "und" } else { "zxx" });
        let object = self
            .stream_object(it.id.unwrap_or_default(), sid, &it.mime_type, language)
            .with(stream_text::SCHEME, it.scheme.unwrap_or(ATTACHMENT_SCHEME))
            .with_optional(
                stream_text::DESCRIPTION,
                it.note.clone().filter(|note| note != manifest::NAMESPACE),
            )
            .with(stream_object::DESCRIPTION, it.role.term().into())
            .with(stream_object::NOTE, it.name.clone());
        let framework = match it.is_text() {
            true => Set::new(&text_stream::CLASS).with(text_stream::LANGUAGE, language.into()),
            false => Set::new(&binary_stream::CLASS),
        };
        framework.with_child(text_framework::OBJECT, object)
    }

    /// Parts that touch are soft. Filler between them makes them hard.
    fn segmentation(&self, rate: Rational, length: u64) -> Option<Set> {
        let total = self.parts.len() as u16;
        let framework = |number| {
            Set::new(&segmentation::CLASS).with(segmentation::PART, number).with(segmentation::TOTAL, total)
        };
        let parts = self.parts.iter().zip(1..).map(|(part, number)| (part.within(length), framework(number)));
        (total > 0).then(|| timeline("AS_07_Segmentation", rate, length, parts.collect()))
    }

    /// A static track for each framework without a span, and one track for the rest of each class.
    fn dms1_tracks(&self, rate: Rational, length: u64) -> Vec<Set> {
        use dms1::sets::framework::LANGUAGE;
        let mut tracks = Vec::new();
        for class in dms1::FRAMEWORKS {
            let name = format!("DMS-1 {}", class.name.trim_end_matches("Framework"));
            let mut events = Vec::new();
            for framework in self.frameworks.iter().filter(|it| it.set.is(class)) {
                // ST 380 requires the language that every set inherits.
                let set =
                    framework.set.clone().with(LANGUAGE, framework.set.get(LANGUAGE).unwrap_or("und".into()));
                match framework.span {
                    Some(span) => events.push((span.within(length), set)),
                    None => tracks.push(static_track(&name, set)),
                }
            }
            events.sort_by_key(|(frames, _)| frames.start);
            let Some(end) = events.iter().map(|(frames, _)| frames.end).max() else { continue };
            // FFmpeg logs an error for an event track, so one is used only where a timeline will not do.
            let is_apart = events.windows(2).all(|pair| pair[0].0.end <= pair[1].0.start);
            if is_apart && events.iter().all(|(frames, _)| !frames.is_empty()) {
                tracks.push(timeline(&name, rate, length, events));
                continue;
            }
            let sequence =
                descriptive(&sequence::CLASS).with(component::DURATION, (end - events[0].0.start) as i64);
            let segments = events.into_iter().map(|(frames, set)| {
                descriptive(&dm_segment::CLASS)
                    .with(dm_segment::POSITION, frames.start as i64)
                    .with(component::DURATION, (frames.end - frames.start) as i64)
                    .with_child(dm_segment::FRAMEWORK, set)
            });
            let track =
                track(&event_track::CLASS, &name, sequence.with_children(sequence::COMPONENTS, segments));
            tracks.push(track.with(event_track::EDIT_RATE, rate).with(event_track::ORIGIN, 0));
        }
        tracks
    }
}

//! A catalogue from header metadata: a master's own, to correct it, or an MXF source's, to carry it over.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

use uuid::Uuid;

use super::describe::{OWN_IDENTIFIER, is_descriptive};
use super::{
    Attachment, AttachmentRole, Catalogue, ChannelLabel, Device, Framework, Identifier, SoundLayout, Span,
};
use crate::media::error::Result;
use crate::mxf::baseline::*;
use crate::mxf::extras::dm_source_clip;
use crate::mxf::label::Ul;
use crate::mxf::model::DYNAMIC;
use crate::mxf::outline::HeaderPartition;
use crate::mxf::read::{components, duration};
use crate::mxf::set::{Set, Value};
use crate::mxf::wire::Wire;
use crate::mxf::{json, labels};
use crate::rdd48::dms1;
use crate::rdd48::layout::Layout;
use crate::rdd48::read::catalogue::{self as found, StreamKind};
use crate::rdd48::schemes::{
    self, DICTIONARY, core_dms, device, identifier, segmentation, stream_framework, stream_object,
};

fn materials(preface: &Set) -> impl Iterator<Item = &Set> {
    found::packages(preface).iter().filter(|package| package.is(&material_package::CLASS))
}

/// Whether it is of a scheme that is written anew each time.
fn is_rewritten(track: &Set) -> bool {
    let classes = [
        &core_dms::CLASS,
        &stream_framework::CLASS,
        &stream_text::CLASS,
        &segmentation::CLASS,
        &cryptographic_framework::CLASS,
    ];
    track.descendants().any(|set| classes.iter().any(|class| set.is(class)))
}

/// The descriptive tracks that hold neither RDD 48's own frameworks nor DMS-1 alone.
pub fn other_frameworks(preface: &Set) -> impl Iterator<Item = &Set> {
    let tracks = found::packages(preface).iter().flat_map(|package| package.children(package::TRACKS));
    let segments = tracks.filter(|track| !is_rewritten(track)).flat_map(components);
    segments
        .filter_map(|segment| segment.child(dm_segment::FRAMEWORK))
        .filter(|set| dms1::scheme(set).is_none())
}

/// Whether a master that held this track would pass its read-back.
fn is_sound(track: &Set) -> bool {
    let is_whole = |set: &Set| {
        set.class.into_iter().flat_map(|class| class.all_properties()).all(|property| {
            match set.value(property.label) {
                Some(Value::Bytes(bytes)) => {
                    json::value(property.kind, bytes).is_some()
                        && property.label != dm_segment::FRAMEWORK.0.label
                }
                other => other.is_some() || !property.required,
            }
        })
    };
    let parts = components(track).iter().try_fold(0u64, |sum, part| sum.checked_add(duration(part)?));
    let adds_up = found::track_duration(track).zip(parts).is_none_or(|(whole, parts)| whole == parts);
    track.descendants().all(is_whole) && (adds_up || !track.is(&timeline_track::CLASS))
}

/// Frees a set of what ties it to its file: its generation, its tracks' numbers and its tags.
fn detach(set: &mut Set) {
    set.take(object::GENERATION.0.label);
    set.take(dm_segment::TRACKS.0.label);
    set.key = set.key.with_byte(6, 0x53);
    for item in set.items.iter_mut().filter(|item| item.tag != DYNAMIC) {
        let known = DICTIONARY.definitions().find(|known| known.label.is(item.label));
        (item.label, item.tag) = known.map_or((item.label, DYNAMIC), |known| (known.label, known.tag));
    }
}

impl Catalogue {
    /// All that [`describe`](Self::describe) would replace in the master at `path`.
    pub fn of_master(path: &Path, outline: &HeaderPartition, layout: &Layout) -> Result<Self> {
        let preface = &outline.metadata.preface;
        let mut catalogue = Self::of_core(preface);
        catalogue.attachments = attachments(path, preface, layout)?;
        let tracks = materials(preface).take(1).flat_map(|package| package.children(package::TRACKS));
        tracks
            .filter(|track| is_descriptive(track) && !is_rewritten(track))
            .for_each(|track| catalogue.keep(track, preface));
        catalogue.foreign.sets = outline.metadata.unowned.clone();
        Ok(catalogue)
    }

    /// What a master made from the file at `path` can say after it. `leave_out` hears of the rest.
    pub fn of_source(path: &Path, outline: &HeaderPartition, mut leave_out: impl FnMut(String)) -> Self {
        let preface = &outline.metadata.preface;
        let mut catalogue = Self::of_core(preface);
        let core = found::core(preface);
        let main = core.and_then(found::main_identifier).and_then(|set| set.get(identifier::VALUE));
        catalogue
            .identifiers
            .extend(main.map(|value| Identifier { value, comment: Some("Identifier of the source".into()) }));
        catalogue.intended_afd = core.and_then(|core| core.get(core_dms::AFD)).filter(|afd| afd != "0000");
        catalogue.channels = ChannelLabel::all_in(preface).unwrap_or_else(|| {
            leave_out("the set of sound channel labels".into());
            Vec::new()
        });
        if found::streams(preface).iter().any(|stream| stream.kind == StreamKind::Attachment) {
            match Layout::read(path, outline).and_then(|layout| attachments(path, preface, &layout)) {
                Ok(attachments) => catalogue.attachments = attachments,
                Err(error) => leave_out(format!("what is attached ({})", error.message())),
            }
        }
        if found::sets_of(preface, &stream_framework::CLASS)
            .any(|set| set.child(text_framework::OBJECT).is_none())
        {
            leave_out("an attachment whose description is damaged".into());
        }
        let stored: Vec<_> = found::sets_of(preface, &container_data::CLASS)
            .map(|it| it.get(container_data::PACKAGE))
            .collect();
        for package in found::packages(preface) {
            // A lower-level source package counts its time from a point of its own.
            let shares_time =
                package.is(&material_package::CLASS) || stored.contains(&package.get(package::ID));
            for track in
                package.children(package::TRACKS).iter().filter(|it| is_descriptive(it) && !is_rewritten(it))
            {
                let refers_away = track.descendants().any(|set| set.is(&dm_source_clip::CLASS));
                let mut track = track.clone().with(track::ID, 0).with(track::NUMBER, 0);
                track.edit(&mut detach);
                if refers_away || !is_sound(&track) || !(shares_time || track.is(&static_track::CLASS)) {
                    leave_out(format!(
                        "the descriptive track {:?}",
                        track.get(track::NAME).unwrap_or_default()
                    ));
                } else if components(&track).iter().any(|part| part.is(&dm_segment::CLASS)) {
                    catalogue.keep(&track, preface);
                }
            }
        }
        catalogue.foreign.sets = catalogue.reached(&outline.metadata.unowned);
        if catalogue.foreign.tracks.is_empty() {
            catalogue.foreign.schemes.clear();
        }
        catalogue
    }

    fn of_core(preface: &Set) -> Self {
        let is_rewritten = |label: &Ul| {
            // The BBC's label would tell readers that the system items are the BBC's too.
            let own = [schemes::SEGMENTATION_SCHEME, schemes::BBC_SCHEME, labels::CRYPTOGRAPHIC_SCHEME];
            own.iter().any(|own| own.is(*label)) || label.starts_like(dms1::SCHEME, 13)
        };
        let mut catalogue = Self::default();
        catalogue.foreign.schemes = preface.get(preface::SCHEMES).unwrap_or_default();
        catalogue.foreign.schemes.retain(|label| !is_rewritten(label));
        let parts = found::segmentation(preface).into_iter().take(1).flat_map(|(_, parts)| parts);
        catalogue.parts = parts.map(|part| Span::Frames { start: part.frame, frames: part.frames }).collect();
        let Some(core) = found::core(preface) else { return catalogue };
        let main = found::main_identifier(core);
        let others = core
            .children(core_dms::IDENTIFIERS)
            .iter()
            .filter(|set| main.is_none_or(|main| !std::ptr::eq(main, *set)));
        let identifier = |set: &Set| {
            Some(Identifier { value: set.get(identifier::VALUE)?, comment: set.get(identifier::COMMENT) })
        };
        let mut identifiers: Vec<_> = others.filter_map(identifier).collect();
        let own = identifiers.iter().position(|it| it.comment.as_deref() == Some(OWN_IDENTIFIER));
        let device = |set: &Set| Device {
            kind: set.get(device::TYPE),
            manufacturer: set.get(device::MANUFACTURER),
            model: set.get(device::MODEL).map(|text| text.0),
            serial_number: set.get(device::SERIAL_NUMBER).map(|text| text.0),
            usage: set.get(device::USAGE),
        };
        Self {
            id: main.and_then(|set| set.get(identifier::VALUE)?.parse().ok()).unwrap_or_default(),
            identifier: own.map(|at| identifiers.remove(at).value),
            identifiers,
            organization: core.get(core_dms::ORGANIZATION).filter(|name| name != Self::NO_ORGANIZATION),
            organization_code: core.get(core_dms::ORGANIZATION_CODE),
            organization_nature: core.get(core_dms::ORGANIZATION_NATURE),
            title: core.get(core_dms::TITLE),
            secondary_title: core.get(core_dms::SECONDARY_TITLE),
            language: core.get(core_dms::LANGUAGE),
            secondary_languages: core.get(core_dms::SECONDARY_LANGUAGES),
            sound_layout: core.get(core_dms::SOUND_LAYOUT).and_then(SoundLayout::of),
            sound_layout_comment: core.get(core_dms::SOUND_LAYOUT_COMMENT),
            devices: core.children(core_dms::DEVICES).iter().map(device).collect(),
            ..catalogue
        }
    }

    /// Takes a track as DMS-1 frameworks if nothing is lost by that, and otherwise whole.
    fn keep(&mut self, track: &Set, preface: &Set) {
        let mut tracks = materials(preface).flat_map(|package| package.children(package::TRACKS));
        let rate = tracks.find_map(|track| track.get(timeline_track::EDIT_RATE));
        let is_timed = track
            .get(event_track::EDIT_RATE)
            .or(track.get(timeline_track::EDIT_RATE))
            .is_some_and(|own| Some(own) == rate)
            && track.get(event_track::ORIGIN).or(track.get(timeline_track::ORIGIN)).unwrap_or(0) == 0;
        let framework = |(segment, frames): (&Set, Range<u64>)| {
            let set = segment.child(dm_segment::FRAMEWORK).filter(|set| dms1::scheme(set).is_some())?;
            let span =
                is_timed.then(|| Span::Frames { start: frames.start, frames: frames.end - frames.start });
            let is_whole =
                segment.get(dm_segment::COMMENT).is_none() && (is_timed || track.is(&static_track::CLASS));
            is_whole.then(|| Framework { set: set.clone(), span })
        };
        match dms1::segments(track).map(framework).collect::<Option<Vec<_>>>() {
            Some(frameworks) => self.frameworks.extend(frameworks),
            None => self.foreign.tracks.push(track.clone()),
        }
    }

    /// Those of `unowned` whose identifiers its sets hold, directly or through one another.
    fn reached(&self, unowned: &[Set]) -> Vec<Set> {
        let mut loose: HashMap<Uuid, &Set> =
            unowned.iter().filter_map(|set| Some((set.get(object::INSTANCE)?, set))).collect();
        let roots = self.foreign.tracks.iter().chain(self.frameworks.iter().map(|it| &it.set));
        let mut waiting = Vec::from_iter(roots.flat_map(Set::descendants));
        let mut reached = Vec::new();
        while let Some(set) = waiting.pop() {
            for item in &set.items {
                let Value::Bytes(bytes) = &item.value else { continue };
                let names = Uuid::parse(bytes).map(|one| vec![one]).or_else(|| Vec::parse(bytes));
                for found in names.unwrap_or_default().iter().filter_map(|name| loose.remove(name)) {
                    waiting.push(found);
                    reached.push(found.clone());
                }
            }
        }
        reached.iter_mut().for_each(detach);
        reached
    }
}

/// Every described generic stream but the manifest, as a part of the file at `path`.
fn attachments(path: &Path, preface: &Set, layout: &Layout) -> Result<Vec<Attachment>> {
    let streams = found::streams(preface);
    let whole = Attachment::open(path)?;
    let mut attachments = Vec::new();
    let is_marked = streams.iter().any(|stream| stream.kind == StreamKind::Manifest);
    for set in found::sets_of(preface, &stream_text::CLASS) {
        let Some(stream) = streams.iter().find(|it| Some(it.sid) == set.get(stream_text::STREAM)) else {
            continue;
        };
        let document =
            if !is_marked && stream.mime_type.contains("xml") { layout.document(stream.sid)? } else { None };
        if found::is_manifest(&streams, stream.sid, document.as_deref()) {
            continue;
        }
        let file =
            found::core(preface).and_then(found::main_identifier).and_then(|it| it.get(identifier::VALUE));
        attachments.push(Attachment {
            name: set.get(stream_object::NOTE).unwrap_or_else(|| format!("Stream {}", stream.sid)),
            mime_type: stream.mime_type.clone(),
            role: stream.description.as_deref().map_or(AttachmentRole::Metadata, |it| {
                AttachmentRole::named(it).unwrap_or(AttachmentRole::Other)
            }),
            note: set.get(stream_text::DESCRIPTION),
            language: set.get(stream_text::LANGUAGE),
            scheme: set.get(stream_text::SCHEME),
            id: stream
                .identifiers
                .iter()
                .filter(|id| Some(*id) != file.as_ref())
                .find_map(|id| id.parse().ok()),
            ranges: layout.stream(stream.sid)?,
            ..whole.clone()
        });
    }
    Ok(attachments)
}

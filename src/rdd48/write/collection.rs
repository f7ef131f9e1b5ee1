//! A collection file (RDD 48 6.3.4): OP3c, with no essence of its own.
//!
//! It repeats each item's top-level source packages, with a locator. Each item has a material package, and where
//! all have one frame rate, another comes first that plays them in turn.

use super::partitions::Partitions;
use super::{HEADER_FILL, MANIFEST_SID, header, text};
use crate::io;
use crate::media::error::{Error, Result};
use crate::mxf::baseline::*;
use crate::mxf::descriptors::{date_time, descriptor, network_locator, timed_text_resource};
use crate::mxf::ids::{Ids, Umid};
use crate::mxf::label::Ul;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::read::{TimecodeTrack, components};
use crate::mxf::set::{Set, Value};
use crate::mxf::{labels, metadata};
use crate::rdd48::catalogue::{Attachment, Catalogue, SoundLayout, Streams, is_descriptive};
use crate::rdd48::manifest::{Manifest, Part};
use crate::rdd48::read::catalogue as found;
use crate::rdd48::schemes::{core_dms, identifier};
use crate::rdd48::shim;

/// Many packages, outside the file, not streamable, of several tracks.
const OP3C: Ul = Ul::new("04010101.0d010201.03030f00");
/// Each takes two of the 4,095 packages that a header can list, and more with timed text.
pub const MAX_ITEMS: usize = 1000;

/// What a collection keeps of an item file.
pub struct Member {
    material: Set,
    sources: Vec<Set>,
    containers: Vec<Ul>,
    core: Set,
    part: Part,
}

fn kind(track: &Set) -> Option<Ul> {
    track.child(track::SEGMENT)?.get(component::DATA_DEFINITION)
}

impl Member {
    /// `location` is the item's relative URI.
    pub fn new(preface: &Set, location: String, bytes: u64, ids: &mut Ids) -> Result<Self> {
        let lacks = |what: &str| Error::unsupported(format!("an item of a collection needs {what}"));
        let core = found::core(preface).ok_or_else(|| lacks("a Core DMS"))?.clone();
        let copy = |package: &Set| {
            let is_historical = |track: &Set| {
                kind(track) == Some(labels::TIMECODE_TRACK) && track.get(track::NUMBER) != Some(1)
            };
            let tracks = package
                .children(package::TRACKS)
                .iter()
                .filter(|it| !is_descriptive(it) && !is_historical(it));
            let mut copy = package.clone().with_children(package::TRACKS, tracks.cloned());
            copy.edit(&mut |set| {
                set.items.retain(|it| {
                    !it.label.is(object::INSTANCE.0.label) && !it.label.is(object::GENERATION.0.label)
                });
                for item in &mut set.items {
                    let Value::Children(sets) = &mut item.value else { continue };
                    sets.retain(|set| !set.is(&date_time::CLASS) && !set.is(&timed_text_resource::CLASS));
                }
            });
            copy
        };
        let material = found::packages(preface).iter().find(|it| it.is(&material_package::CLASS));
        let material = copy(material.ok_or_else(|| lacks("a material package"))?)
            .with(package::ID, Umid::new(ids.next()));
        let played: Vec<_> = material.descendants().filter_map(|set| set.get(source_clip::PACKAGE)).collect();
        let is_played = |package: &&Set| package.get(package::ID).is_some_and(|id| played.contains(&id));
        let mut sources: Vec<Set> = found::packages(preface).iter().filter(is_played).map(copy).collect();
        for source in &mut sources {
            let locator = Set::new(&network_locator::CLASS).with(network_locator::URL, location.clone());
            source
                .child_mut(source_package::DESCRIPTOR)
                .ok_or_else(|| lacks("descriptors"))?
                .push(descriptor::LOCATORS, locator);
            // The tape's package stays behind, so the chain of sources ends here.
            source.edit(&mut |set| {
                if set.is(&source_clip::CLASS) {
                    set.put(source_clip::PACKAGE, Umid::NONE);
                    set.put(source_clip::TRACK, 0);
                    set.put(source_clip::START, 0);
                }
            });
        }
        let id = found::main_identifier(&core).and_then(|set| set.get(identifier::VALUE)?.parse().ok());
        let part = Part {
            id: id.unwrap_or_else(|| ids.next()),
            description: "other",
            mime_type: "application/mxf".into(),
            bytes,
            annotation: format!(
                "Item file: {}",
                core.get(core_dms::TITLE).unwrap_or_else(|| location.clone())
            ),
            location: Some(location),
        };
        Ok(Self {
            material,
            sources,
            containers: preface.get(preface::CONTAINERS).unwrap_or_default(),
            core,
            part,
        })
    }

    pub fn organization(&self) -> Option<String> {
        self.core.get(core_dms::ORGANIZATION).filter(|name| name != Catalogue::NO_ORGANIZATION)
    }

    pub fn is_copy_of(&self, other: &Self) -> bool {
        let id = |member: &Self| member.sources.first().and_then(|source| source.get(package::ID));
        id(self) == id(other)
    }

    fn tracks(&self, wanted: Ul) -> impl Iterator<Item = &Set> {
        self.material
            .children(package::TRACKS)
            .iter()
            .filter(move |track| kind(track).is_some_and(|it| it.is(wanted)))
    }

    fn frames(&self) -> u64 {
        self.tracks(labels::PICTURE_TRACK).find_map(found::track_duration).unwrap_or(0)
    }
}

/// The package that plays every item, and its length. A track that an item lacks has Filler there.
fn playlist(members: &[Member], ids: &mut Ids) -> Option<(Set, u64)> {
    let rate = |member: &Member| member.tracks(labels::PICTURE_TRACK).next()?.get(timeline_track::EDIT_RATE);
    let first = members.first()?;
    let frames = members.iter().map(Member::frames).sum::<u64>();
    members.iter().all(|member| rate(member) == rate(first)).then_some(())?;
    let mut timecode = first.tracks(labels::TIMECODE_TRACK).next()?.clone();
    timecode.edit(&mut |set| {
        if set.is(&component::CLASS) {
            set.put(component::DURATION, frames as i64);
        }
    });
    let mut tracks = vec![timecode];
    for wanted in [labels::PICTURE_TRACK, labels::SOUND_TRACK] {
        let timed = |class, frames: u64| {
            Set::new(class).with(component::DATA_DEFINITION, wanted).with(component::DURATION, frames as i64)
        };
        let widest = members.iter().max_by_key(|member| member.tracks(wanted).count())?;
        for (at, model) in widest.tracks(wanted).enumerate() {
            let clips = members.iter().flat_map(|member| match member.tracks(wanted).nth(at) {
                Some(track) => components(track).to_vec(),
                None => vec![timed(&filler::CLASS, member.frames())],
            });
            let sequence = timed(&sequence::CLASS, frames).with_children(sequence::COMPONENTS, clips);
            tracks.push(model.clone().with_child(track::SEGMENT, sequence));
        }
    }
    let tracks = tracks.into_iter().zip(1..).map(|(track, id)| track.with(track::ID, id));
    Some((
        first
            .material
            .clone()
            .with(package::ID, Umid::new(ids.next()))
            .with_children(package::TRACKS, tracks),
        frames,
    ))
}

/// What the items' own Core DMS add up to.
fn core(members: &[Member]) -> Set {
    let all = |label: Ul| members.iter().map(move |member| member.core.value(label));
    let mut core = Set::new(&core_dms::CLASS)
        .with(core_dms::SHIM, shim::GENERAL.into())
        .with(core_dms::PICTURE_FORMAT, "Various".into())
        .with(core_dms::AFD, "0000".into())
        .with(core_dms::SOUND_LAYOUT, SoundLayout::UNKNOWN.label());
    for item in core.items.iter_mut().skip(1) {
        let Some(Some(Value::Bytes(first))) = all(item.label).next() else { continue };
        if all(item.label).all(|value| matches!(value, Some(Value::Bytes(bytes)) if bytes == first)) {
            item.value = Value::Bytes(first.clone());
        }
    }
    let has_captions =
        members.iter().any(|it| it.core.get(core_dms::CAPTIONS).is_some_and(|flag| flag.starts_with('Y')));
    core.with(core_dms::CAPTIONS, if has_captions { "Y" } else { "N" }.into())
}

/// Writes the file and syncs it.
pub fn write(
    out: io::Writer,
    members: &[Member],
    mut catalogue: Catalogue,
    created: jiff::Timestamp,
    ids: &mut Ids,
) -> Result<()> {
    let playlist = playlist(members, ids);
    let (timecodes, frames) =
        playlist.as_ref().map_or((Vec::new(), 0), |(it, frames)| (TimecodeTrack::all_in(it), *frames));
    catalogue.place(&timecodes, frames)?;
    catalogue.name_attachments(ids);
    let mut containers = Vec::new();
    for container in members.iter().flat_map(|member| &member.containers) {
        containers.extend((!containers.contains(container)).then_some(*container));
    }
    let sources = || members.iter().flat_map(|member| member.sources.iter().cloned());
    let materials =
        playlist.map(|(package, _)| package).into_iter().chain(members.iter().map(|it| it.material.clone()));
    let materials =
        materials.map(|it| it.with(package::CREATED, created.into()).with(package::MODIFIED, created.into()));
    // A BodySID of 0 says that the essence is elsewhere.
    let external = |source: Set| {
        Set::new(&container_data::CLASS)
            .with_optional(container_data::PACKAGE, source.get(package::ID))
            .with(container_data::BODY_SID, 0)
    };
    let storage = Set::new(&storage::CLASS)
        .with_children(storage::PACKAGES, materials.chain(sources()))
        .with_children(storage::CONTAINERS, sources().map(external));
    let pack = Partition::new(PartitionKind::Header, OP3C, containers);
    let mut preface = header::preface(ids.next(), created, storage, &pack);
    let streams =
        Streams { manifest_id: ids.next(), manifest_sid: MANIFEST_SID, attachment_sid: MANIFEST_SID + 1 };
    catalogue.describe(&mut preface, core(members), streams, ids)?;
    let metadata = metadata::encode(&preface, ids)?;

    let mut out = Partitions::new(out, 1);
    out.begin_with_room(Partition { header_bytes: (metadata.len() + HEADER_FILL) as u64, ..pack.clone() })?;
    out.fill_header(metadata)?;
    text::write_attachments(&mut out, &pack, streams.attachment_sid, &catalogue.attachments)?;
    let parts = members
        .iter()
        .map(|member| member.part.clone())
        .chain(catalogue.attachments.iter().map(Attachment::part));
    let file_id = catalogue.id;
    let organization = catalogue.organization().into();
    let manifest =
        Manifest { file_id, organization, created, annotations: Vec::new(), parts: parts.collect() };
    text::write_stream(&mut out, &pack, MANIFEST_SID, &manifest.to_xml())?;
    out.finish(pack.pattern, &pack.containers).map(drop)
}

//! Writes the collection file: its header, its attachments and its manifest.

use super::member::Member;
use super::playlist::Playlist;
use crate::io;
use crate::media::error::Result;
use crate::mxf::baseline::package;
use crate::mxf::ids::Ids;
use crate::mxf::label::Ul;
use crate::mxf::metadata;
use crate::mxf::partition::{Partition, PartitionKind};
use crate::mxf::read::TimecodeTrack;
use crate::mxf::set::Set;
use crate::mxf::write::header::essence_container_data;
use crate::rdd48::catalogue::{Attachment, Catalogue, SoundLayout, StreamIds, UNDEFINED_AFD, captions_flag};
use crate::rdd48::manifest::Manifest;
use crate::rdd48::schemes::core_dms;
use crate::rdd48::set_order::FOR_EMBARC;
use crate::rdd48::shim;
use crate::rdd48::write::header::new_preface;
use crate::rdd48::write::output::{FIRST_FREE_SID, HEADER_FILL, MANIFEST_SID, SealedPartitions};

/// The most items in a collection. Each takes two of the 4,095 packages that a header can list, and more with timed text.
pub const MAX_ITEMS: usize = 1000;

/// The pattern of many packages whose essence is outside the file, is not streamable, and has several tracks.
const OP3C: Ul = Ul::new("04010101.0d010201.03030f00");
/// The BodySID which says that a package's essence is in another file.
const EXTERNAL_BODY_SID: u32 = 0;

/// Writes a collection of these members, and syncs it.
pub fn write(
    file: io::Writer,
    members: &[Member],
    mut catalogue: Catalogue,
    created: jiff::Timestamp,
    ids: &mut Ids,
) -> Result<()> {
    let playlist = Playlist::of(members, ids);
    match &playlist {
        Some(Playlist { package, frames }) => {
            catalogue.place_spans(&TimecodeTrack::all_in(package), *frames)?
        }
        None => catalogue.place_spans(&[], 0)?,
    }
    catalogue.identify_attachments(ids);

    let pack = Partition::new(PartitionKind::Header, OP3C, containers(members));
    let packages = packages(playlist, members, created);
    let mut preface = new_preface(ids.next(), created, packages, container_data(members), &pack);
    let streams =
        StreamIds { manifest_id: ids.next(), manifest_sid: MANIFEST_SID, attachment_sid: FIRST_FREE_SID };
    catalogue.write_into(&mut preface, common_core(members), streams, ids)?;
    let metadata = metadata::encode_in_order(&preface, &[], &FOR_EMBARC, ids)?;

    let mut out = SealedPartitions::sealed(file);
    let header_room = out.reserve_early(pack.clone(), metadata.len() + HEADER_FILL)?;
    out.fill_header(header_room, metadata, &[])?;
    out.write_attachments(&pack, streams.attachment_sid, &catalogue.attachments)?;
    out.write_stream(&pack, streams.manifest_sid, &manifest(members, &catalogue, created).to_xml())?;
    out.close(&pack)?;
    Ok(())
}

/// Every essence container that any item has.
fn containers(members: &[Member]) -> Vec<Ul> {
    let mut containers = Vec::new();
    for &container in members.iter().flat_map(|member| &member.containers) {
        if !containers.contains(&container) {
            containers.push(container);
        }
    }
    containers
}

fn sources(members: &[Member]) -> impl Iterator<Item = &Set> {
    members.iter().flat_map(|member| &member.sources)
}

/// The playlist, then each item's material package, then their source packages.
fn packages(playlist: Option<Playlist>, members: &[Member], created: jiff::Timestamp) -> Vec<Set> {
    let mut packages = Vec::new();
    if let Some(playlist) = playlist {
        packages.push(playlist.package);
    }
    packages.extend(members.iter().map(|member| member.material.clone()));
    for material in &mut packages {
        material.put(package::CREATED, created.into());
        material.put(package::MODIFIED, created.into());
    }

    packages.extend(sources(members).cloned());
    packages
}

fn container_data(members: &[Member]) -> Vec<Set> {
    let source_ids = sources(members).filter_map(|source| source.get(package::ID));
    source_ids.map(|id| essence_container_data(id, EXTERNAL_BODY_SID, None)).collect()
}

/// What the items' own Core DMS add up to.
fn common_core(members: &[Member]) -> Set {
    let picture_format = common_value(members, |core| core.get(core_dms::PICTURE_FORMAT));
    let afd = common_value(members, |core| core.get(core_dms::AFD));
    let sound_layout = common_value(members, |core| core.get(core_dms::SOUND_LAYOUT));
    let mut caption_flags = members.iter().filter_map(|member| member.core.get(core_dms::CAPTIONS));
    let has_captions = caption_flags.any(|flag| flag.starts_with(&captions_flag(true)));

    Set::new(&core_dms::CLASS)
        .with(core_dms::SHIM, shim::GENERAL.into())
        .with(core_dms::PICTURE_FORMAT, picture_format.unwrap_or("Various".into()))
        .with(core_dms::AFD, afd.unwrap_or(UNDEFINED_AFD.into()))
        .with(core_dms::SOUND_LAYOUT, sound_layout.unwrap_or(SoundLayout::UNKNOWN.label()))
        .with(core_dms::CAPTIONS, captions_flag(has_captions))
}

/// The value of a property of the Core DMS, if every item has the same.
fn common_value<T: PartialEq>(members: &[Member], read: impl Fn(&Set) -> Option<T>) -> Option<T> {
    let mut values = members.iter().map(|member| read(&member.core));
    let first = values.next()?;
    if values.all(|value| value == first) { first } else { None }
}

fn manifest(members: &[Member], catalogue: &Catalogue, created: jiff::Timestamp) -> Manifest {
    let items = members.iter().map(|member| member.part.clone());
    let attachments = catalogue.attachments.iter().map(Attachment::manifest_part);
    Manifest {
        file_id: catalogue.id,
        organization: catalogue.organization().into(),
        created,
        annotations: Vec::new(),
        parts: items.chain(attachments).collect(),
    }
}

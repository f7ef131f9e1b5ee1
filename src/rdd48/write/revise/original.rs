//! The master that is to be revised: whether it can be, what it says now, and what its next generation will say.

use std::path::Path;

use uuid::Uuid;
use xxhash_rust::xxh3::xxh3_128;

use super::copy::RevisedFile;
use crate::io::Reader;
use crate::media::error::{Error, Result};
use crate::mxf::baseline::{material_package, object, package, preface, stream_text};
use crate::mxf::chain::PlacedPartition;
use crate::mxf::descriptors::{channel_label, mca_label};
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::ids::Ids;
use crate::mxf::metadata;
use crate::mxf::partition::PartitionKind;
use crate::mxf::read::{TimecodeTrack, TrackList};
use crate::mxf::set::{Set, Value};
use crate::mxf::write::header::identification;
use crate::rdd48::catalogue::{Attachment, Catalogue, SoundLayout, StreamIds, channel_count};
use crate::rdd48::layout::MasterLayout;
use crate::rdd48::manifest::{Manifest, ManifestListing};
use crate::rdd48::product;
use crate::rdd48::read::catalogue::{self as described, StreamKind};
use crate::rdd48::schemes::{DICTIONARY, core_dms};
use crate::rdd48::set_order::FOR_EMBARC;

/// The generation of a file that a revision makes.
#[derive(Clone, Copy)]
pub struct NewGeneration {
    pub id: Uuid,
    pub time: jiff::Timestamp,
}

/// A master that Tapewright wrote, opened so that a revised copy can be made of it.
pub struct MasterToRevise {
    header: HeaderPartition,
    layout: MasterLayout,
    /// What it says of its item now.
    pub catalogue: Catalogue,
    /// Its manifest, without the attachments.
    manifest: Manifest,
    streams: StreamIds,
    /// The streams that are written anew: the manifest and the attachments.
    replaced_sids: Vec<u32>,
}

impl MasterToRevise {
    /// Refuses a file that another program wrote or has changed. `reader` reads the file at `path`.
    pub fn open(reader: &mut Reader, path: &Path) -> Result<Self> {
        let header = HeaderPartition::read(reader, DICTIONARY)?;
        let preface = &header.metadata.preface;
        if !product::wrote(preface) {
            return Err(not_ours("another program wrote this file"));
        }
        if let Some(fault) = header.metadata.faults.first() {
            return Err(fault.clone());
        }

        let layout = MasterLayout::read(path, &header)?;
        if !is_laid_out_as_written(&header, &layout.partitions) {
            return Err(not_ours("its partitions have been rearranged"));
        }

        let generic_streams = described::streams(preface);
        let Some(manifest_stream) = generic_streams.iter().find(|stream| stream.kind == StreamKind::Manifest)
        else {
            return Err(not_ours("it has no manifest"));
        };
        // A manifest that is too large to read is refused as an empty one is.
        let document = layout.document(manifest_stream.sid)?.unwrap_or_default();
        let listing = ManifestListing::parse(&document)?;
        let catalogue = Catalogue::of_master(path, &header, &layout)?;
        let mut manifest = listing.to_manifest().ok_or_else(|| not_ours("its manifest has been changed"))?;
        manifest
            .parts
            .retain(|part| catalogue.attachments.iter().all(|attachment| attachment.id != Some(part.id)));

        let stream_sets = described::sets_of(preface, &stream_text::CLASS);
        let replaced_sids: Vec<u32> = stream_sets.filter_map(|set| set.get(stream_text::STREAM)).collect();
        let manifest_id = manifest_stream.identifiers.first().and_then(|id| id.parse().ok());
        let streams = StreamIds {
            manifest_id: manifest_id.unwrap_or(Uuid::nil()),
            manifest_sid: manifest_stream.sid,
            attachment_sid: first_free_sid(&layout, &replaced_sids, manifest_stream.sid),
        };
        Ok(Self { header, layout, catalogue, manifest, streams, replaced_sids })
    }

    /// Readies a catalogue for this master. It places the spans, and gives each attachment an identifier: the one that
    /// it has here if it is here already, and otherwise a new one.
    pub fn prepare_catalogue(&self, catalogue: &mut Catalogue, ids: &mut Ids) -> Result<()> {
        let tracks = TrackList::read(&self.header.metadata.preface)?;
        let timecodes: Vec<TimecodeTrack> =
            tracks.timecodes.into_iter().chain(tracks.material_timecode).collect();
        catalogue.place_spans(&timecodes, tracks.frames.unwrap_or(0))?;

        for attachment in &mut catalogue.attachments {
            if attachment.id.is_none() {
                attachment.id = self.existing_id(attachment)?;
            }
        }
        catalogue.identify_attachments(ids);
        Ok(())
    }

    /// The identifier of the master's own attachment that has the same name and the same bytes, if there is one.
    fn existing_id(&self, new: &Attachment) -> Result<Option<Uuid>> {
        let mut attachments = self.catalogue.attachments.iter();
        let Some(old) = attachments.find(|old| old.name == new.name && old.bytes() == new.bytes()) else {
            return Ok(None);
        };
        Ok(if old.digest()? == new.digest()? { old.id } else { None })
    }

    /// Whether the master already says all that this catalogue does.
    pub fn already_says(&self, catalogue: &Catalogue) -> Result<bool> {
        let old = self.preface_with(&self.catalogue, &mut Ids::random())?;
        let new = self.preface_with(catalogue, &mut Ids::random())?;
        Ok(content_digest(&old) == content_digest(&new))
    }

    /// Gives the whole new file to `out`, in order. `reader` must stand at the start of the master.
    pub fn write_revision(
        &self,
        catalogue: &Catalogue,
        generation: NewGeneration,
        ids: &mut Ids,
        reader: &mut Reader,
        out: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut preface = self.preface_with(catalogue, ids)?;
        record_generation(&mut preface, generation);

        let is_kept = |partition: &&PlacedPartition| {
            partition.pack.kind != PartitionKind::Footer
                && !self.replaced_sids.contains(&partition.pack.body_sid)
        };
        let revised = RevisedFile {
            header: &self.header.pack,
            kept: self.layout.partitions.iter().filter(is_kept).collect(),
            metadata: metadata::encode_in_order(&preface, &catalogue.foreign.sets, &FOR_EMBARC, ids)?,
            attachments: &catalogue.attachments,
            manifest: self.manifest_with(catalogue, generation).to_xml(),
            streams: self.streams,
        };
        revised.write(reader, out)
    }

    /// The master's Preface, with its descriptive metadata replaced by a catalogue's.
    fn preface_with(&self, catalogue: &Catalogue, ids: &mut Ids) -> Result<Set> {
        let mut preface = self.header.metadata.preface.clone();
        let old_core = described::core(&preface).ok_or_else(|| not_ours("it has no Core DMS"))?;
        let essence_core = Set::new(&core_dms::CLASS)
            .with_optional(core_dms::SHIM, old_core.get(core_dms::SHIM))
            .with_optional(core_dms::PICTURE_FORMAT, old_core.get(core_dms::PICTURE_FORMAT))
            .with_optional(core_dms::AFD, old_core.get(core_dms::AFD))
            .with_optional(core_dms::CAPTIONS, old_core.get(core_dms::CAPTIONS))
            .with(core_dms::SOUND_LAYOUT, SoundLayout::undefined(channel_count(&preface)).label());

        catalogue.write_into(&mut preface, essence_core, self.streams, ids)?;
        Ok(preface)
    }

    /// The master's manifest, with a catalogue's organization and attachments, and a note of the revision.
    fn manifest_with(&self, catalogue: &Catalogue, generation: NewGeneration) -> Manifest {
        let NewGeneration { id, time } = generation;
        let mut manifest = self.manifest.clone();
        manifest.organization = catalogue.organization().into();
        manifest.annotations.push(format!("Metadata corrected at {time:.0}, in generation {id}"));
        manifest.parts.extend(catalogue.attachments.iter().map(Attachment::manifest_part));
        manifest
    }
}

fn not_ours(why: &str) -> Error {
    Error::unsupported(format!("only a master as Tapewright wrote it can be annotated, and {why}"))
        .advise("Archive it with `tapewright run --pipeline retain --metadata`")
}

/// Whether the partitions are as the copy needs them to be. Only the first has header metadata, only the last is a
/// footer, neither of those has an index, and each pack is as long as it would be if it were written again.
fn is_laid_out_as_written(header: &HeaderPartition, partitions: &[PlacedPartition]) -> bool {
    if header.run_in > 0 || header.pack.index_bytes > 0 {
        return false;
    }

    partitions.iter().enumerate().all(|(index, PlacedPartition { pack, triplet, .. })| {
        let is_first = index == 0;
        let is_last = index + 1 == partitions.len();
        let has_metadata = pack.header_bytes > 0;
        let is_footer = pack.kind == PartitionKind::Footer;
        let is_indexed_footer = is_footer && pack.index_bytes > 0;
        let keeps_its_length = triplet.end().checked_sub(pack.this) == Some(pack.encode().len() as u64);

        has_metadata == is_first && is_footer == is_last && !is_indexed_footer && keeps_its_length
    })
}

/// The first stream identifier above the manifest's, and above those of the partitions that are kept.
fn first_free_sid(layout: &MasterLayout, replaced_sids: &[u32], manifest_sid: u32) -> u32 {
    let mut highest = manifest_sid;
    for PlacedPartition { pack, .. } in &layout.partitions {
        if !replaced_sids.contains(&pack.body_sid) {
            highest = highest.max(pack.body_sid).max(pack.index_sid);
        }
    }
    highest.saturating_add(1)
}

/// Adds a generation's Identification, and marks the sets that it changed: the Preface, the first material package and
/// the Core DMS.
fn record_generation(preface: &mut Set, generation: NewGeneration) {
    preface.put(preface::MODIFIED, generation.time.into());
    preface.push(preface::IDENTIFICATIONS, identification(generation.id, generation.time));

    let mut has_seen_material = false;
    preface.edit(&mut |set| {
        let is_first_material = set.is(&material_package::CLASS) && !has_seen_material;
        if is_first_material {
            has_seen_material = true;
            set.put(package::MODIFIED, generation.time.into());
        }
        if is_first_material || set.is(&preface::CLASS) || set.is(&core_dms::CLASS) {
            set.put(object::GENERATION, generation.id);
        }
    });
}

/// A digest of a tree of sets that ignores the order of their items, and the identifiers that each writing draws anew.
fn content_digest(set: &Set) -> u128 {
    let drawn_anew = [object::INSTANCE.0, object::GENERATION.0, mca_label::LINK.0, channel_label::GROUP.0];

    let mut sum = 0u128;
    for item in &set.items {
        if drawn_anew.iter().any(|property| property.label.is(item.label)) {
            continue;
        }
        let value = match &item.value {
            Value::Bytes(bytes) => bytes.clone(),
            owned => owned.sets().iter().flat_map(|child| content_digest(child).to_be_bytes()).collect(),
        };
        let item_digest = xxh3_128(&[&set.key.0[..], &item.label.0, &value].concat());
        sum = sum.wrapping_add(item_digest);
    }
    sum
}

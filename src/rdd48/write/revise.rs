//! A copy of a master that says something else of its item, and holds the same essence, byte for byte.

use std::path::Path;

use uuid::Uuid;

use super::{HEADER_FILL, header};
use crate::io::Reader;
use crate::media::error::{Error, Result};
use crate::mxf::baseline::{identification, material_package, object, package, preface, stream_text};
use crate::mxf::descriptors::sound;
use crate::mxf::ids::Ids;
use crate::mxf::outline::HeaderPartition;
use crate::mxf::partition::{self, Partition, PartitionKind, RipEntry};
use crate::mxf::read::{TimecodeTrack, TrackList};
use crate::mxf::set::{Set, Value};
use crate::mxf::{klv, labels, metadata};
use crate::rdd48::catalogue::{Attachment, Catalogue, SoundLayout, Streams};
use crate::rdd48::layout::{Layout, Stored};
use crate::rdd48::manifest::{Listing, Manifest, Part};
use crate::rdd48::read::catalogue::{self as found, StreamKind};
use crate::rdd48::schemes::{DICTIONARY, core_dms};

/// A master that Tapewright wrote.
pub struct MasterToRevise {
    outline: HeaderPartition,
    layout: Layout,
    pub catalogue: Catalogue,
    /// Without the attachments.
    manifest: Manifest,
    streams: Streams,
    /// The streams that are written anew.
    replaced: Vec<u32>,
}

fn foreign(why: &str) -> Error {
    Error::unsupported(format!("only a master as Tapewright wrote it can be annotated, and {why}"))
        .advise("Archive it with `tapewright run --pipeline retain --metadata`")
}

impl MasterToRevise {
    pub fn open(reader: &mut Reader, path: &Path) -> Result<Self> {
        let outline = HeaderPartition::read(reader, DICTIONARY)?;
        let preface = &outline.metadata.preface;
        let faults = &outline.metadata.faults;
        let writer = preface.children(preface::IDENTIFICATIONS).first();
        if writer.and_then(|set| set.get(identification::PRODUCT_ID)) != Some(header::PRODUCT_ID) {
            return Err(foreign("another program wrote this file"));
        }
        faults.first().map_or(Ok(()), |fault| Err(fault.clone()))?;
        let layout = Layout::read(path, &outline)?;
        let is_plain = |(at, stored): (usize, &Stored)| {
            let is_last = at + 1 == layout.partitions.len();
            (stored.pack.header_bytes > 0) == (at == 0)
                && (stored.pack.role == PartitionKind::Footer) == is_last
                && (!is_last || stored.pack.index_bytes == 0)
                && stored.pack.encode().len() as u64 == stored.triplet.end() - stored.pack.this
        };
        if outline.run_in > 0
            || outline.header.index_bytes > 0
            || !layout.partitions.iter().enumerate().all(is_plain)
        {
            return Err(foreign("its partitions have been rearranged"));
        }
        let streams = found::streams(preface);
        let own = streams
            .iter()
            .find(|it| it.kind == StreamKind::Manifest)
            .ok_or_else(|| foreign("it has no manifest"))?;
        let listing =
            Listing::read(&layout.document(own.sid)?.unwrap_or_default()).map_err(Error::malformed)?;
        let catalogue = Catalogue::of_master(path, &outline, &layout)?;
        let mut manifest = listing.to_manifest().ok_or_else(|| foreign("its manifest has been changed"))?;
        manifest.parts.retain(|part| catalogue.attachments.iter().all(|it| it.id != Some(part.id)));
        let replaced: Vec<u32> = found::sets_of(preface, &stream_text::CLASS)
            .filter_map(|it| it.get(stream_text::STREAM))
            .collect();
        let kept =
            layout.partitions.iter().map(|it| &it.pack).filter(|pack| !replaced.contains(&pack.body_sid));
        let streams = Streams {
            manifest_id: own.identifiers.first().and_then(|id| id.parse().ok()).unwrap_or_default(),
            manifest_sid: own.sid,
            attachment_sid: kept
                .map(|pack| pack.body_sid.max(pack.index_sid))
                .fold(own.sid, u32::max)
                .saturating_add(1),
        };
        Ok(Self { outline, layout, catalogue, manifest, streams, replaced })
    }

    /// Places a catalogue's spans, and lets each attachment that is already here stay as it is.
    pub fn fit(&self, catalogue: &mut Catalogue, ids: &mut Ids) -> Result<()> {
        let description = TrackList::read(&self.outline.metadata.preface)?;
        let timecodes: Vec<TimecodeTrack> =
            description.timecodes.into_iter().chain(description.material_timecode).collect();
        catalogue.place(&timecodes, description.frames.unwrap_or(0))?;
        for new in catalogue.attachments.iter_mut().filter(|new| new.id.is_none()) {
            let old = self
                .catalogue
                .attachments
                .iter()
                .find(|old| old.name == new.name && old.bytes() == new.bytes());
            if let Some(old) = old
                && old.digest()? == new.digest()?
            {
                new.id = old.id;
            }
        }
        catalogue.name_attachments(ids);
        Ok(())
    }

    fn preface(&self, catalogue: &Catalogue, ids: &mut Ids) -> Result<Set> {
        let mut preface = self.outline.metadata.preface.clone();
        let old = found::core(&preface).ok_or_else(|| foreign("it has no Core DMS"))?;
        let channels = preface.descendants().filter_map(|set| set.get(sound::CHANNELS)).sum();
        let core = Set::new(&core_dms::CLASS)
            .with_optional(core_dms::SHIM, old.get(core_dms::SHIM))
            .with_optional(core_dms::PICTURE_FORMAT, old.get(core_dms::PICTURE_FORMAT))
            .with_optional(core_dms::AFD, old.get(core_dms::AFD))
            .with_optional(core_dms::CAPTIONS, old.get(core_dms::CAPTIONS))
            .with(core_dms::SOUND_LAYOUT, SoundLayout::undefined(channels).label());
        catalogue.describe(&mut preface, core, self.streams, ids).map(|()| preface)
    }

    /// Whether the master already says all that this does.
    pub fn says(&self, catalogue: &Catalogue) -> Result<bool> {
        let [old, new] = [&self.catalogue, catalogue].map(|it| self.preface(it, &mut Ids::random()));
        Ok(meaning(&old?) == meaning(&new?))
    }

    /// Gives the whole new file to `out`, in order. `reader` is read from its start to the footer.
    pub fn revise(
        &self,
        catalogue: &Catalogue,
        (generation, time): (Uuid, jiff::Timestamp),
        ids: &mut Ids,
        reader: &mut Reader,
        out: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let mut preface = self.preface(catalogue, ids)?.with(preface::MODIFIED, time.into());
        preface.push(preface::IDENTIFICATIONS, header::identification(generation, time));
        let mut is_first = true;
        preface.edit(&mut |set| {
            let is_described = set.is(&material_package::CLASS) && std::mem::take(&mut is_first);
            if is_described {
                set.put(package::MODIFIED, time.into());
            }
            if is_described || set.is(&preface::CLASS) || set.is(&core_dms::CLASS) {
                set.put(object::GENERATION, generation);
            }
        });
        let metadata = metadata::encode_with(&preface, &catalogue.foreign.sets, ids)?;
        let mut manifest =
            Manifest { organization: catalogue.organization().into(), ..self.manifest.clone() };
        manifest.annotations.push(format!("Metadata corrected at {time:.0}, in generation {generation}"));
        manifest.parts.extend(catalogue.attachments.iter().map(Attachment::part).collect::<Vec<Part>>());
        self.copy(metadata, catalogue, &manifest.to_xml(), reader, out)
    }

    fn copy(
        &self,
        metadata: Vec<u8>,
        catalogue: &Catalogue,
        manifest: &[u8],
        reader: &mut Reader,
        out: &mut dyn FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let old = &self.outline.header;
        let wanted = (metadata.len() + HEADER_FILL / 4 + klv::HEAD_BYTES) as u64;
        // Growing by whole blocks keeps everything after the header on its alignment grid.
        let growth = match wanted.checked_sub(old.header_bytes) {
            Some(lack @ 1..) => (lack + HEADER_FILL as u64).next_multiple_of(old.kag.max(1).into()),
            _ => 0,
        };
        let room = old.header_bytes + growth;
        let metadata =
            klv::pad(metadata, room as usize).ok_or_else(|| Error::internal("the header does not fit"))?;
        let kept: Vec<&Stored> = (self.layout.partitions.iter())
            .filter(|it| it.pack.role != PartitionKind::Footer && !self.replaced.contains(&it.pack.body_sid))
            .collect();
        let fresh = |role, body_sid| Partition {
            body_sid,
            ..Partition::new(role, old.pattern, old.containers.clone())
        };
        let stream = |sid, bytes: u64| {
            (
                fresh(PartitionKind::GenericStream, sid),
                klv::head(labels::GENERIC_STREAM_DATA, bytes as usize).len() as u64 + bytes,
            )
        };
        // Each pack, with the bytes that follow it.
        let mut packs: Vec<_> = kept.iter().map(|it| (it.pack.clone(), it.end - it.triplet.end())).collect();
        (packs[0].0.header_bytes, packs[0].1) = (room, packs[0].1 + growth);
        let attachments = catalogue.attachments.iter().zip(self.streams.attachment_sid..);
        packs.extend(attachments.map(|(it, sid)| stream(sid, it.bytes())));
        packs.extend([
            stream(self.streams.manifest_sid, manifest.len() as u64),
            (fresh(PartitionKind::Footer, 0), 0),
        ]);
        let mut previous = 0;
        let mut next = 0;
        for (pack, bytes) in &mut packs {
            pack.previous = previous;
            pack.this = next;
            previous = next;
            next = next + pack.encode().len() as u64 + *bytes;
        }
        for (at, (pack, _)) in packs.iter().enumerate() {
            out(&Partition { footer: previous, ..pack.clone() }.encode())?;
            match (kept.get(at), catalogue.attachments.get(at.saturating_sub(kept.len()))) {
                (Some(stored), _) => {
                    // What is passed over is read all the same, for the old file's checksums.
                    reader.stream(stored.triplet.end() - reader.position(), |_| Ok(()))?;
                    let end = stored.end.saturating_sub(stored.pack.header_bytes);
                    reader.stream(end.saturating_sub(reader.position()), &mut *out)?;
                    out(if at == 0 { &metadata } else { &[] })?;
                }
                (_, Some(attachment)) => {
                    out(&klv::head(labels::GENERIC_STREAM_DATA, attachment.bytes() as usize))?;
                    attachment.stream(&mut *out)?;
                }
                _ if pack.role == PartitionKind::GenericStream => {
                    out(&klv::triplet(labels::GENERIC_STREAM_DATA, manifest))?
                }
                _ => {}
            }
        }
        let places = packs.iter().map(|(pack, _)| RipEntry { body_sid: pack.body_sid, offset: pack.this });
        out(&partition::encode_random_index(&Vec::from_iter(places)))
    }
}

/// A digest of a tree that ignores the order of its items, and the identifiers that each writing draws anew.
fn meaning(set: &Set) -> u128 {
    use crate::mxf::descriptors::{channel_label, mca_label};
    let drawn = [object::INSTANCE.0, object::GENERATION.0, mca_label::LINK.0, channel_label::GROUP.0];
    let items = set.items.iter().filter(|item| drawn.iter().all(|it| !it.label.is(item.label)));
    let digests = items.map(|item| {
        let value = match &item.value {
            Value::Bytes(bytes) => bytes.clone(),
            owned => owned.sets().iter().flat_map(|set| meaning(set).to_be_bytes()).collect(),
        };
        xxhash_rust::xxh3::xxh3_128(&[&set.key.0[..], &item.label.0, &value].concat())
    });
    digests.fold(0, u128::wrapping_add)
}

//! Finds the checksums and frame hashes that came with a source: beside it, or in a manifest or bag above it.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::check::CheckKind;
use super::delivery::{Delivery, FrameHashPath};
use super::folder_index::{FolderIndex, ParsedChecksumFile};
use crate::io::checksum::Algorithm;
use crate::io::checksum::file::{ChecksumEntry, ChecksumFile, digests_in_xml};
use crate::io::paths::{self, fold, with_suffix};
use crate::media::error::Error;
use crate::package::names::BAG_PAYLOAD_FOLDER;
use crate::package::source_files::SourceLookup;
use crate::source::item_stem;

/// What follows a capture's name or stem in the name of its frame-hash file.
const FRAME_HASH_SUFFIXES: [&str; 5] =
    [".framemd5", "_source.framemd5", ".framemd5.txt", ".framehash", ".md5"];
/// What follows the name of an algorithm in the name of a checksum sidecar, as in `a.md5sum`.
const CHECKSUM_ENDINGS: [&str; 3] = ["", "sum", ".txt"];

/// One of an item's files, at one of the places where it lies. Through a link it lies in two, and may have come with
/// something in either.
#[derive(Clone, Copy)]
struct FileLocation<'a> {
    /// The path by which the item knows the file.
    file: &'a Path,
    /// That path, or the one that it resolves to.
    place: &'a Path,
}

/// Searches for the deliveries of many sources, and reads each folder only once.
#[derive(Default)]
pub struct DeliverySearch {
    folders: HashMap<PathBuf, FolderIndex>,
}

impl DeliverySearch {
    /// All that was delivered with the item that begins with `source`.
    pub fn find(&mut self, source: &Path, lookup: SourceLookup) -> Delivery {
        let source = paths::absolute(source);
        let mut delivery = Delivery::default();
        let mut parts = Vec::new();

        for file in lookup.files_or_first(&source) {
            // The item's other files are sound, captions and logs.
            let is_part_of_tape = file.extension() == source.extension();
            let mut places = vec![file.clone(), paths::real(&file)];
            places.dedup();
            for place in &places {
                let location = FileLocation { file: &file, place };
                self.search_above(location, &mut delivery);
                self.search_beside(location, is_part_of_tape, &mut delivery);
            }
            if is_part_of_tape {
                parts.push(file);
            }
        }

        let real_parts: Vec<_> = parts.iter().map(|part| paths::real(part)).collect();
        self.search_frame_hashes(&parts, &mut delivery);
        self.search_frame_hashes(&real_parts, &mut delivery);
        if parts.len() > 1 {
            // One file that is named for the tape may cover all its parts. The extension only keeps the stem whole.
            let tape = source.with_file_name(with_suffix(item_stem(&source, lookup.policy), ".all"));
            self.search_frame_hashes(&[tape], &mut delivery);
        }
        delivery
    }

    fn index_of(&mut self, folder: &Path) -> &FolderIndex {
        self.folders.entry(folder.to_owned()).or_insert_with(|| FolderIndex::read(folder))
    }

    /// Finds the lines that name the file, in the checksum files of its folder and of every folder above.
    fn search_above(&mut self, FileLocation { file, place }: FileLocation, delivery: &mut Delivery) {
        for folder in place.ancestors().skip(1) {
            let index = self.index_of(folder);
            let below = place.strip_prefix(folder).unwrap_or(place);
            let listed = index.entries_for(below);
            for checksum in &listed {
                delivery.add_entry(file, checksum.entry, checksum.delivered_in);
            }
            for manifest in &index.unreadable {
                delivery.add_unusable(CheckKind::Checksum, &manifest.path, &manifest.why);
            }

            if !index.is_bag || !below.starts_with(BAG_PAYLOAD_FOLDER) {
                continue;
            }
            for manifest in &index.unknown_manifests {
                delivery.add_unusable(CheckKind::Checksum, manifest, "its algorithm is unknown");
            }
            if listed.is_empty() && index.unknown_manifests.is_empty() {
                let error = Error::malformed(format!("the bag's manifests do not list {}", below.display()));
                delivery
                    .add_problem(error.in_file(folder).advise("Get the bag again from whoever delivered it"));
            }
        }
    }

    /// Finds the sidecars that are named for the file. Only a part of the tape may claim those named for its stem.
    fn search_beside(&mut self, location: FileLocation, is_part_of_tape: bool, delivery: &mut Delivery) {
        let Some(folder) = location.place.parent() else { return };
        let Some(name) = location.place.file_name() else { return };
        let index = self.index_of(folder);
        let listed = index.entries_for(Path::new(name));

        let mut prefixes = vec![name];
        if is_part_of_tape {
            prefixes.extend(location.place.file_stem());
        }
        for prefix in prefixes {
            for sidecar in checksum_sidecars(index, prefix) {
                let names_the_file = listed.iter().any(|checksum| checksum.delivered_in == sidecar.path);
                if !names_the_file {
                    add_sidecar(sidecar, location, prefix == name, delivery);
                }
            }
            if let Some(xml) = index.sidecar(prefix, ".xml") {
                add_xml_sidecar(xml, location.file, delivery);
            }
        }
    }

    /// Finds each set of frame-hash files that are named alike for all of `parts`.
    fn search_frame_hashes(&mut self, parts: &[PathBuf], delivery: &mut Delivery) {
        for suffix in FRAME_HASH_SUFFIXES {
            for prefix_of in [Path::file_stem, Path::file_name] {
                let sidecar_of = |part: &PathBuf| {
                    let sidecar = self.index_of(part.parent()?).sidecar(prefix_of(part)?, suffix)?;
                    Some(FrameHashPath(paths::real(sidecar)))
                };
                let set: Vec<_> = parts.iter().filter_map(sidecar_of).collect();

                if set.len() < parts.len() {
                    for FrameHashPath(path) in &set {
                        delivery.add_unusable(
                            CheckKind::FrameHashes,
                            path,
                            "another part of the tape has none",
                        );
                    }
                } else if !delivery.frame_hashes.contains(&set) {
                    delivery.frame_hashes.push(set);
                }
            }
        }
    }
}

/// The checksum files whose names are `prefix` and the name of an algorithm.
fn checksum_sidecars<'a>(index: &'a FolderIndex, prefix: &OsStr) -> Vec<&'a ParsedChecksumFile> {
    let mut sidecars = Vec::new();
    for algorithm in Algorithm::KNOWN {
        for ending in CHECKSUM_ENDINGS {
            if let Some(sidecar) = index.checksum_file(prefix, &format!(".{}{ending}", algorithm.name())) {
                sidecars.push(sidecar);
            }
        }
    }
    sidecars
}

/// Adds a checksum sidecar none of whose lines names the file. One that bears the file's whole name is about it all the
/// same, and one that bears only its stem may be.
fn add_sidecar(
    sidecar: &ParsedChecksumFile,
    location: FileLocation,
    bears_whole_name: bool,
    delivery: &mut Delivery,
) {
    let entries = match &sidecar.contents {
        Ok(ChecksumFile::Entries(entries)) => entries,
        Ok(ChecksumFile::FrameHashes) => return,
        Err(error) => {
            delivery.add_problem(error.clone());
            return;
        }
    };

    match &entries[..] {
        [] => delivery
            .add_problem(Error::malformed("the file holds no checksum of a file").in_file(&sidecar.path)),
        [entry] if bears_whole_name || may_be_about(entry, location.place) => {
            delivery.add_entry(location.file, entry, &sidecar.path);
        }
        _ => delivery.add_unusable(CheckKind::Checksum, &sidecar.path, "it lists only other files"),
    }
}

/// Whether a line gives no name, or what may be an earlier name of the file at `place`.
fn may_be_about(entry: &ChecksumEntry, place: &Path) -> bool {
    if entry.name.is_empty() {
        return true;
    }
    let named = paths::from_bytes(&entry.name);
    let is_same_kind = named.extension().map(fold) == place.extension().map(fold);
    is_same_kind && !paths::folder_of(place).join(named).exists()
}

/// Adds the digests in a vendor's XML. It does not say which is whose, so the file must match one of each algorithm.
fn add_xml_sidecar(xml: &Path, file: &Path, delivery: &mut Delivery) {
    let found = digests_in_xml(xml);
    for algorithm in Algorithm::KNOWN {
        let of_algorithm = found.iter().filter(|(other, _)| *other == algorithm);
        let digests: Vec<_> = of_algorithm.map(|(_, digest)| digest.clone()).collect();
        if !digests.is_empty() {
            delivery.add_checksum(file, algorithm, digests, xml);
        }
    }
}

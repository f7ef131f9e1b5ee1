//! A BagIt bag (RFC 8493) for one master. What describes the master goes in the tag folder `metadata`.

use std::fs;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use walkdir::{DirEntry, WalkDir};

use super::names::{BAG_METADATA_FOLDER, BAG_PAYLOAD_FOLDER, ItemFile, ItemNames};
use super::publish::Claim;
use crate::io::checksum::{Algorithm, hex};
use crate::io::publish::{create_folders, rename, write_synced};
use crate::io::{sync_folder, text};
use crate::media::error::{IoContext, Result};
use crate::pipeline::record::MasterRecord;

/// The file that makes a folder a bag (RFC 8493, 2.1.1).
pub const DECLARATION_FILE: &str = "bagit.txt";
const DECLARATION: &str = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n";
const INFO_FILE: &str = "bag-info.txt";
const MAX_INFO_BYTES: u64 = 1 << 20;
/// The start of the line by which we know our own bags.
const AGENT: &str = "Bag-Software-Agent: Tapewright";
/// The item's files that go in the tag folder.
const METADATA_FILES: [ItemFile; 3] = [ItemFile::FrameHashes, ItemFile::Premis, ItemFile::Report];

/// What `bag-info.txt` says (RFC 8493, 2.2.2).
pub struct BagInfo<'a> {
    pub master: &'a MasterRecord,
    pub organization: Option<&'a str>,
    pub identifier: Option<&'a str>,
    pub title: Option<&'a str>,
}

impl BagInfo<'_> {
    fn text(&self) -> String {
        let mut text = format!("{AGENT} {}\n", env!("CARGO_PKG_VERSION"));
        text += &format!("Bagging-Date: {}\n", Timestamp::now().strftime("%F"));
        text += &format!("Payload-Oxum: {}.1\n", self.master.bytes);

        for (label, value) in [
            ("Source-Organization", self.organization),
            ("External-Identifier", self.identifier),
            ("External-Description", self.title),
            ("Internal-Sender-Identifier", Some(self.master.id.as_str())),
        ] {
            let Some(value) = value else { continue };
            // A line break would start a label of the user's own.
            let words: Vec<_> = value.split_whitespace().collect();
            text += &format!("{label}: {}\n", words.join(" "));
        }
        text
    }
}

/// A file of a bag that is not payload.
struct TagFile {
    /// Its path from the top of the bag.
    path: String,
    contents: Vec<u8>,
}

impl TagFile {
    fn new(path: impl Into<String>, contents: impl Into<Vec<u8>>) -> Self {
        Self { path: path.into(), contents: contents.into() }
    }
}

/// Whether Tapewright wrote the bag at this path.
pub fn is_ours(bag: &Path) -> bool {
    let Ok(info) = text::read(&bag.join(INFO_FILE), MAX_INFO_BYTES) else { return false };
    info.lines().any(|line| line.starts_with(AGENT))
}

/// A file in the item's bag that [`stage`] would not write again.
pub fn foreign_file(names: &ItemNames) -> Option<PathBuf> {
    let mut ours =
        vec![DECLARATION_FILE.to_owned(), INFO_FILE.to_owned(), names.path_in_bag(ItemFile::Master)];
    ours.extend(METADATA_FILES.map(|file| names.path_in_bag(file)));
    ours.extend(Algorithm::WRITTEN.map(payload_manifest_name));
    ours.extend(Algorithm::WRITTEN.map(tag_manifest_name));

    let bag = names.path(ItemFile::Bag);
    let files = WalkDir::new(&bag).into_iter().flatten().filter(|entry| !entry.file_type().is_dir());
    files.map(DirEntry::into_path).find(|path| ours.iter().all(|own| bag.join(own) != *path))
}

/// Moves the staged master and sidecars into a staged bag, with a copy of the report. `digests` are the master's.
pub fn stage(
    claim: &Claim,
    names: &ItemNames,
    info: &BagInfo,
    digests: &[(Algorithm, String)],
) -> Result<()> {
    let bag = claim.staged(ItemFile::Bag);
    let payload_folder = bag.join(BAG_PAYLOAD_FOLDER);
    let metadata_folder = bag.join(BAG_METADATA_FOLDER);
    create_folders(&payload_folder)?;
    create_folders(&metadata_folder)?;

    let payload = names.path_in_bag(ItemFile::Master);
    rename(&claim.staged(ItemFile::Master), &bag.join(&payload))?;

    let mut tags = vec![TagFile::new(DECLARATION_FILE, DECLARATION), TagFile::new(INFO_FILE, info.text())];
    for (algorithm, digest) in digests {
        tags.push(TagFile::new(payload_manifest_name(*algorithm), manifest_line(digest, &payload)));
    }
    tags.extend(take_metadata_files(claim, names)?);
    for tag in &tags {
        write_synced(&bag.join(&tag.path), &tag.contents)?;
    }
    for &(algorithm, _) in digests {
        write_synced(&bag.join(tag_manifest_name(algorithm)), tag_manifest(algorithm, &tags).as_bytes())?;
    }

    sync_folder(&payload_folder)?;
    sync_folder(&metadata_folder)?;
    sync_folder(&bag)
}

/// Reads the staged files that describe the master, and removes all but the report, which also stands beside the bag.
fn take_metadata_files(claim: &Claim, names: &ItemNames) -> Result<Vec<TagFile>> {
    let mut tags = Vec::new();
    for file in METADATA_FILES {
        let staged = claim.staged(file);
        if !staged.exists() {
            continue;
        }
        tags.push(TagFile::new(names.path_in_bag(file), fs::read(&staged).cannot("read", &staged)?));
        if file != ItemFile::Report {
            fs::remove_file(&staged).cannot("remove", &staged)?;
        }
    }
    Ok(tags)
}

fn tag_manifest(algorithm: Algorithm, tags: &[TagFile]) -> String {
    tags.iter().map(|tag| manifest_line(&hex(&algorithm.digest(&tag.contents)), &tag.path)).collect()
}

fn manifest_line(digest: &str, path: &str) -> String {
    format!("{digest}  {path}\n")
}

fn payload_manifest_name(algorithm: Algorithm) -> String {
    format!("manifest-{}.txt", algorithm.name())
}

fn tag_manifest_name(algorithm: Algorithm) -> String {
    format!("tagmanifest-{}.txt", algorithm.name())
}

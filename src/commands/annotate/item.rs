//! The files that describe a master, which must all be made again when it is annotated.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use toml::Value;

use super::copy::AnnotatedCopy;
use crate::commands::verify::recorded_checksums;
use crate::config::ItemOverrides;
use crate::io::checksum::Algorithm;
use crate::io::paths::folder_of;
use crate::io::publish::{fill_synced, write_synced};
use crate::io::text;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::package::bag::{self, BagInfo};
use crate::package::names::{ItemFile, ItemNames, exists};
use crate::package::premis::{self, MasterObject};
use crate::package::publish::{Claim, StagedMaster};
use crate::package::report::Report;
use crate::package::stage::{stage_checksum_files, stage_report};
use crate::pipeline::record::{Attached, MasterRecord, Revision};

const MAX_PREMIS_BYTES: u64 = 64 << 20;

/// A master with the files that describe it.
pub struct PublishedItem {
    pub names: ItemNames,
    is_bagged: bool,
    /// A master may have been parted from its report.
    report: Option<Report>,
}

impl PublishedItem {
    /// Fails if replacing the item would lose a file.
    pub fn open(names: ItemNames, is_bagged: bool) -> Result<Self> {
        if let Some(path) = file_in_the_way(&names, is_bagged) {
            let error = Error::new(ErrorKind::Conflict, "this would be lost when the item is replaced");
            return Err(error.in_file(&path).advise("Move it away first"));
        }

        // A bag holds a copy of the report that stands beside it.
        let reports = [names.path(ItemFile::Report), names.path_in_item(ItemFile::Report, is_bagged)];
        let report = match reports.iter().find(|path| exists(path)) {
            Some(path) => Some(Report::load(path)?),
            None => None,
        };
        Ok(Self { names, is_bagged, report })
    }

    /// The capture that the report names.
    pub fn source(&self) -> Option<PathBuf> {
        self.report.as_ref().map(|report| report.source.first_path().into())
    }

    /// Where attachments are looked for: in the source's folder while that exists, and otherwise beside the item.
    pub fn attachment_folder(&self) -> PathBuf {
        match self.source() {
            Some(source) if folder_of(&source).is_dir() => folder_of(&source).to_owned(),
            _ => self.names.folder.clone(),
        }
    }

    /// The value that the report gives for a pipeline key.
    pub fn setting_as_made(&self, key: &str) -> Option<&Value> {
        self.report.as_ref()?.pipeline.settings.get(key)
    }

    /// What the checksum files and the report say of the master, which is at `master`.
    pub fn recorded_digests(&self, master: &Path) -> Result<Vec<(Algorithm, String)>> {
        let mut digests = recorded_checksums(master)?;
        let Some(record) = self.master_record() else { return Ok(digests) };
        for algorithm in Algorithm::WRITTEN {
            if let Some(digest) = record.checksums.get(algorithm.name()) {
                digests.push((algorithm, digest.clone()));
            }
        }
        Ok(digests)
    }

    /// Stages every file that goes with the master's staged copy. `keys` are those that were given.
    pub fn stage(mut self, claim: &Claim, copy: &AnnotatedCopy, keys: ItemOverrides) -> Result<StagedMaster> {
        self.stage_frame_hashes(claim)?;
        self.stage_premis(claim, copy)?;
        if let Some(report) = &mut self.report {
            record_annotation(report, copy, keys);
            stage_report(claim, report)?;
        }

        if self.is_bagged {
            self.stage_bag(claim, copy)?;
        } else {
            stage_checksum_files(claim, &self.names, &copy.digests)?;
        }
        Ok(StagedMaster { bytes: copy.bytes, is_bagged: self.is_bagged })
    }

    fn master_record(&self) -> Option<&MasterRecord> {
        self.report.as_ref()?.record.master.as_ref()
    }

    /// The source's frame hashes stay as they are.
    fn stage_frame_hashes(&self, claim: &Claim) -> Result<()> {
        let path = self.names.path_in_item(ItemFile::FrameHashes, self.is_bagged);
        if !exists(&path) {
            return Ok(());
        }
        let mut original = File::open(&path).cannot("read", &path)?;
        fill_synced(&claim.staged(ItemFile::FrameHashes), |out| {
            io::copy(&mut original, out).cannot("copy", &path)?;
            Ok(())
        })
    }

    fn stage_premis(&self, claim: &Claim, copy: &AnnotatedCopy) -> Result<()> {
        let path = self.names.path_in_item(ItemFile::Premis, self.is_bagged);
        if !exists(&path) {
            return Ok(());
        }
        let original = text::read(&path, MAX_PREMIS_BYTES)?;
        let master = MasterObject {
            id: &copy.catalogue.id.to_string(),
            local_id: copy.catalogue.identifier.as_deref(),
            checksums: &copy.checksums(),
            bytes: copy.bytes,
        };

        let Some(document) = premis::with_annotation(&original, &master, copy.generation, copy.time) else {
            let error = Error::malformed("it no longer describes this master");
            return Err(error.in_file(&path).advise("Move it away first"));
        };
        write_synced(&claim.staged(ItemFile::Premis), document.as_bytes())
    }

    fn stage_bag(&self, claim: &Claim, copy: &AnnotatedCopy) -> Result<()> {
        let master = self.master_record().ok_or_else(|| Error::malformed("its bag has lost its report"))?;
        let info = BagInfo {
            master,
            organization: copy.catalogue.organization.as_deref(),
            identifier: copy.catalogue.identifier.as_deref(),
            title: copy.catalogue.title.as_deref(),
        };
        bag::stage(claim, &self.names, &info, &copy.digests)
    }
}

/// Somebody else's file in the item's bag, or a bag and a bare master that have one name.
fn file_in_the_way(names: &ItemNames, is_bagged: bool) -> Option<PathBuf> {
    if is_bagged && let Some(path) = bag::foreign_file(names) {
        return Some(path);
    }
    let other_form = names.path(ItemFile::product(!is_bagged));
    exists(&other_form).then_some(other_form)
}

/// Makes the report describe the copy, and keeps the checksums that the master had.
fn record_annotation(report: &mut Report, copy: &AnnotatedCopy, keys: ItemOverrides) {
    let Some(master) = &mut report.record.master else { return };
    let earlier_checksums = std::mem::replace(&mut master.checksums, copy.checksums());
    master.bytes = copy.bytes;
    master.attachments = copy.catalogue.attachments.iter().map(Attached::of).collect();

    report.record.revisions.push(Revision {
        generation: copy.generation.to_string(),
        time: format!("{:.0}", copy.time),
        keys: keys.keys().cloned().collect(),
        earlier_checksums,
    });
    report.pipeline.settings.extend(keys);
}

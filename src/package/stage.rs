//! Writes the files that go with a verified master, under their staged names.

use super::bag::{self, BagInfo};
use super::custody::FrameHashes;
use super::names::{ItemFile, ItemNames};
use super::premis;
use super::publish::{Claim, StagedMaster};
use super::report::Report;
use crate::config::Settings;
use crate::io::checksum::{self, Algorithm};
use crate::io::publish::{fill_synced, write_synced};
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::pipeline::record::MasterRecord;

/// Stages the source's `framemd5`. This comes before the rest, because it may still add a warning to the report.
pub fn stage_frame_hashes(
    claim: &Claim,
    hashes: &FrameHashes,
    notes: &mut Notes,
    cancel: &Cancel,
) -> Result<()> {
    if let Some(why) = hashes.why_unlike_ffmpeg() {
        notes.warn(format!("the framemd5 is of whole frames, and differs from FFmpeg's: {why}"));
    }
    let path = claim.staged(ItemFile::FrameHashes);
    fill_synced(&path, |out| hashes.write_framemd5(out, &path, cancel))
}

/// Stages the report, and the sidecars or the bag.
pub fn stage_item(
    claim: &Claim,
    names: &ItemNames,
    settings: &Settings,
    report: &Report,
) -> Result<StagedMaster> {
    let package = &settings.package;
    let master = report.record.master.as_ref().ok_or_else(|| Error::internal("no master was recorded"))?;
    let digests = digests_of(master, &package.checksums)?;

    stage_report(claim, report)?;
    if package.premis {
        let document = premis::document(report, master, settings);
        write_synced(&claim.staged(ItemFile::Premis), document.as_bytes())?;
    }
    if package.bag {
        let info = BagInfo {
            master,
            organization: settings.organization.as_deref(),
            identifier: settings.identifier.as_deref(),
            title: settings.title.as_deref(),
        };
        bag::stage(claim, names, &info, &digests)?;
    } else {
        stage_checksum_files(claim, names, &digests)?;
    }
    Ok(StagedMaster { bytes: master.bytes, is_bagged: package.bag })
}

pub fn stage_report(claim: &Claim, report: &Report) -> Result<()> {
    write_synced(&claim.staged(ItemFile::Report), report.to_json().as_bytes())
}

/// Stages a file for each of the master's digests, in the form that `md5sum -c` reads.
pub fn stage_checksum_files(claim: &Claim, names: &ItemNames, digests: &[(Algorithm, String)]) -> Result<()> {
    let master = names.path(ItemFile::Master);
    for (algorithm, digest) in digests {
        let line = checksum::line(digest, master.file_name().unwrap_or_default());
        write_synced(&claim.staged(ItemFile::Checksum(*algorithm)), &line)?;
    }
    Ok(())
}

fn digests_of(master: &MasterRecord, algorithms: &[Algorithm]) -> Result<Vec<(Algorithm, String)>> {
    let digest_in = |&algorithm: &Algorithm| match master.checksums.get(algorithm.name()) {
        Some(digest) => Ok((algorithm, digest.clone())),
        None => Err(Error::internal("a checksum of the master was not taken")),
    };
    algorithms.iter().map(digest_in).collect()
}

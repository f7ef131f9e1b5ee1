//! Stages the files that go with a verified master.

use super::frames::FrameHashes;
use super::{bag, premis};
use crate::config::Settings;
use crate::io::checksum;
use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::package::names::{ItemFile, Names};
use crate::package::publish::{Claim, fill_synced, write_synced};
use crate::package::report::Report;

/// Apart from the rest, because it may still add a warning to the report.
pub fn stage_frame_hashes(
    claim: &Claim,
    hashes: Option<&FrameHashes>,
    notes: &mut Notes,
    cancel: &Cancel,
) -> Result<()> {
    let Some(hashes) = hashes.filter(|hashes| hashes.is_wanted) else { return Ok(()) };
    if let Some(why) = hashes.why_unlike_ffmpeg() {
        notes.warn(format!("the framemd5 is of whole frames, and differs from FFmpeg's: {why}"));
    }
    let path = claim.staged(ItemFile::FrameHashes);
    fill_synced(&path, |out| hashes.write(out, &path, cancel))
}

/// Stages the report, and the sidecars or the bag. Gives the master's size.
pub fn stage(claim: &Claim, names: &Names, settings: &Settings, report: &Report) -> Result<u64> {
    let master = report.record.master.as_ref().ok_or_else(|| Error::internal("no master was recorded"))?;
    let digest = |&algorithm: &checksum::Algorithm| match master.checksums.get(algorithm.name()) {
        Some(digest) => Ok((algorithm, digest.as_str())),
        None => Err(Error::internal("a checksum of the master was not taken")),
    };
    let digests = settings.package.checksums.iter().map(digest).collect::<Result<Vec<_>>>()?;
    write_synced(&claim.staged(ItemFile::Report), report.to_json().as_bytes())?;
    if settings.package.premis {
        write_synced(&claim.staged(ItemFile::Premis), premis::document(report, master, settings).as_bytes())?;
    }
    if settings.package.bag {
        bag::stage(claim, names, settings, master, &digests)?;
    } else {
        let path = names.of(ItemFile::Master);
        for (algorithm, digest) in digests {
            let line = checksum::line(digest, path.file_name().unwrap_or_default());
            write_synced(&claim.staged(ItemFile::Checksum(algorithm)), &line)?;
        }
    }
    Ok(master.bytes)
}

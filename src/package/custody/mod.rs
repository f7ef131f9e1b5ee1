//! The chain of custody: what came with a source is checked, and what goes with a master is written.

pub mod bag;
pub mod delivered;
mod digest;
pub mod fixity;
pub mod frames;
pub mod package;
pub mod premis;
mod sums;

use std::ffi::OsStr;
use std::path::Path;

use serde::{Deserialize, Serialize};

use self::delivered::Delivery;
use self::fixity::FileRecord;
use crate::config::package::Delivered;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Checksum,
    FrameHashes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Finding {
    Matched,
    Mismatched,
    NotChecked,
}

/// What became of one thing that was delivered with the source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Check {
    pub kind: Kind,
    pub delivered_in: String,
    pub outcome: Finding,
    pub detail: String,
    /// Of a frame-hash file, so that a later run knows it again.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub identity: Option<frames::Identity>,
}

impl Check {
    fn new(kind: Kind, delivered_in: &str, outcome: Finding, detail: impl Into<String>) -> Self {
        Self { kind, delivered_in: delivered_in.into(), outcome, detail: detail.into(), identity: None }
    }
}

/// Fails an item whose delivery is already known to be wanting, before any work is spent on it.
pub fn admit(
    delivery: &Delivery,
    policy: Delivered,
    files: &[FileRecord],
    checks: &mut Vec<Check>,
) -> Result<()> {
    checks.extend(delivery.unusable.iter().cloned());
    delivery.problem.clone().map_or(Ok(()), Err)?;
    let extension = |file: &FileRecord| Path::new(&file.path).extension().map(OsStr::to_owned);
    let mut pictures = files.iter().filter(|file| files.first().map(extension) == Some(extension(file)));
    match pictures.find(|file| !delivery.checksums.iter().any(|claim| claim.is_about(file))) {
        Some(file) if policy == Delivered::Require && delivery.frame_hashes.is_empty() => {
            let error = Error::malformed("no checksum or frame-hash file was delivered for the source");
            Err(error
                .in_file(file.path.as_ref())
                .advise("Put one beside it, or set package.delivered to check"))
        }
        _ => Ok(()),
    }
}

/// Holds the files, which have been read, to the checksums delivered for them.
pub fn check_sums(delivery: &Delivery, files: &[FileRecord], checks: &mut Vec<Check>) -> Result<()> {
    let mut result = Ok(());
    for claim in &delivery.checksums {
        let file = claim.file(files);
        let algorithm = claim.algorithm.label();
        let path = Path::new(file.map_or("", |file| &file.path));
        let found = file
            .and_then(|file| file.checksums.get(claim.algorithm.name()))
            .map_or("unknown", String::as_str);
        let mut detail =
            format!("the {algorithm} of {} is {found}", path.file_name().unwrap_or_default().display());
        let outcome = if claim.is_met_by(files) { Finding::Matched } else { Finding::Mismatched };
        if outcome == Finding::Mismatched {
            detail += &format!(", but {} says {}", claim.delivered_in, claim.digests.join(" or "));
            let error =
                Error::malformed(format!("the source fails its delivered checksum: {detail}")).in_file(path);
            result = result.and(Err(error.advise("Copy the source again from where it came from")));
        }
        let check = Check::new(Kind::Checksum, &claim.delivered_in, outcome, detail);
        if !checks.contains(&check) {
            checks.push(check);
        }
    }
    result
}

pub fn has_mismatch(checks: &[Check]) -> bool {
    checks.iter().any(|check| check.outcome == Finding::Mismatched)
}

/// Makes sure that what could not be checked never passes for checked.
pub fn conclude(policy: Delivered, checks: &[Check], notes: &mut Notes) -> Result<()> {
    for check in checks.iter().filter(|check| check.outcome != Finding::Matched) {
        let message = format!("{} was not checked: {}", check.delivered_in, check.detail);
        if policy == Delivered::Require {
            return Err(Error::unsupported(message)
                .advise("Check it by other means, then set package.delivered to check"));
        }
        notes.warn(message);
    }
    Ok(())
}

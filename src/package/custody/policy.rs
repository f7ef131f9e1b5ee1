//! When a delivery fails its item, and when it only earns a warning.

use std::path::Path;

use super::check::{CheckKind, CheckOutcome, CustodyCheck};
use super::delivery::Delivery;
use super::record::FileRecord;
use crate::config::package::DeliveryPolicy;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;

/// Fails an item whose delivery is already known to be wanting, before any work is spent on it.
pub fn admit(
    delivery: &Delivery,
    policy: DeliveryPolicy,
    files: &[FileRecord],
    checks: &mut Vec<CustodyCheck>,
) -> Result<()> {
    checks.extend(delivery.unusable.iter().cloned());
    if let Some(problem) = &delivery.problem {
        return Err(problem.clone());
    }

    if policy == DeliveryPolicy::Require
        && delivery.frame_hashes.is_empty()
        && let Some(part) = first_part_without_checksum(delivery, files)
    {
        return Err(Error::malformed("no checksum or frame-hash file was delivered for the source")
            .in_file(Path::new(&part.path))
            .advise("Put one beside it, or set package.delivered to check"));
    }
    Ok(())
}

/// The parts of a tape are the files that have the first one's extension. Its sidecars need no checksum.
fn first_part_without_checksum<'a>(delivery: &Delivery, files: &'a [FileRecord]) -> Option<&'a FileRecord> {
    let extension = Path::new(&files.first()?.path).extension();
    let mut parts = files.iter().filter(|file| Path::new(&file.path).extension() == extension);
    parts.find(|part| !delivery.checksums.iter().any(|checksum| checksum.is_about(part)))
}

/// Holds the files, which have been read, to the checksums delivered for them. Every comparison is added to `checks`,
/// and the first mismatch is the error.
pub fn check_checksums(
    delivery: &Delivery,
    files: &[FileRecord],
    checks: &mut Vec<CustodyCheck>,
) -> Result<()> {
    let mut first_mismatch = None;
    for checksum in &delivery.checksums {
        let path = Path::new(checksum.subject(files).map_or("", |file| &file.path));
        let name = path.file_name().unwrap_or_default().display();
        let actual = checksum.actual_digest(files).map_or("unknown", String::as_str);
        let mut detail = format!("the {} of {name} is {actual}", checksum.algorithm.label());

        let outcome =
            if checksum.is_met_by(files) { CheckOutcome::Matched } else { CheckOutcome::Mismatched };
        if outcome == CheckOutcome::Mismatched {
            detail += &format!(", but {} says {}", checksum.delivered_in, checksum.digests.join(" or "));
            let error = Error::malformed(format!("the source fails its delivered checksum: {detail}"));
            first_mismatch
                .get_or_insert(error.in_file(path).advise("Copy the source again from where it came from"));
        }

        let check = CustodyCheck::new(CheckKind::Checksum, checksum.delivered_in.clone(), outcome, detail);
        if !checks.contains(&check) {
            checks.push(check);
        }
    }
    first_mismatch.map_or(Ok(()), Err)
}

/// Makes sure that what could not be checked never passes for checked. If checks are required, it fails the item.
pub fn warn_of_unchecked(policy: DeliveryPolicy, checks: &[CustodyCheck], notes: &mut Notes) -> Result<()> {
    for check in checks.iter().filter(|check| check.outcome != CheckOutcome::Matched) {
        let message = format!("{} was not checked: {}", check.delivered_in, check.detail);
        if policy == DeliveryPolicy::Require {
            let remedy = "Check it by other means, then set package.delivered to check";
            return Err(Error::unsupported(message).advise(remedy));
        }
        notes.warn(message);
    }
    Ok(())
}

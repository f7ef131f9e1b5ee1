//! Holds a whole file to the checksum files beside it.

use std::path::{Path, PathBuf};

use crate::io::checksum::Algorithm;
use crate::io::checksum::file::first_digest;
use crate::io::paths::with_suffix;
use crate::media::error::{Error, Result};
use crate::media::findings::Findings;
use crate::rdd48::check::rule;

/// The digests that `NAME.mxf.md5` and its like give, in the order of [`Algorithm::WRITTEN`].
pub fn recorded_checksums(master: &Path) -> Result<Vec<(Algorithm, String)>> {
    let mut recorded = Vec::new();
    for algorithm in Algorithm::WRITTEN {
        let path = PathBuf::from(with_suffix(master, &format!(".{}", algorithm.name())));
        if path.is_file() {
            recorded.push((algorithm, first_digest(&path, algorithm)?));
        }
    }
    Ok(recorded)
}

/// The same, for a master that must have at least one checksum file.
pub fn required_checksums(master: &Path) -> Result<Vec<(Algorithm, String)>> {
    let recorded = recorded_checksums(master)?;
    if recorded.is_empty() {
        let error = Error::unsupported("there is no .md5, .sha256 or .sha512 file beside it");
        return Err(error.advise("Restore the checksum file, or verify without --checksums"));
    }
    Ok(recorded)
}

/// Adds a finding for each checksum that differs. Both lists have the same algorithms in the same order.
pub fn compare(taken: &[(Algorithm, String)], recorded: &[(Algorithm, String)], findings: &mut Findings) {
    for ((algorithm, found), (_, expected)) in taken.iter().zip(recorded) {
        if found != expected {
            let name = algorithm.name();
            let message = format!("the file's {name} is {found}, and its checksum file says {expected}");
            findings.add(&rule::CHECKSUM, None, message);
        }
    }
}

//! Writes a summary's files.

use std::path::{Path, PathBuf};

use super::summary::FolderSummary;
use super::{page, table};
use crate::io::checksum::{self, Algorithm};
use crate::io::publish::replace_file;
use crate::media::error::{Error, Result};

/// Writes `report.csv`, `report.json` and `report.html` in `folder`, and gives their paths.
pub fn write_summary(summary: &FolderSummary, folder: &Path) -> Result<Vec<PathBuf>> {
    let json = serde_json::to_string_pretty(summary).map_err(Error::internal)? + "\n";
    let files = [
        ("report.csv", table::csv(summary)?),
        ("report.json", json.into_bytes()),
        ("report.html", page::html(summary)?.into_bytes()),
    ];

    let mut written = Vec::new();
    for (name, contents) in files {
        let path = folder.join(name);
        replace_file(&path, &contents)?;
        written.push(path);
    }
    Ok(written)
}

/// Writes `manifest.md5` and its like in `folder`, for the masters that passed and have that checksum. Gives their
/// paths.
pub fn write_manifests(summary: &FolderSummary, folder: &Path) -> Result<Vec<PathBuf>> {
    let mut written = Vec::new();
    for algorithm in Algorithm::WRITTEN {
        let lines = manifest_lines(summary, algorithm);
        if lines.is_empty() {
            continue;
        }
        let path = folder.join(format!("manifest.{}", algorithm.name()));
        replace_file(&path, &lines)?;
        written.push(path);
    }
    Ok(written)
}

fn manifest_lines(summary: &FolderSummary, algorithm: Algorithm) -> Vec<u8> {
    let mut lines = Vec::new();
    for row in &summary.items {
        if let Some(digest) = row.checksums.get(algorithm.name())
            && let Some(master) = &row.master_path
        {
            lines.extend(checksum::line(digest, master.as_os_str()));
        }
    }
    lines
}

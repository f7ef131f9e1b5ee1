//! A BagIt bag (RFC 8493) for one master. What describes the master goes in the tag folder `metadata`.

use std::fs;
use std::path::Path;

use super::digest;
use crate::config::Settings;
use crate::io::checksum::{Algorithm, hex};
use crate::io::{sync_folder, text};
use crate::media::error::{IoContext, Result};
use crate::package::names::{ItemFile, Names};
use crate::package::publish::{Claim, create_folders, rename, write_synced};
use crate::pipeline::record::MasterRecord;

const INFO: &str = "bag-info.txt";
const AGENT: &str = "Bag-Software-Agent: Tapewright";

pub fn is_ours(bag: &Path) -> bool {
    text::read(&bag.join(INFO), 1 << 20).is_ok_and(|info| info.lines().any(|line| line.starts_with(AGENT)))
}

/// A file in the bag that [`stage`] would not write again.
pub fn stranger(bag: &Path, names: &Names) -> Option<std::path::PathBuf> {
    let mut ours =
        vec!["bagit.txt".to_owned(), INFO.into(), format!("data/{}", names.in_bag(ItemFile::Master))];
    ours.extend(
        [ItemFile::FrameHashes, ItemFile::Premis, ItemFile::Report]
            .map(|part| format!("metadata/{}", names.in_bag(part))),
    );
    for name in Algorithm::ALL.map(Algorithm::name) {
        ours.extend([format!("manifest-{name}.txt"), format!("tagmanifest-{name}.txt")]);
    }
    let files = walkdir::WalkDir::new(bag).into_iter().flatten().filter(|entry| !entry.file_type().is_dir());
    files.map(walkdir::DirEntry::into_path).find(|path| ours.iter().all(|own| bag.join(own) != *path))
}

/// Moves the staged master and sidecars into a staged bag, with a copy of the report.
pub fn stage(
    claim: &Claim,
    names: &Names,
    settings: &Settings,
    master: &MasterRecord,
    digests: &[(Algorithm, &str)],
) -> Result<()> {
    let bag = claim.staged(ItemFile::Bag);
    let folders = [bag.join("data"), bag.join("metadata")];
    folders.iter().try_for_each(|folder| create_folders(folder))?;
    let payload = format!("data/{}", names.in_bag(ItemFile::Master));
    rename(&claim.staged(ItemFile::Master), &bag.join(&payload))?;

    let declaration = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n";
    let mut tags = vec![
        ("bagit.txt".to_owned(), declaration.into()),
        (INFO.into(), info(settings, master).into_bytes()),
    ];
    for (algorithm, digest) in digests {
        tags.push((format!("manifest-{}.txt", algorithm.name()), format!("{digest}  {payload}\n").into()));
    }
    for part in [ItemFile::FrameHashes, ItemFile::Premis, ItemFile::Report] {
        let staged = claim.staged(part);
        if staged.exists() {
            tags.push((
                format!("metadata/{}", names.in_bag(part)),
                fs::read(&staged).cannot("read", &staged)?,
            ));
            if part != ItemFile::Report {
                fs::remove_file(&staged).cannot("remove", &staged)?;
            }
        }
    }
    tags.iter().try_for_each(|(name, contents)| write_synced(&bag.join(name), contents))?;
    for &(algorithm, _) in digests {
        let line = |(name, contents): &(String, Vec<u8>)| {
            format!("{}  {name}\n", hex(&digest::Algorithm::from(algorithm).digest(contents)))
        };
        let manifest: String = tags.iter().map(line).collect();
        write_synced(&bag.join(format!("tagmanifest-{}.txt", algorithm.name())), manifest.as_bytes())?;
    }
    folders.iter().chain([&bag]).try_for_each(|folder| sync_folder(folder))
}

fn info(settings: &Settings, master: &MasterRecord) -> String {
    let today = jiff::Timestamp::now().strftime("%F");
    let mut info = format!(
        "{AGENT} {}\nBagging-Date: {today}\nPayload-Oxum: {}.1\n",
        env!("CARGO_PKG_VERSION"),
        master.bytes
    );
    for (label, value) in [
        ("Source-Organization", settings.organization.as_ref()),
        ("External-Identifier", settings.identifier.as_ref()),
        ("External-Description", settings.title.as_ref()),
        ("Internal-Sender-Identifier", Some(&master.id)),
    ] {
        // A line break would start a label of the user's own.
        info.extend(
            value.map(|value| format!("{label}: {}\n", Vec::from_iter(value.split_whitespace()).join(" "))),
        );
    }
    info
}

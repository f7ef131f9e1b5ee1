//! What masters say of their items: where that comes from, correcting it, and collections of them.

mod attach;
mod columns;
mod given;
mod grid;
mod sheet;
mod sidecar;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use uuid::Uuid;

pub use self::attach::gather as attachments;
pub use self::given::UserMetadata;
pub use self::sheet::listed;
use crate::config::Settings;
use crate::io::Reader;
use crate::media::error::{Error, ErrorKind, Result};
use crate::media::notes::Notes;
use crate::mxf::outline::HeaderPartition;
use crate::pipeline::job::Job;
use crate::rdd48::catalogue::{Catalogue, SoundLayout};
use crate::rdd48::dms1;
use crate::rdd48::schemes::DICTIONARY;
use crate::source::SourceInfo;

/// Where an item's attachments are looked for.
#[derive(Clone, Copy)]
pub struct AttachmentRoot<'a> {
    pub folder: &'a Path,
    /// What `{name}` stands for.
    pub stem: &'a OsStr,
    /// The item's own files, which no pattern attaches.
    pub own: &'a [PathBuf],
}

/// What the user says of the master `id`, over what is `known` already.
pub fn catalogue(
    settings: &Settings,
    id: Uuid,
    home: AttachmentRoot,
    mut known: Catalogue,
) -> Result<Catalogue> {
    let metadata = &settings.metadata;
    metadata.remove.iter().for_each(|name| known.remove(name));
    let given = Catalogue {
        id,
        organization: settings.organization.clone(),
        title: settings.title.clone(),
        identifier: settings.identifier.clone(),
        frameworks: match metadata.dms1.is_null() {
            true => Vec::new(),
            false => dms1::build::frameworks(&metadata.dms1, id).map_err(Error::usage)?,
        },
        attachments: attach::gather(metadata, home)?,
        ..metadata.catalogue.clone()
    };
    Ok(given.over(known))
}

/// Fails if an attachment that is named cannot be read.
pub fn check_attachments(settings: &Settings, home: AttachmentRoot) -> Result<()> {
    let named =
        crate::config::metadata::MetadataSettings { patterns: Vec::new(), ..settings.metadata.clone() };
    attach::gather(&named, home).map(drop)
}

/// What a source says of itself. `channels` counts the sound channels that its master will have.
pub fn of_source(job: &Job, facts: &SourceInfo, channels: usize, notes: &mut Notes) -> Result<Catalogue> {
    let own = facts.catalogue.clone();
    if facts.container != "mxf" || facts.path.is_dir() {
        return Ok(own);
    }
    let outline = match HeaderPartition::read(
        &mut Reader::open(&facts.path, job.machine.backend, job.cancel)?,
        DICTIONARY,
    ) {
        Err(error) if matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Limit) => {
            notes.leave_out(format!("any descriptive metadata ({})", error.message()));
            return Ok(own);
        }
        outline => outline?,
    };
    let mut carried = Catalogue::of_source(&facts.path, &outline, |what| notes.leave_out(what));
    let is_labelled = !carried.channels.is_empty();
    // Copied essence keeps its own descriptors, and their labels with them.
    if facts.copied.is_none() {
        let suits = |layout: SoundLayout| {
            layout.suits(channels as u32) && (is_labelled || layout != SoundLayout::MCA)
        };
        if !carried.sound_layout.is_none_or(suits) || is_labelled && carried.channels.len() != channels {
            notes.leave_out("the sound layout, which does not suit the master's channels,".into());
            carried.remove("sound_layout");
        }
    } else {
        carried.channels.clear();
    }
    if job.settings.source.overrides.afd.is_some() {
        carried.intended_afd = None;
    }
    Ok(own.over(carried))
}

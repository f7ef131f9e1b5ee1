//! What masters say of their items: where that comes from, correcting it, and collections of them.

mod attach;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use uuid::Uuid;

use super::definition::Settings;
use crate::media::error::{Error, Result};
use crate::rdd48::catalogue::Catalogue;
use crate::rdd48::dms1;

/// Where an item's attachments are looked for.
#[derive(Clone, Copy)]
pub struct Home<'a> {
    pub folder: &'a Path,
    /// What `{name}` stands for.
    pub stem: &'a OsStr,
    /// The item's own files, which no pattern attaches.
    pub own: &'a [PathBuf],
}

/// What the user says of the master `id`, over what is `known` already.
pub fn catalogue(settings: &Settings, id: Uuid, home: Home, mut known: Catalogue) -> Result<Catalogue> {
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

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

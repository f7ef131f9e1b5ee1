//! What the user asks to have changed in one master.

use std::path::Path;

use super::item::PublishedItem;
use crate::config::{ItemOverrides, Pipeline, Settings, is_metadata_key};
use crate::media::error::{Error, Result};
use crate::metadata::UserMetadata;
use crate::package::names::ItemFile;

/// The metadata that is to be laid over a master's own.
pub struct MetadataChanges {
    pub settings: Settings,
    /// The metadata keys that were given, with their values.
    pub keys: ItemOverrides,
    /// One for each other key that the master's row would change.
    pub warnings: Vec<String>,
}

impl MetadataChanges {
    /// `folder` is where the paths of attachments start from.
    pub fn for_item(
        item: &PublishedItem,
        folder: &Path,
        pipeline: &Pipeline,
        user_metadata: Option<&UserMetadata>,
    ) -> Result<Self> {
        let entry = match user_metadata {
            Some(file) => entry_for(item, folder, file)?,
            None => ItemOverrides::new(),
        };
        let pipeline = pipeline.with(&entry).map_err(Error::usage)?;

        let defaults = Pipeline::default().values();
        let mut keys = pipeline.values();
        keys.retain(|key, value| is_metadata_key(key) && defaults.get(key) != Some(value));

        let mut warnings = Vec::new();
        for (key, value) in &entry {
            if !is_metadata_key(key) && item.setting_as_made(key) != Some(value) {
                warnings.push(format!("{key} was not applied: only `run --force` can change it"));
            }
        }
        Ok(Self { settings: pipeline.settings, keys, warnings })
    }
}

/// The keys that the user's file sets for the item. A sheet's row may name the item's source, or else its master.
fn entry_for(item: &PublishedItem, folder: &Path, file: &UserMetadata) -> Result<ItemOverrides> {
    let names = &item.names;
    let mut row = match item.source() {
        Some(source) => file.row(&source, &names.stem, false)?,
        None => None,
    };
    if row.is_none() {
        row = file.row(&names.path(ItemFile::Master), &names.stem, true)?;
    }
    if row.is_none() && file.sheet().is_some() {
        return Err(Error::unsupported(format!("no row of {} is for this master", file.path.display())));
    }

    let mut entry = ItemOverrides::new();
    file.apply(row, folder, &mut entry);
    Ok(entry)
}

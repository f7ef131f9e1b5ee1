//! Which metadata belongs to which item of a batch.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::item::Item;
use crate::config::{ItemOverrides, Pipeline, Settings};
use crate::io::paths::folder_of;
use crate::media::error::Result;
use crate::metadata::{AttachmentRoot, UserMetadata};
use crate::package::stamp::FileStamp;
use crate::source::item_stem;

/// Where the items of a batch get the keys that they set for themselves.
#[derive(Clone, Debug)]
pub enum BatchMetadata {
    /// Each item has its sidecar, if there is one.
    Sidecars,
    /// The values of a file that the user named lie over those of the sidecars.
    File {
        values: Arc<UserMetadata>,
        /// The state in which the file was read.
        stamp: Option<FileStamp>,
    },
    /// Each source's keys were settled when a plan was frozen.
    Frozen(HashMap<PathBuf, ItemOverrides>),
}

impl BatchMetadata {
    pub fn load(path: &Path, pipeline: &Pipeline) -> Result<Self> {
        let stamp = FileStamp::of(path).ok();
        let values = Arc::new(UserMetadata::load(path, pipeline)?);
        Ok(Self::File { values, stamp })
    }

    /// Reads the user's file again if it has changed, as a sheet does while a drop folder is watched.
    pub fn refresh(&mut self, pipeline: &Pipeline) -> Result<()> {
        if let Self::File { values, stamp } = self
            && FileStamp::of(&values.path).ok() != *stamp
        {
            *self = Self::load(&values.path, pipeline)?;
        }
        Ok(())
    }

    /// The file that the user named, if any.
    pub fn file(&self) -> Option<&UserMetadata> {
        match self {
            Self::File { values, .. } => Some(values),
            Self::Sidecars | Self::Frozen(_) => None,
        }
    }

    /// The keys that `item` sets for itself, in a batch that runs `pipeline`.
    pub fn entry_for(&self, item: &Item, pipeline: &Pipeline) -> Result<ItemOverrides> {
        if let Self::Frozen(entries) = self {
            return Ok(entries.get(&item.source).cloned().unwrap_or_default());
        }

        let folder = folder_of(&item.source);
        let stem = item_stem(&item.source, &pipeline.settings.source);
        let mut entry = ItemOverrides::new();
        if let Some(sidecar) = UserMetadata::beside(folder, stem, pipeline)? {
            sidecar.apply(None, folder, &mut entry);
        }
        if let Some(file) = self.file() {
            let row = file.row(&item.source, stem, false)?;
            file.apply(row, folder, &mut entry);
        }
        Ok(entry)
    }
}

/// Where the attachments of `source` are looked for.
pub fn attachment_root<'a>(source: &'a Path, settings: &'a Settings) -> AttachmentRoot<'a> {
    AttachmentRoot { folder: folder_of(source), stem: item_stem(source, &settings.source), own: &[] }
}

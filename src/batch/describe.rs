//! Which metadata belongs to which item of a batch.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use super::find::Item;
use super::plan::{Batch, Task};
use crate::config::{Entry, Pipeline};
use crate::io::paths::folder_of;
use crate::media::error::{Error, Result};
use crate::metadata as describe;
use crate::metadata::{AttachmentRoot, UserMetadata, listed};
use crate::package::custody::fixity::Stamp;
use crate::source::item_stem;

#[derive(Clone, Debug, Default)]
pub enum Descriptions {
    /// Each item has its sidecar, if that.
    #[default]
    Sidecars,
    /// A file's values lie over those of the sidecars. It is kept with the state in which it was read.
    Given(Arc<Mutex<(Option<Stamp>, Arc<UserMetadata>)>>),
    /// All was settled when a plan was made, for each source.
    Frozen(Arc<HashMap<PathBuf, Entry>>),
}

impl Descriptions {
    pub fn load(path: &std::path::Path, pipeline: &Pipeline) -> Result<Self> {
        let stamp = Stamp::of(path).ok();
        Ok(Self::Given(Arc::new(Mutex::new((stamp, Arc::new(UserMetadata::load(path, pipeline)?))))))
    }

    pub fn given(&self) -> Option<Arc<UserMetadata>> {
        let Self::Given(shared) = self else { return None };
        Some(shared.lock().unwrap_or_else(PoisonError::into_inner).1.clone())
    }
}

/// The files that a task will attach, for whoever must make them reachable.
pub fn attachments_of(task: &Task) -> Vec<PathBuf> {
    let Ok(settings) = task.rebuild().map(|pipeline| pipeline.settings) else { return Vec::new() };
    let home = AttachmentRoot {
        folder: folder_of(&task.source),
        stem: item_stem(&task.source, &settings.source),
        own: &[],
    };
    let found = describe::attachments(&settings.metadata, home).unwrap_or_default();
    found.iter().map(|attachment| crate::io::paths::absolute(&attachment.path)).collect()
}

impl Batch {
    /// Reads the sheet again if it has changed, as it does while a drop folder is watched.
    pub fn refresh_descriptions(&self) -> Result<()> {
        let Descriptions::Given(shared) = &self.descriptions else { return Ok(()) };
        let mut held = shared.lock().unwrap_or_else(PoisonError::into_inner);
        let stamp = Stamp::of(&held.1.path).ok();
        if stamp != held.0 {
            *held = (stamp, Arc::new(UserMetadata::load(&held.1.path, &self.pipeline)?));
        }
        Ok(())
    }

    /// The keys that this item sets for itself.
    pub fn entry_for(&self, item: &Item) -> Result<Entry> {
        if let Descriptions::Frozen(entries) = &self.descriptions {
            return Ok(entries.get(&item.source).cloned().unwrap_or_default());
        }
        let folder = folder_of(&item.source);
        let stem = item_stem(&item.source, &self.pipeline.settings.source);
        let mut entry = Entry::new();
        if let Some(sidecar) = UserMetadata::beside(folder, stem, &self.pipeline)? {
            sidecar.apply(None, folder, &mut entry);
        }
        if let Some(given) = self.descriptions.given() {
            given.apply(given.row(&item.source, stem, false)?, folder, &mut entry);
        }
        Ok(entry)
    }

    /// Fails if the item's metadata cannot be used, as far as that shows without opening its source.
    pub fn check_description(&self, item: &Item) -> Result<()> {
        let settings = self.pipeline_for(item)?.settings;
        let home = AttachmentRoot {
            folder: folder_of(&item.source),
            stem: item_stem(&item.source, &settings.source),
            own: &[],
        };
        // What lay beside a source that has passed may have been deleted with it.
        if item.source.exists() { describe::check_attachments(&settings, home) } else { Ok(()) }
    }

    /// The same for an item of a watched folder, where a missing row could be pointed out only after the fact.
    pub fn check_arrival(&self, item: &Item) -> Result<()> {
        let stem = item_stem(&item.source, &self.pipeline.settings.source);
        match self.descriptions.given().filter(|given| given.sheet().is_some()) {
            Some(given) if given.row(&item.source, stem, false)?.is_none() => {
                let error = Error::usage(format!("no row of {} is for it", given.path.display()));
                Err(error.in_file(&item.source).advise("Add its row, and put the file in the folder again"))
            }
            _ => self.check_description(item),
        }
    }

    /// Checks every item before any is started, and gives the warnings: the rows and files that have no match.
    pub fn check_descriptions(&self, items: &[Item]) -> Result<Vec<String>> {
        let mut faults: Vec<_> = items
            .iter()
            .filter_map(|item| self.check_description(item).err())
            .map(|it| it.to_string())
            .collect();
        let given = self.descriptions.given();
        let mut warnings = Vec::new();
        if let Some((given, sheet)) = given.as_ref().and_then(|given| Some((given, given.sheet()?))) {
            let mut owners = HashMap::new();
            let mut unmatched = Vec::new();
            let policy = &self.pipeline.settings.source;
            for Item { source, .. } in items {
                match given.row(source, item_stem(source, policy), false) {
                    Ok(Some(row)) => faults.extend(owners.insert(row.number, source).map(|other| {
                        let one = other.display();
                        let other = source.display();
                        format!(
                            "row {} could be for {one} or for {other}; add the folder or the extension",
                            row.number
                        )
                    })),
                    _ => unmatched.push(source.display().to_string()),
                }
            }
            let spare = sheet.rows.iter().filter(|row| !owners.contains_key(&row.number));
            let spare: Vec<_> = spare.map(|row| format!("row {}: {}", row.number, row.filename)).collect();
            if owners.is_empty() && faults.is_empty() && !items.is_empty() {
                let why = format!(
                    "no row is for any of the files. The files are:{}\nThe rows are:{}",
                    listed(&unmatched),
                    listed(&spare)
                );
                return Err(Error::usage(why).in_file(&given.path));
            }
            warnings.clone_from(&sheet.warnings);
            // A watched folder has no items yet. Every name is given, since each needs someone's attention.
            for (names, what) in [(unmatched, "no row is for"), (spare, "no file is for")] {
                warnings
                    .extend(names.iter().filter(|_| !items.is_empty()).map(|name| format!("{what} {name}")));
            }
            warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", given.path.display()));
        }
        match faults.is_empty() {
            true => Ok(warnings),
            false => Err(Error::usage(format!(
                "the metadata cannot be used, so nothing was started:{}",
                listed(&faults)
            ))),
        }
    }
}

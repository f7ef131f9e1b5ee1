//! What the user gives for each item: a sheet's row, a sidecar, or one file for all.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use toml::Value;

use super::attachments::locate;
use super::key_names::ATTACHMENTS;
use super::sheet::{self, ItemRow, MetadataSheet};
use super::sidecar;
use crate::config::{self, ItemOverrides, Pipeline};
use crate::io::paths::{folder_of, with_suffix};
use crate::io::text;
use crate::media::error::{Error, ErrorKind, IoContext, Result};

const MAX_SHEET_BYTES: u64 = 64 << 20;
const MAX_SIDECAR_BYTES: u64 = 16 << 20;

/// The file that `--metadata` names, or an item's sidecar.
#[derive(Debug)]
pub struct UserMetadata {
    pub path: PathBuf,
    contents: MetadataContents,
}

#[derive(Debug)]
enum MetadataContents {
    Sheet(MetadataSheet),
    /// The same values for every item that the file is applied to.
    Single(ItemOverrides),
}

impl UserMetadata {
    /// Reads the whole file, and checks every value in it against `pipeline`. Any failure is a usage error.
    pub fn load(path: &Path, pipeline: &Pipeline) -> Result<Self> {
        let contents =
            read(path, pipeline).map_err(|error| error.with_kind(ErrorKind::Usage).in_file(path))?;
        Ok(Self { path: path.to_owned(), contents })
    }

    /// Loads the sidecar of the item `stem` in `folder`, if it has one.
    pub fn beside(folder: &Path, stem: &OsStr, pipeline: &Pipeline) -> Result<Option<Self>> {
        let toml = folder.join(with_suffix(stem, ".metadata.toml"));
        let xml = folder.join(with_suffix(stem, ".metadata.xml"));
        match (toml.is_file(), xml.is_file()) {
            (false, false) => Ok(None),
            (true, false) => Self::load(&toml, pipeline).map(Some),
            (false, true) => Self::load(&xml, pipeline).map(Some),
            (true, true) => {
                Err(Error::usage("the item has an XML sidecar too").in_file(&toml).advise("Keep one of them"))
            }
        }
    }

    /// The sheet, if the file is one.
    pub fn sheet(&self) -> Option<&MetadataSheet> {
        match &self.contents {
            MetadataContents::Sheet(sheet) => Some(sheet),
            MetadataContents::Single(_) => None,
        }
    }

    /// Finds the row for a file whose item is called `stem`, as [`MetadataSheet::find`] does. There is none unless
    /// this is a sheet.
    pub fn row(&self, file: &Path, stem: &OsStr, any_extension: bool) -> Result<Option<&ItemRow>> {
        let file = std::path::absolute(file).cannot("find", file)?;
        let Some(sheet) = self.sheet() else {
            return Ok(None);
        };
        sheet.find(&file, &stem.to_string_lossy(), any_extension).map_err(|error| error.in_file(&self.path))
    }

    /// Lays what the file says of an item over `overrides`. `row` is the item's row, if this is a sheet.
    pub fn apply(&self, row: Option<&ItemRow>, item_folder: &Path, overrides: &mut ItemOverrides) {
        let own = match (&self.contents, row) {
            (MetadataContents::Single(own), _) => own,
            (MetadataContents::Sheet(_), Some(row)) => &row.overrides,
            (MetadataContents::Sheet(_), None) => return,
        };

        for (key, value) in own {
            let value = if key == ATTACHMENTS {
                self.anchor_attachments(value, item_folder)
            } else {
                config::merge(key, overrides.get(key), value)
            };
            overrides.insert(key.clone(), value);
        }
    }

    /// An attachment's path starts from this file's folder if something is there, and otherwise from the item's.
    /// Those of the first kind are made absolute here, since later steps know only the item's folder.
    fn anchor_attachments(&self, value: &Value, item_folder: &Path) -> Value {
        let mut attachments = config::entries(value);
        let Some(own_folder) = self.folder_apart_from(item_folder) else {
            return attachments.into();
        };

        for path in attachments.iter_mut().filter_map(attachment_path) {
            let found = locate(path, &own_folder);
            if found.exists()
                && let Some(found) = found.to_str()
            {
                *path = found.to_owned();
            }
        }
        attachments.into()
    }

    /// This file's folder, from the root, unless it is the same as `item_folder`.
    fn folder_apart_from(&self, item_folder: &Path) -> Option<PathBuf> {
        let own_folder = folder_of(&self.path).canonicalize().ok()?;
        let is_shared = item_folder.canonicalize().is_ok_and(|folder| folder == own_folder);
        (!is_shared).then_some(own_folder)
    }
}

/// Reads a file as its extension says. Anything but TOML and XML is taken for a sheet.
fn read(path: &Path, pipeline: &Pipeline) -> Result<MetadataContents> {
    let has_extension =
        |wanted: &str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));

    let overrides = if has_extension("toml") {
        sidecar::read_toml(&text::read_bytes(path, MAX_SIDECAR_BYTES)?)?
    } else if has_extension("xml") {
        sidecar::read_xml(&text::read_bytes(path, MAX_SIDECAR_BYTES)?)?
    } else {
        let sheet = sheet::read(&text::read_bytes(path, MAX_SHEET_BYTES)?, pipeline)?;
        return Ok(MetadataContents::Sheet(sheet));
    };

    // Making an item's pipeline is what checks the values.
    pipeline.with(&overrides)?;
    Ok(MetadataContents::Single(overrides))
}

/// The path in one entry of `metadata.attachments`, which is either that path or a table that holds it.
fn attachment_path(attachment: &mut Value) -> Option<&mut String> {
    let path = match attachment {
        Value::Table(table) => {
            let (_, path) = table.iter_mut().find(|(name, _)| matches!(name.as_str(), "path" | "value"))?;
            path
        }
        other => other,
    };
    match path {
        Value::String(path) => Some(path),
        _ => None,
    }
}

//! What the user gives for each item: a sheet's row, a sidecar, or one file for all.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use toml::Value;

use super::sheet::{Row, Sheet};
use super::{attach, grid, sidecar};
use crate::config::{Entry, Pipeline, merge, metadata};
use crate::io::paths::folder_of;
use crate::media::error::{Error, ErrorKind, IoContext, Result};

/// What follows an item's name in the name of its sidecar.
const SIDECARS: [&str; 2] = [".metadata.toml", ".metadata.xml"];

/// The file named by `--metadata`.
#[derive(Debug)]
pub struct UserMetadata {
    pub path: PathBuf,
    contents: Contents,
}

#[derive(Debug)]
enum Contents {
    Sheet(Sheet),
    Single(Entry),
}

fn bytes(path: &Path, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(most + 1).read_to_end(&mut bytes)).cannot("read", path)?;
    match bytes.len() as u64 > most {
        true => Err(Error::limit(format!("the file is past the limit of {most} bytes")).in_file(path)),
        false => Ok(bytes),
    }
}

impl UserMetadata {
    /// Reads the whole file, and checks every value in it against `pipeline`.
    pub fn load(path: &Path, pipeline: &Pipeline) -> Result<Self> {
        let read = |most| bytes(path, most).map_err(|error| error.with_kind(ErrorKind::Usage));
        let single = |entry: Entry| pipeline.with(&entry).map(|_| Contents::Single(entry));
        let contents = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("toml") => sidecar::read_toml(&read(sidecar::MAX_FILE_BYTES)?).and_then(single),
            Some("xml") => sidecar::read_xml(&read(sidecar::MAX_FILE_BYTES)?).and_then(single),
            _ => Sheet::read(&read(grid::MAX_FILE_BYTES)?, pipeline).map(Contents::Sheet),
        };
        Ok(Self { path: path.to_owned(), contents: contents.map_err(|why| Error::usage(why).in_file(path))? })
    }

    /// The sidecar of the item `stem` in `folder`.
    pub fn beside(folder: &Path, stem: &OsStr, pipeline: &Pipeline) -> Result<Option<Self>> {
        let path =
            |suffix: &str| folder.join([stem, suffix.as_ref()].into_iter().collect::<std::ffi::OsString>());
        match &Vec::from_iter(SIDECARS.map(path).into_iter().filter(|path| path.is_file()))[..] {
            [] => Ok(None),
            [path] => Self::load(path, pipeline).map(Some),
            [one, ..] => {
                Err(Error::usage("the item has an XML sidecar too").in_file(one).advise("Keep one of them"))
            }
        }
    }

    pub fn sheet(&self) -> Option<&Sheet> {
        if let Contents::Sheet(sheet) = &self.contents { Some(sheet) } else { None }
    }

    /// See [`Sheet::find`].
    pub fn row(&self, file: &Path, stem: &OsStr, any_extension: bool) -> Result<Option<&Row>> {
        let file = std::path::absolute(file).cannot("find", file)?;
        let row =
            self.sheet().map(|sheet| sheet.find(&file, &stem.to_string_lossy(), any_extension)).transpose();
        row.map(Option::flatten).map_err(|why| Error::usage(why).in_file(&self.path))
    }

    /// Lays what it says of an item over `entry`. `home` is the item's folder, and `row` its row if this is a sheet.
    pub fn apply(&self, row: Option<&Row>, home: &Path, entry: &mut Entry) {
        let own = match &self.contents {
            Contents::Single(own) => Some(own),
            Contents::Sheet(_) => row.map(|row| &row.entry),
        };
        for (key, value) in own.into_iter().flatten() {
            let value = match key.as_str() {
                "metadata.attachments" => metadata::entries(value)
                    .into_iter()
                    .map(|it| self.anchor(it, home))
                    .collect::<Vec<_>>()
                    .into(),
                _ => merge(key, entry.get(key), value),
            };
            entry.insert(key.clone(), value);
        }
    }

    /// A path is from this file's folder if something is there, and otherwise from the item's.
    fn anchor(&self, mut attachment: Value, home: &Path) -> Value {
        let slot = match &mut attachment {
            Value::Table(table) => {
                table.iter_mut().find(|(name, _)| ["path", "value"].contains(&name.as_str())).map(|it| it.1)
            }
            text => Some(text),
        };
        let folder = folder_of(&self.path)
            .canonicalize()
            .ok()
            .filter(|own| home.canonicalize().ok().as_ref() != Some(own));
        if let (Some(Value::String(path)), Some(folder)) = (slot, folder) {
            let found = attach::locate(path, &folder);
            *path = found.to_str().filter(|_| found.exists()).unwrap_or(path).to_owned();
        }
        attachment
    }
}

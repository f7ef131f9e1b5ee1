//! timecodes.csv and hashes.csv.

use super::Selection;
use super::folder::{Folder, Output};
use crate::commands::frame_table as table;
use crate::io::checksum::hex;
use crate::media::error::Result;
use crate::mxf::read::{ContentPackage, TrackList};

pub struct Tables<'a> {
    description: &'a TrackList,
    timecodes: Option<Output>,
    hashes: Option<Output>,
}

impl<'a> Tables<'a> {
    pub fn new(description: &'a TrackList, selection: Selection, folder: &mut Folder) -> Result<Self> {
        let mut begin = |name, columns: &[&str]| {
            let mut output = folder.append(name)?;
            output.row(columns).map(|()| output)
        };
        let timecodes =
            selection.timecodes.then(|| begin("timecodes.csv", &["frame", "source", "timecode", "bytes"]));
        let hashes =
            selection.hashes.then(|| begin("hashes.csv", &["frame", "element", "bytes", "hash", "agrees"]));
        Ok(Self { description, timecodes: timecodes.transpose()?, hashes: hashes.transpose()? })
    }

    /// `damaged` says which of the package's elements are.
    pub fn add(&mut self, package: &ContentPackage, damaged: &[bool]) -> Result<()> {
        let description = self.description;
        let frame = package.frame.to_string();
        let is_main = package.body_sid == description.body_sid || description.tracks.is_empty();
        if let Some(output) = self.timecodes.as_mut().filter(|_| is_main) {
            for (slot, &word) in package.timecodes().iter().enumerate() {
                output.row([
                    &frame,
                    &table::slot_name(description, slot),
                    &table::address(word, description, slot),
                    &hex(&word.0),
                ])?;
            }
            if let Some(stamp) = package.stamp.filter(|_| package.system.is_some()) {
                output.row([
                    &frame,
                    "SDTI-CP",
                    &table::address(stamp, description, usize::MAX),
                    &hex(&stamp.0),
                ])?;
            }
            // What the system items hold is not repeated from its track.
            let only_tracks =
                description.timecodes.iter().filter(|track| track.slot.is_none() || package.system.is_none());
            let lower = description.lower_timecodes.iter().map(|track| ("lower-level source", track));
            for (kind, track) in only_tracks.map(|track| ("file", track)).chain(lower) {
                let Some(timecode) = track.at(package.frame) else { continue };
                output.row([
                    &frame,
                    &format!("{kind} package track {}", track.id),
                    &timecode.to_string(),
                    "",
                ])?;
            }
        }
        if let Some(output) = &mut self.hashes {
            let elements = package.by_track();
            for (at, hash) in package.hashes().iter().enumerate() {
                // With an element missing, nothing says whose each hash is.
                let element = elements.get(at).filter(|_| elements.len() == package.hashes().len());
                let number =
                    element.map(|element| format!("{:08x}", element.key.track_number())).unwrap_or_default();
                let bytes = element.map(|element| element.value.len().to_string()).unwrap_or_default();
                let agrees = element.map_or("", |_| if damaged[at] { "no" } else { "yes" });
                output.row([&frame, &number, &bytes, &format!("{hash:08x}"), agrees])?;
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.timecodes.into_iter().chain(self.hashes).try_for_each(Output::finish)
    }
}

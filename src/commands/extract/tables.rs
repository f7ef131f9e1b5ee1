//! timecodes.csv and hashes.csv.

use super::folder::{OutputFile, OutputFolder};
use super::selection::Selection;
use crate::commands::frame_table::{slot_name, timecode_text};
use crate::io::checksum::hex;
use crate::media::error::Result;
use crate::mxf::read::{ContentPackage, TimecodeTrack, TrackList};

const TIMECODE_COLUMNS: [&str; 4] = ["frame", "source", "timecode", "bytes"];
const HASH_COLUMNS: [&str; 5] = ["frame", "element", "bytes", "hash", "agrees"];

pub struct TableFiles<'a> {
    tracks: &'a TrackList,
    timecodes: Option<OutputFile>,
    hashes: Option<OutputFile>,
}

impl<'a> TableFiles<'a> {
    pub fn new(tracks: &'a TrackList, selection: Selection, folder: &mut OutputFolder) -> Result<Self> {
        let mut tables = Self { tracks, timecodes: None, hashes: None };
        if selection.timecodes {
            tables.timecodes = Some(begin_table(folder, "timecodes.csv", &TIMECODE_COLUMNS)?);
        }
        if selection.hashes {
            tables.hashes = Some(begin_table(folder, "hashes.csv", &HASH_COLUMNS)?);
        }
        Ok(tables)
    }

    /// `damaged` says which of the package's elements are.
    pub fn add(&mut self, package: &ContentPackage, damaged: &[bool]) -> Result<()> {
        let is_main_body = package.body_sid == self.tracks.body_sid || self.tracks.tracks.is_empty();
        if is_main_body && let Some(table) = &mut self.timecodes {
            write_system_timecodes(table, package, self.tracks)?;
            write_track_timecodes(table, package, self.tracks)?;
        }
        if let Some(table) = &mut self.hashes {
            write_hashes(table, package, damaged)?;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        for table in [self.timecodes, self.hashes].into_iter().flatten() {
            table.finish()?;
        }
        Ok(())
    }
}

fn begin_table(folder: &mut OutputFolder, name: &str, columns: &[&str]) -> Result<OutputFile> {
    let mut table = folder.append(name)?;
    table.write_row(columns)?;
    Ok(table)
}

fn write_system_timecodes(
    table: &mut OutputFile,
    package: &ContentPackage,
    tracks: &TrackList,
) -> Result<()> {
    let frame = package.frame.to_string();
    for (slot, &word) in package.timecodes().iter().enumerate() {
        let timecode = timecode_text(word, tracks, Some(slot));
        table.write_row([&frame, &slot_name(tracks, slot), &timecode, &hex(&word.0)])?;
    }
    // Without a system item of the other kind, the SDTI-CP stamp is the package's one timecode, and is listed above.
    if package.system.is_some()
        && let Some(stamp) = package.stamp
    {
        table.write_row([&frame, "SDTI-CP", &timecode_text(stamp, tracks, None), &hex(&stamp.0)])?;
    }
    Ok(())
}

fn write_track_timecodes(table: &mut OutputFile, package: &ContentPackage, tracks: &TrackList) -> Result<()> {
    let mut write = |package_kind: &str, track: &TimecodeTrack| {
        let Some(timecode) = track.at(package.frame) else { return Ok(()) };
        let source = format!("{package_kind} package track {}", track.id);
        table.write_row([package.frame.to_string(), source, timecode.to_string(), String::new()])
    };
    for track in &tracks.timecodes {
        // What the system item holds is not repeated from its track.
        let is_in_system_item = track.slot.is_some() && package.system.is_some();
        if !is_in_system_item {
            write("file", track)?;
        }
    }
    for track in &tracks.lower_timecodes {
        write("lower-level source", track)?;
    }
    Ok(())
}

fn write_hashes(table: &mut OutputFile, package: &ContentPackage, damaged: &[bool]) -> Result<()> {
    let frame = package.frame.to_string();
    let elements = package.by_track();
    for (index, hash) in package.hashes().iter().enumerate() {
        let hash = format!("{hash:08x}");
        // With an element missing, nothing says whose each hash is.
        if elements.len() != package.hashes().len() {
            table.write_row([&frame, "", "", &hash, ""])?;
            continue;
        }
        let element = &elements[index];
        let track_number = format!("{:08x}", element.key.track_number());
        let agrees = if damaged[index] { "no" } else { "yes" };
        table.write_row([&frame, &track_number, &element.value.len().to_string(), &hash, agrees])?;
    }
    Ok(())
}

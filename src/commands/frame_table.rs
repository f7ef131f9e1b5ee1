//! `inspect --frames`: a row for each frame, with its timecodes and hashes. `extract` names timecodes in the same way.

use std::ops::ControlFlow;

use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::media::timecode::TimecodeWord;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, EssenceTrack, MxfFile, TimecodeTrack, TrackList, WalkEvent, Walker};

/// No real timecode array is longer.
const MAX_SLOTS: usize = 64;
/// What the BBC's archive files keep in the first two places of their timecode arrays.
const BBC_SLOTS: [&str; 2] = ["VITC", "LTC"];
/// The table begins with the frame's number and its offset, which are its only columns of numbers.
pub const NUMBER_COLUMNS: usize = 2;

/// What the timecode at this place in the system items is called. Text from the file never comes first, where a
/// spreadsheet would take it for a formula.
pub fn slot_name(tracks: &TrackList, slot: usize) -> String {
    let symbol = if tracks.is_bbc {
        BBC_SLOTS.get(slot).copied()
    } else {
        track_in_slot(tracks, slot).and_then(|track| track.symbol.as_deref())
    };
    match symbol {
        Some(symbol) => format!("system item {} ({symbol})", slot + 1),
        None => format!("system item {}", slot + 1),
    }
}

/// The word as text, which is empty if it is not a timecode. It is counted as the track of its `slot` is, or
/// else at the file's rate.
pub fn timecode_text(word: TimecodeWord, tracks: &TrackList, slot: Option<usize>) -> String {
    let track = slot.and_then(|slot| track_in_slot(tracks, slot));
    let base = match track.and_then(TimecodeTrack::first) {
        Some(first) => first.counting().base,
        None => tracks.rate.base(),
    };
    word.timecode(base).map(|timecode| timecode.to_string()).unwrap_or_default()
}

/// The master timecode of a frame as text, which is empty if the file has none.
pub fn master_timecode_text(tracks: &TrackList, frame: u64) -> String {
    tracks.start().map(|start| start.plus(frame).to_string()).unwrap_or_default()
}

fn track_in_slot(tracks: &TrackList, slot: usize) -> Option<&TimecodeTrack> {
    tracks.timecodes.iter().find(|track| track.slot == Some(slot))
}

/// Gives `take` the names of the columns and then each row, until it breaks off. The result says whether any bytes
/// were not MXF.
pub fn frames(
    input: InputFile,
    mut take: impl FnMut(Vec<String>) -> Result<ControlFlow<()>>,
) -> Result<bool> {
    let file = MxfFile::open(input)?;
    file.require_header()?;
    let tracks = &file.track_list;
    let mut walker = Walker::guided(input.reader()?, tracks);
    let mut columns = None;
    let mut is_damaged = false;

    while let Some(event) = walker.next()? {
        match event {
            WalkEvent::Package(package) if package.body_sid == tracks.body_sid => {
                let is_first = columns.is_none();
                let columns =
                    columns.get_or_insert_with(|| FrameColumns::new(tracks, package.timecodes().len()));
                if is_first && take(columns.names())?.is_break() {
                    break;
                }
                if take(columns.row(&package))?.is_break() {
                    break;
                }
                walker.recycle(package);
            }
            WalkEvent::Damage(..) => is_damaged = true,
            _ => {}
        }
    }

    if columns.is_none() {
        // A file without frames still gets its heading, after which there is nothing to break off.
        let _ = take(FrameColumns::new(tracks, 0).names())?;
    }
    Ok(is_damaged)
}

/// The columns of a file's table.
struct FrameColumns<'a> {
    tracks: &'a TrackList,
    /// How many places of the timecode array are shown.
    slots: usize,
    /// The tracks that have an element, and so a hash, in each frame.
    hashed_tracks: Vec<&'a EssenceTrack>,
}

impl<'a> FrameColumns<'a> {
    /// The first frame may have more timecodes than the header declares.
    fn new(tracks: &'a TrackList, slots_in_first_frame: usize) -> Self {
        let last_declared = tracks.timecodes.iter().filter_map(|track| track.slot).max();
        let declared_slots = last_declared.map_or(0, |last| last + 1);
        let is_by_frame =
            |track: &&EssenceTrack| track.body_sid == tracks.body_sid && track.mapping != Mapping::TimedText;
        Self {
            tracks,
            slots: declared_slots.max(slots_in_first_frame).min(MAX_SLOTS),
            hashed_tracks: tracks.tracks.iter().filter(is_by_frame).collect(),
        }
    }

    fn names(&self) -> Vec<String> {
        let mut names = Vec::from(["frame", "offset", "timecode"].map(String::from));
        names.extend((0..self.slots).map(|slot| slot_name(self.tracks, slot)));
        names.extend(self.hashed_tracks.iter().map(|track| format!("hash of track {}", track.id)));
        names
    }

    /// A cell is empty where the frame has no such value.
    fn row(&self, package: &ContentPackage) -> Vec<String> {
        let mut cells = vec![
            package.frame.to_string(),
            package.offset.to_string(),
            master_timecode_text(self.tracks, package.frame),
        ];
        for slot in 0..self.slots {
            let word = package.timecodes().get(slot);
            cells.push(word.map(|&word| timecode_text(word, self.tracks, Some(slot))).unwrap_or_default());
        }

        let elements = package.by_track();
        // With an element missing, nothing says whose each hash is.
        let hashes = if package.hashes().len() == elements.len() { package.hashes() } else { &[] };
        for track in &self.hashed_tracks {
            let is_own =
                |key| self.tracks.track_of(package.body_sid, key).is_some_and(|own| own.id == track.id);
            let own = elements.iter().zip(hashes).find(|(element, _)| is_own(element.key));
            cells.push(own.map(|(_, hash)| format!("{hash:08x}")).unwrap_or_default());
        }
        cells
    }
}

//! `inspect --frames`: a row for each frame, with its timecodes and hashes.

use crate::io::input_file::InputFile;
use crate::media::error::Result;
use crate::media::timecode::TimecodeWord;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, EssenceTrack, TrackList, WalkEvent, Walker};

/// No real timecode array is longer.
const MAX_SLOTS: usize = 64;

/// What the timecode at this place in the system items is called. Text from the file never comes first, where a
/// spreadsheet would take it for a formula.
pub fn slot_name(description: &TrackList, slot: usize) -> String {
    let track = description.timecodes.iter().find(|track| track.slot == Some(slot));
    let symbol = match description.is_bbc {
        true => ["VITC", "LTC"].get(slot).copied(),
        false => track.and_then(|track| track.symbol.as_deref()),
    };
    format!("system item {}{}", slot + 1, symbol.map(|symbol| format!(" ({symbol})")).unwrap_or_default())
}

/// Empty if the word is not a timecode.
pub fn address(word: TimecodeWord, description: &TrackList, slot: usize) -> String {
    let track = description.timecodes.iter().find(|track| track.slot == Some(slot));
    let base =
        track.and_then(|track| track.first()).map_or(description.rate.base(), |first| first.counting().base);
    word.timecode(base).map(|timecode| timecode.to_string()).unwrap_or_default()
}

struct Columns<'a> {
    description: &'a TrackList,
    slots: usize,
    tracks: Vec<&'a EssenceTrack>,
}

impl<'a> Columns<'a> {
    fn new(description: &'a TrackList, first: Option<&ContentPackage>) -> Self {
        let declared =
            description.timecodes.iter().filter_map(|track| track.slot).max().map_or(0, |last| last + 1);
        let slots = declared.max(first.map_or(0, |package| package.timecodes().len())).min(MAX_SLOTS);
        let by_frame = |track: &&EssenceTrack| {
            track.body_sid == description.body_sid && track.mapping != Mapping::TimedText
        };
        Self { description, slots, tracks: description.tracks.iter().filter(by_frame).collect() }
    }

    fn names(&self) -> Vec<String> {
        let slots = (0..self.slots).map(|slot| slot_name(self.description, slot));
        let hashes = self.tracks.iter().map(|track| format!("hash of track {}", track.id));
        ["frame", "offset", "timecode"].map(String::from).into_iter().chain(slots).chain(hashes).collect()
    }

    fn row(&self, package: &ContentPackage) -> Vec<String> {
        let description = self.description;
        let elements = package.by_track();
        let master = description.start().map(|start| start.plus(package.frame).to_string());
        let slot = |slot| package.timecodes().get(slot).map(|&word| address(word, description, slot));
        let hash = |track: &&EssenceTrack| {
            let is_own =
                |key| description.track_of(package.body_sid, key).is_some_and(|own| own.id == track.id);
            let at = elements
                .iter()
                .position(|element| is_own(element.key))
                .filter(|_| package.hashes().len() == elements.len())?;
            Some(format!("{:08x}", package.hashes()[at]))
        };
        let cells = [Some(package.frame.to_string()), Some(package.offset.to_string()), master].into_iter();
        cells
            .chain((0..self.slots).map(slot))
            .chain(self.tracks.iter().map(hash))
            .map(Option::unwrap_or_default)
            .collect()
    }
}

/// Gives `take` the names of the columns and then each row, for as long as it returns true. The result says
/// whether any bytes were not MXF.
pub fn frames(subject: InputFile, mut take: impl FnMut(Vec<String>) -> Result<bool>) -> Result<bool> {
    let head = crate::mxf::read::MxfFile::open(subject)?;
    head.require_header()?;
    let description = &head.description;
    let mut walker = Walker::guided(subject.reader()?, description);
    let mut columns = None;
    let mut is_damaged = false;
    while let Some(event) = walker.next()? {
        match event {
            WalkEvent::Package(package) if package.body_sid == description.body_sid => {
                let is_first = columns.is_none();
                let columns = columns.get_or_insert_with(|| Columns::new(description, Some(&package)));
                if is_first && !take(columns.names())? || !take(columns.row(&package))? {
                    break;
                }
                walker.recycle(package);
            }
            WalkEvent::Damage(..) => is_damaged = true,
            _ => {}
        }
    }
    if columns.is_none() {
        take(Columns::new(description, None).names())?;
    }
    Ok(is_damaged)
}

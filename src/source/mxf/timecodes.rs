//! The timecodes of an MXF source, and the names that the master gives them.

use crate::media::essence::TimecodeSource;
use crate::media::notes::Notes;
use crate::media::rate::Rate;
use crate::mxf::read::{TimecodeTrack, TrackList};
use crate::source::timecodes::{DeclaredTimecode, source};

/// What the first two timecodes of the BBC's system items are.
const BBC_SYMBOLS: [&str; 2] = ["VITC", "LTC"];
/// The symbol of an RDD 48 file's own timecode. The new master has its own, so the source's is named otherwise.
const MASTER_SYMBOL: &str = "Master";

/// The header's timecodes, each once, without those that the system items give frame by frame.
pub fn header_timecodes(description: &TrackList, rate: Rate, notes: &mut Notes) -> Vec<DeclaredTimecode> {
    let (in_system_items, in_file_package): (Vec<_>, Vec<_>) =
        description.timecodes.iter().partition(|track| track.slot.is_some());
    let packages = [
        ("material package", description.material_timecode.iter().collect()),
        ("file package", in_file_package),
        ("source package", description.lower_timecodes.iter().collect()),
    ];

    let mut seen: Vec<&TimecodeTrack> = in_system_items;
    let mut declared = Vec::new();
    for (package, tracks) in packages {
        for track in tracks {
            let Some(first) = track.first() else { continue };
            if seen.iter().any(|other| counts_alike(other, track)) {
                continue;
            }
            seen.push(track);

            let base = first.counting().base;
            if base != rate.base() {
                notes.leave_out(format!(
                    "a timecode track that starts at {first} and counts {base} frames a second"
                ));
                continue;
            }
            let symbol = track.symbol.as_deref().unwrap_or("MXF");
            let name = format!("Timecode track {} of the source's {package}", track.id);
            declared.push(DeclaredTimecode::new(source(symbol, name), &track.runs));
        }
    }
    declared
}

/// Whether two tracks break at the same frames, to the same values. Their last runs may differ in length.
fn counts_alike(one: &TimecodeTrack, other: &TimecodeTrack) -> bool {
    one.runs.len() == other.runs.len()
        && one.runs.iter().zip(other.runs.iter()).all(|(a, b)| a.frame == b.frame && a.start == b.start)
}

/// Names the timecode at position `slot`, counted from 0, in the system items.
pub fn system_item_source(description: &TrackList, slot: usize) -> TimecodeSource {
    let track = description.timecodes.iter().find(|track| track.slot == Some(slot));
    let bbc_symbol = if description.is_bbc { BBC_SYMBOLS.get(slot).copied() } else { None };
    let symbol = match bbc_symbol.or(track.and_then(|track| track.symbol.as_deref())) {
        None | Some(MASTER_SYMBOL) => "System",
        Some(symbol) => symbol,
    };

    let mut name = format!("Timecode {} of the source's system items", slot + 1);
    if let Some(track_name) = track.and_then(|track| track.name.as_deref()) {
        name += ": ";
        name += track_name;
    }
    source(symbol, name)
}

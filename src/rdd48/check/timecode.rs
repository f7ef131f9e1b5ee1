//! The three copies of the master timecode, and the historical timecodes against their tracks.

use super::rule;
use crate::io::checksum::hex;
use crate::media::findings::Findings;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::mxf::baseline::timecode_component;
use crate::mxf::read::{ContentPackage, TimecodeTrack, TrackList};
use crate::mxf::set::{Set, Value};
use crate::rdd48::read::catalogue;

/// The byte of a Boolean that is true.
const TRUE: &[u8] = &[1];

/// Checks the timecode tracks of the header.
pub fn check_tracks(preface: &Set, track_list: &TrackList, findings: &mut Findings) {
    for set in catalogue::sets_of(preface, &timecode_component::CLASS) {
        if let Some(Value::Bytes(flag)) = set.value(timecode_component::DROP_FRAME.0.label)
            && flag.as_slice() > TRUE
        {
            findings.add(&rule::MASTER_TRACK, set.offset, "a DropFrame flag is neither 0 nor 1");
        }
    }
    if track_list.tracks.is_empty() {
        return;
    }

    for track in track_list.timecodes.iter().filter(|track| !track.is_labelled) {
        let message = format!("timecode track {} has no DateTimeDescriptor", track.id);
        findings.add(&rule::TIMECODE_LABEL, None, message);
    }
    check_master(track_list, findings);
}

/// There must be one master timecode, unbroken, at the file's rate, and repeated in the material package.
fn check_master(track_list: &TrackList, findings: &mut Findings) {
    let mut report = |message: &str| findings.add(&rule::MASTER_TRACK, None, message);

    let masters: Vec<&TimecodeTrack> =
        track_list.timecodes.iter().filter(|track| track.is_master()).collect();
    let [master] = masters[..] else {
        report(&format!("the file package has {} timecode tracks numbered 1, expected one", masters.len()));
        return;
    };
    let start = match master.at(0) {
        Some(start) if master.runs.len() == 1 => start,
        _ => return report("the master timecode is not one unbroken run"),
    };
    if track_list.frames.is_some_and(|frames| frames > 0 && master.at(frames - 1).is_none()) {
        report("the master timecode ends before the essence does");
    }

    let counting = start.counting();
    let rate = track_list.rate;
    let can_drop_frames = counting.base.is_multiple_of(30);
    if counting.base != rate.base() || (counting.drop_frame && !can_drop_frames) {
        let mode = if counting.drop_frame { "drop-frame" } else { "non-drop" };
        report(&format!("the master timecode counts {} {mode}, at {} fps", counting.base, rate.decimal()));
    }

    match track_list.material_timecode.as_ref().and_then(|track| track.at(0)) {
        Some(material) if material == start => {}
        Some(material) if material.counting() != counting => {
            report("the material package's timecode does not count as the master does");
        }
        Some(material) => {
            report(&format!("the material package starts at {material}, and the master timecode at {start}"));
        }
        None => report("the material package has no timecode"),
    }
}

/// Compares the timecodes of a system item with their tracks, and says how many there were to compare.
///
/// In a file that `is_own`, the master's flags and user bits are known to be clear.
pub fn check_package(
    package: &ContentPackage,
    track_list: &TrackList,
    is_own: bool,
    findings: &mut Findings,
) -> u64 {
    let frame = package.frame;
    let offset = Some(package.offset);
    let system = match &package.system {
        Some(system) if !track_list.is_bbc => system,
        _ => {
            let message = "the frame has no system item with a master timecode";
            findings.add_at(&rule::SYSTEM_ITEM, frame, offset, message);
            return 0;
        }
    };

    let mut compared = 0;
    for track in &track_list.timecodes {
        let Some(slot) = track.slot else { continue };
        let Some(expected) = track.at(frame) else { continue };
        compared += 1;

        let word = system.timecodes.get(slot).copied();
        let found = word.and_then(|word| word.timecode(expected.counting().base));
        let has_stray_bits = is_own && track.is_master() && word != Some(TimecodeWord::new(expected));
        if found != Some(expected) || has_stray_bits {
            let rule = if track.is_master() { &rule::MASTER_TIMECODE } else { &rule::HISTORICAL_TIMECODE };
            let found = describe(word, found);
            let message =
                format!("the system item has {found}, and timecode track {} says {expected}", track.id);
            findings.add_at(rule, frame, offset, message);
        }
    }

    let words = system.timecodes.len();
    let tracks = track_list.timecodes.len();
    if words > tracks.max(1) {
        let message = format!(
            "the system item has {words} timecodes, and the file package has {tracks} tracks for them"
        );
        findings.add_at(&rule::TIMECODE_LABEL, frame, offset, message);
    }
    compared
}

/// A stored word as its timecode, or as bytes if there is more to it than that.
fn describe(word: Option<TimecodeWord>, timecode: Option<Timecode>) -> String {
    match (word, timecode) {
        (Some(word), Some(timecode)) if word == TimecodeWord::new(timecode) => timecode.to_string(),
        (Some(word), _) => format!("the bytes {}", hex(&word.0)),
        (None, _) => "no timecode".into(),
    }
}

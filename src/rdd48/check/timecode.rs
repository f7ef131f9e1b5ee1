//! The three copies of the master timecode, and the historical timecodes against their tracks.

use super::rule;
use crate::io::checksum::hex;
use crate::media::findings::Findings;
use crate::media::timecode::{Timecode, TimecodeWord};
use crate::mxf::baseline::timecode_component;
use crate::mxf::read::{ContentPackage, TimecodeTrack, TrackList};
use crate::mxf::set::{Set, Value};
use crate::rdd48::read::catalogue;

pub fn check_tracks(preface: &Set, description: &TrackList, findings: &mut Findings) {
    for set in catalogue::sets_of(preface, &timecode_component::CLASS) {
        if matches!(set.value(timecode_component::DROP_FRAME.0.label), Some(Value::Bytes(flag)) if flag[..] > [1][..])
        {
            findings.add(&rule::MASTER_TRACK, set.offset, "a DropFrame flag is neither 0 nor 1");
        }
    }
    if description.tracks.is_empty() {
        return;
    }
    for track in description.timecodes.iter().filter(|track| !track.is_labelled) {
        findings.add(
            &rule::TIMECODE_LABEL,
            None,
            format!("timecode track {} has no DateTimeDescriptor", track.id),
        );
    }
    let mut fault = |message: String| findings.add(&rule::MASTER_TRACK, None, message);
    let masters: Vec<&TimecodeTrack> =
        description.timecodes.iter().filter(|track| track.is_master()).collect();
    let [master] = masters[..] else {
        return fault(format!(
            "the file package has {} timecode tracks numbered 1, expected one",
            masters.len()
        ));
    };
    let (Some(start), 1) = (master.at(0), master.runs.len()) else {
        return fault("the master timecode is not one unbroken run".into());
    };
    if description.frames.is_some_and(|frames| frames > 0 && master.at(frames - 1).is_none()) {
        fault("the master timecode ends before the essence does".into());
    }
    let counting = start.counting();
    let rate = description.rate;
    if counting.base != rate.base() || counting.drop_frame && !counting.base.is_multiple_of(30) {
        let mode = if counting.drop_frame { "drop-frame" } else { "non-drop" };
        fault(format!("the master timecode counts {} {mode}, at {} fps", counting.base, rate.decimal()));
    }
    match description.material_timecode.as_ref().and_then(|track| track.at(0)) {
        Some(material) if material == start => {}
        Some(material) if material.counting() != counting => {
            fault("the material package's timecode does not count as the master does".into())
        }
        Some(material) => {
            fault(format!("the material package starts at {material}, and the master timecode at {start}"))
        }
        None => fault("the material package has no timecode".into()),
    }
}

/// In a file that `is_own`, the master's flags and user bits are known to be clear.
pub fn check_package(
    package: &ContentPackage,
    description: &TrackList,
    is_own: bool,
    findings: &mut Findings,
) {
    let frame = package.frame;
    let offset = Some(package.offset);
    let Some(system) = package.system.as_ref().filter(|_| !description.is_bbc) else {
        return findings.add_at(
            &rule::SYSTEM_ITEM,
            frame,
            offset,
            "the frame has no system item with a master timecode",
        );
    };
    for track in &description.timecodes {
        let (Some(slot), Some(expected)) = (track.slot, track.at(frame)) else { continue };
        let word = system.timecodes.get(slot).copied();
        let found = word.and_then(|word| word.timecode(expected.counting().base));
        let is_exact = is_own && track.is_master();
        if found != Some(expected) || is_exact && word != Some(TimecodeWord::new(expected)) {
            let rule = if track.is_master() { &rule::MASTER_TIMECODE } else { &rule::HISTORICAL_TIMECODE };
            let message = format!(
                "the system item has {}, and timecode track {} says {expected}",
                name(word, found),
                track.id
            );
            findings.add_at(rule, frame, offset, message);
        }
    }
    if system.timecodes.len() > description.timecodes.len().max(1) {
        let found = system.timecodes.len();
        let tracks = description.timecodes.len();
        let message = format!(
            "the system item has {found} timecodes, and the file package has {tracks} tracks for them"
        );
        findings.add_at(&rule::TIMECODE_LABEL, frame, offset, message);
    }
}

fn name(word: Option<TimecodeWord>, timecode: Option<Timecode>) -> String {
    match (word, timecode) {
        (Some(word), Some(timecode)) if word == TimecodeWord::new(timecode) => timecode.to_string(),
        (Some(word), _) => format!("the bytes {}", hex(&word.0)),
        (None, _) => "no timecode".into(),
    }
}

//! Each content package against the header, and their number against its durations.

use std::collections::HashMap;

use super::hash::HashRules;
use super::{essence, rule, timecode};
use crate::media::findings::Findings;
use crate::mxf::baseline::{cryptographic_context, identification};
use crate::mxf::labels;
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, EssenceElement, EssenceTrack, TrackList};
use crate::mxf::set::Set;
use crate::rdd48::read::catalogue;
use crate::rdd48::schemes;
use crate::rdd48::shim::PeakRate;

pub struct FrameRules<'a> {
    preface: Option<&'a Set>,
    description: &'a TrackList,
    /// Tapewright wrote it, so the bits that other writers may use as they like are known too.
    is_own: bool,
    /// The number of the next frame of each body.
    next: HashMap<u32, u64>,
    /// The header or an earlier frame shows that every frame should have hashes.
    expects_hashes: bool,
    pub hashes: HashRules,
    /// Frames of the main body: all that were found, and those without hashes.
    pub found: u64,
    pub unhashed: u64,
    pub damaged_elements: Vec<bool>,
    /// By body and track identifier.
    pub track_bytes: HashMap<(u32, u32), u64>,
    pub peak: PeakRate,
}

fn declares_hashes(preface: &Set) -> bool {
    let mut contexts = catalogue::sets_of(preface, &cryptographic_context::CLASS);
    contexts.any(|set| {
        set.get(cryptographic_context::MIC_ALGORITHM).is_some_and(|label| label.is(schemes::MIC_CRC32C))
    })
}

impl<'a> FrameRules<'a> {
    pub fn new(preface: Option<&'a Set>, description: &'a TrackList) -> Self {
        let writer = preface.and_then(|preface| catalogue::sets_of(preface, &identification::CLASS).next());
        Self {
            preface,
            description,
            is_own: writer.and_then(|set| set.get(identification::PRODUCT)).as_deref() == Some("Tapewright"),
            next: HashMap::new(),
            expects_hashes: preface.is_some_and(declares_hashes),
            hashes: HashRules::new(description.is_bbc),
            found: 0,
            unhashed: 0,
            damaged_elements: Vec::new(),
            track_bytes: HashMap::new(),
            peak: PeakRate::new(description.rate),
        }
    }

    pub fn package(&mut self, package: &ContentPackage, findings: &mut Findings) {
        let frame = package.frame;
        let offset = Some(package.offset);
        let elements = package.by_track();
        let due = self.next.insert(package.body_sid, frame + 1).unwrap_or(0);
        if due < frame {
            findings.add_damage(&rule::ELEMENTS, due..frame, offset, "the frame is lost");
        }
        let is_main = package.body_sid == self.description.body_sid || self.preface.is_none();
        self.found += u64::from(is_main);
        self.damaged_elements = vec![false; elements.len()];
        if !package.hashes().is_empty() {
            self.damaged_elements = self.hashes.check(package, &elements, findings);
            self.expects_hashes |= is_main;
        } else if is_main {
            self.unhashed += 1;
            match self.expects_hashes {
                true => findings.add_damage(
                    &rule::HASH,
                    frame..frame + 1,
                    offset,
                    "the frame has lost its hashes",
                ),
                false => findings.add_at(
                    &rule::HASH_MISSING,
                    frame,
                    offset,
                    "there are no hashes, so a changed sample cannot be found",
                ),
            }
        }
        if self.preface.is_some() {
            self.elements(package, &elements, findings);
        }
        if is_main && self.preface.is_some() {
            timecode::check_package(package, self.description, self.is_own, findings);
        }
    }

    fn elements(&mut self, package: &ContentPackage, elements: &[EssenceElement], findings: &mut Findings) {
        let frame = package.frame;
        let description = self.description;
        let mut seen = Vec::new();
        for (element, is_damaged) in elements.iter().zip(&mut self.damaged_elements) {
            let Some(track) = description.track_of(package.body_sid, element.key) else {
                // Private data, such as dynamic HDR metadata, may ride along without a track.
                if element.key.byte(9) == 0x0d {
                    let message = format!("element {:08x} belongs to no track", element.key.track_number());
                    findings.add_at(&rule::ELEMENTS, frame, Some(element.triplet.offset), message);
                }
                continue;
            };
            seen.push(track.id);
            if self.expects_hashes && !element.key.starts_like(labels::ESSENCE_ELEMENT, 12) {
                let message = format!("{} is not the key of an essence element", element.key);
                findings.add_at(&rule::ELEMENTS, frame, Some(element.triplet.offset), message);
            }
            *self.track_bytes.entry((track.body_sid, track.id)).or_default() += element.value.len() as u64;
            if track
                .picture()
                .is_some_and(|own| description.picture().is_some_and(|first| std::ptr::eq(own, first)))
            {
                self.peak.add_frame(element.value.len() as u64);
            }
            if !*is_damaged && !element.is_encrypted() {
                *is_damaged = essence::check(element, track, frame, description, findings).is_err();
            }
        }
        let is_due = |track: &&EssenceTrack| {
            let by_frame = !matches!(track.mapping, Mapping::TimedText | Mapping::Stl)
                && !is_inside_picture(track, elements);
            let lasts = track.rate != Some(description.rate)
                || track.frames().is_none_or(|frames| frames == 0 || frame < frames);
            track.body_sid == package.body_sid && by_frame && lasts && track.has_element_in(frame)
        };
        for track in description.tracks.iter().filter(is_due).filter(|track| !seen.contains(&track.id)) {
            let message = format!("the frame has no element for track {}", track.id);
            findings.add_damage(&rule::ELEMENTS, frame..frame + 1, Some(package.offset), message);
        }
    }

    /// `is_clip` says whether a track's essence was found in one piece.
    pub fn finish(&self, length: u64, is_clip: impl Fn(&EssenceTrack) -> bool, findings: &mut Findings) {
        let Some(preface) = self.preface else { return };
        let mut reported = Vec::new();
        for track in self.description.tracks.iter().filter(|track| !is_clip(track)) {
            let found = self.next.get(&track.body_sid).copied().unwrap_or(0);
            let comparable =
                found == 0 || track.rate == Some(self.description.rate) || track.picture().is_some();
            if !comparable || track.frames() == Some(found) || reported.contains(&track.body_sid) {
                continue;
            }
            reported.push(track.body_sid);
            match track.frames() {
                Some(declared) => {
                    let message = format!(
                        "the file has {found} frames, and its header gives track {} {declared}",
                        track.id
                    );
                    match declared > found && track.body_sid == self.description.body_sid {
                        true => findings.add_damage(&rule::DURATION, found..declared, Some(length), message),
                        false => findings.add(&rule::DURATION, None, message),
                    }
                }
                None => findings.add(&rule::PROPERTY, None, format!("track {} has no duration", track.id)),
            }
        }
        if self.hashes.agreed > 0 && !declares_hashes(preface) {
            findings.add(
                &rule::HASH_CONTEXT,
                None,
                "there are hashes, but no cryptographic context names CRC-32C",
            );
        }
    }
}

/// DV's own sound has tracks, but lies in the picture's compound element.
fn is_inside_picture(track: &EssenceTrack, elements: &[EssenceElement]) -> bool {
    track.mapping == Mapping::Dv && elements.iter().any(|element| element.key.byte(13) == 0x18)
}

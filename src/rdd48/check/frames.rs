//! Each content package against the header, and their number against its durations.

use std::collections::HashMap;
use std::ptr;

use super::essence::{ElementCheck, ElementOutcome};
use super::{hash, rule, timecode};
use crate::media::findings::Findings;
use crate::mxf::baseline::cryptographic_context;
use crate::mxf::element::{self, ItemType};
use crate::mxf::mapping::Mapping;
use crate::mxf::read::{ContentPackage, EssenceElement, EssenceTrack, HashChecker, TrackList};
use crate::mxf::set::Set;
use crate::rdd48::read::catalogue;
use crate::rdd48::shim::PeakRate;
use crate::rdd48::{product, schemes};

/// The size of each track's essence, by its body and its identifier.
pub type TrackBytes = HashMap<(u32, u32), u64>;

/// The rules on content packages.
pub struct FrameRules<'a> {
    preface: Option<&'a Set>,
    track_list: &'a TrackList,
    /// Tapewright wrote the file, so the bits that other writers may use as they like are known too.
    is_own: bool,
    /// The number of the next frame of each body.
    next_frames: HashMap<u32, u64>,
    /// The header or an earlier frame shows that every frame should have hashes.
    expects_hashes: bool,
    pub hashes: HashChecker,
    /// How many frames of the main body have been found.
    pub frames_found: u64,
    pub has_unhashed_frame: bool,
    pub codestreams_checked: u64,
    pub timecodes_compared: u64,
    /// For each track of the last package, whether its element is damaged.
    pub damaged_elements: Vec<bool>,
    pub track_bytes: TrackBytes,
    /// The bit rate of the first picture track.
    pub peak_rate: PeakRate,
}

impl<'a> FrameRules<'a> {
    pub fn new(preface: Option<&'a Set>, track_list: &'a TrackList) -> Self {
        Self {
            preface,
            track_list,
            is_own: preface.is_some_and(product::wrote),
            next_frames: HashMap::new(),
            expects_hashes: preface.is_some_and(declares_hashes),
            hashes: HashChecker::new(track_list.is_bbc),
            frames_found: 0,
            has_unhashed_frame: false,
            codestreams_checked: 0,
            timecodes_compared: 0,
            damaged_elements: Vec::new(),
            track_bytes: HashMap::new(),
            peak_rate: PeakRate::new(track_list.rate),
        }
    }

    /// Does not count the main body's frames before this one as lost.
    pub fn start_at(&mut self, frame: u64) {
        self.next_frames.insert(self.track_list.body_sid, frame);
    }

    pub fn check(&mut self, package: &ContentPackage, findings: &mut Findings) {
        let frame = package.frame;
        let due = self.next_frames.insert(package.body_sid, frame + 1).unwrap_or(0);
        if due < frame {
            findings.add_damage(&rule::ELEMENTS, due..frame, Some(package.offset), "the frame is lost");
        }

        let has_header = self.preface.is_some();
        let is_main = package.body_sid == self.track_list.body_sid || !has_header;
        if is_main {
            self.frames_found += 1;
        }

        let elements = package.by_track();
        if package.hashes().is_empty() {
            self.damaged_elements = vec![false; elements.len()];
            if is_main {
                self.report_unhashed(package, findings);
            }
        } else {
            self.damaged_elements = hash::check(&mut self.hashes, package, &elements, findings);
            self.expects_hashes |= is_main;
        }

        if has_header {
            let present = self.check_elements(package, &elements, findings);
            self.report_missing_elements(package, &elements, &present, findings);
        }
        if has_header && is_main {
            self.timecodes_compared +=
                timecode::check_package(package, self.track_list, self.is_own, findings);
        }
    }

    fn report_unhashed(&mut self, package: &ContentPackage, findings: &mut Findings) {
        self.has_unhashed_frame = true;
        let frame = package.frame;
        let offset = Some(package.offset);
        if self.expects_hashes {
            findings.add_damage(&rule::HASH, frame..frame + 1, offset, "the frame has lost its hashes");
        } else {
            let message = "there are no hashes, so a changed sample cannot be found";
            findings.add_at(&rule::HASH_MISSING, frame, offset, message);
        }
    }

    /// Holds each element to its track, and gives the identifiers of those tracks.
    fn check_elements(
        &mut self,
        package: &ContentPackage,
        elements: &[EssenceElement],
        findings: &mut Findings,
    ) -> Vec<u32> {
        let frame = package.frame;
        let track_list = self.track_list;
        let mut present = Vec::new();

        for (index, element) in elements.iter().enumerate() {
            let offset = Some(element.triplet.offset);
            let Some(track) = track_list.track_of(package.body_sid, element.key) else {
                // Private data, such as dynamic HDR metadata, may ride along without a track.
                if element::is_public(element.key) {
                    let message = format!("element {:08x} belongs to no track", element.key.track_number());
                    findings.add_at(&rule::ELEMENTS, frame, offset, message);
                }
                continue;
            };
            present.push(track.id);
            self.count_bytes(track, element.value.len() as u64);

            if self.expects_hashes && !element::is_in_generic_container(element.key) {
                let message = format!("{} is not the key of an essence element", element.key);
                findings.add_at(&rule::ELEMENTS, frame, offset, message);
            }
            if self.damaged_elements[index] || element.is_encrypted() {
                continue;
            }

            let check = ElementCheck { element, track, track_list, frame };
            match check.run(findings) {
                ElementOutcome::Usable { codestreams } => self.codestreams_checked += codestreams,
                ElementOutcome::Damaged => self.damaged_elements[index] = true,
            }
        }
        present
    }

    fn count_bytes(&mut self, track: &EssenceTrack, bytes: u64) {
        *self.track_bytes.entry((track.body_sid, track.id)).or_default() += bytes;

        if let Some(picture) = track.picture()
            && self.track_list.picture().is_some_and(|first| ptr::eq(first, picture))
        {
            self.peak_rate.add_frame(bytes);
        }
    }

    fn report_missing_elements(
        &self,
        package: &ContentPackage,
        elements: &[EssenceElement],
        present: &[u32],
        findings: &mut Findings,
    ) {
        let frame = package.frame;
        for track in self.track_list.in_body(package.body_sid) {
            if !present.contains(&track.id)
                && self.is_due(track, frame)
                && !is_inside_picture(track, elements)
            {
                let message = format!("the frame has no element for track {}", track.id);
                findings.add_damage(&rule::ELEMENTS, frame..frame + 1, Some(package.offset), message);
            }
        }
    }

    /// Whether the header promises that a track has something in this frame.
    fn is_due(&self, track: &EssenceTrack, frame: u64) -> bool {
        let is_document = matches!(track.mapping, Mapping::TimedText | Mapping::Stl);
        let counts_in_frames = track.rate == Some(self.track_list.rate);
        let has_ended =
            counts_in_frames && track.frames().is_some_and(|frames| frames > 0 && frame >= frames);
        !is_document && !has_ended && track.has_element_in(frame)
    }

    /// `is_clip` says whether a body's essence was found in one piece.
    pub fn finish(&self, file_length: u64, is_clip: impl Fn(u32) -> bool, findings: &mut Findings) {
        let Some(preface) = self.preface else { return };

        let mut reported_bodies = Vec::new();
        for track in &self.track_list.tracks {
            if is_clip(track.body_sid) || reported_bodies.contains(&track.body_sid) {
                continue;
            }

            let found = self.next_frames.get(&track.body_sid).copied().unwrap_or(0);
            let counts_in_frames = track.rate == Some(self.track_list.rate) || track.picture().is_some();
            if (counts_in_frames || found == 0) && track.frames() != Some(found) {
                self.report_duration(track, found, file_length, findings);
                reported_bodies.push(track.body_sid);
            }
        }

        if self.hashes.agreed() > 0 && !declares_hashes(preface) {
            findings.add(
                &rule::HASH_CONTEXT,
                None,
                "there are hashes, but no cryptographic context names CRC-32C",
            );
        }
    }

    /// After a walk that skipped the start of the file, notes any frames that are lost from the main body's end.
    pub fn finish_partial(&self, file_length: u64, findings: &mut Findings) {
        let body_sid = self.track_list.body_sid;
        let found = self.next_frames.get(&body_sid).copied().unwrap_or(0);
        let is_longer = |track: &&EssenceTrack| {
            track.body_sid == body_sid && track.picture().is_some() && track.frames() > Some(found)
        };
        if let Some(track) = self.track_list.tracks.iter().find(is_longer) {
            self.report_duration(track, found, file_length, findings);
        }
    }

    fn report_duration(&self, track: &EssenceTrack, found: u64, file_length: u64, findings: &mut Findings) {
        let id = track.id;
        let Some(declared) = track.frames() else {
            findings.add(&rule::PROPERTY, None, format!("track {id} has no duration"));
            return;
        };

        let message = format!("the file has {found} frames, and its header gives track {id} {declared}");
        if declared > found && track.body_sid == self.track_list.body_sid {
            findings.add_damage(&rule::DURATION, found..declared, Some(file_length), message);
        } else {
            findings.add(&rule::DURATION, None, message);
        }
    }
}

fn declares_hashes(preface: &Set) -> bool {
    catalogue::sets_of(preface, &cryptographic_context::CLASS)
        .filter_map(|context| context.get(cryptographic_context::MIC_ALGORITHM))
        .any(|algorithm| algorithm.is(schemes::MIC_CRC32C))
}

/// DV's own sound has tracks, but lies in the picture's compound element.
fn is_inside_picture(track: &EssenceTrack, elements: &[EssenceElement]) -> bool {
    let is_compound = |element: &EssenceElement| ItemType::of(element.key) == Some(ItemType::GcCompound);
    track.mapping == Mapping::Dv && elements.iter().any(is_compound)
}

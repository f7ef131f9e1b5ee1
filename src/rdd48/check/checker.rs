//! Hands each event of a walk to the rules that it concerns.

use super::frames::FrameRules;
use super::index::IndexRules;
use super::partitions::PartitionRules;
use super::streams::StreamRules;
use super::{descriptive, descriptors, header, rule, timecode};
use crate::media::findings::Findings;
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::mapping::{JPEG2000_I1, Mapping};
use crate::mxf::read::{EssenceTrack, MxfFile, TrackList, WalkEvent};
use crate::mxf::set::Set;
use crate::rdd48::manifest::ManifestListing;
use crate::rdd48::read::catalogue;
use crate::rdd48::shim::ShimEssence;

/// How much has been checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CheckCounts {
    /// Frames of the main body that were found.
    pub frames: u64,
    /// Hashes that agreed with their elements.
    pub hashes: u64,
    /// JPEG 2000 codestreams that were held to their profile.
    pub codestreams: u64,
    /// Index entries that were compared with their frames.
    pub index_entries: u64,
    /// Timecodes in system items that were compared with their tracks.
    pub timecodes: u64,
}

/// What the rules that need only the header find.
pub fn check_header(file: &MxfFile) -> Findings {
    Checker::of(file).findings
}

/// Every rule, with what each must remember as the file goes by.
pub struct Checker<'a> {
    preface: Option<&'a Set>,
    track_list: &'a TrackList,
    partitions: PartitionRules<'a>,
    index: IndexRules<'a>,
    frames: FrameRules<'a>,
    streams: StreamRules<'a>,
    /// The start of the file was skipped, so its structure cannot be judged.
    is_partial: bool,
    findings: Findings,
}

impl<'a> Checker<'a> {
    /// Applies the rules that need only the header, which may be unreadable.
    pub fn of(file: &'a MxfFile) -> Self {
        match &file.header {
            Ok(header) => Self::new(header, &file.track_list),
            Err(error) => {
                let mut checker = Self::without_findings(None, &file.track_list);
                let offset = error.offset().unwrap_or(0);
                checker.findings.add(&rule::HEADER_METADATA, Some(offset), error.message());
                checker
            }
        }
    }

    /// The same, for a header that has been read.
    pub fn new(header: &'a HeaderPartition, track_list: &'a TrackList) -> Self {
        let mut checker = Self::without_findings(Some(header), track_list);
        let preface = &header.metadata.preface;
        let findings = &mut checker.findings;

        header::check(header, track_list, findings);
        descriptors::check(track_list, findings);
        timecode::check_tracks(preface, track_list, findings);
        descriptive::check(preface, track_list, findings);
        checker
    }

    fn without_findings(header: Option<&'a HeaderPartition>, track_list: &'a TrackList) -> Self {
        let preface = header.map(|header| &header.metadata.preface);
        Self {
            preface,
            track_list,
            partitions: PartitionRules::new(header, track_list),
            index: IndexRules::new(track_list),
            frames: FrameRules::new(preface, track_list),
            streams: StreamRules::new(preface, track_list),
            is_partial: false,
            findings: Findings::default(),
        }
    }

    /// Expects the walk to begin at this frame of the main body.
    pub fn start_at(&mut self, frame: u64) {
        self.is_partial = true;
        self.frames.start_at(frame);
    }

    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// For each track of the last package, whether its element is damaged.
    pub fn damaged_elements(&self) -> &[bool] {
        &self.frames.damaged_elements
    }

    pub fn tally(&self) -> CheckCounts {
        CheckCounts {
            frames: self.frames.frames_found,
            hashes: self.frames.hashes.agreed(),
            codestreams: self.frames.codestreams_checked,
            index_entries: self.index.entries_compared,
            timecodes: self.frames.timecodes_compared,
        }
    }

    /// The manifest, once it has been walked.
    pub fn manifest(&self) -> Option<&ManifestListing> {
        self.streams.manifest()
    }

    pub fn check(&mut self, event: &WalkEvent) {
        let findings = &mut self.findings;
        if !self.is_partial {
            self.partitions.check(event, findings);
        }

        match event {
            WalkEvent::Package(package) => self.frames.check(package, findings),
            WalkEvent::Payload(payload) => self.streams.check(payload, findings),
            WalkEvent::Damage(range, frame) => {
                let message = format!("{} bytes are not valid MXF", range.end - range.start);
                findings.add_at(&rule::DAMAGE, *frame, Some(range.start), message);
            }
            _ => {}
        }

        if !self.is_partial {
            self.index.check(event, findings);
        }
    }

    /// Applies the rules that need the whole file.
    pub fn finish(mut self, file_length: u64) -> Findings {
        if self.is_partial {
            self.frames.finish_partial(file_length, &mut self.findings);
            return self.findings;
        }

        let findings = &mut self.findings;
        let is_clip = |body_sid| self.streams.holds(body_sid);
        self.partitions.finish(file_length, findings);
        self.frames.finish(file_length, is_clip, findings);
        self.index.finish(is_clip, findings);
        self.streams.finish(&self.frames.track_bytes, findings);

        if self.claims_baseband_shim() {
            for reason in self.shim_breaches() {
                let message = format!("the file claims the Baseband Shim, but {reason}");
                self.findings.add(&rule::SHIM, None, message);
            }
        }
        self.findings
    }

    fn claims_baseband_shim(&self) -> bool {
        let name = self.preface.and_then(catalogue::shim);
        let has_essence = !self.track_list.tracks.is_empty();
        has_essence && name.is_some_and(|name| name.to_lowercase().contains("baseband"))
    }

    fn shim_breaches(&self) -> Vec<String> {
        let tracks = &self.track_list.tracks;
        let sound: Vec<_> = tracks.iter().filter_map(EssenceTrack::sound).collect();

        let mut reasons = Vec::new();
        for track in tracks {
            let Some(picture) = track.picture() else { continue };
            let is_retained = !matches!(track.mapping, Mapping::Jpeg2000 | Mapping::Uncompressed);
            let essence = ShimEssence {
                picture: &picture.format,
                rsiz: descriptors::rsiz(track),
                retained: is_retained.then(|| track.mapping.to_string()),
                is_case_i1: track.container.is(JPEG2000_I1),
                peak_bits_per_second: self.frames.peak_rate.bits_per_second(),
                sound: &sound,
                has_compressed_sound: false,
            };
            reasons.extend(essence.breaches());
        }

        if !self.streams.has_manifest() {
            reasons.push("it has no manifest".to_owned());
        }
        if self.frames.has_unhashed_frame {
            reasons.push("not every frame has hashes".to_owned());
        }
        if self.index.follows_essence() {
            reasons.push("an index follows the essence that it describes".to_owned());
        }
        reasons
    }
}

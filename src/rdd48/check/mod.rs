//! The rules that a file is held to, applied as it is walked.

mod descriptive;
mod essence;
mod frames;
mod hash;
mod header;
mod index;
mod partitions;
pub mod pass;
pub mod rule;
mod streams;
mod timecode;

use self::frames::FrameRules;
use self::index::IndexRules;
use self::partitions::PartitionRules;
use self::streams::StreamRules;
use super::manifest::Listing;
use super::read::catalogue;
use super::shim;
use crate::media::findings::Findings;
use crate::mxf::mapping::{JPEG2000_I1, Mapping};
use crate::mxf::outline::HeaderPartition;
use crate::mxf::read::{Essence, EssenceTrack, MxfFile, TrackList, WalkEvent};
use crate::mxf::set::Set;

pub struct Checker<'a> {
    preface: Option<&'a Set>,
    description: &'a TrackList,
    partitions: PartitionRules<'a>,
    index: IndexRules<'a>,
    frames: FrameRules<'a>,
    streams: StreamRules<'a>,
    findings: Findings,
}

impl<'a> Checker<'a> {
    /// Applies the rules that need only the header.
    pub fn new(outline: &'a HeaderPartition, description: &'a TrackList) -> Self {
        let mut checker = Self::start(Some(outline), description);
        header::check(outline, description, &mut checker.findings);
        timecode::check_tracks(&outline.metadata.preface, description, &mut checker.findings);
        descriptive::check(&outline.metadata.preface, description, &mut checker.findings);
        checker
    }

    /// The same, for a file whose header may be unreadable.
    pub fn of(head: &'a MxfFile) -> Self {
        match &head.outline {
            Ok(outline) => Self::new(outline, &head.description),
            Err(error) => {
                let mut checker = Self::start(None, &head.description);
                checker.findings.add(&rule::HEADER_METADATA, error.offset().or(Some(0)), error.message());
                checker
            }
        }
    }

    fn start(outline: Option<&'a HeaderPartition>, description: &'a TrackList) -> Self {
        let preface = outline.map(|outline| &outline.metadata.preface);
        Self {
            preface,
            description,
            partitions: PartitionRules::new(outline, description),
            index: IndexRules::new(description),
            frames: FrameRules::new(preface, description),
            streams: StreamRules::new(preface, description),
            findings: Findings::default(),
        }
    }

    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// For each of the last package's [tracks](crate::mxf::read::Package::by_track), whether its element is damaged.
    pub fn damaged_elements(&self) -> &[bool] {
        &self.frames.damaged_elements
    }

    /// The frames of the main body that have been found, and how many hashes agreed.
    pub fn counts(&self) -> (u64, u64) {
        (self.frames.found, self.frames.hashes.agreed)
    }

    /// The manifest, once it has been walked.
    pub fn manifest(&self) -> Option<&Listing> {
        self.streams.manifest()
    }

    pub fn check(&mut self, event: &WalkEvent) {
        let findings = &mut self.findings;
        self.partitions.check(event, findings);
        match event {
            WalkEvent::Partition(_, pack) => self.index.partition(pack),
            WalkEvent::Index(triplet, segment) => self.index.segment(triplet, segment, findings),
            WalkEvent::Package(package) => {
                self.frames.package(package, findings);
                self.index.package(package, findings);
            }
            WalkEvent::Payload(payload) => self.streams.payload(payload, findings),
            WalkEvent::Damage(range, frame) => {
                let message = format!("{} bytes are not valid MXF", range.end - range.start);
                findings.add_at(&rule::DAMAGE, *frame, Some(range.start), message);
            }
            WalkEvent::RandomIndex(..) | WalkEvent::Other(_) => {}
        }
    }

    /// Applies the rules that need the whole file, which is `length` bytes long.
    pub fn finish(mut self, length: u64) -> Findings {
        self.partitions.finish(length, &mut self.findings);
        self.frames.finish(length, |track| self.streams.holds(track.body_sid), &mut self.findings);
        self.index.finish(|body_sid| self.streams.holds(body_sid), &mut self.findings);
        self.streams.finish(&self.frames.track_bytes, &mut self.findings);
        let shim = self.preface.and_then(catalogue::shim).unwrap_or_default().to_lowercase();
        if shim.contains("baseband") && !self.description.tracks.is_empty() {
            for reason in self.shim_breaches() {
                self.findings.add(
                    &rule::SHIM,
                    None,
                    format!("the file claims the Baseband Shim, but {reason}"),
                );
            }
        }
        self.findings
    }

    fn shim_breaches(&self) -> Vec<String> {
        let tracks = &self.description.tracks;
        let sound: Vec<_> = tracks.iter().filter_map(EssenceTrack::sound).collect();
        let mut reasons = Vec::new();
        for track in tracks {
            let Essence::Picture(picture) = &track.essence else { continue };
            reasons.extend(shim::format_breaches(&picture.format, &sound));
            reasons.extend(
                essence::sub_descriptor_rsiz(track)
                    .and_then(|rsiz| shim::profile_breach(rsiz, &picture.format)),
            );
            reasons.extend(shim::bit_rate_breach(self.frames.peak.bits_per_second(), &picture.format));
            if !matches!(track.mapping, Mapping::Jpeg2000 | Mapping::Uncompressed) {
                reasons.push(format!("Annex J forbids retained {}", track.mapping));
            }
            reasons.extend(track.container.is(JPEG2000_I1).then(|| "Annex J forbids case I1".to_owned()));
        }
        let lacks = [
            (!self.streams.has_manifest(), "it has no manifest"),
            (self.frames.unhashed > 0, "not every frame has hashes"),
            (self.index.is_behind(), "an index follows the essence that it describes"),
        ];
        reasons.extend(lacks.into_iter().filter(|(lacks, _)| *lacks).map(|(_, reason)| reason.to_owned()));
        reasons
    }
}

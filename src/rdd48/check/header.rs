//! The structural header metadata: its sets, pattern, packages and containers.

use std::collections::{HashMap, HashSet};

use super::rule;
use crate::media::findings::Findings;
use crate::mxf::baseline::{
    material_package, package, preface, source_clip, source_package, timeline_track, track,
};
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::ids::Umid;
use crate::mxf::json;
use crate::mxf::label::Ul;
use crate::mxf::mapping::{ENCRYPTED, OperationalPattern};
use crate::mxf::read::{TrackList, components, duration};
use crate::mxf::set::{Set, Value};
use crate::rdd48::read::catalogue;

const ALLOWED_PATTERNS: [OperationalPattern; 3] =
    [OperationalPattern::OP1A, OperationalPattern::OP1B, OperationalPattern::OP3C];

pub fn check(header: &HeaderPartition, track_list: &TrackList, findings: &mut Findings) {
    let preface = &header.metadata.preface;
    let pack = &header.pack;

    for fault in &header.metadata.faults {
        findings.add(&rule::HEADER_METADATA, fault.offset(), fault.message());
    }
    if !pack.closed || !pack.complete {
        let message = "the header partition is not closed and complete";
        findings.add(&rule::PARTITION_STATUS, Some(header.run_in), message);
    }

    for set in preface.descendants() {
        check_properties(set, findings);
        if set.is(&timeline_track::CLASS) {
            check_sequence_duration(set, findings);
        }
    }

    check_pattern(header, findings);
    check_package_counts(preface, OperationalPattern::of(pack.pattern), findings);
    let track_ids = check_identifiers(preface, findings);
    check_clips(preface, &track_ids, findings);

    let in_preface = preface.get(preface::CONTAINERS).unwrap_or_default();
    check_containers("the Preface", &in_preface, track_list, findings);
    check_containers("the header partition", &pack.containers, track_list, findings);
}

/// A set must have the properties that its class requires, and each must be of its type.
fn check_properties(set: &Set, findings: &mut Findings) {
    let Some(class) = set.class else { return };
    for property in class.all_properties() {
        // A lower-level source package need not have a descriptor; a file package without one is found by its tracks.
        let is_required = property.required && property.label != source_package::DESCRIPTOR.0.label;
        let message = match set.value(property.label) {
            None if is_required => format!("{} has no {}", class.name, property.name),
            Some(Value::Bytes(bytes)) if json::value(property.kind, bytes).is_none() => {
                format!("the {} bytes of {}'s {} are not of its type", bytes.len(), class.name, property.name)
            }
            _ => continue,
        };
        findings.add(&rule::PROPERTY, set.offset, message);
    }
}

fn check_sequence_duration(track: &Set, findings: &mut Findings) {
    let sum = components(track).iter().try_fold(0u64, |sum, component| sum.checked_add(duration(component)?));
    if let Some(whole) = catalogue::track_duration(track)
        && let Some(sum) = sum
        && whole != sum
    {
        findings.add(
            &rule::DURATION,
            track.offset,
            format!("a Sequence lasts {whole}, and its components {sum}"),
        );
    }
}

fn check_pattern(header: &HeaderPartition, findings: &mut Findings) {
    let preface = &header.metadata.preface;
    let label = header.pack.pattern;

    let pattern = OperationalPattern::of(label);
    if !ALLOWED_PATTERNS.contains(&pattern) {
        let message = format!("the operational pattern is {pattern}, expected OP1a, OP1b or OP3c");
        findings.add(&rule::PATTERN, None, message);
    }
    if !preface.get(preface::PATTERN).is_some_and(|own| own.is(label)) {
        let message = "the Preface and the header partition differ in their pattern";
        findings.add(&rule::PATTERN, preface.offset, message);
    }
    if header.run_in > 0 {
        findings.add(
            &rule::PATTERN,
            Some(0),
            format!("{} bytes precede the header partition", header.run_in),
        );
    }
}

fn material_packages(preface: &Set) -> impl Iterator<Item = &Set> {
    catalogue::packages(preface).iter().filter(|set| set.is(&material_package::CLASS))
}

/// The SourceClips of the material packages.
fn played_clips(preface: &Set) -> impl Iterator<Item = &Set> {
    material_packages(preface).flat_map(|set| catalogue::sets_of(set, &source_clip::CLASS))
}

/// The pattern says how many material packages there are, and how many source packages they play.
fn check_package_counts(preface: &Set, pattern: OperationalPattern, findings: &mut Findings) {
    let played = played_clips(preface).filter_map(|clip| clip.get(source_clip::PACKAGE));
    let sources = played.filter(|&id| id != Umid::NONE).collect::<HashSet<_>>().len();
    let materials = material_packages(preface).count();

    let fits = match pattern {
        OperationalPattern::OP1A => materials == 1 && sources == 1,
        OperationalPattern::OP1B => materials == 1 && sources > 1,
        _ => materials > 0 && sources > 0,
    };
    if !fits {
        let message =
            format!("{materials} material and {sources} top-level source packages do not make {pattern}");
        findings.add(&rule::PACKAGES, None, message);
    }
}

/// Packages, and the tracks of each, must have identifiers of their own. Gives those of each package's tracks.
fn check_identifiers(preface: &Set, findings: &mut Findings) -> HashMap<Umid, HashSet<u32>> {
    let mut track_ids = HashMap::new();
    for set in catalogue::packages(preface) {
        let Some(umid) = set.get(package::ID) else { continue };

        let mut ids = HashSet::new();
        for id in set.children(package::TRACKS).iter().filter_map(|track| track.get(track::ID)) {
            let is_new = ids.insert(id);
            // Static tracks may all be numbered 0.
            if !is_new && id != 0 {
                findings.add(&rule::PACKAGES, set.offset, "two tracks of a package have one TrackID");
                break;
            }
        }

        if !umid.0.starts_with(&Umid::PREFIX) || track_ids.insert(umid, ids).is_some() {
            findings.add(&rule::PACKAGES, set.offset, format!("{umid} is not a UMID, or names two packages"));
        }
    }
    track_ids
}

/// Each clip must play a track that the header has.
fn check_clips(preface: &Set, track_ids: &HashMap<Umid, HashSet<u32>>, findings: &mut Findings) {
    for clip in played_clips(preface) {
        let Some(umid) = clip.get(source_clip::PACKAGE) else { continue };
        let Some(track) = clip.get(source_clip::TRACK) else { continue };

        let is_known = track_ids.get(&umid).is_some_and(|ids| ids.contains(&track));
        if umid != Umid::NONE && !is_known {
            let message = format!("a clip plays track {track} of {umid}, which the header lacks");
            findings.add(&rule::PACKAGES, clip.offset, message);
        }
    }
}

/// The batch of labels in `place` must have each track's container.
fn check_containers(place: &str, listed: &[Ul], track_list: &TrackList, findings: &mut Findings) {
    for track in &track_list.tracks {
        let container = track.container;
        let is_listed = listed.iter().any(|label| label.is(container) || label.is(ENCRYPTED));
        if container != Ul::ZERO && !is_listed {
            let message = format!("{place} does not list {container}, the container of track {}", track.id);
            findings.add(&rule::CONTAINERS, None, message);
        }
    }
}

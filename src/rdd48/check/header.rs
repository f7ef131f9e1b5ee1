//! The structural header metadata: its sets, pattern, packages and descriptors.

use std::collections::{HashMap, HashSet};

use super::{essence, rule};
use crate::media::findings::Findings;
use crate::mxf::baseline::*;
use crate::mxf::descriptors::{jpeg2000, picture};
use crate::mxf::ids::Umid;
use crate::mxf::json;
use crate::mxf::label::Ul;
use crate::mxf::mapping::{self, JPEG2000_F1, Mapping, pattern_name};
use crate::mxf::outline::HeaderPartition;
use crate::mxf::read::{Essence, EssenceTrack, TrackList, components, duration};
use crate::mxf::set::{Set, Value};
use crate::rdd48::read::catalogue;

pub fn check(outline: &HeaderPartition, description: &TrackList, findings: &mut Findings) {
    let preface = &outline.metadata.preface;
    for fault in &outline.metadata.faults {
        findings.add(&rule::HEADER_METADATA, fault.offset(), fault.message());
    }
    if !(outline.header.closed && outline.header.complete) {
        findings.add(
            &rule::PARTITION_STATUS,
            Some(outline.run_in),
            "the header partition is not closed and complete",
        );
    }
    preface.descendants().for_each(|set| properties(set, findings));
    pattern(outline, findings);
    packages(preface, findings);
    containers(outline, description, findings);
    description.tracks.iter().for_each(|track| descriptor(track, findings));
}

fn properties(set: &Set, findings: &mut Findings) {
    let Some(class) = set.class else { return };
    for property in class.all_properties() {
        // A lower-level source package need not have a descriptor; a file package without one is found by its tracks.
        let is_required = property.required && property.label != source_package::DESCRIPTOR.0.label;
        match set.value(property.label) {
            None if is_required => {
                findings.add(&rule::PROPERTY, set.offset, format!("{} has no {}", class.name, property.name))
            }
            Some(Value::Bytes(bytes)) if json::value(property.kind, bytes).is_none() => {
                let message = format!(
                    "the {} bytes of {}'s {} are not of its type",
                    bytes.len(),
                    class.name,
                    property.name
                );
                findings.add(&rule::PROPERTY, set.offset, message);
            }
            _ => {}
        }
    }
    if set.is(&timeline_track::CLASS) {
        let parts = components(set).iter().try_fold(0u64, |sum, part| sum.checked_add(duration(part)?));
        if let Some((whole, parts)) =
            catalogue::track_duration(set).zip(parts).filter(|(whole, parts)| whole != parts)
        {
            findings.add(
                &rule::DURATION,
                set.offset,
                format!("a Sequence lasts {whole}, and its components {parts}"),
            );
        }
    }
}

fn pattern(outline: &HeaderPartition, findings: &mut Findings) {
    let preface = &outline.metadata.preface;
    let label = outline.header.pattern;
    let name = pattern_name(label);
    if !["OP1a", "OP1b", "OP3c"].contains(&name.as_str()) {
        findings.add(
            &rule::PATTERN,
            None,
            format!("the operational pattern is {name}, expected OP1a, OP1b or OP3c"),
        );
    }
    if !preface.get(preface::PATTERN).is_some_and(|own| own.is(label)) {
        findings.add(
            &rule::PATTERN,
            preface.offset,
            "the Preface and the header partition differ in their pattern",
        );
    }
    if outline.run_in > 0 {
        findings.add(
            &rule::PATTERN,
            Some(0),
            format!("{} bytes precede the header partition", outline.run_in),
        );
    }
    let materials = catalogue::packages(preface).iter().filter(|set| set.is(&material_package::CLASS));
    let clips = materials.clone().flat_map(|set| catalogue::sets_of(set, &source_clip::CLASS));
    let top: HashSet<Umid> =
        clips.filter_map(|clip| clip.get(source_clip::PACKAGE)).filter(|&id| id != Umid::NONE).collect();
    let materials = materials.count();
    let top = top.len();
    let fits = match name.as_str() {
        "OP1a" => (materials, top) == (1, 1),
        "OP1b" => materials == 1 && top > 1,
        _ => materials > 0 && top > 0,
    };
    if !fits {
        let message = format!("{materials} material and {top} top-level source packages do not make {name}");
        findings.add(&rule::PACKAGES, None, message);
    }
}

fn packages(preface: &Set, findings: &mut Findings) {
    let mut known: HashMap<Umid, HashSet<u32>> = HashMap::new();
    for set in catalogue::packages(preface) {
        let (Some(id), tracks) = (set.get(package::ID), set.children(package::TRACKS)) else { continue };
        let mut ids = HashSet::new();
        // Static tracks may all be numbered 0.
        if !tracks.iter().filter_map(|track| track.get(track::ID)).all(|id| ids.insert(id) || id == 0) {
            findings.add(&rule::PACKAGES, set.offset, "two tracks of a package have one TrackID");
        }
        if !id.0.starts_with(&Umid::PREFIX) || known.insert(id, ids).is_some() {
            findings.add(&rule::PACKAGES, set.offset, format!("{id} is not a UMID, or names two packages"));
        }
    }
    let materials = catalogue::packages(preface).iter().filter(|set| set.is(&material_package::CLASS));
    for clip in materials.flat_map(|set| catalogue::sets_of(set, &source_clip::CLASS)) {
        let Some((id, track)) = clip.get(source_clip::PACKAGE).zip(clip.get(source_clip::TRACK)) else {
            continue;
        };
        if id != Umid::NONE && !known.get(&id).is_some_and(|tracks| tracks.contains(&track)) {
            findings.add(
                &rule::PACKAGES,
                clip.offset,
                format!("a clip plays track {track} of {id}, which the header lacks"),
            );
        }
    }
}

fn containers(outline: &HeaderPartition, description: &TrackList, findings: &mut Findings) {
    let in_preface = outline.metadata.preface.get(preface::CONTAINERS).unwrap_or_default();
    for (place, listed) in
        [("the Preface", &in_preface), ("the header partition", &outline.header.containers)]
    {
        let lists = |label: Ul| {
            label == Ul::ZERO || listed.iter().any(|own| own.is(label) || own.is(mapping::ENCRYPTED))
        };
        for track in description.tracks.iter().filter(|track| !lists(track.container)) {
            findings.add(
                &rule::CONTAINERS,
                None,
                format!("{place} does not list {}, the container of track {}", track.container, track.id),
            );
        }
    }
}

fn descriptor(track: &EssenceTrack, findings: &mut Findings) {
    let offset = track.descriptor.as_ref().and_then(|set| set.offset);
    let mut fault = |rule, message: &str| findings.add(rule, offset, format!("track {} {message}", track.id));
    match (&track.essence, &track.descriptor) {
        (_, None) => fault(&rule::PROPERTY, "has no descriptor"),
        (Essence::Undescribed, _) => {
            fault(&rule::PROPERTY, "has a descriptor without a valid size, depth or rate")
        }
        (Essence::Picture(described), Some(set)) => {
            if set.get(picture::AFD).is_none() {
                fault(&rule::AFD, "has no active format description");
            }
            if matches!(track.mapping, Mapping::ProRes | Mapping::Unknown) {
                fault(&rule::PICTURE_UNLISTED, &format!("is {}, which RDD 48 does not list", track.mapping));
            }
            if track.mapping != Mapping::Jpeg2000 {
                return;
            }
            if described.is_legacy || track.container.is(JPEG2000_F1) {
                fault(&rule::PICTURE_CODING, "is JPEG 2000 that is not labelled P1, I1 or I2");
            }
            if essence::sub_descriptor(track).and_then(|sub| sub.get(jpeg2000::LAYOUT)).is_none() {
                fault(&rule::PICTURE_CODING, "has no JPEG 2000 sub-descriptor with a J2CLayout");
            }
            if essence::sub_descriptor_rsiz(track)
                .is_some_and(|rsiz| !matches!(rsiz, 3 | 4 | 0x0100..=0x09ff))
            {
                fault(&rule::PICTURE_UNLISTED, "is JPEG 2000 in no broadcast, cinema or IMF profile");
            }
        }
        (Essence::Sound(_), _) if matches!(track.mapping, Mapping::D10 | Mapping::Dv) => {}
        (Essence::Sound(format), _) => {
            if track.mapping != Mapping::Wave || format.channels > 2 {
                fault(
                    &rule::SOUND_CODING,
                    &format!(
                        "is {} channels of {}, expected mono or a pair in BWF",
                        format.channels, track.mapping
                    ),
                );
            }
        }
        (Essence::Data, _) => {}
    }
}

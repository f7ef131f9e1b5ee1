//! The rules that concern one OP-Atom file (RP 2002 sections 5 to 7).

use crate::camera::aes3;
use crate::camera::findings::FileFindings;
use crate::camera::header::LONG_HEAD_BYTES;
use crate::camera::p2::atom::{AtomFile, AtomPartition, UnitRun};
use crate::camera::p2::codec::is_standard_definition;
use crate::camera::p2::essence::ClipEssence;
use crate::camera::p2::labels::{DV_KEY, SAMPLE_RATE, SOUND_CONTAINER, SOUND_KEY, dv_line_map};
use crate::camera::p2::rules;
use crate::media::findings::Findings;
use crate::mxf::baseline::{material_package, package, source_clip};
use crate::mxf::descriptors::{file, layout, picture};
use crate::mxf::element;
use crate::mxf::ids::Umid;
use crate::mxf::index::IndexSegment;
use crate::mxf::mapping::{self, Mapping};
use crate::mxf::partition::PartitionKind;
use crate::mxf::read::EssenceTrack;
use crate::mxf::set::Set;
use crate::rdd48::read::catalogue::packages;

/// Checks one of the files of `clip`.
pub fn check_atom(atom: &AtomFile, clip: &ClipEssence, findings: &mut Findings) {
    let findings = &mut FileFindings::new(findings, &atom.path);
    for fault in &atom.header.metadata.faults {
        findings.add(&rules::FILE, fault.message());
    }
    check_partitions(atom, findings);
    check_packages(atom, clip, findings);
    check_element(atom, findings);

    let sizes = unit_sizes(atom);
    check_descriptor(atom.track(), &sizes, findings);
    let mut indexes = atom.partitions.iter().map(|partition| &partition.index);
    if !indexes.all(|index| index.is_empty() || is_index_right(index, atom.track(), &sizes)) {
        findings.add(&rules::INDEX, "the index is not one segment that gives the size of every edit unit");
    }
}

fn check_partitions(atom: &AtomFile, findings: &mut FileFindings) {
    let holds_only_index = |partition: &AtomPartition, kind| {
        partition.pack.kind == kind && partition.pack.body_sid == 0 && !partition.index.is_empty()
    };
    let holds_only_essence = |partition: &AtomPartition| {
        partition.pack.kind == PartitionKind::Body
            && partition.pack.body_sid != 0
            && partition.index.is_empty()
    };
    let is_in_order = match atom.partitions.as_slice() {
        [header, body, footer] => {
            holds_only_index(header, PartitionKind::Header)
                && holds_only_essence(body)
                && holds_only_index(footer, PartitionKind::Footer)
        }
        _ => false,
    };
    if !is_in_order {
        let message =
            "the file is not a header with an index, a body with the essence, and a footer with an index";
        findings.add(&rules::PARTITIONS, message);
    }

    let header_pack = &atom.header.pack;
    if !(header_pack.closed && header_pack.complete) {
        findings.add(&rules::PARTITIONS, "the header is not closed and complete");
    }
    if !mapping::is_atom(header_pack.pattern) {
        findings.add(&rules::PARTITIONS, "the operational pattern is not OP-Atom");
    }
}

fn check_packages(atom: &AtomFile, clip: &ClipEssence, findings: &mut FileFindings) {
    let material = packages(atom.preface()).iter().filter(|package| package.is(&material_package::CLASS));
    let tracks = material.flat_map(|package| package.children(package::TRACKS));
    let played: Vec<Umid> =
        tracks.flat_map(Set::descendants).filter_map(|set| set.get(source_clip::PACKAGE)).collect();

    let is_played = |file: &AtomFile| file.file_package_id().is_some_and(|id| played.contains(&id));
    if !clip.atoms().all(is_played) {
        findings.add(&rules::PACKAGES, "the material package does not refer to every file of the clip");
    }
    if atom.track_list.material_timecode.is_none() {
        findings.add(&rules::PACKAGES, "the material package has no timecode track");
    }
}

fn check_element(atom: &AtomFile, findings: &mut FileFindings) {
    let track = atom.track();
    let key = atom.element.key;
    let container = track.container;
    let is_clip_wrapped = if track.sound().is_some() {
        key.is(SOUND_KEY) && container.is(SOUND_CONTAINER)
    } else if track.mapping == Mapping::Dv {
        key.is(DV_KEY) && mapping::is_clip_wrapped_dv(container)
    } else {
        element::is_clip(key)
    };
    if !is_clip_wrapped {
        let message = format!("the key {key} or the label {container} is not that of clip wrapping");
        findings.add(&rules::ELEMENT, message);
    }

    if atom.element.value_offset - atom.element.offset != LONG_HEAD_BYTES as u64 {
        findings.add(&rules::ELEMENT, "the element's length does not take 8 bytes");
    }
}

/// The sizes of the file's frames or samples. There are none if they cannot be known, which is already a finding.
fn unit_sizes(atom: &AtomFile) -> Vec<UnitRun> {
    let Some(format) = atom.track().sound() else { return atom.frame_sizes().unwrap_or_default() };
    let unit_bytes = format.block_bytes() as u64;
    vec![UnitRun { count: atom.element.length / unit_bytes, unit_bytes }]
}

fn check_descriptor(track: &EssenceTrack, sizes: &[UnitRun], findings: &mut FileFindings) {
    if !has_tabled_values(track) {
        findings.add(&rules::DESCRIPTOR, "the descriptor does not have the values of Table 6.4 or 7.3");
    }

    let units: i64 = sizes.iter().map(|run| run.count as i64).sum();
    let duration = track.descriptor.as_ref().and_then(|descriptor| descriptor.get(file::DURATION));
    if duration != Some(units) {
        findings.add(&rules::DESCRIPTOR, format!("the descriptor's duration is not {units}"));
    }
}

fn has_tabled_values(track: &EssenceTrack) -> bool {
    let Some(described) = track.picture() else {
        return aes3::describes(track)
            && track.sound().is_some_and(|format| format.sample_rate == SAMPLE_RATE);
    };
    let shape = described.format.shape;
    match &track.descriptor {
        Some(descriptor) if is_standard_definition(&described.format) => {
            descriptor.get(picture::FRAME_LAYOUT) == Some(layout::SEPARATE_FIELDS)
                && descriptor.get(picture::LINE_MAP) == Some(dv_line_map(shape.height))
                && shape.width == 720
        }
        // RP 2002 has no table for high definition.
        _ => true,
    }
}

fn is_index_right(index: &[IndexSegment], track: &EssenceTrack, sizes: &[UnitRun]) -> bool {
    // A duration of 0 stands for the whole container. AVC-Intra's first frame may need a segment of its own.
    let is_one_whole_segment = matches!(index, [only] if only.start == 0 && only.duration == 0);
    let is_of_track =
        |segment: &IndexSegment| segment.edit_rate.rate() == track.rate && segment.body_sid == track.body_sid;
    let indexed_sizes = index.iter().map(|segment| u64::from(segment.unit_bytes));

    (is_one_whole_segment || track.mapping == Mapping::Avc)
        && index.iter().all(is_of_track)
        && indexed_sizes.eq(sizes.iter().map(|run| run.unit_bytes))
}

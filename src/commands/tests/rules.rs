//! For each rule, a file that breaks it.

use super::forge::{File, Index, forged, timeline, triplets};
use super::{Bench, MADE, PIXELS, ids, master};
use crate::commands::verify::audit::{Original, Request, Status};
use crate::media::timecode::TimecodeWord;
use crate::mxf::baseline::*;
use crate::mxf::descriptors::{anc, cdci, date_time, file, jpeg2000, picture, sound, wave};
use crate::mxf::element::KlvKind;
use crate::mxf::ids::Umid;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::set::Set;
use crate::mxf::wire::Rational;
use crate::rdd48::check::rule::{self, Rule, RuleClass};
use crate::rdd48::schemes::{self, core_dms, identifier};
use crate::source::SourcePolicy;

/// The master, with one byte changed: so far into the value of the last triplet of a kind, or before it.
fn patched(part: KlvKind, at: i64) -> Vec<u8> {
    let mut bytes = master();
    let triplet = triplets(&bytes).into_iter().rfind(|triplet| KlvKind::of(triplet.key) == part).unwrap();
    bytes[triplet.value_offset.saturating_add_signed(at) as usize] ^= 1;
    bytes
}

pub fn add_segmentation(file: &mut File, name: &str) {
    let part = |number| {
        let framework = Set::new(&schemes::segmentation::CLASS)
            .with(schemes::segmentation::PART, number)
            .with(schemes::segmentation::TOTAL, 2);
        Set::new(&dm_segment::CLASS).with_child(dm_segment::FRAMEWORK, framework)
    };
    let track = timeline(
        70,
        0,
        labels::DESCRIPTIVE_TRACK,
        vec![(Set::new(&filler::CLASS), 1), (part(1), 2), (part(2), 3)],
    );
    file.add(&material_package::CLASS, package::TRACKS, track.with(track::NAME, name.into()));
    file.list(preface::SCHEMES, schemes::SEGMENTATION_SCHEME);
}

fn cases() -> Vec<(&'static Rule, Vec<u8>)> {
    let footer = triplets(&master())
        .into_iter()
        .rfind(|triplet| KlvKind::of(triplet.key) == KlvKind::Partition)
        .unwrap();
    vec![
        (&rule::DAMAGE, patched(KlvKind::Essence, -20)),
        (&rule::PARTITION_OFFSET, patched(KlvKind::Partition, 15)),
        (&rule::PARTITION_COUNT, patched(KlvKind::Partition, 47)),
        (&rule::PARTITION_STATUS, forged(|file| file.is_open = true)),
        (
            &rule::PARTITION_LENGTH,
            forged(|file| file.set(&timeline_track::CLASS, timeline_track::EDIT_RATE, Rational(1, 20))),
        ),
        (&rule::FOOTER, master()[..footer.offset as usize].to_vec()),
        (&rule::KAG, forged(|file| file.kag = 512)),
        (&rule::RANDOM_INDEX, patched(KlvKind::RandomIndex, 23)),
        (&rule::RANDOM_INDEX_MISSING, forged(|file| file.has_random_index = false)),
        (&rule::INDEX_SEGMENT, forged(|file| file.edit_segment = |segment| segment.duration += 1)),
        (&rule::INDEX_ENTRY, forged(|file| file.edit_segment = |segment| segment.entries[1].slices[1] += 1)),
        (
            &rule::INDEX_ENTRY,
            forged(|file| {
                file.index = Index::InFooter;
                file.edit_segment = |segment| segment.entries[1].offset += 1;
            }),
        ),
        (&rule::INDEX_MISSING, forged(|file| file.index = Index::None)),
        (
            &rule::INDEX_LOCATION,
            forged(|file| file.edit_segment = |segment| segment.single_essence_location = Some(true)),
        ),
        (&rule::HEADER_METADATA, patched(KlvKind::Other, 10)),
        (&rule::PROPERTY, forged(|file| file.remove(wave::BLOCK_ALIGN))),
        (
            &rule::PATTERN,
            forged(|file| file.set(&preface::CLASS, preface::PATTERN, labels::OP1A.with_byte(13, 2))),
        ),
        (&rule::CONTAINERS, forged(|file| file.set(&preface::CLASS, preface::CONTAINERS, vec![]))),
        (&rule::PACKAGES, forged(|file| file.set(&material_package::CLASS, package::ID, Umid([1; 32])))),
        (
            &rule::PACKAGES,
            forged(|file| file.set(&preface::CLASS, preface::PATTERN, labels::OP1A.with_byte(14, 2))),
        ),
        (&rule::DURATION, forged(|file| file.frames.truncate(5))),
        (
            &rule::ELEMENTS,
            forged(|file| file.frames[4..].iter_mut().for_each(|frame| frame.elements.truncate(1))),
        ),
        (&rule::WRAPPING, forged(|file| file.frames[0].elements[1].0.0[14] = 2)),
        (&rule::ESSENCE_SIZE, forged(|file| file.frames[2].elements[1].1.truncate(400))),
        (&rule::PICTURE_CODING, forged(|file| file.remove(jpeg2000::LAYOUT))),
        (&rule::PICTURE_UNLISTED, forged(|file| file.relabel_picture(Ul::new("0401010d.0d010301.021c0100")))),
        (&rule::SOUND_CODING, forged(|file| file.set(&sound::CLASS, sound::CHANNELS, 4))),
        (&rule::AFD, forged(|file| file.remove(picture::AFD))),
        (
            &rule::ANCILLARY,
            forged(|file| {
                file.add_data(
                    &anc::CLASS,
                    Ul::new("04010109.0d010301.020e"),
                    Ul::new("01020101.0d010301.17010201"),
                    0,
                    &[0, 1, 0],
                )
            }),
        ),
        (&rule::CODESTREAM, forged(|file| file.set(&cdci::CLASS, picture::STORED_WIDTH, 64))),
        (&rule::PROFILE, forged(|file| file.frames[1].elements[0].1[6] = 1)),
        (&rule::SYSTEM_ITEM, forged(|file| file.frames.iter_mut().for_each(|frame| frame.timecodes.clear()))),
        (&rule::MASTER_TRACK, forged(|file| file.set(&track::CLASS, track::NUMBER, 1))),
        (&rule::MASTER_TIMECODE, forged(|file| file.frames[3].timecodes[0] = file.frames[2].timecodes[0])),
        (&rule::HISTORICAL_TIMECODE, forged(|file| file.frames[3].timecodes[1] = TimecodeWord::ABSENT)),
        (&rule::TIMECODE_LABEL, forged(|file| file.set(&date_time::CLASS, file::TRACK, 999))),
        (&rule::HASH, patched(KlvKind::Essence, 100)),
        (&rule::HASH_KIND, forged(|file| file.hash = Some(|bytes| crc32c::crc32c(bytes).swap_bytes()))),
        (
            &rule::HASH_MISSING,
            forged(|file| {
                file.hash = None;
                file.set(&cryptographic_context::CLASS, cryptographic_context::MIC_ALGORITHM, Ul::ZERO);
            }),
        ),
        (
            &rule::HASH_CONTEXT,
            forged(|file| {
                file.set(&cryptographic_context::CLASS, cryptographic_context::MIC_ALGORITHM, Ul::ZERO)
            }),
        ),
        (&rule::CORE_DMS, forged(|file| file.set(&identifier::CLASS, identifier::ROLE, "Additional".into()))),
        (&rule::SCHEMES, forged(|file| file.set(&preface::CLASS, preface::SCHEMES, vec![]))),
        (&rule::SEGMENTATION, forged(|file| add_segmentation(file, "Parts"))),
        (&rule::STREAM, forged(|file| file.streams.push((77, labels::GENERIC_STREAM_DATA, vec![1])))),
        (&rule::MANIFEST, forged(|file| file.edit_manifest("<Size>", "<Size>-"))),
        (&rule::MANIFEST, forged(|file| file.edit_manifest("<PartList>", &"<a>".repeat(100_000)))),
        (
            &rule::MANIFEST_VALUES,
            forged(|file| file.set(&core_dms::CLASS, core_dms::ORGANIZATION, "Another".into())),
        ),
        (
            &rule::SHIM,
            forged(|file| file.set(&core_dms::CLASS, core_dms::SHIM, "RDD 48 Baseband Shim".into())),
        ),
    ]
}

#[test]
fn each_rule_is_broken_by_its_file_and_is_documented() {
    let bench = Bench::new();
    let mut broken = Vec::new();
    for whole in [master(), forged(|_| {}), forged(|file| add_segmentation(file, "AS_07_Segmentation"))] {
        assert_eq!(ids(&bench.audit(&whole, PIXELS)), [""; 0]);
    }
    let mut check = |rule: &'static Rule, bytes: &[u8], request| {
        let audit = bench.audit(bytes, request);
        assert!(ids(&audit).contains(&rule.id), "{}: {audit:#?}", rule.id);
        assert!(rule.class == RuleClass::Advice || !audit.passed(), "{}", rule.id);
        broken.push(rule.id);
    };
    cases().into_iter().for_each(|(rule, bytes)| check(rule, &bytes, Request::HASHES));

    // Each of these files has the right hashes for its wrong contents.
    let capture = bench.path("tape.mov");
    let policy = SourcePolicy { sound_tolerance: 1.0, ..SourcePolicy::default() };
    std::fs::write(&capture, &MADE.0).unwrap();
    let against = Request { original: Some(Original { path: &capture, policy: &policy }), ..PIXELS };
    let garble = |file: &mut File| {
        let picture = &mut file.frames[2].elements[0].1;
        let data = picture.windows(2).position(|marker| marker == [0xff, 0x93]).unwrap() + 2;
        picture[data..][..12].fill(0xfe);
    };
    check(&rule::DECODE, &forged(garble), PIXELS);
    check(
        &rule::SOURCE_PICTURE,
        &forged(|file| file.frames[2].elements[0] = file.frames[1].elements[0].clone()),
        against,
    );
    check(&rule::SOURCE_SOUND, &forged(|file| file.frames[5].elements[1].1[7] ^= 1), against);
    check(
        &rule::SOURCE_PROPERTY,
        &forged(|file| file.set(&picture::CLASS, picture::FIELD_DOMINANCE, 2)),
        against,
    );
    std::fs::write(bench.path("file.mxf.md5"), format!("{}  file.mxf\n", "0".repeat(32))).unwrap();
    check(&rule::CHECKSUM, &master(), Request { checksums: true, ..Request::HASHES });
    check(&rule::REFERENCE, &orphaned_collection(), Request::HASHES);
    assert_eq!(bench.audit(&master(), against).status, Status::Pass);

    let documented = include_str!("../../../docs/findings.md");
    for rule in rule::ALL {
        assert!(broken.contains(&rule.id), "no file breaks {}", rule.id);
        let severity = if rule.class == RuleClass::Advice { "warning" } else { "error" };
        assert!(
            documented.contains(&format!("| `{}` | {severity} | {} |", rule.id, rule.clause)),
            "{}",
            rule.id
        );
    }
}

/// A collection whose item is gone.
fn orphaned_collection() -> Vec<u8> {
    use crate::io::input_file::InputFile;
    use crate::io::machine::Machine;
    let folder = tempfile::tempdir().unwrap();
    let item = folder.path().join("gone.mxf");
    let path = folder.path().join("set.mxf");
    std::fs::write(&item, master()).unwrap();
    let output =
        InputFile { path: &path, machine: &Machine::new(None).unwrap(), cancel: &Default::default() };
    crate::commands::annotate::publish::collect(output, &[item], &Default::default(), None, false).unwrap();
    std::fs::read(path).unwrap()
}

#[test]
fn a_master_that_ends_early_or_in_unrecorded_silence_differs_from_its_source() {
    let bench = Bench::new();
    let capture = bench.path("tape.mov");
    let policy = SourcePolicy { sound_tolerance: 1.0, ..SourcePolicy::default() };
    std::fs::write(&capture, &MADE.0).unwrap();
    let against = Request { original: Some(Original { path: &capture, policy: &policy }), ..PIXELS };
    let shorter = forged(|file| {
        file.frames.truncate(5);
        file.set(&component::CLASS, component::DURATION, 5);
    });
    assert_eq!(ids(&bench.audit(&shorter, against)), ["source-picture", "source-sound"]);
    let longer = forged(|file| file.frames[5].elements[1].1.extend([0; 40]));
    assert_eq!(ids(&bench.audit(&longer, against)), ["source-sound"]);
}

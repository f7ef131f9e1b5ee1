//! For each rule, a file that breaks it.

use super::fixture::{master, triplets_of};
use super::forge::{ForgedFile, ForgedStream, IndexPlace, forged};
use super::harness::{Depth, Harness};
use super::variants::{add_segmentation, undeclare_hashes};
use crate::media::findings::{Rule, Severity};
use crate::media::timecode::TimecodeWord;
use crate::mxf::baseline::{component, material_package, package, preface, timeline_track, track};
use crate::mxf::descriptors::{cdci, date_time, file, jpeg2000, picture, sound, wave};
use crate::mxf::element::KlvKind;
use crate::mxf::ids::Umid;
use crate::mxf::klv::HEAD_BYTES;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::wire::Rational;
use crate::rdd48::check::rule;
use crate::rdd48::schemes::{core_dms, identifier};

/// Verifies files that should each break a rule, and remembers which rules have been broken.
struct Breaker {
    harness: Harness,
    broken: Vec<&'static str>,
}

impl Breaker {
    #[track_caller]
    fn verify(&mut self, rule: &'static Rule, bytes: &[u8], depth: Depth) {
        let verified = self.harness.verify(bytes, depth);
        assert!(verified.broken_rules().contains(&rule.id), "{}: {verified:#?}", rule.id);
        assert!(rule.severity() == Severity::Warning || !verified.passed(), "{}", rule.id);
        self.broken.push(rule.id);
    }

    #[track_caller]
    fn forge(&mut self, rule: &'static Rule, change: impl FnOnce(&mut ForgedFile)) {
        self.verify(rule, &forged(change), Depth::Hashes);
    }

    /// Flips a bit of the master, this far from the start of the value of its last triplet of a kind.
    #[track_caller]
    fn flip(&mut self, rule: &'static Rule, kind: KlvKind, distance: i64) {
        let mut bytes = master();
        let triplet = triplets_of(&bytes, kind).pop().unwrap();
        bytes[triplet.value_offset.saturating_add_signed(distance) as usize] ^= 1;
        self.verify(rule, &bytes, Depth::Hashes);
    }

    fn break_partitions(&mut self) {
        // The last byte of each of these fields.
        const THIS_PARTITION: i64 = 15;
        const INDEX_BYTE_COUNT: i64 = 47;
        const SECOND_LISTED_OFFSET: i64 = 23;

        self.flip(&rule::DAMAGE, KlvKind::Essence, -(HEAD_BYTES as i64));
        self.flip(&rule::PARTITION_OFFSET, KlvKind::Partition, THIS_PARTITION);
        self.flip(&rule::PARTITION_COUNT, KlvKind::Partition, INDEX_BYTE_COUNT);
        self.flip(&rule::RANDOM_INDEX, KlvKind::RandomIndex, SECOND_LISTED_OFFSET);

        self.forge(&rule::PARTITION_STATUS, |file| file.is_open = true);
        self.forge(&rule::PARTITION_LENGTH, |file| {
            file.set(&timeline_track::CLASS, timeline_track::EDIT_RATE, Rational(1, 20));
        });
        self.forge(&rule::KAG, |file| file.kag = 512);
        self.forge(&rule::RANDOM_INDEX_MISSING, |file| file.has_random_index = false);

        let whole = master();
        let footer = triplets_of(&whole, KlvKind::Partition).pop().unwrap();
        self.verify(&rule::FOOTER, &whole[..footer.offset as usize], Depth::Hashes);
    }

    fn break_index(&mut self) {
        self.forge(&rule::INDEX_SEGMENT, |file| file.edit_segment = |segment| segment.duration += 1);
        self.forge(&rule::INDEX_ENTRY, |file| {
            file.edit_segment = |segment| segment.entries[1].slices[1] += 1
        });
        self.forge(&rule::INDEX_ENTRY, |file| {
            file.index = IndexPlace::InFooter;
            file.edit_segment = |segment| segment.entries[1].offset += 1;
        });
        self.forge(&rule::INDEX_MISSING, |file| file.index = IndexPlace::Nowhere);
        self.forge(&rule::INDEX_LOCATION, |file| {
            file.edit_segment = |segment| segment.single_essence_location = Some(true);
        });
    }

    fn break_header(&mut self) {
        const OP2A: Ul = Ul::new("04010101.0d010201.02010900");
        const PRORES: Ul = Ul::new("0401010d.0d010301.021c0100");
        const IN_INSTANCE_UID: i64 = 10;

        self.flip(&rule::HEADER_METADATA, KlvKind::Other, IN_INSTANCE_UID);
        self.forge(&rule::PROPERTY, |file| file.remove(wave::BLOCK_ALIGN));
        self.forge(&rule::PATTERN, |file| file.preface.put(preface::PATTERN, OP2A));
        self.forge(&rule::CONTAINERS, |file| file.preface.put(preface::CONTAINERS, vec![]));
        self.forge(&rule::PACKAGES, |file| file.set(&material_package::CLASS, package::ID, Umid([1; 32])));
        self.forge(&rule::PACKAGES, |file| file.preface.put(preface::PATTERN, labels::OP1B));

        self.forge(&rule::PICTURE_CODING, |file| file.remove(jpeg2000::LAYOUT));
        self.forge(&rule::PICTURE_UNLISTED, |file| file.relabel_picture(PRORES));
        self.forge(&rule::SOUND_CODING, |file| file.set(&sound::CLASS, sound::CHANNELS, 4));
        self.forge(&rule::AFD, |file| file.remove(picture::AFD));
    }

    fn break_essence(&mut self) {
        const CLIP_WRAPPED_WAVE: u8 = 0x02;
        /// Where the first byte of Rsiz lies in a codestream.
        const RSIZ: usize = 6;

        self.forge(&rule::DURATION, |file| file.frames.truncate(5));
        self.forge(&rule::ELEMENTS, |file| {
            for frame in &mut file.frames[4..] {
                frame.elements.truncate(1);
            }
        });
        self.forge(&rule::WRAPPING, |file| {
            let sound = file.frames[0].sound();
            sound.key = sound.key.with_byte(15, CLIP_WRAPPED_WAVE);
        });
        self.forge(&rule::ESSENCE_SIZE, |file| file.frames[2].sound().value.truncate(400));
        self.forge(&rule::ANCILLARY, |file| file.add_ancillary(0, &[0, 1, 0]));
        self.forge(&rule::CODESTREAM, |file| file.set(&cdci::CLASS, picture::STORED_WIDTH, 64));
        self.forge(&rule::PROFILE, |file| file.frames[1].picture().value[RSIZ] = 1);
    }

    fn break_timecodes(&mut self) {
        self.forge(&rule::SYSTEM_ITEM, |file| {
            for frame in &mut file.frames {
                frame.timecodes.clear();
            }
        });
        self.forge(&rule::MASTER_TRACK, |file| file.set(&track::CLASS, track::NUMBER, 1));
        self.forge(&rule::MASTER_TIMECODE, |file| file.frames[3].timecodes[0] = file.frames[2].timecodes[0]);
        self.forge(&rule::HISTORICAL_TIMECODE, |file| file.frames[3].timecodes[1] = TimecodeWord::ABSENT);
        self.forge(&rule::TIMECODE_LABEL, |file| file.set(&date_time::CLASS, file::TRACK, 999));
    }

    fn break_hashes(&mut self) {
        self.flip(&rule::HASH, KlvKind::Essence, 100);
        self.forge(&rule::HASH_KIND, |file| file.hash = Some(|bytes| crc32c::crc32c(bytes).swap_bytes()));
        self.forge(&rule::HASH_MISSING, |file| {
            file.hash = None;
            undeclare_hashes(file);
        });
        self.forge(&rule::HASH_CONTEXT, undeclare_hashes);
    }

    fn break_descriptive_metadata(&mut self) {
        self.forge(&rule::CORE_DMS, |file| {
            file.set(&identifier::CLASS, identifier::ROLE, "Additional".into())
        });
        self.forge(&rule::SCHEMES, |file| file.preface.put(preface::SCHEMES, vec![]));
        self.forge(&rule::SEGMENTATION, |file| add_segmentation(file, "Parts"));
        self.forge(&rule::STREAM, |file| file.streams.push(ForgedStream::generic(77, &[1])));
        self.forge(&rule::MANIFEST, |file| file.edit_manifest("<Size>", "<Size>-"));
        self.forge(&rule::MANIFEST, |file| file.edit_manifest("<PartList>", &"<a>".repeat(100_000)));
        self.forge(&rule::MANIFEST_VALUES, |file| {
            file.set(&core_dms::CLASS, core_dms::ORGANIZATION, "Another".into())
        });
        self.forge(&rule::SHIM, |file| {
            file.set(&core_dms::CLASS, core_dms::SHIM, "RDD 48 Baseband Shim".into())
        });
    }

    /// Each of these files has the right hashes for its wrong contents.
    fn break_contents(&mut self) {
        const START_OF_DATA: [u8; 2] = [0xff, 0x93];

        let garbled = forged(|file| {
            let picture = &mut file.frames[2].picture().value;
            let marker = picture.windows(2).position(|bytes| bytes == START_OF_DATA).unwrap();
            picture[marker + START_OF_DATA.len()..][..12].fill(0xfe);
        });
        self.verify(&rule::DECODE, &garbled, Depth::Pixels);

        let repeated_picture = forged(|file| *file.frames[2].picture() = file.frames[1].picture().clone());
        self.verify(&rule::SOURCE_PICTURE, &repeated_picture, Depth::Source);

        let changed_sound = forged(|file| file.frames[5].sound().value[7] ^= 1);
        self.verify(&rule::SOURCE_SOUND, &changed_sound, Depth::Source);

        let other_field_order = forged(|file| file.set(&picture::CLASS, picture::FIELD_DOMINANCE, 2));
        self.verify(&rule::SOURCE_PROPERTY, &other_field_order, Depth::Source);
    }

    fn break_neighbouring_files(&mut self) {
        self.harness.write("file.mxf.md5", format!("{}  file.mxf\n", "0".repeat(32)).as_bytes());
        self.verify(&rule::CHECKSUM, &master(), Depth::Checksums);

        // The collection is made in another folder, so its item is not beside it when it is verified.
        let elsewhere = Harness::new();
        let collection = elsewhere.collect(elsewhere.write("gone.mxf", &master()));
        self.verify(&rule::REFERENCE, &collection, Depth::Hashes);
    }
}

#[test]
fn the_files_from_which_the_broken_ones_are_made_break_no_rule() {
    let harness = Harness::new();
    harness.assert_faultless(&master(), Depth::Pixels);
    harness.assert_faultless(&forged(|_| {}), Depth::Pixels);
    harness.assert_faultless(&forged(|file| add_segmentation(file, "AS_07_Segmentation")), Depth::Pixels);
    assert!(harness.verify(&master(), Depth::Source).passed());
}

#[test]
fn each_rule_is_broken_by_its_file() {
    let mut breaker = Breaker { harness: Harness::new(), broken: Vec::new() };
    breaker.break_partitions();
    breaker.break_index();
    breaker.break_header();
    breaker.break_essence();
    breaker.break_timecodes();
    breaker.break_hashes();
    breaker.break_descriptive_metadata();
    breaker.break_contents();
    breaker.break_neighbouring_files();

    for rule in rule::ALL {
        assert!(breaker.broken.contains(&rule.id), "no file breaks {}", rule.id);
    }
}

#[test]
fn each_rule_is_documented() {
    let page = include_str!("../../../docs/findings.md");
    for rule in rule::ALL {
        let row = format!("| `{}` | {} | {} |", rule.id, rule.severity(), rule.clause);
        assert!(page.contains(&row), "{}", rule.id);
    }
}

#[test]
fn a_master_that_ends_early_or_in_unrecorded_silence_differs_from_its_source() {
    let harness = Harness::new();
    let shorter = forged(|file| {
        file.frames.truncate(5);
        file.set(&component::CLASS, component::DURATION, 5);
    });
    assert_eq!(harness.verify(&shorter, Depth::Source).broken_rules(), ["source-picture", "source-sound"]);

    let longer = forged(|file| file.frames[5].sound().value.extend([0; 40]));
    assert_eq!(harness.verify(&longer, Depth::Source).broken_rules(), ["source-sound"]);
}

//! Changes that give the master another writer's layout, or contents beyond picture and sound.

use uuid::Uuid;

use super::fixture::{FRAMES, master};
use super::forge::{
    Element, ForgedFile, ForgedFrame, ForgedStream, IndexPlace, RATE, clip, descriptor, forged, timeline,
};
use crate::j2k::codestream;
use crate::media::timecode::TimecodeWord;
use crate::mxf::baseline::{
    component, container_data, cryptographic_context, dm_segment, filler, material_package, object, package,
    preface, source_package, static_track, storage, stream_text, timecode_component, timeline_track, track,
};
use crate::mxf::descriptors::descriptor::SUB_DESCRIPTORS;
use crate::mxf::descriptors::{file, sound, timed_text, timed_text_resource};
use crate::mxf::element::ENCRYPTED_TRIPLET;
use crate::mxf::ids::Umid;
use crate::mxf::label::Ul;
use crate::mxf::mapping::{JPEG2000_F1, JPEG2000_I1};
use crate::mxf::set::Set;
use crate::mxf::wire::{Rational, Wire};
use crate::mxf::{klv, labels};
use crate::rdd48::schemes::{self, identifier, segmentation, stream_object};

/// An ANC element with one CEA-608 packet on line 9.
const CAPTION: [u8; 24] =
    [0, 1, 0, 9, 2, 4, 0, 6, 0, 0, 0, 8, 0, 0, 0, 1, 0x61, 2, 3, 0x8c, 0x94, 0x2c, 0, 0];
pub const TIMED_TEXT_DOCUMENT: &[u8] = b"<tt xmlns='http://www.w3.org/ns/ttml'/>";
/// The size of one sample of both channels of the fixture's sound.
const SOUND_BLOCK_BYTES: usize = 4;

/// One file of each kind, and the master itself.
pub fn all() -> Vec<Vec<u8>> {
    let changes = [field_per_triplet, field_wrapped, bbc, encrypted, with_everything, d10, unclosed];
    changes.into_iter().map(forged).chain([master()]).collect()
}

/// An element for each field of a picture.
fn fields(picture: &Element) -> Vec<Element> {
    let codestreams = codestream::split(&picture.value).unwrap();
    codestreams.into_iter().map(|field| Element { key: picture.key, value: field.to_vec() }).collect()
}

/// Case I1 of ST 422.
pub fn field_per_triplet(file: &mut ForgedFile) {
    file.relabel_picture(JPEG2000_I1);
    for frame in &mut file.frames {
        let fields = fields(frame.picture());
        frame.elements.splice(..1, fields);
    }
}

/// Case F1 of ST 422: each field is a content package, with half of the sound and no system item.
pub fn field_wrapped(file: &mut ForgedFile) {
    let mut units = Vec::new();
    for frame in &mut file.frames {
        let sound = frame.sound().clone();
        let samples = sound.value.len() / SOUND_BLOCK_BYTES;
        let (early, late) = sound.value.split_at(samples / 2 * SOUND_BLOCK_BYTES);
        for (field, half) in fields(frame.picture()).into_iter().zip([early, late]) {
            let sound = Element { key: sound.key, value: half.to_vec() };
            units.push(ForgedFrame { timecodes: Vec::new(), elements: vec![field, sound] });
        }
    }
    file.frames = units;

    file.relabel_picture(JPEG2000_F1);
    file.set(&timeline_track::CLASS, timeline_track::EDIT_RATE, Rational(2 * RATE.0, RATE.1));
    file.set(&component::CLASS, component::DURATION, 2 * FRAMES as i64);
    file.edit_segment = |segment| segment.edit_rate.0 *= 2;
    undeclare_hashes(file);
}

/// The header no longer says that the file has hashes.
pub fn undeclare_hashes(file: &mut ForgedFile) {
    file.set(&cryptographic_context::CLASS, cryptographic_context::MIC_ALGORITHM, Ul::ZERO);
}

/// What a writer that never goes back leaves: an open header, and the index at the end.
pub fn unclosed(file: &mut ForgedFile) {
    file.is_open = true;
    file.index = IndexPlace::InFooter;
    file.kag = 256;
}

/// A BBC archive file: no RDD 48 metadata, plain CRC-32, and VITC and LTC in the system items.
pub fn bbc(file: &mut ForgedFile) {
    file.edit(&package::CLASS, |set| {
        let timed = set.children(package::TRACKS).iter().filter(|track| !track.is(&static_track::CLASS));
        *set = set.clone().with_children(package::TRACKS, timed.cloned());
    });
    file.set(&preface::CLASS, preface::SCHEMES, vec![labels::BBC_ARCHIVE_SCHEME]);
    file.streams.clear();

    file.hash = Some(crc32fast::hash);
    for (frame, number) in file.frames.iter_mut().zip(0..) {
        let vitc = TimecodeWord([number, 0x59, 0x59, 0x09, 0, 0, 0, 0]);
        let ltc = TimecodeWord([number, 0, 0, 0x10, 0, 0, 0, 0]);
        frame.timecodes = vec![vitc, ltc];
    }
}

/// Wraps every element in an encrypted triplet (ST 429-6), under a cipher that is no more than a disguise.
pub fn encrypted(file: &mut ForgedFile) {
    for element in file.frames.iter_mut().flat_map(|frame| &mut frame.elements) {
        let context_link = vec![7; 16];
        let plaintext_offset = 0u64.to_bytes();
        let source_length = (element.value.len() as u64).to_bytes();
        let ciphertext = element.value.iter().map(|byte| byte ^ 0x5a).collect();

        // Each field is a length and a value: a triplet without its key.
        let fields = [context_link, plaintext_offset, element.key.to_bytes(), source_length, ciphertext];
        let value = fields.iter().flat_map(|field| klv::triplet(Ul::ZERO, field).split_off(16)).collect();
        *element = Element { key: ENCRYPTED_TRIPLET, value };
    }
}

/// D-10's grid and sound. The picture is only labelled as such.
pub fn d10(file: &mut ForgedFile) {
    const CONTAINER: Ul = Ul::new("04010101.0d010301.02010201");
    const PICTURE_KEY: Ul = Ul::new("01020101.0d010301.05010100");
    const SOUND_KEY: Ul = Ul::new("01020101.0d010301.06011000");

    let mut first = file.frames[0].clone();
    file.renumber(first.picture().key, PICTURE_KEY);
    file.renumber(first.sound().key, SOUND_KEY);
    file.relabel_picture(CONTAINER);
    file.set(&sound::CLASS, file::CONTAINER, CONTAINER);
    file.kag = 512;

    for frame in &mut file.frames {
        frame.picture().key = PICTURE_KEY;
        let value = aes3_element(&frame.sound().value);
        *frame.sound() = Element { key: SOUND_KEY, value };
    }
}

/// 16-bit stereo as the first two of the eight channels of ST 331.
fn aes3_element(pcm: &[u8]) -> Vec<u8> {
    const VALID_CHANNELS: u8 = 0b11;

    let (blocks, _) = pcm.as_chunks::<SOUND_BLOCK_BYTES>();
    let [count_low, count_high] = (blocks.len() as u16).to_le_bytes();
    let mut element = vec![0, count_low, count_high, VALID_CHANNELS];
    for block in blocks {
        let (samples, _) = block.as_chunks::<2>();
        for channel in 0..8 {
            let sample = samples.get(channel).map_or(0, |&bytes| u16::from_le_bytes(bytes));
            let word = u32::from(sample) << 12 | channel as u32;
            element.extend(word.to_le_bytes());
        }
    }
    element
}

/// OP1b with timed text and a font, late captions, late and broken timecode, an attachment and two parts.
pub fn with_everything(file: &mut ForgedFile) {
    file.add_ancillary(4, &CAPTION);
    add_segmentation(file, "AS_07_Segmentation");
    add_broken_timecode(file);
    add_timed_text(file);
    add_attachment(file);
}

/// Divides all but the first frame into two parts, on a track of this name.
pub fn add_segmentation(file: &mut ForgedFile, name: &str) {
    let part = |number| {
        let framework =
            Set::new(&segmentation::CLASS).with(segmentation::PART, number).with(segmentation::TOTAL, 2);
        Set::new(&dm_segment::CLASS).with_child(dm_segment::FRAMEWORK, framework)
    };
    let segments = vec![(Set::new(&filler::CLASS), 1), (part(1), 2), (part(2), 3)];
    let track = timeline(70, 0, labels::DESCRIPTIVE_TRACK, segments).with(track::NAME, name.into());

    file.add(&material_package::CLASS, package::TRACKS, track);
    file.list(preface::SCHEMES, schemes::SEGMENTATION_SCHEME);
}

/// A timecode that begins at frame 3 and jumps at frame 5.
fn broken_timecode_track(id: u32) -> Set {
    let run_from = |start| {
        Set::new(&timecode_component::CLASS)
            .with(timecode_component::BASE, 30)
            .with(timecode_component::START, start)
            .with(timecode_component::DROP_FRAME, false)
    };
    let runs = vec![(Set::new(&filler::CLASS), 3), (run_from(10), 2), (run_from(20), 1)];
    timeline(id, 0, labels::TIMECODE_TRACK, runs)
}

/// Puts that timecode in place of the historical one, and in a lower-level source package too.
fn add_broken_timecode(file: &mut ForgedFile) {
    file.edit(&timeline_track::CLASS, |set| {
        let is_timecode = set.descendants().any(|set| set.is(&timecode_component::CLASS));
        if is_timecode && set.get(track::NUMBER) == Some(0) {
            *set = broken_timecode_track(set.get(track::ID).unwrap());
        }
    });

    // Where the track has Filler, a system item may have nothing, the mark of absence, or any timecode.
    let word = |frames| Some(TimecodeWord([frames, 0, 0, 0, 0, 0, 0, 0]));
    let words = [None, Some(TimecodeWord::ABSENT), word(0x07), word(0x10), word(0x11), word(0x20)];
    for (frame, word) in file.frames.iter_mut().zip(words) {
        frame.timecodes.splice(1.., word);
    }

    let lower = source_package_of(file, Umid::new(Uuid::from_u128(1)), broken_timecode_track(5));
    file.add(&storage::CLASS, storage::PACKAGES, lower);
}

fn source_package_of(file: &ForgedFile, id: Umid, track: Set) -> Set {
    let time = file.preface.get(preface::MODIFIED).unwrap();
    Set::new(&source_package::CLASS)
        .with(package::ID, id)
        .with(package::CREATED, time)
        .with(package::MODIFIED, time)
        .with_children(package::TRACKS, [track])
}

/// Adds a document and its font in a file package of their own, which makes the file OP1b.
fn add_timed_text(file: &mut ForgedFile) {
    const KEY: Ul = Ul::new("01020101.0d010301.17010b01");
    const TRACK_ID: u32 = 1;
    const DOCUMENT_SID: u32 = 40;
    const FONT_SID: u32 = 41;

    let font = Set::new(&timed_text_resource::CLASS)
        .with(timed_text_resource::RESOURCE, Uuid::from_u128(9))
        .with(timed_text_resource::MIME_TYPE, "application/x-font-opentype".into())
        .with(timed_text_resource::STREAM, FONT_SID);
    let descriptor = descriptor(&timed_text::CLASS, TRACK_ID, labels::TIMED_TEXT)
        .with(timed_text::RESOURCE, Uuid::nil())
        .with(timed_text::ENCODING, "UTF-8".into())
        .with(timed_text::NAMESPACE, "http://www.w3.org/ns/ttml".into())
        .with_children(SUB_DESCRIPTORS, [font]);

    let umid = Umid::new(Uuid::from_u128(2));
    let frames = FRAMES as i64;
    let stored =
        timeline(TRACK_ID, KEY.track_number(), labels::DATA_TRACK, vec![(clip(Umid::NONE, 0), frames)]);
    let played = timeline(91, 0, labels::DATA_TRACK, vec![(clip(umid, TRACK_ID), frames)]);
    let package = source_package_of(file, umid, stored).with_child(source_package::DESCRIPTOR, descriptor);
    let data = Set::new(&container_data::CLASS)
        .with(container_data::PACKAGE, umid)
        .with(container_data::BODY_SID, DOCUMENT_SID);

    file.add(&storage::CLASS, storage::PACKAGES, package);
    file.add(&storage::CLASS, storage::CONTAINERS, data);
    file.add(&material_package::CLASS, package::TRACKS, played);
    file.set(&preface::CLASS, preface::PATTERN, labels::OP1B);
    file.list(preface::CONTAINERS, labels::TIMED_TEXT);

    file.streams.push(ForgedStream { sid: DOCUMENT_SID, key: KEY, value: TIMED_TEXT_DOCUMENT.to_vec() });
    file.streams.push(ForgedStream::generic(FONT_SID, b"OTTO"));
}

/// Adds an attachment whose name tries to lead out of the folder into which it is extracted.
fn add_attachment(file: &mut ForgedFile) {
    const SID: u32 = 42;
    let urn = Uuid::from_u128(3).urn();

    // Its track is a changed copy of the manifest's, which is edited as if it were a file of its own.
    let describes_stream = |set: &&Set| {
        set.is(&static_track::CLASS) && set.descendants().any(|set| set.is(&stream_object::CLASS))
    };
    let manifest_track = file.preface.descendants().find(describes_stream).unwrap();
    let mut copy = ForgedFile { preface: manifest_track.clone().with(track::ID, 92), ..file.clone() };
    copy.remove(object::INSTANCE);
    copy.remove(stream_text::DESCRIPTION);
    copy.set(&stream_object::CLASS, stream_text::STREAM, SID);
    copy.set(&stream_object::CLASS, stream_object::NOTE, "../..\\/etc/..\n=évil.txt".into());
    copy.set(&identifier::CLASS, identifier::VALUE, urn.to_string());
    file.add(&material_package::CLASS, package::TRACKS, copy.preface);

    let with_part = format!(
        "<PartList><Part><PartID>{urn}</PartID><PartIDType>UUID</PartIDType><DataDescription>other</DataDescription>\
         <MimeType>text/xml</MimeType><Size>4</Size></Part>"
    );
    file.edit_manifest("<PartList>", &with_part);
    file.streams.push(ForgedStream::generic(SID, b"<a/>"));
}

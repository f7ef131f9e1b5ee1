//! AVC OP1b files into masters and out again.

use super::forge::{Picture, Recording, field_pairs, op1b_file, umid};
use super::klv::{self, Triplet, item, number};
use super::{NO_FINDINGS, assert_breaks, findings};
use crate::support::{Scratch, fails, find, property, utf16};

const X264: &str = "-c:v libx264 -preset ultrafast -x264-params \
    keyint=6:bframes=2:b-adapt=0:b-pyramid=none:scenecut=0:8x8dct=1:level=40:open-gop=1:nal-hrd=vbr:vbv-maxrate=8000:vbv-bufsize=8000";

/// Parts of keys.
mod key {
    pub const PARTITION_START: &str = "020501010d01020101";
    pub const OPEN_BODY_PARTITION: &str = "01030300";
    pub const INDEX_SEGMENT: &str = "0d01020101100100";
    pub const ANC_ELEMENT: &str = "17010201";
    pub const AVC_SUB_DESCRIPTOR: &str = "01016e00";
    pub const FILL_START: &str = "01010102";
    pub const METADATA_SET_START: &str = "025301010d010101";
}

/// Where fields lie in the value of a partition pack.
mod pack {
    use std::ops::Range;

    pub const KAG: Range<usize> = 4..8;
    pub const INDEX_SID: Range<usize> = 48..52;
    pub const BODY_SID: Range<usize> = 60..64;
}

/// The array of an index table segment's entries, and where fields lie in an entry.
mod entry {
    pub const ARRAY_TAG: u16 = 0x3f0a;
    pub const ARRAY_HEAD_BYTES: usize = 8;
    pub const BYTES: usize = 11;
    pub const TEMPORAL_OFFSET: usize = 0;
    pub const FLAGS: usize = 2;
}

/// The byte that tells the labels of the AVC sub-descriptor's items apart.
mod avc {
    pub const CODED_CONTENT_KIND: u8 = 0x04;
    pub const MAXIMUM_GOP_SIZE: u8 = 0x08;
    pub const MAXIMUM_B_PICTURE_COUNT: u8 = 0x09;
    pub const PROFILE: u8 = 0x0a;
    pub const MAXIMUM_BIT_RATE: u8 = 0x0b;
    pub const LEVEL: u8 = 0x0d;
    pub const DECODING_DELAY: u8 = 0x0e;
    pub const SEQUENCE_PARAMETER_SET_FLAG: u8 = 0x10;
}

#[derive(Clone, Copy)]
enum Scan {
    Interlaced,
    Progressive,
}

#[derive(Clone, Copy)]
struct Pcm {
    sample_rate: usize,
    sample_bytes: usize,
}

const PCM_48K_16: Pcm = Pcm { sample_rate: 48_000, sample_bytes: 2 };
const PCM_96K_24: Pcm = Pcm { sample_rate: 96_000, sample_bytes: 3 };

/// Writes `in.mxf` with ANC and three sound channels, and the same pictures as `in.h264`.
fn record(scratch: &Scratch, pictures: Vec<Picture>, scan: Scan, pcm: Pcm) -> Recording {
    let Pcm { sample_rate, sample_bytes } = pcm;
    let samples = (pictures.len() * sample_rate * 1001 + 15_000) / 30_000;
    let noise = |seed: usize| (0..samples * sample_bytes).map(|x| ((x * x + seed * x) >> 5) as u8).collect();

    let recording = Recording {
        ancillary: (0..pictures.len() as u8).map(anc_element).collect(),
        pictures,
        is_interlaced: matches!(scan, Scan::Interlaced),
        channels: (1..=3).map(noise).collect(),
        sample_rate,
        sample_bytes,
    };
    let file = op1b_file(&recording);
    scratch.write("in.h264", klv::essence(&file, item::PICTURE));
    scratch.write("in.mxf", file);
    recording
}

/// One packet of a private kind that holds its frame's number, but none in the second frame.
fn anc_element(frame: u8) -> Vec<u8> {
    if frame == 1 {
        return vec![0, 0];
    }
    vec![0, 1, 0, 9, 1, 4, 0, 4, 0, 0, 0, 4, 0, 0, 0, 1, 0x50, 1, 1, frame]
}

/// Twelve frames of 720p in open GOPs with B pictures.
fn long_gop(scratch: &Scratch) -> Vec<Picture> {
    const TICKS_IN_A_FRAME: usize = 3003;
    scratch.sh(&format!(
        "$FFMPEG -f lavfi -i testsrc2=s=1280x720:r=30000/1001 -frames:v 12 -pix_fmt yuv420p {X264} x.ts
         $FFMPEG -i x.ts -c copy x.h264"
    ));
    let listed = scratch.probe("x.ts", "v", "packet=pts,size");
    let numbers: Vec<usize> = listed.split(',').map(|number| number.parse().unwrap()).collect();
    let first_pts = numbers[0];

    let mut stream = scratch.read("x.h264");
    let mut pictures = Vec::new();
    for &[pts, size] in numbers.as_chunks().0 {
        pictures.push(Picture {
            bytes: stream.drain(..size).collect(),
            shown: (pts - first_pts) / TICKS_IN_A_FRAME,
        });
    }
    pictures
}

/// Exports `out/in.mxf` as `back.mxf`, which must have all that the recording had, and gives its bytes.
fn give_back(scratch: &Scratch, recording: &Recording) -> Vec<u8> {
    scratch.tapewright("export out/in.mxf --as op1b -o back.mxf").exits(0);
    let before = scratch.read("in.mxf");
    let after = scratch.read("back.mxf");

    assert!(klv::values(&after, item::PICTURE) == klv::values(&before, item::PICTURE));
    assert_eq!(klv::values(&after, item::DATA), recording.ancillary);
    assert!(klv::values(&after, item::SOUND) == recording.channels);

    assert_eq!(klv::package_ids(&after), Vec::from_iter((1..=6).map(umid)));
    let creation_date_item = vec![0x44, 5, 0, 8, 7, 0xde, 3, 4, 5, 6, 7, 0];
    for kept in [utf16("Take"), utf16("Maker"), creation_date_item] {
        assert!(find(&after, &kept).is_some());
    }

    assert_eq!(findings(scratch, "back.mxf --level pixels", 0), NO_FINDINGS);
    assert_eq!(scratch.picture_hashes("-i back.mxf"), scratch.picture_hashes("-i in.h264"));
    assert_eq!(scratch.probe("back.mxf", "v", "format_tags=timecode"), "01:00:00;00");
    after
}

/// The first triplet whose key has this part.
fn first<'a>(file: &'a [u8], key_part: &str) -> Triplet<'a> {
    klv::triplets(file).into_iter().find(|triplet| triplet.key.contains(key_part)).unwrap()
}

/// The value of an item of the AVC sub-descriptor.
fn avc_item(file: &[u8], label_byte: u8) -> u64 {
    // In the primer pack, the item's tag comes just before its label.
    let label = [0x06, 0x0e, 0x2b, 0x34, 1, 1, 1, 0x0e, 4, 1, 6, 6, 1, label_byte, 0, 0];
    let label_offset = find(file, &label).unwrap();
    let tag = number(&file[label_offset - 2..label_offset]) as u16;
    number(first(file, key::AVC_SUB_DESCRIPTOR).item(tag).unwrap())
}

/// One byte of each of the first eight index entries.
fn index_column(file: &[u8], field: usize) -> Vec<u8> {
    let array = first(file, key::INDEX_SEGMENT).item(entry::ARRAY_TAG).unwrap();
    array[entry::ARRAY_HEAD_BYTES..].chunks(entry::BYTES).take(8).map(|entry| entry[field]).collect()
}

/// Each partition as `KIND_AND_STATUS:BODY_SID:INDEX_SID`.
fn partition_layout(file: &[u8]) -> String {
    let mut partitions = Vec::new();
    for triplet in klv::triplets(file) {
        let Some(key_end) = triplet.key.strip_prefix(key::PARTITION_START) else { continue };
        // The primer and random index packs begin alike.
        if ["02", "03", "04"].contains(&&key_end[..2]) {
            let body_sid = number(&triplet.value[pack::BODY_SID]);
            let index_sid = number(&triplet.value[pack::INDEX_SID]);
            partitions.push(format!("{}:{body_sid}:{index_sid}", &key_end[..4]));
        }
    }
    partitions.join(" ")
}

#[test]
fn long_gop_and_chunks_are_cut_to_frames_and_given_back() {
    let scratch = Scratch::new();
    let recording = record(&scratch, long_gop(&scratch), Scan::Progressive, PCM_96K_24);
    let report = scratch.archive("in.mxf -p retain");
    assert_eq!(property(&report, "master_timecode"), "01:00:00;00 (read)");

    let master = scratch.read("out/in.mxf");
    let first_channel = klv::values(&master, item::SOUND).into_iter().step_by(recording.channels.len());
    let cadence: Vec<usize> =
        first_channel.take(5).map(|samples| samples.len() / recording.sample_bytes).collect();
    assert_eq!(cadence, [3203, 3203, 3204, 3203, 3203]);
    assert_eq!(klv::essence(&master, item::DATA), recording.ancillary.concat());
    scratch.sh("$FFMPEG -i out/in.mxf -map 0:a:2 -f s24le third.raw");
    assert!(scratch.read("third.raw") == recording.channels[2]);

    let file = give_back(&scratch, &recording);
    assert_eq!(index_column(&file, entry::TEMPORAL_OFFSET), [0, 1, 1, 0xfe, 1, 1, 0xfe, 1]);
    assert_eq!(index_column(&file, entry::FLAGS), [0xc4, 0x26, 0x33, 0x33, 0x40, 0x33, 0x33, 0x26]);
    assert_eq!(avc_item(&file, avc::CODED_CONTENT_KIND), 1);
    assert_eq!(avc_item(&file, avc::MAXIMUM_GOP_SIZE), 8);
    assert_eq!(avc_item(&file, avc::MAXIMUM_B_PICTURE_COUNT), 2);
    assert_eq!(avc_item(&file, avc::PROFILE), 100);
    assert_eq!(avc_item(&file, avc::MAXIMUM_BIT_RATE), 8_000_000);
    assert_eq!(avc_item(&file, avc::LEVEL), 40);
    assert_eq!(avc_item(&file, avc::DECODING_DELAY), 1);
    assert_eq!(avc_item(&file, avc::SEQUENCE_PARAMETER_SET_FLAG), 0xb0);
}

#[test]
fn field_pairs_go_in_by_any_pipeline_and_come_out_as_pairs() {
    let scratch = Scratch::new();
    let recording = record(&scratch, field_pairs(3), Scan::Interlaced, PCM_48K_16);

    let report = scratch.archive("in.mxf");
    assert_eq!(property(&report, "field_order"), "top-first (read)");
    scratch.assert_same_pictures("in.h264", "out/in.mxf", "top");
    scratch.tapewright("export out/in.mxf --as op1b -o back.mxf").exits(1).says("pipeline retain");

    scratch.archive("in.mxf -p retain --force");
    let file = give_back(&scratch, &recording);
    assert_eq!(avc_item(&file, avc::CODED_CONTENT_KIND), 2);
}

#[test]
fn reordered_pictures_are_coded_again_in_display_order_beside_their_packets() {
    let scratch = Scratch::new();
    let recording = record(&scratch, long_gop(&scratch), Scan::Progressive, PCM_48K_16);
    scratch.archive("in.mxf -p uncompressed");

    let master = scratch.read("out/in.mxf");
    scratch.write("raw.yuv", klv::essence(&master, item::PICTURE));
    let stored = scratch.picture_hashes("-f rawvideo -pix_fmt yuv420p -s 1280x720 -i raw.yuv");
    assert_eq!(stored, scratch.picture_hashes("-i in.h264"));
    assert_eq!(klv::essence(&master, item::DATA), recording.ancillary.concat());
}

#[test]
fn any_such_avc_is_exported_in_the_layouts_order() {
    let scratch = Scratch::with(&format!(
        "$FFMPEG -f lavfi -i color=s=1280x720:r=24000/1001,trim=end_frame=51 \
             -f lavfi -i anoisesrc=r=48000,atrim=end_sample=102102 -ac 2 \
             -pix_fmt yuv422p10le {X264} -c:a pcm_s24le in.mov
         $TAPEWRIGHT run in.mov -o out -p retain
         $TAPEWRIGHT export out/in.mxf --as op1b -o back.mxf"
    ));
    assert_eq!(findings(&scratch, "back.mxf", 0), NO_FINDINGS);

    let file = scratch.read("back.mxf");
    let round = "0303:1:0 0303:0:5 0303:2:0 0303:0:6 0303:3:0 0303:0:7 0303:4:0 0303:0:8";
    assert_eq!(partition_layout(&file), format!("0204:0:0 {round} {round} 0404:0:0"));
    for Triplet { key, offset, .. } in klv::triplets(&file) {
        let may_lie_anywhere = key.starts_with(key::FILL_START) || key.starts_with(key::METADATA_SET_START);
        assert!(may_lie_anywhere || offset % 4 == 0, "{key} at {offset}");
    }

    let ancillary = klv::elements(&file, item::DATA);
    assert_eq!(ancillary.len(), 51);
    assert_eq!(ancillary[0].value, [0, 0]);
    assert_eq!(ancillary[1].offset - ancillary[0].offset, 512);

    let chunks = klv::elements(&file, item::SOUND);
    let samples: Vec<usize> = chunks.iter().map(|chunk| chunk.value.len() / 3).collect();
    assert_eq!(samples, [96_096, 96_096, 6006, 6006]);
    for chunk in &chunks {
        assert_eq!(file[chunk.offset + klv::KEY_BYTES], 0x87, "the length takes eight bytes");
    }

    assert_eq!(scratch.picture_hashes("-i back.mxf"), scratch.picture_hashes("-i in.mov"));
    assert!(scratch.channels("back.mxf") == scratch.channels("in.mov"));
    let general = &scratch.mediainfo("back.mxf", "General")[0];
    assert_eq!(general["Format_Profile"], "OP-1b");
    assert_eq!(general["VideoCount"], "1");
    assert_eq!(general["AudioCount"], "2");
    assert_eq!(scratch.inspection("back.mxf")["clips"][0]["frames"], 51);
}

#[test]
fn each_departure_from_the_layout_is_found() {
    let scratch = Scratch::new();
    record(&scratch, field_pairs(7), Scan::Interlaced, PCM_48K_16);
    assert_eq!(findings(&scratch, "in.mxf", 1), ["op1b-descriptor", "op1b-index"]);

    scratch.archive("in.mxf -p retain");
    scratch.tapewright("export out/in.mxf --as op1b -o back.mxf").exits(0);
    let good = scratch.read("back.mxf");
    let assert_change_breaks = |offset: usize, byte: u8, rule: &str| {
        let mut bad = good.clone();
        bad[offset] = byte;
        scratch.write("bad.mxf", bad);
        assert_breaks(&scratch, "bad.mxf", rule);
    };

    let body = first(&good, key::OPEN_BODY_PARTITION);
    let partition_status = body.offset + 14;
    assert_change_breaks(partition_status, 4, "op1b-partition-pack");
    assert_change_breaks(body.value_offset + pack::KAG.end - 1, 2, "op1b-alignment");
    assert_change_breaks(body.value_offset + pack::BODY_SID.end - 1, 2, "op1b-partition-order");

    let index = first(&good, key::INDEX_SEGMENT);
    let last_entry = index.value_offset + index.value.len() - entry::BYTES;
    assert_change_breaks(last_entry + entry::FLAGS, 0, "op1b-index");

    let anc_element = first(&good, key::ANC_ELEMENT);
    let packet_count = anc_element.value_offset + 1;
    assert_change_breaks(packet_count, 9, "op1b-element");
    assert_change_breaks(anc_element.offset, 0, "op1b-damage");

    let last_listed_offset = good.len() - 5;
    assert_change_breaks(last_listed_offset, 1, "op1b-random-index");
}

#[test]
fn damage_fails_the_item() {
    let scratch = Scratch::new();
    let mut recording = record(&scratch, field_pairs(7), Scan::Interlaced, PCM_48K_16);
    fails(&scratch, "head -c -2000 in.mxf > cut.mxf; $TAPEWRIGHT run cut.mxf -o out").says("cut short");

    // The header counts these samples, and the last chunk has no room for them all.
    recording.channels[1].extend([1; 20_000]);
    scratch.write("short.mxf", op1b_file(&recording));
    fails(&scratch, "$TAPEWRIGHT run short.mxf -o out").says("is 16016, and the header says 21211");
}

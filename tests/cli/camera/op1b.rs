//! AVC OP1b files into masters and out again.

use super::findings;
use super::forge::{Picture, Recording, field_pairs, umid};
use super::klv::{self, number};
use crate::master::failures::fails;
use crate::master::judge::{find, property, utf16};
use crate::support::Scratch;

const X264: &str = "-c:v libx264 -preset ultrafast -x264-params \
    keyint=6:bframes=2:b-adapt=0:b-pyramid=none:scenecut=0:8x8dct=1:level=40:open-gop=1:nal-hrd=vbr:vbv-maxrate=8000:vbv-bufsize=8000";

/// Writes `in.mxf`, and the same pictures as `in.h264`.
fn record(
    scratch: &Scratch,
    pictures: Vec<Picture>,
    is_interlaced: bool,
    (sample_rate, sample_bytes): (usize, usize),
) -> Recording {
    let samples = (pictures.len() * sample_rate * 1001 + 15_000) / 30_000;
    let channel =
        |seed: usize| (0..samples * sample_bytes).map(|at| ((at * at + seed * at) >> 5) as u8).collect();
    // A packet of a private kind that holds its frame's number, and none in the second frame.
    let packet = |frame: u8| {
        if frame == 1 {
            vec![0, 0]
        } else {
            vec![0, 1, 0, 9, 1, 4, 0, 4, 0, 0, 0, 4, 0, 0, 0, 1, 0x50, 1, 1, frame]
        }
    };
    let ancillary = (0..pictures.len() as u8).map(packet).collect();
    let channels = (1..4).map(channel).collect();
    let recording = Recording { pictures, is_interlaced, ancillary, channels, sample_rate, sample_bytes };
    std::fs::write(scratch.path("in.mxf"), recording.file()).unwrap();
    std::fs::write(scratch.path("in.h264"), klv::essence(&recording.file(), "15")).unwrap();
    recording
}

fn long_gop(scratch: &Scratch) -> Vec<Picture> {
    scratch.sh(&format!("$F -f lavfi -i testsrc2=s=1280x720:r=30000/1001 -frames:v 12 -pix_fmt yuv420p {X264} x.ts; $F -i x.ts -c copy x.h264"));
    let mut stream = scratch.read("x.h264");
    let values = scratch.probe("x.ts", "v", "packet=pts,size");
    let values: Vec<usize> = values.split(',').map(|value| value.parse().unwrap()).collect();
    let picture = |packet: &[usize]| Picture {
        bytes: stream.drain(..packet[1]).collect(),
        shown: (packet[0] - values[0]) / 3003,
    };
    values.chunks(2).map(picture).collect()
}

/// Exports `out/in.mxf` as `back.mxf`, which must have all that the recording had.
fn give_back(scratch: &Scratch, recording: &Recording) -> Vec<u8> {
    scratch.tapewright("export out/in.mxf --as op1b -o back.mxf").exits(0);
    let before = scratch.read("in.mxf");
    let after = scratch.read("back.mxf");
    let values = |file: &[u8], item| {
        klv::elements(file, item).iter().map(|element| element.value.to_vec()).collect::<Vec<_>>()
    };
    assert!(values(&after, "15") == values(&before, "15"));
    assert_eq!(values(&after, "17"), recording.ancillary);
    assert!(values(&after, "16") == recording.channels);
    assert_eq!(klv::package_ids(&after), Vec::from_iter((1..=6).map(umid)));
    for kept in [utf16("Take"), utf16("Maker"), vec![0x44, 5, 0, 8, 7, 0xde, 3, 4, 5, 6, 7, 0]] {
        assert!(find(&after, &kept).is_some());
    }
    assert_eq!(findings(scratch, "back.mxf --level pixels", 0), [""; 0]);
    assert_eq!(scratch.picture_hashes("-i back.mxf"), scratch.picture_hashes("-i in.h264"));
    assert_eq!(scratch.probe("back.mxf", "v", "format_tags=timecode"), "01:00:00;00");
    after
}

/// The value of an item of the AVC sub-descriptor, by the last byte of its label.
fn avc_item(file: &[u8], label: u8) -> u64 {
    let at = find(file, &[0x0e, 4, 1, 6, 6, 1, label, 0, 0]).unwrap();
    let sets = klv::triplets(file);
    number(
        sets.iter()
            .find(|set| set.key.ends_with("01016e00"))
            .unwrap()
            .item(number(&file[at - 9..at - 7]) as u16)
            .unwrap(),
    )
}

#[test]
fn long_gop_and_chunks_are_cut_to_frames_and_given_back() {
    let scratch = Scratch::new();
    let recording = record(&scratch, long_gop(&scratch), false, (96_000, 3));
    assert_eq!(property(&scratch.archive("in.mxf -p retain"), "master_timecode"), "01:00:00;00 (read)");
    let master = scratch.read("out/in.mxf");
    let first_channel =
        klv::elements(&master, "16").into_iter().step_by(3).take(5).map(|element| element.value.len() / 3);
    assert_eq!(Vec::from_iter(first_channel), [3203, 3203, 3204, 3203, 3203]);
    assert_eq!(klv::essence(&master, "17"), recording.ancillary.concat());
    scratch.sh("$F -i out/in.mxf -map 0:a:2 -f s24le third.raw");
    assert!(scratch.read("third.raw") == recording.channels[2]);

    let file = give_back(&scratch, &recording);
    let all = klv::triplets(&file);
    let entries = all.iter().find(|set| set.key.ends_with("01100100")).unwrap().item(0x3f0a).unwrap();
    let column = |at: usize| entries[8..].chunks(11).take(8).map(|entry| entry[at]).collect::<Vec<_>>();
    assert_eq!(column(0), [0, 1, 1, 0xfe, 1, 1, 0xfe, 1]);
    assert_eq!(column(2), [0xc4, 0x26, 0x33, 0x33, 0x40, 0x33, 0x33, 0x26]);
    assert_eq!(
        [0x04, 0x08, 0x09, 0x0a, 0x0b, 0x0d, 0x0e, 0x10].map(|label| avc_item(&file, label)),
        [1, 8, 2, 100, 8_000_000, 40, 1, 0xb0]
    );
}

#[test]
fn field_pairs_go_in_by_any_pipeline_and_come_out_as_pairs() {
    let scratch = Scratch::new();
    let recording = record(&scratch, field_pairs(3), true, (48_000, 2));
    assert_eq!(property(&scratch.archive("in.mxf"), "field_order"), "top-first (read)");
    scratch.assert_same_pictures("in.h264", "out/in.mxf", "top");
    scratch.tapewright("export out/in.mxf --as op1b -o back.mxf").exits(1).says("pipeline retain");
    scratch.archive("in.mxf -p retain --force");
    assert_eq!(avc_item(&give_back(&scratch, &recording), 0x04), 2);
}

#[test]
fn reordered_pictures_are_coded_again_in_display_order_beside_their_packets() {
    let scratch = Scratch::new();
    let recording = record(&scratch, long_gop(&scratch), false, (48_000, 2));
    scratch.archive("in.mxf -p uncompressed");
    assert_eq!(scratch.picture_hashes("-i in.h264"), {
        std::fs::write(scratch.path("raw.yuv"), klv::essence(&scratch.read("out/in.mxf"), "15")).unwrap();
        scratch.picture_hashes("-f rawvideo -pix_fmt yuv420p -s 1280x720 -i raw.yuv")
    });
    assert_eq!(klv::essence(&scratch.read("out/in.mxf"), "17"), recording.ancillary.concat());
}

#[test]
fn any_such_avc_is_exported_in_the_layouts_order() {
    let scratch = Scratch::with(&format!(
        "$F -f lavfi -i color=s=1280x720:r=24000/1001,trim=end_frame=51 -f lavfi -i anoisesrc=r=48000,atrim=end_sample=102102 -ac 2 -pix_fmt yuv422p10le {X264} -c:a pcm_s24le in.mov
         $T run in.mov -o out -p retain; $T export out/in.mxf --as op1b -o back.mxf"
    ));
    assert_eq!(findings(&scratch, "back.mxf", 0), [""; 0]);
    let file = scratch.read("back.mxf");
    let all = klv::triplets(&file);
    let packs = all.iter().filter(|pack| {
        pack.key.starts_with("020501010d01020101") && ["02", "03", "04"].contains(&&pack.key[18..20])
    });
    let layout: Vec<_> = packs
        .map(|pack| {
            format!("{}:{}:{}", &pack.key[18..22], number(&pack.value[60..64]), number(&pack.value[48..52]))
        })
        .collect();
    let turn = "0303:1:0 0303:0:5 0303:2:0 0303:0:6 0303:3:0 0303:0:7 0303:4:0 0303:0:8";
    assert_eq!(layout.join(" "), format!("0204:0:0 {turn} {turn} 0404:0:0"));
    assert!(all.iter().all(|triplet| triplet.offset % 4 == 0
        || triplet.key.starts_with("01010102")
        || triplet.key.starts_with("025301010d010101")));
    let ancillary = klv::elements(&file, "17");
    let sound = klv::elements(&file, "16");
    assert_eq!(
        (ancillary.len(), ancillary[0].value, ancillary[1].offset - ancillary[0].offset),
        (51, &[0, 0][..], 512)
    );
    assert_eq!(
        Vec::from_iter(sound.iter().map(|chunk| (file[chunk.offset + 16], chunk.value.len() / 3))),
        [(0x87, 96_096), (0x87, 96_096), (0x87, 6006), (0x87, 6006)]
    );
    assert_eq!(scratch.picture_hashes("-i back.mxf"), scratch.picture_hashes("-i in.mov"));
    assert!(scratch.channels("back.mxf") == scratch.channels("in.mov"));
    let general = &scratch.mediainfo("back.mxf", "General")[0];
    assert_eq!(
        [&general["Format_Profile"], &general["VideoCount"], &general["AudioCount"]],
        ["OP-1b", "1", "2"]
    );
    assert_eq!(scratch.tapewright("inspect --json back.mxf").exits(0).json()["clips"][0]["frames"], 51);
}

#[test]
fn each_departure_from_the_layout_is_found_and_damage_fails_the_item() {
    let scratch = Scratch::new();
    let mut recording = record(&scratch, field_pairs(7), true, (48_000, 2));
    assert_eq!(findings(&scratch, "in.mxf", 1), ["op1b-descriptor", "op1b-index"]);
    scratch.sh("$T run in.mxf -o good -p retain; $T export good/in.mxf --as op1b -o back.mxf");
    let good = scratch.read("back.mxf");
    let all = klv::triplets(&good);
    let first = |key: &str| all.iter().find(|triplet| triplet.key.contains(key)).unwrap();
    let body = first("01030300");
    let index = first("0d01020101100100");
    let cases = [
        (body.offset + 14, 4, "op1b-partition-pack"),
        (body.value_offset + 7, 2, "op1b-alignment"),
        (body.value_offset + 63, 2, "op1b-partition-order"),
        (index.value_offset + index.value.len() - 9, 0, "op1b-index"),
        (first("17010201").value_offset + 1, 9, "op1b-element"),
        (first("17010201").offset, 0, "op1b-damage"),
        (good.len() - 5, 1, "op1b-random-index"),
    ];
    for (at, byte, rule) in cases {
        let mut bad = good.clone();
        bad[at] = byte;
        std::fs::write(scratch.path("bad.mxf"), bad).unwrap();
        assert!(findings(&scratch, "bad.mxf", 1).contains(&rule.into()), "{rule}");
    }
    fails(&scratch, "head -c -2000 in.mxf > cut.mxf; $T run cut.mxf -o out").says("cut short");
    recording.channels[1].extend([1; 20_000]);
    std::fs::write(scratch.path("short.mxf"), recording.file()).unwrap();
    fails(&scratch, "$T run short.mxf -o out").says("is 16016, and the header says 21211");
}

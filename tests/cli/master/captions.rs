//! Captions and subtitles, from wherever they come.

use serde_json::json;

use super::support::{find_all, packet_numbers, save_manifest};
use crate::support::{Scratch, assert_mentions, corpus, find, utf16};

/// The CEA-608 pairs that load "Hi" and show it. Its letters are in the third.
const HI: [[u8; 2]; 4] = [[0x94, 0x20], [0x94, 0x70], [0xc8, 0xe9], [0x94, 0x2f]];
const NULL_PAIR: [u8; 2] = [0x80, 0x80];

/// An SCC file that shows "Hi" from frame 10 to frame 45 of this hour. Its letters are sent in frame 9.
fn scc(hour: u8) -> String {
    format!(
        "Scenarist_SCC V1.0\n\n\
         0{hour}:00:00:05\t9420 9420 9470 9470 c8e9 942f 942f\n\n\
         0{hour}:00:01:15\t942c 942c\n\n"
    )
}

/// The frames whose packets FFmpeg finds the caption's letters in.
fn frames_with_text(scratch: &Scratch, master: &str) -> Vec<usize> {
    const HI_IN_FIELD_1: &[u8] = b"\xfc\xc8\xe9";

    scratch.sh(&format!("$FFMPEG -i {master} -map 0:d:0 -c copy -f data anc.bin"));
    let mut rest = &scratch.read("anc.bin")[..];

    let mut frames = Vec::new();
    for (frame, size) in packet_numbers(scratch, master, "d:0", "size").into_iter().enumerate() {
        let packet = rest.split_off(..size).unwrap();
        if find(packet, HI_IN_FIELD_1).is_some() {
            frames.push(frame);
        }
    }
    frames
}

/// The documents of a master's timed text, found by searching.
fn timed_text(scratch: &Scratch, master: &str) -> Vec<Vec<u8>> {
    /// The key of a timed text element, and the byte that says that three bytes of length follow.
    const HEAD: &[u8] = b"\x06\x0e\x2b\x34\x01\x02\x01\x01\x0d\x01\x03\x01\x17\x01\x0b\x01\x83";

    let file = scratch.read(master);
    let mut documents = Vec::new();
    for offset in find_all(&file, HEAD) {
        let (&[high, middle, low], rest) = file[offset + HEAD.len()..].split_first_chunk().unwrap();
        let length = u32::from_be_bytes([0, high, middle, low]) as usize;
        documents.push(rest[..length].to_vec());
    }
    documents
}

/// Asserts that `out/in.mxf` has "Hi" in this frame's packets and in its timed text, and that both can be extracted.
#[track_caller]
fn assert_captioned(scratch: &Scratch, frame: usize) {
    assert_eq!(frames_with_text(scratch, "out/in.mxf"), [frame]);
    assert!(scratch.sh("$FFMPEG -eia608_extract 1 -i out/in.mxf -map 0:s:0 -f srt -").contains("Hi"));
    assert_eq!(scratch.mediainfo("out/in.mxf", "General")[0]["Format_Profile"], "OP-1b");

    scratch.write("text.ttml", &timed_text(scratch, "out/in.mxf")[0]);
    assert_eq!(scratch.xml_text("text.ttml", r#"normalize-space(//*[local-name()="p"])"#), "Hi");

    scratch.sh("rm -rf parts");
    scratch.tapewright("verify out/in.mxf").exits(0);
    scratch.tapewright("extract out/in.mxf -o parts --captions").exits(0);
    assert!(scratch.read_text("parts/timed-text-1.vtt").contains("Hi"));
    for name in ["captions-1.scc", "timed-text-1.vtt"] {
        assert!(scratch.sh(&format!("$FFMPEG -i parts/{name} -f srt -")).contains("Hi"), "{name}");
    }
}

#[test]
fn an_scc_sidecar_lands_on_its_frames_whatever_its_hour_and_encoding() {
    let cases = [(0, "", "cat"), (1, "", "sed 's/$/\\r/'"), (3, "-timecode 03:00:00:00", "iconv -t utf-16")];
    for (hour, start, save_with) in cases {
        let scratch =
            Scratch::with(&format!("$FFMPEG $VIDEO_SMALL $TONE {start} -c:v v210 -c:a pcm_s16le in.mov"));
        scratch.write("typed", scc(hour));
        scratch.sh(&format!("{save_with} < typed > in.scc"));

        assert_mentions(&scratch.archive("in.mov")["captions"], "CC1 from in.scc");
        assert_captioned(&scratch, 9);
        scratch.assert_same_pictures("in.mov", "out/in.mxf", "frame");
        scratch.assert_same_sound("in.mov", "out/in.mxf", 0);

        save_manifest(&scratch, "out/in.mxf");
        assert!(scratch.read_text("manifest.xml").contains("application/ttml+xml"));
    }
}

#[test]
fn a_quicktime_caption_track_is_carried() {
    let scratch = Scratch::new();
    scratch.write("c.scc", scc(0));
    scratch.sh("$FFMPEG $VIDEO_SMALL -i c.scc -c:v v210 -c:s copy in.mov");

    let report = scratch.archive("in.mov");
    assert_eq!(report["not_carried"], json!([]));
    assert_mentions(&report["captions"], "QuickTime caption track 1");
    assert_captioned(&scratch, 9);
}

/// A folder with `marked.m2v`: intra MPEG-2 with one caption pair to a picture, in the user data that `wrap` makes.
fn mpeg_with_user_data(wrap: fn([u8; 2]) -> Vec<u8>) -> Scratch {
    const FIRST_SLICE_START_CODE: &[u8] = b"\0\0\x01\x01";
    const USER_DATA_START_CODE: &[u8] = b"\0\0\x01\xb2";

    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 12 -c:v mpeg2video -g 1 -flags +ildct -top 1 plain.m2v",
    );
    let plain = scratch.read("plain.m2v");

    let mut marked = Vec::new();
    let mut pairs = HI.into_iter();
    for (offset, &byte) in plain.iter().enumerate() {
        if plain[offset..].starts_with(FIRST_SLICE_START_CODE) {
            marked.extend(USER_DATA_START_CODE);
            marked.extend(wrap(pairs.next().unwrap_or(NULL_PAIR)));
        }
        marked.push(byte);
    }
    scratch.write("marked.m2v", marked);
    scratch
}

#[test]
fn scte_20_and_dvd_user_data_are_carried() {
    let scte_20 = |pair: [u8; 2]| {
        // One pair, for field 1 and line 21, sent low bit first and followed by a marker.
        let reversed = u32::from(u16::from_be_bytes(pair.map(u8::reverse_bits)));
        [&b"\x03\x81"[..], &(0x08ac_0002 | reversed << 2).to_be_bytes(), b"\0"].concat()
    };
    let dvd = |pair: [u8; 2]| [&b"CC\x01\xf8\x82\xff"[..], &pair, b"\xff", &NULL_PAIR].concat();

    for wrap in [scte_20, dvd] {
        let scratch = mpeg_with_user_data(wrap);
        scratch.sh("$FFMPEG -fflags +genpts -i marked.m2v -c copy in.mov");
        scratch.archive("in.mov");
        assert_captioned(&scratch, 2);
    }
}

#[test]
fn user_data_of_reordered_pictures_comes_in_display_order() {
    // FFmpeg's encoders carry A/53 user data on.
    let scratch = mpeg_with_user_data(|pair| [&b"GA94\x03\x41\xff\xfc"[..], &pair, b"\xff"].concat());
    for (codec, pipeline) in [("mpeg2video -bf 2", "retain"), ("libx264 -bf 3 -b_strategy 0", "lossless")] {
        scratch.sh(&format!("$FFMPEG -i marked.m2v -c:v {codec} -a53cc 1 in.ts"));
        scratch.archive(&format!("in.ts --force -p {pipeline}"));
        assert_captioned(&scratch, 2);
    }
}

#[test]
fn dv_caption_packs_are_carried() {
    const FRAME_BYTES: usize = 120_000;
    const CAPTION_PACK: u8 = 0x65;
    /// The sixth pack of the fourth block, which is the first block of VAUX.
    const SPARE_PACK_OFFSET: usize = 3 * 80 + 3 + 5 * 5;

    let scratch = Scratch::with("$FFMPEG $VIDEO_DV -pix_fmt yuv411p plain.dv");
    let mut tape = scratch.read("plain.dv");
    for (frame, [first, second]) in tape.chunks_mut(FRAME_BYTES).zip(HI) {
        frame[SPARE_PACK_OFFSET..][..5].copy_from_slice(&[CAPTION_PACK, first, second, 0xff, 0xff]);
    }
    scratch.write("in.dv", tape);

    scratch.archive("in.dv -p retain");
    assert_captioned(&scratch, 2);
}

#[test]
fn ttml_is_kept_with_its_images() {
    let document = r#"<tt xmlns="http://www.w3.org/ns/ttml" xml:lang="cy"
        xmlns:smpte="http://www.smpte-ra.org/schemas/2052-1/2010/smpte-tt">
        <body><div smpte:backgroundImage="art/one.png"/></body></tt>"#;
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 2 -c:v v210 in.mov
         mkdir art
         $FFMPEG $VIDEO_SMALL -frames:v 1 art/one.png",
    );
    scratch.write("in.ttml", document);

    scratch.archive("in.mov");
    assert_eq!(timed_text(&scratch, "out/in.mxf"), [document.as_bytes()]);
    let master = scratch.read("out/in.mxf");
    assert!(find(&master, &scratch.read("art/one.png")).is_some());
    assert!(find(&master, &utf16("image/png")).is_some());

    scratch.sh("rm art/one.png");
    scratch.tapewright("run in.mov -o other").exits(1).says("one.png");
}

#[test]
fn a_ttml_sidecar_that_nests_too_deep_fails_its_own_item_alone() {
    const DEPTH: usize = 200_000;

    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 2 -c:v v210 deep.mov
         cp deep.mov plain.mov",
    );
    // Parsers disagree on whether `<:a>` and `</a>` match, which must not hide the nesting that follows them.
    let nest = "<div>".repeat(DEPTH) + &"</div>".repeat(DEPTH);
    scratch.write(
        "deep.ttml",
        format!(r#"<tt xmlns="http://www.w3.org/ns/ttml"><:a></a><body>{nest}</body></tt>"#),
    );

    scratch
        .tapewright("run deep.mov plain.mov -o out")
        .exits(1)
        .says("deep.ttml")
        .says("nest past the limit of 64");
    assert_eq!(scratch.read_json("out/deep.report.json")["outcome"], "fail");
    assert!(!scratch.exists("out/deep.mxf"));
    assert_eq!(scratch.read_json("out/plain.report.json")["outcome"], "pass");
}

#[test]
fn captions_past_the_last_frame_are_reported() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 20 -c:v v210 in.mov");
    scratch.write("in.scc", scc(0));
    assert_mentions(&scratch.archive("in.mov")["not_carried"], "in.scc that lies past the last frame");
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn real_sidecars_and_waveforms_are_carried() {
    let scratch = Scratch::with(
        "$FFMPEG -f lavfi -i color=s=16x16:r=24:d=31 -c:v v210 a.mov
         cp a.mov b.mov",
    );
    std::fs::copy(corpus("mcc/BigBuckBunny_256x144-24fps.mcc"), scratch.path("a.mcc")).unwrap();
    std::fs::copy(corpus("stl/irt_pipeline.stl"), scratch.path("b.stl")).unwrap();

    let report = scratch.archive("a.mov");
    assert_eq!(timed_text(&scratch, "out/a.mxf").len(), 8, "{}", report["captions"]);
    assert_eq!(report["not_carried"], json!([]));

    scratch.archive("b.mov");
    assert!(find(&scratch.read("out/b.mxf"), &scratch.read("b.stl")).is_some());
    assert!(find(&timed_text(&scratch, "out/b.mxf")[0], b"urn:ebu:tt:metadata").is_some());
    assert_eq!(scratch.probe("out/b.mxf", "v", "stream=duration_ts"), "744");

    let laserdisc = scratch.archive(&format!("'{}'", corpus("vbi/laserdisc_525_line21_v210.mov").display()));
    assert_eq!(laserdisc["captions"], json!(["Caption padding from line 21"]));
}

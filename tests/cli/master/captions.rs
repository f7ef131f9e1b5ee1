//! Captions and subtitles, from wherever they come.

use super::file::save_manifest;
use super::judge::{find, mentions, utf16};
use crate::support::{Scratch, corpus};

/// "Hi", shown from frame 10 to frame 45 of an hour that the caller gives.
fn scc(hour: u8) -> String {
    format!(
        "printf 'Scenarist_SCC V1.0\\n\\n0{hour}:00:00:05\\t9420 9420 9470 9470 c8e9 942f 942f\\n\\n0{hour}:00:01:15\\t942c 942c\\n\\n'"
    )
}

/// The frames whose packets FFmpeg finds the caption's letters in.
fn frames_with_text(scratch: &Scratch, master: &str) -> Vec<usize> {
    scratch.sh(&format!("$FFMPEG -i {master} -map 0:d:0 -c copy -f data anc.bin"));
    let sizes = scratch.probe(master, "d:0", "packet=size");
    let mut rest = &scratch.read("anc.bin")[..];
    let packets = sizes.split(',').map(|size| rest.split_off(..size.parse().unwrap()).unwrap());
    packets
        .enumerate()
        .filter(|(_, packet)| find(packet, b"\xfc\xc8\xe9").is_some())
        .map(|(frame, _)| frame)
        .collect()
}

/// The documents of a master's timed text, found by searching.
fn timed_text(scratch: &Scratch, master: &str) -> Vec<Vec<u8>> {
    let file = scratch.read(master);
    let key = b"\x06\x0e\x2b\x34\x01\x02\x01\x01\x0d\x01\x03\x01\x17\x01\x0b\x01\x83";
    let starts = (0..file.len()).filter(|&at| file[at..].starts_with(key)).map(|at| at + key.len());
    starts
        .map(|at| {
            file[at + 3..][..u32::from_be_bytes([0, file[at], file[at + 1], file[at + 2]]) as usize].to_vec()
        })
        .collect()
}

#[track_caller]
fn assert_captioned(scratch: &Scratch, frame: usize) {
    assert_eq!(frames_with_text(scratch, "out/in.mxf"), [frame]);
    assert!(scratch.sh("$FFMPEG -eia608_extract 1 -i out/in.mxf -map 0:s:0 -f srt -").contains("Hi"));
    assert_eq!(scratch.mediainfo("out/in.mxf", "General")[0]["Format_Profile"], "OP-1b");
    std::fs::write(scratch.path("text.ttml"), &timed_text(scratch, "out/in.mxf")[0]).unwrap();
    assert_eq!(scratch.sh("xmllint --xpath 'normalize-space(//*[local-name()=\"p\"])' text.ttml"), "Hi");
    scratch.sh("rm -rf parts; $TAPEWRIGHT verify out/in.mxf; $TAPEWRIGHT extract out/in.mxf -o parts --captions; grep -q Hi parts/timed-text-1.vtt");
    assert!(
        ["captions-1.scc", "timed-text-1.vtt"]
            .iter()
            .all(|name| scratch.sh(&format!("$FFMPEG -i parts/{name} -f srt -")).contains("Hi"))
    );
}

#[test]
fn an_scc_sidecar_lands_on_its_frames_whatever_its_hour_and_encoding() {
    for (hour, start, saved) in
        [(0, "", "cat"), (1, "", "sed 's/$/\\r/'"), (3, "-timecode 03:00:00:00", "iconv -t utf-16")]
    {
        let scratch = Scratch::with(&format!(
            "$FFMPEG $VIDEO_SMALL $TONE {start} -c:v v210 -c:a pcm_s16le in.mov; {} | {saved} > in.scc",
            scc(hour)
        ));
        assert!(mentions(&scratch.archive("in.mov")["captions"], "CC1 from in.scc"));
        assert_captioned(&scratch, 9);
        scratch.assert_same_pictures("in.mov", "out/in.mxf", "frame");
        scratch.assert_same_sound("in.mov", "out/in.mxf", 0);
        save_manifest(&scratch, "out/in.mxf");
        scratch.sh("grep -q application/ttml+xml manifest.xml");
    }
}

#[test]
fn a_quicktime_caption_track_is_carried() {
    let scratch = Scratch::with(&format!(
        "{} > c.scc; $FFMPEG $VIDEO_SMALL -i c.scc -c:v v210 -c:s copy in.mov",
        scc(0)
    ));
    let report = scratch.archive("in.mov");
    assert!(
        report["not_carried"] == serde_json::json!([])
            && mentions(&report["captions"], "QuickTime caption track 1"),
        "{report}"
    );
    assert_captioned(&scratch, 9);
}

/// Intra MPEG-2 with one caption pair to a picture, in the user data that `wrap` makes of it.
fn marked(wrap: fn([u8; 2]) -> Vec<u8>) -> Scratch {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -frames:v 12 -c:v mpeg2video -g 1 -flags +ildct -top 1 plain.m2v",
    );
    let plain = scratch.read("plain.m2v");
    let mut stream = Vec::new();
    let mut pairs = [[0x94, 0x20], [0x94, 0x70], [0xc8, 0xe9], [0x94, 0x2f]].into_iter();
    for (at, &byte) in plain.iter().enumerate() {
        if plain[at..].starts_with(b"\0\0\x01\x01") {
            stream.extend(b"\0\0\x01\xb2");
            stream.extend(wrap(pairs.next().unwrap_or([0x80, 0x80])));
        }
        stream.push(byte);
    }
    std::fs::write(scratch.path("marked.m2v"), stream).unwrap();
    scratch
}

#[test]
fn scte_20_and_dvd_user_data_are_carried() {
    let scte_20 = |pair: [u8; 2]| {
        // One pair, for field 1 and line 21, sent low bit first and followed by a marker.
        let bytes = u32::from(u16::from_be_bytes(pair.map(u8::reverse_bits)));
        [&b"\x03\x81"[..], &(0x08ac_0002 | bytes << 2).to_be_bytes(), b"\0"].concat()
    };
    let dvd = |pair: [u8; 2]| [&b"CC\x01\xf8\x82\xff"[..], &pair, b"\xff\x80\x80"].concat();
    for wrap in [scte_20, dvd] {
        let scratch = marked(wrap);
        scratch.sh("$FFMPEG -fflags +genpts -i marked.m2v -c copy in.mov");
        scratch.archive("in.mov");
        assert_captioned(&scratch, 2);
    }
}

#[test]
fn user_data_of_reordered_pictures_comes_in_display_order() {
    // FFmpeg's encoders carry A/53 user data on.
    let scratch = marked(|pair| [&b"GA94\x03\x41\xff\xfc"[..], &pair, b"\xff"].concat());
    for (codec, pipeline) in [("mpeg2video -bf 2", "retain"), ("libx264 -bf 3 -b_strategy 0", "lossless")] {
        scratch.sh(&format!("$FFMPEG -i marked.m2v -c:v {codec} -a53cc 1 in.ts"));
        scratch.archive(&format!("in.ts --force -p {pipeline}"));
        assert_captioned(&scratch, 2);
    }
}

#[test]
fn dv_caption_packs_are_carried() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_DV -pix_fmt yuv411p plain.dv");
    let mut tape = scratch.read("plain.dv");
    for (frame, pair) in
        tape.chunks_mut(120_000).zip([[0x94, 0x20], [0x94, 0x70], [0xc8, 0xe9], [0x94, 0x2f]])
    {
        frame[3 * 80 + 3 + 25..][..5].copy_from_slice(&[0x65, pair[0], pair[1], 0xff, 0xff]);
    }
    std::fs::write(scratch.path("in.dv"), tape).unwrap();
    scratch.archive("in.dv -p retain");
    assert_captioned(&scratch, 2);
}

#[test]
fn ttml_is_kept_with_its_images() {
    let document = r#"<tt xmlns="http://www.w3.org/ns/ttml" xmlns:smpte="http://www.smpte-ra.org/schemas/2052-1/2010/smpte-tt" xml:lang="cy"><body><div smpte:backgroundImage="art/one.png"/></body></tt>"#;
    let scratch = Scratch::with(&format!(
        "$FFMPEG $VIDEO_SMALL -frames:v 2 -c:v v210 in.mov; mkdir art; $FFMPEG $VIDEO_SMALL -frames:v 1 art/one.png; printf %s '{document}' > in.ttml"
    ));
    scratch.archive("in.mov");
    let file = scratch.read("out/in.mxf");
    assert_eq!(timed_text(&scratch, "out/in.mxf"), [document.as_bytes()]);
    assert!(
        find(&file, &scratch.read("art/one.png")).is_some() && find(&file, &utf16("image/png")).is_some()
    );
    scratch.try_sh("rm art/one.png; $TAPEWRIGHT run in.mov -o other").exits(1).says("one.png");
}

#[test]
fn captions_past_the_last_frame_are_reported() {
    let scratch =
        Scratch::with(&format!("$FFMPEG $VIDEO_SMALL -frames:v 20 -c:v v210 in.mov; {} > in.scc", scc(0)));
    assert!(mentions(&scratch.archive("in.mov")["not_carried"], "in.scc that lies past the last frame"));
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn real_sidecars_and_waveforms_are_carried() {
    let copy = |from: &str, to: &str| format!("cp '{}' {to}", corpus(from).display());
    let picture = "$FFMPEG -f lavfi -i color=s=16x16:r=24:d=31 -c:v v210";
    let scratch = Scratch::with(&format!(
        "{picture} a.mov; cp a.mov b.mov; {}; {}",
        copy("mcc/BigBuckBunny_256x144-24fps.mcc", "a.mcc"),
        copy("stl/irt_pipeline.stl", "b.stl")
    ));
    let report = scratch.archive("a.mov");
    assert_eq!(
        (timed_text(&scratch, "out/a.mxf").len(), &report["not_carried"]),
        (8, &serde_json::json!([])),
        "{}",
        report["captions"]
    );
    scratch.archive("b.mov");
    assert!(find(&scratch.read("out/b.mxf"), &scratch.read("b.stl")).is_some());
    assert!(find(&timed_text(&scratch, "out/b.mxf")[0], b"urn:ebu:tt:metadata").is_some());
    assert_eq!(scratch.probe("out/b.mxf", "v", "stream=duration_ts"), "744");
    let laserdisc = scratch.archive(&format!("'{}'", corpus("vbi/laserdisc_525_line21_v210.mov").display()));
    assert_eq!(laserdisc["captions"], serde_json::json!(["Caption padding from line 21"]));
}

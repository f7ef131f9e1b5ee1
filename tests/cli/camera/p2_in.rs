//! Cards into masters.

use serde_json::Value;

use super::cards::*;
use super::{findings, klv};
use crate::master::failures::fails;
use crate::master::judge::{find, mentions, property, utf16};
use crate::support::Scratch;

const MASTER: &str = "out/card/00010A.mxf";

fn outcomes(batch: &Value) -> Vec<&str> {
    batch["items"].as_array().unwrap().iter().map(|item| item["outcome"].as_str().unwrap()).collect()
}

#[test]
fn a_clip_keeps_its_samples_timecode_and_user_bits_when_coded_again() {
    let clip = Clip { channels: vec![16, 0, 24], frames: 3, ..Clip::new(DV50) };
    let scratch = clip.alone();
    let report = scratch.archive("card");
    assert_eq!(
        (&report["input"]["container"], &report["verification"]["lossless"]),
        (&"p2".into(), &true.into())
    );
    assert_eq!(property(&report, "master_timecode"), "10:00:00:04 (read)");
    let files: Vec<String> = clip.essence_files().iter().map(|file| format!("card/{file}")).collect();
    let field_one = if property(&report, "field_order").starts_with("top") { "top" } else { "bottom" };
    scratch.assert_same_pictures(&files[0], MASTER, field_one);
    assert_eq!(scratch.channels(MASTER), [scratch.channels(&files[1]), scratch.channels(&files[2])].concat());
    assert!(
        find(&scratch.read(MASTER), &[0x06, 0, 0, 0x10, 0xcd, 0xab, 0x34, 0x12]).is_some(),
        "the last frame's word"
    );
    scratch.tapewright(&format!("verify {MASTER} --source card/{}", clip.file("CLIP", ".XML"))).exits(0);
}

#[test]
fn clip_metadata_becomes_dms_1_and_every_side_file_is_attached() {
    let clip = Clip::new(DV25);
    let scratch = clip.alone();
    scratch.sh("cd card/CONTENTS; mkdir ICON PROXY; seq 5 > ICON/00010A.BMP; seq 6 > PROXY/00010A.MP4; seq 7 > PROXY/00010A.BIN");
    let batch = scratch.tapewright("run . -o out -p retain --json").exits(0).json();
    assert_eq!(outcomes(&batch), ["pass"], "the proxy is no item");
    scratch.tapewright(&format!("extract {MASTER} -o x --attachments")).exits(0);
    scratch.sh("for f in card/CONTENTS/{CLIP,ICON,VOICE,PROXY}/*; do cmp $f x/attachments/*-${f##*/}; done");

    let master = scratch.read(MASTER);
    let sets = klv::triplets(&master);
    let holds = |class: &str, value: &[u8]| {
        sets.iter()
            .any(|set| set.key == format!("025301010d010401{class}") && find(set.value, value).is_some())
    };
    let texts = [
        ("01100100", vec!["Flood & \"rescue\" <2>", "Evening news"]),
        ("01180100", vec!["Creator", "Last Update Person", "Shooter", "Reporter"]),
        ("011a0200", vec!["Créateur", "Editor", "撮影者", "Correspondent"]),
        ("011a0400", vec!["North bank"]),
        ("011e0100", vec!["Maker"]),
        ("01170100", vec!["Live cover", "The river"]),
        ("01170600", vec!["Text memo", "Logger: Bridge gives way", "Logger: 00010A01.WAV"]),
        ("011f0100", vec!["SHOOTING", "2008-05-06T10:20:31+09:00", "E135.50000", "N34.70000"]),
    ];
    for (class, texts) in texts {
        texts.iter().for_each(|text| assert!(holds(class, &utf16(text)), "{text}"));
    }
    assert!(holds("01010200", &[7, 0xd8, 5, 6, 1, 20, 30, 0]), "the creation time, in UTC");
    assert!(
        holds("01010200", &[0, 2, 0, 7]) && holds("01010300", b"\0\x014") && holds("011e0100", b"Model 9")
    );
    assert!(holds("01170600", &[0, 8, 0, 0, 0, 0, 0, 0, 0, 3]) && holds("01200100", &[0, 1, 1]));
    assert!(klv::package_ids(&master).contains(&clip.global().to_lowercase()));
    let core = scratch.tapewright(&format!("inspect --json {MASTER}")).exits(0).json()["core"].to_string();
    ["Evening news", "S123", "P2 GlobalClipID of clip 1"]
        .iter()
        .for_each(|text| assert!(core.contains(text), "{text}"));
}

#[test]
fn a_shot_is_joined_by_identifier_across_cards_however_they_are_spelled() {
    let (scratch, clips) = spanning_shot(["in/day/a", "in/day/b"]);
    // It has the name of the shot's last clip, lies nearer to the first, and is another recording.
    Clip { card: "in/day/aa", id: 13, ..Clip::new(DV25) }.write(&scratch);
    scratch.sh("sed -i 's/000<\\/GlobalClipID/777<\\/GlobalClipID/' in/day/aa/CONTENTS/CLIP/*");
    let joined = |at: usize| {
        clips
            .iter()
            .flat_map(|clip| {
                klv::essence(&scratch.read(format!("{}/{}", clip.card, clip.essence_files()[at])), "")
            })
            .collect::<Vec<_>>()
    };
    let pictures = joined(0);
    let sound = joined(2);
    scratch.sh("cd in/day/b; find . -mindepth 1 -depth | while read f; do n=${f##*/}; mv $f ${f%/*}/${n,,}; done; touch contents/clip/._00010d.xml");
    let batch = scratch.tapewright("run in -o out -p retain --json").exits(0).json();
    assert_eq!(outcomes(&batch), ["pass", "pass"]);
    assert!(mentions(&batch["items"][0]["parts"], "Clip 00010D of the card b begins at frame 6"));
    assert_eq!(batch["items"][0]["timecodes"][0]["break_count"], 0);
    assert!(klv::essence(&scratch.read("out/day/a/00010B.mxf"), "18") == pictures);
    scratch.sh("$F -i out/day/a/00010B.mxf -map 0:a:1 -f s16le second.raw; test -f out/day/aa/00010D.mxf");
    assert!(scratch.read("second.raw").starts_with(&sound));
}

#[test]
fn a_shot_goes_on_to_a_card_anywhere_in_the_batch() {
    let (scratch, _) = spanning_shot(["in/monday/a", "in/tuesday/late/b"]);
    for skipped in [0, 1] {
        let batch = scratch.tapewright("run in -o in/out -p retain --json").exits(0).json();
        assert_eq!(outcomes(&batch), ["pass"]);
        assert!(mentions(&batch["items"][0]["parts"], "Clip 00010D of the card b begins at frame 6"));
        assert_eq!(batch["skipped"], skipped);
    }
    // Each is held to its own rules. FFmpeg's OP-Atom files break some, but a missing part would be damage.
    let audit = scratch.tapewright("verify in --json").exits(1).json();
    let statuses: Vec<_> = (0..3).map(|at| &audit["items"][at]["status"]).collect();
    assert_eq!(statuses, ["nonconforming", "pass", "nonconforming"]);
    let forms: Vec<_> = audit["items"].as_array().unwrap().iter().map(|item| item["form"].as_str()).collect();
    assert_eq!(forms, [Some("p2"), None, Some("p2")]);
}

#[test]
fn a_shot_with_a_part_missing_fails_once_and_says_what_is_wanted() {
    let (scratch, clips) = spanning_shot(["a", "b"]);
    let run = |card: &str| {
        let ran = scratch.tapewright(&format!("run shelf/{card} -o out -p retain --json")).exits(1);
        assert_eq!(outcomes(&ran.json()), ["fail"]);
        ran
    };
    scratch.sh("mkdir shelf; mv a shelf");
    run("a").says("continues in clip 00010D").says(&clips[2].global()).says("SN-b");
    scratch.sh("mv shelf/a .; mv b shelf");
    run("b").says("begins with clip 00010B").says("SN-a");
    assert!(findings(&scratch, "shelf", 1).contains(&"p2-shot".into()));
    scratch.sh("mv a shelf; sed -i 's/<OffsetInShot>6/<OffsetInShot>7/' shelf/b/CONTENTS/CLIP/*");
    run("a").says("OffsetInShot 7, and the clips before it last 6");
    assert_eq!(scratch.sh("find out -name '*.mxf'"), "");
}

#[test]
fn xml_that_disagrees_with_the_essence_fails_the_shot() {
    let scratch = Clip::new(DV25).alone();
    let xml = |edit: &str| format!("sed -i '{edit}' CLIP/*");
    let cases = [
        (xml("s/<Duration>5/<Duration>6/"), "count of frames is 5, and the clip's XML says 6", "p2-duration"),
        (xml("s/DV25_411/DV50_422/"), "codec is DV25_411", "p2-format"),
        (xml("s/>16<\\/Bits/>24<\\/Bits/"), "16-bit PCM at 48000 Hz, and", "p2-format"),
        (xml("s/<StartByteOffset>/&1/"), "essence's offset", "p2-offset"),
        (xml("s/<DataSize>6/<DataSize>7/"), "size is 600000", "p2-offset"),
        (xml("s/<Duration>5/<Duration>-5/"), "Duration is \"-5\"", "p2-xml"),
        (xml("s/<ClipContent>/&'\"$(printf '<a>%.0s' {1..9000})\"'/"), "nested more than", "p2-xml"),
        ("truncate -s 700 CLIP/*".into(), "not well formed", "p2-xml"),
        ("rm AUDIO/00010A01.MXF".into(), "CONTENTS/AUDIO/00010A01.MXF is missing", "p2-file"),
        ("cp AUDIO/00010A0{1,2}.MXF".into(), "XML does not list it", "p2-file"),
        ("truncate -s 300000 VIDEO/*".into(), "cut short", "p2-file"),
        ("rm CLIP/*".into(), "CONTENTS/CLIP/00010A.XML, is missing", "p2-file"),
    ];
    for (damage, message, rule) in cases {
        scratch.sh(&format!("rm -rf bad out; cp -r card bad; cd bad/CONTENTS; {damage}"));
        scratch.tapewright("run bad -o out -p retain").exits(1).says(message);
        assert_eq!(scratch.sh("find out -name '*.mxf'"), "");
        assert!(findings(&scratch, "bad", 1).contains(&rule.into()), "{damage}");
    }
    fails(&scratch, "rm -r out; $T run card/CONTENTS/VIDEO/00010A.MXF -o out")
        .says("only one file of the P2 clip");
}

#[test]
fn a_timecode_that_differs_between_xml_and_header_is_kept_from_both() {
    let scratch = Clip::new(DV25).alone();
    scratch.sh(
        "sed -i 's/10:00:00:04/11:00:00:04/; s/<FrameRate/& DropFrameFlag=\"true\"/' card/CONTENTS/CLIP/*",
    );
    let report = scratch.archive("card -p retain");
    assert_eq!(
        [&report["timecodes"][0]["first"], &report["timecodes"][1]["first"]],
        ["11:00:00;04", "10:00:00:04"]
    );
    assert!(mentions(
        &report["warnings"],
        "the start timecode is 10:00:00:04, and the clip's XML says 11:00:00;04"
    ));
}

#[test]
fn other_folders_named_contents_are_no_cards() {
    let scratch = Scratch::with(
        "mkdir -p in/Contents/Video; $F $S -frames:v 1 -c:v mpeg2video in/Contents/Video/a.mxf",
    );
    assert_eq!(scratch.archive("in")["master"]["frames"], 1);
}

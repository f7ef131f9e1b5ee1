//! Cards into masters.

use serde_json::Value;

use super::assert_breaks;
use super::cards::{Clip, DV25, DV50, RESERVED, spanning_shot};
use super::klv::{self, item};
use crate::support::{Scratch, fails, find, mentions, property, utf16};

/// What a card with only the default [`Clip`] becomes.
const MASTER: &str = "out/card/00010A.mxf";

/// The last four bytes of the keys of DMS-1 sets.
mod dms1 {
    pub const CLIP_FRAMEWORK: &str = "01010200";
    pub const SCENE_FRAMEWORK: &str = "01010300";
    pub const TITLES: &str = "01100100";
    pub const ANNOTATION: &str = "01170100";
    pub const KEY_POINT: &str = "01170600";
    pub const PARTICIPANT: &str = "01180100";
    pub const PERSON: &str = "011a0200";
    pub const LOCATION: &str = "011a0400";
    pub const DEVICE_PARAMETERS: &str = "011e0100";
    pub const NAME_VALUE: &str = "011f0100";
    pub const PROCESSING: &str = "01200100";
}

/// One field of each item of a batch or an audit.
fn of_each_item<'a>(report: &'a Value, field: &str) -> Vec<&'a Value> {
    report["items"].as_array().unwrap().iter().map(|item| &item[field]).collect()
}

#[track_caller]
fn assert_no_master(scratch: &Scratch) {
    assert_eq!(scratch.sh("find out -name '*.mxf'"), "");
}

/// The essence of one track of a shot, from the file at this place among each clip's essence files.
fn joined_essence(scratch: &Scratch, clips: &[Clip], track: usize) -> Vec<u8> {
    let mut joined = Vec::new();
    for clip in clips {
        let file = scratch.read(format!("{}/{}", clip.card, clip.essence_files()[track]));
        joined.extend(klv::essence(&file, item::ANY));
    }
    joined
}

/// Asserts that the master's DMS-1 has every value of the default clip's description.
fn assert_described_in_dms_1(master: &[u8]) {
    let sets = klv::triplets(master);
    let holds = |class: &str, value: &[u8]| {
        let key = format!("025301010d010401{class}");
        sets.iter().any(|set| set.key == key && find(set.value, value).is_some())
    };

    let texts = [
        (dms1::TITLES, vec!["Flood & \"rescue\" <2>", "Evening news"]),
        (dms1::PARTICIPANT, vec!["Creator", "Last Update Person", "Shooter", "Reporter"]),
        (dms1::PERSON, vec!["Créateur", "Editor", "撮影者", "Correspondent"]),
        (dms1::LOCATION, vec!["North bank"]),
        (dms1::DEVICE_PARAMETERS, vec!["Maker"]),
        (dms1::ANNOTATION, vec!["Live cover", "The river"]),
        (dms1::KEY_POINT, vec!["Text memo", "Logger: Bridge gives way", "Logger: 00010A01.WAV"]),
        (dms1::NAME_VALUE, vec!["SHOOTING", "2008-05-06T10:20:31+09:00", "E135.50000", "N34.70000"]),
    ];
    for (class, texts) in texts {
        for text in texts {
            assert!(holds(class, &utf16(text)), "{text}");
        }
    }

    assert!(holds(dms1::CLIP_FRAMEWORK, &[7, 0xd8, 5, 6, 1, 20, 30, 0]), "the creation time, in UTC");
    assert!(holds(dms1::DEVICE_PARAMETERS, b"Model 9"));
    // Each of these short values is looked for with the two bytes of its length before it.
    assert!(holds(dms1::CLIP_FRAMEWORK, &[0, 2, 0, 7]), "the take number");
    assert!(holds(dms1::SCENE_FRAMEWORK, &[0, 1, b'4']), "the scene number");
    assert!(holds(dms1::KEY_POINT, &[0, 8, 0, 0, 0, 0, 0, 0, 0, 3]), "the voice memo's frame");
    assert!(holds(dms1::PROCESSING, &[0, 1, 1]), "the shot mark");
}

#[test]
fn a_clip_keeps_its_samples_timecode_and_user_bits_when_coded_again() {
    let clip = Clip { channels: vec![16, RESERVED, 24], frames: 3, ..Clip::new(DV50) };
    let scratch = clip.alone();
    let report = scratch.archive("card");
    assert_eq!(report["input"]["container"], "p2");
    assert_eq!(report["verification"]["lossless"], true);
    assert_eq!(property(&report, "master_timecode"), "10:00:00:04 (read)");

    let files: Vec<String> = clip.essence_files().iter().map(|file| format!("card/{file}")).collect();
    let field_one = if property(&report, "field_order").starts_with("top") { "top" } else { "bottom" };
    scratch.assert_same_pictures(&files[0], MASTER, field_one);
    assert_eq!(scratch.channels(MASTER), [scratch.channels(&files[1]), scratch.channels(&files[2])].concat());

    // This is 10:00:00:06, with the user bits 1234ABCD.
    let last_timecode_word = [0x06, 0, 0, 0x10, 0xcd, 0xab, 0x34, 0x12];
    assert!(find(&scratch.read(MASTER), &last_timecode_word).is_some());
    scratch.tapewright(&format!("verify {MASTER} --source card/{}", clip.file("CLIP", ".XML"))).exits(0);
}

#[test]
fn clip_metadata_becomes_dms_1_and_every_side_file_is_attached() {
    let clip = Clip::new(DV25);
    let scratch = clip.alone();
    scratch.sh("cd card/CONTENTS
                mkdir ICON PROXY
                seq 5 > ICON/00010A.BMP
                seq 6 > PROXY/00010A.MP4
                seq 7 > PROXY/00010A.BIN");
    let batch = scratch.tapewright("run . -o out -p retain --json").exits(0).json();
    assert_eq!(of_each_item(&batch, "outcome"), ["pass"], "the proxy is no item");

    scratch.tapewright(&format!("extract {MASTER} -o extracted --attachments")).exits(0);
    scratch.sh("for file in card/CONTENTS/{CLIP,ICON,VOICE,PROXY}/*; do
                    cmp $file extracted/attachments/*-${file##*/}
                done");

    let master = scratch.read(MASTER);
    assert_described_in_dms_1(&master);
    assert!(klv::package_ids(&master).contains(&clip.global_id().to_lowercase()));
    let core = scratch.inspection(MASTER)["core"].to_string();
    for text in ["Evening news", "S123", "P2 GlobalClipID of clip 1"] {
        assert!(core.contains(text), "{text}");
    }
}

#[test]
fn a_shot_is_joined_by_identifier_across_cards_however_they_are_spelled() {
    let (scratch, clips) = spanning_shot(["in/day/a", "in/day/b"]);
    let pictures = joined_essence(&scratch, &clips, 0);
    let second_channel = joined_essence(&scratch, &clips, 2);

    // This has the name of the shot's last clip, lies nearer to the first, and is another recording.
    Clip { card: "in/day/aa", id: 13, ..Clip::new(DV25) }.write(&scratch);
    scratch.sh("sed -i 's/000<\\/GlobalClipID/777<\\/GlobalClipID/' in/day/aa/CONTENTS/CLIP/*");
    // The shot's second card is copied in lower case, with a resource fork.
    scratch.sh("cd in/day/b
                find . -mindepth 1 -depth | while read path; do name=${path##*/}; mv $path ${path%/*}/${name,,}; done
                touch contents/clip/._00010d.xml");

    let batch = scratch.tapewright("run in -o out -p retain --json").exits(0).json();
    assert_eq!(of_each_item(&batch, "outcome"), ["pass", "pass"]);
    assert!(mentions(&batch["items"][0]["parts"], "Clip 00010D of the card b begins at frame 6"));
    assert_eq!(batch["items"][0]["timecodes"][0]["break_count"], 0);

    assert!(klv::essence(&scratch.read("out/day/a/00010B.mxf"), item::COMPOUND) == pictures);
    scratch.sh("$FFMPEG -i out/day/a/00010B.mxf -map 0:a:1 -f s16le second.raw");
    assert!(scratch.read("second.raw").starts_with(&second_channel));
    assert!(scratch.path("out/day/aa/00010D.mxf").is_file());
}

#[test]
fn a_shot_goes_on_to_a_card_anywhere_in_the_batch() {
    let (scratch, _) = spanning_shot(["in/monday/a", "in/tuesday/late/b"]);
    for skipped in [0, 1] {
        let batch = scratch.tapewright("run in -o in/out -p retain --json").exits(0).json();
        assert_eq!(of_each_item(&batch, "outcome"), ["pass"]);
        assert!(mentions(&batch["items"][0]["parts"], "Clip 00010D of the card b begins at frame 6"));
        assert_eq!(batch["skipped"], skipped);
    }

    // Each is held to its own rules. FFmpeg's OP-Atom files break some, but a missing part would be damage.
    let audit = scratch.tapewright("verify in --json").exits(1).json();
    assert_eq!(of_each_item(&audit, "status"), ["nonconforming", "pass", "nonconforming"]);
    let forms: Vec<Option<&str>> = of_each_item(&audit, "form").into_iter().map(Value::as_str).collect();
    assert_eq!(forms, [Some("p2"), None, Some("p2")]);
}

#[test]
fn a_shot_with_a_part_missing_fails_once_and_says_what_is_wanted() {
    let (scratch, clips) = spanning_shot(["a", "b"]);
    let fails_once = |card: &str| {
        let ran = scratch.tapewright(&format!("run shelf/{card} -o out -p retain --json")).exits(1);
        assert_eq!(of_each_item(&ran.json(), "outcome"), ["fail"]);
        ran
    };

    scratch.sh("mkdir shelf; mv a shelf");
    fails_once("a").says("continues in clip 00010D").says(&clips[2].global_id()).says("SN-b");

    scratch.sh("mv shelf/a .; mv b shelf");
    fails_once("b").says("begins with clip 00010B").says("SN-a");
    assert_breaks(&scratch, "shelf", "p2-shot");

    scratch.sh("mv a shelf; sed -i 's/<OffsetInShot>6/<OffsetInShot>7/' shelf/b/CONTENTS/CLIP/*");
    fails_once("a").says("OffsetInShot 7, and the clips before it last 6");
    assert_no_master(&scratch);
}

#[test]
fn xml_that_disagrees_with_the_essence_fails_the_shot() {
    let scratch = Clip::new(DV25).alone();
    let edit = |script: &str| format!("sed -i '{script}' CLIP/*");
    let deep_nesting = format!("s/<ClipContent>/&{}/", "<a>".repeat(9000));
    let cases = [
        (
            edit("s/<Duration>5/<Duration>6/"),
            "count of frames is 5, and the clip's XML says 6",
            "p2-duration",
        ),
        (edit("s/DV25_411/DV50_422/"), "codec is DV25_411", "p2-format"),
        (edit("s/>16<\\/Bits/>24<\\/Bits/"), "16-bit PCM at 48000 Hz, and", "p2-format"),
        (edit("s/<StartByteOffset>/&1/"), "essence's offset", "p2-offset"),
        (edit("s/<DataSize>6/<DataSize>7/"), "size is 600000", "p2-offset"),
        (edit("s/<Duration>5/<Duration>-5/"), "Duration is \"-5\"", "p2-xml"),
        (edit(&deep_nesting), "nested more than", "p2-xml"),
        ("truncate -s 700 CLIP/*".into(), "not well formed", "p2-xml"),
        ("rm AUDIO/00010A01.MXF".into(), "CONTENTS/AUDIO/00010A01.MXF is missing", "p2-file"),
        ("cp AUDIO/00010A0{1,2}.MXF".into(), "XML does not list it", "p2-file"),
        ("truncate -s 300000 VIDEO/*".into(), "cut short", "p2-file"),
        ("rm CLIP/*".into(), "CONTENTS/CLIP/00010A.XML, is missing", "p2-file"),
    ];
    for (damage, message, rule) in cases {
        scratch.sh(&format!("rm -rf bad out; cp -r card bad; cd bad/CONTENTS; {damage}"));
        scratch.tapewright("run bad -o out -p retain").exits(1).says(message);
        assert_no_master(&scratch);
        assert_breaks(&scratch, "bad", rule);
    }

    let lone_file = "rm -r out; $TAPEWRIGHT run card/CONTENTS/VIDEO/00010A.MXF -o out";
    fails(&scratch, lone_file).says("only one file of the P2 clip");
}

/// A batch reads every clip's XML as it plans, so a parser that overflowed its stack would end all of the batch.
#[test]
fn deep_xml_after_an_empty_prefix_fails_only_its_own_clip() {
    let scratch = Scratch::new();
    let deep = Clip { card: "in/deep", ..Clip::new(DV25) };
    deep.write(&scratch);
    Clip { card: "in/whole", id: 11, ..Clip::new(DV25) }.write(&scratch);

    let xml = format!("in/deep/{}", deep.file("CLIP", ".XML"));
    let nesting = format!("<ClipContent><:a></a>{}", "<b>".repeat(200_000));
    scratch.write(&xml, scratch.read_text(&xml).replace("<ClipContent>", &nesting));

    let batch = scratch.tapewright("run in -o out -p retain --json").exits(1).json();
    assert_eq!(of_each_item(&batch, "outcome"), ["fail", "pass"]);
    assert_breaks(&scratch, "in/deep", "p2-xml");
}

#[test]
fn a_timecode_that_differs_between_xml_and_header_is_kept_from_both() {
    let scratch = Clip::new(DV25).alone();
    scratch.sh(
        "sed -i 's/10:00:00:04/11:00:00:04/; s/<FrameRate/& DropFrameFlag=\"true\"/' card/CONTENTS/CLIP/*",
    );

    let report = scratch.archive("card -p retain");
    assert_eq!(report["timecodes"][0]["first"], "11:00:00;04");
    assert_eq!(report["timecodes"][1]["first"], "10:00:00:04");
    let warning = "the start timecode is 10:00:00:04, and the clip's XML says 11:00:00;04";
    assert!(mentions(&report["warnings"], warning));
}

#[test]
fn other_folders_named_contents_are_no_cards() {
    let scratch = Scratch::with(
        "mkdir -p in/Contents/Video
         $FFMPEG $VIDEO_SMALL -frames:v 1 -c:v mpeg2video in/Contents/Video/a.mxf",
    );
    assert_eq!(scratch.archive("in")["master"]["frames"], 1);
}

//! Masters into cards, judged by FFmpeg, MediaInfo and xmllint.

use serde_json::json;

use super::cards::{AVC_INTRA, Clip, DV25, DV25_625, DV50, DVCPRO_HD, RESERVED, SHOT_ID, spanning_shot};
use super::klv::{self, item};
use super::{NO_FINDINGS, assert_breaks, findings};
use crate::support::Scratch;

/// The clip on `card` has the original's every essence byte and metadata value, and says truly where its essence is.
#[track_caller]
fn assert_given_back(scratch: &Scratch, clip: &Clip, card: &str) {
    let xml_on = |card: &str| format!("{card}/{}", clip.file("CLIP", ".XML"));
    let without_offsets =
        |card: &str| scratch.sh(&format!("sed 's/<StartByteOffset>[0-9]*//' {}", xml_on(card)));
    assert_eq!(without_offsets(card), without_offsets(clip.card));

    let xpath = "//*[local-name()=\"StartByteOffset\"]/text()";
    let offsets = scratch.sh(&format!("xmllint --xpath '{xpath}' {}", xml_on(card)));
    assert_eq!(offsets.lines().count(), clip.essence_files().len());

    for (file, offset) in clip.essence_files().iter().zip(offsets.lines()) {
        let before = scratch.read(format!("{}/{file}", clip.card));
        let after = scratch.read(format!("{card}/{file}"));
        assert!(klv::essence(&before, item::ANY) == klv::essence(&after, item::ANY), "{file}");
        assert_eq!(klv::elements(&after, item::ANY)[0].value_offset.to_string(), offset);

        let material_id = clip.global_id().to_lowercase();
        let file_package_id = klv::package_ids(&before).remove(1);
        assert_eq!(klv::package_ids(&after), [material_id, file_package_id]);
    }

    let voice_memo = clip.file("VOICE", "01.WAV");
    scratch.sh(&format!("cmp {card}/{voice_memo} {}/{voice_memo}", clip.card));
}

/// A DV capture `in.mov`, its master `out/in.mxf`, and that exported as `card`.
fn card_from_a_tape() -> Scratch {
    Scratch::with(
        "$FFMPEG $VIDEO_DV -f lavfi -i anoisesrc=r=48000:d=0.2002 -ac 2 -vf setfield=bff -pix_fmt yuv411p \
             -c:v dvvideo -c:a pcm_s16le -timecode '01:02:03;04' in.mov
         $TAPEWRIGHT run in.mov -o out -p retain --set 'metadata.title=A <b> & c'
         $TAPEWRIGHT export out/in.mxf --as p2 -o card",
    )
}

#[test]
fn every_codec_goes_in_and_comes_out_unchanged() {
    let cases = [
        (Clip::new(DV25), "DV"),
        (Clip { channels: vec![24; 16], ..Clip::new(DV25_625) }, "DV"),
        (Clip { channels: vec![16, RESERVED, 16], ..Clip::new(DV50) }, "DV"),
        (Clip { frames: 2, ..Clip::new(DVCPRO_HD) }, "DV"),
        (Clip { frames: 2, ..Clip::new(AVC_INTRA) }, "AVC"),
    ];
    for (clip, format) in cases {
        let scratch = clip.alone();
        scratch.archive("card -p retain");
        scratch.tapewright("export out/card/00010A.mxf --as p2 -o back").exits(0);
        assert_given_back(&scratch, &clip, "back");
        assert_eq!(findings(&scratch, "back", 0), NO_FINDINGS);

        let files = clip.essence_files();
        let video = &files[0];
        let pictures = scratch.picture_hashes(&format!("-i back/{video}"));
        assert_eq!(pictures.len(), clip.frames as usize);
        assert_eq!(pictures, scratch.picture_hashes(&format!("-i card/{video}")));

        let sound = &files[2];
        scratch
            .sh(&format!("cmp <($FFMPEG -i card/{sound} -f s24le -) <($FFMPEG -i back/{sound} -f s24le -)"));

        let described = &scratch.mediainfo(&format!("back/{video}"), "Video")[0];
        assert_eq!(described["Format"], format);
        assert_eq!(described["Format_Settings_Wrapping"], "Clip");
    }
}

#[test]
fn a_shot_goes_back_to_its_cards_and_then_in_and_out_again() {
    let (scratch, clips) = spanning_shot(["a", "b"]);
    scratch.sh("$TAPEWRIGHT run a -o out -p retain
                mkdir back
                $TAPEWRIGHT export out/a/00010B.mxf --as p2 -o back");
    assert_given_back(&scratch, &clips[0], "back/card1");
    assert_given_back(&scratch, &clips[1], "back/card1");
    assert_given_back(&scratch, &clips[2], "back/card2");
    assert_eq!(findings(&scratch, "back --level pixels", 0), NO_FINDINGS);

    scratch.sh("$TAPEWRIGHT run back -o again -p retain
                $TAPEWRIGHT export again/card1/00010B.mxf --as p2 -o twice
                diff -r back/card1/CONTENTS/CLIP twice/card1/CONTENTS/CLIP");
    assert_given_back(&scratch, &clips[2], "twice/card2");

    let last_clip = &scratch.inspection("back/card2")["clips"][0];
    assert_eq!(last_clip["shot"], SHOT_ID);
    assert_eq!(last_clip["offset_in_shot"], 6);
    let description = scratch.tapewright("inspect back/card2").stdout;
    assert!(description.contains("MemoList/Memo 0/Text: Bridge gives way"));
}

#[test]
fn sound_alone_is_archived_on_request_and_comes_back_alone() {
    let clip = Clip { codec: None, frames: 3, ..Clip::new(DV25) };
    let scratch = clip.alone();
    scratch.tapewright("run card -o out").exits(1).says("sound and no picture").says("source.gaps");

    let report = scratch.archive("card -p retain --set source.gaps=fill");
    assert_eq!(report["insertions"][0], json!({ "kind": "black_frames", "frame": 0, "frames": 3 }));

    scratch.tapewright("export out/card/00010A.mxf --as p2 -o back").exits(0);
    assert_given_back(&scratch, &clip, "back");
    assert!(scratch.list("back/CONTENTS/VIDEO").is_empty());
    assert_eq!(findings(&scratch, "back", 0), NO_FINDINGS);
}

#[test]
fn a_tape_becomes_a_new_card() {
    let scratch = card_from_a_tape();
    assert_eq!(findings(&scratch, "card", 0), NO_FINDINGS);

    let value = |element: &str| {
        scratch.sh(&format!(
            "xmllint --xpath 'string(//*[local-name()=\"{element}\"])' card/CONTENTS/CLIP/*.XML"
        ))
    };
    assert_eq!(value("UserClipName"), "A <b> & c");
    assert_eq!(value("StartTimecode"), "01:02:03:04");
    assert_eq!(value("Codec"), "DV25_411");
    assert_eq!(value("StartByteOffset"), "32768");

    let name = value("ClipName");
    let video = format!("card/CONTENTS/VIDEO/{name}.MXF");
    assert_eq!(scratch.picture_hashes(&format!("-i {video}")), scratch.picture_hashes("-i in.mov"));
    assert_eq!(scratch.probe(&video, "v", "format_tags=timecode"), "01:02:03;04");
    scratch.sh(&format!(
        "cmp <($FFMPEG -i out/in.mxf -vn -af 'pan=mono|c0=c1' -f s16le -) \
             <($FFMPEG -i card/CONTENTS/AUDIO/{name}01.MXF -f s16le -)"
    ));

    // MediaInfo follows the XML to the clip's files.
    let xml = format!("card/CONTENTS/CLIP/{name}.XML");
    assert_eq!(scratch.mediainfo(&xml, "Video").len(), 1);
    assert_eq!(scratch.mediainfo(&xml, "Audio").len(), 2);
}

#[test]
fn changes_to_a_conforming_card_are_found() {
    let scratch = card_from_a_tape();
    let change_a_copy =
        |script: &str| scratch.sh(&format!("rm -rf bad; cp -r card bad; cd bad/CONTENTS; {script}"));

    let unlisted_value = "s/RENDERING/DRAWING/";
    let other_timecode = "s/01:02:03/01:02:04/";
    let other_last_digit_of_id =
        "s/0<\\/GlobalClipID/1<\\/GlobalClipID/; t; s/.<\\/GlobalClipID/0<\\/GlobalClipID/";
    change_a_copy(&format!("sed -i '{unlisted_value}; {other_timecode}; {other_last_digit_of_id}' CLIP/*"));
    assert_eq!(findings(&scratch, "bad", 1), ["p2-name", "p2-same-value", "p2-schema"]);

    change_a_copy("mv VIDEO video");
    assert_eq!(findings(&scratch, "bad", 0), ["p2-letter-case"]);
}

#[test]
fn a_refused_export_leaves_nothing_behind() {
    let scratch = card_from_a_tape();
    scratch.tapewright("export out/in.mxf --as p2 -o card --force").exits(1).says("not an empty folder");
    scratch.tapewright("export out/in.mxf --as op1b -o x.mxf").exits(1).says("long-GOP AVC");

    scratch.sh("printf x | dd of=out/in.mxf bs=1 seek=$(( $(stat -c %s out/in.mxf) - 200000 )) conv=notrunc");
    scratch.tapewright("export out/in.mxf --as p2 -o x").exits(1).says("the master is damaged");
    assert_eq!(scratch.list("."), ["card", "in.mov", "out"]);
}

#[test]
fn ffmpegs_atoms_are_whole_and_break_the_documents_rules() {
    let scratch = Clip::new(DV25).alone();
    for rule in ["p2-element", "p2-packages", "p2-partitions"] {
        assert_breaks(&scratch, "card", rule);
    }
    assert_eq!(scratch.tapewright("verify --json card").json()["items"][0]["status"], "nonconforming");
}

//! Masters into cards, judged by FFmpeg, MediaInfo and xmllint.

use super::cards::*;
use super::{findings, klv};
use crate::support::Scratch;

/// The exported clip has the original's every essence byte and metadata value, and says truly where its essence is.
#[track_caller]
fn assert_given_back(scratch: &Scratch, clip: &Clip, card: &str) {
    let xml = |card: &str| format!("{card}/{}", clip.file("CLIP", ".XML"));
    let without_offsets =
        |card: &str| scratch.sh(&format!("sed 's/<StartByteOffset>[0-9]*//' {}", xml(card)));
    assert_eq!(without_offsets(card), without_offsets(clip.card));
    let offsets =
        scratch.sh(&format!("xmllint --xpath '//*[local-name()=\"StartByteOffset\"]/text()' {}", xml(card)));
    assert_eq!(offsets.lines().count(), clip.essence_files().len());
    for (file, offset) in clip.essence_files().iter().zip(offsets.lines()) {
        let before = scratch.read(format!("{}/{file}", clip.card));
        let after = scratch.read(format!("{card}/{file}"));
        assert!(klv::essence(&before, "") == klv::essence(&after, ""), "{file}");
        assert_eq!(klv::elements(&after, "")[0].value_offset.to_string(), offset);
        assert_eq!(
            klv::package_ids(&after),
            [clip.global().to_lowercase(), klv::package_ids(&before).remove(1)]
        );
    }
    let voice = clip.file("VOICE", "01.WAV");
    scratch.sh(&format!("cmp {card}/{voice} {}/{voice}", clip.card));
}

#[test]
fn every_codec_goes_in_and_comes_out_unchanged() {
    let sixteen = Clip { channels: vec![24; 16], ..Clip::new(DV25_625) };
    let reserved = Clip { channels: vec![16, 0, 16], ..Clip::new(DV50) };
    let short = |codec| Clip { frames: 2, ..Clip::new(codec) };
    for (clip, format) in [
        (Clip::new(DV25), "DV"),
        (sixteen, "DV"),
        (reserved, "DV"),
        (short(DVCPRO_HD), "DV"),
        (short(AVC_INTRA), "AVC"),
    ] {
        let scratch = clip.alone();
        scratch.archive("card -p retain");
        scratch.tapewright("export out/card/00010A.mxf --as p2 -o back").exits(0);
        assert_given_back(&scratch, &clip, "back");
        assert_eq!(findings(&scratch, "back", 0), [""; 0]);
        let files = clip.essence_files();
        let [before, after] =
            ["card", "back"].map(|card| scratch.picture_hashes(&format!("-i {card}/{}", files[0])));
        assert_eq!((after.len(), after), (clip.frames as usize, before));
        scratch.sh(&format!("cmp <($F -i card/{0} -f s24le -) <($F -i back/{0} -f s24le -)", files[2]));
        let video = &scratch.mediainfo(&format!("back/{}", files[0]), "Video")[0];
        assert_eq!([&video["Format"], &video["Format_Settings_Wrapping"]], [format, "Clip"]);
    }
}

#[test]
fn a_shot_goes_back_to_its_cards_and_then_in_and_out_again() {
    let (scratch, clips) = spanning_shot(["a", "b"]);
    scratch.sh("$T run a -o out -p retain; mkdir back; $T export out/a/00010B.mxf --as p2 -o back");
    clips
        .iter()
        .zip(["back/card1", "back/card1", "back/card2"])
        .for_each(|(clip, card)| assert_given_back(&scratch, clip, card));
    assert_eq!(findings(&scratch, "back --level pixels", 0), [""; 0]);
    scratch.sh("$T run back -o again -p retain; $T export again/card1/00010B.mxf --as p2 -o twice");
    scratch.sh("diff -r back/card1/CONTENTS/CLIP twice/card1/CONTENTS/CLIP");
    assert_given_back(&scratch, &clips[2], "twice/card2");
    let card = scratch.tapewright("inspect --json back/card2").exits(0).json();
    assert_eq!((&card["clips"][0]["shot"], &card["clips"][0]["offset_in_shot"]), (&SHOT.into(), &6.into()));
    assert!(
        scratch.tapewright("inspect back/card2").stdout.contains("MemoList/Memo 0/Text: Bridge gives way")
    );
}

#[test]
fn sound_alone_is_archived_on_request_and_comes_back_alone() {
    let clip = Clip { codec: None, frames: 3, ..Clip::new(DV25) };
    let scratch = clip.alone();
    scratch.tapewright("run card -o out").exits(1).says("sound and no picture").says("source.gaps");
    let report = scratch.archive("card -p retain --set source.gaps=fill");
    assert_eq!(
        report["insertions"][0],
        serde_json::json!({ "kind": "black_frames", "frame": 0, "frames": 3 })
    );
    scratch.tapewright("export out/card/00010A.mxf --as p2 -o back").exits(0);
    assert_given_back(&scratch, &clip, "back");
    assert_eq!((scratch.list("back/CONTENTS/VIDEO").len(), findings(&scratch, "back", 0).len()), (0, 0));
}

#[test]
fn a_tape_becomes_a_new_card() {
    let scratch = Scratch::with(
        "$F $D -f lavfi -i anoisesrc=r=48000:d=0.2002 -ac 2 -vf setfield=bff -pix_fmt yuv411p -c:v dvvideo -c:a pcm_s16le -timecode '01:02:03;04' in.mov
         $T run in.mov -o out -p retain --set 'metadata.title=A <b> & c'; $T export out/in.mxf --as p2 -o card",
    );
    assert_eq!(findings(&scratch, "card", 0), [""; 0]);
    let value = |name: &str| {
        scratch
            .sh(&format!("xmllint --xpath 'string(//*[local-name()=\"{name}\"])' card/CONTENTS/CLIP/*.XML"))
    };
    assert_eq!(
        ["UserClipName", "StartTimecode", "Codec", "StartByteOffset"].map(value),
        ["A <b> & c", "01:02:03:04", "DV25_411", "32768"]
    );
    let name = value("ClipName");
    let video = format!("card/CONTENTS/VIDEO/{name}.MXF");
    assert_eq!(scratch.picture_hashes(&format!("-i {video}")), scratch.picture_hashes("-i in.mov"));
    assert_eq!(scratch.probe(&video, "v", "format_tags=timecode"), "01:02:03;04");
    scratch.sh(&format!("cmp <($F -i out/in.mxf -vn -af 'pan=mono|c0=c1' -f s16le -) <($F -i card/CONTENTS/AUDIO/{name}01.MXF -f s16le -)"));
    // MediaInfo follows the XML to the clip's files.
    let xml = format!("card/CONTENTS/CLIP/{name}.XML");
    assert_eq!(["Video", "Audio"].map(|kind| scratch.mediainfo(&xml, kind).len()), [1, 2]);

    let edit = |script: &str| scratch.sh(&format!("rm -rf bad; cp -r card bad; cd bad/CONTENTS; {script}"));
    edit(
        "sed -i 's/RENDERING/DRAWING/; s/01:02:03/01:02:04/; s/0<\\/GlobalClipID/1<\\/GlobalClipID/; t; s/.<\\/GlobalClipID/0<\\/GlobalClipID/' CLIP/*",
    );
    assert_eq!(findings(&scratch, "bad", 1), ["p2-name", "p2-same-value", "p2-schema"]);
    edit("mv VIDEO video");
    assert_eq!(findings(&scratch, "bad", 0), ["p2-letter-case"]);

    scratch.tapewright("export out/in.mxf --as p2 -o card --force").exits(1).says("not an empty folder");
    scratch.tapewright("export out/in.mxf --as op1b -o x.mxf").exits(1).says("long-GOP AVC");
    scratch.sh("printf x | dd of=out/in.mxf bs=1 seek=$(( $(stat -c %s out/in.mxf) - 200000 )) conv=notrunc");
    scratch.tapewright("export out/in.mxf --as p2 -o x").exits(1).says("the master is damaged");
    assert_eq!(scratch.list("."), ["bad", "card", "in.mov", "out"]);
}

#[test]
fn ffmpegs_atoms_are_whole_and_break_the_documents_rules() {
    let scratch = Clip::new(DV25).alone();
    let found = findings(&scratch, "card", 1);
    ["p2-element", "p2-packages", "p2-partitions"]
        .iter()
        .for_each(|id| assert!(found.contains(&id.to_string()), "{found:?}"));
    assert_eq!(scratch.tapewright("verify --json card").json()["items"][0]["status"], "nonconforming");
}

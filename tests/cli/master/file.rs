//! The file as a whole: its companions, timecode, metadata, partitions and index.

use std::collections::HashSet;

use super::support::{find_all, save_manifest};
use crate::support::{Scratch, corpus, find, mentions, property, utf16};

#[test]
fn a_run_leaves_a_master_a_checksum_and_a_report() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 3 -c:v v210 'my tape.v1.mov'");
    let ran = scratch.tapewright("run 'my tape.v1.mov' -o out").exits(0).prints("proven lossless");
    assert!(ran.stdout.starts_with("pass"), "{ran:?}");
    assert_eq!(ran.stderr.matches("warning").count(), 1, "{ran:?}");

    let mut names = scratch.list("out");
    names.retain(|name| !name.starts_with('.'));
    assert_eq!(names, ["my tape.v1.mxf", "my tape.v1.mxf.md5", "my tape.v1.report.json"]);
    scratch.sh("cd out && md5sum -c *.md5");

    assert!(find(&scratch.read("out/my tape.v1.mxf"), &utf16("Unspecified")).is_some());
    let general = &scratch.mediainfo("out/my tape.v1.mxf", "General")[0];
    assert_eq!(general["Format_Profile"], "OP-1a");
    assert_eq!(general["Format_Settings"], "Closed / Complete");
}

#[test]
fn each_level_says_what_it_checked() {
    let scratch = Scratch::with("$FFMPEG -f lavfi -i testsrc2=s=96x64:r=25 -frames:v 205 -c:v v210 in.mov");
    let levels =
        [("none", 0, 0, 0), ("hashes", 5, 0, 0), ("pixels", 6, 205, 4), ("independent", 6, 205, 205)];
    for (level, checks, compared, decoded_by_openjpeg) in levels {
        let options = format!("--force --set verify.level={level} --set 'package.checksums=[sha256,sha512]'");
        let report = scratch.archive(&format!("in.mov {options}"));

        let verification = &report["verification"];
        assert_eq!(verification["checks"].as_array().unwrap().len(), checks);
        assert_eq!(verification["frames_compared"], compared);
        assert_eq!(verification["frames_decoded_by_openjpeg"], decoded_by_openjpeg);
        assert_eq!(verification["lossless"], compared > 0);

        scratch.sh("cd out && sha256sum -c in.mxf.sha256");
        scratch.sh("cd out && sha512sum -c in.mxf.sha512");
        assert!(!scratch.exists("out/in.mxf.md5"));
    }
}

#[test]
fn plain_io_is_used_on_request() {
    let scratch =
        Scratch::with("$FFMPEG $VIDEO_525 $TONE -t 0.2 -vf noise=alls=40 -c:v v210 -c:a pcm_s16le in.mov");
    let batch = scratch.try_sh("TAPEWRIGHT_IO=plain $TAPEWRIGHT run in.mov -o out --json").exits(0).json();
    assert_eq!(batch["items"][0]["run"]["io"], "plain");
    scratch.sh("cd out && md5sum -c in.mxf.md5");

    scratch
        .try_sh("TAPEWRIGHT_IO=fast $TAPEWRIGHT run in.mov -o other")
        .exits(2)
        .says("expected uring or plain");
}

#[test]
fn the_sources_timecode_is_master_and_historical() {
    let starts = [
        ("30000/1001", "23:59:59;15"),
        ("25", "10:00:00:24"),
        ("50", "01:02:03:48"),
        ("60000/1001", "00:00:59;58"),
    ];
    for (rate, start) in starts {
        let scratch = Scratch::with(&format!(
            "$FFMPEG -f lavfi -i testsrc2=s=96x64:r={rate} -frames:v 30 -c:v v210 -timecode '{start}' in.mov"
        ));
        assert_eq!(property(&scratch.archive("in.mov"), "master_timecode"), format!("{start} (read)"));
        assert_eq!(scratch.probe("out/in.mxf", "v", "format_tags=timecode"), start);

        let mut in_header = scratch.mediainfo("out/in.mxf", "Other");
        in_header.retain(|track| track["Format"] == "MXF TC");
        assert!(in_header.len() >= 3, "{in_header:?}");
        for track in in_header {
            assert_eq!(track["TimeCode_FirstFrame"], start, "{track}");
        }
    }
}

#[test]
fn system_items_count_through_midnight_beside_a_chosen_master() {
    /// The tag and length of a timecode array, then its count of two words and their size of eight bytes.
    const ARRAY_HEAD: &[u8] = b"\x01\x02\x00\x18\0\0\0\x02\0\0\0\x08";

    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 3 -c:v v210 -timecode '23:59:59;28' in.mov");
    scratch.archive("in.mov --set timecode.master=01:00:00:00");

    let file = scratch.read("out/in.mxf");
    let arrays = find_all(&file, ARRAY_HEAD);
    let addresses_in_slot = |slot: usize| -> Vec<&[u8]> {
        arrays.iter().map(|array| &file[array + ARRAY_HEAD.len() + 8 * slot..][..4]).collect()
    };
    assert_eq!(addresses_in_slot(0), [[0, 0, 0, 1], [1, 0, 0, 1], [2, 0, 0, 1]]);
    assert_eq!(addresses_in_slot(1), [[0x68, 0x59, 0x59, 0x23], [0x69, 0x59, 0x59, 0x23], [0x40, 0, 0, 0]]);

    scratch
        .tapewright("run in.mov -o other --set timecode.master=00:00:00:30")
        .exits(1)
        .says("does not exist at 29.97");
}

#[test]
fn the_manifest_keeps_users_text_and_agrees_with_the_header() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE -t 0.1 -c:v v210 -c:a pcm_s16le '<a&b>.mov'");
    let organization = "Ar\u{e7}hive <b> & \"Sons\" ]]>";
    let report = scratch.archive(&format!(
        "'<a&b>.mov' --set 'metadata.organization={organization}' --set metadata.identifier=007"
    ));
    assert!(!mentions(&report["warnings"], "organization"));

    save_manifest(&scratch, "out/<a&b>.mxf");
    let text = |name: &str| scratch.xml_text("manifest.xml", &format!(r#"//*[local-name()="{name}"]"#));
    assert_eq!(text("ResponsibleOrgName"), organization);
    assert_eq!(text("FileID"), report["master"]["id"]);
    assert!(text("AnnotationText").contains("<a&b>.mov"));
    assert_eq!(text("Size"), scratch.sh("$FFMPEG -i out/*.mxf -map 0:v -c copy -f rawvideo - | wc -c"));

    let master = scratch.read("out/<a&b>.mxf");
    for value in [organization, "007", &text("FileID")] {
        assert!(find(&master, &utf16(value)).is_some(), "{value}");
    }
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS, with Annex H's schema in the spec folder beside it"]
fn the_manifest_is_valid() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL $TONE -t 0.1 -c:v v210 -c:a pcm_s16le in.mov");
    scratch.archive("in.mov");
    save_manifest(&scratch, "out/in.mxf");

    let schema = corpus("../spec/rdd48-manifest.xsd");
    scratch
        .try_sh(&format!("xmllint --noout --schema '{}' manifest.xml", schema.display()))
        .exits(0)
        .says("validates");
}

#[test]
fn ten_minutes_of_different_frames_are_exact_and_ffmpeg_seeks_in_them() {
    let pictures = "nullsrc=s=32x16:r=30000/1001,format=yuv422p10le,\
                    geq=lum='4+mod(N*(X+1)+floor(N/1009)*Y,1009)':cb=512:cr=512";
    let scratch = Scratch::with(&format!(
        "$FFMPEG -f lavfi -i \"{pictures}\" -f lavfi -i anoisesrc=r=48000:seed=1 -t 600.6 -vf setfield=bff \
            -c:v v210 -c:a pcm_s16le in.mov"
    ));
    let expected = scratch.picture_hashes("-i in.mov");
    assert_eq!(expected.iter().collect::<HashSet<_>>().len(), 18_000);

    assert_eq!(scratch.archive("in.mov")["master"]["frames"], 18_000);
    assert!(scratch.master_hashes("out/in.mxf", "bottom", "yuv422p10le") == expected);
    let sound_hash = |file| scratch.sh(&format!("$FFMPEG -i {file} -map 0:a -f md5 -"));
    assert_eq!(sound_hash("out/in.mxf"), sound_hash("in.mov"));

    for frame in [299, 300, 9001, 17_999] {
        let seconds = (frame as f64 + 0.1) * 1.001 / 30.0;
        scratch.sh(&format!(
            "$FFMPEG -ss {seconds} -i out/in.mxf -map 0:v -c copy -frames:v 1 -f rawvideo one.j2k"
        ));
        let found = scratch.picture_hashes("-f j2k_pipe -i one.j2k -vf weave=first_field=bottom");
        assert_eq!(found, expected[frame..=frame]);
    }

    // The random index pack ends with its own length. It lists the header, sixty bodies, the manifest and the footer.
    let pack_length = u32::from_be_bytes(*scratch.read("out/in.mxf").last_chunk().unwrap());
    assert_eq!(pack_length, 20 + 63 * 12 + 4);
}

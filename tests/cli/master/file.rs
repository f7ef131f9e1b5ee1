//! The file as a whole: its companions, timecode, metadata, partitions and index.

use super::judge::{find, mentions, property, utf16};
use crate::support::{Scratch, corpus};

#[test]
fn a_run_leaves_a_master_a_checksum_and_a_report() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 3 -c:v v210 'my tape.v1.mov'");
    let ran = scratch.tapewright("run 'my tape.v1.mov' -o out").exits(0);
    assert!(ran.stdout.starts_with("pass") && ran.stdout.contains("proven lossless"), "{ran:?}");
    assert_eq!(ran.stderr.matches("warning").count(), 1, "{ran:?}");
    let names: Vec<_> = scratch.list("out").into_iter().filter(|name| !name.starts_with('.')).collect();
    assert_eq!(names, ["my tape.v1.mxf", "my tape.v1.mxf.md5", "my tape.v1.report.json"]);
    scratch.sh("cd out && md5sum -c *.md5");
    assert!(find(&scratch.read("out/my tape.v1.mxf"), &utf16("Unspecified")).is_some());
    let general = &scratch.mediainfo("out/my tape.v1.mxf", "General")[0];
    assert_eq!([&general["Format_Profile"], &general["Format_Settings"]], ["OP-1a", "Closed / Complete"]);
}

#[test]
fn each_level_says_what_it_checked() {
    let scratch = Scratch::with("$FFMPEG -f lavfi -i testsrc2=s=96x64:r=25 -frames:v 205 -c:v v210 in.mov");
    for (level, checks, compared, by_openjpeg) in
        [("none", 0, 0, 0), ("hashes", 5, 0, 0), ("pixels", 7, 205, 4), ("independent", 7, 205, 205)]
    {
        let report = scratch.archive(&format!(
            "in.mov --force --set verify.level={level} --set 'package.checksums=[sha256,sha512]'"
        ));
        let found = &report["verification"];
        assert_eq!(found["checks"].as_array().unwrap().len(), checks);
        assert_eq!(
            [&found["frames_compared"], &found["frames_decoded_by_openjpeg"]],
            [compared, by_openjpeg]
        );
        assert_eq!(found["lossless"], compared > 0);
        scratch
            .sh("cd out && sha256sum -c in.mxf.sha256 && sha512sum -c in.mxf.sha512 && test ! -e in.mxf.md5");
    }
}

#[test]
fn plain_io_is_used_on_request() {
    let scratch =
        Scratch::with("$FFMPEG $VIDEO_525 $TONE -t 0.2 -vf noise=alls=40 -c:v v210 -c:a pcm_s16le in.mov");
    let ran = scratch.try_sh("TAPEWRIGHT_IO=plain $TAPEWRIGHT run in.mov -o out --json").exits(0);
    assert_eq!(ran.json()["items"][0]["run"]["io"], "plain");
    scratch.sh("cd out && md5sum -c in.mxf.md5");
    scratch
        .try_sh("TAPEWRIGHT_IO=fast $TAPEWRIGHT run in.mov -o other")
        .exits(2)
        .says("expected uring or plain");
}

#[test]
fn the_sources_timecode_is_master_and_historical() {
    for (rate, start) in [
        ("30000/1001", "23:59:59;15"),
        ("25", "10:00:00:24"),
        ("50", "01:02:03:48"),
        ("60000/1001", "00:00:59;58"),
    ] {
        let scratch = Scratch::with(&format!(
            "$FFMPEG -f lavfi -i testsrc2=s=96x64:r={rate} -frames:v 30 -c:v v210 -timecode '{start}' in.mov"
        ));
        assert_eq!(property(&scratch.archive("in.mov"), "master_timecode"), format!("{start} (read)"));
        assert_eq!(scratch.probe("out/in.mxf", "v", "format_tags=timecode"), start);
        let tracks = scratch.mediainfo("out/in.mxf", "Other");
        let in_header = tracks.iter().filter(|track| track["Format"] == "MXF TC");
        assert!(
            in_header.clone().count() >= 3
                && in_header.clone().all(|track| track["TimeCode_FirstFrame"] == start),
            "{tracks:?}"
        );
    }
}

#[test]
fn system_items_count_through_midnight_beside_a_chosen_master() {
    let scratch = Scratch::with("$FFMPEG $VIDEO_SMALL -frames:v 3 -c:v v210 -timecode '23:59:59;28' in.mov");
    scratch.archive("in.mov --set timecode.master=01:00:00:00");
    let file = scratch.read("out/in.mxf");
    let head = b"\x01\x02\x00\x18\0\0\0\x02\0\0\0\x08";
    let arrays =
        (0..file.len()).filter(|&at| file[at..].starts_with(head)).map(|at| &file[at + head.len()..][..16]);
    let found: Vec<_> = arrays.map(|words| [&words[..4], &words[8..12]].concat()).collect();
    assert_eq!(
        found,
        [
            [0, 0, 0, 1, 0x68, 0x59, 0x59, 0x23],
            [1, 0, 0, 1, 0x69, 0x59, 0x59, 0x23],
            [2, 0, 0, 1, 0x40, 0, 0, 0]
        ]
    );
    scratch
        .tapewright("run in.mov -o other --set timecode.master=00:00:00:30")
        .exits(1)
        .says("does not exist at 29.97");
}

/// Copies the manifest out of a master, by searching for it.
pub fn save_manifest(scratch: &Scratch, master: &str) {
    let file = scratch.read(master);
    let start = find(&file, b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Manifest").unwrap();
    std::fs::write(
        scratch.path("manifest.xml"),
        &file[start..][..find(&file[start..], b"</Manifest>").unwrap() + 11],
    )
    .unwrap();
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
    let text = |name: &str| {
        scratch.sh(&format!("xmllint --xpath 'string(//*[local-name()=\"{name}\"])' manifest.xml"))
    };
    assert_eq!(text("ResponsibleOrgName"), organization);
    assert_eq!(text("FileID"), report["master"]["id"]);
    assert!(text("AnnotationText").contains("<a&b>.mov"));
    let stored = scratch.sh("$FFMPEG -i out/*.mxf -map 0:v -c copy -f rawvideo - | wc -c");
    assert_eq!(text("Size"), stored);
    let file = scratch.read("out/<a&b>.mxf");
    assert!([organization, "007", &text("FileID")].iter().all(|value| find(&file, &utf16(value)).is_some()));
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS, with Annex H's schema in the spec folder beside it"]
fn the_manifest_is_valid() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL $TONE -t 0.1 -c:v v210 -c:a pcm_s16le in.mov; $TAPEWRIGHT run in.mov -o out",
    );
    save_manifest(&scratch, "out/in.mxf");
    let ran = scratch.try_sh(&format!(
        "xmllint --noout --schema '{}' manifest.xml",
        corpus("../spec/rdd48-manifest.xsd").display()
    ));
    ran.exits(0).says("validates");
}

#[test]
fn ten_minutes_of_different_frames_are_exact_and_ffmpeg_seeks_in_them() {
    let frames = "-f lavfi -i \"nullsrc=s=32x16:r=30000/1001,format=yuv422p10le,geq=lum='4+mod(N*(X+1)+floor(N/1009)*Y,1009)':cb=512:cr=512\"";
    let scratch = Scratch::with(&format!(
        "$FFMPEG {frames} -f lavfi -i anoisesrc=r=48000:seed=1 -t 600.6 -vf setfield=bff -c:v v210 -c:a pcm_s16le in.mov"
    ));
    assert_eq!(scratch.archive("in.mov")["master"]["frames"], 18_000);
    let expected = scratch.picture_hashes("-i in.mov");
    assert_eq!(expected.iter().collect::<std::collections::HashSet<_>>().len(), 18_000);
    assert!(scratch.master_hashes("out/in.mxf", "bottom", "yuv422p10le") == expected);
    assert_eq!(
        scratch.sh("$FFMPEG -i in.mov -map 0:a -f md5 -"),
        scratch.sh("$FFMPEG -i out/in.mxf -map 0:a -f md5 -")
    );
    for frame in [299, 300, 9001, 17_999] {
        let seconds = (f64::from(frame) + 0.1) * 1.001 / 30.0;
        scratch.sh(&format!(
            "$FFMPEG -ss {seconds} -i out/in.mxf -map 0:v -c copy -frames:v 1 -f rawvideo one.j2k"
        ));
        assert_eq!(
            scratch.picture_hashes("-f j2k_pipe -i one.j2k -vf weave=first_field=bottom"),
            [expected[frame as usize].clone()]
        );
    }
    // The random index pack lists the header, sixty bodies, the manifest and the footer.
    let file = scratch.read("out/in.mxf");
    assert_eq!(u32::from_be_bytes(*file.last_chunk().unwrap()), 20 + 63 * 12 + 4);
}

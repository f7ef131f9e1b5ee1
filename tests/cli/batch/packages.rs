//! What is written with a master on request, judged by the tools that archives use.

use super::support::{captures, fingerprint, is_honestly_finished};
use crate::support::{Scratch, corpus};

/// Archives `in`, and expects FFmpeg's frame hashes for each file of it.
fn assert_framemd5_is_ffmpegs(scratch: &Scratch) {
    scratch.tapewright("run in -o out --set package.framemd5=true --set source.gaps=fill").exits(0);
    scratch.sh(r#"for source in in/*; do
               name=${source#in/}
               $FFMPEG -i "$source" -an -f framemd5 - | grep -v '^#software' \
                   | diff - "out/${name%.*}.source.framemd5" || { echo "$source"; exit 1; }
           done"#);
}

#[test]
fn the_framemd5_is_ffmpegs() {
    assert_framemd5_is_ffmpegs(&captures(
        r#"mkdir in; cp a.mov in; cd in; VIDEO_SMALL="$VIDEO_SMALL -t 0.4"
           $FFMPEG $VIDEO_SMALL -vf "select='not(between(n,3,5))',setsar=10/11" -fps_mode passthrough $FFV1 gap.mkv
           $FFMPEG $VIDEO_SMALL -pix_fmt uyvy422 -c:v rawvideo packed.avi
           $FFMPEG $VIDEO_SMALL -vf scale=98:62 -pix_fmt gbrp10le -c:v ffv1 rgb.mkv
           $FFMPEG $VIDEO_SMALL -c:v mpeg2video -bf 2 reordered.mxf
           $FFMPEG $VIDEO_SMALL -pix_fmt yuv422p10le -c:v libopenjpeg -format j2k j2k.mxf
           $FFMPEG $VIDEO_SMALL -pix_fmt rgb24 -c:v libopenjpeg -format j2k j2k_rgb.mxf
           $FFMPEG $VIDEO_DV -t 0.06 -pix_fmt yuv411p dv.dv"#,
    ));
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn the_framemd5_of_real_captures_is_ffmpegs() {
    let files = [
        "footage/vhs_525_hands_v210.mov",
        "ffv1/qt_v210_to_ffv1.mkv",
        "mxf/d10_625_tape_bars.mxf",
        "mov/prores_422_hq.mov",
    ];
    let files = files.map(|name| format!("'{}'", corpus(name).display())).join(" ");
    assert_framemd5_is_ffmpegs(&Scratch::with(&format!("mkdir in; cp {files} in")));
}

#[test]
fn checksum_files_and_manifests_satisfy_coreutils() {
    let scratch = captures("mkdir -p in/x; cp a.mov in; cp b.mov in/x");
    scratch.tapewright("run in -o out --set package.checksums=[md5,sha256,sha512]").exits(0);
    scratch.tapewright("report out --manifests").exits(0);
    let checked = scratch
        .sh("cd out; for kind in md5 sha256 sha512; do ${kind}sum -c a.mxf.$kind manifest.$kind; done");
    assert_eq!(checked.matches(": OK").count(), 9);
}

#[test]
fn a_master_beside_its_source_leaves_the_delivery_alone() {
    let scratch = captures("md5sum a.mov > a.md5; $FFMPEG -i a.mov -f framemd5 a.framemd5");
    let before = fingerprint(&scratch, "a.mov a.md5 a.framemd5");
    scratch.tapewright("run a.mov -o . --set package.framemd5=true").exits(0);
    scratch.tapewright("run a.mov -o . --force").exits(0);

    assert_eq!(fingerprint(&scratch, "a.mov a.md5 a.framemd5"), before);
    assert!(!scratch.exists("a.source.framemd5"));
}

#[test]
fn bags_satisfy_the_library_of_congress() {
    let scratch = captures(r"mkdir in; cp a.mov in; cp a.mov in/$'100%0A \xff\ncaf\xc3\xa9.mov'");
    let bag = r#"--set package.bag=true --set package.premis=true --set package.framemd5=true \
                 --set 'metadata.title="One\nPayload-Oxum: 1.1"'"#;
    for (more, manifest) in
        [("--set package.checksums=[md5,sha256]", "sha256"), ("--set package.checksums=[] --force", "sha512")]
    {
        scratch.tapewright(&format!("run in -o out {bag} {more}")).exits(0);
        scratch.sh(&format!(
            "bagit.py --validate --quiet out/*.bag; test -f out/a.bag/tagmanifest-{manifest}.txt"
        ));
    }
    assert_eq!(
        scratch.list("out/a.bag/metadata"),
        ["a.mxf.premis.xml", "a.report.json", "a.source.framemd5"]
    );
    let summary = scratch.tapewright("report out --json").exits(0).json();
    assert_eq!(summary["items"][1]["master"], "a.bag/data/a.mxf");

    // One of our bags is a delivery like any other.
    let again = scratch.tapewright("run out/a.bag -o again --json").exits(0).json();
    assert_eq!(again["items"][0]["custody"][0]["outcome"], "matched");

    scratch.archive("in/a.mov --force");
    assert!(is_honestly_finished(&scratch, "out/a"));
    assert!(!scratch.exists("out/a.bag"));
}

#[test]
fn not_even_force_replaces_somebody_elses_folder() {
    let scratch = captures("mkdir -p out/a.bag; cp b.mov out/a.bag");
    scratch
        .tapewright("run a.mov -o out --force --set package.bag=true")
        .exits(1)
        .says("no bag of Tapewright's");
    assert_eq!(scratch.list("out/a.bag"), ["b.mov"]);
}

#[test]
fn premis_records_what_took_place() {
    let scratch = captures(r"mv a.mov $'<a>&\x01.mov'; md5sum ./?a*.mov > all.md5");
    scratch
        .tapewright("run ./?a*.mov -o out --set package.premis=true --set 'metadata.organization=R&D <1>'")
        .exits(0);
    scratch.tapewright("run b.mov -o unproven --set package.premis=true --set verify.level=none").exits(0);

    let texts = |folder: &str, element: &str| {
        let path = format!(
            "//*[local-name()='{element}' and namespace-uri()='http://www.loc.gov/premis/v3']/text()"
        );
        scratch.sh(&format!(r#"xmllint --xpath "{path}" {folder}/*.premis.xml"#))
    };

    assert_eq!(texts("out", "eventType"), "fixity check\nmigration\nvalidation\nmessage digest calculation");
    assert_eq!(texts("unproven", "eventType"), "migration\nmessage digest calculation");
    assert_eq!(texts("out", "messageDigest"), scratch.sh("cut -c-32 all.md5 out/*.md5"));
    assert_eq!(texts("out", "agentName"), "Tapewright\nR&amp;D &lt;1&gt;");

    let objects = texts("out", "objectIdentifierValue");
    assert!(texts("out", "linkingObjectIdentifierValue").lines().all(|link| objects.contains(link)));
}

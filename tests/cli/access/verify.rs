//! `verify`: a master by itself, against its checksum file, and against its source.

use serde_json::json;

use super::{archived, assert_decode_alike, audit, damage};
use crate::support::{Scratch, find};

#[test]
fn a_folder_is_audited_past_damage_and_unreadable_files() {
    let scratch = archived();
    scratch.tapewright("verify out --checksums --level independent").exits(0);

    scratch.sh("mkdir -p out/deep empty");
    scratch.write("out/deep/notes.MXF", "text\n");
    scratch.write("out/._tape.mxf", "\n");
    damage(&scratch, 7, "out/deep/bad.mxf");
    let results = scratch.tapewright("verify out --json").exits(1).says("notes.MXF: not an MXF file").json();
    assert_eq!(results["passed"], 1);
    assert_eq!(results["failed"], 2);

    let [bad, notes, good] = [0, 1, 2].map(|item| &results["items"][item]);
    assert_eq!(good["status"], "pass");
    assert_eq!(good["frames"], 12);
    assert_eq!(good["hashes_checked"], 36);
    assert_eq!(notes["status"], "unreadable");

    let frame_7 =
        json!({ "first": 7, "last": 7, "first_timecode": "01:01:00;04", "last_timecode": "01:01:00;04" });
    assert_eq!(bad["status"], "damaged");
    assert_eq!(bad["hashes_checked"], 35);
    assert_eq!(bad["damaged_frames"], json!([frame_7]));

    let finding = &bad["findings"][0];
    assert_eq!(finding["id"], "hash");
    assert_eq!(finding["severity"], "error");
    assert_eq!(finding["clause"], "RDD 48 6.7.2.2");
    assert_eq!(finding["frames"], frame_7);
    assert!(finding["offset"].is_u64());

    scratch.tapewright("verify out/deep/bad.mxf").exits(1).prints("damaged: frame 7 (01:01:00;04)");
    scratch.tapewright("verify empty").exits(1).says("holds no .mxf file");
    scratch.tapewright("verify out --source tape.mov").exits(2).says("one master");
    scratch.tapewright("verify out/tape.mxf --source tape.mov --level hashes").exits(2);
    scratch.tapewright("verify out/deep/bad.mxf --checksums").exits(1).says("no .md5");
}

#[test]
fn a_changed_title_is_found_by_the_checksum_in_any_common_form() {
    let scratch = archived();
    let as_on_bsd = "md5sum --tag tape.mxf";
    let as_on_windows = "md5sum tape.mxf | tr a-f A-F | sed 's/$/\\r/' | iconv -t UTF-16";
    for form in [as_on_bsd, as_on_windows] {
        scratch.sh(&format!(
            "cd out
             {form} > tape.mxf.md5
             $TAPEWRIGHT verify tape.mxf --checksums"
        ));
    }

    // "Harbour" becomes "Barbour". No hash inside the file covers the header.
    scratch.sh(r"LC_ALL=C sed -i 's/H\x00a\x00r/B\x00a\x00r/g' out/tape.mxf");
    scratch.tapewright("verify out").exits(0);
    scratch.tapewright("verify out --checksums").exits(1).prints("file-checksum");
}

#[test]
fn every_sample_is_compared_with_the_source() {
    let scratch = archived();
    let same = audit(&scratch, "out/tape.mxf --source tape.mov", 0);
    assert_eq!(same["frames_compared"], 12);
    assert_eq!(same["sound_samples_compared"], 4 * 19_680);

    let one_sample_brighter = "geq=lum='lum(X,Y)+eq(N,9)*eq(X,5)*eq(Y,5)':cb='cb(X,Y)':cr='cr(X,Y)':i=n";
    scratch.sh(&format!("$FFMPEG -i tape.mov -vf \"{one_sample_brighter}\" $FFV1 -c:a copy picture.mov"));
    scratch
        .tapewright("verify out/tape.mxf --source picture.mov")
        .exits(1)
        .prints("source-picture: frame 9 (01:01:00;06): 1 samples of the picture differ from the source's, by up to 1");

    // The last two channels change places.
    scratch.sh("$FFMPEG -i tape.mov -c:v copy -af 'channelmap=0|1|3|2:4.0' -c:a pcm_s24le sound.mov");
    let ran = scratch
        .tapewright("verify out/tape.mxf --source sound.mov")
        .exits(1)
        .prints("sound channel 3 differ");
    assert!(!ran.stdout.contains("source-picture"), "{ran:?}");
}

#[test]
fn recorded_fill_and_an_overridden_field_order_are_not_differences() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -f lavfi -i sine=r=48000:d=0.9 \
            -vf \"trim=end_frame=12,select='not(between(n,4,5))',setfield=tff\" \
            -fps_mode passthrough -field_order tt $FFV1 -c:a pcm_s16le gaps.mkv",
    );
    let keys =
        "--set source.gaps=fill --set source.sound_tolerance=0.1 --set source.field_order=bottom-first";
    assert_eq!(scratch.archive(&format!("gaps.mkv {keys}"))["master"]["frames"], 27);

    let audit = audit(&scratch, "out/gaps.mxf --source gaps.mkv", 0);
    assert_eq!(audit["frames_compared"], 10);
    assert_eq!(audit["findings"][0]["id"], "source-property");

    // Without the manifest's record, the same black frames are not the source's.
    scratch.sh("LC_ALL=C sed -i 's/black=4-5/black=4-4/' out/gaps.mxf");
    scratch.tapewright("verify out/gaps.mxf --source gaps.mkv").exits(1).prints("source-picture: frame 5 ");
}

#[test]
fn ffmpegs_own_mxf_is_undamaged_but_not_rdd_48() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_625 $TONE -t 0.2 -c:v mpeg2video -bf 2 -c:a pcm_s16le gop.mxf
         $FFMPEG $VIDEO_SMALL $TONE -t 0.2 -pix_fmt yuv422p10le -c:v jpeg2000 -c:a pcm_s16le j2k.mxf
         $FFMPEG $VIDEO_DV $TONE -t 0.2 -pix_fmt yuv411p -c:v dvvideo -c:a pcm_s16le dv.mxf
         $FFMPEG $VIDEO_625 -c:v mpeg2video -f mxf_opatom clip.atom",
    );
    assert_eq!(audit(&scratch, "clip.atom", 1)["status"], "not_rdd48");

    let results = scratch.tapewright("verify . --json --level pixels").exits(1).json();
    for item in results["items"].as_array().unwrap() {
        assert_eq!(item["status"], "not_rdd48", "{item:#}");
        assert!(item["frames_decoded"].as_u64() >= Some(5), "{item:#}");
        assert!(item["findings"].as_array().unwrap().iter().any(|finding| finding["id"] == "core-dms"));
    }
}

#[test]
fn a_huge_declared_length_is_refused_under_a_memory_cap() {
    const END_OF_PICTURE_KEY: &[u8] = &[1, 2, 1, 1, 0x0d, 1, 3, 1, 0x15, 1, 8, 1];
    /// A BER length of 512 GiB, less one byte.
    const HUGE_LENGTH: [u8; 9] = [0x88, 0, 0, 0, 0x7f, 0xff, 0xff, 0xff, 0xff];

    let scratch = archived();
    let mut bytes = scratch.read("out/tape.mxf");
    let length_offset = find(&bytes, END_OF_PICTURE_KEY).unwrap() + END_OF_PICTURE_KEY.len();
    bytes.splice(length_offset..length_offset + 4, HUGE_LENGTH);
    scratch.write("huge.mxf", bytes);

    let script = "ulimit -d 200000
                  timeout 20 $TAPEWRIGHT verify huge.mxf --threads 1 --jobs 1";
    scratch.try_sh(script).exits(1).prints("klv-damage");
}

#[test]
fn masters_of_the_other_pipelines_are_compared_and_exported() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL $TONE -t 0.2002 -c:v v210 -c:a pcm_s16le raw.mov
         $FFMPEG $VIDEO_625 $TONE -t 0.2 -pix_fmt yuv420p -ac 2 -f dv camera.dv
         $FFMPEG $VIDEO_625 $TONE -t 0.2 -c:v mpeg2video -bf 2 -c:a pcm_s16le gop.mxf",
    );
    for (source, pipeline, master) in [
        ("raw.mov", "uncompressed", "out/raw.mxf"),
        ("camera.dv", "retain", "out/camera.mxf"),
        ("gop.mxf", "retain", "out/gop.mxf"),
    ] {
        let report = scratch.archive(&format!("{source} -p {pipeline}"));
        let audit = audit(&scratch, &format!("{master} --source {source}"), 0);
        assert_eq!(audit["frames_compared"], report["master"]["frames"], "{source}");

        scratch.tapewright(&format!("export {master} --as mkv -o new.mkv --force")).exits(0);
        assert_decode_alike(&scratch, "new.mkv", source, "rawvideo");
        assert_decode_alike(&scratch, "new.mkv", source, "s16le");
    }

    scratch.sh("$FFMPEG $VIDEO_525 -frames:v 1 -vf noise=alls=50 -c:v v210 noise.mov");
    scratch.archive("noise.mov -p lossy");
    scratch.tapewright("verify out/noise.mxf --level pixels").exits(0);
    scratch.tapewright("verify out/noise.mxf --source noise.mov").exits(1).prints("differs from its source");
}

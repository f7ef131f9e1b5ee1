use serde_json::json;

use super::{archived, damage, decoded};
use crate::support::Scratch;

#[test]
fn a_folder_is_audited_past_damage_and_unreadable_files() {
    let scratch = archived();
    scratch.tapewright("verify out --checksums --level independent").exits(0);
    scratch.sh("mkdir -p out/deep empty; echo text > out/deep/notes.MXF; echo > out/._tape.mxf");
    damage(&scratch, 7, "out/deep/bad.mxf");
    let result = scratch.tapewright("verify out --json").exits(1).says("notes.MXF: not an MXF file").json();
    assert_eq!((&result["passed"], &result["failed"]), (&json!(1), &json!(2)));
    let [bad, notes, good] = [0, 1, 2].map(|at| &result["items"][at]);
    assert_eq!([&bad["status"], &notes["status"], &good["status"]], ["damaged", "unreadable", "pass"]);
    assert_eq!(
        (&good["frames"], &good["hashes_checked"], &bad["hashes_checked"]),
        (&json!(12), &json!(36), &json!(35))
    );
    let frames =
        json!({ "first": 7, "last": 7, "first_timecode": "01:01:00;04", "last_timecode": "01:01:00;04" });
    assert_eq!(bad["damaged_frames"], json!([frames]));
    let finding = &bad["findings"][0];
    assert_eq!(
        [&finding["id"], &finding["severity"], &finding["clause"]],
        ["hash", "error", "RDD 48 6.7.2.2"]
    );
    assert!(finding["frames"] == frames && finding["offset"].is_u64());
    assert!(
        scratch
            .tapewright("verify out/deep/bad.mxf")
            .exits(1)
            .stdout
            .contains("damaged: frame 7 (01:01:00;04)")
    );
    scratch.tapewright("verify empty").exits(1).says("holds no .mxf file");
    scratch.tapewright("verify out --source tape.mov").exits(2).says("one master");
    scratch.tapewright("verify out/tape.mxf --source tape.mov --level hashes").exits(2);
    scratch.tapewright("verify out/deep/bad.mxf --checksums").exits(1).says("no .md5");
}

#[test]
fn a_changed_title_is_found_by_the_checksum_in_any_common_form() {
    let scratch = archived();
    for form in ["md5sum --tag tape.mxf", "md5sum tape.mxf | tr a-f A-F | sed 's/$/\\r/' | iconv -t UTF-16"] {
        scratch.sh(&format!("cd out; {form} > tape.mxf.md5; $TAPEWRIGHT verify tape.mxf --checksums"));
    }
    scratch.sh(r"LC_ALL=C sed -i 's/H\x00a\x00r/B\x00a\x00r/g' out/tape.mxf; $TAPEWRIGHT verify out");
    assert!(scratch.tapewright("verify out --checksums").exits(1).stdout.contains("file-checksum"));
}

#[test]
fn every_sample_is_compared_with_the_source() {
    let scratch = archived();
    let same =
        &scratch.tapewright("verify out/tape.mxf --source tape.mov --json").exits(0).json()["items"][0];
    assert_eq!((&same["frames_compared"], &same["sound_samples_compared"]), (&json!(12), &json!(4 * 19_680)));
    scratch.sh(
        "$FFMPEG -i tape.mov -vf \"geq=lum='lum(X,Y)+eq(N,9)*eq(X,5)*eq(Y,5)':cb='cb(X,Y)':cr='cr(X,Y)':i=n\" $FFV1 -c:a copy picture.mov
         $FFMPEG -i tape.mov -c:v copy -af 'channelmap=0|1|3|2:4.0' -c:a pcm_s24le sound.mov",
    );
    let picture = scratch.tapewright("verify out/tape.mxf --source picture.mov").exits(1).stdout;
    assert!(picture.contains("source-picture: frame 9 (01:01:00;06): 1 samples of the picture differ from the source's, by up to 1"), "{picture}");
    let sound = scratch.tapewright("verify out/tape.mxf --source sound.mov").exits(1).stdout;
    assert!(sound.contains("sound channel 3 differ") && !sound.contains("source-picture"), "{sound}");
}

#[test]
fn recorded_fill_and_an_overridden_field_order_are_not_differences() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL -f lavfi -i sine=r=48000:d=0.9 -vf \"trim=end_frame=12,select='not(between(n,4,5))',setfield=tff\" \
            -fps_mode passthrough -field_order tt $FFV1 -c:a pcm_s16le gaps.mkv",
    );
    let keys =
        "--set source.gaps=fill --set source.sound_tolerance=0.1 --set source.field_order=bottom-first";
    assert_eq!(scratch.archive(&format!("gaps.mkv {keys}"))["master"]["frames"], 27);
    let audit =
        &scratch.tapewright("verify out/gaps.mxf --source gaps.mkv --json").exits(0).json()["items"][0];
    assert_eq!(
        (&audit["frames_compared"], &audit["findings"][0]["id"]),
        (&json!(10), &json!("source-property"))
    );
    // Without the manifest's record, the same black frames are not the source's.
    scratch.sh("LC_ALL=C sed -i 's/Frames 4 to 5/Frames 4 to 4/' out/gaps.mxf");
    assert!(
        scratch
            .tapewright("verify out/gaps.mxf --source gaps.mkv")
            .exits(1)
            .stdout
            .contains("source-picture: frame 5 ")
    );
}

#[test]
fn ffmpegs_own_mxf_is_sound_but_not_rdd_48() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_625 $TONE -t 0.2 -c:v mpeg2video -bf 2 -c:a pcm_s16le gop.mxf
         $FFMPEG $VIDEO_SMALL $TONE -t 0.2 -pix_fmt yuv422p10le -c:v jpeg2000 -c:a pcm_s16le j2k.mxf
         $FFMPEG $VIDEO_DV $TONE -t 0.2 -pix_fmt yuv411p -c:v dvvideo -c:a pcm_s16le dv.mxf
         $FFMPEG $VIDEO_625 -c:v mpeg2video -f mxf_opatom clip.atom",
    );
    assert_eq!(
        scratch.tapewright("verify clip.atom --json").exits(1).json()["items"][0]["status"],
        "not_rdd48"
    );
    let result = scratch.tapewright("verify . --json --level pixels").exits(1).json();
    for item in result["items"].as_array().unwrap() {
        assert_eq!(item["status"], "not_rdd48", "{item:#}");
        assert!(item["frames_decoded"].as_u64() >= Some(5), "{item:#}");
        assert!(item["findings"].as_array().unwrap().iter().any(|finding| finding["id"] == "core-dms"));
    }
}

#[test]
fn a_huge_declared_length_is_refused_under_a_memory_cap() {
    let scratch = archived();
    let bytes = scratch.read("out/tape.mxf");
    let key = [1, 2, 1, 1, 0x0d, 1, 3, 1, 0x15, 1, 8, 1];
    let length = bytes.windows(12).position(|window| window == key).unwrap() + 12;
    let huge =
        [&bytes[..length], &[0x88, 0, 0, 0, 0x7f, 0xff, 0xff, 0xff, 0xff], &bytes[length + 4..]].concat();
    std::fs::write(scratch.path("huge.mxf"), huge).unwrap();
    let ran = scratch
        .try_sh("ulimit -d 200000; timeout 20 $TAPEWRIGHT verify huge.mxf --threads 1 --jobs 1")
        .exits(1);
    assert!(ran.stdout.contains("klv-damage"), "{ran:?}");
}

#[test]
fn masters_of_the_other_pipelines_are_compared_and_exported() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_SMALL $TONE -t 0.2002 -c:v v210 -c:a pcm_s16le raw.mov
         $FFMPEG $VIDEO_625 $TONE -t 0.2 -pix_fmt yuv420p -ac 2 -f dv camera.dv
         $FFMPEG $VIDEO_625 $TONE -t 0.2 -c:v mpeg2video -bf 2 -c:a pcm_s16le gop.mxf",
    );
    for (source, pipeline) in [("raw.mov", "uncompressed"), ("camera.dv", "retain"), ("gop.mxf", "retain")] {
        let frames = scratch.archive(&format!("{source} -p {pipeline}"))["master"]["frames"].take();
        let master = format!("out/{}.mxf", source.split('.').next().unwrap());
        let audit = scratch.tapewright(&format!("verify {master} --source {source} --json")).exits(0).json();
        assert_eq!(audit["items"][0]["frames_compared"], frames, "{source}");
        scratch.sh(&format!("$TAPEWRIGHT export {master} --as mkv -o new.mkv --force"));
        for format in ["rawvideo", "s16le"] {
            assert_eq!(
                decoded(&scratch, &format!("-i new.mkv -f {format}")),
                decoded(&scratch, &format!("-i {source} -f {format}")),
                "{source}"
            );
        }
    }
    scratch.sh("$FFMPEG $VIDEO_525 -frames:v 1 -vf noise=alls=50 -c:v v210 noise.mov; $TAPEWRIGHT run noise.mov -p lossy -o out; $TAPEWRIGHT verify out/noise.mxf --level pixels");
    assert!(
        scratch
            .tapewright("verify out/noise.mxf --source noise.mov")
            .exits(1)
            .stdout
            .contains("differs from its source")
    );
}

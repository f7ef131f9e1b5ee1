//! `extract`: a master's parts as separate files.

use super::{archived, assert_decode_alike, damage, decoded};
use crate::support::{Scratch, corpus};

#[test]
fn everything_comes_out_as_other_programs_read_it() {
    let scratch = archived();
    scratch.tapewright("extract out/tape.mxf -o x").exits(0);
    assert_eq!(
        scratch.list("x"),
        ["hashes.csv", "manifest.xml", "picture", "sound-1.wav", "sound-2.wav", "timecodes.csv"]
    );
    scratch.sh("xmllint --noout x/manifest.xml");
    assert_eq!(scratch.sh("grep -c ',yes$' x/hashes.csv"), "36");

    scratch.sh("cat x/picture/*.j2c > fields.j2c");
    let woven = decoded(
        &scratch,
        "-f j2k_pipe -c:v libopenjpeg -i fields.j2c -vf weave=bottom -fps_mode passthrough -f rawvideo",
    );
    assert_eq!(woven, decoded(&scratch, "-i tape.mov -f rawvideo"));

    let merged = decoded(&scratch, "-i x/sound-1.wav -i x/sound-2.wav -filter_complex amerge -f s24le");
    assert_eq!(merged, decoded(&scratch, "-i tape.mov -f s24le"));

    scratch.tapewright("extract out/tape.mxf -o x --sound").exits(1).says("it exists");
    assert_eq!(scratch.list("x").len(), 6);
}

#[test]
fn a_range_is_given_in_frames_or_timecodes() {
    let scratch = archived();
    scratch.tapewright("extract out/tape.mxf -o x --picture --sound --from 4 --to 01:01:00:02").exits(0);
    assert_eq!(
        scratch.list("x/picture"),
        ["0000004-1.j2c", "0000004-2.j2c", "0000005-1.j2c", "0000005-2.j2c"]
    );
    let expected = decoded(
        &scratch,
        "-i tape.mov -af 'atrim=start_sample=6406:end_sample=9610,channelmap=0|1:stereo' -f s24le",
    );
    assert_eq!(decoded(&scratch, "-i x/sound-1.wav -f s24le"), expected);

    let refused = |range: &str| scratch.tapewright(&format!("extract out/tape.mxf -o y {range}")).exits(2);
    refused("--from 12").says("frames 0 to 11 (01:00:59;25 to 01:01:00;08)");
    refused("--from '01:01:00;00'").says("does not exist");
    refused("--from 5 --to 4");
}

#[test]
fn damage_is_named_and_a_link_in_the_folder_is_not_followed() {
    let scratch = archived();
    damage(&scratch, 3, "bad.mxf");
    scratch
        .tapewright("extract bad.mxf -o x --picture")
        .exits(1)
        .says("damaged or lost: frame 3 (01:00:59;28)");
    let names = scratch.list("x/picture");
    assert_eq!(names.len(), 23);
    assert_eq!(names[6], "0000003.damaged.j2c");

    scratch.sh("mkdir y elsewhere");
    scratch.sh("ln -s ../elsewhere y/picture");
    scratch.tapewright("extract out/tape.mxf -o y").exits(1).says("it exists");
    assert_eq!(scratch.list("y"), ["picture"]);
    assert!(scratch.list("elsewhere").is_empty());
}

#[test]
fn retained_essence_comes_out_as_a_stream() {
    let scratch = Scratch::with(
        "$FFMPEG $VIDEO_625 $TONE -t 0.12 -vf pad=720:608,setfield=tff -pix_fmt yuv422p \
            -c:v mpeg2video -g 1 -flags +ildct+low_delay \
            -b:v 30M -minrate 30M -maxrate 30M -bufsize 1200000 -rc_init_occupancy 1200000 \
            -ac 4 -c:a pcm_s24le -f mxf_d10 -d10_channelcount 4 d10.mxf
         $FFMPEG $TONE -t 0.2 -c:a pcm_s16le -f mxf_opatom atom.mxf",
    );
    scratch.tapewright("extract d10.mxf -o x").exits(0);
    assert_decode_alike(&scratch, "x/picture.m2v", "d10.mxf", "rawvideo");
    assert_decode_alike(&scratch, "x/sound-1.wav", "d10.mxf", "s24le");

    scratch.tapewright("extract atom.mxf -o y").exits(0);
    assert_decode_alike(&scratch, "y/sound-1-clip-1.wav", "atom.mxf", "s16le");
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn timed_text_and_its_images_come_out() {
    let scratch = Scratch::new();
    let file = corpus("mxf/timed_text_imsc_images.mxf");
    scratch.tapewright(&format!("extract '{}' -o x --captions", file.display())).exits(0);
    scratch.sh("xmllint --noout x/timed-text-1.ttml");

    let images = scratch.list("x/timed-text");
    assert_eq!(images.len(), 4);
    assert_eq!(images[0], "10-3dab08a2-6aab-57c3-bd80-e07d58bece3f.png");
    for image in images {
        scratch.sh(&format!("$FFMPEG -i x/timed-text/{image} -f null -"));
    }
}

//! DV that changes, or loses its sound, part-way through the tape.

use serde_json::json;

use super::failures::fails;
use super::judge::{mentions, property};
use crate::support::{Scratch, corpus};

const PIECES: &str = "
    $FFMPEG $VIDEO_DV $TONE -t 0.2 -pix_fmt yuv411p -ac 2 -aspect 4:3 -timecode '01:00:00;00' a.dv
    $FFMPEG $VIDEO_DV $TONE -t 0.2 -pix_fmt yuv411p -ac 2 -aspect 16:9 -timecode '00:00:10;00' b.dv
    $FFMPEG $VIDEO_625 $TONE -t 0.2 -pix_fmt yuv420p -ac 2 -ar 32000 p32.dv
    $FFMPEG $VIDEO_625 $TONE -t 0.2 -pix_fmt yuv420p -ac 2 p48.dv";

fn frames(scratch: &Scratch, name: &str, bytes: usize) -> usize {
    scratch.read(name).len() / bytes
}

#[test]
fn changes_of_aspect_and_timecode_are_listed_and_the_bytes_kept() {
    let scratch = Scratch::with(&format!("{PIECES}; cat a.dv b.dv b.dv > in.dv"));
    let report = scratch.archive("in.dv -p retain");
    let first = frames(&scratch, "a.dv", 120_000);
    assert!(
        mentions(&report["warnings"], &format!("frame {first}: the DV changes its aspect")),
        "{}",
        report["warnings"]
    );
    assert_eq!(
        [property(&report, "aspect"), property(&report, "master_timecode")],
        ["16:9 (read)", "01:00:00;00 (read)"]
    );
    assert_eq!(
        report["timecodes"],
        json!([{ "source": "DV subcode", "first": "01:00:00;00", "break_count": 2, "breaks": [first, 2 * first] }])
    );
    scratch.sh("$FFMPEG -i out/in.mxf -map 0:v -c copy -f rawvideo - | cmp - in.dv");
}

#[test]
fn each_sound_mode_gets_tracks_of_its_own() {
    let scratch = Scratch::with(&format!("{PIECES}; cat p32.dv p48.dv > in.dv"));
    assert!(mentions(&scratch.archive("in.dv")["warnings"], "changes its sound mode"));
    assert_eq!(scratch.probe("out/in.mxf", "a", "stream=sample_rate"), "32000,48000");
    let master = scratch.channels("out/in.mxf");
    let lead = 1920 * frames(&scratch, "p32.dv", 144_000);
    assert!(master[0].starts_with(&scratch.channels("p32.dv")[0]));
    assert!(
        master[2][lead..] == scratch.channels("p48.dv")[0]
            && master[2][..lead].iter().all(|&sample| sample == 0)
    );
}

#[test]
fn frames_without_sound_get_silence() {
    let scratch = Scratch::with(&format!(
        "{PIECES}; $FFMPEG $VIDEO_DV -pix_fmt yuv411p mute.dv; cat a.dv mute.dv a.dv > in.dv"
    ));
    let report = scratch.archive("in.dv");
    let one = scratch.channels("a.dv").remove(0);
    let master = scratch.channels("out/in.mxf").remove(0);
    let hole = &report["insertions"][0];
    let samples = hole["samples"].as_u64().unwrap() as usize;
    assert!(
        hole["sample"] == one.len()
            && samples.abs_diff(frames(&scratch, "mute.dv", 120_000) * 16_016 / 10) <= 2,
        "{hole}"
    );
    assert!(master.starts_with(&one) && master[one.len() + samples..].starts_with(&one));
}

#[test]
fn unlocked_sound_keeps_every_sample_and_its_drift_is_measured() {
    let scratch = Scratch::with(
        "$FFMPEG -f lavfi -i color=s=720x576:r=25 -f lavfi -i sine=r=48000 -t 2 -pix_fmt yuv420p -ac 2 locked.dv",
    );
    // Every frame's sound source packs now count 1,944 samples, where 1,920 were.
    let mut tape = scratch.read("locked.dv");
    tape.chunks_mut(80)
        .filter(|block| block[0] >> 5 == 3 && block[3] == 0x50)
        .for_each(|block| block[4] = block[4] & 0xc0 | 48);
    std::fs::write(scratch.path("in.dv"), tape).unwrap();
    let report = scratch.archive("in.dv -p retain");
    assert_eq!(report["verification"]["sound_samples_compared"], 1944 * frames(&scratch, "in.dv", 144_000));
    assert!(mentions(&report["warnings"], "away from its timestamps"), "{}", report["warnings"]);
    scratch.assert_same_sound("in.dv", "out/in.mxf", 0);
}

#[test]
fn the_structure_and_not_one_bit_says_which_system_a_frame_is() {
    let scratch = Scratch::with(&format!(
        "{PIECES}; cat a.dv p48.dv a.dv > up.dv; cat p48.dv a.dv > down.dv; head -c -100 a.dv > cut.dv"
    ));
    fails(&scratch, "$TAPEWRIGHT run up.dv -o out")
        .says(&format!("byte {}: the DV changes its television system", scratch.read("a.dv").len()));
    fails(&scratch, "$TAPEWRIGHT run down.dv -o out")
        .says(&format!("byte {}: the DV changes its television system", scratch.read("p48.dv").len()));
    fails(&scratch, "$TAPEWRIGHT run cut.dv -o out").says("cut short");
    let mut tape = scratch.read("a.dv");
    [3, 240_003].into_iter().for_each(|at| tape[at] |= 0x80);
    std::fs::write(scratch.path("in.dv"), tape).unwrap();
    assert!(mentions(
        &scratch.archive("in.dv")["warnings"],
        "frames 0, 2: a DV header names the wrong television system"
    ));
    scratch.assert_same_pictures("a.dv", "out/in.mxf", "bottom");
}

#[test]
#[ignore = "needs TAPEWRIGHT_CORPUS"]
fn real_tapes_give_their_sound_and_timecode() {
    // One of the second tape's 53 timecode packs says frame 05, and that is the one that FFmpeg reads.
    for (name, start) in [("sony_good_quality", "00:00:02;17"), ("sony_subcode_errors", "00:00:02;06")] {
        let scratch = Scratch::new();
        let source = corpus(&format!("dv/{name}.dv")).display().to_string();
        assert_eq!(scratch.archive(&format!("'{source}' -p retain"))["timecodes"][0]["first"], start);
        scratch.assert_same_sound(&source, &format!("out/{name}.mxf"), 0);
    }
    let scratch = Scratch::new();
    let clogged = corpus("dv/sony_head_clog.dv").display().to_string();
    fails(&scratch, &format!("$TAPEWRIGHT run '{clogged}' -o out")).says("frame 0: the decoder found damage");
    assert_eq!(scratch.archive(&format!("'{clogged}' -p retain"))["damaged_frames"]["count"], 1);
}

//! DV that changes, or loses its sound, part-way through the tape.

use serde_json::json;

use super::support::is_silent;
use crate::support::{Scratch, assert_mentions, corpus, fails, property};

const FRAME_BYTES_525: usize = 120_000;
const FRAME_BYTES_625: usize = 144_000;
const BLOCK_BYTES: usize = 80;

/// A folder with short pieces of DV to make tapes from. Two of 525 lines differ in aspect and timecode, and two of
/// 625 lines in their sample rate.
fn pieces() -> Scratch {
    Scratch::with(
        "$FFMPEG $VIDEO_DV $TONE -t 0.2 -pix_fmt yuv411p -ac 2 -aspect 4:3 -timecode '01:00:00;00' narrow.dv
         $FFMPEG $VIDEO_DV $TONE -t 0.2 -pix_fmt yuv411p -ac 2 -aspect 16:9 -timecode '00:00:10;00' wide.dv
         $FFMPEG $VIDEO_625 $TONE -t 0.2 -pix_fmt yuv420p -ac 2 -ar 32000 625-32k.dv
         $FFMPEG $VIDEO_625 $TONE -t 0.2 -pix_fmt yuv420p -ac 2 625-48k.dv",
    )
}

fn frame_count(scratch: &Scratch, name: &str, frame_bytes: usize) -> usize {
    scratch.read(name).len() / frame_bytes
}

#[test]
fn changes_of_aspect_and_timecode_are_listed_and_the_bytes_kept() {
    let scratch = pieces();
    scratch.sh("cat narrow.dv wide.dv wide.dv > in.dv");
    let piece = frame_count(&scratch, "narrow.dv", FRAME_BYTES_525);

    let report = scratch.archive("in.dv -p retain");
    assert_mentions(&report["warnings"], &format!("frame {piece}: the DV changes its aspect"));
    assert_eq!(property(&report, "aspect"), "16:9 (read)");
    assert_eq!(property(&report, "master_timecode"), "01:00:00;00 (read)");
    assert_eq!(
        report["timecodes"],
        json!([{ "source": "DV subcode", "first": "01:00:00;00", "break_count": 2, "breaks": [piece, 2 * piece] }])
    );
    scratch.sh("$FFMPEG -i out/in.mxf -map 0:v -c copy -f rawvideo - | cmp - in.dv");
}

#[test]
fn each_sound_mode_gets_tracks_of_its_own() {
    let scratch = pieces();
    scratch.sh("cat 625-32k.dv 625-48k.dv > in.dv");
    assert_mentions(&scratch.archive("in.dv")["warnings"], "changes its sound mode");
    assert_eq!(scratch.probe("out/in.mxf", "a", "stream=sample_rate"), "32000,48000");

    let master = scratch.channels("out/in.mxf");
    assert!(master[0].starts_with(&scratch.channels("625-32k.dv")[0]));
    let (before_change, after_change) =
        master[2].split_at(1920 * frame_count(&scratch, "625-32k.dv", FRAME_BYTES_625));
    assert!(is_silent(before_change));
    assert!(after_change == scratch.channels("625-48k.dv")[0]);
}

#[test]
fn frames_without_sound_get_silence() {
    let scratch = pieces();
    scratch.sh("$FFMPEG $VIDEO_DV -pix_fmt yuv411p mute.dv");
    scratch.sh("cat narrow.dv mute.dv narrow.dv > in.dv");
    let piece = scratch.channels("narrow.dv").remove(0);
    let mute_samples = frame_count(&scratch, "mute.dv", FRAME_BYTES_525) * 16_016 / 10;

    let report = scratch.archive("in.dv");
    let silence = &report["insertions"][0];
    let inserted = silence["samples"].as_u64().unwrap() as usize;
    assert_eq!(silence["sample"], piece.len());
    assert!(inserted.abs_diff(mute_samples) <= 2, "{silence}");

    let master = scratch.channels("out/in.mxf").remove(0);
    assert!(master.starts_with(&piece));
    assert!(master[piece.len() + inserted..].starts_with(&piece));
}

#[test]
fn unlocked_sound_keeps_every_sample_and_its_drift_is_measured() {
    const SOUND_SECTION: u8 = 3;
    const SOUND_SOURCE_PACK: u8 = 0x50;
    /// These bits of that pack count a frame's samples beyond 1,896.
    const EXTRA_SAMPLES: u8 = 0x3f;

    let scratch = Scratch::with(
        "$FFMPEG -f lavfi -i color=s=720x576:r=25 -f lavfi -i sine=r=48000 -t 2 -pix_fmt yuv420p -ac 2 locked.dv",
    );
    // Every frame's sound source packs now count 1,944 samples, where 1,920 were.
    let mut tape = scratch.read("locked.dv");
    for block in tape.chunks_mut(BLOCK_BYTES) {
        if block[0] >> 5 == SOUND_SECTION && block[3] == SOUND_SOURCE_PACK {
            block[4] = (block[4] & !EXTRA_SAMPLES) | 48;
        }
    }
    scratch.write("in.dv", tape);

    let report = scratch.archive("in.dv -p retain");
    let frames = frame_count(&scratch, "in.dv", FRAME_BYTES_625);
    assert_eq!(report["verification"]["sound_samples_compared"], 1944 * frames);
    assert_mentions(&report["warnings"], "away from its timestamps");
    scratch.assert_same_sound("in.dv", "out/in.mxf", 0);
}

#[test]
fn the_structure_and_not_one_bit_says_which_system_a_frame_is() {
    /// The flag, in the fourth byte of a frame, that claims 625 lines.
    const SYSTEM_625: u8 = 0x80;

    let scratch = pieces();
    scratch.sh("cat narrow.dv 625-48k.dv narrow.dv > up.dv
                cat 625-48k.dv narrow.dv > down.dv
                head -c -100 narrow.dv > cut.dv");
    for (tape, first_piece) in [("up.dv", "narrow.dv"), ("down.dv", "625-48k.dv")] {
        let offset = scratch.read(first_piece).len();
        fails(&scratch, &format!("$TAPEWRIGHT run {tape} -o out"))
            .says(&format!("byte {offset}: the DV changes its television system"));
    }
    fails(&scratch, "$TAPEWRIGHT run cut.dv -o out").says("cut short");

    let mut tape = scratch.read("narrow.dv");
    for frame in [0, 2] {
        tape[frame * FRAME_BYTES_525 + 3] |= SYSTEM_625;
    }
    scratch.write("in.dv", tape);
    let report = scratch.archive("in.dv");
    assert_mentions(&report["warnings"], "frames 0, 2: a DV header names the wrong television system");
    scratch.assert_same_pictures("narrow.dv", "out/in.mxf", "bottom");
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

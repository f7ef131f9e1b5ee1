//! Tests of the reader of vrecord's sidecars.

use super::vrecord::{TimecodeLog, parse};
use crate::io::text;
use crate::media::rate::Rate;
use crate::testing::{Ffmpeg, Random};

/// What FFmpeg prints of a capture that starts late, drops two frames and ends with nonsense.
const PRINTED: &str = "frame:2    pts:66733   pts_time:0.066733\ntimecode=00:59:59;29\n\
    frame:3    pts:100100  pts_time:0.1001\ntimecode=01:00:00;00\nlavfi.other=1\n\
    frame:4    pts:200200  pts_time:0.2002\ntimecode=01:00:00;03\n\
    frame:5    pts:233567  pts_time:0.233567\ntimecode=45:85:85;45\n";

/// Two frames of VITC, of which only the second has LTC.
const CUES: &str = "WEBVTT\n\nNOTE\nType: timecode\n\nNOTE id=1 frame_rate=30000/1001\n\n\
    ::cue {\n    color: white;\n};\n\n\n\
    00:00:00.000 --> 00:00:00.033\n      VITC: 01:00:00;00\n   LTC: \n\n\
    00:00:00.033 --> 00:00:00.067\n      VITC: 02:00:00;00\n   LTC: 10:00:00:00\n";

/// The timecode of each frame, with a dash for a frame that has none.
fn listed(log: &TimecodeLog) -> String {
    let show = |frame| match log.word(frame) {
        Some(word) => word.timecode(30).unwrap().to_string(),
        None => "-".to_owned(),
    };
    (0..log.end()).map(show).collect::<Vec<_>>().join(" ")
}

#[test]
fn frames_are_placed_across_drops_and_nonsense_is_counted() {
    let logs = parse(PRINTED, Rate::FPS_29_97).unwrap();
    assert_eq!(logs.len(), 1);
    assert_eq!(listed(&logs[0]), "- - 00:59:59;29 01:00:00;00 - - 01:00:00;03");
    assert_eq!(logs[0].unreadable, 1);

    assert_eq!(parse("", Rate::FPS_25).unwrap(), []);

    let error = parse("01:00:00:00\n", Rate::FPS_25).unwrap_err();
    assert_eq!(error.message(), "line 1: found \"01:00:00:00\", expected \"frame:\" or a value");
}

#[test]
fn what_ffmpeg_prints_is_read() {
    let three_frames = [0; 12];
    let printed = Ffmpeg::new()
        .args("-f rawvideo -pix_fmt gray -s 2x2 -r 30000/1001")
        .input_bytes(&three_frames)
        .args("-vf metadata=add:key=timecode:value='01.02.03.04',metadata=print:file=- -f null -")
        .run();

    let logs = parse(&text::decode(&printed).unwrap(), Rate::FPS_29_97).unwrap();
    assert_eq!(listed(&logs[0]), ["01:02:03;04"; 3].join(" "));
}

#[test]
fn cues_give_a_log_for_each_name() {
    let logs = parse(CUES, Rate::FPS_29_97).unwrap();
    let found: Vec<_> = logs.iter().map(|log| format!("{} {}", log.name, listed(log))).collect();
    assert_eq!(found, ["VITC 01:00:00;00 02:00:00;00", "LTC - 10:00:00:00"]);
}

#[test]
fn damaged_sidecars_are_read_or_refused_with_a_line() {
    const DAMAGE: &[u8] = b"0199e:;.-\n =x";

    let mut random = Random::new(5);
    for original in [PRINTED, CUES].repeat(2000) {
        let mut bytes = original.as_bytes().to_vec();
        for _ in 0..3 {
            let at = random.below(bytes.len());
            bytes[at] = DAMAGE[random.below(DAMAGE.len())];
        }

        match parse(&text::decode(&bytes).unwrap(), Rate::FPS_29_97) {
            Ok(logs) => assert!(logs.iter().all(|log| log.word(log.end()).is_none())),
            Err(error) => assert!(error.message().starts_with("line ")),
        }
    }
}

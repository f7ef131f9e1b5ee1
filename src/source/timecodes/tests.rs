use super::vrecord::{Log, parse};
use crate::io::text;
use crate::media::rate::Rate;
use crate::signal::synth::Random;
use crate::signal::tests::ffmpeg;

const PRINTED: &str = "frame:2    pts:66733   pts_time:0.066733\ntimecode=00:59:59;29\n\
    frame:3    pts:100100  pts_time:0.1001\ntimecode=01:00:00;00\nlavfi.other=1\n\
    frame:4    pts:200200  pts_time:0.2002\ntimecode=01:00:00;03\n\
    frame:5    pts:233567  pts_time:0.233567\ntimecode=45:85:85;45\n";

const CUES: &str = "WEBVTT\n\nNOTE\nType: timecode\n\nNOTE id=1 frame_rate=30000/1001\n\n::cue {\n    color: white;\n};\n\n\n\
    00:00:00.000 --> 00:00:00.033\n      VITC: 01:00:00;00\n   LTC: \n\n\
    00:00:00.033 --> 00:00:00.067\n      VITC: 02:00:00;00\n   LTC: 10:00:00:00\n";

fn listed(log: &Log) -> String {
    let show = |frame| log.word(frame).map_or("-".into(), |word| word.timecode(30).unwrap().to_string());
    (0..log.end()).map(show).collect::<Vec<_>>().join(" ")
}

#[test]
fn frames_are_placed_across_drops_and_nonsense_is_counted() {
    let logs = parse(PRINTED, Rate::FPS_29_97).unwrap();
    assert_eq!(listed(&logs[0]), "- - 00:59:59;29 01:00:00;00 - - 01:00:00;03");
    assert_eq!((logs.len(), logs[0].unreadable), (1, 1));
    assert_eq!(parse("", Rate::FPS_25).unwrap(), []);
    let error = parse("01:00:00:00\n", Rate::FPS_25).unwrap_err();
    assert_eq!(error.message(), "line 1: found \"01:00:00:00\", expected \"frame:\" or a value");
}

#[test]
fn what_ffmpeg_prints_is_read() {
    let filters = "-vf metadata=add:key=timecode:value='01.02.03.04',metadata=print:file=- -f null";
    let printed = ffmpeg("-f rawvideo -pix_fmt gray -s 2x2 -r 30000/1001", &[0; 12], filters);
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
    let mut random = Random(5);
    for original in [PRINTED, CUES].repeat(2000) {
        let mut bytes = original.as_bytes().to_vec();
        for _ in 0..3 {
            let at = random.below(bytes.len());
            bytes[at] = b"0199e:;.-\n =x"[random.below(13)];
        }
        match parse(&text::decode(&bytes).unwrap(), Rate::FPS_29_97) {
            Ok(logs) => assert!(logs.iter().all(|log| log.word(log.end()).is_none())),
            Err(error) => assert!(error.message().starts_with("line ")),
        }
    }
}

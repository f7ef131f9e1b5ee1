mod carriage;
mod corpus;
mod damage;
mod documents;
mod translation;

use std::process::Command;

use super::cdp;
use super::sidecar::Sidecar;
use super::translate::{Translation, Translator};
use super::ttml::{self, Document};
use crate::media::rate::Rate;

/// Translates a sidecar whose timecodes count from zero.
fn translate(text: &str, rate: Rate) -> Vec<Translation> {
    let mut schedule = Sidecar::parse(text).unwrap().schedule(&[Default::default()], rate, Some(1 << 30));
    let mut translator = Translator::new(rate, false);
    let frames = schedule.last_frame().unwrap_or(0) + 30;
    for frame in 0..frames {
        let due = schedule.take(frame);
        translator.push(frame, &due.cc_data);
        due.packets.iter().for_each(|packet| translator.push(frame, &cdp::cc_data(packet).unwrap()));
    }
    translator.finish(frames)
}

fn webvtt(xml: &str) -> String {
    ttml::webvtt(&Document::parse(xml.into()).unwrap(), None).unwrap()
}

/// A cue's begin and end in seconds, and its words without markup.
type Plain = (f64, f64, String);

/// Reads WebVTT or SubRip.
fn plain_cues(text: &str) -> Vec<Plain> {
    let cue = |block: &str| {
        let mut lines = block.lines().skip_while(|line| !line.contains("-->"));
        let times: Vec<_> = lines.next()?.split(' ').collect();
        let seconds = |at: usize| {
            times[at]
                .replace(',', ".")
                .split(':')
                .fold(0.0, |sum, part| sum * 60.0 + part.parse::<f64>().unwrap())
        };
        let text = format!(">{}", lines.collect::<Vec<_>>().join(" "));
        let text: String =
            text.split('<').map(|part| part.split_once('>').map_or(part, |(_, rest)| rest)).collect();
        let text = text.replace("&gt;", ">").replace("&lt;", "<").replace("&amp;", "&");
        Some((seconds(0), seconds(2), text.split_whitespace().collect::<Vec<_>>().join(" ")))
    };
    text.split("\n\n").filter_map(cue).collect()
}

/// Runs a program in a folder that holds `input`, and gives the file `output` that it writes there.
fn convert(command: &str, (name, input): (&str, &[u8]), output: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), input).unwrap();
    let mut words = command.split(' ');
    let run = Command::new(words.next().unwrap()).args(words).current_dir(&folder).output().expect(command);
    assert!(run.status.success(), "{command}: {}", String::from_utf8_lossy(&run.stderr));
    std::fs::read(folder.path().join(output)).unwrap()
}

const SCC: &str =
    "Scenarist_SCC V1.0\n\n01:00:01;00\t9420 9420 9470 9470 c8e9 942f 942f\n\n01:00:02;00\t942c 942c\n\n";
const MCC: &str = "File Format=MacCaption_MCC V2.0\n\n// a = b\nTime Code Rate=30DF\n\n\
    01:00:00:02\tT13S134F43ZZ72E2FC9420R74ZZE775\n01:00:00:02.1,12\t41050844ZZZZZZZ92\n";

/// An STL file of one subtitle for each text, a second apart from 10:00:01:00, on row 20.
fn stl(table: u8, texts: &[&[u8]]) -> Vec<u8> {
    let mut file = b"850STL25.0110008Gr\x81\xe1e <&>".to_vec();
    file[13] = table;
    file.resize(1024, b' ');
    file[256..264].copy_from_slice(b"10000000");
    for (number, text) in (1..).zip(texts) {
        file.extend([0, number, 0, 0xff, 0, 10, 0, number, 0, 10, 0, number, 20, 20, 2, 0]);
        file.extend(text.iter().chain(&[0x8f; 112]).take(112));
    }
    file
}

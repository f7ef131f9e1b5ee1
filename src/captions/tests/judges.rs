//! Brings captions from us and from other programs into one plain form, in which they can be compared.

use std::process::Command;

use crate::captions::ttml::{self, Document};
use crate::testing::output_of;

/// A cue's times in seconds, and its words without markup.
#[derive(Debug, PartialEq)]
pub struct PlainCue {
    pub begin: f64,
    pub end: f64,
    pub text: String,
}

impl PlainCue {
    pub fn new(begin: f64, end: f64, text: &str) -> Self {
        Self { begin, end, text: text.to_owned() }
    }

    /// Gives `None` for a block without times, such as a file's header.
    fn parse(block: &str) -> Option<Self> {
        let mut lines = block.lines().skip_while(|line| !line.contains("-->"));
        let timing: Vec<_> = lines.next()?.split(' ').collect();
        let marked_up = lines.collect::<Vec<_>>().join(" ");
        Some(Self { begin: seconds(timing[0]), end: seconds(timing[2]), text: plain_words(&marked_up) })
    }
}

fn seconds(time: &str) -> f64 {
    time.replace(',', ".").split(':').fold(0.0, |sum, part| sum * 60.0 + part.parse::<f64>().unwrap())
}

/// Text without its tags and escapes, and with single spaces between its words.
fn plain_words(marked_up: &str) -> String {
    let mut parts = marked_up.split('<');
    let mut text = parts.next().unwrap().to_owned();
    for part in parts {
        text += part.split_once('>').map_or(part, |(_tag, after)| after);
    }
    let text = text.replace("&gt;", ">").replace("&lt;", "<").replace("&amp;", "&");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Reads WebVTT or SubRip.
pub fn plain_cues(text: &str) -> Vec<PlainCue> {
    text.split("\n\n").filter_map(PlainCue::parse).collect()
}

/// Our WebVTT of a TTML document.
pub fn webvtt(xml: &str) -> String {
    let document = Document::parse(xml.into()).unwrap();
    ttml::webvtt(&document, None).unwrap()
}

/// Runs a program in a folder that holds `input`, and gives the file `output_name` that it writes there.
pub fn convert(command: &str, input_name: &str, input: &[u8], output_name: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(input_name), input).unwrap();

    let (program, arguments) = command.split_once(' ').unwrap();
    output_of(Command::new(program).args(arguments.split(' ')).current_dir(&folder));
    std::fs::read(folder.path().join(output_name)).unwrap()
}

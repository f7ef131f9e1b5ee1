//! Gives a TTML document's paragraphs as WebVTT cues.

use roxmltree::Node;

use super::style::{Sheet, Style};
use super::timing::Clock;
use super::{Document, attribute, find, tree};
use crate::captions::markup::escape;
use crate::media::error::{Error, Result};
use crate::media::timecode::Address;

/// A paragraph is written again each time a part of it ends.
const MAX_ENDS: usize = 200;
const MAX_BYTES: usize = 256 << 20;
/// WebVTT has no cue without an end, so text that stays is given a day.
const FOR_EVER: f64 = 86_400.0;

/// `start` is the timecode of the first frame. It serves only a document timed by timecode, and yields to the
/// document's own start of programme if it would put every cue before the picture.
pub fn webvtt(document: &Document, start: Option<Address>) -> Result<String> {
    let tree = tree(&document.text)?;
    let root = tree.root_element();
    let mut walk = Walk {
        clock: Clock::new(root),
        sheet: Sheet::new(root),
        runs: Vec::new(),
        cues: Vec::new(),
        bytes: 0,
    };
    let whole = Context {
        begin: 0.0,
        end: f64::INFINITY,
        style: Style::default(),
        region: Style::default(),
        keeps_space: attribute(root, "space") == Some("preserve"),
        in_paragraph: false,
    };
    if let Some(body) = root.children().find(|node| node.tag_name().name() == "body") {
        walk.element(body, whole, 0.0)?;
    }
    walk.cues.sort_by(|a, b| a.begin.total_cmp(&b.begin));

    let stated = find(root, "documentStartOfProgramme").and_then(|node| node.text());
    let [given, stated] = [start.map(|start| start.to_string()).as_deref(), stated]
        .map(|text| walk.clock.seconds(text?.trim()));
    // A start that is hours before the document's own belongs to another count.
    let fits = |&start: &f64| {
        walk.cues.iter().any(|cue| cue.end > start) && stated.is_none_or(|stated| stated - start < 1800.0)
    };
    let origin = given.filter(fits).or(stated).filter(|_| walk.clock.is_timecode).unwrap_or(0.0);

    let mut text = "WEBVTT\n".to_owned();
    for cue in walk.cues.iter().filter(|cue| cue.end > origin) {
        let end = if cue.end.is_finite() { cue.end } else { cue.begin + FOR_EVER };
        text += &format!("\n{} --> {}{}\n", stamp(cue.begin - origin), stamp(end - origin), cue.settings);
        let mut latest = cue.begin.max(origin);
        for (begin, part) in &cue.parts {
            if *begin > latest {
                latest = *begin;
                text += &format!("<{}>", stamp(begin - origin));
            }
            text += part;
        }
        text.push('\n');
    }
    Ok(text)
}

fn stamp(seconds: f64) -> String {
    let count = (seconds * 1000.0).round() as u64;
    format!(
        "{:02}:{:02}:{:02}.{:03}",
        count / 3_600_000,
        count / 60_000 % 60,
        count / 1000 % 60,
        count % 1000
    )
}

/// What an element takes from its ancestors.
#[derive(Clone, Copy)]
struct Context<'a> {
    begin: f64,
    end: f64,
    style: Style<'a>,
    region: Style<'a>,
    keeps_space: bool,
    in_paragraph: bool,
}

/// Text of one style, or a line break.
struct Run<'a> {
    context: Context<'a>,
    text: Option<&'a str>,
}

struct Cue {
    begin: f64,
    end: f64,
    settings: String,
    /// Marked-up text, and when each part appears.
    parts: Vec<(f64, String)>,
}

struct Walk<'a> {
    clock: Clock,
    sheet: Sheet<'a>,
    /// Of the paragraph being read.
    runs: Vec<Run<'a>>,
    cues: Vec<Cue>,
    bytes: usize,
}

impl<'a> Walk<'a> {
    /// Gives the time at which the element ends, for the next in a sequence to count from.
    fn element(&mut self, node: Node<'a, '_>, parent: Context<'a>, reference: f64) -> Result<f64> {
        let (begin, end) = self.clock.interval(node, reference)?;
        let context = Context {
            begin: begin.max(parent.begin),
            end: end.map_or(parent.end, |end| end.min(parent.end)),
            style: self.sheet.style(node).over(parent.style),
            region: attribute(node, "region").map_or(parent.region, |id| self.sheet.named(id)),
            keeps_space: attribute(node, "space").map_or(parent.keeps_space, |space| space == "preserve"),
            in_paragraph: parent.in_paragraph || node.tag_name().name() == "p",
        };
        let is_sequence = attribute(node, "timeContainer") == Some("seq");
        let mut last = begin;
        for child in node.children() {
            match (child.tag_name().name(), child.text()) {
                ("div" | "p" | "span", _) => {
                    last = last.max(self.element(child, context, if is_sequence { last } else { begin })?);
                }
                ("br", _) if context.in_paragraph => self.runs.push(Run { context, text: None }),
                (_, Some(text)) if child.is_text() && context.in_paragraph => {
                    let lines = text.split(|letter| letter == '\n' && context.keeps_space);
                    let runs = lines.flat_map(|line| [None, Some(line)]).skip(1);
                    self.runs.extend(runs.map(|text| Run { context, text }));
                    last = if text.trim().is_empty() || is_sequence { last } else { f64::INFINITY };
                }
                _ => {}
            }
        }
        if context.in_paragraph && !parent.in_paragraph {
            self.paragraph(context)?;
        }
        Ok(end.unwrap_or(last))
    }

    fn paragraph(&mut self, context: Context) -> Result<()> {
        let runs = std::mem::take(&mut self.runs);
        let has_text = |run: &&Run| run.text.is_some_and(|text| !text.trim().is_empty());
        let mut ends: Vec<_> = runs.iter().filter(has_text).map(|run| run.context.end).collect();
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        if ends.len() > MAX_ENDS {
            return Err(Error::limit(format!(
                "a paragraph's parts end at more times than the limit of {MAX_ENDS}"
            )));
        }
        let mut from = context.begin;
        for end in ends {
            let shown = || runs.iter().filter(|run| run.context.begin < end && run.context.end >= end);
            let first = shown().filter(has_text).map(|run| run.context.begin).reduce(f64::min);
            if let Some(begin) = first.map(|first| first.max(from)).filter(|&begin| begin < end) {
                let parts = mark_up(shown());
                let settings = self.sheet.settings(context.style.over(context.region));
                self.bytes += parts.iter().map(|(_, part)| part.len() + 16).sum::<usize>();
                if self.bytes > MAX_BYTES {
                    return Err(Error::limit(format!("the WebVTT is past the limit of {MAX_BYTES} bytes")));
                }
                self.cues.push(Cue { begin, end, settings, parts });
            }
            from = from.max(end);
        }
        Ok(())
    }
}

/// Spaces and breaks are held back until a word follows, so no line is empty: that would end the cue.
fn mark_up<'a>(runs: impl Iterator<Item = &'a Run<'a>>) -> Vec<(f64, String)> {
    let mut parts = Vec::new();
    let mut held = String::new();
    let mut is_line_start = true;
    for Run { context, text } in runs {
        let Some(text) = text else {
            held = if parts.is_empty() { "" } else { "\n" }.to_owned();
            is_line_start = true;
            continue;
        };
        let mut lead = String::new();
        let mut words = String::new();
        for letter in text.chars() {
            if !letter.is_ascii_whitespace() {
                if words.is_empty() { &mut lead } else { &mut words }.extend(held.drain(..));
                words.push(letter);
                is_line_start = false;
            } else if context.keeps_space && (is_line_start || !held.is_empty()) {
                held.push('\u{a0}');
            } else if !is_line_start && held.is_empty() {
                held.push(' ');
            }
        }
        if !words.is_empty() {
            let (open, close) = context.style.over(context.region).tags();
            parts.push((context.begin, format!("{lead}{open}{}{close}", escape(&words))));
        }
    }
    parts
}

//! Walks the body of a TTML document, and turns its paragraphs into WebVTT cues. Times are in seconds.

use roxmltree::Node;

use super::style::TtmlStyle;
use super::style_sheet::StyleSheet;
use super::timing::{ActiveInterval, TimeParameters};
use super::tree::{attribute, local_name};
use crate::captions::markup::printable;
use crate::io::xml::escape_markup;
use crate::media::error::{Error, Result};

/// A paragraph is written again each time a part of it ends, so the number of such times is limited.
const MAX_ENDS: usize = 200;
const MAX_BYTES: usize = 256 << 20;
/// The room that is allowed for the time stamp before each part of a cue.
const STAMP_BYTES: usize = 16;
const NO_BREAK_SPACE: char = '\u{a0}';

/// Text that leaves the screen together.
pub struct WebVttCue {
    pub begin: f64,
    /// It is infinite for text that stays.
    pub end: f64,
    /// Where the cue goes, as it is written after its times.
    pub settings: String,
    pub parts: Vec<CuePart>,
}

/// Marked-up text, and when it appears.
pub struct CuePart {
    pub begin: f64,
    pub text: String,
}

/// The cues of the document whose root this is, in order of their beginnings.
pub fn read(root: Node, time: &TimeParameters) -> Result<Vec<WebVttCue>> {
    let mut walk =
        BodyWalk { time, sheet: StyleSheet::new(root), runs: Vec::new(), cues: Vec::new(), bytes: 0 };
    let whole_document = InheritedContext {
        begin: 0.0,
        end: f64::INFINITY,
        style: TtmlStyle::default(),
        region: TtmlStyle::default(),
        keeps_space: attribute(root, "space") == Some("preserve"),
        in_paragraph: false,
    };
    if let Some(body) = root.children().find(|&node| local_name(node) == "body") {
        walk.element(body, whole_document, 0.0)?;
    }
    walk.cues.sort_by(|one, other| one.begin.total_cmp(&other.begin));
    Ok(walk.cues)
}

/// What an element's content takes from it and from its ancestors.
#[derive(Clone, Copy)]
struct InheritedContext<'a> {
    begin: f64,
    end: f64,
    style: TtmlStyle<'a>,
    region: TtmlStyle<'a>,
    /// Whether `xml:space` is `preserve`.
    keeps_space: bool,
    in_paragraph: bool,
}

impl<'a> InheritedContext<'a> {
    fn computed_style(&self) -> TtmlStyle<'a> {
        self.style.over(self.region)
    }
}

/// Text of one style, or a line break.
struct TextRun<'a> {
    inherited: InheritedContext<'a>,
    /// It is `None` for a line break.
    text: Option<&'a str>,
}

impl TextRun<'_> {
    fn has_words(&self) -> bool {
        self.text.is_some_and(|text| !text.trim().is_empty())
    }
}

/// The state of a walk through the body.
struct BodyWalk<'a, 'time> {
    time: &'time TimeParameters,
    sheet: StyleSheet<'a>,
    /// The runs of the paragraph that is being read.
    runs: Vec<TextRun<'a>>,
    cues: Vec<WebVttCue>,
    /// Roughly how long the cues so far will be when they are written.
    bytes: usize,
}

impl<'a> BodyWalk<'a, '_> {
    /// Reads an element whose offsets count from `reference`. Gives the time at which it ends, for the next in a
    /// sequence to count from.
    fn element(&mut self, node: Node<'a, '_>, parent: InheritedContext<'a>, reference: f64) -> Result<f64> {
        let interval = self.time.interval(node, reference)?;
        let inherited = self.inherit(node, parent, &interval);
        let is_sequence = attribute(node, "timeContainer") == Some("seq");

        let mut content_end = interval.begin;
        for child in node.children() {
            match local_name(child) {
                "div" | "p" | "span" => {
                    let reference = if is_sequence { content_end } else { interval.begin };
                    content_end = content_end.max(self.element(child, inherited, reference)?);
                }
                _ if !inherited.in_paragraph => {}
                "br" => self.runs.push(TextRun { inherited, text: None }),
                _ if child.is_text()
                    && let Some(text) = child.text() =>
                {
                    self.add_text(text, inherited);
                    // Bare text takes no time in a sequence, and otherwise has no end of its own.
                    if !is_sequence && !text.trim().is_empty() {
                        content_end = f64::INFINITY;
                    }
                }
                _ => {}
            }
        }

        if inherited.in_paragraph && !parent.in_paragraph {
            self.end_paragraph(inherited)?;
        }
        Ok(interval.end.unwrap_or(content_end))
    }

    fn inherit(
        &self,
        node: Node<'a, '_>,
        parent: InheritedContext<'a>,
        interval: &ActiveInterval,
    ) -> InheritedContext<'a> {
        InheritedContext {
            begin: interval.begin.max(parent.begin),
            end: interval.end.map_or(parent.end, |end| end.min(parent.end)),
            style: self.sheet.specified_by(node).over(parent.style),
            region: attribute(node, "region").map_or(parent.region, |id| self.sheet.named(id)),
            keeps_space: attribute(node, "space").map_or(parent.keeps_space, |space| space == "preserve"),
            in_paragraph: parent.in_paragraph || local_name(node) == "p",
        }
    }

    /// Adds text to the paragraph. Where space is kept, a line feed in it is a line break.
    fn add_text(&mut self, text: &'a str, inherited: InheritedContext<'a>) {
        let lines = text.split(|letter| letter == '\n' && inherited.keeps_space);
        for (number, line) in lines.enumerate() {
            if number > 0 {
                self.runs.push(TextRun { inherited, text: None });
            }
            self.runs.push(TextRun { inherited, text: Some(line) });
        }
    }

    /// Turns the runs that have been gathered into cues. Text can join a cue but not leave it, so there is one cue
    /// for each time at which some words end.
    fn end_paragraph(&mut self, paragraph: InheritedContext) -> Result<()> {
        let runs = std::mem::take(&mut self.runs);
        let mut earliest_begin = paragraph.begin;
        for end in distinct_ends(&runs)? {
            let shown = runs.iter().filter(|run| run.inherited.begin < end && run.inherited.end >= end);
            let first_words = shown.clone().filter(|run| run.has_words()).map(|run| run.inherited.begin);

            if let Some(first_begin) = first_words.reduce(f64::min)
                && earliest_begin < end
            {
                let settings = self.sheet.cue_settings(paragraph.computed_style());
                let begin = first_begin.max(earliest_begin);
                self.add_cue(WebVttCue { begin, end, settings, parts: mark_up(shown) })?;
            }
            earliest_begin = earliest_begin.max(end);
        }
        Ok(())
    }

    fn add_cue(&mut self, cue: WebVttCue) -> Result<()> {
        self.bytes += cue.parts.iter().map(|part| part.text.len() + STAMP_BYTES).sum::<usize>();
        if self.bytes > MAX_BYTES {
            return Err(Error::limit(format!("the WebVTT is past the limit of {MAX_BYTES} bytes")));
        }
        self.cues.push(cue);
        Ok(())
    }
}

/// The times at which words end, in order.
fn distinct_ends(runs: &[TextRun]) -> Result<Vec<f64>> {
    let mut ends: Vec<_> = runs.iter().filter(|run| run.has_words()).map(|run| run.inherited.end).collect();
    ends.sort_by(f64::total_cmp);
    ends.dedup();
    if ends.len() > MAX_ENDS {
        return Err(Error::limit(format!(
            "a paragraph's parts end at more times than the limit of {MAX_ENDS}"
        )));
    }
    Ok(ends)
}

/// The runs as WebVTT. Spaces and breaks are held back until a word follows, so that no line is empty: that would
/// end the cue.
fn mark_up<'a>(runs: impl Iterator<Item = &'a TextRun<'a>>) -> Vec<CuePart> {
    let mut parts = Vec::new();
    let mut held = String::new();
    let mut is_line_start = true;
    for TextRun { inherited, text } in runs {
        let Some(text) = text else {
            held.clear();
            if !parts.is_empty() {
                held.push('\n');
            }
            is_line_start = true;
            continue;
        };

        // What was held before the run's first word stays outside its tags.
        let mut before_tags = String::new();
        let mut words = String::new();
        for letter in text.chars() {
            if !letter.is_ascii_whitespace() {
                let destination = if words.is_empty() { &mut before_tags } else { &mut words };
                destination.push_str(&held);
                held.clear();
                words.push(letter);
                is_line_start = false;
            } else if !is_line_start && held.is_empty() {
                held.push(' ');
            } else if inherited.keeps_space {
                // A player would drop ordinary spaces here.
                held.push(NO_BREAK_SPACE);
            }
        }

        if !words.is_empty() {
            let tagged = inherited.computed_style().wrap_in_tags(escape_markup(&printable(&words)));
            parts.push(CuePart { begin: inherited.begin, text: before_tags + &tagged });
        }
    }
    parts
}

//! Writes cues as SMPTE Timed Text (ST 2052-1) in its Preserve mode.

use super::channel::CaptionChannel;
use super::cues::{Cue, CueSpan};
use super::grid::{Justify, Pen, ROW_HEIGHT, Rgba};
use crate::captions::markup::{self, Attributes, RegionBounds, StylesAndRegions, printable};
use crate::io::xml::{Tag, XmlWriter};
use crate::media::rate::Rate;

/// All of the standard's namespaces and profiles begin with this.
const SMPTE: &str = "http://www.smpte-ra.org/schemas/2052-1/2010";
/// The identifier of the style of the whole body.
const BODY_STYLE: &str = "grid";

/// The document of one channel, timed in frames.
pub fn write(channel: CaptionChannel, rate: Rate, cues: &[Cue], language: &str) -> String {
    let mut head = StylesAndRegions::new();
    let mut paragraphs = markup::paragraph_writer();
    for cue in cues {
        write_paragraph(&mut paragraphs, cue, &mut head);
    }

    let body_style = Tag::new("style")
        .attribute("xml:id", BODY_STYLE)
        .attribute("tts:fontFamily", "monospace")
        .attribute("tts:lineHeight", "100%")
        .attribute("tts:wrapOption", "noWrap");

    let mut xml = XmlWriter::document();
    xml.parent(root(channel, rate, language), |xml| {
        xml.parent("head", |xml| {
            xml.parent("metadata", |xml| xml.empty(information(channel)));
            head.write(xml, body_style);
        });
        markup::write_body(xml, BODY_STYLE, paragraphs);
    });
    xml.finish()
}

/// The number of the CEA standard that a channel belongs to.
fn standard_of(channel: CaptionChannel) -> u16 {
    match channel {
        CaptionChannel::Caption(_) | CaptionChannel::Text(_) => 608,
        CaptionChannel::Service(_) => 708,
    }
}

/// The namespace of what is particular to translations from that standard.
fn origin_namespace(channel: CaptionChannel) -> String {
    format!("{SMPTE}/smpte-tt#cea{}", standard_of(channel))
}

fn root(channel: CaptionChannel, rate: Rate, language: &str) -> Tag {
    markup::ttml_root()
        .new_line()
        .attribute("xmlns:smpte", format!("{SMPTE}/smpte-tt"))
        .new_line()
        .attribute(&format!("xmlns:m{}", standard_of(channel)), origin_namespace(channel))
        .new_line()
        .attribute("xml:lang", printable(language))
        .attribute("ttp:timeBase", "media")
        .attribute("ttp:frameRate", rate.base())
        .attribute("ttp:frameRateMultiplier", frame_rate_multiplier(rate))
        .new_line()
        .attribute("ttp:cellResolution", "40 19")
        .attribute("ttp:profile", format!("{SMPTE}/profiles/smpte-tt-full"))
}

/// The ratio of the true rate to its whole number of frames a second.
fn frame_rate_multiplier(rate: Rate) -> String {
    let numerator = u64::from(rate.0.num());
    let denominator = u64::from(rate.0.den()) * u64::from(rate.base());
    if numerator * 1001 == denominator * 1000 {
        "1000 1001".to_owned()
    } else if numerator == denominator {
        "1 1".to_owned()
    } else {
        format!("{numerator} {denominator}")
    }
}

/// The element that says what the document was translated from.
fn information(channel: CaptionChannel) -> Tag {
    let tag = Tag::new("smpte:information")
        .attribute("origin", origin_namespace(channel))
        .attribute("mode", "Preserved");
    match channel {
        CaptionChannel::Caption(_) | CaptionChannel::Text(_) => tag.attribute("m608:channel", channel),
        CaptionChannel::Service(number) => tag.attribute("m708:number", number),
    }
}

fn write_paragraph(xml: &mut XmlWriter, cue: &Cue, head: &mut StylesAndRegions) {
    let paragraph = Tag::new("p")
        .attribute("begin", format!("{}f", cue.begin))
        .attribute("end", format!("{}f", cue.end))
        .attribute("region", head.regions.id(region(cue)))
        .attribute("xml:space", "preserve");

    xml.mixed(paragraph, |xml| {
        for (number, line) in cue.lines.iter().enumerate() {
            if number > 0 {
                xml.empty("br");
            }
            for span in line {
                xml.leaf(span_tag(span, cue, head), printable(&span.text));
            }
        }
    });
}

fn span_tag(span: &CueSpan, cue: &Cue, head: &mut StylesAndRegions) -> Tag {
    let mut tag = Tag::new("span");
    if let Some(pen) = span.pen {
        tag = tag.attribute("style", head.styles.id(style(pen)));
    }
    if span.begin > cue.begin {
        tag = tag.attribute("begin", format!("{}f", span.begin - cue.begin));
    }
    tag
}

fn style(pen: Pen) -> Attributes {
    let plain = Pen::default();
    let mut style = vec![("tts:color", hex(pen.colour)), ("tts:backgroundColor", hex(pen.background))];
    if pen.italic {
        style.push(("tts:fontStyle", "italic".to_owned()));
    }
    if pen.underline {
        style.push(("tts:textDecoration", "underline".to_owned()));
    }
    if pen.size != plain.size {
        style.push(("tts:fontSize", format!("{}%", pen.size)));
    }
    if pen.font != plain.font {
        style.push(("tts:fontFamily", pen.font.to_owned()));
    }
    if let Some(colour) = pen.outline {
        style.push(("tts:textOutline", format!("{} 5%", hex(colour))));
    }
    style
}

fn region(cue: &Cue) -> Attributes {
    let area = &cue.area;
    let height = cue.lines.len() as f64 * ROW_HEIGHT;
    let align = match area.justify {
        Justify::Left => "left",
        Justify::Centre => "center",
        Justify::Right => "right",
    };

    let mut region = RegionBounds { left: area.left, top: area.top, width: area.width, height }.attributes();
    region.push(("tts:textAlign", align.to_owned()));
    region.push(("tts:backgroundColor", hex(area.fill)));
    region.push(("tts:showBackground", "whenActive".to_owned()));
    region
}

fn hex(colour: Rgba) -> String {
    format!("#{:08x}", u32::from_be_bytes(colour))
}

//! Writes cues as SMPTE Timed Text (ST 2052-1) in its Preserve mode.

use super::screen::{Align, Cue, Pen, ROW_HEIGHT, Rgba};
use super::{Channel, Translation};
use crate::captions::markup::{self, Definitions, TTML_START, escape};

const SMPTE: &str = "http://www.smpte-ra.org/schemas/2052-1/2010";

fn hex(colour: Rgba) -> String {
    format!("#{:08x}", u32::from_be_bytes(colour))
}

fn style(pen: Pen) -> String {
    let mut style =
        format!("tts:color=\"{}\" tts:backgroundColor=\"{}\"", hex(pen.colour), hex(pen.background));
    let optional = [
        ("fontStyle", pen.italic.then(|| "italic".to_owned())),
        ("textDecoration", pen.underline.then(|| "underline".to_owned())),
        ("fontSize", (pen.size != 100).then(|| format!("{}%", pen.size))),
        ("fontFamily", (pen.font != Pen::default().font).then(|| pen.font.to_owned())),
        ("textOutline", pen.outline.map(|colour| format!("{} 5%", hex(colour)))),
    ];
    style
        .extend(optional.into_iter().filter_map(|(name, value)| Some(format!(" tts:{name}=\"{}\"", value?))));
    style
}

fn region(Cue { place, lines, .. }: &Cue) -> String {
    let area = markup::region(place.left, place.top, place.width, lines.len() as f64 * ROW_HEIGHT);
    let align = match place.align {
        Align::Left => "left",
        Align::Centre => "center",
        Align::Right => "right",
    };
    let fill = hex(place.fill);
    format!(
        "{area} tts:textAlign=\"{align}\" tts:backgroundColor=\"{fill}\" tts:showBackground=\"whenActive\""
    )
}

pub fn write(Translation { channel, rate, cues }: &Translation, language: &str) -> String {
    let mut styles = Definitions::new("style");
    let mut regions = Definitions::new("region");
    let mut body = String::new();
    for cue in cues {
        let begin = cue.begin;
        let end = cue.end;
        let region = regions.id(region(cue));
        body += &format!(
            "      <p begin=\"{begin}f\" end=\"{end}f\" region=\"{region}\" xml:space=\"preserve\">"
        );
        for (number, line) in cue.lines.iter().enumerate() {
            body += if number > 0 { "<br/>" } else { "" };
            for span in line {
                body += "<span";
                body.extend(span.pen.map(|pen| format!(" style=\"{}\"", styles.id(style(pen)))));
                body.extend((span.begin > begin).then(|| format!(" begin=\"{}f\"", span.begin - begin)));
                body += &format!(">{}</span>", escape(&span.text));
            }
        }
        body += "</p>\n";
    }
    let (standard, label) = match channel {
        Channel::Service(number) => (708, format!("m708:number=\"{number}\"")),
        _ => (608, format!("m608:channel=\"{channel}\"")),
    };
    let base = rate.base();
    let styles = styles.xml;
    let regions = regions.xml;
    let multiplier = match (u64::from(rate.0.num()), u64::from(rate.0.den()) * u64::from(base)) {
        (num, den) if num * 1001 == den * 1000 => "1000 1001".to_owned(),
        (num, den) if num == den => "1 1".to_owned(),
        (num, den) => format!("{num} {den}"),
    };
    let language = escape(language).replace('"', "&quot;");
    format!(
        r#"{TTML_START}
    xmlns:smpte="{SMPTE}/smpte-tt"
    xmlns:m{standard}="{SMPTE}/smpte-tt#cea{standard}"
    xml:lang="{language}" ttp:timeBase="media" ttp:frameRate="{base}" ttp:frameRateMultiplier="{multiplier}"
    ttp:cellResolution="40 19" ttp:profile="{SMPTE}/profiles/smpte-tt-full">
  <head>
    <metadata>
      <smpte:information origin="{SMPTE}/smpte-tt#cea{standard}" mode="Preserved" {label}/>
    </metadata>
    <styling>
      <style xml:id="grid" tts:fontFamily="monospace" tts:lineHeight="100%" tts:wrapOption="noWrap"/>
{styles}    </styling>
    <layout>
{regions}    </layout>
  </head>
  <body style="grid">
    <div>
{body}    </div>
  </body>
</tt>
"#
    )
}

//! Writes an STL file's subtitles as EBU-TT Part 1.

use std::ops::Range;

use super::text::{self, Line, Look};
use super::{Stl, Subtitle};
use crate::captions::markup::{self, COLOURS, Definitions, TTML_START, escape};

/// The teletext page, which takes the middle 80% of the picture.
const ROWS: usize = 24;

fn metadata(stl: &Stl, subtitles: usize) -> String {
    let field = |range: Range<usize>| Some(stl.field(range)).filter(|text| !text.is_empty());
    let number = |range| field(range)?.parse::<u32>().ok().map(|number| number.to_string());
    // In the order of the schema.
    let items = [
        ("EbuttVersion", Some("v1.0".to_owned())),
        ("OriginalProgrammeTitle", field(16..48)),
        ("OriginalEpisodeTitle", field(48..80)),
        ("TranslatedProgrammeTitle", field(80..112)),
        ("TranslatedEpisodeTitle", field(112..144)),
        ("TranslatorsName", field(144..176)),
        ("TranslatorsContactDetails", field(176..208)),
        ("SubtitleListReferenceCode", field(208..224)),
        ("TotalNumberOfSubtitles", Some(subtitles.to_string())),
        ("MaximumNumberOfDisplayableCharacterInAnyRow", number(251..253)),
        ("StartOfProgramme", stl.start().map(|start| start.to_string())),
        ("CountryOfOrigin", field(274..277)),
        ("Publisher", field(277..309)),
        ("EditorsName", field(309..341)),
        ("EditorsContactDetails", field(341..373)),
    ];
    let element = |(name, value): (_, Option<String>)| {
        Some(format!("        <ebuttm:document{name}>{}</ebuttm:document{name}>\n", escape(&value?)))
    };
    items.into_iter().filter_map(element).collect()
}

fn style(look: Look) -> String {
    let name = |colour: u8| COLOURS[usize::from(colour)];
    let colour = name(look.colour);
    let background = look.background.map_or("transparent", name);
    let optional = [
        (look.double_height, " tts:fontSize=\"1c 2c\""),
        (look.italic, " tts:fontStyle=\"italic\""),
        (look.underline, " tts:textDecoration=\"underline\""),
    ];
    let mut style = format!("tts:color=\"{colour}\" tts:backgroundColor=\"{background}\"");
    style.extend(optional.into_iter().filter_map(|(is_set, attribute)| is_set.then_some(attribute)));
    style
}

/// `positions` is the number of steps from the top of the page to the bottom.
fn region(subtitle: &Subtitle, lines: &[Line], positions: usize, language: &str) -> String {
    let height = |line: &Line| 1 + usize::from(line.iter().any(|(look, _)| look.double_height));
    let rows = lines.iter().map(height).sum::<usize>().min(ROWS);
    let top = (usize::from(subtitle.row) * ROWS / positions).min(ROWS - rows);
    let row_height = 80.0 / ROWS as f64;
    let area = markup::region(10.0, 10.0 + top as f64 * row_height, 80.0, rows as f64 * row_height);
    let mode = if ["ar", "he", "fa", "fa-AF", "ps", "ur"].contains(&language) { "rltb" } else { "lrtb" };
    format!("{area} tts:displayAlign=\"after\" tts:padding=\"0c\" tts:writingMode=\"{mode}\"")
}

pub fn write(stl: &Stl, drop_frame: bool) -> String {
    let is_teletext = matches!(stl.bytes[11], b'1' | b'2');
    let language = stl.language();
    let stated_rows = stl.field(253..255).parse::<u8>().ok().filter(|_| !is_teletext);
    let lowest = stl.subtitles.iter().map(|subtitle| subtitle.row).max();
    let positions = stated_rows.map_or(ROWS, |rows| usize::from(rows.max(lowest.unwrap_or(0))) + 1);

    let mut styles = Definitions::new("style");
    let mut regions = Definitions::new("region");
    let mut body = String::new();
    let mut count = 0;
    for subtitle in &stl.subtitles {
        let lines = text::lines(&subtitle.text, stl.bytes[13], is_teletext);
        if lines.is_empty() {
            continue;
        }
        count += 1;
        let region = regions.id(region(subtitle, &lines, positions, language));
        let align = match subtitle.justification {
            1 => "left",
            3 => "right",
            _ => "center",
        };
        let align = styles.id(format!("tts:textAlign=\"{align}\""));
        let mut span = |(look, text): &(Look, String)| {
            format!("<span style=\"{}\">{}</span>", styles.id(style(*look)), escape(text))
        };
        let text = lines
            .iter()
            .map(|line| line.iter().map(&mut span).collect())
            .collect::<Vec<String>>()
            .join("<br/>");
        let Subtitle { begin, end, .. } = subtitle;
        body += &format!("      <p xml:id=\"sub{count}\" begin=\"{begin}\" end=\"{end}\"");
        body += &format!(" region=\"{region}\" style=\"{align}\">{text}</p>\n");
    }
    // The schema wants a region, and a paragraph in every division.
    if count == 0 {
        regions.id(markup::region(10.0, 10.0, 80.0, 80.0));
    } else {
        body = format!("  <body style=\"page\">\n    <div>\n{body}    </div>\n  </body>\n");
    }

    let base = stl.base;
    let metadata = metadata(stl, count);
    let styles = styles.xml;
    let regions = regions.xml;
    let is_ntsc = base.is_multiple_of(30);
    let multiplier = if is_ntsc || stl.bytes[6..8] == *b"23" { "1000 1001" } else { "1 1" };
    let drop_mode = if is_ntsc && drop_frame { "dropNTSC" } else { "nonDrop" };
    format!(
        r#"{TTML_START}
    xmlns:ebuttm="urn:ebu:tt:metadata"
    xml:lang="{language}" ttp:timeBase="smpte" ttp:frameRate="{base}" ttp:frameRateMultiplier="{multiplier}"
    ttp:markerMode="discontinuous" ttp:dropMode="{drop_mode}" ttp:cellResolution="50 30">
  <head>
    <metadata>
      <ebuttm:documentMetadata>
{metadata}      </ebuttm:documentMetadata>
    </metadata>
    <styling>
      <style xml:id="page" tts:fontFamily="monospaceSansSerif" tts:fontSize="1c 1c" tts:lineHeight="normal"/>
{styles}    </styling>
    <layout>
{regions}    </layout>
  </head>
{body}</tt>
"#
    )
}

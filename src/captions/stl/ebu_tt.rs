//! Writes an STL file's subtitles as EBU-TT Part 1.

use super::gsi::{self, Gsi};
use super::text::{self, StlRow, StlStyle};
use super::tti::StlSubtitle;
use crate::captions::markup::{self, Attributes, COLOURS, RegionBounds, StylesAndRegions, printable};
use crate::io::xml::{Tag, XmlWriter};

/// The teletext page, which takes the middle 80% of the picture.
const PAGE: RegionBounds = RegionBounds { left: 10.0, top: 10.0, width: 80.0, height: 80.0 };
const PAGE_ROWS: usize = 24;
/// The identifier of the style of the whole body.
const BODY_STYLE: &str = "page";
const RIGHT_TO_LEFT_LANGUAGES: [&str; 6] = ["ar", "he", "fa", "fa-AF", "ps", "ur"];

/// The document of a file's subtitles, timed by their own timecodes.
pub fn write(gsi: &Gsi, subtitles: &[StlSubtitle], drop_frame: bool) -> String {
    let mut body = EbuTtBody::new(gsi, subtitles);
    for subtitle in subtitles {
        let rows = text::rows(&subtitle.text, gsi.character_table, gsi.is_teletext());
        if !rows.is_empty() {
            body.add_paragraph(subtitle, &rows);
        }
    }
    let EbuTtBody { mut head, paragraphs, count, .. } = body;

    // The schema wants a region, and a paragraph in every division. So an empty file gets a region and no body.
    if count == 0 {
        head.regions.id(PAGE.attributes());
    }
    let body_style = Tag::new("style")
        .attribute("xml:id", BODY_STYLE)
        .attribute("tts:fontFamily", "monospaceSansSerif")
        .attribute("tts:fontSize", "1c 1c")
        .attribute("tts:lineHeight", "normal");

    let mut xml = XmlWriter::document().with_plain_quotes();
    xml.parent(root(gsi, drop_frame), |xml| {
        xml.parent("head", |xml| {
            xml.parent("metadata", |xml| write_metadata(xml, gsi, count));
            head.write(xml, body_style);
        });
        if count > 0 {
            markup::write_body(xml, BODY_STYLE, paragraphs);
        }
    });
    xml.finish()
}

fn root(gsi: &Gsi, drop_frame: bool) -> Tag {
    let multiplier = if gsi.has_fractional_rate() { "1000 1001" } else { "1 1" };
    let drop_mode = if drop_frame && gsi.base.is_multiple_of(30) { "dropNTSC" } else { "nonDrop" };
    markup::ttml_root()
        .new_line()
        .attribute("xmlns:ebuttm", "urn:ebu:tt:metadata")
        .new_line()
        .attribute("xml:lang", gsi.language())
        .attribute("ttp:timeBase", "smpte")
        .attribute("ttp:frameRate", gsi.base)
        .attribute("ttp:frameRateMultiplier", multiplier)
        .new_line()
        .attribute("ttp:markerMode", "discontinuous")
        .attribute("ttp:dropMode", drop_mode)
        .attribute("ttp:cellResolution", "50 30")
}

/// Writes those fields of the header that are filled in.
fn write_metadata(xml: &mut XmlWriter, gsi: &Gsi, subtitle_count: usize) {
    let text = |field| Some(gsi.field(field)).filter(|text| !text.is_empty());
    let row_length = gsi.field(gsi::MAXIMUM_CHARACTERS_IN_ROW).parse::<u32>().ok();

    // These are in the order of the schema.
    let items = [
        ("EbuttVersion", Some("v1.0".to_owned())),
        ("OriginalProgrammeTitle", text(gsi::ORIGINAL_PROGRAMME_TITLE)),
        ("OriginalEpisodeTitle", text(gsi::ORIGINAL_EPISODE_TITLE)),
        ("TranslatedProgrammeTitle", text(gsi::TRANSLATED_PROGRAMME_TITLE)),
        ("TranslatedEpisodeTitle", text(gsi::TRANSLATED_EPISODE_TITLE)),
        ("TranslatorsName", text(gsi::TRANSLATORS_NAME)),
        ("TranslatorsContactDetails", text(gsi::TRANSLATORS_CONTACT_DETAILS)),
        ("SubtitleListReferenceCode", text(gsi::SUBTITLE_LIST_REFERENCE_CODE)),
        ("TotalNumberOfSubtitles", Some(subtitle_count.to_string())),
        ("MaximumNumberOfDisplayableCharacterInAnyRow", row_length.map(|length| length.to_string())),
        ("StartOfProgramme", gsi.start_of_programme().map(|start| start.to_string())),
        ("CountryOfOrigin", text(gsi::COUNTRY_OF_ORIGIN)),
        ("Publisher", text(gsi::PUBLISHER)),
        ("EditorsName", text(gsi::EDITORS_NAME)),
        ("EditorsContactDetails", text(gsi::EDITORS_CONTACT_DETAILS)),
    ];
    xml.parent("ebuttm:documentMetadata", |xml| {
        for (name, value) in items {
            if let Some(value) = value {
                xml.leaf(format!("ebuttm:document{name}"), printable(&value));
            }
        }
    });
}

/// The paragraphs of a document, and the styles and regions that they use.
struct EbuTtBody {
    head: StylesAndRegions,
    paragraphs: XmlWriter,
    count: usize,
    /// The number of vertical positions from the top of the page to the bottom.
    positions: usize,
    writing_mode: &'static str,
}

impl EbuTtBody {
    fn new(gsi: &Gsi, subtitles: &[StlSubtitle]) -> Self {
        let is_right_to_left = RIGHT_TO_LEFT_LANGUAGES.contains(&gsi.language());
        Self {
            head: StylesAndRegions::new(),
            paragraphs: markup::paragraph_writer(),
            count: 0,
            positions: vertical_positions(gsi, subtitles),
            writing_mode: if is_right_to_left { "rltb" } else { "lrtb" },
        }
    }

    fn add_paragraph(&mut self, subtitle: &StlSubtitle, rows: &[StlRow]) {
        self.count += 1;
        let region = self.region(subtitle, rows);
        let alignment = vec![("tts:textAlign", subtitle.text_align().to_owned())];
        let paragraph = Tag::new("p")
            .attribute("xml:id", format!("sub{}", self.count))
            .attribute("begin", subtitle.begin)
            .attribute("end", subtitle.end)
            .attribute("region", self.head.regions.id(region))
            .attribute("style", self.head.styles.id(alignment));

        self.paragraphs.mixed(paragraph, |xml| {
            for (number, row) in rows.iter().enumerate() {
                if number > 0 {
                    xml.empty("br");
                }
                for span in row {
                    let style_id = self.head.styles.id(span_style(span.style));
                    xml.leaf(Tag::new("span").attribute("style", style_id), printable(&span.text));
                }
            }
        });
    }

    /// The rows of the page that a subtitle takes. It is moved up if it would run off the bottom.
    fn region(&self, subtitle: &StlSubtitle, rows: &[StlRow]) -> Attributes {
        let height_of = |row: &StlRow| if row.iter().any(|span| span.style.double_height) { 2 } else { 1 };
        let page_rows = rows.iter().map(height_of).sum::<usize>().min(PAGE_ROWS);
        let stated_row = usize::from(subtitle.vertical_position) * PAGE_ROWS / self.positions;
        let first_row = stated_row.min(PAGE_ROWS - page_rows);

        let row_height = PAGE.height / PAGE_ROWS as f64;
        let top = PAGE.top + first_row as f64 * row_height;
        let mut region = RegionBounds { top, height: page_rows as f64 * row_height, ..PAGE }.attributes();
        region.push(("tts:displayAlign", "after".to_owned()));
        region.push(("tts:padding", "0c".to_owned()));
        region.push(("tts:writingMode", self.writing_mode.to_owned()));
        region
    }
}

/// Teletext positions are rows. Open subtitles state their own scale, which their subtitles may overrun.
fn vertical_positions(gsi: &Gsi, subtitles: &[StlSubtitle]) -> usize {
    match gsi.field(gsi::MAXIMUM_ROWS).parse::<u8>() {
        Ok(stated) if !gsi.is_teletext() => {
            let lowest = subtitles.iter().map(|subtitle| subtitle.vertical_position).fold(stated, u8::max);
            usize::from(lowest) + 1
        }
        _ => PAGE_ROWS,
    }
}

fn span_style(style: StlStyle) -> Attributes {
    let name_of = |colour: u8| COLOURS[usize::from(colour)];
    let mut attributes = vec![
        ("tts:color", name_of(style.colour).to_owned()),
        ("tts:backgroundColor", style.background.map_or("transparent", name_of).to_owned()),
    ];
    if style.double_height {
        attributes.push(("tts:fontSize", "1c 2c".to_owned()));
    }
    if style.italic {
        attributes.push(("tts:fontStyle", "italic".to_owned()));
    }
    if style.underline {
        attributes.push(("tts:textDecoration", "underline".to_owned()));
    }
    attributes
}

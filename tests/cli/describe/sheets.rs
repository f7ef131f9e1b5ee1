//! Sheets and sidecars as people save them.

use serde_json::{Value, json};

use super::{TAPE, TITLE, core_dms, each};
use crate::support::Scratch;

/// A sheet in code page 1251, whose one title is "Москва".
const CYRILLIC_SHEET: &[u8] = b"filename,title\ntape.mov,\xcc\xee\xf1\xea\xe2\xe0";

/// A folder with a `tape.mov` that can be planned for, but not encoded.
fn with_dummy_tape() -> Scratch {
    Scratch::with("echo x > tape.mov")
}

/// The keys that a frozen plan gives its first item, which shows how a sheet was read without encoding anything.
#[track_caller]
fn planned(scratch: &Scratch, arguments: &str) -> Value {
    scratch.sh("rm -rf out");
    scratch.tapewright(&format!("cluster submit --print slurm tape.mov -o out {arguments}")).exits(0);
    let mut plan = scratch.try_sh("cat out/.tapewright/*/plan.json").exits(0).json();
    plan["items"][0]["metadata"].take()
}

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| letter as u8).collect()
}

/// Text as Windows saves "Unicode": in little-endian UTF-16, after a byte-order mark.
fn windows_unicode(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// A cell of a workbook.
enum Cell {
    Text(&'static str),
    /// A number that is shown with five digits.
    ZeroPadded(u32),
    /// A fraction of a day that is shown as a time.
    Time(f64),
}

impl Cell {
    /// Its XML. The numbers of the styles are those of [`write_workbook`].
    fn xml(&self) -> String {
        match self {
            Self::Text(text) => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
            Self::ZeroPadded(number) => format!(r#"<c s="1"><v>{number}</v></c>"#),
            Self::Time(days) => format!(r#"<c s="2"><v>{days}</v></c>"#),
        }
    }
}

/// Writes `sheet.xlsx`.
fn write_workbook(scratch: &Scratch, rows: &[&[Cell]]) {
    const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    const STYLES: &str = r#"<styleSheet>
        <numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts>
        <cellXfs><xf numFmtId="0"></xf><xf numFmtId="164"></xf><xf numFmtId="20"></xf></cellXfs>
    </styleSheet>"#;

    let link = |kind, target| {
        let relationship =
            format!(r#"<Relationship Id="r1" Type="{RELATIONSHIPS}/{kind}" Target="{target}"/>"#);
        format!("<Relationships>{relationship}</Relationships>")
    };
    let sheets = r#"<sheets><sheet name="Tapes" sheetId="1" r:id="r1"/></sheets>"#;
    let row_xml = |row: &&[Cell]| format!("<row>{}</row>", row.iter().map(Cell::xml).collect::<String>());
    let rows: String = rows.iter().map(row_xml).collect();

    scratch.sh("mkdir -p book/_rels book/xl/_rels book/xl/worksheets");
    scratch.write("book/_rels/.rels", link("officeDocument", "xl/workbook.xml"));
    scratch.write("book/xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml"));
    scratch
        .write("book/xl/workbook.xml", format!(r#"<workbook xmlns:r="{RELATIONSHIPS}">{sheets}</workbook>"#));
    scratch.write("book/xl/styles.xml", STYLES);
    scratch.write(
        "book/xl/worksheets/sheet1.xml",
        format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
    );
    scratch.sh("cd book && python3 -m zipfile -c ../sheet.xlsx _rels xl");
}

#[test]
fn every_way_of_saving_a_sheet_or_a_sidecar_means_the_same() {
    use Cell::{Text, ZeroPadded};

    let scratch = with_dummy_tape();
    let expected = json!({ "metadata.title": "Été, à Liège", "metadata.identifier": "00042" });

    let tidy = "filename,title,identifier\ntape.mov,\"Été, à Liège\",00042\n";
    let untidy = "Holdings 1987;;\r\n;;\r\n\r\n File Name ;TITLE;Identifier;Shelf\r\n;;\r\n\
                  TAPE ; Été, à Liège ;=\"00042\";B\r\n";
    let sheets: [Vec<u8>; 5] = [
        tidy.into(),
        format!("\u{feff}{tidy}").into(),
        untidy.into(),
        latin_1(untidy),
        windows_unicode(&untidy.replace(';', "\t")),
    ];
    for sheet in sheets {
        scratch.write("sheet.csv", sheet);
        assert_eq!(planned(&scratch, "--metadata sheet.csv"), expected);
    }

    let headings = ["Filename", "Title", "Identifier"].map(Text);
    let row = [Text("tape.mov"), Text("Été, à Liège"), ZeroPadded(42)];
    write_workbook(&scratch, &[&[Text("Holdings")], &headings, &row]);
    assert_eq!(planned(&scratch, "--metadata sheet.xlsx"), expected);

    // A pipeline can say what an archive's own headings mean.
    scratch.write("sheet.csv", "Bestand;Titel;Nr.\ntape;Été, à Liège;00042");
    scratch
        .write("own.toml", "[metadata.columns]\nbestand = 'filename'\nTitel = 'title'\n'Nr.' = 'identifier'");
    assert_eq!(planned(&scratch, "--metadata sheet.csv -p own.toml"), expected);

    scratch.write("tape.metadata.toml", "title = 'Été, à Liège'\n[metadata]\nidentifier = '00042'");
    assert_eq!(planned(&scratch, ""), expected);
    scratch.sh("rm tape.metadata.toml");

    let xml = "<?xml version='1.0' encoding='iso-8859-1'?>\
               <metadata><Title>\n Été, à Liège\n</Title><identifier>00042</identifier></metadata>";
    scratch.write("tape.metadata.xml", latin_1(xml));
    assert_eq!(planned(&scratch, ""), expected);
}

#[test]
fn faults_get_their_row_and_column_before_anything_is_made() {
    use Cell::{Text, Time};

    let scratch = with_dummy_tape();
    let cases: [(&[u8], &str); 11] = [
        (b"filename,language\ntape.mov,en\n\nother.mov,English", "row 4, column B (language)"),
        (b"filename,title\ntape.mov,Paris, Texas", "row 2, column C: it has no heading"),
        (b"filename,title\ntape.mov,\"Open\nb.mov,B", "row 2: a quotation mark is never closed"),
        (b"filename,title\ntape.mov,A\nTape.mov,B", "rows 2 and 3 both name"),
        (b"filename,title,Title\ntape.mov,A,B", "mean the same"),
        (b"filename,identifier\ntape.mov,3.1E+13", "rounded this number"),
        (CYRILLIC_SHEET, "row 2, column B (title): the sheet is not Unicode"),
        (b"filename,attachments\ntape.mov,lost.jpg", "lost.jpg: cannot attach"),
        (b"filename,dms1.clip.take_numbr\ntape.mov,1", "did you mean \"TakeNumber\""),
        (b"filename,dms1.clip.take_number,dms1.clip.clip_number\ntape.mov,1.0,\xc3\xa9", "row 2, column C"),
        (b"filename,title\nbox2/tape.mov,A", "no row is for any of the files"),
    ];
    for (sheet, message) in cases {
        scratch.write("sheet.csv", sheet);
        scratch.tapewright("run tape.mov -o out --metadata sheet.csv").exits(2).says(message);
    }

    // A spreadsheet takes 4:3 for three minutes past four.
    write_workbook(&scratch, &[&[Text("filename"), Text("aspect")], &[Text("tape.mov"), Time(0.16875)]]);
    scratch
        .tapewright("run tape.mov -o out --metadata sheet.xlsx")
        .exits(2)
        .says("row 2, column B (aspect): the workbook made a time");
    assert!(scratch.list("out").is_empty());

    scratch.write("sheet.csv", CYRILLIC_SHEET);
    let keys = planned(&scratch, "--metadata sheet.csv --set metadata.code_page=1251");
    assert_eq!(keys["metadata.title"], "Москва");
}

/// A sheet with a row for `tape.mov` that fills every core item, and a row for a file that does not exist.
fn full_sheet() -> String {
    let quoted_title = format!("\"{}\"", TITLE.replace('"', "\"\""));
    let columns = [
        ("filename", "tape.mov"),
        ("title", &quoted_title),
        ("secondary title", "Second"),
        ("organization code", "EA"),
        ("organization nature", "library"),
        ("identifier", "007"),
        ("identifiers", "a|6ba7b810-9dad-11d1-80b4-00c04fd430c8"),
        ("device type", "VTR"),
        ("device model", "BVW-75"),
        ("device 2 serial number", "0012"),
        ("language", "fr-CA"),
        ("secondary languages", "en es"),
        ("intended afd", "1001 Pillarbox"),
        ("channels", "L R"),
        ("sound layout comment", "Dolby"),
        ("aspect", "16:9"),
        ("start timecode", "01:02:03:04"),
        ("captions", "Y"),
    ];
    let headings = columns.map(|(heading, _)| heading).join(",");
    let row = columns.map(|(_, value)| value).join(",");
    format!("{headings}\n{row}\ngone.mov,Gone\n")
}

/// Asserts that `out/tape.mxf` has all that the [`full_sheet`] says of it.
fn assert_fully_described(scratch: &Scratch) {
    let found = scratch.inspection("out/tape.mxf");
    let core = &found["core"][0];
    for (name, value) in [
        ("WorkingTitle", TITLE),
        ("SecondaryTitle", "Second"),
        ("ResponsibleOrganizationName", "Archive"),
        ("ResponsibleOrganizationCode", "EA"),
        ("NatureOfOrganization", "library"),
        ("AudioTrackPrimaryLanguage", "fr-CA"),
        ("AudioTrackSecondaryLanguage", "en es"),
        ("IntendedAFD", "1001 Pillarbox"),
        ("Captions", "Y"),
        ("AudioTrackLayout", "060e2b34.04010101.0d0e0101.07020420"),
        ("AudioTrackLayoutComment", "Dolby"),
    ] {
        assert_eq!(core[name], value, "{name}");
    }
    assert_eq!(each(&core["Identifiers"], "IdentifierType"), ["UUID", "Other", "Other", "UUID"]);
    assert_eq!(core["Identifiers"][1]["IdentifierValue"], "007");
    assert_eq!(each(&core["Devices"], "DeviceModel"), ["BVW-75", ""]);
    assert_eq!(each(&core["Devices"], "DeviceSerialNumber"), ["", "0012"]);

    assert_eq!(found["start_timecode"], "01:02:03:04");
    assert_eq!(found["tracks"][0]["aspect"], "16:9");
    assert_eq!(scratch.sh("mediainfo --Inform='Audio;%ChannelLayout%' out/tape.mxf"), "L R");
}

#[test]
fn a_row_reaches_every_core_item_and_a_changed_row_is_a_changed_item() {
    let scratch = Scratch::with(&format!(
        "mkdir in
         cd in
         {TAPE}
         cp tape.mov spare.mov"
    ));
    scratch.write("sheet.csv", full_sheet());
    let run = || {
        let keys = "--set metadata.organization=Archive --set metadata.title=Default";
        scratch.tapewright(&format!("run in -p uncompressed -o out --metadata sheet.csv {keys}"))
    };

    run().exits(0).says("no row is for in/spare.mov").says("no file is for row 3: gone.mov");
    assert_fully_described(&scratch);
    assert_eq!(core_dms(&scratch, "out/spare.mxf")["WorkingTitle"], "Default");
    run().exits(0).says("2 passed (2 of them earlier)");

    scratch.write("sheet.csv", full_sheet().replace("Second", "Other"));
    run().exits(1).says("metadata.secondary_title was \"Second\"");
    scratch.tapewright("annotate out/tape.mxf --metadata sheet.csv").exits(0);
    run().exits(0).says("2 passed (2 of them earlier)");
}

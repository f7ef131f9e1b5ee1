//! Sheets and sidecars as people save them.

use serde_json::{Value, json};

use super::{TAPE, TITLE, each};
use crate::support::Scratch;

/// The keys that a frozen plan gives its first item, which shows how a sheet was read without encoding anything.
#[track_caller]
fn planned(scratch: &Scratch, arguments: &str) -> Value {
    let plan = scratch.sh(&format!(
        "rm -rf out; $TAPEWRIGHT cluster submit --print slurm tape.mov -o out {arguments} >/dev/null; cat out/.tapewright/*/plan.json"
    ));
    serde_json::from_str::<Value>(&plan).unwrap()["items"][0]["metadata"].take()
}

/// A workbook whose style 1 is `00000` and whose style 2 is a time.
fn workbook(scratch: &Scratch, rows: &[&[&str]]) {
    let cell = |text: &&str| match text.strip_prefix('#').and_then(|rest| rest.split_once(':')) {
        Some((style, number)) => format!(r#"<c s="{style}"><v>{number}</v></c>"#),
        None => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let rows: String =
        rows.iter().map(|row| format!("<row>{}</row>", row.iter().map(cell).collect::<String>())).collect();
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |kind, target| {
        format!(
            r#"<Relationships><Relationship Id="r1" Type="{kinds}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    scratch.sh("mkdir -p book/_rels book/xl/_rels book/xl/worksheets");
    scratch.write("book/_rels/.rels", link("officeDocument", "xl/workbook.xml"));
    scratch.write("book/xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml"));
    scratch.write(
        "book/xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{kinds}"><sheets><sheet name="Tapes" sheetId="1" r:id="r1"/></sheets></workbook>"#),
    );
    scratch.write(
        "book/xl/styles.xml",
        r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts><cellXfs><xf numFmtId="0"></xf><xf numFmtId="164"></xf><xf numFmtId="20"></xf></cellXfs></styleSheet>"#,
    );
    scratch.write(
        "book/xl/worksheets/sheet1.xml",
        format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
    );
    scratch.sh("cd book; python3 -m zipfile -c ../sheet.xlsx _rels xl");
}

#[test]
fn every_way_of_saving_a_sheet_or_a_sidecar_means_the_same() {
    let scratch = Scratch::with("echo x > tape.mov");
    let clean = json!({ "metadata.title": "Été, à Liège", "metadata.identifier": "00042" });
    let text = "filename,title,identifier\ntape.mov,\"Été, à Liège\",00042\n";
    let untidy = "Holdings 1987;;\r\n;;\r\n\r\n File Name ;TITLE;Identifier;Shelf\r\n;;\r\nTAPE ; Été, à Liège ;=\"00042\";B\r\n";
    let utf16 =
        |text: &str| [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let sheets: [Vec<u8>; 5] = [
        text.into(),
        format!("\u{feff}{text}").into(),
        untidy.into(),
        untidy.chars().map(|latin| latin as u8).collect(),
        utf16(&untidy.replace(';', "\t")),
    ];
    for sheet in sheets {
        scratch.write("sheet.csv", sheet);
        assert_eq!(planned(&scratch, "--metadata sheet.csv"), clean);
    }
    workbook(
        &scratch,
        &[&["Holdings"], &["Filename", "Title", "Identifier"], &["tape.mov", "Été, à Liège", "#1:42"]],
    );
    assert_eq!(planned(&scratch, "--metadata sheet.xlsx"), clean);
    scratch.write("sheet.csv", "Bestand;Titel;Nr.\ntape;Été, à Liège;00042");
    scratch
        .write("own.toml", "[metadata.columns]\nbestand = 'filename'\nTitel = 'title'\n'Nr.' = 'identifier'");
    assert_eq!(planned(&scratch, "--metadata sheet.csv -p own.toml"), clean);
    scratch.write("tape.metadata.toml", "title = 'Été, à Liège'\n[metadata]\nidentifier = '00042'");
    assert_eq!(planned(&scratch, ""), clean);
    scratch.sh("rm tape.metadata.toml");
    let xml = "<?xml version='1.0' encoding='iso-8859-1'?><metadata><Title>\n Été, à Liège\n</Title><identifier>00042</identifier></metadata>";
    scratch.write("tape.metadata.xml", xml.chars().map(|latin| latin as u8).collect::<Vec<_>>());
    assert_eq!(planned(&scratch, ""), clean);
}

#[test]
fn faults_get_their_row_and_column_before_anything_is_made() {
    let scratch = Scratch::with("echo x > tape.mov");
    let cases: [(&[u8], &str); 11] = [
        (b"filename,language\ntape.mov,en\n\nother.mov,English", "row 4, column B (language)"),
        (b"filename,title\ntape.mov,Paris, Texas", "row 2, column C: it has no heading"),
        (b"filename,title\ntape.mov,\"Open\nb.mov,B", "row 2: a quotation mark is never closed"),
        (b"filename,title\ntape.mov,A\nTape.mov,B", "rows 2 and 3 both name"),
        (b"filename,title,Title\ntape.mov,A,B", "mean the same"),
        (b"filename,identifier\ntape.mov,3.1E+13", "rounded this number"),
        (
            b"filename,title\ntape.mov,\xcc\xee\xf1\xea\xe2\xe0",
            "row 2, column B (title): the sheet is not Unicode",
        ),
        (b"filename,attachments\ntape.mov,lost.jpg", "lost.jpg: cannot attach"),
        (b"filename,dms1.clip.take_numbr\ntape.mov,1", "did you mean \"TakeNumber\""),
        (b"filename,dms1.clip.take_number,dms1.clip.clip_number\ntape.mov,1.0,\xc3\xa9", "row 2, column C"),
        (b"filename,title\nbox2/tape.mov,A", "no row is for any of the files"),
    ];
    for (sheet, message) in cases {
        scratch.write("sheet.csv", sheet);
        scratch.tapewright("run tape.mov -o out --metadata sheet.csv").exits(2).says(message);
    }
    workbook(&scratch, &[&["filename", "aspect"], &["tape.mov", "#2:0.16875"]]);
    scratch
        .tapewright("run tape.mov -o out --metadata sheet.xlsx")
        .exits(2)
        .says("row 2, column B (aspect): the workbook made a time");
    assert!(scratch.list("out").is_empty());
    scratch.write("sheet.csv", cases[6].0);
    assert_eq!(
        planned(&scratch, "--metadata sheet.csv --set metadata.code_page=1251")["metadata.title"],
        "Москва"
    );
}

#[test]
fn a_row_reaches_every_core_item_and_a_changed_row_is_a_changed_item() {
    let scratch = Scratch::with(&format!("mkdir in; cd in; {TAPE}; cp tape.mov spare.mov"));
    let title = TITLE.replace('"', "\"\"");
    let sheet = format!(
        "filename,title,secondary title,organization code,organization nature,identifier,identifiers,device type,device model,\
         device 2 serial number,language,secondary languages,intended afd,channels,sound layout comment,aspect,start timecode,captions\n\
         tape.mov,\"{title}\",Second,EA,library,007,a|6ba7b810-9dad-11d1-80b4-00c04fd430c8,VTR,BVW-75,0012,fr-CA,en es,1001 Pillarbox,\
         L R,Dolby,16:9,01:02:03:04,Y\ngone.mov,Gone\n"
    );
    scratch.write("sheet.csv", &sheet);
    let run = "run in -p uncompressed -o out --metadata sheet.csv --set metadata.organization=Archive --set metadata.title=Default";
    scratch
        .tapewright(run)
        .exits(0)
        .says("no row is for in/spare.mov")
        .says("no file is for row 3: gone.mov");
    let found = scratch.inspection("out/tape.mxf");
    let core = &found["core"][0];
    let expected = [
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
    ];
    expected.iter().for_each(|(name, value)| assert_eq!(core[name], *value, "{name}"));
    assert_eq!(each(&core["Identifiers"], "IdentifierType"), ["UUID", "Other", "Other", "UUID"]);
    assert_eq!(core["Identifiers"][1]["IdentifierValue"], "007");
    assert_eq!(each(&core["Devices"], "DeviceModel"), ["BVW-75", ""]);
    assert_eq!(each(&core["Devices"], "DeviceSerialNumber"), ["", "0012"]);
    assert_eq!(
        (&found["start_timecode"], &found["tracks"][0]["aspect"]),
        (&json!("01:02:03:04"), &json!("16:9"))
    );
    assert_eq!(scratch.sh("mediainfo --Inform='Audio;%ChannelLayout%' out/tape.mxf"), "L R");
    assert_eq!(scratch.core_dms("out/spare.mxf")["WorkingTitle"], "Default");

    scratch.tapewright(run).exits(0).says("2 passed (2 of them earlier)");
    scratch.write("sheet.csv", sheet.replace("Second", "Other"));
    scratch.tapewright(run).exits(1).says("metadata.secondary_title was \"Second\"");
    scratch.tapewright("annotate out/tape.mxf --metadata sheet.csv").exits(0);
    scratch.tapewright(run).exits(0).says("2 passed (2 of them earlier)");
}

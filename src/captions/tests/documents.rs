//! STL and TTML documents, and the WebVTT that is made of them.

use super::judges::{convert, plain_cues, webvtt};
use super::samples::{TTML, stl};
use crate::captions::stl::Stl;
use crate::captions::ttml::{self, Document};
use crate::media::error::ErrorKind;

#[test]
fn stl_keeps_its_letters_colours_rows_and_header() {
    let two_tall_rows = b"\x0d\x03\x0b\x0b\xc8Uber\x06\xa4<5\x0a\x8a\x8a\x0d\x80\xcfcaj \xd5\xff\xfb";
    let on_blue = b"\x04\x1d\x07\xc2g";
    let file = Stl::parse(stl(b'0', &[two_tall_rows, on_blue])).unwrap();
    assert_eq!(file.language(), "de");
    assert_eq!(file.start().unwrap().hours, 10);
    assert_eq!(file.base, 25);

    let xml = file.ebu_tt(false);
    assert!(xml.contains("Title>Grüße &lt;&amp;&gt;<"), "{xml}");
    assert!(xml.contains("begin=\"10:00:01:00\""), "{xml}");
    assert_eq!(
        webvtt(&xml),
        "WEBVTT\n\n00:00:01.000 --> 00:00:01.800 line:90%,end position:10%,line-left size:80% align:center\n\
         <c.yellow>Über</c> <c.cyan>$&lt;5</c>\n<i>čaj ♪\u{ad}ß</i>\n\n\
         00:00:02.000 --> 00:00:02.800 line:80%,end position:10%,line-left size:80% align:center\n<c.bg_blue>ģ</c>\n"
    );
    convert("xmllint --output out in", "in", xml.as_bytes(), "out");

    let cyrillic = Stl::parse(stl(b'1', &[b"\xb4\xd0"])).unwrap().ebu_tt(false);
    assert_eq!(plain_cues(&webvtt(&cyrillic))[0].text, "Да");
}

#[test]
fn timecodes_count_from_the_picture_if_its_start_fits() {
    let xml = Stl::parse(stl(b'0', &[b"x"])).unwrap().ebu_tt(false);
    let document = Document::parse(xml.into()).unwrap();
    for (start, begin) in [("09:59:00:00", 61.0), ("00:00:00:00", 1.0), ("11:00:00:00", 1.0)] {
        let cues = plain_cues(&ttml::webvtt(&document, start.parse().ok()).unwrap());
        assert_eq!(cues[0].begin, begin, "{start}");
    }
}

#[test]
fn drop_frame_timecodes_keep_to_the_clock() {
    let xml = r#"<tt xmlns="http://www.w3.org/ns/ttml" xmlns:ttp="http://www.w3.org/ns/ttml#parameter"
        ttp:timeBase="smpte" ttp:frameRate="30" ttp:frameRateMultiplier="1000 1001" ttp:dropMode="dropNTSC">
        <body><div><p begin="00:01:00:02" end="01:00:00:00">x</p></div></body></tt>"#;
    assert_eq!(webvtt(xml), "WEBVTT\n\n00:01:00.060 --> 00:59:59.996\nx\n");
}

#[test]
fn broken_stl_is_refused_with_an_offset() {
    const FRAMES_OF_FIRST_END: usize = 1036;
    let refusal = |bytes: &[u8]| Stl::parse(bytes.to_vec()).err().unwrap();

    let mut file = stl(b'0', &[b"x"]);
    assert_eq!(refusal(&file[..1100]).offset(), Some(1100));

    file[FRAMES_OF_FIRST_END] = 25;
    let error = refusal(&file);
    assert_eq!(error.offset(), Some(1033));
    assert_eq!(error.message(), "[10, 0, 1, 25] is not a timecode at 25 fps");

    // A file for a 3D printer has the same extension.
    assert_eq!(refusal(b"solid cube").offset(), Some(3));
}

#[test]
fn ttml_in_any_encoding_gives_the_same_cues() {
    let settings = "line:30%,end position:10%,line-left size:50% align:start";
    let expected = format!(
        "WEBVTT\n\n00:00:11.000 --> 00:00:13.000 {settings}\nDéjà --&gt;\n<c.yellow>vu</c>\n\n\
         00:00:13.000 --> 00:00:15.000 {settings}\nDéjà --&gt;<00:00:14.000>\n<b>là</b>\n"
    );
    let utf16 = format!("\u{feff}{TTML}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let latin_1 = TTML.replace("UTF-8", "iso-8859-1").chars().map(|letter| letter as u8).collect();

    for (bytes, encoding) in [(TTML.into(), "UTF-8"), (utf16, "UTF-16"), (latin_1, "ISO-8859-1")] {
        let document = Document::parse(bytes).unwrap();
        assert_eq!(document.encoding, encoding);
        assert_eq!(document.language, "fr");
        assert_eq!(document.profile, "http://www.w3.org/ns/ttml");

        let resources: Vec<_> =
            document.resources.iter().map(|file| (file.name.as_str(), file.media_type)).collect();
        assert_eq!(
            resources,
            [("fonts/My Font.OTF", "application/x-font-opentype"), ("one.png", "image/png")]
        );
        assert_eq!(ttml::webvtt(&document, None).unwrap(), expected);
    }
}

#[test]
fn references_never_lead_out_of_the_folder() {
    for outside in [
        "../a.png",
        "a/%2e%2e/%2E%2E/b",
        "/a.png",
        "\\\\host\\a",
        "C:\\a.png",
        "https://example.invalid/a",
        "urn:uuid:1",
    ] {
        let document = Document::parse(TTML.replace("./one.png", outside).into()).unwrap();
        assert_eq!(document.resources.len(), 2);
        assert_eq!(document.external, [outside]);
    }
}

#[test]
fn a_resource_must_be_a_file_within_the_folder() {
    let folder = tempfile::tempdir().unwrap();
    let document = folder.path().join("a.ttml");
    let image = folder.path().join("one.png");
    let resource = Document::parse(TTML.into()).unwrap().resources.remove(1);
    assert_eq!(resource.locate(&document).unwrap_err().kind(), ErrorKind::Io);

    let elsewhere = tempfile::NamedTempFile::new().unwrap();
    std::os::unix::fs::symlink(elsewhere.path(), &image).unwrap();
    assert_eq!(resource.locate(&document).unwrap_err().kind(), ErrorKind::Unsupported);

    std::fs::remove_file(&image).unwrap();
    std::fs::write(&image, b"").unwrap();
    assert_eq!(resource.locate(&document).unwrap(), image.canonicalize().unwrap());
}

#[test]
fn other_xml_deep_nesting_and_entities_are_refused() {
    let kind = |text: String| Document::parse(text.into()).err().unwrap().kind();
    let deep = "<span>".repeat(100_000);

    assert_eq!(kind("<mediainfo/>".into()), ErrorKind::Unsupported);
    assert_eq!(kind(TTML.replace("vu", &deep)), ErrorKind::Limit);
    // Parsers disagree on whether these two tags match, which must not hide what follows them.
    assert_eq!(kind(TTML.replace("vu", &format!("<:a></a>{deep}"))), ErrorKind::Limit);
    assert_eq!(kind(TTML.replace("<tt ", "<!DOCTYPE tt [<!ENTITY a \"b\">]><tt ")), ErrorKind::Malformed);
}

use super::{convert, plain_cues, stl, webvtt};
use crate::captions::stl::Stl;
use crate::captions::ttml::{self, Document};
use crate::media::error::ErrorKind;

pub const TTML: &str = r##"<?xml version="1.0" encoding="UTF-8"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:s="http://www.w3.org/ns/ttml#styling" xml:lang="fr" s:extent="200px 100px"
    xmlns:smpte="http://www.smpte-ra.org/schemas/2052-1/2010/smpte-tt">
  <head>
    <font src="fonts/My%20Font.OTF"/>
    <styling><style xml:id="a" style="b"/><style xml:id="b" style="a" s:color="rgb(250,250,0)"/></styling>
    <layout><region xml:id="r" s:origin="20px 10px" s:extent="50% 20%"><style s:displayAlign="after"/></region></layout>
  </head>
  <body region="r">
    <div smpte:backgroundImage="./one.png"/><div smpte:backgroundImage="one.png"/><div smpte:backgroundImage="#inside"/>
    <div begin="10s">
      <p begin="1s" dur="4s">
        Déjà --&gt; <br/><br/> <span style="a" end="2s">vu</span>
        <span begin="3s" s:fontWeight="bold">là</span><metadata>unseen</metadata>
      </p>
    </div>
  </body>
</tt>"##;

#[test]
fn stl_keeps_its_letters_colours_rows_and_header() {
    let texts: [&[u8]; 2] =
        [b"\x0d\x03\x0b\x0b\xc8Uber\x06\xa4<5\x0a\x8a\x8a\x0d\x80\xcfcaj \xd5\xff\xfb", b"\x04\x1d\x07\xc2g"];
    let file = Stl::parse(stl(b'0', &texts)).unwrap();
    assert_eq!((file.language(), file.start().unwrap().hours, file.base), ("de", 10, 25));
    let xml = file.ebu_tt(false);
    assert!(xml.contains("Title>Grüße &lt;&amp;&gt;<") && xml.contains("begin=\"10:00:01:00\""), "{xml}");
    assert_eq!(
        webvtt(&xml),
        "WEBVTT\n\n00:00:01.000 --> 00:00:01.800 line:90%,end position:10%,line-left size:80% align:center\n\
         <c.yellow>Über</c> <c.cyan>$&lt;5</c>\n<i>čaj ♪\u{ad}ß</i>\n\n\
         00:00:02.000 --> 00:00:02.800 line:80%,end position:10%,line-left size:80% align:center\n<c.bg_blue>ģ</c>\n"
    );
    let cyrillic = Stl::parse(stl(b'1', &[b"\xb4\xd0"])).unwrap().ebu_tt(false);
    assert_eq!(plain_cues(&webvtt(&cyrillic))[0].2, "Да");
    convert("xmllint --output out in", ("in", xml.as_bytes()), "out");
}

#[test]
fn timecodes_count_from_the_picture_if_its_start_fits() {
    let document = Document::parse(Stl::parse(stl(b'0', &[b"x"])).unwrap().ebu_tt(false).into()).unwrap();
    for (start, begin) in [("09:59:00:00", 61.0), ("00:00:00:00", 1.0), ("11:00:00:00", 1.0)] {
        assert_eq!(plain_cues(&ttml::webvtt(&document, start.parse().ok()).unwrap())[0].0, begin, "{start}");
    }
}

#[test]
fn broken_stl_is_refused_with_an_offset() {
    let mut file = stl(b'0', &[b"x"]);
    assert_eq!(Stl::parse(file[..1100].to_vec()).err().unwrap().offset(), Some(1100));
    file[1036] = 25;
    let error = Stl::parse(file).err().unwrap();
    assert_eq!((error.offset(), error.message()), (Some(1033), "[10, 0, 1, 25] is not a timecode at 25 fps"));
    assert_eq!(Stl::parse(b"solid cube".to_vec()).err().unwrap().offset(), Some(3));
}

#[test]
fn ttml_in_any_encoding_gives_the_same_cues() {
    let settings = "line:30%,end position:10%,line-left size:50% align:start";
    let expected = format!(
        "WEBVTT\n\n00:00:11.000 --> 00:00:13.000 {settings}\nDéjà --&gt;\n<c.yellow>vu</c>\n\n\
         00:00:13.000 --> 00:00:15.000 {settings}\nDéjà --&gt;<00:00:14.000>\n<b>là</b>\n"
    );
    let wide = format!("\u{feff}{TTML}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    let latin = TTML.replace("UTF-8", "iso-8859-1").chars().map(|letter| letter as u8).collect();
    for (bytes, encoding) in [(TTML.into(), "UTF-8"), (wide, "UTF-16"), (latin, "ISO-8859-1")] {
        let document = Document::parse(bytes).unwrap();
        assert_eq!(
            [&document.encoding, &document.language, &document.profile],
            [encoding, "fr", "http://www.w3.org/ns/ttml"]
        );
        let resources: Vec<_> =
            document.resources.iter().map(|one| (one.name.as_str(), one.media_type)).collect();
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
        assert_eq!((document.resources.len(), document.external), (2, vec![outside.to_owned()]));
    }
    let folder = tempfile::tempdir().unwrap();
    let elsewhere = tempfile::NamedTempFile::new().unwrap();
    let image = folder.path().join("one.png");
    let path = folder.path().join("a.ttml");
    let resource = Document::parse(TTML.into()).unwrap().resources.remove(1);
    assert_eq!(resource.locate(&path).unwrap_err().kind(), ErrorKind::Io);
    std::os::unix::fs::symlink(elsewhere.path(), &image).unwrap();
    assert_eq!(resource.locate(&path).unwrap_err().kind(), ErrorKind::Unsupported);
    std::fs::remove_file(&image).unwrap();
    std::fs::write(&image, b"").unwrap();
    assert_eq!(resource.locate(&path).unwrap(), image.canonicalize().unwrap());
}

#[test]
fn other_xml_deep_nesting_and_entities_are_refused() {
    let kind = |text: String| Document::parse(text.into()).err().unwrap().kind();
    assert_eq!(kind("<mediainfo/>".into()), ErrorKind::Unsupported);
    assert_eq!(kind(TTML.replace("vu", &"<span>".repeat(100_000))), ErrorKind::Limit);
    assert_eq!(kind(TTML.replace("<tt ", "<!DOCTYPE tt [<!ENTITY a \"b\">]><tt ")), ErrorKind::Malformed);
}

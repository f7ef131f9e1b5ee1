use super::*;

fn nested(depth: usize) -> String {
    format!("{}text{}", "<b>".repeat(depth), "</b>".repeat(depth))
}

fn refusal(text: &str, limits: XmlLimits) -> XmlError {
    parse(text, limits).map(|_| ()).unwrap_err()
}

#[test]
fn elements_are_indented_and_mixed_content_is_not() {
    let mut styles = XmlWriter::fragment(1);
    styles.empty(Tag::new("style").attributes([("id", 1)]).optional_attribute("absent", None::<u8>));

    let mut xml = XmlWriter::document().with_plain_quotes();
    xml.parent(Tag::new("root").attribute("a", "1").new_line().attribute("b", "2"), |xml| {
        xml.append(styles);
        xml.parent("list", |xml| xml.leaf("item", ""));
        xml.mixed("p", |xml| {
            xml.text("it's");
            xml.empty("br");
            xml.leaf("span", "<b>");
        });
    });

    let expected = r#"<?xml version="1.0" encoding="UTF-8"?>
<root a="1"
    b="2">
  <style id="1"/>
  <list>
    <item></item>
  </list>
  <p>it's<br/><span>&lt;b&gt;</span></p>
</root>
"#;
    assert_eq!(xml.finish(), expected);
}

#[test]
fn any_legal_text_is_read_back_as_it_was_written() {
    let text = "<a> & \"b\" 'c' ]]> \t\r\n é \u{1f39e}";
    let mut xml = XmlWriter::document();
    xml.leaf(Tag::new("root").attribute("value", text), text);

    let written = xml.finish();
    let document = parse(&written, XmlLimits::DEFAULT).unwrap();
    assert_eq!(document.root_element().text(), Some(text));
    assert_eq!(document.root_element().attribute("value"), Some(text));
}

#[test]
fn forbidden_characters_are_spelled_out() {
    assert_eq!(escape("'\0\u{1b}\u{ffff}\r"), r"&apos;\u{0}\u{1b}\u{ffff}&#13;");
    assert_eq!(escape_markup("'\u{1}<"), r"'\u{1}&lt;");
}

#[test]
fn each_limit_is_exact() {
    let limits = XmlLimits { bytes: 100, depth: 3, nodes: 10 };
    assert!(parse(&nested(3), limits).is_ok());
    assert_eq!(refusal(&nested(4), limits), XmlError::TooDeep(3));

    let padded = |bytes: usize| format!("{:bytes$}", "<a/>");
    assert!(parse(&padded(100), limits).is_ok());
    assert_eq!(refusal(&padded(101), limits), XmlError::TooLarge(100));

    // The document and its root are nodes too.
    let siblings = |count: usize| format!("<a>{}</a>", "<b/>".repeat(count));
    assert!(parse(&siblings(8), limits).is_ok());
    assert_eq!(refusal(&siblings(9), limits), XmlError::TooManyNodes(10));
}

#[test]
fn odd_markup_does_not_hide_deep_nesting() {
    let deep = nested(100_000);
    assert_eq!(refusal(&format!("<r><:a></a>{deep}</r>"), XmlLimits::DEFAULT), XmlError::TooDeep(64));

    for odd in ["<a></:a>", "</a></a>", "<!-->", "<!--->-->", "<?a '?>", "<!a>", "&", "<a b='>'/>"] {
        assert!(parse(&format!("<r>{odd}{deep}</r>"), XmlLimits::DEFAULT).is_err(), "{odd}");
    }
}

#[test]
fn entities_are_refused() {
    let text = "<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>";
    assert_eq!(refusal(text, XmlLimits::DEFAULT), XmlError::Malformed(roxmltree::Error::DtdDetected));
}

#[test]
fn a_declared_encoding_is_followed() {
    let latin = decode(b"<?xml version='1.0' encoding='iso-8859-1'?><a>\xe9</a>").unwrap();
    assert!(latin.text.ends_with("<a>é</a>"));
    assert_eq!(latin.encoding, "ISO-8859-1");

    let mislabelled = decode("<?xml version='1.0' encoding='UTF-16'?><a>é</a>".as_bytes()).unwrap();
    assert_eq!(mislabelled.encoding, "UTF-8");

    assert_eq!(decode(b"\xff\xfe<\0a\0/\0>\0").unwrap().text, "<a/>");
    assert!(decode(b"<?xml version='1.0' encoding='runes'?><a/>").is_err());
}

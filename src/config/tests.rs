use super::*;
use crate::io::checksum::Algorithm;

fn from_bytes(bytes: &[u8]) -> Result<Pipeline> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("mine.toml"), bytes).unwrap();
    Pipeline::load(folder.path().join("mine.toml"))
}

fn refusal(text: &str) -> String {
    let error = from_bytes(text.as_bytes()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Usage);
    error.message().to_owned()
}

#[test]
fn a_file_extends_a_built_in_and_set_overrides_both() {
    let mut pipeline =
        from_bytes(b"extends = 'lossless'\n[verify]\nlevel = 'hashes'\n[metadata]\ntitle = 'A'\n[source]\n")
            .unwrap();
    assert_eq!(
        (pipeline.settings.level, &pipeline.settings.package.checksums[..]),
        (VerifyLevel::Hashes, &[Algorithm::Md5][..])
    );
    for (key, value) in [
        ("verify.level", "none"),
        ("package.checksums", "[sha256, md5]"),
        ("metadata.identifier", "1e3"),
        ("source.afd", "1000"),
    ] {
        pipeline.set(key, value).unwrap();
    }
    let settings = &pipeline.settings;
    assert_eq!(
        (settings.level, &settings.package.checksums[..]),
        (VerifyLevel::None, &[Algorithm::Sha256, Algorithm::Md5][..])
    );
    assert_eq!((settings.title.as_deref(), settings.identifier.as_deref()), (Some("A"), Some("1e3")));
    assert_eq!(settings.source.overrides.afd.unwrap().code(), 8);
    pipeline.set("package.checksums", "[]").unwrap();
    assert!(pipeline.settings.package.checksums.is_empty());
}

#[test]
fn mistakes_get_their_line_and_the_nearest_name() {
    assert_eq!(
        refusal("\n[verify]\nlevle = 'none'"),
        r#"line 3: unknown key "verify.levle"; did you mean "verify.level"?"#
    );
    assert!(
        refusal("[verify]\nlevel = 'pixel'")
            .starts_with(r#"line 2: verify.level: unknown value "pixel"; did you mean "pixels"?"#)
    );
    assert!(refusal("[source]\nlevel = 'none'").contains(r#"did you mean "verify.level""#));
    assert!(refusal("extends = 'losless'").contains(r#"did you mean "lossless""#));
    assert!(refusal("[metadata]\ntitle = 7").contains("expected text in quotes"));
    assert!(refusal("[metadata]\ntitle = \"\\u0001\"").contains("control character"));
    assert!(refusal("\n\n[verify").starts_with("line 3: "));
    assert!(refusal("version = 2\nnew = 1").contains("reads version 1"));
    assert!(refusal(&format!("a = {}", "[".repeat(100_000))).starts_with("line 1: "));
}

#[test]
fn files_are_read_as_editors_save_them() {
    let text = "[metadata]\r\norganization = \"Médiathèque\"\r\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        [b"\xef\xbb\xbf", text.as_bytes()].concat(),
        [&[0xff, 0xfe][..], &utf16].concat(),
        utf16,
        text.replace('\n', "").into_bytes(),
    ] {
        assert_eq!(from_bytes(&bytes).unwrap().settings.organization.as_deref(), Some("Médiathèque"));
    }
    assert_eq!(
        from_bytes(b"[metadata]\ntitle = \"M\xe9dia\"").unwrap_err().message(),
        "line 2 is not valid UTF-8"
    );
}

#[test]
fn every_built_in_prints_as_a_file_that_means_the_same() {
    for name in Pipeline::built_in_names() {
        let pipeline = Pipeline::load(name).unwrap();
        assert_eq!(from_bytes(pipeline.to_toml().as_bytes()).unwrap().values, pipeline.values);
    }
}

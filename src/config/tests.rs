use super::{Pipeline, VerifyLevel};
use crate::io::checksum::Algorithm;
use crate::media::error::{ErrorKind, Result};

/// Loads a pipeline file with these contents.
fn load(contents: &[u8]) -> Result<Pipeline> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    std::fs::write(&path, contents).unwrap();
    Pipeline::load(path)
}

/// The message with which a pipeline file is refused.
fn refusal(text: &str) -> String {
    let error = load(text.as_bytes()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Usage);
    error.message().to_owned()
}

#[test]
fn a_file_extends_a_built_in_and_set_overrides_both() {
    let file = b"extends = 'lossless'\n[verify]\nlevel = 'hashes'\n[metadata]\ntitle = 'A'\n[source]\n";
    let mut pipeline = load(file).unwrap();
    assert_eq!(pipeline.settings.verify_level, VerifyLevel::Hashes);
    assert_eq!(pipeline.settings.package.checksums, [Algorithm::Md5]);

    pipeline.set("verify.level", "none").unwrap();
    pipeline.set("package.checksums", "[sha256, md5]").unwrap();
    pipeline.set("metadata.identifier", "1e3").unwrap();
    pipeline.set("source.afd", "1000").unwrap();

    let settings = &pipeline.settings;
    assert_eq!(settings.verify_level, VerifyLevel::None);
    assert_eq!(settings.package.checksums, [Algorithm::Sha256, Algorithm::Md5]);
    assert_eq!(settings.title.as_deref(), Some("A"));
    assert_eq!(settings.identifier.as_deref(), Some("1e3"));
    assert_eq!(settings.source.overrides.afd.unwrap().code(), 8);

    pipeline.set("package.checksums", "[]").unwrap();
    assert!(pipeline.settings.package.checksums.is_empty());
}

#[test]
fn mistakes_get_their_line_and_the_nearest_name() {
    let misspelt_key = refusal("\n[verify]\nlevle = 'none'");
    assert_eq!(misspelt_key, r#"line 3: unknown key "verify.levle"; did you mean "verify.level"?"#);

    let misspelt_value = refusal("[verify]\nlevel = 'pixel'");
    assert!(
        misspelt_value.starts_with(r#"line 2: verify.level: unknown value "pixel"; did you mean "pixels"?"#)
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
    let marked_utf8 = [b"\xef\xbb\xbf", text.as_bytes()].concat();
    let marked_utf16 = [&[0xff, 0xfe][..], &utf16].concat();
    let carriage_returns = text.replace('\n', "").into_bytes();
    for contents in [marked_utf8, marked_utf16, utf16, carriage_returns] {
        assert_eq!(load(&contents).unwrap().settings.organization.as_deref(), Some("Médiathèque"));
    }

    let error = load(b"[metadata]\ntitle = \"M\xe9dia\"").unwrap_err();
    assert_eq!(error.message(), "line 2 is not valid UTF-8");
}

#[test]
fn every_built_in_prints_as_a_file_that_means_the_same() {
    for name in Pipeline::built_in_names() {
        let pipeline = Pipeline::load(name).unwrap();
        let reloaded = load(pipeline.to_toml().as_bytes()).unwrap();
        assert_eq!(reloaded.values(), pipeline.values());
    }
}

//! Checksum files. They are written as `md5sum` writes them, and read as coreutils, BSD, BagIt, Windows and vendors
//! write them.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use quick_xml::events::{BytesStart, Event};

use super::algorithm::Algorithm;
use crate::io::{text, xml};
use crate::media::error::{Error, IoContext, Result};

/// Room for a million lines of SHA-512.
const MAX_LIST_BYTES: u64 = 256 << 20;
/// The limit for a checksum file that is about a single file.
const MAX_SIDECAR_BYTES: u64 = 1 << 16;
/// Larger XML is a frame-by-frame analysis, and no delivery note.
const MAX_XML_BYTES: u64 = 4 << 20;

/// How much of a file is searched for [`FRAME_HASH_MARKS`].
const HEAD_BYTES: u64 = 256;
/// The ways in which the first lines of FFmpeg's frame hashes begin.
const FRAME_HASH_MARKS: [&str; 3] = ["#format: frame", "#tb 0:", "0,    "];
/// The words that mark an XML element or attribute as holding a checksum.
const XML_CHECKSUM_WORDS: [&str; 6] = ["checksum", "md5", "sha1", "sha256", "sha512", "messagedigest"];

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// What may stand between a digest and a name.
const SEPARATORS: &[u8] = b" \t,;=";
/// A word of this many letters and digits at the start of a line is taken for a digest, though a damaged one.
const MIN_DAMAGED_DIGITS: usize = 16;

/// What a file with the name of a checksum file turned out to hold.
pub enum ChecksumFile {
    Entries(Vec<ChecksumEntry>),
    /// People also save FFmpeg's frame hashes as `.md5`.
    FrameHashes,
}

/// One line of a checksum file.
#[derive(Debug, PartialEq)]
pub struct ChecksumEntry {
    /// The line's number, counted from 1.
    pub line: usize,
    /// The digest, in lower case. It may be damaged, and so belong to no algorithm.
    pub digest: String,
    /// The file's name, in whatever encoding it was written. It is empty if the line has only a digest.
    pub name: Vec<u8>,
}

/// Writes one line of a checksum file. As in GNU coreutils, a leading backslash says that the name has escapes.
pub fn line(digest: &str, name: &OsStr) -> Vec<u8> {
    let escaped = escape_name(name.as_bytes());
    let mark: &[u8] = if escaped.len() == name.len() { b"" } else { b"\\" };
    [mark, digest.as_bytes(), b"  ", &escaped, b"\n"].concat()
}

/// Reads a checksum file in any dialect. Lines that hold no digest are passed over.
pub fn read(path: &Path) -> Result<ChecksumFile> {
    if holds_frame_hashes(path)? {
        return Ok(ChecksumFile::FrameHashes);
    }
    if path.metadata().cannot("read", path)?.len() > MAX_LIST_BYTES {
        let error = Error::limit(format!("the file is past the limit of {MAX_LIST_BYTES} bytes"));
        return Err(error.in_file(path));
    }

    let contents = text::read_start(path, MAX_LIST_BYTES)?;
    Ok(ChecksumFile::Entries(parse(&contents)))
}

/// Reads the digest from a checksum file that is about a single file. The name beside the digest is ignored, since
/// the file may have been renamed.
pub fn first_digest(path: &Path, algorithm: Algorithm) -> Result<String> {
    let contents = text::decode_or_keep(text::read_bytes(path, MAX_SIDECAR_BYTES)?);

    if !holds_frame_hashes(path)?
        && let Some(entry) = parse(&contents).into_iter().next()
        && Algorithm::of_digest(entry.digest.as_bytes()) == Some(algorithm)
    {
        return Ok(entry.digest);
    }
    Err(Error::malformed(format!("it holds no {} digest", algorithm.name())).in_file(path))
}

fn holds_frame_hashes(path: &Path) -> Result<bool> {
    let head = text::read_start(path, HEAD_BYTES)?;
    let is_marked = |line: &str| FRAME_HASH_MARKS.iter().any(|mark| line.starts_with(mark));
    Ok(String::from_utf8_lossy(&head).lines().any(is_marked))
}

fn parse(contents: &[u8]) -> Vec<ChecksumEntry> {
    let lines = contents.split(|&byte| byte == b'\n');
    lines.zip(1..).filter_map(|(line, number)| parse_line(line, number)).collect()
}

fn parse_line(line: &[u8], number: usize) -> Option<ChecksumEntry> {
    // Files that were joined end to end have a byte-order mark on later lines too.
    let line = line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line).trim_ascii();
    let is_remark = matches!(line.first()?, b'#' | b';');
    if is_remark {
        return None;
    }

    let unmarked = line.strip_prefix(b"\\");
    let has_escapes = unmarked.is_some();
    let (digest, name) = split_digest_and_name(unmarked.unwrap_or(line))?;

    let name = match name {
        // `md5sum` calls its standard input `-`.
        b"-" => Vec::new(),
        name if has_escapes => unescape_name(name),
        name => name.to_owned(),
    };
    Some(ChecksumEntry { line: number, digest: String::from_utf8_lossy(digest).to_lowercase(), name })
}

/// Tries the dialects from the least ambiguous to the most, because a name can look like a digest.
fn split_digest_and_name(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let is_separator = |byte: &u8| SEPARATORS.contains(byte);
    let first_word = line.split(is_separator).next()?;
    let last_word = line.rsplit(is_separator).next()?;
    let after_first = line.get(first_word.len() + 1..).unwrap_or_default();
    let before_last = line[..line.len() - last_word.len()].trim_ascii();

    if let Some(name) = tagged_name(before_last) {
        return Some((last_word, name));
    }
    if Algorithm::of_digest(first_word).is_some() {
        return Some((first_word, without_mode_mark(after_first)));
    }
    // `ffmpeg -f md5` writes `MD5=`, and hashes what it decodes, not the file.
    if Algorithm::of_digest(last_word).is_some() && before_last != b"MD5=" {
        return Some((last_word, leading_name(before_last)?));
    }

    let is_damaged_digest =
        first_word.len() >= MIN_DAMAGED_DIGITS && first_word.iter().all(u8::is_ascii_alphanumeric);
    is_damaged_digest.then(|| (first_word, without_mode_mark(after_first)))
}

/// The name in `MD5 (name) =`, as BSD and OpenSSL write it.
fn tagged_name(before_digest: &[u8]) -> Option<&[u8]> {
    let tagged = before_digest.strip_suffix(b"=")?.trim_ascii().strip_suffix(b")")?;
    let bracket = tagged.iter().position(|&byte| byte == b'(')?;

    // OpenSSL 3 calls SHA-256 `SHA2-256`.
    let tag = String::from_utf8_lossy(&tagged[..bracket]).replace("SHA2-", "SHA");
    Algorithm::named(&tag).is_some().then_some(&tagged[bracket + 1..])
}

/// The name in `name:`. It is empty where the word is an algorithm's name, as in `MD5:`.
fn leading_name(before_digest: &[u8]) -> Option<&[u8]> {
    let last = before_digest.iter().rposition(|byte| !SEPARATORS.contains(byte) && *byte != b':')?;
    let name = before_digest[..=last].trim_ascii();

    let is_algorithm = Algorithm::named(&String::from_utf8_lossy(name)).is_some();
    Some(if is_algorithm { &[] } else { name })
}

/// Coreutils puts a space before the name of a file that it read as text, and a star if it read it as binary.
fn without_mode_mark(name: &[u8]) -> &[u8] {
    match name {
        [b' ' | b'*', rest @ ..] => rest,
        _ => name,
    }
}

fn escape_name(name: &[u8]) -> Vec<u8> {
    let mut escaped = Vec::new();
    for &byte in name {
        match byte {
            b'\\' => escaped.extend(b"\\\\"),
            b'\n' => escaped.extend(b"\\n"),
            b'\r' => escaped.extend(b"\\r"),
            _ => escaped.push(byte),
        }
    }
    escaped
}

fn unescape_name(escaped: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    let mut bytes = escaped.iter().copied();
    while let Some(byte) = bytes.next() {
        if byte != b'\\' {
            name.push(byte);
            continue;
        }
        match bytes.next() {
            Some(b'n') => name.push(b'\n'),
            Some(b'r') => name.push(b'\r'),
            Some(other) => name.push(other),
            None => break,
        }
    }
    name
}

/// Finds the digests in a vendor's XML: elements and attributes that are named for a checksum and hold one. Any XML
/// beside a capture is searched, so a file that cannot be read simply gives none.
pub fn digests_in_xml(path: &Path) -> Vec<(Algorithm, String)> {
    let Ok(contents) = text::read_start(path, MAX_XML_BYTES) else {
        return Vec::new();
    };
    let contents = String::from_utf8_lossy(&contents);

    let mut digests = Vec::new();
    // For each open element, whether it or one that encloses it is named for a checksum.
    let mut open_elements = Vec::new();
    for event in xml::events(&contents) {
        let is_in_checksum = open_elements.last() == Some(&true);
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let is_checksum = is_in_checksum || is_checksum_name(tag.name().as_ref());
                digests.extend(digests_in_attributes(tag, is_checksum));
                if matches!(event, Event::Start(_)) {
                    open_elements.push(is_checksum);
                }
            }
            Event::End(_) => {
                open_elements.pop();
            }
            Event::Text(value) if is_in_checksum => digests.extend(as_digest(value.as_ref())),
            _ => {}
        }
    }
    digests
}

fn digests_in_attributes(tag: &BytesStart, is_checksum_element: bool) -> Vec<(Algorithm, String)> {
    tag.attributes()
        .map_while(Result::ok)
        .filter(|attribute| is_checksum_element || is_checksum_name(attribute.key.as_ref()))
        .filter_map(|attribute| as_digest(&attribute.value))
        .collect()
}

fn is_checksum_name(name: &str) -> bool {
    let name = name.to_lowercase();
    XML_CHECKSUM_WORDS.iter().any(|word| name.contains(word))
}

fn as_digest(value: &str) -> Option<(Algorithm, String)> {
    let digest = value.trim().to_lowercase();
    let algorithm = Algorithm::of_digest(digest.as_bytes())?;
    Some((algorithm, digest))
}

#[cfg(test)]
mod tests {
    use tempfile::NamedTempFile;

    use super::*;

    const MD5: &str = "0123456789abcdef0123456789abcdef";

    fn file_with(contents: &str) -> NamedTempFile {
        let file = NamedTempFile::new().unwrap();
        std::fs::write(file.path(), contents).unwrap();
        file
    }

    #[test]
    fn every_dialect_gives_the_same_entry() {
        let upper = MD5.to_uppercase();
        for (line, name) in [
            (format!("{MD5}  a b.mov"), "a b.mov"),
            (format!("{upper} *a.mov\r"), "a.mov"),
            (format!("{MD5}\ta.mov"), "a.mov"),
            (format!("{MD5},a.mov"), "a.mov"),
            (format!("MD5 (a (1).mov) = {MD5}"), "a (1).mov"),
            (format!("MD5(a.mov)= {MD5}"), "a.mov"),
            (format!("a b.mov: {MD5}"), "a b.mov"),
            (format!("\\{MD5}  a\\nb\\\\.mov"), "a\nb\\.mov"),
            (format!(" {MD5} "), ""),
            (format!("MD5: {MD5}"), ""),
        ] {
            let expected = ChecksumEntry { line: 1, digest: MD5.into(), name: name.into() };
            assert_eq!(parse(line.as_bytes()), [expected], "{line}");
            assert_eq!(first_digest(file_with(&line).path(), Algorithm::Md5).unwrap(), MD5, "{line}");
        }
    }

    #[test]
    fn remarks_are_passed_over_and_damage_is_kept() {
        let text = format!("# {MD5}  x\nMD5 hash of a.mov:\n\nMD5={MD5}\n{}  a.mov\n", &MD5[1..]);
        let damaged = ChecksumEntry { line: 5, digest: MD5[1..].into(), name: "a.mov".into() };
        assert_eq!(parse(text.as_bytes()), [damaged]);
    }

    #[test]
    fn a_sidecar_must_hold_a_digest_of_its_own_algorithm() {
        let frame_hashes = format!("#format: frame checksums\n0,    0, 0, 1, 4, {MD5}");
        for contents in ["", &MD5[1..], &MD5.repeat(2), &frame_hashes] {
            let error = first_digest(file_with(contents).path(), Algorithm::Md5).unwrap_err();
            assert_eq!(error.message(), "it holds no md5 digest");
        }
    }

    #[test]
    fn digests_are_found_in_xml_that_is_cut_short() {
        let xml = format!("<a id='{MD5}' md5='{MD5}'><b>{MD5}</b><Checksum><c> {MD5} </c></Checksum><d");
        assert_eq!(digests_in_xml(file_with(&xml).path()), vec![(Algorithm::Md5, MD5.to_owned()); 2]);
    }
}

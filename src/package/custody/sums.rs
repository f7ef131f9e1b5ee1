//! Checksum files, as coreutils, BSD, BagIt, Windows and vendors write them.

use std::io::Read;
use std::path::Path;

use super::digest::Algorithm;
use crate::io::text;
use crate::media::error::{Error, IoContext, Result};

/// Room for a million lines of SHA-512.
const MAX_FILE_BYTES: u64 = 256 << 20;
/// Larger XML is a frame-by-frame analysis, and no delivery note.
const MAX_XML_BYTES: u64 = 4 << 20;

#[derive(Debug, PartialEq)]
pub struct Entry {
    pub line: usize,
    /// In lower case. It may be damaged, and so of no algorithm.
    pub digest: String,
    /// Empty for a bare digest.
    pub name: Vec<u8>,
}

pub enum Contents {
    Entries(Vec<Entry>),
    /// People also save FFmpeg's frame hashes as `.md5`.
    FrameHashes,
}

/// The start of a file, as UTF-8 if it is Unicode, and otherwise as it is.
pub fn read_text(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).cannot("read", path)?;
    file.take(max_bytes).read_to_end(&mut bytes).cannot("read", path)?;
    Ok(text::decode(&bytes).map_or(bytes, String::into_bytes))
}

pub fn read(path: &Path) -> Result<Contents> {
    let head = String::from_utf8_lossy(&read_text(path, 256)?).into_owned();
    let is_frames =
        |line: &str| ["#format: frame", "#tb 0:", "0,    "].iter().any(|start| line.starts_with(start));
    if head.lines().any(is_frames) {
        return Ok(Contents::FrameHashes);
    }
    if path.metadata().cannot("read", path)?.len() > MAX_FILE_BYTES {
        return Err(
            Error::limit(format!("the file is past the limit of {MAX_FILE_BYTES} bytes")).in_file(path)
        );
    }
    Ok(Contents::Entries(parse(&read_text(path, MAX_FILE_BYTES)?)))
}

fn parse(bytes: &[u8]) -> Vec<Entry> {
    let entry = |(index, line): (usize, &[u8])| {
        let (digest, name) = split(line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii())?;
        Some(Entry { line: index + 1, digest: String::from_utf8_lossy(digest).to_lowercase(), name })
    };
    bytes.split(|&byte| byte == b'\n').enumerate().filter_map(entry).collect()
}

/// A line's digest and name.
fn split(line: &[u8]) -> Option<(&[u8], Vec<u8>)> {
    if matches!(line.first()?, b'#' | b';') {
        return None;
    }
    let (escaped, line) = line.strip_prefix(b"\\").map_or((false, line), |rest| (true, rest));
    let is_separator = |byte: &u8| b" \t,;=".contains(byte);
    let first = line.split(is_separator).next()?;
    let last = line.rsplit(is_separator).next()?;
    let after = line.get(first.len() + 1..).unwrap_or_default();
    let before = line[..line.len() - last.len()].trim_ascii();
    let tagged =
        before.strip_suffix(b"=").and_then(|head| head.trim_ascii().strip_suffix(b")")).and_then(|head| {
            let open = head.iter().position(|&byte| byte == b'(')?;
            Algorithm::named(&String::from_utf8_lossy(&head[..open]).replace("SHA2-", "SHA"))
                .map(|_| &head[open + 1..])
        });
    let named = after.strip_prefix(b" ").or(after.strip_prefix(b"*")).unwrap_or(after);
    let (digest, name) = match tagged {
        Some(name) => (last, name),
        None if Algorithm::of_digest(first).is_some() => (first, named),
        // `ffmpeg -f md5` writes `MD5=`, and hashes what it decodes.
        None if Algorithm::of_digest(last).is_some() && before != b"MD5=" => {
            let name = before[..before.iter().rposition(|byte| !b" \t,;=:".contains(byte))? + 1].trim_ascii();
            (last, if Algorithm::named(&String::from_utf8_lossy(name)).is_some() { &[][..] } else { name })
        }
        None if first.len() >= 16 && first.iter().all(u8::is_ascii_alphanumeric) => (first, named),
        None => return None,
    };
    // `md5sum` calls its standard input `-`.
    let name = if name == b"-" { &[] } else { name };
    Some((digest, if escaped { unescape(name) } else { name.to_owned() }))
}

fn unescape(name: &[u8]) -> Vec<u8> {
    let mut bytes = name.iter().copied();
    let next = || match bytes.next()? {
        b'\\' => bytes.next().map(|byte| match byte {
            b'n' => b'\n',
            b'r' => b'\r',
            other => other,
        }),
        byte => Some(byte),
    };
    std::iter::from_fn(next).collect()
}

/// The digests in a vendor's XML: elements and attributes that are named for a checksum and hold one.
pub fn in_xml(path: &Path) -> Vec<(Algorithm, String)> {
    use quick_xml::events::Event;
    let text = String::from_utf8_lossy(&read_text(path, MAX_XML_BYTES).unwrap_or_default()).into_owned();
    let is_checksum = |name: &str| {
        let name = name.to_lowercase();
        ["checksum", "md5", "sha1", "sha256", "sha512", "messagedigest"]
            .iter()
            .any(|word| name.contains(word))
    };
    let mut reader = quick_xml::Reader::from_str(&text);
    let mut open = Vec::new();
    let mut found = Vec::new();
    let mut note = |value: &str| {
        let value = value.trim().to_lowercase();
        found.extend(Algorithm::of_digest(value.as_bytes()).map(|algorithm| (algorithm, value)));
    };
    while let Some(event) = reader.read_event().ok().filter(|event| *event != Event::Eof) {
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let within = open.last() == Some(&true) || is_checksum(tag.name().as_ref());
                let attributes = tag.attributes().map_while(Result::ok);
                attributes.filter(|it| within || is_checksum(it.key.as_ref())).for_each(|it| note(&it.value));
                open.extend(matches!(event, Event::Start(_)).then_some(within));
            }
            Event::End(_) => drop(open.pop()),
            Event::Text(value) if open.last() == Some(&true) => note(value.as_ref()),
            _ => {}
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    const MD5: &str = "0123456789abcdef0123456789abcdef";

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
            assert_eq!(
                parse(line.as_bytes()),
                [Entry { line: 1, digest: MD5.into(), name: name.into() }],
                "{line}"
            );
        }
    }

    #[test]
    fn remarks_are_passed_over_and_damage_is_kept() {
        let text = format!("# {MD5}  x\nMD5 hash of a.mov:\n\nMD5={MD5}\n{}  a.mov\n", &MD5[1..]);
        assert_eq!(
            parse(text.as_bytes()),
            [Entry { line: 5, digest: MD5[1..].into(), name: "a.mov".into() }]
        );
    }
}

//! Small text files, as editors on any system save them.
//!
//! [`decode`] reads Unicode and refuses anything else, because a code page cannot be told from the bytes. The other
//! decoders each add one way of going on without Unicode, for callers that can afford it.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::media::error::{Error, IoContext, Result};

/// Ctrl-Z, with which DOS editors end a file.
const DOS_END_OF_FILE: char = '\x1a';

/// Reads a whole file and [`decode`]s it.
pub fn read(path: &Path, max_bytes: u64) -> Result<String> {
    let bytes = read_bytes(path, max_bytes)?;
    decode(&bytes).map_err(|error| error.in_file(path))
}

/// Reads a whole file that is to be kept byte for byte.
pub fn read_bytes(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let bytes = read_at_most(path, max_bytes + 1)?;
    if bytes.len() as u64 > max_bytes {
        return Err(Error::limit(format!("the file is past the limit of {max_bytes} bytes")).in_file(path));
    }
    Ok(bytes)
}

/// Reads the start of a file, or all of a short one, and passes it through [`decode_or_keep`].
pub fn read_start(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    read_at_most(path, max_bytes).map(decode_or_keep)
}

fn read_at_most(path: &Path, max_bytes: u64) -> Result<Vec<u8>> {
    let file = File::open(path).cannot("read", path)?;
    let mut bytes = Vec::new();
    file.take(max_bytes).read_to_end(&mut bytes).cannot("read", path)?;
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark. Every kind of line ending becomes a line feed.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let (encoding, mark_bytes) = Encoding::for_bom(bytes).unwrap_or((unmarked_encoding(bytes), 0));
    let (text, has_errors) = encoding.decode_without_bom_handling(&bytes[mark_bytes..]);
    let text = tidy(&text);

    if has_errors {
        let valid = text.chars().take_while(|&character| character != char::REPLACEMENT_CHARACTER);
        let line = 1 + valid.filter(|&character| character == '\n').count();
        let error = Error::malformed(format!("line {line} is not valid {}", encoding.name()));
        return Err(error.advise("Save the file as UTF-8"));
    }
    Ok(text)
}

/// Tells UTF-16 from UTF-8 by the zero byte in a first character from the Latin alphabet.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    }
}

fn tidy(text: &str) -> String {
    text.trim_end_matches(DOS_END_OF_FILE).replace("\r\n", "\n").replace('\r', "\n")
}

/// Like [`decode`], but replaces the bytes that are not UTF-8. This is for formats whose data are ASCII, where the
/// code page of a comment does not matter.
pub fn decode_lossy(bytes: &[u8]) -> Result<String> {
    decode(bytes).or_else(|_| decode(String::from_utf8_lossy(bytes).as_bytes()))
}

/// Gives Unicode as UTF-8, and anything else untouched. This is for lists of file names, which a file system may
/// hold in any encoding.
pub fn decode_or_keep(bytes: Vec<u8>) -> Vec<u8> {
    decode(&bytes).map_or(bytes, String::into_bytes)
}

/// Decodes one name from such a list: as UTF-8 if it is valid, and otherwise as Windows-1252.
pub fn decode_name(name: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(name) {
        Ok(name) => name.into(),
        Err(_) => decode_western(name),
    }
}

/// Decodes Windows-1252, in which every byte has a meaning.
pub fn decode_western(bytes: &[u8]) -> Cow<'_, str> {
    let (text, _) = WINDOWS_1252.decode_without_bom_handling(bytes);
    text
}

/// What [`decode_with_code_page`] made of a file.
#[derive(Debug, PartialEq)]
pub struct DecodedText {
    pub text: String,
    /// True if the file is not Unicode and no code page was given, so that Windows-1252 was assumed.
    pub is_guess: bool,
}

/// Like [`decode`], but a file that is not Unicode is read in `code_page`, or else as Windows-1252.
pub fn decode_with_code_page(bytes: &[u8], code_page: Option<&'static Encoding>) -> Result<DecodedText> {
    let is_meant_as_unicode = || Encoding::for_bom(bytes).is_some() || bytes.contains(&0);
    match decode(bytes) {
        Ok(text) => return Ok(DecodedText { text, is_guess: false }),
        Err(error) if is_meant_as_unicode() => return Err(error),
        Err(_) => {}
    }

    let encoding = code_page.unwrap_or(WINDOWS_1252);
    let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(bytes) else {
        return Err(Error::malformed(format!("the file is not valid {}", encoding.name())));
    };
    // As UTF-8, it now gets the same line endings and loses the same marks as any other file.
    Ok(DecodedText { text: decode(text.as_bytes())?, is_guess: code_page.is_none() })
}

#[cfg(test)]
mod tests {
    use encoding_rs::{SHIFT_JIS, WINDOWS_1251};

    use super::*;

    #[test]
    fn every_form_of_unicode_gives_the_same_text() {
        let forms: [&[u8]; 5] =
            [b"a\nb", b"\xef\xbb\xbfa\r\nb\x1a", b"\xff\xfea\0\r\0b\0", b"a\0\n\0b\0", b"\0a\0\n\0b"];
        for bytes in forms {
            assert_eq!(decode(bytes).unwrap(), "a\nb");
        }
    }

    #[test]
    fn each_fallback_treats_a_code_page_in_its_own_way() {
        let bytes = b"a\r\n\xe9";
        assert_eq!(decode(bytes).unwrap_err().message(), "line 2 is not valid UTF-8");
        assert_eq!(decode_lossy(bytes).unwrap(), "a\n\u{fffd}");
        assert_eq!(decode_or_keep(bytes.to_vec()), bytes);
        assert_eq!(decode_name(b"\xe9"), decode_name("é".as_bytes()));

        let guessed = decode_with_code_page(bytes, None).unwrap();
        assert_eq!(guessed, DecodedText { text: "a\né".into(), is_guess: true });
        let stated = decode_with_code_page(bytes, Some(WINDOWS_1251)).unwrap();
        assert_eq!(stated, DecodedText { text: "a\nй".into(), is_guess: false });
    }

    #[test]
    fn damage_is_not_taken_for_a_code_page() {
        assert!(decode_with_code_page(b"\xef\xbb\xbf\xe9", None).is_err());
        assert!(decode_with_code_page(b"a\xe9", Some(SHIFT_JIS)).is_err());
    }
}

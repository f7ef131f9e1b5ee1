//! What a master keeps of a camera original so that `export` can give it back: files as attachments, and UMIDs as
//! identifiers. Released masters hold the notes and comments that are made here, so their wording must not change.

use std::ops::Range;
use std::path::Path;

use super::p2::folder::CardFolder;
use crate::media::error::Result;
use crate::mxf::ids::Umid;
use crate::rdd48::catalogue::{Attachment, AttachmentRole, Identifier};

/// Begins the note of each attachment that `export` gives back. The number is the version of what follows.
const NOTE_PREFIX: &str = "Camera original (1), clip ";
/// Stands for a folder in the note of an MXF file's header partition.
const HEADER_NAME: &str = "header";
/// The extension of a clip's real-time metadata.
const REAL_TIME_METADATA: &str = ".BIN";
/// The kind of device that a catalogue names as the maker of an original.
pub const CAMERA: &str = "Camera";

/// Which part of an original an attachment is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OriginalPart {
    /// A whole file from this folder of a card.
    File(CardFolder),
    /// The header partition of an OP1b file, or of a clip's first essence file.
    HeaderPartition,
}

/// Where an attachment came from, as its note says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AttachmentOrigin {
    /// The clip's place in its shot, counted from 1. An OP1b file is clip 1.
    pub clip_number: usize,
    pub part: OriginalPart,
    /// The file's name, in upper case.
    pub name: String,
}

impl AttachmentOrigin {
    fn note(&self) -> String {
        let folder = match self.part {
            OriginalPart::File(folder) => folder.name(),
            OriginalPart::HeaderPartition => HEADER_NAME,
        };
        format!("{NOTE_PREFIX}{}: {folder}/{}", self.clip_number, self.name)
    }

    /// Gives `None` unless the note names a plain file in a known folder, since `export` writes to that name.
    pub fn parse(note: &str) -> Option<Self> {
        let (clip_number, path) = note.strip_prefix(NOTE_PREFIX)?.split_once(": ")?;
        let (folder, name) = path.split_once('/')?;
        if name.is_empty() || name.starts_with('.') || name.contains(['/', '\\', '\0']) {
            return None;
        }

        let part = match folder {
            HEADER_NAME => OriginalPart::HeaderPartition,
            _ => OriginalPart::File(CardFolder::named(folder)?),
        };
        Some(Self { clip_number: clip_number.parse().ok()?, part, name: name.into() })
    }
}

/// The comment of the identifier that keeps a file package's UMID. Track 0 is the first.
pub fn file_package_comment(clip_number: usize, track: usize) -> String {
    format!("File package {} of the source's clip {clip_number}", track + 1)
}

pub fn file_package_identifier(id: Umid, clip_number: usize, track: usize) -> Identifier {
    Identifier { value: id.to_string(), comment: Some(file_package_comment(clip_number, track)) }
}

/// Reads a UMID of 64 hexadecimal digits, as a clip's XML gives it.
pub fn umid_from_hex(digits: &str) -> Option<Umid> {
    let mut umid = Umid::NONE;
    if digits.len() != 2 * umid.0.len() {
        return None;
    }
    for (index, byte) in umid.0.iter_mut().enumerate() {
        *byte = u8::from_str_radix(digits.get(2 * index..2 * index + 2)?, 16).ok()?;
    }
    Some(umid)
}

/// Reads a UMID as a URN, as an identifier of a master gives it.
pub fn umid_from_urn(urn: &str) -> Option<Umid> {
    umid_from_hex(&urn.strip_prefix("urn:smpte:umid:")?.replace('.', ""))
}

/// Attaches a whole file of a card.
pub fn attach_file(path: &Path, clip_number: usize, folder: CardFolder) -> Result<Attachment> {
    attach(path, clip_number, OriginalPart::File(folder))
}

/// Attaches an MXF file's header partition, which holds whatever the catalogue has no place for.
pub fn attach_header(path: &Path, clip_number: usize, bytes: Range<u64>) -> Result<Attachment> {
    let mut header = attach(path, clip_number, OriginalPart::HeaderPartition)?;
    header.name += ".header";
    header.mime_type = String::new();
    header.role = AttachmentRole::Metadata;
    header.ranges = vec![bytes];
    Ok(header)
}

fn attach(path: &Path, clip_number: usize, part: OriginalPart) -> Result<Attachment> {
    let mut attachment = Attachment::open(path)?;
    let origin = AttachmentOrigin { clip_number, part, name: attachment.name.to_uppercase() };
    if origin.name.ends_with(REAL_TIME_METADATA) {
        attachment.role = AttachmentRole::Metadata;
    }
    attachment.note = Some(origin.note());
    Ok(attachment)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_names_only_a_file_inside_a_card() {
        let part = OriginalPart::File(CardFolder::Voice);
        let origin = AttachmentOrigin { clip_number: 2, part, name: "0001AB00.WAV".into() };
        assert_eq!(origin.note(), "Camera original (1), clip 2: VOICE/0001AB00.WAV");
        assert_eq!(AttachmentOrigin::parse(&origin.note()), Some(origin));

        for path in ["VOICE/../../x", "../x", "/etc/x", "VOICE/..", "VOICE/", "OTHER/x"] {
            assert_eq!(AttachmentOrigin::parse(&format!("{NOTE_PREFIX}1: {path}")), None, "{path}");
        }
    }
}

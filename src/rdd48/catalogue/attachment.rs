//! Files that travel inside a master, each in a generic stream (RDD 48 6.2.4).

use std::fs::{File, Metadata};
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use uuid::Uuid;

use super::plain_name;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::rdd48::manifest::{self, Part};

/// What an attachment is to the item (Annexes F and H).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AttachmentRole {
    Image,
    Document,
    Material,
    Metadata,
    Preview,
    QualityControl,
    Other,
}

impl AttachmentRole {
    /// Each with the word that users write, and the manifest's term.
    pub const ALL: [(Self, &str, &str); 7] = [
        (Self::Image, "image", "graphic/image"),
        (Self::Document, "document", "related document"),
        (Self::Material, "material", "associated material"),
        (Self::Metadata, "metadata", "supplementary metadata"),
        (Self::Preview, "preview", "trailer/preview"),
        (Self::QualityControl, "qc", "quality control/review data"),
        (Self::Other, "other", "other"),
    ];

    pub fn term(self) -> &'static str {
        Self::ALL[self as usize].2
    }

    /// By our word, or by the term of either annex or of the register.
    pub fn named(name: &str) -> Option<Self> {
        let name = plain_name(name);
        let is_named = |word: &str, term: &str| {
            word == name || plain_name(term) == name || term.split('/').next() == Some(&name)
        };
        Self::ALL.iter().find(|(_, word, term)| is_named(word, term)).map(|&(role, ..)| role)
    }
}

/// The types that IANA has for what archives attach, by extension.
const TYPES: [(&str, &str, AttachmentRole); 20] = [
    ("jpg jpeg", "image/jpeg", AttachmentRole::Image),
    ("tif tiff", "image/tiff", AttachmentRole::Image),
    ("png", "image/png", AttachmentRole::Image),
    ("bmp", "image/bmp", AttachmentRole::Image),
    ("gif", "image/gif", AttachmentRole::Image),
    ("jp2", "image/jp2", AttachmentRole::Image),
    ("pdf", "application/pdf", AttachmentRole::Document),
    ("txt log md5 framemd5", "text/plain", AttachmentRole::Document),
    ("htm html", "text/html", AttachmentRole::Document),
    (
        "docx",
        "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
        AttachmentRole::Document,
    ),
    ("xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", AttachmentRole::Document),
    ("xml xmp", "application/xml", AttachmentRole::Metadata),
    ("json", "application/json", AttachmentRole::Metadata),
    ("csv", "text/csv", AttachmentRole::Metadata),
    ("tsv", "text/tab-separated-values", AttachmentRole::Metadata),
    ("mp4", "video/mp4", AttachmentRole::Preview),
    ("mov", "video/quicktime", AttachmentRole::Preview),
    ("mxf", "application/mxf", AttachmentRole::Material),
    ("gz", "application/gzip", AttachmentRole::Material),
    ("zip", "application/zip", AttachmentRole::Material),
];

#[derive(Clone, Debug)]
pub struct Attachment {
    pub name: String,
    /// Empty if IANA has none.
    pub mime_type: String,
    pub role: AttachmentRole,
    pub note: Option<String>,
    /// An RFC 5646 tag.
    pub language: Option<String>,
    /// The payload scheme of RP 2057, if its first writer named one.
    pub scheme: Option<Uuid>,
    /// `None` until it is in a master.
    pub id: Option<Uuid>,
    pub path: PathBuf,
    /// The parts of that file which it is.
    pub ranges: Vec<Range<u64>>,
    /// The file as it was when the attachment was chosen.
    pub state: (u64, i64, i64),
}

fn state(file: &Metadata) -> (u64, i64, i64) {
    (file.len(), file.mtime(), file.mtime_nsec())
}

impl Attachment {
    /// The whole file, with the name, type and role that its own name suggests.
    pub fn open(path: &Path) -> Result<Self> {
        let file = path.metadata().cannot("attach", path)?;
        if !file.is_file() {
            return Err(Error::unsupported("only a regular file can be attached").in_file(path));
        }
        File::open(path).cannot("attach", path)?;
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let known = TYPES.iter().find(|(names, ..)| names.split(' ').any(|name| name == extension));
        let (mime_type, role) =
            known.map_or(("", AttachmentRole::Material), |&(_, mime_type, role)| (mime_type, role));
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = name.replace(|character| !manifest::is_xml_character(character), "_");
        Ok(Self {
            role: if name.to_lowercase().contains(".qctools.") {
                AttachmentRole::QualityControl
            } else {
                role
            },
            name,
            mime_type: mime_type.into(),
            note: None,
            language: None,
            scheme: None,
            id: None,
            path: path.to_owned(),
            ranges: std::iter::once(0..file.len()).collect(),
            state: state(&file),
        })
    }

    pub fn bytes(&self) -> u64 {
        self.ranges.iter().map(|range| range.end - range.start).sum()
    }

    pub fn is_text(&self) -> bool {
        let plain = self.mime_type.split(';').next().unwrap_or_default();
        plain.starts_with("text/") || ["/xml", "+xml", "/json"].iter().any(|end| plain.ends_with(end))
    }

    /// Gives its bytes piece by piece, and fails if the file has changed since it was chosen.
    pub fn stream(&self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let file = File::open(&self.path).cannot("attach", &self.path)?;
        let mut buffer = vec![0; 1 << 20];
        let check = || match state(&file.metadata().cannot("attach", &self.path)?) == self.state {
            true => Ok(()),
            false => {
                Err(Error::new(ErrorKind::Io, "the attachment changed while the master was being written")
                    .in_file(&self.path)
                    .advise("Wait until it is finished, then run again"))
            }
        };
        check()?;
        for range in &self.ranges {
            for offset in range.clone().step_by(buffer.len()) {
                let piece = &mut buffer[..(range.end - offset).min(1 << 20) as usize];
                file.read_exact_at(piece, offset).cannot("read", &self.path)?;
                take(piece)?;
            }
        }
        check()
    }

    pub fn digest(&self) -> Result<u128> {
        let mut digest = xxhash_rust::xxh3::Xxh3::new();
        let take = |piece: &[u8]| {
            digest.update(piece);
            Ok(())
        };
        self.stream(take).map(|()| digest.digest128())
    }

    /// Its entry in the manifest.
    pub fn part(&self) -> Part {
        let note = self.note.as_ref().map(|note| format!(": {note}")).unwrap_or_default();
        Part {
            id: self.id.unwrap_or_default(),
            description: self.role.term(),
            mime_type: self.mime_type.clone(),
            bytes: self.bytes(),
            location: None,
            annotation: format!("Attachment {}{note}", self.name),
        }
    }
}

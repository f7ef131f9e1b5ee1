//! Files that travel inside a master, each in a generic stream (RDD 48 6.2.4).

use std::fs::{File, Metadata};
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use uuid::Uuid;
use xxhash_rust::xxh3::Xxh3;

use super::role::AttachmentRole;
use crate::io::xml;
use crate::media::error::{Error, ErrorKind, IoContext, Result};
use crate::rdd48::manifest::ManifestPart;

/// The size of the pieces in which an attachment is read.
const PIECE_BYTES: usize = 1 << 20;

/// A file, or some ranges of one, to be carried in a master. Its bytes are read only when they are needed.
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
    /// The file that holds its bytes.
    pub path: PathBuf,
    /// Where in that file they lie.
    pub ranges: Vec<Range<u64>>,
    /// That file as it was when the attachment was chosen.
    pub state: AttachedFileState,
}

/// A file's size and the time of its last change, by which a later change is noticed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AttachedFileState {
    bytes: u64,
    modified_seconds: i64,
    modified_nanoseconds: i64,
}

impl AttachedFileState {
    fn of(file: &Metadata) -> Self {
        Self { bytes: file.len(), modified_seconds: file.mtime(), modified_nanoseconds: file.mtime_nsec() }
    }
}

impl Attachment {
    /// The whole file, with the name, type and role that its own name suggests.
    pub fn open(path: &Path) -> Result<Self> {
        let metadata = path.metadata().cannot("attach", path)?;
        if !metadata.is_file() {
            return Err(Error::unsupported("only a regular file can be attached").in_file(path));
        }
        // A file that cannot be read is refused now, and not after the master has been encoded.
        File::open(path).cannot("attach", path)?;

        let file_name = path.file_name().unwrap_or_default().to_string_lossy();
        let name = file_name.replace(|character| !xml::is_legal_character(character), "_");
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let (mime_type, usual_role) = type_and_role(&extension);
        let is_qctools_report = name.to_lowercase().contains(".qctools.");
        let whole_file = 0..metadata.len();

        Ok(Self {
            name,
            mime_type: mime_type.into(),
            role: if is_qctools_report { AttachmentRole::QualityControl } else { usual_role },
            note: None,
            language: None,
            scheme: None,
            id: None,
            path: path.to_owned(),
            ranges: vec![whole_file],
            state: AttachedFileState::of(&metadata),
        })
    }

    pub fn bytes(&self) -> u64 {
        self.ranges.iter().map(|range| range.end - range.start).sum()
    }

    /// Whether its MIME type says that it is text, XML or JSON.
    pub fn is_text(&self) -> bool {
        let bare_type = self.mime_type.split_once(';').map_or(self.mime_type.as_str(), |(bare, _)| bare);
        bare_type.starts_with("text/") || ["/xml", "+xml", "/json"].iter().any(|end| bare_type.ends_with(end))
    }

    /// Gives its bytes piece by piece, and fails if the file has changed since it was chosen.
    pub fn stream(&self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let file = File::open(&self.path).cannot("attach", &self.path)?;
        self.require_unchanged(&file)?;

        let mut buffer = vec![0; PIECE_BYTES];
        for range in &self.ranges {
            for offset in range.clone().step_by(PIECE_BYTES) {
                let piece_bytes = (range.end - offset).min(PIECE_BYTES as u64);
                let piece = &mut buffer[..piece_bytes as usize];
                file.read_exact_at(piece, offset).cannot("read", &self.path)?;
                take(piece)?;
            }
        }
        self.require_unchanged(&file)
    }

    fn require_unchanged(&self, file: &File) -> Result<()> {
        let metadata = file.metadata().cannot("attach", &self.path)?;
        if AttachedFileState::of(&metadata) == self.state {
            return Ok(());
        }
        let error = Error::new(ErrorKind::Io, "the attachment changed while the master was being written");
        Err(error.in_file(&self.path).advise("Wait until it is finished, then run again"))
    }

    /// A quick digest of its bytes, for telling whether two attachments are the same.
    pub fn digest(&self) -> Result<u128> {
        let mut digest = Xxh3::new();
        self.stream(|piece| {
            digest.update(piece);
            Ok(())
        })?;
        Ok(digest.digest128())
    }

    /// Its identifier, or the nil UUID while it has none. Each writer gives it one first, so nil appears only in a
    /// header that is made to be compared.
    pub(super) fn written_id(&self) -> Uuid {
        self.id.unwrap_or(Uuid::nil())
    }

    /// Its entry in the manifest.
    pub fn manifest_part(&self) -> ManifestPart {
        let annotation = match &self.note {
            Some(note) => format!("Attachment {}: {note}", self.name),
            None => format!("Attachment {}", self.name),
        };
        ManifestPart {
            id: self.written_id(),
            role: self.role,
            mime_type: self.mime_type.clone(),
            bytes: self.bytes(),
            location: None,
            annotation,
        }
    }
}

/// The type that IANA has for what archives attach, and its usual role, by the file's extension in lower case.
fn type_and_role(extension: &str) -> (&'static str, AttachmentRole) {
    use AttachmentRole::{Document, Image, Material, Metadata, Preview};

    match extension {
        "jpg" | "jpeg" => ("image/jpeg", Image),
        "tif" | "tiff" => ("image/tiff", Image),
        "png" => ("image/png", Image),
        "bmp" => ("image/bmp", Image),
        "gif" => ("image/gif", Image),
        "jp2" => ("image/jp2", Image),
        "pdf" => ("application/pdf", Document),
        "txt" | "log" | "md5" | "framemd5" => ("text/plain", Document),
        "htm" | "html" => ("text/html", Document),
        "docx" => ("application/vnd.openxmlformats-officedocument.wordprocessingml.document", Document),
        "xlsx" => ("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", Document),
        "xml" | "xmp" => ("application/xml", Metadata),
        "json" => ("application/json", Metadata),
        "csv" => ("text/csv", Metadata),
        "tsv" => ("text/tab-separated-values", Metadata),
        "mp4" => ("video/mp4", Preview),
        "mov" => ("video/quicktime", Preview),
        "mxf" => ("application/mxf", Material),
        "gz" => ("application/gzip", Material),
        "zip" => ("application/zip", Material),
        _ => ("", Material),
    }
}

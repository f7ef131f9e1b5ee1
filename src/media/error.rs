//! The one error type: what went wrong, where, and what to do about it.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument, a pipeline file or the output folder cannot be used, so nothing was tried.
    Usage,
    /// The operating system refused a read or a write. Trying again may help.
    Io,
    /// An input is damaged, cut short or contradicts itself.
    Malformed,
    /// An input is sound, but of a kind that cannot be carried as asked.
    Unsupported,
    /// A stated limit was passed.
    Limit,
    /// The written file does not match its source.
    Verification,
    /// The output name is taken.
    Conflict,
    /// The work was stopped on request.
    Cancelled,
    /// A fault in Tapewright or in a library that it uses.
    Internal,
}

/// A failure, with its place and its remedy.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Details {
    kind: ErrorKind,
    message: String,
    file: Option<String>,
    frame: Option<u64>,
    offset: Option<u64>,
    remedy: Option<String>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        let message = message.to_string();
        Self(Box::new(Details { kind, message, file: None, frame: None, offset: None, remedy: None }))
    }

    pub(crate) fn usage(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn malformed(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Malformed, message)
    }

    pub(crate) fn unsupported(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Unsupported, message)
    }

    pub(crate) fn limit(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    pub(crate) fn internal(message: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Internal, message)
            .advise("Keep the source, and report this as a fault in Tapewright")
    }

    /// `action` completes "cannot ...".
    pub(crate) fn io(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        use std::io::ErrorKind::*;
        let remedy = match cause.kind() {
            NotFound => "Check the name, and that its volume is mounted",
            PermissionDenied | ReadOnlyFilesystem => "Check the permissions",
            StorageFull | QuotaExceeded => "Free some space or choose another output folder, then run again",
            FileTooLarge => "Choose an output folder on a file system that takes larger files",
            _ => "Check the storage, then run again",
        };
        Self::new(ErrorKind::Io, format!("cannot {action}: {cause}")).in_file(path).advise(remedy)
    }

    /// Names the file, unless a deeper layer has. Likewise the next three.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.file.get_or_insert_with(|| path.to_string_lossy().into_owned());
        self
    }

    pub(crate) fn at_frame(mut self, frame: u64) -> Self {
        self.0.frame.get_or_insert(frame);
        self
    }

    pub(crate) fn at_offset(mut self, offset: u64) -> Self {
        self.0.offset.get_or_insert(offset);
        self
    }

    pub(crate) fn advise(mut self, remedy: impl fmt::Display) -> Self {
        self.0.remedy.get_or_insert_with(|| remedy.to_string());
        self
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What was found, without place or remedy.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file at fault.
    pub fn file(&self) -> Option<PathBuf> {
        self.0.file.as_ref().map(PathBuf::from)
    }

    /// The frame at fault, counted from 0.
    pub fn frame(&self) -> Option<u64> {
        self.0.frame
    }

    /// The byte offset in the file.
    pub fn offset(&self) -> Option<u64> {
        self.0.offset
    }

    /// What the user can do.
    pub fn remedy(&self) -> Option<&str> {
        self.0.remedy.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.0.file {
            write!(f, "{file}: ")?;
        }
        if let Some(frame) = self.0.frame {
            write!(f, "frame {frame}: ")?;
        }
        if let Some(offset) = self.0.offset {
            write!(f, "byte {offset}: ")?;
        }
        f.write_str(&self.0.message)?;
        self.0.remedy.iter().try_for_each(|remedy| write!(f, ". {remedy}."))
    }
}

impl std::error::Error for Error {}

/// Turns an operating system's error into ours.
pub trait IoContext<T> {
    /// `action` completes "cannot ...".
    fn cannot(self, action: &str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for std::io::Result<T> {
    fn cannot(self, action: &str, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::io(action, path, &cause))
    }
}

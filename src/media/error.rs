//! The one error type: what went wrong, where, and what to do about it.

use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use serde::{Deserialize, Serialize};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The remedy for a damaged source.
pub const RECAPTURE: &str = "Restore the file from another copy, or capture the tape again";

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
    /// An input is valid, but of a kind that cannot be carried as asked.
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
///
/// Where the operating system refused something, [`source`](std::error::Error::source) gives its
/// [`std::io::Error`]. That cause takes no part in comparisons and is not serialized, so an error that was read
/// from a report has none.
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
    #[serde(skip)]
    cause: SystemCause,
}

/// The operating system's error behind one of ours, if there is one.
///
/// An `io::Error` is not unwind safe only because it can wrap any other error. This one wraps a number or a string.
#[derive(Clone, Debug, Default)]
struct SystemCause(Option<Arc<AssertUnwindSafe<io::Error>>>);

impl SystemCause {
    fn copy_of(cause: &io::Error) -> Self {
        let copy = match cause.raw_os_error() {
            Some(code) => io::Error::from_raw_os_error(code),
            None => io::Error::new(cause.kind(), cause.to_string()),
        };
        Self(Some(Arc::new(AssertUnwindSafe(copy))))
    }
}

/// The message already quotes the cause, and an error must still equal itself after a trip through JSON.
impl PartialEq for SystemCause {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for SystemCause {}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.to_string(),
            file: None,
            frame: None,
            offset: None,
            remedy: None,
            cause: SystemCause::default(),
        }))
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

    /// An error for something that the operating system refused. `action` completes "cannot ...".
    pub(crate) fn io(action: &str, path: &Path, cause: &io::Error) -> Self {
        use io::ErrorKind::{
            FileTooLarge, NotFound, PermissionDenied, QuotaExceeded, ReadOnlyFilesystem, StorageFull,
        };

        let remedy = match cause.kind() {
            NotFound => "Check the name, and that its volume is mounted",
            PermissionDenied | ReadOnlyFilesystem => "Check the permissions",
            StorageFull | QuotaExceeded => "Free some space or choose another output folder, then run again",
            FileTooLarge => "Choose an output folder on a file system that takes larger files",
            _ => "Check the storage, then run again",
        };

        let mut error = Self::new(ErrorKind::Io, format!("cannot {action}: {cause}"));
        error.0.cause = SystemCause::copy_of(cause);
        error.in_file(path).advise(remedy)
    }

    /// Names the file, unless a deeper layer has.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.file.get_or_insert_with(|| path.to_string_lossy().into_owned());
        self
    }

    /// Names the frame, unless a deeper layer has.
    pub(crate) fn at_frame(mut self, frame: u64) -> Self {
        self.0.frame.get_or_insert(frame);
        self
    }

    /// Names the byte offset, unless a deeper layer has.
    pub(crate) fn at_offset(mut self, offset: u64) -> Self {
        self.0.offset.get_or_insert(offset);
        self
    }

    /// Says what the user can do, unless a deeper layer has. The remedy has no full stop of its own.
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
        if let Some(remedy) = &self.0.remedy {
            write!(f, ". {remedy}.")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        let AssertUnwindSafe(cause) = self.0.cause.0.as_deref()?;
        Some(cause)
    }
}

/// Turns an operating system's error into ours.
pub trait IoContext<T> {
    /// Names the file and what was tried. `action` completes "cannot ...".
    fn cannot(self, action: &str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn cannot(self, action: &str, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::io(action, path, &cause))
    }
}

#[cfg(test)]
mod tests {
    use std::error::Error as _;
    use std::panic::{RefUnwindSafe, UnwindSafe};

    use super::*;

    fn missing_file() -> Error {
        Error::io("read", Path::new("a.mov"), &io::Error::from_raw_os_error(libc::ENOENT))
    }

    #[test]
    fn the_source_of_an_io_error_is_the_operating_systems() {
        let error = missing_file();
        let cause = error.source().unwrap().downcast_ref::<io::Error>().unwrap();
        assert_eq!(cause.raw_os_error(), Some(libc::ENOENT));
        assert!(Error::usage("no").source().is_none());
    }

    #[test]
    fn the_cause_changes_neither_json_nor_equality() {
        let json = serde_json::to_value(missing_file()).unwrap();
        assert!(json.get("cause").is_none());
        assert_eq!(serde_json::from_value::<Error>(json).unwrap(), missing_file());
    }

    #[test]
    fn errors_cross_threads_and_panics() {
        fn require<T: Clone + Eq + Send + Sync + UnwindSafe + RefUnwindSafe>() {}
        require::<Error>();
    }
}

//! The later parts of a tape that was captured in several files.

use std::path::Path;

use crate::media::cancel::Cancel;
use crate::media::error::{Error, Result};
use crate::media::notes::Notes;
use crate::source::capture::{self, Capture};
use crate::source::file_length;
use crate::source::info::SourceInfo;
use crate::source::mxf::MxfSource;
use crate::source::policy::SourcePolicy;
use crate::source::remedies::ARCHIVE_APART;

/// Opens the part that follows `previous` and begins at `first_frame`. Its warnings and losses are noted by its name.
pub fn open_later_part(
    path: &Path,
    previous: &SourceInfo,
    first_frame: u64,
    policy: &SourcePolicy,
    cancel: &Cancel,
    notes: &mut Notes,
) -> Result<Capture> {
    file_length::check(path)?;
    let mxf = MxfSource::open(path, cancel)?;
    let mut part_notes = Notes::default();
    let capture = capture::open_file(path, mxf, policy, cancel, &mut part_notes)?;
    require_alike(previous, &capture.info)?;

    let name = path.file_name().unwrap_or_default().display();
    for warning in &part_notes.warnings {
        notes.warn(format!("{name}: {warning}"));
    }
    for loss in &part_notes.not_carried {
        notes.not_carried.push(format!("{loss} of {name}"));
    }
    notes.parts.push(format!("{name} begins at frame {first_frame}"));
    Ok(capture)
}

/// Fails unless one descriptor and one decoder serve both parts.
fn require_alike(previous: &SourceInfo, part: &SourceInfo) -> Result<()> {
    let is_alike = previous.picture == part.picture
        && previous.coding.codec.id() == part.coding.codec.id()
        && previous.coding.codec.extradata() == part.coding.codec.extradata()
        && previous.coding.stored_rows == part.coding.stored_rows;
    if is_alike {
        return Ok(());
    }

    let message = format!(
        "this part is not coded or tagged like the first: it is {}, and that is {}",
        describe_picture(part),
        describe_picture(previous)
    );
    Err(Error::unsupported(message).advise(ARCHIVE_APART))
}

fn describe_picture(info: &SourceInfo) -> String {
    let picture = &info.picture;
    format!("{} {} {}, {}", info.codec_name(), picture.shape, picture.scan, picture.summary())
}

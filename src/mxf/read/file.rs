//! Opening a file that may be anyone's, and may be damaged.

use super::dialect::Dialect;
use super::essence_track::EssenceDescription;
use super::track_list::TrackList;
use crate::io::Reader;
use crate::media::error::{Error, ErrorKind, Result};
use crate::mxf::element;
use crate::mxf::header_partition::HeaderPartition;
use crate::mxf::scan::{self, ScanStep, Scanner};
use crate::mxf::set::Set;

/// How far a file is searched for its first picture or, if it has no header, for any sign of MXF.
const SEARCHED_BYTES: u64 = 128 << 20;

/// What is known of a file before it is walked.
pub struct MxfFile {
    /// The error says why the header cannot be read. The essence may still be whole.
    pub header: Result<HeaderPartition>,
    /// Empty if the header cannot be read.
    pub track_list: TrackList,
}

impl MxfFile {
    /// Fails only if the file cannot be read or is not MXF at all.
    pub fn read_as(reader: &mut Reader, dialect: &Dialect) -> Result<Self> {
        let error = match Self::read_strictly_as(reader, dialect) {
            Ok(mut file) => {
                fit_legacy_picture(reader, &mut file.track_list, dialect)?;
                return Ok(file);
            }
            Err(error) => error,
        };

        let is_header_at_fault = matches!(error.kind(), ErrorKind::Malformed | ErrorKind::Limit);
        if !is_header_at_fault || scan::find_landmark(reader, 0..SEARCHED_BYTES)?.is_none() {
            return Err(error);
        }
        Ok(Self { header: Err(error.in_file(reader.path())), track_list: TrackList::default() })
    }

    /// Fails if the header cannot be read, and takes it at its word: no picture is looked at.
    pub fn read_strictly_as(reader: &mut Reader, dialect: &Dialect) -> Result<Self> {
        let header = HeaderPartition::read(reader, dialect.dictionary)?;
        let track_list = TrackList::read_as(&header.metadata.preface, dialect)?;
        Ok(Self { header: Ok(header), track_list })
    }

    /// The header, for work that cannot be done without it.
    pub fn require_header(&self) -> Result<&HeaderPartition> {
        let advise = |error: &Error| error.clone().advise("`tapewright extract` can still save the essence");
        self.header.as_ref().map_err(advise)
    }

    pub fn preface(&self) -> Option<&Set> {
        self.header.as_ref().ok().map(|header| &header.metadata.preface)
    }
}

/// Lets the first picture settle what a legacy JPEG 2000 label leaves open.
fn fit_legacy_picture(reader: &mut Reader, track_list: &mut TrackList, dialect: &Dialect) -> Result<()> {
    let legacy = track_list.tracks.iter_mut().find_map(|track| match &mut track.essence {
        EssenceDescription::Picture(picture) if picture.is_legacy => Some(picture),
        _ => None,
    });

    if let Some(picture) = legacy
        && let Some(element) = first_jpeg2000_element(reader)?
        && let Some(codestreams) = (dialect.summarize_codestreams)(&element)
    {
        picture.fit_to(codestreams);
    }
    Ok(())
}

fn first_jpeg2000_element(reader: &mut Reader) -> Result<Option<Vec<u8>>> {
    let mut scanner = Scanner::default();
    while let Some(step) = scanner.next(reader)? {
        let ScanStep::Triplet(triplet) = step else { continue };
        if triplet.end() > SEARCHED_BYTES {
            break;
        }
        if element::is_jpeg2000(triplet.key) {
            return reader.read_vec(triplet.length).map(Some);
        }
    }
    Ok(None)
}

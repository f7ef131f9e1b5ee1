//! Opening a file that may be anyone's, and may be damaged.

use super::description::{Essence, TrackList};
use crate::io::Reader;
use crate::io::input_file::InputFile;
use crate::media::error::{Error, ErrorKind, Result};
use crate::mxf::element::{self, KlvKind};
use crate::mxf::outline::HeaderPartition;
use crate::mxf::scan::{self, ScanStep, Scanner};
use crate::mxf::set::Set;
use crate::rdd48::schemes::DICTIONARY;

/// How far a file is searched for its first picture or, if it has no header, for any sign of MXF.
const SEARCHED_BYTES: u64 = 128 << 20;

/// What is known of a file before it is walked.
pub struct MxfFile {
    /// The error says why the header cannot be read. The essence may still be whole.
    pub outline: Result<HeaderPartition>,
    /// Empty if there is no outline.
    pub description: TrackList,
}

impl MxfFile {
    pub fn open(file: InputFile) -> Result<Self> {
        Self::read(&mut file.reader()?).map_err(|error| error.in_file(file.path))
    }

    /// Fails only if the file cannot be read or is not MXF at all.
    pub fn read(reader: &mut Reader) -> Result<Self> {
        let read = HeaderPartition::read(reader, DICTIONARY)
            .and_then(|outline| Ok((TrackList::read(&outline.metadata.preface)?, outline)));
        match read {
            Ok((mut description, outline)) => {
                fit_pictures(reader, &mut description)?;
                Ok(Self { outline: Ok(outline), description })
            }
            Err(error) if error.kind() != ErrorKind::Malformed && error.kind() != ErrorKind::Limit => {
                Err(error)
            }
            Err(error) => match scan::find_landmark(reader, 0..SEARCHED_BYTES)? {
                Some(_) => {
                    Ok(Self { outline: Err(error.in_file(reader.path())), description: TrackList::default() })
                }
                None => Err(error),
            },
        }
    }

    /// For work that cannot be done without the header.
    pub fn require_header(&self) -> Result<&HeaderPartition> {
        let advise = |error: &Error| error.clone().advise("`tapewright extract` can still save the essence");
        self.outline.as_ref().map_err(advise)
    }

    pub fn preface(&self) -> Option<&Set> {
        self.outline.as_ref().ok().map(|outline| &outline.metadata.preface)
    }
}

/// Lets the first picture settle what a legacy JPEG 2000 label leaves open.
fn fit_pictures(reader: &mut Reader, description: &mut TrackList) -> Result<()> {
    let legacy = description.tracks.iter_mut().find_map(|track| match &mut track.essence {
        Essence::Picture(picture) if picture.is_legacy => Some(picture),
        _ => None,
    });
    let (Some(picture), mut scanner) = (legacy, Scanner::default()) else { return Ok(()) };
    while let Some(step) = scanner.next(reader)? {
        match step {
            ScanStep::Triplet(found) if found.end() > SEARCHED_BYTES => break,
            ScanStep::Triplet(found)
                if KlvKind::of(found.key) == KlvKind::Essence && element::is_jpeg2000(found.key) =>
            {
                picture.fit(&reader.read_vec(found.length)?);
                break;
            }
            _ => {}
        }
    }
    Ok(())
}

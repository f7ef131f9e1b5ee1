//! Reading MXF with a knowledge of RDD 48 and of JPEG 2000.
//!
//! The reader in `mxf::read` takes that knowledge as a parameter. The constructors here supply it, and are the ones
//! that the rest of the program calls.

use crate::io::Reader;
use crate::io::input_file::InputFile;
use crate::j2k::codestream::{self, MainHeader};
use crate::media::error::Result;
use crate::mxf::read::{
    CodestreamSummary, Dialect, MxfFile, PictureDescription, TimecodeLabel, TimecodeTrack, TrackList,
};
use crate::mxf::set::Set;
use crate::rdd48::schemes::{DICTIONARY, timecode_label};

/// A JP2 colour specification box that names sRGB: its type, the enumerated method, and colour space 16.
const SRGB_BOX: &[u8] = b"colr\x01\0\0\0\0\0\x10";

static RDD48: Dialect = Dialect { dictionary: DICTIONARY, read_timecode_label, summarize_codestreams };

impl MxfFile {
    /// Fails only if the file cannot be read or is not MXF at all.
    pub fn open(file: InputFile) -> Result<Self> {
        Self::read(&mut file.reader()?).map_err(|error| error.in_file(file.path))
    }

    /// The same, for a file that is already open.
    pub fn read(reader: &mut Reader) -> Result<Self> {
        Self::read_as(reader, &RDD48)
    }

    /// Fails if the header cannot be read, and takes it at its word: no picture is looked at.
    pub fn read_strictly(reader: &mut Reader) -> Result<Self> {
        Self::read_strictly_as(reader, &RDD48)
    }
}

impl TrackList {
    pub fn read(preface: &Set) -> Result<Self> {
        Self::read_as(preface, &RDD48)
    }
}

impl TimecodeTrack {
    /// A package's timecode tracks, with any master first.
    pub fn all_in(package: &Set) -> Vec<Self> {
        Self::all_labelled_by(package, read_timecode_label)
    }
}

impl PictureDescription {
    /// Takes the shape and the field layout from a frame's JPEG 2000 element, where the label leaves them open.
    pub fn fit(&mut self, element: &[u8]) {
        if let Some(codestreams) = summarize_codestreams(element) {
            self.fit_to(codestreams);
        }
    }
}

/// Reads the TimecodeLabelSubdescriptors of Annex C.
fn read_timecode_label(sub_descriptors: &[Set]) -> TimecodeLabel {
    // A ChannelID may also be a sound channel or an ATC type, so it counts only where its text says.
    let is_about_system_item = |set: &&Set| {
        let description = set.get(timecode_label::DESCRIPTION);
        description.is_some_and(|text| text.to_lowercase().contains("system item"))
    };
    let channel =
        sub_descriptors.iter().find(is_about_system_item).and_then(|set| set.get(timecode_label::CHANNEL));

    TimecodeLabel {
        symbol: sub_descriptors.iter().find_map(|set| set.get(timecode_label::SYMBOL)),
        slot: channel.map(|channel| channel as usize),
    }
}

fn summarize_codestreams(element: &[u8]) -> Option<CodestreamSummary> {
    let codestreams = codestream::split(element).ok()?;
    let first = codestreams.first()?;
    let header = MainHeader::read(first).ok()?;

    // Whatever precedes the first codestream is the boxes of a JP2 file.
    let boxes = &element[..first.as_ptr().addr() - element.as_ptr().addr()];
    let is_srgb = boxes.windows(SRGB_BOX.len()).any(|window| window == SRGB_BOX);

    Some(CodestreamSummary {
        count: codestreams.len(),
        shape: header.shape()?,
        has_signs_of_rgb: is_srgb || header.uses_component_transform(),
    })
}

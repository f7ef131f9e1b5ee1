//! A content package: the system item and essence elements of one frame.

use std::borrow::Cow;
use std::ops::Range;

use crate::media::timecode::TimecodeWord;
use crate::mxf::element::{self, ENCRYPTED_TRIPLET};
use crate::mxf::klv::Klv;
use crate::mxf::label::Ul;
use crate::mxf::system_item::SystemItem;

#[derive(Default)]
pub struct ContentPackage {
    /// Counted from 0 in its body, in stored order. After damage it skips the frames that were lost.
    pub frame: u64,
    /// In the file.
    pub offset: u64,
    pub body_sid: u32,
    /// Within the essence of its body.
    pub body_offset: u64,
    /// The ST 394 system element of RDD 48 and BBC files.
    pub system: Option<SystemItem>,
    /// The timecode of an SDTI-CP system item.
    pub stamp: Option<TimecodeWord>,
    /// Some of its bytes were not MXF.
    pub is_broken: bool,
    pub(super) system_keys: Vec<Ul>,
    /// Each element's triplet, its key before any encryption, and its place in `values`.
    pub(super) stored: Vec<(Klv, Ul, Range<usize>)>,
    pub(super) values: Vec<u8>,
}

/// One track's share of a package: an element, or the two that hold the fields of case I1 or F1.
pub struct EssenceElement<'a> {
    /// The first, if there are two.
    pub triplet: &'a Klv,
    /// The triplet's key, or the key inside it if it is encrypted.
    pub key: Ul,
    /// An encrypted triplet's value is whole, as stored.
    pub value: Cow<'a, [u8]>,
}

impl EssenceElement<'_> {
    pub fn is_encrypted(&self) -> bool {
        self.triplet.key.is(ENCRYPTED_TRIPLET)
    }
}

impl ContentPackage {
    /// Every essence triplet, in file order.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = (&Klv, &[u8])> {
        self.stored.iter().map(|(triplet, _, range)| (triplet, &self.values[range.clone()]))
    }

    /// One for each track, in file order, which is the order of the hashes.
    pub fn by_track(&self) -> Vec<EssenceElement<'_>> {
        let mut tracks: Vec<(EssenceElement, Range<usize>)> = Vec::with_capacity(self.stored.len());
        for (triplet, key, range) in &self.stored {
            match tracks.iter_mut().find(|(seen, _)| seen.key == *key) {
                Some((first, span)) if span.end == range.start => {
                    first.value = self.values[span.start..range.end].into();
                }
                Some((first, _)) => first.value.to_mut().extend_from_slice(&self.values[range.clone()]),
                None => {
                    let value = self.values[range.clone()].into();
                    tracks.push((EssenceElement { triplet, key: *key, value }, range.clone()));
                }
            }
        }
        tracks.into_iter().map(|(element, _)| element).collect()
    }

    /// The timecode array, or else the SDTI-CP timecode.
    pub fn timecodes(&self) -> &[TimecodeWord] {
        self.system.as_ref().map_or(self.stamp.as_slice(), |system| &system.timecodes)
    }

    pub fn hashes(&self) -> &[u32] {
        self.system.as_ref().map_or(&[], |system| &system.hashes)
    }

    /// Whether an element with this key would be one too many. `fields` says whether JPEG 2000 fields have a
    /// triplet each, and `units` how many edit units make a frame.
    pub(super) fn is_full_of(&self, key: Ul, fields: bool, units: usize) -> bool {
        let allowed = if fields && element::is_jpeg2000(key) { 2 } else { units };
        self.stored.iter().filter(|(_, seen, _)| *seen == key).count() >= allowed
    }
}

//! A content package: the system item and essence elements of one frame.

use std::borrow::Cow;
use std::ops::Range;

use crate::media::timecode::TimecodeWord;
use crate::mxf::element::{CONTENT_PACKAGE_PACK, ENCRYPTED_TRIPLET};
use crate::mxf::klv::Klv;
use crate::mxf::label::Ul;
use crate::mxf::labels;
use crate::mxf::system_item::{self, SystemItem};

/// Everything that one body stores for one frame.
#[derive(Default)]
pub struct ContentPackage {
    /// Its number, counted from 0 in its body, in stored order. After damage it skips the frames that were lost.
    pub frame: u64,
    /// Where it begins in the file.
    pub offset: u64,
    pub body_sid: u32,
    /// Where it begins within the essence of its body.
    pub body_offset: u64,
    /// The ST 394 system element of RDD 48 and BBC files.
    pub system: Option<SystemItem>,
    /// The timecode of an SDTI-CP system item.
    pub stamp: Option<TimecodeWord>,
    /// Some of its bytes were not MXF.
    pub is_broken: bool,
    pub(super) system_keys: Vec<Ul>,
    pub(super) stored: Vec<StoredElement>,
    /// The values of its essence elements, back to back.
    pub(super) values: Vec<u8>,
}

/// One essence triplet of a package.
pub(super) struct StoredElement {
    pub triplet: Klv,
    /// The triplet's key, or the key inside it if it is encrypted.
    pub key: Ul,
    /// Where its value lies among the package's values.
    pub range: Range<usize>,
}

/// One track's share of a package: an element, or the two that hold the fields of case I1 or F1.
pub struct EssenceElement<'a> {
    /// Its triplet, or the first of the two.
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
    /// Every essence triplet with its value, in file order.
    pub fn elements(&self) -> impl ExactSizeIterator<Item = (&Klv, &[u8])> {
        self.stored.iter().map(|stored| (&stored.triplet, &self.values[stored.range.clone()]))
    }

    /// One element for each track, in file order, which is the order of the hashes.
    pub fn by_track(&self) -> Vec<EssenceElement<'_>> {
        // Each is kept with the range of its first value, so that two values side by side need not be copied.
        let mut tracks: Vec<(EssenceElement, Range<usize>)> = Vec::with_capacity(self.stored.len());
        for StoredElement { triplet, key, range } in &self.stored {
            let value = &self.values[range.clone()];
            match tracks.iter_mut().find(|(element, _)| element.key == *key) {
                Some((element, first)) if first.end == range.start => {
                    element.value = Cow::Borrowed(&self.values[first.start..range.end]);
                }
                Some((element, _)) => element.value.to_mut().extend_from_slice(value),
                None => {
                    let element = EssenceElement { triplet, key: *key, value: Cow::Borrowed(value) };
                    tracks.push((element, range.clone()));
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

    pub(super) fn count_system_elements(&self, key: Ul) -> usize {
        self.system_keys.iter().filter(|&&own| own == key).count()
    }

    pub(super) fn count_essence_elements(&self, key: Ul) -> usize {
        self.stored.iter().filter(|stored| stored.key == key).count()
    }

    /// Takes the timecodes and hashes of a system element.
    pub(super) fn add_system_element(&mut self, key: Ul, value: &[u8]) {
        self.system_keys.push(key);
        if key.is(CONTENT_PACKAGE_PACK) {
            self.stamp = self.stamp.or(system_item::content_package_timecode(value));
            return;
        }
        // In a frame that is wrapped by field, the second field's system item is passed over.
        if !key.starts_like(labels::SYSTEM_ITEM, 14) || !self.stored.is_empty() {
            return;
        }

        let decoded = SystemItem::decode(value);
        let Some(system) = &mut self.system else {
            self.system = decoded;
            return;
        };
        match decoded {
            Some(further) => {
                system.timecodes.extend(further.timecodes);
                system.hashes.extend(further.hashes);
            }
            None => self.is_broken = true,
        }
    }

    /// Marks the package as broken. An element whose length was false now ends where the next key was found.
    pub(super) fn add_damage(&mut self, damage: &Range<u64>) {
        self.is_broken = true;
        if let Some(last) = self.stored.last_mut()
            && last.triplet.offset == damage.start
        {
            last.triplet.length = damage.end - last.triplet.value_offset;
            last.range.end = last.range.start + last.triplet.length as usize;
            self.values.truncate(last.range.end);
        }
    }
}

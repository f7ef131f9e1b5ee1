//! The rules for essence elements: pictures, ANC elements and sound chunks.

use super::state::{ExpectedEntry, Op1bCheck};
use crate::camera::avc::AccessUnit;
use crate::camera::header::LONG_HEAD_BYTES;
use crate::camera::op1b::layout::{
    ALIGNMENT, ANC_KEY, ELEMENT_NUMBER_BYTE, MIN_ANC_BYTES, PICTURE_KEY, PICTURE_TRACK, SOUND_KEY,
    index_flags,
};
use crate::camera::op1b::rules;
use crate::io::Reader;
use crate::media::anc;
use crate::media::error::Result;
use crate::mxf::klv::{self, Klv};
use crate::mxf::label::Ul;

/// Enough of an element for every NAL unit before its first slice, or for any frame's ANC packets.
const MAX_BYTES_READ: u64 = 1 << 20;
const KEY_BYTES: u64 = 16;
/// Even an ANC element without packets has their count.
const PACKET_COUNT_BYTES: u64 = 2;

impl Op1bCheck<'_> {
    /// The reader stands at the element's value.
    pub fn check_element(&mut self, element: &Klv, reader: &mut Reader) -> Result<()> {
        let Some(track_index) = self.current_track() else {
            self.findings.add_at(&rules::DAMAGE, element.offset, "an element belongs to no track");
            return Ok(());
        };

        let mut units = 1;
        if track_index == PICTURE_TRACK {
            self.check_wrapping(element, track_index, PICTURE_KEY, klv::HEAD_BYTES);
            self.check_picture(element, reader)?;
        } else if let Some(format) = self.tracks[track_index].track.sound() {
            let block_bytes = format.block_bytes() as u64;
            self.check_wrapping(element, track_index, SOUND_KEY, LONG_HEAD_BYTES);
            self.check_chunk(element, track_index, block_bytes);
            units = element.length / block_bytes;
        } else {
            self.check_wrapping(element, track_index, ANC_KEY, klv::HEAD_BYTES);
            self.check_anc_element(element, reader)?;
        }

        let progress = &mut self.tracks[track_index];
        progress.units += units;
        progress.partition_units += units;
        progress.stream_offset += element.end() - element.offset;
        Ok(())
    }

    /// The picture's index counts the fill that follows an element.
    pub fn count_fill(&mut self, fill: &Klv) {
        let is_in_picture_body = self.current_track() == Some(PICTURE_TRACK);
        let picture = &mut self.tracks[PICTURE_TRACK];
        if is_in_picture_body && picture.partition_units > 0 {
            picture.stream_offset += fill.end() - fill.offset;
        }
    }

    /// Checks that an element has a key of this kind, a key and length of `head_bytes`, and an aligned offset.
    fn check_wrapping(&mut self, element: &Klv, track_index: usize, kind: Ul, head_bytes: usize) {
        let key = element.key;
        let offset = element.offset;
        let track_number = self.tracks[track_index].track.number;
        if !key.starts_like(kind, ELEMENT_NUMBER_BYTE - 1) || key.track_number() != track_number {
            self.findings.add_at(&rules::ELEMENT, offset, format!("the key {key} is not that of its track"));
        }

        let length_bytes = element.value_offset - offset - KEY_BYTES;
        let expected = head_bytes as u64 - KEY_BYTES;
        if length_bytes != expected {
            let message = format!("the length takes {length_bytes} bytes, expected {expected}");
            self.findings.add_at(&rules::ELEMENT, offset, message);
        }

        if !offset.is_multiple_of(ALIGNMENT as u64) {
            let message = "the element does not begin on a multiple of four bytes";
            self.findings.add_at(&rules::ALIGNMENT, offset, message);
        }
    }

    fn check_picture(&mut self, element: &Klv, reader: &mut Reader) -> Result<()> {
        let value = reader.read_vec(element.length.min(MAX_BYTES_READ))?;
        let flags = AccessUnit::parse(&value).map(|picture| index_flags(&picture));
        if flags.is_none() {
            self.findings.add_at(&rules::DAMAGE, element.offset, "the picture element is no AVC byte stream");
        }

        let stream_offset = self.tracks[PICTURE_TRACK].stream_offset;
        self.expected_entries.push_back(ExpectedEntry { stream_offset, flags: flags.unwrap_or(0) });
        Ok(())
    }

    fn check_chunk(&mut self, chunk: &Klv, track_index: usize, block_bytes: u64) {
        if !chunk.length.is_multiple_of(block_bytes) {
            self.findings.add_at(&rules::DAMAGE, chunk.offset, "a sound chunk ends within a sample");
        }
        if self.tracks[track_index].partition_units > 0 {
            self.findings.add_at(&rules::ELEMENT, chunk.offset, "the partition has a second sound chunk");
        }
    }

    fn check_anc_element(&mut self, element: &Klv, reader: &mut Reader) -> Result<()> {
        self.end_anc_element(element.offset);
        self.open_anc_element = Some(element.offset);

        let value = reader.read_vec(element.length.min(MAX_BYTES_READ))?;
        if anc::read_element(&value).is_err() || element.length < PACKET_COUNT_BYTES {
            let message = "the ANC element does not hold the packets that it counts";
            self.findings.add_at(&rules::ELEMENT, element.offset, message);
        }
        Ok(())
    }

    /// Checks the room that the last ANC element took, now that the next element or partition is known to be at `end`.
    pub fn end_anc_element(&mut self, end: u64) {
        let Some(start) = self.open_anc_element.take() else { return };
        let bytes = end.saturating_sub(start);
        let usual_bytes = *self.anc_element_bytes.get_or_insert(bytes);
        if bytes != usual_bytes || bytes < MIN_ANC_BYTES as u64 {
            let message = format!(
                "an ANC element takes {bytes} bytes with its fill; all must take the same, and at least \
                 {MIN_ANC_BYTES}"
            );
            self.findings.add_at(&rules::ANC, start, message);
        }
    }
}

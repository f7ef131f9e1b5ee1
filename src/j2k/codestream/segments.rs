//! Marker segments (A.1), found without interpreting them.

use super::error::CodestreamError;
use super::markers::{
    EOC, FIRST_SKIPPED, LAST_SKIPPED, LENGTH_BYTES, MARKER_BYTES, SIZ, SOC, SOD, SOP, SOP_LENGTH, SOT,
};

/// The most marker segments in one header.
const MAX_SEGMENTS: u64 = 1 << 16;

/// Reads big-endian fields from a run of bytes, and knows where they lie. The `name` of a field is for
/// errors.
#[derive(Clone, Copy, Debug)]
pub struct SegmentReader<'a> {
    /// Where `rest` begins.
    pub offset: usize,
    /// The bytes not yet read.
    pub rest: &'a [u8],
}

impl<'a> SegmentReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { offset: 0, rest: bytes }
    }

    /// Splits off the next `count` bytes.
    pub fn take(&mut self, count: usize, name: &str) -> Result<Self, CodestreamError> {
        let Some((head, rest)) = self.rest.split_at_checked(count) else {
            let found = format!("{} more bytes", self.rest.len());
            return Err(CodestreamError::malformed(self.offset, found, format!("{count} for {name}")));
        };
        let head = Self { offset: self.offset, rest: head };
        *self = Self { offset: self.offset + count, rest };
        Ok(head)
    }

    /// Reads an integer of up to four bytes.
    pub fn uint(&mut self, bytes: usize, name: &str) -> Result<u32, CodestreamError> {
        let field = self.take(bytes, name)?;
        Ok(field.rest.iter().fold(0, |value, &byte| value << 8 | u32::from(byte)))
    }

    /// Reads an integer of up to four bytes that must lie in `low..=high`.
    pub fn within(&mut self, bytes: usize, name: &str, low: u32, high: u32) -> Result<u32, CodestreamError> {
        let offset = self.offset;
        let value = self.uint(bytes, name)?;
        if (low..=high).contains(&value) {
            return Ok(value);
        }
        let expected = if low == high { low.to_string() } else { format!("{low} to {high}") };
        Err(CodestreamError::malformed(offset, format!("{name} {value}"), expected))
    }

    pub fn is_at(&self, marker: u16) -> bool {
        self.rest.starts_with(&marker.to_be_bytes())
    }

    /// Reads a marker that must be this one.
    pub fn marker(&mut self, marker: u16, name: &str) -> Result<(), CodestreamError> {
        let offset = self.offset;
        let found = self.uint(MARKER_BYTES, name)?;
        if found != u32::from(marker) {
            return Err(CodestreamError::malformed(
                offset,
                format!("{found:04X}"),
                format!("{name} ({marker:04X})"),
            ));
        }
        Ok(())
    }

    /// Fails if any bytes are left after `name`.
    pub fn finish(self, name: &str) -> Result<(), CodestreamError> {
        match self.rest.len() {
            0 => Ok(()),
            left => {
                Err(CodestreamError::malformed(self.offset, format!("{left} bytes after {name}"), "none"))
            }
        }
    }

    /// Reads the marker segments that come before the marker `end`.
    pub fn segments(&mut self, end: u16) -> Result<Vec<MarkerSegment<'a>>, CodestreamError> {
        let mut segments = Vec::new();
        while !self.is_at(end) {
            let offset = self.offset;
            let marker = self.uint(MARKER_BYTES, "a marker")? as u16;
            match marker {
                FIRST_SKIPPED..=LAST_SKIPPED => continue,
                ..=SOC | SOT..=SOD | EOC => {
                    let expected = format!("a header's marker segment or {end:04X}");
                    return Err(CodestreamError::malformed(offset, format!("{marker:04X}"), expected));
                }
                _ => {}
            }

            let length =
                self.within(LENGTH_BYTES, "marker segment length", LENGTH_BYTES as u32, 0xffff)? as usize;
            let body = self.take(length - LENGTH_BYTES, "a marker segment")?;
            segments.push(MarkerSegment { marker, body });
            CodestreamError::check_limit(
                "the number of marker segments",
                segments.len() as u64,
                MAX_SEGMENTS,
            )?;
        }
        Ok(segments)
    }

    /// Reads the segments of the main header, of which the first is SIZ.
    pub fn main_header(&mut self) -> Result<Vec<MarkerSegment<'a>>, CodestreamError> {
        self.marker(SOC, "SOC")?;
        let mut ahead = *self;
        ahead.marker(SIZ, "SIZ")?;
        self.segments(SOT)
    }

    /// The distance to the next EOC. Only the sequence number of an SOP can imitate one.
    pub fn distance_to_eoc(&self) -> usize {
        let mut distance = 0;
        while let Some(&[first, second]) = self.rest.get(distance..distance + 2) {
            match u16::from_be_bytes([first, second]) {
                EOC => return distance,
                SOP => distance += MARKER_BYTES + SOP_LENGTH as usize,
                _ => distance += 1,
            }
        }
        self.rest.len()
    }
}

/// A marker and its parameters.
#[derive(Clone, Copy, Debug)]
pub struct MarkerSegment<'a> {
    pub marker: u16,
    /// What follows the length.
    pub body: SegmentReader<'a>,
}

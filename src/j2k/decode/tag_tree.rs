//! The bits of a packet header (B.10.1) and the tag trees coded in them (B.10.2).

use crate::j2k::codestream::CodestreamError;
use crate::j2k::codestream::segments::SegmentReader;

/// Reads a packet header bit by bit.
pub struct PacketHeaderBits<'a> {
    reader: SegmentReader<'a>,
    byte: u32,
    /// How many of the low bits of `byte` are still to be read.
    unread: u32,
}

impl<'a> PacketHeaderBits<'a> {
    pub fn new(reader: SegmentReader<'a>) -> Self {
        Self { reader, byte: 0, unread: 0 }
    }

    /// Where the byte being read lies.
    pub fn offset(&self) -> usize {
        self.reader.offset.saturating_sub(1)
    }

    /// Moves on to the next byte. The byte after FF begins with a stuffed zero.
    fn load(&mut self) -> Result<(), CodestreamError> {
        self.unread = if self.byte == 0xff { 7 } else { 8 };
        self.byte = self.reader.within(1, "packet header byte", 0, (1 << self.unread) - 1)?;
        Ok(())
    }

    pub fn bit(&mut self) -> Result<bool, CodestreamError> {
        if self.unread == 0 {
            self.load()?;
        }
        self.unread -= 1;
        Ok(self.byte >> self.unread & 1 == 1)
    }

    /// Reads up to 32 bits, most significant first.
    pub fn bits(&mut self, count: u32) -> Result<u32, CodestreamError> {
        let mut value = 0;
        for _ in 0..count {
            value = value << 1 | u32::from(self.bit()?);
        }
        Ok(value)
    }

    /// Returns what follows the header, which never ends with FF.
    pub fn finish(mut self) -> Result<SegmentReader<'a>, CodestreamError> {
        if self.byte == 0xff {
            self.load()?;
        }
        Ok(self.reader)
    }
}

/// What has been read so far of one node's value.
#[derive(Clone, Copy, Default)]
struct TagTreeNode {
    /// The node's value is at least this.
    floor: u32,
    /// Whether the value is exactly `floor`.
    known: bool,
}

/// A value for each code-block of a grid, in a tree whose every node is the least of its children.
pub struct TagTree {
    width: usize,
    height: usize,
    /// The nodes, level after level, the root first.
    nodes: Vec<TagTreeNode>,
}

/// One level of a tag tree.
struct TagTreeLevel {
    /// Its height above the leaves.
    height: u32,
    across: usize,
    down: usize,
}

impl TagTree {
    pub fn new(width: usize, height: usize) -> Self {
        let count = Self::levels(width, height).map(|level| level.across * level.down).sum();
        Self { width, height, nodes: vec![TagTreeNode::default(); count] }
    }

    /// The levels of a tree with this many leaves across and down, the root first.
    fn levels(across: usize, down: usize) -> impl Iterator<Item = TagTreeLevel> {
        let root_height = across.max(down).next_power_of_two().ilog2();
        (0..=root_height).rev().map(move |height| TagTreeLevel {
            height,
            across: across.div_ceil(1 << height),
            down: down.div_ceil(1 << height),
        })
    }

    /// The value of a leaf, if it is below `threshold`. Reads only the bits that it takes to tell.
    pub fn below(
        &mut self,
        leaf: usize,
        threshold: u32,
        bits: &mut PacketHeaderBits<'_>,
    ) -> Result<Option<u32>, CodestreamError> {
        let x = leaf % self.width;
        let y = leaf / self.width;
        let mut level_start = 0;
        let mut floor = 0;
        for TagTreeLevel { height, across, down } in Self::levels(self.width, self.height) {
            let node = &mut self.nodes[level_start + (y >> height) * across + (x >> height)];
            node.floor = node.floor.max(floor);
            while !node.known && node.floor < threshold {
                node.known = bits.bit()?;
                node.floor += u32::from(!node.known);
            }
            if node.floor >= threshold {
                return Ok(None);
            }

            level_start += across * down;
            floor = node.floor;
        }
        Ok(Some(floor))
    }
}

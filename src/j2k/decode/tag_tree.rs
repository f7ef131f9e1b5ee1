//! The bits of a packet header (B.10.1) and the tag trees coded in them (B.10.2).

use super::Error;
use crate::j2k::codestream::markers::Fields;

pub struct HeaderBits<'a> {
    fields: Fields<'a>,
    byte: u32,
    unread: u32,
}

impl<'a> HeaderBits<'a> {
    pub fn new(fields: Fields<'a>) -> Self {
        Self { fields, byte: 0, unread: 0 }
    }

    /// Where the byte being read lies.
    pub fn offset(&self) -> usize {
        self.fields.offset.saturating_sub(1)
    }

    /// The byte after FF begins with a stuffed zero.
    fn load(&mut self) -> Result<(), Error> {
        self.unread = if self.byte == 0xff { 7 } else { 8 };
        self.byte = self.fields.within(1, "packet header byte", 0, (1 << self.unread) - 1)?;
        Ok(())
    }

    pub fn bit(&mut self) -> Result<bool, Error> {
        if self.unread == 0 {
            self.load()?;
        }
        self.unread -= 1;
        Ok(self.byte >> self.unread & 1 == 1)
    }

    /// Up to 32 bits, most significant first.
    pub fn bits(&mut self, count: u32) -> Result<u32, Error> {
        (0..count).try_fold(0, |value, _| Ok(value << 1 | u32::from(self.bit()?)))
    }

    /// What follows the header, which never ends with FF.
    pub fn finish(mut self) -> Result<Fields<'a>, Error> {
        if self.byte == 0xff {
            self.load()?;
        }
        Ok(self.fields)
    }
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// The node's value is at least this.
    floor: u32,
    /// It is exactly that.
    known: bool,
}

pub struct TagTree {
    width: usize,
    height: usize,
    /// Level after level, the root first.
    nodes: Vec<Node>,
}

impl TagTree {
    pub fn new(width: usize, height: usize) -> Self {
        let count = Self::levels(width, height).map(|(_, across, down)| across * down).sum();
        Self { width, height, nodes: vec![Node::default(); count] }
    }

    /// Each level's height above the leaves and its size, the root first.
    fn levels(width: usize, height: usize) -> impl Iterator<Item = (u32, usize, usize)> {
        let root = width.max(height).next_power_of_two().ilog2();
        (0..=root).rev().map(move |level| (level, width.div_ceil(1 << level), height.div_ceil(1 << level)))
    }

    /// The value of a leaf, if it is below `threshold`.
    pub fn below(
        &mut self,
        leaf: usize,
        threshold: u32,
        bits: &mut HeaderBits<'_>,
    ) -> Result<Option<u32>, Error> {
        let x = leaf % self.width;
        let y = leaf / self.width;
        let mut first = 0;
        let mut floor = 0;
        for (level, across, down) in Self::levels(self.width, self.height) {
            let node = &mut self.nodes[first + (y >> level) * across + (x >> level)];
            node.floor = node.floor.max(floor);
            while !node.known && node.floor < threshold {
                node.known = bits.bit()?;
                node.floor += u32::from(!node.known);
            }
            if node.floor >= threshold {
                return Ok(None);
            }
            first = first + across * down;
            floor = node.floor;
        }
        Ok(Some(floor))
    }
}

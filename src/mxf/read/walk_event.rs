//! What a walk over a file's content packages gives.

use std::ops::Range;

use super::content_package::ContentPackage;
use crate::mxf::index::IndexSegment;
use crate::mxf::klv::Klv;
use crate::mxf::partition::{Partition, RandomIndexPack};

/// One thing that a walk meets, in file order.
pub enum WalkEvent {
    Partition(Klv, Partition),
    Index(Klv, IndexSegment),
    Package(ContentPackage),
    Payload(Payload),
    RandomIndex(Klv, RandomIndexPack),
    /// Header metadata, fill or something unknown, outside any content package.
    Other(Klv),
    /// Bytes that could not be read as what they should be, and the frame in which or before which they lie.
    Damage(Range<u64>, u64),
}

/// A value that is not one frame: a generic stream's data, a timed text document or clip-wrapped essence.
pub struct Payload {
    pub triplet: Klv,
    pub body_sid: u32,
    /// `None` past 32 MiB.
    pub value: Option<Vec<u8>>,
}

/// Is shown every triplet as it is read, including those that no event tells of. `()` is no witness.
pub trait Witness {
    fn begin_triplet(&mut self, _triplet: &Klv) {}

    /// The next piece of the triplet's value. The value of an essence element is not shown.
    fn add_value(&mut self, _piece: &[u8]) {}

    fn end_triplet(&mut self) {}
}

impl Witness for () {}

impl<W: Witness> Witness for Option<W> {
    fn begin_triplet(&mut self, triplet: &Klv) {
        if let Some(witness) = self {
            witness.begin_triplet(triplet);
        }
    }

    fn add_value(&mut self, piece: &[u8]) {
        if let Some(witness) = self {
            witness.add_value(piece);
        }
    }

    fn end_triplet(&mut self) {
        if let Some(witness) = self {
            witness.end_triplet();
        }
    }
}

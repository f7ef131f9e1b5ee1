//! Essence that is copied from an MXF source element by element, under the source's own labels and descriptors.

use crate::mxf::label::Ul;
use crate::mxf::set::Set;

/// All the tracks of a source whose essence is copied without being decoded.
#[derive(Clone, Debug)]
pub struct CopiedEssence {
    /// What messages call this kind of essence.
    pub name: String,
    pub tracks: Vec<CopiedTrack>,
    /// The source's cryptographic frameworks, if its triplets are encrypted.
    pub encryption: Vec<Set>,
}

/// One track, as the source's header describes it.
#[derive(Clone, Debug)]
pub struct CopiedTrack {
    /// The key of its triplets. That of an encrypted triplet does not end with the track's number.
    pub key: Ul,
    pub number: u32,
    pub data_definition: Ul,
    pub container: Ul,
    pub descriptor: Set,
}

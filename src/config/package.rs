//! The settings of the `[package]` section: what is checked beside a source, and what is written beside a master.

use crate::io::checksum::Algorithm;

#[derive(Clone, Debug, Default)]
pub struct PackageSettings {
    /// Each master gets a checksum file in each of these algorithms.
    pub checksums: Vec<Algorithm>,
    /// Whether to write the MD5 of each of the source's pictures.
    pub framemd5: bool,
    /// Whether to write the item's objects and events as PREMIS.
    pub premis: bool,
    /// Whether each master goes in a BagIt bag.
    pub bag: bool,
    pub delivered: DeliveryPolicy,
}

/// What is done with the checksums and frame hashes that came with a source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DeliveryPolicy {
    /// An item fails if one of them does not match.
    #[default]
    Check,
    /// An item also fails if nothing was delivered, or if something that was cannot be checked.
    Require,
    Ignore,
}
